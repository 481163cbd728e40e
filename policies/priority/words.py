"""An order of operations in sentences for a board."""

from calendar import month_name
from collections.abc import Sequence

from ...sim import Model
from ...sim.internal import Curve, Level, ShareOfCapacity, Signal
from .orders import Condition, LevelTable, Order

_LEADS = {"take": "In a deficit it draws on", "put": "With a surplus it fills", "move": "It also moves water from"}


def orders_in_words(orders: Sequence[Order], model: Model) -> str:
    steps = {kind: [_step(order, model) for order in orders if order.kind == kind] for kind in _LEADS}
    return " ".join(f"{_LEADS[kind]} {', then '.join(words)}." for kind, words in steps.items() if words)


def _step(order: Order, model: Model) -> str:
    ends = []
    for rows, lead, levels in ((order.givers, "down to", order.down_to), (order.takers, "up to", order.up_to)):
        names_by_level: dict[str, list[str]] = {}
        for row in rows:
            level = f" {lead} {_level(levels[row], model)}" if levels else ""
            names_by_level.setdefault(level, []).append(model.accounts[row].name)
        if rows:
            ends.append(" and ".join(" and ".join(names) + level for level, names in names_by_level.items()))
    asides = ["spread over the year"] if order.is_paced else []
    if order.when:
        asides.append(f"only {_condition(order.when, model)}")
    return " into ".join(ends) + (f" ({', and '.join(asides)})" if asides else "")


def _level(level: Curve | LevelTable, model: Model) -> str:
    if isinstance(level, LevelTable):
        return f"a level that follows {level.signal.name} ({_range(level.levels, model)})"
    return _curve(level, model)


def _condition(when: Condition, model: Model) -> str:
    parts = []
    if when.signal:
        bounds = {"at least": when.at_least, "below": when.below}
        said = [f"{lead} {_curve(one, model, when.signal)}" for lead, one in bounds.items() if one is not None]
        parts.append(f"while {when.signal.name} is {' and '.join(said)}")
    if when.stage:
        parts.append(f"in stage {when.stage}{' or deeper' if when.stage < len(model.stages) else ''}")
    if when.months:
        *first, last = (month_name[month] for month in when.months)
        parts.append(f"in {', '.join(first)} or {last}" if first else f"in {last}")
    return " and ".join(parts)


def _curve(curve: Curve, model: Model, signal: Signal | None = None) -> str:
    if isinstance(curve, tuple):
        return f"a monthly level of {_range(curve, model, signal)}"
    return _figure(curve, model, signal)


def _range(levels: Sequence[Level], model: Model, signal: Signal | None = None) -> str:
    shares = sorted((level for level in levels if isinstance(level, ShareOfCapacity)), key=lambda level: level.share)
    volumes = sorted(level for level in levels if not isinstance(level, ShareOfCapacity))
    kinds: list[Sequence[Level]] = [shares, volumes]
    ends = [dict.fromkeys(_figure(one, model, signal) for one in (kind[0], kind[-1])) for kind in kinds if kind]
    return " or ".join(" to ".join(pair) for pair in ends)


def _figure(level: Level, model: Model, signal: Signal | None) -> str:
    if isinstance(level, ShareOfCapacity):
        return f"{100 * level.share:.6g}%"
    if signal is None or signal.stores:
        return f"{level:,.7g} {model.unit_label}"
    return f"{100 * level:.6g}%" if signal.kind == "source" else f"{level:,.7g}"
