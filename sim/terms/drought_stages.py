"""Rationing: demand is cut by the deepest stage whose level the storage, or a source's share, is below."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from ..arrays import ROUND_OFF, Array, ByRealization, ratio, total
from ..kernels import Grid, Line, LineOut, kernel
from ..linear.outlook import Outlook
from ..model import Model, openings
from ..state.clock import Act, Turn
from ..state.effects import Effect, Ration
from ..state.state import State
from ..state.variants import by_variant
from .base import InPlan, Remembered, Term
from .variable import Variable, metric, monthly


class DroughtStages(Term):
    name = "drought_stages"
    in_plan = InPlan.LEFT_OUT

    levels: Array  # (stage, realization), as they stand since a store last opened
    cuts: Array  # (stage, realization): the share of demand that each cuts
    stage: ByRealization  # the one in force, or 0 for none
    cut: ByRealization  # its share
    rationed: ByRealization
    deepest: ByRealization  # the deepest stage so far in this water year
    years: Array  # (stage from 0, realization): the whole water years whose deepest it was

    def __init__(self, state: State) -> None:
        self._openings = state.variants.each(lambda model: openings(model, model.stage_trigger.stores))
        self._counted: list[int] = []  # the rows of the stores that are judged
        self.cuts = state.variants.numbers(lambda model: [cut for _, cut in model.stages])
        self.levels = np.zeros(self.cuts.shape)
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
            self._set_levels(state)
        if (state.month == 0 and self._starts_afresh) or model.stage_trigger.declared_in in (None, calendar_month):
            self._declare(state)
        np.multiply(state.balance.demand, self.cut, out=self.rationed)
        if calendar_month == model.year_start:
            self.deepest.fill(0.0)
        np.maximum(self.deepest, self.stage, out=self.deepest)
        if model.ends_whole_year(state.month):
            self.years[self.deepest.astype(int), np.arange(state.size)] += 1

    def _set_levels(self, state: State) -> None:
        counted = [dated[state.month] for dated in self._openings]
        models = state.variants.models
        levels = [[now.volume(level) for level, _ in model.stages] for now, model in zip(counted, models, strict=True)]
        # Storage at a level is not below it, whatever the unit's last digit.
        state.variants.spread(by_variant(levels) * (1 - ROUND_OFF), out=self.levels)
        self._counted = counted[0].rows

    def _declare(self, state: State) -> None:
        if (source := state.model.stage_trigger.source) is not None:
            _deepest(state.shares.now[source], self.levels, self.cuts, self.stage, self.cut)
        elif self._counted:  # there is nothing to judge until a store has opened
            _deepest(total(state.stock.storage[self._counted]), self.levels, self.cuts, self.stage, self.cut)

    def today(self, state: State) -> Remembered:
        return {"stage": int(self.stage[0])}

    def foresee(self, outlook: Outlook) -> None:
        model = outlook.model
        outlook.left_out.add(self.name)
        if outlook.exact and (model.shortage_cost or model.blending):  # only then can rationing to recharge pay
            deepest_cut = max(cut for _, cut in model.stages)
            outlook.cuts = np.maximum(deepest_cut * outlook.future.demand - outlook.call, 0)

    @classmethod
    def steadied(cls, model: Model) -> Model:
        return replace(model, stages=())


@kernel
def _deepest(judged: Line, levels: Grid, cuts: Grid, stage: LineOut, cut: LineOut) -> None:
    stage[:] = 0.0
    cut[:] = 0.0
    for row in range(len(levels)):
        for k in range(len(judged)):
            if judged[k] < levels[row, k]:
                stage[k], cut[k] = row + 1, cuts[row, k]
