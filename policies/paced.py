"""A whole policy with no solver: it spreads annual limits over the year, and can hold reserves back."""

import copy
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

import numpy as np

from ..sim import Block, InputError, Model, Month, Policy, Request
from ..sim.internal import (
    Account,
    Array,
    Expiry,
    Grid,
    Line,
    Nameplates,
    ShortageCost,
    kernel,
    openings,
    state_of,
    terms_of,
    total,
)
from .options import About, Quantities, label, measured
from .pacing import Pacer, kept_capacity, lasting, steady_rate
from .rules.constraints import fitted, in_stages
from .splits import to_level

_RESERVES = About(
    "the total takeable storage below which each tier of shortage_cost but the last goes unserved",
    "a list of volumes, or of shares of the stores' capacity",
    "level",
)
_NOTICE = 36  # months before a bank closes or shrinks from which its water is used first


class _Reserves(NamedTuple):
    stores: list[int]  # the rows of those that count
    levels: Array  # (tier, realization)


@dataclass
class Paced(Policy):
    """Level the banks on the rate that each can keep up, and hold each to its share of what its year has left."""

    name = "paced"
    _is_built_in = True
    reserves: Annotated[Quantities | None, _RESERVES] = None

    def __post_init__(self) -> None:
        self.name = label(self)
        self._by_variant: Sequence[Paced] = ()  # where variants have reserves of their own

    def check(self, model: Model) -> list[str]:
        if not (reserves := measured(self, model).reserves):
            return []
        key, wanted = ("policy", "reserves"), len(model.shortage_cost) - 1
        if wanted < 1:
            raise InputError(
                "Reserves hold water back from the cheaper tiers of `shortage_cost`. Give it two or more.", key
            )
        if len(reserves) != wanted:
            raise InputError(f"Give {wanted} of them: one for each tier of `shortage_cost` but the last.", key)
        if any(float(high) < float(low) for high, low in pairwise(reserves)):
            return ["A cheap tier's reserve is below a dearer tier's, so the dearer one's holds for both."]
        return []

    def _shape(self, model: Model) -> Hashable | None:
        return Paced.name, bool(self.reserves)

    def _beside(self, policies: Sequence[Self]) -> Self:
        together = copy.copy(self)
        together._by_variant = policies
        return together

    def start(self, block: Block) -> None:
        self._state = state = state_of(block)
        self._pacer = Pacer(state) if block.model.uses(Account.annual_take_limit) else None
        self._expiry, self._shortage_cost = terms_of(block).find(Expiry), terms_of(block).find(ShortageCost)
        self._reserves = {month: self._reserves_from(month) for month in openings(block.model)} if self.reserves else {}
        self._nameplates: Nameplates | None = None

    def decide(self, month: Month) -> tuple[Array, Array]:
        model = month.model
        if not (self._reserves or model.has_surface):
            return super().decide(month)
        aquifers, reservoirs = model.rows_of("aquifer"), model.rows_of("reservoir")
        month.put(reservoirs)
        if aquifers:
            month.put(aquifers, rule=self.recharge)
        held_back: float | Array = 0.0
        if self._reserves:
            held_back = self._held_back(month)
            month.call = month.call - held_back
        if reservoirs and (doomed := self._doomed()) is not None:
            month.take([*reservoirs, *aquifers], down_to=month.storage - doomed)
        month.take(reservoirs)
        if aquifers:
            month.take(aquifers, rule=self.withdraw)
        if model.purchases:
            month.call = np.maximum(month.call + held_back - self._not_worth_buying(month), 0)
            month.buy()
        return month.taken, month.stored

    def recharge(self, request: Request) -> Array:
        def split(part: Request) -> Array:
            recovery = part.terms.recovery
            return to_level(part.usable / recovery, steady_rate(part.terms) / recovery, part.limit, part.amount)

        if not self._state.model.events:
            return fitted(split, request)
        # A bank that is soon to close or shrink is filled last, and in its last year only with what it will keep.
        recovery, aquifers = request.terms.recovery, self._state.model.rows["aquifer"]
        room = np.maximum(kept_capacity(self._state, _NOTICE)[aquifers] - request.storage, 0) / recovery
        last_year = np.maximum(kept_capacity(self._state, 12)[aquifers] - request.storage, 0) / recovery
        return in_stages(split, request, [room, last_year], recovery)

    def withdraw(self, request: Request) -> Array:
        def split(part: Request) -> Array:
            return to_level(-part.usable, self._weight(part.terms), part.limit, part.amount)

        # Doomed water goes first, then each bank's pace, and then whatever else it can give.
        pace = self._pacer.this_month(request.limit) if self._pacer else np.inf
        caps: list[Array | float] = []
        if (doomed := self._doomed()) is not None:
            caps.append(np.minimum(doomed[: len(request.limit)], pace))
        if self._pacer:
            caps.append(pace)
        if not caps:
            return fitted(split, request)
        return in_stages(split, request, [*caps, np.inf], -1.0)  # each unit that is taken lowers storage by one

    def _weight(self, nameplates: Nameplates) -> Array:
        """Return what the banks are levelled by when they give. It changes only with the nameplates."""
        if nameplates is not self._nameplates:
            self._nameplates, self._weights = nameplates, steady_rate(nameplates) * lasting(nameplates)
        return self._weights

    def _reserves_from(self, month: int) -> _Reserves:
        """Work the reserves out for the stores that count from a month in which one opens."""
        variants, levels = self._state.variants, []
        for policy, model in zip(self._by_variant or [self], variants.models, strict=True):
            given = measured(policy, model, capacity=openings(model)[month].capacity).reserves
            dearest_first = np.array(given, dtype=float)[::-1]
            levels.append(np.maximum.accumulate(dearest_first)[::-1])  # a dearer tier's holds for the cheaper ones too
        return _Reserves(openings(variants.model)[month].rows, variants.spread(np.array(levels).T))

    def _held_back(self, month: Month) -> Array:
        assert self._shortage_cost is not None
        last_opening = max(start for start in self._reserves if start <= month.number)
        stores, levels = self._reserves[last_opening]
        balance, stored = self._state.balance, total(month.usable[stores])
        return _unserved(month.call, balance.demand, balance.rationed, stored, self._shortage_cost.edges, levels)

    def _doomed(self) -> Array | None:
        """Return the water that will expire this contract year, or that a coming event will take."""
        state = self._state
        if not (self._expiry or state.model.events):
            return None
        doomed = np.maximum(state.stock.storage - kept_capacity(state, _NOTICE), 0)
        if self._expiry:
            for row in self._expiry.ages:
                doomed[row] = np.maximum(doomed[row], self._expiry.expiring(state, row))
        return doomed if doomed.any() else None

    def _not_worth_buying(self, month: Month) -> float | Array:
        """Return the part of the deficit whose shortage costs less than the cheapest purchase."""
        if self._shortage_cost is None:
            return 0.0
        state, purchases = self._state, month.model.rows["purchase"]
        on_offer = np.where(month.max_take[purchases] > 0, month.take_cost[purchases], np.inf).min(axis=0)
        cheaper_tiers = (self._shortage_cost.prices(state) < on_offer).sum(axis=0)
        share = self._shortage_cost.edges[cheaper_tiers, np.arange(state.size)]
        return np.maximum(share * state.balance.demand - state.balance.rationed, 0)


@kernel
def _unserved(call: Line, demand: Line, rationed: Line, stored: Line, edges: Grid, reserves: Grid) -> Array:
    """Return the part of the call that the reserves hold back. The dearest tier is served first."""
    unserved = np.zeros(len(call))
    for tier in range(len(reserves)):
        for k in range(len(call)):
            up_to_this_tier = min(max(edges[tier + 1, k] * demand[k] - rationed[k], 0.0), call[k])
            beyond_reserve = call[k] - (stored[k] - reserves[tier, k])
            unserved[k] = max(unserved[k], min(up_to_this_tier, beyond_reserve))
    return unserved
