"""Which drought to show close up."""

from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from ..results import TRAJECTORIES, failed, months, of_stores, sample

LONGEST = 240  # months that can still be told apart
_MARGIN, _RUN_UP = 12, 120  # months shown on either side, and at most for the fall of storage that led to it


class Drought(NamedTuple):
    reason: Literal["critical", "shortage", "drawdown"]
    span: xr.Dataset  # one realization, from the drought's first month to its last
    view: xr.Dataset  # the same with some months on either side
    cut: bool  # it went on for longer than this


def worst_drought(result: xr.Dataset) -> Drought:
    """A yield's critical drought; else the largest spell of shortage in the worst realization that was kept; else,
    with no shortage, the deepest fall of total storage."""
    part, numbers, attrs = sample(result), result.realization.values, result.attrs
    shortages = result.total_shortage.sel(member=numbers)
    shortages = shortages.where(result.total_shortage_by_cause.sel(member=numbers).any("cause"), 0)
    reason: Literal["critical", "shortage", "drawdown"]
    if attrs.get("critical_realization", -1) in numbers:
        reason, one = "critical", result.sel(realization=attrs["critical_realization"])
        first, last = (
            int((np.datetime64(attrs[f"critical_{end}"]) - months(result)[0]).astype(int)) for end in ("start", "end")
        )
    elif shortages.any():
        reason, one = "shortage", result.isel(realization=int(shortages.values.argmax()))
        first, last = _largest_spell(one)
    else:
        totals = np.insert(of_stores(part, "storage").sum(axis=2), 0, of_stores(part, "initial_storage").sum(), axis=1)
        peaks = np.maximum.accumulate(totals, axis=1)
        k, trough = np.unravel_index((peaks - totals).argmax(), totals.shape)
        reason, one = "drawdown", result.isel(realization=k)
        first, last = int(np.flatnonzero(totals[k, : trough + 1] == peaks[k, trough])[-1]), max(int(trough) - 1, 0)
    if cut := last - first >= LONGEST:
        sums = np.convolve(one.shortage.values[first : last + 1], np.ones(LONGEST), "valid")
        first += int(sums.argmax()) if reason == "shortage" else len(sums) - 1
        last = first + LONGEST - 1
    before = of_stores(one.isel(time=slice(max(first - _RUN_UP, 0), first + 1)), "storage").sum(axis=1)
    start = max(first - max(_MARGIN, int(before[::-1].argmax()) if reason == "shortage" else 0), 0)
    view = one.isel(time=slice(start, last + 1 + _MARGIN))
    for name in TRAJECTORIES:
        view[name].load()
    return Drought(reason, view.isel(time=slice(first - start, last + 1 - start)), view, cut)


def _largest_spell(one: xr.Dataset) -> tuple[int, int]:
    """A wet season does not end a drought: only a whole year with no failure does."""
    short, shortage = np.flatnonzero(failed(one)), one.shortage.values
    spells = np.split(short, np.flatnonzero(np.diff(short) > 12) + 1)
    spell = max(spells, key=lambda spell: shortage[spell].sum())
    return int(spell[0]), int(spell[-1])
