"""The table within a grid: its rows, its headings, and the text around it."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from ...sim import InputError
from .dates import parse_count, parse_date, parse_month, parse_year
from .grids import Grid, Row
from .layouts import DATE, MONTH, YEAR, Layout, cell, find_clock, find_layout, numbered, plain
from .meanings import is_unit
from .numbers import UNCALCULATED, is_missing, is_number, uncalculated
from .options import Options, listing, quoted, same_name

SUMMARY = re.compile(
    r"\b(?:(?:sub)?totals?|sum(?:me)?|mean|average|avg|median|min(?:imum)?|max(?:imum)?|annual|std|sd|count)\b", re.I
)
_MOST_HEADINGS = 8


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


def find_table(grid: Grid, options: Options, notes: list[str]) -> Table:
    layout = find_layout(grid.rows, options)
    by_month = layout and layout.header >= 0 and layout.month is not None
    if not by_month and (turned := _turned(grid, options)) and (other := find_layout(turned.rows, options)):
        grid, layout = turned, other
    times = _times(grid, layout, options) if layout else []
    body = _body(grid, layout, times, notes) if layout else []
    if not layout or not body:
        raise _no_table(grid)
    width = Counter(len(grid.rows[i]) for i in body).most_common(1)[0][0]
    header = _header(grid, layout, body[0], width)
    _check_rows(grid, layout, body, header, width, notes)
    rows = [grid.rows[i] for i in body]
    if grid.lines[body[-1]] == grid.open_line and _is_cut(rows):
        raise InputError(
            f"line {grid.open_line} ends the file and looks cut short. "
            "Download the file again, or press Enter at the end of that line if it is whole"
        )
    outside = [*grid.rows[: body[0]][-400:], *list(grid.comments.values())[:400], *grid.rows[body[-1] + 1 :][:50]]
    text = [" ".join(filter(None, row[:40]))[:500] for row in outside if not any(row is other for other in header)]
    # What stands above the row of names may be a title or metadata as well as a heading.
    text += [" ".join(filter(None, row))[:500] for row in header[:-1] if sum(map(bool, row)) <= 2]
    labels = _labels(header, layout, max(map(len, [*rows, *header])))
    if layout.date is not None:
        layout.across = numbered([plain(names[0]) for names in labels[:200]], r"(?:day|d|flow|vaz[aã]o) ?(\d\d?)", 31)
    layout.clock = find_clock(layout, labels, rows)
    return Table(grid, layout, rows, [grid.lines[i] for i in body], [times[i] for i in body], labels, text)


def _no_table(grid: Grid) -> InputError:
    for i, row in enumerate(grid.rows[:1000]):
        for name, text in zip(row[:40], grid.rows[i : i + 4][-1], strict=False):
            if DATE.fullmatch(plain(name)) and re.fullmatch(r"\d{3,5}([.,]\d+)?", text):
                return InputError(
                    f"column {quoted(name)} holds numbers such as {text}, not dates. If they are a spreadsheet's day "
                    'numbers add `date_format: excel`, or else a format such as `date_format: "%Y.%m"`',
                    ("date_format",),
                )
    return InputError(
        "no table of dates and numbers was found. It needs a column of values beside dates such as 2001-05-31 or "
        '2001-05, or beside one headed "year". For other dates, add a format such as `date_format: "%Y.%m"`'
    )


def _turned(grid: Grid, options: Options) -> Grid | None:
    """The grid on its side, if time runs along one of its first rows."""
    for i, row in enumerate(grid.rows[:30]):
        cells = [text for text in row[1:60] if text]
        if len(cells) < 2 or parse_date(row[0]) or parse_year(row[0]) is not None:
            continue
        below = [later[0] for later in grid.rows[i + 1 : i + 13]]
        dates = {text for text in cells if parse_date(text) and not is_number(text)}
        years = sum(500 <= (parse_year(text) or 0) <= 3000 for text in cells) >= max(2, len(cells) - 2)
        by_month = sorted(parse_month(text) or 0 for text in below) == list(range(1, 13))
        running = [parse_year(text) for text in cells[:3]] == [(parse_year(cells[0]) or 0) + n for n in range(3)]
        by_name = (running or YEAR.fullmatch(plain(row[0]))) and not any(parse_year(text) for text in below)
        if len(dates) >= max(3, len(cells) - 2) or (years and (by_month or by_name)):
            if options.date_column or any(parse_date(text) for text in below):
                return None
            rows = [list(column) for column in zip_longest(*grid.rows[i:], fillvalue="")]
            if years:
                rows[0][0] = row[0] if re.search("water|wy|cal", row[0], re.I) else "year"
            titles = {-number: title for number, title in enumerate(grid.rows[:i])}
            lines = list(range(1, len(rows) + 1))
            if grid.ragged.intersection(grid.lines[i : i + 13]):
                return None
            return replace(grid, rows=rows, lines=lines, comments=grid.comments | titles, ragged=set(), turned=True)
    return None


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


def _has_numbers(row: Row, layout: Layout) -> bool:
    timing = layout.columns()
    return any(is_number(text) for column, text in enumerate(row) if column not in timing)


def _body(grid: Grid, layout: Layout, times: list[Any], notes: list[str]) -> list[int]:
    """The rows with a date, less any dated title or footer."""

    def shape(i: int) -> tuple[int, str]:
        return len(grid.rows[i]), re.sub(r"\w+", "", cell(grid.rows[i], layout.first))

    dated = [i for i, time in enumerate(times) if time is not None]
    for _ in range(2):
        # A few dated lines, set apart from the table and unlike its rows, describe the station.
        apart = [n for n in range(1, min(20, len(dated) // 5)) if abs(dated[n] - dated[n - 1]) > 1]
        if layout.date is not None and apart and shape(dated[apart[-1]]) not in map(shape, dated[: apart[-1]]):
            lines = listing(sorted(grid.lines[i] for i in dated[: apart[-1]]))
            notes.append(f"Dated {grid.line_word}s outside the table were left out: {lines}.")
            dated = dated[apart[-1] :]
        first = next((n for n, i in enumerate(dated) if _has_numbers(grid.rows[i], layout)), len(dated))
        while 0 < first < len(dated) and abs(dated[first] - dated[first - 1]) == 1:
            i, next_i = dated[first - 1], dated[first]
            mistyped = shape(i) == shape(next_i) and abs(grid.lines[i] - grid.lines[next_i]) == 1
            if not mistyped and not any(map(is_missing, grid.rows[i][1:] or [""])):
                notes.append(f"{grid.line_word.title()} {grid.lines[i]} has a date but no number, and was left out.")
                break
            first -= 1
        dated = dated[first:][::-1]
    return dated


def _is_cut(rows: list[Row]) -> bool:
    """Whether the last row stops sooner than those before it, which all end alike."""

    def ending(row: Row) -> tuple[int, int]:
        decimals = re.fullmatch(r"-?\d*([.,]\d*)?", row[-1])
        return len(row), len(decimals[1] or "") if decimals and row[-1] else 99

    endings = {ending(row) for row in rows[-50:-1]}
    widths = {width for width, _ in endings}
    shorter = len(widths) == 1 and len(rows[-1]) < min(widths)
    return len(rows) > 12 and (shorter or (len(endings) == 1 and ending(rows[-1])[1] < min(endings)[1] < 99))


def _header(grid: Grid, layout: Layout, first: int, width: int) -> list[Row]:
    header: list[Row] = []
    for i in range(first - 1, max(first - 1 - _MOST_HEADINGS, -1), -1):
        row = grid.rows[i]
        if grid.lines[i + 1] - grid.lines[i] > 1 and any(_names_time(below, layout) for below in header):
            break
        if len(row) != width and any(parse_date(text) for text in row[:40]):
            break
        if not any(row[1:]):
            if header or row[0].endswith(":"):
                break
            continue
        if grid.lines[i] in grid.ragged and len(row) != width:
            break
        # Rules, and the column formats of a USGS file.
        if not all(re.fullmatch(r"[-=_+: ]*|\d+[sdn]", text, re.I) for text in row):
            header.insert(0, row)
    if not header and (above := grid.comments.get(grid.lines[first] - 1)) and len(above) == width:
        return [above] if _names_time(above, layout) else []
    return header


def _names_time(row: Row, layout: Layout) -> bool:
    name = plain(cell(row, layout.first))
    return any(pattern.fullmatch(name) for pattern in (DATE, YEAR, MONTH))


def _labels(header: list[Row], layout: Layout, width: int) -> list[list[str]]:
    naming = [row for row in header if _names_time(row, layout)][-1:]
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


def _check_rows(grid: Grid, layout: Layout, body: list[int], header: list[Row], width: int, notes: list[str]) -> None:
    """Refuse rows that would be misread, or lost without a word."""
    word, widest = grid.line_word, max([width, *map(len, header)])
    named = max(map(len, header), default=widest)
    for i in body:
        row = grid.rows[i]
        if grid.lines[i] in grid.ragged and (layout.across or len(row) > 1):
            raise InputError(
                f"line {grid.lines[i]} does not line up with the other rows, so its columns cannot be told. "
                "Write NA for each missing value"
            )
        if grid.delimiter and len(row) > named and any(map(is_number, row[named:])):
            raise InputError(
                f"line {grid.lines[i]} has {len(row)} cells under {named} headings. "
                "Give each column a heading, and put quotes around numbers that have a comma in them"
            )
        if (
            grid.delimiter == ","
            and len(row) > widest
            and any(re.fullmatch(r"\d{3}(\.\d*)?", text) for text in row[2:])
        ):
            raise InputError(f"line {grid.lines[i]} has too many cells. Put quotes around numbers that have a comma")

    def alike(row: Row) -> tuple[str, ...]:
        # Each site in a USGS file repeats the headings with its own series number.
        return tuple(re.sub(r"^\d+ (?=\d{5})", "", same_name(text)) for text in row if text)

    headings, skipped, inside = {alike(row) for row in header}, [], set(body)
    for i in range(max(body[0] - 1, layout.header + 1), len(grid.rows)):
        if i in inside:
            continue
        row, within = grid.rows[i], body[0] < i < body[-1]
        when = " ".join(cell(row, column) for column in sorted(layout.columns())).strip()
        if not _has_numbers(row, layout) or (i > body[0] and alike(row) in headings):
            if within and _names_time(row, layout) and any(row[1:]) and alike(row) not in headings:
                raise InputError(f"{word} {grid.lines[i]} starts a second table. Keep one table in the file")
            # Numbers of fixed width may have run together.
            skipped += [grid.lines[i]] if i > body[0] and any(re.search(r"\d{20}", text) for text in row) else []
            continue
        if UNCALCULATED in when:
            raise uncalculated(f"{word} {grid.lines[i]}")
        summary = SUMMARY.search(f"{when} {row[0]}") or re.fullmatch(r"\d{4} ?(?:[-\u2013]|to) ?\d{4}", when)
        adjacent = i in (body[0] - 1, body[-1] + 1) and re.search(r"\d\d", when)
        if not summary and (within or (adjacent and len(when) < 25 and ":" not in when[-1:])):
            raise InputError(
                f"{word} {grid.lines[i]} has numbers, but {quoted(when)} is not a date. Correct it or remove the {word}"
            )
        skipped += [grid.lines[i]] if i > body[0] else []
    if skipped:
        notes.append(f"Rows with numbers but no date were left out: {len(skipped):,}, from {word} {skipped[0]}.")
