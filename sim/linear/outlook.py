"""The months ahead as a linear program sees them."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import FREE, Array
from ..model import (
    RATE_KEYS,
    Account,
    BySignal,
    Key,
    LimitKey,
    Rate,
    Schedule,
    Signal,
    Traces,
    nameplate,
    scaled_sources,
    value_ahead,
)
from ..state.nameplates import escalation_rates
from ..state.state import State


class StorageLimit(NamedTuple):
    """In each month, one account's orders stay within intercept + slope x its storage. Both are (month,)."""

    row: int
    slope: Array
    intercept: Array


class Outlook:
    """Bounds and prices are (month, account, realization or 1). Coefficients are (month, account).

    It starts from the bare accounts, and each term's `foresee` then changes it. An `exact` outlook is one
    realization's true future from the run's start, and must allow all that the engine would. Any other is a forecast
    from the block's present month, for its realizations `some`.
    """

    def __init__(self, state: State, future: Traces, some: Array, exact: bool) -> None:
        self.state, self.model, self.future, self.some, self.exact = state, state.model, future, some, exact
        self.left_out: set[str] = set()  # the terms that the program does not hold at all
        self.relaxed: set[str] = set()  # the terms that it holds less tightly than the engine does
        self.months = state.month + np.arange(len(future.supply))
        self._eras = self._eras_ahead()
        priced_in = self.months if exact else self.months[:1]  # a forecast keeps today's prices
        self._years = (self.model.elapsed + priced_in) // 12
        self.shape = (len(self.months), len(state.accounts))
        self.storage = self.picked(state.stock.storage)
        self.direct = future.supply  # what may meet demand
        if self.model.diverted_sources:
            self.direct = self.by_source[self.model.direct_sources].sum(axis=0)
        self.surplus = np.maximum(self.direct - future.demand, 0)
        self.call = np.maximum(future.demand - self.direct, 0)
        self.max_put, self.max_take = self.value(Account.max_recharge), self.value(Account.max_pumping)
        self.capacity, self.recovery = self.value(Account.capacity), self.coefficient(Account.recovery)
        self.put_price, self.take_price = self.value(Account.recharge_cost), self.value(Account.use_cost)
        self.fixed_cost: float | Array = 0.0  # what no decision changes
        self.tiers = np.full((self.shape[0], 1, 1), FREE)  # (month, tier, realization): the most short at each price
        self.tier_prices: Array | None = None
        self.cuts: Array | None = None  # (month, realization): demand that may be cut, to store the water instead
        self.inflow: Array | None = None  # the most that enters storage by itself
        self.retention = np.ones(self.shape)  # share of last month's storage that is there when this one opens
        self.arrives = np.ones(self.shape)  # share of an order that is paid for and counts against a limit
        self.counts = np.ones(self.shape)  # share of an order that counts towards the call
        self.drains = np.zeros(self.shape)  # share of an order that leaves storage
        self.drains[:, self.model.rows["store"]] = 1
        self.spills = np.zeros(self.shape, dtype=bool)  # where water may be lost all at once
        self.expires = np.zeros(self.shape, dtype=bool)  # those of the spills that can leave a store with nothing
        # Orders stay within slope x (storage - reserve), at the accounts that are `reserved`.
        self.reserve, self.slope = np.zeros((*self.shape, 1)), np.ones(self.shape)
        self.reserved = np.zeros(self.shape[1], dtype=bool)
        self.storage_limits: list[StorageLimit] = []

    @cached_property
    def by_source(self) -> Array:
        """The supply, as (source, month, realization or 1)."""
        return scaled_sources(np.array(np.broadcast_arrays(*self.future.sources)), self.future.supply)

    def picked(self, values: Array) -> Array:
        """Return the columns of one of the block's arrays that this outlook is for."""
        return values.take(self.some, axis=-1)

    def value(self, key: Key) -> Array:
        """Return a key's value in each month ahead, as (month, account, realization or 1)."""
        unlimited = FREE if key in RATE_KEYS.values() else np.inf
        cells: list[tuple[slice, int, float | Array]] = []
        for months, accounts in self._eras:
            for row, value in enumerate(map(key.of, accounts)):
                if isinstance(value, Schedule | BySignal):
                    cells.append((months, row, self.ahead(value, isinstance(key, LimitKey), months)))
                else:
                    cells.append((months, row, min(nameplate(value), unlimited)))
        width = max(cell.shape[-1] if isinstance(cell, np.ndarray) else 1 for _, _, cell in cells)
        values = np.empty((*self.shape, width))
        for months, row, cell in cells:
            values[months, row] = cell
        if key.escalates:
            yearly = 1 + np.array(escalation_rates(self.model, self.model.accounts))[:, None]
            values *= yearly ** self._years[:, None, None]
        return values

    def coefficient(self, key: Key) -> Array:
        """Return a key's value in each month ahead, as (month, account).

        Realizations share coefficients, so a forecast takes a table's nameplate.
        """
        if self.exact:
            return self.value(key)[..., 0]
        values = np.empty(self.shape)
        for months, accounts in self._eras:
            values[months] = [nameplate(key.of(account)) for account in accounts]
        return values

    def ahead(self, value: Rate, is_limit: bool, months: slice = slice(None)) -> Array:
        """Return one limit, price or loss in each month ahead, as (month, realization or 1).

        A table that follows storage depends on the decisions. The bound takes it at its best.
        """
        if self.exact and isinstance(value, BySignal) and value.signal.stores:
            self.relaxed.add(f"tables by {value.signal.name}")
            value = value.at_best(is_limit)
        readings = self._readings(value.signal)[months] if isinstance(value, BySignal) else None
        return value_ahead(value, self.months[months], None if self.exact else self.months[0], readings)

    def price(self, price: Rate) -> Array:
        """Return a price that escalates with the scenario's in each month ahead, as (month, realization or 1)."""
        return self.ahead(price, is_limit=False) * (1 + self.model.price_escalation) ** self._years[:, None]

    @property
    def renews(self) -> Array:
        """Tell where a contract year is still to begin, as (month, account)."""
        renews = self.model.to_renewal[self.months % 12] == 12
        renews[0] &= self.exact and self.model.today is not None  # a forecast is made after this month's renewal
        return renews

    def _readings(self, signal: Signal) -> Array:
        """Return a signal in each month ahead. A forecast keeps one that follows storage as it is now."""
        series = None if signal.stores else signal.series(self.future)
        if series is None:
            return np.tile(self.picked(self.state.signals.now[signal.name]), (len(self.months), 1))
        return series

    def _eras_ahead(self) -> list[tuple[slice, tuple[Account, ...]]]:
        """List the months of the outlook that lie in each era, with that era's accounts."""
        first, end = int(self.months[0]), int(self.months[-1]) + 1
        accounts_from = self.state.eras[0]  # those of the first variant, by the era's first month
        found = []
        for era_start, era_end in pairwise([*accounts_from, end]):
            start, stop = max(era_start, first), min(era_end, end)
            if start < stop:
                found.append((slice(start - first, stop - first), accounts_from[era_start]))
        return found
