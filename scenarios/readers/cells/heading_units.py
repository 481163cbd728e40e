"""The units of water that a heading or a line of text names."""

import re
from functools import lru_cache

from ...units import Unit, common_unit

SCALE = re.compile(
    r"thousand|million|billion|hundred|\bmio\b|\b1[,.]?000|(?<![\w.,])'?000s?\b|10 ?(?:\^|\*\*|[³⁶])|\b1e\d|\bx ?10",
    re.I,
)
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
    return () if SCALE.search(" ".join(unread)) else tuple(dict.fromkeys(found))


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
