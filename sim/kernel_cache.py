"""Compiled kernels on disk. One that is damaged or out of date is compiled again, and none has to be written.

numba chooses the folder and packs the code. Its own files carry no checksum, and notice a change only in the source
file of the kernel itself, so each kernel has one file of ours in their place.
"""

import getpass
import hashlib
import os
import pickle
import secrets
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from inspect import iscode, isfunction, ismodule
from pathlib import Path
from types import CodeType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_SEAL_BYTES = hashlib.sha256().digest_size


def keep_on_disk(dispatcher: Any, options: Mapping[str, object]) -> None:
    """Give a numba dispatcher a cache, if there is anywhere to keep one."""
    function = dispatcher.py_func
    if (cache := _numba_cache(function)) is None:
        return
    settings = (numba.__version__, np.__version__, sys.version, vars(numba.config)["BOUNDSCHECK"], options)
    name = f"{function.__module__}.{function.__name__}.{sys.implementation.cache_tag}.kernel"
    cache._cache_file = _KernelFile(Path(cache.cache_path, name), repr([settings, *compiled_in(function)]))
    dispatcher._cache = cache


def compiled_in(function: Callable[..., object]) -> Iterator[object]:
    """Yield all that the compiler reads: the code, its tuples' fields, and the constants and helpers that it names."""

    def within(code: CodeType) -> Iterator[object]:
        yield code.co_code, code.co_names
        for constant in code.co_consts:
            if iscode(constant):
                yield from within(constant)
            else:
                yield constant
        for name in code.co_names:
            value = function.__globals__.get(name)
            if isfunction(value):
                yield from compiled_in(value)
            elif isinstance(value, np.ndarray):
                yield value.tolist()
            elif not ismodule(value):
                yield value

    yield [getattr(hint, "_fields", None) for hint in function.__annotations__.values()]
    yield from within(function.__code__)


class _KernelFile:
    """A seal, and then the packed code. The seal is a checksum of that code and of what it was compiled from."""

    def __init__(self, path: Path, origin: str) -> None:
        self._path, self._origin = path, origin

    def load(self, key: object) -> object:
        try:
            stored = self._path.read_bytes()
        except OSError:
            return None
        seal, code = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
        return pickle.loads(code) if seal == self._seal(key, code) else None

    def save(self, key: object, compiled: object) -> None:
        code = dumps(compiled)
        partial = self._path.with_suffix(f".{secrets.token_hex(4)}.part")
        try:
            partial.write_bytes(self._seal(key, code) + code)
            partial.replace(self._path)
        except OSError:  # a full disk costs only the next run's time
            with suppress(OSError):
                partial.unlink()

    def _seal(self, key: object, code: bytes) -> bytes:
        """`key` is numba's own: the signature and the processor."""
        return hashlib.sha256(f"{self._origin}{key}".encode() + code).digest()


class _Cache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba's own first imports its whole compiler and scipy.linalg. Compiled code needs only the runtime."""
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)


def _numba_cache(function: Callable[..., object]) -> FunctionCache | None:
    """In NUMBA_CACHE_DIR, the installation or the user's cache folder, or else in a temporary folder of their own."""
    with suppress(RuntimeError):
        return _Cache(function)
    vars(numba.config)["CACHE_DIR"] = _private_folder()
    with suppress(RuntimeError):
        return _Cache(function)
    return None


def _private_folder() -> str:
    """A folder for the cache that no other user can write to, since the cache holds code. Empty if there is none."""
    try:
        folder = Path(tempfile.gettempdir(), f"aquibank-{os.getuid() if hasattr(os, 'getuid') else getpass.getuser()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return ""
    others_may_write = found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    ours = not hasattr(os, "getuid") or (found.st_uid == os.getuid() and not others_may_write)
    return str(folder) if ours else ""
