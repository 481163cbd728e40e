"""What the engine simulates: plain, already validated numbers in one unit. Months count from the run's start."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, Self

import numpy as np

from .arrays import Array, columns

Side = Literal["recharge", "withdrawal"]
RATES: dict[Side, str] = {"recharge": "max_recharge", "withdrawal": "max_pumping"}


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

    def at(self, month: int, share: Any) -> Array:
        return np.interp(share, self.shares, self.values if self.values.ndim == 1 else self.values[month])


@dataclass(frozen=True)
class ShareOfCapacity:
    """A level of several stores' total that was given in percent, and so rises when another of them opens."""

    share: float


Level = float | ShareOfCapacity
Rate = float | Schedule | BySource
Varying = float | BySource


# The optional keys of an account, and their defaults. Each file in `terms` adds its own.
DEFAULTS: dict[str, Any] = {
    "recovery": 1.0,
    "recharge_cost": None,
    "use_cost": None,
    "use_value": None,
}


class Account:
    """Somewhere that water can be put or taken from, and its terms. Storage is recoverable water."""

    def __init__(
        self,
        name: str,
        capacity: float,
        max_pumping: Rate,
        max_recharge: Rate,
        initial_storage: float = 0.0,
        **terms: Any,
    ) -> None:
        if unknown := terms.keys() - DEFAULTS.keys():
            raise TypeError(f"No term of the engine reads {sorted(unknown)}.")
        self.name, self.capacity, self.initial_storage = name, capacity, initial_storage
        self.max_pumping, self.max_recharge = max_pumping, max_recharge
        vars(self).update(DEFAULTS | terms)

    if TYPE_CHECKING:

        def __getattr__(self, key: str) -> Any: ...

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        given = (f"{key}={value!r}" for key, value in vars(self).items() if value != DEFAULTS.get(key))
        return f"{type(self).__name__}({', '.join(given)})"

    def changed(self, **terms: Any) -> Self:
        return type(self)(**vars(self) | terms)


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
    dealt_to: tuple[str, ...] = ()  # the names that get draws, where other models' aquifers must be among them

    @property
    def hidden(self) -> bool:
        return self.effect != "limits-pumping"


@dataclass(frozen=True)
class Event:
    """New terms for one account from the start of `month` on. Water above a lowered capacity is lost.

    Prices among the `changes` are in money of the run's start.
    """

    month: int
    account: int  # its place in the model's accounts
    changes: Mapping[str, Any]


@dataclass(frozen=True)
class Outage:
    """A works that fails at random and takes its accounts out together. Both means are at least one month."""

    name: str  # unique: it names the random stream
    accounts: tuple[int, ...]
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

    def pick(self, which: Array) -> "Traces":
        """Of some of the realizations."""
        supply, demand, *sources = (columns(series, which) for series in (self.supply, self.demand, *self.sources))
        shares, natural = ({key: columns(series, which) for key, series in named.items()} for named in self[3:])
        return Traces(supply, demand, tuple(sources), shares, natural)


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


def _bare(value: Any, kind: str) -> float:
    return float(value)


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
    # For a model that begins part of the way through another: its accounts as first given, and after each event.
    earlier_accounts: tuple[tuple[Account, ...], ...] = ()
    outages: tuple[Outage, ...] = ()
    stages: tuple[tuple[Level, float], ...] = ()  # rows of (storage or share below which, share of demand cut)
    stage_trigger: StageTrigger = StageTrigger()
    drought: Array | None = None  # (month,): whether each is in the scenario's drought
    allowed_shortage: float = 0.0  # the share of its demand that a month or a year may lack without failing
    # Rows of (shortage as a share of demand from which, price): the first from 0, both rising.
    shortage_cost: tuple[tuple[float, Varying], ...] = ()
    normal_supply: Array | None = None  # mean of each calendar month from January, without drought or growth
    normal_demand: Array | None = None
    history: Array | None = None  # past supply for forecasts, (month,)
    history_start: np.datetime64 | None = None
    # Reads a volume, a rate or a price as a user types it, such as ("350 cfs", "rate"), in the model's units.
    read: Callable[[Any, str], float] = _bare
    name: str = ""
    notes: tuple[str, ...] = ()  # what the user should know of how the input was read
    provenance: Mapping[str, str] = field(default_factory=dict)  # goes into the result's attributes

    @property
    def names(self) -> list[str]:
        return [aquifer.name for aquifer in self.aquifers]

    @cached_property
    def stores(self) -> tuple[Account, ...]:
        return (*self.aquifers, *self.reservoirs)

    @cached_property
    def accounts(self) -> tuple[Account, ...]:
        """Aquifers, then reservoirs, then purchases: the order of the rows wherever all are counted."""
        return (*self.stores, *self.purchases)

    @cached_property
    def rows(self) -> dict[str, slice]:
        """Where each kind of account stands among them all. Surface accounts are those that a move can take from."""
        aquifers, stores, every = len(self.aquifers), len(self.stores), len(self.accounts)
        return {
            "aquifer": slice(0, aquifers),
            "reservoir": slice(aquifers, stores),
            "purchase": slice(stores, every),
            "store": slice(0, stores),
            "surface": slice(aquifers, every),
        }

    @property
    def has_surface(self) -> bool:
        return bool(self.reservoirs or self.purchases)

    @cached_property
    def first_month(self) -> int:
        """Of the run, counted from January 1970."""
        return int(self.start.astype(np.int64))

    def traces(self, seed: int, members: range) -> Traces:
        return Traces(*self.hydrology.traces(seed, members))

    def date(self, month: int) -> np.datetime64:
        return self.start + np.timedelta64(month, "M")

    def calendar_month(self, month: int) -> int:
        """1 for January."""
        return (self.first_month + month) % 12 + 1

    def months_until(self, calendar_month: int, month: int) -> int:
        """From `month` to the next start of a calendar month: 1 to 12."""
        return (calendar_month - self.calendar_month(month) - 1) % 12 + 1

    def renewal_month(self, account: Account) -> int:
        """The calendar month in which its contract year begins: the water year's, unless it names another."""
        return account.contract_year_start or self.year_start

    @cached_property
    def to_renewal(self) -> Array:
        """The months left in each contract year, as (month of the run modulo 12, account). It is 12 in the first."""
        renewals = np.array([self.renewal_month(account) for account in self.accounts], dtype=int)
        return (renewals - self.calendar_month(0) - np.arange(12)[:, None] - 1) % 12 + 1

    def column(self, term: str, kind: str | None = "aquifer") -> Array:
        """A plain number of every account of a kind, or of all, as (account, 1)."""
        accounts = self.accounts[self.rows[kind]] if kind else self.accounts
        return np.array([getattr(account, term) for account in accounts], dtype=float)[:, None]

    def given(self, term: str) -> list[Any]:
        """Every value that a term has, at any account and date."""
        changed = [event.changes[term] for event in self.events if term in event.changes]
        return [getattr(account, term) for account in self.accounts] + changed

    def uses(self, term: str) -> bool:
        """Whether any account, at any date, sets an optional term."""
        return any(value != DEFAULTS[term] for value in self.given(term))

    @property
    def priced(self) -> bool:
        prices = any(map(self.uses, ("recharge_cost", "use_cost", "annual_fee")))
        return prices or bool(self.shortage_cost) or any(source.price for source in self.sources)

    def with_accounts(self, accounts: Sequence[Account]) -> Self:
        """A copy with other terms for the same accounts."""
        kinds: dict[str, Any] = {
            f"{kind}s": tuple(accounts[self.rows[kind]]) for kind in ("aquifer", "reservoir", "purchase")
        }
        return replace(self, **kinds)
