"""Recharged water that is in storage at once, and shares its losses, but is locked until it has waited."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, ByAccount
from ..kernels import GridOut, Line, LineOut, kernel
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from ..model import Account, Key, Model
from ..state.clock import Act, Turn
from ..state.effects import Effect, Lock
from ..state.state import State
from .base import InPlan, Layer, Remembered, Term

DELAY = Key("delay", 0)  # whole months that water waits after the month in which it went in
IN_TRANSIT = Key[tuple[float, ...]]("in_transit", (), is_history=True)  # takeable from the second month, the third...


class Delay(Term):
    name = "delay"
    keys = (DELAY,)
    layer = Layer.IN_TRANSIT
    in_plan = InPlan.AT_ONCE  # a plan that pumps puts nothing in transit; one that starts with some is run

    queues: dict[int, Array]  # by row: what went in, as (its month modulo the delay, realization)
    in_transit: ByAccount

    def __init__(self, state: State) -> None:
        self._delays = np.array([DELAY.of(account) for account in state.accounts], dtype=int)
        self.queues = {row: np.zeros((months, state.size)) for row, months in enumerate(self._delays) if months}
        for row, waiting in state.numbers_by_row(IN_TRANSIT).items():
            self.queues[row][: len(waiting)] = waiting
        self.in_transit = state.by_account()

    @classmethod
    def numbers_held(cls, model: Model) -> int:
        return sum(map(DELAY.of, model.accounts))

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.LIMITS: self._share_losses, Turn.SETTLE: self._queue_recharge}

    def effects(self) -> list[Effect]:
        return [Lock(self.in_transit)]

    def _share_losses(self, state: State) -> None:
        storage, fresh, retained = state.stock
        for row, queue in self.queues.items():
            _shrink(retained[row], storage[row] - fresh[row], queue, self.in_transit[row])

    def _queue_recharge(self, state: State) -> None:
        recovery = state.value(Account.recovery)
        for row, queue in self.queues.items():
            arrived = recovery[row] * state.flows.put[row]
            queue[state.month % len(queue)] = arrived
            self.in_transit[row] += arrived  # or a month that rations while it recharges would count this as stranded

    def today(self, state: State) -> Remembered:
        soonest_first = {row: np.roll(queue[:, 0], -(state.month + 1)) for row, queue in self.queues.items()}
        return {"in_transit": {state.accounts[row].name: list(waiting) for row, waiting in soonest_first.items()}}

    def foresee(self, outlook: Outlook) -> None:
        waiting = np.zeros((*outlook.shape, len(outlook.some)))
        for row, queue in self.queues.items():
            oldest_first = np.roll(outlook.picked(queue), -outlook.state.month, axis=0)
            still_to_come = np.cumsum(oldest_first[::-1], axis=0)[::-1]
            waiting[: len(queue), row] = still_to_come[: len(waiting)]
        outlook.reserve = outlook.reserve + waiting * np.cumprod(_lasting(outlook), axis=0)[..., None]
        outlook.reserved |= self._delays > 0
        if (outlook.spills & (self._delays > 0) & (outlook.capacity[..., 0] > 0)).any():
            outlook.relaxed.add(self.name)

    def rows(self, program: Horizon) -> None:
        """Lock what is left of the recharge of each of the last months."""
        left, lasting = program.outlook.recovery, _lasting(program.outlook)
        oldest = min(int(self._delays.max()), len(left) - 1)
        for age in range(1, oldest + 1):
            a_month_later = np.vstack([np.zeros_like(left[:1]), left[:-1]])
            left = a_month_later * lasting  # of a unit that was put `age` months before, as (month, account)
            is_waiting = age <= self._delays
            put_then = np.roll(program.put, age, axis=0)
            program.locked.append((left * is_waiting, put_then))


def _lasting(outlook: Outlook) -> Array:
    """A spill takes a share that is not linear, so the program lets it free all that is in transit."""
    return outlook.retention * ~outlook.spills


@kernel
def _shrink(retained: Line, older_storage: Line, queue: GridOut, in_transit: LineOut) -> None:
    """Lay the month's losses on the queue, and sum it. Only expiry can leave less stored than is in transit."""
    in_transit[:] = 0.0
    for age in range(len(queue)):
        for k in range(len(in_transit)):
            queue[age, k] *= retained[k]
            in_transit[k] += queue[age, k]
    for k in range(len(in_transit)):
        if in_transit[k] > older_storage[k]:
            for age in range(len(queue)):
                queue[age, k] *= max(older_storage[k], 0.0) / in_transit[k]
            in_transit[k] = older_storage[k]
