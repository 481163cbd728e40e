"""What the terms, the ledger and the policy of one block share."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from ..arrays import FREE, Array, ratio, total
from ..model import RATE_KEYS, Account, Key, Model, Rate, Traces, eras, scaled_sources
from ..random_streams import Draws
from .effects import Effects
from .monthly_values import MonthlyValues
from .nameplates import Nameplates, escalation_rates, side_by_side
from .signals import Signals
from .tables import Table
from .variants import Variants, by_variant
from .water import Balance, Diverted, Flows, Stock, drain, gain, keep_share


class State:
    """The water, the keys and the futures of a block. Each term keeps the rest of what a run knows."""

    nameplates: Nameplates  # of all the accounts, as they stand now
    aquifer_nameplates: Nameplates

    def __init__(self, variants: Variants, seed: int) -> None:
        self.variants, self.seed = variants, seed
        self.model = model = variants.model
        self.size = variants.size
        self.shape = (len(model.accounts), self.size)
        self.month = 0

        storage = variants.numbers(lambda model: [account.initial_storage for account in model.accounts])
        self.stock = Stock(storage, fresh=self.by_account(), retained=self.by_account(1.0))
        ordered = self.by_account()
        taken = self.by_account() if model.availability.hidden else ordered
        self.flows = Flows(self.by_account(), ordered, taken, lost=self.by_account(), gained=self.by_account())
        self.balance = Balance(*(self.by_realization() for _ in Balance._fields))
        self.diverted: Diverted | None = None
        if model.diverted_sources:
            self.diverted = Diverted(self.by_account(), np.zeros((len(model.sources), self.size)))
        else:
            self.balance = self.balance._replace(direct=self.balance.supply)
        self.signals = Signals(model, self.size)
        self.effects = Effects(self.shape)  # the engine replaces these once it has the terms
        self.is_booked = False  # whether the ledger has booked this month's flows
        self.supply_was_replaced = False  # this month, by a user's process
        self._touched: set[int] = set()  # the stores that water has entered or left by itself this month

        self.eras = variants.each(lambda model: dict(eras(model)))  # by variant, and then by first month
        self._nameplates_by_era: dict[int, Nameplates] = {}
        self._set_accounts(variants.each(lambda model: model.accounts))

    def by_account(self, value: float = 0.0) -> Array:
        """Make a new (account, realization) array."""
        return np.full(self.shape, value)

    def by_realization(self, value: float = 0.0) -> Array:
        """Make a new (realization,) array."""
        return np.full(self.size, value)

    @cached_property
    def traces(self) -> Traces:
        """The whole future. Only a term, or a policy with foresight, may read ahead."""
        return self.variants.traces(self.seed).each(partial(np.ascontiguousarray, dtype=float))

    def draws(self, stream: str, width: int = 1) -> Draws:
        """Start a random stream. It has a column for each member, which `variants.tiled` gives to every variant."""
        return Draws(self.seed, stream, self.variants.members, width)

    def open_month(self, month: int) -> None:
        """Bring the month's supply and demand, and forget what held for last month only."""
        self.month, self.is_booked, self.supply_was_replaced = month, False, False
        self.balance.supply[:] = self.traces.supply[month]
        self.balance.demand[:] = self.traces.demand[month]
        self.balance.cost.fill(0.0)
        self.flows.lost.fill(0.0)
        for row in self._touched:
            self.flows.gained[row] = self.stock.fresh[row] = 0.0
            self.stock.retained[row] = 1.0
        self._touched.clear()
        self.effects.open_month()

    def supply_by_source(self, out: Array) -> Array:
        """Write this month's supply of each source into a (source, realization) array, and return that."""
        for row, series in zip(out, self.traces.sources, strict=True):
            row[:] = series[self.month]
        if self.supply_was_replaced:
            out[:] = scaled_sources(out, self.balance.supply)
        return out

    def read_signals(self) -> None:
        self.signals.read(self.month, self.traces, self.stock.storage)

    # The accounts' keys.

    @property
    def begins_era(self) -> bool:
        """Whether this is the first month, or one in which events change some account's keys."""
        return self.month in self.eras[0]

    def enter_era(self) -> None:
        self._set_accounts([dated[self.month] for dated in self.eras])

    def enter_year(self) -> None:
        """Step up the nameplates' prices."""
        self.nameplates = self.nameplates._in_month(self.month)
        self.aquifer_nameplates = self.aquifer_nameplates._in_month(self.month)

    def _set_accounts(self, accounts: Sequence[Sequence[Account]]) -> None:
        self.accounts_by_variant = accounts
        self.accounts = accounts[0]  # for what all the variants share, such as the names
        aquifers = [own[self.model.rows["aquifer"]] for own in accounts]
        self.nameplates = side_by_side(self.variants, accounts, self.month)
        self.aquifer_nameplates = side_by_side(self.variants, aquifers, self.month)
        self._reservoir_nameplates: Nameplates | None = None  # made only if reservoirs share a rule
        self._values: dict[str, MonthlyValues] = {}

    def reservoir_nameplates(self) -> Nameplates:
        if self._reservoir_nameplates is None:
            reservoirs = [own[self.model.rows["reservoir"]] for own in self.accounts_by_variant]
            self._reservoir_nameplates = side_by_side(self.variants, reservoirs, self.month)
        return self._reservoir_nameplates

    def nameplates_from(self, month: int) -> Nameplates:
        """Return the accounts' keys in the era that begins in a month."""
        if month not in self._nameplates_by_era:
            self._nameplates_by_era[month] = side_by_side(self.variants, [dated[month] for dated in self.eras], month)
        return self._nameplates_by_era[month]

    def value(self, key: Key) -> Array:
        """Return a key's value this month, with its schedule, table and escalation, as (account, realization)."""
        values = self._values.get(key.name) or self._start_following(key)
        return values.at(self.month, self.signals) if values.may_change else values.now

    def numbers(self, key: Key) -> Array:
        """Make a new (account, realization) array of a key that is one plain number, as it stands now."""
        return self.value(key).copy()

    def numbers_by_row(self, key: Key) -> dict[int, Array]:
        """Make an array for each account that gives several numbers for a key, as (number, realization)."""
        rows = [row for row, account in enumerate(self.accounts) if key.of(account)]
        given = {row: [key.of(own[row]) for own in self.accounts_by_variant] for row in rows}
        return {row: self.variants.spread(by_variant(values)) for row, values in given.items()}

    def tables(self, key: Key, column: int = 1) -> dict[int, Table]:
        """Make a table for each account that gives rows for a key: one column of them against the first."""
        rows = [row for row, account in enumerate(self.accounts) if key.of(account)]
        return {row: Table.of([key.of(own[row]) for own in self.accounts_by_variant], column) for row in rows}

    def renewing(self) -> list[int]:
        """List the accounts whose contract year ended last month."""
        return self.model.renewals[self.month % 12] if self.month or self.model.today else []

    def varies(self, key: Key) -> bool:
        """Tell whether a key follows a schedule or a table at any account, in this era."""
        return self._monthly_values(key).varies

    def has_changed(self, key: Key) -> bool:
        """Tell whether a key's value may differ from last month's, at any account."""
        values = self._monthly_values(key)
        values.at(self.month, self.signals)  # brings `changed_in` up to date
        return self.begins_era or values.changed_in == self.month

    def _monthly_values(self, key: Key) -> MonthlyValues:
        return self._values.get(key.name) or self._start_following(key)

    def _start_following(self, key: Key) -> MonthlyValues:
        values = [[key.of(account) for account in own] for own in self.accounts_by_variant]
        rates = None
        if key.escalates:
            rates = by_variant(list(map(escalation_rates, self.variants.models, self.accounts_by_variant)))
        unlimited = FREE if key in RATE_KEYS.values() else np.inf
        self._values[key.name] = MonthlyValues(self.variants, values, rates, unlimited)
        return self._values[key.name]

    def agency_prices(self, read: Callable[[Model], Sequence[Rate]]) -> MonthlyValues:
        """Start to follow some prices that belong to no account, and so escalate at the model's own rate."""
        rates = by_variant(self.variants.each(lambda model: [model.price_escalation]))
        return MonthlyValues(self.variants, self.variants.each(read), rates)

    def put_price(self) -> Array:
        return self.value(Account.recharge_cost)

    def take_price(self) -> Array:
        return self.effects.take_price(self.value(Account.use_cost))

    def above_minimum(self) -> Array:
        """Return the storage above the minimums, summed over the stores."""
        return total(np.maximum(self.stock.storage - self.value(Account.min_storage), 0))

    # Water that enters or leaves storage by itself.

    def drain(self, volume: Array) -> None:
        """Book a loss that falls on all of a store's water alike. `volume` is (account, realization)."""
        self._touched.update(self.model.rows_of("store"))
        drain(volume, self.stock, self.flows.lost)

    def drain_store(self, row: int, volume: Array) -> Array:
        """Book a loss of up to a volume from all of one store's water alike, and return what left."""
        storage = self.stock.storage[row]
        before = storage.copy()
        self.keep_share(row, ratio(np.maximum(storage - volume, 0), storage, otherwise=1.0))
        return before - storage

    def spill_above(self, most: Array) -> Array:
        """Book as a loss all that is above these levels, and return it. Both are (account, realization)."""
        storage = self.stock.storage
        if (excess := np.maximum(storage - most, 0)).any():
            self.drain(excess)
            np.minimum(storage, most, out=storage)  # the subtraction's last digit
        return excess

    def keep_share(self, row: int, stays: Array) -> None:
        """Book a loss that falls on all of one store's water alike, given the share of it that stays."""
        self._touched.add(row)
        keep_share(row, stays, self.stock, self.flows.lost)

    def lose_oldest(self, row: int, volume: Array) -> None:
        """Book a loss of one store's oldest water, which spares what is in transit."""
        self.stock.storage[row] -= volume
        self.flows.lost[row] += volume

    def gain(self, row: int, volume: Array) -> Array:
        """Add new water to one store, up to its capacity, and return what entered."""
        self._touched.add(row)
        entered = np.empty(self.size)
        gain(row, volume, self.value(Account.capacity), self.stock, self.flows.gained, entered)
        return entered

    def give_away(self, volume: Array) -> Array:
        """Take water out of storage that is neither delivered nor lost, and return what left."""
        self._touched.update(self.model.rows_of("store"))
        left = self.by_account()
        drain(volume, self.stock, left)
        self.flows.gained[:] -= left
        return left
