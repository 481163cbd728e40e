"""The tables of supply against demand that California's urban suppliers file."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from ...scenarios import Scenario
from ...scenarios.internal import built, feeds
from ...sim import InputError, Model
from ...sim.internal import Array, causes_of, is_random
from ..execution.executor import Executor
from ..options import Options, with_options
from ..setup import case as cases
from ..setup.results import labelled, study_result, variable
from ..setup.volumes import FIGURES, monthly, over
from . import median_storage
from .planning_years import DRY_YEARS, PlanningYears, first_whole_year, held_at_mean, last_year, months_before

_STEP, _FURTHEST = 5, 200  # years between cases, and after the first
_MANY_STARTS = 60  # from which the cases take more than a few seconds
_LONG_RUN = 60_000  # months, likewise


class _Row(NamedTuple):
    case: str
    start: int
    year: int
    record_year: int  # 0 in a normal year


@with_options
def assess(
    scenario: cases.Source,
    at: Sequence[int] | None = None,
    *,
    storage: Literal["initial", "median"] = "initial",
    driest_year: int | None = None,
    dry_years: int | None = None,
    options: Options,
) -> xr.Dataset:
    """Set supply against demand in the record's mean year, its driest year and its five driest consecutive years.

    The scenario's ensemble, its drought and what is known today play no part, except in the median storage.

    Args:
        scenario: The path of a scenario file, a bundled name, a Scenario or a built Model.
        at: The water years at whose demand and terms the cases start. By default they are the run's first, and every
            fifth after it.
        storage: What each store starts a case with. "initial" is its storage as the run begins. "median" is its median
            over the scenario's futures as the case's first year opens, which the run must reach.
        driest_year: The water year of the record to take as the single dry year. By default it is the driest.
        dry_years: The first of the record's five water years to take as the dry ones. By default they are the driest.

    Returns:
        An xarray Dataset, with volumes in the scenario's unit.

        The result is the run of the five dry years from the first of `at`, with `kind` "assess". Along `row` it has the
        coordinates `row_case`, `row_start`, `row_year` and `row_record_year`, the variables `row_demand`, `row_supply`,
        `row_gap`, `row_demand_cut`, `row_shortage`, `row_shortage_left` and others, and `row_given` (row, giver) for
        each source, store and purchase. `row_shortage_by_cause` (row, shortage_cause) adds up to `row_shortage`. The
        attribute `basis` is JSON that says how the cases were made, as `summary` gives it.

    Examples:
        >>> from aquibank import scenarios, studies
        >>> flows = [flow for flow in (30, 10, 5, 8, 12, 25) for month in range(12)]
        >>> scenario = scenarios.load("paper-example-1").replace({"supply": {"values": flows}, "months": 72})
        >>> result = studies.assess(scenario, at=[2001])
        >>> round(result.row_gap.max().item())  # kaf in the driest year
        180
    """
    executor, source = Executor(options), cases.load(scenario)
    if isinstance(source, Model):
        raise InputError("assess reads a scenario's record, so it needs a scenario and not a built model.")
    if storage not in ("initial", "median"):
        raise InputError(f'storage must be "initial" or "median", not {storage!r}.')
    written, is_median = source.model(), storage == "median"
    asked = None if at is None else _asked_years(written, at)
    starts = asked or list(range(first_whole_year(written), last_year(written) + 1, _STEP))
    if is_median:
        median_storage.check_within_run(written, starts[-1])
    cases.warn(_waits(written, starts))
    base = cases.chosen(
        source,
        replace(options, realizations=1, trajectories=1),
        at=asked,
        driest_year=driest_year,
        dry_years=dry_years,
        storage=storage if is_median else None,
        realizations=None,
        seed=None,
    )
    years = PlanningYears(source, asked[-1] if asked else None)
    single, five = (
        _dry_place(years, 1, "driest_year", driest_year),
        _dry_place(years, DRY_YEARS, "dry_years", dry_years),
    )
    kinds = {"normal_year": (1, None), "single_dry_year": (1, single), "five_dry_years": (DRY_YEARS, five)}
    ensemble = median_storage.within_memory(cases.chosen(source, options), starts) if is_median else None
    notes = _notes(source, base.notes, years.model)
    if ensemble:
        notes += [*ensemble.notes, *median_storage.notes_on_age(written)]
    else:
        notes += median_storage.notes_on_new_room(written, starts)
    notes = list(dict.fromkeys(notes))
    cases.warn(notes)

    models = {(kind, start): years.case(start, *how) for kind, how in kinds.items() for start in starts}
    later = [start for start in starts if months_before(written, start) > 0]
    if ensemble and later:
        for start, levels in zip(later, median_storage.medians(ensemble, later, options), strict=True):
            for kind in kinds:
                models[kind, start] = median_storage.starting_with(models[kind, start], levels)
    provenance = {**base.model.provenance, "sampling": "identical", "assumptions": _assumptions(years.model)}
    runs = {
        key: replace(base, model=replace(model, provenance=provenance), notes=tuple(notes))
        for key, model in models.items()
    }
    causes = causes_of(years.model)
    with executor:
        executor.progress.total = len(runs) + 1
        yearly = [_yearly(case.model, next(executor.outcomes(case)).trajectories, causes) for case in runs.values()]
        result = study_result("assess", runs["five_dry_years", starts[0]], executor)

    rows = []
    for kind, start in runs:
        count, place = kinds[kind]
        rows += [
            _Row(kind, start, start + i, 0 if place is None else years.record_year(place + i)) for i in range(count)
        ]
    basis = {
        "storage": storage,
        "median_of": len(ensemble.members) if ensemble else None,
        "later_cases": later,
        "starting_storage": [
            {"start": start, "stores": {one.name: one.initial_storage for one in models["normal_year", start].stores}}
            for start in starts
        ],
        "driest_year": years.record_year(years.driest(1, single)),
        "driest_five_years": years.record_year(years.driest(DRY_YEARS, five)),
        "held_at_mean": held_at_mean(source),
        "ranked_by_indicator": _ranking_indicator(source),
    }
    return _with_rows(result, base.model, rows, yearly, causes).assign_attrs(basis=json.dumps(basis))


def _asked_years(model: Model, at: Sequence[int]) -> list[int]:
    starts = sorted({cases.whole("Each year of at", year, 1) for year in np.ravel(at).tolist()})
    first = first_whole_year(model)
    if not (starts and first <= starts[0] and starts[-1] <= first + _FURTHEST):
        raise InputError(
            f"The years to assess must be from {first}, the run's first whole water year, to {first + _FURTHEST}. "
            "A water year is named for the calendar year in which it ends."
        )
    return starts


def _dry_place(years: PlanningYears, count: int, argument: str, named: int | None) -> int:
    """Where in the record a case's dry years begin."""
    if named is None:
        return years.driest(count)
    return years.place(cases.whole(argument, named, 1), count, f"--{argument.replace('_', '-')}")


