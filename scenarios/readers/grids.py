"""A text file or a workbook as rows of text cells, before anything is known of their meaning."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from ...sim import InputError
from .files import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, check_limit
from .numbers import is_missing, is_number

Row = list[str]
T = TypeVar("T")

_COMMENT = re.compile(r'\s*"?(?:#(?!N/A|[A-Z/0]+[!?]|\d\d?[ ,;\t])|//|!|%)')
_RARE_FLAG = re.compile(r" +[A-Z*]{1,2}\*? *")
# Within a table set out with spaces, these still make one cell.
_WORD = re.compile(
    r'"[^"]*"|(?:(?<=  )(?:\d\d? )?[A-Za-z]{3,9} \d{4}(?= {2}|$)|'
    r"^\s*(?:\d\d? )?[A-Za-z]{3,9}\.? (?:\d\d?,? )?\d{4}(?!\S)(?<!\S{11})(?= {2}| \S+$)|"
    r"(?i:date time|(?:water|calendar) year)|\S+)(?: \d\d?:\d\d\S*(?: [AP]M)?| [(\[][^()\[\]]{1,30}[)\]])?"
)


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


def split_text(text: str, is_data: Callable[[Row], bool]) -> Grid:
    """Split at the delimiter under which the lines look most like data."""
    check_limit(text.count("\n"), MAX_ROWS, "lines")
    if re.match(r"\s*(<[!?a-zA-Z]|[{\[]\s*[\"{\[])", text):
        raise InputError("this is a web page, XML or JSON, not a table. Download the data again as CSV or Excel")
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.I):
        lines[0] = ""
    sample = [
        line[:2000] for line in spread([line for line in lines if line.strip(" \t,;") and not _COMMENT.match(line)])
    ]
    scores = {mark: sum(is_data(_split(line, mark)[:40]) for line in sample) for mark in "\t;|, "}
    delimiter = declared[1] if declared else next(mark for mark in scores if scores[mark] >= 0.6 * max(scores.values()))
    grid = Grid(delimiter=delimiter, open_line=len(lines))
    if delimiter != " ":
        check_limit(text.count(delimiter), MAX_CELLS, "cells")
    else:
        check_limit(_count_words(text), MAX_CELLS, "cells")
    for number, line in enumerate(lines):
        if line[:1] in '#/!%" \t' and (mark := _COMMENT.match(line)) and not re.match(r"#[,;\t]\w", line):
            grid.comments[number + 1] = _split(mark[0].count('"') * '"' + line[mark.end() :][:2000], delimiter)
            lines[number] = ""
    for number, row in _aligned(lines, grid, is_data) if delimiter == " " else _delimited(lines, delimiter):
        grid.add(number, row)
    check_size(grid)
    return grid


def check_size(grid: Grid) -> None:
    width = max(map(len, grid.rows), default=0)
    check_limit(width, MAX_COLUMNS, "columns")
    check_limit(width * len(grid.rows), 2 * MAX_CELLS, "cells, counting empty ones")


def _count_words(text: str) -> int:
    blank = np.frombuffer(text.encode("latin-1", "replace"), np.uint8) <= 32
    return int(np.count_nonzero(blank[:-1] > blank[1:]))


def _split(line: str, delimiter: str) -> Row:
    if delimiter == " ":
        return [word.strip().strip('"') for word in _WORD.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    return [_clean(cell) for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def _clean(cell: str) -> str:
    """Without padding, and without the ="..." that keeps a spreadsheet from changing the text."""
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _delimited(lines: list[str], delimiter: str) -> Iterable[tuple[int, Row]]:
    number = 0
    while number < len(lines):
        line, first = lines[number], number + 1
        number += 1
        if line.count('"') % 2:
            # A quoted cell may run over a few lines, but a stray quote must not swallow rows.
            ends = [i for i, later in enumerate(lines[number : number + 5], number) if later.count('"') % 2]
            opens = re.search(rf'(^|{re.escape(delimiter)})"[^"]*$', line.replace('""', ""))
            if ends and opens and re.match(rf'[^"]*"\s*($|{re.escape(delimiter)})', lines[ends[0]].replace('""', "")):
                line, number = " ".join(lines[first - 1 : ends[0] + 1]), ends[0] + 1
        try:
            yield first, _split(line, delimiter)
        except csv.Error as error:
            raise InputError(f"line {first} cannot be split into cells ({error}). Check its quotes") from None


def _aligned(lines: list[str], grid: Grid, is_data: Callable[[Row], bool]) -> Iterable[tuple[int, Row]]:
    """Split at spaces. A line with too few or too many words is placed by where they stand."""
    rows = [_split(line, " ") for line in lines]
    data = [
        i
        for i in spread(range(len(rows)), 1000)
        if is_data(rows[i][:40]) and sum(is_number(cell) or is_missing(cell) for cell in rows[i]) >= len(rows[i]) / 2
    ]
    # A few wider lines in a long file are notes about the station.
    counts = Counter(len(rows[i]) for i in data)
    width = max((width for width, count in counts.items() if count >= len(data) / 100), default=0)
    data = [i for i in data if len(rows[i]) <= width]
    ink = np.zeros(max((len(lines[i].expandtabs()) for i in data), default=0) + 2, np.int8)
    for i in data:
        for word in _WORD.finditer(lines[i].expandtabs()):
            ink[word.start() + 1 : word.end() + 1] = 1
    starts, ends = np.flatnonzero(np.diff(ink) == 1), np.flatnonzero(np.diff(ink) == -1)
    for number, (line, row) in enumerate(zip(lines, rows, strict=True), 1):
        # A flag that few rows have stands beyond the columns of the rest.
        if len(row) == width + 1 > 1 and _RARE_FLAG.fullmatch(line.expandtabs()[ends[-1] :]) and is_data(row[:40]):
            row = row[:-1]
        if row and width and len(row) != width:
            if len(wide := re.split(r"\s{2,}|\t", line.strip())) == width:
                row = wide
            elif len(starts) == width and len(row) * width < 10_000:
                placed: list[Row] = [[] for _ in starts]
                for word in _WORD.finditer(line.expandtabs()):
                    overlap = np.minimum(ends, word.end()) - np.maximum(starts, word.start())
                    placed[int(np.argmax(overlap))].append(word[0].strip())
                row = [" ".join(words) for words in placed]
                if any(len(words) > 1 for words in placed):
                    grid.ragged.add(number)
            else:
                grid.ragged.add(number)
        yield number, row
