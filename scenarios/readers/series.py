"""Monthly volumes, plain numbers or a stock's readings, from a file of any layout."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from math import isclose
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...sim import InputError
from ..units import Unit, parse_unit, split_quantity
from .cells.stated import Stated
from .formats.dss import read_dss
from .formats.files import MAX_CELLS, check_limit, checksum, collector_paused, naming, read_head
from .formats.netcdf import SIGNATURES, read_netcdf
from .formats.opening import read_grid
from .month_ends import stock_step, to_month_ends
from .options import DepthOptions, NumberOptions, Options, Remark, Stock, StorageOptions, ask, listing, quoted
from .reading import Reading
from .steps import Steps, summed
from .tables.extract_series import read_table
from .tables.find_table import find_table
from .tables.time_columns import is_dated
from .to_monthly import Conversion, Months, Step, find_step, month_text, to_months

_MOST_NOTES = 20


@dataclass(frozen=True, eq=False)
class Series:
    """Monthly volumes or plain numbers, and what was understood of the file that held them."""

    start: np.datetime64
    values: NDArray[np.float64]
    """Shape (months,), or (months, traces) with `traces`. Volumes are in the unit that was asked for."""
    names: tuple[str, ...]
    """Of the traces. Empty for a single series."""
    column: str | None
    """None where the values are in several columns."""
    sheet: str | None
    unit: str
    """The unit in which the file's numbers were read. For plain numbers it is the one stated, or empty."""
    step: Step
    filled: tuple[np.datetime64, ...]
    """Months that `gaps` filled in whole or in part."""
    notes: tuple[str, ...]
    sha256: str
    steps: tuple[Steps, ...] = ()
    """With `each_day`: each trace at the record's own steps, over the same months as `values`."""


def read_series(path: str | Path, *, to_unit: str | Unit, **options: Any) -> Series:
    """One series as monthly volumes in `to_unit`. The keywords are the fields of `Options`."""
    series = _read(path, None, to_unit, Options(**options))
    return replace(series, values=series.values[:, 0], names=())


def read_traces(path: str | Path, *, traces: str | Sequence[str], to_unit: str | Unit, **options: Any) -> Series:
    """An ensemble, over the months that all its traces cover.

    `traces` is "all" for every column of values, a list of columns, or the name of the column or NetCDF dimension
    whose values tell the traces apart.
    """
    return _read(path, traces, to_unit, Options(**options))


def read_numbers(path: str | Path, *, traces: str | Sequence[str] | None = None, **options: Any) -> Series:
    """Plain numbers that carry no water, such as a drought index or a well's level, for each month.

    Days give their month's mean, a year's value holds in each of its months, and nothing is converted. `traces` is as
    in `read_traces`. The other keywords are the fields of `Options`, less `unit`, `of`, `pattern` and `each_day`.
    """
    series = _read(path, traces, None, NumberOptions(**options))
    return replace(series, values=series.values[:, 0], names=()) if traces is None else series


def read_stock(path: str | Path, stock: Stock, *, to_unit: str | Unit, **options: Any) -> Series:
    """A measured storage, or depth below ground, in `to_unit` at the end of each month. A month with none is NaN.

    A month's last reading stands for its end, and a year's value for the end of its last month. The keywords are the
    fields of `Options`, less `of`, `pattern`, `gaps` and `each_day`.
    """
    series = _read(path, None, to_unit, (DepthOptions if stock == "depth" else StorageOptions)(**options))
    return replace(series, values=series.values[:, 0], names=())


