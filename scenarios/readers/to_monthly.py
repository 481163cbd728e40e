"""One series, at whatever step, as whole calendar months."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...sim import InputError
from ..units import Unit, month_lengths, monthly_volumes
from .cells.codes import check_years
from .cells.dates import MONTH_NAMES, MONTHS, Integers
from .formats.files import MAX_YEAR
from .options import Options, Remark, ask
from .reading import Floats, Reading, first_values
from .steps import MONTH, Steps
from .tables.timestamps import ASK_YEARS

Step = Literal["sub-daily", "daily", "monthly", "annual"]

_LONGEST_PAUSE = 6 * 3600


@dataclass(frozen=True)
class Months:
    """Volumes or plain numbers from month `start`, counted from 1970-01, and which were filled in whole or in part."""

    start: int
    values: Floats
    filled: NDArray[np.bool_]
    steps: Steps | None = None  # with `each_day`, if they are shorter than a month


class Conversion(NamedTuple):
    """The unit of a file's water, and the unit of the volumes that are made from it. Plain numbers have none."""

    unit: Unit
    to_unit: Unit


class _InDays(NamedTuple):
    """Stretches of days, each with its day, the second at which it begins, and a whole day's value at its flow."""

    day: Integers
    second: Integers
    values: Floats


def month_text(month: int) -> str:
    return f"{month // 12 + 1970:04d}-{month % 12 + 1:02d}"


def _month(month: int) -> np.datetime64:
    return np.datetime64(int(month), "M")


def find_step(reading: Reading) -> Step:
    stamps = reading.stamps
    if np.isnan(reading.values).all():
        raise InputError("there are no values. Check `column` and `where`")
    if not stamps.month.any():
        return "annual"
    months = stamps.months()
    if stamps.day.any():
        days = np.unique(stamps.days())
        moments = np.unique((months * 32 + stamps.day) * 100_000 + stamps.second)
        if len(moments) > 1.5 * len(days):
            return "sub-daily"
        if (apart := _usual_gap(days)) == 1 and len(days) > 1:
            _check_daily(reading)
            return "daily"
        if 1 < apart < 25 and len(np.unique(months)) < 0.7 * len(days):
            raise _odd_step(reading, f"dates are about {apart} days")
    apart = _usual_gap(np.unique(months))
    if apart not in (1, 12) and len(np.unique(months)) > 2:
        raise _odd_step(reading, f"dates are about {apart} months")
    return "annual" if apart % 12 == 0 else "monthly"


def _check_daily(reading: Reading) -> None:
    """Refuse a row for each day, of which only every so many has a value."""
    days = np.unique(reading.stamps.days()[~np.isnan(reading.values)])
    if len(days) > 2 and (apart := _usual_gap(days)) > 2:
        raise _odd_step(reading, f"values are about {apart} days")


def _odd_step(reading: Reading, step: str) -> InputError:
    shown = first_values(reading.stamps, reading.values)
    return InputError(f"its {step} apart. Give daily, monthly or annual values{shown}")


