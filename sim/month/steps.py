"""What a whole policy is asked, and the steps by which it can answer."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arrays import FREE, Array, sealed, spread, total
from ..block import Block
from ..errors import InputError
from ..kernels import Line, LineOut, kernel
from ..model import Side
from . import ledger
from .limits import Limits
from .request import Request

Split = Callable[[Request], Array]
Which = str | int | Sequence[str | int]  # names, or rows
Level = float | Array | None  # one volume, or (account, realization or 1)


class Month:
    """One month of a block, with a row for every account: the aquifers, then the reservoirs, then the purchases.

    `take`, `put` and `move` each move all that they can within what earlier steps have left of the limits, and add
    it to `taken` and `stored`.
    """

    def __init__(self, block: Block, limits: Limits, policy: str) -> None:
        self._block, self._limits, self._policy = block, limits, policy
        self._aquifers = block.shape[0]
        self.model, self.number = block.model, block.month
        self.call, self.surplus = limits.call, limits.surplus  # (realization,): what the steps have left of each
        self.storage, self.max_take, self.max_put = limits.storage, limits.max_take, limits.max_put
        self.taken = self.stored = block.no_flow

    @property
    def names(self) -> list[str]:
        return [account.name for account in self._block.accounts]

    @property
    def usable(self) -> Array:
        """The storage that could be taken before any step, were the rates no limit."""
        return np.maximum(self._limits.spare, 0)

    @property
    def take_cost(self) -> Array:
        return self._block.use_cost

    @property
    def put_cost(self) -> Array:
        return self._block.value("recharge_cost")

    def take(self, which: Which, down_to: Level = None, rule: Split | None = None) -> None:
        """Meet the call from these accounts in turn, or from these aquifers together by a rule."""
        if not self._limits.has_call:
            return
        rows, chance = self._rows(which), self._limits.chance
        if rule:
            limit = self._members(rows, [self._can_take(i, down_to) for i in rows])
            orders = self.ask(rule, "withdrawal", self.call, limit)
            self._own("taken")[: self._aquifers] += orders
            self.call = _rest(self.call, chance.firm(orders) if chance else total(orders), self._limits.call)
            return
        for i in rows:
            counts = chance.firm(np.eye(self._aquifers, 1, -i))[0] if chance and i < self._aquifers else 1.0
            if counts > 0 and (not chance or i >= self._aquifers or chance.factor[i] > 0):
                most = self._coupled(i, "withdrawal", self._can_take(i, down_to))
                self.call = _pour(self.call, most, counts, self._own("taken")[i])

    def put(self, which: Which, up_to: Level = None, rule: Split | None = None) -> None:
        """Store the surplus in these stores in turn, or in these aquifers together by a rule."""
        if self._limits.has_surplus:
            self.surplus = self._store(self._rows(which), self.surplus, up_to, rule)

    def move(
        self, source: str | int, to: Which, down_to: Level = None, up_to: Level = None, rule: Split | None = None
    ) -> None:
        """Move water from a reservoir or a purchase into stores that have given none this month."""
        (i,) = self._rows(source)
        if i < self._aquifers:
            raise InputError(f"A move takes from a reservoir or a purchase, and {self.names[i]!r} is an aquifer.")
        rows = [row for row in self._rows(to) if row != i]
        # A purchase may have no limit, and beside that what is stored would be lost in round-off.
        offer = np.minimum(self._can_take(i, down_to), total(self.max_put[rows]))
        self._own("taken")[i] += offer - self._store(rows, offer, up_to, rule)

    def buy(self) -> None:
        """Meet the call from the purchases, the cheapest first."""
        rows = np.arange(len(self.storage))[self._block.model.rows["purchase"]]
        if len(rows) < 2:
            return self.take(rows.tolist())
        for next_cheapest in rows[np.argsort(self.take_cost[rows], axis=0, kind="stable")]:
            for i in np.unique(next_cheapest):
                self.call = _pour(self.call, self._can_take(i, None) * (next_cheapest == i), 1.0, self._own("taken")[i])

    def request(self, side: Side, amount: Array | None = None, limit: Array | None = None) -> Request:
        """The aquifers' part as a rule takes it, after the steps so far. By default it is the whole month's."""
        block, limits, n = self._block, self._limits, self._aquifers
        change: float | Array  # in storage, for each unit moved
        storage, annual = limits.storage[:n], block.active.get("annual_limits")
        left = (annual.left[side] if annual else block.value("annual_take_limit"))[:n]
        if side == "withdrawal":
            whole, most, shared, chance = self.call, limits.max_take, limits.take_coupling, limits.chance
            usable = storage if block.locked is block.no_flow else sealed(np.maximum(limits.spare[:n], 0))
            moved, cost, change = self.taken, block.use_cost, -1.0
        else:
            whole, most, shared, chance = self.surplus, limits.max_put, limits.put_coupling, None
            usable = storage if block.locked is block.no_flow else sealed(storage - block.terms.min_storage)
            moved, cost, change = self.stored, block.value("recharge_cost"), block.terms.recovery
        if moved is not block.no_flow:
            gain, left = change * moved[:n], np.maximum(left - moved[:n], 0)
            storage, usable, shared = storage + gain, usable + gain, shared and shared.after(moved[:n])
        amount, limit = whole if amount is None else amount, most[:n] if limit is None else limit
        renews = block.model.to_renewal[self.number % 12, :n, None]
        return Request(self.number, amount, limit, storage, usable, cost[:n], block.terms, shared, chance, left, renews)

    def ask(self, rule: Split, side: Side, amount: Array | None = None, limit: Array | None = None) -> Array:
        """A rule's answer for the aquifers. It is asked only if there is something to split."""
        wanted = self._limits.has_call if side == "withdrawal" else self._limits.has_surplus
        if not (wanted if amount is None else amount.any()):
            return self._block.no_flow[: self._aquifers]
        answer = rule(self.request(side, amount, limit))
        return ledger.as_volumes(self._block, self._policy, side, answer, self._block.shape)

    def _store(self, rows: list[int], amount: Array, up_to: Level, rule: Split | None) -> Array:
        """Return what is left of the amount."""
        if rule:
            volumes = self.ask(rule, "recharge", amount, self._members(rows, [self._can_put(i, up_to) for i in rows]))
            self._own("stored")[: self._aquifers] += volumes
            return _rest(amount, total(volumes), amount)
        for i in rows:
            amount = _pour(amount, self._coupled(i, "recharge", self._can_put(i, up_to)), 1.0, self._own("stored")[i])
        return amount

    def _can_take(self, i: int, level: Level) -> Array:
        limits, floor = self._limits, self._at(level, i, -FREE)
        filled = self.stored[i] if i >= self._aquifers else self._block.no_volume
        return _can_take(limits.take_rate[i], limits.spare[i], limits.storage[i], filled, self.taken[i], floor)

    def _can_put(self, i: int, level: Level) -> Array:
        recovery, ceiling = self._block.nameplates.recovery[i, 0], self._at(level, i, FREE)
        return _can_put(self.max_put[i], self.storage[i], self.stored[i], self.taken[i], recovery, ceiling)

    def _at(self, level: Level, i: int, otherwise: float) -> Array:
        return spread(
            level[i] if isinstance(level, np.ndarray) else otherwise if level is None else level, self.call.shape
        )

    def _coupled(self, i: int, side: Side, most: Array) -> Array:
        taking = side == "withdrawal"
        shared = self._limits.take_coupling if taking else self._limits.put_coupling
        if shared is None or i >= self._aquifers:
            return most
        left = shared.after((self.taken if taking else self.stored)[: self._aquifers])
        return left.top_up(np.zeros(self._block.shape), self._members([i], [most]), most)[i]

    def _members(self, rows: list[int], limits: list[Array]) -> Array:
        limit = np.zeros(self._block.shape)
        for i, row in zip(rows, limits, strict=True):
            if i >= self._aquifers:
                raise InputError(f"Only aquifers can share a rule, and {self.names[i]!r} is none.")
            limit[i] = row
        return sealed(limit)

    def _rows(self, which: Any) -> list[int]:
        try:
            several = [which] if isinstance(which, str | int) else which
            return [self.names.index(item) if isinstance(item, str) else item for item in several]
        except ValueError:
            raise InputError(f"A policy's step names {which!r}. Use the names {self.names}.") from None

    def _own(self, name: str) -> Array:
        if getattr(self, name) is self._block.no_flow:
            setattr(self, name, np.zeros(self.storage.shape))
        return getattr(self, name)


