"""What runs in a worker, on this machine or on a cluster. It imports the engine and little else."""

import os
import pickle
import signal
import threading
import time
from importlib.metadata import version
from typing import Any

import cloudpickle

from ...sim import InputError, SimulationError
from ...sim.internal import Outcome, simulate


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
    release: str, model: bytes, policy: bytes, processes: bytes, members: range, seed: int, keep: int
) -> Outcome:
    """Each block unpacks its own copies, since a Dask worker's threads would share them."""
    if release != version("aquibank"):
        raise SimulationError(
            f"A Dask worker has aquibank {version('aquibank')} and this machine has {release}. "
            "Install the same version on both."
        )
    try:
        parts = [pickle.loads(part) for part in (model, policy, processes)]
    except ImportError as error:
        raise InputError(
            f"A worker cannot import {error.name!r}, which holds the policy or a process. Install that module where "
            "the workers run, or send it whole by calling cloudpickle.register_pickle_by_value on it."
        ) from error
    return simulate(parts[0], parts[1], members, seed, keep, parts[2])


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
