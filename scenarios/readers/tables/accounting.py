"""Every number in a row must have a role: in a row of months or days, the others must be explained."""

import re

import numpy as np
from numpy.typing import NDArray

from ..cells.dates import Integers, parse_year
from ..cells.numbers import to_number
from ..cells.stated import statistics
from ..formats.grid import cell
from ..options import Options, ask, listing, quoted
from ..reading import Floats
from .table import Table
from .time_columns import plain

_TOTAL = re.compile(r"(?:(?:annual|yearly|wy|cy) )?(?:totals?|sum)")
_SCALES = re.compile(r"exp(?:onent)?|power(?: of (?:ten|10))?|mult(?:iplier)?|scale(?: factor)?")
_FIRST_YEAR, _LAST_YEAR = (
    re.compile(rf"(?:{words}) ?(?:yr|year)|(?:yr|year) ?(?:{words})")
    for words in ("begin|start|first|from", "end|last|to")
)


def refuse_statistics(table: Table, options: Options) -> None:
    """Refuse a table in which each row stands for many years, or for a peak."""
    names = [plain(labels[0]) for labels in table.labels[:60]]
    first, last = (
        next((c for c, name in enumerate(names) if p.fullmatch(name)), None) for p in (_FIRST_YEAR, _LAST_YEAR)
    )
    if first is not None and last is not None and table.layout.year in (first, last):
        counted = next((c for c, name in enumerate(names) if name in ("count", "count nu")), None)
        for row in table.rows:
            begin, end = (parse_year(cell(row, column)) or 0 for column in (first, last))
            # Two years may name one water year, unless the row counts a value from each.
            two = (
                end - begin == 1 and table.layout.day is not None and counted is not None and cell(row, counted) == "2"
            )
            if begin and (end - begin > 1 or two):
                raise statistics(f"{table.labels[first][0]} {begin}, {table.labels[last][0]} {end}", options.is_water)
    if re.search(r"\bpeak\b", names[table.layout.first] if table.layout.first < len(names) else ""):
        raise statistics(table.labels[table.layout.first][0], options.is_water)


def account_for_rows(
    table: Table, rows: Integers, values: Floats, mark: str, aside: set[int], options: Options, notes: list[str]
) -> None:
    """Check the numbers beside the `values` of each row. Those in the columns set `aside` have a role already."""
    across, chosen = table.layout.across, [table.rows[i] for i in rows]
    values = values.reshape(len(rows), len(across))
    figures = [cell(row, column) for row in chosen for column in across]
    sums, slack = values.sum(axis=1), _rounding(figures, values.ravel(), mark).reshape(values.shape).sum(axis=1)
    for column in sorted(set(range(min(len(table.labels), 200))) - aside - set(across) - table.layout.columns()):
        cells = [cell(row, column) for row in chosen]
        numbers = np.array([to_number(text, mark) for text in cells], dtype=np.float64)
        if np.isnan(numbers).all():
            continue
        name = table.labels[column][0] if table.layout.header >= 0 else f"column {column + 1}"
        own = _rounding(cells, numbers, mark)
        known = ~np.isnan(sums + numbers)
        wrong = known & (np.abs(sums - numbers) > slack + own)
        headed = bool(_TOTAL.fullmatch(plain(name)))
        may_total = headed or column > max(across)
        if not options.is_water:
            if _is_mean(table, rows, values, numbers, slack / len(across) + own, name, notes):
                continue
            # Numbers of both signs add up to little, so a maximum or the like may match their sum by chance.
            may_total = headed or (may_total and plain(name) in ("annual", f"column {column + 1}"))
        # Most rows must agree, or it is some other figure, such as a season's total or one in another unit.
        if may_total and (known & ~wrong & (numbers != 0)).sum() >= max(wrong.sum(), 1):
            _check_totals(table, rows, values, cells, wrong, name, options)
        elif headed and wrong.any() and not _in_proportion(values[known], numbers[known]):
            notes.append(f"The column {quoted(name)} is not the sum of its row's values, and was not used. Check why.")
        elif _SCALES.fullmatch(plain(name)) and set(numbers[known]) - {0 if plain(name)[0] in "ep" else 1}:
            raise ask(
                f"the column {quoted(name)} seems to scale the values. Multiply them out in the file, "
                f"or add `ignore_columns: {quoted(name)}` if it has no bearing on them",
                ignore_columns=name,
            )
        elif name == f"column {column + 1}":
            _check_unheaded(table, column, numbers, values)


