"""Each store's `observed`, as values at the ends of months."""

import re
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np

from ...sim import InputError
from ...sim.internal import Array, Observed
from .. import readers
from ..problems import Key, Unusable
from ..readers import month_text
from ..readers.cells.dates import parse_date
from ..readers.options import Stock
from ..schema.observed import Measurements
from ..schema.values import Quantity, number, shown, year_and_month
from ..units import Unit, parse_unit, split_quantity
from .accounts import Accounts
from .context import Context, month_number
from .reuse import reused
from .series import READING, read_file

_OF_FILES = ("start", "end", *(key for key in READING if key not in ("unit", "years", "year_start", "gaps")))
_LATE_IN_MONTH = 24  # the day from which a reading passes for that of the month's end
_SLACK = 0.05  # of a store's whole range, by which a measurement may pass its ends without a word


def observations(context: Context, banks: Accounts) -> tuple[Observed, ...]:
    found = []
    for row in banks.of_kind("aquifer", "reservoir"):
        key = (*banks.keys[row], "observed")
        with context.findings.at(*key):
            if banks.sections[row].given("observed"):
                found.append(_of_store(context, banks, row, key))
    return tuple(found)


def month_ending(date: Any, year_start: int) -> int:
    """The month of a date, or the last month of a year that is named for its end."""
    if re.fullmatch(r"\d{3,5}", text := str(date).strip()):
        return (int(text) - 1970) * 12 + (year_start - 2) % 12
    return month_number(year_and_month(text))


def _of_store(context: Context, banks: Accounts, row: int, key: Key) -> Observed:
    observed, terms = attrgetter("observed")(banks.sections[row]), banks.terms[row]
    if len(observed.given("storage", "depth")) != 1:
        raise InputError("this takes either `storage` or `depth`. Give one of the two")
    stock: Stock = "depth" if observed.given("depth") else "storage"
    if stock == "depth" and banks.kinds[row] == "reservoir":
        raise InputError("a reservoir has no depth to water. Give its `storage`", (stock,))
    if stock == "depth" and not banks.sections[row].given("water_table"):
        raise InputError("a depth needs the aquifer's `water_table`. Add that, or give its `storage`", (stock,))
    given, key = getattr(observed, stock), (*key, stock)
    with context.findings.needed(*key):
        make = partial(_measured, context, given, stock, key)
        months, values = reused(context, ("observed", *key), lambda: given, make)
    if stock == "depth":
        if context.cells is None:
            raise Unusable
        ends = context.cells[row].depth_when_full, context.cells[row].depth(0.0)
    else:
        ends = 0.0, banks.largest[row]
    _doubt_outside(context, key, months, values, ends)
    return Observed(terms["name"], stock, months, values)


def _unit(context: Context, stock: Stock) -> Unit:
    return parse_unit(context.length_unit, "length") if stock == "depth" else context.unit


def _measured(context: Context, given: Measurements, stock: Stock, key: Key) -> tuple[Array, Array]:
    if len(given.given("file", "values")) != 1:
        raise InputError("give either a `file`, or months with their values such as {2030-03: 41.5, 2030-10: 38}")
    if given.gaps:
        raise InputError("observations may have gaps, and none is filled. Remove this", ("gaps",))
    months, values = _from_file(context, given, stock, key) if given.file else _typed(context, given, stock, key)
    if not len(months):
        raise InputError("there are no values. Add some, or remove `observed`")
    if stock == "depth" and np.median(values) < 0:
        raise InputError("most of these are negative. A depth is counted downwards from the ground: change their signs")
    inside = (months >= context.start) & (months < context.start + context.months)
    run = f"the run from {context.date(0)} to {context.date(context.months - 1)}"
    if not inside.any():
        raise InputError(
            f"these run from {month_text(months[0])} to {month_text(months[-1])}, and none is within {run}. "
            "Set `start` and `months` to cover them, or remove `observed`"
        )
    if not inside.all():
        context.findings.warn(
            key,
            f"Observations outside {run} are left out: {(~inside).sum():,} of {len(inside):,}. "
            "To use them, set `start` and `months` to cover them",
        )
    return months[inside], values[inside]


def _from_file(context: Context, given: Measurements, stock: Stock, key: Key) -> tuple[Array, Array]:
    options = {name: getattr(given, name) for name in READING if name in given.vocabulary()}
    options |= {"year_start": given.year_start or context.root.year_start}
    options |= {"stock": stock, "to_unit": _unit(context, stock)}
    record = read_file(context, given, key, readers.read_stock, options)
    known = np.flatnonzero(~np.isnan(record.values[:, 0]))
    return record.start + known, record.values[known, 0]


def _typed(context: Context, given: Measurements, stock: Stock, key: Key) -> tuple[Array, Array]:
    if strays := given.given(*_OF_FILES):
        raise InputError("this goes with `file`, not with `values`. Remove it", (strays[0],))
    target = _unit(context, stock)
    with context.findings.needed(*key, "unit"):
        bare = parse_unit(given.unit, target.kind) if given.unit else None if stock == "depth" else target
    year_start = 1 if given.years == "calendar" else given.year_start or context.root.year_start
    found: dict[int, float] = {}
    early = []
    for date, value in (given.values or {}).items():
        with context.findings.needed(*key, "values", date):
            month = month_ending(date, year_start)
            if date.isdecimal() and year_start > 1:
                month += 12 * (given.years == "water-starting")
                if not found and not given.years:
                    said = f"Years were read as water years, so that {date} ends in {month_text(month)}"
                    context.findings.note(key, f"{said}. For December's values, write the months, as in {date}-12")
            if month in found:
                raise InputError(f"{month_text(month)} has a value already. Keep the later one")
            found[month] = _in_unit(value, bare, target)
            if (parsed := parse_date(date)) and 1 < parsed.day < _LATE_IN_MONTH:
                early.append(date)
    if early:
        message = (
            f"Readings from early in their month were set against its end: {len(early):,}, the first on {early[0]}"
        )
        context.findings.note(key, message)
    months = np.array(sorted(found), dtype=np.int64)
    return months, np.array([found[month] for month in months])


def _in_unit(value: Quantity, bare: Unit | None, target: Unit) -> float:
    if isinstance(value, str) and not re.fullmatch(r"[-+\d,]+", value):
        size, unit = split_quantity(value, target.kind)
    elif bare is None:
        raise InputError(f"{shown(value)} is a length with no unit. Write it like {shown(value)} {target}")
    else:
        size, unit = split_quantity(f"{value} {bare}", target.kind) if isinstance(value, str) else (number(value), bare)
    return size * (unit.size / target.size)


def _doubt_outside(context: Context, key: Key, months: Array, values: Array, ends: tuple[float, float]) -> None:
    """It is no error, since `calibrate` may be about to move those ends."""
    low, high = ends
    outside = np.flatnonzero((values < low - _SLACK * (high - low)) | (values > high + _SLACK * (high - low)))
    if len(outside):
        is_depth, first = key[-1] == "depth", outside[0]
        unit = _unit(context, "depth" if is_depth else "storage")
        context.findings.warn(
            key,
            f"The {'cell' if is_depth else 'store'} runs from {low:,.5g} to {high:,.5g} {unit}, so no run can match "
            f"{len(outside):,} of these, such as {values[first]:,.5g} {unit} in {month_text(months[first])}. "
            f"Check their unit, and {'`water_table` and ' if is_depth else ''}`capacity`",
        )
