"""The accounts as the dated events leave them. An era lasts from one month with events to the next."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .accounts import Account
from .hydrology import FirstMonths
from .parts import Today
from .system import Model
from .values import Curve, Level, Schedule, ShareOfCapacity, from_place


def eras(model: Model) -> Iterator[tuple[int, tuple[Account, ...]]]:
    """Yield the first month and each in which events take effect, with the accounts as they stand from then on."""
    accounts, events = list(model.accounts), sorted(model.events, key=lambda event: event.month)
    if not events or events[0].month > 0:
        yield 0, model.accounts
    for month, together in groupby(events, lambda event: max(event.month, 0)):
        for event in together:
            accounts[event.account] = accounts[event.account].changed(**event.changes)
        yield month, tuple(accounts)


def on_any_date(model: Model) -> list[tuple[Account, ...]]:
    """List the accounts as they are first given and after each era's events, those before the run included."""
    return [*model.earlier_accounts, model.accounts, *(accounts for _, accounts in eras(model))]


def from_month(model: Model, first: int) -> Model:
    """Return the model with the events up to a month already made, and the others counted from that month.

    Each store keeps its initial storage, as far as it then has the room. The caller gives it its series and its length.
    """
    earlier = [model.accounts, *(accounts for month, accounts in eras(model) if month <= first)]
    accounts = [a.changed(initial_storage=min(a.initial_storage, a.capacity)) for a in earlier[-1]]
    if first != 0:
        accounts = [account.without_history() for account in accounts]
        model = replace(model, today=None, outages=tuple(replace(one, is_under_way=False) for one in model.outages))
    return replace(
        model.with_accounts(accounts),
        start=model.date(first),
        events=tuple(replace(event, month=event.month - first) for event in model.events if event.month > first),
        earlier_accounts=(*model.earlier_accounts, *earlier),
    )


def from_today(model: Model, today: Today) -> Model:
    """Return the model from a later month on. The events of that month are still to come.

    The caller gives it its hydrology, and gives each account its storage and what it remembers.
    """
    first = today.elapsed
    past = replace(model, events=tuple(event for event in model.events if event.month < first))
    earlier = [model.accounts, *(accounts for _, accounts in eras(past))]
    later = replace(
        model.with_accounts([account.without_history() for account in earlier[-1]]),
        today=today,
        start=model.date(first),
        months=model.months - first,
        months_dropped=first,
        events=tuple(replace(event, month=event.month - first) for event in model.events if event.month >= first),
        earlier_accounts=tuple(earlier),
        drought=None if model.drought is None else model.drought[first:],
    )
    return later.with_varying_values(lambda value: from_place(value, first))


def first_months(model: Model, months: int) -> Model:
    """Return the model cut short. Its later events stay, since a policy may prepare for them."""
    if months >= model.months:
        return model
    return replace(
        model,
        months=months,
        months_dropped=model.months_dropped + model.months - months,
        hydrology=FirstMonths(model.hydrology, months),
        drought=None if model.drought is None else model.drought[:months],
    )


class Counted(NamedTuple):
    """The stores of a group that have opened so far, and the capacity that a percentage is then of."""

    rows: list[int]
    capacity: float

    def volume(self, level: Level) -> float:
        return level.share * self.capacity if isinstance(level, ShareOfCapacity) else level

    def twelve(self, curve: Curve) -> Array:
        """Return a curve's volume in each calendar month."""
        return np.array([self.volume(level) for level in (curve if isinstance(curve, tuple) else [curve] * 12)])

    def over_run(self, curve: Curve, model: Model) -> float | Schedule:
        return model.by_calendar(self.twelve(curve)) if isinstance(curve, tuple) else self.volume(curve)


def openings(model: Model, stores: Sequence[int] | None = None) -> dict[int, Counted]:
    """Say which of a group of stores, or of all, count where stages and reserves are judged.

    One that is not yet built counts from its first opening. The answer is by the month from which it holds.
    """
    group = range(len(model.stores)) if stores is None else stores
    earlier = [(0, accounts) for accounts in (*model.earlier_accounts, model.accounts)]
    rows: list[int] = []
    counted = {0: Counted(rows, 0.0)}
    for month, accounts in [*earlier, *eras(model)]:
        if any(accounts[i].is_open and i not in rows for i in group):
            rows = [i for i in group if accounts[i].is_open or i in rows]
            counted[month] = Counted(rows, sum(accounts[i].capacity for i in rows))
    return counted
