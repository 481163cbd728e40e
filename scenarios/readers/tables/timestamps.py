"""When each value of a table is, in calendar terms."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....sim import InputError
from ..cells.dates import (
    MONTH_NAMES,
    MONTHS,
    Integers,
    Stamps,
    full_years,
    parse_clock,
    parse_count,
    parse_month,
    settle_dates,
)
from ..cells.stated import stated_years
from ..formats.files import MAX_YEAR
from ..formats.grid import cell
from ..options import Options, Remark, ask, listing, quoted
from ..reading import first_values
from .table import Table

ASK_YEARS = (
    "Add `years: calendar`, `years: water` for water years named by the year they end in, or `years: water-starting`"
)


def kind_of_years(table: Table, options: Options) -> str | None:
    cell = table.rows[0][table.layout.first]
    if table.layout.year is not None and re.fullmatch(r"\d+ ?[-/\u2013] ?\d+", cell):
        if options.year_start == 1 and not table.layout.across and table.layout.month is None:
            raise InputError(f"the year {cell} cannot start in January. Set `year_start` to its first month")
        return "water"  # 1990-91 was read as 1991
    return options.years or stated_years([*table.labels[table.layout.first], cell], table.text)


def check_opening(table: Table, kind: str | None, options: Options) -> None:
    """Refuse annual values that the file says run over other months than they would be spread over."""
    spans = re.findall(
        r"([^\W\d]{3,9})\.?(?: 1)? ?(?:[-\u2013]|to|through) ?([^\W\d]{3,9})",
        " ".join([*table.labels[table.layout.first], *table.text]).casefold(),
    )
    pairs = [(MONTHS[first], MONTHS[last]) for first, last in spans if first in MONTHS and last in MONTHS]
    stated = {first for first, last in pairs if last % 12 + 1 == first}
    if kind and len(stated) == 1 and (first := stated.pop()) != (1 if kind == "calendar" else options.year_start):
        remedy = "`years: calendar`" if first == 1 else f"`years: water` and `year_start: {first}`"
        hints = {"years": "calendar"} if first == 1 else {"years": "water", "year_start": first}
        raise ask(f"the file says that its years run from {MONTH_NAMES[first]}. Set {remedy}", **hints)


def table_stamps(table: Table, options: Options, notes: list[str]) -> Stamps:
    """A stamp for each row, or for each cell, row by row, where months or days run across."""
    layout, lines = table.layout, np.array(table.lines)
    zeros = np.zeros_like(lines)
    if layout.date is not None:
        heading = " ".join(table.labels[layout.date])
        year, month, day, second = settle_dates(table.times, table.column(layout.date), heading, options, table.place)
        if layout.day is not None:
            day = _days(table, layout.day)
        _check_time_zone(table, day, second, notes)
    else:
        year, second = np.array(table.times), zeros
        month = zeros if layout.month is None else np.array([parse_month(c) or 13 for c in table.column(layout.month)])
        month = _from_water_months(table, month, options, notes)
        day = zeros if layout.day is None else _days(table, layout.day)
        if year.max() < 100 and options.first_year is not None:
            year = full_years(year, options.first_year)
        elif year.max() < 100 and year.min() != 1:
            raise ask(
                f"{table.place(0)}: the year {year[0]} does not give the century. "
                "Add `first_year` with the record's earliest year in full, such as `first_year: 1950`",
                first_year=1950,
            )
        if layout.day is not None and layout.month is None and not layout.across:
            month, day = _days_of_years(table, year, np.array([parse_count(c) for c in table.column(layout.day)]))
    if layout.clock is not None and not second.any() and day.any():
        clocks = {text: parse_clock(text) or 0 for text in set(table.column(layout.clock))}
        second = np.array([clocks[text] for text in table.column(layout.clock)])
    stamps = Stamps(year, month, day, second, lines, table.grid.line_word, made_of=_made_of(table))
    if layout.month is not None:
        stamps = replace(stamps, year=_years_of_rows(table, year, month, options, notes))
    if layout.across:
        parts = np.tile(list(layout.across.values()), len(lines))
        stamps = stamps.take(np.repeat(np.arange(len(lines)), len(layout.across)))
        if len(layout.across) == 31:
            return replace(stamps, day=parts)
        stamps = replace(stamps, month=parts, year=_years_across(table, stamps.year, parts, options, notes))
    return stamps


def _made_of(table: Table) -> str:
    layout = table.layout
    if layout.month is None:
        return ""
    columns = listing(table.labels[c][0] for c in (layout.year, layout.month, layout.day) if c is not None)
    keys = "`year_column`, `month_column` and `day_column`"
    return f"The dates were made of {columns}. If other columns hold them, name those in {keys}"


def _days(table: Table, column: int) -> Integers:
    return np.array([parse_count(text) or 32 for text in table.column(column)])


def period_starts(table: Table, labels: Sequence[str], stamps: Stamps) -> Stamps:
    """HEC-DSS stamps a period at its end, 24:00, which a spreadsheet turns into the start of the next day."""
    if not {"PER-AVER", "PER-CUM"} & set(map(str.upper, labels)) or not stamps.day.all() or stamps.second.any():
        return stamps
    timed = ":" in cell(table.rows[0], table.layout.first) or table.layout.clock is not None
    return stamps.before_midnight() if timed or (stamps.day == 1).all() else stamps


def _from_water_months(table: Table, month: Integers, options: Options, notes: list[str]) -> Integers:
    column = table.layout.month
    if column is None or "water" not in table.labels[column][0].lower() or not parse_count(table.rows[0][column]):
        return month
    if month[0] == options.year_start != 1:
        raise InputError(
            f"{quoted(table.labels[column][0])} starts at {month[0]}, so it may count from January or from "
            f"{MONTH_NAMES[options.year_start]}. Write the months' names in the file"
        )
    notes.append(f"Water month 1 was read as {MONTH_NAMES[options.year_start]}.")
    return np.where(month > 12, month, (month + options.year_start - 2) % 12 + 1)


def _check_time_zone(table: Table, day: Integers, second: Integers, notes: list[str]) -> None:
    """East of Greenwich, a database writes local midnight as the evening before."""
    cell = table.rows[0][table.layout.first]
    evening = ((second > 12 * 3600) & (second < 24 * 3600) & (second % 1800 == 0)).all()
    if evening and re.search(r"(?:Z|UTC|GMT|\+00:?(?:00)?)$", cell, re.I):
        doubt = f"{quoted(cell)} is in UTC, and may be local midnight of the next day"
        if (day >= 28).all():
            raise InputError(f"{table.place(0)}: {doubt}, and so of the next month. Write the dates without the time")
        notes.append(f"Days were read as written, though {doubt}.")


def _days_of_years(table: Table, year: Integers, count: Integers) -> tuple[Integers, Integers]:
    """Month and day, from days counted through the calendar year."""
    if stated_years(table.labels[table.layout.first], []) == "water" or count.max() <= 31:
        raise InputError("it has years and days but no months. Add a column of dates or of months")
    days = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]") + (count - 1).astype("timedelta64[D]")
    months = days.astype("datetime64[M]")
    month = months.astype(np.int64) - (year - 1970) * 12 + 1
    return np.where(month < 1, 13, month), (days - months).astype(np.int64) + 1


def _calendar_years(year: Integers, month: Integers, kind: str, first: int, notes: list[str]) -> Integers:
    if kind == "calendar" or first == 1:
        return year
    shift = int(kind == "water-starting")
    notes.append(Remark(f"Years were read as water years: {year[0]} starts in {year[0] - 1 + shift:04d}-{first:02d}."))
    if len(month) > 1 and month[0] == 1 < month[1]:
        notes.append(
            f"Each year's first value was read as January's. If it is {MONTH_NAMES[first]}'s, "
            "write the months' names in the file."
        )
    return year - (month >= first) + shift


def _years_of_rows(table: Table, year: Integers, month: Integers, options: Options, notes: list[str]) -> Integers:
    """The order of the rows shows in which month the year's number changes."""
    forward = (np.diff(month) % 12 == 1) & (np.diff(year) == 1)
    backward = (np.diff(month) % 12 == 11) & (np.diff(year) == -1)
    turns = set(month[1:][forward].tolist()) | set(month[:-1][backward].tolist())
    straddles = ((np.abs(np.diff(month)) == 11) & (np.diff(year) == 0)).any() and not (np.diff(month) == 0).all()
    first = turns.pop() if len(turns) == 1 else options.year_start if straddles and not turns else 1
    if first == 1:
        return _calendar_years(year, month, _from_january(table, options), options.year_start, notes)
    return _calendar_years(year, month, _split_year(table, first, options), first, notes)


