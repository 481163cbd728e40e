"""Every table that looks as if it adds up does so, as printed, on agencies with every term."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from aquibank import report, scenarios, sim, studies
from aquibank.report import water_balance, years
from aquibank.studies.internal import STUDIES, run_tables

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
AGENCIES = ["agency", "hidden", "banks", "into", "hidden into"]


@cache
def agency(name):
    if name == "banks":
        record = {"values": [200, 90, 300, 60, 150, 400], "years": "water", "start": "1990-10"}
        return scenarios.load(Path(__file__).parents[1] / "formats/version-1.yaml").replace(
            {"supply": record, "months": 40, "demand": 20, "aquifers.North.natural_recharge": 0.5}
        )
    changes = {"months": 42, "demand.value": "70 kaf/year", "aquifers.Basin.annual_fee": 50_000}
    changes |= {"price_escalation": 0.03, "events": [{"date": "2032-03", "aquifer": "Far bank", "lost": True}]}
    if "into" in name:
        changes |= {"sources.Creek.into": ["Lake", "Basin"], "sources.Project.pay_for": "supply"}
        changes |= {"reservoirs.Lake.annual_fee": 90_000, "reservoirs.Lake.max_storage": {"by_month": [4, 8] * 6}}
        changes |= {"capital_costs": [{"name": "Ponds", "cost": 9e6, "date": "2031-04", "life": "30 years"}]}
    if "hidden" in name:  # more may arrive than was wanted
        changes |= {"aquifers.Basin.availability": {"mean": 0.7, "sd": 0.15}, "aquifers.Basin.max_pumping": 9}
        changes |= {"availability": {"effect": "cuts-delivery", "reliability": 0.9}, "policy": None}
    return scenarios.load("agency").replace(changes)


@cache
def ran(name):
    result = studies.run(agency(name), realizations=4, trajectories=3)
    return result, studies.summary(result)


def read(cell):
    """A printed figure, and how far rounding may have moved it."""
    digits, _, word = cell.rstrip("%").replace(",", "").partition(" ")
    value = float(digits or 0)
    last = -len(digits.partition(".")[2]) if "." in digits else len(digits) - len(digits.rstrip("0"))
    return np.array([value, 0.5 * 10.0**last if value else 0]) * {"": 1, "million": 1e6}[word]


def adds_up(cells, whole, less=()):
    value, slack = sum(map(read, cells)) + sum(read(cell) * [-1, 1] for cell in (whole, *less))
    return abs(value) <= slack + 1e-9


@pytest.mark.parametrize("name", AGENCIES)
def test_the_years(name):
    water, storage, cost = years.annual_tables(*ran(name))
    for row in water.rows:
        cells = dict(zip(water.headers[1:], row[1:], strict=True))
        demand, less = cells.pop("Demand"), [cells.pop(key, "0") for key in ("Put in storage", "Unused")]
        assert adds_up(cells.values(), demand, less), row
    assert all(adds_up(row[1:-3], row[-1], row[-3:-1]) for row in storage.rows)
    assert all(adds_up(row[1:-1], row[-1]) for row in cost.rows)
    assert cost.headers[-2:] == ["Shortage", "In all"]


@pytest.mark.parametrize("name", AGENCIES)
def test_the_costs_causes_and_balance(name):
    result, data = ran(name)
    *parts, whole = years.cost_table(result, data).rows
    assert all(adds_up([row[i] for row in parts], whole[i]) for i in (1, 2, 3))
    first, *shares = run_tables(data)
    for table in shares:  # what is too small for a figure
        table.rows[:] = [row for row in table.rows if not row[-1].startswith("under")]
    assert len(shares) == 3 and all(adds_up([row[-1] for row in table.rows], "100.0%") for table in shares)
    shortage = next(row[1] for row in first.rows if row[0].startswith("Shortage"))
    assert adds_up([row[1] for row in shares[-1].rows], shortage)
    for table in water_balance.tables(result):
        for row in table.rows:
            cells = list(zip(table.headers[1:-1], row[1:-1], strict=True))
            more, less = ([c for header, c in cells if (header[0] == "\u2212") == sign] for sign in (False, True))
            assert adds_up(more, row[-1], less), row


def test_the_years_by_hand(tmp_path):
    """Storage falls by 1 in every month, so no month but the year's last gives these figures."""
    bank = {"name": "A", "capacity": 50, "initial_storage": 50, "max_pumping": 1, "max_recharge": 1, "use_cost": 3}
    keys = {"unit": "kaf", "start": "2001-08", "months": 17, "aquifers": [bank], "demand": 10, "shortage_cost": 7}
    result = studies.run(scenarios.Scenario(**keys, sources=[{"name": "In all", "supply": 7, "price": 1}]))
    _, storage, cost = years.annual_tables(result, studies.summary(result))
    assert [(row[0], float(row[-1])) for row in storage.rows] == [("2001*", 48), ("2002", 36), ("2003*", 33)]
    assert (cost.headers, cost.rows[1]) == (
        ["Year", "In all", "A", "Shortage", "In all"],
        ["2002", "84", "36", "168", "288"],
    )
    report.export(result, tmp_path / "years.csv", table="annual")
    assert pd.read_csv(tmp_path / "years.csv")["storage: A (kaf)"].tolist() == [48, 36, 33]


