from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from aquibank.policies.rules import max_access as access
from aquibank.policies.testing import random_systems as portfolios
from aquibank.sim import InputError, engine
from aquibank.sim.model import Event, SharedLimit
from scipy.optimize import linprog
from systems import bank, close, run, system


def at_duration(model, amount, target, duration):
    """Eqs. 32-40 for one duration, in the paper's own variables: the greatest rate, or None."""
    col, size = (lambda term: model.column(term)[:, 0]), len(model.aquifers)
    mean, pumps, ones = col("availability_mean"), col("max_pumping"), np.ones(size)
    factor = np.maximum(mean - NormalDist().inv_cdf(model.availability.reliability) * col("availability_sd"), 0)
    drain = mean if model.availability.effect == "cuts-delivery" else ones
    if not model.availability.hidden:
        pumps, mean, factor = pumps * factor, ones, ones
    rows = [
        *np.hstack([np.diag(drain * duration), -np.diag(col("recovery"))]),
        np.r_[0 * ones, ones],
        np.r_[-factor, 0 * ones],
    ]
    bounds = [*col("initial_storage"), amount, -target]
    for works in model.shared_limits:
        member = np.isin(range(size), works.aquifers)
        rows.append(np.r_[member, 0 * ones] if works.side == "withdrawal" else np.r_[0 * ones, member])
        bounds.append(works.limit)
    room = np.minimum(col("max_recharge"), (col("capacity") - col("initial_storage")) / col("recovery"))
    found = linprog(np.r_[-mean, 0 * ones], rows, bounds, bounds=[(0, x) for x in (*pumps * (factor > 0), *room)])
    return -found.fun if found.success else None


def solve(rule, model, amount):
    rule.start(model)
    opened = engine.unstarted(model)
    opened.open_month(0)
    return rule.solve(opened.month(for_user=False).request("recharge", np.array([amount])))


@pytest.mark.parametrize("seed", range(12))
def test_max_access_agrees_with_brute_force_over_the_duration(seed):
    rng = np.random.default_rng(seed)
    model = portfolios.portfolio(rng, 4)
    model = portfolios.with_availability(rng, model) if seed % 3 else model
    if seed % 4 == 3:
        works = (SharedLimit("canal", "withdrawal", (0, 1), 4), SharedLimit("ditch", "recharge", (1, 2), 3))
        model = replace(model, shared_limits=works)
    amount, target = rng.uniform(3, 15), 0.3 * at_duration(model, 3, 0, 0.01)
    longest = solve(access.MaxAccessDuration(target), model, amount).duration[0]
    assert at_duration(model, amount, target, longest * (1 - 1e-6)) is not None
    assert at_duration(model, amount, target, longest * (1 + 1e-5)) is None
    grid = np.linspace(0, longest * (1 - 1e-6), 41)[1:]
    rates = np.array([at_duration(model, amount, target, duration) for duration in grid])
    for tradeoff in np.array([0, 0.5, 1, 2, 8]) * target / longest:
        found = solve(access.MaxAccess(target, tradeoff), model, amount)
        assert found.rate[0] + tradeoff * found.duration[0] >= (rates + tradeoff * grid).max() * (1 - 1e-7)
        assert found.rate[0] == pytest.approx(at_duration(model, amount, target, found.duration[0] * (1 - 1e-8)), 1e-5)


def test_the_optimum_can_lie_between_the_corners():
    banks = [bank("A", stored=1, pumping=3), bank("B", stored=100, pumping=10), bank("C", stored=24, pumping=1)]
    found = solve(access.MaxAccess(target=6, tradeoff=0.4), system(banks), 0.0)
    close([found.duration[0], found.rate[0]], [10, 11.1])  # the corners are 0.33 months at 14, and 20.2 at 6


def test_surplus_that_the_optimum_does_not_need_goes_by_the_rate_corner():
    # B's recharge limit ends the duration at 2 months, for which A already has plenty.
    model = system([bank("A", stored=50, pumping=1), bank("B", stored=0, pumping=1, recharge=2)], supply=7)
    for options in ({"name": "max-access-duration"}, {"name": "max-access", "tradeoff": 1}):
        close(run(model, options | {"target": 2})["recharge"][0], [5, 2])


def test_a_target_beyond_the_pumps_is_refused_unless_they_grow():
    model, policy = system([bank(availability_mean=0.8)], [5, 5]), {"name": "max-access-duration", "target": 9}
    with pytest.raises(InputError, match=r"beyond the pumps.* allow 8\. Lower"):
        run(model, policy)
    close(run(replace(model, events=(Event(1, 0, {"max_pumping": 20}),)), policy)["recharge"][:, 0], [5, 5])
