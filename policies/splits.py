"""Three ways to split water: in order, in proportion, and to a level.

Each takes `limit`, shaped (aquifer, realization), and `amount`, shaped (realization,). It moves the whole amount,
or all that the limits allow. The other arguments are shaped like `limit`, or (aquifer, 1).
"""

from typing import Annotated

import numpy as np

from ..sim.internal import Array, Grid, GridOut, Line, kernel, spread

Order = Annotated[Array, np.intp, 2, "read"]
_BATCH = 128


def in_order(rank: Array, limit: Array, amount: Array) -> Array:
    """Split water in order, lowest `rank` first. Ties go to the aquifer listed first.

    Args:
        rank: Each aquifer's place in the order. It is shaped like `limit`, or (aquifer, 1).
        limit: The most that each aquifer can move, as a volume in the scenario's unit, shaped (aquifer, realization).
        amount: The volume to split, in the same unit, shaped (realization,).

    Returns:
        Each aquifer's volume, shaped like `limit`. Together they are the whole amount, or all that the limits allow.

    Examples:
        >>> import numpy as np
        >>> from aquibank import policies
        >>> limit = np.array([[6.0], [10.0]])
        >>> policies.in_order(np.array([[2], [1]]), limit, np.array([12.0])).tolist()
        [[2.0], [10.0]]
    """
    order = np.ascontiguousarray(np.argsort(rank, axis=0, kind="stable"))
    if order.shape not in (_shape_of(limit), (len(limit), 1)):
        raise ValueError(f"The ranks have the shape {order.shape}, and the limits {limit.shape}.")
    return _in_order(order, spread(limit, limit.shape), spread(amount, limit.shape[1:]))


def in_proportion(weight: Array, limit: Array, amount: Array) -> Array:
    """Split water in proportion to `weight`.

    What one aquifer cannot take goes to the others, in the same proportions.

    Args:
        weight: Each aquifer's weight, in any unit. It is shaped like `limit`, or (aquifer, 1).
        limit: The most that each aquifer can move, as a volume in the scenario's unit, shaped (aquifer, realization).
        amount: The volume to split, in the same unit, shaped (realization,).

    Returns:
        Each aquifer's volume, shaped like `limit`. Together they are the whole amount, or all that the limits allow.

    Examples:
        >>> import numpy as np
        >>> from aquibank import policies
        >>> limit = np.array([[6.0], [10.0]])
        >>> policies.in_proportion(np.array([[3.0], [1.0]]), limit, np.array([12.0])).tolist()
        [[6.0], [6.0]]
    """
    return to_level(np.zeros((len(limit), 1)), weight, limit, amount)


def to_level(held: Array, weight: Array, limit: Array, amount: Array) -> Array:
    """Raise the lowest of (`held` + volume) / `weight` until they are level. Negate `held` to lower the highest.

    Aquifers of no weight get what the others cannot take.

    Args:
        held: The volume that each aquifer starts from, in the unit of `limit`. It is shaped like `limit`, or (aquifer,
            1).
        weight: Each aquifer's weight, in any unit. It is shaped like `limit`, or (aquifer, 1).
        limit: The most that each aquifer can move, as a volume in the scenario's unit, shaped (aquifer, realization).
        amount: The volume to split, in the same unit, shaped (realization,).

    Returns:
        Each aquifer's volume, shaped like `limit`. Together they are the whole amount, or all that the limits allow.

    Examples:
        >>> import numpy as np
        >>> from aquibank import policies
        >>> limit = np.array([[6.0], [10.0]])
        >>> held = np.array([[4.0], [0.0]])
        >>> policies.to_level(held, np.ones((2, 1)), limit, np.array([10.0])).tolist()
        [[3.0], [7.0]]
    """
    shape = _shape_of(limit)
    volumes = np.empty(shape)
    _to_level(
        _by_aquifer(held, shape), _by_aquifer(weight, shape), spread(limit, shape), spread(amount, shape[1:]), volumes
    )
    return volumes


def _shape_of(limit: Array) -> tuple[int, ...]:
    if limit.ndim != 2:
        raise ValueError(f"The limits have the shape {limit.shape}. Give them as (aquifer, realization).")
    return limit.shape


def _by_aquifer(values: Array, shape: tuple[int, ...]) -> Array:
    """Return one column that all realizations share, or else a column for each."""
    column = (shape[0], 1)
    return spread(values, column if getattr(values, "shape", None) == column else shape)


@kernel
def _in_order(order: Order, limit: Grid, amount: Line) -> Array:
    volumes, left = np.empty(limit.shape), amount.copy()
    stride = 1 if order.shape[1] > 1 else 0  # a lone column serves every realization
    for place in range(len(limit)):
        for k in range(len(amount)):
            i = order[place, k * stride]
            volumes[i, k] = min(max(left[k], 0.0), limit[i, k])
            left[k] -= limit[i, k]
    return volumes


