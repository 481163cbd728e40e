"""A result's durations, with the runs that stopped first counted as censored."""

import numpy as np
import xarray as xr

from .intervals import KaplanMeier

# Each duration, and the metric that says when its clock starts.
DURATIONS = {"first_failure": None, "months_sustained": "first_call", "months_to_fill": "first_surplus"}
_TOTALS = ("total_shortage", "total_cost", "final_storage")


def fit(result: xr.Dataset, duration: str) -> KaplanMeier:
    """Over the realizations in which the duration's clock started."""
    lengths = result[duration].values
    origin = DURATIONS[duration]
    watched = result.sizes["time"] - (result[origin].values if origin else np.zeros(len(lengths)))
    if duration == "months_to_fill":  # not full after n months means more than n; not failed means n or more
        watched = np.nextafter(watched, np.inf)
    started = np.isfinite(watched)
    return KaplanMeier.of(lengths[started], watched[started], sampling(result) == "independent")


def sampling(result: xr.Dataset) -> str:
    """How the realizations stand to each other: single, identical, dependent or independent."""
    if result.sizes["member"] == 1:
        return "single"
    stated = result.attrs.get("sampling", "independent")
    # A user's policy may draw numbers where the model draws none.
    differ = any(np.ptp(result[name].values) > 1e-6 * result[name].values.max() for name in _TOTALS)
    return "independent" if stated == "identical" and differ else stated
