"""Banks that are not yet open, or no longer."""

from collections.abc import Mapping

from ..arrays import ByAccount
from ..linear.outlook import Outlook
from ..model import RATE_KEYS, Account
from ..state.clock import Act, Turn
from ..state.effects import Effect, RateFactor
from ..state.state import State
from .base import InPlan, Term


class Closure(Term):
    name = "open"
    keys = (Account.is_open,)
    rehearsed = True
    in_plan = InPlan.AT_ONCE

    is_open: ByAccount  # 1 or 0

    def __init__(self, state: State) -> None:
        self.is_open = state.numbers(Account.is_open)

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.ACCESS: self._follow_events}

    def effects(self) -> list[Effect]:
        return [RateFactor(side, self.is_open, "availability") for side in RATE_KEYS]

    def _follow_events(self, state: State) -> None:
        if state.begins_era:
            self.is_open[:] = state.value(Account.is_open)

    def foresee(self, outlook: Outlook) -> None:
        is_open = outlook.value(Account.is_open)
        outlook.max_put, outlook.max_take = outlook.max_put * is_open, outlook.max_take * is_open
