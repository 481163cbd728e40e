"""Single values as people type them. A quantity stays a number, or text such as "350 cfs", until the model is built."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from ...sim import InputError
from ..limits import MAX_DELAY, MAX_MONTHS, MAX_SIZE
from ..readers.cells.dates import MONTHS, parse_date
from ..readers.options import quoted
from ..units import Kind, parse_unit, split_quantity

Quantity = float | str
LevelValue = Quantity | dict[str, str]  # or {depth: ...}, of an aquifer that has a water table

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,. _'\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}", re.ASCII)
_AMOUNT = re.compile(r"((?:US|A|C)?[$€£₹])?\s*([-+]?\.?\d(?:[\d.,_'\u2019]| (?=\d{3}\b))*(?:[eE][-+]?\d+)?)\s*(.*)")
_A_YEAR = r"(?i)\s*(/|per )\s*(year|yr|a)$"
_PER_LITRE = {"mg/l": 1.0, "ppm": 1.0, "ug/l": 1e-3, "\u03bcg/l": 1e-3, "ppb": 1e-3, "ng/l": 1e-6, "g/l": 1e3}


@dataclass(frozen=True)
class Measure:
    """What a key's value is of, which says how it is read into the model and how it is shown."""

    kind: str


def shown(value: Any) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a block of keys"
    return "an empty value" if value is None else f"{value:g}" if isinstance(value, float) else quoted(value)


def number(value: Any, example: str = "a number such as 12.5") -> float:
    result = math.nan
    if isinstance(value, int | float) and not isinstance(value, bool):
        result = float(min(value, 1e300)) if value > -1e300 else math.nan
    elif isinstance(value, str) and len(text := value.strip().replace("\u2212", "-")) < 100:
        if _PLAIN.fullmatch(text):
            result = float(text)
        elif _EITHER.fullmatch(text):
            raise InputError(f"{text} could be {text.replace(',', '')} or {text.replace(',', '.')}. Write one of those")
        elif grouped := _GROUPED.fullmatch(text):
            result = float(text.replace(grouped[1], "").replace(",", "."))
        elif re.fullmatch(r"[-+]?\d+,\d+", text, re.ASCII):
            result = float(text.replace(",", "."))
    if not math.isfinite(result):
        raise InputError(f"{shown(value)} is not a finite number. Write {example}")
    if abs(result) > MAX_SIZE:
        raise InputError(f"{shown(value)} is past the limit of {MAX_SIZE:g}. Write a smaller number")
    return result


def ranged(value: Any, low: float, high: float, ends: str, percent: bool) -> float:
    in_percent = percent and isinstance(value, str) and re.fullmatch(r"(.{1,50}?) ?(%|percent)", value.strip())
    example = "a share such as 0.05 or 5%, with no unit" if percent and high == 1 else "a number such as 12.5"
    result = number(in_percent[1]) / 100 if in_percent else number(value, example)

    def fits(x: float) -> bool:
        return (low <= x if ends[0] == "[" else low < x) and (x <= high if ends[1] == "]" else x < high)

    if not fits(result):
        bounds = [f"{'at least' if ends[0] == '[' else 'above'} {low:g}"]
        bounds += [f"{'at most' if ends[1] == ']' else 'below'} {high:g}"] if high < math.inf else []
        slip = percent and not in_percent and fits(result / 100)
        remedy = f"For {result:g} percent write {result / 100:g} or {result:g}%" if slip else "Write a number that is"
        if slip and low == -1 and 1 < result < 1.2:
            remedy = f"For a rise by a factor of {result:g} write {100 * (result - 1):.4g}%"
        raise InputError(f"{shown(value)} is not {' and '.join(bounds)}. {remedy}")
    return result


def _whole(value: Any, low: int, high: int, example: str = "a whole number") -> int:
    if isinstance(value, str) and re.fullmatch(r"\d{1,3}([, _]\d{3})+|\d{1,30}", value.strip(), re.ASCII):
        value = int(re.sub(r"\D", "", value))  # exactly, since a seed may have more digits than a float
    result = value if type(value) is int else number(value, example)
    if result > high:
        raise InputError(f"{shown(value)} is past the limit of {high:,}. Write a smaller number")
    if result != int(result) or result < low:
        raise InputError(f"{shown(value)} is not a whole number of at least {low}. Write one that is")
    return int(result)


