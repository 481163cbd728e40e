"""The month's call, its surplus, and the most that each account may take or give."""

from typing import NamedTuple

import numpy as np

from ..arrays import FREE, Array, ByAccount
from ..kernels import Grid, kernel
from ..model import Account, Side
from ..state.state import State
from ..state.water import Balance, Diverted
from . import diversions
from .chance_constraints import Chance
from .coupling import Coupling, SharedWorks
from .proposal import Filling, Giving


class Bounds(NamedTuple):
    """What each account could do this month, before any of the policy's flows."""

    spare: ByAccount  # storage less what is locked, which may be negative; FREE for a purchase
    max_take: ByAccount
    max_put: ByAccount


class Limits:
    """All that the terms have set for the month, gathered once they have acted."""

    take_rate: Array  # max_take, were storage no limit
    take_rate_by_cause: dict[str, Array]  # that rate once each cause's limits are laid on
    giving: Giving
    filling: Filling
    has_call: bool  # in any realization
    has_surplus: bool

    def __init__(self, state: State) -> None:
        model = state.model
        self.bounds = Bounds(state.by_account(), state.by_account(), state.by_account())
        self.chance = Chance.of(model) if model.availability.hidden else None
        self.couplings: dict[Side, Coupling | None] = {"recharge": None, "withdrawal": None}
        of_each_side = [SharedWorks.of(state.variants, side) for side in self.couplings]
        self._works = [works for works in of_each_side if works is not None]
        self._stores = len(model.stores)
        # What a step starts from, or keeps to, where it is given nothing else.
        self.no_flow = state.by_account()
        self.no_floor, self.no_ceiling = state.by_realization(-FREE), state.by_realization(FREE)

    def update(self, state: State) -> None:
        effects = state.effects
        effects.set_rationed(state.balance.rationed)
        if state.diverted:
            diversions.set_aside(state, state.diverted)
        self.has_call, self.has_surplus = _call_or_surplus(state.balance)
        put_rate, _ = effects.rates("recharge", state.value(Account.max_recharge))
        self.take_rate, self.take_rate_by_cause = effects.rates("withdrawal", state.value(Account.max_pumping))
        storage = state.stock.storage
        _most_put(storage, state.value(Account.capacity), state.value(Account.recovery), put_rate, self.bounds.max_put)
        _most_taken(storage, effects.locked(), self.take_rate, self._stores, self.bounds)
        self.giving = Giving(storage, self.bounds.spare, self.take_rate)
        self.filling = Filling(storage, self.bounds.max_put, state.value(Account.recovery))
        for works in self._works:
            self.couplings[works.side] = works.in_month(state.month, state.balance.direct, state.signals)
        if state.diverted:
            self._leave_to_policy(state, state.diverted)

    def _leave_to_policy(self, state: State, diverted: Diverted) -> None:
        """Make the fills of `into`, and keep what they leave of the limits. Only a reservoir may give its fill."""
        bounds, shared, rows = self.bounds, self.couplings["recharge"], state.model.rows
        diversions.fill(state, diverted, bounds.max_put, shared)
        np.maximum(bounds.max_put - diverted.put, 0, out=bounds.max_put)
        if shared:
            self.couplings["recharge"] = shared.after(diverted.put[rows["aquifer"]])
        reservoirs = rows["reservoir"]
        bounds.spare[reservoirs] += diverted.put[reservoirs]
        bounds.max_take[reservoirs] = np.clip(bounds.spare[reservoirs], 0, self.take_rate[reservoirs])
        filled = state.stock.storage + self.filling.recovery * diverted.put
        self.giving, self.filling = self.giving._replace(storage=filled), self.filling._replace(storage=filled)


@kernel
def _call_or_surplus(balance: Balance) -> tuple[bool, bool]:
    """The sources meet what demand a drought stage leaves. Return whether there is any call, and any surplus."""
    calls = surpluses = 0
    for k in range(len(balance.supply)):
        over = balance.direct[k] - balance.demand[k] + balance.rationed[k]
        balance.call[k], balance.surplus[k] = max(0.0, -over), max(0.0, over)
        calls += over < 0
        surpluses += over > 0
    return calls > 0, surpluses > 0


@kernel
def _most_put(storage: Grid, capacity: Grid, recovery: Grid, rate: Grid, max_put: ByAccount) -> None:
    for i in range(len(storage)):
        for k in range(storage.shape[1]):
            room = (capacity[i, k] - storage[i, k]) / recovery[i, k]
            max_put[i, k] = min(max(room, 0.0), rate[i, k])


@kernel
def _most_taken(storage: Grid, locked: Grid, rate: Grid, stores: int, bounds: Bounds) -> None:
    for i in range(len(storage)):
        for_sale = 0.0 if i < stores else FREE
        for k in range(storage.shape[1]):
            spare = storage[i, k] - locked[i, k] + for_sale
            bounds.spare[i, k] = spare
            bounds.max_take[i, k] = min(max(spare, 0.0), rate[i, k])
