"""Whole scenarios on the same futures, each against the first."""

import json
from collections.abc import Sequence
from dataclasses import replace
from math import isclose
from pathlib import Path

import numpy as np
import xarray as xr

from ... import scenarios
from ...sim import InputError
from ...sim.internal import ROUND_OFF, Array
from ..execution.executor import Executor
from ..options import Options
from ..runs.water_levels import MONTHS_BELOW, months_below
from ..setup import case as cases
from ..setup.case import Case, PolicySpec, Source
from ..setup.results import labelled, study_result, variable
from ..statistics import intervals
from . import capital
from .same_futures import check_shared, dealt_alike
from .same_values import check_valued_alike


def compare_scenarios(given: Sequence[Source], policies: Sequence[PolicySpec] | None, options: Options) -> xr.Dataset:
    if len(given) < 2:
        raise InputError("There is no scenario to compare. Give one for its policies, or several.")
    if policies is not None and (isinstance(policies, str) or len(policies) != 1):
        raise InputError("Several scenarios are compared under their own policies, or all under one. Give at most one.")
    executor, sources = Executor(options), [scenarios.load(one) for one in given]  # type: ignore[arg-type]
    names = _names(sources)
    for source, name in zip(sources[1:], names[1:], strict=True):
        check_shared(sources[0], source, (names[0], name))
        check_valued_alike(sources[0].model(), source.model(), (names[0], name))
    options = replace(options, policy=policies[0] if policies else None)
    first = cases.chosen(sources[0], options)
    shared = replace(options, realizations=len(first.members), seed=first.seed, trajectories=0)
    runs = [first, *(cases.chosen(source, shared) for source in sources[1:])]
    runs = [replace(case, model=m) for case, m in zip(runs, dealt_alike([case.model for case in runs]), strict=True)]
    notes = [
        f"{name}: {note}"
        for name, case in zip(names, runs, strict=True)
        for note in case.notes
        if note not in first.notes
    ]
    notes += [
        f"{name} is run with the seed and the realizations of {names[0]}, in place of its own."
        for name, source in zip(names, sources, strict=True)
        if source.ensemble[:2] != sources[0].ensemble[:2] and None in (options.seed, options.realizations)
    ]
    base = replace(runs[0], notes=(*first.notes, *notes)).recording(
        policies=policies, target=options.target, tradeoff=options.tradeoff
    )
    cases.warn(base.notes)
    with executor:
        executor.progress.total = len(runs) * len(first.members) + first.keep
        before, *after = executor.metrics([replace(case, keep=0) for case in runs])
        result = study_result("alternatives", base, executor, before)
    result = result.assign_coords(alternative=labelled("alternative", names[1:], "scenario"))
    inputs = [json.loads(case.model.provenance["input_checksums"]) for case in runs]
    return _with_capital(_with_gains(result, runs, before, after), runs).assign_attrs(
        baseline=names[0],
        discount_rate=first.model.discount_rate,
        costed=int(any(case.model.priced for case in runs)),
        alternative_scenarios=json.dumps([case.model.provenance["scenario"] for case in runs[1:]]),
        input_checksums=json.dumps({path: checksum for files in inputs for path, checksum in files.items()}),
    )


def _names(sources: list[scenarios.Scenario]) -> list[str]:
    """Each one's own name, or its file's where that is lacking or is not its alone."""
    own = [source.model().name for source in sources]
    files = [Path(source.model().provenance["scenario_source"]).stem for source in sources]
    names = [name if name and own.count(name) == 1 else file for name, file in zip(own, files, strict=True)]
    return [name if names.count(name) == 1 else f"{name} ({i})" for i, name in enumerate(names, 1)]


def _with_gains(
    result: xr.Dataset, runs: list[Case], before: dict[str, Array], after: list[dict[str, Array]]
) -> xr.Dataset:
    model, dims = runs[0].model, ("alternative", "estimate")
    independent = any(case.has_intervals for case in runs) and all(case.sampling != "dependent" for case in runs)

    def change(name: str, sign: int, noise: Array) -> Array:
        return np.array([intervals.paired(sign * (one[name] - before[name]), noise, independent) for one in after])

    small = ROUND_OFF * before["total_demand"]
    avoided, added = change("total_shortage", -1, small), change("total_cost", 1, ROUND_OFF * before["total_cost"])
    each = added[:, 0] / np.where(avoided[:, 0] > 0, avoided[:, 0], np.nan) / model.read(1, "price")
    result["shortage_avoided"] = variable(dims, avoided, "mean total shortage avoided", model.unit)
    result["cost_added"] = variable(dims, added, "mean total cost added", model.currency)
    present = change("present_cost", 1, ROUND_OFF * before["present_cost"])
    result["present_cost_added"] = variable(dims, present, "mean present cost added", model.currency)
    first, *others = (sum(store.initial_storage for store in case.model.stores) for case in runs)
    starts = [0.0 if isclose(start, first, rel_tol=ROUND_OFF) else start - first for start in others]
    result["initial_storage_added"] = variable("alternative", starts, "storage added at the start", model.unit)
    result["storage_added"] = variable(dims, change("final_storage", 1, small), "mean final storage added", model.unit)
    result["cost_per_volume_avoided"] = variable(
        "alternative", each, "cost added per unit avoided", result.attrs["price_unit"]
    )
    for name in ("time_reliability", "annual_reliability"):
        found = [intervals.reliability(one[name], independent) for one in after]
        result[f"alternative_{name}"] = variable(dims, found, f"mean {name.replace('_', ' ')}", "1")
    result["annual_reliability_added"] = variable(
        dims, change("annual_reliability", 1, np.array(ROUND_OFF)), "mean annual reliability added", "1"
    )
    worst = [one["worst_year"].max() for one in after]
    result["alternative_worst_year"] = variable(
        "alternative", worst, "the worst year's shortage as a share of its demand", "1"
    )
    if np.isfinite(below := [months_below(one) for one in after]).any():
        result["alternative_months_below_threshold"] = variable("alternative", below, MONTHS_BELOW, "month")
    result["alternative_policy"] = labelled("alternative", [case.policy.name for case in runs[1:]], "policy")
    return result


def _with_capital(result: xr.Dataset, runs: list[Case]) -> xr.Dataset:
    first, *others = (case.model for case in runs)
    if not any(case.model.capital_costs for case in runs):
        return result
    values = [capital.left_out(first, other) for other in others]
    meaning = "present value added by the capital payments outside the run, which no other figure counts"
    result["present_capital_left_out"] = variable("alternative", values, meaning, first.currency)
    projects = [
        {"projects_added": capital.not_shared(other, first), "projects_dropped": capital.not_shared(first, other)}
        for other in others
    ]
    return result.assign_attrs(alternative_projects=json.dumps(projects))
