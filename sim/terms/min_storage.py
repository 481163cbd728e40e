"""Storage that cannot be taken."""

from collections.abc import Mapping

import numpy as np

from ..arrays import ByAccount, ratio
from ..linear.outlook import Outlook
from ..model import Account
from ..state.clock import Act, Turn
from ..state.effects import Effect, Lock
from ..state.state import State
from .base import InPlan, Layer, Term
from .delay import DELAY


class MinStorage(Term):
    name = "min_storage"
    keys = (Account.min_storage,)
    layer = Layer.RESERVE
    in_plan = InPlan.AT_ONCE

    minimum: ByAccount

    def __init__(self, state: State) -> None:
        self.minimum = state.numbers(Account.min_storage)

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.LIMITS: self._follow_events}

    def effects(self) -> list[Effect]:
        return [Lock(self.minimum)]

    def _follow_events(self, state: State) -> None:
        if state.begins_era:
            self.minimum[:] = state.value(Account.min_storage)

    def foresee(self, outlook: Outlook) -> None:
        """Losses, a low start or a raised minimum can leave storage under the minimum, where the limit has a kink.

        So the reserve is the least that can be there, water in transit aside. The bound takes the chord from that.
        """
        minimum, capacity = outlook.value(Account.min_storage), outlook.capacity
        delayed = outlook.model.column(DELAY, None).T > 0
        may_lose_all = outlook.expires | (outlook.spills & delayed)
        kept = (outlook.retention * ~may_lose_all)[..., None]
        level = np.maximum(outlook.storage - outlook.reserve[0], 0)
        lowest = np.zeros((len(minimum), *level.shape))
        for month in range(len(lowest)):
            after_losses = kept[month] * np.minimum(level, capacity[month])
            level = np.minimum(after_losses, minimum[month])
            lowest[month] = level
        outlook.reserve = outlook.reserve + lowest
        outlook.reserved |= minimum.any(axis=(0, 2))
        if outlook.exact:
            chord = ratio(np.maximum(capacity - minimum, 0), capacity - lowest)
            outlook.slope = np.where(lowest < minimum, chord, 1)[..., 0]
            if ((outlook.slope > 0) & (outlook.slope < 1)).any():
                outlook.relaxed.add(self.name)
