"""The file of a scenario that has been moved on to a later `today`."""

import os
from pathlib import Path
from typing import Any

from ..sim import InputError
from .assembly.model import BUNDLED
from .documents.extends import in_full, located, with_files
from .documents.yaml_reader import parse, read_document
from .documents.yaml_writer import inline, to_yaml
from .scenario import Scenario
from .schema.trace_array import NOT_STORED


def next_file(source: Scenario, today: dict[str, Any], folder: Path) -> str:
    """Return the text of a file in `folder`. However often an operator advances, it extends one and the same base."""
    if source._file is None:
        keys, own_folder = _whole(source), Path()
    else:
        keys, own_folder = _own_keys(source._file, folder), source._file.parent
    keys = {key: value for key, value in keys.items() if key != "today"}
    keys = with_files(keys, lambda name: _from(folder, in_full(own_folder, name)))
    return to_yaml(keys) + today_as_yaml(today)


def today_as_yaml(today: dict[str, Any]) -> str:
    """Give each key a line of its own, for the operator to correct."""
    return "today:\n" + "".join(f"  {key}: {inline(value)}\n" for key, value in today.items())


def _whole(source: Scenario) -> dict[str, Any]:
    """A scenario that was made or changed in Python has no file to extend."""
    text = source.model().provenance["scenario"]
    if NOT_STORED in text:
        raise InputError("Traces that are held in memory cannot be saved. Put them in a file, or leave out save.")
    return parse(text, "the scenario").origin.data


def _own_keys(file: Path, folder: Path) -> dict[str, Any]:
    own = read_document(file, str(file)).origin.data
    if "extends" not in own or not own.get("today"):
        return {"extends": _name_of(file, folder)}
    base, _ = located(own["extends"], file.parent, BUNDLED, ())
    return own | {"extends": _name_of(base, folder)}


def _name_of(scenario: Path, folder: Path) -> str:
    is_bundled = scenario.parent == BUNDLED and not (folder / scenario.stem).is_file()
    return scenario.stem if is_bundled else _from(folder, os.path.abspath(scenario))


def _from(folder: Path, path: str) -> str:
    try:
        relative = os.path.relpath(path, folder)
    except ValueError:  # it is on another drive
        return path
    leads_there = os.path.realpath(folder / relative) == os.path.realpath(path)  # ".." may not, from a linked folder
    return Path(relative if leads_there else path).as_posix()
