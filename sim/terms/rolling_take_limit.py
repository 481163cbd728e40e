"""A limit on what may be taken in any run of so many months."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from ..arrays import FREE, LAST_DIGITS, Array, ByAccount, total
from ..linear.builder import Product
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from ..model import Key, LimitKey, Model, Words
from ..state.clock import Act, Turn
from ..state.effects import Effect, RateCap
from ..state.state import State
from .base import Period, Remembered, Term


class Window(NamedTuple):
    volume: float
    months: int


class _WindowKey(LimitKey[Window | None]):
    def size(self, value: Window | None) -> float:
        return value.volume if value else inf

    def months(self, value: Window | None) -> int:
        return value.months if value else 0

    def raised(self, value: Window | None, step: float) -> Window | None:
        return Window(value.volume + step, value.months) if value else None


def _in_words(window: Window | None, words: Words) -> str:
    assert window is not None
    span = "month" if window.months == 1 else f"{window.months} months"
    return f"{words.volume(window.volume)} in any {span}"


ROLLING_TAKE_LIMIT = _WindowKey("rolling_take_limit", None, side="withdrawal", made_by=Window, in_words=_in_words)
RECENT_TAKES = Key[tuple[float, ...]]("recent_takes", (), is_history=True)  # before the run, the latest last


class RollingTakeLimit(Term):
    """It counts the water that arrives."""

    name = "rolling_take_limit"
    keys = (ROLLING_TAKE_LIMIT,)

    volumes: dict[int, Array]  # by row, as (realization,)
    recent: dict[int, Array]  # by row: what was taken, as (its month modulo the window's months, realization)
    left: ByAccount

    def __init__(self, state: State) -> None:
        self.volumes, self.recent = {}, {}
        for row, (volume, months) in state.numbers_by_row(ROLLING_TAKE_LIMIT).items():
            self.volumes[row], self.recent[row] = volume, np.zeros((int(months[0]), state.size))
        for row, takes in state.numbers_by_row(RECENT_TAKES).items():
            within_window = takes[-len(self.recent[row]) :]
            self.recent[row][-len(within_window) :] = within_window
        self.left = state.by_account(inf)

    @classmethod
    def numbers_held(cls, model: Model) -> int:
        return sum(map(ROLLING_TAKE_LIMIT.months, model.given(ROLLING_TAKE_LIMIT)))

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.LIMITS: self._find_what_is_left, Turn.SETTLE: self._count}

    def effects(self) -> list[Effect]:
        return [RateCap("withdrawal", self.left, "annual_limit")]

    def _find_what_is_left(self, state: State) -> None:
        for row, recent in self.recent.items():
            recent[state.month % len(recent)] = 0  # that month has left the window, and this one takes its place
            left = self.volumes[row] - total(recent)
            self.left[row] = np.where(left > LAST_DIGITS * self.volumes[row], left, 0)  # as for an annual limit

    def _count(self, state: State) -> None:
        for row, recent in self.recent.items():
            recent[state.month % len(recent)] = state.flows.taken[row]

    def today(self, state: State) -> Remembered:
        oldest_first = {row: np.roll(recent[:, 0], -(state.month + 1)) for row, recent in self.recent.items()}
        # The oldest month is about to leave the window.
        return {"recent_takes": {state.accounts[row].name: list(takes[1:]) for row, takes in oldest_first.items()}}

    def foresee(self, outlook: Outlook) -> None:
        """It is all in its rows."""

    def rows(self, program: Horizon) -> None:
        """Hold each month's order, with what has arrived in the earlier months of its window, to the limit."""
        outlook = program.outlook
        months = np.arange(outlook.shape[0])
        for row, recent in self.recent.items():
            take = program.take[:, [row]]
            before, after = program.carried(np.zeros((1, 1)), FREE)  # all that has arrived since the first month
            program.rows(take.shape, [(1, before), (outlook.arrives[:, [row]], take), (-1, after)], 0, 0)
            first_of_window = np.maximum(months - len(recent) + 1, 0)
            within: list[Product] = [(1, take), (1, before), (-1, before[first_of_window])]
            program.rows(take.shape, within, self._room(outlook, row)[:, None])

    def widen(self, period: Period) -> None:
        """A steady rate must fit every window that ends in the period."""
        if period.side != "withdrawal":
            return
        for row, recent in self.recent.items():
            # For each month, how much of the period lies in the window that ends with it.
            months_within = np.convolve(period.shares, np.ones(len(recent)))[: len(period.shares)]
            rate = (self._room(period.outlook, row)[:, 0] / months_within).min()
            self.left[row] = rate * period.shares.sum()

    def _room(self, outlook: Outlook, row: int) -> Array:
        """Return what the months already booked leave of each coming month's window, as (month, realization)."""
        recent = outlook.picked(self.recent[row])
        oldest_first = np.roll(recent, -outlook.state.month, axis=0)[1:]  # the first place is this month's own
        # Each coming month drops the oldest that is left, so it counts the sum from its own place to the newest.
        from_each_on = np.cumsum(oldest_first[::-1], axis=0)[::-1]
        months_ahead = outlook.shape[0]
        still_counted = np.zeros((months_ahead, recent.shape[1]))
        still_counted[: len(from_each_on)] = from_each_on[:months_ahead]
        return np.maximum(outlook.picked(self.volumes[row]) - still_counted, 0)
