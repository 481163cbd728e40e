"""The tradeoff of cost against shortage."""

from collections.abc import Callable

import numpy as np

from ...sim.internal import ROUND_OFF, Array
from ..statistics import intervals
from .search import Candidate, Means, Search

_AXES = ("outlay", "total_shortage")
_WEIGHTS = (0.0, 1.0, 0.25, 0.5, 0.75)  # of cost against shortage: the ends first, since they set the scale
_MOST_POINTS = 12


def front_of(search: Search, budget: int) -> list[Candidate]:
    """Candidates that no other beats on both what is paid out and the shortage, spread evenly, the cheapest first."""
    for weight in _WEIGHTS:
        search.improve(_score(weight, _unbeaten(search)[1]), budget // len(_WEIGHTS))
    found, points = _unbeaten(search)
    steps = np.abs(np.diff(points, axis=0) / np.maximum(np.ptp(points, axis=0), ROUND_OFF)).sum(axis=1)
    along = np.append(0, np.cumsum(steps))
    return [
        found[i] for i in np.unique(np.abs(along - np.linspace(0, along[-1], _MOST_POINTS)[:, None]).argmin(axis=1))
    ]


def _unbeaten(search: Search) -> tuple[list[Candidate], Array]:
    fit = [(one, one.means) for one in search.tried.values() if one.means and not one.miss]
    points, first = np.unique(
        [[float(f"{means[name]:.9g}") for name in _AXES] for _, means in fit], axis=0, return_index=True
    )
    kept = intervals.unbeaten(*points.T)
    return [fit[i][0] for i in first[kept]], points[kept]


def _score(weight: float, points: Array) -> Callable[[Means], float]:
    """The worse of the two, weighted. Unlike their sum, it reaches the hollows of a front."""
    low, size = points.min(axis=0), np.maximum(np.ptp(points, axis=0), ROUND_OFF)
    weights = np.array([weight, 1 - weight])
    return lambda means: float((([means[name] for name in _AXES] - low) / size * weights)[weights > 0].max())
