"""Rationing: demand is cut by the deepest stage whose level the storage, or another signal, is below."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from ..arrays import Array, ByRealization, ratio, total
from ..kernels import Grid, Line, LineOut, kernel
from ..linear.outlook import Outlook
from ..model import Model, just_below, openings
from ..state.clock import Act, Turn
from ..state.effects import Effect, Ration
from ..state.monthly_values import MonthlyValues
from ..state.state import State
from .base import InPlan, Remembered, Term
from .variable import Variable, metric, monthly


class DroughtStages(Term):
    name = "drought_stages"
    in_plan = InPlan.LEFT_OUT

    below: Array  # (stage, realization): the level under which each is declared, this month
    until: Array  # (stage, realization): the level under which it then holds
    cuts: Array  # (stage, realization): the share of demand that each cuts
    stage: ByRealization  # the one in force, or 0 for none
    cut: ByRealization  # its share
    rationed: ByRealization
    deepest: ByRealization  # the deepest stage so far in this water year
    years: Array  # (stage from 0, realization): the whole water years whose deepest it was

    def __init__(self, state: State) -> None:
        self._openings = state.variants.each(lambda model: openings(model, model.stage_trigger.stores))
        self._counted: list[int] = []  # the rows of the stores that are judged
        self.cuts = state.variants.numbers(lambda model: [stage.cut for stage in model.stages])
        self.below, self.until = np.zeros(self.cuts.shape), np.zeros(self.cuts.shape)
        self.stage, self.cut, self.rationed, self.deepest = (state.by_realization() for _ in range(4))
        self.years = np.zeros((len(self.cuts) + 1, state.size))
        given = state.model.today.stage if state.model.today else None
        self._starts_afresh = given is None
        if given:
            self.stage[:], self.cut[:] = given, self.cuts[given - 1]

    @classmethod
    def used(cls, model: Model) -> bool:
        return bool(model.stages)

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.LIMITS: self._ration}

    def effects(self) -> list[Effect]:
        return [Ration(self.rationed)]

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        return {
            "stage": monthly("1", "drought stage, or 0 for none", lambda term: term.stage, sparse=True),
            "years_by_stage": metric(
                "1",
                "share of whole water years whose deepest drought stage is this",
                lambda term: ratio(term.years, total(term.years), np.nan),
                "stage_number",
            ),
        }

    def _ration(self, state: State) -> None:
        model, calendar_month = state.model, state.model.calendar_month(state.month)
        if state.month in self._openings[0]:
            self._count_stores(state)
        if state.month in self._openings[0] or self._levels.varies:
            self.below[:], self.until[:] = np.split(just_below(self._levels.at(state.month, state.signals)), 2)
        if (state.month == 0 and self._starts_afresh) or model.stage_trigger.declared_in in (None, calendar_month):
            self._declare(state)
        np.multiply(state.balance.demand, self.cut, out=self.rationed)
        if calendar_month == model.year_start:
            self.deepest.fill(0.0)
        np.maximum(self.deepest, self.stage, out=self.deepest)
        if model.ends_whole_year(state.month):
            self.years[self.deepest.astype(int), np.arange(state.size)] += 1

    def _count_stores(self, state: State) -> None:
        """A level in percent is of the stores that have opened so far."""
        levels = []
        for model, dated in zip(state.variants.models, self._openings, strict=True):
            curves = [stage.below for stage in model.stages]
            curves += [stage.below if stage.until is None else stage.until for stage in model.stages]
            levels.append([dated[state.month].over_run(curve, model) for curve in curves])
        self._levels = MonthlyValues(state.variants, levels)
        self._counted = self._openings[0][state.month].rows

    def _declare(self, state: State) -> None:
        signal = state.model.stage_trigger.signal
        if not self._counted and (signal is None or signal.stores):
            return  # there is nothing to judge until a store has opened
        judged = state.signals.now[signal.name] if signal else total(state.stock.storage[self._counted])
        _deepest(judged, self.below, self.until, self.cuts, self.stage, self.cut)

    def today(self, state: State) -> Remembered:
        return {"stage": int(self.stage[0])}

    def foresee(self, outlook: Outlook) -> None:
        model = outlook.model
        outlook.left_out.add(self.name)
        if outlook.exact and (model.shortage_cost or model.blending):  # only then can rationing to recharge pay
            deepest_cut = max(stage.cut for stage in model.stages)
            outlook.cuts = np.maximum(deepest_cut * outlook.future.demand - outlook.call, 0)

    @classmethod
    def steadied(cls, model: Model) -> Model:
        """A plan is given its deficit, so nothing is cut. The stages are still judged, since a step may ask."""
        return replace(model, stages=tuple(stage._replace(cut=0.0) for stage in model.stages))


@kernel
def _deepest(judged: Line, below: Grid, until: Grid, cuts: Grid, stage: LineOut, cut: LineOut) -> None:
    """A stage counts as declared while it, or a deeper one, is in force."""
    before = stage.copy()
    stage[:] = 0.0
    cut[:] = 0.0
    for row in range(len(cuts)):
        for k in range(len(judged)):
            if judged[k] < (until[row, k] if before[k] > row else below[row, k]):
                stage[k], cut[k] = row + 1, cuts[row, k]
