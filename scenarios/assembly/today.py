"""The `today` keys: the model from that month on, with what each store and term remembers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...sim import InputError
from ...sim.internal import (
    DELAY,
    EXPIRING,
    IN_TRANSIT,
    KEEPS_YEARS,
    PUT_USED,
    RECENT_TAKES,
    RECHARGE_DECAY,
    RECHARGE_FACTOR,
    ROLLING_TAKE_LIMIT,
    ROUND_OFF,
    TAKE_USED,
    Account,
    BySignal,
    Counted,
    LimitKey,
    Model,
    Outage,
    Today,
    Uncovered,
    eras,
    from_today,
)
from ..hydrology.from_today import FromToday, KnownMonths
from ..problems import Key, advice
from ..readers.options import listing, quoted
from ..schema import today as keys
from ..schema.values import Quantity
from .accounts import Accounts
from .context import Context
from .flows import Flows
from .known import read_known
from .span import DEMAND, Feed, feeds

KEY = ("today",)
_STORES = ("aquifer", "reservoir")
GivenT = TypeVar("GivenT")


def as_of_today(context: Context, whole: Model, accounts: Accounts, flows: Flows) -> Model:
    """What is wrong goes to the findings."""
    given, elapsed = context.root.today, context.today
    assert given is not None and elapsed is not None
    today = Today(elapsed, _stage(context, given, whole), _recent_supply(context, given))
    model = from_today(whole, today)
    _note_undated(context, elapsed)
    known = read_known(context, flows)
    hydrology = FromToday(flows.futures, elapsed, known.supplies, known.demand, known.indicators, today.recent_supply)
    return replace(
        model.with_accounts(_Meters(context, given, model, accounts, known.supplies).read()),
        hydrology=hydrology,
        outages=_outages(context, given, model),
        uncovered=_uncovered(context, elapsed),
    )


def _note_undated(context: Context, elapsed: int) -> None:
    """Traces with no dates are as a rule a forecast, and may have been meant to begin today."""
    for key, series, _ in (*feeds(context), Feed(DEMAND, context.root.demand, "demand")):
        if elapsed and series.trace_array and not series.has_dates:
            message = f"The traces have no dates, so they begin in {context.date(0)}, and not today. If they should"
            context.findings.warn(key, f"{message} begin in {context.date(elapsed)}, give them that `start`")


def _stage(context: Context, given: keys.Today, model: Model) -> int | None:
    if given.stage and given.stage > len(model.stages):
        stages = f"Give 0 for none, or up to {len(model.stages)}" if model.stages else "Remove this, or add some"
        context.findings.refuse((*KEY, "stage"), f"there is no stage {given.stage} in `drought_stages`. {stages}")
        return None
    declared_in, holds_on = model.stage_trigger.declared_in, any(stage.until is not None for stage in model.stages)
    if given.stage is None and declared_in not in (None, model.calendar_month(context.today or 0)):
        context.findings.note(KEY, "There is no `stage`, so it is judged afresh, and may not be the one in force")
    elif given.stage is None and holds_on:
        context.findings.note(KEY, "There is no `stage`, so none is held on by its `until`. Give last month's")
    elif given.stage and declared_in == model.calendar_month(context.today or 0) and not holds_on:
        context.findings.note((*KEY, "stage"), f"Stages are declared in {given.date}, so this one is judged afresh")
    return given.stage


def _recent_supply(context: Context, given: keys.Today) -> tuple[float, ...]:
    if len(given.recent_supply) > 12:
        context.findings.refuse((*KEY, "recent_supply"), "only twelve months count. Keep the latest twelve")
    return _volumes(context, given.recent_supply[-12:], (*KEY, "recent_supply"))


def _volumes(context: Context, given: Sequence[Quantity], key: Key) -> tuple[float, ...]:
    return tuple(_volume(context, value, (*key, i)) for i, value in enumerate(given))


def _volume(context: Context, given: Quantity, key: Key) -> float:
    with context.findings.needed(*key):
        context.numbers[key] = context.volume(given)
    return context.numbers[key]


def _outages(context: Context, given: keys.Today, model: Model) -> tuple[Outage, ...]:
    """A store's own outages are named for its kind too, as in "aquifer North"."""
    own = {f"{store.kind} {store.name}": store.name for store in model.stores}
    names = [own.get(works.name, works.name) for works in model.outages]
    for i, name in enumerate(given.out_of_service):
        if name not in names:
            remedy = advice(name, names) if names else "Give it some"
            message = f"{quoted(name)} has no `outages`. {remedy}, or close it with an event that has `open: false`"
            context.findings.refuse((*KEY, "out_of_service", i), message)
    pairs = zip(model.outages, names, strict=True)
    return tuple(replace(works, is_under_way=name in given.out_of_service) for works, name in pairs)


