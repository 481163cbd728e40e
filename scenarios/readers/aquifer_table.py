"""A table with one thing in each row, such as the aquifers."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

from ...sim import InputError
from ..units import common_unit
from .cells.numbers import UNCALCULATED, decimal_mark, is_missing, is_number, to_number, uncalculated
from .formats.files import checksum, naming
from .formats.grid import Grid, Row, cell, spread
from .formats.opening import read_grid
from .options import Options, quoted
from .tables.time_columns import plain


@dataclass(frozen=True)
class Record:
    """One row. `values` leaves out blank cells. One such as "96%" or "350 cfs" stays text."""

    line: int
    values: dict[str, str | float]


@dataclass(frozen=True)
class Records:
    """Keys are the headings in lower case with underscores: "Max Pumping (cfs)" is `max_pumping`, in `units` as cfs."""

    rows: tuple[Record, ...]
    units: dict[str, str]
    sheet: str | None
    notes: tuple[str, ...]
    sha256: str


def read_records(
    path: str | Path,
    sheet: str | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    member: str | None = None,
) -> Records:
    """The rows of a CSV or Excel table. The `name` column, or else the first, is always text."""
    options = Options(sheet=sheet, decimal=decimal, encoding=encoding, member=member)  # type: ignore[arg-type]
    notes: list[str] = []
    with naming(path):
        grid = read_grid(path, options, _has_amounts, notes)
        grid = _upright(grid)
        header = _find_header(grid)
        keys, units = _headings(grid.rows[header])
        below = grid.rows[header + 1] if header + 1 < len(grid.rows) else []
        naming_column = next((c for c, key in keys.items() if key == "name"), min(keys))
        if _is_units(below, naming_column):
            units |= {
                key: text.strip("()[]")
                for c, key in keys.items()
                if c != naming_column and not is_missing((text := cell(below, c)).strip("()[]"))
            }
            header += 1
        body = _body(grid, header, keys, naming_column, notes)
        numbers = [(line, text) for line, row in body for c, text in enumerate(row) if c != naming_column]
        mark = decimal or decimal_mark(
            [text for _, text in numbers], [], grid.delimiter, lambda i: f"{grid.line_word} {numbers[i][0]}", notes
        )
        rows = []
        for line, row in body:
            if UNCALCULATED in row:
                raise uncalculated(f"{grid.line_word} {line}")
            cells = {key: text for c, key in keys.items() if (text := cell(row, c))}
            values = {
                key: str(text) if key == keys[naming_column] else _value(text, mark, units.get(key, ""))
                for key, text in cells.items()
            }
            rows.append(Record(line, values))
        units = {key: unit for key, unit in units.items() if not _is_percent(unit)}
        return Records(tuple(rows), units, grid.sheet, tuple(notes), checksum(path))


def _has_amounts(row: Row) -> bool:
    return len(row) > 1 and any(
        is_number(text) or re.fullmatch(r"[\d.,]+ ?[A-Za-z][\w/ -]{1,20}", text) for text in row
    )


def _is_units(row: Row, name: int) -> bool:
    unnamed = is_missing(cell(row, name).strip("()[]")) or plain(cell(row, name)) in ("unit", "units")
    return bool(row) and not _has_amounts(row) and (unnamed or sum(common_unit(text) is not None for text in row) > 1)


def _upright(grid: Grid) -> Grid:
    """The grid on its side, if each aquifer is a column."""
    firsts = [plain(row[0]) for row in grid.rows[:100]]
    if "capacity" not in firsts or not _has_amounts(grid.rows[firsts.index("capacity")]) or grid.ragged:
        return grid
    width = sum(map(bool, grid.rows[firsts.index("capacity")]))
    top = next(i for i, row in enumerate(grid.rows) if sum(map(bool, row)) >= width - (not row[0]))
    rows = [list(column) for column in zip_longest(*grid.rows[top:], fillvalue="")]
    rows[0][0] = "name"
    return replace(grid, rows=rows, lines=list(range(1, len(rows) + 1)), comments={}, turned=True)


def _find_header(grid: Grid) -> int:
    """The row that names the capacity, or else the first row of words that is about as wide as the table."""
    filled = [sum(map(bool, row)) for row in spread(grid.rows) if _has_amounts(row)]
    usual = Counter(sorted(filled, reverse=True)).most_common(1)[0][0] if filled else 2
    worded = [
        i
        for i, row in enumerate(grid.rows[:1000])
        if sum(map(bool, row)) >= max(usual - 1, 2) and not any(map(is_number, row))
    ]
    if not worded:
        raise InputError("no row of headings was found. The table needs one, such as: name, capacity, max_pumping")
    return next((i for i in worded if "capacity" in map(plain, grid.rows[i][:200])), worded[0])


def _headings(row: Row) -> tuple[dict[int, str], dict[str, str]]:
    keys, units, seen = {}, {}, set()
    for column, text in enumerate(row):
        name, bracket, unit = re.sub(r"\[", "(", text[:200]).partition("(")
        if not (key := re.sub(r"[\s_-]+", "_", name.strip().casefold())):
            continue
        if key in seen:
            raise InputError(f"two columns are headed {quoted(key)}. Keep one")
        seen.add(key)
        keys[column] = key
        if bracket and not is_missing(unit := unit.rstrip(")] ").strip()):
            units[key] = unit
    if not keys:
        raise InputError("its headings are empty. The table needs some, such as: name, capacity, max_pumping")
    return keys, units


def _body(grid: Grid, header: int, keys: dict[int, str], name: int, notes: list[str]) -> list[tuple[int, Row]]:
    body, word = [], grid.line_word
    last = max((i for i, row in enumerate(grid.rows) if sum(map(bool, row)) > 1), default=0)
    for i, (line, row) in enumerate(zip(grid.lines, grid.rows, strict=True)):
        if i <= header or row == grid.rows[header]:
            continue
        worded = not any(text[:1].isdigit() or is_number(text) for c, text in enumerate(row) if c != name)
        if (i >= last and worded and sum(map(bool, row)) < min(3, len(keys))) or re.fullmatch(
            r"(grand |sub)?totals?:?|sum", cell(row, name), re.I
        ):
            notes.append(
                f"{word.title()} {line} was left out, as a total or a footer: {quoted(next(filter(None, row)))}."
            )
        elif line in grid.ragged or any(text and c not in keys and c > min(keys) for c, text in enumerate(row)):
            raise InputError(
                f"{word} {line} does not line up with the headings. "
                "Give each column a heading, and put quotes around cells that have a comma or a space in them"
            )
        else:
            body.append((line, row))
    first = min((line for line, _ in body), default=0)
    for line, row in grid.comments.items():
        if line > grid.lines[header] and len(row) >= len(keys) and first:
            notes.append(f"{word.title()} {line} was left out, as a comment.")
    if not body:
        raise InputError("there are no rows under the headings. Add one for each aquifer")
    return body


def _is_percent(unit: str) -> bool:
    return common_unit(unit) == common_unit("%")


def _value(text: str, mark: str, unit: str) -> str | float:
    sign, money = common_unit(text[0]), common_unit(unit)
    if sign and money and sign.currency and sign.currency == money.currency:
        text = text[1:].strip() or text  # "$120" under "use_cost ($/af)"
    # A letter after a number is a unit here, not a flag.
    if not text[-1].isalpha() and not re.fullmatch(r"0\d+", text) and (number := to_number(text, mark)) is not None:
        return f"{number:.15g}%" if _is_percent(unit) or text.endswith("%") else number
    quantity = re.fullmatch(r"([-+]?[\d.,]+) ?([^\d\s.,].*)", text)
    if quantity and common_unit(quantity[2]) and (number := to_number(quantity[1], mark)) is not None:
        return f"{number:.15g} {quantity[2]}"
    return str(text)
