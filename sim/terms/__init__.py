"""The terms of real banks, one to a file. A model starts only those that it uses, so the others cost nothing."""

from importlib import import_module
from pkgutil import iter_modules

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
