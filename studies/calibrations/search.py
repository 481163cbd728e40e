"""`tune`'s search, with the misfit as what it lowers, and a look at how firmly the observations hold each number."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...scenarios import Scenario
from ...sim.internal import Array
from ..execution.executor import Executor
from ..options import Options
from ..setup.case import Case
from ..setup.ranges import Range
from ..tuning.search import Candidate, Means, Numbers, Search
from .targets import Target

AS_GOOD = 1.25  # a candidate with up to this many times the best one's misfit fits about as well
_LEAST_SLACK = 0.001  # of NSE, since next to a perfect fit nothing else would
_STEP = 0.005  # of a range, over which a slope is measured
_DAMPINGS = (1e-6, 1e-4, 1e-2)  # of a downhill step, as shares of the steepest slope's square
_STARTS, _APART = 6, 0.15  # how many candidates go downhill, and how far apart they are along some range
_STOPS = np.linspace(0, 1, 11)  # along a range


def misfit(means: Means) -> float:
    """One less the stores' mean NSE."""
    return means["misfit"]


def _misfit_of(candidate: Candidate) -> float:
    return misfit(candidate.means) if candidate.means else np.inf


class FitSearch(Search):
    trajectories = 1
    ties = ()

    def __init__(
        self, source: Scenario, ranges: list[Range], targets: list[Target], options: Options, executor: Executor
    ) -> None:
        super().__init__(source, ranges, [], options, executor)
        self._targets = targets
        self._errors: dict[Numbers, Array] = {}

    def descend(self, budget: int) -> None:
        """Take Levenberg-Marquardt steps from several good candidates.

        Numbers that make up for each other leave a narrow valley, in which the search alone stops short.
        """
        walkers = self._starts()
        while walkers and budget > 0:
            budget -= len(walkers) * (len(self._ranges) + len(_DAMPINGS))
            steps = [self._downhill(one, slopes) for one, slopes in zip(walkers, self._slopes(walkers), strict=True)]
            self.run([point for points in steps for point in points])  # all side by side
            reached = [min(self.run(points), key=_misfit_of) for points in steps]
            walkers = [
                new for old, new in zip(walkers, reached, strict=True) if _misfit_of(new) < 0.999 * _misfit_of(old)
            ]

    def probe(self) -> None:
        """Move each number across its range from the best: alone, and with the others making up for it."""
        best = self.best(misfit)
        start, slopes, points = np.array(best.shares), self._slopes([best])[0], []
        for i, alone in enumerate(np.eye(len(start))):
            others = np.linalg.lstsq(np.delete(slopes, i, axis=1), -slopes[:, i], rcond=1e-6)[0]
            for direction in (alone, np.insert(others, i, 1)):
                points += [np.clip(start + (stop - start[i]) * direction, 0, 1) for stop in _STOPS]
        self.run(points)

    def as_good(self) -> Array:
        """The numbers of each candidate that fits about as well as the best, as (candidate, number)."""
        best = self.best(misfit)
        by_store = np.split(self._errors[best.numbers], np.cumsum([len(one.months) for one in self._targets])[:-1])
        # A store that nothing can match must not loosen what the others say.
        least_of_any = min(errors @ errors for errors in by_store) / len(by_store)
        most = _misfit_of(best) + max((AS_GOOD - 1) * least_of_any, _LEAST_SLACK)
        return np.array([one.numbers for one in self.tried.values() if _misfit_of(one) <= most])

    def _starts(self) -> list[Candidate]:
        starts: list[Candidate] = []
        for one in sorted(self.tried.values(), key=_misfit_of):
            is_apart = (np.abs(np.subtract(one.shares, start.shares)).max() > _APART for start in starts)
            if len(starts) < _STARTS and one.means and all(is_apart):
                starts.append(one)
        return starts

    def _downhill(self, candidate: Candidate, slopes: Array) -> list[Array]:
        """A number that is at an end of its range, and would go past it, stays there."""
        start, errors = np.array(candidate.shares), self._errors[candidate.numbers]
        rise = slopes.T @ errors
        slopes = slopes * ~(((start <= 0) & (rise > 0)) | ((start >= 1) & (rise < 0)))
        square = slopes.T @ slopes
        damped = (square + damping * (square.max() or 1) * np.eye(len(start)) for damping in _DAMPINGS)
        return [np.clip(start - np.linalg.solve(matrix, slopes.T @ errors), 0, 1) for matrix in damped]

    def _slopes(self, candidates: list[Candidate]) -> list[Array]:
        """For each, how every error changes along each range, as (observation, number)."""
        starts = np.array([one.shares for one in candidates])
        steps = np.where(starts > 0.5, -_STEP, _STEP)
        moved = iter(
            self.run([point for start, step in zip(starts, steps, strict=True) for point in start + np.diag(step)])
        )
        found = []
        for candidate, step in zip(candidates, steps, strict=True):
            errors = self._errors[candidate.numbers]
            found.append(np.column_stack([self._errors.get(next(moved).numbers, errors) - errors for _ in step]) / step)
        return found

    def _measure(self, runs: Mapping[Numbers, Case]) -> Iterator[Means]:
        for numbers, trajectories in zip(runs, self._executor.trajectories(runs.values()), strict=True):
            errors = self._errors[numbers] = np.concatenate([one.errors(trajectories) for one in self._targets])
            yield {"misfit": float(errors @ errors) / len(self._targets)}
