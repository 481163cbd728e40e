"""Gather the outcomes of an ensemble's blocks in memory or in a file."""

from __future__ import annotations

import shutil
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..atomic_files import replacing, writing
from ..engine import Outcome
from ..errors import InputError
from ..model import Model
from ..netcdf_lock import NETCDF_LOCK
from ..policy import Policy
from . import dataset, netcdf
from .sizing import numbers_kept
from .variables import is_sparse, trajectory_shapes

if TYPE_CHECKING:
    import xarray as xr

_MOST_IN_MEMORY = 8e9  # bytes of trajectories


def collect(
    model: Model,
    policy: Policy,
    outcomes: Iterable[Outcome],
    members: range,
    seed: int,
    keep: int,
    notes: Sequence[str] = (),
    path: str | Path | None = None,
) -> xr.Dataset:
    """Build the Dataset from blocks that come in order. They may end before `members` does, but not before `keep`.

    With a `path`, trajectories stream to that file and the result is opened from it.
    """
    keep = min(keep, len(members))
    size = 8 * keep * numbers_kept(model)
    if path is None and size > _MOST_IN_MEMORY:
        raise InputError(
            f"The trajectories of {keep:,} realizations need {size / 1e9:,.0f} GB of memory. "
            "Keep fewer trajectories, or give an output file to stream them to."
        )
    metrics: dict[str, Array] = {}
    trajectories: dict[str, Any] = {}
    with ExitStack() as stack:
        if path is not None:
            temporary = stack.enter_context(replacing(path))
            file = _create(model, keep, temporary, path)
            stack.callback(_abandon, file)
        done, progress = 0, []
        for outcome in outcomes:
            _place(metrics, outcome.metrics, done, len(members))
            if path is None:
                _place(trajectories, outcome.trajectories, done, keep)
            else:
                with writing(temporary, path), NETCDF_LOCK:
                    for name, values in outcome.trajectories.items():
                        file[name][done : done + len(values)] = values
            done += len(outcome.members)
            progress.append(outcome.progress)
            outcome.trajectories.clear()  # before the next block takes as much again
        metrics = {name: values[:done] for name, values in metrics.items()}
        if None not in progress:
            notes = [*notes, *policy._notes_on(tuple(map(max, zip(*progress, strict=True))))]
        attrs = dataset.attributes(model, seed, notes)
        result = dataset.build(model, policy, members[:done], keep, metrics, trajectories, attrs)
        if path is None:
            return result
        with writing(temporary, path), NETCDF_LOCK:
            file.close()
            netcdf.encoded(result).to_netcdf(temporary, mode="a", engine="netcdf4")
    return netcdf.open_result(path)


def _place(whole: dict[str, Array], part: dict[str, Array], start: int, size: int) -> None:
    for name, values in part.items():
        if len(values) == size:
            whole[name] = values
            continue
        if name not in whole:
            whole[name] = np.empty((size, *values.shape[1:]))
        whole[name][start : start + len(values)] = values


def _create(model: Model, keep: int, temporary: Path, path: str | Path) -> Any:
    import netCDF4

    shapes = trajectory_shapes(model) if keep else {}
    monthly = sum(prod(shape) for name, shape in shapes.items() if not is_sparse(name))
    needed = 8 * keep * model.months * monthly
    if needed > (free := shutil.disk_usage(temporary.parent).free):
        raise OSError(
            f"Could not write {path}: it needs {needed / 1e6:,.0f} MB and the disk has {free / 1e6:,.0f} MB free. "
            "Free some space, or keep fewer trajectories."
        )
    with writing(temporary, path), NETCDF_LOCK:
        file = netCDF4.Dataset(temporary, "w")
        file.set_fill_off()
        for name, shape in shapes.items():
            sizes = (keep, model.months, *shape)
            dims, described = dataset.describe(model, name)
            for dim, size in zip(dims, sizes, strict=True):
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            variable = file.createVariable(name, "f8", dims, **netcdf.packing(name, sizes))
            variable.set_var_chunk_cache(size=2**21)  # chunks are written in order, so few need be held
            variable.setncatts(described)
    return file


def _abandon(file: Any) -> None:
    # Closing fails too on a full disk, and would hide the first error.
    with suppress(OSError, RuntimeError), NETCDF_LOCK:
        if file.isopen():
            file.close()
