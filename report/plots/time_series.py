"""Plots against time. They draw on the trajectories that were kept, and say so where those are not all."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...sim import InputError
from ...sim.internal import Array, ratio
from .. import results
from . import style
from .style import GREY, INK, PALE, RED, colour, plot
from .worst_drought import worst_drought

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_EVENTS = 9
_QUANTILES = (0, 0.1, 0.5, 0.9, 1)
_STAGES = ("#f6b26b", "#e06c1f", "#a50f15", "#4d0a0d")
_DASHES = ("-", "--", ":", "-.", (0, (7, 1)))
MOST_STORAGES, MOST_FLOWS, _MOST_PERIODS = 720, 120, 250  # months drawn one by one; periods of a longer run


@plot()
def plot_storage(result: xr.Dataset, ax: Axes, *, aquifer: str | None = None) -> Axes:
    """Plot each store's storage: the median, and the middle 80 % of realizations. With `aquifer`, that one in full.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.
        aquifer: The name of one store to show in full.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.run("paper-example-1")
        >>> report.plot_storage(result).get_ylabel()
        'Storage (kaf)'
    """
    part = results.sample(result)
    names = results.store_names(part)
    if aquifer is not None:
        if aquifer not in names:
            raise InputError(
                f"There is no aquifer {aquifer!r}, nor such a reservoir. Use one of the result's: {names[:6]}."
            )
        i = names.index(aquifer)
        more = _threshold(ax, part.isel(aquifer=i), "storage_threshold") if i < part.sizes["aquifer"] else []
        return _storage(ax, part, [i], colour(i), [*more, *_flood_curve(ax, part, aquifer)])
    entries: list[tuple[Any, str]] = []
    shown, banded = results.largest(result), False
    for i in shown:
        x, (_, low, median, high, _), name = _levels(part, [i])
        if len(shown) <= len(style.AQUIFERS) and (high > low).any():
            banded = True
            ax.fill_between(x, low, high, color=colour(i), alpha=0.15, linewidth=0)
        dash = _DASHES[i // len(style.AQUIFERS) % len(_DASHES)]
        entries.append((ax.plot(x, median, color=colour(i), linestyle=dash, linewidth=1.4)[0], names[i]))
    if banded:
        entries.append((ax.fill_between([], [], color=GREY, alpha=0.25, linewidth=0), "Middle 80%"))
    style.legend(ax, entries + _marks(ax, part))
    some = f"The {len(shown)} largest stores:\n" if len(shown) < len(names) else ""
    return _finish(ax, part, some + name)


@plot()
def plot_depth(result: xr.Dataset, ax: Axes, *, aquifer: str | None = None) -> Axes:
    """Plot an aquifer's depth to water, downwards, with its threshold: the median, the middle 80 % and the range.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.
        aquifer: The name of an aquifer that has a `water_table`. By default it is the first.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> report.plot_depth(studies.run("basin", realizations=5)).get_ylabel()
        'Depth to water (ft)'
    """
    part = results.sample(result)
    if not (names := results.with_depth(part)):
        raise InputError("This result has no depth to plot. Give an aquifer of its scenario a `water_table`.")
    if aquifer is not None and aquifer not in names:
        raise InputError(f"There is no aquifer {aquifer!r} with a water table. Use one of the result's: {names[:6]}.")
    one = part.sel(aquifer=aquifer or names[0])
    starts, period = _periods(part, MOST_STORAGES)
    deepest = np.insert(np.maximum.reduceat(one.depth.values, starts, axis=1), 0, one.initial_depth.item(), axis=1)
    x = _edges(part)[np.append(starts, part.sizes["time"])]
    tint = colour(results.store_names(part).index(one.aquifer.item()))
    entries = _bands(ax, x, np.quantile(deepest, _QUANTILES, axis=0), tint, "Depth to water")
    style.legend(ax, [*entries, *_threshold(ax, one, "depth_threshold"), *_marks(ax, part)])
    _dates(ax, part)
    ax.yaxis.set_inverted(True)
    ax.ticklabel_format(axis="y", useOffset=False)
    style.label(ax, "y", f"{f'{period} deepest water' if period else 'Depth to water'} ({part.attrs['length_unit']})")
    return ax


@plot()
def plot_total_storage(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot the storage of all stores together: the median, the middle 80 % and the range of the realizations.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.run("paper-example-1")
        >>> report.plot_total_storage(result).get_ylabel()
        'Storage (kaf)'
    """
    return _storage(ax, results.sample(result), slice(None), INK)


