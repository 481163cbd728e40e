"""A worker process of pool.py: it answers each message on standard input with a block's outcome, or an error.

It runs as a script, so that it imports only the engine and what the model and the policy need.
"""

import os
import pickle
import sys
import traceback
from contextlib import suppress
from typing import Any


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a policy's print() must not land among the answers

    from aquibank.sim.internal import simulate

    held: dict[str, Any] = {}
    with suppress(EOFError, OSError, pickle.UnpicklingError):  # the parent has gone
        while True:
            message = pickle.load(sys.stdin.buffer)
            try:
                held |= unpack(message)
                answer: Any = simulate(**held)
            except Exception as error:
                answer = _packed(error)
            sys.stdout.flush()
            pickle.dump(answer, answers, protocol=5)
            answers.flush()
            del answer
    os._exit(0)  # without trying to flush to a pipe that is closed


def unpack(message: bytes) -> Any:
    from aquibank.sim import InputError

    try:
        return pickle.loads(message)
    except ImportError as error:
        raise InputError(
            f"A worker cannot import {error.name!r}, which holds the policy or a process. Install that module where "
            "the workers run, or send it whole by calling cloudpickle.register_pickle_by_value on it."
        ) from error


def _packed(error: Exception) -> bytes:
    import cloudpickle

    trace = "".join(traceback.format_exception(error))
    error.add_note(f"In a worker process:\n{trace}")
    try:
        pickle.loads(packed := cloudpickle.dumps(error))
    except Exception:  # not every exception can be rebuilt
        return pickle.dumps(RuntimeError(f"In a worker process:\n{trace}"))
    return packed


if __name__ == "__main__":
    serve()
