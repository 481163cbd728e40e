"""Dates in their usual spellings, as plain integers so that the years 762 and 12000 work."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....sim import InputError
from ...units import month_lengths
from ..options import Options, ask, quoted

Integers = NDArray[np.int64]

_NAMES = (
    "jan january januar jän jänner janv janvier ene enero janeiro gen gennaio januari",
    "feb february februar fév févr février fev fevr fevrier febrero fevereiro febbraio februari",
    "mar march mär märz mrz maerz mars marzo março mrt maart",
    "apr april avr avril abr abril aprile",
    "may mai mayo maio mag maggio mei",
    "jun june juni juin junio junho giu giugno",
    "jul july juli juil juillet julio julho lug luglio",
    "aug august aoû août aout ago agosto augustus",
    "sep sept september septembre septiembre set setembro settembre",
    "oct october okt oktober octobre octubre out outubro ott ottobre",
    "nov november novembre noviembre novembro",
    "dec december dez dezember déc décembre decembre dic diciembre dezembro dicembre",
)
MONTHS = {name: month for month, names in enumerate(_NAMES, 1) for name in names.split()}
MONTH_NAMES = ("", *(names.split()[2 if i == 8 else 0 if i == 4 else 1].title() for i, names in enumerate(_NAMES)))

_EPOCHS = {"excel": datetime(1899, 12, 30), "excel-1904": datetime(1904, 1, 1)}
_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|[a-z]{3,4})?(?: ?[-+]\d\d(?::?\d\d)?)?"
_TIME = re.compile(rf"(?:t|,? |:){_CLOCK}$")
_TIME_FIRST = re.compile(r"^(\d\d?:\d\d(?::\d\d)?) (.+)")
_DOTTED_MONTH = r"(0?[1-9]|1[0-2])\.((?:19|20)\d\d)"
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d)(?::00)?)?", re.ASCII)
_COMPACT = re.compile(
    r"((?:1[6-9]|2[0-4])\d\d)(0[1-9]|1[0-2])(?:([0-3]\d)(?:[ t/]?([0-2]\d)([0-5]\d)?(?:\d\d)?)?)?(?:\.0)?"
)
_YEAR = re.compile(r"(?:[wcf]y ?)?(\d{1,5}|\d,\d{3})(?:[.,]0*)?(?: ?[-/\u2013] ?(\d\d|\d{4}))? ?\*?", re.I | re.ASCII)


class Date(NamedTuple):
    """`day` is 0 for a whole month. If `swappable`, `month` and `day` are the first and second numbers written."""

    year: int
    month: int
    day: int = 0
    second: int = 0
    swappable: bool = False
    two_digit: bool = False


@dataclass(frozen=True)
class Stamps:
    """When each value is. `month` is 0 for a whole year and `day` is 0 for a whole month."""

    year: Integers
    month: Integers
    day: Integers
    second: Integers
    line: Integers
    line_word: str = "line"
    lengths: Callable[[np.datetime64, int], Integers] = month_lengths
    made_of: str = ""
    """A sentence that says which columns made the dates, if several did."""

    def take(self, rows: Integers | NDArray[np.bool_]) -> "Stamps":
        return replace(self, **{part: getattr(self, part)[rows] for part in ("year", "month", "day", "second", "line")})

    def months(self) -> Integers:
        """Months since 1970-01, as numpy counts them."""
        return (self.year - 1970) * 12 + np.maximum(self.month, 1) - 1

    def days(self) -> Integers:
        """Days since 1970-01-01."""
        return self.months().astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + self.day - 1

    def before_midnight(self) -> "Stamps":
        """Stamps that mark the end of a period, with each midnight moved to the day that it ends."""
        midnight = (self.second == 0) & (self.day > 0)
        year, month, day = calendar_parts(self.days() - midnight)
        return replace(self, year=year, month=month, day=day, second=np.where(midnight, 86400, self.second))

    def text(self, i: int) -> str:
        parts = "".join(f"-{part:02d}" for part in (self.month[i], self.day[i]) if part)
        clock = f" {self.second[i] // 3600:02d}:{self.second[i] // 60 % 60:02d}" if self.second[i] else ""
        return f"{self.year[i]:04d}{parts}{clock}"


def calendar_parts(days: Integers) -> tuple[Integers, Integers, Integers]:
    """The year, month and day of days since 1970-01-01."""
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64) + 1970 * 12, 12)
    return year, month + 1, (dates - months).astype(np.int64) + 1


def parse_month(cell: str) -> int | None:
    return MONTHS.get(cell.casefold().rstrip(".")) or parse_count(cell)


def parse_count(cell: str) -> int | None:
    match = re.fullmatch(r"(\d{1,3})(?:[.,]0*)?", cell)
    return int(match[1]) if match else None


def parse_year(cell: str) -> int | None:
    """The year, or the later one of a pair such as 1990-91."""
    if not (match := _YEAR.fullmatch(cell)):
        return None
    year = int(match[1].replace(",", ""))
    if match[2] is None:
        return year
    return year + 1 if int(match[2]) in (year + 1, (year + 1) % 100) else None


def parse_clock(cell: str) -> int | None:
    match = re.fullmatch(_CLOCK, cell.lower()) or re.fullmatch(r"([0-2]?\d)([0-5]\d)()()", cell.zfill(3))
    return _seconds(match) if match else None


def _seconds(clock: re.Match[str]) -> int:
    hour = int(clock[1]) % 12 + 12 * (clock[4][0] == "p") if clock[4] else int(clock[1])
    return hour * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)


def parse_date(cell: str, date_format: str | None = None) -> Date | None:
    """The date that a cell spells, though the day may not exist."""
    if date_format and (date := _formatted(cell, date_format)):
        return date
    if iso := _ISO.fullmatch(cell):
        return Date(int(iso[1]), int(iso[2]), int(iso[3]), int(iso[4]) * 3600 + int(iso[5]) * 60 if iso[4] else 0)
    return _spelled(cell) if 5 <= len(cell) <= 60 else None


def _formatted(cell: str, date_format: str) -> Date | None:
    try:
        if date_format in _EPOCHS:
            when = _EPOCHS[date_format] + timedelta(minutes=round(float(cell.replace(",", ".")) * 1440))
        else:
            when = datetime.strptime(cell, date_format)
    except (ValueError, OverflowError, re.error):
        return None
    short = "%y" in date_format
    day = when.day if re.search("%[dj]|excel", date_format) else 0
    second = when.hour * 3600 + when.minute * 60 + when.second
    return Date(when.year % 100 if short else when.year, when.month, day, second, two_digit=short)


@lru_cache(maxsize=4096)
def _spelled(cell: str) -> Date | None:
    text = _WEEKDAY.sub("", " ".join(cell.casefold().split())).replace("\u2013", "-")
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute = (int(part or 0) for part in compact.groups())
        return Date(year, month, day, hour * 3600 + minute * 60)
    second = 0
    text = re.sub(r"(?<=[-/a-z]\d{4}),? ([0-2]\d)([0-5]\d)$", r" \1:\2", _TIME_FIRST.sub(r"\2 \1", text))
    if clock := _TIME.search(text):
        text, second = text[: clock.start()], _seconds(clock)
    text = re.sub(r"(?<=\d)z$", "", text)
    if numbers := re.fullmatch(r"(\d{1,5})([-/.])(\d\d?)\2(\d{1,5})\.?", text.replace(". ", ".")):
        first, _, middle, last = numbers.groups()
        if len(first) > 2:
            return Date(int(first), int(middle), int(last), second) if len(last) <= 2 else None
        return Date(int(last), int(first), int(middle), second, True, len(last) <= 2)
    if numbers := re.fullmatch(r"(\d{3,5})(?:[-/_ ]|-?m)(\d\d?)", text):
        return Date(int(numbers[1]), int(numbers[2]))
    if numbers := re.fullmatch(r"(\d\d?)(?:--?|/)(\d{4})", text) or re.fullmatch(_DOTTED_MONTH, text):
        return Date(int(numbers[2]), int(numbers[1]))
    words = re.findall(r"[^\W\d_]+|\d+|[^-\s/.,']", re.sub(r"(?<=\d)(st|nd|rd|th)\b| de(?= )|[年月日]", " ", text))
    names, digits = [word for word in words if word in MONTHS], [word for word in words if word.isdecimal()]
    if len(names) != 1 or len(digits) not in (1, 2) or len(words) != 1 + len(digits):
        return None
    year_text = digits.pop(0 if len(digits[0]) > 2 else -1)
    if len(year_text) > 5 or any(len(rest) > 2 for rest in digits):
        return None
    return Date(int(year_text), MONTHS[names[0]], int(digits[0]) if digits else 0, second, False, len(year_text) <= 2)


def settle_dates(
    dates: Sequence[Date], cells: Sequence[str], heading: str, options: Options, place: Callable[[int], str]
) -> tuple[Integers, Integers, Integers, Integers]:
    """Year, month, day and second for a column, with the order of day and month and the century settled."""
    year, month, day, second, swappable, two_digit = np.array(dates, dtype=np.int64).T.copy()
    if swappable.any():
        rows = np.flatnonzero(swappable)
        if _day_first(month[rows], day[rows], cells[rows[0]], heading, options, lambda i: place(rows[i])):
            month[rows], day[rows] = day[rows], month[rows]
    if two_digit.any():
        rows = np.flatnonzero(two_digit)
        if options.first_year is None:
            raise ask(
                f"{place(rows[0])}: {quoted(cells[rows[0]])} does not give the century. "
                "Add `first_year` with the record's earliest year in full, such as `first_year: 1950`",
                first_year=1950,
            )
        year[rows] = full_years(year[rows], options.first_year, exact=bool(two_digit.all()))
    if (month == 0).any() or (day == 0).any() != (day == 0).all():
        odd = int(np.argmax((month == 0) | ((day == 0) != (day[0] == 0))))
        raise InputError(f"{place(odd)}: {quoted(cells[odd])} is not a date like the others. Write them all one way")
    return year, month, day, second


def full_years(short: Integers, first_year: int, exact: bool = True) -> Integers:
    steps = (np.diff(short) + 50) % 100 - 50
    # A record that runs straight through may be longer than a century.
    if exact and ((steps >= 0).all() or (steps <= 0).all()):
        run = np.concatenate([[0], np.cumsum(steps)])
        years = run - run.min() + first_year
    else:
        years = first_year + (short - first_year) % 100
    if exact and (years.min() != first_year or (years % 100 != short).any()):
        raise InputError(f"the record does not begin in {first_year}. Correct `first_year`", ("first_year",))
    return years


def _day_first(
    first: Integers, second: Integers, cell: str, heading: str, options: Options, place: Callable[[int], str]
) -> bool:
    if stated := re.search(
        r"%-?([dm]).%-?[dm]|\b(d)d?[-/.]mm?\b|\bmm?[-/.]dd?\b", f"{options.date_format} {heading.lower()}"
    ):
        return "d" in stated.groups()
    if (first > 12).any() and (second > 12).any():
        raise InputError(
            f"{place(int(np.argmax(first > 12)))} has the day first and {place(int(np.argmax(second > 12)))} has the "
            "month first. Write all the dates one way"
        )
    if (first > 12).any() or (second > 12).any() or (first == second).all():
        return bool((first > 12).any())
    mark = re.sub(r"\d", "", cell)[0]
    year = "%Y" if re.search(r"\d{3}", cell) else "%y"
    formats = [(f"%m{mark}%d{mark}{year}", "month"), (f"%d{mark}%m{mark}{year}", "day")]
    # The number that never changes is likely the day of monthly values, so that order is offered first.
    if np.ptp(first) == 0:
        formats.reverse()
    orders = [f'`date_format: "{spelling}"` if the {part} is first' for spelling, part in formats]
    raise ask(
        f"{place(0)}: the day and month could be swapped in dates such as {quoted(cell)}. Add {', or '.join(orders)}",
        date_format=formats[0][0],
    )
