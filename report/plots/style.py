"""What all plots share. Nothing here changes rcParams, or uses pyplot outside a notebook."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...sim.internal import Array, in_order
from .. import results
from ..escaping import shortened, visible

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.patches import StepPatch

INK, GREY, PALE, RED = "#1d3557", "#6b7280", "#d5d9df", "#a50f15"
# After Okabe and Ito, and Paul Tol: colour-blind readers can tell these apart, and from PALE and RED.
AQUIFERS = ("#0066a6", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#332288", "#ddcc77")
BOUGHT, INTO = "#7a5195", "#0066a6"  # INTO is the supply that only fills stores
MOST_BARS = 16
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}


def colour(aquifer: int) -> str:
    """By the store's place in the scenario, so that it is the same in every plot and every study."""
    return AQUIFERS[aquifer % len(AQUIFERS)]


def new_axes(width: float, height: float) -> Axes:
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained").add_subplot()


def _users_axes(width: float, height: float) -> Axes:
    """A notebook shows the figures that pyplot holds, and then frees them. Elsewhere they would only pile up."""
    from rich.console import Console

    if not Console().is_jupyter:
        return new_axes(width, height)
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()


def plot(kind: str | None = None, rows: str = "") -> Callable[[Callable[..., Axes]], Callable[..., Axes]]:
    """Check the result, and hand the plot axes that are ready. Each label of the dimension `rows` needs some height."""

    def prepared(draw: Callable[..., Axes]) -> Callable[..., Axes]:
        @wraps(draw)
        def public(result: xr.Dataset, ax: Axes | None = None, **options: Any) -> Axes:
            results.check(result, kind)
            ax = ax or _users_axes(7.5, max(3.5, 1 + 0.45 * min(result.sizes.get(rows, 0), MOST_BARS)))
            ax.spines[["top", "right"]].set_visible(False)
            ax.set_axisbelow(True)
            ax.grid(axis="y", color="#e8eaed", linewidth=0.7)
            return draw(in_order(result), ax, **options)

        own = inspect.signature(draw)
        first, axes, *rest = own.parameters.values()
        vars(public)["__signature__"] = own.replace(
            parameters=[first, axes.replace(default=None, annotation="Axes | None"), *rest]
        )
        return public

    return prepared


def inches(ax: Axes) -> float:
    """About how wide the axes is. Its place is known only once the figure is laid out."""
    return ax.bbox.width / ax.figure.dpi


def label(ax: Axes, side: str, text: str) -> None:
    (ax.set_xlabel if side == "x" else ax.set_ylabel)("\n".join(map(visible, text.split("\n"))), **AS_TYPED)


