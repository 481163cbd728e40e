"""What a whole policy is asked, and the steps by which it can answer."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import LAST_DIGITS, Array, sealed, spread, total
from ..errors import InputError
from ..model import Account, Side
from ..state.state import State
from .ledger import Ledger
from .limits import Limits
from .proposal import Proposal, can_put, can_take, has_any, pour, put_all, take_all
from .request import Request

Split = Callable[[Request], Array]
Which = str | int | Sequence[str | int]  # names, or rows
Level = float | Array | None  # one volume, or (account, realization or 1)


class _ProposalPart:
    """One array of the proposal so far. A policy may keep it, since the next step works on a copy, or replace it."""

    def __init__(self, field: str) -> None:
        self._field = field

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, month: "Month", owner: type) -> Array:
        if month is None:
            return self
        values: Array = getattr(month._so_far, self._field)
        if month._so_far is month._untouched:
            return month._shown(values)
        month._is_shared = True
        return values.view()

    def __set__(self, month: "Month", values: Array) -> None:
        own: Array = getattr(month._own_proposal(), self._field)
        if np.shape(values) != own.shape:
            rows = "a row for each aquifer, reservoir and purchase, and " if own.ndim == 2 else ""
            raise InputError(
                f"A policy set the month's {self._name} to the wrong shape, {np.shape(values)}, in "
                f"{month.model.date(month.number)}. Give {rows}one value for each realization: {own.shape}."
            )
        own[:] = values


class Month:
    """One month of a block of realizations, as a policy's `decide` is given it.

    Its arrays have a row for every account: the aquifers, then the reservoirs, then the purchases. Volumes are in the
    scenario's unit. The steps `take`, `put`, `move` and `buy` each move all that they can within what the earlier
    steps have left of the limits, and add it to `taken` and `stored`.

    Attributes:
        model: The system that is being run.
        number: The months since the run's start.
        call: What the steps so far have left of the deficit, as (realization,).
        surplus: What they have left of the surplus, as (realization,).
        taken: What they take from each account, as (account, realization).
        stored: What they put into each account, as (account, realization).

    Examples:
        >>> from aquibank import studies
        >>> month = studies.start("paper-example-1").month
        >>> month.take(["D", "C"])
        >>> month.taken[:, 0].round(1).tolist()
        [0.0, 0.0, 5.0, 15.0]
    """

    _made_by_engine = True

    call = _ProposalPart("call")
    surplus = _ProposalPart("surplus")
    taken = _ProposalPart("take")
    stored = _ProposalPart("put")

    def __init__(self, state: State, limits: Limits, ledger: Ledger, for_user: bool) -> None:
        self._state, self._limits, self._ledger, self._for_user = state, limits, ledger, for_user
        self.model, self.number = state.model, state.month
        self._aquifers = len(state.model.aquifers)
        self._untouched = Proposal(state.balance.call, state.balance.surplus, limits.no_flow, limits.no_flow)
        self._so_far = self._untouched
        self._is_shared = True  # whether anyone else holds the arrays of `_so_far`

    @property
    def names(self) -> list[str]:
        """The accounts' names, in the order of their rows."""
        return [account.name for account in self.model.accounts]

    @property
    def storage(self) -> Array:
        """What each account holds before the policy's flows, with what any source has put `into` it."""
        return self._shown(self._limits.giving.storage)

    @property
    def usable(self) -> Array:
        """The storage that could be taken before any step, were the rates no limit."""
        return self._shown(np.maximum(self._limits.bounds.spare, 0))

    @property
    def max_take(self) -> Array:
        """The most that each account may give this month, by its own limits."""
        return self._shown(self._limits.bounds.max_take)

    @property
    def max_put(self) -> Array:
        """The most that each account may take in this month, by its own limits."""
        return self._shown(self._limits.bounds.max_put)

    @property
    def take_cost(self) -> Array:
        """This month's price of taking one unit from each account, in the scenario's currency."""
        return self._shown(self._state.take_price())

    @property
    def put_cost(self) -> Array:
        """This month's price of putting one unit into each account, in the scenario's currency."""
        return self._shown(self._state.put_price())

    def take(self, which: Which, down_to: Level = None, rule: Split | None = None) -> None:
        """Meet the call from these accounts in turn, or from several aquifers or reservoirs together by a rule.

        Args:
            which: A name or a row, or a list of them.
            down_to: The storage at which to stop: one volume, or an array with a row for every account.
            rule: A function of a `Request`, which splits the call among the stores of that kind.
        """
        rows, chance = self._rows(which), self._limits.chance
        if not has_any(self._so_far.call):
            return
        if rule:
            kind = self._kind_of(rows)
            limit = self._limit_of(kind, {i: self._can_take(i, down_to) for i in rows})
            orders = self._split(rule, kind, "withdrawal", self._so_far.call, limit)
            so_far = self._own_proposal()
            so_far.take[self.model.rows[kind]] += orders
            counted_on = chance.firm(orders) if chance and kind == "aquifer" else total(orders)
            so_far.call[:] = _rest(so_far.call, counted_on, self._untouched.call)
            return
        so_far = self._own_proposal()
        for i in rows:
            if not (chance or self._limits.couplings["withdrawal"]):
                take_all(i, i < self._aquifers, so_far, self._limits.giving, self._floor(i, down_to))
                continue
            firm_share = chance.firm_alone(i) if chance and i < self._aquifers else 1.0  # of each unit that is ordered
            if firm_share > 0:
                most = self._within_shared_limits(i, "withdrawal", self._can_take(i, down_to))
                pour(most, firm_share, so_far.call, so_far.take[i])

    def put(self, which: Which, up_to: Level = None, rule: Split | None = None) -> None:
        """Store the surplus in these stores in turn, or in several aquifers or reservoirs together by a rule.

        Args:
            which: A name or a row, or a list of them.
            up_to: The storage at which to stop: one volume, or an array with a row for every account.
            rule: A function of a `Request`, which splits the surplus among the stores of that kind.
        """
        rows = self._rows(which)
        if has_any(self._so_far.surplus):
            self._store(rows, self._own_proposal().surplus, up_to, rule)

    def move(
        self, source: str | int, to: Which, down_to: Level = None, up_to: Level = None, rule: Split | None = None
    ) -> None:
        """Move water from a reservoir or a purchase into stores that have given none this month.

        Args:
            source: The name or the row of the reservoir or the purchase.
            to: A name or a row, or a list of them.
            down_to: The storage of the source at which to stop.
            up_to: The storage of each store at which to stop.
            rule: A function of a `Request`, which splits the water among the stores of that kind.
        """
        i = self._row(source)
        if i < self._aquifers:
            raise InputError(f"A move takes from a reservoir or a purchase, and {self.names[i]!r} is an aquifer.")
        rows = [row for row in self._rows(to) if row != i]
        if not has_any(offer := self._can_take(i, down_to)):
            return
        # A purchase may have no limit, and beside that what is stored would be lost in round-off.
        max_put = self._limits.bounds.max_put
        offer = np.minimum(offer, max_put[rows[0]] if len(rows) == 1 else total(max_put[rows]))
        left = offer.copy()
        self._store(rows, left, up_to, rule)
        self._own_proposal().take[i] += offer - left

    def buy(self) -> None:
        """Meet the call from the purchases, the cheapest first."""
        rows = np.array(self.model.rows_of("purchase"), dtype=int)
        if len(rows) < 2:
            return self.take(rows.tolist())
        so_far = self._own_proposal()
        # Prices may differ by realization, so this is (rank from the cheapest, realization).
        rows_by_price = rows[np.argsort(self._state.take_price()[rows], axis=0, kind="stable")]
        for next_cheapest in rows_by_price:
            for i in np.unique(next_cheapest).tolist():
                is_its_turn = next_cheapest == i
                pour(self._can_take(i, None) * is_its_turn, 1.0, so_far.call, so_far.take[i])

    def can_give(self, source: str | int, down_to: Level = None) -> Array:
        """Return the most that one account could still give in each realization, by its own limits.

        Args:
            source: Its name or its row.
            down_to: The storage at which it would stop.
        """
        return self._can_take(self._row(source), down_to)

    def request(self, side: Side, amount: Array | None = None, limit: Array | None = None) -> Request:
        """Return the aquifers' part of the month as a rule takes it, after the steps so far.

        Args:
            side: "withdrawal" for the call, or "recharge" for the surplus.
            amount: The (realization,) volume to split, in place of all that is left.
            limit: The most for each (aquifer, realization), in place of its whole limit.
        """
        return self._request("aquifer", side, amount, limit)

    def _request(self, kind: str, side: Side, amount: Array | None, limit: Array | None) -> Request:
        state, limits, so_far = self._state, self._limits, self._so_far
        storage = usable = limits.giving.storage
        annual_left, coupling = state.effects.annual_left(side), limits.couplings[side]
        if side == "withdrawal":
            whole, moved = so_far.call, so_far.take
            most, chance = limits.bounds.max_take, limits.chance
            if state.effects.has_locks or state.diverted:
                usable = np.maximum(limits.bounds.spare, 0)
        else:
            whole, moved = so_far.surplus, so_far.put
            most, chance = limits.bounds.max_put, None
            if state.effects.has_locks:
                usable = storage - state.value(Account.min_storage)
            if state.diverted:
                annual_left = np.maximum(annual_left - state.diverted.put, 0)
        rows, terms = self.model.rows[kind], state.aquifer_nameplates
        if kind == "reservoir":
            terms, coupling, chance = state.reservoir_nameplates(), None, None
        storage, usable, annual_left = storage[rows], usable[rows], annual_left[rows]
        if so_far is not self._untouched and (moved := moved[rows]).any():
            gain = -moved if side == "withdrawal" else terms.recovery * moved
            storage, usable = storage + gain, usable + gain
            annual_left = np.maximum(annual_left - moved, 0)
            if coupling is not None:
                coupling = coupling.after(moved)
        shown = self._shown
        return Request(
            month=self.number,
            amount=shown(whole if amount is None else amount),
            limit=shown(most[rows] if limit is None else limit),
            storage=shown(storage),
            usable=shown(usable),
            cost=shown(self._aquifers_price(side) if kind == "aquifer" else terms.use_cost),
            terms=terms,
            coupling=coupling,
            chance=chance,
            annual_left=shown(annual_left),
            months_to_renewal=shown(self.model.to_renewal[self.number % 12, rows, None]),
            lift_cost=shown(state.effects.surcharge()[rows]),
        )

    def ask(self, rule: Split, side: Side, amount: Array | None = None, limit: Array | None = None) -> Array:
        """Return a rule's volumes for the aquifers, and add them to nothing. With nothing to split, it is not asked.

        Args:
            rule: A function of a `Request`.
            side: "withdrawal" for the call, or "recharge" for the surplus.
            amount: The (realization,) volume to split, in place of all that is left.
            limit: The most for each (aquifer, realization), in place of its whole limit.
        """
        return self._split(rule, "aquifer", side, amount, limit)

    def _split(self, rule: Split, kind: str, side: Side, amount: Array | None, limit: Array | None) -> Array:
        none = self._limits.no_flow[self.model.rows[kind]]
        if amount is None:
            is_needed = self._limits.has_call if side == "withdrawal" else self._limits.has_surplus
        else:
            is_needed = bool(amount.any())
        if not is_needed:
            return self._shown(none)
        return self._ledger.as_volumes(side, rule(self._request(kind, side, amount, limit)), len(none), kind)

    def _store(self, rows: list[int], amount: Array, up_to: Level, rule: Split | None) -> None:
        """Put an amount into these stores, and leave the rest of it in `amount`."""
        if rule:
            kind = self._kind_of(rows)
            limit = self._limit_of(kind, {i: self._can_put(i, up_to) for i in rows})
            volumes = self._split(rule, kind, "recharge", amount, limit)
            self._own_proposal().put[self.model.rows[kind]] += volumes
            amount[:] = _rest(amount, total(volumes), amount)
            return
        so_far = self._own_proposal()
        for i in rows:
            if self._limits.couplings["recharge"]:
                pour(self._within_shared_limits(i, "recharge", self._can_put(i, up_to)), 1.0, amount, so_far.put[i])
            else:
                put_all(i, so_far, self._limits.filling, self._ceiling(i, up_to), amount)

    def _can_take(self, i: int, down_to: Level) -> Array:
        most = np.empty(self._state.size)
        can_take(i, i < self._aquifers, self._so_far, self._limits.giving, self._floor(i, down_to), most)
        return most

    def _can_put(self, i: int, up_to: Level) -> Array:
        most = np.empty(self._state.size)
        can_put(i, self._so_far, self._limits.filling, self._ceiling(i, up_to), most)
        return most

    def _floor(self, i: int, down_to: Level) -> Array:
        self._check_is_open()
        return self._limits.no_floor if down_to is None else self._level_of(i, down_to)

    def _ceiling(self, i: int, up_to: Level) -> Array:
        self._check_is_open()
        return self._limits.no_ceiling if up_to is None else self._level_of(i, up_to)

    def _level_of(self, i: int, level: float | Array) -> Array:
        """Return one account's level in each realization."""
        shape = self._state.shape
        try:
            whole = level if isinstance(level, np.ndarray) and level.shape == shape else np.broadcast_to(level, shape)
        except ValueError:
            raise InputError(
                f"A policy's step has a level of shape {np.shape(level)}. Give one volume, one for each realization, "
                f"or a row for every account: {shape}."
            ) from None
        return np.ascontiguousarray(whole[i], dtype=float)

    def _within_shared_limits(self, i: int, side: Side, most: Array) -> Array:
        shared = self._limits.couplings[side]
        if shared is None or i >= self._aquifers:
            return most
        moved = self._so_far.take if side == "withdrawal" else self._so_far.put
        still_free = shared.after(moved[: self._aquifers])
        alone = self._limit_of("aquifer", {i: most})
        return still_free.top_up(np.zeros(alone.shape), limit=alone, amount=most)[i]

    def _kind_of(self, rows: list[int]) -> str:
        """Return the kind of the stores that share a rule."""
        kind = "reservoir" if rows and rows[0] in self.model.rows_of("reservoir") else "aquifer"
        if strays := [row for row in rows if self.model.accounts[row].kind != kind]:
            raise InputError(
                f"Only aquifers can share a rule, or else only reservoirs, and {self.names[strays[0]]!r} is no {kind}."
            )
        return kind

    def _limit_of(self, kind: str, most: dict[int, Array]) -> Array:
        """Make a limit for all the stores of a kind, which is 0 but for these rows."""
        rows = self.model.rows[kind]
        limit = np.zeros((rows.stop - rows.start, self._state.size))
        for i, values in most.items():
            limit[i - rows.start] = values
        return limit

    def _aquifers_price(self, side: Side) -> Array:
        """Where all realizations share the price it is one column, which spares a rule from sorting each."""
        state = self._state
        if side == "recharge":
            if state.varies(Account.recharge_cost):
                return state.put_price()[: self._aquifers]
            return state.aquifer_nameplates.recharge_cost
        if state.varies(Account.use_cost) or state.effects.changes_take_price:
            return state.take_price()[: self._aquifers]
        return state.aquifer_nameplates.use_cost

    def _rows(self, which: Which) -> list[int]:
        places = self.model.places
        listed = [which] if isinstance(which, str | int) else which
        try:
            return [places[item] for item in listed]
        except KeyError:
            raise InputError(f"A policy's step names {which!r}. Use the names {self.names}.") from None

    def _row(self, source: str | int) -> int:
        if len(rows := self._rows(source)) != 1:
            raise InputError(f"A policy's step names {source!r}, where it takes one account. Give one name.")
        return rows[0]

    def _own_proposal(self) -> Proposal:
        """Return the proposal so far in arrays that nobody else holds, so that a step may write into them."""
        if self._is_shared:
            self._so_far, self._is_shared = Proposal(*(values.copy() for values in self._so_far)), False
        return self._so_far

    def _shown(self, values: Array) -> Array:
        """A user's code gets a read-only copy, since it may keep it, and must not move what it is checked against."""
        if not self._for_user:
            return values
        self._check_is_open()
        return sealed(np.array(values))

    def _check_is_open(self) -> None:
        if self._state.month != self.number or self._state.is_booked:
            raise InputError(
                f"This is the Month of {self.model.date(self.number)}, which is over. Use the present one."
            )


def proposal_of(month: Month) -> Proposal:
    """A built-in policy may look at the proposal so far without a copy. The next step changes it."""
    return month._so_far


def _rest(amount: Array, moved: Array, whole: Array) -> Array:
    """A split that adds up to the amount but for its last digits leaves nothing for the next step."""
    left = amount - moved
    return spread(np.where(left > LAST_DIGITS * whole, left, 0), amount.shape)
