"""What the engine simulates: plain, already validated numbers in one unit. Months count from the run's start."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from .arrays import Array

Side = Literal["recharge", "withdrawal"]


@dataclass(frozen=True, eq=False)
class Schedule:
    """A rate limit that differs from month to month."""

    values: Array  # one for each month of the run
    nameplate: float  # its size in an average month, for the rules' levels and proportions
    foreseen: bool = True  # a calendar pattern is known ahead; a recorded series is not


@dataclass(frozen=True, eq=False)
class BySource:
    """A limit, a price or a loss that follows a source's allocation: linear between rows, and flat beyond them."""

    source: int
    shares: Array  # (row,), rising
    values: Array  # (row,); or (month, row) for a rate that also follows the calendar
    nameplate: float  # the mean of the table's values, in an average month

    def at(self, month: int, share: Array) -> Array:
        return np.interp(share, self.shares, self.values if self.values.ndim == 1 else self.values[month])


Rate = float | Schedule | BySource
Varying = float | BySource


@dataclass(frozen=True)
class RechargeDecay:
    """A month of full use takes `per_month` of the rate, down to `floor`; one of rest restores `rebound` of the gap."""

    per_month: float
    floor: float
    rebound: float


@dataclass(frozen=True)
class Account:
    """Somewhere that water can be put or taken from, and its terms. Storage is recoverable water."""

    name: str
    capacity: float
    max_pumping: Rate
    max_recharge: Rate
    initial_storage: float = 0.0
    recovery: float = 1.0
    recharge_cost: Varying | None = None
    use_cost: Varying | None = None
    use_value: Varying | None = None
    availability_mean: float = 1.0
    availability_sd: float = 0.0
    # Rows of (the last twelve months' supply as a share of normal, factor on availability), rising.
    availability_by_supply: tuple[tuple[float, float], ...] = ()
    concentration: float | None = None
    is_open: bool = True
    min_storage: float = 0.0
    annual_loss: Varying = 0.0  # share of storage
    evaporation: tuple[float, ...] = ()  # share of storage in each of the twelve months from January
    keeps_years: int | None = None  # contract years that water outlasts the one in which it was put
    natural_recharge: bool = False  # whether the hydrology brings it any
    delay: int = 0  # whole months that recharged water waits after the month it went in
    annual_take_limit: Varying = inf
    annual_put_limit: Varying = inf
    annual_take_used: float = 0.0
    annual_put_used: float = 0.0
    contract_year_start: int | None = None  # calendar month; None follows the water year
    # Rows of (storage, factor on max_pumping, factor on use_cost), by rising storage.
    well_curve: tuple[tuple[float, float, float], ...] = ()
    recharge_decay: RechargeDecay | None = None
    annual_fee: Varying = 0.0
    price_escalation: float | None = None  # None follows the model's


class Aquifer(Account):
    """A bank."""


class Reservoir(Account):
    """Surface storage or carryover. Its `max_pumping` is its release, and its `max_recharge` its fill."""


class Purchase(Account):
    """Water that comes only when bought. It holds nothing and never runs out.

    Its `capacity` and `max_recharge` are 0. Its rate, its yearly limit and its price are its `max_pumping`,
    `annual_take_limit` and `use_cost`.
    """


@dataclass(frozen=True)
class Source:
    """Water that arrives whether or not it is wanted. What is used of it is paid for."""

    name: str
    price: Varying = 0.0


@dataclass(frozen=True)
class StageTrigger:
    """What the drought stages are judged on, and when."""

    stores: tuple[int, ...] | None = None  # None for all
    source: int | None = None  # judge this source's share, in place of storage
    declared_in: int | None = None  # a calendar month; None for every month


@dataclass(frozen=True, eq=False)
class Availability:
    """How the aquifers' availabilities are drawn, and what they do."""

    distribution: Literal["normal", "beta"] = "normal"
    redraw: Literal["year", "month", "run"] = "year"
    correlation: float | Array = 0.0
    persistence: float = 0.0
    effect: Literal["limits-pumping", "cuts-delivery", "forfeits"] = "limits-pumping"
    reliability: float = 0.5
    chance_form: Literal["printed", "exact"] = "printed"  # of Eqs. 11 and 40

    @property
    def hidden(self) -> bool:
        return self.effect != "limits-pumping"


@dataclass(frozen=True)
class Event:
    """New terms for one account from the start of `month` on. Water above a lowered capacity is lost.

    `changes` may set is_open, capacity, min_storage, max_pumping, max_recharge, recovery, annual_loss, the annual
    limits, the fee and the prices (in money of the run's start).
    """

    month: int
    aquifer: int  # its place in the model's accounts
    changes: Mapping[str, Any]


