"""On Windows the NetCDF library cannot open a path with accents, so such a file goes by way of a plain folder."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

ON_WINDOWS = os.name == "nt"


def is_plain(path: str | Path) -> bool:
    """Tell whether a native library can open this path as it is."""
    return not ON_WINDOWS or os.path.abspath(path).isascii()


@contextmanager
def plain_folder() -> Iterator[Path]:
    """Yield a temporary folder. The usual one is under the user's name, which may itself have an accent."""
    usual = tempfile.gettempdir()
    parent = usual if is_plain(usual) else os.environ.get("PROGRAMDATA")
    if not parent or not is_plain(parent) or not os.path.isdir(parent):
        raise InputError(
            f"On Windows this file must pass through a folder with no accents in its path, and {usual} has some. "
            r"Set the environment variable TMPDIR to a folder such as C:\Temp."
        )
    with tempfile.TemporaryDirectory(prefix="aquibank-", dir=parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


@contextmanager
def readable(path: str | Path) -> Iterator[str]:
    """Yield the path of a file or of its copy. It is absolute, so that it cannot be taken for a web address."""
    if is_plain(path):
        yield os.path.abspath(path)
    else:
        with plain_folder() as folder:
            yield str(shutil.copyfile(path, folder / "copy.nc"))
