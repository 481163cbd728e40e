"""Each realization's metrics, gathered month by month so that no trajectory need be kept."""

import numpy as np

from ..arrays import ROUND_OFF, Array, ratio, total
from ..block import Block
from ..causes import CAUSES


class _First:
    """The month in which something first happens to each realization."""

    def __init__(self, size: int) -> None:
        self.month = np.full(size, np.nan)
        self.waiting = np.ones(size, dtype=bool)
        self.open = True

    def mark(self, happens: Array, month: int) -> Array:
        """Return the realizations to which it is new."""
        new = np.flatnonzero(happens & self.waiting)
        if len(new):
            self.month[new], self.waiting[new] = month, False
            self.open = bool(self.waiting.any())
        return new


class Metrics:
    def __init__(self, block: Block) -> None:
        size = len(block.members)
        self._block = block
        self._call, self._failure, self._surplus, self._full = (_First(size) for _ in range(4))
        self._sustained, self._to_fill = np.full((2, size), np.nan)
        self._demand, self._shortage, self._cost, self._present, self._shortage_cost = np.zeros((5, size))
        self._failed, self._events, self._failed_years, self._stranded = np.zeros((4, size))
        self._depth, self._depths = np.zeros((2, size))  # the worst of the latest event, and the sum over events
        self._last_failure = np.full(size, -2)
        self._causes = np.zeros((len(CAUSES), size))
        self._lead = (block.model.year_start - block.model.calendar_month(0)) % 12  # months before a whole year
        self._years = max(block.model.months - self._lead, 0) // 12

    def add_month(self, failed: Array) -> None:
        block = self._block
        self._demand += block.demand
        if block.shortage is not block.no_volume:
            self._shortage += block.shortage
        if block.cost is not block.no_volume:
            self._cost += block.cost
            self._present += block.cost * (1 + block.model.discount_rate) ** (-(block.month + 1) / 12)
        if block.shortage_cost is not block.no_volume:
            self._shortage_cost += block.shortage_cost
        if self._call.open:
            self._call.mark(failed | (block.call > ROUND_OFF * block.demand), block.month)
        if self._surplus.open:
            self._surplus.mark(block.surplus > ROUND_OFF * block.supply, block.month)
        # An event can fill a bank with no recharge, by shrinking it.
        if self._full.open and (block.recharge is not block.no_flow or block.model.events):
            self._watch_filling()

    def add_failures(self, failed: Array, which: Array, causes: Array, stranded: Array) -> None:
        """Take in the realizations that failed this month, as a mask and as the indices `which`."""
        block, month = self._block, self._block.month
        last = self._last_failure[which]
        self._last_failure[which] = month
        self._failed += failed
        self._events[which] += last < month - 1
        before = np.where(last < month - 1, 0, self._depth[which])
        depth = np.maximum(before, block.shortage[which] / block.demand[which])
        self._depth[which] = depth
        self._depths[which] += depth - before
        year, into = divmod(month - self._lead, 12)
        if 0 <= year < self._years:
            self._failed_years[which] += last < month - into
        for sums, part in zip(self._causes, causes, strict=True):
            if part.any():
                sums[which] += part
        self._stranded[which] = np.maximum(self._stranded[which], stranded)
        if self._failure.open and len(new := self._failure.mark(failed, month)):
            met = 1 - block.shortage[new] / (block.call[new] + block.rationed[new])
            self._sustained[new] = month - self._call.month[new] + met

    def _watch_filling(self) -> None:
        block = self._block
        full = (block.storage >= block.terms.capacity * (1 - ROUND_OFF)).all(axis=0)
        if len(new := self._full.mark(full & ~self._surplus.waiting, block.month)):
            recharge = block.recharge[:, new]
            share = np.maximum(
                ratio(total(recharge), block.surplus[new]), ratio(recharge, block.max_recharge).max(axis=0)
            )
            self._to_fill[new] = block.month - self._surplus.month[new] + share

    def result(self) -> dict[str, Array]:
        model = self._block.model
        metrics = {
            "time_reliability": 1 - self._failed / model.months,
            "annual_reliability": 1 - self._failed_years / (self._years or np.nan),
            "volumetric_reliability": 1 - ratio(self._shortage, self._demand),
            "resilience": ratio(self._events, self._failed, np.nan),
            "vulnerability": ratio(self._depths, self._events, np.nan),
            "total_shortage": self._shortage,
            "total_demand": self._demand,
            "total_cost": self._cost,
            "present_cost": self._present,
            "first_call": self._call.month,
            "first_surplus": self._surplus.month,
            "first_failure": self._failure.month,
            "months_sustained": self._sustained,
            "months_to_fill": self._to_fill,
            "final_storage": total(self._block.storage),
            "peak_stranded": self._stranded,
            "total_shortage_by_cause": self._causes.T,
        }
        if model.shortage_cost:
            metrics["total_shortage_cost"] = self._shortage_cost
        return metrics
