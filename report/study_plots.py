"""The charts of compare, yield and stress."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..studies.internal import UPGRADES, brief, number, rounded_down
from . import canvas
from .canvas import GREY, INK, PALE, RED, begin
from .text import shortened, unit_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 16


def plot_compare(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The policies from best to worst, with 95 % intervals. Those that are as good as the best, or may be, are dark."""
    ax = begin(result, ax, "compare", rows=bar_count(result, "policy"))
    objective, shown = result.attrs["objective"], result.isel(policy=slice(MOST_BARS))
    estimates = shown[f"policy_{objective}"].values
    names = [f"{rank}. {name}" for rank, name in enumerate(shown.policy.values, 1)]
    colours = np.where(shown.verdict.values == "worse", PALE, "#5b7fb0")
    canvas.bars(ax, names, estimates, [number(value) for value in estimates[:, 0]], colours)
    canvas.amounts(
        ax, "x", _total(result, objective), result.attrs["currency" if objective == "cost" else "volume_unit"]
    )
    return ax


def plot_tradeoff(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Each policy's cost against its shortage, numbered by rank, and those that no other beats on both."""
    ax = begin(result, ax, "compare")
    if not result.attrs["priced"]:
        return canvas.nothing(ax, "The scenario gives no costs")
    points = np.stack([result.policy_shortage.values[:, 0], result.policy_cost.values[:, 0]], axis=1)
    best = result.pareto.values.astype(bool)
    front = points[best][np.argsort(points[best, 0])]
    entries = [(ax.plot(*front.T, "o-", color=INK, linewidth=0.8, zorder=3)[0], "Not beaten on both")]
    if not best.all():
        entries.append((ax.plot(*points[~best].T, "o", color=GREY, markerfacecolor="white")[0], "Beaten"))
    # Points too close to number one by one share a label.
    scaled, groups = points / np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1), {0: [0]}
    for i in range(1, len(points)):
        near = (first for first in groups if (np.abs(scaled[first] - scaled[i]) < (0.2, 0.09)).all())
        groups.setdefault(next(near, i), []).append(i)
    for group in groups.values():
        runs = np.split(np.add(group, 1), np.flatnonzero(np.diff(group) > 1) + 1)
        ranks = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
        side = -1 if points[group, 0].mean() > (points[:, 0].min() + points[:, 0].max()) / 2 else 1
        place = (side * (side * points[group, 0]).max(), points[group, 1].mean())
        align = "left" if side > 0 else "right"
        ranks = textwrap.fill(ranks, int(7 * canvas.inches(ax)), break_on_hyphens=False)
        ax.annotate(ranks, place, (7 * side, 0), textcoords="offset points", ha=align, va="center", in_layout=False)
    ax.margins(0.08)
    canvas.legend(ax, entries)
    canvas.amounts(ax, "x", _total(result, "shortage"), result.attrs["volume_unit"], zero=False)
    canvas.amounts(ax, "y", _total(result, "cost"), result.attrs["currency"], zero=False)
    return ax


