"""Gather the outcomes of an ensemble's blocks in memory or in a file."""

from __future__ import annotations

import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..atomic_files import writing
from ..errors import InputError
from ..model import Model
from ..netcdf_lock import NETCDF_LOCK
from ..policy import Policy
from . import dataset, netcdf
from .recorder import Outcome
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
    months: int | None = None,
) -> xr.Dataset:
    """Build the Dataset from blocks that come in order. They may end before `members` does, but not before `keep`.

    With a `path`, trajectories stream to that file and the result is opened from it. `months` is for a run
    that has not reached its end.
    """
    keep = min(keep, len(members))
    size = 8 * keep * numbers_kept(model)
    if path is None and size > _MOST_IN_MEMORY:
        raise InputError(
            f"The trajectories of {keep:,} realizations need {size / 1e9:,.0f} GB of memory. "
            "Keep fewer trajectories, or give an output file to stream them to."
        )
    metrics: dict[str, Array] = {}
    trajectories: dict[str, Array] = {}
    with ExitStack() as stack:
        file = None
        if path is not None:
            file = _TrajectoryFile(model, keep, stack.enter_context(netcdf.replacing_result(path)), path)
            stack.callback(file.abandon)
        done, progress = 0, []
        for outcome in outcomes:
            _place(metrics, outcome.metrics, done, len(members))
            if file is None:
                _place(trajectories, outcome.trajectories, done, keep)
            else:
                file.write(outcome.trajectories, done)
            done += len(outcome.members)
            progress.append(outcome.progress)
            outcome.trajectories.clear()  # before the next block takes as much again
        metrics = {name: values[:done] for name, values in metrics.items()}
        if None not in progress:
            furthest = tuple(max(of_each_block) for of_each_block in zip(*progress, strict=True))
            notes = [*notes, *policy._notes_on(furthest)]
        attrs = dataset.attributes(model, seed, notes)
        result = dataset.build(
            model, policy, members[:done], keep, metrics, trajectories, attrs, months or model.months
        )
        if file is None or path is None:
            return result
        file.finish(result)
    return netcdf.open_result(path)


def _place(whole: dict[str, Array], part: dict[str, Array], start: int, size: int) -> None:
    """A block that lacks a variable, as one with no exchange does, leaves it 0."""
    for name, values in part.items():
        if len(values) == size:
            whole[name] = values
            continue
        if name not in whole:
            whole[name] = np.zeros((size, *values.shape[1:]))
        whole[name][start : start + len(values)] = values


class _TrajectoryFile:
    """A result file that is written under a temporary name, a block at a time."""

    def __init__(self, model: Model, keep: int, temporary: Path, path: str | Path) -> None:
        import netCDF4

        self._model, self._keep, self._temporary, self._path = model, keep, temporary, path
        self._shapes = trajectory_shapes(model) if keep else {}
        monthly = sum(prod(shape) for name, shape in self._shapes.items() if not is_sparse(name))
        needed = 8 * keep * model.months * monthly
        if needed > (free := shutil.disk_usage(temporary.parent).free):
            raise OSError(
                f"Could not write {path}: it needs {needed / 1e6:,.0f} MB and the disk has {free / 1e6:,.0f} MB free. "
                "Free some space, or keep fewer trajectories."
            )
        with self._writing():
            self._file = netCDF4.Dataset(temporary, "w")
            self._file.set_fill_off()
            for name, shape in self._shapes.items():
                self._add(name, shape)

    def write(self, trajectories: dict[str, Array], first: int) -> None:
        with self._writing():
            for name, values in trajectories.items():
                if name not in self._file.variables:  # only some blocks have it, so it is 0 in the others
                    self._add(name, values.shape[2:])
                    for realization in range(self._keep):
                        self._file[name][realization] = np.zeros(values.shape[1:])
                self._file[name][first : first + len(values)] = values

    def finish(self, rest: xr.Dataset) -> None:
        with self._writing():
            self._file.close()
            netcdf.encoded(rest).to_netcdf(self._temporary, mode="a", engine="netcdf4")

    def abandon(self) -> None:
        # Closing fails too on a full disk, and would hide the first error.
        with suppress(OSError, RuntimeError), NETCDF_LOCK:
            if self._file.isopen():
                self._file.close()

    def _add(self, name: str, shape: tuple[int, ...]) -> None:
        sizes = (self._keep, self._model.months, *shape)
        dims, described = dataset.describe(self._model, name)
        for dim, size in zip(dims, sizes, strict=True):
            if dim not in self._file.dimensions:
                self._file.createDimension(dim, size)
        variable = self._file.createVariable(name, "f8", dims, **netcdf.packing(name, sizes))
        variable.set_var_chunk_cache(size=2**21)  # chunks are written in order, so few need be held
        variable.setncatts(described)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with writing(self._temporary, self._path), NETCDF_LOCK:
            yield
