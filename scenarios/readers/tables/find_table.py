"""The table within a grid: its rows, its headings, and the text around it."""

import re
from collections import Counter
from typing import Any

from ....sim import InputError
from ..cells.dates import parse_count, parse_date, parse_month, parse_year
from ..cells.numbers import is_ledger_negative, is_missing, is_number, ledger_negative
from ..formats.grid import Grid, Row, cell
from ..options import Options, listing
from .headings import column_labels, find_header
from .no_table import first_rows, no_table
from .row_checks import check_rows, has_numbers
from .sections import section_asked_for
from .table import Table
from .time_columns import Layout, find_clock, find_day, find_layout, numbered, plain
from .turning import turned


def find_table(grid: Grid, options: Options, notes: list[str]) -> Table:
    try:
        table = _table(grid, options, notes)
    except InputError as error:
        raise InputError(f"{error}{first_rows(grid)}", error.key, error.hints) from None
    if table.lines[-1] == table.grid.open_line and _is_cut(table.rows):
        raise InputError(
            f"line {grid.open_line} ends the file and looks cut short. "
            "Download the file again, or press Enter at the end of that line if it is whole"
        )
    return table


def _table(grid: Grid, options: Options, notes: list[str]) -> Table:
    layout = find_layout(grid.rows, options)
    by_month = layout and layout.header >= 0 and layout.month is not None
    if not by_month and (side := turned(grid, options)) and (other := find_layout(side.rows, options)):
        grid, layout = side, other
    times = _times(grid, layout, options) if layout else []
    body = _body(grid, layout, times, notes) if layout else []
    if not layout or not body or _is_undated(grid, body):
        if not options.is_water:
            _refuse_ledger_negatives(grid)
        raise no_table(grid, options)
    if layout.across and not options.is_water:
        body = _without_frame(grid, body, times)
    width = Counter(len(grid.rows[i]) for i in body).most_common(1)[0][0]
    header = find_header(grid, layout, body[0], width)
    if section := section_asked_for(grid, layout, body, header, options):
        return _table(section, options, notes)
    check_rows(grid, layout, body, header, width, notes)
    rows = [grid.rows[i] for i in body]
    outside = [*grid.rows[: body[0]][-400:], *list(grid.comments.values())[:400], *grid.rows[body[-1] + 1 :][:50]]
    text = [_as_line(list(dict.fromkeys(row[:40]))) for row in outside if not any(row is other for other in header)]
    # What stands above the row of names may be a title or metadata as well as a heading.
    text += [_as_line(row) for row in header[:-1] if sum(map(bool, row)) <= 2]
    labels = column_labels(header, layout, max(map(len, [*rows, *header])))
    if layout.date is not None:
        layout.across = numbered([plain(names[0]) for names in labels[:200]], r"(?:day|d|flow|vaz[aã]o) ?(\d\d?)", 31)
    times = [times[i] for i in body]
    if layout.day is None:
        layout.day = find_day(layout, labels, rows, times)
    layout.clock = find_clock(layout, labels, rows)
    return Table(grid, layout, rows, [grid.lines[i] for i in body], times, labels, text)


def _is_undated(grid: Grid, body: list[int]) -> bool:
    """Whether one dated line only gives the start of the bare numbers under it."""
    return (
        len(body) == 1 and len(below := grid.rows[body[0] + 1 :][:5]) == 5 and all(is_number(row[0]) for row in below)
    )


def _without_frame(grid: Grid, body: list[int], times: list[Any]) -> list[int]:
    """NOAA sets a climate index between a line of its first and last years, and a line of its code for no value."""
    if len(body) < 2 or [parse_year(text) for text in grid.rows[body[0]] if text] != [times[body[1]], times[body[-1]]]:
        return body
    grid.rows[body[0]] = [""]
    if (after := body[-1] + 1) < len(grid.rows) and is_number(code := "".join(grid.rows[after])):
        grid.rows[after] = [f"No value: {code}"]
    return body[1:]


def _refuse_ledger_negatives(grid: Grid) -> None:
    """A column that is all negative may have no number that can be read."""
    for line, row in zip(grid.lines[:1000], grid.rows, strict=False):
        # With no number to go by, the line may not have been split.
        cells = re.split(r"\s*[,;|]\s*", row[0][:500]) if len(row) == 1 else row
        if cells and (parse_date(cells[0]) or parse_year(cells[0])):
            for text in filter(is_ledger_negative, cells[1:40]):
                raise ledger_negative(f"{grid.line_word} {line}", text)


