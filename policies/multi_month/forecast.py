"""What lookahead expects of the months to come."""

import numpy as np

from ...sim import Block, Phase
from ...sim.internal import Array, Steps, Traces


class Forecast:
    """Only the perfect forecast reads the run's future. The others learn from each month once it is over."""

    def __init__(self, block: Block, kind: str, quantile: float) -> None:
        self._block, self._kind, self._quantile = block, kind, quantile
        model, size = block.model, len(block.members)
        # Both by the month's number modulo 12.
        self._supply, self._demand = np.zeros((2, 12, size))
        if kind in ("climatology", "quantile"):
            if model.history is not None and model.history_start is not None:
                lead = int((model.start - model.history_start).astype(int))
                for month in range(12):
                    past = model.history[(lead + month) % 12 :: 12]
                    self._supply[month] = past.mean() if kind == "climatology" else np.quantile(past, quantile)
            block.env.process(self._learn())

    def ahead(self, months: int) -> Traces:
        """From this month on. This month's values are known."""
        block, true = self._block, self._block.traces
        supply, demand = np.tile(block.supply, (months, 1)), np.tile(block.demand, (months, 1))
        later, now = block.month + np.arange(1, months), np.full(months, block.month)
        # Without foresight the allocations stay as they are, and natural recharge is as it was in the last year.
        last_year = np.append(block.month, later - 12 * ((later - block.month + 11) // 12))
        known, seasonal = now, np.where(last_year < 0, now, last_year)
        if self._kind == "perfect":
            known = seasonal = np.append(block.month, later.clip(max=block.model.months - 1))
            for values, trace in zip((supply, demand), true[:2], strict=True):
                values[1:] = trace[later.clip(max=len(trace) - 1)] * (later < len(trace))[:, None]
        elif self._kind != "persistence":
            if block.month >= 12 or block.model.history is not None:
                supply[1:] = self._supply[later % 12]
            if block.month >= 12:
                demand[1:] = self._demand[later % 12]
        shares = {source: series[known] for source, series in true.shares.items()}
        natural = {aquifer: series[seasonal] for aquifer, series in true.natural_recharge.items()}
        return Traces(supply, demand, tuple(series[known] for series in true.sources), shares, natural)

    def _learn(self) -> Steps:
        block = self._block
        seen: list[list[Array]] = [[] for _ in range(12)]
        for month, tick in enumerate(block.monthly(Phase.SETTLE)):
            yield tick
            years, slot = divmod(month, 12)
            self._demand[slot] = block.demand  # last year's, since a mean would lag behind growth
            if block.model.history is not None:
                continue
            if self._kind == "climatology":
                self._supply[slot] += (block.supply - self._supply[slot]) / (years + 1)
            else:
                seen[slot].append(block.supply)
                self._supply[slot] = np.quantile(seen[slot], self._quantile, axis=0)
