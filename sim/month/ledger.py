"""The ledger owns the water: it vets proposals, books them to the accounts, and checks that the balances close."""

from typing import NoReturn

import numpy as np

from ..arrays import ROUND_OFF, Array, total
from ..errors import SimulationError
from ..model import Account, Side
from ..state.state import State
from . import bookkeeping
from .bookkeeping import Books, Totals
from .limits import Limits

_FLOW_NAMES = {
    "withdrawal": {"aquifer": "withdrawal", "reservoir": "release", "purchase": "purchase"},
    "recharge": {"aquifer": "recharge", "reservoir": "fill", "purchase": "fill"},
}


class Ledger:
    def __init__(self, state: State, limits: Limits) -> None:
        self._state, self._limits = state, limits
        self.proposer = "The policy"  # as a refusal names whoever made the proposal
        self._aquifers, self._stores = len(state.model.aquifers), len(state.model.stores)
        self._hidden = state.model.availability.hidden
        self._forfeits = state.model.availability.effect == "forfeits"
        self._totals = Totals(*(state.by_realization() for _ in Totals._fields))
        self._books = Books(
            opening=state.stock.storage.copy(),
            gaps=state.by_realization(),
            water=state.by_realization(),
            scale=state.by_realization(),
        )

    def as_volumes(self, side: Side, proposal: object, rows: int, each: str) -> Array:
        """Return a proposal as an array with so many rows, or refuse it."""
        shape = (rows, self._state.size)
        try:
            volumes = np.asarray(proposal, float, "C")
        except (TypeError, ValueError):
            found = "that is not an array of numbers"
        else:
            if volumes.shape == shape:
                return volumes
            found = f"of shape {volumes.shape}"
        self._refuse(0, f"a {side} {found}, where ({each}, realization) is {shape}")

    def vet(self, proposal: object) -> None:
        """Keep a proposal with its round-off trimmed, or refuse it. Either way, no water has moved yet."""
        state, limits, totals = self._state, self._limits, self._totals
        if not (isinstance(proposal, tuple) and len(proposal) == 2):
            self._refuse(0, "something other than two arrays: what to take, and what to put")
        each = "account" if state.model.has_surface else "aquifer"
        take = self.as_volumes("withdrawal", proposal[0], len(state.accounts), each)
        put = self.as_volumes("recharge", proposal[1], len(state.accounts), each)
        if bookkeeping.trim_puts(put, limits.bounds.max_put, state.balance, state.flows.put, totals):
            self._refuse_volume("recharge", put, state.flows.put, limits.bounds.max_put)
        if bookkeeping.trim_takes(take, limits.bounds, limits.take_rate, self._aquifers, state.flows, totals):
            self._refuse_volume("withdrawal", take, state.flows.ordered, limits.bounds.max_take)
        if bookkeeping.count_excesses(state.balance, self._hidden, totals):
            self._refuse_total(take, put)
        self._vet_shared("recharge", state.flows.put)
        self._vet_shared("withdrawal", state.flows.ordered)

    def book(self) -> None:
        """Move the water of the proposal that was last vetted."""
        state, flows = self._state, self._state.flows
        if self._hidden:
            np.multiply(state.effects.availability(), flows.ordered, out=flows.taken)
        drawn = flows.ordered if self._forfeits else flows.taken
        capacity, recovery = state.value(Account.capacity), state.value(Account.recovery)
        bookkeeping.deliver(flows, state.put_price(), state.take_price(), state.balance)
        if diverted := state.diverted:  # it has no part in what is delivered
            flows.put[:] += diverted.put
            state.balance.cost[:] += total(state.put_price() * diverted.put)
            state.balance.unused[:] += total(diverted.unused)
        bookkeeping.move_water(flows, drawn, capacity, recovery, self._stores, state.stock.storage)
        state.is_booked = True

    def vet_supply_and_demand(self) -> None:
        """A user's process may have left anything here."""
        state = self._state
        for name, values in (("supply", state.balance.supply), ("demand", state.balance.demand)):
            if not (values.min() >= 0 and values.max() < np.inf):
                raise SimulationError(
                    f"The {name} in {state.model.date(state.month)} must be one finite number, not negative, "
                    "for each realization. Check the processes that change it."
                )

    def check_balances(self) -> None:
        """Work the balances out again from what will be reported."""
        state, books = self._state, self._books
        capacity = state.value(Account.capacity)
        row = bookkeeping.first_unbalanced_store(state.stock.storage, state.flows, capacity, self._stores, books)
        if row >= 0:
            self._stop(f"storage balance of {_named(state.accounts[row])}")
        supply_closes, demand_closes = bookkeeping.surface_closes(state.flows, state.balance, books)
        if not supply_closes:
            self._stop("balance of supply and delivery")
        if not demand_closes:
            self._stop("balance of demand and shortage")

    def _stop(self, balance: str) -> NoReturn:
        k = int(np.flatnonzero(self._books.gaps)[0])
        raise SimulationError(
            f"The {balance} is off by {self._books.gaps[k]:.6g} {self._state.model.unit_label} in {self._when(k)}. "
            "A process may have changed storage or a flow without booking it."
        )

    def _refuse_volume(self, side: Side, wanted: Array, trimmed: Array, most: Array) -> NoReturn:
        is_allowed = np.abs(wanted - trimmed) <= self._totals.slack  # NaN never is
        i, k = np.argwhere(~is_allowed)[0]
        account = self._state.accounts[i]
        allowed = trimmed[i, k] if wanted[i, k] > 0 else most[i, k]
        flow = f"{_FLOW_NAMES[side][account.kind]} of {wanted[i, k]:.10g} {self._state.model.unit_label}"
        self._refuse(k, f"a {flow} at {_named(account)}, where 0 to {allowed:.10g} is allowed")

    def _refuse_total(self, take: Array, put: Array) -> NoReturn:
        state, totals = self._state, self._totals
        k = int(np.flatnonzero(totals.excess)[0])
        if totals.excess[k] > 0:
            side, volumes, asked = "withdrawal", take[:, k], state.balance.call[k]
        else:
            side, volumes, asked = "recharge", put[:, k], state.balance.surplus[k]
        what = (
            f"a {side} of {volumes.sum():.10g} {state.model.unit_label} in all, most of it at "
            f"{_named(state.accounts[int(volumes.argmax())])}, where {asked:.10g} was asked"
        )
        if moved := min(totals.from_surface[k], totals.put[k]):
            what += f" and {moved:.10g} is moved from reservoirs and purchases into stores"
        self._refuse(k, what)

    def _vet_shared(self, side: Side, flow: Array) -> None:
        if (shared := self._limits.couplings[side]) is None:
            return
        volumes = flow[: self._aquifers]
        load = shared.load(volumes)
        if not (load > shared.bound).any():
            return
        for row, k in np.argwhere(load > shared.bound + self._totals.slack + ROUND_OFF * total(volumes)):
            members = [
                name for name, weight in zip(self._state.model.names, shared.matrix[row], strict=True) if weight > 0
            ]
            self._refuse(k, f"a {side} at {members} that breaks the limit {shared.names[row]!r}")

    def _refuse(self, k: int, what: str) -> NoReturn:
        raise SimulationError(f"{self.proposer} proposed {what}, in {self._when(k)}.")

    def _when(self, k: int) -> str:
        return f"{self._state.model.date(self._state.month)} of realization {self._state.variants.member(k)}"


def _named(account: Account) -> str:
    return f"{account.kind} {account.name!r}"
