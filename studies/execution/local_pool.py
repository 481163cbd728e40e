"""Worker processes on this machine.

They are loky's, which unlike multiprocessing's never run the user's script again, so it needs no `__main__` guard.
"""

import os
from concurrent.futures import Future, wait
from importlib.metadata import version

from loky import BrokenProcessPool, ProcessPoolExecutor

from ...sim import SimulationError
from ...sim.internal import Outcome, compile_all
from .worker import Job, follow, pack, pack_models, run_block

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Pool:
    least_columns = 1

    def __init__(self, size: int) -> None:
        compile_all()
        self.size, self._release = size, version("aquibank")
        self._pool = ProcessPoolExecutor(size, initializer=follow, initargs=(os.getpid(),), env=_ONE_THREAD)
        self._packed: tuple[object, list[bytes]] = (None, [])  # the latest models, and their job's parts

    def submit(self, job: Job) -> Future[Outcome]:
        if self._packed[0] is not job.models:
            self._packed = job.models, [pack_models(job.models), pack(job.policy), pack(job.processes)]
        try:
            return self._pool.submit(run_block, self._release, *self._packed[1], job.members, job.seed, job.keep)
        except BrokenProcessPool as error:
            raise _died() from error

    def result(self, future: Future[Outcome]) -> Outcome:
        while not future.done():
            wait([future], timeout=0.2)  # on Windows, Ctrl-C cannot end a wait that has no limit
        try:
            return future.result()
        except BrokenProcessPool as error:
            raise _died() from error

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)


def _died() -> SimulationError:
    return SimulationError(
        "A worker process died. The usual cause is too little memory: use fewer workers, or keep fewer trajectories."
    )
