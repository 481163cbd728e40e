"""The parts of a model that a changed scenario takes over from the one that it was made from."""

from collections.abc import Callable
from itertools import islice
from typing import Any, TypeVar

from .context import Context, Part

T = TypeVar("T")

# A part that reads one of these keys lists it among its inputs. A change to any other key makes every part again.
_LISTED = {
    *("supply", "sources", "demand", "drought", "ensemble", "aquifers", "reservoirs", "purchases", "availability"),
    *("policy", "events", "outages", "shared_limits", "blending", "drought_stages", "shortage_cost", "history"),
    *("name", "description", "discount_rate", "price_escalation", "today", "capital_costs", "indicators"),
}


def reused(context: Context, name: tuple[Any, ...], inputs: Callable[[], Any], make: Callable[[], T]) -> T:
    """What `make` gives, or what it gave for an earlier scenario in which the `inputs` and the setting were equal.

    Either way its notes, numbers and records are added to the context. The result is shared, so it must not be changed.
    """
    if context.findings.errors:  # some inputs may have been refused, and no model will be built
        return make()
    needs = (_setting(context), inputs())
    part = context.parts.get(name)
    if part is not None and part.needs == needs:
        for kind, key, message in part.said:
            context.findings.say(kind, key, message)  # worded again, since a key's name and line may have changed
        context.records.update(part.records)
        context.numbers.update(part.numbers)
        context.ends.update(part.ends)
    else:
        part = context.parts[name] = _made(context, needs, make)
    return part.result


def _setting(context: Context) -> tuple[Any, ...]:
    """What any part may read. Any series may follow the demand's pattern."""
    keys = [value for key, value in vars(context.root).items() if key not in _LISTED]
    return keys, dict(context.span), context.root.demand.pattern


def _made(context: Context, needs: Any, make: Callable[[], Any]) -> Part:
    said, records, numbers = len(context.findings.said), len(context.records), context.numbers
    own = context.numbers = {}
    ends = len(context.ends)
    try:
        result = make()
    finally:
        numbers.update(own)
        context.numbers = numbers
    new_records, new_ends = islice(context.records.items(), records, None), islice(context.ends.items(), ends, None)
    return Part(needs, result, context.findings.said[said:], dict(new_records), own, dict(new_ends))
