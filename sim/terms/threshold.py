"""A level that the agency has promised to stay above. It limits nothing."""

from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np

from ..arrays import Array, ByAccount
from ..linear.outlook import Outlook
from ..model import Key, Model, just_below
from ..state.clock import Act, Turn
from ..state.state import State
from .base import InPlan, Term
from .variable import Variable, constant, metric
from .water_table import WATER_TABLE, depths_at

THRESHOLD = Key[float | None]("threshold", None)


class Threshold(Term):
    """It is judged on the storage at each month's end."""

    name = "threshold"
    keys = (THRESHOLD,)
    in_plan = InPlan.AT_ONCE

    months_below: ByAccount
    first_below: ByAccount  # from 0; NaN until there is one

    def __init__(self, state: State) -> None:
        self._levels = just_below(state.numbers(THRESHOLD))  # 0 where there is none, which no storage is below
        self.months_below, self.first_below = state.by_account(), state.by_account(np.nan)

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.SETTLE: self._judge}

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        return {
            "months_below_threshold": metric(
                "month", "months that end below the threshold", lambda term: term.months_below, "aquifer"
            ),
            "first_below_threshold": metric(
                "month",
                "months from the start to the first that ends below the threshold",
                lambda term: term.first_below,
                "aquifer",
            ),
        }

    @classmethod
    def constants(cls) -> dict[str, Variable[Model]]:
        return {
            "storage_threshold": constant("volume", "storage at the threshold", _levels, "aquifer"),
            "depth_threshold": constant(
                "length",
                "depth to water at the threshold",
                lambda model: depths_at(model, _levels(model).tolist()),
                "aquifer",
                when=lambda model: model.uses(WATER_TABLE),
            ),
        }

    def _judge(self, state: State) -> None:
        is_below = state.stock.storage < self._levels
        self.first_below[is_below & (self.months_below == 0)] = state.month
        self.months_below += is_below

    @classmethod
    def plan_notes(cls, model: Model, at_mean: bool) -> Iterator[str]:
        yield "The plan does not stop at a threshold. To make it, give that level as `min_storage` too."

    def foresee(self, outlook: Outlook) -> None:
        """It only measures."""


def _levels(model: Model) -> Array:
    return model.column(THRESHOLD)[:, 0]  # NaN where there is none
