"""The terms of real banks, one to a file. A model starts only those that it uses, so the others cost nothing."""

from functools import lru_cache
from importlib import import_module
from pkgutil import iter_modules

from ..model import Model
from .base import Term

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")


@lru_cache(maxsize=4)
def terms_for(model: Model) -> list[type[Term]]:
    """In the order in which they act within a phase."""
    used = [kind for kind in Term.__subclasses__() if kind.used(model)]
    return sorted(used, key=lambda kind: (kind.rank, kind.name))
