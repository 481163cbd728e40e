"""The water balance, worked out again from the trajectories."""

import numpy as np
import xarray as xr

from ..sim.internal import Array
from ..studies.internal import Table
from . import results

_SURFACE = ("supply", "bought", "unused", "demand", "delivered", "shortage", "natural_recharge", "exchange")


def totals(result: xr.Dataset) -> dict[str, Array]:
    """Totals over the run, as means over the sample. If they do not close, the result is not as it was written."""
    part = results.sample(result)
    with results.reading(result):
        sums = {name: part[name].values.sum(axis=1).mean(axis=0) if name in part else np.zeros(()) for name in _SURFACE}
        sums |= {
            name: results.of_stores(part, name).sum(axis=1).mean(axis=0) for name in ("recharge", "withdrawal", "loss")
        }
        sums |= {
            "start": results.of_stores(part, "initial_storage"),
            "end": results.of_stores(part, "storage")[:, -1].mean(axis=0),
        }
    for name in ("natural_recharge", "exchange"):  # which only the aquifers have
        by_store = np.zeros(len(sums["start"]))
        by_store[: part.sizes["aquifer"]] = sums[name]
        sums[name] = by_store
    gains, losses = np.maximum(sums["exchange"], 0), np.maximum(-sums["exchange"], 0)
    sides = (
        (
            sums["start"] + sums["recharge"] + sums["natural_recharge"] + gains,
            sums["withdrawal"] + sums["loss"] + losses + sums["end"],
        ),
        (
            sums["supply"] + sums["bought"].sum() + sums["withdrawal"].sum(),
            sums["delivered"] + sums["recharge"].sum() + sums["unused"],
        ),
        (sums["demand"], sums["delivered"] + sums["shortage"]),
    )
    if not all(np.allclose(one, other, rtol=1e-6, atol=0) for one, other in sides):
        raise results.damaged(result, "its water balance does not close")
    return sums


def tables(result: xr.Dataset) -> list[Table]:
    sums, unit = totals(result), result.attrs["volume_unit"]
    plus, minus, equals = "+\xa0", "\u2212\xa0", "=\xa0"
    stores = {"At the start": "start", f"{plus}Put in": "recharge", f"{plus}Natural": "natural_recharge"}
    stores |= {f"{plus}Exchanged": "exchange"}
    stores |= {f"{minus}Taken out": "withdrawal", f"{minus}Loss": "loss", f"{equals}At the end": "end"}
    surface = {"Supply": "supply", f"{plus}Bought": "bought", f"{plus}Taken out": "withdrawal"}
    surface |= {f"{minus}Put in": "recharge", f"{minus}Unused": "unused", f"{equals}Delivered": "delivered"}
    users = {"Demand": "demand", f"{minus}Shortage": "shortage", f"{equals}Delivered": "delivered"}
    stores, surface = (
        {k: v for k, v in of.items() if v not in ("bought", "natural_recharge", "exchange") or v in result}
        for of in (stores, surface)
    )
    by_store = np.stack([sums[name] for name in stores.values()], axis=1)
    # One number of decimals, so that the columns can be added by eye.
    decimals = max(0, 3 - int(np.floor(np.log10(by_store.max(initial=0) or sums["demand"] or 1))))

    def row(name: str, values: Array | list[Array]) -> list[str]:
        return [name, *(f"{value:,.{decimals}f}" for value in values)]

    shown, names = results.largest(result), results.store_names(result)
    rows = [row(names[i], by_store[i]) for i in shown]
    if len(others := np.delete(by_store, shown, axis=0)):
        rows.append(row(f"The other {len(others):,}", others.sum(axis=0)))
    if len(rows) > 1:
        rows.append(row("All stores", by_store.sum(axis=0)))
    whole = {f"On the surface ({unit})": surface, f"For the users ({unit})": users}
    return [Table(f"In storage ({unit})", ["", *stores], rows, 1, results.about_losses(result))] * bool(rows) + [
        Table(title, ["", *of], [row("Total", [sums[name].sum() for name in of.values()])], 1, "")
        for title, of in whole.items()
    ]
