"""Excel workbooks as grids, with a guard against those that swell when opened."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime, time
from functools import lru_cache, partial
from itertools import repeat
from typing import Any, NamedTuple

from ....sim import InputError
from ..cells.numbers import UNCALCULATED, Exact
from ..options import Remark, ask, listing, pick, quoted
from .archives import check_unpacked
from .files import MAX_CELLS, check_limit
from .grid import Grid, Row, check_size

_EXCEL_ROWS = 1_048_576
_LONGEST_CELL = 1000

Sheets = dict[str, Callable[[], Iterable[Row]]]


class _Book(NamedTuple):
    sheets: Sheets
    hidden: set[str]
    from_1904: bool


def read_workbook(data: bytes, sheet: str | None, is_data: Callable[[Row], bool], notes: list[str]) -> Grid:
    """The rows of the one sheet that is named, or that holds data."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and drawings, which are not read
            book = _xlsx(data) if data.startswith(b"PK") else _xls(data)
            name = _choose(book.sheets, book.hidden, sheet, is_data)
            grid = _grid(name, book.sheets[name]())
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the libraries
        raise InputError(
            f"this cannot be read as an Excel workbook ({quoted(error)}). "
            "Save it again as .xlsx or CSV with no password"
        ) from None
    if sheet is None and len(book.sheets) > 1:
        notes.append(Remark(f"Sheet {quoted(name)} was read, as the only one that shows a table."))
    return replace(grid, from_1904=book.from_1904)


def _choose(sheets: Sheets, hidden: set[str], sheet: str | None, is_data: Callable[[Row], bool]) -> str:
    names = list(sheets)
    if sheet is not None:
        return names[pick(sheet, names, "sheet", "sheet")]
    names = [name for name in names if name not in hidden] or names
    if 1 < len(names) <= 50:
        tops = {name: (row for _, row in zip(range(500), sheets[name](), strict=False)) for name in names}
        names = [name for name in names if sum(is_data(row[:40]) for row in tops[name]) > 1] or names
    if len(names) > 1:
        raise ask(
            f"it has several sheets. Add `sheet: {quoted(names[0])}` or another of {listing(names, 40)}", sheet=names[0]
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


def _xlsx(data: bytes) -> _Book:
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
            row = ["" if cell.value is None else cell_text(cell.value, cell.number_format) for cell in cells]
            for i, (cell, source) in enumerate(zip(cells, sources, strict=False)):
                if source.data_type == "f" and cell.data_type == "n" and (not row[i] or (zeros and cell.value == 0)):
                    row[i] = UNCALCULATED
            yield row

    sheets: Sheets = {sheet.title: partial(rows, sheet.title) for sheet in book.worksheets}
    hidden = {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}
    return _Book(sheets, hidden, book.epoch.year == 1904)


def _check_swelling(archive: zipfile.ZipFile, packed: int) -> None:
    check_unpacked(archive.infolist(), packed)
    for part in archive.infolist():
        with archive.open(part) as file:
            if part.filename.endswith((".xml", ".rels")) and b"<!DOCTYPE" in file.read(65536).replace(b"\0", b""):
                raise InputError("it defines XML entities, which can swell without limit. Save it again from Excel")


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the size that a sheet declares may be wrong, or vast
    return sheet.iter_rows()


def _xls(data: bytes) -> _Book:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, on_demand=True, ragged_rows=True, formatting_info=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode), "")
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return cell_text(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return "#N/A"
        return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, "")

    def rows(name: str) -> Iterator[Row]:
        return ([text(cell) for cell in row] for row in book.sheet_by_name(name).get_rows())

    return _Book({name: partial(rows, name) for name in book.sheet_names()}, set(), book.datemode == 1)


# The cache also keeps one copy of a long text that many cells share.
@lru_cache(maxsize=4096, typed=True)
def cell_text(value: Any, number_format: str | None) -> str:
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
