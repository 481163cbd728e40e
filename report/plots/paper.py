"""Figs. 2-4 of Rosenberg and Lund (2006), drawn from our own solutions."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...sim import InputError
from ...sim.internal import replacing, spare_others
from .style import GREY, colour, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TRADEOFF, _RATE = "Tradeoff (hm³/month²)", "Total pumping (hm³/month)"


def write_paper_figures(reproduced: Mapping[str, Any], folder: str | Path) -> list[Path]:
    """Write the paper's figures, as figure-2.png to figure-4.png.

    Args:
        reproduced: What `studies.reproduce` returns.
        folder: The folder to write them in.

    Returns:
        The paths of the files.

    Examples:
        >>> from aquibank import report, studies
        >>> [path.name for path in report.write_paper_figures(studies.reproduce(), ".")]
        ['figure-2.png', 'figure-3.png', 'figure-4.png']
    """
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from error
    paths = []
    for number in (2, 3, 4):
        spare_others(folder / f"figure-{number}.png", b"Software\0aquibank", "--figures")
    for number, draw in enumerate((_tipping_point, _objectives, _availabilities), start=2):
        ax = new_axes(7, 4.2)
        ax.spines[["top", "right"]].set_visible(False)
        draw(ax, reproduced["solutions"])
        paths.append(folder / f"figure-{number}.png")
        with replacing(paths[-1]) as temporary:
            ax.get_figure(root=True).savefig(temporary, dpi=130, metadata={"Software": "aquibank"})  # type: ignore[union-attr]
    return paths


def _tip(ax: Axes, rate: Mapping[str, Any], duration: Mapping[str, Any]) -> float:
    tip = (rate["pumping"] - duration["pumping"]) / (duration["duration"] - rate["duration"])
    ax.axvline(tip, color=GREY, linestyle=":", label=f"Tipping point, {tip:.2f}")
    return float(tip)


def _tipping_point(ax: Axes, solutions: list[Any]) -> None:
    rate, duration = solutions[:2]
    edges = [0.1, _tip(ax, rate, duration), 100]
    for i, (key, name) in enumerate((("pumping", _RATE), ("duration", "Duration (months)"))):
        ax.stairs([rate[key], duration[key]], edges, baseline=None, color=colour(i), linewidth=2, label=name)
    ax.set(xscale="log", xlabel=_TRADEOFF, ylabel="hm³/month, or months", ylim=(0, 50), xlim=(0.1, 100))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_title("Fig. 2. The optimum jumps from one corner to the other")
    ax.legend(frameon=False)


def _objectives(ax: Axes, solutions: list[Any]) -> None:
    tradeoff = np.array([0, 3])
    for i, solution in enumerate(s for s in solutions if s["availability"] in (1, 0.9, 0.7)):
        corner = solution["availability"] == 1
        name = f"{'Duration' if i else 'Rate'} corner" if corner else f"Availability {solution['availability']}"
        objective = solution["pumping"] + tradeoff * solution["duration"]
        ax.plot(tradeoff, objective, "-" if corner else "--", color=colour(i), label=name)
    _tip(ax, *solutions[:2])
    ax.set(xlabel=_TRADEOFF, ylabel="Pumping + tradeoff x duration (hm³/month)", xlim=(0, 3))
    ax.set_title("Fig. 3. The objective of four solutions")
    ax.legend(frameon=False)


def _availabilities(ax: Axes, solutions: list[Any]) -> None:
    path = [*solutions[1:], solutions[0]]
    ax.plot([s["pumping"] for s in path], [s["duration"] for s in path], "o-", color=colour(0))
    for s in path:
        at, corner = (s["pumping"], s["duration"]), s["availability"] == 1
        if corner:
            ax.plot(*at, "s", color=colour(1), markersize=9)
        name = "Rate corner" if s is path[-1] else "Duration corner" if corner else f"{s['availability']}"
        ax.annotate(name, at, (-10, -18) if s is path[-1] else (7, 5), textcoords="offset points")
    ax.set(xlabel=_RATE, ylabel="Duration (months)", xlim=(22, 48), ylim=(13, 31))
    ax.set_title("Fig. 4. The longest duration at each mean availability")
