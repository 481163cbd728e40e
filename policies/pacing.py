"""What a store can keep up, as `paced` and `lookahead` both reckon it."""

from functools import lru_cache

import numpy as np

from ..sim import Block, Model, Terms
from ..sim.internal import Array, Grid, Line, Places, kernel, spread


def steady_rate(terms: Terms) -> Array:
    """What each account can give month after month."""
    return np.minimum(terms.max_pumping, terms.annual_take_limit / 12)


def lasting(terms: Terms) -> Array:
    """The share of water that ten years' loss leaves. Water that will not last is better used first."""
    return np.maximum((1 - terms.annual_loss) ** 10, 1e-3)


def kept_capacity(block: Block, months: int) -> Array:
    """The least that each account can hold in the coming months, or 0 if it will close for good."""
    ahead = [(start, accounts) for start, accounts in block.eras if start > block.month]
    kept = block.nameplates.capacity
    for at, (start, accounts) in enumerate(ahead):
        if start <= block.month + months:
            stays = [any(later[i].is_open for _, later in ahead[at:]) for i in range(len(accounts))]
            kept = np.minimum(kept, [[a.capacity * is_open] for a, is_open in zip(accounts, stays, strict=True)])
    return kept


def pace(block: Block, limit: Array) -> Array:
    """This month's part of what is left of each aquifer's annual take limit. `limit` is the most that each can give."""
    left = block.active["annual_limits"].left["withdrawal"][: len(limit)]
    to_renewal, wanted = block.model.to_renewal[block.month % 12, : len(limit)], block.demand - block.rationed
    return _pace(
        left, spread(limit, left.shape), to_renewal, block.month, block.supply, wanted, _usual_year(block.model)
    )


@lru_cache(maxsize=4)
def _usual_year(model: Model) -> Array:
    """The normal supply and demand, by the month of the run modulo 12."""
    usual = [np.ones(12) if normal is None else normal for normal in (model.normal_supply, model.normal_demand)]
    return np.ascontiguousarray(np.roll(usual, 1 - model.calendar_month(0), axis=1))


@kernel
def _pace(left: Grid, limit: Grid, to_renewal: Places, month: int, supply: Line, demand: Line, usual: Grid) -> Array:
    """In proportion to the calls to come, were the rest of the year as dry for the season as this month is.

    Each also keeps back its part of the later calls that the banks with no annual limit could not meet.
    """
    free, allowed = np.zeros(len(supply)), np.zeros(len(supply))
    for i in range(len(left)):
        for k in range(len(supply)):
            free[k] += limit[i, k] if left[i, k] == np.inf else 0.0
            allowed[k] += 0.0 if left[i, k] == np.inf else left[i, k]
    calls, peaks, now = np.zeros((13, len(supply))), np.zeros((13, len(supply))), month % 12
    for ahead in range(to_renewal.max()):
        later = (month + ahead) % 12
        wetter = usual[0, later] / usual[0, now] if usual[0, now] > 0 else 1.0
        thirstier = usual[1, later] / usual[1, now] if usual[1, now] > 0 else 1.0
        for k in range(len(supply)):
            call = max(thirstier * demand[k] - wetter * supply[k], 0.0)
            calls[ahead + 1, k] = calls[ahead, k] + call
            peaks[ahead + 1, k] = peaks[ahead, k] + max(call - free[k], 0.0)
    pace = left.copy()
    for i in range(len(left)):
        for k in range(len(supply)):
            if 0 < left[i, k] < np.inf and calls[1, k] > 0:
                now_needed, needed = peaks[1, k], peaks[to_renewal[i], k]
                spare = max(1 - (needed - now_needed) / allowed[k], now_needed / needed if needed > 0 else 0.0)
                pace[i, k] *= min(calls[1, k] / calls[to_renewal[i], k], spare)
    return pace
