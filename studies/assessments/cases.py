"""The tables of supply against demand that California's urban suppliers file."""

import json
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from ...sim import InputError, Model
from ...sim.internal import Array, causes_of
from ..execution.executor import Executor
from ..options import Options, with_options
from ..setup import case as cases
from ..setup.results import labelled, study_result, variable
from .planning_years import DRY_YEARS, PlanningYears, first_whole_year

_STEP, _FURTHEST = 5, 200  # years between cases, and after the first
FIGURES = {
    "demand": "demand",
    "supply": "the sources' total",
    "gap": "demand that the sources do not meet in its month",
    "stored": "water put into the stores",
    "unused": "water neither delivered nor stored",
    "demand_cut": "demand cut by drought stages",
    "shortage": "shortage, with the demand cut",
    "shortage_left": "shortage, without the demand cut",
    "final_storage": "storage at the year's end",
}


@with_options
def assess(scenario: cases.Source, at: Sequence[int] | None = None, *, options: Options) -> xr.Dataset:
    """Supply against demand in the record's mean year, its driest year and its five driest consecutive years.

    Each case starts from the scenario's initial storage, at the demand and terms of one of the water years `at`: by
    default the run's first, and every fifth after it. The scenario's ensemble and drought play no part.

    The result is the run of the five dry years from the first of `at`, with `kind` "assess". Along `row` it has the
    coordinates `row_case`, `row_start`, `row_year` and `row_record_year`, the variables `row_demand`, `row_supply`,
    `row_gap`, `row_demand_cut`, `row_shortage`, `row_shortage_left` and others, and `row_given` (row, giver) for
    each source, store and purchase.
    """
    executor, source = Executor(options), cases.load(scenario)
    if isinstance(source, Model):
        raise InputError("assess reads a scenario's record, so it needs a scenario and not a built model.")
    starts = None if at is None else sorted({cases.whole("Each year of at", year, 1) for year in np.ravel(at).tolist()})
    base = cases.chosen(
        source, replace(options, realizations=1, trajectories=1), at=starts, realizations=None, seed=None
    )
    first = first_whole_year(base.model)
    if starts is not None and not (starts and first <= starts[0] and starts[-1] <= first + _FURTHEST):
        raise InputError(
            f"The years to assess must be from {first}, the run's first whole water year, to {first + _FURTHEST}. "
            "A water year is named for the calendar year in which it ends."
        )
    years = PlanningYears(source, starts[-1] if starts else None)
    starts = starts or list(range(years.first_year, years.last_year + 1, _STEP))
    kinds = {
        "normal_year": (1, None),
        "single_dry_year": (1, years.driest),
        "five_dry_years": (DRY_YEARS, years.driest_five),
    }
    notes = _notes(base.notes, source.model(), years.model)
    cases.warn(notes)
    provenance = {**base.model.provenance, "sampling": "identical", "assumptions": _assumptions(years.model)}
    runs = {
        (kind, start): replace(base, model=replace(years.case(start, *how), provenance=provenance), notes=tuple(notes))
        for kind, how in kinds.items()
        for start in starts
    }
    with executor:
        executor.progress.total = len(runs) + 1
        yearly = [_yearly(case.model, next(executor.outcomes(case)).trajectories) for case in runs.values()]
        result = study_result("assess", runs["five_dry_years", starts[0]], executor)
    rows = [(kind, start, i, kinds[kind][1]) for kind, start in runs for i in range(kinds[kind][0])]
    model = base.model
    givers = [("source", source.name) for source in model.sources]
    givers += [(type(account).__name__.lower(), account.name) for account in model.accounts]
    result = result.assign_coords(
        row_case=labelled("row", [kind for kind, *_ in rows], "case"),
        row_start=variable("row", [start for _, start, _, _ in rows], "the case's first year"),
        row_year=variable("row", [start + i for _, start, i, _ in rows], "water year"),
        row_record_year=variable(
            "row", [0 if k is None else years.record_year(k + i) for *_, i, k in rows], "year of the record, or 0"
        ),
        giver=labelled("giver", [name for _, name in givers], "source, store or purchase"),
        giver_kind=labelled("giver", [kind for kind, _ in givers], "what it is"),
    )
    for name, meaning in (FIGURES | {"given": "what it gave"}).items():
        values = np.concatenate([one[name] for one in yearly])
        result[f"row_{name}"] = variable(("row", "giver")[: values.ndim], values, meaning, model.unit)
    return result


def _notes(own: Sequence[str], model: Model, resampled: Model) -> list[str]:
    """Those on the scenario's own futures do not apply here."""
    notes = [note for note in own if note not in model.notes]
    notes += [note for note in resampled.notes if "ensemble" not in note.partition(". ")[0]]
    if model.outages or model.uses("availability_sd"):
        notes.append("Availability is taken at its mean, and there are no outages.")
    return notes


def _assumptions(model: Model) -> str:
    return json.dumps(
        json.loads(model.provenance["assumptions"])
        | {"first_years": None, "events": [], "futures": "chosen years of the record"}
    )


def _yearly(model: Model, trajectories: dict[str, Array]) -> dict[str, Array]:
    kept = {name: values[0] for name, values in trajectories.items()}

    def joined(*names: str) -> Array:
        return np.hstack([kept[name] for name in names if name in kept])

    cut = kept["shortage_by_cause"][:, causes_of(model).index("rationing")]
    months = {name: kept[name] for name in ("demand", "supply", "unused", "shortage")} | {
        "gap": np.maximum(kept["demand"] - kept["supply"], 0),
        "stored": joined("recharge", "fill").sum(axis=1),
        "demand_cut": cut,
        "shortage_left": np.maximum(kept["shortage"] - cut, 0),
        "given": joined("source_supply", "withdrawal", "release", "bought"),
    }
    sums = {
        name: values.reshape(model.months // 12, 12, *values.shape[1:]).sum(axis=1) for name, values in months.items()
    }
    return sums | {"final_storage": joined("storage", "reservoir_storage").sum(axis=1)[11::12]}
