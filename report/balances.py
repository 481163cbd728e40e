"""The water balance, worked out again from the trajectories."""

import numpy as np
import xarray as xr

from ..sim.internal import Array
from ..studies.internal import Table
from . import results
from .timelines import largest

_FLOWS = ("recharge", "withdrawal", "loss", "supply", "demand", "delivered", "shortage", "unused")


def totals(result: xr.Dataset) -> dict[str, Array]:
    """Totals over the run, as means over the sample. If they do not close, the result is not as it was written."""
    part = results.sample(result)
    with results.reading(result):
        sums = {name: part[name].values.sum(axis=1).mean(axis=0) for name in _FLOWS}
        sums |= {"start": part.initial_storage.values, "end": part.storage.values[:, -1].mean(axis=0)}
    sides = (
        (sums["start"] + sums["recharge"], sums["withdrawal"] + sums["loss"] + sums["end"]),
        (sums["supply"] + sums["withdrawal"].sum(), sums["delivered"] + sums["recharge"].sum() + sums["unused"]),
        (sums["demand"], sums["delivered"] + sums["shortage"]),
    )
    if not all(np.allclose(one, other, rtol=1e-6, atol=0) for one, other in sides):
        raise results.damaged(result, "its water balance does not close")
    return sums


def tables(result: xr.Dataset) -> list[Table]:
    sums, unit = totals(result), result.attrs["volume_unit"]
    by_aquifer = np.stack([sums[name] for name in ("start", "recharge", "withdrawal", "loss", "end")], axis=1)
    # One number of decimals, so that the columns can be added by eye.
    decimals = max(0, 3 - int(np.floor(np.log10(by_aquifer.max() or sums["demand"] or 1))))

    def row(name: str, *values: float | Array) -> list[str]:
        return [name, *(f"{value:,.{decimals}f}" for value in values)]

    shown = largest(result)
    banks = [row(result.aquifer.values[i], *by_aquifer[i]) for i in shown]
    if len(others := np.delete(by_aquifer, shown, axis=0)):
        banks.append(row(f"The other {len(others):,}", *others.sum(axis=0)))
    if len(banks) > 1:
        banks.append(row("All aquifers", *by_aquifer.sum(axis=0)))
    surface = row("Total", *(sums[name].sum() for name in ("supply", "withdrawal", "recharge", "unused", "delivered")))
    demand = row("Total", *(sums[name] for name in ("demand", "shortage", "delivered")))
    return [
        Table(
            f"In the ground ({unit})",
            ["", "At the start", "+\xa0Recharge", "\u2212\xa0Withdrawal", "\u2212\xa0Loss", "=\xa0At the end"],
            banks,
            1,
            "",
        ),
        Table(
            f"On the surface ({unit})",
            ["", "Supply", "+\xa0Withdrawal", "\u2212\xa0Recharge", "\u2212\xa0Unused", "=\xa0Delivered"],
            [surface],
            1,
            "",
        ),
        Table(f"For the users ({unit})", ["", "Demand", "\u2212\xa0Shortage", "=\xa0Delivered"], [demand], 1, ""),
    ]
