"""What a rule is asked."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array, columns
from ..state.nameplates import Nameplates
from .chance_constraints import Chance
from .coupling import Coupling


@dataclass(eq=False, slots=True)
class Request:
    """One month's surplus or call, which a rule splits among the aquifers by returning (aquifer, realization) volumes.

    Volumes are in the scenario's unit.

    Attributes:
        month: The months since the run's start.
        amount: The surplus or the call, as (realization,). It is 0 where the month is of the other kind.
        limit: The most that each may take or give, with all its own terms counted, as (aquifer, realization).
        storage: What each holds, as (aquifer, realization).
        usable: The storage above the minimum. For a call, the water in transit is taken off too.
        cost: This month's price of one unit, in the scenario's currency, as (aquifer, realization or 1).
        terms: The aquifers' nameplate keys.
        coupling: The shared limits and blending, as `matrix @ volumes <= bound`, or None.
        chance: Given with a call where availability is hidden. Its `firm(orders)` is the part to count on.
        annual_left: What is left of each annual limit on this side, as (aquifer, realization or 1).
        months_to_renewal: The months until that limit renews, counting this one, as (aquifer, 1).
        lift_cost: This month's cost of lifting one unit, as (aquifer, realization or 1). A call's `cost` includes it.

    Examples:
        >>> from aquibank import policies, studies
        >>> def dearest_first(request):
        ...     return policies.in_order(-request.cost, request.limit, request.amount)
        >>> result = studies.run("paper-example-1", withdrawal=dearest_first)
        >>> result.withdrawal.isel(realization=0, time=0).values.round(1).tolist()
        [7.0, 6.0, 7.0, 0.0]
    """

    _made_by_engine = True

    month: int
    amount: Array
    limit: Array
    storage: Array
    usable: Array
    cost: Array
    terms: Nameplates
    coupling: Coupling | None = None
    chance: Chance | None = None
    annual_left: Array = field(default_factory=lambda: np.full((1, 1), np.inf))
    months_to_renewal: Array = field(default_factory=lambda: np.full((1, 1), 12))
    lift_cost: Array = field(default_factory=lambda: np.zeros((1, 1)))

    def pick(self, which: Array) -> "Request":
        """Return the same request for some of the realizations.

        Args:
            which: Their places in the block, as an array of whole numbers.
        """
        return replace(
            self,
            amount=self.amount.take(which),
            limit=self.limit.take(which, axis=1),
            storage=self.storage.take(which, axis=1),
            usable=self.usable.take(which, axis=1),
            cost=columns(self.cost, which),
            terms=self.terms._pick(which),
            coupling=self.coupling and self.coupling.pick(which),
            annual_left=columns(self.annual_left, which),
            lift_cost=columns(self.lift_cost, which),
        )
