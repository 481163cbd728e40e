"""Each realization's metrics, gathered month by month so that no trajectory need be kept. Months count from 0."""

from typing import NamedTuple

import numpy as np

from ..arrays import ROUND_OFF, Array, ByRealization, ratio, total
from ..kernels import Grid, GridOut, Line, LineOut, Places, PlacesOut, kernel
from ..model import Account
from ..state.state import State
from ..state.variants import by_variant
from ..state.water import Balance
from .shortage_causes import NOT_LIMITS

DEPTHS = (0.1, 0.2, 0.3, 0.4, 0.5)  # the shares of a year's demand at which its shortage is classed
_LONG_AGO = -2.0  # a month that the first one does not follow


class Sums(NamedTuple):
    demand: ByRealization
    shortage: ByRealization
    unused: ByRealization
    cost: ByRealization
    present_cost: ByRealization


class Firsts(NamedTuple):
    """Each is NaN until it happens."""

    call: ByRealization  # the month of the first call or rationing
    surplus: ByRealization
    months_to_fill: ByRealization  # from that surplus


class Failures(NamedTuple):
    """A month fails if it lacks more than the allowed share of its demand. An event is a run of failed months."""

    months: ByRealization
    months_in_drought: ByRealization
    first: ByRealization
    last: ByRealization
    months_sustained: ByRealization
    events: ByRealization
    event_depth: ByRealization  # the worst month of the latest event, as a share of its demand
    event_depths: ByRealization  # the sum of that over the events


class Spell(NamedTuple):
    """An unbroken run of months with any shortage."""

    start: ByRealization
    months: ByRealization
    shortage: ByRealization
    demand: ByRealization


class Peaks(NamedTuple):
    worst_month: ByRealization  # as a share of its demand
    stranded: ByRealization
    stranded_by_limits: ByRealization


class Years(NamedTuple):
    """Whole water years."""

    shortage: ByRealization  # so far in this one
    demand_before: ByRealization  # in all the months before this one began
    failed: ByRealization
    worst: ByRealization  # as a share of its demand


