"""When each value of a table is, in calendar terms."""

import re
from dataclasses import replace

import numpy as np

from ...sim import InputError
from .dates import MONTH_NAMES, Integers, Stamps, full_years, parse_clock, parse_count, parse_month, settle_dates
from .files import MAX_YEAR
from .meanings import stated_years
from .options import Options
from .tables import Table

ASK_YEARS = (
    "Add `years: calendar`, `years: water` for water years named by the year they end in, or `years: water-starting`"
)


def kind_of_years(table: Table, options: Options) -> str | None:
    cell = table.rows[0][table.layout.first]
    if table.layout.year is not None and re.fullmatch(r"\d+ ?[-/\u2013] ?\d+", cell):
        return "water"  # 1990-91 was read as 1991
    return options.years or stated_years([*table.labels[table.layout.first], cell], table.text)


def table_stamps(table: Table, options: Options, notes: list[str]) -> Stamps:
    """A stamp for each row, or for each cell, row by row, where months or days run across."""
    layout, lines = table.layout, np.array(table.lines)
    zeros = np.zeros_like(lines)
    if layout.date is not None:
        heading = " ".join(table.labels[layout.date])
        year, month, day, second = settle_dates(table.times, table.column(layout.date), heading, options, table.place)
    else:
        year, second = np.array(table.times), zeros
        month = zeros if layout.month is None else np.array([parse_month(c) or 13 for c in table.column(layout.month)])
        day = zeros if layout.day is None else np.array([parse_count(c) or 32 for c in table.column(layout.day)])
        if year.max() < 100 and options.first_year is not None:
            year = full_years(year, options.first_year)
        elif year.max() < 100 and year.min() != 1:
            raise InputError(
                f"{table.place(0)}: the year {year[0]} does not give the century. "
                "Add `first_year` with the record's earliest year in full, such as `first_year: 1950`",
                ("first_year",),
            )
        if layout.day is not None and layout.month is None and not layout.across:
            raise InputError("it has years and days but no months. Add a column of dates or of months")
    if layout.clock is not None and not second.any() and day.any():
        clocks = {text: parse_clock(text) or 0 for text in set(table.column(layout.clock))}
        second = np.array([clocks[text] for text in table.column(layout.clock)])
    stamps = Stamps(year, month, day, second, lines, table.grid.line_word)
    if layout.month is not None:
        stamps = replace(stamps, year=_years_of_rows(table, year, month, options, notes))
    if layout.across:
        parts = np.tile(list(layout.across.values()), len(lines))
        stamps = stamps.take(np.repeat(np.arange(len(lines)), len(layout.across)))
        if layout.month is not None:
            return replace(stamps, day=parts)
        stamps = replace(stamps, month=parts, year=_years_across(table, stamps.year, parts, options, notes))
    return stamps


def _calendar_years(year: Integers, month: Integers, kind: str, first: int, notes: list[str]) -> Integers:
    if kind == "calendar" or first == 1:
        return year
    shift = int(kind == "water-starting")
    notes.append(f"Years were read as water years: {year[0]} starts in {year[0] - 1 + shift:04d}-{first:02d}.")
    return year - (month >= first) + shift


def _years_of_rows(table: Table, year: Integers, month: Integers, options: Options, notes: list[str]) -> Integers:
    """The order of the rows shows in which month the year's number changes."""
    forward = (np.diff(month) % 12 == 1) & (np.diff(year) == 1)
    backward = (np.diff(month) % 12 == 11) & (np.diff(year) == -1)
    turns = set(month[1:][forward].tolist()) | set(month[:-1][backward].tolist())
    straddles = ((np.abs(np.diff(month)) == 11) & (np.diff(year) == 0)).any() and not (np.diff(month) == 0).all()
    first = turns.pop() if len(turns) == 1 else options.year_start if straddles and not turns else 1
    named = stated_years(table.labels[table.layout.first], [])
    if first == 1 and named == "water" and options.years is None and options.year_start != 1:
        raise InputError(
            "the years are headed as water years, but the rows run from January to December. "
            "Add `years: water` if late months belong to the calendar year before, or else `years: calendar`",
            ("years",),
        )
    if first == 1:
        return _calendar_years(year, month, options.years or "calendar", options.year_start, notes)
    return _calendar_years(year, month, _split_year(table, first, options), first, notes)


def _years_across(table: Table, year: Integers, month: Integers, options: Options, notes: list[str]) -> Integers:
    order = list(table.layout.across.values())
    if len(set(order)) < len(order):
        raise InputError("a month heads more than one column. Keep one column for each month")
    falls = np.flatnonzero(np.diff(order) < 0)
    if len(falls) == 1 and order[-1] < order[0]:
        return _calendar_years(year, month, _split_year(table, order[0], options), order[0], notes)
    kind = options.years or stated_years(table.labels[table.layout.first], [])
    if kind is None and len(falls):
        raise InputError(f"the months are not in order, so the kind of year cannot be told. {ASK_YEARS}", ("years",))
    return _calendar_years(year, month, kind or "calendar", options.year_start, notes)


def _split_year(table: Table, first: int, options: Options) -> str:
    """A year from October is named for its end wherever it is used. Other years are named either way."""
    kind = kind_of_years(table, options)
    if options.years or kind == "water" or (kind is None and first == 10):
        return kind or "water"
    raise InputError(
        f"each year runs from {MONTH_NAMES[first]}, and could be named either way. {ASK_YEARS}", ("years",)
    )


def existing(stamps: Stamps, values: np.ndarray) -> np.ndarray:
    """Which stamps are real dates. One that is not, such as 30 February, may hold only a blank."""
    outside = (stamps.year < 1) | (stamps.year > MAX_YEAR)
    months = stamps.months().astype("datetime64[M]")
    lengths = ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(np.int64)
    real = ~outside & (stamps.month <= 12) & (stamps.day <= lengths) & (stamps.second <= 86400)
    if (wrong := ~real & ~np.isnan(values)).any():
        i = int(np.argmax(wrong))
        reason = f"is outside the years 1 to {MAX_YEAR:,}" if outside[i] else "is not a date"
        raise InputError(f"{stamps.line_word} {stamps.line[i]}: {stamps.text(i)} {reason}. Correct it")
    return real
