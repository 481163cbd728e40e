"""Which columns of a table hold the values."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ....sim import InputError
from ..cells.dates import parse_date, parse_year
from ..cells.numbers import is_missing, is_number
from ..cells.stated import may_be_flow, speaks_of_water
from ..formats.grid import cell, spread
from ..options import Options, ask, ask_for_column, listing, quoted, same_name
from .no_table import first_rows
from .table import SUMMARY, Table
from .time_columns import DAY, DAY_OF_YEAR, MONTH, YEAR, plain, split_camel

SITE = re.compile(
    r"(?:monitoring )?(?:station|site|ga?u?a?ge|location|sensor|ts|series)s? ?(?:id|no|nr|num|num[mb]er|code|name)?"
    r"|id|name|.* id"
)
PARAMETER = re.compile(r"param(?:eter)?(?: cd| code| name)?|variable|sensor type|meas(?:ure| type)")
FLAG = re.compile(
    r".*(?:code|c[oó]digo| cd|flags?|quality|qualifiers?|status|\bsym(?:bol)?|\btype)|(?:code|flag) .*"
    r"|qc|qa|qual|grade"
)
_COUNT = re.compile(
    r"count(?: nu)?|index|#|unnamed.*|row|lat(?:itude)?|lon(?:gitude)?|(?:no |n |num )?days|hour|minute|duration"
    r"|timestep"
)
_NUMBERED = re.compile(r".* (?:number|num|no|nr)|trace|run|member|reali[sz]ation")
_UNSHOWN = re.compile(r"|1(?:mon|day|year)\w*|\d\d[a-z]{3}\d{4}.*", re.I)  # the dates and the step in a DSS path


def role(table: Table, column: int) -> str:
    """A column's heading in plain words, to be matched against the usual names of things."""
    first_language = re.sub(r"(?<=[^\W\d]{4})/[^\W\d]{5,}$", "", table.labels[column][0])
    return plain(split_camel(first_language))


def column_names(table: Table) -> list[str]:
    """For each column, the first heading that no other has, or else all of those in which the columns differ."""
    counts = Counter(same_name(label) for labels in table.labels for label in labels)
    names = [next((label for label in labels if counts[same_name(label)] == 1), labels[0]) for labels in table.labels]
    for name in [name for name, count in Counter(names).items() if count > 1]:
        twins = [c for c, own in enumerate(names) if own == name]
        shared = set.intersection(*(set(table.labels[c]) for c in twins))
        shared -= {name} if len(twins) < len(names) / 2 else set()  # it still tells them from the other columns
        joined = [
            "/".join(sorted((text for text in table.labels[c] if text not in shared), key=name.__eq__)) for c in twins
        ]
        if all(joined) and len(set(joined)) == len(twins):
            for column, whole in zip(twins, joined, strict=True):
                names[column] = whole
    return names


def match_column(wanted: str, table: Table, names: list[str], key: str) -> int:
    name = same_name(wanted)
    word = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)")
    if names.count(wanted) == 1:
        return names.index(wanted)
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
                {key: choices[0]},
            )
    # A heading over several rows may be given whole, as the parts of a path.
    parts = {same_name(part) for part in str(wanted).split("/") if not _UNSHOWN.fullmatch(part)}
    if len(found := [c for c, labels in enumerate(table.labels) if parts <= set(map(same_name, labels))]) == 1:
        return found[0]
    raise InputError(f"there is no column {quoted(wanted)}. The columns are {listing(names, 40)}", (key,))


def choose_columns(
    table: Table,
    names: list[str],
    taken: set[int],
    traces: str | Sequence[str] | None,
    options: Options,
    notes: list[str],
) -> list[int]:
    if traces is not None and options.column is not None:
        raise InputError("`traces` names the columns here. Remove `column`", ("column",))
    if options.column is not None:
        return _named(table, names, "column", [options.column])
    if traces is not None and traces != "all":
        return _named(table, names, "traces", traces)
    timing = table.layout.columns() | taken
    numeric = [c for c in range(len(names)) if c not in timing and _holds_numbers(table, c)]
    columns = [c for c in numeric if not _describes(table, c, options)]
    if not columns and len(numeric) == 1 and not FLAG.fullmatch(role(table, numeric[0])):
        columns = numeric
    if traces == "all":
        columns = _as_traces(names, columns, numeric, notes)
    if not columns:
        wanted = "amounts of water" if options.is_water else f"the {options.stock or 'indicator'}'s numbers"
        raise InputError(f"no column holds {wanted}. The columns are {listing(names, 40)}", ("column",))
    if len(columns) > 1 and traces is None:
        raise _several(table, names, columns, options)
    return columns


