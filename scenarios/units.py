"""Units as the water trade spells them, and their conversion.

An acre-foot is 43,560 cubic international feet. A rate per month is per calendar month, a rate per year gives a
twelfth in each calendar month, and every other rate follows the month's true length.
"""

import math
import re
import unicodedata
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..sim import InputError

Kind = Literal["volume", "rate", "price", "money", "share", "length", "area", "energy price"]


@dataclass(frozen=True)
class Unit:
    """`size` is m3 for a volume, m3 in each `per` for a rate, currency per m3 for a price, and 0.01 for percent.

    It is m for a length, m2 for an area, and currency per kWh for a price of energy.
    """

    kind: Kind
    name: str = field(compare=False)
    size: float
    per: Literal["day", "month", "year"] | None = None
    currency: str | None = None

    def __str__(self) -> str:
        return self.name


_FT3 = 0.028316846592
_AF = 43560 * _FT3
_GALLON = 0.003785411784
_METRES, _LITRES = "met(?:er|re)s?", "lit(?:er|re)s?"
_ACRE_FEET = r"(?:af|ac(?:re)?\.? ?(?:ft|feet|foot))"

# Short name: m3, name in UDUNITS, spellings. Case is ignored except within (?-i:...).
_VOLUMES = {
    "af": (_AF, "acre_foot", _ACRE_FEET),
    "kaf": (1e3 * _AF, "kiloacre_foot", f"taf|k(?:ilo)? ?{_ACRE_FEET}"),
    "maf": (1e6 * _AF, "megaacre_foot", f"maf|mega ?{_ACRE_FEET}"),
    "m3": (1.0, "m3", rf"(?:m|{_METRES})3|cbm|cu(?:bic|\.)? ?(?:m|{_METRES})"),
    "ML": (1e3, "megaliter", f"(?-i:M)l|mega ?{_LITRES}"),
    "dam3": (1e3, "dam3", f"dam3|cubic de[ck]a{_METRES}"),
    "hm3": (1e6, "hm3", f"hm3|(?-i:Mm3)|mcm|cubic hecto{_METRES}"),
    "GL": (1e6, "gigaliter", f"gl|giga ?{_LITRES}"),
    "km3": (1e9, "km3", f"km3|bcm|(?-i:[GB]m3)|cubic kilo{_METRES}"),
    "L": (1e-3, "liter", f"l|{_LITRES}"),
    "kL": (1.0, "kiloliter", f"kl|kilo ?{_LITRES}"),
    "gal": (_GALLON, "gallon", "(?:us )?gal(?:lon)?s?"),
    "kgal": (1e3 * _GALLON, "kilogallon", "kgal|kilogallons?"),
    "MG": (1e6 * _GALLON, "megagallon", "(?-i:MG|Mgal|MGal|MGAL)|megagallons?"),
    "ft3": (_FT3, "ft3", r"f(?:oo|ee)?t3|cf|cu(?:bic|\.)? ?(?:ft|feet|foot)"),
    "ccf": (100 * _FT3, None, "ccf|hcf"),
    "1000 ft3": (1e3 * _FT3, None, "k(?:ft3|cf)"),
    "cfs-day": (86400 * _FT3, None, "cfs ?d(?:ays?)?|sfd"),
}
# Name: how many there are in a day, spellings.
_PERIODS = {
    "s": (86400, "s|secs?|seconds?"),
    "min": (1440, "mins?|minutes?"),
    "h": (24, "h|hrs?|hours?"),
    "day": (1, "d|days?"),
    "week": (1 / 7, "wk|weeks?"),
    "month": (1, "mo|mon|mth|months?"),
    "year": (1, "a|y|yrs?|years?|annum"),
}
# Short name: what it stands for, spellings.
_RATES = {
    "cfs": ("ft3/s", "cfs|cusecs?"),
    "kcfs": ("1000 ft3/s", "kcfs"),
    "m3/s": ("m3/s", "cms|cumecs?"),
    "L/s": ("L/s", "lps"),
    "ML/day": ("ML/day", "mld"),
    "mgd": ("MG/day", "mgd"),
    "gpm": ("gal/min", "gpm"),
    "gpd": ("gal/day", "gpd"),
    "af/day": ("af/day", "afd"),
    "af/month": ("af/month", "afm"),
    "af/year": ("af/year", "af[ya]"),
    "kaf/year": ("kaf/year", "[kt]afy"),
    "maf/year": ("maf/year", "mafy"),
}
# These are looked for only where one is wanted, so that no heading of a flow record is taken for one.
_FEET = "ft|feet|foot"
_OTHERS: dict[Kind, dict[str, tuple[float, str]]] = {
    "length": {
        "m": (1.0, f"m|{_METRES}"),
        "cm": (0.01, f"cm|centi{_METRES}"),
        "mm": (0.001, f"mm|milli{_METRES}"),
        "ft": (0.3048, _FEET),
        "in": (0.0254, "in|inch(?:es)?"),
    },
    "area": {
        "m2": (1.0, rf"m2|sq(?:uare|\.)? ?(?:m|{_METRES})"),
        "ha": (1e4, "ha|hectares?"),
        "km2": (1e6, rf"km2|sq(?:uare|\.)? ?(?:km|kilo{_METRES})"),
        "ft2": (0.3048**2, rf"ft2|sq(?:uare|\.)? ?(?:{_FEET})"),
        "acre": (43560 * 0.3048**2, "ac|acres?"),
        "mi2": (1609.344**2, r"mi2|sq(?:uare|\.)? ?mi(?:les?)?"),
    },
}
_KWH = {"kWh": 1.0, "MWh": 1e3, "GWh": 1e6}
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "mio": 1e6, "billion": 1e9}
_SYMBOLS = {"$": "USD", "US$": "USD", "DOLLARS": "USD", "A$": "AUD", "C$": "CAD", "€": "EUR", "£": "GBP", "₹": "INR"}
_CURRENCIES = (
    "USD|EUR|GBP|AUD|CAD|NZD|MXN|BRL|CLP|ARS|PEN|COP|CHF|SEK|NOK|DKK|PLN|CZK|HUF|RON|TRY|ILS|JOD|SAR|AED|QAR|OMR|KWD|"
    "EGP|MAD|TND|DZD|ZAR|NAD|KES|NGN|INR|PKR|BDT|IRR|CNY|JPY|KRW|TWD|SGD|THB|VND|IDR|MYR|PHP"
)
_TRAPS = {
    "ml": "ML for megalitres (mL is a millilitre)",
    "mm3": "hm3 or Mm3 for a million cubic metres (mm3 is a cubic millimetre)",
    "mg": "MG for a million gallons (mg is a milligram)",
    "mgal": "MG for a million gallons",
    **dict.fromkeys(("mcf", "mft3"), "'1000 ft3' or 'million ft3', whichever is meant"),
}
_EXAMPLES = {
    "volume": "a volume (af, kaf, m3, hm3, ML)",
    "rate": "a rate (cfs, m3/s, mgd, kaf/month, af/year)",
    "price": "a price (USD/af, EUR/m3)",
    "money": "a currency (USD, EUR)",
    "share": "a share (percent)",
    "length": "a length (m, ft, mm, in)",
    "area": "an area (km2, ha, acres, mi2)",
    "energy price": "a price of energy (USD/kWh, EUR/MWh)",
}
_LONGEST = 80


