"""What a whole policy is asked, and the steps by which it can answer."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arrays import FREE, Array, sealed, spread, total
from ..block import Block
from ..errors import InputError
from ..kernels import Grid, GridOut, Line, LineOut, kernel
from ..model import Side
from .ledger import Ledger
from .limits import Limits
from .request import Request

Split = Callable[[Request], Array]
Which = str | int | Sequence[str | int]  # names, or rows
Level = float | Array | None  # one volume, or (account, realization or 1)

_NO_FLOOR, _NO_CEILING = np.full((2, 1, 1), [[[-FREE]], [[FREE]]])


class Month:
    """One month of a block, with a row for every account: the aquifers, then the reservoirs, then the purchases.

    `take`, `put` and `move` each move all that they can within what earlier steps have left of the limits, and add
    it to `taken` and `stored`.
    """

    def __init__(self, block: Block, limits: Limits, ledger: Ledger) -> None:
        self._block, self._limits, self._ledger = block, limits, ledger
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
        self._vet()
        if not self._limits.has_call:
            return
        rows, chance = self._rows(which), self._limits.chance
        if rule:
            orders = self.ask(rule, "withdrawal", self.call, self._members(rows, self._can_take, down_to))
            self._own("taken")[: self._aquifers] += orders
            self.call = _rest(self.call, chance.firm(orders) if chance else total(orders), self._limits.call)
            return
        for i in rows:
            counts = chance.firm(np.eye(self._aquifers, 1, -i))[0] if chance and i < self._aquifers else 1.0
            if counts > 0:
                most = self._coupled(i, "withdrawal", self._can_take(i, down_to))
                _pour(most, counts, i, self._own("call"), self._own("taken"))

    def put(self, which: Which, up_to: Level = None, rule: Split | None = None) -> None:
        """Store the surplus in these stores in turn, or in these aquifers together by a rule."""
        self._vet()
        if self._limits.has_surplus:
            self._store(self._rows(which), self._own("surplus"), up_to, rule)

    def move(
        self, source: str | int, to: Which, down_to: Level = None, up_to: Level = None, rule: Split | None = None
    ) -> None:
        """Move water from a reservoir or a purchase into stores that have given none this month."""
        self._vet()
        i = self._row(source)
        if i < self._aquifers:
            raise InputError(f"A move takes from a reservoir or a purchase, and {self.names[i]!r} is an aquifer.")
        rows = [row for row in self._rows(to) if row != i]
        # A purchase may have no limit, and beside that what is stored would be lost in round-off.
        offer = np.minimum(
            self._can_take(i, down_to), self.max_put[rows[0]] if len(rows) == 1 else total(self.max_put[rows])
        )
        self._store(rows, left := offer.copy(), up_to, rule)
        self._own("taken")[i] += offer - left

    def buy(self) -> None:
        """Meet the call from the purchases, the cheapest first."""
        self._vet()
        rows = np.arange(len(self.storage))[self._block.model.rows["purchase"]]
        if len(rows) < 2:
            return self.take(rows.tolist())
        for next_cheapest in rows[np.argsort(self.take_cost[rows], axis=0, kind="stable")]:
            for i in np.unique(next_cheapest):
                _pour(self._can_take(i, None) * (next_cheapest == i), 1.0, i, self._own("call"), self._own("taken"))

    def can_give(self, source: str | int, down_to: Level = None) -> Array:
        """The most that one account could still give in each realization, by its own limits."""
        self._vet()
        return self._can_take(self._row(source), down_to)

    def request(self, side: Side, amount: Array | None = None, limit: Array | None = None) -> Request:
        """The aquifers' part as a rule takes it, after the steps so far. By default it is the whole month's."""
        self._vet()
        block, limits, taking = self._block, self._limits, side == "withdrawal"
        storage, annual = limits.storage, block.active.get("annual_limits")
        left = annual.left[side] if annual else block.value("annual_take_limit")
        if taking:
            whole, most, moved, shared, chance = (
                self.call,
                limits.max_take,
                self.taken,
                limits.take_coupling,
                limits.chance,
            )
        else:
            whole, most, moved, shared, chance = self.surplus, limits.max_put, self.stored, limits.put_coupling, None
        usable = storage
        if block.locked is not block.no_flow:
            usable = sealed(self.usable if taking else storage - block.nameplates.min_storage)
        if moved is not block.no_flow:
            gain, left = -moved if taking else block.nameplates.recovery * moved, np.maximum(left - moved, 0)
            storage, usable, shared = storage + gain, usable + gain, shared and shared.after(moved[: self._aquifers])
        if (n := self._aquifers) < len(storage):
            storage, usable, most, left = storage[:n], usable[:n], most[:n], left[:n]
        amount, limit = whole if amount is None else amount, most if limit is None else limit
        terms = (block.price(side), block.terms, shared, chance, left, block.renewals[self.number % 12])
        return Request(self.number, amount, limit, storage, usable, *terms)

    def ask(self, rule: Split, side: Side, amount: Array | None = None, limit: Array | None = None) -> Array:
        """A rule's answer for the aquifers. It is asked only if there is something to split."""
        if amount is None:
            wanted = self._limits.has_call if side == "withdrawal" else self._limits.has_surplus
        else:
            wanted, amount = bool(amount.any()), sealed(amount.copy())
        if not wanted:
            return self._block.no_flow[: self._aquifers]
        volumes = self._ledger.as_volumes(side, rule(self.request(side, amount, limit)), self._block.shape)
        self._vet()
        return volumes

    def _vet(self) -> None:
        """A user's policy may have replaced any of the month's arrays, and a kernel trusts their shapes."""
        if not self._block.watched:
            return
        for name in ("call", "surplus", "storage", "max_take", "max_put", "taken", "stored"):
            by_account = name not in ("call", "surplus")
            shape = (self._block.no_flow if by_account else self._block.no_volume).shape
            if (found := np.shape(getattr(self, name))) != shape:
                rows = "a row for each aquifer, reservoir and purchase, and " if by_account else ""
                raise InputError(
                    f"A policy set the month's {name} to the wrong shape, {found}, in {self.model.date(self.number)}. "
                    f"Give {rows}one value for each realization: {shape}."
                )
            setattr(self, name, spread(getattr(self, name), shape))

    def _store(self, rows: list[int], amount: Array, up_to: Level, rule: Split | None) -> None:
        """Leave in `amount` what is not stored."""
        if rule:
            volumes = self.ask(rule, "recharge", amount, self._members(rows, self._can_put, up_to))
            self._own("stored")[: self._aquifers] += volumes
            amount[:] = _rest(amount, total(volumes), amount)
        for i in () if rule else rows:
            _pour(self._coupled(i, "recharge", self._can_put(i, up_to)), 1.0, i, amount, self._own("stored"))

    def _can_take(self, i: int, level: Level) -> Array:
        limits, most = self._limits, np.empty(len(self.call))
        floor = _NO_FLOOR if level is None else self._levels(level)
        filled = self.stored if i >= self._aquifers else self._block.no_flow
        _can_take(i, limits.take_rate, limits.spare, limits.storage, filled, self.taken, floor, most)
        return most

    def _can_put(self, i: int, level: Level) -> Array:
        most, ceiling = np.empty(len(self.call)), _NO_CEILING if level is None else self._levels(level)
        _can_put(i, self.max_put, self.storage, self.stored, self.taken, self._block.nameplates.recovery, ceiling, most)
        return most

    def _levels(self, level: float | Array) -> Array:
        column = (len(self.storage), 1)
        try:
            return spread(level, self.storage.shape if np.shape(level) not in ((), column) else column)
        except ValueError:
            raise InputError(
                f"A policy's step has a level of shape {np.shape(level)}. Give one volume, one for each realization, "
                f"or a row for every account: {self.storage.shape}."
            ) from None

    def _row(self, source: str | int) -> int:
        if len(rows := self._rows(source)) != 1:
            raise InputError(f"A policy's step names {source!r}, where it takes one account. Give one name.")
        return rows[0]

    def _coupled(self, i: int, side: Side, most: Array) -> Array:
        taking = side == "withdrawal"
        shared = self._limits.take_coupling if taking else self._limits.put_coupling
        if shared is None or i >= self._aquifers:
            return most
        left = shared.after((self.taken if taking else self.stored)[: self._aquifers])
        return left.top_up(np.zeros(self._block.shape), self._members([i], lambda *_: most, None), most)[i]

    def _members(self, rows: list[int], most: Callable[[int, Level], Array], level: Level) -> Array:
        limit = np.zeros(self._block.shape)
        for i in rows:
            if i >= self._aquifers:
                raise InputError(f"Only aquifers can share a rule, and {self.names[i]!r} is none.")
            limit[i] = most(i, level)
        return sealed(limit)

    def _rows(self, which: Any) -> list[int]:
        try:
            return [self._block.places[item] for item in ([which] if isinstance(which, str | int) else which)]
        except KeyError:
            raise InputError(f"A policy's step names {which!r}. Use the names {self.names}.") from None

    def _own(self, name: str) -> Array:
        """An array that the steps add to, copied when it is first changed."""
        if not (values := getattr(self, name)).flags.writeable:
            setattr(self, name, values := values.copy())
        return values


