"""Shared works and blending. They bind several aquifers at once, so in a month the ledger holds a policy to them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from ..model import RATE_KEYS, Model, Side, nameplate, raised
from ..model.limits import Limit
from ..month.coupling import coupled_rows
from .base import InPlan, Term


class SharedLimits(Term):
    name = "shared_limits"
    in_plan = InPlan.AT_ONCE

    @classmethod
    def used(cls, model: Model) -> bool:
        return bool(model.shared_limits or model.blending)

    def foresee(self, outlook: Outlook) -> None:
        """They are all in its rows."""

    def rows(self, program: Horizon) -> None:
        outlook, model = program.outlook, program.outlook.model
        flows: dict[Side, Array] = {"recharge": program.put, "withdrawal": program.take}
        for side, flow in flows.items():
            if coupled := coupled_rows(model, side):
                bounds = [
                    outlook.ahead(works.limit, is_limit=True) for works in model.shared_limits if works.side == side
                ]
                if coupled.dilution is not None:
                    bounds.append(outlook.direct * coupled.dilution)
                bound = np.stack(np.broadcast_arrays(*bounds), axis=1)
                program.rows(bound.shape[:2], [(coupled.matrix, flow[:, None, model.rows["aquifer"]])], bound)

    @classmethod
    def plan_notes(cls, model: Model, at_mean: bool) -> Iterator[str]:
        if model.blending and model.blending.supply_concentration is not None:
            yield "The plan counts on no surface water for blending."

    @classmethod
    def limits(cls, model: Model) -> Iterator[Limit]:
        for place, works in enumerate(model.shared_limits):
            key = RATE_KEYS[works.side].name
            yield _OfWorks("shared_limit", place, works.name, key, nameplate(works.limit), works.side, months=1)
        if model.blending:
            yield _OfBlending("blending", 0, "blending", "max_concentration", model.blending.limit)


class _OfWorks(Limit):
    def raised(self, model: Model, step: float, lasting: bool = False) -> Model:
        shared = list(model.shared_limits)
        shared[self.place] = replace(shared[self.place], limit=raised(shared[self.place].limit, step))
        return replace(model, shared_limits=tuple(shared))


class _OfBlending(Limit):
    def raised(self, model: Model, step: float, lasting: bool = False) -> Model:
        assert model.blending is not None
        return replace(model, blending=replace(model.blending, limit=model.blending.limit + step))
