"""Basins that clog with use and recover with rest."""

from typing import ClassVar, NamedTuple

import numpy as np

from ..block import Phase, Steps
from ..kernels import Line, LineOut, kernel
from ..linear.outlook import Outlook
from .base import Term


class Decay(NamedTuple):
    """A month of full use takes `per_month` of the rate, down to `floor`; one of rest restores `rebound` of the gap."""

    per_month: float
    floor: float
    rebound: float


class RechargeDecay(Term):
    name = "recharge_decay"
    keys: ClassVar = {"recharge_decay": None}

    def process(self) -> Steps:
        block = self.block
        decays = {i: a.recharge_decay for i, a in enumerate(block.accounts) if a.recharge_decay}
        self._factor = np.ones(block.held.shape)
        for month, tick in enumerate(self.monthly(Phase.STORAGE)):
            yield tick
            block.scale("recharge", self._factor, "pumps")
            yield self.at(month, Phase.SETTLE)
            for i, decay in decays.items():
                _clog(block.put[i], block.value("max_recharge")[i], self._factor[i], *map(float, decay))

    def foresee(self, outlook: Outlook) -> None:
        if outlook.exact:
            outlook.relaxed.add(self.name)
        else:
            outlook.max_put = outlook.max_put * self._factor.take(outlook.some, axis=1)


@kernel
def _clog(put: Line, rate: Line, factor: LineOut, per_month: float, floor: float, rebound: float) -> None:
    """A month used in part counts in part as use and in part as rest."""
    for k in range(len(put)):
        most = rate[k] * factor[k]
        use = min(put[k] / most, 1.0) if most > 0 else 0.0
        factor[k] = max(factor[k] * (1 - use * per_month) + (1 - use) * rebound * (1 - factor[k]), floor)
