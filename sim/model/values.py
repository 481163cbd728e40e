"""A limit, a price or a loss: one number, or one that differs by the month or with a source's allocation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FREE, Array


@dataclass(frozen=True, eq=False)
class Schedule:
    """A rate limit that differs from month to month."""

    values: Array  # one for each month of the run
    nameplate: float  # its size in an average month, for the rules' levels and proportions
    foreseen: bool = True  # a calendar pattern is known ahead; a recorded series is not


@dataclass(frozen=True, eq=False)
class BySource:
    """A limit, a price or a loss that follows a source's allocation: linear between rows, and flat beyond them."""

    source: int
    shares: Array  # (row,), rising
    values: Array  # (row,); or (month, row) for a rate that also follows the calendar
    nameplate: float  # the mean of the table's values, in an average month

    @property
    def follows_calendar(self) -> bool:
        return self.values.ndim == 2

    def at(self, month: int, share: float | Array) -> Array:
        values = self.values[month] if self.follows_calendar else self.values
        return np.asarray(np.interp(share, self.shares, values))


@dataclass(frozen=True)
class ShareOfCapacity:
    """A level of several stores' total that was given in percent, and so rises when another of them opens."""

    share: float


Level = float | ShareOfCapacity
Rate = float | Schedule | BySource
Varying = float | BySource


def nameplate(value: Rate | None) -> float:
    """Return a value's size in an average month. One that was not given is 0."""
    if isinstance(value, Schedule | BySource):
        return value.nameplate
    return value or 0.0


def raised(value: Rate, step: float) -> Rate:
    """Return a limit whose nameplate is `step` higher. One that varies grows in proportion, so it keeps its shape."""
    if not isinstance(value, Schedule | BySource):
        return value + step
    values = value.values * (1 + step / value.nameplate) if value.nameplate else value.values + step
    return replace(value, values=np.maximum(values, 0), nameplate=value.nameplate + step)


def value_ahead(value: Rate, months: Array, today: int | None, shares: Mapping[int, Array]) -> Array:
    """Return a value in each of these months, as (month, realization or 1).

    A calendar pattern is known ahead, past the run's end too. A limit that follows a record is known only up to
    `today`, if that is given, and then stays as it is.
    """
    if not isinstance(value, Schedule | BySource):
        return np.full((len(months), 1), min(value, FREE), dtype=float)
    if isinstance(value, BySource) and not value.follows_calendar:
        return value.at(0, shares[value.source])
    if isinstance(value, Schedule) and not value.foreseen and today is not None:
        return np.full((len(months), 1), value.values[today])
    months = _within(months, len(value.values))
    if isinstance(value, Schedule):
        return value.values[months, None]
    return np.array([value.at(month, share) for month, share in zip(months, shares[value.source], strict=True)])


def retimed(value: Schedule | BySource, months: Array, today: int | None = None) -> Schedule | BySource:
    """Return the value for a run that is made of these months. `today` is as for `value_ahead`."""
    if isinstance(value, Schedule):
        return replace(value, values=value_ahead(value, months, today, {})[:, 0])
    if not value.follows_calendar:
        return value
    whole_years = len(value.values) // 12 if today is None else 1
    repeats_after = min(12 * max(whole_years, 1), len(value.values))
    return replace(value, values=value.values[months % repeats_after])


def from_place(value: Schedule | BySource, first: int) -> Schedule | BySource:
    """Return the value for a run that drops the months before `first`. Its nameplate stays."""
    follows_calendar = isinstance(value, Schedule) or value.follows_calendar
    return replace(value, values=value.values[first:]) if follows_calendar else value


def _within(months: Array, length: int) -> Array:
    """Move each month that is past a series' end back by whole years, or else to its last month."""
    last = length - 1
    years_past = np.ceil(np.maximum(months - last, 0) / 12).astype(int)
    months = months - 12 * years_past
    return np.where(months < 0, last, months)