def _uncovered(context: Context, elapsed: int) -> Uncovered | None:
    if not context.ends:
        return None
    key = min(context.ends, key=lambda key: context.ends[key])
    end, last = context.ends[key], context.date(context.months - 1)
    remedy = "Give a series that goes on"
    if end > elapsed:
        remedy += f", or run no more than its {end - elapsed:,} months, as `outlook --months {end - elapsed}` does"
    message = f"the series has no value for {context.date(end)}, and the run goes on to {last}. {remedy}"
    return Uncovered(end - elapsed, str(context.findings.origin.problem(key, message)))


class _Meters:
    """Reads what `today` says of each account."""

    def __init__(
        self, context: Context, given: keys.Today, model: Model, accounts: Accounts, known: dict[int, KnownMonths]
    ) -> None:
        self._context, self._given, self._model, self._places = context, given, model, accounts
        self._accounts, self._known = list(model.accounts), known

    def read(self) -> list[Account]:
        self._storage()
        self._used("taken", (*_STORES, "purchase"), TAKE_USED.name, Account.annual_take_limit)
        self._used("put", _STORES, PUT_USED.name, Account.annual_put_limit)
        self._in_transit()
        self._expiring()
        self._recent_takes()
        self._recharge_factor()
        return self._accounts

    def _each(self, part: str, given: dict[str, GivenT], kinds: Sequence[str]) -> Iterator[tuple[int, Key, GivenT]]:
        """Yield the row, the key and the value of each entry that names an account of one of these kinds."""
        for name, value in given.items():
            row = None
            with self._context.findings.at(*KEY, part, name):
                row = self._places.place(name, kinds)
            if row is not None:
                yield row, (*KEY, part, name), value

    def _set(self, row: int, **keys: object) -> None:
        self._accounts[row] = self._accounts[row].changed(**keys)

    def _opens_contract_year(self, row: int) -> bool:
        return row in self._model.renewals[0]

    def _storage(self) -> None:
        context = self._context
        if missing := [store.name for store in self._model.stores if store.name not in self._given.storage]:
            message = f"there is no storage for {listing(missing)}. Give every store's, with 0 for an empty one"
            context.findings.refuse((*KEY, "storage"), message)
        for row, key, level in self._each("storage", self._given.storage, _STORES):
            with context.findings.at(*key):
                capacity = self._accounts[row].capacity
                volume = context.numbers[key] = Counted([row], capacity).volume(context.bound(level, None, [row]))
                if volume > capacity * (1 + ROUND_OFF):
                    raise InputError(
                        f"{context.shown(volume)} is above the capacity on this date, {context.shown(capacity)}. "
                        "Correct it, or raise that"
                    )
                self._set(row, initial_storage=min(volume, capacity))
        for row, store in enumerate(self._model.stores):  # so that nothing more is said of one that has none
            if (*KEY, "storage", store.name) not in context.numbers:
                self._set(row, initial_storage=store.capacity)

    def _used(self, part: str, kinds: Sequence[str], used: str, limit: LimitKey) -> None:
        context, given = self._context, getattr(self._given, part)
        _, this_month = next(eras(self._model))
        for row, key, value in self._each(part, given, kinds):
            volume, most = _volume(context, value, key), self._at_most(limit.of(this_month[row]))
            if volume and self._opens_contract_year(row):
                context.findings.note(key, f"A contract year begins in {self._given.date}, so this counts as 0")
                continue
            if volume > most * (1 + ROUND_OFF):
                context.findings.note(key, f"This is above the year's limit, {context.shown(most)}, so nothing is left")
            self._set(row, **{used: volume})

    def _at_most(self, limit: float | BySignal) -> float:
        """A limit that follows a signal is its table's largest, unless this month's allocation is known."""
        if not isinstance(limit, BySignal):
            return limit
        known = self._known.get(limit.signal.place) if limit.signal.kind == "source" else None
        share = known.shares[0, 0] if known else np.nan
        return float(limit.values.max() if np.isnan(share) else limit.at(0, share))

    def _in_transit(self) -> None:
        for row, key, given in self._each("in_transit", self._given.in_transit, _STORES):
            with self._context.findings.at(*key):
                delay = DELAY.of(self._accounts[row])
                too_long = f"its `delay_months` is {delay}, so no water waits longer. Shorten the list, or raise that"
                self._set(row, **{IN_TRANSIT.name: self._of_storage(row, given, key, delay, too_long)})

    def _expiring(self) -> None:
        for row, key, given in self._each("expiring", self._given.expiring, _STORES):
            with self._context.findings.at(*key):
                if (years := KEEPS_YEARS.of(self._accounts[row])) is None:
                    raise InputError("its water is kept for ever. Give it `keeps_years`, or remove this")
                too_long = f"its `keeps_years` is {years}, so no water lasts longer. Shorten the list, or raise that"
                self._set(row, **{EXPIRING.name: self._of_storage(row, given, key, years + 1, too_long)})
        for row, store in enumerate(self._accounts):
            years = KEEPS_YEARS.of(store)
            if years is None or store.name in self._given.expiring or not store.initial_storage:
                continue
            if years:
                year = "that has just ended" if self._opens_contract_year(row) else "that is under way"
                fate = f"counts as put in the contract year {year}. List any older water under `expiring`"
                self._context.findings.note(KEY, f"All the water in {quoted(store.name)} {fate}")
            elif self._opens_contract_year(row):
                fate = "is lost this month, since its contract year has just ended"
                self._context.findings.note(KEY, f"All the water in {quoted(store.name)} {fate}")

    def _of_storage(self, row: int, given: list[Quantity], key: Key, most: int, too_long: str) -> tuple[float, ...]:
        """Read parts of a store's water, of which there may be so many."""
        context, storage = self._context, self._accounts[row].initial_storage
        volumes = _volumes(context, given, key)
        if any(volumes[most:]):
            raise InputError(too_long)
        if sum(volumes) > storage + ROUND_OFF * self._accounts[row].capacity:
            raise InputError(
                f"this comes to {context.shown(sum(volumes))}, and only {context.shown(storage)} is stored. "
                "It is a part of the storage, so correct one of the two"
            )
        return volumes[:most]

    def _recent_takes(self) -> None:
        context = self._context
        for row, key, given in self._each("recent_takes", self._given.recent_takes, (*_STORES, "purchase")):
            with context.findings.at(*key):
                if (window := ROLLING_TAKE_LIMIT.of(self._accounts[row])) is None:
                    raise InputError("it has no `rolling_take_limit` to count this against. Add one, or remove this")
                takes = _volumes(context, given, key)
                takes = takes[max(len(takes) - (window.months - 1), 0) :]  # the window includes this month
                if sum(takes) > window.volume * (1 + ROUND_OFF):
                    limit = context.shown(window.volume)
                    context.findings.note(key, f"This is above the limit, {limit}, so nothing is left for now")
                self._set(row, **{RECENT_TAKES.name: takes})

    def _recharge_factor(self) -> None:
        for row, key, factor in self._each("recharge_factor", self._given.recharge_factor, ["aquifer"]):
            with self._context.findings.at(*key):
                if (decay := RECHARGE_DECAY.of(self._accounts[row])) is None:
                    raise InputError("it has no `recharge_decay` to lower its rate. Add that, or remove this")
                if factor < decay.floor * (1 - ROUND_OFF):
                    raise InputError(f"this is below the decay's `floor`, {decay.floor:g}. Raise it, or lower that")
                self._set(row, **{RECHARGE_FACTOR.name: factor})
