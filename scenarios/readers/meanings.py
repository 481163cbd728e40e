"""What a file says about its numbers: their unit, whether they are water, and what its years are."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...sim import InputError
from ..units import Unit, common_unit, parse_unit
from .options import quoted

# USGS parameters for discharge.
_USGS = {"00060": "cfs", "00061": "cfs", "72137": "cfs", "30208": "m3/s", "30209": "m3/s"}
_OTHER = re.compile(
    r"\b(?:temperatur\w*|wassertemperatur|precip\w*|rainfall|niederschlag|conductance|conductivity|salinity|turbidity"
    r"|ga[u]?ge height|water level|river stage|wasserstand|elevation|celsius|fahrenheit|deg ?[cf])\b|[°º] ?[cf]\b"
    r"|^(?:stage|level|temp|depth)$",
    re.I,
)
_OTHER_UNIT = re.compile(
    r"[cm]?m|ft|feet|in|inch(?:es)?|met(?:er|re)s|[CFK]|mm ?(?:/ ?\w+|\w+-1)|mg/[lL]|kg m-2 s-1|FEET|INCHES"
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
_ASIDE = re.compile(r"capacity|storage|area|coordinat|https?:|www\.", re.I)
_SCALE = re.compile(
    r"thousand|million|billion|hundred|\bmio\b|\b1[,.]?000|(?<![\w.,])'?000s?\b|10 ?(?:\^|\*\*|[³⁶])|\b1e\d|\bx ?10",
    re.I,
)
_IN_THOUSANDS = re.compile(r"thousands|millions|000'?s\b|\bx ?1,?000", re.I)
_BEFORE = re.compile(
    r"(?:^| )(?:[\d.,]{1,7}|per|[kgb]|kilo|mega|giga|tera|mm?|imperial|imp|uk"
    r"|mil(?:l|es|l?iers?|[jhli]\w*(?:n|nes|ni|es|ner))?|milj|mln|mn|thous|ths|tsd|tausend|mrd|bn)\.?(?: de)?$",
    re.I,
)
# After a unit, these divide it by a time or an area.
_AFTER = re.compile(
    r"per|par|pro|por|al|each|[ahjy]|hrs?|hours?|min|se[gk]|d[ií]a|tag|jour|an|a[ñn]o|week|wk|ha|acres?|sq\w*"
    r"|(?:k?m|mi)(?:\^?-?2|⁻?²)",
    re.I,
)
# All else that may stand in brackets with a unit. Any other word could be a multiple or a period in some language.
_FILLER = re.compile(
    r"in|en|em|i|of|units?|mean|average|avg|total|daily|monthly|annual|\w*flow|discharge|volume|runoff|[-\u2013]", re.I
)
_PERIOD = re.compile(r"s|sec|d|day|mo|month|yr|year", re.I)


class Stated(NamedTuple):
    """A unit that a file gives, and where. It is `firm` unless it was picked out of the text around the table."""

    unit: Unit
    source: str
    firm: bool = True


def speaks_of_water(label: str) -> bool:
    return bool(_FLOW.search(label) or units_in(label))


def is_unit(text: str) -> bool:
    return len(text) < 40 and common_unit(text) is not None


@lru_cache(maxsize=2048)
def units_in(text: str) -> tuple[Unit, ...]:
    """Units of water that a heading or a line names. Nothing, if it scales them in a way that is not understood."""
    if (whole := common_unit(text)) and whole.kind in ("volume", "rate", "share"):
        return (whole,) if text.lower() != "l" else ()
    found: list[Unit] = []
    unread: list[str] = []
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z]{2,}\b)|(?<=[a-zA-Z])(?=%)", " ", re.sub(r"\s*/\s*", "/", text))
    bracketed = re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)
    for phrase in re.split(r"[()\[\]{};:=\"]|,(?!000)", text):
        words = phrase.replace("_", " ").split()
        i, first_found, first_unread = 0, len(found), len(unread)
        while i < len(words):
            count, unit = _leading_unit(words[i : i + 6])
            before, after = " ".join(words[max(i - 2, 0) : i]), "".join(words[i + count : i + count + 1])
            # "500 af" is an amount, and "af per acre" is not a volume.
            if unit and not _BEFORE.search(before) and not _AFTER.fullmatch(after):
                found.append(unit)
            else:
                unread += words[i : i + count]
            i += count
        if phrase in bracketed and not all(map(_FILLER.fullmatch, unread[first_unread:])):
            del found[first_found:]
    return () if _SCALE.search(" ".join(unread)) else tuple(dict.fromkeys(found))


def _leading_unit(words: list[str]) -> tuple[int, Unit | None]:
    if re.match(r"(?i)[abcdfghklmpst%1]", words[0]):
        for count in range(len(words), 0, -1):
            text = " ".join(words[:count]).rstrip(".")
            spellings = [text, re.sub(r"(?<=3)s$", "/s", text, flags=re.I)]
            if count > 1 and _PERIOD.fullmatch(words[count - 1]):
                spellings.append("/".join(text.rsplit(" ", 1)))
            for unit in map(common_unit, dict.fromkeys(spellings)):
                if unit and unit.kind in ("volume", "rate", "share") and text.lower() not in ("l", "cf", "gal"):
                    return count, unit
    return 1, None


def stated_unit(labels: Sequence[str], text: Sequence[str], parameter: str | None) -> Stated | None:
    """The unit that the file gives a column, and where. Refuses a column that the file says is not water."""
    if code := re.fullmatch(r"(?:\d+|X)_(\d{5})(?:_\d{5})?", labels[0], re.I):
        parameter = code[1]
    if parameter in _USGS:
        return Stated(parse_unit(_USGS[parameter]), f"USGS parameter {parameter}")
    if parameter is not None and re.fullmatch(r"\d{5}", parameter):
        key = rf"\b{parameter}\b"
        legend = [line for line in text if re.search(key, line)]
        if not (found := _one_unit(legend)):
            raise _not_water(legend[0] if legend else f"USGS parameter {parameter}")
        return found
    if parameter is not None:
        # A title such as "Discharge (m3/s) (PARAM = 1) and Water Level (m) (PARAM = 2)".
        parts = [part for line in text for part in re.split(r" and |;", line)]
        labels = [*labels, *(part for part in parts if re.search(rf"= ?{re.escape(parameter)}\b", part))]
    _refuse_others(labels)
    if any(units_in(label) for label in labels):
        scaling = [*labels, *(line for line in text if len(line) < 80 and _IN_THOUSANDS.search(line))]
        return None if any(_SCALE.search(line) and not units_in(line) for line in scaling) else _one_unit(labels)
    if any(_SCALE.search(label) or _looks_like_unit(label) for label in labels):
        return None
    declared = [match[1] for line in text if (match := re.search(r"\bunits?(?: of measure)?\b[\s:=]+(.+)", line, re.I))]
    _refuse_others(unit for unit in declared if len(unit) < 20)
    if declared and not any(_SCALE.search(line) for line in text if len(line) < 80) and (found := _one_unit(declared)):
        return found
    lines = [line for line in text if not _ASIDE.search(line) and not re.search(r"[:=)]\s*[\d.,]+$", line)]
    found = _one_unit(line for line in lines if not _OTHER.search(line))
    if not found and not any(map(speaks_of_water, [*labels, *lines])):
        _refuse_others(line for line in lines if not re.search("elevation", line, re.I))
    unread_scale = any(_SCALE.search(line) and not units_in(line) and len(line) < 80 for line in lines)
    if unread_scale or not found or (found.unit.kind == "share" and len(lines) > 5):
        return None
    return found._replace(firm=False)


def extremes_note(labels: Sequence[str]) -> list[str]:
    """Only a note, since a pumping limit or a creek may have such a name."""
    return [
        f"{quoted(label)} may hold peaks or lows. Its values were read as means or totals, so check the column."
        for label in labels
        if _EXTREME.search(label)
    ][:1]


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
        other = (other_unit and not units_in(label)) or (_OTHER.search(words) and not speaks_of_water(label))
        if other or re.search(r"\banomal(?:y|ies)\b", words, re.I):
            raise _not_water(label)
        if _LEVEL.search(words) or (_STORAGE.search(words) and not _MOVED.search(words)):
            raise InputError(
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
