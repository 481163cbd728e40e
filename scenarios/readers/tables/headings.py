"""The rows of headings over a table, and what they call each column."""

import re

from ..cells.dates import parse_date
from ..cells.heading_units import is_unit
from ..formats.grid import Grid, Row, cell
from ..options import same_name
from .time_columns import DATE, MONTH, YEAR, Layout, plain

_MOST_HEADINGS = 8


def find_header(grid: Grid, layout: Layout, first: int, width: int) -> list[Row]:
    header: list[Row] = []
    for i in range(first - 1, max(first - 1 - _MOST_HEADINGS, -1), -1):
        row = grid.rows[i]
        if grid.lines[i + 1] - grid.lines[i] > 1 and any(names_time(below, layout) for below in header):
            break
        if len(row) != width and any(parse_date(text) for text in row[:40]):
            break
        if not any(row[1:]):
            # Where each row of headings has a name down the side, one of them may be empty.
            stub = header and header[0][0] and len(row[0]) <= 8
            stub = stub and not cell(header[0], layout.first) and layout.first > 0
            if (header and not stub) or row[0].endswith(":"):
                break
            continue
        if grid.lines[i] in grid.ragged and len(row) != width:
            break
        # Rules, and the column formats of a USGS file.
        if not all(re.fullmatch(r"[-=_+: ]*|\d+[sdn]", text, re.I) for text in row):
            header.insert(0, row)
    if not header and (above := grid.comments.get(grid.lines[first] - 1)) and len(above) == width:
        return [above] if names_time(above, layout) else []
    return header


def names_time(row: Row, layout: Layout) -> bool:
    name = plain(cell(row, layout.first))
    return any(pattern.fullmatch(name) for pattern in (DATE, YEAR, MONTH))


def alike(row: Row) -> tuple[str, ...]:
    """Headings as they are compared. Each site in a file may repeat them with its own series number."""
    return tuple(re.sub(r"^\d+ (?=\d{5})", "", same_name(text)) for text in row if text)


def column_labels(header: list[Row], layout: Layout, width: int) -> list[list[str]]:
    naming = [row for row in header if names_time(row, layout)][-1:]
    names = [text for text in header[-1] if text] if len(header) > 1 else []
    merged = len(set(names)) < len(names) and not all(map(is_unit, names[1:]))
    labels, group = [], ""
    for column in range(width):
        texts = [text[:300] for row in naming + header if (text := cell(row, column))]
        # A heading merged over several columns is saved in the first of them only.
        if merged and texts and column > layout.first and (group := cell(header[-2], column)[:300] or group):
            texts += [f"{group} {texts[0]}", group] if naming and group != texts[0] else []
        labels.append(sorted(dict.fromkeys(texts), key=is_unit) or [f"column {column + 1}"])
    return labels
