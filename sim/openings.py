"""Which stores count where stages and reserves are judged. One that is not yet built counts from its first opening."""

from collections.abc import Sequence
from typing import NamedTuple

from .model import Level, Model, ShareOfCapacity
from .nameplates import eras


class Counted(NamedTuple):
    """The stores of a group that have opened so far, and the capacity that a percentage is then of."""

    rows: list[int]
    capacity: float

    def volume(self, level: Level) -> float:
        return level.share * self.capacity if isinstance(level, ShareOfCapacity) else level


def openings(model: Model, stores: Sequence[int] | None = None) -> dict[int, Counted]:
    """What counts of a group of stores, or of all, from the first month and from each in which one first opens."""
    group = range(len(model.stores)) if stores is None else stores
    earlier = [(0, accounts) for accounts in (*model.earlier_accounts, model.accounts)]
    rows: list[int] = []
    counted = {0: Counted(rows, 0.0)}
    for month, accounts in [*earlier, *eras(model)]:
        if any(accounts[i].is_open and i not in rows for i in group):
            rows = [i for i in group if accounts[i].is_open or i in rows]
            counted[month] = Counted(rows, sum(accounts[i].capacity for i in rows))
    return counted
