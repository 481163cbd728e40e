"""Shares of storage that are lost as time passes: the annual loss, and then evaporation."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, ByRealization
from ..kernels import Line, LineOut, kernel
from ..linear.outlook import Outlook
from ..model import Account, Key, Model, Words
from ..state.clock import Act, Turn
from ..state.effects import Drains, Effect
from ..state.state import State
from .base import Layer, Term


def _in_words(shares: tuple[float, ...], words: Words) -> str:
    least, most = words.share(min(shares)), words.share(max(shares))
    return f"{least} a month" if least == most else f"{least} to {most} a month"


EVAPORATION = Key[tuple[float, ...]]("evaporation", (), in_words=_in_words)  # each month's share, from January


class StorageLoss(Term):
    name = "annual_loss"
    keys = (Account.annual_loss, EVAPORATION)
    layer = Layer.STORAGE

    evaporation: dict[int, Array]  # by row, as (calendar month from January, realization)
    outlasts: dict[int, ByRealization]  # by row: the share of storage that outlasts a month's part of the annual loss

    def __init__(self, state: State) -> None:
        self.evaporation = state.numbers_by_row(EVAPORATION)
        rows = state.model.rows_of("store")
        self._leaking = [row for row in rows if any(_leaks(model, row) for model in state.variants.models)]
        self.outlasts = {
            row: state.by_realization(1.0) for row in rows if row in self._leaking or row in self.evaporation
        }

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.LOSSES: self._lose}

    def effects(self) -> list[Effect]:
        return [Drains()]

    def _lose(self, state: State) -> None:
        if state.has_changed(Account.annual_loss):
            for row in self._leaking:
                _twelfth_root(state.value(Account.annual_loss)[row], self.outlasts[row])
        for row, outlasts in self.outlasts.items():
            if row in self.evaporation:
                outlasts = outlasts * (1 - self.evaporation[row][state.model.calendar_month(state.month) - 1])
            state.keep_share(row, outlasts)

    def foresee(self, outlook: Outlook) -> None:
        model = outlook.model
        evaporation = np.array([EVAPORATION.of(account) or [0.0] * 12 for account in model.accounts]).T
        calendar_months = (model.first_month + outlook.months) % 12
        kept = (1 - outlook.coefficient(Account.annual_loss)) ** (1 / 12) * (1 - evaporation[calendar_months])
        first = 0 if outlook.exact else 1  # this month's loss is already booked
        outlook.retention[first:] *= kept[first:]


def _leaks(model: Model, row: int) -> bool:
    return any(model.given(Account.annual_loss, row))


@kernel
def _twelfth_root(annual_loss: Line, outlasts: LineOut) -> None:
    for k in range(len(annual_loss)):
        outlasts[k] = (1 - annual_loss[k]) ** (1 / 12)
