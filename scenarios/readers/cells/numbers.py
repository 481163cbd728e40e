"""Numbers as people write them, and the many ways of writing that there is none."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ....sim import InputError
from ..options import Options, as_list, ask, quoted


class Exact(str):
    """A workbook's numeric cell. Its decimal mark is a point, whatever the rest of the file uses."""


UNCALCULATED = "=formula"
"""Stands for a workbook's formula that was saved without its result."""


def uncalculated(place: str) -> InputError:
    return InputError(f"{place} has a formula with no saved result. Open the workbook in Excel and save it again")


def _spelling(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{separator} '\u2019]\d{{3}})+"
    if mark == ".":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # lakhs
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_FULL_WIDTH = {0xFEE0 + ord(sign): ord(sign) for sign in "0123456789.,-"}
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009", "--   ") | _FULL_WIDTH
# Agencies mark estimated, approved, provisional, revised and ice-affected values with a letter.
_FLAG = re.compile(r"(?<=[\d.]) ?(?:[eEAPRrB]|\*+|%)$")
_MISSING = re.compile(
    r"[-\u2013\u2014_.*?/ ]*|#?n[./]?a\.?|-?nan|null|none|nil|nd|n\.d\.|nr|m|missing|no ?(?:data|record)|<na>"
    r"|#[a-z/0]+[!?]|ice|eqp|ssn|dis|mnt|bkw|rat|fld|art|brt|l(?:ü|ue)cke",
    re.I,
)


def _bare(cell: str) -> str:
    return _FLAG.sub("", cell.translate(_TYPOGRAPHY)) if len(cell) < 60 else ""


def is_number(cell: str) -> bool:
    bare = cell if cell.isascii() and cell[-1:].isdigit() and len(cell) < 60 else _bare(cell)
    return bool(_SPELLINGS["."].fullmatch(bare) or _SPELLINGS[","].fullmatch(bare)) or cell == UNCALCULATED


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_ledger_negative(cell: str) -> bool:
    """Whether it is written as (1.5) or 1.5-. Agencies also mark estimates so, and it is not read."""
    return bool(re.fullmatch(r"\(\d[\d.,]*\)|\d[\d.,]*-", cell))


def ledger_negative(place: str, cell: str) -> InputError:
    signed = "-" + cell.strip("()-")
    return InputError(
        f"{place}: {quoted(cell)} is not a number. If it is negative, write it and those like it as {signed}"
    )


def to_number(cell: str, mark: str) -> float | None:
    if isinstance(cell, Exact):
        return float(cell.removesuffix("%"))
    if not _SPELLINGS[mark].fullmatch(bare := _bare(cell)):
        return None
    return float(re.sub(r"[, '\u2019]" if mark == "." else r"[. '\u2019]", "", bare).replace(",", "."))


def _marks(cell: str) -> list[str]:
    """The decimal marks with which a cell reads, if the mark matters to it."""
    if isinstance(cell, Exact) or not ("." in cell or "," in cell):
        return []
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(_bare(cell))]


def _marks_in(lines: Iterable[str]) -> set[str]:
    """The decimal marks of lines such as "Area: 89.2"."""
    return {match[1] for line in lines if (match := re.search(r":\s+-?\d+([.,])(?:\d\d?|\d{4,})$", line))}


def decimal_mark(
    cells: Sequence[str],
    others: Iterable[str],
    delimiter: str,
    place: Callable[[int], str],
    notes: list[str],
    around: Sequence[str] = (),
) -> str:
    """The decimal mark that `cells` show, or the `others` in the table, its delimiter, or the text `around` it."""
    doubtful = []
    for i, cell in enumerate(cells):
        if len(marks := _marks(cell)) == 1:
            return marks[0]
        if marks:
            doubtful.append(i)
    if not doubtful:
        return "."
    cell = cells[doubtful[0]]
    mark, other = (",", ".") if "," in cell else (".", ",")
    # Among whole numbers, groups of exactly three digits look like thousands.
    grouped = any(re.fullmatch(r"-?[1-9]\d{0,2}", text) for text in cells)
    shown = {marks[0] for marks in map(_marks, others) if len(marks) == 1}
    if len(shown) == 1:
        likely = min(shown)
    elif grouped and len(doubtful) > 2 and (mark == "," or delimiter == ";"):
        likely = other
    elif mark == "." and delimiter != ";" and not (grouped and len(doubtful) > (3 if delimiter == "," else 1)):
        return "."
    elif mark == "," and (delimiter == "," or (delimiter == ";" and not grouped)):
        likely = "." if delimiter == "," else ","
    elif mark == "." and not grouped and _marks_in(around) == {"."}:
        likely = "."
    else:
        raise ask(
            f"{place(doubtful[0])}: {cell} could be {to_number(cell, mark):g} or {to_number(cell, other):.0f}. "
            f'Add `decimal: "{mark}"` for the first or `decimal: "{other}"` for the second',
            decimal=mark,
        )
    if (mark, likely) != (".", ".") or shown != {"."}:
        notes.append(
            f"Numbers such as {cell} were read as {to_number(cell, likely):g}. "
            f'If that is wrong, add `decimal: "{"," if likely == "." else "."}"`.'
        )
    return likely


def parse_numbers(
    cells: Sequence[str], mark: str, options: Options, place: Callable[[int], str]
) -> NDArray[np.float64]:
    """The cells as numbers, with NaN for those that say they are missing."""
    if mark == "." and not re.search(r"[^-+.\deE]", "".join(cells)):
        try:
            return np.array([cell or "nan" for cell in cells], dtype=np.float64)
        except ValueError:
            pass
    codes = {str(code).casefold() for code in as_list(options.missing or [])}
    values = np.full(len(cells), np.nan)
    for i, cell in enumerate(cells):
        if (value := to_number(cell, mark)) is not None:
            values[i] = value
        elif cell == UNCALCULATED:
            raise uncalculated(place(i))
        elif is_number(cell):
            raise InputError(
                f"{place(i)}: {quoted(cell)} is not a number where the decimal mark is {quoted(mark)}. "
                "Write all the numbers one way",
                ("decimal",),
            )
        elif not is_missing(cell) and cell.casefold() not in codes:
            if not options.is_water and is_ledger_negative(cell):
                raise ledger_negative(place(i), cell)
            raise ask(
                f"{place(i)}: {quoted(cell)} is not a number. "
                f"Correct it, or add `missing: {quoted(cell)}` if it means that there is no value",
                missing=cell,
            )
    return values
