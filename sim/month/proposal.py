"""A month's proposal as it is built up step by step, and the arithmetic of one step at one account."""

from typing import NamedTuple

from ..arrays import LAST_DIGITS, ByAccount, ByRealization
from ..kernels import Line, LineOut, brief_kernel, kernel


class Proposal(NamedTuple):
    call: ByRealization  # what the steps so far have left of it
    surplus: ByRealization
    take: ByAccount
    put: ByAccount


class Giving(NamedTuple):
    """What holds the accounts back from giving."""

    storage: ByAccount
    spare: ByAccount  # of it, that is not locked
    rate: ByAccount


class Filling(NamedTuple):
    """What holds the stores back from taking water in."""

    storage: ByAccount
    max_put: ByAccount
    recovery: ByAccount


@kernel
def can_take(i: int, is_aquifer: bool, so_far: Proposal, giving: Giving, floor: Line, most: LineOut) -> None:
    for k in range(len(most)):
        most[k] = _can_take(i, k, is_aquifer, so_far, giving, floor[k])


@kernel
def take_all(i: int, is_aquifer: bool, so_far: Proposal, giving: Giving, floor: Line) -> None:
    """Meet as much of the call as account i can, where nothing is shared or uncertain."""
    for k in range(len(floor)):
        most = _can_take(i, k, is_aquifer, so_far, giving, floor[k])
        so_far.take[i, k] += min(so_far.call[k], most)
        so_far.call[k] = max(so_far.call[k] - most, 0.0)


@kernel
def can_put(i: int, so_far: Proposal, filling: Filling, ceiling: Line, most: LineOut) -> None:
    for k in range(len(most)):
        most[k] = _can_put(i, k, so_far, filling, ceiling[k])


@kernel
def put_all(i: int, so_far: Proposal, filling: Filling, ceiling: Line, amount: LineOut) -> None:
    """Put as much of the amount as store i can take in, where nothing is shared, and leave the rest in it."""
    for k in range(len(amount)):
        most = _can_put(i, k, so_far, filling, ceiling[k])
        so_far.put[i, k] += min(amount[k], most)
        amount[k] = max(amount[k] - most, 0.0)


def _can_take(i: int, k: int, is_aquifer: bool, so_far: Proposal, giving: Giving, floor: float) -> float:
    """Return the most that account i can still give. A reservoir may give what it has just taken in."""
    filled = 0.0 if is_aquifer else so_far.put[i, k]
    above_floor = giving.storage[i, k] + filled - so_far.take[i, k] - floor
    if not above_floor > LAST_DIGITS * abs(floor):  # or a speck would count as having given
        above_floor = 0.0
    within_limits = min(giving.rate[i, k], giving.spare[i, k] + filled) - so_far.take[i, k]
    return max(min(within_limits, above_floor), 0.0)


def _can_put(i: int, k: int, so_far: Proposal, filling: Filling, ceiling: float) -> float:
    """Return the most that store i can still take in. One that has given water this month takes none."""
    below_ceiling = (ceiling - filling.storage[i, k]) / filling.recovery[i, k]
    room = min(filling.max_put[i, k], below_ceiling) - so_far.put[i, k]
    return 0.0 if so_far.take[i, k] > 0 else max(room, 0.0)


@kernel
def pour(most: Line, counts: float, amount: LineOut, moved: LineOut) -> None:
    """Move up to `most` of the amount, and leave the rest in it. Each unit that moves `counts` for so much."""
    for k in range(len(amount)):
        moved[k] += min(amount[k] / counts, most[k])
        amount[k] = max(amount[k] - counts * most[k], 0.0)


@brief_kernel
def has_any(amount: Line) -> bool:
    for k in range(len(amount)):  # noqa: SIM110 (numba has no generators)
        if amount[k] > 0:
            return True
    return False
