"""What a shortage costs, by its depth."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from ..arrays import FREE, Array, ByRealization
from ..kernels import Grid, Line, LineOut, kernel
from ..linear.outlook import Outlook
from ..model import Model
from ..state.clock import Act, Turn
from ..state.effects import AgencyCharge, Effect
from ..state.state import State
from .base import Term
from .variable import Variable, metric


class ShortageCost(Term):
    name = "shortage_cost"

    edges: Array  # (tier + 1, realization): the share of demand at which each tier starts, and last 1
    charged: ByRealization  # this month
    paid: ByRealization  # so far

    def __init__(self, state: State) -> None:
        self.edges = state.variants.numbers(lambda model: [*(start for start, _ in model.shortage_cost), 1.0])
        self._prices = state.agency_prices(lambda model: [price for _, price in model.shortage_cost])
        self.charged, self.paid = state.by_realization(), state.by_realization()

    @classmethod
    def used(cls, model: Model) -> bool:
        return bool(model.shortage_cost)

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.SETTLE: self._charge}

    def effects(self) -> list[Effect]:
        return [AgencyCharge(self.charged)]

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        meaning = "the part of the total cost that is the cost of shortage"
        return {"total_shortage_cost": metric("money", meaning, lambda term: term.paid)}

    def prices(self, state: State) -> Array:
        """Return this month's prices, as (tier, realization)."""
        return self._prices.at(state.month, state.signals)

    def _charge(self, state: State) -> None:
        _price(state.balance.shortage, state.balance.demand, self.edges, self.prices(state), self.charged)
        self.paid += self.charged

    def foresee(self, outlook: Outlook) -> None:
        tiers = outlook.model.shortage_cost
        starts = np.array([[start] for start, _ in tiers], dtype=float) * outlook.future.demand[:, None]
        starts[0] = np.maximum(starts[0] - outlook.picked(outlook.state.balance.rationed), 0)
        outlook.tiers = np.diff(starts, axis=1, append=FREE)
        outlook.tier_prices = np.stack(np.broadcast_arrays(*(outlook.price(price) for _, price in tiers)), axis=1)


@kernel
def _price(shortage: Line, demand: Line, edges: Grid, prices: Grid, cost: LineOut) -> None:
    cost[:] = 0.0
    for tier in range(len(prices)):
        for k in range(len(cost)):
            beyond_start = max(shortage[k] - edges[tier, k] * demand[k], 0.0)
            width = (edges[tier + 1, k] - edges[tier, k]) * demand[k]
            cost[k] += prices[tier, k] * min(beyond_start, width)
