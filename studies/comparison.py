"""Which policy? Several, on the same random draws."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from .. import policies as catalog
from .. import scenarios
from ..sim import InputError, Policy
from ..sim.internal import ROUND_OFF, Array, Model, Process, Side
from .ensemble import has_intervals, labels, study_result, variable
from .execution.executor import Executor
from .setup import case as cases
from .setup.case import Case, PolicySpec, Source, Trajectories
from .statistics import intervals
from .statistics.stopping_rule import RELIABILITIES

BOUND = "perfect-foresight"
_OPTIONS = {"max-access-duration": ("target",), "max-access": ("target", "tradeoff")}


def compare(
    scenario: Source,
    policies: Sequence[PolicySpec] | None = None,
    *,
    target: float | str | None = None,
    tradeoff: float | None = None,
    bound_realizations: int = 50,
    realizations: int | None = None,
    seed: int | None = None,
    trajectories: Trajectories = 200,
    processes: Sequence[Process] = (),
    workers: int = 1,
    scheduler: Any = None,
    block_size: int | None = None,
) -> xr.Dataset:
    """Run `policies`, or the scenario's own and every pairing of the rules that it allows, on the same draws.

    The objective is total shortage, or total cost if the scenario prices shortage (attribute `objective`). The
    bound of perfect foresight is slow, so it is computed for the first `bound_realizations` only (0 for none), and
    each gap is taken over those same realizations. `target` and `tradeoff` serve the forms of rule 6 that need them.

    The result is the run of the best policy, with `kind` "compare" and these variables. `policy` and `other` both
    list the policies from best to worst; `estimate` is "value", "low", "high" (NaN where there is no interval).

    - `policy_shortage`, `policy_cost`, `policy_time_reliability`, `policy_annual_reliability`,
      `policy_volumetric_reliability` (policy, estimate): means over the realizations.
    - `shortage_difference`, `cost_difference` (policy, other, estimate): policy minus other, paired.
    - The attribute `scenario_policy` names the scenario's own policy, whether or not it was compared.
    - `pareto` (policy): no other policy is as good on both shortage and cost, and better on one.
    - `verdict` (policy): against the best, "best", "same", "worse", or "unclear" if the ensemble cannot tell.
    - `bound` (estimate) and `gap` (policy, estimate), with the attributes `bound_realizations` and `bound_relaxed`,
      unless the bound is left out.
    """
    executor = Executor(workers, scheduler, block_size)
    source = cases.load(scenario)
    base = cases.prepare(source, {}, realizations, seed, trajectories, processes)
    options = _rule_options(source, target, tradeoff)
    entrants, notes = _pairings(source, base, options) if policies is None else _chosen(source, base, policies, options)
    if policies is not None:
        _check_options(policies, target=target, tradeoff=tradeoff)
    count = min(cases.whole("bound_realizations", bound_realizations, 0), len(base.members))
    runs = list(entrants)
    if count and all(case.policy.name != BOUND for case in runs):
        try:
            runs.append(cases.prepare(source, BOUND, count, base.seed, 0, processes))
        except InputError as error:
            notes.append(f"The bound is left out: {error}")
    notes = list(dict.fromkeys([*(note for case in runs for note in case.notes), *notes]))
    cases.warn(notes)

    objective = "cost" if base.model.shortage_cost else "shortage"
    independent = has_intervals(base)
    totals: dict[str, list[Array]] = {"shortage": [], "cost": []}
    reliabilities: dict[str, list[Array]] = {name: [] for name in RELIABILITIES}
    bound, relaxed = None, ""
    leader: dict[int, dict[str, Array]] = {}  # the metrics of the best so far
    with executor:
        executor.progress.total = sum(len(case.members) for case in runs) + base.keep
        for case, metrics in zip(runs, executor.metrics(runs), strict=True):
            if count and case.policy.name == BOUND:
                bound, relaxed = metrics[f"{objective}_bound"], case.policy.attributes(case.model)["relaxed"]
            if case in entrants:
                for name, rows in totals.items():
                    rows.append(metrics[f"total_{name}"])
                for name, rows in reliabilities.items():
                    rows.append(intervals.reliability(metrics[name], independent))
                means = {name: np.array([row.mean() for row in rows]) for name, rows in totals.items()}
                noise = {
                    "shortage": ROUND_OFF * metrics["total_demand"].mean(),
                    "cost": ROUND_OFF * means["cost"].max(),
                }
                ranks = {name: _ranks(means[name], noise[name]) for name in totals}
                failing = _ranks(-np.array(reliabilities["time_reliability"])[:, 0], 1e-12)
                order = np.lexsort((failing, ranks["shortage"], ranks["cost"], ranks[objective]))
                if entrants[order[0]] is case:
                    leader = {order[0]: metrics}
        best = replace(entrants[order[0]], keep=base.keep, notes=tuple(notes))
        best = best.recording(policies=policies, target=target, tradeoff=tradeoff, bound_realizations=count)
        result = study_result("compare", best, executor, leader.get(order[0]))

    names = labels([entrants[i].policy.name for i in order])
    totals = {name: [rows[i] for i in order] for name, rows in totals.items()}
    units = {"shortage": base.model.unit, "cost": base.model.currency}

    def paired(one: Array, other: Array, name: str) -> Array:
        difference = one - other
        return intervals.mean(np.where(np.abs(difference) <= noise[name], 0, difference), independent)

    result = result.assign_coords(policy=("policy", names), other=("other", names))
    result.attrs |= {"objective": objective, "scenario_policy": catalog.create(cases.own_policy(source)).name}
    for name, rows in totals.items():
        estimates = [intervals.mean(row, independent, least=0) for row in rows]
        result[f"policy_{name}"] = variable(("policy", "estimate"), estimates, f"mean total {name}", units[name])
        result[f"{name}_difference"] = variable(
            ("policy", "other", "estimate"),
            [[paired(one, other, name) for other in rows] for one in rows],
            f"mean total {name} of the policy less that of the other",
            units[name],
        )
    for name, rows in reliabilities.items():
        meaning = f"mean {name.replace('_', ' ')}"
        result[f"policy_{name}"] = variable(("policy", "estimate"), np.array(rows)[order], meaning, "1")
    front = _pareto(ranks["shortage"], ranks["cost"])[order]
    result["pareto"] = variable("policy", front, "no other policy beats it on both shortage and cost")
    verdicts = [_verdict(row) for row in result[f"{objective}_difference"].values[1:, 0]]
    result["verdict"] = variable("policy", labels(["best", *verdicts]), f"against the best policy, on {objective}")
    if bound is not None:
        gaps = np.array([paired(row[: len(bound)], bound, objective) for row in totals[objective]])
        gaps[:, 1] = np.maximum(gaps[:, 1], np.minimum(gaps[:, 0], 0))  # a negative gap itself must not be hidden
        meaning = f"mean total {objective} below which no policy can come"
        result["bound"] = variable("estimate", intervals.mean(bound, independent, least=0), meaning, units[objective])
        result["gap"] = variable(("policy", "estimate"), gaps, f"mean {objective} above the bound", units[objective])
        result.attrs |= {"bound_realizations": len(bound), "bound_relaxed": relaxed}
    return result


def _rule_options(source: scenarios.Scenario | Model, target: Any, tradeoff: float | None) -> dict[str, Any]:
    """Rule 6's options, from the call or else from the scenario's own recharge rule."""
    own = (cases.sides_of(cases.own_policy(source)) or {}).get("recharge")
    given = {"target": target, "tradeoff": tradeoff}
    return (own if isinstance(own, dict) else {}) | {name: value for name, value in given.items() if value is not None}


def _check_options(specs: Sequence[PolicySpec], **given: Any) -> None:
    for name, value in given.items():
        if value is not None and all(_with_options(s, {name: value}) == _with_options(s, {}) for s in specs):
            raise InputError(f"None of these policies takes a {name}. Leave it out, or add one such as max-access.")


def _with_options(spec: PolicySpec, options: dict[str, Any]) -> PolicySpec:
    sides = cases.sides_of(spec) or {}
    if not isinstance(rule := sides.get("recharge"), str) or rule not in _OPTIONS:
        return spec
    return sides | {"recharge": {"rule": rule} | {name: options[name] for name in _OPTIONS[rule] if name in options}}


def _chosen(
    source: scenarios.Scenario | Model, base: Case, specs: Sequence[PolicySpec], options: dict[str, Any]
) -> tuple[list[Case], list[str]]:
    if isinstance(specs, str | dict | Policy) or not specs:
        raise InputError("policies must be a list of at least one policy. Leave it out to compare every pairing.")
    entrants = [_entrant(source, base, _with_options(cases.with_own_options(source, s), options)) for s in specs]
    names = [case.policy.name for case in entrants]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two of the policies are named {repeated[0]!r}. Leave one out, or give each its own name.")
    return entrants, []


def _pairings(source: scenarios.Scenario | Model, base: Case, options: dict[str, Any]) -> tuple[list[Case], list[str]]:
    """The scenario's own policy, which wins a tie, and every pairing that can run."""
    # An lp- twin differs from its rule only under limits that tie aquifers together.
    twins = bool(base.model.shared_limits or base.model.blending)
    usable: dict[Side, list[Any]] = {"recharge": [], "withdrawal": []}
    notes = []
    for side, rules in usable.items():
        for rule in catalog.names(side):
            if rule.startswith("lp-") and not twins:
                continue
            if missing := [name for name in _OPTIONS.get(rule, ()) if name not in options]:
                notes.append(f"{rule} is left out: it needs a {' and a '.join(missing)}.")
                continue
            try:
                catalog.create(_with_options({side: rule}, options)).check(base.model)
                rules.append(rule)
            except InputError as error:
                notes.append(f"{rule} is left out: {error}")
    pairs = [{"recharge": put, "withdrawal": take} for put, take in product(*usable.values())]
    entrants = [_entrant(source, base, spec) for spec in (None, *(_with_options(pair, options) for pair in pairs))]
    return list({case.policy.name: case for case in entrants}.values()), notes


def _entrant(source: scenarios.Scenario | Model, base: Case, spec: PolicySpec) -> Case:
    return replace(cases.prepare(source, spec, len(base.members), base.seed, 0, base.processes), model=base.model)


def _ranks(means: Array, noise: float) -> Array:
    """Ranks from 0, shared by means that differ by round-off alone."""
    order = np.argsort(means)
    ranks = np.zeros(len(means), dtype=int)
    ranks[order[1:]] = np.cumsum(np.diff(means[order]) > noise)
    return ranks


def _pareto(shortage: Array, cost: Array) -> Array:
    as_good = (shortage <= shortage[:, None]) & (cost <= cost[:, None])
    return np.count_nonzero(as_good & ~as_good.T, axis=1) == 0


def _verdict(difference: Array) -> str:
    value, low, high = difference
    if low <= 0 <= high:
        return "unclear"
    return "same" if value == 0 else "worse"
