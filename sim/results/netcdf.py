"""Result files: CF NetCDF, checked when opened."""

from __future__ import annotations

import mmap
import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Array
from ..atomic_files import is_locked, is_same, replacing, spare_inputs, writing
from ..errors import InputError
from ..netcdf_lock import NETCDF_LOCK
from . import netcdf_paths
from .dataset import FORMAT_VERSION, TIME_ENCODING
from .variables import is_sparse

if TYPE_CHECKING:
    import xarray as xr

# The order of a variable's dimensions. Any that is not named here stands at the dots.
_ORDER = ("policy", "sample", "realization", "member", "time", "other", "y", "point", "row", ..., "estimate", "bounds")
_CHUNK = 2**16  # numbers
_REMEDY = "Give a file that aquibank wrote with -o."
_HANDLES: WeakKeyDictionary[Any, Path] = WeakKeyDictionary()  # of the results that were opened, with their files


def save(result: xr.Dataset, path: str | Path) -> None:
    """Write a run or a study as CF NetCDF. If that fails, an earlier file of the same name is left whole.

    Args:
        result: What a run or a study returned.
        path: The file to write.

    Examples:
        >>> from pathlib import Path
        >>> from aquibank import sim, studies
        >>> sim.save(studies.run("paper-example-1"), "result.nc")
        >>> Path("result.nc").is_file()
        True
    """
    check_netcdf_name(path)
    spare_inputs(result.attrs, path)
    with replacing_result(path) as temporary, writing(temporary, path), NETCDF_LOCK:
        encoded(result).to_netcdf(temporary, engine="netcdf4")


@contextmanager
def replacing_result(path: str | Path) -> Iterator[Path]:
    """Do as `replacing` does, with a temporary path that the NetCDF library can open."""
    with replacing(path) as temporary:
        if netcdf_paths.is_plain(temporary):
            yield temporary
        else:
            with netcdf_paths.plain_folder() as folder:
                yield folder / "result.nc"
                with writing(temporary, path):
                    shutil.copyfile(folder / "result.nc", temporary)
        if netcdf_paths.ON_WINDOWS:  # where a file that is open cannot be replaced
            _close_results_of(Path(path))


def _close_results_of(path: Path) -> None:
    with NETCDF_LOCK:
        for handle, source in list(_HANDLES.items()):
            if is_same(source, path):
                handle.close()


def check_netcdf_name(path: str | Path) -> None:
    try:
        os.path.realpath(path).encode()
    except UnicodeEncodeError:
        raise InputError(
            f"{os.path.realpath(path)!a} has a name that is not UTF-8, which NetCDF cannot use. Rename it or its"
            " folder."
        ) from None


def in_order(result: xr.Dataset) -> xr.Dataset:
    """Return the result with its dimensions as aquibank writes them, however another tool has turned them."""
    for name, variable in list(result.variables.items()):
        dims = sorted(variable.dims, key=lambda dim: _ORDER.index(dim if dim in _ORDER else ...))
        if tuple(dims) != variable.dims:
            result = result.copy()
            result[name] = variable.transpose(*dims)
    return result


