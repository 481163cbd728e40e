"""A block of realizations, as a user's process or policy sees it."""

import re
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum

import numpy as np
import simpy

from .arrays import Array, sealed
from .errors import InputError, SimulationError
from .model import Model, Side
from .random_streams import Draws
from .state.clock import Clock, Steps, Turn
from .state.effects import RateFactor
from .state.nameplates import Nameplates
from .state.state import State
from .terms.active import ActiveTerms
from .terms.exchange import Exchange

Process = Callable[["Block"], Steps]


class Phase(IntEnum):
    """The times in a month at which a user's process can wake. The built-in terms of a phase have acted by then.

    Examples:
        >>> from aquibank import sim
        >>> sim.Phase.USER < sim.Phase.OPERATE < sim.Phase.SETTLE
        True
    """

    OPEN = 0  # the month's supply and demand have arrived
    CALENDAR = 1  # dated events have taken effect, and prices have stepped up
    USER = 2  # where a user's process runs unless it asks otherwise
    ACCESS = 3  # availability, outages, losses on storage and natural recharge are known
    STORAGE = 4  # so are the terms that depend on storage or on past use
    OPERATE = 5  # the policy is about to propose
    SETTLE = 6  # the month's flows and costs can be read
    CLOSE = 7  # the balances are about to be checked, and the results kept


_TURNS = {
    Phase.OPEN: Turn.USERS_AT_OPEN,
    Phase.CALENDAR: Turn.USERS_AT_CALENDAR,
    Phase.USER: Turn.USERS,
    Phase.ACCESS: Turn.USERS_AT_ACCESS,
    Phase.STORAGE: Turn.USERS_AT_STORAGE,
    Phase.OPERATE: Turn.USERS_AT_OPERATE,
    Phase.SETTLE: Turn.USERS_AT_SETTLE,
    Phase.CLOSE: Turn.USERS_AT_CLOSE,
}


class _Shown:
    """One of the engine's arrays. A process gets a copy to keep, and what it assigns is checked and copied in."""

    def __init__(self, find: Callable[[State], Array], once_booked: bool = False) -> None:
        self._find, self._once_booked = find, once_booked

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, block: "Block", owner: type) -> Array:
        if block is None:
            return self
        values = self._of(block)
        is_last_months = self._once_booked and not block._state.is_booked
        return sealed(np.zeros(values.shape) if is_last_months else values.copy())

    def __set__(self, block: "Block", given: float | Array) -> None:
        values = self._of(block)
        try:
            values[:] = given  # the ledger will find what this does to the balances
        except (TypeError, ValueError):
            each = "aquifer and realization" if values.ndim == 2 else "realization"
            raise SimulationError(
                f"The {self._name} in {block.model.date(block.month)} must be one finite number, not negative, for "
                f"each {each}. Check the processes that change it."
            ) from None
        if self._name == "supply":
            block._state.supply_was_replaced = True

    def _of(self, block: "Block") -> Array:
        values = self._find(block._state)
        return values[block.model.rows["aquifer"]] if values.ndim == 2 else values


