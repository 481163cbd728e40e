"""Plots against time. They draw on the trajectories that were kept, and say so where those are not all."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..sim import InputError
from ..sim.internal import Array
from . import canvas, results
from .canvas import GREY, INK, PALE, RED, begin, colour
from .droughts import worst_drought

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_AQUIFERS = 30
_DASHES = ("-", "--", ":", "-.", (0, (7, 1)))
_MOST_STORAGES, MOST_FLOWS, _MOST_PERIODS = 720, 120, 250  # months drawn one by one; periods of a longer run


def plot_storage(result: xr.Dataset, ax: Axes | None = None, *, aquifer: str | None = None) -> Axes:
    """Each aquifer's storage: the median, and the middle 80 % of realizations. With `aquifer`, that one in full."""
    ax, part = begin(result, ax), results.sample(result)
    names = part.aquifer.values.tolist()
    if aquifer is not None:
        if aquifer not in names:
            raise InputError(f"There is no aquifer {aquifer!r}. Use one of the result's, such as {names[0]!r}.")
        i = names.index(aquifer)
        return _storage(ax, part, [i], colour(i))
    entries: list[tuple[Any, str]] = []
    shown, banded = largest(result), False
    for i in shown:
        x, (_, low, median, high, _), name = _levels(part, [i])
        if len(shown) <= len(canvas.AQUIFERS) and (high > low).any():
            banded = True
            ax.fill_between(x, low, high, color=colour(i), alpha=0.15, linewidth=0)
        dash = _DASHES[i // len(canvas.AQUIFERS) % len(_DASHES)]
        entries.append((ax.plot(x, median, color=colour(i), linestyle=dash, linewidth=1.4)[0], names[i]))
    if banded:
        entries.append((ax.fill_between([], [], color=GREY, alpha=0.25, linewidth=0), "Middle 80%"))
    canvas.legend(ax, entries)
    some = f"The {len(shown)} largest aquifers:\n" if len(shown) < len(names) else ""
    return _finish(ax, part, some + name)


def plot_total_storage(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The storage of all aquifers together: the median, the middle 80 % and the range of the realizations."""
    return _storage(begin(result, ax), results.sample(result), slice(None), INK)


def plot_supply(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Surface supply against demand, by month or, in a run of over ten years, as means of water years."""
    ax, part = begin(result, ax), results.sample(result)
    entries = []
    for name, tint in (("supply", GREY), ("demand", "black")):
        edges, values, period = _means(part, name)
        low, median, high = np.quantile(values, [0.1, 0.5, 0.9], axis=0)
        line = ax.stairs(median, edges, baseline=None, color=tint, linewidth=1.5 if len(median) < 200 else 0.9)
        if (high > low).any():
            band = ax.stairs(high, edges, baseline=low, fill=True, color=tint, alpha=0.2, linewidth=0)
            entries += [(line, f"Median {name}"), (band, "Middle 80%")]
        else:
            entries.append((line, name.capitalize()))
    canvas.legend(ax, entries)
    return _finish(ax, part, f"{period}flow", " a month")


def plot_shortage(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Shortage, over the same periods as `plot_supply`: the mean, the 90th percentile and the worst realization."""
    ax, part = begin(result, ax), results.sample(result)
    edges, values, period = _means(part, "shortage")
    entries = []
    if np.ptp(values, axis=0).any():
        for share, alpha, name in ((1, 0.13, "Worst realization"), (0.9, 0.3, "90th percentile")):
            level = np.quantile(values, share, axis=0)
            entries.append((ax.stairs(level, edges, fill=True, color=RED, alpha=alpha, linewidth=0), name))
        entries.append((ax.stairs(values.mean(axis=0), edges, baseline=None, color=RED, linewidth=1.5), "Mean"))
        canvas.legend(ax, entries[::-1])
    else:
        ax.stairs(values[0], edges, fill=True, color=RED, linewidth=0)
    return _finish(ax, part, f"{period}shortage", " a month")


def plot_drought(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """How each month's demand was met, or was not, in and around the worst drought."""
    ax = begin(result, ax)
    view = _mark_drought(ax, result)
    surface = np.minimum(view.supply.values, view.delivered.values)
    layers = [(surface, "Surface water", {"color": PALE}), *_by_aquifer(view.withdrawal)]
    if results.failed(view).any():
        layers.append((view.shortage.values, "Shortage", {"facecolor": RED, "edgecolor": "white", "hatch": "///"}))
    entries = _stack(ax, view, layers)
    entries.append((ax.stairs(view.demand.values, _edges(view), baseline=None, color="black", linewidth=1.2), "Demand"))
    canvas.legend(ax, entries)
    return _finish(ax, view, "Water", " a month")


def plot_drought_storage(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """What the aquifers held in the months of `plot_drought`."""
    ax = begin(result, ax)
    view = _mark_drought(ax, result)
    canvas.legend(ax, _stack(ax, view, _by_aquifer(view.storage)))
    return _finish(ax, view, "Storage")


def largest(result: xr.Dataset) -> list[int]:
    """The aquifers that there is room to show, in their own order."""
    return sorted(np.argsort(-result.capacity.values, kind="stable")[:MOST_AQUIFERS].tolist())


def _edges(part: xr.Dataset) -> Array:
    return (results.calendar(part)[0] + np.arange(part.sizes["time"] + 1)) / 12


def _periods(part: xr.Dataset, most_months: int) -> tuple[Array, str]:
    """The first month of each period to draw, and what a period is called if it is not a month."""
    if part.sizes["time"] <= most_months:
        return np.arange(part.sizes["time"]), ""
    years = results.water_years(part) - results.water_years(part)[0]
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100) if years[-1] < step * _MOST_PERIODS)
    return np.flatnonzero(np.diff(years // step, prepend=-1)), "Yearly" if step == 1 else f"{step}-year"


def _means(part: xr.Dataset, name: str) -> tuple[Array, Array, str]:
    starts, period = _periods(part, MOST_FLOWS)
    bounds = np.append(starts, part.sizes["time"])
    means = np.add.reduceat(part[name].values, starts, axis=1) / np.diff(bounds)
    return _edges(part)[bounds], means, period and f"{period} mean of\n"


def _levels(part: xr.Dataset, which: list[int] | slice) -> tuple[Array, Array, str]:
    """Quantiles of storage from the start. A long run shows each period's lowest month, so no drought is hidden."""
    starts, period = _periods(part, _MOST_STORAGES)
    lowest = np.minimum.reduceat(part.storage.values[:, :, which].sum(axis=2), starts, axis=1)
    lowest = np.insert(lowest, 0, part.initial_storage.values[which].sum(), axis=1)
    x = _edges(part)[np.append(starts, part.sizes["time"])]
    return x, np.quantile(lowest, [0, 0.1, 0.5, 0.9, 1], axis=0), f"{period} low of\nstorage" if period else "Storage"


def _storage(ax: Axes, part: xr.Dataset, which: list[int] | slice, tint: str) -> Axes:
    x, (least, low, median, high, most), name = _levels(part, which)
    entries: list[tuple[Any, str]] = [
        (ax.plot(x, median, color=tint, linewidth=1.4 if len(x) < 400 else 1)[0], "Storage")
    ]
    if (most > least).any():
        entries = [
            (entries[0][0], "Median"),
            (ax.fill_between(x, low, high, color=tint, alpha=0.25, linewidth=0), "Middle 80%"),
            (ax.fill_between(x, least, most, color=tint, alpha=0.1, linewidth=0), "Range"),
        ]
    # A capacity far above any storage would flatten the plot, and one below it has since been raised.
    if most.max() * (1 - 1e-6) <= (capacity := part.capacity.values[which].sum()) <= 5 * most.max():
        entries.append((ax.plot(x[[0, -1]], [capacity] * 2, "--", color=GREY, linewidth=0.9)[0], "Capacity at start"))
    canvas.legend(ax, entries)
    return _finish(ax, part, name)


def _mark_drought(ax: Axes, result: xr.Dataset) -> xr.Dataset:
    drought = worst_drought(result)
    for edge in _edges(drought.span)[[0, -1]]:
        ax.axvline(edge, color="black", linestyle=":", linewidth=1)
    return drought.view


def _by_aquifer(volumes: xr.DataArray) -> list[tuple[Array, str, dict[str, Any]]]:
    names, values = volumes.aquifer.values, volumes.values
    if len(names) > len(canvas.AQUIFERS):
        return [(values.sum(axis=1), f"All {len(names):,} aquifers", {"color": "#61728c"})]
    return [(values[:, i], name, {"color": colour(i)}) for i, name in enumerate(names)]


def _stack(ax: Axes, view: xr.Dataset, layers: list[tuple[Array, str, dict[str, Any]]]) -> list[tuple[Any, str]]:
    entries, floor = [], np.zeros(view.sizes["time"])
    for values, name, style in layers:
        entries.append((ax.stairs(floor + values, _edges(view), baseline=floor, fill=True, linewidth=0, **style), name))
        floor = floor + values
    return entries


def _finish(ax: Axes, part: xr.Dataset, name: str, per: str = "") -> Axes:
    canvas.dates(ax, part)
    canvas.amounts(ax, "y", name.capitalize(), part.attrs["volume_unit"] + per)
    if results.kept(part) < part.sizes["member"] > 1:
        which = results.coverage(part) if part.realization.ndim else f"realization {part.realization.item()}"
        canvas.label(ax, "x", f"{ax.get_xlabel()} ({which})")
    return ax
