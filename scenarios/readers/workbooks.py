"""Excel workbooks as grids, with a guard against those that swell when opened."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime, time
from functools import lru_cache, partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from ...sim import InputError
from .files import MAX_CELLS, MAX_SWELLING, MAX_UNPACKED_BYTES, check_limit, decode, read_bytes
from .grids import Grid, Row, check_size, split_text
from .numbers import UNCALCULATED, Exact, is_number
from .options import listing, pick, quoted

_EXCEL_ROWS = 1_048_576
_LONGEST_CELL = 1000

Sheets = dict[str, Callable[[], Iterable[Row]]]


def read_grid(
    path: str | Path, sheet: str | None, encoding: str | None, is_data: Callable[[Row], bool], notes: list[str]
) -> Grid:
    """The rows of a text file, or of the one sheet that is named or that holds data."""
    data = read_bytes(path)
    if not data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        if sheet is not None:
            raise InputError("this is not a workbook. Remove `sheet`", ("sheet",))
        text, decoding = decode(data, encoding)
        notes += decoding
        return _finished(split_text(text, is_data), is_data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and drawings, which are not read
            sheets, hidden = _xlsx(data) if data.startswith(b"PK") else _xls(data)
            name = _choose(sheets, hidden, sheet, is_data)
            grid = _grid(name, sheets[name]())
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the libraries
        raise InputError(
            f"this cannot be read as an Excel workbook ({quoted(error)}). "
            "Unpack it if it is an archive, or save it again as .xlsx or CSV with no password"
        ) from None
    if sheet is None and len(sheets) > 1:
        notes.append(f"Sheet {quoted(name)} was read, as the only one that shows a table.")
    return _finished(grid, is_data)


def _finished(grid: Grid, is_data: Callable[[Row], bool]) -> Grid:
    if grid.rows and all(len(row) == 1 for row in grid.rows):
        # A spreadsheet that opened a CSV with the wrong delimiter keeps each line whole, in one cell.
        texts = {line: row[0] for line, row in zip(grid.lines, grid.rows, strict=True)}
        text = "".join(f"{texts.get(line + 1, '')}\n" for line in range(grid.lines[-1]))
        grid = replace(split_text(text, is_data), sheet=grid.sheet, comments=grid.comments)
    if len(grid.rows) < 2 and not any(map(is_number, chain(*grid.rows))):
        held = "has no rows under its headings" if grid.rows else "is empty"
        raise InputError(f"it {held}. Download or save it again")
    return grid


def _choose(sheets: Sheets, hidden: set[str], sheet: str | None, is_data: Callable[[Row], bool]) -> str:
    names = list(sheets)
    if sheet is not None:
        return names[pick(sheet, names, "sheet", "sheet")]
    names = [name for name in names if name not in hidden] or names
    if 1 < len(names) <= 50:
        tops = {name: (row for _, row in zip(range(500), sheets[name](), strict=False)) for name in names}
        names = [name for name in names if sum(is_data(row[:40]) for row in tops[name]) > 1] or names
    if len(names) > 1:
        raise InputError(
            f"it has several sheets. Add `sheet: {quoted(names[0])}` or another of {listing(names, 40)}", ("sheet",)
        )
    return names[0]


def _grid(name: str, rows: Iterable[Row]) -> Grid:
    grid, cells = Grid(sheet=name), 0
    for number, row in enumerate(rows, 1):
        cells += len(row)
        check_limit(number, _EXCEL_ROWS, "rows in a sheet")
        check_limit(cells, MAX_CELLS, "cells")
        if row and row[0].startswith("# "):
            grid.comments[number] = [row[0][2:], *row[1:]]
        else:
            grid.add(number, row)
    check_size(grid)
    return grid


def _xlsx(data: bytes) -> tuple[Sheets, set[str]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_swelling(archive, len(data))
        parts = archive.namelist()
        # Programs that write formulas leave the result out, or put 0 and ask Excel to calculate on opening.
        zeros = "xl/workbook.xml" in parts and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        no_result = re.compile(rb"</f>(?:</c>|<v ?/>|<v></v>" + (rb"|<v>0</v>)" if zeros else b")"))
        doubtful = any(no_result.search(archive.read(part)) for part in parts if "worksheets/" in part)
    import openpyxl

    load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
    book = load(io.BytesIO(data), data_only=True)
    formulas = load(io.BytesIO(data)) if doubtful else None

    def rows(name: str) -> Iterator[Row]:
        written = _cells(formulas[name]) if formulas else repeat(())
        for cells, sources in zip(_cells(book[name]), written, strict=False):
            row = ["" if cell.value is None else _text(cell.value, cell.number_format) for cell in cells]
            for i, (cell, source) in enumerate(zip(cells, sources, strict=False)):
                if source.data_type == "f" and cell.data_type == "n" and (not row[i] or (zeros and cell.value == 0)):
                    row[i] = UNCALCULATED
            yield row

    sheets: Sheets = {sheet.title: partial(rows, sheet.title) for sheet in book.worksheets}
    return sheets, {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}


def _check_swelling(archive: zipfile.ZipFile, packed: int) -> None:
    # zipfile unpacks no more than a member declares, so the declared sizes can be trusted.
    allowed = min(MAX_UNPACKED_BYTES, max(2_000_000, MAX_SWELLING * packed))
    check_limit(sum(part.file_size for part in archive.infolist()), allowed, "bytes when unpacked")
    check_limit(len(archive.infolist()), 10_000, "parts")
    for part in archive.infolist():
        with archive.open(part) as file:
            if part.filename.endswith((".xml", ".rels")) and b"<!DOCTYPE" in file.read(65536).replace(b"\0", b""):
                raise InputError("it defines XML entities, which can swell without limit. Save it again from Excel")


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the size that a sheet declares may be wrong, or vast
    return sheet.iter_rows()


def _xls(data: bytes) -> tuple[Sheets, set[str]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, on_demand=True, ragged_rows=True, formatting_info=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _text(xlrd.xldate_as_datetime(cell.value, book.datemode), "")
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return _text(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return "#N/A"
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, "")

    def rows(name: str) -> Iterator[Row]:
        return ([text(cell) for cell in row] for row in book.sheet_by_name(name).get_rows())

    return {name: partial(rows, name) for name in book.sheet_names()}, set()


# The cache also keeps one copy of a long text that many cells share.
@lru_cache(maxsize=4096, typed=True)
def _text(value: Any, number_format: str | None) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return " ".join(str(value)[:_LONGEST_CELL].split())
    shown = number_format or ""
    if shown.endswith("%") and not shown.endswith("\\%"):
        return Exact(f"{value * 100:.15g}%")
    if len(shown) > 1 and set(shown) == {"0"} and value == int(value):
        return Exact(str(int(value)).zfill(min(len(shown), 20)))  # a station number
    return Exact(str(value).removesuffix(".0"))
