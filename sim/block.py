"""A block of realizations on one simpy clock: the state that the processes share."""

import re
from collections.abc import Callable, Generator, Iterator, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
import simpy

from .arrays import Array
from .errors import InputError
from .model import Model
from .random_streams import Draws
from .terms import Terms

Steps = Generator[simpy.Event, Any, None]
Process = Callable[["Block"], Steps]


class Phase(IntEnum):
    """The order of things within a month."""

    OPEN = 0  # the month's supply and demand have arrived
    CALENDAR = 1  # dated events, prices, contract years
    USER = 2  # where a user's process runs unless it asks otherwise
    ACCESS = 3  # scheduled limits, availability, outages, losses on storage
    STORAGE = 4  # terms that depend on storage or on past use
    OPERATE = 5  # the policy proposes and the ledger books
    SETTLE = 6  # the month's flows can be read; fees are charged
    CLOSE = 7  # balances are checked and results kept


class Block:
    """What a process sees. Replace an array to change it; never write into one.

    Read `month`, `storage` and `terms`, and from SETTLE on the flows (`recharge`, `withdrawal`, `shortage`, ...).
    Before OPERATE a process may replace `supply` or `demand`, and call `restrict` or `lose`.
    """

    def __init__(self, model: Model, members: range, seed: int, processes: Sequence[Process] = ()) -> None:
        self.model, self.members, self.seed = model, members, seed
        self.processes = processes  # the user's own
        self.env = simpy.Environment()
        self.shape = (len(model.aquifers), len(members))
        self.no_flow, self.no_volume = np.zeros(self.shape), np.zeros(len(members))
        self.no_flow.flags.writeable = self.no_volume.flags.writeable = False
        self.aquifers = list(model.aquifers)  # as the events so far have left them
        self.terms = Terms.of(model, self.aquifers, 0)
        self.storage: Array = model.column("initial_storage") + self.no_flow
        self.availability = model.column("availability_mean")
        self.take_used = model.column("annual_take_used")
        self.put_used = model.column("annual_put_used")
        self.in_transit: Array | None = None  # (months until it can be taken, aquifer, realization)
        self.open_month(0, self.no_volume, self.no_volume)

    def open_month(self, month: int, supply: Array, demand: Array) -> None:
        """Forget what held for last month only."""
        self.month, self.supply, self.demand = month, supply, demand
        self.opening_storage = self.storage
        self.storage.flags.writeable = False  # `storage += 1` would change both, and the balance would still close
        # None stands for "not in play", so that a term that is not used costs nothing.
        self.pumping_rate: Array | None = None  # where a schedule departs from the nameplate
        self.recharge_rate: Array | None = None
        self.pumping_access: Array | None = None  # shares of the rates that are in service
        self.recharge_access: Array | None = None
        self.pumping_factor: Array | None = None  # the state of the wells and the basins
        self.recharge_factor: Array | None = None
        self.cost_factor: Array | None = None
        self.take_left: Array | None = None
        self.put_left: Array | None = None
        self.locked: Array | None = None  # stored, but not to be taken
        self.rationed = self.no_volume
        self.outage = self.recharge = self.withdrawal = self.orders = self.loss = self.no_flow
        self.call = self.surplus = self.delivered = self.shortage = self.unused = self.no_volume
        self.cost = self.shortage_cost = self.no_volume

    def at(self, month: int | str, phase: Phase = Phase.USER) -> simpy.Event:
        """The event to yield to wake in a month, given by its number from 0 or as "2031-05"."""
        if isinstance(month, str):
            if not re.fullmatch(r"\d{4,}-(0[1-9]|1[0-2])(-01)?", month):
                raise InputError(f"A process asked to wake in {month!r}, which is no month. Write it like 2031-05.")
            month = int((np.datetime64(month, "M") - self.model.start).astype(int))
        wait = _clock(month, phase) - self.env.now
        if wait < 0:
            raise InputError(
                f"A process asked to wake in {self.model.date(month)} ({phase.name}), which has passed: "
                f"the run is in {self.model.date(self.month)}. Ask for a later month or phase."
            )
        return self.env.timeout(wait)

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
        """Leave only a share of the pumping or recharge in service this month, at the named aquifers or at all."""
        if self.env.now > _clock(self.month, Phase.OPERATE):
            raise InputError(
                f"A process restricts {self.model.date(self.month)} when its water has already been split. "
                "Wake in the next month, and restrict that."
            )
        if isinstance(aquifers, str):
            aquifers = [aquifers]
        names = self.model.names
        if unknown := [name for name in aquifers or () if name not in names]:
            raise InputError(f"A process restricts {unknown[0]!r}, which is no aquifer. Use one of {names}.")
        chosen = np.array([[aquifers is None or name in aquifers] for name in names])
        for access, share in (("pumping_access", pumping), ("recharge_access", recharge)):
            if share is None:
                continue
            if not (np.min(share) >= 0 and np.max(share) <= 1):
                raise InputError(f"A process restricts by a share outside 0..1 in {self.model.date(self.month)}.")
            setattr(self, access, times(np.where(chosen, share, 1.0), getattr(self, access)))

    def lose(self, volume: Array) -> None:
        """Take water out of storage and book it as loss."""
        volume = np.clip(volume, 0, self.storage)
        self.storage, self.loss = self.storage - volume, self.loss + volume

    def lock(self, volume: Array) -> None:
        self.locked = volume if self.locked is None else self.locked + volume

    @property
    def takeable(self) -> Array:
        return self.storage if self.locked is None else np.maximum(self.storage - self.locked, 0)

    @property
    def max_pumping(self) -> Array:
        """This month's rate, before access and the state of the wells."""
        return self.terms.max_pumping if self.pumping_rate is None else self.pumping_rate

    @property
    def max_recharge(self) -> Array:
        return self.terms.max_recharge if self.recharge_rate is None else self.recharge_rate

    @property
    def use_cost(self) -> Array:
        return times(self.terms.use_cost, self.cost_factor)


def _clock(month: int, phase: Phase) -> float:
    """Months open at whole numbers, so that every phase, OPEN too, comes after."""
    return month + (phase + 0.5) / len(Phase)


def times(values: Array, factor: Array | None) -> Array:
    return values if factor is None else values * factor


def at_most(values: Array, cap: Array | None) -> Array:
    return values if cap is None else np.minimum(values, cap)
