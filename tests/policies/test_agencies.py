"""Every policy on generated agencies, and what paced and lookahead are for."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from aquibank import policies, scenarios, studies
from aquibank.policies.testing import contract_suite as contract
from aquibank.sim.internal import Availability, Event
from systems import bank, close, run, system

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
CASES = Path(__file__).parents[1] / "cases"


def own_order(model):
    surface, names = model.accounts[len(model.aquifers) :], model.names
    return {
        "name": "priority",
        "take": [{"from": names, "down_to": "30%"}, *(a.name for a in surface), *names],
        "put": [*(a.name for a in model.reservoirs), {"to": names[0], "up_to": "70%"}, names],
        "move": [{"from": a.name, "to": names, "up_to": "60%"} for a in surface],
    }


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("case", range(16, 24))
def test_every_balance_closes_and_no_policy_beats_the_bound(case, seed):
    model = contract.system(case, seed)
    if seed % 2 and not model.shortage_cost:
        price = max(a.use_cost for a in model.aquifers)
        model = replace(model, shortage_cost=((0, 2 * price), (0.2, 9 * price)))
    name, metric = ("cost", "total_cost") if model.shortage_cost else ("shortage", "total_shortage")
    best = run(model, "perfect-foresight", 2)
    bound, slack = best[f"{name}_bound"], 1e-7 * best["total_cost" if model.shortage_cost else "total_demand"]
    for policy in (None, "lp-max-value+lp-min-cost", "paced", "lookahead(horizon=5)", own_order(model)):
        found = run(model, policy, 2)
        assert (found[metric] >= bound - slack).all(), policy
        close(found["shortage_by_cause"].sum(axis=2), found["shortage"], 1e-7)
    assert (best[metric] >= bound - slack).all()
    if not policies.create("perfect-foresight").attributes(model)["relaxed"]:
        np.testing.assert_allclose(best[metric], bound, atol=10 * slack.max())


def test_paced_keeps_the_contract():
    assert policies.check_contract("paced", moves_all=False) == 24


def test_paced_spares_a_limit_that_the_default_burns():
    path = CASES / "default-burns-limit.yaml"
    default, paced = (studies.run(path, policy=policy) for policy in (None, "paced"))
    assert (default.total_shortage.item(), paced.total_shortage.item()) == pytest.approx((24, 0))
    assert "paced" in default.notes and "paced" not in paced.notes


def test_a_users_rule_sees_what_is_left_of_a_limit_and_when_it_renews():
    seen = []

    def watching(request):
        seen.append((request.annual_left[0, 0], request.months_to_renewal[0, 0]))
        return request.limit

    run(system([bank(annual_take_limit=25, contract_year_start=1)], 0, 10, 4), {"withdrawal": watching})
    assert seen == [(25, 3), (15, 2), (5, 1), (25, 12)]


@pytest.mark.parametrize("terms", [{"keeps_years": 0}, {"annual_loss": 0.3}])
def test_paced_uses_first_what_will_not_last(terms):
    close(run(system([bank("A", stored=90), bank("B", **terms)], 0, 6, 2), "paced")["withdrawal"], [[0, 6], [0, 6]])


def test_reserves_hold_back_the_cheap_tiers():
    model = system([bank(stored=50, pumping=99)], 0, 10, 7, shortage_cost=((0, 1), (0.1, 2), (0.5, 3)))
    close(run(model, "paced(reserves=[35, 20%])")["withdrawal"][:, 0], [10, 9, 9, 5, 5, 5, 5])


@pytest.mark.parametrize("policy", ["paced", "lookahead"])
@pytest.mark.parametrize("end", [{"is_open": False}, {"is_open": False, "capacity": 0.0}])
def test_a_bank_is_not_filled_in_its_last_year_and_is_drawn_first(policy, end):
    banks = [bank("A", stored=20, recharge=2, recharge_cost=1), bank("B", recharge=2, recharge_cost=1, use_cost=9)]
    found = run(system(banks, [9] * 6 + [0] * 6, 5, events=(Event(11, 1, end),)), policy)
    assert not found["recharge"][:, 1].any() and found["recharge"][:, 0].any()
    close(found["withdrawal"][6:11, 1], 5)


def test_lookahead_does_not_hang_on_the_order_of_the_banks():
    banks = [bank("A", stored=80, pumping=6), bank("B", stored=30, pumping=6)]
    flows = [0] * 14, [5] * 12 + [12] * 2
    one, other = (run(system(listed, *flows), "lookahead") for listed in (banks, banks[::-1]))
    assert one["total_shortage"] == pytest.approx(other["total_shortage"]) == 0


def test_lookahead_counts_this_months_loss_once():
    model = system([bank(stored=20, pumping=99, annual_loss=1 - 0.5**12)], 0, 30, 1)
    close(run(model, "lookahead")["withdrawal"], [[10]])


def test_lookahead_expects_later_availability():
    """B will give only half its rate, so A must be kept for the second month though it is the cheaper."""
    banks = [bank("A", stored=5, use_cost=1), bank("B", use_cost=9, availability_mean=0.5)]
    model = system(banks, 0, [5, 10], availability=Availability(redraw="month"))
    assert run(model, "lookahead(forecast=perfect, water_value=1)")["total_shortage"] == pytest.approx(0)


def test_an_option_means_the_same_in_a_file_a_flag_and_a_call():
    plain = scenarios.load(CASES / "water-value-units.yaml")
    forms = [None, {"name": "lookahead", "water_value": 100}, "lookahead(water_value=100000 USD/kaf)"]
    results = [studies.run(plain, policy=form) for form in forms]
    assert [result.total_shortage.item() for result in results] == pytest.approx([30] * 3)
    assert [result.policy for result in results[1:]] == ["lookahead(water_value=100)", forms[2]]
