"""Water that may be kept for only so many contract years."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, ByRealization, ratio, total
from ..kernels import GridOut, Line, LineOut, kernel
from ..linear.builder import Product
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from ..model import Account, Key, Model
from ..state.clock import Act, Turn
from ..state.effects import Drains, Effect
from ..state.state import State
from .base import Layer, Remembered, Term

KEEPS_YEARS = Key[int | None]("keeps_years", None)  # contract years that water outlasts the one in which it was put
EXPIRING = Key[tuple[float, ...]]("expiring", (), is_history=True)  # the storage by age, from the oldest


class Expiry(Term):
    name = "keeps_years"
    keys = (KEEPS_YEARS,)
    layer = Layer.STORAGE

    ages: dict[int, Array]  # by row: a store's water, as (contract year from the oldest, realization)
    older: dict[int, ByRealization]  # by row: what this month's losses have left of that water

    def __init__(self, state: State) -> None:
        self.ages, self.older = {}, {}
        for row, store in enumerate(state.model.stores):
            if (years := KEEPS_YEARS.of(store)) is not None:
                self.ages[row], self.older[row] = np.zeros((years + 1, state.size)), state.by_realization()
        for row, by_age in state.numbers_by_row(EXPIRING).items():
            self.ages[row][: len(by_age)] = by_age
        for row, ages in self.ages.items():  # the rest was put in the present contract year
            ages[-1] = np.maximum(state.stock.storage[row] - total(ages[:-1]), 0)

    @classmethod
    def numbers_held(cls, model: Model) -> int:
        return sum(KEEPS_YEARS.of(store) or 0 for store in model.stores)

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.EXPIRY: self._expire, Turn.DECISION: self._note_losses, Turn.SETTLE: self._count_ages}

    def effects(self) -> list[Effect]:
        return [Drains()]

    def expiring(self, state: State, row: int) -> Array:
        """Return the water that a store loses when its contract year ends, unless it is used first."""
        ages = self.ages[row]
        return state.stock.storage[row] * ratio(ages[0], total(ages))

    def _expire(self, state: State) -> None:
        for row in state.renewing():
            if (ages := self.ages.get(row)) is not None:
                state.lose_oldest(row, self.expiring(state, row))
                ages[:-1] = ages[1:]
                ages[-1] = 0

    def _note_losses(self, state: State) -> None:
        for row, older in self.older.items():
            np.subtract(state.stock.storage[row], state.stock.fresh[row], out=older)

    def _count_ages(self, state: State) -> None:
        """An agency delivers its oldest carryover, and stores new water in its place. Reservoirs share that swap."""
        balance, recovery = state.balance, state.value(Account.recovery)
        swap_left = np.minimum(balance.direct, balance.demand - balance.rationed)
        for row, ages in self.ages.items():
            new = state.stock.fresh[row] + recovery[row] * state.flows.put[row]
            is_reservoir = row >= len(state.model.aquifers)
            may_swap = swap_left if is_reservoir else np.zeros(len(new))
            _age(self.older[row], new, state.stock.storage[row], ages, may_swap)

    def today(self, state: State) -> Remembered:
        return {"expiring": {state.accounts[row].name: list(ages[:-1, 0]) for row, ages in self.ages.items()}}

    def foresee(self, outlook: Outlook) -> None:
        rows = list(self.ages)
        outlook.expires[:, rows] = outlook.renews[:, rows]
        outlook.spills |= outlook.expires
        if len(outlook.model.accounts) > 1 or outlook.model.events:  # the program may swap more freely than a run can
            outlook.relaxed.add(self.name)

    def rows(self, program: Horizon) -> None:
        """What outlasts a renewal is at most what came in, or was swapped, in the years that are kept."""
        outlook = program.outlook
        for row, ages in self.ages.items():
            now = self._ages_now(outlook, row)
            swaps = np.minimum(outlook.direct, outlook.future.demand)
            if row < len(outlook.model.aquifers):
                swaps = np.zeros(swaps.shape)
            for year, renewal in enumerate(np.flatnonzero(outlook.renews[:, row]), 1):
                months_kept = 12 * (len(ages) - 1)
                kept = slice(max(renewal - months_kept, 0), renewal)
                # The share that lasts until the renewal, of what was there before those months and of each one's water.
                lasts = np.cumprod(np.append(1, outlook.retention[kept, row][::-1]))[::-1]
                of_before, of_each = lasts[0], lasts[1:]
                products: list[Product] = [
                    (sign, variables[renewal : renewal + 1, row]) for sign, variables in program.carried_over
                ]
                products.append((-of_each * outlook.recovery[kept, row], program.put[None, kept, row]))
                if outlook.inflow is not None:
                    products.append((-of_each, program.inflow[None, kept, row]))
                not_yet_expired = of_before * now[year:].sum(axis=0)
                swapped = of_each @ swaps[kept]
                program.rows((1,), products, not_yet_expired + swapped)

    def _ages_now(self, outlook: Outlook, row: int) -> Array:
        """Return a store's ages with this month's losses laid on them, and what has come in by itself as new."""
        ages, fresh = outlook.picked(self.ages[row]), outlook.picked(outlook.state.stock.fresh[row])
        counted = total(ages)
        now = ages * (outlook.storage[row] - fresh) / np.where(counted > 0, counted, np.inf)
        now[-1] += fresh
        return now


@kernel
def _age(older: Line, new: Line, storage: Line, ages: GridOut, swap_left: LineOut) -> None:
    """Losses left `older` of all ages alike, `new` came in, and the oldest went first, to leave `storage`."""
    size = len(storage)
    share, to_take, kept = np.zeros(size), np.empty(size), np.zeros(size)
    for age in range(len(ages)):
        for k in range(size):
            share[k] += ages[age, k]
    for k in range(size):
        share[k] = older[k] / share[k] if share[k] > 0 else 0.0  # of each age, that has outlasted the losses
        to_take[k] = max(older[k] + new[k] - storage[k], 0.0)
    for age in range(len(ages) - 1):
        for k in range(size):
            after_losses = ages[age, k] * share[k]
            left = max(after_losses - to_take[k], 0.0)
            to_take[k] -= after_losses - left
            swapped = min(left, swap_left[k])
            swap_left[k] -= swapped
            ages[age, k] = left - swapped
            kept[k] += left - swapped
    newest = ages[-1]
    for k in range(size):
        newest[k] = max(storage[k] - kept[k], 0.0)
