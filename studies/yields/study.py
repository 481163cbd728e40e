"""The firm yield, the storage that it spends, and the drought that sets it."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...sim import Model
from ...sim.internal import ROUND_OFF, Account, Array
from ..execution.executor import Executor
from ..options import Options, with_options
from ..setup import case as cases
from ..setup.case import Case
from ..setup.results import study_result, variable
from ..setup.standards import reliability_metric
from .search import Search


@with_options
def firm_yield(
    scenario: cases.Source, reliability: float = 1.0, *, measure: str = "time", options: Options
) -> xr.Dataset:
    """Scale the scenario's demand to the largest that is met with a given reliability.

    The yield is a mean monthly demand that was simulated and met the standard, where one at most 0.05 % larger did not.
    With `allow_shortage`, a month or a year fails only beyond that share of its demand.

    Args:
        scenario: The path of a scenario file, a bundled name, a Scenario or a built Model.
        reliability: The standard to meet, as a share of at most 1. Reliability is the mean over the realizations.
        measure: Whether reliability counts months ("time"), water years ("annual") or volume ("volumetric").

    Returns:
        An xarray Dataset, with volumes in the scenario's unit.

        The result is the run at the yield, with `kind` "yield", the attributes `reliability` and `measure`, and these
        variables. `estimate` is "value", "low", "high" (NaN where there is no interval).

        - `yield`; `scenario_demand`, the mean monthly demand as written; and `yield_low`, `yield_high`, the demands at
          which the ends of the reliability's interval cross the standard.
        - `storage_spent`: the takeable water at the start, less its mean at the end and what events took; and
          `yield_from_storage`, that as a rate a month, up to the yield. The yield may need the starting storage even
          where none is spent.
        - `curve_reliability` (level, estimate), where the coordinate `level` is each mean monthly demand tried, rising.
        - The attributes `critical_start`, `critical_end` (such as "1934-11") and `critical_realization`: the drought
          that sets the yield, from the month after storage last peaked to the end of the largest shortage.

    Examples:
        >>> from aquibank import studies
        >>> result = studies.firm_yield("paper-example-1")
        >>> round(result["yield"].item(), 1)  # kaf a month
        16.7
    """
    executor = Executor(options)
    case = cases.chosen(cases.load(scenario), options, reliability=reliability, measure=measure)
    metric = reliability_metric(case.model, measure, reliability)
    cases.warn(case.notes)
    with executor:
        search = Search(case, executor, metric, reliability)
        met, failed = search.find()
        levels, curve = search.curve()
        notes = [
            f"Reliability does not fall steadily with demand here: {missed:.4g} {case.model.unit_label} a month "
            "is below the yield, yet misses the standard. A narrow range above the yield could meet it unseen."
            for missed in levels[(levels < met) & ~search.passes(curve[:, 0])][:1]
        ]
        cases.warn(notes)
        critical = _critical_drought(search.at(failed), search.worst.get(failed, 0), executor)
        final = replace(search.at(met), keep=case.keep, notes=(*case.notes, *notes))
        result = study_result("yield", final, executor, search.best.get(met))

    unit, spent = f"{case.model.unit} month-1", _storage_spent(case.model, result)
    result = result.assign_coords(level=variable("level", levels, "mean monthly demand", unit))
    result["curve_reliability"] = variable(("level", "estimate"), curve, metric.replace("_", " "), "1")
    result["yield"] = variable((), met, "largest mean monthly demand that meets the standard", unit)
    for end, column in (("low", 1), ("high", 2)):
        crossing = _crossing(levels, curve[:, column], reliability)
        result[f"yield_{end}"] = variable((), crossing, f"{end} end of the yield's 95 % interval", unit)
    result["scenario_demand"] = variable((), search.demand, "the scenario's mean monthly demand", unit)
    result["storage_spent"] = variable((), spent, "takeable water at the start less that at the end", case.model.unit)
    owed = np.clip(spent / case.model.months, 0, met)
    result["yield_from_storage"] = variable((), owed, "the storage spent as a rate, up to the yield", unit)
    return result.assign_attrs(reliability=float(reliability), measure=measure, **critical)


def _storage_spent(model: Model, result: xr.Dataset) -> float:
    start = np.maximum(
        model.column(Account.initial_storage, "store") - model.column(Account.min_storage, "store"), 0
    ).sum()
    fall = float(start - result.final_takeable.values.mean())
    forfeited = float(result.takeable_forfeited.values.mean()) if "takeable_forfeited" in result else 0.0
    return fall - min(forfeited, max(fall, 0))


def _crossing(levels: Array, reliability: Array, standard: float) -> float:
    """Where a curve last falls through the standard, by a straight line between the levels tried."""
    above = np.flatnonzero(reliability >= standard)
    if standard == 1 or not len(above) or above[-1] + 1 == len(levels):  # a worst case has no interval
        return np.nan
    pair = [above[-1] + 1, above[-1]]
    return float(np.interp(standard, reliability[pair], levels[pair]))


def _critical_drought(case: Case, worst: int, executor: Executor) -> dict[str, Any]:
    """Find the largest shortage of the worst realization, at a demand just too large."""
    (outcome,) = executor.outcomes(replace(case, members=range(worst, worst + 1), keep=1))
    kept = {name: values[0] for name, values in outcome.trajectories.items()}
    shortage, storage = (
        kept["shortage"],
        np.hstack([kept["storage"], kept.get("reservoir_storage", kept["storage"][:, :0])]),
    )
    failed = shortage > (case.model.allowed_shortage + ROUND_OFF) * kept["demand"]
    if not failed.any():
        return {}
    edges = np.flatnonzero(np.diff(failed, prepend=False, append=False)).reshape(-1, 2)
    first, end = max(edges, key=lambda event: shortage[event[0] : event[1]].sum())
    opening = np.concatenate([[case.model.column(Account.initial_storage, "store").sum()], storage.sum(axis=1)])[
        : first + 1
    ]
    start = np.flatnonzero(opening >= opening.max() * (1 - ROUND_OFF))[-1]
    dates = {"critical_start": str(case.model.date(start)), "critical_end": str(case.model.date(end - 1))}
    return dates | {"critical_realization": worst}
