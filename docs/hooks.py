"""mkdocstrings looks for a folder named aquibank, and the package's folders lie in the repository's root."""

import shutil
import sys
import tempfile
from pathlib import Path

_COPY = tempfile.TemporaryDirectory()


def on_startup(**_: object) -> None:
    for folder in ("sim", "policies", "scenarios", "studies", "report"):
        shutil.copytree(Path(__file__).parents[1] / folder, Path(_COPY.name, "aquibank", folder))
    Path(_COPY.name, "aquibank", "__init__.py").touch()
    sys.path.insert(0, _COPY.name)
