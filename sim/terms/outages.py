"""Works that fail at random."""

from typing import ClassVar

import numpy as np

from ..arrays import Array
from ..block import Phase, Steps
from ..kernels import GridOut, Line, LineOut, Places, kernel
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
        down = np.zeros((len(outages), len(block.members)))
        served = [np.array(works.accounts, dtype=np.intp) for works in outages]
        for tick in self.monthly(Phase.ACCESS):
            yield tick
            self._in_service = {stops: np.ones(block.held.shape) for stops in dict.fromkeys(w.stops for w in outages)}
            for works, stream, state, rows in zip(outages, streams, down, served, strict=True):
                chances = 1 / works.mean_months_between, 1 / works.mean_months
                _turn(stream.uniform()[0], *chances, rows, state, self._in_service[works.stops])
            for stops, in_service in self._in_service.items():
                for side in ("recharge", "withdrawal"):
                    if stops in (side, "both"):
                        block.scale(side, in_service, "availability")

    @property
    def out(self) -> Array:
        return 1 - np.min(list(self._in_service.values()), axis=0)

    def foresee(self, outlook: Outlook) -> None:
        """The rehearsal has shown them to foresight, and a forecast expects none."""


@kernel
def _turn(luck: Line, fails: float, returns: float, served: Places, down: LineOut, in_service: GridOut) -> None:
    for k in range(len(luck)):
        down[k] = luck[k] >= returns if down[k] else luck[k] < fails
    for i in served:
        for k in range(len(luck)):
            in_service[i, k] *= 1 - down[k]
