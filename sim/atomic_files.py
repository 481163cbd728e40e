"""Files that are written whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError


def check_destination(path: str | Path) -> None:
    """Refuse before the work what would fail after it."""
    path = Path(path)
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder or a device. Give the name of a file.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Create it, or choose another.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder {path.parent} is read-only. Choose another.")


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path, and put it in place of `path` only if all went well."""
    check_destination(path)
    path = Path(path).resolve()
    temporary = path.with_name(f".{path.stem[:80]}.{secrets.token_hex(4)}.part{path.suffix}")
    try:
        yield temporary
        with writing(temporary, path):
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def writing(temporary: Path, path: str | Path) -> Iterator[None]:
    """Name the cause of a failed write. The NetCDF library reports a full disk only as an "HDF error"."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        if getattr(error, "errno", None) == errno.ENOSPC or shutil.disk_usage(temporary.parent).free < 2**20:
            cause = "the disk is full. Free some space, or keep fewer trajectories"
        elif isinstance(error, PermissionError):
            cause = "it is protected, or open in another program. Close it, or choose another name"
        else:
            cause = f"{error}. The disk or your quota may be full"
        raise OSError(f"Could not write {path}: {cause}. An earlier file of that name is unchanged.") from error
