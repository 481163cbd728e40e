"""A run by water years: each source, store and purchase, with its cost."""

from typing import Any

import numpy as np
import xarray as xr

from ..studies.internal import Summary, Table, number, percent, table
from . import results

_ENDS = ("storage", "reservoir_storage")
_MOST_COLUMNS, _MOST_YEARS = 4, 100  # of one kind of part on a page, and rows


def by_year(result: xr.Dataset) -> xr.Dataset:
    """Of the trajectories: each flow's and cost's sum, storage at the year's end, and the deepest drought stage."""
    years = results.water_years(result)
    starts = np.flatnonzero(np.diff(years, prepend=years[0] - 1))
    ends = np.append(starts[1:], len(years))
    found = {"months": xr.Variable(("realization", "water_year"), np.tile(ends - starts, (results.kept(result), 1)))}
    for name, variable in result.data_vars.items():
        if variable.attrs.get("cell_methods") == "time: sum":
            values = np.add.reduceat(variable.values, starts, axis=1)
        elif name in _ENDS:
            values = variable.values[:, ends - 1]
        elif name == "stage":
            values = np.maximum.reduceat(variable.values, starts, axis=1)
        else:
            continue
        found[str(name)] = xr.Variable(("realization", "water_year", *variable.dims[2:]), values, variable.attrs)
    labels = {dim: result[dim].values for variable in found.values() for dim in variable.dims if dim != "water_year"}
    return xr.Dataset(found, labels | {"water_year": years[starts]}, result.attrs)


def annual_tables(part: xr.Dataset, data: Summary) -> list[Table]:
    """Means over the trajectories, for the page. The exports have each realization's."""
    mean = by_year(part).mean("realization").isel(water_year=slice(_MOST_YEARS))
    unit, partial = data["unit"], (mean.months < 12).any()
    labels = [
        f"{year}{'*' * int(months < 12)}"
        for year, months in zip(mean.water_year.values, mean.months.values, strict=True)
    ]

    def columns(name: str, heading: str) -> dict[str, np.ndarray]:
        if name not in mean or not mean[name].size:
            return {}
        values, names = mean[name].values, mean[mean[name].dims[1]].values
        if len(names) > _MOST_COLUMNS:
            return {heading.format(f"all {len(names)} {mean[name].dims[1]}s"): values.sum(axis=1)}
        return {heading.format(part): values[:, i] for i, part in enumerate(names)}

    def shown(title: str, cells: dict[str, np.ndarray], note: str) -> Table:
        noise = 1e-9 * max(np.abs(values).max() for values in cells.values())
        rows = [
            [label, *(number(v[i] * (abs(v[i]) > noise)) for v in cells.values())] for i, label in enumerate(labels)
        ]
        return table(title, ["Year", *cells], rows, note=note + " * A part of a year." * bool(partial))

    stored = sum(mean[name].values.sum(axis=1) for name in ("recharge", "fill") if name in mean)
    held = sum(mean[name].values.sum(axis=1) for name in _ENDS if name in mean)
    water = {"Demand": mean.demand.values} | (
        columns("source_used", "Used of {}") or {"Supply used": (mean.supply - mean.unused).values}
    )
    water |= columns("release", "From {}") | columns("withdrawal", "From {}") | columns("bought", "Bought: {}")
    water |= {"Put in storage": stored, "Shortage": mean.shortage.values, "Storage at end": held}
    more = f" These are the first {_MOST_YEARS} years: the exports have all." * (part.sizes["time"] > 12 * _MOST_YEARS)
    tables = [shown(f"Water, {unit}", water, f"Years are water years, named for the year in which they end.{more}")]
    if data["priced"]:
        costs = {
            key: v
            for kind in ("source", "aquifer", "purchase")
            for key, v in columns(f"{kind}_cost", "{}").items()
            if v.any()
        }
        tables.append(shown(f"Cost, {data['currency']}", costs | {"In all": mean.cost.values}, ""))
    return tables


def cost_table(part: xr.Dataset, data: Summary) -> Table | None:
    """What each source, bank and purchase costs, and each unit that it gave."""
    years = part.sizes["time"] / 12
    rows: list[Any] = []
    for kind, flow in (("source", "source_used"), ("aquifer", "withdrawal"), ("purchase", "bought")):
        if f"{kind}_cost" in part:
            costs, given = (part[name].values.sum(axis=1).mean(axis=0) / years for name in (f"{kind}_cost", flow))
            rows += zip(part[kind].values, costs, given, strict=True)
    if not rows or not (whole := sum(cost for _, cost, _ in rows)):
        return None
    if len(rows) > 30:
        rows.sort(key=lambda row: -row[1])
        rows[29:] = [(f"The other {len(rows) - 29:,}", *np.sum([row[1:] for row in rows[29:]], axis=0))]
    rows.append(("All water delivered", whole, part.delivered.values.sum(axis=1).mean() / years))
    cells = [
        [
            name,
            number(cost),
            percent(cost / whole),
            number(given),
            number(cost / given / data["price_factor"]) if given else "",
        ]
        for name, cost, given in rows
    ]
    headers = [
        "",
        f"Cost, {data['currency']} a year",
        "Share",
        f"Water given, {data['unit']} a year",
        f"Cost per unit, {data['price_unit']}",
    ]
    note = "A bank's cost includes its recharge and fees, so one that fills more than it gives looks dear."
    return table(
        "Cost by source, store and purchase",
        headers,
        cells,
        note=note + " The cost of shortage is left out." * ("total_shortage_cost" in data["metrics"]),
    )