class Block:
    """Many realizations on one simpy clock, as a process or a policy's `start` is given them.

    Volumes are in the scenario's unit. To change an array, replace it: what you read is a read-only copy.

    Attributes:
        storage: What each aquifer holds now, as (aquifer, realization).
        supply: The month's supply, as (realization,). A process may replace it before `OPERATE`.
        demand: The month's demand. A process may replace it before `OPERATE`.
        recharge: The month's gross recharge, as (aquifer, realization). It is 0 until `SETTLE`.
        withdrawal: The water that arrived from each aquifer. It is 0 until `SETTLE`.
        loss: What each aquifer has lost this month.
        shortage: The demand that was not met, as (realization,). It is 0 until `SETTLE`.
        cost: What the month has cost, in the scenario's currency, as (realization,).

    Examples:
        >>> from aquibank import studies
        >>> def strike(block):
        ...     yield block.at(1)
        ...     block.restrict(pumping=0)
        >>> result = studies.run("paper-example-1", processes=[strike])
        >>> result.first_failure.item()
        1.0
    """

    _made_by_engine = True

    storage = _Shown(lambda state: state.stock.storage)
    loss = _Shown(lambda state: state.flows.lost)
    recharge = _Shown(lambda state: state.flows.put, once_booked=True)
    withdrawal = _Shown(lambda state: state.flows.taken, once_booked=True)
    supply = _Shown(lambda state: state.balance.supply)
    demand = _Shown(lambda state: state.balance.demand)
    cost = _Shown(lambda state: state.balance.cost)
    rationed = _Shown(lambda state: state.balance.rationed, once_booked=True)
    call = _Shown(lambda state: state.balance.call, once_booked=True)
    surplus = _Shown(lambda state: state.balance.surplus, once_booked=True)
    delivered = _Shown(lambda state: state.balance.delivered, once_booked=True)
    shortage = _Shown(lambda state: state.balance.shortage, once_booked=True)
    unused = _Shown(lambda state: state.balance.unused, once_booked=True)

    def __init__(self, state: State, terms: ActiveTerms, clock: Clock, processes: Sequence[Process]) -> None:
        self._state, self._terms, self._clock, self._processes = state, terms, clock, processes

    @property
    def model(self) -> Model:
        """The system that is being run."""
        return self._state.model

    @property
    def month(self) -> int:
        """The months since the run's start."""
        return self._state.month

    @property
    def members(self) -> range:
        """The numbers of the block's realizations."""
        return self._state.variants.members

    @property
    def seed(self) -> int:
        """The run's random seed."""
        return self._state.seed

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of aquifers and of realizations."""
        return len(self.model.aquifers), self._state.size

    @property
    def terms(self) -> Nameplates:
        """The aquifers' nameplate keys, as the events so far have left them."""
        return self._state.aquifer_nameplates

    @property
    def availability(self) -> Array:
        """Each aquifer's availability at its last draw, as (aquifer, realization)."""
        return sealed(self._state.effects.availability()[self.model.rows["aquifer"]].copy())

    @property
    def env(self) -> simpy.Environment:
        """The simpy environment, whose unit of time is the month."""
        self._clock.is_lent = True
        return self._clock.env

    def at(self, month: int | str, phase: Phase = Phase.USER) -> simpy.Event:
        """Return the event to yield to wake in one month.

        Args:
            month: Its number from 0, or its date, such as "2031-05".
            phase: The time within that month.
        """
        if isinstance(month, str):
            if not re.fullmatch(r"\d{4,}-(0[1-9]|1[0-2])(-01)?", month):
                raise InputError(f"A process asked to wake in {month!r}, which is no month. Write it like 2031-05.")
            month = int((np.datetime64(month, "M") - self.model.start).astype(int))
        time = self._clock.time(month, _TURNS[phase])
        if time < self._clock.now:
            raise InputError(
                f"A process asked to wake in {self.model.date(month)} ({phase.name}), which has passed: "
                f"the run is in {self.model.date(self.month)}. Ask for a later month or phase."
            )
        return self._clock.at(time)

    def monthly(self, phase: Phase = Phase.USER) -> Iterator[simpy.Event]:
        """Return the events to yield, one by one, to wake in every month.

        Args:
            phase: The time within each month.
        """
        return (self.at(month, phase) for month in range(self.model.months))

    def draws(self, stream: str, width: int = 1) -> Draws:
        """Return random numbers of a process's own, repeatable like all others.

        Its `uniform()` and `normal()` each give a new (width, realization) array.

        Args:
            stream: A name. Streams with different names are independent.
            width: How many numbers each realization gets at a time.
        """
        return self._state.draws(stream, width)

    def restrict(
        self,
        aquifers: Sequence[str] | None = None,
        *,
        pumping: float | Array | None = None,
        recharge: float | Array | None = None,
    ) -> None:
        """Leave only a share of the pumping or the recharge in service this month.

        Args:
            aquifers: Their names, or None for all of them. A reservoir or a purchase may be named too.
            pumping: A share from 0 to 1: one number, one for each realization, or a row for every aquifer or account.
            recharge: The same, for recharge.
        """
        if self._has_passed(Turn.USERS_AT_OPERATE):
            raise InputError(
                f"A process restricts {self.model.date(self.month)} when its water has already been split. "
                "Wake in the next month, and restrict that."
            )
        names = [account.name for account in self.model.accounts]
        chosen = self.model.names if aquifers is None else aquifers
        if isinstance(chosen, str):
            chosen = [chosen]
        if unknown := [name for name in chosen if name not in names]:
            raise InputError(f"A process restricts {unknown[0]!r}, which is no aquifer. Use one of {names}.")
        rows = [self.model.places[name] for name in chosen]
        shares: dict[Side, float | Array | None] = {"withdrawal": pumping, "recharge": recharge}
        for side, share in shares.items():
            if share is None:
                continue
            given = by_account(self._state, share, "A process restricts by a share", rows, others=1)
            if not (given.min() >= 0 and given.max() <= 1):
                raise InputError(f"A process restricts by a share outside 0..1 in {self.model.date(self.month)}.")
            factor = self._state.by_account(1.0)
            factor[rows] = given[rows]
            self._state.effects.add_for_one_month(RateFactor(side, factor, "availability"))

    def lose(self, volume: float | Array) -> None:
        """Take water out of storage at once, and book it as loss.

        Args:
            volume: 0 or more, in the scenario's unit: one number for every aquifer, one for each realization, or a
                row for every aquifer or account.
        """
        lost = by_account(self._state, volume, "A process loses a volume", range(len(self.model.aquifers)), others=0)
        if not lost.min() >= 0:
            raise InputError(
                f"A process loses a volume that is negative or not a number in {self.model.date(self.month)}. "
                "Give 0 or more. To add water, use block.exchange."
            )
        self._state.drain(lost)

    def exchange(self, volume: float | Array) -> None:
        """Add water to the aquifers this month, or take it from them, after their losses and natural recharge.

        Storage stays within 0 and the capacity. What really moves is the result's `exchange`.

        Args:
            volume: A signed (aquifer, realization) volume, in the scenario's unit. One column holds for every
                realization, and one number for every aquifer too.
        """
        if self._has_passed(Turn.USERS_AT_ACCESS):
            raise InputError(
                f"A process asks for an exchange in {self.model.date(self.month)} when the month's storage is already "
                "settled. Ask in the phase ACCESS or before it."
            )
        queue_exchange(self._state, self._terms, volume, "A process")

    def _has_passed(self, turn: Turn) -> bool:
        return self._clock.now > self._clock.time(self.month, turn)


