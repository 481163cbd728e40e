"""The ledger owns the water: it vets proposals, books them to the accounts, and checks that the balances close."""

from typing import Any, NoReturn

import numpy as np

from ..arrays import ROUND_OFF, Array, total
from ..block import Block
from ..errors import SimulationError
from ..model import Account, Side
from . import bookkeeping
from .limits import Limits

_FLOWS = {
    "withdrawal": {"Aquifer": "withdrawal", "Reservoir": "release", "Purchase": "purchase"},
    "recharge": {"Aquifer": "recharge", "Reservoir": "fill", "Purchase": "fill"},
}


class Ledger:
    def __init__(self, block: Block, limits: Limits, policy: str) -> None:
        self._block, self._limits, self.policy = block, limits, policy
        self._aquifers, self._stores = block.shape[0], len(block.model.stores)
        self._hidden, self._forfeits = block.model.availability.hidden, block.model.availability.effect == "forfeits"
        self._opening, self._sums = block.held.copy(), np.empty((5, len(block.members)))
        self._allocate()

    def as_volumes(self, side: Side, proposal: Any, shape: tuple[int, ...]) -> Array:
        try:
            volumes = np.asarray(proposal, float, "C")
            if volumes.shape == shape:
                return volumes
            found = f"of shape {volumes.shape}"
        except (TypeError, ValueError):
            found = "that is not an array of numbers"
        rows = "aquifer" if shape == self._block.shape else "account"
        self._refuse(0, f"a {side} {found}, where ({rows}, realization) is {shape}")

    def vet(self, proposal: Any) -> None:
        """Keep the proposal with its round-off trimmed, or stop the run."""
        limits, shape = self._limits, self._opening.shape
        if not (isinstance(proposal, tuple) and len(proposal) == 2):
            self._refuse(0, "something other than two arrays: what to take, and what to put")
        take, put = self.as_volumes("withdrawal", proposal[0], shape), self.as_volumes("recharge", proposal[1], shape)
        if self._block.watched:
            self._allocate()
        if bookkeeping.trim(
            *(take, put, limits.call, limits.surplus, limits.max_take, limits.max_put, limits.take_rate, limits.spare),
            *(self._aquifers, self._hidden, self._orders, self._put, self._sums),
        ):
            self._explain(take, put)
        if limits.put_coupling or limits.take_coupling:
            self._vet_shared()

    def book(self) -> None:
        block, limits, orders = self._block, self._limits, self._orders
        taken = block.availability * orders if self._hidden else orders
        bookkeeping.book(
            *(
                self._put,
                taken,
                orders if self._forfeits else taken,
                block.nameplates.capacity,
                block.nameplates.recovery,
            ),
            *(block.value("recharge_cost"), block.use_cost, self._stores, limits.call, limits.surplus),
            *(block.demand, block.rationed, block.cost, block.held, block.lost, self._surface),
        )
        block.call, block.surplus = limits.call, limits.surplus
        block.put, block.orders, block.taken = self._put, orders, taken
        block.shortage, block.delivered, block.unused, block.cost = self._rows

    def vet_inputs(self) -> None:
        """A user's process may have left anything here."""
        block = self._block
        for name in ("supply", "demand"):
            values = np.asarray(getattr(block, name), dtype=float)
            if not (values.min() >= 0 and values.max() < np.inf):
                raise SimulationError(
                    f"The {name} in {block.model.date(block.month)} must be one finite number, not negative, "
                    "for each realization. Check the processes that change it."
                )

    def check_balances(self) -> None:
        """Recompute the balances from what will be reported."""
        block = self._block
        row = bookkeeping.first_gap(
            *(block.held, block.put, block.taken, block.gained, block.lost, block.nameplates.capacity, self._stores),
            *(block.supply, block.demand, block.delivered, block.shortage, block.unused, self._opening, self._sums),
        )
        if row >= 0:
            balances = [f"storage balance of {_named(store)}" for store in block.model.stores]
            balance = [*balances, "balance of supply and delivery", "balance of demand and shortage"][row]
            k = int(np.flatnonzero(self._sums[0])[0])
            raise SimulationError(
                f"The {balance} is off by {self._sums[0, k]:.6g} {block.model.unit_label} in "
                f"{block.model.date(block.month)} of realization {block.members[k]}. "
                "A process may have changed storage or a flow without booking it."
            )

    def _allocate(self) -> None:
        self._orders, self._put = np.empty((2, *self._opening.shape))
        self._surface = np.empty((4, self._opening.shape[1]))
        self._rows = tuple(self._surface)

    def _explain(self, take: Array, put: Array) -> NoReturn:
        """Name the first thing that `trim` found wrong."""
        block, limits, unit = self._block, self._limits, self._block.model.unit_label
        slack, _, surface, stored, excess = self._sums
        sides: tuple[tuple[Side, Array, Array, Array], ...] = (
            ("recharge", put, self._put, limits.max_put),
            ("withdrawal", take, self._orders, limits.max_take),
        )
        for side, volumes, trimmed, most in sides:
            for i, k in np.argwhere(~(np.abs(volumes - trimmed) <= slack)):
                account, allowed = block.accounts[i], trimmed[i, k] if volumes[i, k] > 0 else most[i, k]
                flow = f"{_FLOWS[side][type(account).__name__]} of {volumes[i, k]:.10g} {unit}"
                self._refuse(k, f"a {flow} at {_named(account)}, where 0 to {allowed:.10g} is allowed")
        k = int(np.flatnonzero(excess)[0])
        side, volumes, asked = ("withdrawal", take, limits.call) if excess[k] > 0 else ("recharge", put, limits.surplus)
        moved = min(surface[k], stored[k])
        self._refuse(
            k,
            f"a {side} of {volumes[:, k].sum():.10g} {unit} in all, most of it at "
            f"{_named(block.accounts[int(volumes[:, k].argmax())])}, where {asked[k]:.10g} was asked"
            + (f" and {moved:.10g} is moved from reservoirs and purchases into stores" if moved else ""),
        )

    def _vet_shared(self) -> None:
        limits, names = self._limits, self._block.model.names
        for side, whole, shared in (
            ("recharge", self._put, limits.put_coupling),
            ("withdrawal", self._orders, limits.take_coupling),
        ):
            if shared and ((load := shared.load(volumes := whole[: self._aquifers])) > shared.bound).any():
                for row, k in np.argwhere(load > shared.bound + self._sums[0] + ROUND_OFF * total(volumes)):
                    members = [name for name, weight in zip(names, shared.matrix[row], strict=True) if weight > 0]
                    self._refuse(k, f"a {side} at {members} that breaks the limit {shared.names[row]!r}")

    def _refuse(self, k: int, what: str) -> NoReturn:
        date, member = self._block.model.date(self._block.month), self._block.members[k]
        raise SimulationError(f"Policy {self.policy!r} proposed {what}, in {date} of realization {member}.")


def _named(account: Account) -> str:
    return f"{type(account).__name__.lower()} {account.name!r}"
