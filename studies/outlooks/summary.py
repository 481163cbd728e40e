"""An outlook as plain data."""

import json

import numpy as np
import xarray as xr

from ...sim.internal import ROUND_OFF, Array
from ..answers.study import Summary
from ..setup.volumes import FIGURES, over
from .gathered import SHORTAGES

_BAND = ("p10", "median", "p90")


def summarize(result: xr.Dataset) -> Summary:
    result = result.transpose("case", "time", ..., "statistic")
    months = result.time.values.astype("datetime64[M]")
    dates = months.astype(str).tolist()
    rows = [
        {"date": date, **chances, **storages}
        for date, chances, storages in zip(dates, _chances(result, ""), _storages(result), strict=True)
    ]
    so_far = [row | chances for row, chances in zip(rows, _chances(result, "_so_far"), strict=True)]
    to_year_end = (int(result.attrs["year_start"]) - 2 - int(months[0].astype(int))) % 12  # months after the first
    volumes = {case: _volumes(result.sel(case=case)) for case in result.case.values}
    labels = _Labels(result)
    return {
        "this_month": {"date": dates[0], **_orders(result)},
        "water_year_end": str(months[0] + np.timedelta64(to_year_end, "M")),
        "by_year_end": so_far[min(to_year_end, len(dates) - 1)],
        "by_last_month": so_far[-1],
        "outlook": rows,
        "cases": {
            case: [{"date": date, **labels.row(over(one, slice(i, i + 1)))} for i, date in enumerate(dates)]
            for case, one in volumes.items()
        },
        "case_totals": {case: _totals(one, dates, labels) for case, one in volumes.items()},
        "case_realizations": dict(zip(result.case.values, result.case_realization.values, strict=True)),
        "supply_varies": bool(result.attrs["supply_varies"]),
        "distinct_futures": result.attrs["distinct_futures"],
    }


def _chances(result: xr.Dataset, ending: str) -> list[Summary]:
    chances = {f"{name}_chance": result[f"{name}_chance{ending}"].values for name in SHORTAGES}
    chances["stage_chance"] = np.zeros((result.sizes["time"], 0))
    if "stage_chance" in result:
        chances["stage_chance"] = result[f"stage_chance{ending}"].values
    return [{name: values[i].tolist() for name, values in chances.items()} for i in range(result.sizes["time"])]


def _storages(result: xr.Dataset) -> list[Summary]:
    band = result[["outlook_storage", "outlook_total_storage"]].sel(statistic=list(_BAND))
    return [
        {"storage": _by_name(result.store.values, stores, _BAND), "total_storage": dict(zip(_BAND, total, strict=True))}
        for stores, total in zip(band.outlook_storage.values, band.outlook_total_storage.values, strict=True)
    ]


def _by_name(names: Array, values: Array, statistics: tuple[str, ...]) -> Summary:
    return {name: dict(zip(statistics, row, strict=True)) for name, row in zip(names, values, strict=True)}


def _orders(result: xr.Dataset) -> Summary:
    statistics, stores = tuple(result.statistic.values), result.sizes["store"]
    taken, put = result.first_take.values, result.first_put.values
    speck = ROUND_OFF * max(result.case_demand.values[:, 0].max(), result.case_supply.values[:, 0].max())
    taken, put = (np.where(values > speck, values, 0.0) for values in (taken, put))
    return {
        "take": _by_name(result.store.values, taken[:stores], statistics),
        "buy": _by_name(result.account.values[stores:], taken[stores:], statistics),
        "put": _by_name(result.store.values, put, statistics),
        "differs": bool((np.ptp(np.vstack([taken, put]), axis=1) > speck).any()),
        "unknown": json.loads(result.attrs["unknown_this_month"]),
        "random_beyond_known": bool(result.attrs["random_beyond_known"]),
    }


def _volumes(case: xr.Dataset) -> dict[str, Array]:
    return {name: case[f"case_{name}"].values for name in (*FIGURES, "given", "shortage_by_cause")}


class _Labels:
    """The names of the parts of a period's volumes."""

    def __init__(self, result: xr.Dataset) -> None:
        self._givers = list(zip(result.giver_group.values, result.giver.values, strict=True))
        self._causes = result.cause.values

    def row(self, volumes: dict[str, Array]) -> Summary:
        groups: Summary = {"sources": {}, "stores": {}, "purchases": {}}
        for (group, name), volume in zip(self._givers, volumes["given"], strict=True):
            groups[group][name] = volume
        causes = dict(zip(self._causes, volumes["shortage_by_cause"], strict=True))
        return {name: volumes[name] for name in FIGURES} | groups | {"shortage_by_cause": causes}


def _totals(volumes: dict[str, Array], dates: list[str], labels: _Labels) -> list[Summary]:
    periods = [slice(first, first + 12) for first in range(0, len(dates), 12)]
    return [
        {"first": dates[period][0], "last": dates[period][-1], "months": len(dates[period])}
        | labels.row(over(volumes, period))
        for period in periods
    ]
