"""Most of a small run is imports, and the garbage collector's passes over what they made. These spare it the passes."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_seldom() -> None:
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
