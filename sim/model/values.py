"""A limit, a price or a loss: one number, or one that differs by the month or with a signal."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FREE, Array
from .signals import Signal, just_below


@dataclass(frozen=True, eq=False)
class Schedule:
    """A rate limit that differs from month to month."""

    values: Array  # one for each month of the run
    nameplate: float  # its size in an average month, for the rules' levels and proportions
    foreseen: bool = True  # a calendar pattern is known ahead; a recorded series is not


@dataclass(frozen=True, eq=False)
class BySignal:
    """A value that follows a signal: linear between rows or in steps, and flat beyond them."""

    signal: Signal
    edges: Array  # (row,), rising
    values: Array  # (row,); or (month, row) for a rate that also follows the calendar
    nameplate: float  # the mean of the table's values, in an average month
    steps: bool = False  # each row's value holds up to the next row

    @property
    def follows_calendar(self) -> bool:
        return self.values.ndim == 2

    def at(self, month: int, reading: float | Array) -> Array:
        values = self.values[month] if self.follows_calendar else self.values
        if self.steps:
            return np.asarray(values[np.searchsorted(just_below(self.edges[1:]), reading, side="right")])
        return np.asarray(np.interp(reading, self.edges, values))

    def at_best(self, is_limit: bool) -> "Rate":
        """Return the highest that a limit can be, or the lowest that a price or a loss can."""
        best = self.values.max(axis=-1) if is_limit else self.values.min(axis=-1)
        return Schedule(best, self.nameplate) if self.follows_calendar else float(best)


@dataclass(frozen=True)
class ShareOfCapacity:
    """A level that was given in percent, and so changes with the capacity that it is of."""

    share: float


Level = float | ShareOfCapacity
Curve = Level | tuple[Level, ...]  # one level, or twelve from January
Rate = float | Schedule | BySignal
Varying = float | BySignal


def nameplate(value: Rate | None) -> float:
    """Return a value's size in an average month. One that was not given is 0."""
    if isinstance(value, Schedule | BySignal):
        return value.nameplate
    return value or 0.0


def raised(value: Rate, step: float) -> Rate:
    """Return a limit whose nameplate is `step` higher. One that varies grows in proportion, so it keeps its shape."""
    if not isinstance(value, Schedule | BySignal):
        return value + step
    values = value.values * (1 + step / value.nameplate) if value.nameplate else value.values + step
    return replace(value, values=np.maximum(values, 0), nameplate=value.nameplate + step)


def value_ahead(value: Rate, months: Array, today: int | None, readings: Array | None = None) -> Array:
    """Return a value in each of these months, as (month, realization or 1).

    A calendar pattern is known ahead, past the run's end too. A limit that follows a record is known only up to
    `today`, if that is given, and then stays as it is. A table needs its signal's `readings` in those months.
    """
    if not isinstance(value, Schedule | BySignal):
        return np.full((len(months), 1), min(value, FREE), dtype=float)
    if isinstance(value, Schedule):
        if not value.foreseen and today is not None:
            return np.full((len(months), 1), value.values[today])
        return value.values[_within(months, len(value.values)), None]
    assert readings is not None
    if not value.follows_calendar:
        return value.at(0, readings)
    months = _within(months, len(value.values))
    return np.array([value.at(month, reading) for month, reading in zip(months, readings, strict=True)])


def retimed(value: Schedule | BySignal, months: Array, today: int | None = None) -> Schedule | BySignal:
    """Return the value for a run that is made of these months. `today` is as for `value_ahead`."""
    if isinstance(value, Schedule):
        return replace(value, values=value_ahead(value, months, today)[:, 0])
    if not value.follows_calendar:
        return value
    whole_years = len(value.values) // 12 if today is None else 1
    repeats_after = min(12 * max(whole_years, 1), len(value.values))
    return replace(value, values=value.values[months % repeats_after])


def from_place(value: Schedule | BySignal, first: int) -> Schedule | BySignal:
    """Return the value for a run that drops the months before `first`. Its nameplate stays."""
    follows_calendar = isinstance(value, Schedule) or value.follows_calendar
    return replace(value, values=value.values[first:]) if follows_calendar else value


def _within(months: Array, length: int) -> Array:
    """Move each month that is past a series' end back by whole years, or else to its last month."""
    last = length - 1
    years_past = np.ceil(np.maximum(months - last, 0) / 12).astype(int)
    months = months - 12 * years_past
    return np.where(months < 0, last, months)
