"""Limits, prices and losses in the model's units, whether plain or following a source's allocation."""

from collections.abc import Callable
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np

from ...sim import InputError
from ...sim.internal import KEYS, BySource, Rate
from ..problems import Key, advice
from ..readers.options import quoted
from ..schema.section import Section
from ..schema.tables import Table
from .context import Context
from .series import limit


def term(context: Context, section: Section, key: Key, name: str, capacity: Callable[[], float], first: int = 0) -> Any:
    """One key's value, read as its type in the schema says. A limit holds from the run's month `first`."""
    value, measure = getattr(section, name), section.measures().get(name)
    if value is None:
        return None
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
    if isinstance(value, Section) and name in KEYS and (make := KEYS[name].made_by):
        return make(**{part: term(context, value, (*key, name), part, capacity) for part in value.vocabulary()})
    if measure == "limit":
        return inf if value == "unlimited" else limit(context, value, (*key, name), first)
    return context.get(section, key, name, read)


def _table(context: Context, given: Table, key: Key, read: Callable[[Any], float], measure: str | None) -> Rate:
    source = allocated_source(context, given.by)
    shares = [row.share for row in given.table]
    for i, (low, high) in enumerate(pairwise(shares), 1):
        if high <= low:
            raise InputError("the rows are out of order. List them by rising share", ("table", i))
    if shares[-1] > 3:
        message = f"this is {shares[-1]:g} times the full amount. Give a share, such as 0.6 or 60%"
        raise InputError(message, ("table", len(shares) - 1))
    values = np.array([context.get(row, (*key, "table", i), "value", read) for i, row in enumerate(given.table)])
    nameplate = float(values.mean())
    if measure == "limit":
        monthly, daily = np.array([context.rate(row.value) for row in given.table]).T
        values = monthly + daily * context.days[:, None] if daily.any() else values
    return BySource(source, np.array(shares), values, nameplate)


def allocated_source(context: Context, name: str) -> int:
    """The place of a source that is given in percent of a full amount, as named by a key `by`."""
    sources = {source.name: (i, source) for i, source in enumerate(context.root.sources)}
    remedy = "Give one under `sources` in percent, as in {file: allocations.csv, unit: percent, of: 80 kaf/year}"
    if name not in sources:
        kinds = {kind: getattr(context.root, f"{kind}s") for kind in ("aquifer", "reservoir", "purchase")}
        for kind in (kind for kind, listed in kinds.items() if any(item.name == name for item in listed)):
            raise InputError(f"{quoted(name)} is among the {kind}s, and this follows a source. {remedy}", ("by",))
        raise InputError(f"there is no source {quoted(name)}. {advice(name, sources) if sources else remedy}", ("by",))
    place, source = sources[name]
    if source.supply.of is None:
        raise InputError(f"{quoted(name)} has no full amount to be a share of. {remedy}", ("by",))
    return place
