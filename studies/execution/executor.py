"""Run the blocks of any number of cases: here, in worker processes, or on a cluster."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from math import ceil
from typing import Any, Protocol, Self

import numpy as np

from ...sim import InputError
from ...sim.internal import Array, Outcome, blocks, simulate
from ..options import Options
from ..setup.case import Case, whole
from .progress import Progress

MOST_WORKERS = 512


class Backend(Protocol):
    """Somewhere else to run blocks."""

    size: int  # blocks that it runs at once

    def submit(self, case: Case, members: range, keep: int) -> Any: ...

    def result(self, future: Any) -> Outcome: ...

    def close(self) -> None: ...


class Executor:
    """A context that keeps its workers for a whole study. Outcomes come in order, wherever they were computed."""

    def __init__(self, options: Options) -> None:
        workers, scheduler, block_size = options.workers, options.scheduler, options.block_size
        self._workers, self._scheduler = whole("workers", workers, 1, MOST_WORKERS), scheduler
        if scheduler is not None and workers > 1:
            raise InputError("Give either workers or a scheduler, not both: a cluster has its own workers.")
        self._block_size = None if block_size is None else whole("block_size", block_size, 1)
        self._backend: Backend | None = None
        self._stack = ExitStack()
        self.progress = Progress()

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            from .dask_cluster import Cluster

            self._backend = self._stack.enter_context(closing(Cluster(self._scheduler)))
        elif self._workers > 1:
            from .local_pool import Pool

            self._backend = self._stack.enter_context(closing(Pool(self._workers)))
        self._stack.enter_context(self.progress)
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def outcomes(self, case: Case) -> Iterator[Outcome]:
        return self._run([case])

    def metrics(self, cases: Iterable[Case]) -> Iterator[dict[str, Array]]:
        """Each case's metrics over all its members, one case at a time."""
        cases = list(cases)
        outcomes = self._run(cases)
        for case in cases:
            parts = [next(outcomes)]
            while parts[-1].members.stop < case.members.stop:
                parts.append(next(outcomes))
            yield {name: np.concatenate([part.metrics[name] for part in parts]) for name in parts[0].metrics}

    def _run(self, cases: Sequence[Case]) -> Iterator[Outcome]:
        jobs = (
            (case, members, keep)
            for case in cases
            for members, keep in blocks(case.model, case.policy, case.members, case.keep, self._size(case, len(cases)))
        )
        for outcome in self._here(jobs) if self._backend is None else self._away(jobs, self._backend):
            self.progress.advance(len(outcome.members))
            yield outcome

    def _size(self, case: Case, cases: int) -> int | None:
        """Blocks of one size, as many as give every worker an equal share."""
        if self._block_size or self._backend is None:
            return self._block_size
        count, shares = len(case.members), ceil(self._backend.size / cases)
        usual = len(next(blocks(case.model, case.policy, case.members))[0])
        return ceil(count / (shares * ceil(count / usual / shares)))

    @staticmethod
    def _here(jobs: Iterator[tuple[Case, range, int]]) -> Iterator[Outcome]:
        for case, members, keep in jobs:
            yield simulate(case.model, case.policy, members, case.seed, keep, case.processes)

    @staticmethod
    def _away(jobs: Iterator[tuple[Case, range, int]], backend: Backend) -> Iterator[Outcome]:
        """Only a few blocks are under way at once, and fewer still with trajectories, so that memory stays flat."""
        waiting: deque[Any] = deque()
        for case, members, keep in jobs:
            while len(waiting) >= backend.size * (1 if keep else 3):
                yield backend.result(waiting.popleft())
            waiting.append(backend.submit(case, members, keep))
        while waiting:
            yield backend.result(waiting.popleft())