def plot_yield(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Reliability against demand, with the standard, the yield and the scenario's own demand."""
    ax = begin(result, ax, "yield")
    levels, (value, low, high) = result.level.values, 100 * result.curve_reliability.values.T
    standard, amount, demand = 100 * result.attrs["reliability"], result["yield"].item(), result.scenario_demand.item()
    entries: list[tuple[Any, str]] = [(ax.plot(levels, value, color=INK)[0], "Reliability")]
    if np.isfinite(low).any():
        entries.append((ax.fill_between(levels, low, high, color=INK, alpha=0.2, linewidth=0), "95% interval"))
    entries += [
        (ax.axhline(standard, color=RED, linestyle="--", linewidth=1), f"Standard, {brief(standard)}%"),
        (ax.axvline(demand, color=GREY, linestyle=":"), "Scenario's demand"),
        (ax.plot(amount, standard, "o", color=RED, clip_on=False, zorder=3)[0], f"Yield, {rounded_down(amount)}"),
    ]
    # The stretch in which reliability falls, down to well below the standard.
    last = min(np.flatnonzero(value >= min(60, standard - 20))[-1] + 1, len(levels) - 1)
    left, right = 0.9 * min(levels[np.argmax(value < 100) - 1], amount, demand), max(levels[last], 1.05 * demand)
    bottom = min(np.interp(right, levels, value), standard)
    ax.set(xlim=(left, right), ylim=(bottom - 0.04 * (101 - bottom), 100 + 0.04 * (101 - bottom)))
    ax.set_ylabel(f"{result.attrs['measure'].capitalize()} reliability (%)")
    canvas.amounts(ax, "x", "Mean demand", f"{result.attrs['volume_unit']} a month", zero=False)
    canvas.legend(ax, entries)
    return ax


def plot_stress(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Reliability over the grid: blue where the standard is met, orange where it is not, and the line between."""
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.patches import Patch

    ax = begin(result, ax, "stress")
    value, meets = 100 * result.grid_reliability.values[:, :, 0], result.meets.values.astype(bool)
    standard, (rows, columns) = 100 * result.attrs["reliability"], meets.shape
    entries: list[tuple[Any, str]] = []
    for cells, shades, name in ((meets, ("#e3eef8", "#9ec5e6"), "Meets"), (~meets, ("#fde3c3", "#e8893a"), "Misses")):
        if cells.any():
            distance = np.ma.array(np.abs(value - standard), mask=~cells)
            ax.pcolormesh(
                distance, cmap=LinearSegmentedColormap.from_list(name, shades), vmin=0, vmax=distance.max() or 1
            )
            extent = " to ".join(dict.fromkeys(map(_floor, (value[cells].min(), value[cells].max()))))
            entries.append((Patch(color=shades[1]), f"{name} {brief(standard)}%: {extent}%"))
    y, x = np.nonzero(meets[:, 1:] != meets[:, :-1])
    ax.vlines(x + 1, y, y + 1, color="black", linewidth=2, capstyle="projecting")
    y, x = np.nonzero(meets[1:] != meets[:-1])
    ax.hlines(y + 1, x, x + 1, color="black", linewidth=2, capstyle="projecting")
    if columns <= canvas.inches(ax) / 0.33 and rows <= 14:
        for (row, column), cell in np.ndenumerate(value):
            ax.text(column + 0.5, row + 0.5, _floor(cell), ha="center", va="center", color="black", in_layout=False)
    for side, axis, room in (("x", ax.xaxis, 12 * canvas.inches(ax)), ("y", ax.yaxis, 12)):
        names = [brief(tick) for tick in result[side].values]
        step = int(np.ceil(len(names) * (max(map(len, names)) + 0.5 if side == "x" else 1) / room))
        axis.set_ticks(np.arange(len(names))[::step] + 0.5, names[::step])
        unit = unit_label(result, result[side]) or "as in the scenario"
        canvas.label(ax, side, f"{shortened(result.attrs[f'{side}_input'], 36)} ({unit})")
    ax.grid(False)
    canvas.legend(ax, entries)
    return ax


def plot_upgrades(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The shortage that each increase of a stress study avoids, best first, with paired 95 % intervals."""
    ax = begin(result, ax, "stress", rows=bar_count(result, "upgrade"))
    if "upgrade" not in result.sizes:
        return canvas.nothing(ax, "No increase was tried")
    shown, banks = result.isel(upgrade=slice(MOST_BARS)), result.aquifer.values.tolist()
    upgrades = list(zip(shown.upgrade_aquifer.values, shown.upgrade_term.values, strict=True))
    names = [f"More {UPGRADES[term][0]} at {bank}" for bank, term in upgrades]
    colours, estimates = [canvas.colour(banks.index(bank)) for bank, _ in upgrades], shown.shortage_avoided.values
    canvas.bars(ax, names, estimates, [number(value) for value in estimates[:, 0]], colours)
    canvas.amounts(ax, "x", "Shortage avoided", result.attrs["volume_unit"])
    return ax


def bar_count(result: xr.Dataset, dimension: str) -> int:
    return min(getattr(result, "sizes", {}).get(dimension, 0), MOST_BARS)


def _total(result: xr.Dataset, name: str) -> str:
    return f"Mean total {name}" if result.sizes["member"] > 1 else f"Total {name}"


def _floor(percent: float) -> str:
    """Rounded down, so that a cell that misses the standard never reads as meeting it."""
    return f"{np.floor(10 * percent + 1e-9) / 10:.1f}".replace("100.0", "100")
