"""Banks that are not yet open, or no longer."""

from typing import ClassVar

from ..block import Phase, Steps
from ..linear.outlook import Outlook
from .base import Term


class Closure(Term):
    name, rehearsed = "open", True
    keys: ClassVar = {"is_open": True}

    def process(self) -> Steps:
        for tick in self.monthly(Phase.ACCESS):
            yield tick
            if not (is_open := self.block.nameplates.is_open).all():
                self.block.scale("recharge", is_open, "availability")
                self.block.scale("withdrawal", is_open, "availability")

    def foresee(self, outlook: Outlook) -> None:
        is_open = outlook.value("is_open")
        outlook.max_put, outlook.max_take = outlook.max_put * is_open, outlook.max_take * is_open
