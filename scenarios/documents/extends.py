"""A scenario that `extends` another, and holds only what differs."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ...sim import InputError
from ..problems import Findings, Key
from ..readers import checksum, quoted
from ..schema.series import short_key_of_series
from .merging import OBSERVED, SERIES, Places, Side, merged, path_of
from .yaml_reader import read_document

_MOST_DEEP = 20


def extended(findings: Findings, folder: Path, tools: "Tools", chain: tuple[str, ...] = ()) -> None:
    """Lay the document of `findings` over the one that it extends, in place. Each key keeps its own file and line."""
    origin = findings.origin
    if not isinstance(origin.data, dict) or "extends" not in origin.data:
        return
    with findings.needed("extends"):
        path, name = located(origin.data["extends"], folder, tools.bundled, chain)
    base = read_document(path, name)
    tools.checksums[os.path.abspath(path)] = checksum(path)
    try:
        with base.needed():
            if not isinstance(base.origin.data, dict):
                raise InputError("this is not a scenario, so it cannot be extended. Name one that is")
        extended(base, path.parent, tools, (*chain, os.path.realpath(path)))
        base.origin.data = with_files(tools.with_table(base, path.parent), partial(in_full, path.parent))
    finally:
        findings.errors += base.errors
    own = {key: value for key, value in tools.with_table(findings, folder).items() if key != "extends"}
    _check(own, base.origin.data, findings)
    findings.notes += base.notes
    places: Places = {(): origin.places.get((), (origin.file, None))}
    inherited = {key: value for key, value in base.origin.data.items() if key not in ("name", "description")}
    origin.data = merged(Side(inherited, base.origin, ()), Side(own, origin, ()), (), places)
    origin.places = places


class Tools:
    """What following `extends` needs of the rest: where the bundled scenarios are, and how to read an aquifer table."""

    def __init__(self, bundled: Path, checksums: dict[str, str], with_table: Callable[[Findings, Path], Any]) -> None:
        self.bundled, self.checksums, self.with_table = bundled, checksums, with_table


def located(given: Any, folder: Path, bundled: Path, chain: tuple[str, ...]) -> tuple[Path, str]:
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


def with_files(node: Any, renamed: Callable[[str], str], key: Key = ()) -> Any:
    """Return a document with another name for each file that it names, as it needs in another folder."""
    if isinstance(node, dict):
        return {name: with_files(item, renamed, (*key, name)) for name, item in node.items()}
    if isinstance(node, list):
        return [with_files(item, renamed, (*key, i)) for i, item in enumerate(node)]
    if not isinstance(node, str) or "://" in node:
        return node
    if key[-1] == "file" or key == ("aquifers",) or (short_key_of_series(node) == "file" and path_of(key) in SERIES):
        return renamed(node)
    return renamed(node) if path_of(key[:-1]) in OBSERVED else node


def in_full(folder: Path, name: str) -> str:
    return os.path.abspath(folder / os.path.expanduser(name))
