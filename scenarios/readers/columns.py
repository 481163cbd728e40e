"""The series that a user asks of a table: which columns, and which rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import product
from math import prod

import numpy as np

from ...sim import InputError
from .dates import Integers, parse_date
from .grids import spread
from .layouts import DAY, MONTH, YEAR, cell, plain
from .meanings import stated_unit
from .months import Reading
from .numbers import decimal_mark, is_missing, is_number, parse_numbers, without_codes
from .options import Options, as_list, listing, pick, quoted, same_name
from .stamps import existing, kind_of_years, table_stamps
from .tables import SUMMARY, Table

_SITE = re.compile(
    r"(?:monitoring )?(?:station|site|ga?u?a?ge|location|sensor|ts|series)? ?(?:id|no|nr|num|number|code|name)?"
)
_PARAMETER = re.compile(r"param(?:eter)?(?: cd| code| name)?|variable|sensor type|measure")
_UNITS = re.compile(r"units?(?: of measure| name)?|uom|einheit|unit[ée]|unidad")
_NOT_VALUES = re.compile(
    r".*(?:code| cd|flags?|quality|qualifiers?|status| id)|qc|qual|q ?flag|sym(?:bol)?|grade|type|count(?: nu)?|index|#"
    r"|unnamed.*|row|lat(?:itude)?|lon(?:gitude)?|doy|(?:no |n |num )?days|hour|minute|duration|timestep"
)


def read_table(
    table: Table, traces: str | Sequence[str] | None, options: Options, notes: list[str]
) -> dict[str, list[Reading]]:
    """For each trace, the series that are summed to make it."""
    names, across = _names(table), table.layout.across
    where = {_match(key, table, names, "where"): as_list(values) for key, values in (options.where or {}).items()}
    by = _match(traces, table, names, "traces") if isinstance(traces, str) and traces != "all" else None
    if across and (options.column or (traces is not None and by is None)):
        key = "column" if options.column else "traces"
        raise InputError(f"the values are in a column for each month or day. Remove `{key}`", (key,))
    columns = (
        [min(across)]
        if across
        else _choose(table, names, {*where, by}, None if by is not None else traces, options, notes)
    )
    groups = _groups(table, names, where, by)
    stamps, years = table_stamps(table, options, notes), kind_of_years(table, options)
    describing = [c for c, labels in enumerate(table.labels[:60]) if _UNITS.fullmatch(plain(labels[0]))]
    parameters = [c for c, labels in enumerate(table.labels[:60]) if _PARAMETER.fullmatch(plain(labels[0]))]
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
        mark = options.decimal or decimal_mark(cells, others, table.grid.delimiter, place)
        values = without_codes(parse_numbers(cells, mark, options, place), options, notes)
        real = existing(own, values)
        name = names[column] if traces is not None and by is None else trace
        label = " ".join(filter(None, (name, part)))
        heading = None if across else names[column]
        result[name].append(Reading(label, heading, own.take(real), values[real], unit, years, advice))
    return result


def _first(rows: list[list[str]], column: int) -> str:
    return next((text for row in rows if (text := cell(row, column))), "")


def _names(table: Table) -> list[str]:
    """For each column, the first heading that no other has."""
    counts = Counter(same_name(label) for labels in table.labels for label in labels)
    return [next((label for label in labels if counts[same_name(label)] == 1), labels[0]) for labels in table.labels]


def _match(wanted: str, table: Table, names: list[str], key: str) -> int:
    name = same_name(wanted)
    word = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)")
    tests = (
        lambda label: label == str(wanted),
        lambda label: same_name(label) == name,
        lambda label: plain(label) == name,
        lambda label: bool(word.search(same_name(label))),
    )
    for test in tests:
        found = [c for c, labels in enumerate(table.labels) if any(map(test, [*labels, f"column {c + 1}"]))]
        if len(found) == 1:
            return found[0]
        if found:
            twins = len({names[c] for c in found}) < len(found)
            choices = [f"column {c + 1}" if twins else names[c] for c in found]
            described = [
                f"{choice} ({next(filter(test, table.labels[c]), '')})"
                for choice, c in zip(choices, found, strict=True)
            ]
            raise InputError(
                f"{quoted(wanted)} matches {len(found)} columns: {listing(described)}. "
                f"Name one, such as `{key}: {quoted(choices[0])}`",
                (key,),
            )
    raise InputError(f"there is no column {quoted(wanted)}. The columns are {listing(names, 40)}", (key,))


def _choose(
    table: Table,
    names: list[str],
    taken: set[int | None],
    traces: str | Sequence[str] | None,
    options: Options,
    notes: list[str],
) -> list[int]:
    if traces is not None and options.column is not None:
        raise InputError("`traces` names the columns here. Remove `column`", ("column",))
    if traces != "all" and (traces is not None or options.column is not None):
        key, wanted = ("column", [options.column or ""]) if traces is None else ("traces", traces)
        exact = {name: c for c, name in enumerate(names)}
        columns = [
            exact[name] if name in exact and len(exact) == len(names) else _match(name, table, names, key)
            for name in wanted
        ]
        if not columns or len(set(columns)) < len(columns) or table.layout.columns() & set(columns):
            raise InputError(f"`{key}` must name columns of values, each once", (key,))
        return columns
    timing = table.layout.columns() | taken
    numeric = [c for c in range(len(names)) if c not in timing and _holds_numbers(table, c)]
    columns = [c for c in numeric if not _describes(table, c)] or (numeric if len(numeric) == 1 else [])
    if traces == "all":
        columns = [c for c in columns if not SUMMARY.fullmatch(plain(names[c]))]
        if len({names[c] for c in columns}) < len(columns):
            raise InputError("two columns have the same heading. Give each trace its own", ("traces",))
    if not columns:
        raise InputError(f"no column holds amounts of water. The columns are {listing(names, 40)}", ("column",))
    if len(columns) > 1 and traces is None:
        choices = [names[c] if names.count(names[c]) == 1 else f"column {c + 1}" for c in columns]
        raise InputError(
            f"several columns hold values. Add `column: {quoted(choices[0])}` or another of {listing(choices, 40)}",
            ("column",),
        )
    if traces == "all" and len(columns) < len(numeric):
        notes.append(f"These columns are not traces: {listing(names[c] for c in sorted({*numeric} - {*columns}))}.")
    return columns


def _holds_numbers(table: Table, column: int) -> bool:
    cells = [text for row in spread(table.rows, 30) if not is_missing(text := cell(row, column))]
    cells = cells or [text for text in set(table.column(column)) if not is_missing(text)]
    return bool(cells) and sum(map(is_number, cells)) >= len(cells) / 3


def _describes(table: Table, column: int) -> bool:
    """Whether a column of numbers is a code, a count or part of the date."""
    name = plain(table.labels[column][0])
    if any(pattern.fullmatch(name) for pattern in (_SITE, _PARAMETER, _NOT_VALUES, YEAR, MONTH, DAY)):
        return True
    cells = [cell(row, column) for row in table.rows[:20]]
    counting = cells in ([str(i) for i in range(len(cells))], [str(i + 1) for i in range(len(cells))])
    return (counting and name == "column 1") or (all(map(parse_date, cells)) and bool(re.search("date|time", name)))


def _groups(table: Table, names: list[str], where: dict[int, list], by: int | None) -> dict[tuple[str, str], Integers]:
    """The rows of each trace and each combination of selected values."""
    if not where and by is None:
        return {("", ""): np.arange(len(table.rows))}
    keys, wanted = [], []
    for column in [*([] if by is None else [by]), *where]:
        cells = table.column(column)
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
    if not prod(map(len, wanted)):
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
        name = plain(names[column])
        site = bool(_SITE.fullmatch(name))
        chosen = (table.rows[i] for i in rows) if site or column in constant else sample
        values = list(
            {same_name(text): text for text in dict.fromkeys(cell(row, column) for row in chosen) if text}.values()
        )
        if len(values) < 2:
            continue
        select = f"`where: {{{quoted(names[column])}: {quoted(values[0])}}}`, choosing from {listing(values)}"
        if column in constant:
            raise InputError(f"the rows differ in {quoted(names[column])}. Add {select}", ("where",))
        if site and len(values) < len(rows):
            notes.append(f"Rows of more than one {quoted(names[column])} were joined end to end: {listing(values)}.")
        if len(values) <= len(sample) / 2 and (site or not _NOT_VALUES.fullmatch(name)):
            score = 3 if site else 1 if all(map(is_number, values)) else 2
            if score > best:
                advice, best = f"If the file stacks several series, add {select}", score
    return advice
