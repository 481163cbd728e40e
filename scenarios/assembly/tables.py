"""Limits, prices and losses in the model's units, whether plain or following a signal."""

from collections.abc import Callable
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np

from ...sim import InputError
from ...sim.internal import KEYS, BySignal, Rate, Schedule, ShareOfCapacity
from ..problems import Key
from ..schema.section import Section
from ..schema.tables import ByMonth, Table
from .context import Context
from .series import limit
from .signals import at_first_capacity, signal_named


def term(context: Context, section: Section, key: Key, name: str, capacity: Callable[[], float], first: int = 0) -> Any:
    """One key's value, read as its type in the schema says. A limit holds from the run's month `first`."""
    value, measure = getattr(section, name), section.measures().get(name)
    if value is None:
        return KEYS[name].default if name in KEYS else None
    readers: dict[str | None, Callable[[Any], Any]] = {
        "volume": context.volume,
        "level": lambda level: context.level(level, capacity),
        "rate": context.mean_rate,
        "price": context.price,
        "money": context.money,
        "sum": context.money,
        "annual": context.annual,
    }
    read = readers.get(measure, lambda plain: tuple(plain) if isinstance(plain, list) else plain)
    if isinstance(value, Table):
        with context.findings.needed(*key, name):
            return _table(context, value, (*key, name), context.mean_rate if measure == "limit" else read, measure)
    if isinstance(value, ByMonth):
        return _curve(context, value, (*key, name, "by_month"), read)
    if isinstance(value, Section) and name in KEYS and (make := KEYS[name].made_by):
        return make(**{part: term(context, value, (*key, name), part, capacity) for part in value.vocabulary()})
    if measure == "limit":
        return inf if value == "unlimited" else limit(context, value, (*key, name), first)
    return context.get(section, key, name, read)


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
            raise InputError(f"the rows are out of order. List them by rising {signal.measures}", ("table", i))
    if signal.stores:
        whole = at_first_capacity(context, ShareOfCapacity(1.0), signal) if edges[-1] <= 1 else 0.0
        context.doubt_level((*key, "table", len(edges) - 1), given.table[-1].share, whole)
    values = np.array([context.get(row, (*key, "table", i), "value", read) for i, row in enumerate(given.table)])
    nameplate = float(values.mean())
    if measure == "limit":
        monthly, daily = np.array([context.rate(row.value) for row in given.table]).T
        values = monthly + daily * context.days[:, None] if daily.any() else values
    return BySignal(signal, np.array(edges), values, nameplate, given.steps)
