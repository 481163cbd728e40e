"""Which steps of an order of operations never move water in a run, and why."""

from collections.abc import Callable, Sequence

import numpy as np

from ..sim import Month
from ..sim.internal import ROUND_OFF, Array, total

# How far a step can get in a month, from least to furthest. The furthest that it ever gets is why it stays idle.
WHY_IDLE = {
    "take": (
        "there is never a deficit",
        "the steps before it always meet the deficit",
        "whenever it is reached, its level, its limits or its storage leave nothing to take",
    ),
    "put": (
        "there is never a surplus",
        "the steps before it always store the whole surplus",
        "whenever it is reached, its level, its limits or its room leave nothing to put",
    ),
    "move": (
        "its level, its limits or its storage never leave anything to move",
        "whenever there is water to move, the store that would get it has given water, and cannot also be filled "
        "in that month",
        "whenever there is water to move, the level, the limits or the room of the store leave nothing to put",
    ),
}
MOVED = 3


class StepWatch:
    """Follows each step of one block until it first moves water, and costs nothing after that."""

    def __init__(self, steps: int) -> None:
        self.how_far = [0] * steps

    def take(self, step: int, month: Month, whole_call: Array, act: Callable[[], None]) -> None:
        self._follow(step, _turn(whole_call, month.call), lambda: month.taken, whole_call, act)

    def put(self, step: int, month: Month, whole_surplus: Array, act: Callable[[], None]) -> None:
        self._follow(step, _turn(whole_surplus, month.surplus), lambda: month.stored, whole_surplus, act)

    def move(self, step: int, month: Month, offer: Array, to: Sequence[int], act: Callable[[], None]) -> None:
        has_given = (month.taken[list(to)] > 0).all(axis=0)
        how_far = int((offer > 0).any()) + int(((offer > 0) & ~has_given).any())
        self._follow(step, how_far, lambda: month.stored, total(month.storage), act)

    def _follow(
        self, step: int, how_far: int, flows: Callable[[], Array], size: Array, act: Callable[[], None]
    ) -> None:
        before = total(flows())
        act()
        moved = (total(flows()) - before > ROUND_OFF * size).any()
        self.how_far[step] = MOVED if moved else max(self.how_far[step], how_far)


def _turn(whole: Array, left: Array) -> int:
    """0 if there is nothing to do this month, 1 if the earlier steps have done it, and 2 if some is left."""
    return int(whole.any()) + int(np.any(left > ROUND_OFF * whole))
