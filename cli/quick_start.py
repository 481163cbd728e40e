"""Most of a small run is imports. These spare it the idle work that comes with them."""

import atexit
import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager


def start_quickly() -> None:
    """Call this before numpy is imported."""
    # OpenBLAS's idle threads spin for 2 to this power of cycles. By default that is a tenth of a second at each import.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


@contextmanager
def uncollected() -> Iterator[None]:
    """Pause the collector, for work that makes many objects and little garbage."""
    gc.disable()
    try:
        yield
    finally:
        # These two move every object to the oldest generation, which is seldom searched.
        gc.freeze()
        gc.unfreeze()
        gc.enable()
