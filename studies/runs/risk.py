"""The figures of a run that hold from seed to seed: the chance of shortage by year, and the median shortage.

They are read from the futures whose months were kept.
"""

from math import ceil

import numpy as np
import xarray as xr

from ...sim.internal import NOT_LIMITS, ROUND_OFF, Array, ratio
from ..answers.study import Summary, estimate
from ..statistics import intervals

_MOST_MONTHS = 1_000_000  # read, over all the futures
_MOST_YEARS_AVERAGED = 5  # at each end of the run, for a trend


def of_kept_months(result: xr.Dataset, independent: bool) -> Summary | None:
    among = min(result.sizes.get("realization", 0), max(_MOST_MONTHS // result.sizes["time"], 1))
    if not among:
        return None
    part, allowed = result.isel(realization=slice(among)), result.attrs.get("allowed_shortage", 0.0)
    shortage, demand = part.shortage.values, part.demand.values
    by_cause = dict(zip(part.cause.values, np.moveaxis(part.shortage_by_cause.values, -1, 0), strict=True))
    names, months = _whole_years(result)
    short = _short_years(shortage[:, months], demand[:, months], allowed)
    unplanned = shortage - by_cause.get("rationing", 0) > ROUND_OFF * demand
    undelivered = short & unplanned[:, months].any(axis=2)
    by_limits = np.sum([water for cause, water in by_cause.items() if cause not in NOT_LIMITS], axis=0)
    return {
        "among": among,
        "years": [
            {"year": name, "shortage_chance": chance, "undelivered_chance": failure}
            for name, chance, failure in zip(names, short.mean(axis=0), undelivered.mean(axis=0), strict=True)
        ],
        "trend": _trend(names, short, independent),
        "last_part_year": _last_part_year(shortage > (allowed + ROUND_OFF) * demand, months),
        "final_depth": _final_depths(part),
        "median_spell": _median_spell(shortage, demand, allowed),
        "median_stranded": _weighted_median(part.stranded.values, by_limits * (by_limits > ROUND_OFF * demand)),
    }


def _whole_years(result: xr.Dataset) -> tuple[Array, Array]:
    """Each whole water year's name, which is the year in which it ends, and its months as (year, 12)."""
    first = int(result.time.values[0].astype("datetime64[M]").astype(int))
    before = (int(result.attrs["year_start"]) - 1 - first) % 12
    count = max(result.sizes["time"] - before, 0) // 12
    months = before + np.arange(12 * count).reshape(count, 12)
    return 1970 + (first + months[:, -1]) // 12, months


def _short_years(shortage: Array, demand: Array, allowed: float) -> Array:
    """As `annual_reliability` counts them, from (future, year, month)."""
    if allowed:
        return shortage.sum(axis=2) > (allowed + ROUND_OFF) * demand.sum(axis=2)
    return np.any(shortage > ROUND_OFF * demand, axis=2)


def _trend(names: Array, short: Array, independent: bool) -> Summary | None:
    """The first years against the last, in the same futures. One year alone is too noisy."""
    if not (count := min(len(names) // 2, _MOST_YEARS_AVERAGED)):
        return None
    early, late = short[:, :count].mean(axis=1), short[:, -count:].mean(axis=1)
    return {
        "early": {"first": names[0], "last": names[count - 1], "chance": early.mean()},
        "late": {"first": names[-count], "last": names[-1], "chance": late.mean()},
        "change": estimate(intervals.paired(late - early, ROUND_OFF, independent)),
    }


def _last_part_year(failed: Array, whole: Array) -> Summary | None:
    rest = failed[:, whole[-1, -1] + 1 :] if len(whole) else failed[:, :0]
    return {"months": rest.shape[1], "shortage_chance": rest.any(axis=1).mean()} if rest.size else None


def _final_depths(part: xr.Dataset) -> Summary:
    """The depth to water at the run's end, by aquifer."""
    if "initial_depth" not in part:
        return {}
    ends = zip(part.aquifer.values, part.initial_depth.values, part.depth[:, -1].values.T, strict=True)
    return {
        name: {"initial": initial, "median": np.median(final), "one_in_twenty": one_in_twenty(final)}
        for name, initial, final in ends
        if np.isfinite(initial)
    }


def one_in_twenty(values: Array) -> float | None:
    """The value that at least one future in twenty reaches."""
    return np.sort(values)[-ceil(len(values) / 20)] if len(values) >= 20 else None


def _median_spell(shortage: Array, demand: Array, allowed: float) -> Summary | None:
    """A spell's depth is its shortage as a share of its demand, as for the worst spell."""
    shortage, demand = (np.pad(values, ((0, 0), (0, 1))) for values in (shortage, demand))  # so no spell joins two
    failed = (shortage > (allowed + ROUND_OFF) * demand).ravel()
    if not failed.any():
        return None
    edges = np.flatnonzero(np.diff(failed, prepend=False))
    lacks, wants = (np.add.reduceat(values.ravel(), edges)[::2] for values in (shortage, demand))
    lengths, cut_off = np.diff(edges)[::2], (edges[1::2] + 1) % shortage.shape[1] == 0
    median = np.median(lengths)
    return {
        "months": median,
        "cut_off": median < np.median(np.where(cut_off, np.inf, lengths)),
        "share": np.median(ratio(lacks, wants)),
        "count": len(lengths),
    }


def _weighted_median(values: Array, weights: Array) -> float | None:
    """So that a month which lacked next to nothing counts for next to nothing."""
    values, weights = values[weights > 0], weights[weights > 0]
    if not len(values):
        return None
    order = np.argsort(values)
    return float(values[order][np.searchsorted(weights[order].cumsum(), weights.sum() / 2)])
