"""Three ways to split water: in order, in proportion, and to a level.

Each takes `limit`, shaped (aquifer, realization), and `amount`, shaped (realization,). It moves the whole amount,
or all that the limits allow. The other arguments are shaped like `limit`, or (aquifer, 1).
"""

from typing import Annotated

import numpy as np

from ..sim.internal import Array, Grid, Line, kernel, spread

Order = Annotated[Array, np.intp, 2, "read"]


def in_order(rank: Array, limit: Array, amount: Array) -> Array:
    """Lowest `rank` first. Ties go to the aquifer listed first."""
    rank = np.asarray(rank)
    shared = rank[:, :1] if (rank == rank[:, :1]).all() else rank
    order = np.ascontiguousarray(np.argsort(shared, axis=0, kind="stable"))
    return _in_order(order, spread(limit, limit.shape), spread(amount, limit.shape[1:]))


def in_proportion(weight: Array, limit: Array, amount: Array) -> Array:
    """In proportion to `weight`. What one aquifer cannot take goes to the others, in the same proportions."""
    return to_level(np.zeros((len(limit), 1)), weight, limit, amount)


def to_level(held: Array, weight: Array, limit: Array, amount: Array) -> Array:
    """Raise the lowest of (`held` + volume) / `weight` until they are level. Negate `held` to lower the highest.

    Aquifers of no weight get what the others cannot take.
    """
    shape = limit.shape
    column = (shape[0], 1)
    held, weight = (spread(values, column if np.shape(values) == column else shape) for values in (held, weight))
    return _to_level(held, weight, spread(limit, shape), spread(amount, shape[1:]))


@kernel
def _in_order(order: Order, limit: Grid, amount: Line) -> Array:
    volumes, left, own = np.empty(limit.shape), amount.copy(), order.shape[1] > 1
    for place in range(len(limit)):
        for k in range(len(amount)):
            i = order[place, k * own]
            volumes[i, k] = min(max(left[k], 0.0), limit[i, k])
            left[k] -= limit[i, k]
    return volumes


@kernel
def _to_level(held: Grid, weight: Grid, limit: Grid, amount: Line) -> Array:
    """Level as if there were no limits, pin the aquifers on the side that oversteps more, and level the rest again."""
    size = len(limit)
    volumes, base, share, wanted = np.zeros(limit.shape), np.empty(size), np.empty(size), np.empty(size)
    for k in range(len(amount)):
        if not amount[k] > 0:
            continue
        room = 0.0
        for i in range(size):
            volumes[i, k] = limit[i, k]
            room += limit[i, k]
        if amount[k] >= room:
            continue
        for i in range(size):
            share[i] = weight[i, min(k, weight.shape[1] - 1)]
            base[i] = held[i, min(k, held.shape[1] - 1)] if share[i] > 0 else 0.0
        pinned, gap, weights = 1, 0.0, 0.0
        while pinned:
            pool, weights = amount[k], 0.0
            for i in range(size):
                pool, weights = pool + base[i], weights + share[i]
            level, gap, pinned = pool / weights if weights > 0 else 0.0, amount[k], 0
            for i in range(size):
                wanted[i] = share[i] * level - base[i]
                volumes[i, k] = min(max(wanted[i], 0.0), limit[i, k])
                gap -= volumes[i, k]
            for i in range(size):
                if (wanted[i] - volumes[i, k]) * gap > 0:
                    base[i], share[i], pinned = -volumes[i, k], 0.0, pinned + 1
        # Restore the digits lost to a large `held`, and then give aquifers of no weight the rest, as listed.
        if abs(gap) > 1e-14 * amount[k]:
            step, gap = gap / weights if weights > 0 else 0.0, amount[k]
            for i in range(size):
                volumes[i, k] = min(max(volumes[i, k] + share[i] * step, 0.0), limit[i, k])
                gap -= volumes[i, k]
            for i in range(size if abs(gap) > 1e-13 * amount[k] else 0):
                more = min(max(gap, 0.0), limit[i, k] - volumes[i, k])
                volumes[i, k] = volumes[i, k] + more if gap >= 0 else volumes[i, k] * (amount[k] / (amount[k] - gap))
                gap -= more
    return volumes
