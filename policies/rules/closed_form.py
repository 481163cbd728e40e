"""The closed-form rules of Rosenberg and Lund (2006), and longest-first."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from ...sim import Model, Request
from ...sim.internal import Array
from ..options import About, Number, Share
from ..splits import in_order, in_proportion, to_level
from .base import ClosedForm

Years = Annotated[
    Number, Field(le=1000), About("the years until the water is used", "a number of years from 0 to 1,000")
]
AvailableShare = Annotated[
    Share | None, About("the share of the recharge that must be available", "a share from 0 to 1, such as 0.85")
]


class MinCost(ClosedForm):
    """Rule 1: withdraw from the cheapest first."""

    name, side, needs = "min-cost", "withdrawal", ("use_cost",)
    does = "draws on the cheapest bank first"

    def split(self, request: Request) -> Array:
        return in_order(request.cost, request.limit, request.amount)


@dataclass
class MaxValue(ClosedForm):
    """Rule 2: recharge the greatest recovery x value first, and none where that is not positive."""

    name, side, needs = "max-value", "recharge", ("recharge_cost", "use_cost", "use_value")
    does = "fills first the bank whose water is worth most"
    years: Years = 5
    available_share: AvailableShare = None

    def shape(self, model: Model) -> Hashable | None:
        return super().shape(model), model.discount_rate

    def value(self, request: Request) -> Array:
        """What a unit of recharge is worth: Eq. 6 times the recovery."""
        terms, discount = request.terms, (1 + self.model.discount_rate) ** -self.years
        return terms.recovery * (discount * (terms.use_value - terms.use_cost - request.lift_cost) - request.cost)

    def split(self, request: Request) -> Array:
        value = self.value(request)
        return in_order(-value, request.limit * (value > 0), request.amount)


class Proportional(ClosedForm):
    """A rule that makes the largest volume / weight as small as it can be."""

    def weight(self, request: Request) -> Array:
        raise NotImplementedError

    def split(self, request: Request) -> Array:
        return in_proportion(self.weight(request), request.limit, request.amount)


class MaxDuration(Proportional):
    """Rule 3: withdraw in proportion to storage (Eq. 17)."""

    name, side = "max-duration", "withdrawal"
    does = "draws on the banks in proportion to what they hold"

    def weight(self, request: Request) -> Array:
        return request.usable


@dataclass
class MinRechargeTime(Proportional):
    """Rule 4: recharge in proportion to max_recharge (Eq. 24)."""

    name, side = "min-recharge-time", "recharge"
    does = "fills the banks in proportion to their recharge rates"
    available_share: AvailableShare = None

    def weight(self, request: Request) -> Array:
        return request.terms.max_recharge


class MinFillTime(Proportional):
    """Rule 5: recharge in proportion to room / recovery (Eq. 30)."""

    name, side = "min-fill-time", "recharge"
    does = "fills the banks in proportion to their room"

    def weight(self, request: Request) -> Array:
        return (request.terms.capacity - request.storage) / request.terms.recovery


class MaxAccessRate(ClosedForm):
    """Rule 6, rate corner: level storage / max_pumping from below (Eq. 43)."""

    name, side = "max-access-rate", "recharge"
    does = "fills first the bank with the fewest months of pumping"

    def split(self, request: Request) -> Array:
        recovery = request.terms.recovery
        return to_level(request.usable / recovery, request.terms.max_pumping / recovery, request.limit, request.amount)


class LongestFirst(ClosedForm):
    """Level storage / max_pumping from above (Evans, Tindemans and Angeli 2019)."""

    name, side = "longest-first", "withdrawal"
    does = "draws first on the bank with the most months of pumping"

    def split(self, request: Request) -> Array:
        return to_level(-request.usable, request.terms.max_pumping, request.limit, request.amount)