def _rest(amount: Array, moved: Array, whole: Array) -> Array:
    """A split that adds up to the amount but for its last digits leaves nothing for the next step."""
    left = amount - moved
    return spread(np.where(left > 1e-12 * whole, left, 0), amount.shape)


@kernel
def _pour(most: Line, counts: float, i: int, amount: LineOut, flows: GridOut) -> None:
    """Move up to `most` at account i. A unit `counts` for so much of the amount."""
    for k in range(len(amount)):
        flows[i, k] += min(amount[k] / counts, most[k])
        amount[k] = max(amount[k] - counts * most[k], 0.0)


@kernel
def _can_take(
    i: int, rate: Grid, spare: Grid, storage: Grid, filled: Grid, taken: Grid, floor: Grid, most: LineOut
) -> None:
    levels = floor[min(i, len(floor) - 1)]
    for k in range(len(most)):
        level = levels[k] if len(levels) > 1 else levels[0]
        above = storage[i, k] + filled[i, k] - taken[i, k] - level
        above = above if above > 1e-12 * abs(level) else 0.0  # or a speck would count as having given
        most[k] = max(min(min(rate[i, k], spare[i, k] + filled[i, k]) - taken[i, k], above), 0.0)


@kernel
def _can_put(
    i: int, limit: Grid, storage: Grid, stored: Grid, taken: Grid, recovery: Grid, ceiling: Grid, most: LineOut
) -> None:
    levels, kept = ceiling[min(i, len(ceiling) - 1)], recovery[i, 0]
    for k in range(len(most)):
        level = levels[k] if len(levels) > 1 else levels[0]
        room = min(limit[i, k], (level - storage[i, k]) / kept) - stored[i, k]
        most[k] = 0.0 if taken[i, k] > 0 else max(room, 0.0)
