"""A table set out with spaces, in which a cell is known by where it stands."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cells.numbers import is_missing, is_number
from .grid import Grid, Row, spread

_RARE_FLAG = re.compile(r" +[A-Z*]{1,2}\*? *| {2,}(?:[a-z]|(?i:est\w*|ice|prov\w*))\.? *")
# Within a table set out with spaces, these still make one cell.
_WORD = re.compile(
    r'"[^"]*"|(?:(?<=  )(?:\d\d? )?[A-Za-z]{3,9} \d{4}(?= {2}|$)|'
    r"^\s*(?:\d\d? )?[A-Za-z]{3,9}\.? (?:\d\d?,? )?\d{4}(?!\S)(?<!\S{11})(?= {2}| \S+$)|"
    r"(?i:date time|(?:water|calendar) year)|\S+)(?: \d\d?:\d\d\S*(?: [AP]M)?| [(\[][^()\[\]]{1,30}[)\]])?"
)
_PHRASE = re.compile(r"\[[^\[\]]*\]|[^\s\[]\S*(?: [^\s\[]\S*)*")
_RULE = re.compile(r"[-=_+*:\s]*")
_LEAST_FIELD = 4


class _Word(NamedTuple):
    start: int
    end: int
    text: str


class _Columns(NamedTuple):
    """How many cells a full row has, and the stretches of a line in which they stand."""

    width: int
    starts: NDArray[np.intp]
    ends: NDArray[np.intp]

    def overlap(self, word: _Word) -> NDArray[np.intp]:
        return np.minimum(self.ends, word.end) - np.maximum(self.starts, word.start)


def split_at_spaces(line: str) -> Row:
    return [word.strip().strip('"') for word in _WORD.findall(line)]


def aligned(lines: list[str], grid: Grid, is_data: Callable[[Row], bool]) -> Iterable[tuple[int, Row]]:
    """Split at spaces. A line with too few or too many words is placed by where they stand."""

    def holds_data(row: Row) -> bool:
        return is_data(row[:40]) and sum(is_number(text) or is_missing(text) for text in row) >= len(row) / 2

    rows = [split_at_spaces(line) for line in lines]
    data = [i for i in spread(range(len(rows)), 1000) if holds_data(rows[i])]
    if edges := _field_edges([lines[i] for i in data]):
        for i, line in enumerate(lines):
            if len(words := _words(line, edges)) > len(rows[i]):
                rows[i] = [word.text.strip('"') for word in words]
    columns = _columns([_words(lines[i], edges) for i in data])
    first = next((i for i in range(data[0]) if holds_data(rows[i])), data[0]) if data else 0
    headings = max((i for i in range(first) if not _RULE.fullmatch(lines[i])), default=0)
    for i, (line, row) in enumerate(zip(lines, rows, strict=True)):
        # A flag that few rows have stands beyond the columns of the rest.
        flagged = len(row) == columns.width + 1 > 1 and _RARE_FLAG.fullmatch(line.expandtabs()[columns.ends[-1] :])
        if flagged and is_data(row[:40]):
            row = row[:-1]
        if i == headings and columns.width and len(named := _over_columns(line, columns)) == columns.width < len(row):
            row = named
        elif i < headings and (banner := _banner(line, columns)):
            row = banner
        elif row and columns.width and len(row) != columns.width:
            row, fits = _placed(line, _words(line, edges), columns) or (row, False)
            grid.ragged.update([] if fits else [i + 1])
        yield i + 1, row


def _words(line: str, edges: Sequence[int] = ()) -> list[_Word]:
    """The words of a line, with numbers that touch cut at the `edges` of their fields."""
    words = []
    for match in _WORD.finditer(line := line.expandtabs()):
        cuts = [match.start(), *(edge for edge in edges if match.start() < edge < match.end()), match.end()]
        pieces = [_Word(start, end, line[start:end].strip()) for start, end in pairwise(cuts)]
        if len(pieces) > 1 and all(is_number(piece.text) or is_missing(piece.text) for piece in pieces):
            words += [piece._replace(start=piece.start + (n > 0)) for n, piece in enumerate(pieces)]
        else:
            words.append(_Word(match.start(), match.end(), match[0].strip()))
    return words


def _field_edges(lines: list[str]) -> list[int]:
    """Where fields end, if the numbers are set to the right in a run of fields of one width."""
    ends = sorted({word.end() for line in lines for word in re.finditer(r"(?<!\S)[-+\d.*]+(?!\S)", line.expandtabs())})
    widths = np.diff(ends).tolist()
    pitch, count = Counter(widths).most_common(1)[0] if widths else (0, 0)
    if pitch < _LEAST_FIELD or count < 6:
        return []
    edges = [end for end, left, right in zip(ends[1:], widths, widths[1:], strict=False) if min(left, right) >= pitch]
    # Where two numbers touch in every row, only the fields on both sides show the edge between them.
    regular = [i for i, width in enumerate(widths) if width == pitch]
    edges += {ends[regular[0]]} - set(edges)  # however narrow the field before them is
    for i in range(regular[0], regular[-1]):
        edges += range(ends[i] + pitch, ends[i + 1], pitch) if widths[i] % pitch == 0 else ()
    return sorted(edges)


def _columns(rows: list[list[_Word]]) -> _Columns:
    # A few wider lines in a long file are notes about the station.
    counts = Counter(map(len, rows))
    width = max((width for width, count in counts.items() if count >= len(rows) / 100), default=0)
    words = [word for row in rows if len(row) <= width for word in row]
    ink = np.zeros(max((word.end for word in words), default=0) + 2, np.int8)
    for word in words:
        ink[word.start + 1 : word.end + 1] = 1
    return _Columns(width, np.flatnonzero(np.diff(ink) == 1), np.flatnonzero(np.diff(ink) == -1))


def _placed(line: str, words: list[_Word], columns: _Columns) -> tuple[Row, bool] | None:
    """The words under their columns, and whether each has a column to itself."""
    if len(wide := re.split(r"\s{2,}|\t", line.strip())) == columns.width:
        return wide, True
    if len(columns.starts) != columns.width or len(words) * columns.width >= 10_000:
        return None
    placed: list[Row] = [[] for _ in columns.starts]
    for word in words:
        placed[int(np.argmax(columns.overlap(word)))].append(word.text)
    return [" ".join(texts) for texts in placed], all(len(texts) < 2 for texts in placed)


def _over_columns(line: str, columns: _Columns) -> Row:
    """The headings of a line, if there is one more of them beyond the columns, as over a flag that few rows have."""
    phrases = list(re.finditer(r"\S+(?: \S+)*", line.expandtabs()))
    beyond = phrases and phrases[-1].start() > columns.ends[-1] + 1
    return [phrase[0] for phrase in phrases[:-1]] if beyond else []


def _banner(line: str, columns: _Columns) -> Row | None:
    """A line of phrases that each span several columns, with each phrase whole over all that it spans."""
    if len(columns.starts) != columns.width or len(line) > 2000:
        return None
    row, middles, widest = [""] * columns.width, (columns.starts + columns.ends) / 2, 0
    for match in _PHRASE.finditer(line.expandtabs()):
        under = np.flatnonzero((match.start() <= middles) & (middles <= match.end())).tolist()
        bracketed = match[0].startswith("[") or len(match[0].split()) != len(under)
        widest = max(widest, len(under) * bracketed)
        for column in under or [int(np.argmax(columns.overlap(_Word(*match.span(), ""))))] * bool(row):
            row[column] = match[0].strip("[].-_<>=| ")
    if widest < 2:
        return None
    # One phrase alone is a title.
    return row if len(set(row) - {""}) > 1 else [line.strip()]
