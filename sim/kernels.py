"""The month's inner loops, which numba compiles when each is first needed and keeps on disk."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial, update_wrapper
from inspect import isfunction
from typing import Annotated, Any, Self, TypeVar, cast

import numpy as np

from .arrays import Array

# A kernel's annotations are its one signature, so nothing compiles twice. Every array is C-contiguous.
# An argument may also be a named tuple of writable arrays. A kernel that takes one cannot make new arrays.
Line = Annotated[Array, float, 1, "read"]
Grid = Annotated[Array, float, 2, "read"]
Places = Annotated[Array, np.intp, 1, "read"]
LineOut = Annotated[Array, float, 1, "write"]
GridOut = Annotated[Array, float, 2, "write"]
PlacesOut = Annotated[Array, np.intp, 1, "write"]

FunctionT = TypeVar("FunctionT", bound=Callable[..., object])

_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
_KERNELS: list["_Kernel"] = []
_COMPILING = threading.RLock()
_INTERPRETED = ContextVar("interpreted", default=False)


# To check a named tuple's types takes numba longer than to run a small kernel. A kernel that takes one is given only
# the engine's own arrays, so the tests alone set this, and have them checked.
checks_tuples = False


class _Kernel(partial):
    """At first it calls `_start`. Once compiled it calls the machine code, with no Python call in between."""

    def __new__(cls, function: Callable[..., object], is_brief: bool) -> Self:
        new = super().__new__(cls, lambda *arguments: new._start(*arguments))
        return new

    def __init__(self, function: Callable[..., object], is_brief: bool) -> None:
        self.function, self._is_brief, self._is_compiled = function, is_brief, False
        update_wrapper(self, function)
        _KERNELS.append(self)

    def compile(self) -> None:
        with _COMPILING:
            if not self._is_compiled:
                # This is the one way to give a `partial` another function: (function, arguments, keywords, attributes).
                self.__setstate__((_compiled(self.function, self._is_brief), (), {}, vars(self)))  # type: ignore[attr-defined]
                self._is_compiled = True

    def _start(self, *arguments: object) -> object:
        if _INTERPRETED.get():
            return _as_python(self.function)(*arguments)
        self.compile()
        return self(*arguments)


def kernel(function: FunctionT) -> FunctionT:
    """Compile a function of arrays and numbers on its first call. It may call plain functions of its own file."""
    return cast(FunctionT, _Kernel(function, is_brief=False))


def brief_kernel(function: FunctionT) -> FunctionT:
    """Do the same for one that keeps the GIL, since it is over sooner than another thread could be woken."""
    return cast(FunctionT, _Kernel(function, is_brief=True))


def compile_all() -> None:
    """Fill the cache on disk before workers start, so that they do not each compile."""
    for each in _KERNELS:
        each.compile()


def is_interpreted() -> bool:
    return _INTERPRETED.get()


@contextmanager
def interpreted() -> Iterator[None]:
    """Run kernels as plain Python, for work too small to be worth numba's start."""
    token = _INTERPRETED.set(True)
    try:
        yield
    finally:
        _INTERPRETED.reset(token)


def _compiled(function: Callable[..., object], is_brief: bool) -> Callable[..., object]:
    import numba

    from .kernel_cache import keep_on_disk

    def typed(hint: Any) -> Any:
        """Turn an annotation into numba's type."""
        if hint in (int, float, bool):
            return numba.typeof(hint())
        if hasattr(hint, "_fields"):  # a named tuple of arrays
            return numba.types.BaseTuple.from_types([typed(field) for field in hint.__annotations__.values()], hint)
        dtype, rank, access = hint.__metadata__
        return numba.types.Array(numba.from_dtype(np.dtype(dtype)), rank, "C", readonly=access == "read")

    if vars(numba.config)["DISABLE_JIT"]:
        return _as_python(function)
    for name in function.__code__.co_names:
        if isfunction(helper := function.__globals__.get(name)) and helper.__module__ == function.__module__:
            _jitable(helper)
    signature = tuple(typed(hint) for name, hint in function.__annotations__.items() if name != "return")
    has_tuples = any(isinstance(argument, numba.types.BaseTuple) for argument in signature)
    # To count references to so many arrays would slow every call.
    options: dict[str, Any] = _OPTIONS | {"_nrt": not has_tuples, "nogil": not is_brief}
    compiled = numba.njit(**options)(function)
    keep_on_disk(compiled, options)
    # numba warns of its own inlining, which is nothing that a user can act on.
    with numba.core.event.install_timer("numba:compile", lambda seconds: _announce()), warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaWarning)
        compiled.compile(signature)
    compiled.disable_compile()
    return compiled.get_overload(signature) if has_tuples and not checks_tuples else compiled


def _as_python(function: Callable[..., object]) -> Callable[..., object]:
    """Compiled code overflows and divides by zero in silence, so this does too."""
    return np.errstate(all="ignore")(function)


@cache
def _jitable(helper: Callable[..., object]) -> None:
    from numba.extending import register_jitable

    register_jitable(inline="always", **_OPTIONS)(helper)


@cache
def _announce() -> None:
    if sys.stderr:
        print("aquibank is compiling its engine. This takes some seconds, and is kept for later runs.", file=sys.stderr)