def _months(value: Any, low: int, high: int = MAX_MONTHS) -> int:
    span = isinstance(value, str) and re.fullmatch(r"(.{1,30}?) ?(months?|years?)", value.strip(), re.I)
    if span:
        value = number(span[1]) * 12 if span[2][0] in "yY" else span[1]
    return _whole(value, low, high, "whole months or years, such as 3")


def _mean_months(value: Any) -> float:
    span = isinstance(value, str) and re.fullmatch(r"(.{1,30}?) ?(months?|years?)", value.strip(), re.I)
    scale = 12 if span and span[2][0] in "yY" else 1
    return ranged(scale * number(span[1] if span else value, "months or years, such as 3"), 1, math.inf, "[)", False)


def _quantity(value: Any, kinds: tuple[Kind, ...], example: str) -> Quantity:
    parts = isinstance(value, str) and len(value) < 200 and _AMOUNT.fullmatch(value.strip().replace("\u2212", "-"))
    if not parts:
        size = result = number(value, f"a number, or one with a unit such as {example}")
    else:
        symbol, digits, unit = parts.groups("")
        if digits.startswith("+"):
            raise InputError(f"{shown(value)} reads like an increase. Write the whole value, without the +")
        # Whether 1,500 is fifteen hundred depends on the unit, which for a bare number is not known yet.
        either = _EITHER.fullmatch(digits)
        size = float(digits.replace(",", "")) if either else number(digits)
        if kinds == ("money",):
            unit = re.sub(_A_YEAR, "", unit)
        if symbol or unit:
            text = f"{symbol}{digits if either else repr(size).removesuffix('.0')} {unit}".strip()
            if kinds == ("rate",) and split_quantity(text)[1].kind == "volume":
                raise InputError(f"{text} is a volume, but this needs a rate. Write {text}/month or {text}/year")
            split_quantity(text, *kinds)
        result = text if symbol or unit else digits if either else size  # type: ignore[assignment]
    if size < 0:
        raise InputError(f"{shown(value)} is negative. Write 0 or more")
    return result


def _annual(value: Any) -> Quantity:
    if value == math.inf or (isinstance(value, str) and value.casefold() in ("unlimited", "inf", ".inf")):
        return "unlimited"
    return _quantity(value, ("volume", "rate"), "90 kaf/year")


def _signed(value: Any, kinds: tuple[Kind, ...], example: str) -> Quantity:
    """Read a quantity that may be negative, as an index or a projected storage is."""
    text = value.strip().replace("\u2212", "-") if isinstance(value, str) else ""
    if not text.startswith(("-", "+")):
        return number(value) if isinstance(value, int | float) else _quantity(value, kinds, example)
    size = _quantity(text[1:], kinds, example)
    if text[0] == "+":
        return size
    return f"-{size}" if isinstance(size, str) else -size


def _with_unit(value: Any, kind: Kind, example: str) -> str:
    """No unit of these is usual enough to be taken for granted."""
    if isinstance(value, str) and value.rstrip().endswith(("'", '"')):
        raise InputError(f"{shown(value)} needs its unit spelt out. Write it like {example}")
    result = _quantity(value, (kind,), example)
    if not isinstance(result, str) or _EITHER.fullmatch(result):
        raise InputError(f"{shown(value)} has no unit. Write it with one, such as {example}")
    return result


def _level(value: Any, is_signed: bool) -> LevelValue:
    if isinstance(value, str) and re.fullmatch(r"[\d.,]{1,20} ?(ft|feet|m|metres|meters)", value.strip()):
        raise InputError(f"{shown(value)} is a length. For a depth below ground, write {{depth: {value.strip()}}}")
    if not isinstance(value, dict):
        return (_signed if is_signed else _quantity)(value, ("volume", "share"), "1.2 hm3 or 50%")
    if [str(key).casefold() for key in value] != ["depth"]:
        raise InputError(
            "a level is a volume, a percentage, or a depth below ground such as {depth: 210 ft}. Write one"
        )
    return {"depth": _with_unit(next(iter(value.values())), "length", "210 ft")}


def index_value(value: Any) -> float:
    parts = isinstance(value, str) and len(value) < 200 and _AMOUNT.fullmatch(value.strip().replace("\u2212", "-"))
    if parts and parts[3]:
        raise InputError(
            f"{shown(value)} has a unit, and an indicator is a plain number that carries no water. Remove the unit, "
            "or list water under `sources`"
        )
    return number(value)


