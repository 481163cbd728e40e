"""Several policies on the same random draws."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from ... import policies as catalog
from ...sim import InputError
from ...sim.internal import ROUND_OFF, Array
from ..execution.executor import Executor
from ..options import Options, with_options
from ..runs.water_levels import MONTHS_BELOW, months_below
from ..setup import case as cases
from ..setup.case import Case, PolicySpec, Source
from ..setup.results import labelled, study_result, variable
from ..statistics import intervals
from ..statistics.stopping_rule import RELIABILITIES
from .entrants import entrants
from .of_scenarios import compare_scenarios
from .policies_answer import BOUND

_TOTALS = {"shortage": "total_shortage", "cost": "total_cost", "final_storage": "final_storage"}


@with_options
def compare(
    scenario: Source | Sequence[Source],
    policies: Sequence[PolicySpec] | None = None,
    *,
    bound_realizations: int = 50,
    options: Options,
) -> xr.Dataset:
    """Run several policies, or several scenarios, on the same draws.

    The objective is total shortage, or total cost if the scenario prices shortage (attribute `objective`). `target` and
    `tradeoff` serve the forms of rule 6 that need them.

    Args:
        scenario: The path of a scenario file, a bundled name, a Scenario or a built Model. A list of scenarios compares
            them as alternatives.
        policies: The policies to run, each in a form that `policies.create` takes. By default they are the scenario's
            own, every pairing of the rules that it allows, and `paced`.
        bound_realizations: The bound of perfect foresight is slow, so it is computed for only this many of the first
            realizations (0 for none). Each gap is taken over those same realizations.

    Returns:
        An xarray Dataset, with volumes in the scenario's unit.

        The result is the run of the best policy, with `kind` "compare" and these variables. `policy` and `other` both
        list the policies from best to worst; `estimate` is "value", "low", "high" (NaN where there is no interval).

        - `policy_shortage`, `policy_cost`, `policy_final_storage`, `policy_time_reliability`,
          `policy_annual_reliability`, `policy_volumetric_reliability` (policy, estimate): means over the realizations.
        - `shortage_difference`, `cost_difference` (policy, other, estimate): policy minus other, paired.
        - The attribute `scenario_policy` names the scenario's own policy, whether or not it was compared.
        - `pareto` (policy): no other policy is as good on both shortage and cost, and better on one.
        - `verdict` (policy): against the best, "best", "same", "worse", or "unclear" if the ensemble cannot tell.
        - `bound` (estimate) and `gap` (policy, estimate), with the attributes `bound_realizations` and `bound_relaxed`,
          unless the bound is left out.

        Given a list of scenarios, it runs each on the first one's futures, under its own policy or the one in
        `policies`. The result is then the run of the first, with `kind` "alternatives", and `shortage_avoided`,
        `cost_added`, `present_cost_added`, `storage_added` (alternative, estimate), and `cost_per_volume_avoided` and
        `initial_storage_added` (alternative). Only `present_cost_added` is discounted.

    Examples:
        >>> from aquibank import studies
        >>> result = studies.compare("paper-example-1", ["min-cost", "max-duration"], bound_realizations=0)
        >>> result.policy_time_reliability.sel(estimate="value").round(2).values.tolist()
        [0.83, 0.72]
    """
    if isinstance(scenario, list | tuple):
        if len(scenario) != 1:
            return compare_scenarios(scenario, policies, options)
        scenario = scenario[0]
    executor, source = Executor(options), cases.load(scenario)  # type: ignore[arg-type]
    base = cases.prepare(source, {}, options)
    field, notes = entrants(source, policies, options)
    count = min(cases.whole("bound_realizations", bound_realizations, 0), len(base.members))
    runs = list(field)
    if count and all(case.policy.name != BOUND for case in runs):
        try:
            runs.append(cases.prepare(source, BOUND, replace(options, realizations=count, trajectories=0)))
        except InputError as error:
            notes.append(f"The bound is left out: {error}")
    notes = list(dict.fromkeys([*(note for case in runs for note in case.notes), *notes]))
    cases.warn(notes)

    scores = _Scores(base)
    with executor:
        executor.progress.total = sum(len(case.members) for case in runs) + base.keep
        for case, metrics in zip(runs, executor.metrics(runs), strict=True):
            if count and case.policy.name == BOUND:
                scores.add_bound(case, metrics)
            if case in field:
                scores.add(case, metrics)
        best = replace(scores.cases[scores.order[0]], keep=base.keep, notes=tuple(notes))
        best = best.recording(
            policies=policies, target=options.target, tradeoff=options.tradeoff, bound_realizations=count
        )
        result = study_result("compare", best, executor, scores.leader.get(scores.order[0]))
    result.attrs |= {"objective": scores.objective, "scenario_policy": catalog.create(cases.own_policy(source)).name}
    return scores.added_to(result)


class _Scores:
    """What is kept of each policy's run, and their order so far."""

    def __init__(self, base: Case) -> None:
        self._model, self._independent = base.model, base.has_intervals
        self.objective = "cost" if base.model.shortage_cost else "shortage"
        self.cases: list[Case] = []
        self.leader: dict[int, dict[str, Array]] = {}  # all the metrics of the best so far, by its place
        self._totals: dict[str, list[Array]] = {name: [] for name in _TOTALS}
        self._reliabilities: dict[str, list[Array]] = {name: [] for name in RELIABILITIES}
        self._months_below: list[float] = []
        self._bound: tuple[Array, str] | None = None

    def add(self, case: Case, metrics: dict[str, Array]) -> None:
        """A tie on the objective goes to the cheaper, then to the more reliable, and then to the earlier."""
        self.cases.append(case)
        self._months_below.append(months_below(metrics))
        for name, rows in self._totals.items():
            rows.append(metrics[_TOTALS[name]])
        for name, rows in self._reliabilities.items():
            rows.append(intervals.reliability(metrics[name], self._independent))
        means = {name: np.array([row.mean() for row in rows]) for name, rows in self._totals.items()}
        self._noise = {"shortage": ROUND_OFF * metrics["total_demand"].mean(), "cost": ROUND_OFF * means["cost"].max()}
        self._ranks = ranks = {name: _ranks(means[name], noise) for name, noise in self._noise.items()}
        failing = _ranks(-np.array(self._reliabilities["time_reliability"])[:, 0], 1e-12)
        self.order = np.lexsort((failing, ranks["shortage"], ranks["cost"], ranks[self.objective]))
        if self.cases[self.order[0]] is case:
            self.leader = {self.order[0]: metrics}

    def add_bound(self, case: Case, metrics: dict[str, Array]) -> None:
        self._bound = metrics[f"{self.objective}_bound"], case.policy.attributes(case.model)["relaxed"]

    def added_to(self, result: xr.Dataset) -> xr.Dataset:
        names = [self.cases[i].policy.name for i in self.order]
        result = result.assign_coords({dim: labelled(dim, names, "policy") for dim in ("policy", "other")})
        for name, totals in self._totals.items():
            rows, meaning = [totals[i] for i in self.order], f"mean {_TOTALS[name].replace('_', ' ')}"
            means = [intervals.mean(row, self._independent, least=0) for row in rows]
            result[f"policy_{name}"] = variable(("policy", "estimate"), means, meaning, self._unit(name))
            if name in self._noise:
                result[f"{name}_difference"] = variable(
                    ("policy", "other", "estimate"),
                    [[self._paired(one, other, name) for other in rows] for one in rows],
                    f"{meaning} of the policy less that of the other",
                    self._unit(name),
                )
        for name, rows in self._reliabilities.items():
            meaning = f"mean {name.replace('_', ' ')}"
            result[f"policy_{name}"] = variable(("policy", "estimate"), np.array(rows)[self.order], meaning, "1")
        if np.isfinite(below := np.array(self._months_below)[self.order]).any():
            result["policy_months_below_threshold"] = variable("policy", below, MONTHS_BELOW, "month")
        front = intervals.unbeaten(self._ranks["shortage"], self._ranks["cost"])[self.order]
        result["pareto"] = variable("policy", front, "no other policy beats it on both shortage and cost")
        verdicts = [_verdict(row) for row in result[f"{self.objective}_difference"].values[1:, 0]]
        result["verdict"] = labelled("policy", ["best", *verdicts], f"against the best policy, on {self.objective}")
        return self._with_bound(result, *self._bound) if self._bound else result

    def _with_bound(self, result: xr.Dataset, bound: Array, relaxed: str) -> xr.Dataset:
        name, unit = self.objective, self._unit(self.objective)
        gaps = np.array([self._paired(self._totals[name][i][: len(bound)], bound, name) for i in self.order])
        gaps[:, 1] = np.maximum(gaps[:, 1], np.minimum(gaps[:, 0], 0))  # a negative gap itself must not be hidden
        least = intervals.mean(bound, self._independent, least=0)
        result["bound"] = variable("estimate", least, f"mean total {name} below which no policy can come", unit)
        result["gap"] = variable(("policy", "estimate"), gaps, f"mean {name} above the bound", unit)
        return result.assign_attrs(bound_realizations=len(bound), bound_relaxed=relaxed)

    def _paired(self, one: Array, other: Array, name: str) -> Array:
        return intervals.paired(one - other, self._noise[name], self._independent)

    def _unit(self, name: str) -> str:
        return self._model.currency if name == "cost" else self._model.unit


def _ranks(means: Array, noise: float) -> Array:
    """Ranks from 0, shared by means that differ by round-off alone."""
    order = np.argsort(means)
    ranks = np.zeros(len(means), dtype=int)
    ranks[order[1:]] = np.cumsum(np.diff(means[order]) > noise)
    return ranks


def _verdict(difference: Array) -> str:
    value, low, high = difference
    if low <= 0 <= high:
        return "unclear"
    return "same" if value == 0 else "worse"
