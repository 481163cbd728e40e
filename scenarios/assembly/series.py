"""A series' keys as monthly volumes."""

import os
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from ...sim import InputError
from ...sim.internal import Array, Rate, Schedule
from .. import readers
from ..hydrology.futures import Adjustment
from ..limits import MAX_SIZE
from ..problems import Key, Unusable
from ..readers import MONTH_NAMES, month_text
from ..schema.series import Dated, Flow, Numbers, Series
from ..schema.trace_array import TraceArray
from ..schema.values import Quantity
from ..units import Unit, monthly_volumes, parse_unit
from .context import MEAN_DAYS, Context, days_in, month_number
from .reuse import reused

READING = [option.name for option in fields(readers.Options)]
_ADJUSTING = ("growth", "above", "scale", "min", "max")
# Each source of values, and the keys that only it and its like can take.
_SOURCES = {
    "value": ("unit", "of", "pattern"),
    "values": ("unit", "of", "start", "years", "pattern"),
    "by_month": ("unit", "of"),
    "phases": ("unit", "of", "pattern"),
    "file": (*READING, "start", "end", "traces"),
    "mean": ("unit", "of", "pattern", "cv", "autocorrelation"),
}
_PARTICULAR = list(dict.fromkeys(key for keys in _SOURCES.values() for key in keys))


@dataclass(frozen=True, eq=False)
class Record:
    """Volumes as a file or a list gave them, before any adjustment but that of `each_day`."""

    start: int
    values: Array  # (month, trace)
    file: str | None = None
    read: readers.Series | None = None
    year_start: int | None = None  # the calendar month in which its years begin, if it has one value a year

    def between(self, start: int, end: int) -> "Record":
        return replace(self, start=start, values=self.values[start - self.start : end - self.start])

    @property
    def end(self) -> int:
        return self.start + len(self.values)

    @property
    def dates(self) -> str:
        return f"{month_text(self.start)} to {month_text(self.end - 1)}"


def source_of(context: Context, series: Dated, key: Key) -> str:
    """Which key gives the values."""
    found, choices = series.given(*_SOURCES), ", ".join(name for name in _SOURCES if name in series.vocabulary())
    if not found and len(vars(series)) < len(series.vocabulary()):
        raise Unusable
    with context.findings.needed(*key):
        if not found:
            raise InputError(f"there are no values. Add one of {choices}")
        if len(found) > 1:
            raise InputError(f"{found[0]} gives the values already. Keep only one of {choices}", (found[1],))
    for name in series.given(*_PARTICULAR):
        if name not in _SOURCES[found[0]]:
            homes = " or ".join(source for source, keys in _SOURCES.items() if name in keys)
            context.findings.refuse((*key, name), f"this goes with {homes}, not with {found[0]}. Remove it")
    return found[0]


def record_of(context: Context, series: Series | Numbers, key: Key, first: int = 0) -> Record | None:
    """The series' record, if it is one. A list without a date begins at the run's month `first`."""
    source = source_of(context, series, key)
    if source in ("file", "values") and key not in context.records:
        context.records[key] = None  # which it stays if it is refused
        make = partial(_read, context, series, key) if source == "file" else partial(_listed, context, series, first)
        with context.findings.needed(*key):
            context.records[key] = reused(context, ("record", *key), lambda: (_unadjusted(series), first), make)
    if key in context.records and context.records[key] is None:
        raise Unusable
    return context.records.get(key)


def _unadjusted(series: Dated) -> Any:
    """The keys that its record depends on. A file's may be adjusted as it is read."""
    return series if series.file else {name: value for name, value in vars(series).items() if name not in _ADJUSTING}


