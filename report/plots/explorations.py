"""The charts of `explore`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...sim.internal import Array
from ...studies.internal import heading, key_words, metric_axis, sample_variable, scale_and_unit
from . import style
from .studies import key_label
from .style import INK, MOST_BARS, RED, plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DARK, _LIGHT, _MEETS = "#5b7fb0", "#c3d2e6", "#9aa7b8"
_MOST_MARKS = 2048  # the first samples fill the ranges as evenly as all do


@plot("explore", "key")
def plot_sensitivity(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot each input's share of the metric's variance, largest first, with 95 % intervals.

    Args:
        result: The Dataset of `studies.explore`.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> vary = {"demand": (15, 25), "aquifers.A.capacity": (200, 400)}
        >>> report.plot_sensitivity(studies.explore("paper-example-1", vary, samples=16)).get_xlabel()
        'Share of the variance (%)'
    """
    from matplotlib.patches import Patch

    if result.total[:, 0].isnull().all():
        return style.nothing(ax, "The metric varies too little to share out")
    shown = result.isel(key=_by_share(result)[:MOST_BARS])
    total = 100 * shown.total.values
    figures = ["under 1%" if 0 < share < 1 else f"{share:.0f}%" for share in total[:, 0]]
    words = key_words(result)
    style.bars(ax, [heading(words[key]["name"]) for key in shown.key.values], total, figures, _LIGHT)
    alone = np.minimum(100 * shown.first_order.values[:, 0], total[:, 0])  # only sampling error puts it above
    ax.barh(np.arange(len(alone)), alone, height=0.36, color=_DARK)
    style.legend(ax, [(Patch(color=_DARK), "Alone"), (Patch(color=_LIGHT), "Together with other inputs")])
    style.amounts(ax, "x", "Share of the variance", "%")
    ax.set_xlim(0, 100)
    return ax


@plot("explore")
def plot_samples(result: xr.Dataset, ax: Axes) -> Axes:
    """Plot the first 2,048 samples, with those that fail marked and the box drawn on them.

    The axes are the two inputs that matter most, with those that the box limits first. With one input, or with no
    requirement, the metric is drawn against the input that matters most.

    Args:
        result: The Dataset of `studies.explore`.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.explore("paper-example-1", {"demand": (15, 25)}, samples=32, require="shortage<=100")
        >>> report.plot_samples(result).get_xlabel()
        'Demand (kaf a month)'
    """
    limited = _is_limited(result)
    order = sorted(_by_share(result), key=lambda i: not limited[i])
    shown = result.isel(sample=slice(_MOST_MARKS))
    across = shown.isel(key=order[0])
    up = shown.isel(key=order[1]) if "fails" in result and len(order) > 1 else None
    x = across.sample_value.values
    y, y_name, y_unit = _metric(shown) if up is None else (up.sample_value.values, "", "")

    entries = _marks(ax, x, y, shown.fails.values if "fails" in result else None)
    if limited.any():
        entries.append((_outline(ax, across, up), "The box"))
    if up is not None and _is_written_in_range(across) and _is_written_in_range(up):
        look: dict[str, Any] = {"color": "black", "markerfacecolor": "white", "markersize": 7, "markeredgewidth": 1.5}
        entries.append((ax.plot(across.written_value, up.written_value, "D", **look)[0], "As written"))
    if result.sizes["sample"] > _MOST_MARKS:
        entries.append((ax.plot([], [], " ")[0], f"First {_MOST_MARKS:,} of {result.sizes['sample']:,} samples"))
    if entries:
        style.legend(ax, entries)

    ax.grid(False)
    ax.margins(0.02, 0.04)
    _input_axis(ax, "x", across, key_words(result))
    if up is None:
        style.amounts(ax, "y", y_name, y_unit, zero=False)
    else:
        _input_axis(ax, "y", up, key_words(result))
    return ax


def _by_share(result: xr.Dataset) -> Array:
    return np.argsort(-result.total.values[:, 0], kind="stable")


def _is_limited(result: xr.Dataset) -> Array:
    if "box_low" not in result:
        return np.zeros(result.sizes["key"], dtype=bool)
    return ((result.box_low > result.range_low) | (result.box_high < result.range_high)).values


def _is_written_in_range(one: xr.Dataset) -> bool:
    return bool(one.range_low <= one.written_value <= one.range_high)


def _metric(result: xr.Dataset) -> tuple[Array, str, str]:
    """Each sample's mean, its name and its unit. A total is given a year, as the answer gives it."""
    metric = result.attrs["metric"]
    scale, name, unit = metric_axis(result, metric)
    return scale * result[sample_variable(metric)].values, heading(name), unit


def _marks(ax: Axes, x: Array, y: Array, fails: Array | None) -> list[tuple[Any, str]]:
    """Samples may lie on one another, and a cross leaves a dot under it in sight."""
    if fails is None:
        ax.plot(x, y, "o", color=_DARK, markersize=2.5, markeredgewidth=0)
        return []
    meeting = ax.plot(x[~fails], y[~fails], "o", color=_MEETS, markersize=3.2, markeredgewidth=0)[0]
    failing = ax.plot(x[fails], y[fails], "x", color=RED, markersize=3.6, markeredgewidth=0.7)[0]
    return [(meeting, "Meets"), (failing, "Fails")]


def _outline(ax: Axes, across: xr.Dataset, up: xr.Dataset | None) -> Any:
    from matplotlib.patches import Rectangle

    look: dict[str, Any] = {"fill": False, "edgecolor": INK, "linewidth": 1.8, "zorder": 3}
    left, right = _limits(across)
    if up is None:
        return ax.axvspan(left, right, **look)
    bottom, top = _limits(up)
    return ax.add_patch(Rectangle((left, bottom), right - left, top - bottom, **look))


def _limits(one: xr.Dataset) -> tuple[float, float]:
    return one.box_low.fillna(one.range_low).item(), one.box_high.fillna(one.range_high).item()


def _input_axis(ax: Axes, side: str, one: xr.Dataset, of_keys: dict[str, Any]) -> None:
    from matplotlib.ticker import MaxNLocator

    axis, words = ax.xaxis if side == "x" else ax.yaxis, of_keys[one.key.item()]
    scale, unit = scale_and_unit(words, one.key_unit.item())
    axis.set_major_formatter(lambda value, _: f"{scale * value + 0:,.10g}")
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    style.label(ax, side, key_label(ax, side, words, unit))
