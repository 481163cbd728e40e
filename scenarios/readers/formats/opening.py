"""Which kind of file some bytes are, and their cells if they hold a table."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from ....sim import InputError
from ..cells.dates import parse_year
from ..cells.numbers import is_number
from ..options import Options
from .archives import unpacked
from .excel import read_workbook
from .files import decode, read_bytes
from .grid import Grid, Row
from .parquet import read_parquet
from .text import split_text

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ARCHIVE = "an archive other than zip or gzip"
_SERIES = "HEC-DSS or NetCDF, which is read only as a series and unpacked"
_OTHERS = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": "an image",
    rb"SQLite format": "an SQLite database",
    rb"(?s:....)Standard (Jet|ACE) DB": "an Access database",
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|(?s:.{257})ustar": _ARCHIVE,
    rb"MATLAB \d": "a MATLAB file",
    rb"RD[XA]\d\n|X\n\0\0": "an R data file",
    rb"\x93NUMPY|\x80[\x02-\x05]": "a Python data file",
    rb"ARROW1|FEA1": "a Feather file",
    rb"GRIB(?s:...)[\x01\x02]": "a GRIB file",
    rb"\0\0\x27\x0a": "a shapefile",
    rb"\x19\xfc\xff\xff|\x1a\xfc\xff\xff": "a WDM file",
    rb"\{\\rtf": "a word processor's document",
    rb"\x7fELF|MZ\x90\0": "a program",
    rb"\x0e\x03\x13\x01": "an HDF4 file",
    rb"(?s:.{0,5000}?)\nEND_PACKAGE_PREAMBLE": "a RiverWare data file, which lists its dates apart from its values",
    rb"(?:\$.*\n)*+.{14}[A-Z ]{4} L.*\n[ \d]{15,30}F\d+\.\d": "a weather service card file",
    rb"ZDSS|CDF[\x01\x02\x05]|\x89HDF": _SERIES,
}


def read_grid(path: str | Path, options: Options, is_data: Callable[[Row], bool], notes: list[str]) -> Grid:
    """The rows of a text file, a sheet or a Parquet file, packed or not."""
    data = unpacked(read_bytes(path), options.member, notes)
    if data.startswith(_WORKBOOKS):
        return _finished(read_workbook(data, options.sheet, is_data, notes), is_data)
    for signature, kind in _OTHERS.items():
        if re.match(signature, data):
            remedy = "Unpack it" if kind in (_ARCHIVE, _SERIES) else "Export the table as CSV or Excel"
            raise InputError(f"this is {kind}. {remedy}")
    if options.sheet is not None:
        raise InputError("this is not a workbook. Remove `sheet`", ("sheet",))
    if data.startswith(b"PAR1"):
        return _finished(read_parquet(data), is_data)
    text, decoding = decode(data, options.encoding)
    notes += decoding
    return _finished(split_text(text, is_data), is_data)


def _finished(grid: Grid, is_data: Callable[[Row], bool]) -> Grid:
    if grid.rows and all(len(row) == 1 for row in grid.rows):
        # A spreadsheet that opened a CSV with the wrong delimiter keeps each line whole, in one cell.
        texts = {line: row[0] for line, row in zip(grid.lines, grid.rows, strict=True)}
        text = "".join(f"{texts.get(line + 1, '')}\n" for line in range(grid.lines[-1]))
        grid = replace(split_text(text, is_data), sheet=grid.sheet, comments=grid.comments, from_1904=grid.from_1904)
    numbers = [parse_year(text) or 0 for text in chain(*grid.rows[:1]) if is_number(text)]
    if len(grid.rows) < 2 and (not numbers or (len(numbers) > 2 and numbers[0] > 500 and set(np.diff(numbers)) == {1})):
        held = "has no rows under its headings" if grid.rows else "is empty"
        raise InputError(f"it {held}. Download or save it again")
    return grid
