"""Result files: written whole or not at all, and checked when opened."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from .dataset import FORMAT_VERSION, TIME_ENCODING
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


def save(result: xr.Dataset, path: str | Path) -> None:
    """Write a run or a study as CF NetCDF."""
    with replacing(path) as temporary, writing(temporary, path):
        with_day_counts(result).to_netcdf(temporary, engine="netcdf4")


def with_day_counts(result: xr.Dataset) -> xr.Dataset:
    """Encode the time axis here, since xarray cannot encode a year past 9999."""
    result = result.copy()
    for name in ("time", "time_bounds"):
        if name in result.variables and result[name].dtype.kind == "M":
            dates = result[name]
            attrs = dates.attrs | (TIME_ENCODING if name == "time" else {})  # bounds inherit them
            result[name] = (dates.dims, dates.values.astype("datetime64[D]").astype(np.int32), attrs)
    return result


def open_result(path: str | Path) -> xr.Dataset:
    """Open a saved run or study lazily, with numpy dates whatever its years."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    remedy = "Give a file that aquibank wrote with -o."
    try:
        with xr.open_dataset(path, engine="netcdf4", decode_cf=False) as raw:
            attrs = raw.attrs
    except (OSError, ValueError) as error:
        raise InputError(f"{path} is not a NetCDF file, or is damaged. {remedy}") from error
    found = attrs.get("format_version")
    if str(attrs.get("source")) != "aquibank" or not isinstance(found, int | np.integer):
        raise InputError(f"{path} is NetCDF, but not an aquibank result. {remedy}")
    if found > FORMAT_VERSION:
        raise InputError(
            f"{path} is of format version {found}, and this aquibank reads up to {FORMAT_VERSION}. Upgrade aquibank."
        )
    return xr.open_dataset(path, engine="netcdf4", decode_times=xr.coders.CFDatetimeCoder(time_unit="s"))
