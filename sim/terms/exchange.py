"""Water that another model, or a user's process, adds to the aquifers or takes from them."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from ..arrays import Array, ByAccount
from ..linear.outlook import Outlook
from ..state.clock import Act, Turn
from ..state.effects import Drains, Effect, Fills
from ..state.state import State
from .base import Layer, Term
from .variable import Variable, monthly


class Exchange(Term):
    """No key brings it into a model. A block has it whenever a user's code could ask for an exchange."""

    name = "exchange"
    layer = Layer.STORAGE

    queued: ByAccount  # for the next turn
    moved: ByAccount  # this month, within 0 and the capacity

    def __init__(self, state: State) -> None:
        self._is_asked = False  # for the next turn
        self.was_used = False  # in any turn so far
        self.queued, self.moved = state.by_account(), state.by_account()

    def queue(self, volume: Array) -> None:
        self._is_asked = True
        self.queued += volume

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.EXCHANGE: self._exchange}

    def effects(self) -> list[Effect]:
        return [Fills(), Drains()]

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        meaning = "water exchanged into the aquifer, or if negative out of it"
        return {"exchange": monthly("volume", meaning, lambda term: term.moved, "aquifer", summed=True, sparse=True)}

    def _exchange(self, state: State) -> None:
        self.was_used |= self._is_asked
        if not self.was_used:
            return
        given_away = state.give_away(np.maximum(-self.queued, 0))
        self.moved[:] = 0.0 - given_away  # a bare minus would report -0.0 where nothing left
        for row in range(len(state.model.aquifers)):
            self.moved[row] += state.gain(row, np.maximum(self.queued[row], 0))
        self.queued.fill(0.0)
        self._is_asked = False

    def foresee(self, outlook: Outlook) -> None:
        """A forecast expects none, and foresight stops a run that has any."""