def _sum(value: Any) -> Quantity:
    if isinstance(value, str) and re.search(_A_YEAR, value):
        raise InputError(f"{shown(value)} is paid every year. Give the whole cost, or make it an `annual_fee`")
    return _quantity(value, ("money",), "5000 USD")


def _concentration(value: Any) -> float:
    parts = isinstance(value, str) and len(value) < 200 and _AMOUNT.fullmatch(value.strip())
    if not parts or not parts[3]:
        return ranged(value, 0, math.inf, "[)", False)
    if parts[3].casefold() not in _PER_LITRE:
        raise InputError(f"{quoted(parts[3])} is not a unit of concentration. Use mg/L, ug/L, ng/L, g/L, ppm or ppb")
    return ranged(parts[2], 0, math.inf, "[)", False) * _PER_LITRE[parts[3].casefold()]


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float) or not str(value).strip():
        raise InputError(f"this needs some text, not {shown(value)}")
    if re.search("[\0\ud800-\udfff]", str(value)):
        raise InputError(f"{shown(value)} holds a character that cannot be saved. Type it again")
    return str(value).strip()


def _flag(value: Any) -> bool:
    word = str(value).casefold() if isinstance(value, str | int | float) else ""
    if word not in ("true", "yes", "1", "1.0", "false", "no", "0", "0.0"):
        raise InputError(f"{shown(value)} is neither true nor false. Write one of those")
    return word in ("true", "yes", "1", "1.0")


def month_of_year(value: Any) -> int:
    word = str(value).casefold().rstrip(".").removesuffix(".0") if isinstance(value, str | int | float) else ""
    month = MONTHS.get(word) or (int(word) if re.fullmatch(r"\d\d?", word) else 0)
    if not 1 <= month <= 12:
        raise InputError(f"{shown(value)} is not a month. Write 1 to 12, or a name such as October")
    return month


def year_and_month(value: Any) -> str:
    date = parse_date(value.strip()) if isinstance(value, str) else None
    if date and date.swappable and date.month != date.day and max(date.month, date.day) <= 12:
        raise InputError(f"the day and month of {shown(value)} could be swapped. Write it like 2030-10")
    month = date and (date.day if date.swappable and date.month > 12 else date.month)
    if not date or not month or date.two_digit or month > 12 or date.day > 31 or date.year < 1:
        raise InputError(f"{shown(value)} is not a year and a month. Write it like 2030-10")
    return f"{date.year:04d}-{month:02d}"


def whole_month(value: Any) -> str:
    """A reading of the month's last day would be taken for one of its first."""
    month, date = year_and_month(value), parse_date(value.strip())
    if date and date.day > 1:
        raise InputError(
            f"{shown(value)} is a day within a month, and only whole months count. Write {month}, or the next month"
            " for readings that were taken at its end"
        )
    return month


def _when(value: Any) -> str | int:
    # A larger number could as well be a year.
    counted = isinstance(value, str | int | float) and re.fullmatch(r"\d{1,3}(\.0)?", str(value))
    return int(float(value)) if counted else year_and_month(value)


def _correlation(value: Any) -> float | list[list[float]]:
    if not isinstance(value, list):
        return ranged(value, -1, 1, "[]", False)
    if not all(isinstance(row, list) for row in value):
        raise InputError("a matrix is a list of rows. Write it like [[1, 0.5], [0.5, 1]], or give one number")
    return [[ranged(cell, -1, 1, "[]", False) for cell in row] for row in value]


def _traces(value: Any) -> str | list[str]:
    return [_text(name) for name in value] if isinstance(value, list) else _text(value)


def _unit(value: Any, kinds: tuple[Kind, ...]) -> str:
    return parse_unit(_text(value), *kinds).name


def _length_unit(value: Any) -> str:
    if (name := _unit(value, ("length",))) not in ("m", "ft"):
        raise InputError(f"results cannot be given in {name}. Write m or ft")
    return name


def _typed(read: Callable[..., Any], *types: str, **options: Any) -> tuple[PlainValidator, WithJsonSchema]:
    def validate(value: Any) -> Any:
        return read(value, **options)

    return PlainValidator(validate), WithJsonSchema({"type": list(types) if len(types) > 1 else types[0]})


