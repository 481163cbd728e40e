"""Each input's share of a metric's variance: Sobol's indices, with intervals from a bootstrap of the design's rows."""

from typing import NamedTuple

import numpy as np

from ...sim.internal import Array
from .design import parts

_BATCHES, _BATCH = 20, 50  # of resamples, a batch at a time so that memory stays small
_ROWS_TO_RANK = 32  # with fewer, a bootstrap is too often sure of a wrong order
_ONE_WAY = 0.98  # the share of an input's effect that must go one way for it to have a direction


class Sensitivity(NamedTuple):
    first_order: Array  # (input, estimate)
    total: Array  # (input, estimate)
    outranks: Array  # (input, rival): whether the input's total is surely the larger
    direction: list[str]  # what a higher value of each does to the metric: "raises", "lowers", "both" or "none"


def sensitivity(numbers: Array, values: Array, noise: float, random: np.random.Generator) -> Sensitivity:
    """`numbers` is the design, and `values` the metric at each of its samples. A change within `noise` is round-off.

    The indices are NaN where the independent samples show no variance, or no input alone was seen to cause it.
    """
    rows, _, inputs = numbers.shape
    a, b, mixed = parts(values)
    changes = np.where(np.abs(mixed - a) > noise, mixed - a, 0)
    steps = (numbers[:, 1] - numbers[:, 0]).T
    direction = [_direction(effects) for effects in changes * np.sign(steps)]
    unranked = np.zeros((inputs, inputs), dtype=bool)
    if np.ptp([a, b]) <= noise or not changes.any():
        unknown = np.full((inputs, 3), np.nan)
        return Sensitivity(unknown, unknown, unranked, direction)
    if inputs == 1:
        everything = np.array([[1.0, np.nan, np.nan]])
        return Sensitivity(everything, everything, unranked, direction)

    mixed = a + changes
    found = _indices(a, b, mixed, np.arange(rows)[None])[0]
    resampled = np.concatenate(
        [_indices(a, b, mixed, random.integers(rows, size=(_BATCH, rows))) for _ in range(_BATCHES)]
    )
    first_order, total = np.stack([found, *np.quantile(resampled, [0.025, 0.975], axis=0)], axis=-1)
    if rows < _ROWS_TO_RANK:
        return Sensitivity(first_order, total, unranked, direction)
    totals = resampled[:, 1]
    leads = totals[:, :, None] - totals[:, None, :]
    return Sensitivity(first_order, total, np.quantile(leads, 0.025, axis=0) > 0, direction)


def _indices(a: Array, b: Array, mixed: Array, chosen: Array) -> Array:
    """The indices as (resample, first order or total, input), from the rows `chosen` as (resample, row).

    scipy's own bootstrap takes no seed, so each resample goes in as one more output of the function.
    """
    from scipy.stats import sobol_indices

    found = sobol_indices(func={"f_A": a[chosen], "f_B": b[chosen], "f_AB": mixed[:, chosen]}, n=len(a))
    both = [index.reshape(len(chosen), len(mixed)) for index in (found.first_order, found.total_order)]
    return np.clip(np.stack(both, axis=1), 0, 1)  # the estimates may stray outside what a share can be


def _direction(effects: Array) -> str:
    """`effects` are the changes in the metric when one input alone goes up."""
    up, down = effects[effects > 0].sum(), -effects[effects < 0].sum()
    if not up + down:
        return "none"
    if max(up, down) < _ONE_WAY * (up + down):
        return "both"
    return "raises" if up > down else "lowers"
