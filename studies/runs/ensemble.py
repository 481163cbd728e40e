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
    """Simulate a scenario. What is not given here is as the scenario has it.

    Args:
        scenario: The path of a scenario file, a bundled name, a Scenario or a built Model.
        only: The number of one realization to run alone, such as 731.
        until: A metric. The run goes on until both ends of its 95 % interval are `within` reach of its value.
            `realizations` is then the most to run (a million), and at most 200 trajectories are kept.
        within: How close those ends must be: a distance in the metric's unit (0.001), or a share of its value ("5%").
        output: A NetCDF file to which the results stream. The result is then opened from it.

    Returns:
        An xarray Dataset, with volumes in the scenario's unit. Metrics cover every realization (dimension `member`),
        and trajectories the first `trajectories`, or "all" (dimension `realization`).

        The two dimensions number the same futures, but xarray does not know that: arithmetic between a metric and a
        trajectory pairs every future with every other. First put the metric along `realization`, with
        `.sel(member=result.realization)`.

    Examples:
        >>> from aquibank import studies
        >>> result = studies.run("paper-example-1")
        >>> round(result.total_shortage.item())  # kaf
        400
        >>> result = studies.run("drought", realizations=5, trajectories=3)
        >>> total = result.total_shortage.sel(member=result.realization)
        >>> (total - result.shortage.sum("time")).shape
        (3,)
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
    if case.model.observations and (len(case.members) == 1 or case.sampling == "identical"):
        case = replace(case, keep=max(case.keep, 1))  # the fit is read from its months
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
