"""What mkdocstrings needs to find the package, and to show each public name as a caller meets it."""

import inspect
import shutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

import griffe

_FOLDERS = ("scenarios", "studies", "report", "policies", "sim")
_COPY = tempfile.TemporaryDirectory()


def on_startup(**_: object) -> None:
    """mkdocstrings looks for a folder named aquibank, and the package's folders lie in the repository's root."""
    for folder in _FOLDERS:
        shutil.copytree(Path(__file__).parents[1] / folder, Path(_COPY.name, "aquibank", folder))
    Path(_COPY.name, "aquibank", "__init__.py").touch()
    sys.path.insert(0, _COPY.name)


def on_page_markdown(markdown: str, page: Any, **_: object) -> str:
    """Add the docstrings here, since their directives would be noise to whoever reads the page as plain Markdown."""
    if page.file.src_uri != "reference/api.md":
        return markdown
    return markdown + "".join(f"\n\n## `{folder}` in full\n\n::: aquibank.{folder}" for folder in _FOLDERS)


class AsCalled(griffe.Extension):
    """Decorators change signatures and docstrings, so take both from the imported package, as `help` does."""

    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        for folder in _FOLDERS:
            module = import_module(f"aquibank.{folder}")
            for name in module.__all__:
                shown, real = pkg[folder][name], getattr(module, name)
                if shown.is_alias:
                    shown = shown.final_target
                if shown.docstring and (shown.is_function or shown.is_class):
                    shown.docstring.value = inspect.cleandoc(real.__doc__)
                if shown.is_function:
                    shown.parameters = _parameters(shown, real)
                elif shown.is_class and vars(real).get("_made_by_engine"):
                    shown.members.pop("__init__", None)


def _parameters(shown: griffe.Function, real: Any) -> griffe.Parameters:
    """Those of the real call. One that the source has too keeps its annotation as it was written."""
    parameters = []
    for name, passed in inspect.signature(real).parameters.items():
        if name in shown.parameters:
            parameter = shown.parameters[name]
        else:
            parameter = griffe.Parameter(name, kind=griffe.ParameterKind[passed.kind.name.lower()])
        if isinstance(passed.annotation, str):
            parameter.annotation = passed.annotation
        if passed.default is not passed.empty:
            parameter.default = repr(passed.default)
        parameters.append(parameter)
    return griffe.Parameters(*parameters)
