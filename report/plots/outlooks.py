"""The chart of `outlook`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...sim import InputError
from ...sim.internal import Array
from .. import results
from . import style
from .style import GREY, INK, RED, plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@plot("outlook")
def plot_outlook(result: xr.Dataset, ax: Axes, *, store: str | None = None) -> Axes:
    """Plot the fan of storage over all the futures: the median, the middle 80 % and the range, with the dry case.

    Args:
        result: The Dataset of `studies.outlook`.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.
        store: The name of one store to show. By default the plot is of all the stores together.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, studies
        >>> report.plot_outlook(studies.outlook("paper-example-1")).get_ylabel()
        'Storage (kaf)'
    """
    names, starts = results.store_names(result), results.of_stores(result, "initial_storage")
    if store is None:
        levels, start = result.outlook_total_storage, starts.sum()
    elif store in names:
        levels, start = result.outlook_storage.sel(store=store), starts[names.index(store)]
    else:
        raise InputError(f"There is no store {store!r}. Use one of the result's: {names[:6]}.")
    edges = results.calendar(result)[0] + np.arange(result.sizes["time"] + 1)
    x = edges / 12

    def line(statistic: str) -> Array:
        return np.append(start, levels.sel(statistic=statistic))

    median = ax.plot(x, line("median"), color=INK, linewidth=1.6)[0]
    entries: list[tuple[Any, str]] = [(median, "Storage")]
    if (line("max") > line("min")).any():
        entries = [
            (median, "Median"),
            (ax.fill_between(x, line("p10"), line("p90"), color=INK, alpha=0.25, linewidth=0), "Middle 80%"),
            (ax.fill_between(x, line("min"), line("max"), color=INK, alpha=0.1, linewidth=0), "Range"),
        ]
        if store is None and result.attrs["supply_varies"]:
            dry = np.append(start, result.case_final_storage.sel(case="dry"))
            entries.append((ax.plot(x, dry, "--", color=RED, linewidth=1.2)[0], "The dry case"))
    if len(year_ends := x[1:][edges[1:] % 12 + 1 == result.attrs["year_start"]]):
        entries.append((ax.axvline(year_ends[0], color=GREY, linestyle=":", linewidth=1), "The water year's end"))
    style.legend(ax, entries)
    style.dates(ax, result)
    if ax.get_xlabel() == "Month":  # the end of December stands at January's tick
        ax.set_xlabel("First of the month")
    style.amounts(ax, "y", "Storage", result.attrs["volume_unit"])
    return ax
