"""Blocks in this process: the large ones on threads, and the rest one at a time where they are asked for."""

import os
import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from math import ceil
from pathlib import Path

from ...sim import InputError
from ...sim.internal import Outcome, one_blas_thread
from .worker import Job

_SETTING = "AQUIBANK_THREADS"
_USUAL_MOST = 8  # each holds a block in memory, and they take turns at the Python between the kernels


def usual_threads() -> int:
    """Return as many as the environment asks for, or else one for each core that this process may use."""
    if setting := os.environ.get(_SETTING, "").strip():
        if not setting.isdecimal() or not int(setting):
            raise InputError(f"{_SETTING} must be a whole number of at least 1, not {setting!r}. Set it so.")
        return int(setting)
    # loky counts cores too, but takes longer to import than a small run takes.
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # a container may have a share of them
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, ceil(int(quota) / int(period)))
    return min(cores, _USUAL_MOST)


class Threads:
    least_columns = 3000  # a smaller block is mostly Python, which only one thread can run at a time

    def __init__(self, size: int) -> None:
        self.size = size
        self._pool: ThreadPoolExecutor | None = None
        self._stop, self._stack = threading.Event(), ExitStack()

    def submit(self, job: Job) -> Future[Outcome] | Job:
        """A job that is not for a thread is handed back, and runs when its result is asked for."""
        if self.size == 1 or job.columns < self.least_columns or job.has_users_code:
            return job
        if self._pool is None:
            self._stack.enter_context(one_blas_thread())  # or the threads would each restore the others' limit
            self._pool = self._stack.enter_context(ThreadPoolExecutor(self.size, "aquibank"))
        return self._pool.submit(job.run, self._stop)

    def result(self, future: Future[Outcome] | Job) -> Outcome:
        if isinstance(future, Job):
            return future.run()
        while not future.done():
            wait([future], timeout=0.2)  # on Windows, Ctrl-C cannot end a wait that has no limit
        return future.result()

    def close(self) -> None:
        self._stop.set()
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
        self._stack.close()
