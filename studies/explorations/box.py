"""The simplest ranges that hold most failures, found by peeling as in Friedman and Fisher's PRIM."""

from collections.abc import Iterator
from math import floor, log10
from typing import NamedTuple

import numpy as np

from ...sim.internal import Array
from ..setup.ranges import Range

DENSITY = 0.8  # narrowing stops once this share of the samples inside fail
COVERAGE = 0.6  # and it never leaves less than this share of the failures inside
_SLICES = (0.05, 0.1, 0.2, 0.4)  # of the samples inside; a thick one can get past a few failures at an edge
_NEARLY = 0.9  # a box with fewer limits is preferred if it does this well beside one with more
_FAILING_ROWS = 5  # that it takes to shape a box


class Side(NamedTuple):
    input: int
    is_low: bool


Limits = dict[Side, float]  # a value on a limit is inside


class Box(NamedTuple):
    limits: Limits
    coverage: float  # the share of the failures that are inside; NaN if there is none
    density: float  # the share of the samples inside that fail; NaN if there is none


def box_of(ranges: list[Range], numbers: Array, fails: Array) -> Box | None:
    """Shape a box on the first half of the design's rows, and measure it on the second. None if too few fail.

    Each half of a Sobol' sequence fills the ranges evenly. Its odd and even rows do not.
    """
    shaping, measuring = (part.reshape(-1, len(ranges)) for part in np.split(numbers, 2))
    shaping_fails, measuring_fails = np.split(fails, 2)
    if shaping_fails.any(axis=1).sum() < _FAILING_ROWS and not shaping_fails.all():
        return None
    found = _simplest(shaping, shaping_fails.ravel())
    limits = {side: _rounded(limit, ranges[side.input]) for side, limit in found.limits.items()}
    return _measured(limits, measuring, measuring_fails.ravel())


def _simplest(points: Array, fails: Array) -> Box:
    """Peel with every side, and then do without one side after another while the box stays nearly as good."""
    sides = [Side(i, is_low) for i in range(points.shape[1]) for is_low in (True, False)]
    box = fullest = _peeled(sides, points, fails)
    while True:
        simpler = [_peeled([side for side in box.limits if side != spared], points, fails) for spared in box.limits]
        good = [one for one in simpler if _is_nearly_as_good(one, fullest)]
        if not good:
            return box
        box = max(good, key=lambda one: one.coverage * one.density)


def _is_nearly_as_good(box: Box, fullest: Box) -> bool:
    if fullest.density >= DENSITY:
        return box.density >= DENSITY and box.coverage >= _NEARLY * fullest.coverage
    return box.density >= _NEARLY * fullest.density


def _peeled(sides: list[Side], points: Array, fails: Array) -> Box:
    """Cut off the slice with the least share of failures, again and again."""
    limits: Limits = {}
    left, failing = points, fails
    while failing.mean() < DENSITY:
        best, least = None, failing.mean()
        for side, limit in _cuts(sides, left):
            kept = _inside({side: limit}, left)
            if failing[kept].sum() >= COVERAGE * fails.sum() and failing[~kept].mean() < least:
                best, least = {side: limit}, failing[~kept].mean()
        if best is None:
            break
        limits |= best
        kept = _inside(best, left)
        left, failing = left[kept], failing[kept]
    return _measured(limits, points, fails)


def _cuts(sides: list[Side], points: Array) -> Iterator[tuple[Side, float]]:
    """The limits that could come next, the thinnest slices first. Equal values stay together."""
    ordered = np.sort(points, axis=0)
    for share in _SLICES:
        for side in sides:
            inward = ordered[:, side.input] if side.is_low else ordered[::-1, side.input]
            rest = inward[floor(share * len(inward)) :]
            rest = rest[rest != rest[0]]
            if len(rest):
                yield side, rest[0]


def _inside(limits: Limits, points: Array) -> Array:
    inside = np.ones(len(points), dtype=bool)
    for side, limit in limits.items():
        values = points[:, side.input]
        inside &= values >= limit if side.is_low else values <= limit
    return inside


def _measured(limits: Limits, points: Array, fails: Array) -> Box:
    inside = _inside(limits, points)
    coverage = inside[fails].mean() if fails.any() else np.nan
    density = fails[inside].mean() if inside.any() else np.nan
    return Box(limits, coverage, density)


def _rounded(limit: float, within: Range) -> float:
    """To a hundredth of the range or finer, so that the box that is measured is the one that is read."""
    decimals = 2 - floor(log10(within.high - within.low))
    return min(max(round(float(limit), decimals), within.low), within.high)
