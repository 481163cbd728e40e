"""Shares of storage that are lost as time passes: the annual loss, and then evaporation."""

from typing import ClassVar

import numpy as np

from ..arrays import Array
from ..block import Block, Phase, Steps
from ..linear.outlook import Outlook
from ..model import BySource
from .base import Term


class StorageLoss(Term):
    name, rank = "annual_loss", 2
    keys: ClassVar = {"annual_loss": 0.0, "evaporation": ()}  # the second is each month's share, from January

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        shares = np.array([account.evaporation or [0.0] * 12 for account in self.model.accounts]).T
        self._dry: Array = 1 - np.roll(shares, 1 - self.model.calendar_month(0), axis=0)  # by the month modulo 12

    def process(self) -> Steps:
        block = self.block
        varies = any(isinstance(loss, BySource) for loss in self.model.given("annual_loss"))
        for month, tick in enumerate(self.monthly(Phase.ACCESS)):
            yield tick
            kept = (1 - block.value("annual_loss")) ** (1 / 12) if varies else block.nameplates.monthly_retention
            block.drain(block.held * (1 - kept * self._dry[month % 12, :, None]))

    def foresee(self, outlook: Outlook) -> None:
        kept = (1 - outlook.coefficient("annual_loss")) ** (1 / 12) * self._dry[outlook.months % 12]
        first = 0 if outlook.exact else 1  # this month's loss is already booked
        outlook.retention[first:] *= kept[first:]
