"""Aquifers from a CSV or Excel table, put in place as if they had been typed in the scenario."""

import os
import re
from typing import Any

from ...sim.internal import KEYS
from ..problems import Findings
from ..readers import read_records
from ..schema.banks import AquiferTable
from ..schema.section import validate
from .context import Files

# The keys that hold keys of their own. A column availability_sd is the key availability.sd.
_BLOCKS = ("availability", "outages", *(name for name, key in KEYS.items() if key.made_by))
_HEADINGS = {
    **dict.fromkeys(("aquifer", "bank"), "name"),
    **dict.fromkeys(("note", "notes", "remark", "remarks", "comment", "comments"), "description"),
    "availability": "availability_mean",
}


def names_table(aquifers: Any) -> bool:
    return isinstance(aquifers, str) or (isinstance(aquifers, dict) and "file" in aquifers)


def read_table(given: Any, findings: Findings, files: Files) -> list[dict[str, Any]]:
    table = validate(AquiferTable, {"file": given} if isinstance(given, str) else given, findings, "aquifers")
    with findings.needed("aquifers"):
        path = files.path(table.file)
        records = read_records(path, table.sheet, decimal=table.decimal, encoding=table.encoding, member=table.member)
    files.checksums[os.path.abspath(path)] = records.sha256
    for note in records.notes:
        findings.note(("aquifers",), note)
    places = findings.origin.places
    for key in [key for key in places if key[0] == "aquifers" and len(key) > 1]:
        del places[key]
    aquifers = []
    for i, row in enumerate(records.rows):
        places["aquifers", i] = path, row.line
        cells = {heading: _with_unit(value, records.units.get(heading)) for heading, value in row.values.items()}
        aquifers.append(nested(cells))
    return aquifers


def nested(cells: dict[str, Any]) -> dict[str, Any]:
    terms: dict[str, Any] = {}
    for heading, value in cells.items():
        if (usual := _HEADINGS.get(heading)) and usual not in cells:
            heading = usual
        block = next((name for name in _BLOCKS if heading.startswith((f"{name}_", f"{name}."))), None)
        if block and isinstance(terms.setdefault(block, {}), dict):
            terms[block][heading[len(block) + 1 :]] = value
        else:
            terms[heading] = value
    return terms


def _with_unit(value: str | float, unit: str | None) -> str | float:
    if unit and isinstance(value, str) and re.fullmatch(r"[$€£] ?[\d.,]+", value):
        return f"{value[1:]} {unit}"
    return f"{value!r} {unit}" if unit and isinstance(value, float) else value
