"""A flood curve: the most that a reservoir may hold in each month."""

from collections.abc import Mapping
from math import inf
from typing import Self

import numpy as np

from ..arrays import FREE, ByAccount
from ..linear.builder import Product
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from ..model import Account, LimitKey, Rate
from ..state.clock import Act, Turn
from ..state.effects import Drains, Effect, RateCap
from ..state.state import State
from .base import Layer, Term
from .variable import Variable, monthly

MAX_STORAGE = LimitKey[Rate]("max_storage", inf, side=None, rises_with=Account.capacity)


class MaxStorage(Term):
    name = "max_storage"
    keys = (MAX_STORAGE,)
    layer = Layer.STORAGE

    most: ByAccount  # this month: the curve, or the capacity where that is less
    room: ByAccount  # under the curve, before the month's flows

    def __init__(self, state: State) -> None:
        self.most, self.room = state.by_account(), state.by_account(inf)

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.SPILL: self._spill, Turn.LIMITS: self._find_room}

    def effects(self) -> list[Effect]:
        return [Drains(), RateCap("recharge", self.room, "pumps")]

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        meaning = "the most that the reservoir may hold in the month"
        return {"max_storage": monthly("volume", meaning, lambda term: term.most, "reservoir")}

    def _spill(self, state: State) -> None:
        np.minimum(state.value(MAX_STORAGE), state.value(Account.capacity), out=self.most)
        state.spill_above(state.value(MAX_STORAGE))

    def _find_room(self, state: State) -> None:
        np.maximum(state.value(MAX_STORAGE) - state.stock.storage, 0, out=self.room)

    def foresee(self, outlook: Outlook) -> None:
        """Water can spill only where the curve falls, or where the run starts above it."""
        curve = outlook.value(MAX_STORAGE)[..., 0]
        before = np.vstack([np.full(len(curve[0]), inf) if outlook.exact else curve[0], curve[:-1]])
        outlook.spills |= curve < before

    def rows(self, program: Horizon) -> None:
        curve = program.outlook.value(MAX_STORAGE)
        rows = np.flatnonzero(np.isfinite(curve).any(axis=(0, 2)))
        most, shape = np.minimum(curve[:, rows], FREE), program.put[:, rows].shape
        opening: list[Product] = [(np.asarray(share)[:, rows], held[:, rows]) for share, held in program.opening]
        program.rows(shape, opening, most)
        program.rows(shape, [(1, program.closing[:, rows])], most)
