"""A plot as a picture for the page."""

import base64
import warnings
from typing import Any, Literal, NamedTuple

from ..plots import style
from ..plots.studies import bar_count

# Inches. A phone gets its own drawing of a wide chart, since a shrunken one could not be read.
_WIDTHS = {"wide": (7.4, 3.7), "half": (3.7,)}
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["Arial", "Liberation Sans", "Helvetica", "DejaVu Sans"],
    "legend.fontsize": 8.5,
    "axes.edgecolor": "#9aa1ab",
    "xtick.color": "#4b5563",
    "ytick.color": "#4b5563",
    "svg.fonttype": "none",  # the browser sets the text, and has fonts for every script
    "svg.hashsalt": "aquibank",
}


class Chart(NamedTuple):
    size: str
    pictures: list[str]  # data URLs: for a desk, and perhaps for a phone


def draw(
    plot: str,
    result: Any,
    size: Literal["wide", "half"],
    height: float | None = 2.7,
    key: bool = True,
    **options: Any,
) -> Chart:
    """The page looks the same whatever the user's own matplotlib settings are. No height is the plot's own."""
    import matplotlib.style

    from ... import report
    from .svg import Canvas

    pictures, height = [], height or _height(plot, result)
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        for width in _WIDTHS[size]:
            ax = getattr(report, plot)(result, style.new_axes(width, height), **options)
            canvas = Canvas(ax.figure)
            if (box := ax.get_legend()) and not key:
                box.remove()
            elif box and size == "wide":  # each row of it adds to the height
                ax.figure.set_figheight(height + box.get_window_extent().height / ax.figure.dpi)
            pictures.append(data_url("image/svg+xml", canvas.picture()))
    return Chart(size, pictures)


def _height(plot: str, result: Any) -> float:
    if rows := {"plot_compare": "policy", "plot_upgrades": "upgrade", "plot_alternatives": "alternative"}.get(plot):
        return 0.8 + 0.34 * bar_count(result, rows)
    if plot == "plot_sensitivity":
        return 0.8 + 0.34 * bar_count(result, "key")
    return {"plot_stress": 3.0, "plot_samples": 3.2, "plot_tuning": 1.5}.get(plot, 2.4)


def data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
