from dataclasses import replace

import numpy as np
import pytest
from aquibank import policies
from aquibank.policies.lp.highs import Solver
from aquibank.policies.testing import random_systems as portfolios
from aquibank.sim import SimulationError, engine
from aquibank.sim.internal import Account
from aquibank.sim.model import Availability, Blending, SharedLimit
from scipy.optimize import linprog, minimize
from systems import bank, close, run, system

PAIRS = ["max-value+min-cost", "min-recharge-time+max-duration", "min-fill-time+max-duration"]


def twin(pair):
    return "lp-" + pair.replace("+", "+lp-")


def same_flows(model, pair):
    rule, program = run(model, pair, 4), run(model, twin(pair), 4)
    for flow in ("recharge", "withdrawal"):
        close(program[flow], rule[flow], 1e-8)


@pytest.mark.parametrize("unit", [1e-3, 1.2e6], ids=["maf", "m3"])
@pytest.mark.parametrize("pair", PAIRS)
def test_a_twin_matches_its_rule_month_by_month(pair, unit):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        model = portfolios.portfolio(rng, 1 + seed, unit)
        model = portfolios.with_terms(rng, model) if seed % 2 else model
        if seed % 3:
            model = portfolios.with_availability(rng, model)
            model = replace(model, availability=replace(model.availability, reliability=0.5))
        same_flows(model, pair)


@pytest.mark.parametrize("pair", PAIRS)
def test_under_nested_shared_limits_the_rules_are_still_optimal(pair):
    for seed in range(4):
        groups = [((0, 1), 3), ((0, 1, 2), 7), ((3, 4), 5)]
        limits = [SharedLimit(f"{side} {g}", side, g, x) for side in ("recharge", "withdrawal") for g, x in groups]
        same_flows(replace(portfolios.portfolio(np.random.default_rng(seed), 6), shared_limits=tuple(limits)), pair)


@pytest.mark.parametrize("policy", ["max-value+min-cost", "lp-max-value+lp-min-cost", "lookahead", "perfect-foresight"])
@pytest.mark.parametrize("realizations", [1, 5])
def test_a_tie_goes_to_the_aquifer_listed_first(policy, realizations):
    banks = [bank(name, stored=0, recharge_cost=1, use_cost=5, use_value=100) for name in "ZAM"]
    found = run(system(banks, [14, 0], [0, 14]), policy, realizations)
    close(found["recharge"][-1, 0], [10, 4, 0])
    banks = [a.changed(initial_storage=50) for a in banks]
    close(run(system(banks, 0, 14), policy, realizations)["withdrawal"][-1, 0], [10, 4, 0])


def coupled(seed):
    rng = np.random.default_rng(seed)
    model = portfolios.with_couplings(rng, portfolios.portfolio(rng, 5))
    model = replace(system(model.aquifers, 0, rng.uniform(1, 15)), **{k: getattr(model, k) for k in COUPLINGS})
    works = [w for w in model.shared_limits if w.side == "withdrawal"]
    rows = [np.ones(5)] + [np.isin(range(5), w.aquifers) for w in works]
    bounds = [model.hydrology.demand[0]] + [w.limit for w in works]
    if model.blending:
        rows, bounds = [*rows, model.column(Account.concentration)[:, 0] - 10], [*bounds, 0]
    limits = [(0, min(a.max_pumping, a.initial_storage)) for a in model.aquifers]
    most = -linprog(-np.ones(5), rows, bounds, bounds=limits).fun
    return model, np.array(rows, dtype=float), bounds, limits, most


COUPLINGS = ("shared_limits", "blending")


