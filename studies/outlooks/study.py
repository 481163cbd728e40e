"""Run every future for the next months, for what to do now and where that leads."""

import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from ...sim import Model
from ...sim.internal import ROUND_OFF, Array, first_months
from ..answers.number_formats import counted
from ..execution.executor import Executor
from ..options import Options, with_options
from ..setup import case as cases
from ..setup.case import Case
from ..setup.known import unknown_series
from ..setup.results import labelled, study_result, variable
from ..setup.volumes import FIGURES, monthly
from .gathered import SHORTAGES, Gathered

CASES = {"dry": 0.1, "median": 0.5, "wet": 0.9}  # quantiles of total supply
_QUANTILES = {"min": 0, "p10": 0.1, "median": 0.5, "p90": 0.9, "max": 1}


@with_options
def outlook(scenario: cases.Source, months: int = 18, *, options: Options) -> xr.Dataset:
    """Look ahead from the scenario's `today`, or from its start: this month's orders, the chances, and storage.

    The chances and percentiles are over all the realizations, however many trajectories are kept.

    Args:
        scenario: The path of a scenario file, a bundled name, a Scenario or a built Model.
        months: How many months to look ahead, counting this one. The outlook stops sooner if the run does.

    Returns:
        An xarray Dataset, with volumes in the scenario's unit.

        The result is the run of those months, with `kind` "outlook", and:

        - `first_take` (account, statistic) and `first_put` (store, statistic): the first month's orders. The statistics
          are "min", "p10", "median", "p90" and "max".
        - `outlook_storage` (time, store, statistic) and `outlook_total_storage` (time, statistic).
        - `shortage_chance`, `cut_chance`, `shortage_left_chance` (time) and, with drought stages, `stage_chance` (time,
          stage_or_deeper). Each is of that month alone, and has a twin such as `shortage_chance_so_far`.
        - `case_demand`, `case_supply`, `case_shortage` and others (case, time), and `case_given` (case, time, giver),
          for the "dry", "median" and "wet" futures. `case_realization` says which those are.

    Examples:
        >>> from aquibank import studies
        >>> result = studies.outlook("paper-example-1", 10)
        >>> round(result.outlook_storage.sel(store="A", statistic="median")[-1].item())  # kaf
        360
    """
    executor, source = Executor(options), cases.load(scenario)
    whole, months = cases.model_of(source), cases.whole("months", months, 1)
    case = cases.chosen(source, options, cut_to=months, months=months)
    case = replace(case, notes=(*case.notes, *_notes(case, whole, months)))
    gathered = Gathered(case)
    cases.warn(case.notes)
    with executor:
        executor.progress.total = len(case.members) + len(CASES) + case.keep
        for outcome in executor.outcomes(replace(case, keep=len(case.members))):
            gathered.add(outcome)
        # Which futures these are is known only now, so each is run again.
        members = [gathered.member_at(share) for share in CASES.values()]
        tables = [_months_of(case, member, executor) for member in members]
        result = study_result("outlook", case, executor, gathered.metrics())
    result = _with_spreads(result, case.model, gathered)
    result = _with_chances(result, case, gathered)
    result = _with_cases(result, case.model, members, tables)
    unknown = unknown_series(first_months(case.model, 1), case.seed, case.members)
    return result.assign_attrs(
        unknown_this_month=json.dumps([one.name for one in unknown if one.can_be_known]),
        random_beyond_known=int(case.draws or not all(one.can_be_known for one in unknown)),
        supply_varies=int(np.ptp(gathered.supply) > ROUND_OFF * gathered.supply.max()),
        distinct_futures=min(len(case.members), getattr(case.model.hydrology, "distinct", None) or len(case.members)),
    )