def _reader(context: Context, series: Series | Numbers) -> tuple[Callable[..., readers.Series], dict[str, Any]]:
    """Return the function that reads the series' file, and its options."""
    options: dict[str, Any] = {name: getattr(series, name) for name in READING if name in series.vocabulary()}
    options["year_start"] = series.year_start or context.root.year_start
    if traces := vars(series).get("traces"):
        options["traces"] = traces
    if isinstance(series, Numbers):
        return readers.read_numbers, options
    if series.each_day and series.growth:
        raise InputError(
            "this acts as the record is read, and `growth` must come first but counts from the run's start. "
            "Remove one of the two",
            ("each_day",),
        )
    options |= {"to_unit": context.root.unit, "pattern": pattern_of(context, series)}
    if isinstance(series.of, float):
        options["of"] = f"{series.of!r} {context.unit}/month"
    return readers.read_traces if traces else readers.read_series, options


def _read(context: Context, series: Series | Numbers, key: Key) -> Record:
    return read_file(context, series, key, *_reader(context, series))


def read_file(
    context: Context, series: Dated, key: Key, reader: Callable[..., readers.Series], options: dict[str, Any]
) -> Record:
    path = context.files.path(series.file or "")
    series.file = os.path.abspath(path)  # so that the resolved scenario loads from any folder
    if (asked := repr((series.file, options))) not in context.files.read:
        try:
            context.files.read[asked] = reader(path, **options)
        except InputError as error:
            error.key = error.key or ("file",)
            raise
    read = context.files.read[asked]
    context.files.checksums[series.file] = read.sha256
    for note in read.notes:
        context.findings.note(key, note)
    whole = Record(int(read.start.astype(np.int64)), read.values.reshape(len(read.values), -1))
    start, end = (month_number(date) if date else None for date in (series.start, series.end))
    for name, month in (("start", start), ("end", end)):
        if month is not None and not whole.start <= month < whole.end:
            raise InputError(f"the file runs from {whole.dates}. Give a month of those, or remove this", (name,))
    start, end = whole.start if start is None else start, whole.end if end is None else end + 1
    if end <= start:
        raise InputError(f"this is before the start, {series.start}. Give a later month", ("end",))
    if (np.abs(whole.values) > MAX_SIZE).any():
        raise InputError(f"a value is past the limit of {MAX_SIZE:g}. If it is a code, add it to `missing`", ("file",))
    if isinstance(series, Series):
        _note_steps(context, series, key, read.step)
        if series.each_day:
            whole = replace(whole, values=_adjusted_by_step(context, series, key, whole, read))
    year_start = whole.start % 12 + 1 if read.step == "annual" else None
    return replace(whole.between(start, end), file=os.path.normpath(path), read=read, year_start=year_start)


def _note_steps(context: Context, series: Series, key: Key, step: str) -> None:
    """Say so where limits act on months and may be taken to act on days."""
    limits = ["above"] if context.mean_rate(series.above) else []
    limits += ["min"] if context.mean_rate(series.min) else []
    limits += series.given("max")
    has_days, findings = step in ("daily", "sub-daily"), context.findings
    if series.each_day and not has_days:
        message = f"The record is {step}, so it has no days, and its limits act on each month. Give a daily record"
        findings.warn((*key, "each_day"), message)
    elif series.each_day and not series.given("above", "scale", "min", "max"):
        findings.note((*key, "each_day"), "There is no `above`, `scale`, `min` or `max` to lay on each day")
    elif has_days and limits and not series.given("each_day"):
        named = " and ".join(f"`{name}`" for name in limits)
        findings.note(
            key,
            f"The record is {step}, but {named} {'act' if limits[1:] else 'acts'} on each month's mean, which can "
            "misstate the water that a daily limit leaves. If the limit holds day by day, add `each_day: true`"
            f"{' and remove `growth`' if series.growth else ''}. If it is a month's, add `each_day: false`",
        )


def _adjusted_by_step(context: Context, series: Series, key: Key, record: Record, read: readers.Series) -> Array:
    days = days_in(record.start, len(record.values))

    def adjust(paces: Array, months: Array) -> Array:
        return _asked(context, series, key, days[months]).apply(paces[:, None].copy())[:, 0]

    return np.column_stack([steps.monthly(adjust) for steps in read.steps])