@kernel
def _to_level(held: Grid, weight: Grid, limit: Grid, amount: Line, volumes: GridOut) -> None:
    """Level as if there were no limits, pin the aquifers on the side that oversteps more, and level the rest again.

    Realizations that have anything to level are gathered side by side, a batch at a time, so that no loop branches.
    """
    size = len(limit)
    which = _fill_or_leave(limit, amount, volumes)
    width = min(_BATCH, len(which))
    # A column for each realization of the batch. `gap` is its amount less its volumes.
    by_aquifer, by_realization = np.empty((4, size, width)), np.empty((4, width))
    batch_held, batch_weight, batch_limit, batch_volumes = by_aquifer[0], by_aquifer[1], by_aquifer[2], by_aquifer[3]
    batch_amount, gap, level, total_weight = by_realization[0], by_realization[1], by_realization[2], by_realization[3]
    for first in range(0, len(which), _BATCH):
        some = which[first : first + _BATCH]
        for i in range(size):
            for j, k in enumerate(some):
                batch_weight[i, j] = weight[i, k if weight.shape[1] > 1 else 0]
                batch_limit[i, j] = limit[i, k]
                batch_held[i, j] = held[i, k if held.shape[1] > 1 else 0] if batch_weight[i, j] > 0 else 0.0
        for j, k in enumerate(some):
            batch_amount[j] = amount[k]
        while _level_once(
            len(some), batch_held, batch_weight, batch_limit, batch_amount, batch_volumes, gap, level, total_weight
        ):
            pass
        for i in range(size):
            for j, k in enumerate(some):
                volumes[i, k] = batch_volumes[i, j]
        for j, k in enumerate(some):
            if abs(gap[j]) > 1e-14 * amount[k]:
                _settle(batch_weight[:, j], gap[j], limit[:, k], amount[k], volumes[:, k])


def _fill_or_leave(limit: Array, amount: Array, volumes: Array) -> Array:
    """Fill every limit where the amount is enough. Return the realizations where it is some, and not enough."""
    room, which, count = np.zeros(len(amount)), np.empty(len(amount), np.intp), 0
    for i in range(len(limit)):
        for k in range(len(amount)):
            room[k] += limit[i, k]
    for i in range(len(limit)):
        for k in range(len(amount)):
            volumes[i, k] = limit[i, k] if amount[k] >= room[k] else 0.0
    for k in range(len(amount)):
        which[count] = k  # the next one overwrites it unless it is counted, which spares a branch
        count += (amount[k] > 0) & (amount[k] < room[k])
    return which[:count]


def _level_once(
    count: int,
    held: Array,
    weight: Array,
    limit: Array,
    amount: Array,
    volumes: Array,
    gap: Array,
    level: Array,
    total_weight: Array,
) -> int:
    """Level the first `count` realizations of a batch, and return how many aquifers that pinned.

    It writes `volumes` and `gap`, and works in `level` and `total_weight`. A pinned aquifer is given no weight, and a
    `held` of minus its volume, so that it keeps that volume.
    """
    for j in range(count):
        level[j], total_weight[j], gap[j] = amount[j], 0.0, amount[j]
    for i in range(len(held)):
        for j in range(count):
            level[j] += held[i, j]
            total_weight[j] += weight[i, j]
    for j in range(count):
        level[j] = level[j] / total_weight[j] if total_weight[j] > 0 else 0.0
    for i in range(len(held)):
        for j in range(count):
            volumes[i, j] = min(max(weight[i, j] * level[j] - held[i, j], 0.0), limit[i, j])
            gap[j] -= volumes[i, j]
    pinned = 0
    for i in range(len(held)):
        for j in range(count):
            clipped_off = weight[i, j] * level[j] - held[i, j] - volumes[i, j]
            pins = clipped_off * gap[j] > 0
            held[i, j], weight[i, j] = (-volumes[i, j], 0.0) if pins else (held[i, j], weight[i, j])
            pinned += pins
    return pinned


def _settle(weight: Array, gap: float, limit: Array, amount: float, volumes: Array) -> None:
    """Restore the digits lost to a large `held`, and then give aquifers of no weight the rest, as listed."""
    total_weight = weight.sum()
    step = gap / total_weight if total_weight > 0 else 0.0
    left = amount
    for i in range(len(limit)):
        volumes[i] = min(max(volumes[i] + weight[i] * step, 0.0), limit[i])
        left -= volumes[i]
    if abs(left) > 1e-13 * amount:
        for i in range(len(limit)):
            if left >= 0:
                more = min(left, limit[i] - volumes[i])
                volumes[i] += more
                left -= more
            else:  # too much has moved, so all are scaled back
                volumes[i] *= amount / (amount - left)
