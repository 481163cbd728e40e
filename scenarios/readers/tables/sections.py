"""Tables that follow one another in a file, each under headings of its own."""

from dataclasses import replace
from itertools import pairwise

from ....sim import InputError
from ..cells.heading_units import SCALE
from ..cells.numbers import is_number
from ..cells.stated import may_be_flow, speaks_of_water
from ..formats.grid import Grid, Row, cell
from ..options import Options, ask, listing, quoted, same_name
from .headings import alike, names_time
from .time_columns import Layout


def section_asked_for(grid: Grid, layout: Layout, body: list[int], header: list[Row], options: Options) -> Grid | None:
    """The one table that has `column`. None if the file is all one table, though it may repeat its headings."""
    known = set(map(alike, header))
    tops = {}  # for each later table, the place in `body` of its first row, and its row of names
    for n, (above, below) in enumerate(pairwise(body), 1):
        for i in range(above + 1, below):
            if names_time(grid.rows[i], layout) and any(grid.rows[i][1:]):
                tops[n] = i
    if not (unlike := [i for i in tops.values() if alike(grid.rows[i]) not in known]):
        return None
    first = next((row for row in reversed(header) if names_time(row, layout)), [])
    headings, edges = [first, *(grid.rows[i] for i in tops.values())], [0, *tops, len(body)]
    owners: dict[str, list[int]] = {}
    for k, row in enumerate(headings):
        for name in set(map(same_name, row)):
            owners.setdefault(name, []).append(k)
    if options.column and len(owner := owners.get(same_name(options.column), [])) == 1:
        return _cut(grid, body, edges[owner[0]], edges[owner[0] + 1])
    choices = [
        name
        for row, edge in zip(headings, edges, strict=False)
        for c, name in enumerate(row)
        if name and len(owners[same_name(name)]) == 1 and is_number(cell(grid.rows[body[edge]], c))
    ]
    second = f"{grid.line_word} {grid.lines[unlike[0]]} starts a second table. Keep one table in the file"
    if not choices or layout.across:
        raise InputError(second)
    choices.sort(key=lambda name: (not may_be_flow([name]), not speaks_of_water(name)))
    raise ask(
        f"{second}, or add `column: {quoted(choices[0])}` or another of {listing(choices, 40)}", column=choices[0]
    )


def _cut(grid: Grid, body: list[int], first: int, end: int) -> Grid:
    """The rows of `body` from `first` until `end`, with the text above them and none that is another table's."""
    start, stop = body[first - 1] + 1 if first else 0, body[end - 1] + 1 if end < len(body) else len(grid.rows)
    after, until = grid.lines[start - 1] if start else 0, grid.lines[stop - 1]
    comments = {
        line: row for line, row in grid.comments.items() if after < line <= until or until == grid.lines[-1] < line
    }
    # The title of the whole file may say that all its figures are in thousands.
    titles = grid.comments | dict(zip(grid.lines[: body[0]], grid.rows, strict=False))
    scales = {
        line: row
        for line, row in titles.items()
        if start and line < grid.lines[body[0]] and SCALE.search(" ".join(row))
    }
    return replace(grid, rows=grid.rows[start:stop], lines=grid.lines[start:stop], comments=scales | comments)
