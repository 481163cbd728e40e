"""What lookahead takes a unit of stored water to be worth."""

import numpy as np

from ...sim import Block
from ...sim.internal import Array, escalation, ratio
from ..pacing import kept_capacity, lasting, steady_rate

_HALF = 24  # months of pumping at which a store's water is half as scarce as when it is empty
_WEIGHT = 30  # of scarcity beside the prices, where shortage has none and so comes before them


def water_values(block: Block, given: float | None, horizon: int) -> Array:
    """As (account, realization or 1). Water is worth nothing in a bank that will have closed for good."""
    model = block.model
    is_store = np.arange(len(block.accounts))[:, None] < len(model.stores)
    if given is not None:
        value = is_store * given * escalation(model.price_escalation, block.month)
    else:
        value = (_beside_shortage if model.shortage_cost else _before_cost)(block, is_store)
    return value * ~(is_store & (kept_capacity(block, horizon) == 0)) if model.events else value


def _before_cost(block: Block, is_store: Array) -> Array:
    """Enough that all recharge pays, and far more where a store would run dry early. A purchase is the last resort."""
    take = block.nameplates.use_cost
    least = _least(block, is_store) or 1.0
    spread = np.ptp(take[is_store]) if is_store.any() else 0.0
    value = least + _WEIGHT * max(least, spread) * _scarcity(block) * is_store
    return np.where(is_store, value, value.max(axis=0) + take.max())


def _beside_shortage(block: Block, is_store: Array) -> Array:
    """Scarcity alone orders the stores, within what the cheapest tier of shortage would pay for their water."""
    prices, take = block.active["shortage_cost"].prices(), block.nameplates.use_cost
    least = _least(block, is_store) or prices.min(where=prices > 0, initial=prices.max()) / 100
    full = least + take.max(where=is_store, initial=0)  # what taking a plentiful unit costs, its worth included
    value = full - take + np.maximum(prices.min(axis=0) / 1.25 - full, least) * _scarcity(block)
    return np.minimum(value, np.maximum(prices.max(axis=0) - take, 0) / 1.25) * is_store


def _least(block: Block, is_store: Array) -> float:
    terms = block.nameplates
    return float((np.maximum(1.25 * terms.recharge_cost / terms.recovery, terms.use_cost / 100) * is_store).max())


def _scarcity(block: Block) -> Array:
    """From 1 for an empty store towards 0."""
    terms = block.nameplates
    rate = steady_rate(terms) * lasting(terms) + block.no_flow
    return 1 / (1 + ratio(np.maximum(block.held - terms.min_storage, 0), rate, np.inf) / _HALF)
