"""Shares of storage that are lost as time passes: the annual loss, and then evaporation."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, ByAccount
from ..kernels import Grid, GridOut, kernel
from ..linear.outlook import Outlook
from ..model import Account, Key, Words
from ..state.clock import Act, Turn
from ..state.effects import Drains, Effect
from ..state.state import State
from .base import Layer, Term


def _in_words(shares: tuple[float, ...], words: Words) -> str:
    ends = dict.fromkeys(map(words.share, (min(shares), max(shares))))
    return f"{' to '.join(ends)} a month"


EVAPORATION = Key[tuple[float, ...]]("evaporation", (), in_words=_in_words)  # each month's share, from January


class StorageLoss(Term):
    name = "annual_loss"
    keys = (Account.annual_loss, EVAPORATION)
    layer = Layer.STORAGE

    evaporation: dict[int, Array]  # by row, as (calendar month from January, realization)
    annual_loss: ByAccount  # that `outlasts` was last worked out from
    outlasts: ByAccount  # the share of storage that outlasts a month's part of it
    lost: ByAccount  # this month

    def __init__(self, state: State) -> None:
        self.evaporation = state.numbers_by_row(EVAPORATION)
        self.annual_loss, self.outlasts, self.lost = state.by_account(), state.by_account(1.0), state.by_account()

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.LOSSES: self._lose}

    def effects(self) -> list[Effect]:
        return [Drains()]

    def _lose(self, state: State) -> None:
        if state.begins_era or state.varies(Account.annual_loss):
            _twelfth_root(state.value(Account.annual_loss), self.annual_loss, self.outlasts)
        storage = state.stock.storage
        _share_lost(storage, self.outlasts, self.lost)
        for row, shares in self.evaporation.items():
            stays = 1 - shares[state.model.calendar_month(state.month) - 1]
            self.lost[row] = storage[row] * (1 - self.outlasts[row] * stays)
        state.drain(self.lost)

    def foresee(self, outlook: Outlook) -> None:
        model = outlook.model
        evaporation = np.array([EVAPORATION.of(account) or [0.0] * 12 for account in model.accounts]).T
        calendar_months = (model.first_month + outlook.months) % 12
        kept = (1 - outlook.coefficient(Account.annual_loss)) ** (1 / 12) * (1 - evaporation[calendar_months])
        first = 0 if outlook.exact else 1  # this month's loss is already booked
        outlook.retention[first:] *= kept[first:]


@kernel
def _twelfth_root(annual_loss: Grid, last_loss: GridOut, outlasts: GridOut) -> None:
    """A power is slow, so it is worked out again only where the loss has changed by more than its last digit."""
    for i in range(len(annual_loss)):
        for k in range(annual_loss.shape[1]):
            if abs(annual_loss[i, k] - last_loss[i, k]) > 1e-15 * (1 - annual_loss[i, k]):
                last_loss[i, k] = annual_loss[i, k]
                outlasts[i, k] = (1 - annual_loss[i, k]) ** (1 / 12)


@kernel
def _share_lost(storage: Grid, outlasts: Grid, lost: GridOut) -> None:
    for i in range(len(storage)):
        for k in range(storage.shape[1]):
            lost[i, k] = storage[i, k] * (1 - outlasts[i, k])
