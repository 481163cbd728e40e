"""The linear program of several months, which lookahead and perfect-foresight share."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from ..arrays import FREE, Array
from .builder import Layout, Product
from .outlook import Outlook


class AddsRows(Protocol):
    def rows(self, program: "Horizon") -> None: ...


class Horizon(Layout):
    """Each month stores its surplus or meets its call, and may move water. `put` and `take` are (month, account)."""

    def __init__(self, outlook: Outlook, terms: Iterable[AddsRows]) -> None:
        super().__init__()
        self.outlook, self.shape = outlook, outlook.shape
        self.put = self.variables(self.shape, outlook.max_put)
        self.take = self.variables(self.shape, outlook.max_take)
        self.short = self.variables(outlook.tiers.shape[:2], outlook.tiers)
        # These have no variables until the outlook turns out to need them.
        self.inflow = self.spill = self.put[:0]
        self.moved = self.short[:0, 0]  # from reservoirs and purchases into stores, in each month
        self.locked: list[Product] = []  # stored water that the terms hold back
        self.from_surplus: list[Product] = []  # uses of the surplus other than storing it
        self.fills: list[Array] = []  # the parts of `put` that each source with `into` makes, whatever the policy
        self.prices: list[Product] = []  # of the terms' own variables
        self._carry_storage()
        for term in terms:
            term.rows(self)
        for row, slope, intercept in outlook.storage_limits:
            every = np.ones(self.shape)
            self.follow_storage(np.array([row]), slope[:, None] * every, (intercept[:, None] * every)[..., None])
        self._hold_reserves()
        self._balance()

    def carried(self, first: Array, most: float | Array) -> tuple[Array, Array]:
        """Add a quantity that starts at `first`, and return its variables before and after each month."""
        start = self.variables((1, len(first)), first, first)
        after = self.variables((self.shape[0], len(first)), most)
        return np.vstack([start, after[:-1]]), after

    def follow_storage(self, which: Array, slope: Array, intercept: Array, less: list[Product] | None = None) -> None:
        """At the accounts `which`, hold orders to intercept + slope x (opening storage - the products `less`)."""
        products = [(-coefficient, variables) for coefficient, variables in self.opening] + (less or [])
        sloped: list[Product] = [
            ((coefficient * slope)[:, which], variables[:, which]) for coefficient, variables in products
        ]
        take = self.take[:, which]
        self.rows(take.shape, [(1, take), *sloped], intercept[:, which])

    def costs(self) -> list[Product]:
        """Return what the flows cost, shortage aside."""
        outlook = self.outlook
        return [
            (outlook.put_price, self.put),
            (outlook.take_price * outlook.arrives[..., None], self.take),
            *self.prices,
        ]

    def _carry_storage(self) -> None:
        """Make each month's closing storage equal its opening storage and its flows."""
        outlook = self.outlook
        self.before, self.closing = self.carried(outlook.storage, outlook.capacity)
        self.carried_over: list[Product] = [(1, self.before)]  # what is there after a spill, before the month's losses
        if outlook.spills.any():
            self.spill = self.variables(self.shape, FREE * outlook.spills[..., None])
            self.carried_over.append((-1, self.spill))
            self.rows(self.shape, self.carried_over, upper=outlook.capacity, lower=0)
        self.opening: list[Product] = [(sign * outlook.retention, variables) for sign, variables in self.carried_over]
        if outlook.inflow is not None:
            self.inflow = self.variables(self.shape, outlook.inflow)
            self.opening.append((np.ones(self.shape), self.inflow))
            self.rows(self.shape, self.opening, outlook.capacity)
        flows: list[Product] = [(outlook.recovery, self.put), (-outlook.drains, self.take), (-1, self.closing)]
        self.rows(self.shape, self.opening + flows, upper=0, lower=0)

    def _hold_reserves(self) -> None:
        """Keep orders out of the water that is reserved or locked."""
        outlook, rows = self.outlook, self.outlook.model.rows
        less = list(self.locked)
        if outlook.reserved[rows["reservoir"]].any():  # a reservoir may give what it has just taken in
            fills = np.zeros(self.shape)
            fills[:, rows["reservoir"]] = -1
            less.append((fills, self.put))
        intercept = -outlook.slope[..., None] * outlook.reserve
        self.follow_storage(np.flatnonzero(outlook.reserved), outlook.slope, intercept, less)

    def _balance(self) -> None:
        """Store no more than each month's surplus, and count as short what is not met of its call."""
        outlook, months = self.outlook, self.shape[:1]
        meets: list[Product] = [(outlook.counts, self.take)]
        stores: list[Product] = [(1, self.put), *self.from_surplus]
        if outlook.model.has_surface:
            self.moved = self.variables(months, FREE)
            # What is moved is both put somewhere and taken from the surface.
            for flow in (self.put, self.take[:, outlook.model.rows["surface"]]):
                self.rows(months, [(1, self.moved), (-1, flow)], 0)
            meets, stores = [*meets, (-1, self.moved)], [*stores, (-1, self.moved)]
        if outlook.cuts is not None:
            freed = (-1, self.variables(months, outlook.cuts))  # demand that is cut, so that its water is stored
            self.rows(months, meets, outlook.call)
            meets, stores = [*meets, freed], [*stores, freed]
        self.rows(months, stores, outlook.surplus)
        self.rows(months, [*meets, (1, self.short)], upper=outlook.call, lower=outlook.call)
