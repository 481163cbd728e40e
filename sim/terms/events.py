"""Dated events, and prices that step up each year."""

from typing import ClassVar

import numpy as np

from ..arrays import Array, total
from ..block import Block, Phase, Steps
from ..linear.outlook import Outlook
from ..model import Model
from ..results.variable import metric
from .base import Term


class Events(Term):
    name, rank, rehearsed = "events", 0, True
    keys: ClassVar = {"price_escalation": None}  # None follows the model's
    variables: ClassVar = {
        "total_forfeited": metric("volume", "stored water lost to events", lambda term: term.forfeited),
        "takeable_forfeited": metric("volume", "takeable water that events took or locked", lambda term: term.untaken),
    }

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self.forfeited, self.untaken = np.zeros((2, len(block.members)))

    @classmethod
    def used(cls, model: Model) -> object:
        return model.events or model.price_escalation or super().used(model)

    def process(self) -> Steps:
        block, model, dated = self.block, self.model, dict(self.block.eras)
        escalates = model.price_escalation or model.uses("price_escalation")
        for month in sorted({*dated, *(range(12, model.months, 12) if escalates else ())}):
            yield self.at(month, Phase.CALENDAR)
            before = self._above_minimum()
            block.set_terms(dated.get(month, block.accounts), month)
            if (excess := np.maximum(block.held - block.nameplates.capacity, 0)).any():
                self.forfeited += total(excess)
                block.drain(excess)
                np.minimum(block.held, block.nameplates.capacity, out=block.held)  # the subtraction's last digit
            self.untaken += before - self._above_minimum()

    def _above_minimum(self) -> Array:
        return total(np.maximum(self.block.held - self.block.nameplates.min_storage, 0))

    def foresee(self, outlook: Outlook) -> None:
        outlook.spills |= np.diff(outlook.capacity[..., 0], axis=0, prepend=self.block.nameplates.capacity.T) < 0
