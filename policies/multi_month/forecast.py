"""What lookahead expects of the months to come."""

import numpy as np

from ...sim import Block, Phase
from ...sim.internal import Array, Rate, Schedule, Steps

FORECASTS = ("climatology", "persistence", "quantile", "perfect")


class Forecast:
    """Only the perfect forecast reads the run's future. The others learn from each month once it is over."""

    def __init__(self, block: Block, kind: str, quantile: float) -> None:
        self._block, self._kind, self._quantile = block, kind, quantile
        model, size = block.model, len(block.members)
        # Both by the month's number modulo 12.
        self._supply, self._demand = np.zeros((2, 12, size))
        if kind == "perfect":
            self._traces = model.hydrology.traces(block.seed, block.members)[:2]
        elif kind != "persistence":
            if model.history is not None and model.history_start is not None:
                lead = int((model.start - model.history_start).astype(int))
                for month in range(12):
                    past = model.history[(lead + month) % 12 :: 12]
                    self._supply[month] = past.mean() if kind == "climatology" else np.quantile(past, quantile)
            block.env.process(self._learn())

    def ahead(self, months: int) -> tuple[Array, Array]:
        """Supply and demand from this month on, each (month, realization). This month's are known."""
        block = self._block
        supply, demand = np.tile(block.supply, (months, 1)), np.tile(block.demand, (months, 1))
        later = block.month + np.arange(1, months)
        if self._kind == "perfect":
            for values, trace in zip((supply, demand), self._traces, strict=True):
                values[1:] = trace[later.clip(max=len(trace) - 1)] * (later < len(trace))[:, None]
        elif self._kind != "persistence":
            if block.month >= 12 or block.model.history is not None:
                supply[1:] = self._supply[later % 12]
            if block.month >= 12:
                demand[1:] = self._demand[later % 12]
        return supply, demand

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


def rate_ahead(rate: Rate, month: int, months: int) -> Array:
    """A calendar pattern is known ahead, past the run's end too. A limit that follows a series stays as it is now."""
    if not isinstance(rate, Schedule):
        return np.full(months, rate)
    if not rate.foreseen:
        return np.full(months, rate.values[month])
    later, last = month + np.arange(months), len(rate.values) - 1
    later -= 12 * np.ceil(np.maximum(later - last, 0) / 12).astype(int)
    return rate.values[np.where(later < 0, last, later)]
