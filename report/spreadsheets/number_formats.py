"""How a workbook shows its numbers. The cells keep every digit."""

from collections.abc import Sequence
from math import floor, isfinite, log10
from typing import Any

from ...sim.internal import ROUND_OFF

_FIGURES = 4  # shown of a column's largest number
_USUAL_DECIMALS = 2  # in a column whose first rows are all 0
_MOST_DECIMALS = 10


class NumberFormats:
    """Gives a column one number of decimals, judged on its first rows, so that its points line up."""

    def __init__(self, headers: Sequence[str], first_rows: Sequence[Sequence[Any]]) -> None:
        self._is_share = [header.endswith("(fraction)") for header in headers]
        self._unit_column = next((i for i, header in enumerate(headers) if header.lower() == "unit"), None)
        # A column with no unit of its own may hold another kind of thing in each row.
        self._largest = [
            max((abs(row[i]) for row in first_rows if _is_float(row[i])), default=0.0) if header.endswith(")") else None
            for i, header in enumerate(headers)
        ]

    def of(self, row: Sequence[Any], column: int) -> str | None:
        """Return the format of one cell, or None if it holds no number."""
        value, largest = row[column], self._largest[column]
        if type(value) is int:  # a count or a year, which takes no comma
            return "0"
        if not _is_float(value):
            return None
        if self._is_share[column] or (self._unit_column is not None and row[self._unit_column] == "fraction"):
            # A reliability just short of 1 must not read as 100%.
            decimals = max(_to_show(100 * value, 1, 100), _to_show(100 * (1 - value), 1, 100))
            return f"0.{'0' * decimals}%"
        if largest is None:
            decimals = 0 if value.is_integer() else _decimals(abs(value))
        else:
            decimals = _to_show(value, _decimals(largest), largest)
        return f"#,##0.{'0' * decimals}" if decimals else "#,##0"


def _is_float(value: Any) -> bool:
    return isinstance(value, float) and isfinite(value)


def _decimals(size: float) -> int:
    if size <= ROUND_OFF:
        return _USUAL_DECIMALS
    return min(max(_FIGURES - 1 - floor(log10(size)), 0), _MOST_DECIMALS)


def _to_show(value: float, decimals: int, largest: float) -> int:
    """Add decimals where a number that is more than round-off would read as 0."""
    if abs(value) <= ROUND_OFF * max(largest, 1) or round(value, decimals):
        return decimals
    return min(-floor(log10(abs(value))), _MOST_DECIMALS)
