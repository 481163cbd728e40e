"""What others take from the same aquifer."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from ..arrays import ByAccount, ratio
from ..linear.outlook import Outlook
from ..model import Model, SeriesKey
from ..state.clock import Act, Turn
from ..state.effects import Drains, Effect
from ..state.state import State
from .base import InPlan, Layer, Term
from .delay import DELAY
from .expiry import KEEPS_YEARS
from .variable import Variable, monthly

OTHER_PUMPING = SeriesKey("other_pumping", fills=False)


class OtherPumping(Term):
    """It keeps to no minimum, and stops only when the aquifer is empty."""

    name = "other_pumping"
    keys = (OTHER_PUMPING,)
    layer = Layer.STORAGE
    in_plan = InPlan.LEFT_OUT

    taken: ByAccount  # this month

    def __init__(self, state: State) -> None:
        self.taken = state.by_account()

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.OTHER_PUMPING: self._take}

    def effects(self) -> list[Effect]:
        return [Drains()]

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        meaning = "water that others took from the aquifer, which is part of the loss"
        return {"other_pumping": monthly("volume", meaning, lambda term: term.taken, "aquifer", summed=True)}

    def _take(self, state: State) -> None:
        for row, series in state.traces.of(self.name).items():
            self.taken[row] = state.drain_store(row, series[state.month])

    def foresee(self, outlook: Outlook) -> None:
        """That it stops at 0 is not linear, so the program counts only what is sure to be taken.

        That is as much as comes in by itself, and of the rest the share that it would take of a full aquifer.
        """
        outlook.relaxed.add(self.name)
        first = 0 if outlook.exact else 1  # this month's is already taken
        for row, series in outlook.future.of(self.name).items():
            aquifer, rest = outlook.model.aquifers[row], series[first:]
            # Where the water's age matters, it does not come to the same to take the newest.
            has_ages = DELAY.of(aquifer) or KEEPS_YEARS.of(aquifer) is not None
            if outlook.inflow is not None and not has_ages:
                rest = np.maximum(series[first:] - outlook.inflow[first:, row], 0)
                outlook.inflow[first:, row] = np.maximum(outlook.inflow[first:, row] - series[first:], 0)
            if outlook.exact:
                outlook.retention[:, row] *= 1 - np.minimum(ratio(rest, outlook.capacity[:, row]), 1)[:, 0]
            else:  # the realizations of a forecast share their coefficients
                outlook.left_out.add(self.name)

    @classmethod
    def steadied(cls, model: Model) -> Model:
        return model.with_default(OTHER_PUMPING)
