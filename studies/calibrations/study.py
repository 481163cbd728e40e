"""Fit a scenario's numbers to the earlier observations, and keep the later ones as a test."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import xarray as xr

from ...scenarios.internal import month_ending
from ...sim import InputError, Model
from ..execution.executor import Executor
from ..options import Options, with_options
from ..setup import case as cases
from ..setup.output_paths import check_outputs
from ..setup.ranges import ranges_of, with_policy
from ..setup.results import study_result, variable
from ..tuning.found import as_found, check_can_save, save_scenario, with_values
from .search import FitSearch, misfit
from .targets import targets_of

_CANDIDATES = 200  # for each number


@with_options
def calibrate(
    scenario: cases.Source,
    vary: Mapping[str, Sequence[float | str]] | None = None,
    *,
    fit_until: str | int | None = None,
    candidates: int | None = None,
    save: str | Path | None = None,
    options: Options,
) -> xr.Dataset:
    """Search for the values of some inputs with which a run best follows its stores' `observed` storage or depth.

    It maximizes the stores' mean Nash-Sutcliffe efficiency. The scenario must have one future, with nothing random.

    Args:
        scenario: The path of a scenario file, a bundled name or a Scenario.
        vary: The lowest and highest value of each dotted key, such as {"aquifers.North.recovery": (0.7, 1)}, in the
            scenario's units or as text with a unit.
        fit_until: The last month to fit, such as "2006-12", or the last water year. The later observations are kept
            from the search, and test its answer. Without it there is no test.
        candidates: About how many candidates the search tries. By default it is 200 for each range.
        save: A scenario file to write, with the fitted values.

    Returns:
        An xarray Dataset, with volumes in the scenario's unit.

        The result is the run of the best candidate, with `kind` "calibrate" and:

        - `tuned_value`, `written_value`, `range_low`, `range_high` (key), in the unit `key_unit` where one was typed.
        - `as_good_low`, `as_good_high` (key): the ends of the values found to fit about as well as the best.

    Examples:
        >>> from aquibank import scenarios, studies
        >>> bank = {"name": "North", "capacity": 100, "max_pumping": 5, "max_recharge": 5}
        >>> bank["observed"] = {"storage": {"2020-03": 12, "2020-06": 24, "2020-12": 48}}
        >>> scenario = scenarios.Scenario(unit="kaf", start="2020-01", months=12, supply=15, demand=10, aquifers=[bank])
        >>> result = studies.calibrate(scenario, {"aquifers.North.recovery": (0.5, 1)})
        >>> round(result.tuned_value.item(), 2)
        0.8
    """
    executor, source = Executor(options), cases.load(scenario)
    if isinstance(source, Model):
        raise InputError("calibrate changes a scenario's inputs, so it needs a scenario and not a built model.")
    check_outputs([source], None, save)
    options = replace(options, realizations=1, trajectories=1)
    arguments = {"vary": vary, "fit_until": fit_until, "candidates": candidates}
    asked = cases.chosen(source, options, 0, None, realizations=None, **arguments)
    with cases.located(source, own_policy=False):
        _check_request(asked, vary)
    template, options = with_policy(source, replace(options, seed=asked.seed))
    check_can_save(save, options)
    template, ranges = ranges_of(template, vary or {}, "and calibrate runs only what happened. Vary another number.")
    months = _months_fitted(asked.model, fit_until)
    budget = cases.whole("candidates", _CANDIDATES * len(ranges) if candidates is None else candidates, 10, 100_000)
    search = FitSearch(template, ranges, targets_of(source, months, len(ranges)), options, executor)
    with executor:
        executor.progress.total = budget
        search.seek(misfit, budget - budget // 3)
        search.descend(budget // 3)
        search.probe()
        best = search.best(misfit)
        fitted = cases.prepare(search.scenario(best.numbers), options.policy, options)
        _refuse_if_random(fitted, "the fitted scenario")
        cases.warn(fitted.notes)
        result = study_result("calibrate", as_found(fitted, asked), executor)
    text = fitted.model.provenance["scenario"]
    save_scenario(text, save)
    result, as_good = with_values(result, template, ranges, best), search.as_good().astype(float)
    result["as_good_low"] = variable("key", as_good.min(axis=0), "the lowest value found to fit about as well")
    result["as_good_high"] = variable("key", as_good.max(axis=0), "the highest value found to fit about as well")
    if refusals := [one.error for one in search.tried.values() if one.error]:
        result.attrs |= {"refused": len(refusals), "refusal": refusals[0].splitlines()[0]}
    return result.assign_attrs(
        fit_until=str(asked.model.date(months - 1)), candidates=len(search.tried), tuned_scenario=text
    )


def _check_request(asked: cases.Case, vary: Mapping[str, object] | None) -> None:
    if not asked.model.observations:
        raise InputError(
            "No store has `observed`, so there is nothing to fit to. Give an aquifer or a reservoir its measured "
            "storage, as in `observed: {storage: balances.csv}`."
        )
    _refuse_if_random(asked, "this scenario")
    if not vary:
        raise InputError("There is nothing to fit. Name each number and its range with --vary KEY=LOW:HIGH.")
    for key in vary:
        if ".observed." in str(key):
            raise InputError(f"{key} is an observation, which the fit must not change. Vary a number of the model.")


def _refuse_if_random(case: cases.Case, name: str) -> None:
    if case.sampling != "identical":
        raise InputError(
            f"calibrate needs the one history that happened, and {name} has many futures. Give its supply and demand "
            "as records, with `ensemble: {hydrology: record}`, and remove any random `cv`, `outages` and `sd`.",
            ("ensemble",),
        )


def _months_fitted(model: Model, fit_until: str | int | None) -> int:
    """From the run's start."""
    if fit_until is None:
        return model.months
    try:
        months = month_ending(fit_until, model.year_start) - model.first_month + 1
    except InputError as error:
        raise InputError(f"--fit-until: {error}.") from None
    if not 1 <= months <= model.months:
        raise InputError(
            f"--fit-until is {model.date(months - 1)}, outside the run from {model.start} to "
            f"{model.date(model.months - 1)}. Give a month within it."
        )
    return months
