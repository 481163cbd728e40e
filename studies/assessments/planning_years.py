"""A scenario's normal and dry years, each as a short model that starts in a given year."""

from contextlib import suppress
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from ...scenarios import Scenario
from ...scenarios.internal import built, feeds
from ...sim import InputError, Model
from ...sim.internal import ROUND_OFF, Array, Traces, from_month, retimed, series_keys, without_chance

DRY_YEARS = 5


@dataclass(frozen=True, eq=False)
class _Given:
    future: Traces

    def traces(self, seed: int, members: range) -> Traces:
        return self.future


class PlanningYears:
    """Years are water years, named for the calendar year in which they end."""

    def __init__(self, source: Scenario, last_start: int | None) -> None:
        model, flows = source.model(), built(source).flows
        if flows.record is None:
            raise InputError(
                "assess takes its years from one record of the supply, and this scenario has none. "
                "Give the supply or a source a `file` or `values`, without `traces`."
            )
        self._lead = _lead(model)
        self.first_year = first_whole_year(model)
        if (count := (len(flows.record.values) - (model.year_start - 1 - flows.record.start) % 12) // 12) < DRY_YEARS:
            raise InputError(
                f"assess needs {DRY_YEARS} whole water years of record, and there are {max(count, 0)}. Give more."
            )
        made = _long_enough(source, months_before(model, (last_start or last_year(model)) + DRY_YEARS))
        self.model, self._dry_years = made.model(), flows.futures.dry_years
        years = built(made).flows.years
        assert years is not None
        self._record_start, self._count = _year_of(years[0]), years[1]
        self._all = self.model.traces(0, range(self._count))
        self._totals = self._slice(self._all.supply, self.first_year, 1).sum(axis=0)
        for key in series_keys():
            if not np.ptp(self._totals):  # the supply has no record, so an aquifer's series tells the years apart
                for series in self._all.of(key.name).values():
                    sign = 1 if key.fills else -1
                    self._totals = self._totals + sign * self._slice(series, self.first_year, 1).sum(axis=0)
        for series in self._all.indicators.values():
            if not np.ptp(self._totals):  # or failing that, the first indicator that has a record
                self._totals = self._slice(series, self.first_year, 1).sum(axis=0)

    def place(self, year: int, years: int, flag: str) -> int:
        """Return the place in the record of a year that the user named as the first of so many."""
        first, last = self._record_start, self.record_year(self._count - 1)
        if not first <= year <= last - (years - 1):
            asked = f"{year}" if years == 1 else f"{year} to {year + years - 1}"
            raise InputError(
                f"{flag} asks for {asked}, and the record's whole water years are {first} to {last}. Give a year from "
                f"{first} to {last - (years - 1)}. A water year is named for the calendar year in which it ends."
            )
        return year - first

    def driest(self, years: int, preferred: int | None = None) -> int:
        """Return the place of the first of the driest years in a row. The `preferred` place wins a tie."""
        totals = np.convolve(self._totals, np.ones(years), "valid")
        if preferred is not None and totals[preferred] <= totals.min() + ROUND_OFF * abs(totals.min()):
            return preferred
        return int(totals.argmin())

    def record_year(self, place: int) -> int:
        return self._record_start + place

    def case(self, year: int, years: int, first: int | None) -> Model:
        """From `year` on, the record's years from its place `first`, or with None its mean."""

        def chosen(series: Array) -> Array:
            every = self._slice(series, year, years)
            return every.mean(axis=1, keepdims=True) if first is None else every[:, first, None]

        future = self._all.each(chosen)
        model = _from(self.model, self._offset(year), 12 * years)
        if self._dry_years:
            before = np.roll(self._dry_years.before, -(self.model.elapsed + self._lead))
            recent = model.today.recent_supply if model.today else ()
            factors = replace(self._dry_years, before=before).factors(future.supply, recent)
            future = future._replace(demand=future.demand * factors)
        return replace(model, hydrology=_Given(future))

    def _offset(self, year: int) -> int:
        return months_before(self.model, year)

    def _slice(self, series: Array, year: int, years: int) -> Array:
        """As (month, the place in the record of its first year)."""
        months = self._offset(year) + np.arange(12 * years)
        back = np.ceil(np.maximum(months - (len(series) - 1), 0) / 12).astype(int)  # whole years, to stay in the run
        if (months - 12 * back).min() < 0:
            raise InputError(f"assess needs a run of at least twelve months from {self.model.start}. Lengthen it.")
        # Realization k of an index-sequential run has the record's year k in the water year of the scenario's start.
        passed = ceil((self.model.elapsed + self._offset(year)) / 12)
        members = (np.arange(self._count) - passed + back[:, None]) % self._count
        return series[(months - 12 * back)[:, None], members % series.shape[1]]


def first_whole_year(model: Model) -> int:
    return _year_of(model.first_month + _lead(model))


def last_year(model: Model) -> int:
    """The water year in which the run ends, or its first whole one if that is later."""
    return first_whole_year(model) + max((model.months - _lead(model) - 1) // 12, 0)


def months_before(model: Model, year: int) -> int:
    """Count the months of the run before a water year opens."""
    return _lead(model) + 12 * (year - first_whole_year(model))


def held_at_mean(source: Scenario) -> dict[str, Any]:
    """Name the series that are given by statistics, and so have no dry years of their own."""
    root = built(source).context.root
    return {
        "supply": bool(root.supply and root.supply.given("mean")),
        "sources": [one.name for one in root.sources if one.supply.given("mean")],
        **{
            key.name: [one.name for one in root.aquifers if (series := vars(one)[key.name]) and series.given("mean")]
            for key in series_keys()
        },
    }


def _lead(model: Model) -> int:
    """The months of the run before its first whole water year."""
    return (model.year_start - model.calendar_month(0)) % 12


def _year_of(first_month: int) -> int:
    return 1970 + (first_month + 11) // 12


def _long_enough(source: Scenario, months: int) -> Scenario:
    """Run on for so many months, unless a series ends with the run. Its last year then holds beyond it."""
    own = source.model().months
    with suppress(InputError):
        made = _every_year(source, max(months, own))
        if not made.model().uncovered:  # which is how a scenario with a `today` says that a series ends
            return made
    return _every_year(source, own)


def _every_year(source: Scenario, months: int) -> Scenario:
    """With no drought and nothing random or known, and a realization that starts in each year of the record.

    `months` count from the model's first, which is later than the scenario's `start` if it has a `today`.
    """
    context = built(source).context
    changes: dict[str, Any] = {"start": context.date(0), "months": source.model().elapsed + months, "drought": None}
    if context.root.today:
        changes["today.known"] = None
    changes |= {"ensemble": {"hydrology": "index-sequential"}, "demand.dry_years": None}
    series = [*((feed.key, feed.series) for feed in feeds(context)), (("demand",), context.root.demand)]
    for key, given in series:
        if given.given("mean"):  # an item is named, since a name such as "0" would be taken before a place
            path = [getattr(context.root, str(key[0]))[part].name if isinstance(part, int) else part for part in key]
            changes[".".join([*path, "cv"])] = 0
    return source.replace(changes)


def _from(model: Model, offset: int, months: int) -> Model:
    """The terms of the months from `offset` on, with the initial storage and nothing left to chance."""
    model = without_chance(from_month(model, offset))
    model = model.with_varying_values(lambda value: retimed(value, offset + np.arange(months)))
    return replace(
        model,
        months=months,
        events=tuple(event for event in model.events if event.month < months),
        drought=None,
    )
