"""A store's observations over its simulated line."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...sim import InputError
from ...sim.internal import Array
from ...studies.internal import comparisons
from .. import results
from . import style
from .style import GREY, RED, colour, plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@plot()
def plot_fit(result: xr.Dataset, ax: Axes, *, store: str | None = None) -> Axes:
    """Plot a store's observed storage or depth over the simulated line. A calibration's test is set apart.

    Args:
        result: The Dataset of a run of one future with observations, or of `calibrate`.
        ax: The matplotlib axes to draw on. By default the plot gets a new figure, which pyplot does not hold.
        store: The name of a store that has observations. By default it is the first.

    Returns:
        The axes. `ax.figure.savefig` writes the plot to a file.

    Examples:
        >>> from aquibank import report, scenarios, studies
        >>> observed = {"aquifers.A.observed": {"storage": {"2031-09": 20, "2032-09": 70, "2033-09": 95}}}
        >>> result = studies.run(scenarios.load("paper-example-1").replace({"start": "2030-10", **observed}))
        >>> report.plot_fit(result).get_ylabel()
        'Storage (kaf)'
    """
    found = {one.store: one for one in comparisons(result)}
    if not found:
        raise InputError("This plot needs a run of one future, in which a store has `observed`.")
    if store is not None and store not in found:
        raise InputError(f"There are no observations of {store!r}. Use one of these stores: {list(found)[:6]}.")
    one = found[next(iter(found)) if store is None else store]
    place = results.store_names(result).index(one.store)
    simulated = results.of_stores(result.isel(realization=0), one.variable)[:, place]
    line = ax.plot(_ends(results.months(result)), simulated, color=colour(place), linewidth=1.4)[0]
    entries: list[tuple[Any, str]] = [(line, "Simulated")]
    until = np.datetime64(result.attrs.get("fit_until", one.months[-1]), "M")
    dots: dict[str, Any] = {"markersize": 4 if len(one.months) < 100 else 2, "clip_on": False}
    fitted, later = one.part(one.months <= until), one.part(one.months > until)
    name = "Observed, and fitted to" if "fit_until" in result.attrs else "Observed"
    entries.append((ax.plot(_ends(fitted.months), fitted.observed, "o", color="black", **dots)[0], name))
    if len(later.months):
        ax.axvline(float(_ends(until)), color=GREY, linestyle=":", linewidth=1)
        marks = ax.plot(_ends(later.months), later.observed, "D", color=RED, **dots)[0]
        entries.append((marks, "Observed, and kept for the test"))
    style.legend(ax, entries)
    style.dates(ax, result)
    if one.variable == "depth":
        style.amounts(ax, "y", "Depth to water", one.unit, zero=False)
        ax.yaxis.set_inverted(True)
    else:
        style.amounts(ax, "y", "Storage", one.unit)
    return ax


def _ends(months: Array | np.datetime64) -> Array:
    """Where each month ends, on an axis of years."""
    return 1970 + (np.asarray(months).astype(np.int64) + 1) / 12