def parse_unit(text: "str | Unit", *kinds: Kind) -> Unit:
    """The unit that `text` names. Where `kinds` are given, it must be one of them."""
    if isinstance(text, str) and kinds and kinds[0] in (*_OTHERS, "energy price"):
        if other := _other(_tidy(text), kinds[0]):
            return other
        raise InputError(f"{text[:_LONGEST]!r} is not a known unit here: write {_EXAMPLES[kinds[0]]}")
    unit = text if isinstance(text, Unit) else common_unit(text) or _compound(_tidy(text), rare=True)
    wanted = " or ".join(_EXAMPLES[kind] for kind in kinds or ("volume", "rate", "price"))
    if unit is None:
        for word in re.split(r"[ /]", _tidy(str(text))):
            if word.lower() in _TRAPS and not common_unit(word):
                raise InputError(f"the unit {text!r} could be misread: write {_TRAPS[word.lower()]}")
        raise InputError(f"{str(text)[:_LONGEST]!r} is not a known unit: write {wanted}")
    if kinds and unit.kind not in kinds:
        raise InputError(f"{unit} is {_EXAMPLES[unit.kind].split(' (')[0]}, but this needs {wanted}")
    return unit


@lru_cache(maxsize=4096)
def common_unit(text: str) -> Unit | None:
    """The unit, if `text` is one of the trade's own spellings. Never loads pint."""
    text = _tidy(text)
    if text.lower() in ("%", "percent", "per cent", "pct", "percentage"):
        return Unit("share", "percent", 0.01)
    if currency := _currency(text):
        return Unit("money", currency, 1.0, currency=currency)
    for name, (meaning, spellings) in _RATES.items():
        if re.fullmatch(spellings, text, re.I) and (rate := _compound(meaning)):
            return Unit("rate", name, rate.size, rate.per)
    return _compound(text)


