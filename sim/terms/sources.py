"""Named sources: what is used of each, and what that costs."""

from typing import ClassVar

import numpy as np

from ..arrays import Array, ratio, total
from ..block import Block, Phase, Steps
from ..linear.horizon import Horizon
from ..model import BySource, Model
from ..nameplates import escalation, value_in
from ..results.variable import metric, monthly
from .base import Term


class Sources(Term):
    """Surplus that is not stored is counted against the source listed last, and then the one before."""

    name = "sources"
    variables: ClassVar = {
        "source_supply": monthly("volume", "supply of the source", lambda t: t.arrived, "source", summed=True),
        "source_used": monthly(
            "volume", "supply that was delivered or stored", lambda t: t.taken, "source", summed=True
        ),
        "source_cost": monthly("money", "cost of what was used of the source", lambda t: t.cost, "source", summed=True),
        "total_source_used": metric("volume", "total used of the source", lambda t: t.sums, "source"),
    }

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self.sums = np.zeros((len(self.model.sources), len(block.members)))

    @classmethod
    def used(cls, model: Model) -> object:
        return model.sources

    def process(self) -> Steps:
        block, model = self.block, self.model
        self.arrived, self.taken, self.cost = np.zeros((3, *self.sums.shape))
        for month, tick in enumerate(self.monthly(Phase.SETTLE)):
            yield tick
            for row, series in zip(self.arrived, block.traces.sources, strict=True):
                row[:] = series[month]
            if block.processes:
                self.arrived = _scaled(self.arrived, block.supply)
            unused = np.minimum(block.unused, block.surplus)  # the rest of it came from an aquifer
            for j, source in reversed(list(enumerate(model.sources))):
                spare = np.minimum(unused, self.arrived[j])
                self.taken[j], unused = self.arrived[j] - spare, unused - spare
                if source.price:
                    price = value_in(source.price, month, block.shares) * escalation(model.price_escalation, month)
                    self.cost[j] = price * self.taken[j]
            self.sums += self.taken
            block.cost = block.cost + total(self.cost)

    def rows(self, program: Horizon) -> None:
        """Each source is paid for whole, less what the program leaves unused of its part in the surplus."""
        outlook, sources = program.outlook, self.model.sources
        if not any(source.price for source in sources):
            return
        arrived = _scaled(np.array(np.broadcast_arrays(*outlook.future.sources)), outlook.future.supply).swapaxes(0, 1)
        prices = np.stack(np.broadcast_arrays(*(outlook.price(source.price) for source in sources)), axis=1)
        most = outlook.surplus + (0 if outlook.cuts is None else outlook.cuts)
        later = np.cumsum(arrived[:, ::-1], axis=1)[:, ::-1] - arrived
        spare = program.variables(arrived.shape[:2], np.clip(most[:, None] - later, 0, arrived))
        program.from_surplus.append((1, spare))
        program.prices.append((-prices, spare))
        outlook.fixed_cost = outlook.fixed_cost + (prices * arrived).sum(axis=(0, 1))
        varies = len(sources) > 1 and any(isinstance(source.price, BySource) for source in sources)
        if varies or (np.diff(prices, axis=1) < 0).any():  # the program would leave the dearest, not the last
            outlook.relaxed.add(self.name)


def _scaled(sources: Array, supply: Array) -> Array:
    """Where a user's process has changed the supply, each source keeps its share. If none has any, the last has all."""
    whole = sources.sum(axis=0)
    scaled = sources * ratio(supply, whole)
    scaled[-1] += np.where(whole > 0, 0, supply)
    return scaled