def amounts(ax: Axes, side: str, name: str, unit: str, zero: bool = True) -> None:
    """Label an axis once it is drawn, with the size of large numbers in the label and not in a corner."""
    from matplotlib.ticker import MaxNLocator

    axis, limits = (ax.xaxis, ax.set_xlim) if side == "x" else (ax.yaxis, ax.set_ylim)
    sharing = (ax.get_shared_x_axes() if side == "x" else ax.get_shared_y_axes()).get_siblings(ax)
    ends = np.array([getattr(one.dataLim, f"interval{side}") for one in sharing])
    least, top = ends[:, 0].min(), max(ends[:, 1].max(), 0)
    if zero:
        limits(min(least, 0), 1.06 * top or 1)
    # Shared axes have the same ticks, which would not suit another's label.
    scales = ((1e9, "billion "), (1e6, "million ")) if len(sharing) == 1 else ()
    scale, word = next(((scale, word) for scale, word in scales if top >= 2 * scale), (1, ""))
    axis.set_major_locator(MaxNLocator(4 if side == "x" and inches(ax) < 4 else 5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(lambda value, _: f"{value / scale + 0:,.12g}")
    label(ax, side, f"{name} ({word}{unit})")


def dates(ax: Axes, result: xr.Dataset) -> None:
    """The x axis counts years as plain numbers, since matplotlib's dates end in 9999."""
    first, last = results.calendar(result)[[0, -1]]
    room = max(3, int(inches(ax) / 0.7))
    steps = (1, 2, 3, 6, *(12 * k * 10**power for power in range(5) for k in (1, 2, 5)))
    step = next(step for step in steps if (last + 1 - first) / step <= (room if step >= 12 else 0.8 * room))
    ticks = np.arange(-(-first // step) * step, last + 2, step)
    ax.set_xticks(ticks / 12, [f"{t // 12}" if step >= 12 else f"{t // 12}-{t % 12 + 1:02}" for t in ticks])
    ax.set_xlim(first / 12, (last + 1) / 12)
    label(ax, "x", "Year" if step >= 12 else "Month")


def legend(ax: Axes, entries: Sequence[tuple[Any, str]]) -> None:
    """Under the x axis, where it hides nothing and leaves room for a title."""
    from matplotlib import rcParams
    from matplotlib.font_manager import FontProperties
    from matplotlib.transforms import ScaledTranslation

    names = [shortened(name, 36) for _, name in entries]
    em = FontProperties(size=rcParams["legend.fontsize"]).get_size_in_points() / 72
    # A wide script takes about two letters' room for each character.
    widths = em * np.array([3.5 + 0.52 * sum(1 + (char >= "\u2e80") for char in name) for name in names])
    fits = (n for n in range(len(names), 1, -1) if sum(widths[i::n].max() for i in range(n)) <= inches(ax) + 0.15)
    columns = next(fits, 1)
    look: dict[str, Any] = {"frameon": False, "borderpad": 0, "handlelength": 1.5, "columnspacing": 1.2}
    drop = 8 + 2.4 * ax.xaxis.label.get_fontproperties().get_size_in_points()
    look["bbox_transform"] = ax.transAxes + ScaledTranslation(0, -drop / 72, ax.figure.dpi_scale_trans)
    order = sorted(range(len(names)), key=lambda i: i % columns)  # matplotlib fills columns, and people read rows
    handles, names = [entries[i][0] for i in order], [names[i] for i in order]
    # The names go in afterwards, because matplotlib drops one that starts with an underscore.
    box = ax.legend(handles, ["name"] * len(names), loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, **look)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=name, **AS_TYPED)


def stairs(ax: Axes, values: Array, edges: Array, baseline: Array | float | None = 0, **look: Any) -> StepPatch:
    """Draw as `ax.stairs` does. That is given one step, since it finds its limits by solving each step as a curve."""
    lowest = None if baseline is None else np.min(baseline)
    patch = ax.stairs(values[:1], edges[:2], baseline=lowest, **look)
    patch.set_data(values, edges, baseline)  # type: ignore[arg-type]
    ax.update_datalim(patch.get_path().vertices)
    return patch


def bars(ax: Axes, names: Sequence[str], estimates: Array, figures: Sequence[str], colours: Any) -> None:
    """Bars from the top down, from (value, low, high) rows. Each has its name above it, where a long one has room."""
    rows, (value, low, high) = np.arange(len(names)), estimates.T
    ax.barh(rows, value, height=0.36, color=colours)
    ax.hlines(rows, low, high, color="black", linewidth=1.1)
    for row, name, figure in zip(rows, names, figures, strict=True):
        place: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "va": "bottom", "in_layout": False, **AS_TYPED}
        ax.text(0.005, row - 0.22, shortened(name, max(20, int(17 * inches(ax)) - len(figure))), **place)
        ax.text(1, row - 0.22, figure, ha="right", color=GREY, **place)
    ax.set(ylim=(len(names) - 0.6, -0.8), yticks=[])
    ax.spines["left"].set_visible(False)


def nothing(ax: Axes, message: str) -> Axes:
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.set_axis_off()
    return ax