def _years_across(table: Table, year: Integers, month: Integers, options: Options, notes: list[str]) -> Integers:
    order = list(table.layout.across.values())
    if len(set(order)) < len(order):
        raise InputError("a month heads more than one column. Keep one column for each month")
    falls = np.flatnonzero(np.diff(order) < 0)
    if len(falls) == 1 and order[-1] < order[0]:
        return _calendar_years(year, month, _split_year(table, order[0], options), order[0], notes)
    kind = kind_of_years(table, options) if len(falls) else _from_january(table, options)
    if kind is None:
        raise ask(f"the months are not in order, so the kind of year cannot be told. {ASK_YEARS}", years="calendar")
    return _calendar_years(year, month, kind, options.year_start, notes)


def _from_january(table: Table, options: Options) -> str:
    if stated_years(table.labels[table.layout.first], []) == "water" and not options.years and options.year_start != 1:
        raise ask(
            "the years are headed as water years, but the months run from 1 to 12, or January to December. "
            "Add `years: water` if late months belong to the calendar year before, or else `years: calendar`. "
            f"If month 1 is {MONTH_NAMES[options.year_start]}, write the months' names in the file instead",
            years="water",
        )
    return options.years or "calendar"


def _split_year(table: Table, first: int, options: Options) -> str:
    """A year from October is named for its end wherever it is used. Other years are named either way."""
    kind = kind_of_years(table, options)
    if options.years or kind == "water" or (kind is None and first == 10):
        return kind or "water"
    raise ask(f"each year runs from {MONTH_NAMES[first]}, and could be named either way. {ASK_YEARS}", years="calendar")


def existing(stamps: Stamps, values: np.ndarray) -> np.ndarray:
    """Which stamps are real dates. One that is not, such as 30 February, may hold only a blank."""
    outside = (stamps.year < 1) | (stamps.year > MAX_YEAR)
    months = stamps.months().astype("datetime64[M]")
    following = months + np.timedelta64(1, "M")
    lengths = (following.astype("datetime64[D]") - months.astype("datetime64[D]")).astype(np.int64)
    real = ~outside & (stamps.month <= 12) & (stamps.day <= lengths) & (stamps.second <= 86400)
    if (wrong := ~real & ~np.isnan(values)).any():
        i = int(np.argmax(wrong))
        reason = f"is outside the years 1 to {MAX_YEAR:,}" if outside[i] else "is not a date"
        raise InputError(
            f"{stamps.line_word} {stamps.line[i]}: {stamps.text(i)} {reason}. Correct it{first_values(stamps, values)}"
        )
    return real
