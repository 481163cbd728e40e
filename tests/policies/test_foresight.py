from dataclasses import replace

import numpy as np
import pytest
from aquibank import policies
from aquibank.policies.testing import contract_suite as contract
from aquibank.sim import SimulationError
from aquibank.sim.internal import Stage
from aquibank.sim.model import Availability, Event, Schedule, SharedLimit
from hypothesis import given
from hypothesis import strategies as st
from systems import bank, close, run, system

FORESIGHT = "perfect-foresight"
sizes = st.just(0.0) | st.floats(0.1, 20)


@given(st.lists(st.tuples(sizes, sizes), min_size=1, max_size=5), st.lists(sizes, min_size=1, max_size=15))
def test_longest_first_equals_perfect_foresight_in_a_drought(banks, demand):
    model = system([bank(str(i), stored=3 * stored, pumping=p) for i, (stored, p) in enumerate(banks)], 0, demand)
    assert run(model, "longest-first")["total_shortage"] == pytest.approx(
        run(model, FORESIGHT)["total_shortage"], abs=1e-7
    )


@pytest.mark.parametrize("case", range(24))
def test_no_policy_beats_the_bound_and_an_exact_plan_reaches_it(case):
    model = contract.system(case, seed=7)
    objective = "cost" if model.shortage_cost else "shortage"
    best = run(model, FORESIGHT, 2)
    bound, slack = best[f"{objective}_bound"], 1e-7 * best["total_cost" if model.shortage_cost else "total_demand"]
    for policy in (None, "max-value+min-cost", "min-recharge-time+max-duration", FORESIGHT):
        assert (run(model, policy, 2)[f"total_{objective}"] >= bound - slack).all()
    if not policies.create(FORESIGHT).attributes(model)["relaxed"]:
        assert (best[f"total_{objective}"] <= bound + slack).all()


LINEAR = {
    "annual limits": {"annual_take_limit": 25, "annual_put_limit": 12, "annual_take_used": 20},
    "minimum": {"min_storage": 20},
    "loss": {"annual_loss": 0.3},
    "delay": {"delay": 3, "annual_loss": 0.2},
    "schedule": {"pumping": Schedule(np.resize([0.0, 9, 4], 30), 4)},
    "concave wells": {"well_curve": ((0, 0.1, 1), (40, 1, 1))},
}


@pytest.mark.parametrize("terms", LINEAR.values(), ids=LINEAR)
@pytest.mark.parametrize("effect", ["limits-pumping", "cuts-delivery", "forfeits"])
def test_linear_terms_are_held_exactly(terms, effect):
    banks = [bank("A", availability_mean=0.8, availability_sd=0.2, **terms), bank("B", pumping=3, recovery=0.8)]
    model = system(
        banks,
        np.resize([0, 0, 0, 0, 0, 30, 30], 30),
        14,
        availability=Availability(effect=effect, redraw="month"),
        shared_limits=(SharedLimit("canal", "withdrawal", (0, 1), 11),),
        events=(Event(6, 1, {"capacity": 10}),),
    )
    assert policies.create(FORESIGHT).attributes(model) == {"relaxed": ""}
    found = run(model, FORESIGHT, 3)
    close(found["total_shortage"], found["shortage_bound"], 1e-8)
    assert (found["shortage_bound"] <= run(model, None, 3)["total_shortage"] + 1e-8).all()


def test_a_relaxed_term_is_named():
    model = system([bank(well_curve=((20, 0.1, 1), (80, 1, 1)))], 0, [10] * 6, stages=(Stage(10, 0.1),))
    assert policies.create(FORESIGHT).attributes(model) == {"relaxed": "drought_stages,well_curve"}
    found = run(model, FORESIGHT)
    assert found["shortage_bound"] < found["total_shortage"]


def test_it_recharges_only_what_is_needed_and_at_least_cost():
    banks = [bank("dear", stored=0, recharge_cost=9, use_cost=1), bank("cheap", stored=0, recharge_cost=1, use_cost=2)]
    found = run(system(banks, [30, 30, 0], [0, 0, 12]), FORESIGHT)
    close(found["recharge"], [[2, 10], [0, 0], [0, 0]])


@pytest.mark.parametrize("policy", [FORESIGHT, {"name": "lookahead", "forecast": "perfect"}])
def test_a_rising_cost_of_shortage_makes_it_hedge(policy):
    model = system([bank(stored=32)], 0, [10] * 4, shortage_cost=((0, 1), (0.2, 5)))
    found = run(model, policy)
    close(found["shortage"], [2] * 4)
    assert found["total_cost"] == pytest.approx(8)
    assert run(model)["total_cost"] == pytest.approx(2 + 6 * 5)
    close(run(replace(model, shortage_cost=()), policy)["shortage"], [0, 0, 0, 8])


def test_it_foresees_a_users_process_unless_that_reacts():
    def closed_later(block):
        yield block.at(1)
        block.restrict("A", pumping=0)

    def reacting(block):
        for tick in block.monthly():
            yield tick
            block.restrict(pumping=block.storage[0] / 100)

    model = system([bank("A", stored=10), bank("B", stored=10)][::-1], 0, [10, 10])
    assert run(model, FORESIGHT, processes=[closed_later])["total_shortage"] == 0
    with pytest.raises(SimulationError, match="cannot foresee 2000-11"):
        run(model, FORESIGHT, processes=[reacting])
