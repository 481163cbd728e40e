"""Text as rows of cells, split at the delimiter that suits it."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable

import numpy as np

from ....sim import InputError
from .files import MAX_CELLS, MAX_ROWS, check_limit
from .fixed_width import aligned, split_at_spaces
from .grid import Grid, Row, check_size, spread

_COMMENT = re.compile(r'\s*"?(?:#(?!N/A|[A-Z/0]+[!?]|\d\d?[ ,;\t])|//|!|%)')


def split_text(text: str, is_data: Callable[[Row], bool]) -> Grid:
    """Split at the delimiter under which the lines look most like data."""
    check_limit(text.count("\n"), MAX_ROWS, "lines")
    if re.match(r"\s*(<[!?a-zA-Z]|[{\[]\s*[\"{\[])", text):
        raise InputError("this is a web page, XML or JSON, not a table. Download the data again as CSV or Excel")
    text = re.sub(r"\x1b\[[\d;]*[mK]", "", text)  # colours, in what was copied from a terminal
    text = unicodedata.normalize("NFC", text)  # a Mac may save an accent apart from its letter
    for sign in ",;":
        if 0 < text.count("\t") == text.count(f"{sign}\t"):  # the tabs only pad the cells
            text = text.replace("\t", " ")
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
    for number, row in aligned(lines, grid, is_data) if delimiter == " " else _delimited(lines, delimiter):
        grid.add(number, row)
    check_size(grid)
    return grid


def _count_words(text: str) -> int:
    blank = np.frombuffer(text.encode("latin-1", "replace"), np.uint8) <= 32
    return int(np.count_nonzero(blank[:-1] > blank[1:]))


def _split(line: str, delimiter: str) -> Row:
    if delimiter == " ":
        return split_at_spaces(line)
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
