"""Each realization's metrics, gathered month by month so that no trajectory need be kept."""

from typing import Annotated

import numpy as np

from ..arrays import ROUND_OFF, Array
from ..block import Block
from ..kernels import Grid, GridOut, Line, Places, kernel
from .shortage_causes import Causes

DEPTHS = (0.1, 0.2, 0.3, 0.4, 0.5)  # the shares of a year's demand at which its shortage is classed

# What every month touches has a row of its own, and what only a shortage touches is kept together.
_EVERY = ("demand", "shortage", "cost", "present_cost", "unused", "first_call", "first_surplus", "to_fill")
_DEMAND, _SHORTAGE, _COST, _PRESENT, _UNUSED, _FIRST_CALL, _FIRST_SURPLUS, _TO_FILL = range(len(_EVERY))
_SHORT = np.dtype(
    [
        (name, float)
        for names in (
            ("failed", "failed_in_drought", "first_failure", "last_failure", "sustained"),
            ("events", "depth", "depths"),  # the worst of the latest event, and the sum of that over events
            ("spell_start", "spell_months", "spell_shortage", "spell_demand"),
            ("worst_start", "worst_months", "worst_shortage", "worst_demand", "worst_month"),
            ("year_shortage", "failed_years", "worst_year", "stranded", "held_back"),
        )
        for name in names
    ]
)
Shortages = Annotated[Array, _SHORT, 1, "write"]


class Tally:
    """`tally[name]` is a running figure of each realization."""

    def __init__(self, block: Block, causes: Causes) -> None:
        model, size = block.model, len(block.members)
        self._block, self._model = block, model
        self._every, self._short = np.zeros((len(_EVERY), size)), np.zeros(size, (np.record, _SHORT))
        self.by_cause, self.by_depth = np.zeros((len(causes.names), size)), np.zeros((len(DEPTHS) + 2, size))
        self._limiting = np.array([cause not in ("empty", "rationing", "policy") for cause in causes.names], float)
        self._lead = (model.year_start - model.calendar_month(0)) % 12  # months before a whole year
        self.years = max(model.months - self._lead, 0) // 12 or np.nan
        self._before = np.zeros(size)  # the demand before this year
        for name in ("first_call", "first_surplus", "to_fill", "first_failure", "sustained", "worst_start"):
            self[name][:] = np.nan
        self["last_failure"][:] = self["spell_start"][:] = -2
        self["worst_year"][:] = 0 * self.years
        self._banks = len(model.aquifers or model.stores)
        self._which = np.empty(size, np.intp)
        self._filling = bool(model.stores)

    def __getitem__(self, name: str) -> Array:
        return self._every[_EVERY.index(name)] if name in _EVERY else self._short[name]

    def add_month(self) -> Array | None:
        """Return the realizations that were short, if any were."""
        block = self._block
        discount = (1 + self._model.discount_rate) ** (-(block.month + 1) / 12)
        flows = (block.supply, block.demand, block.call, block.surplus, block.shortage, block.unused, block.cost)
        count = _add_month(block.month, discount, *flows, self._every, self._which)
        if self._filling:
            stores = (block.held, block.nameplates.capacity, block.put, block.value("max_recharge"))
            self._filling = _watch_filling(block.month, self._banks, *stores, block.surplus, self._every)
        return self._which[:count] if count else None

    def add_shortages(self, which: Array, causes: Array, stranded: Array) -> None:
        block, model = self._block, self._model
        in_drought = model.drought is not None and bool(model.drought[block.month])
        _add_shortages(
            *(block.month, in_drought, model.allowed_shortage, which, block.shortage, block.demand, block.call),
            *(block.rationed, self._every[_FIRST_CALL], causes, self._limiting, stranded, self.by_cause, self._short),
        )

    def close_month(self) -> None:
        month = self._block.month
        if (month + 1 - self._lead) % 12 == 0:
            if month >= 11:
                demand = self._every[_DEMAND] - self._before
                _close_year(month, self._model.allowed_shortage, demand, np.array(DEPTHS), self.by_depth, self._short)
            self._before, self["year_shortage"][:] = self._every[_DEMAND].copy(), 0


