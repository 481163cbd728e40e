"""The system at a glance: what comes in, what is stored, and who uses it."""

import json
from typing import NamedTuple

import xarray as xr

from ...studies.internal import number
from .. import results

_MOST = 8  # boxes in a group
_FIRST = {  # the terms that say most about each kind of part
    "reservoir": ("capacity", "max_release"),
    "aquifer": ("capacity", "max_pumping"),
    "purchase": ("annual_limit", "max_rate"),
}
_WORDS = {"capacity": "holds {}", "max_pumping": "gives {}", "max_release": "gives {}"}


class Box(NamedTuple):
    name: str
    words: str
    store: int | None = None  # its place among the stores, which gives its colour


def boxes(result: xr.Dataset, unit: str) -> dict[str, list[Box]]:
    """The groups "supplies", "purchases", "into", "stores" and "demand". An earlier release's result has only stores.

    A source that only fills stores is in "into", and not among the supplies.
    """
    parts, names = json.loads(result.attrs.get("assumptions", "{}")).get("parts", []), results.store_names(result)
    terms = {part["name"]: part["terms"] for part in parts if part["part"] in _FIRST}

    def described(kind: str, name: str) -> str:
        found = [
            (key, terms[name][key]) for key in _FIRST[kind] if terms.get(name, {}).get(key, "unlimited") != "unlimited"
        ]
        return ", ".join(_WORDS.get(key, "up to {}").format(text) for key, text in found if len(text) < 40)

    def mean(variable: xr.DataArray) -> str:
        return f"{number(12 * float(variable.mean()))} {unit} a year"

    part = results.sample(result) if results.kept(result) else None
    sources = result.source.values.tolist() if "source" in result.coords else []
    kinds = ["aquifer" if i < result.sizes["aquifer"] else "reservoir" for i in range(len(names))]
    capacities = results.of_stores(result, "capacity")
    supplies = [Box(name, mean(part.source_supply[..., j]) if part else "") for j, name in enumerate(sources)]
    supplies = supplies or [Box("Supply", mean(part.supply) if part else "")]
    into = results.given(result, "into")
    groups = {
        "supplies": [box for box in supplies if box.name not in into],
        "into": [
            Box(name, f"{words}: {into[name]}" if words else into[name]) for name, words, _ in supplies if name in into
        ],
        "purchases": [
            Box(name, described("purchase", name)) for name in result.coords.get("purchase", xr.DataArray([])).values
        ],
        "stores": [
            Box(
                name,
                f"{kinds[i].capitalize()}: {described(kinds[i], name) or f'holds {number(capacities[i])} {unit}'}",
                i,
            )
            for i, name in enumerate(names)
        ],
        "demand": [
            Box("Demand", f"{number(12 * float(result.total_demand.mean()) / result.sizes['time'])} {unit} a year")
        ],
    }
    return {
        key: found if len(found) <= _MOST else [*found[: _MOST - 1], Box(f"{len(found) - _MOST + 1:,} more", "")]
        for key, found in groups.items()
    }
