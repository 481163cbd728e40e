"""The months ahead as a linear program sees them."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from ..arrays import FREE, Array
from ..block import Block
from ..model import Account, BySource, Rate, Schedule, Traces
from ..nameplates import PRICES, Terms, nameplate


class Outlook:
    """Bounds and prices are (month, account, realization or 1). Coefficients are (month, account).

    It starts from the bare accounts, and each term's `foresee` then changes it. An `exact` outlook is one
    realization's true future from the run's start, and must allow all that the engine would. Any other is a forecast
    from the block's present month, for its realizations `some`.
    """

    def __init__(self, block: Block, future: Traces, some: Array, exact: bool) -> None:
        self.block, self.model, self.future, self.some, self.exact = block, block.model, future, some, exact
        self.months = block.month + np.arange(len(future.supply))
        self._eras = self._eras_ahead()
        self._years = (self.months if exact else self.months[:1]) // 12  # a forecast keeps today's prices
        self.shape = (len(self.months), len(block.accounts))
        self.storage = block.held.take(some, axis=1)
        self.surplus, self.call = (
            np.maximum(future.supply - future.demand, 0),
            np.maximum(future.demand - future.supply, 0),
        )
        self.max_put, self.max_take = self.value("max_recharge"), self.value("max_pumping")
        self.capacity, self.recovery = self.value("capacity"), self.coefficient("recovery")
        self.put_price, self.take_price = self.value("recharge_cost"), self.value("use_cost")
        self.fixed_cost: float | Array = 0.0  # what no decision changes
        self.tiers = np.full((self.shape[0], 1, 1), FREE)  # (month, tier, realization): the most short at each price
        self.tier_prices: Array | None = None
        self.cuts: Array | None = None  # (month, realization): demand that may be cut, to store the water instead
        self.inflow: Array | None = None  # the most that enters storage by itself
        self.retention = np.ones(self.shape)  # share of last month's storage that is there when this one opens
        self.arrives = np.ones(self.shape)  # share of an order that is paid for and counts against a limit
        self.counts = np.ones(self.shape)  # share of an order that counts towards the call
        self.drains = np.ones(self.shape) * (np.arange(self.shape[1]) < len(self.model.stores))  # and leaves storage
        self.spills = np.zeros(self.shape, dtype=bool)  # where water may be lost all at once
        self.expires = np.zeros(self.shape, dtype=bool)  # those of the spills that can leave a store with nothing
        # Orders stay within slope x (storage - reserve), at the accounts that are `reserved`.
        self.reserve, self.slope = np.zeros((*self.shape, 1)), np.ones(self.shape)
        self.reserved = np.zeros(self.shape[1], dtype=bool)
        self.relaxed: set[str] = set()  # the terms that the program holds less tightly than the engine does

    def with_terms(self) -> Self:
        for term in self.block.active.values():
            term.foresee(self)
        return self

    def value(self, key: str) -> Array:
        """A term in each month ahead."""
        parts = []
        for months, accounts in self._eras:
            plain = Terms(self.model, accounts, 0).stated(key)
            part = [
                self.ahead(value, months) if isinstance(value := getattr(account, key), Schedule | BySource) else row
                for account, row in zip(accounts, plain, strict=True)
            ]
            parts.append((months, part))
        values = np.empty((*self.shape, max(row.shape[-1] for _, part in parts for row in part)))
        for months, part in parts:
            for i, row in enumerate(part):
                values[months, i] = row
        if key in PRICES:
            yearly = Terms(self.model, self.model.accounts, 12).growth
            values *= yearly ** self._years[:, None, None]
        return values

    def coefficient(self, key: str) -> Array:
        """Realizations share coefficients, so a forecast takes a table's nameplate."""
        if self.exact:
            return self.value(key)[..., 0]
        values = np.empty(self.shape)
        for months, accounts in self._eras:
            values[months] = [nameplate(getattr(account, key)) for account in accounts]
        return values

    def ahead(self, value: Rate, months: slice = slice(None)) -> Array:
        """One limit or price, as (month, realization or 1)."""
        return value_ahead(value, self.months[months], None if self.exact else self.months[0], self._shares(months))

    def price(self, price: Rate) -> Array:
        """A price that escalates with the scenario's, as (month, realization or 1)."""
        return self.ahead(price) * (1 + self.model.price_escalation) ** self._years[:, None]

    @property
    def renews(self) -> Array:
        """Where a contract year begins, the first month aside."""
        renews = self.model.to_renewal[self.months % 12] == 12
        renews[0] = False
        return renews

    def _shares(self, months: slice) -> Mapping[int, Array]:
        return {source: shares[months] for source, shares in self.future.shares.items()}

    def _eras_ahead(self) -> list[tuple[slice, tuple[Account, ...]]]:
        first, count = int(self.months[0]), len(self.months)
        dated = self.block.eras
        ends = [*(month for month, _ in dated[1:]), first + count]
        spans = [(max(start - first, 0), min(end - first, count)) for (start, _), end in zip(dated, ends, strict=True)]
        return [(slice(*span), era[1]) for span, era in zip(spans, dated, strict=True) if span[0] < span[1]]


def value_ahead(value: Rate, months: Array, today: int | None, shares: Mapping[int, Array]) -> Array:
    """As (month, realization or 1). A calendar pattern is known ahead, past the run's end too.

    A limit that follows a record is known only up to `today`, if that is given, and then stays as it is.
    """
    if not isinstance(value, Schedule | BySource):
        return np.full((len(months), 1), min(value, FREE), dtype=float)
    if isinstance(value, BySource) and value.values.ndim == 1:
        return value.at(0, shares[value.source])
    if isinstance(value, Schedule) and not value.foreseen and today is not None:
        return np.full((len(months), 1), value.values[today])
    last = len(value.values) - 1
    months = months - 12 * np.ceil(np.maximum(months - last, 0) / 12).astype(int)
    months = np.where(months < 0, last, months)
    if isinstance(value, Schedule):
        return value.values[months, None]
    return np.array([value.at(month, share) for month, share in zip(months, shares[value.source], strict=True)])
