"""A scenario that `extends` another, and holds only what differs."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...sim import InputError
from ..problems import Findings, Key, Origin
from ..readers import checksum, quoted
from .yaml_reader import read_document

_MOST_DEEP = 20
_BY_NAME = ("aquifers", "reservoirs", "sources", "purchases")
_SERIES = ("supply", "demand", "history", "natural_recharge", "max_pumping", "max_recharge", "max_fill", "max_release")
_GIVES_VALUES = {"value", "values", "by_month", "phases", "file", "mean", "by"}
_SHORT = {"availability": "mean", "hydrology": "method", "policy": "name", "drought_stages": "stages"}

Places = dict[Key, Any]


def extended(findings: Findings, folder: Path, tools: "Tools", chain: tuple[str, ...] = ()) -> None:
    """Lay the document of `findings` over the one that it extends, in place. Each key keeps its own file and line."""
    origin = findings.origin
    if not isinstance(origin.data, dict) or "extends" not in origin.data:
        return
    with findings.needed("extends"):
        path, name = _located(origin.data["extends"], folder, tools.bundled, chain)
    base = read_document(path, name)
    tools.checksums[os.path.abspath(path)] = checksum(path)
    try:
        with base.needed():
            if not isinstance(base.origin.data, dict):
                raise InputError("this is not a scenario, so it cannot be extended. Name one that is")
        extended(base, path.parent, tools, (*chain, os.path.realpath(path)))
        base.origin.data = _anchored(tools.with_table(base, path.parent), path.parent)
    finally:
        findings.errors += base.errors
    own = {key: value for key, value in tools.with_table(findings, folder).items() if key != "extends"}
    _check(own, base.origin.data, findings)
    findings.notes += base.notes
    places: Places = {(): origin.places.get((), (origin.file, None))}
    inherited = {key: value for key, value in base.origin.data.items() if key not in ("name", "description")}
    origin.data = _merged((inherited, base.origin, ()), (own, origin, ()), (), places)
    origin.places = places


class Tools:
    """What following `extends` needs of the rest: where the bundled scenarios are, and how to read an aquifer table."""

    def __init__(self, bundled: Path, checksums: dict[str, str], with_table: Callable[[Findings, Path], Any]) -> None:
        self.bundled, self.checksums, self.with_table = bundled, checksums, with_table


def _located(given: Any, folder: Path, bundled: Path, chain: tuple[str, ...]) -> tuple[Path, str]:
    if not isinstance(given, str):
        raise InputError("this needs the name of one scenario file. Write it like `extends: today.yaml`")
    path = folder / os.path.expanduser(given.replace("\\", "/"))
    if not path.is_file() and (bundled / f"{Path(given).name}.yaml").is_file() and Path(given).name == given:
        path = bundled / f"{given}.yaml"
    if not path.is_file():
        raise InputError(f"there is no file {quoted(path)}. Give its path from this scenario's folder")
    if os.path.realpath(path) in chain:
        loop = " extends ".join(Path(name).name for name in (*chain[chain.index(os.path.realpath(path)) :], str(path)))
        raise InputError(f"the scenarios extend one another in a loop: {loop}. Remove one `extends`")
    if len(chain) > _MOST_DEEP:
        raise InputError(f"the scenarios extend one another past the limit of {_MOST_DEEP} deep. Join some")
    return path, given if path.parent == bundled else os.path.normpath(path)


def _check(own: dict[str, Any], base: dict[str, Any], findings: Findings) -> None:
    for key in ("unit", "price_unit"):
        if key in own and str(own[key]).casefold() != str(base.get(key)).casefold():
            message = (
                "this would change what the bare numbers of the extended scenario mean. Remove it, or set it there"
            )
            findings.refuse((key,), message)
    for key in ("events", "outages", "shared_limits"):
        if own.get(key) and base.get(key):
            findings.note((key,), "This list replaces that of the extended scenario. Repeat what should still hold")


def _anchored(node: Any, folder: Path, key: str = "") -> Any:
    """With each file named in full, since the scenario that extends this one may be in another folder."""
    if isinstance(node, dict):
        return {name: _anchored(item, folder, name) for name, item in node.items()}
    if isinstance(node, list):
        return [_anchored(item, folder) for item in node]
    is_file = (
        isinstance(node, str)
        and "://" not in node
        and (key == "file" or (key in _SERIES and (folder / node).is_file()))
    )
    return os.path.abspath(folder / os.path.expanduser(node)) if is_file else node


Side = tuple[Any, Origin, Key]  # a value, its document, and its key there


def _merged(base: Side, own: Side, key: Key, places: Places) -> Any:
    """Blocks are merged key by key, and the named lists name by name. Any other value is replaced."""
    under, over = _as_block(base[0], key), own[0]
    if key[-1:] and key[-1] in _BY_NAME and len(key) == 1 and isinstance(under, list) and isinstance(over, list):
        return _by_name(base, own, key, places)
    if not (isinstance(under, dict) and isinstance(over, dict)) or _starts_afresh(under, over, key):
        return _kept(own, key, places)
    places[key] = own[1].places.get(own[2], (own[1].file, None))
    merged = {}
    for name in {**under, **over}:
        sides = (under.get(name), base[1], (*base[2], name)), (over.get(name), own[1], (*own[2], name))
        merged[name] = _merged(*sides, (*key, name), places) if name in over else _kept(sides[0], (*key, name), places)
    return merged


def _as_block(value: Any, key: Key) -> Any:
    """A short form written out, so that `demand: {growth: 1%}` can extend `demand: 36`."""
    name = key[-1] if key else None
    if value is None or isinstance(value, dict) or not (name in _SERIES or name in _SHORT):
        return value
    if name in _SHORT:
        return {_SHORT[str(name)]: value}
    if isinstance(value, list):
        return {"phases" if value and isinstance(value[0], dict) else "values": value}
    return {"file" if os.path.isfile(str(value)) else "value": value}


def _starts_afresh(under: dict[str, Any], over: dict[str, Any], key: Key) -> bool:
    """A series with another kind of values, or another policy or method, shares no key with the one before."""
    name = key[-1] if key else None
    if name in _SERIES:
        return bool((over.keys() & _GIVES_VALUES) - under.keys()) or "jan" in map(str.casefold, over)
    if name == "policy" and over.keys() & {"recharge", "withdrawal"}:
        return "name" in under
    kind = {"policy": "name", "hydrology": "method", "recharge": "rule", "withdrawal": "rule"}.get(str(name))
    return kind in over and over[kind] != under.get(kind)


def _by_name(base: Side, own: Side, key: Key, places: Places) -> list[Any]:
    def name(item: Any) -> Any:
        return str(item.get("name")) if isinstance(item, dict) else None

    places[key] = own[1].places.get(own[2], (own[1].file, None))
    changed: dict[Any, int] = {}
    for j, item in enumerate(own[0]):
        changed.setdefault(name(item), j)
    items, used = [], set()
    for i, item in enumerate(base[0]):
        side = (item, base[1], (*base[2], i))
        if (j := changed.get(name(item), -1)) >= 0:
            used.add(j)
            items.append(_merged(side, (own[0][j], own[1], (*own[2], j)), (*key, i), places))
        else:
            items.append(_kept(side, (*key, i), places))
    for j in sorted(set(range(len(own[0]))) - used):
        items.append(_kept((own[0][j], own[1], (*own[2], j)), (*key, len(items)), places))
    return items


def _kept(side: Side, key: Key, places: Places) -> Any:
    value, origin, at = side
    if at in origin.places:
        places[key] = origin.places[at]
        for part, item in (
            value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
        ):
            _kept((item, origin, (*at, part)), (*key, part), places)
    return value
