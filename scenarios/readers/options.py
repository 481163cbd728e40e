"""What a user can say about a file. Each option is a scenario key of the same name."""

import json
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from ...sim import InputError

Value = str | int | float
Stock = Literal["storage", "depth"]


class Remark(str):
    """A note that only tells how a file was read. `init` and `check` show it, and a run does not repeat it."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `read_series` and `read_traces`. None is needed unless a message asks for it."""

    is_water: ClassVar[bool] = True  # water that flows, and so adds up over time
    stock: ClassVar[Stock | None] = None

    column: str | None = None
    """The column or NetCDF variable that holds the values."""
    unit: str | None = None
    """A volume in each row, a rate, or percent. It overrides the unit that the file states."""
    of: str | None = None
    """What 100 percent is, such as "100 kaf/year"."""
    sheet: str | None = None
    """The sheet of a workbook."""
    where: Mapping[str, Value | Sequence[Value]] | None = None
    """Values to select, by column or NetCDF dimension. Each is checked as a series of its own, then they are summed."""
    gaps: Literal["interpolate", "zero", "climatology"] | None = None
    """How to fill holes inside the record. Without it a hole is an error."""
    missing: Value | Sequence[Value] | None = None
    """More codes for a missing value. An empty list says that every number is real, even -999."""
    pattern: Literal["even"] | Sequence[float] | Mapping[str, float] | None = None
    """How annual values are spread: 12 shares with January first, shares by month name, or "even"."""
    years: Literal["calendar", "water", "water-starting"] | None = None
    """What the file's years are: calendar years, or water years named for the year they end, or start, in."""
    year_start: int = 10
    """The first month of a water year."""
    date_column: str | None = None
    """The column that holds the dates or years."""
    year_column: str | None = None
    """The column of years, where the date is in several columns."""
    month_column: str | None = None
    """The column of months, beside one of years."""
    day_column: str | None = None
    """The column of the days of the month."""
    date_format: str | None = None
    """A strptime format such as "%d/%m/%Y", or "excel" for a spreadsheet's day numbers."""
    first_year: int | None = None
    """The earliest year in full, where the file gives years in two digits."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    encoding: str | None = None
    """The text encoding, where it is not Unicode or Windows-1252."""
    member: str | None = None
    """The file within a zip file."""
    ignore_columns: str | Sequence[str] | None = None
    """Columns whose numbers have no bearing on the values, such as a total that is known to be wrong."""
    each_day: bool = False
    """Keep the record's own steps beside its months, so that limits can be laid on each."""

    def __post_init__(self) -> None:
        choices = {
            "gaps": ("interpolate", "zero", "climatology"),
            "years": ("calendar", "water", "water-starting"),
            "decimal": (".", ","),
            "year_start": tuple(range(1, 13)),
        }
        for key, allowed in choices.items():
            if getattr(self, key) not in (None, *allowed):
                raise InputError(f"`{key}` cannot be {getattr(self, key)!r}: use {listing(allowed)}", (key,))
        if self.date_column and self.year_column:
            raise InputError("`date_column` and `year_column` both say where the years are. Keep one", ("year_column",))


class NumberOptions(Options):
    """The keywords of `read_numbers`. Their type tells each stage that the values are plain numbers."""

    is_water = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("unit", "of", "pattern", "each_day"):
            if getattr(self, key):
                raise InputError(f"an indicator's numbers are read as they stand. Remove `{key}`", (key,))


class StorageOptions(Options):
    """The keywords of `read_stock`. Their type tells each stage that a value is of one moment."""

    is_water = False
    stock: ClassVar[Stock] = "storage"

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("of", "pattern", "each_day", "gaps"):
            if getattr(self, key):
                raise InputError(f"observations are read as they stand, with their gaps. Remove `{key}`", (key,))


class DepthOptions(StorageOptions):
    stock = "depth"


def as_list(values: Value | Iterable[Value]) -> list[Value]:
    return [values] if isinstance(values, Value) else list(values)


def quoted(value: object) -> str:
    """A value as it would be typed in a scenario, and safe to print."""
    text = str(value)
    text = text if len(text) <= 80 else text[:77] + "..."
    return text if re.fullmatch(r"\w([\w ./-]*\w)?", text) else json.dumps(text, ensure_ascii=not text.isprintable())


def listing(values: Iterable[object], most: int = 12) -> str:
    values = list(values)
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(quoted(value) for value in values[:most]) + rest


def ask(message: str, **hints: object) -> InputError:
    """A refusal that more keys would answer. The `hints` are those that the message offers first."""
    return InputError(message, tuple(hints)[:1], hints)


def ask_for_column(what: str, choices: Sequence[str], more: str = "") -> InputError:
    return ask(
        f"several {what} hold values. Add `column: {quoted(choices[0])}` or another of {listing(choices, 40)}{more}",
        column=choices[0],
    )


def same_name(text: Value) -> str:
    """A name without its case, its spacing, or the leading zeros that a spreadsheet drops."""
    folded = " ".join(unicodedata.normalize("NFC", str(text)).casefold().replace("_", " ").split())
    digits = re.fullmatch(r"(\d+)(?:\.0*)?", folded)
    return digits[1].lstrip("0") or "0" if digits else folded


def pick(wanted: Value, names: Sequence[str], key: str, what: str) -> int:
    """The place of the one name that is `wanted`."""
    found = [i for i, name in enumerate(names) if name == str(wanted)]
    found = found or [i for i, name in enumerate(names) if same_name(name) == same_name(wanted)]
    if len(found) != 1:
        problem = "more than one" if found else "no"
        raise InputError(f"there is {problem} {what} {quoted(wanted)}. The choices are {listing(names, 40)}", (key,))
    return found[0]
