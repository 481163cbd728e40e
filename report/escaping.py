"""Users' text and units, made fit to show."""

import re

import xarray as xr

# Control characters, surrogates, two that are no characters, and those that set the direction of text.
_HIDDEN = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]")


def visible(text: object) -> str:
    """Spell out the characters that XML forbids, or that would reorder their neighbours."""
    return _HIDDEN.sub(lambda found: ascii(found[0])[1:-1], str(text))


def shortened(text: object, most: int) -> str:
    """With the middle left out, since long names often differ only at the end."""
    text = visible(text)
    return text if len(text) <= most else f"{text[: most * 2 // 3]}…{text[1 - most // 3 :]}"


def unit_label(result: xr.Dataset, variable: xr.DataArray) -> str:
    """A CF unit such as "kiloacre_foot month-1" as the user would write it."""
    if variable.name == "indicator_value":  # CF's "1" is a fraction everywhere else
        return ""
    unit = variable.attrs.get("units", "")
    unit = unit.replace(result.total_shortage.units, result.attrs["volume_unit"])
    unit = unit.replace(" month-1", " a month").replace(" year-1", " a year")
    return {"1": "fraction", "month": "months"}.get(unit, unit)


def without_folders(text: str) -> str:
    """A report is passed around, and needs none of its author's folders."""
    return re.sub(r"(?<![\w.%])(?:[A-Za-z]:)?[/\\](?:[^/\\:,\n]+[/\\])+(?=[^/\\\s])", "", text)