def _read(path: str | Path, traces: str | Sequence[str] | None, to_unit: str | Unit | None, options: Options) -> Series:
    target = parse_unit(to_unit, "length" if options.stock == "depth" else "volume") if to_unit is not None else None
    notes: list[str] = []
    with naming(path), collector_paused():
        readings, sheet = _readings(path, traces, options, notes)
        flat = [reading for parts in readings.values() for reading in parts]
        if not flat:
            raise InputError("there are no values. Check `column` and `where`")
        if not options.is_water and options.stock != "storage":
            _refuse_sums(readings, "a depth" if options.stock else "an indicator")
        spans = sum(int(np.ptp(reading.stamps.year)) + 1 for reading in flat if len(reading.values))
        check_limit(12 * spans, MAX_CELLS, "months in all its series together")
        steps, units, months = [], [], []
        for reading in flat:
            prefix = f"{quoted(reading.name)}: " if len(flat) > 1 else ""
            own: list[str] = []
            try:
                steps.append(stock_step(reading, options) if options.stock else find_step(reading))
                if target is None:
                    units.append(reading.plain_unit)
                    months.append(to_months(reading, steps[-1], None, options, own))
                elif options.stock:
                    unit = _unit_of_stock(reading, target, options, notes)
                    units.append(unit.name)
                    reading = replace(reading, values=reading.values * (unit.size / target.size))
                    months.append(to_month_ends(reading, steps[-1], options, own))
                else:
                    unit = _unit(reading, steps[-1], options, notes)
                    units.append(unit.name)
                    reading, unit = _from_percent(reading, unit, options, notes)
                    months.append(to_months(reading, steps[-1], Conversion(unit, target), options, own))
            except InputError as error:
                raise InputError(f"{prefix}{error}", error.key, error.hints) from None
            notes += [note if isinstance(note, Remark) else prefix + note for note in own]
        start, values, filled = _together(months, notes)
        if options.pattern is not None and "annual" not in steps:
            notes.append("`pattern` was not used, since the values are not annual.")
        firsts = np.cumsum([0, *map(len, readings.values())])[:-1]
        notes = list(dict.fromkeys(notes))
        if len(notes) > _MOST_NOTES:
            notes[_MOST_NOTES:] = [f"There are {len(notes) - _MOST_NOTES:,} more notes like these."]
        return Series(
            start=start,
            values=np.add.reduceat(values, firsts, axis=1),
            names=tuple(readings),
            column=flat[0].column if len({reading.column for reading in flat}) == 1 else None,
            sheet=sheet,
            unit=", ".join(dict.fromkeys(filter(None, units))),
            step=steps[0],
            filled=tuple(start + np.flatnonzero(filled)),
            notes=tuple(notes),
            sha256=checksum(path),
            steps=_own_steps(months, firsts, int(start.astype(np.int64)), len(values)) if options.each_day else (),
        )


def _refuse_sums(readings: dict[str, list[Reading]], what: str) -> None:
    for parts in readings.values():
        if len(parts) > 1:
            raise InputError(
                f"`where` selects {len(parts):,} series ({listing(part.name for part in parts)}), "
                f"and {what} cannot be their sum. Select one",
                ("where",),
            )


def _own_steps(months: list[Months], firsts: NDArray[np.int64], start: int, count: int) -> tuple[Steps, ...]:
    """Each trace is the sum of the series from its place in `firsts` to the next trace's."""
    parts = [part.steps or Steps.of_months(part.start, part.values) for part in months]
    return tuple(summed(parts[first:end], start, start + count) for first, end in pairwise([*firsts, len(parts)]))


def _readings(
    path: str | Path, traces: str | Sequence[str] | None, options: Options, notes: list[str]
) -> tuple[dict[str, list[Reading]], str | None]:
    """For each trace the series that are summed to make it, and the sheet that held them."""
    head = read_head(path)
    if head.startswith(SIGNATURES):
        return read_netcdf(path, traces, options, notes), None
    if head.startswith(b"ZDSS"):
        return read_dss(path, traces, options, notes), None
    grid = read_grid(path, options, partial(is_dated, date_format=options.date_format), notes)
    if grid.from_1904 and options.date_format == "excel":
        options = replace(options, date_format="excel-1904")
    return read_table(find_table(grid, options, notes), traces, options, notes), grid.sheet