def between(low: float, high: float = math.inf, ends: str = "[]", percent: bool = True) -> tuple[Any, ...]:
    """The annotations of a number in a range. `ends` is written as for an interval."""
    bounds = {"minimum" if ends[0] == "[" else "exclusiveMinimum": low}
    bounds |= {"maximum" if ends[1] == "]" else "exclusiveMaximum": high} if high < math.inf else {}
    validator, _ = _numeric(ranged, low=low, high=high, ends=ends, percent=percent)
    return validator, WithJsonSchema({"type": ["number", "string"], **bounds})


def whole(low: int, high: int) -> tuple[Any, ...]:
    validator, _ = _numeric(_whole, low=low, high=high)
    return validator, WithJsonSchema({"type": "integer", "minimum": low, "maximum": high})


def _numeric(read: Callable[..., Any], **options: Any) -> tuple[PlainValidator, WithJsonSchema]:
    return _typed(read, "number", "string", **options)


def _measured(example: str, *kinds: Kind) -> tuple[Any, ...]:
    validator, _ = _numeric(partial(_quantity, kinds=kinds, example=example))
    return validator, WithJsonSchema({"type": ["number", "string"], "minimum": 0})


Text = Annotated[str, *_numeric(_text)]
Flag = Annotated[bool, *_typed(_flag, "boolean")]
Number = Annotated[float, *between(0, percent=False)]
Factor = Annotated[float, *between(0)]
Share = Annotated[float, *between(0, 1)]
Probability = Annotated[float, *between(0, 1, "()")]
YearlyChange = Annotated[float, *between(-1, 1, "()")]
Months = Annotated[int, *_numeric(_months, low=1)]
MonthsOrZero = Annotated[int, *_numeric(_months, low=0)]
Delay = Annotated[int, *_numeric(_months, low=0, high=MAX_DELAY)]
Window = Annotated[int, *_numeric(_months, low=1, high=MAX_DELAY)]
MeanMonths = Annotated[float, *_numeric(_mean_months)]
MonthOfYear = Annotated[int, *_numeric(month_of_year)]
Date = Annotated[str, *_typed(year_and_month, "string")]
WholeMonth = Annotated[str, *_typed(whole_month, "string")]
When = Annotated[str | int, *_typed(_when, "string", "integer")]
Concentration = Annotated[float, *_numeric(_concentration)]
Correlation = Annotated[float | list[list[float]], *_typed(_correlation, "number", "array")]
Traces = Annotated[str | list[str], *_typed(_traces, "string", "array")]
VolumeUnit = Annotated[str, *_typed(_unit, "string", kinds=("volume",))]
PriceUnit = Annotated[str, *_typed(_unit, "string", kinds=("price",))]
SeriesUnit = Annotated[str, *_typed(_unit, "string", kinds=("volume", "rate", "share"))]

Volume = Annotated[Quantity, *_measured("1.2 hm3", "volume"), Measure("volume")]
Level = Annotated[LevelValue, *_typed(_level, "number", "string", "object", is_signed=False), Measure("level")]
Rate = Annotated[Quantity, *_measured("350 cfs", "rate"), Measure("rate")]
Monthly = Annotated[Quantity, *_measured("350 cfs", "volume", "rate")]
Amount = Annotated[Quantity, *_numeric(_signed, kinds=("volume", "rate", "share"), example="1.2 hm3 or 30%")]
Bound = Annotated[LevelValue, *_typed(_level, "number", "string", "object", is_signed=True), Measure("level")]
Length = Annotated[str, *_typed(_with_unit, "string", kind="length", example="210 ft"), Measure("length")]
Area = Annotated[str, *_typed(_with_unit, "string", kind="area", example="40 km2"), Measure("area")]
EnergyPrice = Annotated[
    str, *_typed(_with_unit, "string", kind="energy price", example="0.12 USD/kWh"), Measure("energy price")
]
LengthUnit = Annotated[str, *_typed(_length_unit, "string")]
Index = Annotated[float, *_numeric(index_value)]
Price = Annotated[Quantity, *_measured("120 USD/af", "price", "money"), Measure("price")]
Money = Annotated[Quantity, *_measured("5000 USD", "money"), Measure("money")]
Sum = Annotated[Quantity, *_numeric(_sum), Measure("sum")]
Annual = Annotated[Quantity, *_numeric(_annual), Measure("annual")]
FiniteAnnual = Annotated[Quantity, *_measured("90 kaf/year", "volume", "rate")]
