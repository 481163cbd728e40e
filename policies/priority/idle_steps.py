"""Which steps of an order of operations never move water in a run, and why."""

from collections.abc import Callable, Sequence

from ...sim import Month
from ...sim.internal import ROUND_OFF, Array, Line, brief_kernel, has_any, proposal_of, total

# How far a step can get in a month, from least to furthest. The furthest that it ever gets is why it stays idle.
NEVER_HOLDS, NOT_NEEDED, FORESTALLED, REACHED, MOVED = range(5)
_WHY_IDLE = {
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


def why_idle(kind: str, how_far: int, has_condition: bool) -> str:
    if how_far == NEVER_HOLDS:
        return "the condition never holds"
    why = _WHY_IDLE[kind][how_far - NOT_NEEDED]
    return f"while the condition holds, {why}" if has_condition else why


class StepWatch:
    """Follows each step of one block until it first moves water. Each method makes the step, by calling `act`."""

    def __init__(self, have_conditions: Sequence[bool]) -> None:
        self.how_far = [NEVER_HOLDS if has_condition else NOT_NEEDED for has_condition in have_conditions]

    def take(self, step: int, month: Month, whole_call: Array, holds: Array | None, act: Callable[[], None]) -> None:
        how_far = _how_far(_where(holds, whole_call), _where(holds, proposal_of(month).call))
        self._follow(step, how_far, lambda: proposal_of(month).take, whole_call, act)

    def put(self, step: int, month: Month, whole_surplus: Array, holds: Array | None, act: Callable[[], None]) -> None:
        how_far = _how_far(_where(holds, whole_surplus), _where(holds, proposal_of(month).surplus))
        self._follow(step, how_far, lambda: proposal_of(month).put, whole_surplus, act)

    def move(self, step: int, month: Month, offer: Array, to: Sequence[int], act: Callable[[], None]) -> None:
        if has_any(offer):
            has_given = (proposal_of(month).take[list(to)] > 0).all(axis=0)
            how_far = REACHED if has_any(offer * ~has_given) else FORESTALLED
            self._follow(step, how_far, lambda: proposal_of(month).put, total(month.storage), act)

    def _follow(
        self, step: int, how_far: int, flows: Callable[[], Array], size: Array, act: Callable[[], None]
    ) -> None:
        """Make the step. It has moved water if the `flows` grow by more than round-off on a volume of this `size`."""
        if how_far == REACHED:
            before = total(flows())
            act()
            if (total(flows()) - before > ROUND_OFF * size).any():
                how_far = MOVED
        else:
            act()
        self.how_far[step] = max(self.how_far[step], how_far)


def _where(holds: Array | None, amount: Array) -> Array:
    return amount if holds is None else amount * holds


@brief_kernel
def _how_far(whole: Line, left: Line) -> int:
    """Tell how far a step gets, given the month's whole amount and what the earlier steps have left of it."""
    any_at_all = any_left = False
    for k in range(len(whole)):
        any_at_all |= whole[k] > 0
        any_left |= left[k] > ROUND_OFF * whole[k]
    if any_left:
        return REACHED
    return FORESTALLED if any_at_all else NOT_NEEDED