def _is_mean(
    table: Table, rows: Integers, values: Floats, numbers: Floats, slack: Floats, name: str, notes: list[str]
) -> bool:
    """Whether most of the numbers are their rows' means. The first row that differs gets a note."""
    means = values.mean(axis=1)
    whole = ~np.isnan(means)
    # A mean may weigh each month by its days.
    agrees = np.abs(means - numbers) <= slack + 0.02 * np.ptp(values, axis=1)
    if agrees.sum() <= (whole & ~np.isnan(numbers)).sum() / 2:
        return False
    if re.search(r"mean|average|avg|annual|^column", name, re.I):
        for i in np.flatnonzero(whole & ~agrees)[:1]:
            notes.append(
                f"The values in {table.place(rows[i])} have a mean of {means[i]:.4g}, which {quoted(name)} does not "
                "show. Check that none is mistyped or lost."
            )
    return True


def _check_totals(
    table: Table,
    rows: Integers,
    values: Floats,
    totals: list[str],
    wrong: NDArray[np.bool_],
    name: str,
    options: Options,
) -> None:
    # A row that has lost a cell has its total in the last month's place.
    shifted = (
        np.array([not text for text in totals]) & (values[:, -1] >= values[:, :-1].sum(axis=1)) & (values[:, -1] > 0)
    )
    if not options.is_water and (values < 0).any():
        # With both signs, the size of the last value tells nothing. A whole row with no total is the only sign.
        shifted = np.array([not text for text in totals]) & ~np.isnan(values).any(axis=1)
    for i in np.flatnonzero(wrong | shifted):
        fault = f"the values add up to {values[i].sum():.10g}, but its total is {totals[i]}"
        raise ask(
            f"{table.place(rows[i])}:"
            f" {fault if wrong[i] else 'a value seems lost, since the total stands in the last one'}. Correct the row,"
            f" or add `ignore_columns: {quoted(name)}` if it is the total that is wrong",
            ignore_columns=name,
        )


def _rounding(cells: list[str], values: Floats, mark: str) -> Floats:
    """How far each figure may be from the number that it was rounded or cut from."""
    shown = [len(re.sub(r"\D.*", "", text.partition(mark)[2])) for text in cells]
    digits = max(len(re.sub(r"\D", "", text).strip("0")) for text in cells)
    size = np.floor(np.log10(np.maximum(np.abs(np.nan_to_num(values)), 1e-9))) + 1
    return np.maximum(10.0 ** -min(max(shown), 9), 10.0 ** (size - min(max(digits, 3), 7)))


def _in_proportion(values: Floats, numbers: Floats) -> bool:
    """Whether the numbers follow the rows' sums, as a mean or a total in another unit does."""
    sums = values.sum(axis=1)
    ratios = numbers[sums > 0] / sums[sums > 0]
    return not len(ratios) or bool(np.mean(np.abs(ratios - np.median(ratios)) <= 0.05 * np.median(ratios)) >= 0.8)


def _check_unheaded(table: Table, column: int, numbers: Floats, values: Floats) -> None:
    known = ~np.isnan(numbers)
    steps, whole = set(np.diff(numbers[known]).tolist()), known & ~np.isnan(values).all(axis=1)
    # One digit between the year and its values may be a power of ten, even if it never changes.
    scales = table.layout.first < column < min(table.layout.across) and set(numbers[known]) <= set(range(-3, 7))
    follows = (
        column > max(table.layout.across)
        and whole.sum() > 2
        and _in_proportion(np.nan_to_num(values[whole]), numbers[whole])
    )
    if (scales and numbers[known].any()) or not (steps <= {0} or steps in ({1}, {-1}) or follows):
        doubt = "If they are powers of ten, multiply the values out in the file" if scales else "Give it a heading"
        raise ask(
            f"column {column + 1} has no heading, and its numbers are not explained: "
            f"{listing((f'{number:g}' for number in dict.fromkeys(numbers[known].tolist())), 5)}. {doubt}, "
            f"or add `ignore_columns: column {column + 1}` if they have no bearing on the values",
            ignore_columns=f"column {column + 1}",
        )
