"""Shared works and blending in a linear program. Within a month, the ledger holds a policy to them."""

from typing import ClassVar

import numpy as np

from ..linear.horizon import Horizon
from ..model import Model
from ..month.coupling import coupled_rows
from .base import Term


class SharedLimits(Term):
    name = "shared_limits"
    keys: ClassVar = {"concentration": None}

    @classmethod
    def used(cls, model: Model) -> object:
        return model.shared_limits or model.blending

    def rows(self, program: Horizon) -> None:
        outlook, model = program.outlook, self.model
        for side, flow in (("recharge", program.put), ("withdrawal", program.take)):
            if fixed := coupled_rows(model, side):
                _, matrix, dilution = fixed
                bounds = [outlook.ahead(works.limit) for works in model.shared_limits if works.side == side]
                bounds += [] if dilution is None else [outlook.future.supply * dilution]
                bound = np.stack(np.broadcast_arrays(*bounds), axis=1)
                program.rows(bound.shape[:2], [(matrix, flow[:, None, model.rows["aquifer"]])], bound)
