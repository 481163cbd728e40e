"""What runs in a worker, on this machine or on a cluster. It imports the engine and little else."""

import os
import pickle
import signal
import threading
import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from importlib.metadata import version
from typing import Any, NamedTuple

import cloudpickle

from ...sim import InputError, Model, Policy, Process, SimulationError
from ...sim.internal import Outcome, Run, Variants, run_to_end

_USERS_CODE = threading.RLock()  # a Dask worker has several threads, and a user's code need not be safe in them


class Job(NamedTuple):
    """One block: the same members of one model, or of several variants side by side."""

    models: tuple[Model, ...]
    policy: Policy
    processes: Sequence[Process]
    members: range
    seed: int
    keep: int

    @property
    def columns(self) -> int:
        return len(self.models) * len(self.members)

    @property
    def has_users_code(self) -> bool:
        return bool(self.processes) or not self.policy._is_built_in

    def run(self, stop: threading.Event | None = None) -> Outcome:
        variants = Variants(self.models, self.members)
        return run_to_end(Run(variants, self.policy, self.seed, self.keep, self.processes), stop)


def pack_models(models: Sequence[Model]) -> bytes:
    """A worker has no use for where a model came from, which takes long to write out."""
    return pack(tuple(replace(model, provenance={}) for model in models))


def pack(value: Any) -> bytes:
    """Functions and classes from a script or a notebook go whole, not by name."""
    try:
        return cloudpickle.dumps(value)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"The policy or a process cannot be sent to workers: {error}. Open files, locks and connections cannot "
            "travel: create them in the policy's start(), or run without workers."
        ) from error


def run_block(
    release: str, models: bytes, policy: bytes, processes: bytes, members: range, seed: int, keep: int
) -> Outcome:
    """Each block unpacks its own copies, since a Dask worker's threads would share them."""
    if release != version("aquibank"):
        raise SimulationError(
            f"A Dask worker has aquibank {version('aquibank')} and this machine has {release}. "
            "Install the same version on both."
        )
    try:
        job = Job(pickle.loads(models), pickle.loads(policy), pickle.loads(processes), members, seed, keep)
    except ImportError as error:
        raise InputError(
            f"A worker cannot import {error.name!r}, which holds the policy or a process. Install that module where "
            "the workers run, or send it whole by calling cloudpickle.register_pickle_by_value on it."
        ) from error
    with _USERS_CODE if job.has_users_code else nullcontext():
        return job.run()


def follow(parent: int) -> None:
    """Start a local worker. It leaves Ctrl-C to its parent, and ends when that does."""
    import psutil

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.3)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # a policy's print() must not land in the parent's JSON
    threading.Thread(target=watch, daemon=True).start()