@kernel
def _add_month(
    month: int,
    discount: float,
    supply: Line,
    demand: Line,
    call: Line,
    surplus: Line,
    shortage: Line,
    unused: Line,
    cost: Line,
    every: GridOut,
    short: Annotated[Array, np.intp, 1, "write"],
) -> int:
    for row, values in ((_DEMAND, demand), (_SHORTAGE, shortage), (_UNUSED, unused)):
        for k in range(len(values)):
            every[row, k] += values[k]
    for k in range(len(cost)):
        every[_COST, k] += cost[k]
        every[_PRESENT, k] += discount * cost[k]
    shorts = 0
    for k in range(len(demand)):
        is_short = shortage[k] > ROUND_OFF * demand[k]
        shorts += is_short
        first = np.isnan(every[_FIRST_CALL, k]) & (is_short | (call[k] > ROUND_OFF * demand[k]))
        every[_FIRST_CALL, k] = month if first else every[_FIRST_CALL, k]
    for k in range(len(demand)):
        first = np.isnan(every[_FIRST_SURPLUS, k]) & (surplus[k] > ROUND_OFF * supply[k])
        every[_FIRST_SURPLUS, k] = month if first else every[_FIRST_SURPLUS, k]
    count = 0
    for k in range(len(demand) if shorts else 0):
        short[count] = k
        count += shortage[k] > ROUND_OFF * demand[k]
    return count


@kernel
def _watch_filling(
    month: int, banks: int, held: Grid, capacity: Grid, put: Grid, rate: Grid, surplus: Line, every: GridOut
) -> bool:
    """The month that fills the banks counts in part. Return whether any realization is still to fill."""
    fills, waiting, filled = np.empty(len(surplus)), 0, 0
    for k in range(len(surplus)):
        waiting += np.isnan(every[_TO_FILL, k])
        fills[k] = np.isnan(every[_TO_FILL, k]) & ~np.isnan(every[_FIRST_SURPLUS, k])
    for i in range(banks):
        full, filled = capacity[i, 0] * (1 - ROUND_OFF), 0
        for k in range(len(surplus)):
            fills[k] = fills[k] if held[i, k] >= full else 0.0
            filled += fills[k] > 0
        if not filled:
            return waiting > 0
    for k in range(len(surplus)):
        if not fills[k]:
            continue
        share = stored = 0.0
        for i in range(banks):
            stored += put[i, k]
            share = max(share, put[i, k] / rate[i, k] if rate[i, k] > 0 else 0.0)
        share = max(share, min(stored / surplus[k], 1.0) if surplus[k] > 0 else 0.0)
        every[_TO_FILL, k] = month - every[_FIRST_SURPLUS, k] + share
    return waiting > filled


@kernel
def _add_shortages(
    month: int,
    in_drought: bool,
    allowed: float,
    which: Places,
    shortage: Line,
    demand: Line,
    call: Line,
    rationed: Line,
    first_call: Line,
    causes: Grid,
    limiting: Line,
    stranded: Line,
    by_cause: GridOut,
    shortages: Shortages,
) -> None:
    for j, k in enumerate(which):
        so_far, depth, limited = shortages[k], shortage[k] / demand[k], 0.0
        for cause in range(len(causes)):
            by_cause[cause, k] += causes[cause, j]
            limited += limiting[cause] * causes[cause, j]
        so_far.stranded = max(so_far.stranded, stranded[j])
        if limited > ROUND_OFF * demand[k]:
            so_far.held_back = max(so_far.held_back, stranded[j])
        so_far.worst_month = max(so_far.worst_month, depth)
        so_far.year_shortage += shortage[k]

        if so_far.spell_start + so_far.spell_months < month:
            so_far.spell_start, so_far.spell_months, so_far.spell_shortage, so_far.spell_demand = month, 0, 0, 0
        so_far.spell_months += 1
        so_far.spell_shortage += shortage[k]
        so_far.spell_demand += demand[k]
        if so_far.spell_shortage > so_far.worst_shortage:
            so_far.worst_start, so_far.worst_months = so_far.spell_start, so_far.spell_months
            so_far.worst_shortage, so_far.worst_demand = so_far.spell_shortage, so_far.spell_demand

        if shortage[k] <= (allowed + ROUND_OFF) * demand[k]:
            continue
        if so_far.last_failure < month - 1:
            so_far.events += 1
            so_far.depth = 0
        so_far.depths += max(depth - so_far.depth, 0.0)
        so_far.depth, so_far.last_failure = max(so_far.depth, depth), month
        so_far.failed += 1
        so_far.failed_in_drought += in_drought
        if np.isnan(so_far.first_failure):
            so_far.first_failure = month
            so_far.sustained = month - first_call[k] + 1 - shortage[k] / (call[k] + rationed[k])


@kernel
def _close_year(
    month: int, allowed: float, demand: Line, depths: Line, by_depth: GridOut, shortages: Shortages
) -> None:
    """A year fails if any month did, or where some shortage is allowed, if it lacks more than that of its demand."""
    for k in range(len(demand)):
        so_far, row = shortages[k], 0
        if so_far.year_shortage > 0:
            depth, row = so_far.year_shortage / demand[k], 1
            for edge in depths:
                row += depth > edge + ROUND_OFF
            so_far.worst_year = max(so_far.worst_year, depth)
            so_far.failed_years += depth > allowed + ROUND_OFF if allowed else so_far.last_failure > month - 12
        by_depth[row, k] += 1
