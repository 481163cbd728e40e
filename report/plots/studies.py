"""The studies' own charts."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...studies.internal import (
    brief,
    heading,
    intervals,
    key_words,
    marked,
    metric_axis,
    number,
    rounded_down,
    scale_and_unit,
    upgrade_in_words,
)
from .. import results
from ..escaping import shortened
from . import style
from .style import GREY, INK, MOST_BARS, PALE, RED, plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLUE, _TODAY = "#5b7fb0", "#e69f00"


@plot("compare", "policy")
def plot_compare(result: xr.Dataset, ax: Axes, *, digits: int = 3) -> Axes:
    """Plot today's policy, which is the scenario's own, and then the others from best to worst, with 95 % intervals.

    Today's is orange. The best and its equals are blue, and those that cannot be told from it are dark grey. The rest
    are pale, with any that is close on cost but clearly has more shortage.

    Args:
        result: The Dataset of `studies.compare`.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.
        digits: The significant figures in each bar's label.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.compare("paper-example-1", ["min-cost", "max-duration"], bound_realizations=0)
        >>> report.plot_compare(result).get_xlabel()
        'Shortage (kaf a year)'
    """
    objective, todays = result.attrs["objective"], result.attrs["scenario_policy"]
    places = np.argsort(result.policy.values != todays, kind="stable")[:MOST_BARS]
    shown = result.isel(policy=places)
    estimates = _yearly(shown, f"policy_{objective}")
    names = [f"{place + 1}. {marked(name, todays)}" for place, name in zip(places, shown.policy.values, strict=True)]
    verdicts, added = shown.verdict.values, _yearly(shown, "shortage_difference")[:, 0]
    is_short = (added[:, 0] > 0) & ~_spans_zero(added)
    kinds = [shown.policy.values == todays, (verdicts == "worse") | is_short, verdicts == "unclear"]
    figures = [number(value, digits) for value in estimates[:, 0]]
    for i, verdict in enumerate(verdicts):
        if objective == "cost" and is_short[i]:
            figures[i] = f"costs {figures[i]}, with more shortage"
        elif verdict == "unclear":
            figures[i] += ", may be worse"
    style.bars(ax, names, estimates, figures, np.select(kinds, [_TODAY, PALE, GREY], _BLUE))
    style.amounts(ax, "x", *_axis(result, objective))
    return ax


@plot("compare")
def plot_tradeoff(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot each policy's cost against its shortage, numbered by rank, and those that no other beats on both.

    Args:
        result: The Dataset of `studies.compare`.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.compare("paper-example-1", ["min-cost", "max-duration"], bound_realizations=0)
        >>> report.plot_tradeoff(result).get_ylabel()
        'Cost (million USD a year)'
    """
    if not result.attrs["priced"]:
        return style.nothing(ax, "The scenario gives no costs")
    points = np.stack([_yearly(result, f"policy_{name}")[:, 0] for name in ("shortage", "cost")], axis=1)
    best = result.pareto.values.astype(bool)
    front = points[best][np.argsort(points[best, 0])]
    entries = [(ax.plot(*front.T, "o-", color=INK, linewidth=0.8, zorder=3)[0], "Not beaten on both")]
    if not best.all():
        entries.append((ax.plot(*points[~best].T, "o", color=GREY, markerfacecolor="white")[0], "Beaten"))
    if (is_todays := result.policy.values == result.attrs["scenario_policy"]).any():
        ring: dict[str, Any] = {"color": _TODAY, "markerfacecolor": "none", "markersize": 11, "markeredgewidth": 2}
        entries.append((ax.plot(*points[is_todays].T, "o", **ring)[0], "Today's policy"))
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
        ranks = textwrap.fill(ranks, int(7 * style.inches(ax)), break_on_hyphens=False)
        ax.annotate(ranks, place, (7 * side, 0), textcoords="offset points", ha=align, va="center", in_layout=False)
    ax.margins(0.08)
    style.legend(ax, entries)
    style.amounts(ax, "x", *_axis(result, "shortage"), zero=False)
    style.amounts(ax, "y", *_axis(result, "cost"), zero=False)
    return ax


