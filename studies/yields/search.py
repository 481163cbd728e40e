"""The search for the largest demand that is met with a given reliability."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...sim import InputError, Model, Policy
from ...sim.internal import ROUND_OFF, Account, Array, Made, SharingHydrology, Traces, nameplate, traces_of
from ..execution.executor import Executor
from ..setup.case import Case
from ..statistics import intervals

TOLERANCE = 5e-4  # half of what is promised, which leaves room to round the printed figure down
_SIDE_BY_SIDE = 256  # demands tried in one block, where nothing is random
_CURVE_DOWN_TO = 0.5
_NEAR = 0.15  # a reliability this little short of the standard may come back up to it at a larger demand
_MOST_PROBES, _MOST_RUNS = 4096, 32  # demands tried above a yield: side by side, or each as a run of its own


@dataclass(frozen=True, eq=False)
class _Scaled(SharingHydrology):
    """A model's futures with the demand multiplied by one factor, or its first future by one for each realization."""

    base: Model
    factors: float | Array

    def traces(self, seed: int, members: range, made: Made | None = None) -> Traces:
        if not isinstance(self.factors, np.ndarray):
            traces = traces_of(self.base, seed, members, made)
            return traces._replace(demand=traces.demand * self.factors)
        traces = self.base.traces(seed, range(1))
        return traces._replace(demand=traces.demand * self.factors[members.start : members.stop])


