"""Works that fail at random."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from ..arrays import Array, ByAccount
from ..kernels import GridOut, Line, LineOut, Places, kernel
from ..linear.outlook import Outlook
from ..model import RATE_KEYS, Model, Side
from ..state.clock import Act, Turn
from ..state.effects import Effect, RateFactor
from ..state.state import State
from .base import InPlan, Term
from .variable import Variable, monthly


class Outages(Term):
    """Each works is a two-state Markov chain that is in service before the first month, unless it is said to be out."""

    name = "outages"
    rehearsed = True
    in_plan = InPlan.LEFT_OUT

    chance_to_fail: Array  # (works, realization), in a month
    chance_to_return: Array
    is_down: Array  # (works, realization): 1 or 0
    in_service: dict[Side, ByAccount]  # 1 or 0, on each side that some works stops

    def __init__(self, state: State) -> None:
        outages, variants = state.model.outages, state.variants
        self.streams = [state.draws(f"outage {works.name}") for works in outages]
        self.chance_to_fail = variants.numbers(lambda model: [1 / one.mean_months_between for one in model.outages])
        self.chance_to_return = variants.numbers(lambda model: [1 / one.mean_months for one in model.outages])
        self.is_down = np.zeros((len(outages), state.size))
        self._served = [np.array(works.accounts, dtype=np.intp) for works in outages]
        stopped = [side for side in RATE_KEYS if any(works.stops in (side, "both") for works in outages)]
        self.in_service = {side: state.by_account(1.0) for side in stopped}

    @classmethod
    def used(cls, model: Model) -> bool:
        return bool(model.outages)

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.ACCESS: self._fail_or_return}

    def effects(self) -> list[Effect]:
        return [RateFactor(side, share, "availability") for side, share in self.in_service.items()]

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        def is_out(term: Outages) -> Array:
            return 1 - np.min(list(term.in_service.values()), axis=0)

        return {"outage": monthly("1", "1 in a month of outage", is_out, "aquifer", sparse=True)}

    def _fail_or_return(self, state: State) -> None:
        for share in self.in_service.values():
            share.fill(1.0)
        for j, works in enumerate(state.model.outages):
            luck = state.variants.tiled(self.streams[j].uniform()[0])
            _next_state(luck, self.chance_to_fail[j], self.chance_to_return[j], self.is_down[j])
            if works.is_under_way and state.month == 0:
                self.is_down[j] = 1.0
            for side, share in self.in_service.items():
                if works.stops in (side, "both"):
                    _take_out(self.is_down[j], self._served[j], share)

    def foresee(self, outlook: Outlook) -> None:
        if not outlook.exact:  # the rehearsal has shown them to foresight
            outlook.left_out.add(self.name)

    @classmethod
    def is_random(cls, model: Model) -> bool:
        return True

    @classmethod
    def without_chance(cls, model: Model) -> Model:
        return replace(model, outages=())

    @classmethod
    def steadied(cls, model: Model) -> Model:
        """Nothing fails, and what is out stays out, since nobody has said when it returns."""
        under_way = [replace(works, mean_months=np.inf) for works in model.outages if works.is_under_way]
        return replace(model, outages=tuple(under_way))


@kernel
def _next_state(luck: Line, chance_to_fail: Line, chance_to_return: Line, is_down: LineOut) -> None:
    for k in range(len(luck)):
        stays_down = luck[k] >= chance_to_return[k]
        fails = luck[k] < chance_to_fail[k]
        is_down[k] = stays_down if is_down[k] else fails


@kernel
def _take_out(is_down: Line, served: Places, in_service: GridOut) -> None:
    for i in served:
        for k in range(len(is_down)):
            in_service[i, k] *= 1 - is_down[k]
