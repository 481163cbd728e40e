"""Result files: CF NetCDF, checked when opened."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..atomic_files import replacing, writing
from ..errors import InputError
from .dataset import FORMAT_VERSION, TIME_ENCODING
from .variables import is_sparse

if TYPE_CHECKING:
    import xarray as xr

_CHUNK = 2**16  # numbers
_REMEDY = "Give a file that aquibank wrote with -o."


def save(result: xr.Dataset, path: str | Path) -> None:
    """Write a run or a study as CF NetCDF."""
    with replacing(path) as temporary, writing(temporary, path):
        encoded(result).to_netcdf(temporary, engine="netcdf4")


def packing(name: str, shape: tuple[int, ...]) -> dict[str, Any]:
    """How a numeric variable is stored: in chunks with a checksum each, so that damage is an error when it is read."""
    chunks, room = [], _CHUNK
    for size in reversed(shape):
        chunks.append(ceil(size / ceil(size / room)) if size else 1)  # even parts, since a last one is stored whole
        room = max(room // chunks[-1], 1)
    compressed = {"zlib": is_sparse(name), "complevel": 1, "shuffle": False}
    return {"fletcher32": True, "contiguous": False, "chunksizes": tuple(reversed(chunks)), **compressed}


def encoded(result: xr.Dataset) -> xr.Dataset:
    """A copy that is ready to write. The time axis is encoded here, since xarray cannot encode a year past 9999."""
    result = result.copy()
    for name in ("time", "time_bounds"):
        if name in result.variables and result[name].dtype.kind == "M":
            dates = result[name]
            attrs = dates.attrs | (TIME_ENCODING if name == "time" else {})  # bounds inherit them
            result[name] = (dates.dims, dates.values.astype("datetime64[D]").astype(np.int32), attrs)
    for key, variable in result.variables.items():
        if variable.dtype.kind in "OU":
            # As characters: the NetCDF library crashes when a file that has strings is opened twice at once.
            variable.encoding = {"dtype": "S1", "fletcher32": True}
        elif variable.ndim:
            variable.encoding.pop("original_shape", None)  # or xarray drops the chunks of a result that was cut
            variable.encoding.update(packing(str(key), variable.shape))
        elif variable.dtype.kind in "biuf":  # NetCDF cannot chunk a lone number, such as a yield
            variable.attrs["crc32"] = _checksum(variable.values)
    return result


def _checksum(number: Array) -> str:
    return f"{zlib.crc32(repr(float(number)).encode()):08x}"


def open_result(path: str | Path) -> xr.Dataset:
    """Open a saved run or study lazily, with numpy dates whatever its years."""
    import xarray as xr

    if not Path(path).is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    if not os.access(path, os.R_OK):
        raise InputError(f"{path}: you may not read this file. Change its permissions.")
    with _reading(path), _opened(path, decode_cf=False) as raw:
        found = raw.attrs.get("format_version")
        if str(raw.attrs.get("source")) != "aquibank" or not isinstance(found, int | np.integer):
            raise InputError(f"{path} is NetCDF, but not an aquibank result. {_REMEDY}")
        if found > FORMAT_VERSION:
            raise InputError(
                f"{path} is of format version {found}, and this aquibank reads up to {FORMAT_VERSION}. "
                "Upgrade aquibank."
            )
        for name, variable in raw.variables.items():
            if not variable.ndim and (saved := variable.attrs.get("crc32")) and saved != _checksum(variable.values):
                raise InputError(f"{path} is damaged: its {name} does not match its checksum. {_REMEDY}")
    with _reading(path):
        result = _opened(path, decode_times=xr.coders.CFDatetimeCoder(time_unit="s"))
    for variable in result.variables.values():
        variable.attrs.pop("crc32", None)
    return result


def _opened(path: str | Path, **decoding: Any) -> xr.Dataset:
    """With a handle of its own. xarray shares handles by path, and would go on reading a file that was replaced."""
    import netCDF4
    import xarray as xr
    from xarray.backends import CachingFileManager, NetCDF4DataStore

    source = os.path.abspath(path)
    result = xr.open_dataset(NetCDF4DataStore(CachingFileManager(netCDF4.Dataset, source, mode="r")), **decoding)
    result.encoding["source"] = source
    return result


@contextmanager
def _reading(path: str | Path) -> Iterator[None]:
    """The NetCDF library reports damage as any of these, by where it lies."""
    try:
        yield
    except InputError:
        raise
    except (OSError, RuntimeError, AttributeError, ValueError, LookupError, OverflowError) as error:
        raise InputError(f"{path} is not a NetCDF file, or is damaged. {_REMEDY}") from error