def _rest(amount: Array, moved: Array, whole: Array) -> Array:
    """A split that adds up to the amount but for its last digits leaves nothing for the next step."""
    left = amount - moved
    return spread(np.where(left > 1e-12 * whole, left, 0), amount.shape)


@kernel
def _pour(amount: Line, most: Line, counts: float, into: LineOut) -> Array:
    """Move up to `most`, of which a unit `counts` for so much of the amount, and return what is left of that."""
    left = np.empty(len(amount))
    for k in range(len(amount)):
        into[k] += min(amount[k] / counts, most[k])
        left[k] = max(amount[k] - counts * most[k], 0.0)
    return left


@kernel
def _can_take(rate: Line, spare: Line, storage: Line, filled: Line, taken: Line, floor: Line) -> Array:
    most = np.empty(len(rate))
    for k in range(len(rate)):
        above = storage[k] + filled[k] - taken[k] - floor[k]
        above = above if above > 1e-12 * abs(floor[k]) else 0.0  # or a speck would count as having given
        most[k] = max(min(min(rate[k], spare[k] + filled[k]) - taken[k], above), 0.0)
    return most


@kernel
def _can_put(limit: Line, storage: Line, stored: Line, taken: Line, recovery: float, ceiling: Line) -> Array:
    most = np.empty(len(limit))
    for k in range(len(limit)):
        room = min(limit[k], (ceiling[k] - storage[k]) / recovery) - stored[k]
        most[k] = 0.0 if taken[k] > 0 else max(room, 0.0)
    return most