def packing(name: str, shape: tuple[int, ...]) -> dict[str, Any]:
    """Return a numeric variable's encoding: chunks with a checksum each, so that reading finds any damage."""
    chunks, room = [], _CHUNK
    for size in reversed(shape):
        parts = ceil(size / room)
        chunks.append(ceil(size / parts) if size else 1)  # even parts, since a last one is stored whole
        room = max(room // chunks[-1], 1)
    compressed = {"zlib": is_sparse(name), "complevel": 1, "shuffle": False}
    return {"fletcher32": True, "contiguous": False, "chunksizes": tuple(reversed(chunks)), **compressed}


def encoded(result: xr.Dataset) -> xr.Dataset:
    """Return a copy that is ready to write. Time is encoded here, since xarray cannot encode a year past 9999."""
    result = result.copy()
    for name in ("time", "time_bounds"):
        if name in result.variables and result[name].dtype.kind == "M":  # dates
            dates = result[name]
            attrs = dates.attrs | (TIME_ENCODING if name == "time" else {})  # bounds inherit them
            result[name] = (dates.dims, dates.values.astype("datetime64[D]").astype(np.int32), attrs)
    for key, variable in result.variables.items():
        if variable.dtype.kind in "OU":
            # Text goes as characters: the NetCDF library crashes when a file with strings is opened twice at once.
            variable.encoding = {"dtype": "S1", "fletcher32": True}
        elif variable.ndim:
            variable.encoding.pop("original_shape", None)  # or xarray drops the chunks of a result that was cut
            variable.encoding.update(packing(str(key), variable.shape))
            if key in result.coords:
                variable.encoding["_FillValue"] = None
        elif variable.dtype.kind in "biuf":  # NetCDF cannot chunk a lone number, such as a yield
            variable.attrs["crc32"] = _checksum(variable.values)
    return result


def _checksum(number: Array) -> str:
    return f"{zlib.crc32(repr(float(number)).encode()):08x}"


def open_result(path: str | Path) -> xr.Dataset:
    """Open a saved run or study lazily, with numpy dates whatever its years.

    Args:
        path: A file that aquibank wrote.

    Returns:
        The result as it was saved.

    Examples:
        >>> from aquibank import sim, studies
        >>> sim.save(studies.run("paper-example-1"), "saved.nc")
        >>> with sim.open_result("saved.nc") as result:
        ...     print(round(result.months_sustained.item()))
        100
    """
    import xarray as xr

    if not Path(path).is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    check_netcdf_name(path)
    if not os.access(path, os.R_OK):
        raise InputError(f"{path}: you may not read this file. Change its permissions.")
    with NETCDF_LOCK, _reading(path), _opened(path, decode_cf=False) as raw:
        _check_contents(raw, path)
    with NETCDF_LOCK, _reading(path):
        result = _opened(path, decode_times=xr.coders.CFDatetimeCoder(time_unit="s"))
    for variable in result.variables.values():
        variable.attrs.pop("crc32", None)
    ordered = in_order(result)
    if ordered is not result:
        ordered.set_close(result.close)
    return ordered


def _check_contents(raw: xr.Dataset, path: str | Path) -> None:
    """Refuse a file that is not a result, is of a later format, or has a lone number that was damaged."""
    version = raw.attrs.get("format_version")
    if str(raw.attrs.get("source")) != "aquibank" or not isinstance(version, int | np.integer):
        raise InputError(f"{path} is NetCDF, but not an aquibank result. {_REMEDY}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is of format version {version}, and this aquibank reads up to {FORMAT_VERSION}. Upgrade aquibank."
        )
    for name, variable in raw.variables.items():
        saved = variable.attrs.get("crc32")
        if variable.ndim == 0 and saved and saved != _checksum(variable.values):
            raise InputError(f"{path} is damaged: its {name} does not match its checksum. {_REMEDY}")


def _opened(path: str | Path, **decoding: Any) -> xr.Dataset:
    """Open a file with a handle of its own.

    xarray shares handles by path, and would go on reading a file that was replaced.
    """
    import xarray as xr
    from xarray.backends import CachingFileManager, NetCDF4DataStore

    source = os.path.abspath(path)
    manager = CachingFileManager(_open_if_unchanged, source, _identity(source), mode="r", lock=NETCDF_LOCK)
    _HANDLES[manager] = Path(source)
    result = xr.open_dataset(NetCDF4DataStore(manager, lock=NETCDF_LOCK), **decoding)
    result.encoding["source"] = source
    return result


def _identity(path: str) -> tuple[int, ...]:
    """Return what changes when a file is replaced or written to."""
    found = os.stat(path)
    return found.st_ino, found.st_size, found.st_mtime_ns


def _open_if_unchanged(
    path: str, identity: tuple[int, ...], mode: str
) -> Any:  # xarray's types do not accept netCDF4's
    """A result that was closed opens its file again when it is read, and that must still be the same file."""
    import netCDF4

    if not os.path.exists(path) or _identity(path) != identity:
        raise InputError(
            f"{path} has been replaced or removed since this result was opened, so its numbers are gone. "
            "Call .load() on a result before its file is written again, or give each run its own output."
        )
    if netcdf_paths.is_plain(path):
        return netCDF4.Dataset(path, "r")
    with open(path, "rb") as file:  # mapped and not copied, since a result may be larger than memory
        return netCDF4.Dataset("result.nc", "r", memory=mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


@contextmanager
def _reading(path: str | Path) -> Iterator[None]:
    """The NetCDF library reports damage as any of these, by where it lies."""
    try:
        yield
    except InputError:
        raise
    except (OSError, RuntimeError, AttributeError, ValueError, LookupError, OverflowError) as error:
        if is_locked(path):
            raise InputError(f"{path} is locked by another program. Close it there, and try again.") from error
        raise InputError(f"{path} is not a NetCDF file, or is damaged. {_REMEDY}") from error