def _listed(context: Context, series: Series | Numbers, first: int) -> Record:
    array = series.trace_array
    if array is not None and array.start is not None:
        return _dated_traces(context, series, array, array.start)
    start = month_number(series.start) if series.start else context.start + first
    year_start = None
    if series.years:
        year_start = 1 if series.years == "calendar" else context.root.year_start
        if start % 12 + 1 != year_start:
            raise InputError(f"its years begin in {MONTH_NAMES[year_start]}. Give a `start` in that month", ("years",))
    if isinstance(series, Numbers):
        numbers = np.array(series.values)[:, None] if array is None else array.values
        values = np.repeat(numbers, 12, axis=0) if series.years else numbers
    elif array is not None:
        values = (_spread_traces if series.years else _volumes)(context, series, array.values, start)
    else:
        values = (_spread_years if series.years else _listed_months)(context, series, start)[:, None]
    if not series.years:
        _refuse_pattern(series)
    return Record(start, values, year_start=year_start)


def _listed_months(context: Context, series: Series, start: int) -> Array:
    monthly, daily = _rates(context, series, series.values or [])
    return monthly + daily * days_in(start, len(monthly))


def _spread_years(context: Context, series: Series, start: int) -> Array:
    bare = bare_unit(context, series) or context.unit
    volumes = [
        context.mean_rate(value, bare) * (12 if context.is_rate(value, bare) else 1) for value in series.values or []
    ]
    return np.outer(volumes, np.roll(seasons(context, series), -start) / 12).ravel()


def _refuse_pattern(series: Series | Numbers) -> None:
    if isinstance(series, Series) and series.pattern:
        raise InputError(
            "this spreads a year's volume. Remove it, or add `years` if each value is a year's", ("pattern",)
        )


def _dated_traces(context: Context, series: Series | Numbers, array: TraceArray, start: int) -> Record:
    """As of a file, `start` is then the first month to keep."""
    if series.years:
        raise InputError("the traces are dated month by month. Remove this", ("years",))
    _refuse_pattern(series)
    whole = Record(
        start, array.values if isinstance(series, Numbers) else _volumes(context, series, array.values, start)
    )
    first = month_number(series.start) if series.start else start
    if not whole.start <= first < whole.end:
        raise InputError(f"the traces run from {whole.dates}. Give a month of those, or remove this", ("start",))
    return whole.between(first, whole.end)


def _volumes(context: Context, series: Series, values: Array, start: int) -> Array:
    unit = bare_unit(context, series) or context.unit
    return monthly_volumes(values, unit, context.unit, np.datetime64(start, "M"))


def _spread_traces(context: Context, series: Series, years: Array, start: int) -> Array:
    """Traces with one value a year, as (month, trace)."""
    totals = _volumes(context, series, np.repeat(years, 12, axis=0), start).reshape(len(years), 12, -1).sum(axis=1)
    if (bare_unit(context, series) or context.unit).kind == "volume":  # it is the year's, and not each month's
        totals /= 12
    shares = np.roll(seasons(context, series), -start) / 12
    return (totals[:, None] * shares[:, None]).reshape(12 * len(years), -1)


def bare_unit(context: Context, series: Series) -> Unit | None:
    """Of the numbers that are typed in the scenario. One percent `of` an amount is a unit too."""
    unit = parse_unit(series.unit) if series.unit else None
    if series.of is None:
        if unit and unit.kind == "share":
            raise InputError("add what the percentages are a share of, such as `of: 100 kaf/year`", ("unit",))
        return unit
    if not (unit and unit.kind == "share"):
        raise InputError("this is for percentages. Add `unit: percent`, or remove this", ("of",))
    monthly, daily = context.rate(series.of)
    return replace(
        context.unit, kind="rate", size=(monthly + daily) / 100 * context.unit.size, per="day" if daily else "month"
    )


def _rates(context: Context, series: Series, values: list[Quantity]) -> Array:
    bare = bare_unit(context, series)
    return np.array([context.rate(value, bare) for value in values]).T


def pattern_of(context: Context, series: Series) -> Any:
    if series.pattern != "demand":
        return series.pattern
    if context.root.demand.pattern == "demand":
        raise InputError("the demand cannot follow its own pattern. Give it twelve shares", ("pattern",))
    shares = context.root.demand.pattern or [1.0] * 12
    with context.findings.needed("demand"):  # said once, however many series follow it
        _check_shares(shares)
    return shares


