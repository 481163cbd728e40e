"""The accounts' terms on one date, as arrays."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from math import inf
from typing import Any

import numpy as np

from .arrays import FREE, Array, sealed
from .model import DEFAULTS, RATES, Account, BySource, Model, Rate, Schedule

PRICES = ("recharge_cost", "use_cost", "use_value", "annual_fee")  # these escalate


def nameplate(rate: Rate | None) -> float:
    return rate.nameplate if isinstance(rate, Schedule | BySource) else rate or 0.0


def raised(value: Rate, step: float) -> Any:
    """A limit whose nameplate is `step` higher. One that varies grows in proportion, so it keeps its shape."""
    if not isinstance(value, Schedule | BySource):
        return value + step
    values = value.values * (1 + step / value.nameplate) if value.nameplate else value.values + step
    return replace(value, values=np.maximum(values, 0), nameplate=value.nameplate + step)


def value_in(value: Rate | None, month: int, shares: Mapping[int, Array]) -> float | Array:
    """A limit, a price or a loss in one month: one number, or one for each realization."""
    if isinstance(value, BySource):
        return value.at(month, shares[value.source])
    return float(value.values[month]) if isinstance(value, Schedule) else value or 0.0


def escalation(rate: float | Array, month: int | Array) -> float | Array:
    """Prices step up on each anniversary of the run's start."""
    return (1 + rate) ** (month // 12)


def eras(model: Model) -> Iterator[tuple[int, tuple[Account, ...]]]:
    """The first month and each in which events take effect, with the accounts as they stand from then on."""
    accounts, events = list(model.accounts), sorted(model.events, key=lambda event: event.month)
    if not events or events[0].month > 0:
        yield 0, model.accounts
    for month, together in groupby(events, lambda event: max(event.month, 0)):
        for event in together:
            accounts[event.account] = accounts[event.account].changed(**event.changes)
        yield month, tuple(accounts)


class Terms:
    """Each term's nameplate value under its own name, as a read-only (aquifer, 1) array.

    Prices are escalated, and one that was not given is 0. An unlimited rate counts as the capacity, per month.
    """

    def __init__(self, model: Model, accounts: Sequence[Account], month: int) -> None:
        self._model, self._accounts, self._month = model, accounts, month

    def __getattr__(self, key: str) -> Array:
        if key not in DEFAULTS and key not in ("capacity", *RATES.values()):
            raise AttributeError(key)
        values = self.stated(key)
        vars(self)[key] = sealed(np.where(values == FREE, self.capacity, values) if key in RATES.values() else values)
        return vars(self)[key]

    def stated(self, key: str) -> Array:
        """As the attribute, but an unlimited rate is FREE."""
        values = np.array([nameplate(getattr(account, key)) for account in self._accounts], dtype=float)[:, None]
        if key in RATES.values():
            values[values == inf] = FREE
        return values * self.growth if key in PRICES else values

    @cached_property
    def growth(self) -> Array:
        """What escalation has multiplied each account's prices by."""
        usual = self._model.price_escalation
        rates = [usual if a.price_escalation is None else a.price_escalation for a in self._accounts]
        return np.asarray(escalation(np.array(rates, dtype=float)[:, None], self._month))

    @cached_property
    def monthly_retention(self) -> Array:
        """The share of storage that outlasts a month's part of the annual loss."""
        return (1 - self.annual_loss) ** (1 / 12)
