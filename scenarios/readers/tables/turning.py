"""A table whose time runs along the top, turned so that it runs down the side."""

import re
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from ..cells.dates import parse_date, parse_month, parse_year
from ..cells.numbers import is_number
from ..formats.grid import Grid
from ..options import Options
from .time_columns import YEAR, plain


def turned(grid: Grid, options: Options) -> Grid | None:
    """The grid on its side, if time runs along one of its first rows."""
    for i, row in enumerate(grid.rows[:30]):
        cells = [text for text in row[1:60] if text]
        if len(cells) < 2 or parse_date(row[0]) or parse_year(row[0]) is not None:
            continue
        side = [later[0] for later in grid.rows[i + 1 : i + 13]]
        dates = {text for text in cells if parse_date(text) and not is_number(text)}
        if len(dates) >= max(3, len(cells) - 2) or _heads_by_year(row[0], cells, side):
            if (
                options.date_column
                or options.year_column
                or any(map(parse_date, side))
                or grid.ragged.intersection(grid.lines[i : i + 13])
            ):
                return None
            return _from_row(grid, i, _are_years(cells))
    return None


def _are_years(cells: list[str]) -> bool:
    return sum(500 <= (parse_year(text) or 0) <= 3000 for text in cells) >= max(2, len(cells) - 2)


def _heads_by_year(corner: str, cells: list[str], side: list[str]) -> bool:
    """Whether a row is of years, with months or the names of series down the side."""
    by_month = sorted(parse_month(text) or 0 for text in side) == list(range(1, 13))
    running = np.diff([parse_year(text) or 0 for text in cells[:3]]).tolist() in ([1, 1], [-1, -1])
    by_name = (running or YEAR.fullmatch(plain(corner))) and not any(map(parse_year, side))
    return _are_years(cells) and bool(by_month or by_name)


def _from_row(grid: Grid, top: int, years: bool) -> Grid:
    rows = [list(column) for column in zip_longest(*grid.rows[top:], fillvalue="")]
    if years and not re.search("water|wy|cal", rows[0][0], re.I):
        rows[0][0] = "year"
    titles = {-number: title for number, title in enumerate(grid.rows[:top])}
    lines = list(range(1, len(rows) + 1))
    return replace(grid, rows=rows, lines=lines, comments=grid.comments | titles, ragged=set(), turned=True)
