"""A run by water years: each source, store and purchase, with its cost."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..sim.internal import ROUND_OFF, Array
from ..studies.internal import Summary, Table, number, percent, table, to_add
from . import results

_ENDS = ("storage", "reservoir_storage", "depth")
_MOST_COLUMNS, _MOST_YEARS = 4, 100  # of one kind of part on a page, and rows

Columns = list[tuple[str, Array]]  # not a dict, since a user's name may be one of our headings


class _Cost(NamedTuple):
    heading: str  # of a part's name
    flow: str | None  # the water that the part gives


_COSTS = {
    "source_cost": _Cost("{}", "source_used"),
    "reservoir_cost": _Cost("{}", "release"),
    "aquifer_cost": _Cost("{}", "withdrawal"),
    "purchase_cost": _Cost("{}", "bought"),
    "capital_cost": _Cost("Capital: {}", None),
}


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
    mean = by_year(part).mean("realization")
    labels = [
        f"{year}{'*' if months < 12 else ''}"
        for year, months in zip(mean.water_year.values, mean.months.values, strict=True)
    ][:_MOST_YEARS]

    def shown(title: str, columns: Columns, note: str, money: bool = False) -> Table:
        largest = max(np.abs(values).max() for _, values in columns)
        style = number if money else to_add(largest)
        rows = [
            [label, *(style(v[i] * (abs(v[i]) > ROUND_OFF * largest)) for _, v in columns)]
            for i, label in enumerate(labels)
        ]
        if any(label.endswith("*") for label in labels):
            note += " * A part of a year."
        return table(title, ["Year", *(heading for heading, _ in columns)], rows, note=note)

    note = "Years are water years, named for the year in which they end. Demand is the sum of the other columns, "
    note += "with water that is put in storage or unused taken off."
    if mean.sizes["water_year"] > _MOST_YEARS:
        note += f" These are the first {_MOST_YEARS} years: the exports have all."
    tables = [shown(f"Water, {data['unit']}", _water(mean), note)]
    if results.store_names(part):
        start = results.of_stores(part, "initial_storage").sum()
        tables.append(shown(f"Storage, {data['unit']}", _storage(mean, start), results.about_losses(part)))
    if data["priced"]:
        note = "Each cost is rounded to three figures."
        tables.append(shown(f"Cost, {data['currency']}", _costs(mean, part), note, money=True))
    return tables


def _each(mean: xr.Dataset, name: str, heading: str) -> Columns:
    if name not in mean or not mean[name].size:
        return []
    values, kind = mean[name].values, mean[name].dims[1]
    if len(names := mean[kind].values) > _MOST_COLUMNS:
        return [(heading.format(f"all {len(names)} {kind}s"), values.sum(axis=1))]
    return [(heading.format(part), values[:, i]) for i, part in enumerate(names)]


def _all(mean: xr.Dataset, *names: str) -> Array:
    return sum((mean[name].values.sum(axis=1) for name in names if name in mean), np.zeros(mean.sizes["water_year"]))


def _water(mean: xr.Dataset) -> Columns:
    if "source_used" in mean:
        # Only under hidden availability does more arrive from the pumps than can be used.
        supply = _each(mean, "source_used", "Used of {}")
        unused = mean.unused.values - (mean.supply.values - _all(mean, "source_used"))
    else:
        supply, unused = [("Supply", mean.supply.values)], mean.unused.values
    return [
        ("Demand", mean.demand.values),
        *supply,
        *_each(mean, "release", "From {}"),
        *_each(mean, "withdrawal", "From {}"),
        *_each(mean, "bought", "Bought: {}"),
        ("Shortage", mean.shortage.values),
        ("Put in storage", _all(mean, "recharge", "fill")),
        *([("Unused", unused)] if (unused > ROUND_OFF * (mean.demand + mean.supply).values).any() else []),
    ]


def _storage(mean: xr.Dataset, start: float) -> Columns:
    ends = _all(mean, *_ENDS)
    return [
        ("At the start", np.append(start, ends[:-1])),
        ("+\xa0Put in", _all(mean, "recharge", "fill")),
        *([("+\xa0Natural", _all(mean, "natural_recharge"))] if "natural_recharge" in mean else []),
        *([("+\xa0Exchanged", _all(mean, "exchange"))] if "exchange" in mean else []),
        ("\u2212\xa0Taken out", _all(mean, "withdrawal", "release")),
        ("\u2212\xa0Loss", _all(mean, "loss", "reservoir_loss")),
        ("=\xa0At the end", ends),
    ]


def _costs(mean: xr.Dataset, part: xr.Dataset) -> Columns:
    """No month's cost of shortage is kept, so it is what the others leave, if the run's total bears that out."""
    whole = mean.cost.values
    columns = [column for name, cost in _COSTS.items() for column in _each(mean, name, cost.heading) if column[1].any()]
    rest, noise = whole - _all(mean, *_COSTS), ROUND_OFF * np.abs(whole).sum()
    if (np.abs(rest) > noise).any():
        short = 0.0
        if "total_shortage_cost" in part:
            short = float(part.total_shortage_cost.sel(member=part.realization.values).mean())
        if abs(rest.sum() - short) <= noise:
            columns.append(("Shortage", rest))
        elif columns:  # a user's process has charged something
            columns.append(("Shortage and other" if short else "Other", rest))
    return [*columns, ("In all", whole)]


def cost_table(part: xr.Dataset, data: Summary) -> Table | None:
    """What each source, store, purchase and project costs, and each unit that it gave."""
    years = part.sizes["time"] / 12
    rows: list[Any] = []

    def by_part(name: str) -> Array:
        return part[name].values.sum(axis=1).mean(axis=0) / years

    for name, (heading, flow) in _COSTS.items():
        if name in part:
            names = [heading.format(one) for one in part[part[name].dims[-1]].values]
            rows += zip(names, by_part(name), by_part(flow) if flow else np.zeros(len(names)), strict=True)
    if not rows or not (whole := sum(cost for _, cost, _ in rows)):
        return None
    if len(rows) > 30:
        rows.sort(key=lambda row: -row[1])
        rows[29:] = [(f"The other {len(rows) - 29:,}", *np.sum([row[1:] for row in rows[29:]], axis=0))]

    def a_year(*names: str) -> float:
        return sum(float(part[name].values.sum()) for name in names if name in part) / results.kept(part) / years

    delivered, stored = a_year("delivered"), a_year("recharge", "fill")
    free = [("Supply", 0.0 if "source_used" in part else a_year("supply"))]
    free.append(("Reservoirs", 0.0 if "reservoir_cost" in part else a_year("release")))
    free.append(("Put in storage", -stored))
    free.append(("Unused", delivered - sum(row[-1] for row in (*rows, *free))))
    rows.append(("All water delivered", whole, delivered))
    projects = {_COSTS["capital_cost"].heading.format(name) for name in data["projects"]}
    cells = [
        [
            name,
            number(cost),
            percent(cost / whole),
            "" if name in projects else number(given),
            number(cost / given / data["price_factor"]) if given else "",
        ]
        for name, cost, given in rows
    ]
    cells[-1:-1] = [[name, "", "", number(given), ""] for name, given in free if abs(given) > ROUND_OFF * delivered]
    headers = [
        "",
        f"Cost, {data['currency']} a year",
        "Share",
        f"Water given, {data['unit']} a year",
        f"Cost per unit, {data['price_unit']}",
    ]
    note = "A bank's cost includes its recharge and fees, so one that fills more than it gives looks dear."
    if "source_cost" in part:
        note += " A source's cost, with any fee or take-or-pay charge, is divided by its water delivered or stored."
    if projects:
        note += " Capital payments are averaged over the whole run, and only the last row's cost per unit has them."
    if "total_shortage_cost" in data["metrics"]:
        note += " The cost of shortage is left out."
    title = "Cost by source, store, purchase and project" if projects else "Cost by source, store and purchase"
    return table(title, headers, cells, note=note)
