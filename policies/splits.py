"""Three ways to split water: in order, in proportion, and to a level.

Each takes `limit`, shaped (aquifer, realization), and `amount`, shaped (realization,). It moves the whole amount,
or all that the limits allow. The other arguments are shaped like `limit`, or (aquifer, 1).
"""

import numpy as np

from ..sim.internal import Array, columns, ratio, set_columns, total


def in_order(rank: Array, limit: Array, amount: Array) -> Array:
    """Lowest `rank` first. Ties go to the aquifer listed first."""
    order = np.argsort(rank, axis=0, kind="stable")
    volumes = np.empty(limit.shape)
    if order.shape[1] == 1:
        volumes[order[:, 0]] = _as_listed(limit[order[:, 0]], amount)
    else:
        np.put_along_axis(volumes, order, _as_listed(np.take_along_axis(limit, order, 0), amount), 0)
    return volumes


def in_proportion(weight: Array, limit: Array, amount: Array) -> Array:
    """In proportion to `weight`. What one aquifer cannot take goes to the others, in the same proportions."""
    return to_level(np.zeros((len(limit), 1)), weight, limit, amount)


def to_level(held: Array, weight: Array, limit: Array, amount: Array) -> Array:
    """Raise the lowest of (`held` + volume) / `weight` until they are level. Negate `held` to lower the highest.

    Aquifers of no weight get what the others cannot take.
    """
    enough = amount >= total(limit)
    some = np.flatnonzero((amount > 0) & ~enough)
    if len(some) == len(amount):
        return _settle(_level(held, weight, limit, amount), limit, amount)
    volumes = limit * enough.astype(float)
    if len(some):
        limit, amount = limit.take(some, axis=1), amount.take(some)
        level = _level(columns(held, some), columns(weight, some), limit, amount)
        set_columns(volumes, some, _settle(level, limit, amount))
    return volumes


def _as_listed(limit: Array, amount: Array) -> Array:
    left = np.empty(limit.shape)
    left[0] = amount
    if len(limit) > len(amount):
        left[1:] = limit[:-1]
        np.subtract.accumulate(left, axis=0, out=left)
    else:  # the same arithmetic, but numpy accumulates slowly along a short axis
        for i in range(1, len(limit)):
            np.subtract(left[i - 1], limit[i - 1], out=left[i])
    return np.minimum(np.maximum(left, 0, out=left), limit, out=left)


def _level(held: Array, weight: Array, limit: Array, amount: Array) -> Array:
    """Level as if there were no limits, pin the aquifers on the side that oversteps more, and level the rest again."""
    rounds = []
    held = held * (weight > 0) if not (weight > 0).all() else held
    while True:
        share = ratio(weight, total(weight))
        wanted = share * (amount + total(held))
        wanted -= held
        volumes = np.minimum(np.maximum(wanted, 0), limit)
        gap = amount - total(volumes)
        wanted -= volumes
        wanted *= gap
        pinned = wanted > 0
        again = np.flatnonzero(pinned.any(axis=0))
        rounds.append((volumes + share * gap, again))  # restores the digits lost to a large `held`
        if not len(again):
            break
        pinned, limit, amount = pinned.take(again, axis=1), limit.take(again, axis=1), amount.take(again)
        held = np.where(pinned, -volumes.take(again, axis=1), columns(held, again))
        weight = columns(weight, again) * ~pinned
    volumes = rounds.pop()[0]
    for earlier, again in reversed(rounds):
        set_columns(earlier, again, volumes)
        volumes = earlier
    return volumes


def _settle(volumes: Array, limit: Array, amount: Array) -> Array:
    """Make the sum right where levelling could not: aquifers of no weight, or an amount lost in round-off."""
    volumes = np.minimum(np.maximum(volumes, 0, out=volumes), limit, out=volumes)
    moved = total(volumes)
    if len(off := np.flatnonzero(np.abs(amount - moved) > 1e-13 * amount)):
        part = volumes[:, off] * np.minimum(ratio(amount[off], moved[off]), 1)
        volumes[:, off] = np.minimum(part + _as_listed(limit[:, off] - part, amount[off] - total(part)), limit[:, off])
    return volumes
