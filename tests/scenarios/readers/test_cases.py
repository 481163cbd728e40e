"""Made-up files that are laid out as awkwardly as real ones, each with its right result."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from aquibank.scenarios.readers import read_series
from aquibank.sim import InputError

FOLDER = Path(__file__).parents[2] / "cases/files"
CASES = {case["file"]: case for case in yaml.safe_load((FOLDER / "cases.yaml").read_text())}
CAUSES = {
    "power_of_ten_column.mon": "powers of ten",
    "banner_over_columns.txt": "matches 5 columns",
    "day_of_year_statistics.rdb": "statistics",
    "start_and_step.rvt": "no dates",
    "ten_day_means.csv": "10 days apart",
    "model_and_calendar_months.flo": "two sets of columns could be the date",
    "year_on_its_own_line.dat": "no table of dates and numbers",
}


def volume(file, month, to_unit, **options):
    series = read_series(FOLDER / file, to_unit=to_unit, **options)
    return series.values[(np.datetime64(month) - series.start).astype(int)]


@pytest.mark.parametrize("name", CASES)
def test_a_file_is_read_rightly_or_refused_for_its_true_cause(name):
    case = CASES[name]
    if cause := CAUSES.get(name) or case.get("says"):
        with pytest.raises(InputError, match=re.escape(cause)):
            read_series(FOLDER / name, to_unit="af", **case["series"])
    else:
        assert volume(name, case["month"], case["unit"], **case["series"]) == pytest.approx(case["volume"], rel=1e-6)


def test_a_column_under_a_banner_is_named_by_all_its_headings():
    options = {"column": "Red Boulder Valley/WYsum", "pattern": "even"}
    assert volume("banner_over_columns.txt", "2001-01", "af", **options) == pytest.approx(3.7e6 / 12)


def test_numbers_that_touch_in_one_row_are_cut_where_the_others_end():
    assert volume("numbers_touch.xbm", "2002-09", "af", unit="af", years="water", where={"column 2": "DOWN_2"}) == 52801


def test_a_column_that_the_user_sets_aside_is_explained():
    options = {"years": "water", "unit": "af", "ignore_columns": "column 2"}
    assert volume("power_of_ten_column.mon", "2002-05", "af", **options) == 1457


def test_the_hint_for_stacked_traces_can_be_followed():
    assert volume("traces_stacked.csv", "2000-11", "af", column="Slot Value", where={"Trace Number": 1}) == 610


def test_a_season_is_not_offered_for_the_year():
    with pytest.raises(InputError, match="Add `column: Northfield Valley/WYsum`"):
        read_series(FOLDER / "banner_over_columns.txt", to_unit="af")


def refusal(file, **options):
    with pytest.raises(InputError) as caught:
        read_series(FOLDER / file, to_unit="af", **options)
    return caught.value


def test_the_hints_for_dates_that_disagree_give_the_right_month():
    case = CASES[name := "model_and_calendar_months.flo"]
    hints = refusal(name, **case["series"]).hints
    assert hints == {"year_column": "CALENDAR_YEAR", "month_column": "CALENDAR_MONTH"}
    assert volume(name, case["month"], "af", **case["series"], **hints) == case["volume"]


def test_columns_with_no_headings_are_named_by_their_places():
    case = CASES[name := "water_month_no_headings.csv"]
    named = {"year_column": "column 3", "month_column": "column 7", "day_column": "column 5"}
    found = volume(name, "2010-11", "hm3", **case["series"], **named, years="water", year_start=11)
    assert found == pytest.approx(case["volume"])


@pytest.mark.parametrize("choice", [{"where": {"dy": 1}}, {"where": {"dy": [1, 2]}}])
def test_the_day_does_not_select_a_series(choice):
    name = "month_year_and_day.txt"
    assert "is the day of each value" in str(refusal(name, **CASES[name]["series"], **choice))


def test_each_of_two_gauges_is_read_under_its_own_headings():
    name = "second_gauge_own_headings.rdb"
    assert refusal(name).hints == {"column": "11_00060_00003"}
    assert volume(name, "2003-01", "af", column="22_00060_00003") == pytest.approx(916 * 31 * 86400 / 43560)
    assert "not a flow" in str(refusal(name, column="21_00010_00003"))


@pytest.mark.parametrize("name", ["year_only_in_title.txt", "year_on_its_own_line.dat"])
def test_a_layout_is_refused_with_its_first_rows_and_no_idle_remedy(name):
    message = str(refusal(name))
    assert "date_format" not in message
    assert len(re.findall(r"^  line \d+: \[", message, re.M)) == 3
