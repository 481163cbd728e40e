"""Fees, take or pay and capital in the page and the exports, on a year that is worked by hand."""

import pandas as pd
import pytest
from aquibank import report, scenarios, studies
from aquibank.report import years

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")


@pytest.fixture(scope="module")
def result():
    """Six months have 4 too much, of which the lake holds 6 in all. Six lack 4, and 2 a month can be bought."""
    contract = {"name": "Contract", "supply": [14] * 6 + [6] * 6, "price": 2, "pay_for": "supply", "annual_fee": 12}
    scenario = scenarios.Scenario(
        **{"unit": "kaf", "price_unit": "USD/kaf", "start": "2001-10", "months": 12, "demand": 10},
        sources=[contract],
        reservoirs=[{"name": "Lake", "capacity": 6, "max_release": 1, "annual_fee": 60}],
        purchases=[{"name": "Spot", "price": 5, "max_rate": 2, "annual_fee": 24}],
        policy={"name": "priority", "take": ["Lake", "Spot"], "put": ["Lake"]},
        capital_costs=[{"name": "Lake", "cost": 1200, "date": "2001-10", "life": "10 years"}],
        discount_rate=0,
        shortage_cost=7,
    )
    return studies.run(scenario)


def test_the_year_books_each_cost_to_its_own_part(result):
    cost = years.annual_tables(result, studies.summary(result))[-1]
    assert dict(zip(cost.headers[1:], cost.rows[0][1:], strict=True)) == {
        **{"Contract": "252", "Lake": "60", "Spot": "84", "Capital: Lake": "120"},
        **{"Shortage": "42", "In all": "558"},
    }


def test_the_cost_of_a_unit_bears_fees_and_water_paid_for_unused(result):
    data = studies.summary(result)
    rows = {name: [cost, given, each] for name, cost, _, given, each in years.cost_table(result, data).rows}
    assert rows == {
        "Contract": ["252", "102", "2.47"],
        "Lake": ["60", "6", "10"],
        "Spot": ["84", "12", "7"],
        "Capital: Lake": ["120", "", ""],
        "Put in storage": ["", "-6", ""],
        "All water delivered": ["516", "114", "4.53"],
    }
    assert data["cost_per_volume_delivered"] == pytest.approx(516 / 114)


@pytest.mark.parametrize("table", ["monthly", "annual"])
def test_the_exports_have_every_part_of_the_cost(result, table, tmp_path):
    report.export(result, tmp_path / "t.csv", table=table)
    sums = pd.read_csv(tmp_path / "t.csv").filter(like="(USD)").sum()
    assert sums[["capital_cost: Lake (USD)", "reservoir_cost: Lake (USD)"]].tolist() == pytest.approx([120, 60])
    assert sums.filter(like="_cost:").sum() + 42 == pytest.approx(sums["cost (USD)"])


def test_capital_alone_is_a_cost_with_a_table(write_page):
    project = {"name": "<b>Dam</b>", "cost": 1200, "date": "2001-10", "life": "10 years"}
    keys = {"unit": "kaf", "start": "2001-10", "months": 12, "supply": 10, "demand": 10, "discount_rate": 0}
    lake = {"name": "Lake", "capacity": 6}
    page = write_page(studies.run(scenarios.Scenario(**keys, reservoirs=[lake], capital_costs=[project])))
    assert "Capital: &lt;b&gt;Dam&lt;/b&gt; 120 100%" in page.words and "<b>Dam" not in page.html
