"""Limits, prices and losses in the model's units, whether plain or following a signal."""

from collections.abc import Callable
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ...sim import InputError
from ...sim.internal import KEYS, BySignal, Rate, Schedule, ShareOfCapacity
from ..problems import Key
from ..schema.section import Section
from ..schema.tables import ByMonth, Table
from .context import Context
from .series import limit
from .signals import at_first_capacity, signal_named


class Owner(NamedTuple):
    """The store whose levels are being read."""

    capacity: Callable[[], float] = float
    row: int | None = None


_NO_STORE = Owner()


def term(context: Context, section: Section, key: Key, name: str, owner: Owner = _NO_STORE, first: int = 0) -> Any:
    """One key's value, read as its type in the schema says. A limit holds from the run's month `first`."""
    value, measure = getattr(section, name), section.measures().get(name)
    if value is None:
        return KEYS[name].default if name in KEYS else None
    readers: dict[str | None, Callable[[Any], Any]] = {
        "volume": context.volume,
        "level": lambda level: context.level(level, *owner),
        "rate": context.mean_rate,
        "price": context.price,
        "money": context.money,
        "sum": context.money,
        "annual": context.annual,
        "length": context.length,
        "area": context.area,
        "energy price": context.energy_price,
    }
    read = readers.get(measure, lambda plain: plain)
    if isinstance(value, Table):
        with context.findings.needed(*key, name):
            return _table(context, value, (*key, name), context.mean_rate if measure == "limit" else read, measure)
    if isinstance(value, ByMonth):
        return _curve(context, value, (*key, name, "by_month"), read)
    if measure == "limit":
        return inf if value == "unlimited" else limit(context, value, (*key, name), first)
    if isinstance(value, Section):
        return _block(context, value, (*key, name), value.in_model or name, owner)
    if isinstance(value, list):
        return tuple(
            _block(context, item, (*key, name, i), name, owner) if isinstance(item, Section) else read(item)
            for i, item in enumerate(value)
        )
    return context.get(section, key, name, read)


def _block(context: Context, given: Section, key: Key, name: str, owner: Owner) -> Any:
    """A block of keys as the engine's key makes it, or else its values in their order."""
    parts = {part: term(context, given, key, part, owner) for part in given.vocabulary()}
    for part, measure in given.measures().items():
        if measure == "level":
            context.doubt_level((*key, part), getattr(given, part), owner.capacity())
    if name in KEYS and (make := KEYS[name].made_by):
        with context.findings.needed(*key):
            return make(**parts)
    return tuple(parts.values())


def _curve(context: Context, given: ByMonth, key: Key, read: Callable[[Any], float]) -> Schedule:
    for month, level in enumerate(given.by_month):
        with context.findings.needed(*key, month):
            context.numbers[*key, month] = read(level)
    twelve = np.array([context.numbers[*key, month] for month in range(12)])
    return Schedule(twelve[context.calendar], float(twelve.mean()))


def _table(context: Context, given: Table, key: Key, read: Callable[[Any], float], measure: str | None) -> Rate:
    signal, edges = signal_named(context, given.by), []
    for i, row in enumerate(given.table):
        with context.findings.needed(*key, "table", i):
            edges.append(at_first_capacity(context, context.bound(row.share, signal), signal))
        context.numbers[*key, "table", i, "share"] = edges[-1]
    for i, (low, high) in enumerate(pairwise(edges), 1):
        if high <= low:
            deepest = ", which is the deepest first" if isinstance(given.table[i].share, dict) else ""
            raise InputError(f"the rows are out of order. List them by rising {signal.measures}{deepest}", ("table", i))
    if signal.stores:
        whole = at_first_capacity(context, ShareOfCapacity(1.0), signal) if edges[-1] <= 1 else 0.0
        context.doubt_level((*key, "table", len(edges) - 1), given.table[-1].share, whole)
    values = np.array([context.get(row, (*key, "table", i), "value", read) for i, row in enumerate(given.table)])
    nameplate = float(values.mean())
    if measure == "limit":
        monthly, daily = np.array([context.rate(row.value) for row in given.table]).T
        values = monthly + daily * context.days[:, None] if daily.any() else values
    return BySignal(signal, np.array(edges), values, nameplate, given.steps)
