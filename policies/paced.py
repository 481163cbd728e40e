"""A whole policy with no solver: it spreads annual limits over the year, and can hold reserves back."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any

import numpy as np

from ..sim import Block, InputError, Model, Month, Policy, Request, Terms
from ..sim.internal import Array, Counted, Line, kernel, openings, total
from .options import About, Quantities, label, measured
from .pacing import kept_capacity, lasting, pace, steady_rate
from .rules.constraints import fitted, in_stages
from .splits import to_level

_RESERVES = About(
    "the total takeable storage below which each tier of shortage_cost but the last goes unserved",
    "a list of volumes, or of shares of the stores' capacity",
    "level",
)
_NOTICE = 36  # months before a bank closes or shrinks from which its water is used first


@dataclass
class Paced(Policy):
    """Level the banks on the rate that each can keep up, and hold each to its share of what its year has left."""

    name, _keeps_nothing = "paced", True
    reserves: Annotated[Quantities | None, _RESERVES] = None

    def __post_init__(self) -> None:
        self.name = label(self)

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

    def start(self, block: Block) -> None:
        model = block.model
        self._block, self._limited = block, model.uses("annual_take_limit")
        self._openings = openings(model)
        self._edges = np.array([start for start, _ in model.shortage_cost], dtype=float)
        self._terms: Terms | None = None

    def decide(self, month: Month) -> tuple[Array, Array]:
        block, model = self._block, month.model
        if month.number in self._openings:
            self._count(self._openings[month.number])
        if not (len(self._reserves) or model.has_surface):
            return super().decide(month)
        aquifers, reservoirs = (range(len(month.storage))[model.rows[kind]] for kind in ("aquifer", "reservoir"))
        month.put(reservoirs)
        if aquifers:
            month.put(aquifers, rule=self.recharge)
        held_back = block.no_volume
        if len(self._reserves):
            stored = total(month.usable[self._counted])
            held_back = _unserved(month.call, block.demand, block.rationed, stored, self._edges, self._reserves)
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
        block, recovery = self._block, request.terms.recovery
        weight = self._weight(request.terms) / recovery

        def split(part: Request) -> Array:
            return to_level(part.usable / recovery, weight, part.limit, part.amount)

        if not block.model.events:
            return fitted(split, request)
        # A bank that is soon to close or shrink is filled last, and in its last year only with what it will keep.
        room = np.maximum(kept_capacity(block, _NOTICE)[: len(recovery)] - request.storage, 0) / recovery
        last_year = np.maximum(kept_capacity(block, 12)[: len(recovery)] - request.storage, 0) / recovery
        return in_stages(split, request, [room, last_year], recovery)

    def withdraw(self, request: Request) -> Array:
        weight = self._weight(request.terms) * self._lasting

        def split(part: Request) -> Array:
            return to_level(-part.usable, weight, part.limit, part.amount)

        caps: list[Array | float] = [np.inf]
        if self._limited:
            caps.insert(0, pace(self._block, request.limit))
        if (doomed := self._doomed()) is not None:
            caps.insert(0, np.minimum(doomed[: len(weight)], caps[0]))
        return in_stages(split, request, caps, -1.0) if len(caps) > 1 else fitted(split, request)

    def _count(self, stores: Counted) -> None:
        """Judge the reserves on these stores from now on."""
        reserves = np.array(measured(self, self._block.model, capacity=stores.capacity).reserves or (), dtype=float)
        self._counted, self._reserves = stores.rows, np.maximum.accumulate(reserves[::-1])[::-1].copy()

    def _weight(self, terms: Terms) -> Array:
        if terms is not self._terms:
            self._terms, self._rate, self._lasting = terms, steady_rate(terms), lasting(terms)
        return self._rate

    def _doomed(self) -> Array | None:
        """The water that will expire this contract year, or that a coming event will take."""
        block = self._block
        expiry: Any = block.active.get("keeps_years")
        if not (expiry or block.model.events):
            return None
        doomed = np.maximum(block.held - kept_capacity(block, _NOTICE), 0)
        for i in expiry.ages if expiry else ():
            doomed[i] = np.maximum(doomed[i], expiry.expiring(i))
        return doomed if doomed.any() else None

    def _not_worth_buying(self, month: Month) -> Array:
        """The part of the deficit whose shortage costs less than the cheapest purchase."""
        block, model = self._block, month.model
        if not model.shortage_cost:
            return block.no_volume
        on_offer = np.where(month.max_take > 0, month.take_cost, np.inf)[model.rows["purchase"]].min(axis=0)
        cheaper = (block.active["shortage_cost"].prices() < on_offer).sum(axis=0)
        return np.maximum(np.append(self._edges, 1)[cheaper] * block.demand - block.rationed, 0)


@kernel
def _unserved(call: Line, demand: Line, rationed: Line, stored: Line, edges: Line, reserves: Line) -> Array:
    """The part of the call that the reserves hold back. The dearest tier is served first."""
    unserved = np.zeros(len(call))
    for k in range(len(call)):
        for tier in range(len(reserves)):
            end = min(max(edges[tier + 1] * demand[k] - rationed[k], 0.0), call[k])
            unserved[k] = max(unserved[k], min(end, call[k] - (stored[k] - reserves[tier])))
    return unserved
