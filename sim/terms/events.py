"""Dated events, and prices that step up each year."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from ..arrays import ByRealization, total
from ..linear.outlook import Outlook
from ..model import Account, Model
from ..state.clock import Act, Turn
from ..state.effects import ChangesKeys, Drains, Effect
from ..state.state import State
from .base import Layer, Term
from .variable import Variable, metric


class Events(Term):
    name = "events"
    keys = (Account.price_escalation,)
    layer = Layer.STORAGE
    rehearsed = True

    forfeited: ByRealization  # water above a lowered capacity, so far
    takeable_forfeited: ByRealization  # water above the minimum that is gone, or is now below it

    def __init__(self, state: State) -> None:
        self._has_events = bool(state.model.events)
        self.forfeited, self.takeable_forfeited = state.by_realization(), state.by_realization()

    @classmethod
    def used(cls, model: Model) -> bool:
        return bool(model.events or model.price_escalation) or super().used(model)

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.EVENTS: self._take_effect}

    def effects(self) -> list[Effect]:
        return [ChangesKeys(), Drains()] if self._has_events else []

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        return {
            "total_forfeited": metric("volume", "stored water lost to events", lambda term: term.forfeited),
            "takeable_forfeited": metric(
                "volume", "takeable water that events took or locked", lambda term: term.takeable_forfeited
            ),
        }

    def _take_effect(self, state: State) -> None:
        if self._has_events and state.begins_era:
            before = state.above_minimum()
            state.enter_era()
            self.forfeited += total(state.spill_above(state.value(Account.capacity)))
            self.takeable_forfeited += before - state.above_minimum()
        elif (state.model.elapsed + state.month) % 12 == 0:
            state.enter_year()

    def foresee(self, outlook: Outlook) -> None:
        now = outlook.state.nameplates.capacity.T
        outlook.spills |= np.diff(outlook.capacity[..., 0], axis=0, prepend=now) < 0