def _ranking_indicator(source: Scenario) -> str | None:
    """The indicator that tells the years apart, where no water has a record that does."""
    context = built(source).context
    varying = [key for key, record in context.records.items() if np.ptp(record.values)]
    if any(feed.key in varying for feed in feeds(context) if feed.key[0] != "indicators"):
        return None
    names = (one.name for i, one in enumerate(context.root.indicators) if ("indicators", i, "series") in varying)
    return next(names, None)


def _with_rows(
    result: xr.Dataset, model: Model, rows: Sequence[_Row], yearly: Sequence[dict[str, Array]], causes: Sequence[str]
) -> xr.Dataset:
    givers = [("source", source.name) for source in model.sources]
    givers += [(type(account).__name__.lower(), account.name) for account in model.accounts]
    result = result.assign_coords(
        row_case=labelled("row", [row.case for row in rows], "case"),
        row_start=variable("row", [row.start for row in rows], "the case's first year"),
        row_year=variable("row", [row.year for row in rows], "water year"),
        row_record_year=variable("row", [row.record_year for row in rows], "year of the record, or 0"),
        giver=labelled("giver", [name for _, name in givers], "source, store or purchase"),
        giver_kind=labelled("giver", [kind for kind, _ in givers], "what it is"),
        shortage_cause=labelled("shortage_cause", causes, "cause of shortage"),
    )
    for name, meaning in (FIGURES | {"given": "what it gave"}).items():
        values = np.concatenate([one[name] for one in yearly])
        result[f"row_{name}"] = variable(("row", "giver")[: values.ndim], values, meaning, model.unit)
    by_cause = np.concatenate([one["shortage_by_cause"] for one in yearly])
    result["row_shortage_by_cause"] = variable(("row", "shortage_cause"), by_cause, "shortage by cause", model.unit)
    return result


def _waits(model: Model, starts: Sequence[int]) -> Iterator[str]:
    if len(starts) >= _MANY_STARTS:
        yield (
            f"assess has {3 * len(starts):,} cases to run, which is slow and may take minutes. "
            f"Choose a few years, as in --at {starts[0]},{starts[1]}."
        )
    elif model.months >= _LONG_RUN:
        yield f"assess must first lay the record over {model.months:,} months, which is slow. A shorter run is quicker."


def _notes(source: Scenario, own: Sequence[str], resampled: Model) -> list[str]:
    """Those on the scenario's own futures do not apply here."""
    model, today = source.model(), built(source).context.root.today
    notes = [note for note in own if note not in model.notes]
    notes += [note for note in resampled.notes if "ensemble" not in note.partition(". ")[0]]
    if is_random(model):
        notes.append("Availability is taken at its mean, and there are no outages.")
    if today and today.known:
        notes.append("The cases take their years from the record, and not from what `today` gives as `known`.")
    return notes


def _assumptions(model: Model) -> str:
    return json.dumps(
        json.loads(model.provenance["assumptions"])
        | {"first_years": None, "events": [], "futures": "chosen years of the record"}
    )


def _yearly(model: Model, trajectories: dict[str, Array], causes: Sequence[str]) -> dict[str, Array]:
    months = monthly(model, trajectories)
    by_cause = np.zeros((model.months, len(causes)))  # a case lacks the cause of a term that comes only later
    by_cause[:, [causes.index(cause) for cause in causes_of(model)]] = months["shortage_by_cause"]
    months["shortage_by_cause"] = by_cause
    years = [over(months, slice(first, first + 12)) for first in range(0, model.months, 12)]
    return {name: np.array([year[name] for year in years]) for name in months}
