"""What a rule is asked."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Array, columns
from ..nameplates import Terms
from .chance_constraints import Chance
from .coupling import Coupling


@dataclass(eq=False, slots=True)
class Request:
    """One month's surplus or call, to be split among the aquifers. The answer is (aquifer, realization)."""

    month: int
    amount: Array  # (realization,); zero where the month is of the other kind
    limit: Array  # (aquifer, realization): the most that each may take or give, all its own terms counted
    storage: Array  # (aquifer, realization)
    usable: Array  # storage above the minimum; for a call, also less the water in transit
    cost: Array  # per unit of recharge or of withdrawal, this month
    terms: Terms
    coupling: Coupling | None = None
    chance: Chance | None = None  # given with a call when availability is hidden
    # What is left of this side's annual limit, and the months until it renews, this one included.
    annual_left: Array = field(default_factory=lambda: np.full((1, 1), np.inf))
    months_to_renewal: Array = field(default_factory=lambda: np.full((1, 1), 12))

    def pick(self, which: Array) -> "Request":
        """The same request for some of the realizations."""
        arrays: dict[str, Any] = {
            name: getattr(self, name).take(which, axis=-1) for name in ("amount", "limit", "storage", "usable")
        }
        arrays |= {name: columns(getattr(self, name), which) for name in ("cost", "annual_left")}
        return replace(self, **arrays, coupling=self.coupling and self.coupling.pick(which))
