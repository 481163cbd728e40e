"""A cap on the water that arrives in any run of months."""

import numpy as np
import pytest
from aquibank import scenarios, sim, studies
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

BANK = {"name": "A", "capacity": 900, "initial_storage": 900, "max_pumping": 10, "max_recharge": 0}
OWNERS = {
    "aquifers": (BANK, "withdrawal"),
    "reservoirs": ({"name": "A", "capacity": 900, "initial_storage": 900}, "release"),
    "purchases": ({"name": "A", "price": 1}, "bought"),
}


def limited(volume, window, demand, kind="aquifers", **keys):
    owner = OWNERS[kind][0] | {"rolling_take_limit": {"volume": volume, "months": window}}
    return scenarios.Scenario(unit="kaf", supply=0, demand=demand, **{kind: [owner]}, **keys)


@pytest.mark.parametrize("kind", OWNERS)
def test_what_was_taken_can_be_taken_again_once_it_leaves_the_window(kind):
    result = studies.run(limited(25, 4, [10] * 9, kind))
    assert result[OWNERS[kind][1]].squeeze().values.tolist() == [10, 10, 5, 0, 10, 10, 5, 0, 10]
    assert result.total_shortage_by_cause.sel(cause="annual_limit").item() == result.total_shortage.item() == 30


@given(st.integers(0, 40), st.integers(1, 15), st.lists(st.integers(1, 10), min_size=2, max_size=12))
def test_the_bound_is_that_of_a_program_with_a_row_for_every_window(volume, months, demand):
    windows = [[last - months < month <= last for month in range(len(demand))] for last in range(len(demand))]
    most = -linprog([-1] * len(demand), windows, [volume] * len(demand), bounds=[(0, d) for d in demand]).fun
    best = studies.run(limited(volume, months, demand), policy="perfect-foresight")
    assert best.shortage_bound.item() == pytest.approx(sum(demand) - most, abs=1e-6)
    assert not best.relaxed


def test_a_forecast_counts_what_the_last_months_took():
    """A gives its water first wherever it can, since B's is dear. A plan that forgot the past would be refused."""
    banks = [BANK | {"use_cost": 1, "rolling_take_limit": {"volume": 25, "months": 4}}, BANK | {"name": "B"}]
    banks[1] |= {"use_cost": 9, "max_pumping": 5}
    scenario = scenarios.Scenario(unit="kaf", supply=0, demand=10, months=24, aquifers=banks)
    result = studies.run(scenario, policy="lookahead")
    assert result.total_shortage.item() == pytest.approx(0, abs=1e-6)
    assert result.withdrawal.sel(aquifer="A").rolling(time=4).sum().max() <= 25 + 1e-6
    assert studies.run(scenario, withdrawal="min-cost").total_shortage.item() > 0


def test_only_what_arrives_is_counted():
    scenario = limited(30, 12, [5] * 6, availability={"effect": "cuts-delivery"})
    result = studies.run(scenario.replace({"aquifers.A.availability": 0.5}))
    assert result.withdrawal.squeeze().values.tolist() == [5, 5, 5, 5, 5, 2.5]


@pytest.mark.parametrize(("months", "rate"), [(1, 10), (2.5, 10), (3, 25 / 3), (4, 6.25), (9.5, 6.25)])
def test_a_plan_keeps_to_the_steady_rate_that_every_window_allows(months, rate):
    plan = studies.plan(limited(25, 4, 10, months=60), "max-duration", 10, months=months)
    assert plan["withdrawal"]["A"] == pytest.approx(rate)


def test_stress_eases_it_and_check_says_it_back():
    scenario = limited("25000 af", "2 years", 3, months=48)
    assert "25 kaf in any 24 months" in str(scenarios.check(scenario)["understood"])
    result = studies.stress(scenario, {"demand": [3]})
    assert result.upgrade_term[0].item() == "rolling_take_limit"
    assert "kaf in every 24 months avoids" in " ".join(studies.headline(result))
    eased = scenario.replace({"aquifers.A.rolling_take_limit.volume": 25 + result.upgrade_amount[0].item()})
    avoided = studies.run(scenario).total_shortage.item() - studies.run(eased).total_shortage.item()
    assert result.shortage_avoided[0, 0].item() == pytest.approx(avoided) != 0


def test_check_says_a_window_of_one_month_in_the_singular():
    assert "25 kaf in any month" in str(scenarios.check(limited(25, 1, 3, months=48))["understood"])


def test_a_table_of_aquifers_takes_its_two_columns(tmp_path):
    table = "name,capacity,initial_storage,max_pumping,max_recharge,rolling_take_limit_volume,rolling_take_limit_months"
    (tmp_path / "banks.csv").write_text(f"{table}\nA,900,900,10,0,25,4\n")
    scenario = scenarios.Scenario(unit="kaf", supply=0, demand=[10] * 4, aquifers=str(tmp_path / "banks.csv"))
    np.testing.assert_array_equal(studies.run(scenario).withdrawal.squeeze(), [10, 10, 5, 0])


@pytest.mark.parametrize(("volume", "months"), [(-1, 4), (25, 0), (25, 601), (25, 2.5), ("5 cfs", 4), (None, 4)])
def test_a_window_that_means_nothing_is_refused(volume, months):
    with pytest.raises(sim.InputError, match="rolling_take_limit"):
        limited(volume, months, [10])
