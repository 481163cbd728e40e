"""The `known` of `today`: the months and years of a series that are the same in every future."""

import re
from typing import Any, NamedTuple

import numpy as np

from ...sim import InputError
from ...sim.internal import ROUND_OFF, Array
from ..hydrology.from_today import KnownMonths
from ..hydrology.futures import Allocation
from ..problems import Key, advice
from ..readers.options import quoted
from ..schema.values import Quantity, index_value, shown, whole_month
from .context import Context
from .flows import Flows
from .span import DEMAND

KEY = ("today", "known")


class _Series(NamedTuple):
    key: Key
    years: str | None  # how a yearly record of it names its years
    place: int | None  # among the supplies; None for the demand and for an indicator

    @property
    def is_indicator(self) -> bool:
        return self.key[0] == "indicators"


class _Period(NamedTuple):
    months: range  # of the scenario, some of which may lie outside the run
    is_year: bool


class Known(NamedTuple):
    """Supplies and indicators go by their place."""

    supplies: dict[int, KnownMonths]
    demand: KnownMonths | None
    indicators: dict[int, KnownMonths]


def read_known(context: Context, flows: Flows) -> Known:
    assert context.root.today is not None
    found: dict[_Series, KnownMonths] = {}
    for name, given in context.root.today.known.items():
        with context.findings.at(*KEY, name):
            series = _series(context, name)
            found[series] = _known_months(context, flows, series, (*KEY, name), given)
    return Known(
        supplies={series.place: months for series, months in found.items() if series.place is not None},
        demand=next((months for series, months in found.items() if series.key == DEMAND), None),
        indicators={int(series.key[1]): months for series, months in found.items() if series.is_indicator},
    )


def still_to_come(context: Context, month: int) -> dict[str, dict[str, Any]]:
    """Return the `known` that reaches this month of the scenario or a later one, as it was given."""
    kept: dict[str, dict[str, Any]] = {}
    for name, given in context.root.today.known.items() if context.root.today else ():
        series = _series(context, name)
        for when, value in given.items():
            if _period(context, series, when).months[-1] >= month:
                kept.setdefault(name, {})[when] = value
    return kept


def months_known(context: Context, name: str, when: str) -> str:
    """Say which months one entry is of."""
    return _dates(context, _period(context, _series(context, name), when))


def entry_for(context: Context, name: str, date: str) -> str:
    """Return the entry under which to give this month of a series: its year, for an allocation that is set yearly."""
    series = _series(context, name)
    return _year_of(context, series, date) if _is_set_yearly(context, series) else date


def _year_of(context: Context, series: _Series, date: str) -> str:
    years = (str(int(date[:4]) + step) for step in (-1, 0, 1))
    return next(year for year in years if context.month(date) in _period(context, series, year).months)


def _is_set_yearly(context: Context, series: _Series) -> bool:
    if series.is_indicator:
        return bool((record := context.records.get(series.key)) and record.year_start)
    if series.place is None or not context.root.sources:
        return False
    supply, record = context.root.sources[series.place].supply, context.records.get(series.key)
    return supply.of is not None and bool(record.year_start if record else supply.mean)


def _dates(context: Context, period: _Period) -> str:
    first, last = context.date(period.months[0]), context.date(period.months[-1])
    return f"{first} to {last}" if period.is_year else first


def _series(context: Context, name: str) -> _Series:
    root = context.root
    named = {one.name: _Series(("sources", j, "supply"), one.supply.years, j) for j, one in enumerate(root.sources)}
    for i, one in enumerate(root.indicators):
        if one.series:
            named[one.name] = _Series(("indicators", i, "series"), one.series.years, None)
        elif one.name == name:
            raise InputError("a projection is worked out from the storage and the sources. Give those, and remove this")
    if name in named and (name == "demand" or (name == "supply" and root.supply)):
        kind = "an indicator" if named[name].is_indicator else "a source"
        raise InputError(f"{kind} has this name too, so it could mean either. Rename that")
    if root.supply:
        named["supply"] = _Series(("supply",), root.supply.years, 0)
    named["demand"] = _Series(DEMAND, root.demand.years, None)
    if name not in named:
        raise InputError(f"nothing named {quoted(name)} can be known. {advice(name, named)}")
    return named[name]


def _period(context: Context, series: _Series, when: str) -> _Period:
    if not re.fullmatch(r"\d{4}", when.strip()):
        month = context.month(whole_month(when))
        return _Period(range(month, month + 1), is_year=False)
    record = context.records.get(series.key)
    year_start = (record and record.year_start) or context.root.year_start
    first = (int(when) - 1970) * 12 + year_start - 1 - context.start
    if year_start > 1 and series.years != "water-starting":  # it is named for the year in which it ends
        first -= 12
    return _Period(range(first, first + 12), is_year=True)


