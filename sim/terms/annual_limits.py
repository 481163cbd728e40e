"""Limits on what may be taken or put in a contract year."""

from collections.abc import Mapping
from math import inf

import numpy as np

from ..arrays import FREE, LAST_DIGITS, Array, ByAccount, ratio
from ..kernels import Grid, GridOut, Places, kernel
from ..linear.builder import Product
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from ..model import Account, BySignal, Key, LimitKey, Model, Side
from ..state.clock import Act, Turn
from ..state.effects import Effect, RateCap
from ..state.state import State
from .base import Period, Remembered, Term

TAKE_USED = Key("annual_take_used", 0.0, is_history=True)
PUT_USED = Key("annual_put_used", 0.0, is_history=True)
_KEYS: dict[Side, tuple[LimitKey, Key[float]]] = {
    "recharge": (Account.annual_put_limit, PUT_USED),
    "withdrawal": (Account.annual_take_limit, TAKE_USED),
}


class AnnualLimits(Term):
    """Takes count the water that arrives, and puts count the gross recharge."""

    name = "annual_limits"
    keys = (Account.annual_put_limit, Account.annual_take_limit)

    spent: dict[Side, ByAccount]  # so far in each contract year, at the accounts that have a limit on that side
    left: dict[Side, ByAccount]

    def __init__(self, state: State) -> None:
        self.spent = {side: state.numbers(used) for side, (limit, used) in _KEYS.items() if state.model.uses(limit)}
        self.left = {side: state.by_account(inf) for side in self.spent}
        self._limited = {side: _limited_rows(state.model, _KEYS[side][0]) for side in self.spent}

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.LIMITS: self._find_what_is_left, Turn.SETTLE: self._count}

    def effects(self) -> list[Effect]:
        return [RateCap(side, left, "annual_limit", renews_yearly=True) for side, left in self.left.items()]

    def _find_what_is_left(self, state: State) -> None:
        for side, spent in self.spent.items():
            for row in state.renewing():
                spent[row] = 0
            limit, _ = _KEYS[side]
            _what_is_left(self._limited[side], state.value(limit), spent, self.left[side])

    def _count(self, state: State) -> None:
        for side, spent in self.spent.items():
            _add(self._limited[side], state.flows.put if side == "recharge" else state.flows.taken, spent)

    def today(self, state: State) -> Remembered:
        renews_next = state.model.renewals[(state.month + 1) % 12]
        found: Remembered = {}
        for side, spent in self.spent.items():
            found["put" if side == "recharge" else "taken"] = {
                state.accounts[row].name: 0.0 if row in renews_next else spent[row, 0] for row in self._limited[side]
            }
        return found

    def foresee(self, outlook: Outlook) -> None:
        if not outlook.exact and outlook.model.events:
            outlook.max_put = np.minimum(outlook.max_put, outlook.value(Account.annual_put_limit))
            outlook.max_take = np.minimum(outlook.max_take, outlook.value(Account.annual_take_limit))

    def rows(self, program: Horizon) -> None:
        """Hold each flow to its limit - slope x what has been booked since the contract year last renewed."""
        outlook = program.outlook
        for side, spent in self.spent.items():
            key, _ = _KEYS[side]
            limit, used = outlook.value(key), outlook.picked(spent)
            limited = np.flatnonzero(np.isfinite(limit).any(axis=(0, 2)))
            if outlook.exact:
                slope = _slope_of_bound(outlook, key, limit, used)
            else:
                used, slope = np.minimum(used, limit[0]), np.ones(outlook.shape)
                if outlook.model.events:  # a limit that an event will lower must not hold back the months before it
                    limit = _highest(limit, outlook.renews, used)
            if side == "recharge":
                flow, booked = program.put[:, limited], np.ones(outlook.shape)[:, limited]
            else:
                flow, booked = program.take[:, limited], outlook.arrives[:, limited]
            same_year = ~outlook.renews[:, limited]
            before, after = program.carried(used[limited], FREE)
            program.rows(flow.shape, [(same_year, before), (booked, flow), (-1, after)], 0, 0)
            within_limit: list[Product] = [(slope[:, limited] * same_year, before), (1, flow)]
            program.rows(flow.shape, within_limit, np.minimum(limit[:, limited], FREE))

    def widen(self, period: Period) -> None:
        """A steady rate must fit each contract year's part of the period. Otherwise each year gives what it can."""
        if period.side not in self.left:
            return
        key, _ = _KEYS[period.side]
        # These are (month, account). The present contract year is 0, and only it has been spent from.
        years = np.cumsum(period.outlook.renews, axis=0)
        spent = self.spent[period.side].T * (years == 0)
        left = np.maximum(period.outlook.value(key)[..., 0] - spent, 0)
        for row, allowed in enumerate(self.left[period.side]):
            months_by_year = [years[:, row] == year for year in np.unique(years[:, row])]
            if period.is_steady:
                rate = min((left[year, row] / np.cumsum(period.shares[year])).min() for year in months_by_year)
                allowed[:] = rate * period.shares.sum()
            else:
                in_all = 0.0
                for year in months_by_year:
                    by_limit = left[year, row].max()
                    by_rates = period.shares[year] @ period.rates[year, row]
                    in_all += min(by_limit, by_rates)
                allowed[:] = in_all


def _limited_rows(model: Model, key: LimitKey) -> Array:
    """List the accounts that have this limit on any date."""
    rows = [row for row in range(len(model.accounts)) if any(value != inf for value in model.given(key, row))]
    return np.array(rows, dtype=np.intp)


def _slope_of_bound(outlook: Outlook, key: Key, limit: Array, used: Array) -> Array:
    """A unit already used takes a unit off the limit, unless more may have been used than the limit allows."""
    now, renews = limit[..., 0], outlook.renews
    most = _highest(limit, renews, used)[..., 0]
    falls_midyear = (now[1:] < now[:-1]) & (now[1:] > 0) & ~renews[1:]
    if falls_midyear.any() or any(isinstance(value, BySignal) for value in outlook.model.given(key)):
        outlook.relaxed.add(key.name)
    return np.where(most > now, ratio(now, most), 1)


def _highest(limit: Array, renews: Array, used: Array) -> Array:
    """Return the highest that the limit, or what was used at first, has been in the contract year so far."""
    highest = np.empty((len(limit), *used.shape))
    so_far = used
    for month in range(len(limit)):
        so_far = np.where(renews[month, :, None], 0, so_far)
        so_far = np.maximum(so_far, limit[month])
        highest[month] = so_far
    return highest


@kernel
def _what_is_left(rows: Places, limit: Grid, spent: Grid, left: GridOut) -> None:
    for i in rows:
        for k in range(limit.shape[1]):
            # A speck that round-off has left would be taken, and so stop a move into the store.
            left[i, k] = limit[i, k] - spent[i, k] if spent[i, k] < limit[i, k] * (1 - LAST_DIGITS) else 0.0


@kernel
def _add(rows: Places, moved: Grid, spent: GridOut) -> None:
    for i in rows:
        for k in range(moved.shape[1]):
            spent[i, k] += moved[i, k]
