"""The signals that a scenario's tables, conditions and stages may name."""

from ...sim import InputError
from ...sim.internal import Level, ShareOfCapacity, Signal, find_signal
from ..problems import Unusable, advice
from ..readers.options import quoted
from ..schema.agency import Indicator
from .context import Context


def declared_signals(context: Context) -> tuple[Signal, ...]:
    """List the sources in percent, and then the indicators."""
    root = context.root
    found = [Signal(one.name, "source", j) for j, one in enumerate(root.sources) if one.supply.of is not None]
    for i, given in enumerate(root.indicators):
        with context.findings.needed("indicators", i):
            found.append(_indicator(context, given, i))
    return tuple(found)


def _indicator(context: Context, given: Indicator, place: int) -> Signal:
    if given.series and (strays := given.given("projects", "to")):
        raise InputError("an indicator has a `series`, or else `projects` and `to`. Keep one kind", (strays[0],))
    if given.series:
        return Signal(given.name, "series", place)
    if not given.projects:
        raise InputError("this has no values. Add a `series`, or the stores that it `projects` and the month `to`")
    if given.to is None:
        raise InputError("a projection needs the month that it runs to. Add it, such as `to: December`", ("to",))
    stores = _store_names(context)
    for j, name in enumerate(given.projects):
        if name not in stores:
            remedy = advice(name, stores) if stores else "Add one, or remove this"
            raise InputError(f"there is no aquifer or reservoir {quoted(name)}. {remedy}", ("projects", j))
        if name in given.projects[:j]:
            raise InputError(f"{quoted(name)} is listed twice. Keep one", ("projects", j))
    return Signal(given.name, "projection", place, tuple(map(stores.index, given.projects)))


def _store_names(context: Context) -> list[str]:
    return [store.name for store in context.root.stores]


def signal_named(context: Context, name: str) -> Signal:
    """Return the signal that a key `by` names."""
    if context.signals is None:
        raise Unusable
    root = context.root
    others = {one.name: "source" for one in root.sources} | {one.name: "purchase" for one in root.purchases}
    try:
        return find_signal(name, context.signals, _store_names(context), others)
    except InputError as error:
        raise InputError(str(error), ("by",)) from None


def at_first_capacity(context: Context, level: Level, signal: Signal) -> float:
    """Return a bound as a number. A percentage is of its stores' capacity as that is first given."""
    if not isinstance(level, ShareOfCapacity):
        return level
    stores = context.root.stores
    capacity = sum(context.volume(stores[row].capacity) for row in signal.stores)
    if level.share and not capacity:
        raise InputError(f"{quoted(signal.name)} has no capacity at first for this to be a share of. Write a volume")
    return level.share * capacity
