"""Files that are written whole or not at all."""

import errno
import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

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


def is_same(one: Path, other: Path) -> bool:
    return one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()


def spare_inputs(provenance: Mapping[Any, Any], path: str | Path) -> None:
    """Refuse to write over a file that a scenario or a result was read from, even if it has since been moved."""
    checksums: dict[str, str] = json.loads(provenance.get("input_checksums", "{}"))  # by the input's path
    path = Path(path)
    if not checksums or not path.is_file():
        return
    if any(is_same(path, Path(name)) for name in checksums) or _is_moved_input(path, checksums):
        raise InputError(f"{path} is an input of this scenario, and would be overwritten. Choose another name.")


def _is_moved_input(path: Path, checksums: Mapping[str, str]) -> bool:
    """Tell whether a file has the name of an input, and the contents of one."""
    if not any(Path(name).name == path.name for name in checksums):
        return False
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() in checksums.values()
    except OSError:
        return False


def spare_others(path: Path, mark: bytes, flag: str = "-o") -> None:
    """A name that the user did not choose may replace only a file of ours, which has `mark` near its start."""
    if path.is_file():
        with path.open("rb") as file:
            if mark not in file.read(2048):
                raise InputError(
                    f"{path} exists, and aquibank did not write it. It is unchanged. Name another with {flag}."
                )


def is_locked(path: str | Path) -> bool:
    """Tell whether another program holds the file for writing."""
    try:
        with open(path, "rb") as file:
            if os.name == "posix":
                import fcntl

                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError) or (os.name == "nt" and isinstance(error, PermissionError))
    return False


def _inherit(old: Path, new: Path) -> None:
    """A replaced file keeps its permissions, and its owner where we may set that."""
    with suppress(OSError, AttributeError):  # Windows has neither call
        owner = old.stat().st_uid if os.geteuid() == 0 else -1  # only root may give a file away; -1 leaves it
        os.chown(new, owner, old.stat().st_gid)
    with suppress(OSError):  # some file systems have none
        shutil.copymode(old, new)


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
            if path.exists():
                _inherit(path, temporary)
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
