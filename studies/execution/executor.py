"""Run the blocks of any number of cases: on threads here, in worker processes, or on a cluster."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from typing import Any, Protocol, Self

import numpy as np

from ...sim import InputError
from ...sim.internal import Array, Outcome
from ..options import Options
from ..setup.case import Case, whole
from .jobs import Placed, Sharing, jobs_of
from .progress import Progress
from .threads import Threads, usual_threads
from .worker import Job

MOST_WORKERS = 512
Metrics = dict[str, Array]


class Backend(Protocol):
    """Somewhere to run blocks."""

    size: int  # blocks that it runs at once
    least_columns: int  # in a block that is worth cutting off, to share the work

    def submit(self, job: Job) -> Any: ...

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
        self._threads = None if options.threads is None else whole("threads", options.threads, 1, MOST_WORKERS)
        if (self._threads or 1) > 1 and (scheduler is not None or workers > 1):
            raise InputError("Each worker runs one block at a time. Give either threads, or workers or a scheduler.")
        self._stack = ExitStack()
        self.progress = Progress()

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            from .dask_cluster import Cluster

            self._backend: Backend = Cluster(self._scheduler)
        elif self._workers > 1:
            from .local_pool import Pool

            self._backend = Pool(self._workers)
        else:
            self._backend = Threads(self._threads or usual_threads())
        self._stack.enter_context(closing(self._backend))
        self._stack.enter_context(self.progress)
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def outcomes(self, case: Case) -> Iterator[Outcome]:
        return (outcome for _, outcome in self._run([case]))

    def metrics(self, cases: Iterable[Case]) -> Iterator[Metrics]:
        """Yield each case's metrics over all its members, in the order of the cases. It reads only a little ahead."""
        return self._by_case(cases, lambda outcome: outcome.metrics)

    def trajectories(self, cases: Iterable[Case]) -> Iterator[Metrics]:
        """Yield the trajectories of each case in turn. Every case must keep those of all its members."""
        return self._by_case(cases, lambda outcome: outcome.trajectories)

    def _by_case(self, cases: Iterable[Case], read: Callable[[Outcome], Metrics]) -> Iterator[Metrics]:
        parts: dict[int, list[Metrics]] = defaultdict(list)
        finished: dict[int, Metrics] = {}
        wanted = 0
        for placed, outcome in self._run(cases):
            members = len(outcome.members)
            for variant, place in enumerate(placed.places):
                own = slice(variant * members, (variant + 1) * members)
                parts[place].append({name: values[own] for name, values in read(outcome).items()})
                if placed.is_last:
                    finished[place] = _joined(parts.pop(place))
            while wanted in finished:
                yield finished.pop(wanted)
                wanted += 1

    def _run(self, cases: Iterable[Case]) -> Iterator[tuple[Placed, Outcome]]:
        """Only a few blocks are under way at once, and fewer still with trajectories, so that memory stays flat."""
        backend = self._backend
        waiting: deque[tuple[Placed, Any]] = deque()
        sharing = Sharing(backend.size, backend.least_columns, not isinstance(backend, Threads), self._block_size)
        for placed in jobs_of(cases, sharing):
            while len(waiting) >= backend.size * (1 if placed.job.keep else 3):
                yield self._finished(*waiting.popleft())
            waiting.append((placed, backend.submit(placed.job)))
        while waiting:
            yield self._finished(*waiting.popleft())

    def _finished(self, placed: Placed, future: Any) -> tuple[Placed, Outcome]:
        outcome = self._backend.result(future)
        self.progress.advance(placed.job.columns)
        return placed, outcome


def _joined(parts: list[Metrics]) -> Metrics:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
