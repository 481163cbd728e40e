"""Blocks on a Dask cluster. The model travels with its data, so input files need exist only here."""

import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from ...sim import InputError, SimulationError
from ...sim.internal import Outcome, compile_all
from ..setup.case import warn
from .worker import Job, pack, pack_models, run_block

CONNECT_SECONDS = 10


class Cluster:
    least_columns = 1

    def __init__(self, scheduler: Any) -> None:
        """Take an address, or a client, which is left open."""
        try:
            import distributed
        except ImportError:
            raise InputError("A scheduler needs Dask. Install it with: pip install 'aquibank[cluster]'") from None
        self._borrowed = isinstance(scheduler, distributed.Client)
        self._client = scheduler if self._borrowed else _connect(scheduler)
        if self._client.status != "running":
            raise InputError("The Dask client is closed. Connect a new one.")
        compile_all()  # workers that share this installation then need not
        threads = sum(self._client.nthreads().values())
        if not threads:
            warn(["The Dask cluster has no workers yet. The run waits until one joins."])
        self.size = max(threads, 2)
        self._sent: dict[str, tuple[Any, Any]] = {}  # the latest of each part, and its future on the cluster
        self._pending: set[Any] = set()

    def submit(self, job: Job) -> Any:
        models = self._send("models", job.models, pack_models)
        policy, processes = self._send("policy", job.policy, pack), self._send("processes", job.processes, pack)
        parts = (models, policy, processes, job.members, job.seed, job.keep)
        future = self._client.submit(run_block, version("aquibank"), *parts, pure=False)
        self._pending.add(future)
        return future

    def result(self, future: Any) -> Outcome:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            outcome = future.result()
        except KilledWorker as error:
            raise SimulationError(
                "Every Dask worker that tried one of the blocks died. The usual cause is too little memory: "
                "give the workers more, or keep fewer trajectories."
            ) from error
        except (CancelledError, CommClosedError) as error:
            raise ConnectionError("The Dask scheduler was lost, or cancelled the run. Check the cluster.") from error
        self._pending.remove(future)
        return outcome

    def close(self) -> None:
        self._sent.clear()
        if not self._borrowed:
            self._client.close(timeout=2)
        elif self._pending and self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(list(self._pending))

    def _send(self, name: str, part: Any, packed: Callable[[Any], bytes]) -> Any:
        """As a task and not by scatter, so that the scheduler can make it again when the worker that holds it dies."""
        if name not in self._sent or self._sent[name][0] is not part:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent[name] = part, self._client.submit(bytes, packed(part), pure=False)
        return self._sent[name][1]


def _connect(address: Any) -> Any:
    from distributed import Client

    example = "Give an address such as tcp://10.0.0.5:8786, or in Python a distributed.Client."
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"{address!r} is not a scheduler. {example}")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"{address!r} is not a scheduler's address ({error}). {example}") from error
    except OSError as error:
        raise ConnectionError(
            f"No Dask scheduler answered at {address} in {CONNECT_SECONDS} seconds. "
            "Check the address, and that the scheduler is running."
        ) from error