def _known_months(context: Context, flows: Flows, series: _Series, key: Key, given: dict[str, Quantity]) -> KnownMonths:
    allocation = None if series.place is None else flows.futures.allocations.get(series.place)
    periods: dict[_Period, str] = {}
    for when in given:
        with context.findings.at(*key, when):
            period = _period(context, series, when)
            _check_is_in_the_run(context, period)
            if period in periods:
                raise InputError(f"this is {periods[period]} again. Keep one")
            periods[period] = when
    volumes, shares = np.full((2, context.months), np.nan)
    for period, when in sorted(periods.items(), key=lambda item: not item[0].is_year):  # a month overrides its year
        months = np.array([month for month in period.months if 0 <= month < context.months])
        with context.findings.at(*key, when):
            if series.is_indicator:
                volumes[months] = context.numbers[*key, when] = index_value(given[when])
            elif str(given[when]).startswith("-"):
                raise InputError(f"{shown(given[when])} is negative. Write 0 or more")
            elif (share := context.share(given[when])) is None:
                whole = _volume(context, period, given[when], (*key, when))
                parts = _spread(context, flows, series, months) if period.is_year else 1.0
                volumes[months] = whole * parts
                if allocation:
                    shares[months] = _shares(allocation, volumes, shares, whole if period.is_year else None)[months]
            elif allocation:
                volumes[months], shares[months] = share * allocation.full[months, 0], share
            else:
                raise InputError("only a source that is given in percent `of` an amount takes a share. Write a volume")
            if allocation:
                _doubt_share(context, (*key, when), given[when], shares[months].max())
    _doubt_the_rest_of_the_year(context, series, key, periods, np.isnan(volumes))
    return KnownMonths(volumes[context.today :, None], shares[context.today :, None])


def _check_is_in_the_run(context: Context, period: _Period) -> None:
    first, today = period.months[0], context.today or 0
    if period.months[-1] < today or first >= context.months:
        run = f"{context.date(today)} to {context.date(context.months - 1)}"
        raise InputError(f"{_dates(context, period)} is outside the run, {run}. Remove it, or correct its date")


def _doubt_share(context: Context, key: Key, value: Quantity, share: float) -> None:
    """The record of such a source is in bare percents, so a bare number here may well be meant as one."""
    if isinstance(value, float) and value:
        meant = 100 * value if value <= 1 else value
        read = f"This is read as {value:g} {context.unit}, which is {100 * share:.3g}% of the full amount"
        context.findings.warn(key, f"{read}. For a share write {meant:g}%, and for a volume add its unit")
    elif share > 1 + ROUND_OFF:
        context.findings.warn(key, f"This is {100 * share:.3g}% of the full amount. Correct it, if that is not meant")


def _doubt_the_rest_of_the_year(
    context: Context, series: _Series, key: Key, periods: dict[_Period, str], is_open: Array
) -> None:
    """One month of a yearly allocation leaves the others to the record, which may be far wetter."""
    if not _is_set_yearly(context, series):
        return
    subject = "The indicator" if series.is_indicator else "The allocation"
    for year in dict.fromkeys(_year_of(context, series, context.date(one.months[0])) for one in periods):
        months = _period(context, series, year).months
        if is_open[max(months.start, context.today or 0) : months.stop].any():
            message = f"{subject} is set once a year, and only some months of {year} are fixed. The others are"
            context.findings.warn(key, f"{message} as if nothing were known. To fix them all, write `{year}:`")


def _volume(context: Context, period: _Period, value: Quantity, key: Key) -> float:
    """Read a whole year's volume, or a month's, for which a rate will do."""
    if not period.is_year:
        context.numbers[key] = context.mean_rate(value, days=context.days[period.months[0]])
        return context.numbers[key]
    context.numbers[key] = context.annual(value)
    return context.numbers[key]


def _spread(context: Context, flows: Flows, series: _Series, months: Array) -> Array:
    """Return each month's part of a year. A series that is normally dry is spread evenly."""
    normal, record = flows.normals[series.key], context.records.get(series.key)
    if record and len(record.values) < 12:
        raise InputError(f"the series runs only from {record.dates}, so it has no year to spread this on. List months")
    return normal[context.calendar[months]] / normal.sum() if normal.any() else np.full(len(months), 1 / 12)


def _shares(allocation: Allocation, volumes: Array, so_far: Array, of_year: float | None) -> Array:
    """Return the volumes as shares of the full amount. A month whose pattern is zero has its year's share."""
    full = allocation.full[:, 0]
    idle = of_year / (12 * allocation.even_full) if allocation.even and of_year is not None else so_far
    return np.where(full > 0, volumes / np.where(full > 0, full, 1), idle)