@plot("yield")
def plot_yield(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot reliability against demand, with the standard, the yield and the scenario's own demand.

    Args:
        result: The Dataset of `studies.firm_yield`.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.firm_yield("paper-example-1")
        >>> report.plot_yield(result).get_ylabel()
        'Time reliability (%)'
    """
    levels, (value, low, high) = 12 * result.level.values, 100 * result.curve_reliability.values.T
    standard, amount, demand = (
        100 * result.attrs["reliability"],
        12 * result["yield"].item(),
        12 * result.scenario_demand.item(),
    )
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
    ax.set_ylabel(f"{result.attrs['measure'].capitalize()} reliability{_allowing(result)} (%)")
    style.amounts(ax, "x", "Mean demand", f"{result.attrs['volume_unit']} a year", zero=False)
    style.legend(ax, entries)
    return ax


@plot("stress")
def plot_stress(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot reliability over the grid: blue where the standard is met, orange where it is not, and the line between.

    Args:
        result: The Dataset of `studies.stress`.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.stress("paper-example-1", {"demand": [15, 25]}, increase=0)
        >>> report.plot_stress(result).get_xlabel()
        'Demand (kaf a month)'
    """
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.patches import Patch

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
    within = (
        100 * result.grid_drought_reliability.values[:, :, 0]
        if "grid_drought_reliability" in result
        else np.nan * value
    )
    between = " " if columns <= style.inches(ax) / 0.75 else "\n"
    if columns <= style.inches(ax) / 0.33 and rows <= 14:
        for (row, column), cell in np.ndenumerate(value):
            text = _floor(cell) + (
                "" if np.isnan(within[row, column]) else f"{between}({np.floor(within[row, column] + 1e-9):.0f})"
            )
            ax.text(
                column + 0.5, row + 0.5, text, linespacing=1, ha="center", va="center", color="black", in_layout=False
            )
    for side, axis, room in (("x", ax.xaxis, 12 * style.inches(ax)), ("y", ax.yaxis, 12)):
        if not result.attrs[f"{side}_input"]:
            axis.set_ticks([])
            continue
        words = key_words(result)[result.attrs[f"{side}_input"]]
        scale, unit = scale_and_unit(words)
        names = [brief(scale * tick) for tick in result[side].values]
        step = int(np.ceil(len(names) * (max(map(len, names)) + 0.5 if side == "x" else 1) / room))
        axis.set_ticks(np.arange(len(names))[::step] + 0.5, names[::step])
        style.label(ax, side, key_label(ax, side, words, unit))
    if _allowing(result):
        entries.append((Patch(alpha=0), f"Reliability{_allowing(result)}"))
    ax.grid(False)
    style.legend(ax, entries)
    return ax


@plot("stress", "upgrade")
def plot_upgrades(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot the shortage that each increase of a stress study avoids, best first, with paired 95 % intervals.

    Args:
        result: The Dataset of `studies.stress`.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.stress("paper-example-1", {"demand": [15, 25]})
        >>> report.plot_upgrades(result).get_xlabel()
        'Shortage avoided (kaf a year)'
    """
    if "upgrade" not in result.sizes:
        return style.nothing(ax, "No increase was tried")
    shown, banks = result.isel(upgrade=slice(MOST_BARS)), results.store_names(result)
    upgrades = list(zip(shown.upgrade_aquifer.values, shown.upgrade_term.values, strict=True))
    names = [(words := upgrade_in_words(term, bank))[0].upper() + words[1:] for bank, term in upgrades]
    colours = [style.colour(banks.index(bank)) if bank in banks else GREY for bank, _ in upgrades]
    estimates = _yearly(shown, "shortage_avoided")
    style.bars(ax, names, estimates, [number(value) for value in estimates[:, 0]], colours)
    style.amounts(ax, "x", *_axis(result, "shortage avoided"))
    return ax


@plot("alternatives", "alternative")
def plot_alternatives(result: xr.Dataset, ax: Axes, *, before_after: bool = False, digits: int = 3) -> Axes:
    """Plot the shortage that each alternative avoids, with paired 95 % intervals, and what it adds to the present cost.

    Args:
        result: The Dataset of `studies.compare`, given a list of scenarios.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.
        before_after: Whether to draw the shortage that each leaves, over the baseline's, in place of what it avoids.
        digits: The significant figures in each bar's label.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, scenarios, studies
        >>> written = scenarios.load("paper-example-1")
        >>> result = studies.compare([written, written.replace({"name": "Less demand", "demand": 18})])
        >>> report.plot_alternatives(result).get_xlabel()
        'Shortage avoided (kaf a year)'
    """
    from matplotlib.patches import Patch

    shown = result.isel(alternative=slice(MOST_BARS))
    estimates = _yearly(shown, "shortage_avoided")
    unclear = _spans_zero(estimates)
    figures = [number(value, digits) for value in estimates[:, 0]]
    colours = np.select([unclear, estimates[:, 0] < 0], [GREY, RED], _BLUE)
    if before_after:
        before = _yearly(result, "total_shortage").mean()
        estimates = np.maximum(before - estimates[:, [0, 2, 1]], 0)
        figures = [f"{number(before, digits)} → {number(value, digits)}" for value in estimates[:, 0]]
        baseline = ax.barh(np.arange(len(figures)) + 0.1, before, height=0.56, color=PALE)
    figures = ["no clear change" if is_unclear else text for text, is_unclear in zip(figures, unclear, strict=True)]
    if result.attrs["costed"] and "present_cost_added" in result and style.inches(ax) > 4:  # if there is room
        costs = shown.present_cost_added.values
        for i, (cost, is_unclear) in enumerate(zip(costs[:, 0], _spans_zero(costs), strict=True)):
            added = f"{'+' if cost > 0 else ''}{number(cost, digits)} {result.attrs['currency']}"
            figures[i] += "; no clear change in cost" if is_unclear else f"; present cost {added}"
    style.bars(ax, shown.alternative.values, estimates, figures, colours)
    style.amounts(ax, "x", *_axis(result, "shortage" if before_after else "shortage avoided"))
    if before_after:
        kinds = {_BLUE: "After", RED: "After, with more shortage", GREY: "After, with no clear change"}
        after = [(Patch(color=tint), name) for tint, name in kinds.items() if tint in colours]
        style.legend(ax, [(baseline, "Before: the baseline"), *after])
    return ax


@plot("tune")
def plot_tuning(result: xr.Dataset, ax: Axes, *, digits: int = 3) -> Axes:
    """Plot what `tune` minimized, with today's numbers and the tuned ones, with 95 % intervals.

    Args:
        result: The Dataset of `studies.tune`.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.
        digits: The significant figures in each bar's label.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.tune("paper-example-1", {"demand": (15, 20)}, candidates=10)
        >>> report.plot_tuning(result).get_xlabel()
        'Shortage (kaf a year)'
    """
    objective = result.attrs["objective"]
    both = np.array([result[side].sel(figure=objective).values for side in ("written", "tuned")])
    scale, name, unit = metric_axis(result, objective)
    figures = [number(scale * value, digits) for value in both[:, 0]]
    style.bars(ax, ["Today's numbers", "Tuned"], scale * both, figures, [_TODAY, _BLUE])
    style.amounts(ax, "x", heading(name), unit)
    return ax


@plot("tune")
def plot_front(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot the outlay against the shortage of the candidates that no other beat on both.

    The scenario as written is shown too.

    Args:
        result: The Dataset of `studies.tune`, with `front=True`.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.tune("paper-example-1", {"demand": (15, 20)}, candidates=10, front=True)
        >>> report.plot_front(result).get_ylabel()
        'Outlay (million USD a year)'
    """
    if "point" not in result.sizes:
        return style.nothing(ax, "The tradeoff was not asked for")
    x, y, per = _yearly(result, "front_shortage")[:, 0], _yearly(result, "front_cost")[:, 0], 12 / result.sizes["time"]
    written = per * result.written.sel(figure="total_shortage").values[0], per * result.attrs["written_outlay"]
    # The search chose them on its own futures, and on fresh ones some may be beaten.
    best, order = intervals.unbeaten(x, y), np.argsort(x)
    line = order[best[order]]
    entries = [(ax.plot(x[line], y[line], "o-", color=INK, linewidth=0.8, markersize=4)[0], "Not beaten on both")]
    if not best.all():
        beaten = ax.plot(x[~best], y[~best], "o", color=GREY, markerfacecolor="white", markersize=4)[0]
        entries.append((beaten, "Beaten on fresh futures"))
    entries.append((ax.plot(*written, "s", color=_TODAY)[0], "Today's numbers"))
    for i in {line[0], line[len(line) // 2], line[-1]}:
        ax.annotate(str(i + 1), (x[i], y[i]), (5, 4), textcoords="offset points", in_layout=False)
    ax.margins(0.1)
    style.legend(ax, entries)
    style.amounts(ax, "x", *_axis(result, "shortage"), zero=False)
    style.amounts(ax, "y", *_axis(result, "outlay"), zero=False)
    return ax


@plot("assess")
def plot_assessment(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot how each of the five dry years' demand is met, or is not, in each case.

    Args:
        result: The Dataset of `studies.assess`.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, scenarios, studies
        >>> flows = [flow for flow in (30, 10, 5, 8, 12, 25) for month in range(12)]
        >>> scenario = scenarios.load("paper-example-1").replace({"supply": {"values": flows}, "months": 72})
        >>> result = studies.assess(scenario, at=[2001])
        >>> report.plot_assessment(result).get_ylabel()
        'Demand (kaf a year)'
    """
    rows = result.isel(row=result.row_case.values == "five_dry_years")
    x, starts = np.arange(rows.sizes["row"]) * 1.0 + np.arange(rows.sizes["row"]) // 5, rows.row_start.values[::5]
    delivered = rows.row_demand.values - rows.row_shortage.values
    direct = np.minimum(rows.row_demand.values - rows.row_gap.values, delivered)
    layers = [
        (direct, "Supply used", PALE),
        (delivered - direct, "Stores and purchases", _BLUE),
        (rows.row_demand_cut.values, "Demand cut", "#e69f00"),
        (rows.row_shortage_left.values, "Shortage left", RED),
    ]
    entries, floor = [], np.zeros(len(x))
    for values, name, tint in layers:
        if (values > 1e-9 * rows.row_demand.values).any():
            entries.append((ax.bar(x, values, 0.9, floor, color=tint), name))
        floor = floor + values
    step = int(np.ceil(len(starts) * 0.5 / style.inches(ax)))
    ax.set_xticks(x[2::5][::step], [str(start) for start in starts[::step]])
    style.legend(ax, entries)
    style.label(ax, "x", "First of the five years")
    style.amounts(ax, "y", "Demand", f"{result.attrs['volume_unit']} a year")
    return ax


def key_label(ax: Axes, side: str, words: dict[str, Any], unit: str) -> str:
    """A varied key's name and unit, in lines that fit along an axis."""
    room = int(14 * style.inches(ax)) if side == "x" else 32
    return textwrap.fill(shortened(heading(words["name"]), 80) + (f" ({unit})" if unit else ""), max(room, 20))


def bar_count(result: xr.Dataset, dimension: str) -> int:
    return min(getattr(result, "sizes", {}).get(dimension, 0), MOST_BARS)


def _spans_zero(estimates: np.ndarray) -> np.ndarray:
    return (estimates[:, 1] < 0) & (estimates[:, 2] >= 0)


def _yearly(result: xr.Dataset, total: str) -> np.ndarray:
    return result[total].values * 12 / result.sizes["time"]


def _axis(result: xr.Dataset, name: str) -> tuple[str, str]:
    unit = result.attrs["currency" if name.endswith(("cost", "outlay")) else "volume_unit"]
    return name.capitalize(), f"{unit} a year"


def _allowing(result: xr.Dataset) -> str:
    """What a figure of failures lets pass, to follow its name."""
    allowed = result.attrs.get("allowed_shortage")
    return f", allowing {brief(100 * allowed)}% short" if allowed else ""


def _floor(percent: float) -> str:
    """Rounded down, so that a cell that misses the standard never reads as meeting it."""
    return f"{np.floor(10 * percent + 1e-9) / 10:.1f}".replace("100.0", "100")
