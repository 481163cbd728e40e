"""Springs and streams that drain an aquifer's storage above their levels."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from ..arrays import FREE, Array, ByAccount, total
from ..linear.builder import Product
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from ..model import Account, Key, Words
from ..state.clock import Act, Turn
from ..state.effects import Drains, Effect
from ..state.state import State
from .base import Layer, Term
from .variable import Variable, monthly


class Outlet(NamedTuple):
    above: float
    annual_share: float


def _in_words(outlets: tuple[Outlet, ...], words: Words) -> str:
    return ", and ".join(
        f"{words.share(share)} a year of what is above {words.volume(above)}" for above, share in outlets
    )


OUTFLOWS = Key[tuple[Outlet, ...]]("outflows", (), made_by=Outlet, in_words=_in_words)


class Outflows(Term):
    name = "outflows"
    keys = (OUTFLOWS,)
    layer = Layer.STORAGE

    levels: dict[int, Array]  # by row, as (outlet, realization)
    shares: dict[int, Array]  # likewise: of the storage above that level, in a month
    drained: ByAccount  # this month

    def __init__(self, state: State) -> None:
        outlets = state.numbers_by_row(OUTFLOWS)
        self.levels = {row: numbers[:, 0] for row, numbers in outlets.items()}
        self.shares = {row: 1 - (1 - numbers[:, 1]) ** (1 / 12) for row, numbers in outlets.items()}
        self.drained = state.by_account()

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.OUTFLOWS: self._drain}

    def effects(self) -> list[Effect]:
        return [Drains()]

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        meaning = "water that drained to springs and streams, which is part of the loss"
        return {"outflow": monthly("volume", meaning, lambda term: term.drained, "aquifer", summed=True)}

    def _drain(self, state: State) -> None:
        for row, levels in self.levels.items():
            above = np.maximum(state.stock.storage[row] - levels, 0)
            # Many fast outlets could together take more than stands above the lowest.
            self.drained[row] = state.drain_store(row, np.minimum(total(above * self.shares[row]), above.max(axis=0)))

    def foresee(self, outlook: Outlook) -> None:
        """The program's spill stands for the outflow, and its rows hold that to at least what would drain."""
        first = 0 if outlook.exact else 1  # this month's has already drained
        minimum = outlook.value(Account.min_storage)
        for row, levels in self.levels.items():
            outlook.spills[first:, row] = True
            if levels.min() < minimum[:, row].max():
                outlook.expires[first:, row] = True

    def rows(self, program: Horizon) -> None:
        """The outlets that flow are always the lowest so many, so each count of them gives a row."""
        outlook = program.outlook
        if not program.spill.size:  # a horizon of one month
            return
        for row in self.levels:
            # A block of variants has no program, so the first realization's numbers are those of all.
            order = np.argsort(self.levels[row][:, 0])
            levels, shares = self.levels[row][order, 0], self.shares[row][order, 0]
            retention, is_ahead = outlook.retention[:, row], outlook.spills[:, row]
            for share, kept_back in zip(np.cumsum(shares), np.cumsum(shares * levels), strict=True):
                if share <= 1:
                    drains: list[Product] = [(share * retention, program.before[:, row])]
                    drains.append((-retention, program.spill[:, row]))
                    program.rows(is_ahead.shape, drains, np.where(is_ahead, kept_back, FREE)[:, None])
