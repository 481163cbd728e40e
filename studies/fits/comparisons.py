"""A store's observations beside what a run gave in the same months, and the statistics of the two."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...sim.internal import OBSERVED, ROUND_OFF, Array
from ..answers.study import Summary
from ..statistics import durations

FEWEST = 3  # observations that can be judged


class Comparison(NamedTuple):
    store: str
    variable: str  # storage or depth
    unit: str
    months: Array  # as dates
    observed: Array
    simulated: Array

    def part(self, kept: Array) -> "Comparison":
        return self._replace(months=self.months[kept], observed=self.observed[kept], simulated=self.simulated[kept])

    def statistics(self) -> Summary:
        errors = self.simulated - self.observed
        return {
            "count": len(errors),
            "nse": nse(self.observed, self.simulated),
            "rmse": float(np.sqrt(np.mean(errors**2))),
            "bias": float(errors.mean()),
            "change_nse": nse(np.diff(self.observed), np.diff(self.simulated)),
            "variable": self.variable,
            "unit": self.unit,
            "first": str(self.months[0]),
            "last": str(self.months[-1]),
        }

    def rows(self) -> list[Summary]:
        columns = zip(self.months.astype(str).tolist(), self.observed, self.simulated, strict=True)
        return [{"date": date, "observed": observed, "simulated": simulated} for date, observed, simulated in columns]


def nse(observed: Array, simulated: Array) -> float:
    """The Nash-Sutcliffe efficiency. It is NaN where the observations do not vary."""
    if not varies(observed):
        return np.nan
    return float(1 - np.sum((simulated - observed) ** 2) / np.sum((observed - observed.mean()) ** 2))


def varies(values: Array) -> bool:
    return len(values) > 1 and bool(np.ptp(values) > ROUND_OFF * np.abs(values).max())


def has_observations(result: xr.Dataset) -> bool:
    return any(name in result for name in OBSERVED)


def comparisons(result: xr.Dataset) -> Iterator[Comparison]:
    """Yield one for each observed store. There is none unless the result holds the months of a single future."""
    if not has_observations(result) or not result.sizes.get("realization"):
        return
    if durations.sampling(result) not in ("single", "identical"):
        return
    months = result.time.values.astype("datetime64[M]")
    for name, (kind, trajectory) in OBSERVED.items():
        if name not in result:
            continue
        variable, unit = ("depth", "length_unit") if trajectory == "depth" else ("storage", "volume_unit")
        columns = result[kind].values, result[name].values.T, result[trajectory][0].values.T
        for store, observed, simulated in zip(*columns, strict=True):
            if (known := ~np.isnan(observed)).any():
                yield Comparison(str(store), variable, result.attrs[unit], months, observed, simulated).part(known)
