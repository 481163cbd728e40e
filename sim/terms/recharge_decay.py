"""Basins that clog with use and recover with rest."""

from collections.abc import Mapping
from typing import NamedTuple

from ..arrays import Array, ByAccount
from ..kernels import Line, LineOut, kernel
from ..linear.outlook import Outlook
from ..model import Account, Key, Words
from ..state.clock import Act, Turn
from ..state.effects import Effect, RateFactor
from ..state.state import State
from .base import Remembered, Term


class Decay(NamedTuple):
    """A month of full use takes `per_month` of the rate, down to `floor`; one of rest restores `rebound` of the gap."""

    per_month: float
    floor: float
    rebound: float


def _in_words(decay: Decay | None, words: Words) -> str:
    assert decay is not None
    per_month, floor, rebound = map(words.share, decay)
    return f"{per_month} a month, down to {floor}; rebound {rebound}"


RECHARGE_DECAY = Key[Decay | None]("recharge_decay", None, made_by=Decay, in_words=_in_words)
RECHARGE_FACTOR = Key("recharge_factor", 1.0, is_history=True)  # what the decay has left when the run begins


class RechargeDecay(Term):
    name = "recharge_decay"
    keys = (RECHARGE_DECAY,)

    decays: dict[int, Array]  # by row: the three numbers of its Decay, as (3, realization)
    factor: ByAccount  # the share of max_recharge that is left

    def __init__(self, state: State) -> None:
        self.decays = state.numbers_by_row(RECHARGE_DECAY)
        self.factor = state.numbers(RECHARGE_FACTOR)

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.SETTLE: self._clog_or_rest}

    def effects(self) -> list[Effect]:
        return [RateFactor("recharge", self.factor, "pumps")]

    def _clog_or_rest(self, state: State) -> None:
        rates = state.value(Account.max_recharge)
        for row, (per_month, floor, rebound) in self.decays.items():
            _clog(state.flows.put[row], rates[row], per_month, floor, rebound, self.factor[row])

    def today(self, state: State) -> Remembered:
        return {"recharge_factor": {state.accounts[row].name: self.factor[row, 0] for row in self.decays}}

    def foresee(self, outlook: Outlook) -> None:
        """A forecast keeps the basins as they are now."""
        if outlook.exact:
            outlook.left_out.add(self.name)
        else:
            outlook.max_put = outlook.max_put * outlook.picked(self.factor)


@kernel
def _clog(put: Line, rate: Line, per_month: Line, floor: Line, rebound: Line, factor: LineOut) -> None:
    """A month used in part counts in part as use and in part as rest."""
    for k in range(len(put)):
        most = rate[k] * factor[k]
        use = min(put[k] / most, 1.0) if most > 0 else 0.0
        after_use = factor[k] * (1 - use * per_month[k])
        regained = (1 - use) * rebound[k] * (1 - factor[k])
        factor[k] = max(after_use + regained, floor[k])
