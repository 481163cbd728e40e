"""How long do we last? Durations, with the runs that stopped first counted as censored."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..sim.internal import Process
from .ensemble import study_result, variable
from .execution.executor import Executor
from .setup import case as cases
from .setup.case import PolicySpec, RuleSpec, Source, Trajectories
from .statistics.intervals import KaplanMeier

# Each duration, and the metric that says when its clock starts.
DURATIONS = {"first_failure": None, "months_sustained": "first_call", "months_to_fill": "first_surplus"}
_TOTALS = ("total_shortage", "total_cost", "final_storage")


def survival(
    scenario: Source,
    *,
    policy: PolicySpec = None,
    recharge: RuleSpec = None,
    withdrawal: RuleSpec = None,
    target: float | str | None = None,
    tradeoff: float | None = None,
    realizations: int | None = None,
    seed: int | None = None,
    trajectories: Trajectories = 200,
    processes: Sequence[Process] = (),
    workers: int = 1,
    scheduler: Any = None,
    block_size: int | None = None,
) -> xr.Dataset:
    """The chance of having met all demand after each month, from the scenario's storage. Arguments are `run`'s.

    The result is the run, with `kind` "survival" and these variables. `elapsed` counts months from 0 to the run's
    length; `estimate` is "value", "low", "high" (NaN where there is no interval).

    - `survival` (elapsed, estimate): the chance of no failure in that many months from the start.
    - `survival_from_call` (elapsed, estimate): the same from the first call on the banks, by Kaplan-Meier; NaN
      beyond what the runs can tell.
    """
    executor = Executor(workers, scheduler, block_size)
    source = cases.load(scenario)
    spec = cases.choose_policy(source, policy, recharge, withdrawal, target=target, tradeoff=tradeoff)
    case = cases.prepare(source, spec, realizations, seed, trajectories, processes).recording(policy=spec)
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


def fit(result: xr.Dataset, duration: str) -> KaplanMeier:
    """Over the realizations in which the duration's clock started."""
    lengths = result[duration].values
    origin = DURATIONS[duration]
    watched = result.sizes["time"] - (result[origin].values if origin else np.zeros(len(lengths)))
    if duration == "months_to_fill":  # not full after n months means more than n; not failed means n or more
        watched = np.nextafter(watched, np.inf)
    started = np.isfinite(watched)
    return KaplanMeier.of(lengths[started], watched[started], sampling(result) == "independent")


def sampling(result: xr.Dataset) -> str:
    """How the realizations stand to each other: single, identical, dependent or independent."""
    if result.sizes["member"] == 1:
        return "single"
    stated = result.attrs.get("sampling", "independent")
    # A user's policy may draw numbers where the model draws none.
    differ = any(np.ptp(result[name].values) > 1e-6 * result[name].values.max() for name in _TOTALS)
    return "independent" if stated == "identical" and differ else stated