def _usual_gap(points: Integers) -> int:
    gaps = np.sort(np.diff(points))
    return int(gaps[(len(gaps) - 1) // 4]) if len(gaps) else 1


def to_months(
    reading: Reading, step: Step, conversion: Conversion | None, options: Options, notes: list[str]
) -> Months:
    if conversion and (reading.values < 0).any():
        order = np.lexsort((reading.stamps.day, reading.stamps.months()))
        in_a_year = {"annual": 1, "monthly": 12, "daily": 365}.get(step) or np.bincount(reading.stamps.year).max()
        check_years(reading.values[order], in_a_year, options)
    if step == "annual":
        return from_years(reading, conversion, options, notes)
    averaged = conversion is None or conversion.unit.kind == "rate"
    months = reading.stamps.months()
    first, count = int(months.min()), int(np.ptp(months)) + 1
    lengths = np.ones(count, np.int64) if step == "monthly" else reading.stamps.lengths(_month(first), count)
    edges = np.concatenate([[0], np.cumsum(lengths)])
    slots = edges[months - first] + (0 if step == "monthly" else reading.stamps.day - 1)
    readings = None
    if step == "sub-daily":
        values, readings = _days(reading, slots, edges[-1], averaged, notes)
    else:
        values = _placed(reading, slots, edges[-1], "date" if step == "daily" else "month")

    # Whole months are those that lie between the first value and the last.
    known = np.flatnonzero(~np.isnan(values))
    begin, end = (
        (np.searchsorted(edges, known[0]), np.searchsorted(edges, known[-1] + 1, "right") - 1) if len(known) else (0, 0)
    )
    if end <= begin:
        shown = first_values(reading.stamps, reading.values)
        raise InputError(f"it does not hold one whole month. Give a longer record{shown}")
    for dropped, side in ((range(begin), "start"), (range(end, count), "end")):
        if dropped:
            span = " to ".join(dict.fromkeys(month_text(first + dropped[i]) for i in (0, -1)))
            notes.append(Remark(f"Partial or missing months were dropped at the {side}: {span}."))

    def when(slot: int) -> str:
        month = int(np.searchsorted(edges, slot, "right")) - 1
        return month_text(first + month) + ("" if step == "monthly" else f"-{slot - edges[month] + 1:02d}")

    holes = np.isnan(values)
    holes[: edges[begin]] = holes[edges[end] :] = False
    if holes.any():
        seasons = np.repeat((first + np.arange(count)) % 12, lengths)
        values = _fill(values, holes, seasons, "month" if step == "monthly" else "day", when, options, notes)
    totals = np.add.reduceat(values, edges[:-1])
    totals = totals / lengths if averaged else totals
    start, filled = first + int(begin), np.logical_or.reduceat(holes, edges[:-1])[begin:end]
    if conversion is None:
        return Months(start, totals[begin:end] if step == "monthly" else _rounded(totals[begin:end]), filled)
    unit, to_unit = conversion
    volumes = monthly_volumes(totals[begin:end], unit, to_unit, _month(start))
    steps = None
    if options.each_day and step != "monthly":
        day, second, flows = _stretches(values, holes, readings, range(edges[begin], edges[end]))
        month = np.searchsorted(edges, day, "right") - 1
        begins = (first + month) * MONTH + ((day - edges[month]) * 86400 + second) * (MONTH // 86400 // lengths[month])
        at_one = monthly_volumes(np.ones(count) if unit.kind == "rate" else lengths, unit, to_unit, _month(first))
        steps = Steps(begins, flows * at_one[month])
    return Months(start, volumes, filled, steps)


def _rounded(means: Floats) -> Floats:
    """Without the error of adding up, so that a month of days at -2.1 is not found to be below -2.1."""
    return np.array([float(f"{mean:.12g}") for mean in means])


def _stretches(values: Floats, holes: NDArray[np.bool_], readings: _InDays | None, kept: range) -> _InDays:
    """The days that are `kept`, in order. A day that was filled is one stretch, whatever readings it had."""
    days = np.arange(kept.start, kept.stop)
    if readings is None:
        return _InDays(days, np.zeros_like(days), values[days])
    filled, used = days[holes[days]], np.isin(readings.day, days[~holes[days]])
    day = np.concatenate([filled, readings.day[used]])
    second = np.concatenate([np.zeros_like(filled), readings.second[used]])
    order = np.lexsort((second, day))
    return _InDays(day[order], second[order], np.concatenate([values[filled], readings.values[used]])[order])


def refuse_repeats(reading: Reading, keys: Integers, what: str, allowed: NDArray[np.bool_] | None = None) -> None:
    order = np.argsort(keys, kind="stable")
    repeats = np.diff(keys[order]) == 0
    if allowed is not None:
        repeats &= ~allowed[order[1:]]
    if repeats.any():
        stamps, at = reading.stamps, int(np.argmax(repeats))
        one, other = order[at], order[at + 1]
        shown = "" if reading.repeat_hints else first_values(stamps, reading.values)
        repeated = "the date" if what == "date" else f"the {what} of"
        raise ask(
            f"{repeated} {stamps.text(other)} is repeated, in {stamps.line_word}s {stamps.line[one]} and "
            f"{stamps.line[other]}. {reading.on_repeat}{shown}",
            **reading.repeat_hints,
        )


def _placed(reading: Reading, slots: Integers, count: int, what: str) -> Floats:
    refuse_repeats(reading, slots, what)
    values = np.full(count, np.nan)
    values[slots] = reading.values
    return values


def _days(reading: Reading, slots: Integers, count: int, averaged: bool, notes: list[str]) -> tuple[Floats, _InDays]:
    """Each day's total or, if `averaged`, its mean, in which a reading holds until the next, and those readings."""
    stamps = reading.stamps
    times = slots * 86400 + stamps.second
    # Clocks go back in the small hours of a Sunday in autumn, in either hemisphere.
    sunday = stamps.days() % 7 == 3
    refuse_repeats(
        reading, times, "time", sunday & (stamps.second < 3 * 3600) & np.isin(stamps.month, (3, 4, 9, 10, 11))
    )
    interval = _usual_gap(np.unique(times))
    order = np.argsort(times, kind="stable")
    order = order[~np.isnan(reading.values[order])]
    day, second, values = slots[order], stamps.second[order], reading.values[order]
    if not averaged:
        counts = np.bincount(day, minlength=count)
        rank = np.arange(len(day)) - np.searchsorted(day, day)
        since, until = rank * 86400 // counts[day], (rank + 1) * 86400 // counts[day]
        evenly = _InDays(day, since, values * 86400 / np.maximum(until - since, 1))
        return np.where(counts >= 86400 // interval, np.bincount(day, values, count), np.nan), evenly
    opens = np.concatenate([[True], np.diff(day) > 0])
    until = np.where(np.roll(opens, -1), 86400, np.roll(second, -1))
    pause = np.maximum(until - second, np.where(opens, second, 0))
    since = np.where(opens, 0, second)
    means = np.bincount(day, values * (until - since), count) / 86400
    broken = np.bincount(day, pause > max(_LONGEST_PAUSE, interval), count) > 0
    notes.append(Remark(f"Readings about {interval / 60:g} minutes apart were averaged over each day."))
    return np.where(broken | (np.bincount(day, minlength=count) == 0), np.nan, means), _InDays(day, since, values)


def _fill(
    values: Floats,
    holes: NDArray[np.bool_],
    seasons: Integers,
    what: str,
    when: Callable[[int], str],
    options: Options,
    notes: list[str],
) -> Floats:
    edges = np.flatnonzero(np.diff(holes, prepend=False, append=False)).reshape(-1, 2)
    spans = [" to ".join(dict.fromkeys((when(begin), when(end - 1)))) for begin, end in edges[:5]]
    where = ", ".join(spans) + (f" and {len(edges) - 5:,} more gaps" if len(edges) > 5 else "")
    amount = f"{holes.sum():,} {what}{'s' if holes.sum() > 1 else ''}"
    if options.gaps is None:
        raise ask(
            f"there is no value for {amount}: {where}. "
            "Add `gaps: interpolate`, `gaps: climatology` (the mean for that time of year) or `gaps: zero`",
            gaps="interpolate",
        )
    known, values = ~np.isnan(values), values.copy()
    if options.gaps == "interpolate":
        values[holes] = np.interp(np.flatnonzero(holes), np.flatnonzero(known), values[known])
    elif options.gaps == "zero":
        values[holes] = 0
    else:
        counts = np.bincount(seasons[known], minlength=12)[seasons[holes]]
        if not counts.all():
            name = MONTH_NAMES[seasons[holes][np.argmin(counts)] + 1]
            raise ask(
                f"no {name} has a value to take the mean of. Use `gaps: interpolate` or `zero`", gaps="interpolate"
            )
        values[holes] = np.bincount(seasons[known], values[known], 12)[seasons[holes]] / counts
    notes.append(f"`gaps: {options.gaps}` filled {amount}: {where}.")
    return values


def from_years(reading: Reading, conversion: Conversion | None, options: Options, notes: list[str]) -> Months:
    stamps, kind = reading.stamps, reading.years or options.years
    first = int(stamps.year.min())
    values = _placed(reading, stamps.year - first, int(np.ptp(stamps.year)) + 1, "year")
    asks, hints = [], {}
    if not kind and options.year_start != 1:
        asks.append(ASK_YEARS)
        hints["years"] = "calendar"
    if conversion and options.pattern is None:
        asks.append("Add `pattern: even`, or `pattern` with 12 shares from January, to spread them over the months")
        hints["pattern"] = "even"
    if asks:
        raise ask(f"the values are annual. {'. '.join(asks)}", **hints)
    opening = 1 if kind == "calendar" else options.year_start
    # A date in a water year's first month is its start, and needs no convention.
    named_by_end = kind == "water" and opening > 1 and not (stamps.month == opening).all()
    known = np.flatnonzero(~np.isnan(values))
    if dropped := len(values) - (known[-1] - known[0] + 1):
        notes.append(Remark(f"Years with no value were dropped at the ends: {dropped:,}."))
    values, first = values[known[0] : known[-1] + 1], first + int(known[0])
    holes = np.isnan(values)
    if holes.any() and not options.stock:
        values = _fill(values, holes, np.zeros(len(values), np.int64), "year", lambda i: str(first + i), options, notes)
    if first - named_by_end < 1 or first - named_by_end + len(values) - (opening == 1) > MAX_YEAR:
        raise ask(f"the record runs outside the years 1 to {MAX_YEAR:,}. Use `years: calendar`", years="calendar")
    start = (first - named_by_end - 1970) * 12 + opening - 1
    read_as = f"The year {first} was read as {month_text(start)} to {month_text(start + 11)}"
    if options.stock:
        notes.append(Remark(f"{read_as}, and its value is that of the last month's end."))
        ends = np.full(12 * len(values), np.nan)
        ends[11::12] = values
        return Months(start + 11, ends[11:], np.zeros(len(ends) - 11, dtype=bool))
    if conversion is None:
        notes.append(Remark(f"{read_as}, and its value holds in each of those months."))
        return Months(start, np.repeat(values, 12), np.repeat(holes, 12))
    unit, to_unit = conversion
    shares = _shares(options)
    if unit.per == "day":
        values = values * month_lengths(_month(start), 12 * len(values)).reshape(-1, 12).sum(axis=1)
    totals = values * (12 if unit.per == "month" else 1) * (unit.size / to_unit.size)
    spread = "evenly" if np.ptp(shares) == 0 else f"with the largest share in {MONTH_NAMES[np.argmax(shares) + 1]}"
    notes.append(Remark(f"{read_as}, and spread {spread}."))
    return Months(start, np.outer(totals, np.roll(shares, 1 - opening)).ravel(), np.repeat(holes, 12))


def _shares(options: Options) -> Floats:
    """The pattern from January, summing to 1."""
    pattern = [1.0] * 12 if isinstance(options.pattern, str) and options.pattern == "even" else options.pattern
    if isinstance(pattern, Mapping):
        named = {MONTHS.get(str(name).casefold()): share for name, share in pattern.items()}
        pattern = (
            [named.get(month, 0) for month in range(1, 13)] if None not in named and len(named) == len(pattern) else []
        )
    try:
        shares = np.array(pattern, dtype=np.float64)
    except (TypeError, ValueError):
        shares = np.zeros(0)
    if shares.shape != (12,) or (shares < 0).any() or not 0 < shares.sum() < np.inf:
        raise InputError(
            "`pattern` must be `even`, a list of 12 shares with January first, or shares by month such as "
            "{apr: 1, may: 3, jun: 2}. None may be negative",
            ("pattern",),
        )
    return shares / shares.sum()