class Tally:
    def __init__(self, state: State, causes: tuple[str, ...]) -> None:
        model, variants, new = state.model, state.variants, state.by_realization
        self.months = self.whole_years = 0  # booked so far
        self.sums = Sums(new(), new(), new(), new(), new())
        self.firsts = Firsts(new(np.nan), new(np.nan), new(np.nan))
        self.failures = Failures(
            months=new(),
            months_in_drought=new(),
            first=new(np.nan),
            last=new(_LONG_AGO),
            months_sustained=new(np.nan),
            events=new(),
            event_depth=new(),
            event_depths=new(),
        )
        self.latest_spell = Spell(new(_LONG_AGO), new(), new(), new())
        self.worst_spell = Spell(new(np.nan), new(), new(), new())
        self.peaks = Peaks(new(), new(), new())
        self.years = Years(new(), new(), new(), new())
        self.by_cause = np.zeros((len(causes), state.size))
        self.years_by_depth = np.zeros((len(DEPTHS) + 2, state.size))

        # The discounts and the drought are (month, variant).
        rates = by_variant(variants.each(lambda model: model.discount_rate))
        years_to_month_end = np.arange(1, model.months + 1)[:, None] / 12
        self._discounts = (1 + rates) ** -years_to_month_end
        self._drought = by_variant(variants.each(lambda m: np.zeros(m.months) if m.drought is None else m.drought))
        self._is_limit = np.array([cause not in NOT_LIMITS for cause in causes], dtype=float)
        self._banks = len(model.aquifers or model.stores)
        self._is_filling = bool(model.stores)  # in any realization
        self._which, self._filled = np.empty(state.size, np.intp), np.empty(state.size, np.intp)  # to list columns in

    def drought_months(self, state: State) -> Array:
        """Count the drought's months among those booked."""
        return state.variants.spread(self._drought[: self.months].sum(axis=0))

    def add_month(self, state: State) -> Array:
        """Count what every month has, and return the realizations that were short."""
        _add_to_sums(state.balance, self._discounts[state.month], self.sums)
        count = _note_firsts(state.month, state.balance, self.firsts, self._which)
        if self._is_filling:
            self._watch_filling(state)
        return self._which[:count]

    def add_shortages(self, state: State, which: Array, by_cause: Array, stranded: Array) -> None:
        """`by_cause` and `stranded` have a column for each of the short realizations."""
        month, balance = state.month, state.balance
        _add_causes(which, by_cause, self._is_limit, stranded, balance, self.by_cause, self.peaks)
        _extend_spells(month, which, balance, self.latest_spell, self.worst_spell, self.years.shortage)
        allowed = state.model.allowed_shortage
        _add_failures(month, self._drought[month], allowed, which, balance, self.firsts.call, self.failures)

    def close_month(self, state: State) -> None:
        model, month = state.model, state.month
        self.months += 1
        if model.ends_whole_year(month):
            self.whole_years += 1
            demand, last_failure = self.sums.demand - self.years.demand_before, self.failures.last
            depths = np.array(DEPTHS)
            _close_year(month, model.allowed_shortage, demand, last_failure, depths, self.years, self.years_by_depth)
        if model.calendar_month(month + 1) == model.year_start:
            self.years.demand_before[:] = self.sums.demand
            self.years.shortage.fill(0.0)

    def _watch_filling(self, state: State) -> None:
        """The month that fills the banks counts by the share that it used of its surplus, or of a bank's rate."""
        banks = slice(self._banks)
        storage, capacity = state.stock.storage[banks], state.value(Account.capacity)[banks]
        if not (count := _just_filled(storage, capacity, self.firsts, self._filled)):
            return
        which = self._filled[:count]
        put, rate = state.flows.put[banks, which], state.value(Account.max_recharge)[banks, which]
        of_surplus = np.minimum(ratio(total(put), state.balance.surplus[which]), 1)
        share = np.maximum(ratio(put, rate).max(axis=0), of_surplus)
        self.firsts.months_to_fill[which] = state.month - self.firsts.surplus[which] + share
        self._is_filling = bool(np.isnan(self.firsts.months_to_fill).any())


@kernel
def _add_to_sums(balance: Balance, discounts: Line, sums: Sums) -> None:
    """`discounts` has one for each variant."""
    size = len(sums.demand)
    for k in range(size):
        sums.demand[k] += balance.demand[k]
    for k in range(size):
        sums.shortage[k] += balance.shortage[k]
    for k in range(size):
        sums.unused[k] += balance.unused[k]
    members = size // len(discounts)
    for variant, discount in enumerate(discounts):
        own = slice(variant * members, (variant + 1) * members)
        cost, in_all, present = balance.cost[own], sums.cost[own], sums.present_cost[own]
        for k in range(members):
            in_all[k] += cost[k]
            present[k] += discount * cost[k]


@kernel
def _note_firsts(month: int, balance: Balance, firsts: Firsts, short: PlacesOut) -> int:
    """Also list the realizations that are short, and return how many they are."""
    size, any_short = len(short), False
    for k in range(size):
        is_short = balance.shortage[k] > ROUND_OFF * balance.demand[k]
        any_short |= is_short
        is_called = is_short | (balance.call[k] > ROUND_OFF * balance.demand[k])
        firsts.call[k] = month if np.isnan(firsts.call[k]) & is_called else firsts.call[k]
    for k in range(size):
        has_surplus = balance.surplus[k] > ROUND_OFF * balance.supply[k]
        firsts.surplus[k] = month if np.isnan(firsts.surplus[k]) & has_surplus else firsts.surplus[k]
    count = 0
    if any_short:
        for k in range(size):
            short[count] = k  # the next overwrites it unless it is short, which spares the loop a branch
            count += balance.shortage[k] > ROUND_OFF * balance.demand[k]
    return count


