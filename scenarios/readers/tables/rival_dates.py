"""Other columns that could be the date. If they tell another, only the user can say which is right."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..cells.dates import Integers, Stamps, parse_date, parse_month, parse_year
from ..cells.numbers import is_number
from ..formats.grid import cell, spread
from ..options import Options, ask, quoted
from .table import Table
from .time_columns import EDITED, END, MONTH
from .value_columns import holds_years, role

_NOT_CALENDAR = re.compile(r"wat|hydro|fiscal|contract|[wf]y")
_START = re.compile(r"start|begin|from|\bvon\b|d[ée]but|inicio")
_STOP = re.compile(r"\b(?:end|stop|bis|fin)")
# A stamp in another time zone, or at midnight, puts one day in thirty into the next month.
_MOST_ASTRAY = 0.05


class _Rival(NamedTuple):
    """Columns by the key that would name them, and the date that they give each sampled row."""

    columns: dict[str, int]
    year: Integers
    month: Integers


def refuse_rival_dates(
    table: Table, names: list[str], stamps: Stamps, values: list[int], aside: set[int], options: Options
) -> None:
    """The `stamps` are of each row, or of each of its days. Columns that are set `aside` have a role already."""
    layout = table.layout
    if len(layout.across) == 12 or options.month_column or (options.date_column and layout.date is not None):
        return
    sample = np.array(spread(range(len(table.rows)), 500))
    stamps = stamps.take(sample * max(len(layout.across), 1))
    taken = {*values, *aside, *layout.columns(), *layout.across}
    others = {c: [cell(table.rows[i], c) for i in sample] for c in range(min(len(names), 60)) if c not in taken}
    rival = _in_parts(table, others, stamps, options) or _in_one(table, others, stamps, max(values), options)
    if not rival:
        return
    keys = {"date_column": layout.date, "year_column": layout.year, "month_column": layout.month}
    own = {key: column for key, column in keys.items() if column is not None}
    i = int(np.argmax(_astray(rival.year, rival.month, stamps)))

    def named(column: int) -> str:
        return names[column] if names.count(names[column]) == 1 else f"column {column + 1}"

    def hints(columns: dict[str, int]) -> dict[str, str]:
        # The years may have been named already, by `date_column`.
        return {key: named(c) for key, c in columns.items() if key != "year_column" or not options.date_column}

    def offer(columns: dict[str, int], year: int, month: int) -> str:
        added = " and ".join(f"`{key}: {quoted(name)}`" for key, name in hints(columns).items())
        return f"{added} if it is of {year:04d}" + (f"-{month:02d}" if month else "")

    problem = f"two sets of columns could be the date, and they disagree in {table.place(sample[i])}"
    keep = offer(own, stamps.year[i], stamps.month[i])
    # Years alone cannot date the rows of a monthly or daily record.
    if list(rival.columns) == ["year_column"] and layout.date is not None:
        years = quoted(named(rival.columns["year_column"]))
        raise ask(f"{problem}. Add {keep}, or correct the dates if {years} is right with {rival.year[i]}", **hints(own))
    raise ask(
        f"{problem}. Add {offer(rival.columns, rival.year[i], rival.month[i])}, or {keep}", **hints(rival.columns)
    )


def _astray(year: Integers, month: Integers, stamps: Stamps) -> np.ndarray:
    return (year > 0) & ((year != stamps.year) | (month != stamps.month))


def _in_parts(table: Table, others: dict[int, list[str]], stamps: Stamps, options: Options) -> _Rival | None:
    """Another column of months, of years, or of both."""
    layout, years, months = table.layout, {}, {}
    for column, cells in others.items():
        name = role(table, column)
        year, month = (np.array([parse(text) or 0 for text in cells]) for parse in (parse_year, parse_month))
        if _NOT_CALENDAR.match(name) and np.mean(abs(year - stamps.year) > 1) <= _MOST_ASTRAY:
            continue
        if holds_years(table, column) and year.min() >= 500 and not (options.year_column or options.date_column):
            years[column] = year
        elif not _NOT_CALENDAR.match(name) and stamps.month.all() and month.min() >= 1 and month.max() <= 12:
            # Under any other heading, months show themselves by keeping step with those that were read.
            in_step = len(set(month)) == 12 and len(set((month - stamps.month) % 12)) == 1
            if MONTH.fullmatch(name) or (in_step and layout.month is not None):
                months[column] = month
    for column, month in months.items():
        if np.mean(month != stamps.month) <= _MOST_ASTRAY:
            continue
        if (beside := min(years, key=lambda c: abs(c - column), default=None)) is not None:
            return _Rival({"year_column": beside, "month_column": column}, years[beside], month)
        if layout.year is not None:
            year = np.array([parse_year(text) or 0 for text in spread(table.column(layout.year), 500)])
            return _Rival({"year_column": layout.year, "month_column": column}, year, month)
    month_column = next(iter(months), layout.month)
    for column, year in years.items():
        # A water year need not be headed as one. It is the calendar's in some months, and one away in the rest.
        apart = set((year - stamps.year).tolist())
        is_annual = len(set(stamps.month.tolist())) == 1
        straddles = is_annual and (layout.date is not None or _NOT_CALENDAR.match(role(table, layout.first)))
        explained = apart in ({0, 1}, {0, -1}) or (straddles and apart <= {-1, 0, 1})
        is_calendar = stamps.month.any() and role(table, column).startswith(("cal", "cy"))
        if np.mean(year != stamps.year) > _MOST_ASTRAY and (is_calendar or not explained):
            columns = {"year_column": column} | ({} if month_column is None else {"month_column": month_column})
            return _Rival(columns, year, stamps.month)
    return None


def _in_one(
    table: Table, others: dict[int, list[str]], stamps: Stamps, last_value: int, options: Options
) -> _Rival | None:
    """Another column of whole dates."""
    if not stamps.month.all() or options.year_column or options.date_column:
        return None
    for column, cells in others.items():
        heading = table.labels[column][0]
        dates = [parse_date(text, options.date_format) for text in cells]
        known = [date for date in dates if date]
        if len(known) < 0.9 * len(cells) or EDITED.search(heading) or END.match(heading):
            continue
        if all(map(is_number, cells)) and not re.search("date|time", heading, re.I):
            continue
        year, month, day, _, swappable, short = np.array([date or (0,) * 6 for date in dates], dtype=np.int64).T
        # A year of two digits is taken in the century that brings it nearest.
        year = np.where(short, stamps.year + (year - stamps.year + 50) % 100 - 50, year)
        ways = [month, day] if swappable.any() else [month]
        month = min(ways, key=lambda way: (way.max() > 12, _astray(year, way, stamps).sum()))
        if len(set(known)) < 0.9 * len(set(stamps.months())) or _astray(year, month, stamps).mean() <= _MOST_ASTRAY:
            continue
        # A period may end as the next begins, and a second table may stand beside the first with dates of its own.
        is_end = _START.search(role(table, table.layout.first)) or _STOP.search(role(table, column))
        beside = heading == table.labels[table.layout.first][0] or (
            column > last_value and _has_amounts([later for c, later in others.items() if c > column])
        )
        if not is_end and not beside:
            return _Rival({"date_column": column}, year, month)
    return None


def _has_amounts(columns: Sequence[list[str]]) -> bool:
    return any(is_number(text) for cells in columns for text in cells)
