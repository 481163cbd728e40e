"""A block of realizations on one simpy clock: the state that the processes share."""

import re
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np
import simpy

from .arrays import Array, sealed, spread
from .errors import InputError, SimulationError
from .kernels import Grid, GridOut, kernel
from .model import RATES, Account, BySource, Model, Schedule, Side
from .nameplates import PRICES, Terms, eras, value_in
from .random_streams import Draws

Steps = Generator[simpy.Event, Any, None]
Process = Callable[["Block"], Steps]

# The limits on a rate are laid on in this order, and a term's own cause comes after them.
_LAID = {"pumps": 0, "availability": 1, "annual_limit": 2}


class Phase(IntEnum):
    """The order of things within a month."""

    OPEN = 0  # the month's supply and demand have arrived
    CALENDAR = 1  # dated events, prices, contract years
    USER = 2  # where a user's process runs unless it asks otherwise
    ACCESS = 3  # availability, outages, losses on storage, natural recharge
    STORAGE = 4  # terms that depend on storage or on past use
    OPERATE = 5  # the policy proposes and the ledger books
    SETTLE = 6  # the month's flows can be read; fees are charged
    CLOSE = 7  # balances are checked and results kept


class _AquiferRows:
    """The aquifers' rows of an array that the engine reuses, as a copy that a user's process may keep."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, block: "Block", owner: type) -> Array:
        return self if block is None else sealed(getattr(block, self._name)[: block.shape[0]].copy())

    def __set__(self, block: "Block", values: Array) -> None:
        whole = getattr(block, self._name).copy()  # the ledger will find what this does to the balance
        whole[: block.shape[0]] = values
        setattr(block, self._name, whole)


class _Spread:
    def __init__(self, values: list[float], zeros: Array) -> None:
        self._values, self._row = values, lru_cache(maxsize=12)(zeros.__add__)

    def __getitem__(self, month: int) -> Array:
        return self._row(self._values[month])


class Block:
    """What a process sees. Replace an array to change it; never write into one.

    Read `month`, `storage` and `terms`, and from SETTLE on the flows (`recharge`, `withdrawal`, `shortage`, ...).
    Before OPERATE a process may replace `supply` or `demand`, and call `restrict` or `lose`.
    """

    storage, loss = _AquiferRows("held"), _AquiferRows("lost")
    recharge, withdrawal = _AquiferRows("put"), _AquiferRows("taken")

    def __init__(self, model: Model, members: range, seed: int, processes: Sequence[Process] = ()) -> None:
        self.model, self.members, self.seed = model, members, seed
        self.processes = processes  # the user's own
        self.watched = bool(processes)  # whether a user's code may keep an array, so that none can be reused
        self.active: dict[str, Any] = {}  # the built-in terms that the model uses, by name
        self.env = simpy.Environment()
        self.shape = (len(model.aquifers), len(members))
        # The engine's own arrays have a row for every account.
        self.no_flow = sealed(np.zeros((len(model.accounts), len(members))))
        self.no_volume = sealed(np.zeros(len(members)))
        self.held: Array = model.column("initial_storage", None) + self.no_flow
        self.lost = np.zeros(self.held.shape)
        self.availability = model.column("availability_mean", None)
        self.shares: Mapping[int, Array] = {}  # of each source's full amount
        self.places: dict[str | int, int] = {key: i for i, a in enumerate(model.accounts) for key in (a.name, i)}
        self.renewals = [sealed(months[: self.shape[0], None]) for months in model.to_renewal]  # of the aquifers
        self.eras = list(eras(model))
        self.set_terms(model.accounts, 0)
        self.traces = model.traces(seed, members)  # only the terms and a policy with foresight may read ahead
        self._supply, self._demand = (self._by_month(series) for series in self.traces[:2])
        self.open_month(0)

    def _by_month(self, series: Array) -> Any:
        """Rows of the block's size. Where all realizations share the series, each value that recurs is spread once."""
        if series.shape[1] == len(self.members):
            return np.ascontiguousarray(series, dtype=float)
        return _Spread(series[:, 0].tolist(), self.no_volume)

    def free(self) -> None:
        """Let go of the large arrays once the run is over. A user's code may still read the last month's state."""
        for term in self.active.values():
            vars(term).clear()
        for name in ("traces", "_supply", "_demand", "shares") if self.watched else list(vars(self)):
            delattr(self, name)
        vars(self).update(supply=np.empty(0), demand=np.empty(0))  # which were views of the whole future

    def set_terms(self, accounts: Sequence[Account], month: int) -> None:
        self.accounts = accounts  # as the events so far have left them
        self.nameplates = Terms(self.model, accounts, month)
        self.terms = Terms(self.model, accounts[: self.shape[0]], month)
        self._steady: dict[str, Array] = {}  # values that hold until the terms change
        self._varying: dict[str, tuple[Array, list[int]]] = {}  # the nameplates, and the rows that depart from them
        self._values: dict[str, Array] = {}  # this month's of those

    def open_month(self, month: int) -> None:
        """Bring the month's supply and demand, and forget what held for last month only."""
        self.month, self.supply, self.demand = month, self._supply[month], self._demand[month]
        if self.watched:
            self.supply, self.demand = self.supply + self.no_volume, self.demand + self.no_volume
        if self.traces.shares:
            self.shares = {source: shares[month] for source, shares in self.traces.shares.items()}
        self.lost.fill(0.0)
        self._values = {}
        self._limits: dict[Side, list[tuple[str, bool, Array]]] = {"recharge": [], "withdrawal": []}
        self.retained: Array | None = None  # the share of the opening storage that has outlasted the losses
        self.cost_factor: Array | None = None
        self.locked = self.gained = self.put = self.taken = self.orders = self.charges = self.no_flow
        self.rationed = self.call = self.surplus = self.delivered = self.shortage = self.no_volume
        self.unused = self.cost = self.no_volume

    def at(self, month: int | str, phase: Phase = Phase.USER) -> simpy.Event:
        """The event to yield to wake in a month, given by its number from 0 or as "2031-05"."""
        if isinstance(month, str):
            if not re.fullmatch(r"\d{4,}-(0[1-9]|1[0-2])(-01)?", month):
                raise InputError(f"A process asked to wake in {month!r}, which is no month. Write it like 2031-05.")
            month = int((np.datetime64(month, "M") - self.model.start).astype(int))
        if clock(month, phase) < self.env.now:
            raise InputError(
                f"A process asked to wake in {self.model.date(month)} ({phase.name}), which has passed: "
                f"the run is in {self.model.date(self.month)}. Ask for a later month or phase."
            )
        return self.until(clock(month, phase))

    def until(self, time: float) -> simpy.Event:
        return simpy.Timeout(self.env, time - self.env.now)

    def monthly(self, phase: Phase = Phase.USER) -> Iterator[simpy.Event]:
        """The events to yield, one by one, to wake in every month."""
        return (self.at(month, phase) for month in range(self.model.months))

    def draws(self, stream: str, width: int = 1) -> Draws:
        """Random numbers of a process's own, repeatable like all others."""
        return Draws(self.seed, stream, self.members, width)

    def restrict(
        self,
        aquifers: Sequence[str] | None = None,
        *,
        pumping: float | Array | None = None,
        recharge: float | Array | None = None,
    ) -> None:
        """Leave only a share of the pumping or recharge in service this month, at the named aquifers or at all.

        A reservoir or a purchase may be named too.
        """
        if self.env.now > clock(self.month, Phase.OPERATE):
            raise InputError(
                f"A process restricts {self.model.date(self.month)} when its water has already been split. "
                "Wake in the next month, and restrict that."
            )
        names = [account.name for account in self.accounts]
        chosen = self.model.names if aquifers is None else [aquifers] if isinstance(aquifers, str) else aquifers
        if unknown := [name for name in chosen if name not in names]:
            raise InputError(f"A process restricts {unknown[0]!r}, which is no aquifer. Use one of {names}.")
        shares: dict[Side, Any] = {"withdrawal": pumping, "recharge": recharge}
        for side, share in shares.items():
            if share is None:
                continue
            rows = self._by_account(share, "restricts by a share", [names.index(name) for name in chosen], 1)
            if not (rows.min() >= 0 and rows.max() <= 1):
                raise InputError(f"A process restricts by a share outside 0..1 in {self.model.date(self.month)}.")
            self.scale(side, np.where(np.isin(names, chosen)[:, None], rows, 1), "availability")

    def lose(self, volume: float | Array) -> None:
        """Take an (aquifer, realization) volume out of storage and book it as loss."""
        rows = self._by_account(volume, "loses a volume", range(self.shape[0]), 0)
        if not rows.min() >= 0:
            raise InputError(
                f"A process loses a volume that is negative or not a number in {self.model.date(self.month)}. "
                "Give 0 or more."
            )
        self.drain(rows)

    def _by_account(self, given: float | Array, does: str, meant: Sequence[int], others: float) -> Array:
        """A process's values as (account, realization). One row serves all the accounts that are `meant`."""
        values, whole = np.atleast_2d(np.asarray(given, dtype=float)), np.full(self.held.shape, float(others))
        (aquifers, size), accounts = self.shape, len(whole)
        has_rows = len(values) in (aquifers, accounts) and len(values) > max(meant, default=0)
        if values.ndim > 2 or values.shape[1] not in (1, size) or not (has_rows or len(values) == 1):
            raise InputError(
                f"A process {does} of shape {np.shape(given)} in {self.model.date(self.month)}. Give one number, "
                f"one for each of the block's {size} realizations, or a row for every aquifer ({aquifers}) or, to "
                f"reach a reservoir or a purchase, for every account ({accounts})."
            )
        whole[list(meant) if len(values) == 1 else slice(len(values))] = values
        return whole

    # What follows is for the built-in terms. Their arrays are (account, realization or 1).

    def value(self, key: str) -> Array:
        """A term's value this month, with its schedule, its table and its escalation, as (account, realization)."""
        if (found := self._steady.get(key)) is not None or (found := self._values.get(key)) is not None:
            return found
        if key not in self._varying:
            rows = [i for i, a in enumerate(self.accounts) if isinstance(getattr(a, key), Schedule | BySource)]
            self._varying[key] = self.nameplates.stated(key) + self.no_flow, rows
        values, rows = self._varying[key]
        values = values.copy()
        for i in rows:
            values[i] = value_in(getattr(self.accounts[i], key), self.month, self.shares)
            if key in PRICES:
                values[i] *= self.nameplates.growth[i]
        (self._values if rows else self._steady)[key] = sealed(values)
        return values

    def price(self, side: Side) -> Array:
        """Of a unit at each aquifer. It is one column where all realizations share it, which spares the rules."""
        key = "use_cost" if side == "withdrawal" else "recharge_cost"
        values = self.use_cost if side == "withdrawal" else self.value(key)
        return getattr(self.terms, key) if values is self._steady.get(key) else values[: self.shape[0]]

    def scale(self, side: Side, factor: Array, cause: str) -> None:
        """Multiply this month's rates. What that costs in shortage is charged to `cause`."""
        self._limits[side].append((cause, False, factor))

    def cap(self, side: Side, most: Array, cause: str) -> None:
        self._limits[side].append((cause, True, most))

    def rates(self, side: Side) -> tuple[Array, dict[str, Array]]:
        """The month's rates, and what they were after each cause's limits had been laid on."""
        rate, limits = self.value(RATES[side]), self._limits[side]
        rates = {"pumps": rate}
        if len(limits) > 1:
            limits.sort(key=lambda limit: (_LAID.get(limit[0], len(_LAID)), limit[:2]))
        for cause, is_cap, values in limits:
            reused = rate if rate.flags.writeable and rates.get(cause) is rate else None
            rate = rates[cause] = (np.minimum if is_cap else np.multiply)(rate, values, out=reused)
        return rate, rates

    def access(self, side: Side) -> Array:
        """The share of each rate that is in service."""
        share = self.no_flow + 1
        for cause, is_cap, values in self._limits[side]:
            if cause == "availability" and not is_cap:
                share = share * values
        return share

    def drain(self, volume: Array) -> None:
        """Book a loss that falls on all the stored water alike."""
        if self.retained is None:
            self.retained = self.no_flow + 1
        _drain(spread(volume, self.held.shape), self.held, self.lost, self.retained)

    def lock(self, volume: Array) -> None:
        """Water that is stored, but may not be taken this month."""
        self.locked = spread(volume, self.held.shape) if self.locked is self.no_flow else self.locked + volume

    @property
    def takeable(self) -> Array:
        return self.held if self.locked is self.no_flow else np.maximum(self.held - self.locked, 0)

    @property
    def use_cost(self) -> Array:
        return self.value("use_cost") if self.cost_factor is None else self.value("use_cost") * self.cost_factor