@kernel
def _just_filled(storage: Grid, capacity: Grid, firsts: Firsts, filled: PlacesOut) -> int:
    """List the realizations whose banks are all full for the first time since a surplus, and return how many."""
    is_full = filled  # 1 or 0, until the list takes its place
    for k in range(len(is_full)):
        is_full[k] = np.isnan(firsts.months_to_fill[k]) & ~np.isnan(firsts.surplus[k])
    for i in range(len(storage)):
        still_full = 0
        for k in range(len(is_full)):
            is_full[k] &= storage[i, k] >= capacity[i, k] * (1 - ROUND_OFF)
            still_full += is_full[k]
        if not still_full:
            return 0
    count = 0
    for k in range(len(is_full)):
        if is_full[k]:
            filled[count] = k
            count += 1
    return count


@kernel
def _add_causes(
    which: Places, causes: Grid, is_limit: Line, stranded: Line, balance: Balance, by_cause: GridOut, peaks: Peaks
) -> None:
    for j, k in enumerate(which):
        by_limits = 0.0
        for cause in range(len(causes)):
            by_cause[cause, k] += causes[cause, j]
            by_limits += is_limit[cause] * causes[cause, j]
        peaks.worst_month[k] = max(peaks.worst_month[k], balance.shortage[k] / balance.demand[k])
        peaks.stranded[k] = max(peaks.stranded[k], stranded[j])
        if by_limits > ROUND_OFF * balance.demand[k]:
            peaks.stranded_by_limits[k] = max(peaks.stranded_by_limits[k], stranded[j])


@kernel
def _extend_spells(
    month: int, which: Places, balance: Balance, latest: Spell, worst: Spell, year_shortage: LineOut
) -> None:
    for k in which:
        year_shortage[k] += balance.shortage[k]
        if latest.start[k] + latest.months[k] < month:  # it has ended, and another begins
            latest.start[k] = month
            latest.months[k] = latest.shortage[k] = latest.demand[k] = 0.0
        latest.months[k] += 1
        latest.shortage[k] += balance.shortage[k]
        latest.demand[k] += balance.demand[k]
        if latest.shortage[k] > worst.shortage[k]:
            worst.start[k], worst.months[k] = latest.start[k], latest.months[k]
            worst.shortage[k], worst.demand[k] = latest.shortage[k], latest.demand[k]


@kernel
def _add_failures(
    month: int, in_drought: Line, allowed: float, which: Places, balance: Balance, first_call: Line, failures: Failures
) -> None:
    """`in_drought` is 1 or 0 for each variant."""
    members = len(first_call) // len(in_drought)
    for k in which:
        shortage, demand = balance.shortage[k], balance.demand[k]
        if shortage <= (allowed + ROUND_OFF) * demand:
            continue
        if failures.last[k] < month - 1:
            failures.events[k] += 1
            failures.event_depth[k] = 0.0
        failures.event_depths[k] += max(shortage / demand - failures.event_depth[k], 0.0)
        failures.event_depth[k] = max(failures.event_depth[k], shortage / demand)
        failures.last[k] = month
        failures.months[k] += 1
        failures.months_in_drought[k] += in_drought[k // members]
        if np.isnan(failures.first[k]):
            failures.first[k] = month
            share_met = 1 - shortage / (balance.call[k] + balance.rationed[k])
            failures.months_sustained[k] = month - first_call[k] + share_met


@kernel
def _close_year(
    month: int, allowed: float, demand: Line, last_failure: Line, depths: Line, years: Years, by_depth: GridOut
) -> None:
    """A year fails if any month did, or where some shortage is allowed, if it lacks more than that of its demand."""
    for k in range(len(demand)):
        row = 0  # of `by_depth`: 0 for no shortage, 1 for any, and one more for each of the `depths` that it passes
        if years.shortage[k] > 0:
            depth, row = years.shortage[k] / demand[k], 1
            for edge in depths:
                row += depth > edge + ROUND_OFF
            years.worst[k] = max(years.worst[k], depth)
            if allowed:
                years.failed[k] += depth > allowed + ROUND_OFF
            else:
                years.failed[k] += last_failure[k] > month - 12
        by_depth[row, k] += 1