def split_quantity(text: str, *kinds: Kind) -> tuple[float, Unit]:
    """The number and unit of a quantity such as "350 cfs", "1,500 af" or "$120/af"."""
    number = r"[-+]?(?:[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?|\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
    short = text.strip() if len(text) <= 2 * _LONGEST else ""
    match = re.fullmatch(rf"((?:US|A|C)?[$€£₹])?\s*((?>{number}))\s*([^\d\s.,].*)?", short)
    if not match or not (match[1] or match[3]) or not math.isfinite(value := float(match[2].replace(",", ""))):
        raise InputError(f"{text[:_LONGEST]!r} is not a number and a unit: write it like '350 cfs' or '1.2 hm3'")
    unit = parse_unit(f"{match[1] or ''} {match[3] or ''}".strip(), *kinds)
    if re.fullmatch(r"[-+]?\d+,\d+", match[2]) and not is_american(unit):
        # Where metric units are used, the comma is often the decimal mark.
        raise InputError(f"{text!r} could be {value:g} or {value / 1000:g} {unit}: write it without the comma")
    return value, unit


def convert(value: Any, from_unit: str | Unit, to_unit: str | Unit) -> Any:
    """A number or array in another unit of the same kind."""
    target = parse_unit(to_unit)
    source = parse_unit(from_unit, target.kind)
    if source.currency != target.currency:
        raise InputError(f"currencies are not converted: give this in {target.currency}, not {source.currency}")
    if (source.per == "day") != (target.per == "day"):
        raise InputError(f"{source} has no fixed value in {target}, since months differ in length")
    months = {"year": 12}
    return value * (source.size / target.size * months.get(target.per or "", 1) / months.get(source.per or "", 1))


def month_lengths(start: np.datetime64, months: int) -> NDArray[np.int64]:
    """Days in each month from `start`, on the proleptic Gregorian calendar."""
    edges = start.astype("datetime64[M]") + np.arange(months + 1)
    return np.diff(edges.astype("datetime64[D]")).astype(np.int64)


def monthly_volumes(
    values: ArrayLike, from_unit: str | Unit, to_unit: str | Unit, start: np.datetime64
) -> NDArray[np.float64]:
    """Each month's volume, from its mean rate or its volume. Months run along the first axis, from `start`."""
    source, target = parse_unit(from_unit, "volume", "rate"), parse_unit(to_unit, "volume")
    volumes = np.atleast_1d(np.asarray(values, dtype=np.float64)) * (source.size / target.size)
    if source.per == "day":
        return (volumes.T * month_lengths(start, len(volumes))).T
    return volumes / 12 if source.per == "year" else volumes


def cf_name(unit: str | Unit) -> str:
    """A volume as UDUNITS reads it (to UDUNITS, Mm3 is 10^18 m3), or a currency's code."""
    unit = parse_unit(unit, "volume", "money")
    known = _VOLUMES[unit.name][1] if unit.name in _VOLUMES else unit.currency
    return known or f"{unit.size:.15g} m3"


def _tidy(text: str) -> str:
    if len(text) > _LONGEST:
        return ""
    text = re.sub("(?<=10)(?=[³⁶⁹])", "^", text)
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip()
    text = re.sub(r"^[(\[](.*)[)\]]$", r"\1", text)
    text = re.sub(r"(?<=[a-zA-Z])(\^|\*\*)|(?<=[a-zA-Z])\.$", "", text)
    text = re.sub(r"[ .*·]+([a-zA-Z]+)-1$", r"/\1", text)
    text = re.sub(r"_|\s|(?<=[a-zA-Z])[-\u2010-\u2013](?=[a-zA-Z])", " ", text)
    return re.sub(r" ?/ ?| per ", "/", " ".join(text.split()), flags=re.I)


