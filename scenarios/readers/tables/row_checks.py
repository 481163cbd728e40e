"""Refusals of rows that would be misread, or lost without a word."""

import re

from ....sim import InputError
from ..cells.numbers import UNCALCULATED, is_number, uncalculated
from ..formats.grid import Grid, Row, cell
from ..options import quoted
from .headings import alike
from .table import SUMMARY
from .time_columns import Layout


def has_numbers(row: Row, layout: Layout) -> bool:
    timing = layout.columns()
    return any(is_number(text) for column, text in enumerate(row) if column not in timing)


def check_rows(grid: Grid, layout: Layout, body: list[int], header: list[Row], width: int, notes: list[str]) -> None:
    widest = max([width, *map(len, header)])
    named = max(map(len, header), default=widest)
    for i in body:
        if len(grid.rows[i]) > min(named, widest) or grid.ragged:
            _check_width(grid, i, layout, named, widest)
    headings, inside = set(map(alike, header)), set(body)
    others = (i for i in range(max(body[0] - 1, layout.header + 1), len(grid.rows)) if i not in inside)
    if skipped := [grid.lines[i] for i in others if _loses_numbers(grid, i, layout, body, headings) and i > body[0]]:
        notes.append(
            f"Rows with numbers but no date were left out: {len(skipped):,}, from {grid.line_word} {skipped[0]}."
        )


def _check_width(grid: Grid, i: int, layout: Layout, named: int, widest: int) -> None:
    row, line = grid.rows[i], grid.lines[i]
    if line in grid.ragged and (layout.across or len(row) > 1):
        raise InputError(
            f"line {line} does not line up with the other rows, so its columns cannot be told. "
            "Write NA for each missing value"
        )
    if grid.delimiter and any(map(is_number, row[named:])):
        raise InputError(
            f"line {line} has {len(row)} cells under {named} headings. "
            "Give each column a heading, and put quotes around numbers that have a comma in them"
        )
    if grid.delimiter == "," and len(row) > widest and any(re.fullmatch(r"\d{3}(\.\d*)?", text) for text in row[2:]):
        raise InputError(f"line {line} has too many cells. Put quotes around numbers that have a comma")


def _loses_numbers(grid: Grid, i: int, layout: Layout, body: list[int], headings: set[tuple[str, ...]]) -> bool:
    """Whether a row outside the body has numbers. Refuses one that may belong to the record."""
    row, within, place = grid.rows[i], body[0] < i < body[-1], f"{grid.line_word} {grid.lines[i]}"
    if not has_numbers(row, layout) or (i > body[0] and alike(row) in headings):
        return any(re.search(r"\d{20}", text) for text in row)  # numbers of fixed width, run together
    when = " ".join(cell(row, column) for column in sorted(layout.columns())).strip()
    if UNCALCULATED in when:
        raise uncalculated(place)
    summary = SUMMARY.search(f"{when} {row[0]}") or re.fullmatch(r"\d{4} ?(?:[-\u2013]|to) ?\d{4}", when)
    adjacent = i in (body[0] - 1, body[-1] + 1) and re.search(r"\d\d", when) and len(when) < 25 and when[-1] != ":"
    if not summary and (within or adjacent):
        raise InputError(
            f"{place} has numbers, but {quoted(when)} is not a date. Correct it or remove the {grid.line_word}"
        )
    return True
