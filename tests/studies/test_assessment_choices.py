"""The storage and the years that assess is told to use, a scenario's today, and the tables with the years across."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from aquibank import report, scenarios, sim, studies
from aquibank.report import rerun
from aquibank.sim import InputError
from aquibank.studies.assessments import median_storage
from aquibank.studies.internal import STUDIES

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

YEARS = [180, 156, 60, 96, 108, 84, 132, 240, 216]  # 1991 to 1999
RECORD = {"values": YEARS, "years": "water", "start": "1990-10"}
BANK = {"name": "A", "capacity": 600, "initial_storage": 100, "max_pumping": 40, "max_recharge": 40}
CASES = ("normal_year", "single_dry_year", "five_dry_years")


def made(**keys):
    usual = {"unit": "kaf", "start": "2030-10", "months": 132, "aquifers": [BANK], "supply": RECORD, "demand": 10}
    keys = usual | {"ensemble": {"hydrology": "index-sequential"}} | keys
    return scenarios.Scenario(**{key: value for key, value in keys.items() if value is not None})


def answer(scenario, at=None, **choices):
    return studies.summary(studies.assess(scenario, at, **choices))


def words(scenario, at=None, **choices):
    return " ".join(studies.headline(studies.assess(scenario, at, **choices)))


def median_after(years, futures=9):
    """Within a year the bank only fills or only empties, so a year is one step."""
    levels = np.full(futures, 100.0)
    for year in range(years):
        levels = np.clip(levels + np.roll(YEARS, -year)[:futures] - 120, 0, 600)
    return np.median(levels)


def test_each_case_starts_at_the_median_as_its_year_opens():
    data = answer(made(), [2031, 2034, 2042], storage="median")
    expected = [100, median_after(3), median_after(11)]
    assert len(set(expected)) == 3
    for rows in (data["normal_year"], data["single_dry_year"], data["five_dry_years"][::5]):
        assert [row["initial_storage"] for row in rows] == pytest.approx(expected)
    assert data["single_dry_year"][2]["final_storage"] == pytest.approx(expected[2] - 60)


def test_each_store_has_its_own_median_whatever_the_blocks(monkeypatch):
    lake = {"name": "Lake", "capacity": 90, "initial_storage": 10}
    scenario = made(reservoirs=[lake], ensemble={"hydrology": "bootstrap", "realizations": 7, "seed": 3})
    run = studies.run(scenario).isel(time=35)
    monkeypatch.setattr(median_storage, "_ACCOUNT_MONTHS", 600)
    result = studies.assess(scenario, [2034], storage="median")
    (start,) = studies.summary(result)["basis"]["starting_storage"]
    expected = {"A": np.median(run.storage), "Lake": np.median(run.reservoir_storage)}
    assert start == {"start": 2034, "stores": pytest.approx(expected)}
    assert "its own median over 7 futures" in studies.headline(result)[-1]
    *_, table = STUDIES["assess"].tables(studies.summary(result))
    assert table.headers == ["", "2034"]
    assert {name: float(cell) for name, cell in table.rows} == pytest.approx(expected, abs=0.5)


def test_too_many_futures_are_cut_with_a_note(monkeypatch):
    monkeypatch.setattr(median_storage, "_MOST_LEVELS", 6)
    data = answer(made(), [2034, 2036], storage="median")
    assert data["normal_year"][0]["initial_storage"] == pytest.approx(median_after(3, futures=3))
    assert any("first 3 of the 9 futures" in note for note in data["notes"])


def test_a_new_bank_counts_only_with_the_median_and_the_default_says_so():
    bank = BANK | {"initial_storage": 0, "open": False}
    scenario = made(aquifers=[bank], demand=6, events=[{"date": "2032-10", "aquifer": "A", "open": True}])
    default, median = answer(scenario, [2040]), answer(scenario, [2040], storage="median")
    assert [data["single_dry_year"][0]["shortage"] for data in (default, median)] == pytest.approx([12, 0])
    assert any("enlarge A before 2040" in note and "--storage median" in note for note in default["notes"])
    assert "--storage median" not in json.dumps([median["notes"], answer(scenario, [2033])["notes"]])


def test_the_flag_is_mentioned_only_for_a_later_case():
    assert "can also start each case" in words(made(), [2032])
    assert "can also start each case" not in words(made(), [2031]) + words(made(), [2032], storage="median")


def test_the_median_fits_the_room_that_is_left_as_the_year_opens():
    scenario = made(events=[{"date": "2033-10", "aquifer": "A", "capacity": 5}])
    assert answer(scenario, [2034], storage="median")["normal_year"][0]["initial_storage"] == 5


def test_carryover_that_expires_as_the_year_opens_is_not_new_water():
    scenario = made(aquifers=[BANK | {"keeps_years": 0}], demand=6)
    (row,) = answer(scenario, [2034], storage="median")["single_dry_year"]
    assert (row["initial_storage"], row["loss"], row["shortage"]) == pytest.approx((132 - 72, 132 - 72, 12))
    notes = answer(made(aquifers=[BANK | {"keeps_years": 2}]), [2034], storage="median")["notes"]
    assert any("median storage of A counts as put in the latest" in note for note in notes)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"storage": "mean"}, '"initial" or "median", not .mean'),
        ({"storage": "median", "at": [2043]}, "2043, since the run ends in 2041-09.* to 144 or more.* after 2042"),
        ({"driest_year": 1990}, "--driest-year asks for 1990, .* are 1991 to 1999. Give a year from 1991 to 1999"),
        ({"driest_year": 2000}, "asks for 2000"),
        ({"dry_years": 1996}, "--dry-years asks for 1996 to 2000, .* from 1991 to 1995"),
        ({"dry_years": 1992.5}, "whole number"),
    ],
)
def test_refusals(choices, message):
    with pytest.raises(InputError, match=message):
        studies.assess(made(), **choices)


def test_a_part_of_a_year_is_not_in_the_record():
    with pytest.raises(InputError, match="are 1991 to 1995"):
        studies.assess(made(supply={"values": [10] * 70, "start": "1990-05"}), driest_year=1990)


def test_named_years_are_used_and_are_not_called_the_driest():
    result = studies.assess(made(), [2033], driest_year=1999, dry_years=1995)
    data, text = studies.summary(result), " ".join(studies.headline(result))
    assert [row["supply"] for row in data["single_dry_year"] + data["five_dry_years"]] == pytest.approx(
        [216, *YEARS[4:]]
    )
    assert "In a single dry year, a repeat of 1999" in text and "single driest" not in text
    assert "brings 153% of a normal year's supply. The record's driest is 1993." in text
    assert "named, 1995-1999, bring more supply than the record's driest five, 1993-1997." in text
    assert not any("driest" in table.title for table in STUDIES["assess"].tables(data))


def test_named_years_that_are_the_driest_or_tie_with_them_are_called_so():
    assert words(made(), [2031], driest_year=1993, dry_years=1993) == words(made(), [2031])
    tied = words(made(supply=RECORD | {"values": [60, 90, 90, 90, 90, 60]}), [2031], driest_year=1996, dry_years=1992)
    assert "single driest year, a repeat of 1996" in tied and "named" not in tied


def test_the_choices_survive_a_file_and_are_in_the_command(tmp_path):
    result = studies.assess(made(), [2033], storage="median", driest_year=1994, dry_years=1991)
    sim.save(result, tmp_path / "a.nc")
    with sim.open_result(tmp_path / "a.nc") as saved:
        assert studies.headline(saved) == studies.headline(result)
        assert rerun.command(saved).endswith("--at 2033 --driest-year 1994 --dry-years 1991 --storage median")


def figures(data):
    keys = ("year", "demand", "supply", "gap", "shortage", "initial_storage", "final_storage")
    return np.array([[row["record_year"] or 0, *(row[key] for key in keys)] for case in CASES for row in data[case]])


@pytest.mark.parametrize(
    ("start", "date", "first"),
    [
        ("2030-10", "2033-10", 2034),
        ("2030-10", "2033-03", 2034),
        ("2030-04", "2032-12", 2034),
        ("2030-04", "2030-10", 2031),
        ("2030-10", "2041-06", 2042),
    ],
)
def test_today_is_as_the_same_scenario_that_starts_with_todays_storage(start, date, first):
    keys = {
        "start": start,
        "supply": RECORD | {"pattern": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]},
        "demand": {"value": 10, "growth": 0.03, "dry_years": {"below": 0.8, "rise": 0.1}},
        "events": [{"date": "2036-02", "aquifer": "A", "max_pumping": 2}],
    }
    today = {"date": date, "storage": {"A": 250}, "known": {"supply": {first: 1}, "demand": {date: 99}}}
    if first == 2042:  # which is past the run's end
        today["known"].pop("supply")
    found = answer(made(today=today, **keys))
    starts = [row["start"] for row in found["normal_year"]]
    plain = answer(made(aquifers=[BANK | {"initial_storage": 250}], **keys), starts)
    assert starts[0] == first and figures(found) == pytest.approx(figures(plain))
    assert [row["supply"] for row in found["five_dry_years"][:5]] == pytest.approx(YEARS[2:7])
    assert any("not from what `today` gives as `known`" in note for note in found["notes"])


def test_with_a_today_a_series_that_ends_with_the_run_holds_its_last_year():
    demand = {"values": [10] * 24 + [11] * 12, "start": "2038-10"}
    data = answer(made(demand=demand, today={"date": "2038-10", "storage": {"A": 50}}))
    assert [row["demand"] for row in data["five_dry_years"]] == pytest.approx([120, 120, 132, 132, 132])


def test_the_median_counts_from_today_with_what_is_known():
    scenario = made(today={"date": "2033-04", "storage": {"A": 50}, "known": {"supply": {2033: 240}}})
    assert answer(scenario, [2034], storage="median")["normal_year"][0]["initial_storage"] == pytest.approx(50 + 6 * 10)
    with pytest.raises(InputError, match="Raise `months` to 144"):
        studies.assess(scenario, [2043], storage="median")


def test_the_workbook_has_the_years_across(tmp_path):
    report.export(studies.assess(made(demand={"value": 10, "growth": 0.1}), [2031, 2036]), tmp_path / "a.xlsx")
    book = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None)
    five = book["five_dry_years_across"].set_index(["Year of the case", "Figure"])[["2031", "2036"]]
    for i, block in enumerate(["First year", "Second year", "Third year", "Fourth year", "Fifth year"]):
        assert five.loc[block, "Water year"].tolist() == [2031 + i, 2036 + i]
        assert five.loc[block, "Year of record"].tolist() == [1993 + i] * 2
        assert five.loc[block, "Supply"].tolist() == pytest.approx([YEARS[2 + i]] * 2)
        assert five.loc[block, "Demand"].tolist() == pytest.approx([120 * 1.1**i, 120 * 1.1 ** (5 + i)])
    normal = book["normal_year_across"].set_index("Figure")
    assert normal.loc["Supply", "2036"] == pytest.approx(np.mean(YEARS)) and "Year of record" not in normal.index
    assert set(book["single_dry_year_across"]["Year of the case"]) == {"The single driest year"}
    assert "Note" not in book["assessment"]


def test_a_source_that_is_held_at_its_mean_is_marked_in_the_dry_tables(tmp_path):
    by_statistics = {"mean": 2, "cv": 0.5}
    sources = [{"name": "River", "supply": RECORD}, {"name": "Creek", "supply": by_statistics}]
    result = studies.assess(
        made(supply=None, sources=sources, aquifers=[BANK | {"natural_recharge": by_statistics}]), [2031]
    )
    marks = ["Source: Creek (held at its mean)", "Natural recharge (held at its mean in A)"]
    tables = STUDIES["assess"].tables(studies.summary(result))
    assert [[row[0] for row in table.rows if "held" in row[0]] for table in tables] == [[], marks, marks]
    report.export(result, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [row[3] for row in book["single_dry_year_across"].values if row[1] == marks[0]] == pytest.approx([24])
    headers, normal, dry, *_ = book["assessment"].values
    assert "Source: Creek (kaf)" in headers
    assert (headers[-1], normal[-1], dry[-1]) == ("Note", None, "; ".join(marks))
