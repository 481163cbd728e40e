"""A month's proposal as it is built up step by step, and the arithmetic of one step at one account."""

from typing import NamedTuple

from ..arrays import LAST_DIGITS, ByAccount, ByRealization
from ..kernels import Grid, Line, LineOut, kernel


class Proposal(NamedTuple):
    call: ByRealization  # what the steps so far have left of it
    surplus: ByRealization
    take: ByAccount
    put: ByAccount


@kernel
def can_take(
    i: int, is_aquifer: bool, so_far: Proposal, storage: Grid, spare: Grid, rate: Grid, floor: Line, most: LineOut
) -> None:
    """Find the most that account i can still give. A reservoir may give what it has just taken in."""
    for k in range(len(most)):
        filled = 0.0 if is_aquifer else so_far.put[i, k]
        above_floor = storage[i, k] + filled - so_far.take[i, k] - floor[k]
        if not above_floor > LAST_DIGITS * abs(floor[k]):  # or a speck would count as having given
            above_floor = 0.0
        within_limits = min(rate[i, k], spare[i, k] + filled) - so_far.take[i, k]
        most[k] = max(min(within_limits, above_floor), 0.0)


@kernel
def can_put(i: int, so_far: Proposal, storage: Grid, limit: Grid, recovery: Grid, ceiling: Line, most: LineOut) -> None:
    """Find the most that store i can still take in. One that has given water this month takes none."""
    for k in range(len(most)):
        below_ceiling = (ceiling[k] - storage[i, k]) / recovery[i, k]
        room = min(limit[i, k], below_ceiling) - so_far.put[i, k]
        most[k] = 0.0 if so_far.take[i, k] > 0 else max(room, 0.0)


@kernel
def pour(most: Line, counts: float, amount: LineOut, moved: LineOut) -> None:
    """Move up to `most` of the amount, and leave the rest in it. Each unit that moves `counts` for so much."""
    for k in range(len(amount)):
        moved[k] += min(amount[k] / counts, most[k])
        amount[k] = max(amount[k] - counts * most[k], 0.0)


@kernel
def has_any(amount: Line) -> bool:
    for k in range(len(amount)):  # noqa: SIM110 (numba has no generators)
        if amount[k] > 0:
            return True
    return False