class Search:
    """Scan the whole range before closing in, since reliability need not fall steadily as demand rises."""

    def __init__(self, case: Case, executor: Executor, metric: str, standard: float) -> None:
        self._case, self._executor, self._metric, self._standard = case, executor, metric, standard
        self._independent = case.has_intervals
        self._tried: dict[float, Array] = {}
        self.worst: dict[float, int] = {}  # the realization with the most shortage at each demand
        self.best: dict[float, dict[str, Array]] = {}  # the metrics at the largest demand that passed
        self._supply, self.demand = _mean_flows(case)
        if not self.demand > 0:
            raise InputError(
                "The scenario has no demand to scale. Give it one of any size: its pattern is what counts."
            )
        built_in = type(case.policy).__module__.startswith("aquibank.")  # a user's policy may draw numbers of its own
        one_future = not case.draws and (len(case.members) == 1 or case.sampling == "identical")
        self._side_by_side = one_future and built_in and case.policy.block_size >= Policy.block_size
        executor.progress.total = 3 * _SIDE_BY_SIDE if self._side_by_side else 27 * len(case.members)

    def at(self, level: float) -> Case:
        model = self._case.model
        return replace(self._case, model=replace(model, hydrology=_Scaled(model, level / self.demand)), keep=0)

    def passes(self, reliability: Array) -> Array:
        return reliability >= self._standard - 1e-12

    def curve(self) -> tuple[Array, Array]:
        levels = sorted(self._tried)
        return np.array(levels), np.array([self._tried[level] for level in levels])

    def find(self) -> tuple[float, float]:
        """The largest demand seen to meet the standard, and the next one up, which does not."""
        top = self._top()
        self._try(np.linspace(0, top, (_SIDE_BY_SIDE if self._side_by_side else 8) + 1))
        # Rounds of two or four, whatever the workers: whole runs share out best, and the answer must not change.
        for _ in range(0 if self._side_by_side else 2):
            levels, curve = self.curve()
            risk = np.sqrt(1 - curve[:, 0])  # the root favours the high reliabilities, which are those in use
            drops = np.abs(np.diff(risk)) * (curve[:-1, 0] >= min(_CURVE_DOWN_TO, self._standard))
            steepest = np.argsort(-drops, kind="stable")[: min(4, np.count_nonzero(drops))]
            self._try((levels[steepest] + levels[steepest + 1]) / 2)
        met, failed = self._close_in(top)
        while met and self._passes_above(failed):
            met, failed = self._close_in(top)
        return met, failed

    def _close_in(self, top: float) -> tuple[float, float]:
        while True:
            levels, curve = self.curve()
            last = np.flatnonzero(self.passes(curve[:, 0]))[-1]
            met, failed = float(levels[last]), float(levels[last + 1])
            if failed - met <= TOLERANCE * met or failed < ROUND_OFF * top:
                return met, failed
            if self._side_by_side:
                self._try(np.linspace(met, failed, 66)[1:-1])
            else:
                self._try(np.linspace(met, failed, 4)[1:-1] if met else [failed / 64, failed / 8])

    def _passes_above(self, failed: float) -> bool:
        """Comb the demands above a yield. More demand can start rationing sooner, and so fail in fewer months."""
        model = self._case.model
        if not (self._side_by_side or model.stages):
            return False
        levels, curve = self.curve()
        near = np.flatnonzero(curve[:, 0] >= self._standard - _NEAR)[-1]
        end = min(max(levels[min(near + 1, len(levels) - 1)], 1.04 * failed), levels[-1])
        if self._side_by_side:
            count = np.clip(2 * 10**7 // (model.months * len(model.accounts)), 512, _MOST_PROBES)
            step = max(np.log(end / failed) / count, TOLERANCE / 20)
        else:
            count, step = _MOST_RUNS, 2 * TOLERANCE
        probes = failed * np.exp(step * np.arange(1, count + 1))
        probes = probes[probes < end]
        self._try(probes)
        last = np.flatnonzero(self.passes(np.array([self._tried[level][0] for level in probes])))[-1:]
        kept = probes[last[0] : last[0] + 2] if len(last) else ()
        for level in set(probes) - {*levels, *kept}:  # they would swamp the curve
            del self._tried[level]
        return bool(len(last))

    def _top(self) -> float:
        """A demand beyond the yield, and as a rule beyond the useful part of the curve."""
        model = self._case.model
        top = 2 * (self._supply + model.column(Account.initial_storage, "store").sum() / model.months) or self.demand
        top += 2 * sum(
            most
            for p in model.purchases
            if (most := min(nameplate(p.max_pumping), nameplate(p.annual_take_limit) / 12)) < np.inf
        )
        top *= 1 - 1e-7  # so that no demand tried falls on the true yield, where round-off would decide
        for _ in range(12):
            self._try([top])
            if not self.passes(self._tried[top][0]):
                return top
            top *= 4
        if model.purchases:
            raise InputError(
                "Every demand is met, since a purchase has no limit. Give it an annual_limit or a max_rate."
            )
        raise InputError(
            f"Every demand meets a reliability of {self._standard:g}, because months with no demand never fail. "
            "Ask for a higher reliability, or for the volumetric measure."
        )

    def _try(self, levels: Sequence[float] | Array) -> None:
        levels = [float(level) for level in levels if level not in self._tried]
        if self._side_by_side and levels:
            model = replace(self._case.model, hydrology=_Scaled(self._case.model, np.array(levels) / self.demand))
            (metrics,) = self._executor.metrics([replace(self._case, model=model, members=range(len(levels)), keep=0)])
            self._tried |= zip(levels, map(intervals.bare, metrics[self._metric]), strict=True)
            return
        for level, metrics in zip(levels, self._executor.metrics([self.at(level) for level in levels]), strict=True):
            self._tried[level] = intervals.reliability(metrics[self._metric], self._independent)
            self.worst[level] = int((metrics["total_shortage"] * np.isfinite(metrics["first_failure"])).argmax())
            if self.passes(self._tried[level][0]) and level > max(self.best, default=-1):
                self.best = {level: metrics}


def _mean_flows(case: Case) -> tuple[float, float]:
    """The mean monthly supply and demand over all realizations."""
    sums = np.zeros(2)
    step = max(1, 2 * 10**6 // case.model.months)
    for start in range(0, len(case.members), step):
        members = case.members[start : start + step]
        sums += [trace.mean() * len(members) for trace in case.model.traces(case.seed, members)[:2]]
    return float(sums[0] / len(case.members)), float(sums[1] / len(case.members))
