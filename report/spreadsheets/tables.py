"""A result as flat tables, with units in the headers."""

import json
from collections.abc import Iterable, Iterator
from math import prod
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...studies.internal import STUDIES, Summary, beyond, fits, sentences
from .. import rerun, results
from ..escaping import unit_label, without_folders
from ..years import by_year
from . import meanings

# Each table's rows run over these dimensions. It holds every variable that has them, and is there if any has.
_RUN_ROWS = {"metrics": ("member",), "aquifers": ("aquifer",), "reservoirs": ("reservoir",)}
# These become columns.
_ACROSS = {
    *("aquifer", "reservoir", "purchase", "source", "project", "indicator", "projection"),
    *("cause", "shortage_depth", "stage_number", "key", "estimate"),
}
_NAMES = {"time": "month", "member": "realization", "level": "mean_demand", "upgrade": "rank"}
_PERIODS = "; a month for a rate; a year for an annual limit"
_COUNT_FAILURES = (
    *("yield", "failure_probability", "time_reliability", "drought_reliability"),
    *("resilience", "vulnerability", "first_failure", "months_sustained"),
)
_CELLS_AT_ONCE = 500_000
_LONGEST_TEXT = 30_000  # Excel cuts a cell at 32,767 characters


class Sheet(NamedTuple):
    headers: list[str]
    size: int
    rows: Iterable[list[Any]]  # of numbers, text and None, read from the result as they are asked for
    meanings: list[str]  # a line for each column


def _listed(headers: list[str], rows: list[list[Any]]) -> Sheet:
    return Sheet(headers, len(rows), rows, [meanings.of_header(header) for header in headers])


def sheets(result: xr.Dataset, data: Summary) -> dict[str, Sheet]:
    """The main table first, then the rest in a workbook's order."""
    found = {}
    months = {"monthly": ("realization", "time"), "annual": ()}
    of_fit = fits.SHEETS if data.get("fit") else {}
    for name, rows in (dict(STUDIES[data["kind"]].sheets) | months | _RUN_ROWS | of_fit).items():
        if callable(rows):
            found[name] = _listed(*rows(data))
        elif name == "annual":
            found |= {name: _annual(result, data)} if results.kept(result) else {}
        elif variables := _along(result, rows, data):
            found[name] = _flat(result, rows, variables)
    return found | {"summary": found.get("summary") or _summary(result, data), "about": _about(result, data)}


def _along(result: xr.Dataset, dims: tuple[str, ...], data: Summary) -> list[xr.DataArray]:
    return [
        variable
        for key, variable in (*result.coords.items(), *result.data_vars.items())
        if key not in dims
        and variable.size
        and set(dims) <= set(variable.dims) <= {*dims, *_ACROSS}
        and (data["priced"] or data.get("costed") or variable.attrs.get("units") != data["currency"])
    ]