def _check_shares(shares: list[float]) -> None:
    if not any(shares):
        raise InputError("every share is zero. Give some month a share", ("pattern",))


def seasons(context: Context, series: Series) -> Array:
    """Factors from January, whose mean is 1."""
    shares = pattern_of(context, series) or [1.0] * 12
    _check_shares(shares)
    return np.array(shares) / np.mean(shares)


def is_spread(series: Flow, record: Record | None) -> bool:
    """Tell whether a pattern shares each year's volume among its months."""
    return bool(record.year_start if record else series.pattern or series.mean)


def full_amounts(context: Context, series: Flow, record: Record | None, days: Array) -> Array:
    """Return what 100 percent of a source is in each month from the run's start, given those months' lengths."""
    if is_spread(series, record):
        return (
            context.mean_rate(series.of or 0.0) * seasons(context, series)[(context.start + np.arange(len(days))) % 12]
        )
    monthly, daily = context.rate(series.of or 0.0)
    return monthly + daily * days


def over_run(
    context: Context, record: Record, series: Series | Numbers, key: Key, needed: Array | None = None, hint: str = ""
) -> Array:
    """The record at the run's dates. It must cover the months of the run that are `needed`; others are zero.

    With a `today`, it need cover no month before that. If it ends early, only a command that runs further is refused.
    """
    places = np.arange(context.months) + (context.start - record.start)
    covered = (places >= 0) & (places < len(record.values))
    needed = np.arange(context.months) if needed is None else needed
    lacking = needed[~covered[needed] & (needed >= (context.today or 0))]
    if len(lacking) and context.today is not None and places[lacking[0]] >= 0:
        context.ends[key] = int(lacking[0])
    elif len(lacking):
        run = f"the run from {context.date(context.today or 0)} to {context.date(context.months - 1)}"
        if (array := series.trace_array) and array.start is None:
            rows, traces = array.values.shape
            raise InputError(
                f"the array has {rows:,} rows, for {record.dates}, and {run} has {context.months:,} months. "
                f"Its {traces:,} columns are read as traces. Transpose it if they are months, or else set `start` and "
                "`months` within its rows"
            )
        if series.values and not series.has_dates:
            count = len(series.values)
            remedy = "For a calendar year that repeats, write {by_month: [...]}, from January"
            raise InputError(
                f"the list has {count:,} values, for {record.dates}, and {run} has {context.months:,} months. "
                + (remedy if count == 12 else "Give one value for each month, or change `months`")
            )
        raise InputError(
            f"the series runs from {record.dates}, and {run}. Set `start` and `months` within the series{hint}"
        )
    if covered.all():
        return record.values[places[0] : places[-1] + 1]
    return record.values[np.where(covered, places, 0)] * covered[:, None]


def planned(context: Context, series: Series, key: Key, first: int = 0) -> Array:
    """The run's volumes, as (month, 1), of a series that is not a record."""
    if series.phases:
        monthly, daily = _rates(context, series, [phase.value for phase in series.phases])
        for i, size in enumerate(monthly + daily * MEAN_DAYS):
            context.numbers[*key, "phases", i, "value"] = size
        which = phase_by_month(context, series, key, first)
    elif series.by_month:
        (monthly, daily), which = _rates(context, series, series.by_month), context.calendar
    else:
        context.get(series, key, "value", context.mean_rate, bare_unit(context, series))
        (monthly, daily), which = _rates(context, series, [series.value or 0.0]), np.zeros(context.months, dtype=int)
    if series.pattern:
        return ((monthly + daily * MEAN_DAYS)[which] * seasons(context, series)[context.calendar])[:, None]
    return (monthly[which] + daily[which] * context.days)[:, None]


