"""Storage that cannot be taken."""

from typing import ClassVar

import numpy as np

from ..arrays import ratio
from ..block import Phase, Steps
from ..linear.outlook import Outlook
from .base import Term


class MinStorage(Term):
    name, rank = "min_storage", 11
    keys: ClassVar = {"min_storage": 0.0}

    def process(self) -> Steps:
        for tick in self.monthly(Phase.STORAGE):
            yield tick
            self.block.lock(self.block.value("min_storage"))

    def foresee(self, outlook: Outlook) -> None:
        """Losses, a low start or a raised minimum can leave storage under the minimum, where the limit has a kink.

        So the reserve is the least that can be there, water in transit aside. The bound takes the chord from that.
        """
        minimum, capacity = outlook.value("min_storage"), outlook.capacity
        delayed = self.model.column("delay", None).T > 0
        kept = (outlook.retention * ~(outlook.expires | (outlook.spills & delayed)))[..., None]
        level = np.maximum(outlook.storage - outlook.reserve[0], 0)
        lowest = np.zeros((len(minimum), *level.shape))
        for month in range(len(lowest)):
            level = lowest[month] = np.minimum(kept[month] * np.minimum(level, capacity[month]), minimum[month])
        outlook.reserve = outlook.reserve + lowest
        outlook.reserved |= minimum.any(axis=(0, 2))
        if outlook.exact:
            chord = ratio(np.maximum(capacity - minimum, 0), capacity - lowest)
            outlook.slope = np.where(lowest < minimum, chord, 1)[..., 0]
            if ((outlook.slope > 0) & (outlook.slope < 1)).any():
                outlook.relaxed.add(self.name)
