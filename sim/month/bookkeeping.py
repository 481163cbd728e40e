"""The ledger's arithmetic, over a whole block."""

import numpy as np

from ..arrays import ROUND_OFF
from ..kernels import Grid, GridOut, Line, kernel


@kernel
def trim(
    take: Grid,
    put: Grid,
    call: Line,
    surplus: Line,
    max_take: Grid,
    max_put: Grid,
    take_rate: Grid,
    spare: Grid,
    aquifers: int,
    blind: bool,
    orders: GridOut,
    stored: GridOut,
    sums: GridOut,
) -> int:
    """Cut a proposal to its limits, and count what oversteps them, or the month's totals, by more than round-off."""
    slack, pumped, surface, all_put, excess = sums[0], sums[1], sums[2], sums[3], sums[4]
    faults = 0
    for k in range(len(call)):
        pumped[k] = surface[k] = all_put[k] = 0.0
    for i in range(len(put)):
        for k in range(len(call)):
            stored[i, k] = min(max(0.0, put[i, k]), max_put[i, k])
            all_put[k] += stored[i, k]
    for k in range(len(call)):
        slack[k] = ROUND_OFF * (call[k] + surplus[k] + all_put[k])
    for i in range(len(take)):
        if i < aquifers:  # one that is recharged may give nothing
            for k in range(len(call)):
                orders[i, k] = min(max(0.0, take[i, k]), 0.0 if stored[i, k] > slack[k] else max_take[i, k])
                pumped[k] += orders[i, k]
        else:  # a reservoir may give what it has just taken in
            for k in range(len(call)):
                orders[i, k] = max(0.0, min(take[i, k], spare[i, k] + stored[i, k], take_rate[i, k]))
                surface[k] += orders[i, k]
        for k in range(len(call)):
            faults += not abs(take[i, k] - orders[i, k]) <= slack[k]
            faults += not abs(put[i, k] - stored[i, k]) <= slack[k]
    for k in range(len(call)):
        # Orders made blind may come to more than the call, but there must be a call.
        counted = 0.0 if blind & (call[k] > 0) else pumped[k]
        too_much = max(counted + max(surface[k] - all_put[k], 0.0) - call[k] - slack[k], 0.0)
        excess[k] = too_much if too_much > 0 else min(surplus[k] + surface[k] + slack[k] - all_put[k], 0.0)
        faults += excess[k] != 0
    return faults


@kernel
def book(
    put: Grid,
    taken: Grid,
    drawn: Grid,
    capacity: Grid,
    recovery: Grid,
    put_price: Grid,
    take_price: Grid,
    stores: int,
    call: Line,
    surplus: Line,
    demand: Line,
    rationed: Line,
    charged: Line,
    held: GridOut,
    lost: GridOut,
    surface: GridOut,
) -> None:
    """Move the water. What is `drawn` from storage and not `taken` is forfeit."""
    shortage, delivered, unused, cost = surface[0], surface[1], surface[2], surface[3]
    missing = shortage  # until the accounts have been counted
    for k in range(len(call)):
        missing[k], cost[k] = call[k] - surplus[k], charged[k]
    for i in range(len(held)):
        for k in range(len(call)):
            missing[k] -= taken[i, k] - put[i, k]
            cost[k] += put_price[i, k] * put[i, k] + take_price[i, k] * taken[i, k]
        most, kept = capacity[i, 0], recovery[i, 0]
        for k in range(len(call) if i < stores else 0):
            gain = kept * put[i, k]
            held[i, k] = max(min(held[i, k] + gain, most) - drawn[i, k], 0.0)
            lost[i, k] += (put[i, k] - gain) + (drawn[i, k] - taken[i, k])
    for k in range(len(call)):
        unused[k] = max(0.0, -missing[k])
    for k in range(len(call)):
        # A split that adds up to the call but for its last digits has met it.
        shortage[k] = rationed[k] + (min(missing[k], call[k]) if missing[k] > 1e-12 * call[k] else 0.0)
        delivered[k] = demand[k] - shortage[k]


@kernel
def first_gap(
    held: Grid,
    put: Grid,
    taken: Grid,
    gained: Grid,
    lost: Grid,
    capacity: Grid,
    stores: int,
    supply: Line,
    demand: Line,
    delivered: Line,
    shortage: Line,
    unused: Line,
    opening: GridOut,
    sums: GridOut,
) -> int:
    """The first balance that does not close, or -1: each store's, the surface's, and then the users'.

    Its gaps are left in the first row of `sums`, and `opening` is made ready for the next month.
    """
    gaps, water, scale = sums[0], sums[1], sums[2]
    for k in range(len(supply)):
        water[k], scale[k] = supply[k] - unused[k], supply[k] + demand[k]
    for i in range(len(held)):
        for k in range(len(supply)):
            water[k] += taken[i, k] - put[i, k]
            scale[k] += put[i, k]
        most, unclosed = capacity[i, 0], 0
        for k in range(len(supply) if i < stores else 0):
            gap = abs(held[i, k] - opening[i, k] - (put[i, k] + gained[i, k] - taken[i, k] - lost[i, k]))
            gaps[k] = gap = 0.0 if gap <= ROUND_OFF * (most + opening[i, k]) else gap
            unclosed += gap != 0
            opening[i, k] = held[i, k]
        if unclosed:
            return i
    for row in (stores, stores + 1):
        unclosed = 0
        for k in range(len(supply)):
            gap = (water[k] if row == stores else demand[k] - shortage[k]) - delivered[k]
            gaps[k] = gap = 0.0 if np.abs(gap) <= 2 * ROUND_OFF * scale[k] else gap
            unclosed += gap != 0
        if unclosed:
            return row
    return -1