def _times(grid: Grid, layout: Layout, options: Options) -> list[Any]:
    cells = [cell(row, layout.first) for row in grid.rows]
    if layout.date is not None:
        dates = {text: parse_date(text, options.date_format) for text in set(cells)}
        times: list[Any] = [dates[text] for text in cells]
    else:
        times, year = [], None
        for row, text in zip(grid.rows, cells, strict=True):
            # A year may be written once, beside its first month.
            year = parse_year(text) if text or layout.month is None else year
            whole = (layout.month is None or parse_month(cell(row, layout.month)) is not None) and (
                layout.day is None or parse_count(cell(row, layout.day)) is not None
            )
            times.append(year if whole else None)
    return [None] * (layout.header + 1) + times[layout.header + 1 :]


def _body(grid: Grid, layout: Layout, times: list[Any], notes: list[str]) -> list[int]:
    """The rows with a date, less any dated title or footer."""

    def shape(i: int) -> tuple[int, str]:
        return len(grid.rows[i]), re.sub(r"\w+", "", cell(grid.rows[i], layout.first))

    dated = [i for i, time in enumerate(times) if time is not None]
    if layout.date is None:
        dated = _without_counts(dated, times)
    if dated and layout.across and _is_title(grid.rows[dated[0]], layout):
        dated = dated[1:]
    for _ in range(2):
        # A few dated lines, set apart from the table and unlike its rows, describe the station.
        apart = [n for n in range(1, min(20, len(dated) // 5)) if abs(dated[n] - dated[n - 1]) > 1]
        if layout.date is not None and apart and shape(dated[apart[-1]]) not in map(shape, dated[: apart[-1]]):
            lines = listing(sorted(grid.lines[i] for i in dated[: apart[-1]]))
            notes.append(f"Dated {grid.line_word}s outside the table were left out: {lines}.")
            dated = dated[apart[-1] :]
        first = next((n for n, i in enumerate(dated) if has_numbers(grid.rows[i], layout)), len(dated))
        while 0 < first < len(dated) and abs(dated[first] - dated[first - 1]) == 1:
            i, next_i = dated[first - 1], dated[first]
            mistyped = shape(i) == shape(next_i) and abs(grid.lines[i] - grid.lines[next_i]) == 1
            if not mistyped and not any(map(is_missing, grid.rows[i][1:] or [""])):
                notes.append(f"{grid.line_word.title()} {grid.lines[i]} has a date but no number, and was left out.")
                break
            first -= 1
        dated = dated[first:][::-1]
    return dated


def _is_title(row: Row, layout: Layout) -> bool:
    """Whether a line that opens with a number, such as a station's, has mostly words where the values should be."""
    return len({text for c in layout.across if (text := cell(row, c)).isalpha()}) > len(layout.across) / 2


def _without_counts(dated: list[int], years: list[Any]) -> list[int]:
    """A table of means under the record may have small numbers, such as counts, in the column of years."""
    end = next((n for n, i in enumerate(dated) if years[i] < 1000), 0)
    is_apart = end > 0 and dated[end] - dated[end - 1] > 2
    return (
        dated[:end]
        if is_apart and all(years[i] < min(1000, years[dated[end - 1]] - 500) for i in dated[end:])
        else dated
    )


def _is_cut(rows: list[Row]) -> bool:
    """Whether the last row stops sooner than those before it, which all end alike."""

    def ending(row: Row) -> tuple[int, int]:
        decimals = re.fullmatch(r"-?\d*([.,]\d*)?", row[-1])
        return len(row), len(decimals[1] or "") if decimals and row[-1] else 99

    endings = {ending(row) for row in rows[-50:-1]}
    widths = {width for width, _ in endings}
    shorter = len(widths) == 1 and len(rows[-1]) < min(widths)
    return len(rows) > 12 and (shorter or (len(endings) == 1 and ending(rows[-1])[1] < min(endings)[1] < 99))


def _as_line(row: Row) -> str:
    """A row of text. A sentence that was cut into cells at its commas gets them back, to keep its clauses apart."""
    line = last = ""
    for text in filter(None, row):
        is_clause = last.count(" ") > 1 and not last.endswith(":") and re.match(r"[^\W\d]+:? ", text)
        line, last = line + (", " if is_clause else " ") + text, text
    return line.strip()[:500]
