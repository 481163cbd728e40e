"""The search: a spread of candidates first, and then CMA-ES from the best of them."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from ...scenarios import Scenario
from ...sim import InputError
from ...sim.internal import Array
from ..execution.executor import Executor
from ..options import Options
from ..setup import case as cases
from ..setup.case import Case
from ..setup.goals import Requirement, figures
from ..setup.ranges import Range, own_numbers
from ..setup.variants import variant

Means = dict[str, float]
Numbers = tuple[float, ...]  # one for each range


@dataclass(frozen=True)
class Candidate:
    shares: tuple[float, ...]  # of the way along each range
    numbers: Numbers
    means: Means | None  # None if the scenario cannot run
    miss: float  # of the requirements, in all
    error: str = ""


class Search:
    """Every candidate faces the same futures, and none is run twice. It is measured by its metrics' means."""

    trajectories: int = 0  # that `_measure` needs of each run
    ties: tuple[str, ...] = ("total_cost", "total_shortage")  # a tie goes to the least of each of these in turn

    def __init__(
        self, source: Scenario, ranges: list[Range], required: list[Requirement], options: Options, executor: Executor
    ) -> None:
        self._source, self._ranges, self._required = source, ranges, required
        self._options, self._executor = replace(options, trajectories=self.trajectories), executor
        self._random = np.random.default_rng(options.seed)
        self.tried: dict[Numbers, Candidate] = {}

    def scenario(self, numbers: Numbers) -> Scenario:
        return variant(self._source, {one.key: one.written(n) for one, n in zip(self._ranges, numbers, strict=True)})

    def seek(self, score: Callable[[Means], float], budget: int) -> None:
        """Try about `budget` candidates for the least score."""
        self._spread(budget // 4)
        self.improve(score, budget - budget // 4)
        if (best := self.best(score)).means is None:
            raise InputError(f"No candidate gives a scenario that can run. {best.error}")

    def _spread(self, count: int) -> None:
        """A Latin hypercube, the two far corners, and where the scenario stands."""
        size = len(self._ranges)
        own = zip(self._ranges, own_numbers(self._source, self._ranges), strict=True)
        start = np.clip(np.nan_to_num([(n - one.low) / (one.high - one.low) for one, n in own], nan=0.5), 0, 1)
        strata = self._random.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
        self.run([start, np.zeros(size), np.ones(size), *(strata + self._random.random((count, size))) / count])

    def best(self, score: Callable[[Means], float]) -> Candidate:
        return min(self.tried.values(), key=lambda candidate: self._order(candidate, score))

    def improve(self, score: Callable[[Means], float], budget: int) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of its optional parts
            import cma

        size = len(self._ranges)
        settings = {"bounds": [0, 1], "verbose": -9, "seed": np.nan, "tolx": 1e-3, "tolfun": 0, "tolfunhist": 0}
        settings |= {"randn": lambda *shape: self._random.standard_normal(shape), "tolflatfitness": 10**6}
        settings |= {"signals_filename": "", "verb_log": 0}  # it must neither read nor write in the working folder
        start = np.clip([*self.best(score).shares, 0.5][: max(size, 2)], 0.01, 0.99)  # it needs two dimensions
        strategy = cma.CMAEvolutionStrategy(start, 0.15, settings)
        while budget > 0 and not strategy.stop():
            asked = strategy.ask()
            orders = [self._order(candidate, score) for candidate in self.run([point[:size] for point in asked])]
            # It uses only the order, so a missed requirement needs no weight.
            strategy.tell(asked, [float(sorted(orders).index(order)) for order in orders])
            budget -= len(asked)

    def run(self, points: list[Array]) -> list[Candidate]:
        keys = [tuple(one.number(share) for one, share in zip(self._ranges, point, strict=True)) for point in points]
        runs = {}
        for point, numbers in zip(points, keys, strict=True):
            if numbers not in self.tried:
                self.tried[numbers] = Candidate(tuple(point), numbers, None, inf)
                try:
                    runs[numbers] = cases.prepare(self.scenario(numbers), self._options.policy, self._options)
                except InputError as error:
                    self.tried[numbers] = replace(self.tried[numbers], error=str(error))
        for numbers, means in zip(runs, self._measure(runs), strict=True):
            miss = sum(one.miss(means[one.metric]) for one in self._required)
            self.tried[numbers] = replace(self.tried[numbers], means=means, miss=miss)
        return [self.tried[numbers] for numbers in keys]

    def _measure(self, runs: Mapping[Numbers, Case]) -> Iterator[Means]:
        for case, metrics in zip(runs.values(), self._executor.metrics(runs.values()), strict=True):
            yield {name: float(values.mean()) for name, values in figures(metrics, case.model).items()}

    def _order(self, candidate: Candidate, score: Callable[[Means], float]) -> tuple[float, ...]:
        """What `ties` leaves tied goes to the lower numbers."""
        if (means := candidate.means) is None:
            return (inf,)
        rounded = (float(f"{value:.10g}") for value in (score(means), *(means[name] for name in self.ties)))
        return (candidate.miss, *rounded, sum(candidate.shares))
