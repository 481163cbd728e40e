"""A table that has been found: its dated rows, its headings, and the text around it."""

import re
from dataclasses import dataclass
from typing import Any

from ..formats.grid import Grid, Row
from .time_columns import Layout

SUMMARY = re.compile(
    r"\b(?:(?:sub)?totals?|sum(?:me)?|mean|average|avg|median|min(?:imum)?|max(?:imum)?|annual|std|sd|count)\b", re.I
)


@dataclass
class Table:
    grid: Grid
    layout: Layout
    rows: list[Row]
    lines: list[int]
    times: list[Any]
    """Each row's Date, or its year."""
    labels: list[list[str]]
    """Each column's headings, its name first."""
    text: list[str]
    """Titles, comments and footers."""

    def column(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def place(self, i: int) -> str:
        return f"{self.grid.line_word} {self.lines[i]}"
