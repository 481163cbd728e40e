"""What a file says about a stock: its unit, and whether it is the storage or the depth that was asked for."""

import re
import unicodedata
from collections.abc import Sequence

from ....sim import InputError
from ...units import Unit, common_unit, parse_unit
from ..options import Stock, quoted
from .heading_units import units_in
from .stated import Stated, declarations, described, is_scaled, plain_unit, running_text

_ELEVATION = re.compile(
    r"\b(?:ele|elev(?:ation)?s?|altitude|head|stage|ga[u]?ge height|g?wse|gwe|piezometric|potentiometric|[a]?msl|m?asl"
    r"|m?aod|m?ahd|navd ?(?:88)?|ngvd ?(?:29)?|ngf|nap|nh?n|datum|sea level|above|cota|höhe|sl lev va)\b",
    re.I,
)
_DEPTH = re.compile(
    r"\b(?:depths?|dtw|below|m?bg[ls]|bls|btoc|gse (?:gwe|wse)|flurabstand|profondeur|profundidad)\b", re.I
)
_NOT_OF_GROUND = re.compile(r"elev|sea level|\babove\b|below (?:a?msl|navd|ngvd|m?aod|m?ahd|ngf|nap)", re.I)
_NOT_AT_THE_END = re.compile(r"\b(?:begin(?:ning)?|opening|start(?:ing)?|initial|bom|boy)\b", re.I)
_ROOM = re.compile(r"\b(?:capacity|space|room|vacant|unused|empty)\b", re.I)
_FLOW = re.compile(
    r"flow|discharge|runoff|releas|deliver|diver[st]|supply|demand|pump(?:ed|ing|age)|withdraw|extract|recharge|evap"
    r"|\b(?:change|delta|gain|loss|fnf|abfluss|d[ée]bit|caudal)\b|\b(?:to|into|from) storage|^PER-CUM$",
    re.I,
)
_HELD = re.compile(r"(?<!to )(?<!from )\b(?:storage|stored|contents|balance)\b", re.I)
_CHANGE = re.compile(r"\b(?:changes?|delta|anomal(?:y|ies)|drawdown)\b", re.I)
# The USGS parameters of wells and reservoirs, for a file that has lost its legend.
_USGS = {
    "72019": "Depth to water level, feet below land surface",
    "00054": "Reservoir storage, acre feet",
    **dict.fromkeys(("62610", "62611", "72020", "62614", "62615", "00062"), "Elevation above datum, feet"),
    "00060": "Discharge, cubic feet per second",
}
_REMEDIES = {
    "storage": "Use a column of the volume in storage",
    "depth": "Use a column of the depth to water below ground",
}


def stock_unit(
    stock: Stock, labels: Sequence[str], text: Sequence[str], parameter: str | None, notes: list[str]
) -> Stated | None:
    """The unit that the file gives a column of a stock. Refuses a column that the file says is something else."""
    own = [unicodedata.normalize("NFKC", one).replace("_", " ") for one in described(labels, text, parameter, _USGS)]
    around = [line for line in text if len(line) < 120]
    (_check_depth if stock == "depth" else _check_storage)(own, around, notes)
    if is_scaled(own, text):
        return None
    titles = _unless_own_unit(own, running_text(text, of_storage=stock != "depth"))
    for lines, is_firm in ((own, True), (declarations(text), True), (titles, False)):
        if lines and (unit := _unit_named(plain_unit(lines, [], None, []))):
            said = next((line for line in lines if plain_unit([line], [], None, [])), lines[0])
            if unit.kind == ("length" if stock == "depth" else "volume"):
                return Stated(unit, quoted(said), is_firm)
            if is_firm:
                raise _other(stock, said, _kind_in_words(unit))
    return None


def _unit_named(name: str) -> Unit | None:
    try:
        return common_unit(name) or parse_unit(name, "length")
    except InputError:
        return None


def _unless_own_unit(own: list[str], lines: list[str]) -> list[str]:
    """A heading with brackets may have a unit that was not understood, and another from elsewhere would be wrong."""
    return [] if any(re.search(r"[(\[]", label) for label in own) else lines


def _kind_in_words(unit: Unit) -> str:
    return {"rate": "a flow", "share": "a percentage"}.get(unit.kind, f"a {unit.kind}")


def _check_storage(own: list[str], around: list[str], notes: list[str]) -> None:
    for label in own:
        if _CHANGE.search(label):
            raise _other("storage", label, "a change")
        if _ROOM.search(label):
            raise _other("storage", label, "room")
        if _NOT_AT_THE_END.search(label):
            remedy = "Use the storage at each period's end, or date each value the day before and head it Storage"
            raise _other("storage", label, "that of a period's start", remedy)
    if any(map(_is_held, own)):
        return
    remedy = f"{_REMEDIES['storage']}, or head this one Storage if it is that"
    for label in own:
        if _FLOW.search(label):
            raise _other("storage", label, "a flow", remedy)
        if (_ELEVATION.search(label) or _DEPTH.search(label)) and not any(map(units_in, own)):
            raise _other("storage", label, "a level")
    if any(map(_is_held, around)):
        return
    if title := next(filter(_FLOW.search, around), None):
        raise _other("storage", title, "a flow", remedy)
    notes.append("The file does not say that these are volumes in storage. Check that they are not flows.")


def _is_held(label: str) -> bool:
    """The last word decides: "Recharge account balance" is held, and "Storage release" is not."""
    return any(not _FLOW.search(label, word.end()) for word in _HELD.finditer(label))


def _check_depth(own: list[str], around: list[str], notes: list[str]) -> None:
    for label in own:
        if _CHANGE.search(label):
            raise _other("depth", label, "a change")
        # "Depth below datum" and "depth below the well head" are depths, and "feet below sea level" is not.
        if _ELEVATION.search(label) and (not _DEPTH.search(label) or _NOT_OF_GROUND.search(label)):
            raise _elevation(label)
    if any(map(_DEPTH.search, own)):
        return
    # A line such as "Land surface elevation: 312 ft" is of the place, and not of the values.
    titles = [line for line in around if not re.search(r"\d (?:ft|feet|m|met\w+)\b|[:=]\s*[\d.,]+", line)]
    if any(map(_DEPTH.search, titles)):
        return
    if title := next(filter(_ELEVATION.search, titles), None):
        raise _elevation(title, " If they are depths already, head their column Depth")
    notes.append("The file does not say that these are depths below ground. Check that they are not elevations.")


def _elevation(said: str, more: str = "") -> InputError:
    remedy = f"Take each value from the ground's elevation, and give those depths.{more}".removesuffix(".")
    return _other("depth", said, "an elevation", remedy)


def _other(stock: Stock, said: str, kind: str, remedy: str = "") -> InputError:
    wanted = "a depth below ground" if stock == "depth" else "water in storage"
    said, remedy = quoted(" ".join(said.split())), remedy or _REMEDIES[stock]
    return InputError(f"the file says {said}, which is {kind} and not {wanted}. {remedy}")
