"""The series that a user asks of a table: which columns, and which rows."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ....sim import InputError
from ..cells.codes import without_codes
from ..cells.dates import Integers, Stamps, parse_date
from ..cells.heading_units import is_unit, units_in
from ..cells.numbers import decimal_mark, is_number, parse_numbers
from ..cells.stated import check_period_type, extremes_note, names_other_quantity, plain_unit, season_note, stated_unit
from ..cells.stated_stocks import stock_unit
from ..formats.grid import Row, cell, spread
from ..options import Options, as_list, ask, quoted
from ..reading import Reading
from .accounting import account_for_rows, refuse_statistics
from .rival_dates import refuse_rival_dates
from .stacked import REMOVE_REPEAT, check_one_series, group_rows, store_columns
from .table import Table
from .timestamps import check_opening, existing, kind_of_years, period_starts, table_stamps
from .value_columns import PARAMETER, choose_columns, column_names, holds_amounts, match_column, role

_UNITS = re.compile(
    r"(?:(.+?) ?)??(?:meas(?:ure(?:ment)?)? )?(?:units?|uom)"
    r"(?: of measure(?:ment)?| ?name| ?symbol| abbr\w*| code| cd)?"
    r"|(?:parameter)?einheit|unit[ée]|unidad"
)


def read_table(
    table: Table, traces: str | Sequence[str] | None, options: Options, notes: list[str]
) -> dict[str, list[Reading]]:
    """For each trace, the series that are summed to make it."""
    refuse_statistics(table, options)
    if len(table.layout.across) == 31 and (options.column or traces == "all" or not isinstance(traces, str | None)):
        table.layout.across = {}  # they are numbered traces, not days
    names, across = column_names(table), table.layout.across
    where = {match_column(key, table, names, "where"): as_list(values) for key, values in (options.where or {}).items()}
    by = match_column(traces, table, names, "traces") if isinstance(traces, str) and traces != "all" else None
    ignored = {
        match_column(str(name), table, names, "ignore_columns") for name in as_list(options.ignore_columns or ())
    }
    aside = {*where, *ignored, *([] if by is None else [by])}
    columns = _value_columns(table, names, aside, None if by is not None else traces, options, notes)
    if table.layout.day is not None and table.layout.day in (by, *where):
        key = "traces" if by == table.layout.day else "where"
        raise InputError(
            f"{quoted(names[table.layout.day])} is the day of each value, and not a series. Remove it from `{key}`",
            (key,),
        )
    groups = group_rows(table, names, where, by, notes)
    stamps, years = table_stamps(table, options, notes), kind_of_years(table, options)
    if not stamps.month.any():
        check_opening(table, years, options)
    _check_own_dates(table, names, columns)
    refuse_rival_dates(table, names, stamps, columns, aside, options)
    others = [text for row in spread(table.rows, 100) for text in row[:40] if not parse_date(text)]
    result, advice, described = defaultdict(list), {}, _describing(table, columns, options)
    for column, ((trace, part), rows) in product(columns, groups.items()):
        describing = described[column]
        if (trace, part) not in advice:
            constant = [*describing, *(store_columns(table) if options.stock else [])]
            advice[trace, part] = check_one_series(
                table, names, rows, {*aside, *columns, *across}, constant, options.is_water, notes
            )
        cells = [cell(table.rows[i], c) for i in rows for c in across or [column]]
        own = stamps.take((rows[:, None] * len(across) + np.arange(len(across))).ravel() if across else rows)
        labels, parameter = _meaning(table, column, rows, describing, cells)
        if options.is_water:
            unit, plain = stated_unit(labels, table.text, parameter), ""
            check_period_type(labels, unit)
            notes += extremes_note(labels) + ([] if unit else _unread_unit(table, rows, describing))
        elif options.stock:
            unit, plain = stock_unit(options.stock, labels, table.text, parameter, notes), ""
        else:
            unit, plain = None, plain_unit(labels, table.text, parameter, notes)
        notes += season_note(labels)
        values, mark = _numbers(table, cells, own, others, options, notes)
        real = existing(own, values)
        if across and not advice[trace, part]:
            account_for_rows(table, rows, np.where(real, values, 0), mark, aside, options, notes)
        name = names[column] if traces is not None and by is None else trace
        label, heading = " ".join(filter(None, (name, part))), None if across else names[column]
        own = period_starts(table, labels, own.take(real))
        on_repeat = advice[trace, part] or REMOVE_REPEAT
        result[name].append(
            Reading(label, heading, own, values[real], unit, years, on_repeat.text, plain, on_repeat.hints)
        )
    return result


def _value_columns(
    table: Table,
    names: list[str],
    aside: set[int],
    traces: str | Sequence[str] | None,
    options: Options,
    notes: list[str],
) -> list[int]:
    if not table.layout.across:
        return choose_columns(table, names, aside, traces, options, notes)
    if options.column or traces is not None:
        key = "column" if options.column else "traces"
        raise InputError(f"the values are in a column for each month or day. Remove `{key}`", (key,))
    return [min(table.layout.across)]


def _describing(table: Table, columns: list[int], options: Options) -> dict[int, list[int]]:
    """For each column of values, the columns that say its unit or its parameter in every row."""
    roles = [role(table, c) for c in range(min(len(table.labels), 60))]
    stems = {c: match[1] for c, name in enumerate(roles) if (match := _UNITS.fullmatch(name))}
    owned = {c: stem for c, stem in stems.items() if stem and not is_number(_first(table.rows, c))}
    shared = [c for c, stem in stems.items() if not stem]
    # "Field units" is of the values, unless it is of something else that the file measures.
    measured = [roles[c] for c in range(len(roles)) if c not in stems and holds_amounts(table, c, options)]
    measured = [name for name in measured if not name.endswith(("id", "code", "number"))]
    shared = shared or [
        c for c, stem in owned.items() if not names_other_quantity(stem) and not any(stem in name for name in measured)
    ]
    parameters = [c for c, name in enumerate(roles) if PARAMETER.fullmatch(name)]
    found = {}
    for column in columns:
        units = [c for c, stem in owned.items() if stem in role(table, column)] or shared
        found[column] = [c for c in units or _unit_after(table, column) if c != column] + parameters
    return found


def _unit_after(table: Table, column: int) -> list[int]:
    """The next column, if it has no heading and holds a unit of water."""
    after = column + 1
    unheaded = table.labels[after : after + 1] == [[f"column {after + 1}"]]
    cells = {cell(row, after) for row in spread(table.rows)} if unheaded else set()
    return (
        [after] if "" not in cells and any(len(text) > 1 and is_unit(text) and units_in(text) for text in cells) else []
    )


def _unread_unit(table: Table, rows: Integers, describing: list[int]) -> list[str]:
    """A note for a column of units that did not settle the unit, so that `unit` cannot be checked against it."""
    said = (_first((table.rows[i] for i in rows), c) for c in describing if _UNITS.fullmatch(role(table, c)))
    return [
        f"The file gives the unit as {quoted(text)}, which was not used. Check that `unit` agrees."
        for text in said
        if text
    ]


def _meaning(
    table: Table, column: int, rows: Integers, describing: list[int], cells: list[str]
) -> tuple[list[str], str | None]:
    """All that the file calls a series, and the number of its parameter."""
    said = {c: _first((table.rows[i] for i in rows), c) for c in describing}
    labels = [*table.labels[column], *filter(None, said.values())]
    if table.layout.across:
        labels[0] = re.sub(r"^[^\W_]+[ _.]*", "", labels[0]) or "values"
    elif labels[0].casefold() == "m3" and any(other[0].casefold() in ("m1", "m4") for other in table.labels if other):
        labels[0] = "member 3"  # of an ensemble, and not cubic metres
    labels += ["%"] if any(text.endswith("%") for text in cells[:50]) else []
    name, code = next(((role(table, c), said[c]) for c in said if PARAMETER.fullmatch(role(table, c))), ("", ""))
    parameter = (code.zfill(5) if name.endswith((" cd", " code")) else code) if code.isdigit() else None
    return labels, parameter


def _numbers(
    table: Table, cells: list[str], stamps: Stamps, others: list[str], options: Options, notes: list[str]
) -> tuple[NDArray[np.float64], str]:
    """The cells' values, and their decimal mark."""

    def place(i: int) -> str:
        return f"{stamps.line_word} {stamps.line[i]}"

    mark = options.decimal or decimal_mark(cells, others, table.grid.delimiter, place, notes, table.text)
    return without_codes(parse_numbers(cells, mark, options, place), options, notes), mark


def _check_own_dates(table: Table, names: list[str], columns: list[int]) -> None:
    """Refuse a column that belongs to a second table, pasted beside the first with other dates."""
    first = table.layout.first
    for twin in range(first + 1, max(columns)):
        if table.labels[twin][0].casefold() == table.labels[first][0].casefold() and (
            table.column(twin) != table.column(first)
        ):
            raise ask(
                f"{quoted(names[max(columns)])} stands beside dates of its own. Add `date_column: column {twin + 1}`",
                date_column=f"column {twin + 1}",
            )


def _first(rows: Iterable[Row], column: int) -> str:
    return next((text for row in rows if (text := cell(row, column))), "")
