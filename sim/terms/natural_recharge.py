"""Water that enters an aquifer by itself, up to its capacity."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from ..arrays import ByAccount
from ..linear.outlook import Outlook
from ..model import Account, Model
from ..state.clock import Act, Turn
from ..state.effects import Effect, Fills
from ..state.state import State
from .base import InPlan, Layer, Term
from .variable import Variable, monthly


class NaturalRecharge(Term):
    name = "natural_recharge"
    keys = (Account.natural_recharge,)
    layer = Layer.STORAGE
    in_plan = InPlan.LEFT_OUT

    entered: ByAccount  # this month

    def __init__(self, state: State) -> None:
        self.entered = state.by_account()

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.INFLOWS: self._enter}

    def effects(self) -> list[Effect]:
        return [Fills()]

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        meaning = "natural recharge that entered storage"
        return {"natural_recharge": monthly("volume", meaning, lambda term: term.entered, "aquifer", summed=True)}

    def _enter(self, state: State) -> None:
        for row, series in state.traces.of(self.name).items():
            self.entered[row] = state.gain(row, series[state.month])

    def foresee(self, outlook: Outlook) -> None:
        if outlook.inflow is None:
            outlook.inflow = np.zeros((*outlook.shape, len(outlook.some)))
        first = 0 if outlook.exact else 1  # this month's is already in storage
        for row, series in outlook.future.of(self.name).items():
            outlook.inflow[first:, row] += series[first:]

    @classmethod
    def steadied(cls, model: Model) -> Model:
        return model.with_default(Account.natural_recharge)
