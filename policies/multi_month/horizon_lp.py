"""The linear program of several months, which lookahead and perfect-foresight share."""

from dataclasses import dataclass

import numpy as np

from ...sim.internal import Array
from ..lp.builder import Layout, Term
from ..lp.highs import FREE
from ..lp.ties import listed_first


@dataclass(frozen=True, eq=False)
class Outlook:
    """The months as the program sees them. Coefficients are (month, aquifer); bounds have a realization axis too."""

    storage: Array  # (aquifer, realization), before the first month
    surplus: Array  # (month, realization)
    call: Array
    tiers: Array  # (month, tier, realization): the most shortage at each price
    max_put: Array  # (month, aquifer, realization)
    max_take: Array
    capacity: Array
    recovery: Array  # the coefficients
    retention: Array  # share of last month's storage that is there when this one opens
    counts: Array  # share of an order that counts towards the call
    drains: Array  # share of an order that leaves storage


class Horizon(Layout):
    """Each month recharges from its surplus or withdraws for its call. Further terms are added by the methods."""

    def __init__(self, outlook: Outlook, spills: Array | None = None, cuts: Array | None = None) -> None:
        """`spills` marks where capacity is lowered. `cuts` is the demand that may be cut to recharge instead."""
        super().__init__()
        self.outlook, self.shape = outlook, outlook.recovery.shape
        months = self.shape[:1]
        self.put = self.variables(self.shape, outlook.max_put)
        self.take = self.variables(self.shape, outlook.max_take)
        self.short = self.variables(outlook.tiers.shape[:2], outlook.tiers)
        before, closing = self._carried(outlook.storage, outlook.capacity)
        self.opening: list[Term] = [(outlook.retention, before)]
        self.spill = self.put[:0]
        if spills is not None and spills.any():
            self.spill = self.variables(self.shape, FREE * spills[..., None])
            self.opening.append((-outlook.retention, self.spill))
            self.rows(self.shape, [(1, before), (-1, self.spill)], outlook.capacity, 0)
        flows: list[Term] = [(outlook.recovery, self.put), (-outlook.drains, self.take), (-1, closing)]
        self.rows(self.shape, self.opening + flows, 0, 0)
        freed: list[Term] = []
        if cuts is not None:
            freed = [(-1, self.variables(months, cuts))]
            self.rows(months, [(outlook.counts, self.take)], outlook.call)
        self.rows(months, [(1, self.put), *freed], outlook.surplus)
        self.rows(months, [(outlook.counts, self.take), (1, self.short), *freed], outlook.call, outlook.call)

    def ties(self) -> list[Term]:
        """Move water in the earlier month, and then at the aquifer listed first."""
        months, aquifers = self.shape
        weight = np.outer(np.linspace(-1, -0.1, months), 1 - listed_first(aquifers) / 2)[..., None]
        return [(weight, self.put), (weight * self.outlook.counts[..., None], self.take), (10, self.spill)]

    def couple(self, flow: Array, matrix: Array, bound: Array) -> None:
        """Shared limits and blending; `bound` is (month, limit, realization)."""
        self.rows(bound.shape[:2], [(matrix, flow[:, None])], bound)

    def follow_storage(self, which: Array, slope: Array, intercept: Array, less: list[Term] | None = None) -> None:
        """At the aquifers `which`, hold orders to intercept + slope x (opening storage - the terms `less`)."""
        terms = [(-c, variables) for c, variables in self.opening] + (less or [])
        sloped: list[Term] = [((c * slope)[:, which], variables[:, which]) for c, variables in terms]
        self.rows(self.take[:, which].shape, [(1, self.take[:, which]), *sloped], intercept[:, which])

    def in_transit(self, delays: Array, retention: Array) -> list[Term]:
        """What was recharged in the months before and may not be taken yet."""
        terms: list[Term] = []
        left = self.outlook.recovery
        for age in range(1, min(int(delays.max()), len(left) - 1) + 1):
            left = np.vstack([0 * left[:1], left[:-1]]) * retention
            terms.append((left * (age <= delays), np.roll(self.put, age, axis=0)))
        return terms

    def annual_limit(self, flow: Array, books: Array, limit: Array, renews: Array, used: Array, slope: Array) -> None:
        """Hold `flow` to `limit` - `slope` x what has been booked since the contract year last renewed."""
        if len(which := np.flatnonzero(np.isfinite(limit).any(axis=0))):
            flow, books, limit, goes_on, slope = (a[:, which] for a in (flow, books, limit, ~renews, slope))
            before, after = self._carried(used[which], FREE)
            self.rows(flow.shape, [(goes_on, before), (books, flow), (-1, after)], 0, 0)
            self.rows(flow.shape, [(slope * goes_on, before), (1, flow)], np.minimum(limit, FREE)[..., None])

    def _carried(self, first: Array, most: float | Array) -> tuple[Array, Array]:
        """A quantity of each aquifer before and after each month."""
        start = self.variables((1, len(first)), first, first)
        after = self.variables((self.shape[0], len(first)), most)
        return np.vstack([start, after[:-1]]), after