def _annual(result: xr.Dataset, data: Summary) -> Sheet:
    """Summed a few realizations at a time, since the file may be larger than memory."""
    dims, step = (
        ("realization", "water_year"),
        max(1, _CELLS_AT_ONCE // (result.sizes["time"] * (1 + len(results.store_names(result))))),
    )

    def part(first: int, count: int) -> Sheet:
        yearly = by_year(result.isel(realization=slice(first, first + count)))
        return _flat(yearly.assign(total_shortage=result.total_shortage[0].variable), dims, _along(yearly, dims, data))

    def rows() -> Iterator[list[Any]]:
        with results.reading(result):
            for first in range(0, results.kept(result), step):
                yield from part(first, step).rows

    one = part(0, 1)
    return Sheet(one.headers, one.size * results.kept(result), rows(), one.meanings)


def _flat(result: xr.Dataset, dims: tuple[str, ...], variables: list[xr.DataArray]) -> Sheet:
    names = _NAMES | {side: result.attrs.get(f"{side}_input", side) for side in ("x", "y")}
    units = {dim: unit_label(result, result[dim]) for dim in dims if dim in ("level", "elapsed", "x", "y")}
    headers = [_header(names.get(dim, dim), units.get(dim, "")) for dim in dims] + ["water_year"] * ("time" in dims)
    lines = [meanings.of_variable(result[dim]) for dim in dims]
    if "time" in dims:
        lines.append(meanings.WATER_YEAR)
    for variable in variables:
        parts = next((result[dim].values for dim in variable.dims if dim not in dims), [None])
        endings = {None: ""} | (
            {"value": "", "low": ": 95% low", "high": ": 95% high"} if "estimate" in variable.dims else {}
        )
        unit = unit_label(result, variable) + _PERIODS * (variable.name == "upgrade_amount")
        headers += [_header(f"{variable.name}{endings.get(part, f': {part}')}", unit) for part in parts]
        lines += [meanings.of_variable(variable, part) for part in parts]
    size = prod(result.sizes[dim] for dim in dims)

    def rows() -> Iterator[list[Any]]:
        with results.reading(result):
            keys = [result[dim].values if dim != "time" else results.months(result).astype(str) for dim in dims]
            shape = [len(key) for key in keys]
            step = max(1, _CELLS_AT_ONCE // len(headers))
            for start in range(0, size, step):
                index = np.unravel_index(np.arange(start, min(start + step, size)), shape)
                box = {dim: slice(at.min(), at.max() + 1) for dim, at in zip(dims, index, strict=True)}
                inside = tuple(at - at.min() for at in index)
                columns = [key[at] for key, at in zip(keys, index, strict=True)]
                columns += [results.water_years(result)[index[1]]] if "time" in dims else []
                columns += [variable.isel(box).transpose(*dims, ...).values[inside] for variable in variables]
                yield from np.column_stack([_cells(column) for column in columns]).tolist()

    return Sheet(headers, size, rows(), lines)


def _cells(values: np.ndarray) -> np.ndarray:
    cells = values.astype(object)
    if values.dtype.kind == "f":
        cells[~np.isfinite(values)] = None
    return cells


def _header(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _summary(result: xr.Dataset, data: Summary) -> Sheet:
    estimates = [("failure_probability", "fraction", "share of realizations", data["failure_probability"])]
    for group, statistic in (("metrics", "mean"), ("durations", "median")):
        estimates += [(name, unit_label(result, result[name]), statistic, one) for name, one in data[group].items()]
    if data.get("bound"):
        estimates.insert(0, ("bound", unit_label(result, result.bound), "mean", data["bound"]))
    if "yield" in data:
        ends = {"value": data["yield"], "low": data["yield_low"], "high": data["yield_high"]}
        spent = ("storage_spent", data["unit"], "mean", {"value": data["storage_spent"]})
        estimates[:0] = [("yield", unit_label(result, result["yield"]), "", ends), spent]
    for name in ("years_by_depth", "years_by_stage"):
        estimates += [
            (f"{name}: {key}", "fraction", "mean", {"value": share}) for key, share in data.get(name, {}).items()
        ]
    keys = ("value", "low", "high", "p10", "p90", "censored")
    rows = [[name, unit, statistic, *map(one.get, keys)] for name, unit, statistic, one in estimates]
    headers = [
        "metric",
        "unit",
        "statistic",
        "value",
        "95% low",
        "95% high",
        "10th percentile",
        "90th percentile",
        "censored",
    ]
    if data["allow_shortage"]:
        headers.append("a failure is")
        rows = [[*row, _failure(row[0], data)] for row in rows]
    return _listed(headers, rows)


def _failure(metric: str, data: Summary) -> str | None:
    if metric == "annual_reliability" or (metric == "yield" and data["measure"] == "annual"):
        return f"a water year's shortage{beyond(data)}"
    return f"a month's shortage{beyond(data)}" if metric in _COUNT_FAILURES else None


def _scope(data: Summary) -> Iterator[str]:
    study = STUDIES[data["kind"]]
    if held := study.holds(data):
        own = "" if "summary" in study.sheets else "summary, "
        yield f"The run's figures in the {own}metrics, monthly and annual tables are of one run: {held}."
    if data["allow_shortage"]:
        yield f"A month or a year counts as a failure only with a shortage{beyond(data)}. Volumes count all shortage."


def _about(result: xr.Dataset, data: Summary) -> Sheet:
    files = rerun.scenario_files(result)
    items = [
        ("Title", data["title"]),
        *(("Answer", sentence) for sentence in sentences(data)),
        *(("Note", without_folders(note)) for note in json.loads(result.attrs["notes"])),
        *(("Note", note) for note in _scope(data)),
        *rerun.facts(result),
        ("Months kept for", results.coverage(result) if results.kept(result) else "no realization"),
        *(("Run again", line) for line in rerun.command(result).split("\n") if files),
        *((name, line) for name, text in files.items() for line in text.split("\n")),
    ]
    rows = [[name, text[i : i + _LONGEST_TEXT]] for name, text in items for i in range(0, len(text), _LONGEST_TEXT)]
    return _listed(["item", "text"], rows)


def with_columns_explained(tables: dict[str, Sheet]) -> dict[str, Sheet]:
    """Add a line for each column at the end of `about`, where it moves no cell, and where it can be printed."""
    if "about" not in tables:
        return tables
    lines = [
        [f"Column of {name}", f"{header}: {meaning}"]
        for name, sheet in tables.items()
        if name != "about"
        for header, meaning in zip(sheet.headers, sheet.meanings, strict=True)
    ]
    return tables | {"about": _listed(tables["about"].headers, [*tables["about"].rows, *lines])}
