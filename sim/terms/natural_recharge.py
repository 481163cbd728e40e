"""Water that enters an aquifer by itself, up to its capacity."""

from typing import ClassVar

import numpy as np

from ..block import Phase, Steps
from ..linear.outlook import Outlook
from ..results.variable import monthly
from .base import Term


class NaturalRecharge(Term):
    name, rank = "natural_recharge", 3
    keys: ClassVar = {"natural_recharge": False}  # whether the hydrology brings it any
    variables: ClassVar = {
        "natural_recharge": monthly(
            "volume", "natural recharge that entered storage", lambda term: term.block.gained, "aquifer", summed=True
        )
    }

    def process(self) -> Steps:
        block = self.block
        for month, tick in enumerate(self.monthly(Phase.ACCESS)):
            yield tick
            block.gained = np.zeros(block.held.shape)
            for i, series in block.traces.natural_recharge.items():
                filled = np.minimum(block.held[i] + series[month], block.nameplates.capacity[i])
                block.gained[i], block.held[i] = filled - block.held[i], filled

    def foresee(self, outlook: Outlook) -> None:
        outlook.inflow = np.zeros((*outlook.shape, len(outlook.some)))
        first = 0 if outlook.exact else 1  # this month's is already in storage
        for i, series in outlook.future.natural_recharge.items():
            outlook.inflow[first:, i] = series[first:]
