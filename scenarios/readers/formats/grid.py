"""Rows of text cells, before anything is known of their meaning."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from .files import MAX_CELLS, MAX_COLUMNS, check_limit

Row = list[str]
T = TypeVar("T")


@dataclass
class Grid:
    """Rows that are not empty, with their line numbers. Comments are kept apart, by line number."""

    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    comments: dict[int, Row] = field(default_factory=dict)
    delimiter: str = ""
    sheet: str | None = None
    ragged: set[int] = field(default_factory=set)
    """Lines split at spaces whose cells could not be matched with columns."""
    turned: bool = False
    open_line: int = 0
    """The last line, if it has no line end."""
    from_1904: bool = False
    """Whether the workbook counts its days from 1904."""

    @property
    def line_word(self) -> str:
        return "column" if self.turned else "line" if self.sheet is None else "row"

    def add(self, line: int, row: Row) -> None:
        if any(row):
            self.rows.append(row)
            self.lines.append(line)


def spread(items: Sequence[T], count: int = 200) -> Sequence[T]:
    """A sample from end to end."""
    return items[:: len(items) // count | 1]


def check_size(grid: Grid) -> None:
    width = max(map(len, grid.rows), default=0)
    check_limit(width, MAX_COLUMNS, "columns")
    check_limit(width * len(grid.rows), 2 * MAX_CELLS, "cells, counting empty ones")


def cell(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""
