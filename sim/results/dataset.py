"""The Dataset of a run: its coordinates, variables and attributes."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..causes import CAUSES
from ..model import Model
from ..policy import Policy

if TYPE_CHECKING:  # xarray takes most of a second to import, and a worker never needs it
    import xarray as xr

FORMAT_VERSION = 1
TIME_ENCODING = {"units": "days since 1970-01-01", "calendar": "proleptic_gregorian"}

# name: (kind of unit, meaning)
_VARIABLES = {
    "storage": ("volume", "recoverable water in storage at the month's end"),
    "recharge": ("volume", "gross recharge"),
    "withdrawal": ("volume", "water that arrived from the aquifer"),
    "loss": ("volume", "water lost on recharge, in storage or by forfeit"),
    "availability": ("1", "availability"),
    "outage": ("1", "1 in a month of outage"),
    "supply": ("volume", "surface supply"),
    "demand": ("volume", "demand"),
    "delivered": ("volume", "water delivered"),
    "shortage": ("volume", "demand not met"),
    "unused": ("volume", "water neither delivered nor recharged"),
    "cost": ("money", "cost of recharge, withdrawal, fees and shortage"),
    "stranded": ("volume", "takeable water left in storage at the end of a failed month"),
    "shortage_by_cause": ("volume", "shortage by cause"),
    "capacity": ("volume", "storage capacity at the start"),
    "initial_storage": ("volume", "storage at the start"),
    "time_reliability": ("1", "share of months that do not fail"),
    "annual_reliability": ("1", "share of whole water years that do not fail"),
    "volumetric_reliability": ("1", "share of demand delivered"),
    "resilience": ("1", "events per failed month"),
    "vulnerability": ("1", "mean over events of the worst month's shortage as a share of its demand"),
    "total_shortage": ("volume", "total shortage"),
    "total_demand": ("volume", "total demand"),
    "total_cost": ("money", "total cost"),
    "present_cost": ("money", "present value of the total cost"),
    "total_shortage_cost": ("money", "the part of the total cost that is the cost of shortage"),
    "first_call": ("month", "months from the start to the first call on the banks"),
    "first_surplus": ("month", "months from the start to the first surplus"),
    "first_failure": ("month", "months from the start to the first failure"),
    "months_sustained": ("month", "months from the first call to the first failure"),
    "months_to_fill": ("month", "months from the first surplus until every aquifer is full"),
    "final_storage": ("volume", "total storage at the end"),
    "peak_stranded": ("volume", "most takeable water left in storage at the end of any failed month"),
    "total_shortage_by_cause": ("volume", "total shortage by cause"),
    "shortage_bound": ("volume", "total shortage below which no policy can come"),
    "cost_bound": ("money", "total cost below which no policy can come"),
}
_SUMS = ("recharge", "withdrawal", "loss", "supply", "demand", "delivered", "shortage", "unused", "cost")


def describe(model: Model, name: str) -> dict[str, str]:
    """A variable's CF attributes."""
    if name not in _VARIABLES:  # a metric of a user's policy
        return {"long_name": name}
    kind, meaning = _VARIABLES[name]
    attrs = {"long_name": meaning, "units": {"volume": model.unit, "money": model.currency}.get(kind, kind)}
    return attrs | ({"cell_methods": "time: sum"} if name in (*_SUMS, "shortage_by_cause") else {})


def dimensions(name: str, rank: int, leading: tuple[str, ...]) -> tuple[str, ...]:
    return (*leading, "cause" if name.endswith("by_cause") else "aquifer")[:rank]


def attributes(model: Model, seed: int, notes: Sequence[str] = (), kind: str = "run") -> dict[str, str | int]:
    """What every result carries, a study's too, so that it can be read and run again."""
    return {
        "Conventions": "CF-1.11",
        "title": model.name,
        "source": "aquibank",
        "aquibank_version": version("aquibank"),
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "seed": seed,
        "volume_unit": model.unit_label,
        "currency": model.currency,
        "priced": int(model.priced),
        "year_start": model.year_start,
        "effect": model.availability.effect,
        "notes": json.dumps(list(notes)),
        **model.provenance,
    }


def build(
    model: Model,
    policy: Policy,
    members: range,
    kept: int,
    metrics: Mapping[str, Array],
    trajectories: Mapping[str, Array],
    attrs: Mapping[str, str | int],
) -> xr.Dataset:
    import xarray as xr

    # Seconds, because nanoseconds end in 1678 and 2262.
    edges = (model.start + np.arange(model.months + 1).astype("timedelta64[M]")).astype("datetime64[s]")
    numbers = np.arange(members.start, members.stop)
    coords = {
        "time": ("time", edges[:-1], {"standard_name": "time", "axis": "T", "bounds": "time_bounds"}),
        "time_bounds": (("time", "bounds"), np.stack([edges[:-1], edges[1:]], axis=1)),
        "aquifer": ("aquifer", np.array(model.names, dtype=object), {"long_name": "aquifer"}),
        "cause": ("cause", np.array(CAUSES, dtype=object), {"long_name": "cause of shortage"}),
        "realization": ("realization", numbers[:kept], {"standard_name": "realization", "units": "1"}),
        "member": ("member", numbers, {"long_name": "every realization run", "units": "1"}),
    }
    banks = {name: model.column(name)[:, 0] for name in ("capacity", "initial_storage")}
    variables = {
        name: (dimensions(name, values.ndim, leading), values, describe(model, name))
        for leading, group in ((("realization", "time"), trajectories), ((), banks), (("member",), metrics))
        for name, values in group.items()
    }
    dataset = xr.Dataset(variables, coords, {**attrs, "policy": policy.name, **policy.attributes(model)})
    for name in ("time", "time_bounds"):
        dataset[name].encoding.update(TIME_ENCODING, dtype="int32")
    return dataset
