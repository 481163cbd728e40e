"""What a shortage costs, by its depth."""

from typing import ClassVar

import numpy as np

from ..arrays import FREE, Array
from ..block import Block, Phase, Steps
from ..kernels import Grid, Line, kernel
from ..linear.outlook import Outlook
from ..model import Model
from ..nameplates import escalation, value_in
from ..results.variable import metric
from .base import Term


class ShortageCost(Term):
    name, rank = "shortage_cost", 21
    variables: ClassVar = {
        "total_shortage_cost": metric(
            "money", "the part of the total cost that is the cost of shortage", lambda t: t.paid
        )
    }

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self.paid = np.zeros(len(block.members))
        self._starts = np.array([start for start, _ in self.model.shortage_cost], dtype=float)

    @classmethod
    def used(cls, model: Model) -> object:
        return model.shortage_cost

    def process(self) -> Steps:
        block = self.block
        for tick in self.monthly(Phase.SETTLE):
            yield tick
            cost = _priced(block.shortage, block.demand, self._starts, self.prices())
            self.paid += cost
            block.cost = block.cost + cost

    def prices(self) -> Array:
        """This month's, as (tier, realization)."""
        block, prices = self.block, np.empty((len(self._starts), len(self.paid)))
        for tier, (_, price) in enumerate(self.model.shortage_cost):
            prices[tier] = value_in(price, block.month, block.shares) * escalation(
                self.model.price_escalation, block.month
            )
        return prices

    def foresee(self, outlook: Outlook) -> None:
        edges = self._starts[:, None] * outlook.future.demand[:, None]
        edges[0] = np.maximum(edges[0] - self.block.rationed[outlook.some], 0)
        outlook.tiers = np.diff(edges, axis=1, append=FREE)
        prices = np.broadcast_arrays(*(outlook.price(price) for _, price in self.model.shortage_cost))
        outlook.tier_prices = np.stack(prices, axis=1)


@kernel
def _priced(shortage: Line, demand: Line, starts: Line, prices: Grid) -> Array:
    cost = np.zeros(len(shortage))
    for tier, start in enumerate(starts):
        width = (starts[tier + 1] if tier + 1 < len(starts) else 1.0) - start
        for k in range(len(cost)):
            cost[k] += prices[tier, k] * min(max(shortage[k] - start * demand[k], 0.0), width * demand[k])
    return cost
