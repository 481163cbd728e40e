"""The NetCDF library crashes when two threads are inside it at once, so every use of it holds this lock."""

import threading

_LOCK = threading.RLock()


class NetcdfLock:
    """Every instance is the process's one lock. A result that is read lazily carries one, and can still be pickled."""

    def acquire(self, blocking: bool = True) -> bool:
        return _LOCK.acquire(blocking)

    def release(self) -> None:
        _LOCK.release()

    def __enter__(self) -> None:
        _LOCK.acquire()

    def __exit__(self, *error: object) -> None:
        _LOCK.release()


NETCDF_LOCK = NetcdfLock()
