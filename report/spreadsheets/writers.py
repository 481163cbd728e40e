"""CSV files and Excel workbooks."""

import csv
import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ...sim import InputError, InputWarning
from ...sim.internal import replacing, spare_others, writing
from .. import results, water_balance
from ..escaping import visible
from .number_formats import NumberFormats
from .tables import Sheet, sheets, with_columns_explained

EXCEL_ROWS, EXCEL_COLUMNS = 1_048_576, 16_384
_SLOW_CELLS = 1_000_000
_ROWS_FOR_FORMATS = 1000
_KEPT = ("monthly", "annual")  # tables of the trajectories


def export(
    result: results.Source,
    path: str | Path,
    *,
    table: str | None = None,
    realization: int | None = None,
    overwrite: bool = True,
) -> None:
    """Write a result, or a result file, as tables with units in their headers.

    Args:
        result: The Dataset of a run or a study, or the path of a result file.
        path: The file to write. An .xlsx workbook gets every table, a sheet each. A .csv file gets the study's own
            table, or a run's months.
        table: The name of one table to write instead.
        realization: The number of one realization, to which the monthly and annual tables are limited.
        overwrite: If this is false, a file that is there already is replaced only if it is such a table of ours.

    Examples:
        >>> import pandas as pd
        >>> from aquibank import report, studies
        >>> report.export(studies.run("paper-example-1"), "months.csv")
        >>> len(pd.read_csv("months.csv"))
        120
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise InputError(f"Cannot tell what to write to {path}. End its name with .csv or .xlsx.")
    with results.opened(result, path) as (whole, data):
        if results.kept(whole):
            water_balance.totals(whole)
        with results.reading(whole):
            found = sheets(whole, data)
        if realization is not None:
            if not results.kept(whole) or realization not in whole.realization.values:
                raise InputError(
                    f"The months of realization {realization} were not kept. Run it with --only {realization}."
                )
            alone = sheets(whole.sel(realization=[realization]), data)
            found |= {name: alone[name] for name in _KEPT}
        names = _chosen(found, table, realization is not None, suffix)
        if (
            (kept := [name for name in _KEPT if name in names])
            and realization is None
            and results.kept(whole) < whole.sizes["member"]
        ):
            note = f"The {kept[0]} table holds {results.coverage(whole)}: the months of the others were not kept."
            warnings.warn(note, InputWarning, stacklevel=2)
        if not overwrite:
            spare_others(Path(path), ("\ufeff" + ",".join(found[names[0]].headers[:3])).encode())
        with replacing(path) as temporary, writing(temporary, path):
            if suffix == ".csv":
                _write_csv(found[names[0]], temporary)
            else:
                _write_workbook(with_columns_explained({name: found[name] for name in names}), temporary)


def _chosen(found: Mapping[str, Sheet], table: str | None, one_realization: bool, suffix: str) -> list[str]:
    if table is not None and table not in found:
        raise InputError(f"This result has no table {table!r}. Choose from: {', '.join(found)}.")
    if table is None and suffix == ".csv":
        table = "monthly" if one_realization else next(iter(found))
    if one_realization and table not in (None, *_KEPT):
        raise InputError(
            f"A realization is chosen only for the monthly or annual table, not for {table}. Leave one out."
        )
    return [table] if table else list(dict.fromkeys(["about", "summary", *found]))


def _write_csv(sheet: Sheet, path: Path) -> None:
    def inert(text: str) -> str:
        """A spreadsheet would run text that starts like a formula."""
        return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + visible(text)

    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        rows = chain([sheet.headers], sheet.rows)
        csv.writer(file).writerows([inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def _write_workbook(tables: Mapping[str, Sheet], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def text(page: Any, value: str) -> Any:
        cell = WriteOnlyCell(page, visible(value))
        if cell.data_type != "s":  # it looks like a formula or an error code
            cell.data_type, cell.quotePrefix = "s", True
        return cell

    def heading(page: Any, header: str, meaning: str) -> Any:
        cell = text(page, header)
        cell.font = Font(name="Calibri", size=11, bold=True)
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        cell.comment = Comment(visible(meaning), "aquibank", height=110, width=320)
        return cell

    @cache
    def formatted(page: Any, column: int, number_format: str) -> Any:
        """A row is written as it is appended, so its cells can serve the next. Making new ones is slow."""
        cell = WriteOnlyCell(page)
        cell.number_format = number_format
        return cell

    def shown(page: Any, column: int, value: Any, number_format: str | None) -> Any:
        if number_format is None:
            return text(page, value) if isinstance(value, str) else value
        cell = formatted(page, column, number_format)
        cell.value = value
        return cell

    _check_size(tables)
    book = Workbook(write_only=True)
    try:
        for name, sheet in tables.items():
            page = book.create_sheet(name)
            page.freeze_panes = "A2"
            for i, header in enumerate(sheet.headers, 1):
                wide = {"text": 120, "policy": 36, "other": 36, "metric": 24, "item": 24, "statistic": 20, "Figure": 48}
                page.column_dimensions[get_column_letter(i)].width = wide.get(header, min(max(len(header) + 2, 16), 28))
            page.append([heading(page, *column) for column in zip(sheet.headers, sheet.meanings, strict=True)])
            rows = iter(sheet.rows)
            first = list(islice(rows, _ROWS_FOR_FORMATS))
            formats = NumberFormats(sheet.headers, first)
            for row in chain(first, rows):
                page.append([shown(page, i, value, formats.of(row, i)) for i, value in enumerate(row)])
        book.save(path)
    finally:
        for page in book.worksheets:  # one left open would print a traceback when it is collected
            with suppress(Exception):
                page.close()


def _check_size(tables: Mapping[str, Sheet]) -> None:
    for name, sheet in tables.items():
        fewer = ", one realization" if name == "monthly" and len(sheet.headers) <= EXCEL_COLUMNS else ""
        for what, count, most in (("rows", sheet.size + 1, EXCEL_ROWS), ("columns", len(sheet.headers), EXCEL_COLUMNS)):
            if count > most:
                raise InputError(
                    f"The {name} table has {count:,} {what}, and an Excel sheet holds {most:,}. "
                    f"Nothing was written. Choose another table{fewer} or a .csv file."
                )
    if (cells := sum(sheet.size * len(sheet.headers) for sheet in tables.values())) > _SLOW_CELLS:
        note = f"A workbook of {cells:,} cells is slow to write. One table, one realization or a .csv file is quicker."
        warnings.warn(note, InputWarning, stacklevel=4)