def _notes(case: Case, whole: Model, asked: int) -> Iterator[str]:
    last = case.model.date(case.model.months - 1)
    if whole.months < asked:
        yield (
            f"The run ends in {last}, so the outlook has {counted(whole.months, 'month')} and not {asked:,}. Raise the"
            " scenario's `months` to see further."
        )
    if case.policy._plans_whole_run or getattr(case.policy, "forecast", None) == "perfect":
        yield (
            f"The policy knows each future up to {last}, which no operator does, and keeps nothing for the months"
            " after. So this outlook is a best case, and not one to act on."
        )


def _months_of(case: Case, member: int, executor: Executor) -> dict[str, Array]:
    (outcome,) = executor.outcomes(replace(case, members=range(member, member + 1), keep=1))
    return monthly(case.model, outcome.trajectories)


def _spread(values: Array) -> Array:
    """Turn (realization, ...) into (..., statistic), a column at a time so that no large copy is made."""
    found = np.empty((*values.shape[1:], len(_QUANTILES)))
    for column in np.ndindex(values.shape[1:]):
        found[column] = np.quantile(values[:, *column], list(_QUANTILES.values()))
    return found


def _with_spreads(result: xr.Dataset, model: Model, gathered: Gathered) -> xr.Dataset:
    result = result.assign_coords(
        store=labelled("store", [store.name for store in model.stores], "aquifer or reservoir"),
        account=labelled("account", [account.name for account in model.accounts], "store or purchase"),
        statistic=labelled("statistic", list(_QUANTILES), "statistic over all the realizations"),
    )
    for name, dims, values, meaning in (
        ("first_take", ("account",), gathered.taken, "water taken or bought in the first month"),
        ("first_put", ("store",), gathered.put, "water put in the first month"),
        ("outlook_storage", ("time", "store"), gathered.storage, "storage at the month's end"),
        ("outlook_total_storage", ("time",), gathered.storage.sum(axis=2), "all storage at the month's end"),
    ):
        result[name] = variable((*dims, "statistic"), _spread(values), meaning, model.unit)
    return result


def _with_chances(result: xr.Dataset, case: Case, gathered: Gathered) -> xr.Dataset:
    stages = np.arange(1, len(case.model.stages) + 1, dtype=np.int32)
    if len(stages):
        result = result.assign_coords(stage_or_deeper=variable("stage_or_deeper", stages, "drought stage"))
    for ending, counts, when in (("", gathered.in_month, "in"), ("_so_far", gathered.by_month, "in or before")):
        chances = counts / len(case.members)
        for column, (name, meaning) in enumerate(SHORTAGES.items()):
            meaning = f"chance of {meaning} {when} the month"
            result[f"{name}_chance{ending}"] = variable("time", chances[:, column], meaning, "1")
        if len(stages):
            meaning, of_stages = f"chance of the stage or a deeper one {when} the month", chances[:, len(SHORTAGES) :]
            result[f"stage_chance{ending}"] = variable(("time", "stage_or_deeper"), of_stages, meaning, "1")
    return result


def _with_cases(result: xr.Dataset, model: Model, members: list[int], tables: list[dict[str, Array]]) -> xr.Dataset:
    givers = [source.name for source in model.sources] + [account.name for account in model.accounts]
    groups = ["sources"] * len(model.sources) + ["stores"] * len(model.stores) + ["purchases"] * len(model.purchases)
    result = result.assign_coords(
        case=labelled("case", list(CASES), "future at a percentile of total supply"),
        giver=labelled("giver", givers, "source, store or purchase"),
        giver_group=labelled("giver", groups, "which of those it is"),
    )
    result["case_realization"] = variable("case", members, "the realization that the case is", "1")
    parts = {"given": ("giver",), "shortage_by_cause": ("cause",)}
    for name, meaning in (FIGURES | {"given": "what it gave", "shortage_by_cause": "shortage by cause"}).items():
        dims = ("case", "time", *parts.get(name, ()))
        result[f"case_{name}"] = variable(dims, [table[name] for table in tables], meaning, model.unit)
    return result
