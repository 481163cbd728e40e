"""A scenario with some of its numbers changed, as a study tries it."""

from collections.abc import Iterable, Mapping
from typing import Any

from ...scenarios import Scenario
from ...scenarios.internal import built, path_at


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
    water_today = {capacity: _water_today(source, capacity) for capacity in starts}
    none_today = {key: 0 for keys in water_today.values() for key in keys}
    emptied = source.replace({**dict.fromkeys(capacity_of, 0), **none_today, **changes})
    kept = {level: min(source.value(level), emptied.value(capacity)) for level, capacity in capacity_of.items()}
    for capacity, keys in water_today.items():
        if keys:
            row = source.model().places[_store_name(source, capacity)]
            stored, room = source.value(keys[0]), emptied.model().accounts[row].capacity  # which an event may have set
            kept |= {key: source.value(key) * (room / stored if stored > room else 1) for key in keys}
    return source.replace({**kept, **changes})


def starting_volume_key(source: Scenario, capacity: str) -> str:
    """Return the key from which the store with this capacity starts the run."""
    return next(iter(_water_today(source, capacity)), starting_keys([capacity])[capacity])


def _water_today(source: Scenario, capacity: str) -> list[str]:
    """List the keys of a store's storage under `today`, and then those of its parts. There may be none."""
    if (today := built(source).context.root.today) is None:
        return []
    name = _store_name(source, capacity)
    parts = {"in_transit": today.in_transit.get(name, []), "expiring": today.expiring.get(name, [])}
    return [f"today.storage.{name}", *(f"today.{part}.{name}.{i}" for part in parts for i in range(len(parts[part])))]


def _store_name(source: Scenario, capacity: str) -> str:
    kind, place, _ = path_at(source, capacity)
    return built(source).context.keys[str(kind)][place]["name"]


def starting_keys(keys: Iterable[str]) -> dict[str, str]:
    """For each key that is a store's capacity, the key of that store's starting volume."""
    return {
        key: key.removesuffix("capacity") + "initial_storage"
        for key in keys
        if key.startswith(("aquifers", "reservoirs")) and key.endswith(".capacity")
    }
