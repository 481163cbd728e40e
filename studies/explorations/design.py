"""Where the samples lie: Saltelli's design, on a scrambled Sobol' sequence.

Each row of the design starts from two independent points, A and B. It then has one more sample for each input, which
is A with that input taken from B. So the samples of a row share coordinates, and only whole rows are independent.
"""

from math import ceil, floor, log2

import numpy as np

from ...sim import InputError
from ...sim.internal import Array
from ..answers.number_formats import counted
from ..setup.case import whole
from ..setup.ranges import Range

MOST_SAMPLES = 100_000
_USUAL_ROWS, _FEWEST_ROWS = 256, 4
_MARGIN = 0.001  # of a range, so that no sample is rounded onto an end, such as a capacity of 0


def rows_for(samples: int | None, inputs: int) -> int:
    """The power of two that comes nearest to that many samples, since only such a count fills the ranges evenly."""
    if samples is None:
        return _USUAL_ROWS
    fewest = _FEWEST_ROWS * _row_size(inputs)
    if whole("samples", samples, 1, MOST_SAMPLES) < fewest:
        raise InputError(f"Exploring {counted(inputs, 'input')} takes at least {fewest} samples, and not {samples}.")
    return 2 ** round(log2(samples / _row_size(inputs)))


def design(ranges: list[Range], rows: int, random: np.random.Generator) -> Array:
    """The inputs' numbers as (row, sample of the row, input). A row holds A, then B, and then the mixed samples."""
    from scipy.stats import qmc

    shares = qmc.Sobol(2 * len(ranges), seed=random).random(rows).reshape(rows, 2, len(ranges))
    points = np.empty_like(shares)
    for place, share in np.ndenumerate(shares):
        points[place] = _number(ranges[place[-1]], share)
    if len(ranges) == 1:
        return points
    a, b = points[:, :1], points[:, 1:]
    return np.concatenate([points, np.where(np.eye(len(ranges), dtype=bool), b, a)], axis=1)


def parts(values: Array) -> tuple[Array, Array, Array]:
    """Split (row, sample of the row) into A and B, each (row), and the mixed samples, as (input, row)."""
    a, b, *mixed = values.T
    return a, b, np.array(mixed or [b])


def _row_size(inputs: int) -> int:
    """With one input, the mixed sample would be B again."""
    return 2 if inputs == 1 else inputs + 2


def _number(within: Range, share: float) -> float:
    if within.whole:  # rounding would give each end half the weight of the rest
        first, last = ceil(within.low), floor(within.high)
        return first + floor(share * (last - first + 1))
    return within.number(min(max(share, _MARGIN), 1 - _MARGIN))
