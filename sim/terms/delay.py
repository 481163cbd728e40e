"""Recharged water that is in storage at once, and shares its losses, but is locked until it has waited."""

from typing import ClassVar

import numpy as np

from ..arrays import Array
from ..block import Block, Phase, Steps
from ..kernels import GridOut, Line, LineOut, kernel
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from ..model import Model
from .base import Term


class Delay(Term):
    name, rank = "delay", 10
    keys: ClassVar = {"delay": 0}  # whole months that water waits after the month in which it went in

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._waits = self.model.column("delay", None)[:, 0].astype(int)
        # What went in during each of the last months, by the month's number modulo the wait.
        self._queues = {i: np.zeros((wait, len(block.members))) for i, wait in enumerate(self._waits) if wait}

    @classmethod
    def numbers_held(cls, model: Model) -> int:
        return int(model.column("delay", None).sum())

    def process(self) -> Steps:
        block, whole = self.block, np.ones(self.block.held.shape)
        for month, tick in enumerate(self.monthly(Phase.STORAGE)):
            yield tick
            waiting, older = np.zeros(whole.shape), block.held - block.gained
            for i, queue in self._queues.items():
                _shrink((whole if block.retained is None else block.retained)[i], older[i], queue, waiting[i])
            block.lock(waiting)
            yield self.at(month, Phase.SETTLE)
            arrived = np.zeros(whole.shape)
            for i, queue in self._queues.items():
                arrived[i] = queue[month % len(queue)] = block.nameplates.recovery[i] * block.put[i]
            block.lock(arrived)  # or a month that rations while it recharges would count this as stranded

    def foresee(self, outlook: Outlook) -> None:
        waiting = np.zeros((*outlook.shape, len(outlook.some)))
        for i, queue in self._queues.items():
            oldest_first = np.roll(queue.take(outlook.some, axis=1), -self.block.month, axis=0)
            waiting[: len(queue), i] = np.cumsum(oldest_first[::-1], axis=0)[::-1][: len(waiting)]
        outlook.reserve = outlook.reserve + waiting * np.cumprod(self._lasting(outlook), axis=0)[..., None]
        outlook.reserved |= self._waits > 0
        if (outlook.spills & (self._waits > 0) & (outlook.capacity[..., 0] > 0)).any():
            outlook.relaxed.add(self.name)

    def rows(self, program: Horizon) -> None:
        left, lasting = program.outlook.recovery, self._lasting(program.outlook)
        for age in range(1, min(int(self._waits.max()), len(left) - 1) + 1):
            left = np.vstack([0 * left[:1], left[:-1]]) * lasting
            program.locked.append((left * (age <= self._waits), np.roll(program.put, age, axis=0)))

    def _lasting(self, outlook: Outlook) -> Array:
        """A spill takes a share that is not linear, so the program lets it free all that is in transit."""
        return outlook.retention * ~outlook.spills


@kernel
def _shrink(retained: Line, stored: Line, queue: GridOut, waiting: LineOut) -> None:
    """Lay the month's losses on the queue, and sum it. Only expiry can leave less stored than is in transit."""
    for age in range(len(queue)):
        for k in range(len(stored)):
            queue[age, k] *= retained[k]
            waiting[k] += queue[age, k]
    for k in range(len(stored)):
        if waiting[k] > stored[k]:
            for age in range(len(queue)):
                queue[age, k] *= max(stored[k], 0.0) / waiting[k]
            waiting[k] = stored[k]