def _named(table: Table, names: list[str], key: str, wanted: Sequence[str]) -> list[int]:
    columns = [match_column(name, table, names, key) for name in wanted]
    if not columns or len(set(columns)) < len(columns) or table.layout.columns() & set(columns):
        raise InputError(f"`{key}` must name columns of values, each once", (key,))
    return columns


def _as_traces(names: list[str], columns: list[int], numeric: list[int], notes: list[str]) -> list[int]:
    columns = [c for c in columns if not SUMMARY.fullmatch(plain(names[c]))]
    if len({names[c] for c in columns}) < len(columns):
        raise InputError("two columns have the same heading. Give each trace its own", ("traces",))
    if 0 < len(bare := [names[c] for c in columns if names[c] == f"column {c + 1}"]) < len(columns) / 2:
        raise ask(
            f"{bare[0]} has no heading, unlike the traces. Give it one, or add `ignore_columns: [{', '.join(bare)}]`",
            ignore_columns=bare,
        )
    if len(columns) < len(numeric):
        notes.append(f"These columns are not traces: {listing(names[c] for c in sorted({*numeric} - {*columns}))}.")
    return columns


def _several(table: Table, names: list[str], columns: list[int], options: Options) -> InputError:
    """Ask for one of the columns, with those most like what is wanted first."""

    def doubts(column: int) -> tuple[bool, ...]:
        labels = table.labels[column]
        kinds, watery = set(table.column(column)), any(map(speaks_of_water, labels))
        # The number of a trace or a run is the same for many rows, and counts up from 1.
        counts = len(kinds) <= len(table.rows) / 2 and kinds == set(map(str, range(1, len(kinds) + 1)))
        constant = len(kinds) == 1 or counts or bool(_NUMBERED.fullmatch(role(table, column)))
        if options.stock:
            return (constant, options.stock not in " ".join(labels).casefold())
        return (
            (constant, not may_be_flow(labels), not watery, column < table.layout.first)
            if options.is_water
            else (constant, watery)
        )

    counts = Counter(names)
    choices = [names[c] if counts[names[c]] == 1 else f"column {c + 1}" for c in sorted(columns, key=doubts)]
    more = first_rows(table.grid, max(table.grid.lines.index(table.lines[0]) - 1, 0))
    layout = table.layout
    if layout.date is None and layout.month is None and layout.header < 0 and len(columns) >= 12:
        more = f'. If twelve of them are months, head them in the file instead: "year", "Oct", "Nov" and so on{more}'
    return ask_for_column("columns", choices, more)


def holds_amounts(table: Table, column: int, options: Options) -> bool:
    return _holds_numbers(table, column) and not _describes(table, column, options)


def _holds_numbers(table: Table, column: int) -> bool:
    cells = [text for row in spread(table.rows, 30) if not is_missing(text := cell(row, column))]
    cells = cells or [text for text in set(table.column(column)) if not is_missing(text)]
    # A column of flows that is empty or mistyped must not be passed over for its neighbour.
    if speaks_of_water(table.labels[column][0]) and all(re.match(r"\W?\d", text) for text in cells):
        return True
    return bool(cells) and sum(map(is_number, cells)) >= len(cells) / 3


def holds_years(table: Table, column: int) -> bool:
    """Whether a column is of years. Under a heading such as "Model year" or "Dry year", it must count them too."""
    name = role(table, column)
    if YEAR.fullmatch(name) or not any(map(YEAR.fullmatch, name.split())):
        return bool(YEAR.fullmatch(name))
    years = [parse_year(cell(row, column)) or 0 for row in table.rows[:2000]]
    steps = [abs(later - earlier) == 1 for earlier, later in pairwise(years) if later != earlier]
    return min(years) >= 500 and sum(steps) > len(steps) / 2


def _describes(table: Table, column: int, options: Options) -> bool:
    """Whether a column of numbers is a code, a count, a place or part of the date."""
    name = role(table, column)
    # An indicator may itself be headed "index". One that only counts the rows is found below.
    usual = (PARAMETER, FLAG, _COUNT, MONTH, DAY, DAY_OF_YEAR)
    if any(pattern.fullmatch(name) for pattern in usual) and (options.is_water or name != "index"):
        return True
    if holds_years(table, column):
        return True
    cells = [cell(row, column) for row in table.rows[:200]]
    distinct = len(set(cells))
    counting = cells in ([str(i) for i in range(len(cells))], [str(i + 1) for i in range(len(cells))])
    leading = column < table.layout.first
    if SITE.fullmatch(name) and not any("." in text for text in cells):
        return leading or counting or distinct <= max(1, len(cells) / 2)
    if leading and (counting or (distinct == 1 and (name in ("x", "y") or re.fullmatch(r"\d{6,}", cells[0])))):
        return not speaks_of_water(name)
    return all(map(parse_date, cells[:20])) and bool(re.search("date|time", name))
