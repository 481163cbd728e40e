"""Several series stacked in one table: the rows of each, and the column that tells them apart."""

import re
from collections import defaultdict
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ....sim import InputError
from ..cells.dates import Integers
from ..cells.numbers import is_number
from ..cells.stated import may_be_flow
from ..formats.grid import cell, spread
from ..options import ask, listing, pick, quoted, same_name
from .table import Table
from .time_columns import DAY_OF_YEAR
from .value_columns import FLAG, SITE, role

_STORE = re.compile(r"(?:well|bank|aquifer|reservoir|account|basin)(?: (?:no|number|code|name))?")


class Advice(NamedTuple):
    text: str
    hints: dict[str, object]


REMOVE_REPEAT = Advice("Remove the repeated row", {})


def group_rows(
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


def store_columns(table: Table) -> list[int]:
    """Flows may come from one gauge after another, but the levels of two stores never make one record."""
    return [c for c in range(len(table.labels)) if SITE.fullmatch(role(table, c)) or _STORE.fullmatch(role(table, c))]


def check_one_series(
    table: Table,
    names: list[str],
    rows: Integers,
    taken: set[int],
    constant: list[int],
    is_water: bool,
    notes: list[str],
) -> Advice | None:
    """Refuse rows that differ in a `constant` column. Returns what to advise if a date turns out to repeat."""
    chosen, timing = [table.rows[i] for i in rows], sorted(table.layout.columns())
    free = [c for c in range(min(len(names), 60)) if c not in timing and c not in taken]
    sites = [c for c in free if SITE.fullmatch(role(table, c))]

    @cache
    def kinds(column: int) -> list[str]:
        texts = dict.fromkeys(cell(row, column) for row in chosen)
        return list({same_name(text): text for text in texts if text}.values())

    def where(*columns: int) -> dict[str, str]:
        # A series of levels would only be refused next.
        usable = (row for row in spread(chosen) if may_be_flow([cell(row, c) for c in columns]))
        row = next(usable, chosen[0]) if is_water else chosen[0]
        return {names[c]: cell(row, c) or kinds(c)[0] for c in columns}

    def select(*columns: int) -> str:
        pairs = ", ".join(f"{quoted(name)}: {quoted(value)}" for name, value in where(*columns).items())
        return f"`where: {{{pairs}}}`, choosing from {' and from '.join(listing(kinds(c)) for c in columns)}"

    for column in (c for c in free if c in constant and len(kinds(c)) > 1):
        raise ask(f"the rows differ in {quoted(names[column])}. Add {select(column)}", where=where(column))
    for column in (c for c in sites if 1 < len(kinds(c)) < len(rows)):
        notes.append(f"Rows of more than one {quoted(names[column])} were joined end to end: {listing(kinds(column))}.")
    times = list(zip([table.times[i] for i in rows], *([cell(row, c) for row in chosen] for c in timing), strict=True))
    if len(set(times)) == len(times):
        return None
    labelling = [
        c for c in free if 1 < len(kinds(c)) <= len(rows) / 2 and (c in sites or not FLAG.fullmatch(role(table, c)))
    ]
    labelling = [c for c in labelling if not DAY_OF_YEAR.fullmatch(role(table, c))]
    labelling.sort(key=lambda c: (c not in sites, all(map(is_number, kinds(c)))))
    for columns in (*combinations(labelling, 1), *combinations(labelling[:6], 2), *combinations(labelling[:6], 3)):
        keys = set(zip(times, *([cell(row, c) for row in chosen] for c in columns), strict=True))
        # Nearly all, since a stacked file may have a repeated row as well.
        if len(rows) - len(keys) <= 0.02 * (len(rows) - len(set(times))):
            traces = f", or `traces: {quoted(names[columns[0]])}` to run them all" if len(columns) == 1 else ""
            return Advice(
                f"If the file stacks several series, add {select(*columns)}{traces}", {"where": where(*columns)}
            )
    if len(times) - len(set(times)) < 12:
        return REMOVE_REPEAT
    return Advice("No column tells its series apart. Remove the repeated rows, or give each its own date", {})
