"""A twelfth of the yearly fee, in each month that a bank is open."""

from typing import ClassVar

from ..arrays import total
from ..block import Phase, Steps
from ..linear.outlook import Outlook
from .base import Term


class Fees(Term):
    name = "annual_fee"
    keys: ClassVar = {"annual_fee": 0.0}

    def process(self) -> Steps:
        block = self.block
        for tick in self.monthly(Phase.SETTLE):
            yield tick
            block.charges = block.value("annual_fee") * (block.nameplates.is_open / 12)
            block.cost = block.cost + total(block.charges)

    def foresee(self, outlook: Outlook) -> None:
        outlook.fixed_cost = (
            outlook.fixed_cost + (outlook.value("annual_fee") * outlook.value("is_open")).sum(axis=(0, 1)) / 12
        )
