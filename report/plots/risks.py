"""Plots of why, how often and how badly demand goes unmet."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...sim import InputError
from ...sim.internal import NOT_LIMITS, ROUND_OFF, Array
from ...studies.internal import cause_in_words, durations, intervals, of_kept_months, percent
from .. import results
from . import style
from .style import INK, RED, plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLANNED = "#f6b26b"
_POINTS = 400  # on a curve, however many realizations or months are behind it


@plot()
def plot_shortage_chance(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot the share of the futures that are short in each whole water year, with planned cuts told from failures.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.run("agency", realizations=20)
        >>> report.plot_shortage_chance(result).get_ylabel()
        'Chance of a shortage (%)'
    """
    from matplotlib.ticker import MaxNLocator

    part = results.sample(result)
    kept = of_kept_months(result, independent=False)  # the chart draws no interval
    assert kept is not None
    if not kept["years"]:
        return style.nothing(ax, "The run holds no whole water year")
    years, short, undelivered = np.array([list(year.values()) for year in kept["years"]]).T
    edges = np.append(years, years[-1] + 1) - 0.5
    failures = style.stairs(ax, 100 * undelivered, edges, fill=True, color=RED, linewidth=0)
    if (short > undelivered).any():
        cuts = style.stairs(ax, 100 * short, edges, 100 * undelivered, fill=True, color=_PLANNED, linewidth=0)
        style.legend(ax, [(failures, "A failure to deliver"), (cuts, "Planned cuts only")])
    ax.set_xlim(edges[0], edges[-1])
    ax.xaxis.set_major_locator(MaxNLocator(max(3, int(style.inches(ax))), integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter("{x:.0f}")
    which = results.coverage(part.isel(realization=slice(kept["among"])))
    style.label(ax, "x", "Year" if kept["among"] == result.sizes["member"] else f"Year, in {which}")
    style.amounts(ax, "y", "Chance of a shortage", "%")
    return ax


@plot()
def plot_causes(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot the mean shortage a year by cause, over every realization.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.run("paper-example-1")
        >>> report.plot_causes(result).get_xlabel()
        'Mean shortage (kaf a year)'
    """
    if not result.total_shortage_by_cause.any():
        return style.nothing(ax, "No shortage")
    parts = result.total_shortage_by_cause.values.mean(axis=0)
    parts = np.where(parts > 1e-6 * parts.sum(), parts, 0)
    order = np.argsort(-parts, kind="stable")
    parts = parts * 12 / result.sizes["time"]
    names = [cause_in_words(cause).capitalize() for cause in result.cause.values[order]]
    style.bars(ax, names, intervals.bare(parts[order]).T, [percent(parts[i] / parts.sum()) for i in order], RED)
    style.amounts(ax, "x", "Mean shortage", f"{result.attrs['volume_unit']} a year")
    return ax


@plot()
def plot_stranded(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot the water left in storage where limits caused a shortage, as an exceedance curve over the months kept.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, scenarios, studies
        >>> result = studies.run(scenarios.load("paper-example-1").replace({"demand": 40}))
        >>> report.plot_stranded(result).get_ylabel()
        'Stranded water (kaf)'
    """
    part = results.sample(result)
    limited = part.shortage_by_cause.drop_sel(cause=list(NOT_LIMITS)).values.sum(axis=2)
    stranded = part.stranded.values[limited > ROUND_OFF * part.demand.values]
    which = f"\nin {results.coverage(part)}" if results.kept(part) < part.sizes["member"] else ""
    if not (stranded > ROUND_OFF * results.of_stores(part, "capacity").sum()).any():
        return style.nothing(ax, f"No water was stranded{which}")
    _exceedance(ax, stranded, INK, f"Such months with at least this much (%){which}")
    style.amounts(ax, "y", "Stranded water", result.attrs["volume_unit"])
    return ax


@plot()
def plot_exceedance(result: xr.Dataset, ax: Axes, *, variable: str = "total_shortage") -> Axes:
    """Plot how often a volume or a cost is equalled or exceeded.

    A metric such as "total_cost" is ranked over every realization; a monthly variable such as "shortage" over the
    months of the trajectories kept.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.
        variable: The name of the metric or the monthly variable to rank.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.run("paper-example-1")
        >>> report.plot_exceedance(result).get_ylabel()
        'Total shortage (kaf)'
    """
    units = {
        result.total_shortage.units: result.attrs["volume_unit"],
        result.attrs["currency"]: result.attrs["currency"],
    }
    ranks = (("member",), ("realization", "time"))
    allowed = [name for name, v in result.data_vars.items() if v.dims in ranks and v.attrs.get("units") in units]
    if variable not in allowed:
        raise InputError(f"Cannot rank {variable!r} in this result. Choose from: {', '.join(map(str, allowed))}.")
    monthly = "time" in result[variable].dims
    part = results.sample(result) if monthly else result
    which = f"\nin {results.coverage(part)}" if monthly and results.kept(part) < part.sizes["member"] else ""
    share = f"{'Months' if monthly else 'Realizations'} with at least this much (%){which}"
    _exceedance(ax, part[variable].values.ravel(), RED if "shortage" in variable else INK, share)
    unit = units[result[variable].units] + (" a month" if monthly and variable != "stranded" else "")
    style.amounts(ax, "y", variable.replace("_", " ").capitalize(), unit)
    return ax


@plot()
def plot_survival(result: xr.Dataset, ax: Axes, *, from_call: bool = False) -> Axes:
    """Plot the chance of no shortage yet, from the start or from the first call on the banks, with its 95 % interval.

    Args:
        result: The Dataset of a run or a study.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.
        from_call: Whether to count the months from the first call on the banks, and not from the start.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.run("paper-example-1")
        >>> report.plot_survival(result).get_ylabel()
        'No shortage yet (%)'
    """
    fit = durations.fit(result, "months_sustained" if from_call else "first_failure")
    if not len(fit.lengths):
        return style.nothing(ax, "The banks were never called on")
    # Once all have failed, the rest of the run is a flat line.
    elapsed = np.unique(np.linspace(0, min(result.sizes["time"], 1.15 * fit.lengths[-1] + 6), 2 * _POINTS).round())
    chance, low, high = 100 * fit.lasting(elapsed)
    per, period = (12, "Years") if elapsed[-1] > 120 else (1, "Months")
    entries: list[tuple[Any, str]] = [(ax.step(elapsed / per, chance, where="pre", color=INK)[0], "Estimate")]
    if np.isfinite(low).any():
        band = ax.fill_between(elapsed / per, low, high, step="pre", color=INK, alpha=0.2, linewidth=0)
        style.legend(ax, [*entries, (band, "95% interval")])
    allowed = f" beyond\n{100 * share:g}% of demand" if (share := result.attrs.get("allowed_shortage")) else ""
    ax.set(xlim=(0, elapsed[-1] / per), ylim=(-2, 103), ylabel=f"No shortage{allowed} yet (%)")
    ax.set_xlabel(f"{period} from the {'first call' if from_call else 'start'}")
    ax.locator_params(axis="x", integer=True, nbins=6)
    return ax


def _exceedance(ax: Axes, values: Array, tint: str, share: str) -> None:
    """Where most values are zero, the axis spans just those that are not."""
    values = np.sort(values)[::-1]
    count = int(np.count_nonzero(values > ROUND_OFF * values[0])) or len(values)
    # The largest values change fastest, so they get points of their own.
    ranks = np.unique(np.concatenate([np.linspace(1, count, _POINTS), np.geomspace(1, count, _POINTS // 4)]).round())
    edges, levels = np.append(0, 100 * ranks / len(values)), values[ranks.astype(int) - 1]
    style.stairs(ax, levels, edges, fill=True, color=tint, alpha=0.15, linewidth=0)
    style.stairs(ax, levels, edges, baseline=None, color=tint, linewidth=1.5)
    ax.set(xlim=(0, min(100, 1.15 * edges[-1])), xlabel=share)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.locator_params(axis="x", nbins=5)
