"""Worker processes on this machine.

They are fresh interpreters on every system. Unlike multiprocessing's they never run the user's script again, so it
needs no `__main__` guard, and they can be killed in the middle of a block.
"""

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle

from ...sim import InputError, SimulationError
from ...sim.internal import Outcome
from ..setup.case import Case

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def pack(value: Any) -> bytes:
    """Functions and classes from a script or a notebook go whole, not by name."""
    try:
        return cloudpickle.dumps(value)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"The policy or a process cannot be sent to workers: {error}. Open files, locks and connections cannot "
            "travel: create them in the policy's start(), or run without workers."
        ) from error


class Pool:
    """Each thread drives one worker, which is started when it is first needed."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._threads = ThreadPoolExecutor(size)
        self._workers: dict[int, _Worker] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, case: Case, members: range, keep: int) -> Future[Outcome]:
        given = {name: getattr(case, name) for name in ("model", "policy", "seed", "processes")}
        return self._threads.submit(self._work, given | {"members": members, "keep": keep})

    def result(self, future: Future[Outcome]) -> Outcome:
        while not future.done():
            wait([future], timeout=0.2)  # on Windows, Ctrl-C cannot end a wait that has no limit
        return future.result()

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._workers.values():
            worker.process.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            worker.close()

    def _work(self, arguments: dict[str, Any]) -> Outcome:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise SimulationError("The run was stopped.")
            if thread not in self._workers:
                self._workers[thread] = _Worker()
        return self._workers[thread].simulate(arguments)


class _Worker:
    def __init__(self) -> None:
        # Out of the terminal's process group: Ctrl-C goes to the parent alone, which then kills its workers.
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._held: dict[str, Any] = {}

    def simulate(self, arguments: dict[str, Any]) -> Outcome:
        """Send only the arguments that the worker does not hold already."""
        message = pack({name: value for name, value in arguments.items() if self._held.get(name) is not value})
        self._held = arguments
        try:
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()
            answer = pickle.load(self.process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            members = arguments["members"]
            self.close()
            raise SimulationError(
                f"A worker process died (exit status {self.process.returncode}) while running realizations "
                f"{members[0]} to {members[-1]}. The usual cause is too little memory: use fewer workers, "
                "or keep fewer trajectories."
            ) from None
        if isinstance(answer, bytes):
            raise pickle.loads(answer)
        return answer

    def close(self) -> None:
        with suppress(OSError):  # what was left unsent cannot be flushed
            self.process.stdin.close()
        self.process.stdout.close()
        self.process.wait()
