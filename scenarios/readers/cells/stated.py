"""What a file says about its numbers: their unit, whether they are water, and what its years are."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ....sim import InputError
from ...units import Unit, parse_unit
from ..options import quoted
from .dates import MONTHS
from .heading_units import SCALE, is_unit, units_in

# USGS parameters for discharge.
_USGS = {"00060": "cfs", "00061": "cfs", "72137": "cfs", "30208": "m3/s", "30209": "m3/s"}
_OTHER = re.compile(
    r"\b(?:temperatur\w*|wassertemperatur|precip\w*|rainfall|niederschlag|conductance|conductivity|salinity|turbidity"
    r"|ga[u]?ge height|water level|river stage|wasserstand|elevation|celsius|fahrenheit|deg ?[cf])\b|[°º] ?[cf]\b"
    r"|^(?:stage|level|temp|depth)$",
    re.I,
)
_OTHER_UNIT = re.compile(
    r"[cm]?m|in|(?i:ft|feet|inch(?:es)?|met(?:er|re)s)|[CFK]|mm ?(?:/ ?\w+|\w+-1)|mg/[lL]|kg m-2 s-1"
)
_FROM_DATUM = re.compile(r"(?:m|ft|feet|met(?:er|re)s) (?:above|below|a?msl|asl|navd|ngvd)", re.I)
# The unit of a plain number, among other words. "in" and single letters are units only in brackets or by themselves.
_PLAIN_UNIT = re.compile(
    r"(?<![\w/])(?:ft|feet|inches|met(?:er|re)s|[cm]m(?: ?/ ?\w+)?|mg/l|%|percent|[°º] ?[cf]"
    r"|deg(?:rees)? ?(?:celsius|fahrenheit|[cf])|(?<=\S )m(?= ?(?:$|asl|bgl|aod|ahd|above|below)))(?![\w/])",
    re.I,
)
_FLOW = re.compile(
    r"flow|discharge|runoff|volume|deliver|supply|demand|diversion|allocat|abfluss|d[ée]bit|caudal|_00060", re.I
)
_LEVEL = re.compile(
    r"^(?:lake/)?(?:reservoir )?(?:storage|contents)(?: volume)? ?(?:$|[(\[]|[kt]?af$)"
    r"|cumulat|\bytd\b|year.to.date",
    re.I,
)
# "Clear Lake storage (af)" is a level, but "Diversion to storage (af)" and "Storage release (af)" are not.
_STORAGE = re.compile(r"\b(?:storage|contents)(?: volume)? ?(?:[(\[]|[kt]?af$)", re.I)
_MOVED = re.compile(r"flow|releas|deliver|diver[st]|supply|change|charge|\b(?:to|into|for|from|cfs)\b|/", re.I)
_EXTREME = re.compile(r"(?<![a-z])(?:peak|(?:max|min)(?:imum)?(?![a-z]))|_\d{5}_0000[12]$", re.I)
_PEAK = re.compile(
    r"^(?:(?:annual|monthly|daily|instantaneous) )*(?:peak(?: va| ?flows?| discharge| streamflow| ?q)?|amax|qmax)"
    r" ?(?:$|[(\[])|\b(?:annual|instantaneous) (?:peak|max(?:imum)?) (?:\w*flow|discharge)| 00060 0000[12]$",
    re.I,
)
_LINK = re.compile(r"(?:https?:|www\.)\S*", re.I)
_MOVING = r"\w*(?:flow|charge|runoff|releas|deliver|diversion|suppl[yi]|demand|pump|withdraw|extract|spill)\w*"
# "Monthly inflow to storage in" or "Releases (", up to the unit. "Minimum flow in" may be said of something else.
_PLAINLY = re.compile(
    rf"\W*(?:(?:daily|monthly|annual|mean|average|total|natural|storage|reservoir) )*({_MOVING})"
    r"(?: (?:to|into|from|at) [\w ]+?)?(?:,? in |, | ?[(\[](?:in )?)([^()\[\]]+?)[)\].]*",
    re.I,
)
_ANY_VALUES = re.compile(r"values?|data|q|flow|column \d+", re.I)
_PLACE = r"\b(?:altitude|elevation|datum|area|latitude|longitude|distance|length|capacity)\b"
# A fact about the place, such as "Altitude: [m]", "Mean flow: 12 [m3/s]" or "Mean rainfall: 800 mm".
_FACT = re.compile(
    rf"{_PLACE}(?: of [\w ]{{1,20}}?)? *(?:[(\[]\w+[)\]] *)?(?:[:=]|[\d.,]+ ?(?:ft|feet|m)\b)|^altitude\b"
    r"|[:=)]\s*[\d.,]+$|[:=]\s*[\d.,]+[\s:]*(?:[(\[]\S{1,8}[)\]]|[cm]?m|ft|feet|inches)$",
    re.I,
)
_IN_THOUSANDS = re.compile(r"thousands|millions|000'?s\b|\bx ?1,?000", re.I)


class Stated(NamedTuple):
    """A unit that a file gives, and where. It is `firm` unless it may be said of something else."""

    unit: Unit
    source: str
    firm: bool = True


def speaks_of_water(label: str) -> bool:
    return bool(_FLOW.search(label) or units_in(label))


def names_other_quantity(words: str) -> bool:
    return bool(_OTHER.search(words) or re.search(rf"{_PLACE}|\b(?:time|price|cost)\b", words))


def stated_unit(labels: Sequence[str], text: Sequence[str], parameter: str | None) -> Stated | None:
    """The unit that the file gives a column, and where. Refuses a column that the file says is not water."""
    if code := _usgs_code(labels, parameter):
        return _from_code(code, text)
    labels = [*labels, *_titles_of(parameter, text)]
    _refuse_others(labels)
    short = [line for line in text if len(line) < 80]
    if any(map(units_in, labels)):
        return None if is_scaled(labels, text) else _one_unit(labels)
    if any(SCALE.search(label) or _looks_like_unit(label) for label in labels):
        return None
    return _declared(text, any(map(SCALE.search, short))) or _mentioned(labels, text)


def plain_unit(labels: Sequence[str], text: Sequence[str], parameter: str | None, notes: list[str]) -> str:
    """The unit that the file gives a column of plain numbers, or "". A unit of water gets a note."""
    if (code := _usgs_code(labels, parameter)) in _USGS:
        places = [[_USGS[code]]]
    elif code:
        places = [_legend(code, text)]
    else:
        places = [[*labels, *_titles_of(parameter, text)], declarations(text)]
        places += [] if any(map(_looks_like_unit, labels)) else [running_text(text)]
    for lines in places:
        if water := _one_unit(lines):
            if water.unit.kind != "share":
                notes.append(
                    f"The file gives its numbers in {water.unit}, a unit of water. "
                    "They were read as they stand, and bring no water."
                )
            return water.unit.name
        if others := set(filter(None, map(_other_unit, lines))):
            return others.pop() if len(others) == 1 else ""
    return ""


def described(labels: Sequence[str], text: Sequence[str], parameter: str | None, known: Mapping[str, str]) -> list[str]:
    """All that the file says of one column. For a USGS parameter that is its legend, or else what is `known` of it."""
    if code := _usgs_code(labels, parameter):
        return [known[code]] if code in known else _legend(code, text) or list(labels)
    return [*labels, *_titles_of(parameter, text)]


def is_scaled(labels: Sequence[str], text: Sequence[str]) -> bool:
    """Whether a heading or a title speaks of thousands or the like, so that no unit can be taken as it stands."""
    return _scales([*labels, *(line for line in text if len(line) < 80 and _IN_THOUSANDS.search(line))])


def _other_unit(line: str) -> str:
    for text in (line, *re.findall(r"[(\[](?:[ie]n )?([^()\[\]]+)[)\]]", line)):
        if _OTHER_UNIT.fullmatch(text):
            return text
    found = _PLAIN_UNIT.search(line.replace("_", " "))
    # "Well 7, 300 ft deep" gives an amount, and not the unit of the numbers.
    if not found or re.search(r"(?<![\w.])[\d.,]+ ?$", line[: found.start()]):
        return ""
    return "percent" if found[0] == "%" else found[0]


def _usgs_code(labels: Sequence[str], parameter: str | None) -> str:
    if code := re.fullmatch(r"(?:\d+|X)_(\d{5})(?:_\d{5})?", labels[0], re.I):
        return code[1]
    return parameter if parameter is not None and re.fullmatch(r"\d{5}", parameter) else ""


def _legend(code: str, text: Sequence[str]) -> list[str]:
    return [line for line in text if re.search(rf"\b{code}\b", line)]


def _titles_of(parameter: str | None, text: Sequence[str]) -> list[str]:
    """Its part of a title such as "Discharge (m3/s) (PARAM = 1) and Water Level (m) (PARAM = 2)"."""
    if parameter is None:
        return []
    parts = [part for line in text for part in re.split(r" and |;", line)]
    return [part for part in parts if re.search(rf"= ?{re.escape(parameter)}\b", part)]


def declarations(text: Sequence[str]) -> list[str]:
    """What follows "Units:" and the like, where that is not said of the place."""
    pattern = r"(?<![^\W_])units?(?: of measure|[ _]?name|[ _]?symbol)?\b[\s:=,]+(.+)"
    found = ((line, re.search(pattern, line, re.I)) for line in text)
    return [m[1] for line, m in found if m and not re.search(rf"{_PLACE} $", line[: m.start()].replace("_", " "), re.I)]


def running_text(text: Sequence[str], of_storage: bool = False) -> list[str]:
    """The lines that may speak of the values. Of a line that speaks of something else too, just the other clauses."""
    kept = []
    for line in (_LINK.sub("", line) for line in text):
        others = [clause for clause in _clauses(line) if not _is_aside(clause, of_storage)]
        kept += [line] if others == _clauses(line) and not _FACT.search(line) else others
    return kept


def _clauses(line: str) -> list[str]:
    """A unit stays with what it follows, as in "Flow, in cfs" or "Storage, end of month, acre-feet"."""
    clauses: list[str] = []
    breaks = r"[;|]|[,.] | - | and " if len(units_in(line)) > 1 else r"[;|]|[,.] | - "
    for part in map(str.strip, re.split(breaks, line)):
        goes_on = clauses and re.search("(?i)storage|capacity", clauses[-1]) and not units_in(clauses[-1])
        goes_on = goes_on and not re.search(_MOVING, part, re.I)
        if goes_on or (clauses and (is_unit(part.strip("()[].")) or re.match(r"(?i)in |[\d.,]+\b", part))):
            clauses[-1] += f", {part}"
        else:
            clauses.append(part)
    return clauses


def _is_aside(clause: str, of_storage: bool) -> bool:
    words, kinds = clause.casefold(), {unit.kind for unit in units_in(clause)}
    if "capacity" in words or _FACT.search(clause):
        return True
    # No storage is a rate, and no area is a volume. So "Bay Area, in acre-feet" is not said of an area.
    if "rate" in kinds or (kinds and re.search(rf"{_MOVING}\b(?! storage)", words)):
        return False
    return ("storage" in words and not of_storage) or (
        "volume" not in kinds and bool(re.search("area|coordinat", words))
    )


def _scales(lines: Iterable[str]) -> bool:
    """Whether a line speaks of thousands or the like, apart from any unit."""
    return any(SCALE.search(line) and not units_in(line) for line in lines)


def _from_code(parameter: str, text: Sequence[str]) -> Stated:
    if parameter in _USGS:
        return Stated(parse_unit(_USGS[parameter]), f"USGS parameter {parameter}")
    legend = _legend(parameter, text)
    if not (found := _one_unit(legend)):
        raise _not_water(legend[0] if legend else f"USGS parameter {parameter}")
    return found


def _declared(text: Sequence[str], scaled: bool) -> Stated | None:
    """From a line such as "Units: cfs"."""
    declared = declarations(text)
    _refuse_others(unit for unit in declared if len(unit) < 20)
    return None if scaled else _one_unit(declared)


def _mentioned(labels: Sequence[str], text: Sequence[str]) -> Stated | None:
    """From the one unit that the text around the table names."""
    lines = running_text(text)
    found = _one_unit(line for line in lines if not _OTHER.search(line))
    if not found and not any(map(speaks_of_water, [*labels, *lines])):
        _refuse_others(line for line in lines if not re.search("elevation", line, re.I))
    if (
        not found
        or _scales(line for line in lines if len(line) < 80)
        or (found.unit.kind == "share" and len(lines) > 5)
    ):
        return None
    return found._replace(firm=any(_states_plainly(line, labels[0]) for line in lines))


def _states_plainly(line: str, heading: str) -> bool:
    """Whether a line is a title such as "Inflow in cfs", over a column that has no name for any other quantity."""
    said = _PLAINLY.fullmatch(_clauses(line)[0])
    if not said or not is_unit(said[2]) or re.search("conver|summed", line, re.I):
        return False
    return bool(_ANY_VALUES.fullmatch(heading)) or heading.casefold().rstrip("s") == said[1].casefold().rstrip("s")


def statistics(said: str, is_water: bool = True) -> InputError:
    wanted = "the mean flow or the volume" if is_water else "the value"
    return InputError(
        f"the file says {quoted(said)}, so it holds statistics such as peaks or means over many years, not a record. "
        f"Use {wanted} of each day, month or year"
    )


def check_period_type(labels: Sequence[str], unit: Stated | None) -> None:
    """Refuse what a type of period, as HEC-DSS writes it, shows to be a peak or a level."""
    for label in map(str.upper, labels):
        if label in ("PER-MAX", "PER-MIN"):
            raise statistics(label)
        if label == "INST-CUM" or (label == "INST-VAL" and unit and unit.unit.kind == "volume"):
            raise _held(label)


def extremes_note(labels: Sequence[str]) -> list[str]:
    """Refuses peak flows. Any other extreme gets only a note, since a pumping limit or a creek may have such a name."""
    for label in labels:
        if _PEAK.search(label.replace("_", " ")):
            raise statistics(label)
    return [
        f"{quoted(label)} may hold peaks or lows. Its values were read as means or totals, so check the column."
        for label in labels
        if _EXTREME.search(label)
    ][:1]


def season_note(labels: Sequence[str]) -> list[str]:
    """For a heading such as "Apr-Jul", which is only part of each year."""
    for label in labels:
        for first, last in re.findall(r"([^\W\d]{3,9}) ?[-\u2013] ?([^\W\d]{3,9})", label.casefold()):
            if first in MONTHS and last in MONTHS and MONTHS[last] % 12 + 1 != MONTHS[first]:
                return [f"{quoted(label)} is only part of each year. Check that it is the column that you mean."]
    return []


def may_be_flow(labels: Sequence[str]) -> bool:
    try:
        _refuse_others(labels)
        return not (extremes_note(labels) or season_note(labels))
    except InputError:
        return False


def _looks_like_unit(label: str) -> bool:
    """Whether a heading may have a unit of its own, so that one in the text around the table cannot be trusted."""
    worded = any(map(units_in, re.findall(r"(?<![^\s(\[_])[^\s()\[\]_]{2,4}(?![^\s)\]_])", label)))
    return worded or bool(re.search(r"[(\[]\s*\S{1,8}\s*[)\]]|\w/\w{1,5}\b", label))


def _one_unit(texts: Iterable[str]) -> Stated | None:
    found = {unit: text for text in texts for unit in units_in(text)}
    if len(found) > 1:
        found = {unit: text for unit, text in found.items() if unit.kind != "share"}
    return next((Stated(unit, quoted(text)) for unit, text in found.items()), None) if len(found) == 1 else None


def _refuse_others(labels: Iterable[str]) -> None:
    for label in labels:
        bracketed = re.search(r"[(\[](?:[ie]n )?([^()\[\]]+)[)\]]\s*$", label)
        other_unit = _OTHER_UNIT.fullmatch(bracketed[1] if bracketed else label if len(label) > 1 else "")
        words = label.replace("_", " ")
        other_unit = other_unit or re.search(r" (?:mm|cm|ft|feet|inches|mm[ /](?:day|d|month))$", words)
        other_unit = other_unit or _FROM_DATUM.match(label)
        other = (other_unit and not units_in(label)) or (_OTHER.search(words) and not speaks_of_water(label))
        if other or re.search(r"\banomal(?:y|ies)\b", words, re.I):
            raise _not_water(label)
        if _LEVEL.search(words) or (_STORAGE.search(words) and not _MOVED.search(words)):
            raise _held(label)


def _held(label: str) -> InputError:
    return InputError(
        f"the file says {quoted(label)}, which is water held or a running total. "
        "Use a column of the flow or volume in each day, month or year"
    )


def _not_water(label: str) -> InputError:
    return InputError(
        f"the values are not a flow or a volume of water: the file says {quoted(' '.join(label.split()))}. "
        "Use a column or a file of flows or volumes"
    )


def stated_years(heading: Sequence[str], text: Sequence[str]) -> str | None:
    """Whether the heading of the years, or else the text around the table, speaks of just one kind of year."""
    patterns = {
        "water": r"\bwat(?:er)?[-_ ]?y(?:ea)?r|\bwy(?:ear|r)?(?![a-z])",
        "calendar": r"\bcal\w*[-_ ]?year|\bcy(?![a-z])",
    }
    # In running text, WY is more often Wyoming.
    for lines in (heading, [re.sub(r"\bWY\b(?! ?\d)", "", line) for line in text]):
        kinds = [kind for kind, pattern in patterns.items() if any(re.search(pattern, line, re.I) for line in lines)]
        if kinds:
            return kinds[0] if len(kinds) == 1 else None
    return None