class GuardedBlock(Block):
    """The block of a run with a user's own code, which may assign anything. A kernel trusts its arrays' shapes."""

    _BY_REALIZATION = ("supply", "demand", "rationed", "call", "surplus", "delivered", "shortage", "unused", "cost")
    _BY_ACCOUNT = (
        *("held", "lost", "locked", "gained", "put", "taken", "orders"),
        *("availability", "charges", "retained", "cost_factor"),
    )

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("model", "members", "shape", "no_flow", "no_volume") and name in vars(self):
            raise AttributeError(f"A block's {name} cannot be changed.")
        if value is not None and name in self._BY_REALIZATION + self._BY_ACCOUNT:
            shape = self.no_flow.shape if name in self._BY_ACCOUNT else self.no_volume.shape
            try:
                value = spread(value, shape)
            except (TypeError, ValueError):
                each = "account and realization" if name in self._BY_ACCOUNT else "realization"
                raise SimulationError(
                    f"The {name} in {self.model.date(self.month)} must be one finite number, not negative, for each "
                    f"{each}. Check the processes that change it."
                ) from None
        super().__setattr__(name, value)


def clock(month: int, phase: Phase, rank: int = 32) -> float:
    """Within a phase the terms come first, by their rank, then the users' processes at 32, and the operator last."""
    return month + (64 * phase + rank + 1) / 512


@kernel
def _drain(volume: Grid, held: GridOut, lost: GridOut, retained: GridOut) -> None:
    for i in range(held.shape[0]):
        for k in range(held.shape[1]):
            loss = min(max(volume[i, k], 0.0), held[i, k])
            retained[i, k] *= (held[i, k] - loss) / held[i, k] if held[i, k] > 0 else 0.0
            held[i, k] -= loss
            lost[i, k] += loss