@dataclass(frozen=True)
class Outage:
    """A works that fails at random and takes its aquifers out together. Both means are at least one month."""

    name: str  # unique: it names the random stream
    aquifers: tuple[int, ...]  # places in the model's accounts
    mean_months_between: float  # in service, from a repair to the next failure
    mean_months: float
    stops: Side | Literal["both"] = "both"


@dataclass(frozen=True)
class SharedLimit:
    """A cap on the sum of several aquifers' recharge or withdrawal."""

    name: str
    side: Side
    aquifers: tuple[int, ...]
    limit: Rate


@dataclass(frozen=True)
class Blending:
    """The highest concentration of the mix. Surface water is part of the mix when its concentration is given."""

    limit: float
    supply_concentration: float | None = None


class Traces(NamedTuple):
    """A block's futures. Every array is (month, realization), or (month, 1) where all realizations share it."""

    supply: Array  # the sum of the sources, if there are any
    demand: Array
    sources: tuple[Array, ...] = ()
    shares: Mapping[int, Array] = MappingProxyType({})  # of the full amount, for each source that has one
    natural_recharge: Mapping[int, Array] = MappingProxyType({})  # for each aquifer that has any


class Hydrology(Protocol):
    """A picklable source of futures."""

    def traces(self, seed: int, members: range) -> Traces:
        """Column k depends on the seed and k alone."""


@dataclass(frozen=True, eq=False)
class Record:
    """One supply and one demand, each (month,), for every realization."""

    supply: Array
    demand: Array

    def traces(self, seed: int, members: range) -> Traces:
        return Traces(self.supply[:, None], self.demand[:, None])


@dataclass(frozen=True, eq=False)
class Model:
    """A whole system, ready to run. It holds all its data, so a worker needs no file."""

    aquifers: tuple[Aquifer, ...]
    hydrology: Hydrology
    start: np.datetime64  # in months
    months: int
    unit: str = "hm3"  # as UDUNITS spells it
    unit_label: str = "hm3"  # as people do
    currency: str = "USD"
    year_start: int = 10
    availability: Availability = Availability()
    discount_rate: float = 0.05
    price_escalation: float = 0.0
    reservoirs: tuple[Reservoir, ...] = ()
    purchases: tuple[Purchase, ...] = ()
    sources: tuple[Source, ...] = ()  # none where the scenario has one supply
    shared_limits: tuple[SharedLimit, ...] = ()
    blending: Blending | None = None
    events: tuple[Event, ...] = ()
    outages: tuple[Outage, ...] = ()
    stages: tuple[tuple[float, float], ...] = ()  # rows of (storage or share below which, share of demand cut)
    stage_trigger: StageTrigger = StageTrigger()
    allowed_shortage: float = 0.0  # the share of its demand that a month or a year may lack without failing
    # Rows of (shortage as a share of demand from which, price): the first from 0, both rising.
    shortage_cost: tuple[tuple[float, Varying], ...] = ()
    normal_supply: Array | None = None  # mean of each calendar month from January, for availability_by_supply
    history: Array | None = None  # past supply for forecasts, (month,)
    history_start: np.datetime64 | None = None
    name: str = ""
    notes: tuple[str, ...] = ()  # what the user should know of how the input was read
    provenance: Mapping[str, str] = field(default_factory=dict)  # goes into the result's attributes

    @property
    def names(self) -> list[str]:
        return [aquifer.name for aquifer in self.aquifers]

    @property
    def stores(self) -> tuple[Account, ...]:
        return (*self.aquifers, *self.reservoirs)

    @property
    def accounts(self) -> tuple[Account, ...]:
        """Aquifers, then reservoirs, then purchases: the order of the rows wherever all are counted."""
        return (*self.stores, *self.purchases)

    def date(self, month: int) -> np.datetime64:
        return self.start + np.timedelta64(month, "M")

    def calendar_month(self, month: int) -> int:
        """1 for January."""
        return (int(self.start.astype(np.int64)) + month) % 12 + 1

    def months_until(self, calendar_month: int, month: int) -> int:
        """From `month` to the next start of a calendar month: 1 to 12."""
        return (calendar_month - self.calendar_month(month) - 1) % 12 + 1

    def renewal_month(self, aquifer: Account) -> int:
        """The calendar month in which its contract year begins: the water year's, unless it names another."""
        return aquifer.contract_year_start or self.year_start

    def column(self, term: str) -> Array:
        """A plain number of every aquifer, as (aquifer, 1)."""
        return np.array([[getattr(aquifer, term)] for aquifer in self.aquifers], dtype=float)

    def uses(self, term: str) -> bool:
        """Whether any aquifer, at any date, sets an optional term."""
        default = getattr(Aquifer, term)
        return any(getattr(aquifer, term) != default for aquifer in self.aquifers) or any(
            event.changes.get(term, default) != default for event in self.events
        )

    @property
    def priced(self) -> bool:
        return bool(self.shortage_cost) or any(map(self.uses, ("recharge_cost", "use_cost", "annual_fee")))