def queue_exchange(state: State, terms: ActiveTerms, volume: float | Array, who: str) -> None:
    aquifers, date = len(state.model.aquifers), state.model.date(state.month)
    if not aquifers:
        raise InputError(f"{who} exchanges water in {date}, and there is no aquifer. Only they can exchange.")
    does = f"{who} exchanges a volume"
    given = _as_numbers(state, volume, does)
    if given.ndim == 1 and aquifers > 1:  # it might be meant for each aquifer, or for each realization
        raise InputError(
            f"{does} of shape {given.shape} in {date}. Give one number, a column of shape ({aquifers}, 1) with one "
            f"for each aquifer, or the shape ({aquifers}, {state.size}), which is (aquifer, realization)."
        )
    volumes = by_account(state, given, does, range(aquifers), others=0)
    if not np.isfinite(volumes).all():
        raise InputError(f"{does} that is not a finite number in {date}. Give one that is.")
    if volumes[aquifers:].any():
        raise InputError(f"{who} exchanges water with something other than an aquifer in {date}. Only they can.")
    exchange = terms.find(Exchange)
    assert exchange is not None
    exchange.queue(volumes)


def by_account(state: State, given: float | Array, does: str, meant: Sequence[int], others: float) -> Array:
    """Return a user's values as (account, realization). One row serves all the accounts that are `meant`.

    An account that is given nothing gets `others`. `does` begins the sentence that refuses a wrong shape.
    """
    values = np.atleast_2d(_as_numbers(state, given, does))
    whole = state.by_account(float(others))
    aquifers = len(state.model.aquifers)
    accounts, size = state.shape
    has_rows = len(values) in (aquifers, accounts) and len(values) > max(meant, default=0)
    if values.ndim > 2 or values.shape[1] not in (1, size) or not (has_rows or len(values) == 1):
        raise InputError(
            f"{does} of shape {np.shape(given)} in {state.model.date(state.month)}. Give one number, one for each of "
            f"the block's {size} realizations, or a row for every aquifer ({aquifers}) or, to reach a reservoir or a "
            f"purchase, for every account ({accounts})."
        )
    if len(values) == 1:
        whole[list(meant)] = values
    else:
        whole[: len(values)] = values
    return whole


def _as_numbers(state: State, given: float | Array, does: str) -> Array:
    try:
        return np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        date = state.model.date(state.month)
        raise InputError(f"{does} that is not a number or an array of numbers in {date}. Give one that is.") from None


def state_of(block: Block) -> State:
    """The built-in policies read the engine's own arrays, and need no copies."""
    return block._state


def terms_of(block: Block) -> ActiveTerms:
    return block._terms


def processes_of(block: Block) -> Sequence[Process]:
    return block._processes
