"""A run: one policy on an ensemble."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..sim import InputError
from ..sim.internal import Array, Model, Outcome, Process, collect
from .execution.executor import Executor
from .setup import case as cases
from .setup.case import Case, PolicySpec, RuleSpec, Source, Trajectories
from .setup.output_paths import check_outputs
from .statistics import intervals
from .statistics.stopping_rule import FIRST_LOOK, USUAL_MOST, Precision


def run(
    scenario: Source,
    *,
    policy: PolicySpec = None,
    recharge: RuleSpec = None,
    withdrawal: RuleSpec = None,
    target: float | str | None = None,
    tradeoff: float | None = None,
    realizations: int | None = None,
    seed: int | None = None,
    only: int | None = None,
    until: str | None = None,
    within: float | str | None = None,
    trajectories: Trajectories = 1000,
    processes: Sequence[Process] = (),
    output: str | Path | None = None,
    workers: int = 1,
    scheduler: Any = None,
    block_size: int | None = None,
) -> xr.Dataset:
    """Simulate a scenario: a path, a bundled name or a Scenario. What is not given here is as the scenario has it.

    `policy` replaces the scenario's policy; `recharge` or `withdrawal` replaces one rule and keeps the other;
    `target` and `tradeoff` are options of rule 6. `only=731` runs that realization alone.

    With `until` and `within`, the run goes on until both ends of that metric's 95 % interval are within a distance
    (0.001) or a share ("5%") of its value. `realizations` is then the most to run (a million), and at most 200
    trajectories are kept.

    Metrics cover every realization (dimension `member`), and trajectories the first `trajectories`, or "all"
    (dimension `realization`). With `output` they stream to that NetCDF file, and the result is opened from it.
    `workers` processes, or a Dask `scheduler` (an address or a client), share the work and change no result.
    """
    executor = Executor(workers, scheduler, block_size)
    source = cases.load(scenario)
    check_outputs(source, output)
    precision = None if until is None and within is None else Precision.of(until, within)
    first = 0
    if only is not None:
        if realizations is not None or precision:
            raise InputError("only runs one realization. Leave out realizations and until.")
        first, realizations = cases.whole("only", only, 0, cases.MOST_REALIZATIONS - 1), 1
    elif precision and realizations is None:
        realizations = USUAL_MOST
    spec = cases.choose_policy(source, policy, recharge, withdrawal, target=target, tradeoff=tradeoff)
    case = cases.prepare(source, spec, realizations, seed, trajectories, processes, first)
    count = None if only is not None else len(case.members)
    case = case.recording(policy=spec, realizations=count, only=only, until=until, within=within)
    if precision:
        _check_precision(case, precision, trajectories)
        case = replace(case, keep=min(case.keep, FIRST_LOOK))
    cases.warn(case.notes)
    with executor:
        executor.progress.total = len(case.members)
        outcomes = executor.outcomes(case)
        outcomes = precision.cut(outcomes) if precision else outcomes
        return collect(case.model, case.policy, outcomes, case.members, case.seed, case.keep, case.notes, output)


def study_result(kind: str, case: Case, executor: Executor, metrics: dict[str, Array] | None = None) -> xr.Dataset:
    """The run to which a study adds its own variables, so that whatever reads a run can read a study.

    Where its `metrics` are known already, only the realizations that keep trajectories are run again.
    """
    again = len(case.members) if metrics is None else case.keep
    outcomes = executor.outcomes(replace(case, members=case.members[:again])) if again else iter(())
    if metrics is not None and again < len(case.members):
        rest = Outcome(case.members[again:], {name: values[again:] for name, values in metrics.items()}, {})
        outcomes = chain(outcomes, [rest])
    result = collect(case.model, case.policy, outcomes, case.members, case.seed, case.keep, case.notes)
    return result.assign_attrs(kind=kind).assign_coords(
        estimate=("estimate", labels(intervals.ESTIMATE), {"long_name": "a value and the ends of its 95 % interval"})
    )


def variable(dims: str | tuple[str, ...], values: Any, meaning: str, units: str | None = None) -> xr.Variable:
    return xr.Variable(dims, np.asarray(values), {"long_name": meaning} | ({"units": units} if units else {}))


def labels(names: Sequence[str]) -> np.ndarray:
    return np.array(names, dtype=object)


def has_intervals(case: Case) -> bool:
    return len(case.members) > 1 and case.sampling == "independent"


def reliability_metric(model: Model, measure: str, reliability: float) -> str:
    """Check a standard, and name the metric that it is about."""
    if measure not in ("time", "annual", "volumetric"):
        raise InputError(f"The measure of reliability must be time, annual or volumetric, not {measure!r}.")
    if not 0 < reliability <= 1:
        raise InputError(f"The reliability must be above 0 and at most 1, such as 0.95 for 95 %, not {reliability:g}.")
    if measure == "annual" and model.months - (model.year_start - model.calendar_month(0)) % 12 < 12:
        raise InputError("The run holds no whole water year, so it has no annual reliability. Lengthen it.")
    return f"{measure}_reliability"


def _check_precision(case: Case, precision: Precision, trajectories: Trajectories) -> None:
    if case.sampling != "independent":
        raise InputError(
            f"until needs independent realizations, and this scenario's are {case.sampling}. "
            "Give it a random hydrology, such as ensemble: {hydrology: bootstrap}."
        )
    if trajectories == "all":
        raise InputError(f"With until, at most {FIRST_LOOK} trajectories are kept. Ask for a number, not for all.")
    if precision.metric.endswith("cost") and not case.model.priced:
        raise InputError(f"The scenario gives no costs, so it has no {precision.metric}. Choose another metric.")
    if precision.metric == "annual_reliability":
        reliability_metric(case.model, "annual", 1)
