"""A scenario with some of its numbers changed, as a study tries it."""

from collections.abc import Iterable, Mapping
from typing import Any

from ...scenarios import Scenario


def variant(source: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """As `source.replace`, but a store whose capacity changes keeps its starting volume, up to that capacity.

    Otherwise a store that starts 50% full would gain water by being built larger. It keeps its `min_storage` too, or
    one given in percent would free water by being built smaller. A key among the changes is taken as it is given.
    """
    if not (starts := starting_keys(changes)):
        return source.replace(changes)
    capacity_of = {start: capacity for capacity, start in starts.items()}
    for capacity in starts:
        if source.value(minimum := capacity.removesuffix("capacity") + "min_storage"):
            capacity_of[minimum] = capacity
    # A capacity may be typed in any unit, so the scenario reads it first, with those stores empty.
    emptied = source.replace({**dict.fromkeys(capacity_of, 0), **changes})
    kept = {level: min(source.value(level), emptied.value(capacity)) for level, capacity in capacity_of.items()}
    return source.replace({**kept, **changes})


def starting_keys(keys: Iterable[str]) -> dict[str, str]:
    """For each key that is a store's capacity, the key of that store's starting volume."""
    return {
        key: key.removesuffix("capacity") + "initial_storage"
        for key in keys
        if key.startswith(("aquifers", "reservoirs")) and key.endswith(".capacity")
    }
