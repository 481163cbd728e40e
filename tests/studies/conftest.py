"""Small systems whose answers are known."""

import numpy as np
import pytest
from aquibank.sim.model import Aquifer, Model, Record

START = np.datetime64("2000-10")


@pytest.fixture(scope="session")
def bank():
    """A model on a record. By default it has one lossless aquifer, full, with no rate limits."""

    def build(supply, demand, capacity=100.0, aquifers=None, **terms):
        supply = np.asarray(supply, dtype=float)
        aquifers = aquifers or (Aquifer("A", capacity, 1e9, 1e9, initial_storage=capacity),)
        return Model(tuple(aquifers), Record(supply, demand + np.zeros(len(supply))), START, len(supply), **terms)

    return build


@pytest.fixture(scope="session")
def coin():
    """A model with no storage, in which each month is dry with a chance of `risk` and then is short by 1."""

    class Coin:  # a local class travels to workers whole
        def __init__(self, risk, months):
            self.risk, self.months = risk, months

        def traces(self, seed, members):
            from aquibank.sim.random_streams import Draws

            draws = Draws(seed, "coin", members)
            supply = np.array([draws.uniform()[0] >= self.risk for _ in range(self.months)], dtype=float)
            return supply, np.ones((self.months, 1))

    return lambda risk, months=12: Model((Aquifer("A", 1.0, 1.0, 1.0),), Coin(risk, months), START, months)


@pytest.fixture(scope="session")
def futures():
    """Two priced banks with uncertain pumps, on a random supply."""

    class Lognormal:
        def traces(self, seed, members):
            from aquibank.sim.random_streams import Draws

            draws = Draws(seed, "supply", members)
            return 10 * np.exp(0.5 * np.array([draws.normal()[0] for _ in range(36)])), np.full((36, 1), 10.5)

    shared = {"use_value": 500, "availability_mean": 0.8, "availability_sd": 0.1}
    aquifers = (
        Aquifer("A", 30, 6, 3, initial_storage=15, recovery=0.95, recharge_cost=10, use_cost=20, **shared),
        Aquifer("B", 60, 3, 5, initial_storage=20, recovery=0.85, recharge_cost=30, use_cost=90, **shared),
    )
    return Model(aquifers, Lognormal(), START, 36)
