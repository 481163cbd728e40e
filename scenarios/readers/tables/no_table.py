"""Why no table was found in a grid, and how its first rows were understood."""

import re

from ....sim import InputError
from ..cells.dates import Date, parse_date
from ..cells.numbers import is_number
from ..formats.grid import Grid, cell, spread
from ..options import Options, ask, listing, quoted
from .time_columns import DATE, DAY, DAY_OF_YEAR, MONTH, YEAR, is_dated, months_across, plain

_FORMATS = (
    "excel",
    "%Y.%m",
    "%m%y",
    "%y%m",
    "%m%Y",
    "%Y%j",
    "%d%m%Y",
    "%m%d%Y",
    "%y%m%d",
    "%m/%y",
    "%m-%y",
    "%d %m %Y",
)


def first_rows(grid: Grid, top: int | None = None) -> str:
    """A few rows from `top`, or else from just above the first row of numbers, to end a message with."""
    if top is None:
        numeric = (
            i
            for i, row in enumerate(grid.rows[:1000])
            if len(row) > 1 and sum(map(is_number, row[:40])) >= len(row[:40]) / 3
        )
        top = max(next(numeric, 0) - 1, 0)
    shown = (
        f"\n  {grid.line_word} {line}: [{listing(row, 8)}]"
        for line, row in zip(grid.lines[top : top + 3], grid.rows[top : top + 3], strict=True)
    )
    return f". The first rows were split into these cells:{''.join(shown)}"


def no_table(grid: Grid, options: Options) -> InputError:
    if unread := _unread_dates(grid, options):
        return unread
    for row in grid.rows[:1000]:
        names = [plain(text) for text in row[:40]]
        month, day, count, year = (any(map(kind.fullmatch, names)) for kind in (MONTH, DAY, DAY_OF_YEAR, YEAR))
        if (count or (month and day)) and not year:
            return InputError(
                "the rows have a day but no year, as statistics for each day of the year do. "
                "Use the record itself, with a year in every row. If a column holds it, name that in `year_column`"
            )
        if (month or months_across(row)) and not year:
            return InputError(
                "the table has months but no column of years, and a year in a title is not read. "
                'Save it as CSV or Excel, with a column headed "year"'
            )
    sample = spread(grid.rows)
    if sum(all(map(is_number, filter(None, row))) and not is_dated(row) for row in sample) > len(sample) / 2:
        return InputError("the rows have numbers but no dates. Add a column of dates, or list them as `values`")
    return InputError(
        "no table of dates and numbers was found. Save it with a column of values beside dates such as 2001-05-31 or "
        '2001-05, or beside one headed "year"'
    )


def _unread_dates(grid: Grid, options: Options) -> InputError | None:
    """For a column that is headed as dates. A format is offered only if it reads all of a sample, in order."""
    for i, row in enumerate(grid.rows[:100]):
        below = spread([later for later in grid.rows[i + 1 : i + 2000] if len(later) == len(row) > 1], 50)
        for column, name in enumerate(row[:40]):
            if not (DATE.fullmatch(plain(name)) or MONTH.fullmatch(plain(name))):
                continue
            cells = [text for later in below if re.search(r"\d.*\d.*\d", text := cell(later, column))]
            if len(cells) <= len(below) / 2 or any(map(parse_date, cells)):
                continue
            found = f"column {quoted(name)} holds {quoted(cells[0])} and the like, which were not read as dates"
            for spelling in _FORMATS:
                dates = [date for text in cells if (date := parse_date(text, spelling))]
                if len(dates) == len(cells) and _are_likely(dates, spelling) and spelling != options.date_format:
                    meaning = "a spreadsheet's day numbers" if spelling == "excel" else "written that way"
                    return ask(
                        f"{found}. Add `date_format: {quoted(spelling)}` if they are {meaning}", date_format=spelling
                    )
            return InputError(
                f"{found}. Write them like 2001-05-31, or spell them out in `date_format`, "
                "with %Y for the year, %m for the month and %d for the day",
                ("date_format",),
            )
    return None


def _are_likely(dates: list[Date], spelling: str) -> bool:
    # The day numbers of earlier dates are more likely to be years, such as 1995.75.
    if spelling == "excel":
        return all(1908 < date.year < 2200 for date in dates)
    return dates in (sorted(dates), sorted(dates, reverse=True))
