"""The chance of having met all demand, month by month."""

import numpy as np
import xarray as xr

from ..execution.executor import Executor
from ..options import Options, with_options
from ..setup import case as cases
from ..setup.results import study_result, variable
from ..statistics.durations import fit


@with_options
def survival(scenario: cases.Source, *, options: Options) -> xr.Dataset:
    """Find the chance of having met all demand after each month, from the scenario's storage.

    Args:
        scenario: The path of a scenario file, a bundled name, a Scenario or a built Model.

    Returns:
        An xarray Dataset, with volumes in the scenario's unit.

        The result is the run, with `kind` "survival" and these variables. `elapsed` counts months from 0 to the run's
        length; `estimate` is "value", "low", "high" (NaN where there is no interval).

        - `survival` (elapsed, estimate): the chance of no failure in that many months from the start.
        - `survival_from_call` (elapsed, estimate): the same from the first call on the banks, by Kaplan-Meier; NaN
          beyond what the runs can tell.

    Examples:
        >>> from aquibank import studies
        >>> result = studies.survival("paper-example-1")
        >>> result.survival.sel(elapsed=[100, 101], estimate="value").values.tolist()
        [1.0, 0.0]
    """
    executor, case = Executor(options), cases.chosen(cases.load(scenario), options)
    cases.warn(case.notes)
    with executor:
        executor.progress.total = len(case.members)
        result = study_result("survival", case, executor)
    elapsed = np.arange(case.model.months + 1)
    result = result.assign_coords(elapsed=variable("elapsed", elapsed, "months elapsed", "month"))
    curves = {"survival": ("first_failure", "the start"), "survival_from_call": ("months_sustained", "the first call")}
    for name, (duration, origin) in curves.items():
        meaning = f"chance of no failure since {origin}"
        result[name] = variable(("elapsed", "estimate"), fit(result, duration).lasting(elapsed).T, meaning, "1")
    return result