def _unit(reading: Reading, step: Step, options: Options, notes: list[str]) -> Unit:
    stated = reading.unit
    # "Mean daily flow (ML)" over monthly rows could be a rate or a total.
    by_day = stated and re.search(r"daily|(?:avg|average|mean|max|peak)\.?[ _]?day", stated.source, re.I)
    if stated and by_day and stated.unit.kind == "volume" and step != "daily":
        stated = None
    if options.unit is None and stated is not None:
        return _as_stated(stated, notes)
    if options.unit is None and options.of is None:
        raise ask(
            "the file does not state one clear unit. Add `unit`: a rate such as `unit: cfs` or `unit: m3/s`, "
            "the volume in each row such as `unit: af`, or `unit: percent` with the whole, such as `of: 100 kaf/year`",
            unit="cfs",
        )
    try:
        unit = parse_unit(options.unit or "percent", "volume", "rate", "share")
    except InputError as error:
        raise InputError(str(error), ("unit",)) from None
    period = {"daily": "day", "monthly": "month", "annual": "year"}.get(step)
    if stated is None:
        return unit
    if not (isclose(stated.unit.size, unit.size) and (stated.unit.per or period) == (unit.per or period)):
        _overrule(stated, unit, notes)
    return unit


def _unit_of_stock(reading: Reading, target: Unit, options: Options, notes: list[str]) -> Unit:
    if options.unit is None:
        if reading.unit is None:
            raise ask(f"the file does not state one clear unit. Add `unit`, such as `unit: {target}`", unit=str(target))
        return _as_stated(reading.unit, notes)
    try:
        unit = parse_unit(options.unit, target.kind)
    except InputError as error:
        raise InputError(str(error), ("unit",)) from None
    if reading.unit and not isclose(reading.unit.unit.size, unit.size):
        _overrule(reading.unit, unit, notes)
    return unit


def _as_stated(stated: Stated, notes: list[str]) -> Unit:
    note = f"The unit {stated.unit} was taken from {stated.source}."
    notes.append(Remark(note) if stated.firm else note)
    return stated.unit


def _overrule(stated: Stated, unit: Unit, notes: list[str]) -> None:
    conflict = f"`unit` is {unit}, but the file says {stated.unit} ({stated.source})"
    if stated.firm:
        raise ask(f"{conflict}. Use `unit: {stated.unit}`, or correct the file if it is wrong", unit=str(stated.unit))
    notes.append(f"{conflict}. The values were read in {unit}.")


def _from_percent(reading: Reading, unit: Unit, options: Options, notes: list[str]) -> tuple[Reading, Unit]:
    if unit.kind != "share":
        if options.of is not None:
            raise InputError(f"`of` is for percentages, and these values are in {unit}. Remove it", ("of",))
        return reading, unit
    if options.of is None:
        raise ask(
            "the values are percentages. Add what they are a share of, such as `of: 100 kaf/year`", of="100 kaf/year"
        )
    try:
        whole, unit = split_quantity(str(options.of), "rate")
    except InputError as error:
        raise InputError(f"`of` must be a rate such as 100 kaf/year: {error}", ("of",)) from None
    if whole < 0:
        raise InputError("`of` cannot be negative", ("of",))
    if 0 < np.nanmax(reading.values) <= 1:
        notes.append("No value is above 1 percent. If they are fractions, multiply `of` by 100.")
    return replace(reading, values=reading.values * whole / 100), unit


def _together(months: list[Months], notes: list[str]) -> tuple[np.datetime64, NDArray[np.float64], NDArray[np.bool_]]:
    """Side by side, over the months that all of them cover."""
    starts, ends = [part.start for part in months], [part.start + len(part.values) for part in months]
    start, end = max(starts), min(ends)
    if end <= start:
        raise InputError(
            f"the series share no month: one ends in {month_text(end - 1)} and another starts in {month_text(start)}. "
            "Select series that cover the same years"
        )
    if (min(starts), max(ends)) != (start, end):
        notes.insert(
            0, f"Only the months that every series covers were kept: {month_text(start)} to {month_text(end - 1)}."
        )
    values = np.stack([part.values[start - part.start : end - part.start] for part in months], axis=1)
    filled = np.any([part.filled[start - part.start : end - part.start] for part in months], axis=0)
    return np.datetime64(start, "M"), values, filled