@pytest.mark.parametrize("seed", range(25))
def test_with_side_constraints_the_twins_agree_with_linprog(seed):
    model, rows, bounds, limits, most = coupled(seed)
    cheapest = linprog(model.column(Account.use_cost)[:, 0], rows, bounds, [np.ones(5)], [most], limits)
    found = run(model, "lp-min-cost")
    close([found["withdrawal"].sum(), found["total_cost"]], [most, cheapest.fun], 1e-7)

    # Eqs. 12-16 with 1 / duration as a sixth variable.
    stored = model.column(Account.initial_storage)
    matrix = np.block([[rows, np.zeros((len(rows), 1))], [np.eye(5), -stored]])
    longest = linprog([0] * 5 + [1], matrix, [*bounds, *[0] * 5], [[1] * 5 + [0]], [most], [*limits, (0, None)])
    taken = run(model, "lp-max-duration")["withdrawal"][0]
    close(taken.sum(), most, 1e-7)
    assert np.max(taken / np.maximum(stored[:, 0], 1e-300)) == pytest.approx(longest.fun, abs=1e-7)


def test_blending_by_hand():
    banks = [bank("dirty", use_cost=1, concentration=16), bank("clean", use_cost=9, concentration=8, pumping=6)]
    for policy in ("min-cost", "lp-min-cost", "lookahead(water_value=2)", "perfect-foresight"):
        # Three parts of clean water carry one of dirty; a unit of surface water at 4 carries one more.
        close(run(system(banks, 0, 4, blending=Blending(10)), policy)["withdrawal"][0], [1, 3])
        close(run(system(banks, 0, 20, blending=Blending(10)), policy)["withdrawal"][0], [2, 6])
        close(run(system(banks, 1, 21, blending=Blending(10, 4)), policy)["withdrawal"][0], [3, 6])


def uncertain(**options):
    terms = {"recharge_cost": 0, "use_value": 100, "stored": 0, "pumping": 1}
    banks = [
        bank(name, use_cost=cost, availability_mean=mean, availability_sd=0.04, **terms)
        for name, cost, mean in (("A", 1, 0.76), ("B", 2, 0.78), ("C", 50, 0.88))
    ]
    return system(banks, 15, availability=Availability(reliability=0.9, **options))


@pytest.mark.parametrize("rule", ["max-value", "min-recharge-time"])
def test_eq_11_gives_its_reliability_when_exact_and_more_as_printed(rule):
    draws = np.random.default_rng(1).normal([0.76, 0.78, 0.88], 0.04, (200_000, 3))
    reached = {}
    for form in ("printed", "exact"):
        put = run(uncertain(chance_form=form), {"name": rule, "available_share": 0.785})["recharge"][0]
        assert put.sum() == pytest.approx(15)
        reached[form] = np.mean(draws @ put >= 0.785 * put.sum())
    assert reached["exact"] == pytest.approx(0.9, abs=0.003)
    assert reached["printed"] > 0.95


def test_the_cone_agrees_with_a_smooth_solver():
    model = uncertain(chance_form="exact", correlation=0.3)
    value, mean = 100 - np.array([1, 2, 50]), np.array([0.76, 0.78, 0.88])
    covariance = 0.04**2 * (0.3 + 0.7 * np.eye(3))
    constraints = [
        {"type": "ineq", "fun": lambda q: (mean - 0.785) @ q - 1.2815515655 * np.sqrt(q @ covariance @ q)},
        {"type": "ineq", "fun": lambda q: 15 - q.sum()},
    ]
    best = minimize(lambda q: -value @ q / 1000, [1, 1, 9], bounds=[(0, 10)] * 3, constraints=constraints, tol=1e-12)
    put = run(model, {"name": "max-value", "available_share": 0.785})["recharge"][0]
    assert value @ put == pytest.approx(-1000 * best.fun, rel=1e-6)


def test_surplus_that_eq_11_cannot_place_is_unused():
    policy = policies.create({"name": "min-recharge-time", "available_share": 0.95})
    assert "nothing is recharged" in " ".join(engine.check_run(uncertain(), policy))
    assert run(uncertain(), policy)["unused"][0] == 15


def test_a_status_other_than_optimal_is_no_answer():
    with pytest.raises(SimulationError, match="Infeasible"):
        Solver(np.ones((1, 2))).solve(np.ones((1, 2)), np.array([0.0, 0, 3]), np.array([1.0, 1, 4]))
