"""The terms that are not linear, and the tightest linear limits that still allow all that they allow."""

from itertools import pairwise

import numpy as np

from ...sim.internal import Aquifer, Array, Model, ratio


def lowered(model: Model, capacity: Array) -> Array:
    """Where an event lowers the capacity, as (month, aquifer)."""
    return np.diff(capacity, axis=0, prepend=model.column("capacity").T) < 0


def lowest_storage(model: Model, capacity: Array, minimum: Array, retention: Array) -> Array:
    """The least that can be there, water in transit aside, when each month opens; or the minimum if that is less.

    Losses, a low start or a raised minimum can leave storage under the minimum, where the limit on pumping has a kink.
    """
    lowest, level = np.zeros(capacity.shape), model.column("initial_storage")[:, 0]
    if minimum.any():
        kept = retention * ~(lowered(model, capacity) & (model.column("delay").T > 0))
        for month in range(len(lowest)):
            level = lowest[month] = np.minimum(kept[month] * np.minimum(level, capacity[month]), minimum[month])
    return lowest


def annual_slope(limit: Array, renews: Array, used: Array) -> Array:
    """What a unit already used takes off the year's limit: 1, unless more may have been used than the limit allows."""
    most, slope = used, np.ones(limit.shape)
    if np.isfinite(limit).any():
        for month in range(len(limit)):
            most = np.maximum(np.where(renews[month], 0, most), limit[month])
            slope[month] = np.where(most > limit[month], ratio(limit[month], most), 1)
    return slope


def well_envelope(aquifer: Aquifer, capacity: float) -> tuple[list[tuple[float, float]], bool]:
    """The (slope, intercept) lines of the least concave curve above the pumping factor, and if it is the factor."""
    storage, pumping, _ = np.array(aquifer.well_curve).T
    at = np.unique(np.clip([0, *storage, capacity], 0, capacity))
    factor = np.interp(at, storage, pumping)
    hull: list[Array] = []
    for point in np.column_stack([at, factor]):
        while len(hull) > 1 and np.linalg.det([hull[-1] - hull[-2], point - hull[-2]]) >= 0:
            hull.pop()
        hull.append(point)
    slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(hull)]
    lines = [(slope, a[1] - slope * a[0]) for slope, a in zip(slopes, hull, strict=False)]
    return lines, np.allclose(np.interp(at, *np.array(hull).T), factor, rtol=0, atol=1e-12)
