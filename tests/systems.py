"""Small systems for the tests of the engine and the policies."""

import numpy as np
from aquibank import policies
from aquibank.sim import engine
from aquibank.sim.model import Aquifer, Model, Record


def bank(name="A", capacity=100, pumping=10, recharge=10, stored=50, **terms):
    return Aquifer(name, capacity, pumping, recharge, stored, **terms)


def system(aquifers, supply=0, demand=0, months=None, start="2000-10", **keys):
    months = months or max(np.size(supply), np.size(demand))
    record = Record(np.zeros(months) + supply, np.zeros(months) + demand)
    return Model(tuple(aquifers), record, np.datetime64(start), months, **keys)


def run(model, policy=None, realizations=None, seed=0, processes=()):
    """Metrics and trajectories by name; without the realization axis unless a number is asked for."""
    made, count = policies.create(policy), realizations or 1
    engine.check_run(model, made)
    outcome = engine.simulate(model, made, range(count), seed, count, processes)
    return {name: v if realizations else v[0] for name, v in (outcome.metrics | outcome.trajectories).items()}


def close(found, wanted, tolerance=1e-9):
    np.testing.assert_allclose(found, wanted, rtol=0, atol=tolerance * max(np.nanmax(np.abs(wanted)), 1e-6))
