"""A whole system, ready to run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, TypeVar, cast

import numpy as np

from ..arrays import Array
from .accounts import Account, Aquifer, Purchase, Reservoir
from .hydrology import Hydrology, Traces
from .keys import KEYS, Key
from .observations import Observed
from .parts import (
    Availability,
    Blending,
    CapitalCost,
    Event,
    Outage,
    SharedLimit,
    Source,
    Stage,
    StageTrigger,
    Today,
    Uncovered,
)
from .reading import Reads
from .signals import Signal, find_signal
from .values import BySignal, Rate, Schedule, Varying

ValueT = TypeVar("ValueT")
METRES = {"m": 1.0, "ft": 0.3048}


def _key(term: Key[ValueT] | str) -> Key[ValueT]:
    return KEYS[term] if isinstance(term, str) else term


@dataclass(frozen=True, eq=False)
class Model:
    """A whole system, ready to run, as `Scenario.model` gives it. It holds all its data, so a worker needs no file.

    Its numbers are in the scenario's unit. To change one, use `Scenario.replace`.

    Attributes:
        aquifers: The aquifers, each with its `name` and its keys, such as `capacity`.
        reservoirs: The reservoirs, likewise.
        purchases: The purchases, likewise.
        start: The first month.
        months: The length of the run.
        unit_label: The unit of every volume.
        currency: That of every price, which is for one unit of volume.

    Examples:
        >>> from aquibank import scenarios
        >>> scenarios.load("paper-example-1").model().names
        ['A', 'B', 'C', 'D']
    """

    _made_by_engine = True

    aquifers: tuple[Aquifer, ...]
    hydrology: Hydrology
    start: np.datetime64  # in months
    months: int
    unit: str = "hm3"  # as UDUNITS spells it
    unit_label: str = "hm3"  # as people do
    cubic_metres: float = 1e6  # in that unit
    length_unit: str = "m"  # or ft; areas are in its square
    currency: str = "USD"
    year_start: int = 10
    availability: Availability = field(default_factory=Availability)
    discount_rate: float = 0.05
    price_escalation: float = 0.0
    reservoirs: tuple[Reservoir, ...] = ()
    purchases: tuple[Purchase, ...] = ()
    sources: tuple[Source, ...] = ()  # none where the scenario has one supply
    signals: tuple[Signal, ...] = ()  # the sources in percent, and the indicators; any store is a signal too
    capital_costs: tuple[CapitalCost, ...] = ()
    shared_limits: tuple[SharedLimit, ...] = ()
    blending: Blending | None = None
    events: tuple[Event, ...] = ()
    # For a model that begins part of the way through another: its accounts as first given, and after each event.
    earlier_accounts: tuple[tuple[Account, ...], ...] = ()
    today: Today | None = None
    uncovered: Uncovered | None = None
    months_dropped: int = 0  # that each future is made with, and that are not run
    outages: tuple[Outage, ...] = ()
    stages: tuple[Stage, ...] = ()
    stage_trigger: StageTrigger = field(default_factory=StageTrigger)
    drought: Array | None = None  # (month,): whether each is in the scenario's drought
    allowed_shortage: float = 0.0  # the share of its demand that a month or a year may lack without failing
    # Rows of (shortage as a share of demand from which, price): the first from 0, both rising.
    shortage_cost: tuple[tuple[float, Varying], ...] = ()
    normal_supply: Array | None = None  # mean of each calendar month from January, without drought or growth
    normal_direct: Array | None = None  # the same, of the sources that have no `into`, where some have
    normal_demand: Array | None = None
    pace_weights: Array | None = None  # the demand's normal year, whole even where the run is shorter than one
    history: Array | None = None  # past supply for forecasts, (month,)
    history_start: np.datetime64 | None = None
    observations: tuple[Observed, ...] = ()  # at most one for each store
    read: Reads = field(default_factory=Reads)
    name: str = ""
    notes: tuple[str, ...] = ()  # what the user should know of how the input was read
    provenance: Mapping[str, str] = field(default_factory=dict)  # goes into the result's attributes

    def __deepcopy__(self, memo: object) -> Self:
        return self  # nothing changes a model, so the copies of a run share theirs

    @property
    def names(self) -> list[str]:
        """The aquifers' names, in the order of their rows."""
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

    def rows_of(self, kind: str) -> range:
        """Return the rows of one kind of account.

        Args:
            kind: One of aquifer, reservoir, purchase, store and surface.
        """
        return range(len(self.accounts))[self.rows[kind]]

    @cached_property
    def places(self) -> dict[str | int, int]:
        """Each account's row, by its name and by that row."""
        places: dict[str | int, int] = {}
        for row, account in enumerate(self.accounts):
            places[account.name] = places[row] = row
        return places

    @property
    def metres(self) -> float:
        """The metres in the unit of length."""
        return METRES[self.length_unit]

    @property
    def cube(self) -> float:
        """What an area of 1 times a length of 1 comes to in the unit of volume."""
        return self.metres**3 / self.cubic_metres

    @property
    def has_surface(self) -> bool:
        return bool(self.reservoirs or self.purchases)

    @cached_property
    def diverted_sources(self) -> list[int]:
        """The places of the sources that go into stores, and never meet demand."""
        return [place for place, source in enumerate(self.sources) if source.into]

    @cached_property
    def direct_sources(self) -> list[int]:
        """The places of the other sources."""
        return [place for place, source in enumerate(self.sources) if not source.into]

    @cached_property
    def first_month(self) -> int:
        """The run's first month, counted from January 1970."""
        return int(self.start.astype(np.int64))

    @property
    def elapsed(self) -> int:
        """The months from the scenario's start to the run's, which are 0 unless it has a `today`."""
        return self.today.elapsed if self.today else 0

    def signal(self, name: str) -> Signal:
        """Return what a table, a condition or a stage follows, or refuse a name that is no signal.

        Args:
            name: That of a store, an indicator or a source in percent.
        """
        others = {one.name: "source" for one in self.sources} | {one.name: "purchase" for one in self.purchases}
        return find_signal(name, self.signals, [store.name for store in self.stores], others)

    def traces(self, seed: int, members: range) -> Traces:
        """Make the futures of some realizations: their `supply` and `demand`, each as (month, realization or 1).

        Args:
            seed: The run's random seed.
            members: The numbers of the realizations.
        """
        return Traces(*self.hydrology.traces(seed, members))

    def date(self, month: int) -> np.datetime64:
        """Return the date of a month.

        Args:
            month: The months since the run's start.
        """
        return self.start + np.timedelta64(month, "M")

    def calendar_month(self, month: int) -> int:
        """Return the calendar month of a month, with 1 for January.

        Args:
            month: The months since the run's start.
        """
        return (self.first_month + month) % 12 + 1

    def by_calendar(self, twelve: Array) -> Schedule:
        """Return a value for each month of the run.

        Args:
            twelve: The value in each calendar month, from January.
        """
        return Schedule(twelve[(self.first_month + np.arange(self.months)) % 12], float(twelve.mean()))

    def months_until(self, calendar_month: int, month: int) -> int:
        """Count the months to the next start of a calendar month, which are 1 to 12.

        Args:
            calendar_month: The month to count to, with 1 for January.
            month: The month to count from, in months since the run's start.
        """
        return (calendar_month - self.calendar_month(month) - 1) % 12 + 1

    def ends_whole_year(self, month: int) -> bool:
        """Tell whether a month is the last of a water year that lies wholly within the run.

        Args:
            month: The months since the run's start.
        """
        return month >= 11 and self.calendar_month(month + 1) == self.year_start

    def renewal_month(self, account: Account) -> int:
        """Return the calendar month in which a contract year begins, with 1 for January.

        Args:
            account: One of the `accounts`.
        """
        return account.contract_year_start or self.year_start

    @cached_property
    def to_renewal(self) -> Array:
        """The months left in each contract year, as (month of the run modulo 12, account). It is 12 in the first."""
        starts = [self.renewal_month(account) for account in self.accounts]
        return np.array([[self.months_until(start, month) for start in starts] for month in range(12)], dtype=np.intp)

    @cached_property
    def renewals(self) -> list[list[int]]:
        """The accounts whose contract year begins in each month of the run, modulo 12."""
        return [np.flatnonzero(months_left == 12).tolist() for months_left in self.to_renewal]

    def column(self, term: Key | str, kind: str | None = "aquifer") -> Array:
        """Return a plain number of several accounts, as (account, 1).

        Args:
            term: A key, or its name, such as "capacity".
            kind: The kind of account, or None for all of them.
        """
        accounts = self.accounts[self.rows[kind]] if kind else self.accounts
        return np.array([_key(term).of(account) for account in accounts], dtype=float)[:, None]

    def given(self, term: Key[ValueT] | str, row: int | None = None) -> list[ValueT]:
        """List every value that a key has on any date.

        Args:
            term: A key, or its name.
            row: That of one account, or None for all of them.
        """
        key = _key(term)
        accounts = self.accounts
        events = [event for event in self.events if key.name in event.changes]
        if row is not None:
            accounts = (accounts[row],)
            events = [event for event in events if event.account == row]
        return [key.of(account) for account in accounts] + [cast(ValueT, event.changes[key.name]) for event in events]

    def uses(self, term: Key | str) -> bool:
        """Tell whether any account, at any date, sets an optional key.

        Args:
            term: A key, or its name.
        """
        key = _key(term)
        return any(value != key.default for value in self.given(key))

    @cached_property
    def priced(self) -> bool:
        prices = self.uses(Account.recharge_cost) or self.uses(Account.use_cost) or self.uses(Account.annual_fee)
        prices = prices or any(self.uses(key) for key in KEYS.values() if key.adds_to)
        of_sources = any(source.price or source.annual_fee for source in self.sources)
        return prices or of_sources or bool(self.shortage_cost or self.capital_costs)

    def varying_values(self) -> list[Schedule | BySignal]:
        """List every limit, price and loss that is not one plain number."""
        values = [value for account in self.accounts for value in vars(account).values()]
        values += [value for event in self.events for value in event.changes.values()]
        values += [works.limit for works in self.shared_limits]
        values += [value for source in self.sources for value in (source.price, source.annual_fee)]
        values += [price for _, price in self.shortage_cost]
        return [value for value in values if isinstance(value, Schedule | BySignal)]

    def followed_by_tables(self) -> list[Signal]:
        """List the signals that any limit, price or loss follows."""
        return list(dict.fromkeys(value.signal for value in self.varying_values() if isinstance(value, BySignal)))

    def with_varying_values(self, change: Callable[[Schedule | BySignal], Rate]) -> Self:
        """Return a copy with one change made to every limit, price and loss that is not one plain number.

        Args:
            change: A function from the old value to the new.
        """

        def each(value: ValueT) -> ValueT:
            return cast(ValueT, change(value)) if isinstance(value, Schedule | BySignal) else value

        def of_keys(keys: Mapping[str, object]) -> dict[str, object]:
            return {name: each(value) for name, value in keys.items()}

        return replace(
            self.with_accounts([account.changed(**of_keys(vars(account))) for account in self.accounts]),
            events=tuple(replace(event, changes=of_keys(event.changes)) for event in self.events),
            shared_limits=tuple(replace(works, limit=each(works.limit)) for works in self.shared_limits),
            sources=tuple(replace(one, price=each(one.price), annual_fee=each(one.annual_fee)) for one in self.sources),
            shortage_cost=tuple((start, each(price)) for start, price in self.shortage_cost),
        )

    def with_accounts(self, accounts: Sequence[Account]) -> Self:
        """Return a copy with these accounts in place of its own.

        Args:
            accounts: All the aquifers, reservoirs and purchases.
        """
        return replace(
            self,
            aquifers=tuple(account for account in accounts if isinstance(account, Aquifer)),
            reservoirs=tuple(account for account in accounts if isinstance(account, Reservoir)),
            purchases=tuple(account for account in accounts if isinstance(account, Purchase)),
        )

    def with_account(self, row: int, **keys: object) -> Self:
        """Return a copy in which one account has other values for some keys.

        Args:
            row: The account's place among them all.
            **keys: The new values, in the model's units. They are not checked.
        """
        accounts = list(self.accounts)
        accounts[row] = accounts[row].changed(**keys)
        return self.with_accounts(accounts)

    def with_default(self, key: Key) -> Self:
        """Return a copy in which no account sets an optional key.

        Args:
            key: The key.
        """
        return self.with_accounts([account.changed(**{key.name: key.default}) for account in self.accounts])
