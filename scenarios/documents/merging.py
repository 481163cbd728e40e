"""One document laid over another, with each key keeping its own file and line."""

import re
from typing import Any, NamedTuple

from ...policies.internal import written_out
from ...sim import InputError
from ...sim.internal import series_keys
from ..problems import Key, Origin
from ..readers import MONTH_NAMES, MONTHS
from ..schema.series import short_key_of_series

_BY_NAME = ("aquifers", "reservoirs", "sources", "purchases", "capital_costs", "indicators")
_BY_MONTH = ("by_month", "pattern", "evaporation", "depth")
_GIVES_VALUES = {"value", "values", "by_month", "phases", "file", "mean", "by"}
# The paths below leave out the places of items in lists.
OF_AQUIFERS = [f"aquifers.{key.name}" for key in series_keys()]
SERIES = {
    *("supply", "demand", "history", "sources.supply", "purchases.max_rate", "indicators.series"),
    *OF_AQUIFERS,
    *("aquifers.max_pumping", "aquifers.max_recharge"),
    *("reservoirs.max_fill", "reservoirs.max_release"),
}
OBSERVED = ("aquifers.observed", "reservoirs.observed")
# Blocks whose short form says what kind of thing they are, and the key that it stands for.
_KINDS = {"ensemble.hydrology": "method", "policy": "name", "policy.recharge": "rule", "policy.withdrawal": "rule"}
_SHORT = _KINDS | {"aquifers.availability": "mean", "drought_stages": "stages"}

Places = dict[Key, Any]


class Side(NamedTuple):
    """A value, its document, and its key there."""

    value: Any
    origin: Origin
    key: Key

    def item(self, part: str | int) -> "Side":
        return Side(self.value[part], self.origin, (*self.key, part))

    @property
    def place(self) -> Any:
        return self.origin.places.get(self.key, (self.origin.file, None))


def merged(base: Side, own: Side, key: Key, places: Places) -> Any:
    """Blocks are merged key by key, and the named lists name by name. Any other value is replaced."""
    path = path_of(key)
    if path == "today":  # last month's meters say nothing of this month's
        return _kept(own, key, places)
    if path in OBSERVED:  # two sets of measurements do not make one
        return _kept(own, key, places)
    if len(key) == 1 and path in _BY_NAME and isinstance(base.value, list) and isinstance(own.value, list):
        return _by_name(base, own, key, places)
    if path.rpartition(".")[2] in _BY_MONTH and _names_months(own.value):
        return _other_months(base.value, own.value) | _kept(own, key, places)
    under, over = _long_form(base, path), _long_form(own, path)
    if under is None or over is None or _starts_afresh(under, over, path):
        return _kept(own, key, places)
    places[key] = own.place
    block = {}
    for name, side in (under | over).items():
        if name in under and name in over:
            block[name] = merged(under[name], side, (*key, name), places)
        else:
            block[name] = _kept(side, (*key, name), places)
    # With nothing inherited a short form stays short, so that an error names the key as it was typed.
    if not isinstance(own.value, dict) and block == {name: side.value for name, side in over.items()}:
        return _kept(own, key, places)
    return block


def path_of(key: Key) -> str:
    return ".".join(_folded(part) for part in key if isinstance(part, str))


def _folded(word: Any) -> str:
    return re.sub(r"[ -]+", "_", str(word).strip().casefold())


def _long_form(side: Side, path: str) -> dict[str, Side] | None:
    """The keys of a block, or the one that its short form stands for. None if it is no block."""
    if side.value is None:
        return None
    if path == "policy" and isinstance(side.value, str) and (rules := _rules_of(side.value)):
        return {name: side._replace(value=rule) for name, rule in rules.items()}
    if path in SERIES:
        if isinstance(side.value, str) and _folded(side.value) == "unlimited":
            return None
        short = short_key_of_series(side.value)
    else:
        short = None if isinstance(side.value, dict) else _SHORT.get(path)
    if short:
        return {short: side}
    return {name: side.item(name) for name in side.value} if isinstance(side.value, dict) else None


def _rules_of(policy: str) -> dict[str, Any]:
    """The rule of each side that a policy such as "max-value+min-cost" names. A whole policy has none."""
    try:
        keys = written_out(policy)
    except InputError:  # which is reported with its line once the documents are one
        return {}
    return {} if "name" in keys else keys


def _starts_afresh(under: dict[str, Side], over: dict[str, Side], path: str) -> bool:
    """A series with another kind of values, or another policy or method, shares no key with the one before."""
    if ("by_month" in under and "depth" in over) or ("depth" in under and "by_month" in over):  # two forms of a level
        return True
    if path == "reservoirs.evaporation":  # a depth and an area, over shares by month
        return "area" not in under
    if path in SERIES:
        return bool((over.keys() & _GIVES_VALUES) - under.keys())
    if path == "policy" and over.keys() & {"recharge", "withdrawal"}:
        return "name" in under
    if (kind := _KINDS.get(path)) is None or kind not in over:
        return False
    return kind not in under or _folded(over[kind].value) != _folded(under[kind].value)


def _names_months(value: Any) -> bool:
    return isinstance(value, dict) and bool(value) and all(str(name).casefold() in MONTHS for name in value)


def _other_months(base: Any, own: dict[str, Any]) -> dict[str, Any]:
    """The base's values for the months that `own` does not name, however either spells or lists them."""
    if isinstance(base, list) and len(base) == 12:
        base = {MONTH_NAMES[month]: value for month, value in enumerate(base, 1)}
    if not isinstance(base, dict):
        return {}
    named = {MONTHS[name.casefold()] for name in own}
    months = {name: value for name, value in base.items() if str(name).casefold() in MONTHS}
    return {name: value for name, value in months.items() if MONTHS[str(name).casefold()] not in named}


def _by_name(base: Side, own: Side, key: Key, places: Places) -> list[Any]:
    def name(item: Any) -> Any:
        return str(item.get("name")) if isinstance(item, dict) else None

    places[key] = own.place
    changed: dict[Any, int] = {}
    for j, item in enumerate(own.value):
        changed.setdefault(name(item), j)
    items, used = [], set()
    for i, item in enumerate(base.value):
        if (j := changed.get(name(item), -1)) >= 0:
            used.add(j)
            items.append(merged(base.item(i), own.item(j), (*key, i), places))
        else:
            items.append(_kept(base.item(i), (*key, i), places))
    for j in sorted(set(range(len(own.value))) - used):
        items.append(_kept(own.item(j), (*key, len(items)), places))
    return items


def _kept(side: Side, key: Key, places: Places) -> Any:
    if side.key in side.origin.places:
        places[key] = side.place
        if isinstance(side.value, dict | list):
            for part in side.value if isinstance(side.value, dict) else range(len(side.value)):
                _kept(side.item(part), (*key, part), places)
    return side.value
