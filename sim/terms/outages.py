"""Works that fail at random."""

from typing import ClassVar

import numpy as np

from ..block import Phase, Steps
from ..linear.outlook import Outlook
from ..model import Model
from ..results.variable import monthly
from .base import Term


class Outages(Term):
    """Each works is a two-state Markov chain that is in service before the first month."""

    name, rehearsed = "outages", True
    variables: ClassVar = {"outage": monthly("1", "1 in a month of outage", lambda t: t.out, "aquifer", sparse=True)}

    @classmethod
    def used(cls, model: Model) -> object:
        return model.outages

    def process(self) -> Steps:
        block, outages = self.block, self.model.outages
        streams = [block.draws(f"outage {works.name}") for works in outages]
        down = np.zeros((len(outages), len(block.members)), dtype=bool)
        for tick in self.monthly(Phase.ACCESS):
            yield tick
            self.out = np.zeros(block.held.shape)
            for works, stream, is_down in zip(outages, streams, down, strict=True):
                luck = stream.uniform()[0]
                is_down[:] = np.where(is_down, luck >= 1 / works.mean_months, luck < 1 / works.mean_months_between)
                if is_down.any():
                    in_service = np.ones(block.held.shape)
                    in_service[list(works.accounts)] = ~is_down
                    np.maximum(self.out, 1 - in_service, out=self.out)
                    for side in ("recharge", "withdrawal"):
                        if works.stops in (side, "both"):
                            block.scale(side, in_service, "availability")

    def foresee(self, outlook: Outlook) -> None:
        """The rehearsal has shown them to foresight, and a forecast expects none."""
