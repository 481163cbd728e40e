"""What lookahead takes a unit of stored water to be worth."""

import numpy as np

from ...sim.internal import Array, ShortageCost, State, escalation, ratio
from ..pacing import kept_capacity, lasting, steady_rate

_HALF = 24  # months of pumping at which a store's water is half as scarce as when it is empty
_WEIGHT = 30  # of scarcity beside the prices, where shortage has none and so comes before them


def water_values(state: State, shortage_cost: ShortageCost | None, given: float | None, horizon: int) -> Array:
    """As (account, realization or 1). Water is worth nothing in a bank that will have closed for good."""
    model = state.model
    is_store = np.arange(len(state.accounts))[:, None] < len(model.stores)
    if given is not None:
        value = is_store * given * escalation(model.price_escalation, state.month)
    elif shortage_cost:
        value = _beside_shortage(state, shortage_cost, is_store)
    else:
        value = _before_cost(state, is_store)
    return value * ~(is_store & (kept_capacity(state, horizon) == 0)) if model.events else value


def _before_cost(state: State, is_store: Array) -> Array:
    """Enough that all recharge pays, and far more where a store would run dry early. A purchase is the last resort."""
    take = state.nameplates.use_cost
    least = _least(state, is_store) or 1.0
    spread = np.ptp(take[is_store]) if is_store.any() else 0.0
    value = least + _WEIGHT * max(least, spread) * _scarcity(state) * is_store
    return np.where(is_store, value, value.max(axis=0) + take.max())


def _beside_shortage(state: State, shortage_cost: ShortageCost, is_store: Array) -> Array:
    """Scarcity alone orders the stores, within what the cheapest tier of shortage would pay for their water."""
    prices, take = shortage_cost.prices(state), state.nameplates.use_cost
    least = _least(state, is_store) or prices.min(where=prices > 0, initial=prices.max()) / 100
    full = least + take.max(where=is_store, initial=0)  # what taking a plentiful unit costs, its worth included
    value = full - take + np.maximum(prices.min(axis=0) / 1.25 - full, least) * _scarcity(state)
    return np.minimum(value, np.maximum(prices.max(axis=0) - take, 0) / 1.25) * is_store


def _least(state: State, is_store: Array) -> float:
    terms = state.nameplates
    return float((np.maximum(1.25 * terms.recharge_cost / terms.recovery, terms.use_cost / 100) * is_store).max())


def _scarcity(state: State) -> Array:
    """From 1 for an empty store towards 0."""
    terms = state.nameplates
    rate = steady_rate(terms) * lasting(terms)
    return 1 / (1 + ratio(np.maximum(state.stock.storage - terms.min_storage, 0), rate, np.inf) / _HALF)
