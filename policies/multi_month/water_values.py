"""What lookahead takes a unit of stored water to be worth."""

import numpy as np

from ...sim.internal import Array, ShortageCost, State, escalation, ratio
from ..pacing import kept_capacity, lasting, steady_rate

_HALF_SCARCE_AT = 24  # months of pumping at which a store's water is half as scarce as when it is empty
_SCARCITY_WEIGHT = 30  # beside the prices, where shortage has none and so comes before them
_MARGIN = 1.25  # the factor by which a value clears a price that it must beat, or stays under one that it must not


def water_values(state: State, shortage_cost: ShortageCost | None, given: float | None, horizon: int) -> Array:
    """Return what a unit of water is worth in each account, as (account, realization or 1)."""
    model = state.model
    is_store = np.arange(len(state.accounts))[:, None] < len(model.stores)
    if given is not None:
        value = is_store * given * escalation(model.price_escalation, model, state.month)
    elif shortage_cost:
        value = _beside_shortage(state, shortage_cost, is_store)
    else:
        value = _before_cost(state, is_store)
    if model.events:  # water is worth nothing in a bank that will have closed for good
        will_close = is_store & (kept_capacity(state, horizon) == 0)
        value = value * ~will_close
    return value


def _before_cost(state: State, is_store: Array) -> Array:
    """Return the values where shortage has no price, and so comes before any cost.

    They are enough that all recharge pays, and far more where a store would run dry early. A purchase is the last
    resort.
    """
    use_cost = state.nameplates.use_cost + state.effects.surcharge()
    least = _least(state, is_store) or 1.0
    spread = np.ptp(use_cost[is_store[:, 0]], axis=0) if is_store.any() else 0.0
    value = least + _SCARCITY_WEIGHT * np.maximum(least, spread) * _scarcity(state) * is_store
    return np.where(is_store, value, value.max(axis=0) + use_cost.max(axis=0))


def _beside_shortage(state: State, shortage_cost: ShortageCost, is_store: Array) -> Array:
    """Return the values where shortage has a price.

    Scarcity alone orders the stores, within what the cheapest tier of shortage would pay for their water.
    """
    prices, use_cost = shortage_cost.prices(state), state.nameplates.use_cost + state.effects.surcharge()
    least = _least(state, is_store) or prices.min(where=prices > 0, initial=prices.max()) / 100
    # This is what taking a plentiful unit costs, its worth included.
    full = least + use_cost.max(axis=0, where=is_store, initial=0)
    value = full - use_cost + np.maximum(prices.min(axis=0) / _MARGIN - full, least) * _scarcity(state)
    return np.minimum(value, np.maximum(prices.max(axis=0) - use_cost, 0) / _MARGIN) * is_store


def _least(state: State, is_store: Array) -> float:
    """Return the least value at which recharge pays in every store."""
    nameplates = state.nameplates
    return float(
        (
            np.maximum(_MARGIN * nameplates.recharge_cost / nameplates.recovery, nameplates.use_cost / 100) * is_store
        ).max()
    )


def _scarcity(state: State) -> Array:
    """Return how scarce each store's water is, from 1 when it is empty towards 0."""
    nameplates = state.nameplates
    rate = steady_rate(nameplates) * lasting(nameplates)
    months_of_pumping = ratio(np.maximum(state.stock.storage - nameplates.min_storage, 0), rate, np.inf)
    return 1 / (1 + months_of_pumping / _HALF_SCARCE_AT)