@plot()
def plot_supply(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot surface supply against demand, by month or, in a run of over ten years, by water year.

    The sources that only fill stores have a line of their own.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.run("paper-example-1")
        >>> report.plot_supply(result).get_ylabel()
        'Flow (kaf a month)'
    """
    part = results.sample(result)
    entries = []
    for_demand, for_stores = results.supplies(part)
    lines = {"supply": (for_demand, GREY)}
    if results.given(part, "into"):
        lines = {"supply for demand": (for_demand, GREY), "supply only for storage": (for_stores, style.INTO)}
    for name, (flows, tint) in (lines | {"demand": (part.demand.values, "black")}).items():
        edges, values, period = _means(part, flows)
        low, median, high = np.quantile(values, [0.1, 0.5, 0.9], axis=0)
        line = style.stairs(ax, median, edges, baseline=None, color=tint, linewidth=1.5 if len(median) < 200 else 0.9)
        if (high > low).any():
            band = style.stairs(ax, high, edges, baseline=low, fill=True, color=tint, alpha=0.2, linewidth=0)
            entries += [(line, f"Median {name}"), (band, "Middle 80%")]
        else:
            entries.append((line, name.capitalize()))
    style.legend(ax, entries + _marks(ax, part))
    return _finish(ax, part, f"{period}flow", " a year" if period else " a month")


@plot()
def plot_shortage(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot shortage, over the same periods as `plot_supply`: the mean, the 90th percentile and the worst realization.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.run("paper-example-1")
        >>> report.plot_shortage(result).get_ylabel()
        'Shortage (kaf a month)'
    """
    part = results.sample(result)
    edges, values, period = _means(part, part.shortage.values)
    entries = []
    if np.ptp(values, axis=0).any():
        for share, alpha, name in ((1, 0.13, "Worst realization"), (0.9, 0.3, "90th percentile")):
            level = np.quantile(values, share, axis=0)
            entries.append((style.stairs(ax, level, edges, fill=True, color=RED, alpha=alpha, linewidth=0), name))
        entries.append((style.stairs(ax, values.mean(axis=0), edges, baseline=None, color=RED, linewidth=1.5), "Mean"))
        style.legend(ax, entries[::-1])
    else:
        style.stairs(ax, values[0], edges, fill=True, color=RED, linewidth=0)
    return _finish(ax, part, f"{period}shortage", " a year" if period else " a month")


@plot()
def plot_indicator(result: xr.Dataset, ax: Axes, *, indicator: str | None = None) -> Axes:
    """Plot an indicator as the rules read it in each month: the median, the middle 80 % and the range.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.
        indicator: The name of an item of `indicators`, a series or a projection. By default it is the result's first.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, scenarios, studies
        >>> ahead = {"name": "Year's end", "projects": ["A", "B"], "to": "September"}
        >>> result = studies.run(scenarios.load("paper-example-1").replace({"indicators": [ahead]}))
        >>> report.plot_indicator(result).get_ylabel()
        'Projected storage (kaf)'
    """
    part = results.sample(result)
    if not (found := results.indicators(part)):
        raise InputError("This result has no indicator to plot. Its scenario lists none under `indicators`.")
    name = next(iter(found)) if indicator is None else indicator
    if name not in found:
        raise InputError(f"There is no indicator {name!r}. Use one of the result's: {list(found)[:6]}.")
    starts, period = _periods(part, MOST_STORAGES)
    edges = _edges(part)[np.append(starts, part.sizes["time"])]
    lowest = np.minimum.reduceat(found[name].values, starts, axis=1)
    least, low, median, high, most = np.quantile(lowest, _QUANTILES, axis=0)
    line = style.stairs(ax, median, edges, baseline=None, color=INK, linewidth=1.4 if len(median) < 200 else 0.9)
    entries: list[tuple[Any, str]] = [(line, name)]
    if (most > least).any():
        look: dict[str, Any] = {"fill": True, "color": INK, "linewidth": 0}
        entries = [
            (line, "Median"),
            (style.stairs(ax, high, edges, baseline=low, alpha=0.25, **look), "Middle 80%"),
            (style.stairs(ax, most, edges, baseline=least, alpha=0.1, **look), "Range"),
        ]
    style.legend(ax, entries + _marks(ax, part))
    before = f"{period} low of\n" if period else ""
    if found[name].name == "projected_storage":
        return _finish(ax, part, f"{before}projected storage")
    _dates(ax, part)
    ax.use_sticky_edges = False  # 0 is no floor for an index, and may be far from a well's level
    style.label(ax, "y", f"{before}value (no unit)".capitalize())
    return ax


@plot()
def plot_years(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot each water year's shortage as a share of its demand: in the worst future, in one in ten, and on average.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.run("paper-example-1")
        >>> report.plot_years(result).get_ylabel()
        'Shortage (% of demand)'
    """
    part = results.sample(result)
    years = results.water_years(part)
    starts = np.flatnonzero(np.diff(years, prepend=years[0] - 1))
    shortage, demand = (np.add.reduceat(part[name].values, starts, axis=1) for name in ("shortage", "demand"))
    shares = 100 * ratio(shortage, demand)
    edges, entries = _edges(part)[np.append(starts, len(years))], []
    levels = {"Shortage": (shares[0], 1.0)}
    if np.ptp(shares, axis=0).any():
        levels = {
            "The worst future that year": (shares.max(axis=0), 0.18),
            "One future in ten": (np.quantile(shares, 0.9, axis=0), 0.4),
        }
    for name, (level, alpha) in levels.items():
        entries.append((style.stairs(ax, level, edges, fill=True, color=RED, alpha=alpha, linewidth=0), name))
    if len(levels) > 1:
        entries.append((style.stairs(ax, shares.mean(axis=0), edges, baseline=None, color=RED, linewidth=1.5), "Mean"))
    style.legend(ax, entries + _marks(ax, part))
    _finish(ax, part, "Shortage")
    style.label(ax, "y", "Shortage (% of demand)")
    return ax


@plot()
def plot_drought(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot how each month's demand was met, or was not, in and around the worst drought.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.run("paper-example-1")
        >>> report.plot_drought(result).get_ylabel()
        'Water (kaf a month)'
    """
    view = _mark_drought(ax, result)
    surface = np.minimum(results.supplies(view)[0], view.delivered.values)
    layers = _for_demand(view, surface)
    if surface.any() or not results.given(view, "into"):
        layers.insert(0, (surface, "Surface water", {"color": PALE}))
    if results.failed(view).any():
        layers.append((view.shortage.values, "Shortage", {"facecolor": RED, "edgecolor": "white", "hatch": "///"}))
    entries = _stack(ax, view, layers)
    entries.append(
        (style.stairs(ax, view.demand.values, _edges(view), baseline=None, color="black", linewidth=1.2), "Demand")
    )
    style.legend(ax, entries + _marks(ax, view))
    return _finish(ax, view, "Water", " a month")


@plot()
def plot_drought_storage(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot what the stores held in the months of `plot_drought`.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.run("paper-example-1")
        >>> report.plot_drought_storage(result).get_ylabel()
        'Storage (kaf)'
    """
    view = _mark_drought(ax, result)
    style.legend(ax, _stack(ax, view, _by_store(view, "storage")))
    return _finish(ax, view, "Storage")


def _edges(part: xr.Dataset) -> Array:
    return (results.calendar(part)[0] + np.arange(part.sizes["time"] + 1)) / 12


def _periods(part: xr.Dataset, most_months: int) -> tuple[Array, str]:
    """The first month of each period to draw, and what a period is called if it is not a month."""
    if part.sizes["time"] <= most_months:
        return np.arange(part.sizes["time"]), ""
    years = results.water_years(part) - results.water_years(part)[0]
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100) if years[-1] < step * _MOST_PERIODS)
    return np.flatnonzero(np.diff(years // step, prepend=-1)), "Yearly" if step == 1 else f"{step}-year"


def _means(part: xr.Dataset, flows: Array) -> tuple[Array, Array, str]:
    starts, period = _periods(part, MOST_FLOWS)
    bounds = np.append(starts, part.sizes["time"])
    means = np.add.reduceat(flows, starts, axis=1) / np.diff(bounds) * (12 if period else 1)
    return _edges(part)[bounds], means, period and f"{period} "


def _levels(part: xr.Dataset, which: list[int] | slice) -> tuple[Array, Array, str]:
    """Quantiles of storage from the start. A long run shows each period's lowest month, so no drought is hidden."""
    starts, period = _periods(part, MOST_STORAGES)
    lowest = np.minimum.reduceat(results.of_stores(part, "storage")[:, :, which].sum(axis=2), starts, axis=1)
    lowest = np.insert(lowest, 0, results.of_stores(part, "initial_storage")[which].sum(), axis=1)
    x = _edges(part)[np.append(starts, part.sizes["time"])]
    return x, np.quantile(lowest, _QUANTILES, axis=0), f"{period} low of\nstorage" if period else "Storage"


def _flood_curve(ax: Axes, part: xr.Dataset, store: str) -> list[tuple[Any, str]]:
    """Draw it through the months' ends, as storage is drawn, where there is room to show each month."""
    if store not in results.given(part, "max_storage") or part.sizes["time"] > MOST_STORAGES:
        return []
    curve = part.max_storage.sel(reservoir=store).values[0]
    return [(ax.plot(_edges(part)[1:], curve, color="black", linewidth=0.7)[0], "Flood curve")]


def _threshold(ax: Axes, aquifer: xr.Dataset, name: str) -> list[tuple[Any, str]]:
    if name not in aquifer or np.isnan(level := aquifer[name].item()):
        return []
    return [(ax.plot(_edges(aquifer)[[0, -1]], [level] * 2, "--", color=RED, linewidth=1.2)[0], "Threshold")]


def _bands(ax: Axes, x: Array, quantiles: Array, tint: str, name: str) -> list[tuple[Any, str]]:
    """Draw the median, and where the futures differ their middle 80 % and their range."""
    least, low, median, high, most = quantiles
    line = ax.plot(x, median, color=tint, linewidth=1.4 if len(x) < 400 else 1)[0]
    if not (most > least).any():
        return [(line, name)]
    return [
        (line, "Median"),
        (ax.fill_between(x, low, high, color=tint, alpha=0.25, linewidth=0), "Middle 80%"),
        (ax.fill_between(x, least, most, color=tint, alpha=0.1, linewidth=0), "Range"),
    ]


def _storage(
    ax: Axes, part: xr.Dataset, which: list[int] | slice, tint: str, more: Sequence[tuple[Any, str]] = ()
) -> Axes:
    x, quantiles, name = _levels(part, which)
    entries, most = _bands(ax, x, quantiles, tint, "Storage"), quantiles[-1]
    # A capacity far above any storage would flatten the plot, and one below it has since been raised.
    if most.max() * (1 - 1e-6) <= (capacity := results.of_stores(part, "capacity")[which].sum()) <= 5 * most.max():
        entries.append((ax.plot(x[[0, -1]], [capacity] * 2, "--", color=GREY, linewidth=0.9)[0], "Capacity at start"))
    style.legend(ax, [*entries, *more, *_marks(ax, part)])
    return _finish(ax, part, name)


def _mark_drought(ax: Axes, result: xr.Dataset) -> xr.Dataset:
    drought = worst_drought(result)
    for edge in _edges(drought.span)[[0, -1]]:
        ax.axvline(edge, color="black", linestyle=":", linewidth=1)
    return drought.view


def _by_store(view: xr.Dataset, name: str) -> list[tuple[Array, str, dict[str, Any]]]:
    names, values = results.store_names(view), results.of_stores(view, name)
    if len(names) > len(style.AQUIFERS):
        return [(values.sum(axis=1), f"All {len(names):,} stores", {"color": "#61728c"})]
    return [(values[:, i], name, {"color": colour(i)}) for i, name in enumerate(names)]


def _for_demand(view: xr.Dataset, surface: Array) -> list[tuple[Array, str, dict[str, Any]]]:
    """What the stores and purchases gave, less the part that was moved to another store or came unwanted."""
    layers = _by_store(view, "withdrawal")
    layers += [(view.bought.values.sum(axis=1), "Bought", {"color": style.BOUGHT})] if "bought" in view else []
    given = sum((values for values, _, _ in layers), np.zeros(len(surface)))
    share = np.minimum(ratio(view.delivered.values - surface, given), 1)
    return [(values * share, name, look) for values, name, look in layers]


def _marks(ax: Axes, part: xr.Dataset) -> list[tuple[Any, str]]:
    """The scenario's drought, its dated events and, in one future, the months under a drought stage."""
    known, edges = json.loads(part.attrs.get("assumptions", "{}")), _edges(part)
    entries: list[tuple[Any, str]] = []

    def at(date: str) -> float:
        return int(date[:-3]) + (int(date[-2:]) - 1) / 12

    spans = [(at(first), at(last) + 1 / 12) for first, last in known.get("droughts", [])]
    if spans := [(a, b) for a, b in spans if a < edges[-1] and b > edges[0] and b - a < edges[-1] - edges[0]]:
        bands = [ax.axvspan(*span, color="#f3e3c3", alpha=0.5, linewidth=0, zorder=0) for span in spans]
        entries.append((bands[0], "The scenario's drought"))
    events = [event for event in known.get("events", []) if edges[0] < at(event["date"]) < edges[-1]]
    for i, event in enumerate(events[:_MOST_EVENTS], 1):
        ax.axvline(at(event["date"]), color=GREY, linewidth=0.7, linestyle=(0, (4, 2)))
        place: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": INK, "markersize": 6, "clip_on": False}
        mark = ax.plot(at(event["date"]), 1.04, marker=f"${i}$", linestyle="", markeredgewidth=0.2, **place)[0]
        entries.append((mark, f"{event['name']} {event['change']}"))
    if "stage" in part and part.stage.size == part.sizes["time"]:
        stages = part.stage.values.ravel()
        for stage in np.unique(stages[stages > 0]):
            runs = edges[np.flatnonzero(np.diff(stages == stage, prepend=False, append=False))].reshape(-1, 2)
            tint = _STAGES[min(int(stage), len(_STAGES)) - 1]
            strips = [ax.axvspan(left, right, 0.965, 1, color=tint, linewidth=0) for left, right in runs]
            entries.append((strips[0], f"Drought stage {stage:.0f}"))
    return entries


def _stack(ax: Axes, view: xr.Dataset, layers: list[tuple[Array, str, dict[str, Any]]]) -> list[tuple[Any, str]]:
    entries, floor = [], np.zeros(view.sizes["time"])
    for values, name, look in layers:
        entries.append(
            (style.stairs(ax, floor + values, _edges(view), baseline=floor, fill=True, linewidth=0, **look), name)
        )
        floor = floor + values
    return entries


def _finish(ax: Axes, part: xr.Dataset, name: str, per: str = "") -> Axes:
    _dates(ax, part)
    style.amounts(ax, "y", name.capitalize(), part.attrs["volume_unit"] + per)
    return ax


def _dates(ax: Axes, part: xr.Dataset) -> None:
    style.dates(ax, part)
    if results.kept(part) < part.sizes["member"] > 1:
        which = results.coverage(part) if part.realization.ndim else results.future(part, part.realization.item())
        style.label(ax, "x", f"{ax.get_xlabel()} ({which})")
