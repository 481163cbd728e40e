"""Rationing: demand is cut by the deepest stage whose level the storage, or a source's share, is below."""

from typing import ClassVar

import numpy as np

from ..arrays import ROUND_OFF, Array, spread, total
from ..block import Block, Phase, Steps
from ..linear.outlook import Outlook
from ..model import Model
from ..openings import openings
from ..results.variable import metric, monthly
from .base import Term


class DroughtStages(Term):
    name = "drought_stages"
    variables: ClassVar = {
        "stage": monthly("1", "drought stage, or 0 for none", lambda term: term.stage, sparse=True),
        "years_by_stage": metric(
            "1", "share of whole water years whose deepest drought stage is this", lambda t: t.shares(), "stage_number"
        ),
    }

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._years = np.zeros((len(self.model.stages) + 1, len(block.members)))

    @classmethod
    def used(cls, model: Model) -> object:
        return model.stages

    def process(self) -> Steps:
        block, model, trigger = self.block, self.model, self.model.stage_trigger
        cuts, counted = np.array([0, *(cut for _, cut in model.stages)]), openings(model, trigger.stores)
        numbers = np.arange(1, len(cuts))[:, None]
        for month, tick in enumerate(self.monthly(Phase.STORAGE)):
            yield tick
            calendar = model.calendar_month(month)
            if month in counted:
                stores = counted[month].rows
                # Storage at a level is not below it, whatever the unit's last digit.
                levels = np.array([[counted[month].volume(level)] for level, _ in model.stages]) * (1 - ROUND_OFF)
            if month == 0 or trigger.declared_in in (None, calendar):
                judged = total(block.held[stores]) if trigger.source is None else block.shares[trigger.source]
                self.stage = (numbers * (spread(judged, block.no_volume.shape) < levels)).max(axis=0)
                if trigger.source is None and not stores:  # there is nothing to judge until one has opened
                    self.stage[:] = 0
                cut = cuts[self.stage]
            block.rationed = block.demand * cut
            if month == 0 or calendar == model.year_start:
                deepest = self.stage
            deepest = np.maximum(deepest, self.stage)
            if month >= 11 and calendar % 12 + 1 == model.year_start:
                self._years[deepest, np.arange(len(deepest))] += 1

    def shares(self) -> Array:
        return self._years / (self._years[:, 0].sum() or np.nan)

    def foresee(self, outlook: Outlook) -> None:
        model = self.model
        outlook.relaxed.add(self.name)
        if outlook.exact and (model.shortage_cost or model.blending):  # only then can rationing to recharge pay
            outlook.cuts = np.maximum(max(cut for _, cut in model.stages) * outlook.future.demand - outlook.call, 0)