def phase_edges(context: Context, series: Series, first: int = 0) -> tuple[list[int], int | None]:
    """The month of the run in which each phase starts, and in which the last has ended if it says."""
    starts: list[int] = []
    end: int | None = first
    for i, phase in enumerate(series.phases or []):
        start, place = end if phase.start is None else context.month(phase.start), ("phases", i, "start")
        if start is None:
            raise InputError("nothing says when this phase starts. Add it, or `months` to the phase before", place)
        if not starts and start > (needed := max(first, context.today or 0)):
            raise InputError(f"no phase covers {context.date(needed)}. Add one before this, or remove this", place)
        if starts and start <= starts[-1]:
            raise InputError(f"the phase before starts in {context.date(starts[-1])}. List them in order", place)
        if starts and end is not None and start != end:
            raise InputError(f"the phase before ends in {context.date(end - 1)}. Start this in the next month", place)
        starts.append(start)
        end = start + phase.months if phase.months else None
    return starts, end


def phase_by_month(context: Context, series: Series, key: Key, first: int) -> Array:
    starts, end = phase_edges(context, series, first)
    if end is not None and end < context.months and context.today is not None:
        context.ends[key] = max(end, context.today)
    elif end is not None and end < context.months:
        raise InputError(
            f"the phases end in {context.date(end - 1)}, and the run in {context.date(context.months - 1)}. "
            "Remove this, so that the last phase goes on",
            ("phases", len(starts) - 1, "months"),
        )
    return np.maximum(np.searchsorted(starts, np.arange(context.months), side="right") - 1, 0)


def adjustment(context: Context, series: Series | Numbers, key: Key, days: Array, grows: bool = True) -> Adjustment:
    """For months of these lengths. Growth counts from the first of them."""
    if isinstance(series, Numbers):
        return Adjustment(least=-np.inf)
    if series.each_day and series.file:  # it was made as the record was read
        return Adjustment()
    return _asked(context, series, key, days, grows)


def _asked(context: Context, series: Series, key: Key, days: Array, grows: bool = False) -> Adjustment:
    def volumes(name: str) -> Any:
        context.get(series, key, name, context.mean_rate)
        monthly, daily = context.get(series, key, name, context.rate) or (np.inf, 0.0)
        return daily * days[:, None] if daily else monthly

    least, most = volumes("min"), volumes("max")
    if np.any(least > most):
        raise InputError("this is above `max`. Lower it, or raise that", ("min",))
    growth: Any = 1.0
    if grows and series.growth:
        if np.log1p(series.growth) * (len(days) // 12) > np.log(MAX_SIZE):
            raise InputError(
                f"over the run this multiplies the series by more than {MAX_SIZE:g}. Lower it", ("growth",)
            )
        growth = (1 + series.growth) ** (np.arange(len(days))[:, None] // 12)
    return Adjustment(growth, volumes("above"), series.scale, least, most)


def is_constant(context: Context, series: Series) -> bool:
    """Whether it is plainly one volume a month, which needs no array."""
    return series.model_fields_set == {"value"} and not context.rate(series.value or 0.0)[1]


def limit(context: Context, series: Series, key: Key, first: int = 0) -> Rate:
    """A rate limit that holds from the run's month `first`."""
    with context.findings.needed(*key):
        if is_constant(context, series):
            return context.get(series, key, "value", context.mean_rate)
        first = min(max(first, 0), context.months - 1)
        given = slice(first, None)  # the months that it has a value for
        if record := record_of(context, series, key, first):
            raw = over_run(context, record, series, key, np.arange(first, context.months)).copy()
            given = slice(max(first, record.start - context.start), max(record.end - context.start, 0))
        else:
            raw = planned(context, series, key, first)
        values = adjustment(context, series, key, context.days).apply(raw)[:, 0]
        nameplate = values[given].mean() if len(values[given]) else 0.0
        if series.given("value", "by_month") and not series.growth:
            nameplate = usual_years(context, series, key).mean()
        if (values == nameplate).all():
            return float(nameplate)
        return Schedule(values, float(nameplate), foreseen=record is None)


def usual_years(context: Context, series: Series, key: Key) -> Array:
    """Four years of a calendar pattern from January, so that its means do not depend on the run's dates."""
    years = Context(context.root, context.findings, context.files)
    years.span.update(start=0, months=48)
    return adjustment(years, series, key, years.days).apply(planned(years, series, key))
