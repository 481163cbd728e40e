"""How a workbook shows its numbers. The cells keep every digit."""

from collections.abc import Sequence
from math import floor, isfinite, log10
from typing import Any

from ...sim.internal import ROUND_OFF

_FIGURES = 4  # of a number by itself; the largest of a unit gets one more, for the sake of the smaller ones
_USUAL_DECIMALS = 2  # where the first rows are all 0
_MOST_DECIMALS = 10


class NumberFormats:
    """Gives all the columns of one unit the same decimals, judged on the first rows, so that their points line up."""

    def __init__(self, headers: Sequence[str], first_rows: Sequence[Sequence[Any]]) -> None:
        self._units = [_unit(header) for header in headers]
        self._unit_column = next((i for i, header in enumerate(headers) if header.lower() == "unit"), None)
        self._largest = dict.fromkeys(self._units, 0.0)
        for row in first_rows:
            for unit, value in zip(self._units, row, strict=False):
                if _is_float(value):
                    self._largest[unit] = max(self._largest[unit], abs(value))

    def of(self, row: Sequence[Any], column: int) -> str | None:
        """Return the format of one cell, or None if it holds no number."""
        value, unit = row[column], self._units[column]
        if type(value) is int:  # a count or a year, which takes no comma
            return "0"
        if not _is_float(value):
            return None
        if unit == "fraction" or (self._unit_column is not None and row[self._unit_column] == "fraction"):
            # A reliability just short of 1 must not read as 100%.
            decimals = max(_to_show(100 * value, 1, 100), _to_show(100 * (1 - value), 1, 100))
            return f"0.{'0' * decimals}%"
        if unit:
            decimals = _to_show(value, _decimals(self._largest[unit], _FIGURES + 1), self._largest[unit])
        else:  # such a column may hold another kind of thing in each row
            decimals = 0 if value.is_integer() else _to_show(1 - value, _decimals(abs(value), _FIGURES), 1)
        return f"#,##0.{'0' * decimals}" if decimals else "#,##0"


def _unit(header: str) -> str:
    if header == "stage (fraction)" or header.startswith("outage: "):  # headed as fractions, but whole numbers
        return ""
    return header[:-1].rpartition(" (")[2] if header.endswith(")") else ""


def _is_float(value: Any) -> bool:
    return isinstance(value, float) and isfinite(value)


def _decimals(size: float, figures: int) -> int:
    if size <= ROUND_OFF:
        return _USUAL_DECIMALS
    return min(max(figures - 1 - floor(log10(size)), 0), _MOST_DECIMALS)


def _to_show(value: float, decimals: int, largest: float) -> int:
    """Add decimals where a number that is more than round-off would read as 0."""
    if abs(value) <= ROUND_OFF * max(largest, 1) or round(value, decimals):
        return decimals
    return min(-floor(log10(abs(value))), _MOST_DECIMALS)