def test_what_a_source_offers_beyond_the_need_is_not_taken_off_again():
    keys = {"unit": "kaf", "start": "2001-10", "months": 12, "demand": 10}
    keys["reservoirs"] = [{"name": "Lake", "capacity": 6}]
    result = studies.run(scenarios.Scenario(**keys, sources=[{"name": "River", "supply": 13, "price": 1}]))
    water = years.annual_tables(result, studies.summary(result))[0]
    found = dict(zip(water.headers[1:], map(float, water.rows[0][1:]), strict=True))
    assert found == {"Demand": 120, "Used of River": 126, "From Lake": 0, "Shortage": 0, "Put in storage": 6}


@pytest.mark.parametrize("size", [1e-7, 1, 1e7])
def test_the_costs_list_free_water_but_not_round_off_at_any_size(size):
    keys = {"unit": "af", "months": 12, "supply": size / 3, "demand": 1.1 * size}
    policy = {"name": "priority", "take": ["Spot"]}
    result = studies.run(scenarios.Scenario(**keys, purchases=[{"name": "Spot", "price": 1}], policy=policy))
    rows = years.cost_table(result, studies.summary(result)).rows
    assert [row[0] for row in rows] == ["Spot", "Supply", "All water delivered"]


def test_a_charge_by_a_process_is_not_called_shortage(scenario):
    def levy(block):
        yield block.at(3)
        block.cost = block.cost + 1e6

    result = studies.run(scenario(months=12), realizations=1, processes=[levy])
    cost = years.annual_tables(result, studies.summary(result))[-1]
    assert (cost.headers[-2], cost.rows[0][-2]) == ("Other", "1 million")


@pytest.mark.parametrize("name", AGENCIES)
def test_the_assessment(name, tmp_path):
    result = studies.assess(agency(name), [2031, 2036])
    report.export(result, tmp_path / "a.csv")
    sheet = pd.read_csv(tmp_path / "a.csv")

    def of(*headings):
        return sheet[[column for column in sheet if column.startswith(headings)]].sum(axis=1).to_numpy()

    more, less = ("Supply", "From", "Bought", "Demand cut", "Shortage left"), ("Put in", "Unused")
    gains, falls = ("Storage at the start", "Put in", "Natural"), ("From", "Losses")
    assert of(*more) - of(*less) == pytest.approx(of("Demand ("))
    assert of(*gains) - of(*falls) == pytest.approx(of("Storage at the end"))
    assert of("Cause") == pytest.approx(of("Shortage left"))
    assert of("Demand cut", "Shortage left") == pytest.approx(of("Shortage with"))
    assert name == "banks" or of("Source") == pytest.approx(of("Supply"))
    assert all(of(heading).any() for heading in ("Natural", "Losses", "Cause"))
    for table in STUDIES["assess"].tables(studies.summary(result)):
        for i in range(1, len(table.headers)):
            cells = [[row[i] for row in table.rows if row[0].startswith(of)] for of in (more, less, gains, falls)]
            assert adds_up(cells[0], table.rows[0][i], cells[1]) and adds_up(cells[2], table.rows[-1][i], cells[3])


def test_the_summary_of_an_assessment_covers_every_case(tmp_path):
    result = studies.assess("agency", [2030, 2050])
    assert result.total_shortage == 0  # the run that it holds is of 2030
    report.export(result, tmp_path / "a.xlsx")
    book = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None)
    summary = book["summary"].set_index("metric")["value"]
    assert (summary["five_dry_years: cases_short"], summary["five_dry_years: first_case_short"]) == (1, 2050)
    assert summary["five_dry_years: shortage"] == book["five_dry_years"]["Shortage with the cut (kaf)"].max() > 0
    assert "failure_probability" not in summary
    assert any("one run: five dry years from 2030" in str(text) for text in book["about"]["text"])


def test_an_assessment_without_the_stores_account_still_reports_and_exports(tmp_path):
    newer = ["row_initial_storage", "row_natural_recharge", "row_loss", "row_shortage_by_cause", "shortage_cause"]
    sim.save(studies.assess("agency", [2050]).drop_vars(newer), tmp_path / "old.nc")
    report.export(tmp_path / "old.nc", tmp_path / "a.xlsx")
    assert "Losses (kaf)" not in pd.read_excel(tmp_path / "a.xlsx", sheet_name="assessment")
    with sim.open_result(tmp_path / "old.nc") as result:
        assert "which this result does not hold" in next(STUDIES["assess"].tables(studies.summary(result))).note


def test_a_page_and_a_workbook_say_what_counts_as_a_failure(scenario, write_page, tmp_path):
    result = studies.firm_yield(scenario(["A"], months=12), 0.9, allow_shortage=0.2, realizations=5)
    page = write_page(result)
    assert "have had no shortage beyond 20% of demand so far" in page.words and "No shortage beyond" in page.labels
    report.export(result, tmp_path / "s.csv", table="summary")
    failure = pd.read_csv(tmp_path / "s.csv").set_index("metric")["a failure is"]
    assert failure["failure_probability"] == "a month's shortage beyond 20% of demand"
    assert failure["annual_reliability"].startswith("a water year's") and pd.isna(failure["total_shortage"])
