"""The series that a user asks of a table: which columns, and which rows."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from ...sim import InputError
from .choices import FLAG, PARAMETER, SITE, choose_columns, column_names, match_column, role
from .dates import Integers, parse_date
from .grids import spread
from .layouts import cell, plain
from .meanings import extremes_note, stated_unit
from .months import Reading
from .numbers import decimal_mark, is_number, parse_numbers, without_codes
from .options import Options, as_list, listing, pick, quoted, same_name
from .stamps import check_opening, existing, kind_of_years, table_stamps
from .tables import Table

_UNITS = re.compile(r"(?:meas(?:ure)? )?units?(?: of measure| name)?|uom|(?:parameter)?einheit|unit[ée]|unidad")


def read_table(
    table: Table, traces: str | Sequence[str] | None, options: Options, notes: list[str]
) -> dict[str, list[Reading]]:
    """For each trace, the series that are summed to make it."""
    if len(table.layout.across) == 31 and (options.column or traces == "all" or not isinstance(traces, str | None)):
        table.layout.across = {}  # they are numbered traces, not days
    names, across = column_names(table), table.layout.across
    where = {match_column(key, table, names, "where"): as_list(values) for key, values in (options.where or {}).items()}
    by = match_column(traces, table, names, "traces") if isinstance(traces, str) and traces != "all" else None
    if across and (options.column or (traces is not None and by is None)):
        key = "column" if options.column else "traces"
        raise InputError(f"the values are in a column for each month or day. Remove `{key}`", (key,))
    columns = (
        [min(across)]
        if across
        else choose_columns(table, names, {*where, by}, None if by is not None else traces, options, notes)
    )
    groups = _groups(table, names, where, by, notes)
    stamps, years = table_stamps(table, options, notes), kind_of_years(table, options)
    if not stamps.month.any():
        check_opening(table, years, options)
    _check_own_dates(table, names, columns)
    roles = [role(table, column) for column in range(min(len(names), 60))]
    describing = [c for c, name in enumerate(roles) if _UNITS.fullmatch(name)]
    parameters = [c for c, name in enumerate(roles) if PARAMETER.fullmatch(name)]
    others = [text for row in spread(table.rows, 100) for text in row[:40] if not parse_date(text)]
    result = defaultdict(list)
    for column, ((trace, part), rows) in product(columns, groups.items()):
        chosen = [table.rows[i] for i in rows]
        cells = [cell(row, c) for row in chosen for c in across or [column]]
        own = stamps.take((rows[:, None] * len(across) + np.arange(len(across))).ravel() if across else rows)
        if column == columns[0]:
            advice = _check_one_series(
                table, names, rows, {*where, by, *columns, *across}, describing + parameters, notes
            )

        def place(i: int, lines: Integers = own.line) -> str:
            return f"{stamps.line_word} {lines[i]}"

        labels = [*table.labels[column], *(text for c in describing + parameters if (text := _first(chosen, c)))]
        if across:
            labels[0] = re.sub(r"^[^\W_]+[ _.]*", "", labels[0]) or "values"
        labels += ["%"] if any(text.endswith("%") for text in cells[:50]) else []
        parameter = _first(chosen, parameters[0]) if parameters else ""
        if parameter.isdigit() and plain(names[parameters[0]]).endswith((" cd", " code")):
            parameter = parameter.zfill(5)
        unit = stated_unit(labels, table.text, parameter if parameter.isdigit() else None)
        notes += extremes_note(labels)
        mark = options.decimal or decimal_mark(cells, others, table.grid.delimiter, place, notes, table.text)
        values = without_codes(parse_numbers(cells, mark, options, place), options, notes)
        real = existing(own, values)
        name = names[column] if traces is not None and by is None else trace
        label = " ".join(filter(None, (name, part)))
        heading = None if across else names[column]
        result[name].append(Reading(label, heading, own.take(real), values[real], unit, years, advice))
    return result


def _check_own_dates(table: Table, names: list[str], columns: list[int]) -> None:
    """Refuse a column that belongs to a second table, pasted beside the first with other dates."""
    first = table.layout.first
    for twin in range(first + 1, max(columns)):
        if table.labels[twin][0].casefold() == table.labels[first][0].casefold() and (
            table.column(twin) != table.column(first)
        ):
            raise InputError(
                f"{quoted(names[max(columns)])} stands beside dates of its own. Add `date_column: column {twin + 1}`",
                ("date_column",),
            )


def _first(rows: list[list[str]], column: int) -> str:
    return next((text for row in rows if (text := cell(row, column))), "")


def _groups(
    table: Table, names: list[str], where: dict[int, list], by: int | None, notes: list[str]
) -> dict[tuple[str, str], Integers]:
    """The rows of each trace and each combination of selected values."""
    if not where and by is None:
        return {("", ""): np.arange(len(table.rows))}
    keys, wanted = [], []
    for column in [*([] if by is None else [by]), *where]:
        cells = table.column(column)
        if blank := cells.count(""):
            notes.append(f"Rows with no {quoted(names[column])} belong to no named series: {blank:,}. Fill it in.")
        folded = {text: same_name(text) for text in dict.fromkeys(cells)}
        shown = {key: text for text, key in reversed(folded.items())}
        present = [shown[key] for key in dict.fromkeys(folded.values())]
        keys.append([shown[folded[text]] for text in cells])
        if len(keys) == 1 and by is not None:
            continue
        values = [present[pick(value, present, "where", quoted(names[column]))] for value in where[column]]
        if not values or len(set(values)) < len(values):
            raise InputError(f"`where` must list values of {quoted(names[column])}, each once", ("where",))
        wanted.append(values)
    rows = defaultdict(list)
    for i, key in enumerate(zip(*keys, strict=True)):
        rows[key].append(i)
    if by is not None:
        allowed = [set(values) for values in wanted]
        wanted.insert(0, list(dict.fromkeys(key[0] for key in rows if all(map(set.__contains__, allowed, key[1:])))))
    groups = {}
    for key in product(*wanted):
        if key not in rows:
            raise InputError(f"no row has {listing(key)} together. Correct `where`", ("where",))
        groups[(key[0], " ".join(key[1:])) if by is not None else ("", " ".join(key))] = np.array(rows[key])
    if not groups:
        raise InputError("no row has those values together. Correct `where`", ("where",))
    return groups


def _check_one_series(
    table: Table, names: list[str], rows: Integers, taken: set[int | None], constant: list[int], notes: list[str]
) -> str:
    """Refuse rows in mixed units. Returns what to advise if a date turns out to repeat."""
    sample = [table.rows[i] for i in spread(rows.tolist(), 500)]
    timing = table.layout.columns()
    advice, best = "Remove the repeated row", 0
    for column in range(min(len(names), 60)):
        if column in timing or column in taken:
            continue
        name = role(table, column)
        site = bool(SITE.fullmatch(name))
        chosen = (table.rows[i] for i in rows) if site or column in constant else sample
        values = list(
            {same_name(text): text for text in dict.fromkeys(cell(row, column) for row in chosen) if text}.values()
        )
        if len(values) < 2:
            continue
        select = f"`where: {{{quoted(names[column])}: {quoted(values[0])}}}`, choosing from {listing(values)}"
        if column in constant:
            raise InputError(f"the rows differ in {quoted(names[column])}. Add {select}", ("where",))
        if column < min(table.layout.across, default=0) and name == f"column {column + 1}":
            notes.append(f"{name.title()} has no heading and was not used, though it varies: {listing(values)}.")
        if site and len(values) < len(rows):
            notes.append(f"Rows of more than one {quoted(names[column])} were joined end to end: {listing(values)}.")
        if len(values) <= len(sample) / 2 and (site or not FLAG.fullmatch(name)):
            score = 3 if site else 1 if all(map(is_number, values)) else 2
            if score > best:
                advice, best = f"If the file stacks several series, add {select}", score
    return advice
