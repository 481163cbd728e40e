"""A source that only fills stores is never shown as meeting demand."""

import numpy as np
import pandas as pd
import pytest
from aquibank import report, scenarios, studies
from aquibank.report import water_balance, years
from aquibank.report.html import diagram
from aquibank.studies.internal import STUDIES

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")


def agency(creek=2):
    """The river always exceeds the demand of 10, but the basin takes in 7 a month, and its wells give 6."""
    river = {"name": "River", "supply": {"values": [12, 15, 11, 20, 13, 14] * 12}, "into": ["Basin"], "price": 1}
    basin = {"name": "Basin", "capacity": 500, "initial_storage": 50, "max_pumping": 6, "max_recharge": 7}
    sources = [river, {"name": "Creek", "supply": creek}] if creek else [river]
    return scenarios.Scenario(unit="kaf", start="2001-10", months=72, demand=10, sources=sources, aquifers=[basin])


@pytest.fixture(scope="module")
def result():
    return studies.run(agency())


def drawn(ax):
    box = ax.get_legend()
    return [text.get_text() for text in box.get_texts()], [patch.get_data() for patch in ax.patches]


def test_the_answer_says_where_its_water_goes(result):
    assert studies.summary(result)["sources_into"] == ["River"]
    assert "River meets no demand directly. On average 84 kaf a year of it is put in storage." in studies.headline(
        result
    )


def test_the_delivered_water_is_drawn_as_coming_from_the_wells(result):
    names, steps = drawn(report.plot_drought(result))
    layers = {name: set((step.values - step.baseline).round(9)) for name, step in zip(names[:3], steps, strict=False)}
    assert layers == {"Surface water": {2}, "Basin": {6}, "Shortage": {2}}
    assert drawn(report.plot_drought(studies.run(agency(creek=0))))[0] == ["Basin", "Shortage", "Demand"]


def test_its_supply_has_a_line_of_its_own(result):
    names, steps = drawn(report.plot_supply(result))
    assert names == ["Supply for demand", "Supply only for storage", "Demand"]
    assert [step.values[1] for step in steps] == [2, 15, 10]


@pytest.mark.parametrize(("creek", "supplies"), [(2, ["Creek"]), (0, [])])
def test_the_diagram_leads_it_to_its_stores(creek, supplies, write_page):
    result = studies.run(agency(creek))
    boxes = diagram.boxes(result, "kaf")
    assert [box.name for box in boxes["supplies"]] == supplies
    assert "Goes only into storage River 170 kaf a year: it fills Basin" in write_page(result).words


def test_the_years_the_costs_and_the_balance_add_up(result):
    data = studies.summary(result)
    water = years.annual_tables(result, data)[0]
    assert dict(zip(water.headers[1:], map(float, water.rows[0][1:]), strict=True)) == {
        **{"Demand": 120, "Used of River": 84, "Used of Creek": 24, "From Basin": 72},
        **{"Shortage": 24, "Put in storage": 84},
    }
    given = {row[0]: float(row[3]) for row in years.cost_table(result, data).rows}
    assert given == {"River": 84, "Creek": 24, "Basin": 72, "Put in storage": -84, "All water delivered": 96}
    assert water_balance.totals(result)["unused"] == pytest.approx(6 * (170 - 84))


@pytest.mark.parametrize("kind", ["assess", "outlook"])
def test_it_closes_no_gap_and_the_rows_still_add_up(kind, tmp_path):
    result = studies.assess(agency(), [2002]) if kind == "assess" else studies.outlook(agency(), 12)
    report.export(result, tmp_path / "t.csv")
    sheet = pd.read_csv(tmp_path / "t.csv").rename(columns=lambda name: name.removesuffix(" (kaf)"))
    assert (sheet["Supply"] > sheet["Demand"]).all()
    np.testing.assert_allclose(sheet["Gap before any action"], 0.8 * sheet["Demand"])
    met = sheet[["Supply", "From Basin", "Shortage left"]].sum(axis=1) - sheet["Put in storage"] - sheet["Unused"]
    np.testing.assert_allclose(met, sheet["Demand"])
    notes = " ".join(table.note for table in STUDIES[kind].tables(studies.summary(result)))
    assert "The water of River goes only into storage" in notes


def test_a_spill_above_the_flood_curve_is_a_loss_and_is_named(write_page):
    lake = {"name": "Lake", "capacity": 10, "initial_storage": 10, "max_storage": {"by_month": [4] + [10] * 11}}
    result = studies.run(
        scenarios.Scenario(unit="kaf", start="2001-10", months=12, supply=5, demand=5, reservoirs=[lake])
    )
    for table in (years.annual_tables(result, studies.summary(result))[1], water_balance.tables(result)[0]):
        assert [float(cell) for cell in table.rows[0][-2:]] == [6, 4] and "spills" in table.note
    assert "Whatever its capacity, Lake spills above 4 to 10 kaf, by the month." in write_page(result).words
    assert report.plot_storage(result, aquifer="Lake").lines[0].get_ydata().tolist() == [10] * 3 + [4] + [10] * 8
