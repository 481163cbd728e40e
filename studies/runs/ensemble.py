"""A run: one policy on an ensemble."""

import json
from dataclasses import replace
from pathlib import Path

import xarray as xr

from ...sim import InputError
from ...sim.internal import collect
from ..execution.executor import Executor
from ..options import Options, with_options
from ..setup import case as cases
from ..setup.case import Case, Trajectories
from ..setup.output_paths import check_outputs
from ..setup.standards import reliability_metric
from ..statistics.stopping_rule import FIRST_LOOK, USUAL_MOST, Precision


@with_options
def run(
    scenario: cases.Source,
    *,
    only: int | None = None,
    until: str | None = None,
    within: float | str | None = None,
    output: str | Path | None = None,
    options: Options,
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
    executor, source = Executor(options), cases.load(scenario)
    check_outputs([source], output)
    precision = None if until is None and within is None else Precision.of(until, within)
    first = 0
    if only is not None:
        if options.realizations is not None or precision:
            raise InputError("only runs one realization. Leave out realizations and until.")
        first, options = cases.whole("only", only, 0, cases.MOST_REALIZATIONS - 1), replace(options, realizations=1)
    elif precision and options.realizations is None:
        options = replace(options, realizations=USUAL_MOST)
    count = {} if only is None else {"realizations": None}
    case = cases.chosen(source, options, first, **count, only=only, until=until, within=within)
    if precision:
        _check_precision(case, precision, options.trajectories)
        case = replace(case, keep=min(case.keep, FIRST_LOOK))
    cases.warn(case.notes)
    with executor:
        executor.progress.total = len(case.members)
        outcomes = executor.outcomes(case)
        outcomes = precision.cut(outcomes) if precision else outcomes
        result = collect(case.model, case.policy, outcomes, case.members, case.seed, case.keep, case.notes, output)
    cases.warn(json.loads(result.notes)[len(case.notes) :])  # those that only the run itself could give
    return result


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
