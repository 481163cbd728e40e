"""The search: a spread of candidates first, and then CMA-ES from the best of them."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from ...scenarios import Scenario
from ...sim import InputError
from ...sim.internal import Array
from ..execution.executor import Executor
from ..options import Options
from ..setup import case as cases
from ..setup.goals import Requirement, figures
from ..setup.ranges import Range
from ..setup.variants import variant

Means = dict[str, float]


@dataclass(frozen=True)
class Candidate:
    shares: tuple[float, ...]  # of the way along each range
    numbers: tuple[float, ...]
    means: Means | None  # None if the scenario cannot run
    miss: float  # of the requirements, in all
    error: str = ""


class Search:
    """Every candidate faces the same futures, and none is run twice."""

    def __init__(
        self, source: Scenario, ranges: list[Range], required: list[Requirement], options: Options, executor: Executor
    ) -> None:
        self._source, self._ranges, self._required = source, ranges, required
        self._options, self._executor = replace(options, trajectories=0), executor
        self._random = np.random.default_rng(options.seed)
        self.tried: dict[tuple[float, ...], Candidate] = {}

    def scenario(self, numbers: tuple[float, ...]) -> Scenario:
        return variant(self._source, {one.key: one.written(n) for one, n in zip(self._ranges, numbers, strict=True)})

    def spread(self, count: int, start: Array) -> None:
        """A Latin hypercube, the two far corners, and where the scenario stands."""
        size = len(self._ranges)
        strata = self._random.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
        self._run([start, np.zeros(size), np.ones(size), *(strata + self._random.random((count, size))) / count])

    def best(self, score: Callable[[Means], float]) -> Candidate:
        return min(self.tried.values(), key=lambda candidate: _order(candidate, score))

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
            orders = [_order(candidate, score) for candidate in self._run([point[:size] for point in asked])]
            # It uses only the order, so a missed requirement needs no weight.
            strategy.tell(asked, [float(sorted(orders).index(order)) for order in orders])
            budget -= len(asked)

    def _run(self, points: list[Array]) -> list[Candidate]:
        keys = [tuple(one.number(share) for one, share in zip(self._ranges, point, strict=True)) for point in points]
        runs = {}
        for point, numbers in zip(points, keys, strict=True):
            if numbers not in self.tried:
                self.tried[numbers] = Candidate(tuple(point), numbers, None, inf)
                try:
                    runs[numbers] = cases.prepare(self.scenario(numbers), self._options.policy, self._options)
                except InputError as error:
                    self.tried[numbers] = replace(self.tried[numbers], error=str(error))
        for (numbers, case), metrics in zip(runs.items(), self._executor.metrics(list(runs.values())), strict=True):
            means = {name: float(values.mean()) for name, values in figures(metrics, case.model).items()}
            miss = sum(one.miss(means[one.metric]) for one in self._required)
            self.tried[numbers] = replace(self.tried[numbers], means=means, miss=miss)
        return [self.tried[numbers] for numbers in keys]


def _order(candidate: Candidate, score: Callable[[Means], float]) -> tuple[float, ...]:
    """A tie goes to the cheaper, then to the less short, and then to the lower numbers."""
    if (means := candidate.means) is None:
        return (inf,)
    rounded = (float(f"{value:.10g}") for value in (score(means), means["total_cost"], means["total_shortage"]))
    return (candidate.miss, *rounded, sum(candidate.shares))