def _currency(text: str) -> str | None:
    return text.upper() if re.fullmatch(_CURRENCIES, text, re.I) else _SYMBOLS.get(text.upper())


def _other(text: str, kind: Kind) -> Unit | None:
    """A length, an area or a price of energy."""
    if kind == "energy price":
        top, _, bottom = text.partition("/")
        currency, energy = _currency(top), next((name for name in _KWH if name.lower() == bottom.lower()), None)
        return Unit(kind, f"{currency}/{energy}", 1 / _KWH[energy], currency=currency) if currency and energy else None
    found = (name for name, (_, spellings) in _OTHERS.get(kind, {}).items() if re.fullmatch(spellings, text, re.I))
    return Unit(kind, name, _OTHERS[kind][name][0]) if (name := next(found, None)) else None


def is_american(unit: Unit) -> bool:
    return bool(re.search("af|cf|g(?:al|p|d)|MG|USD|ft|acre|mi2|^in$", unit.name))


def _compound(text: str, rare: bool = False) -> Unit | None:
    """A volume, a volume over a period, or a currency over a volume."""
    top, slash, bottom = text.partition("/")
    if not slash:
        return _volume(text, rare)
    if currency := _currency(top):
        volume = _volume(bottom, rare)
        return volume and Unit("price", f"{currency}/{volume}", 1 / volume.size, currency=currency)
    for period, (in_a_day, spellings) in _PERIODS.items():
        if re.fullmatch(spellings, bottom, re.I) and (volume := _volume(top, rare)):
            name = f"{volume}/{period}".replace("ft3/s", "cfs") if volume.name == "ft3" else f"{volume}/{period}"
            per: Any = period if period in ("month", "year") else "day"
            return Unit("rate", name, volume.size * in_a_day, per)
    return None


def _volume(text: str, rare: bool) -> Unit | None:
    times, rest = 1.0, text
    if match := re.fullmatch(rf"({'|'.join(_MULTIPLES)})s?\.?(?: of)? (.+)", text, re.I):
        times, rest = _MULTIPLES[match[1].lower()], match[2]
    elif match := re.fullmatch(r"(?:10(?:\^|\*\*)|1[eE]\+?)(\d) ?(\D.*)", text):
        times, rest = 10.0 ** int(match[1]), match[2]
    elif match := re.fullmatch(r"(10{0,2}(?:,?000){0,3}) ?([a-zA-Z].*)", text):
        times, rest = float(match[1].replace(",", "")), match[2]
    name = next((name for name, row in _VOLUMES.items() if re.fullmatch(row[2], rest, re.I)), None)
    size = _VOLUMES[name][0] if name else _rare_volume(rest) if rare else None
    if size is None:
        return None
    if times == 1:
        return Unit("volume", name or rest, size)
    for other, (other_size, _, _) in _VOLUMES.items():
        if math.isclose(times * size, other_size):
            return Unit("volume", other, other_size)
    return Unit("volume", f"{times:.0f} {name or rest}", times * size)


def _rare_volume(text: str) -> float | None:
    # Only plain words reach pint, which would otherwise evaluate arithmetic.
    if not re.fullmatch(r"[A-Za-z]{2,}[23]?( [A-Za-z]+[23]?){0,2}", text) or text.lower() in _TRAPS:
        return None
    import pint

    # Physics cubes a prefix along with its length, and hydrology does not: to pint, Tm3 is 10^36 m3.
    for word in re.findall("[A-Za-z]+", text):
        for prefix, name, _ in _registry().parse_unit_name(word)[:1]:
            cubed_by_all = name == "meter" and prefix in ("milli", "centi", "deci", "deca", "hecto", "kilo")
            if prefix and not cubed_by_all and _registry().Quantity(1, name).check("[length]"):
                raise InputError(
                    f"the unit {text!r} could be misread, since its prefix may or may not be cubed: "
                    "write the multiple out, as in '1000 ft3' or 'million m3'"
                )
    powers = re.sub(r"(\d)", r"**\1", text)
    for spelling in (powers.replace(" ", "_"), powers):
        try:
            size = float(_registry().Quantity(1, spelling).m_as("m**3"))
        except (pint.PintError, ValueError, TypeError):
            continue
        # Less than a litre is a slip of the shift key, not an amount of water.
        return size if size >= 1e-3 else None
    return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
