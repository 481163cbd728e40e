"""Fees, take or pay, and capital costs, against arithmetic done by hand."""

import json

import numpy as np
import pytest
from aquibank import scenarios, sim, studies

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

BASE = {"unit": "kaf", "price_unit": "USD/kaf", "start": "2030-01", "year_start": 1, "months": 24, "demand": 4}
LAKE = {"name": "Lake", "capacity": 0}


def agency(**keys):
    return scenarios.Scenario(**BASE | {"reservoirs": [LAKE], "sources": [{"name": "Plant", "supply": 10}]} | keys)


def project(**keys):
    return [{"name": "Dam", "cost": 1e6, "date": "2030-01", "life": "2 years"} | keys]


@pytest.mark.parametrize(("pay_for", "paid_on"), [("used", 4), ("supply", 10)])
def test_take_or_pay_is_charged_on_all_that_arrives(pay_for, paid_on):
    result = studies.run(agency(sources=[{"name": "Plant", "supply": 10, "price": 3, "pay_for": pay_for}]))
    assert (result.source_used == 4).all()
    assert (result.source_cost == 3 * paid_on).all() and (result.cost == 3 * paid_on).all()


def test_each_fee_is_a_twelfth_a_month_while_open_and_escalates():
    scenario = agency(
        sources=[{"name": "Plant", "supply": 10, "annual_fee": 1200}],
        reservoirs=[LAKE | {"annual_fee": 120}],
        purchases=[{"name": "Option", "price": 5, "annual_fee": 12}],
        events=[{"date": "2031-07", "purchase": "Option", "open": False}],
        price_escalation=0.1,
    )
    result = studies.run(scenario).isel(realization=0).squeeze()
    growth = np.repeat([1, 1.1], 12)
    np.testing.assert_allclose(result.source_cost, 100 * growth)
    np.testing.assert_allclose(result.reservoir_cost, 10 * growth)
    np.testing.assert_allclose(result.purchase_cost, growth * (np.arange(24) < 18))
    np.testing.assert_allclose(result.cost, result.source_cost + result.reservoir_cost + result.purchase_cost)


@pytest.mark.parametrize("rate", [0, 1e-12, 0.05, 0.4])
def test_a_projects_payments_are_worth_its_cost_at_its_date(rate):
    scenario = agency(capital_costs=project(date="2030-04", life="15 months"), discount_rate=rate, price_escalation=0.2)
    result = studies.run(scenario)
    paid = result.capital_cost.squeeze().values
    assert np.flatnonzero(paid).tolist() == list(range(3, 18)) and np.ptp(paid[3:18]) == 0
    assert result.present_cost.item() * (1 + rate) ** (3 / 12) == pytest.approx(1e6, rel=1e-11)


def test_only_the_payments_within_the_run_are_charged():
    scenario = agency(capital_costs=project(date="2029-01", life="20 months"), discount_rate=0)
    assert studies.run(scenario).total_cost.item() == pytest.approx(1e6 * 8 / 20)
    assert "only 8 are within the run" in str(scenarios.check(scenario)["notes"])
    today = scenario.replace({"today": {"date": "2030-06", "storage": {"Lake": 0}}})
    assert studies.run(today).total_cost.item() == pytest.approx(1e6 * 3 / 20)


def test_the_bound_counts_every_fixed_cost():
    sources = [{"name": "Plant", "supply": 10, "price": 3, "pay_for": "supply", "annual_fee": 1200}]
    scenario = agency(sources=sources, reservoirs=[LAKE | {"annual_fee": 120}], capital_costs=project(date="2031-01"))
    result = studies.run(scenario.replace({"shortage_cost": 100}), policy="perfect-foresight")
    assert result.cost_bound.item() == pytest.approx(result.total_cost.item())


def test_projects_are_merged_by_name(tmp_path):
    keys = BASE | {"reservoirs": [LAKE], "supply": 1, "capital_costs": [*project(), *project(name="Pipe")]}
    (tmp_path / "base.yaml").write_text(json.dumps(keys))
    (tmp_path / "dearer.yaml").write_text("extends: base.yaml\ncapital_costs: [{name: Pipe, cost: 5}]")
    assert [one.cost for one in scenarios.load(tmp_path / "dearer.yaml").model().capital_costs] == [1e6, 5]


@pytest.mark.parametrize(
    ("projects", "said"),
    [
        (project(life=0), r"Dam\.life.*at least 1"),
        (project(cost="5000 USD/year"), r"Dam\.cost.*annual_fee"),
        (project(cost="5000 EUR"), r"Dam\.cost.*currencies"),
        (project() * 2, "two projects are named Dam"),
    ],
)
def test_a_wrong_project_is_refused(projects, said):
    with pytest.raises(sim.InputError, match=said):
        agency(capital_costs=projects)


@pytest.mark.parametrize(("life", "is_doubted"), [(30, True), ("30 months", False), (360, False)])
def test_a_bare_life_that_looks_like_years_is_doubted(life, is_doubted):
    assert (
        "write 30 years" in str(scenarios.check(agency(capital_costs=project(life=life)))["warnings"])
    ) == is_doubted


@pytest.mark.parametrize(
    "keys",
    [
        {"reservoirs": [LAKE | {"annual_fee": 1}]},
        {"sources": [{"name": "Plant", "annual_fee": 1, "supply": [{"value": 0, "months": 6}, {"value": 9}]}]},
    ],
)
def test_a_fee_on_what_is_not_yet_built_is_doubted(keys):
    assert "annual_fee: This is paid" in str(agency(**keys).model().notes)
