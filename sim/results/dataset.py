"""The Dataset of a run: its coordinates, variables and attributes."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..model import Account, Model
from ..policy import Policy
from ..terms.active import terms_for
from .observed import observed_variables
from .variables import coordinates, declared

if TYPE_CHECKING:  # xarray takes most of a second to import, and a worker never needs it
    import xarray as xr

FORMAT_VERSION = 1
_VERSION = version("aquibank")
_TIME = {"standard_name": "time", "axis": "T", "bounds": "time_bounds", "units_metadata": "leap_seconds: none"}
TIME_ENCODING = {"units": "days since 1970-01-01", "calendar": "proleptic_gregorian"}


def describe(model: Model, name: str) -> tuple[tuple[str, ...], dict[str, str]]:
    """Return a variable's dimensions and CF attributes."""
    variable = declared(name)
    if variable is None:  # a metric of a user's policy
        return ("member",), {"long_name": name}
    return variable.dims, variable.attributes(model)


def attributes(model: Model, seed: int, notes: Sequence[str] = (), kind: str = "run") -> dict[str, str | int | float]:
    """Return what every result carries, a study's too, so that it can be read and run again."""
    attrs: dict[str, str | int | float] = {
        "Conventions": "CF-1.11",
        "title": model.name,
        "source": "aquibank",
        "history": f"Made by aquibank {_VERSION}",
        "aquibank_version": _VERSION,
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "seed": seed,
        "volume_unit": model.unit_label,
        "length_unit": model.length_unit,
        "currency": model.currency,
        "price_factor": model.read(1, "price"),  # what one of the price unit comes to for each unit of volume
        "priced": int(model.priced),
        "year_start": model.year_start,
        "effect": model.availability.effect,
        "notes": json.dumps(list(notes)),
    }
    if model.allowed_shortage:
        attrs["allowed_shortage"] = model.allowed_shortage
    for name, text in model.provenance.items():
        attrs[name] = text.encode(errors="backslashreplace").decode()  # a path may have bytes that are not UTF-8
    return attrs


def build(
    model: Model,
    policy: Policy,
    members: range,
    kept: int,
    metrics: Mapping[str, Array],
    trajectories: Mapping[str, Array],
    attrs: Mapping[str, str | int | float],
    months: int,
) -> xr.Dataset:
    """Return the Dataset of a run of `months` months, with the trajectories of the first `kept` of its members."""
    import xarray as xr

    # Seconds, because nanoseconds end in 1678 and 2262.
    edges = (model.start + np.arange(months + 1).astype("timedelta64[M]")).astype("datetime64[s]")
    numbers = np.arange(members.start, members.stop)
    coords: dict[str, object] = {
        "time": ("time", edges[:-1], _TIME),
        "time_bounds": (("time", "bounds"), np.stack([edges[:-1], edges[1:]], axis=1)),
        "realization": ("realization", numbers[:kept], {"standard_name": "realization", "units": "1"}),
        "member": ("member", numbers, {"long_name": "every realization run", "units": "1"}),
    }
    for name, (meaning, labels) in coordinates(model).items():
        if labels or name == "aquifer":
            dtype = np.int32 if name == "stage_number" else object
            coords[name] = (name, np.array(labels, dtype=dtype), {"long_name": meaning})
    variables: dict[str, xr.Variable] = {}
    for name, values in {**trajectories, **metrics}.items():
        dims, described = describe(model, name)
        if values.ndim > len(dims):  # a metric of a user's policy may be by aquifer
            dims = (*dims, "aquifer")
        variables[name] = xr.Variable(dims, values, described, fastpath=True)
    for kind, prefix in (("aquifer", ""), ("reservoir", "reservoir_")):
        if kind not in coords:
            continue
        for key, meaning in ((Account.capacity, "storage capacity"), (Account.initial_storage, "storage")):
            described = {"long_name": f"{meaning} at the start", "units": model.unit}
            variables[prefix + key.name] = xr.Variable((kind,), model.column(key, kind)[:, 0], described)
    for term in terms_for(model):
        for name, constant in term.constants().items():
            if constant.when(model):
                variables[name] = xr.Variable(constant.dims, constant.read(model), constant.attributes(model))
    for name, dims, values, described in observed_variables(model, months):
        variables[name] = xr.Variable(dims, values, described)
    dataset = xr.Dataset(variables, coords, {**attrs, "policy": policy.name, **policy.attributes(model)})
    for name in ("time", "time_bounds"):
        dataset[name].encoding.update(TIME_ENCODING, dtype="int32")
    return dataset
