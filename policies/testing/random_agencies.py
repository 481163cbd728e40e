"""Generated agencies: sources, reservoirs, purchases and terms that follow an allocation, around given aquifers."""

from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from ...sim.internal import (
    Aquifer,
    Array,
    BySignal,
    Event,
    Hydrology,
    Model,
    Outage,
    Purchase,
    Reservoir,
    Signal,
    Source,
    StageTrigger,
    Traces,
    nameplate,
)
from .random_systems import some_of

_ALLOCATED = 1  # the place of the source that is an allocation
_PROJECT = Signal("project", "source", _ALLOCATED)


@dataclass(frozen=True, eq=False)
class _TwoSources:
    """The supply as two sources, of which the second is an allocation."""

    whole: Hydrology
    full: float
    natural: dict[tuple[str, int], Array]

    def traces(self, seed: int, members: range) -> Traces:
        whole = self.whole.traces(seed, members)
        local, allocated = 0.25 * whole.supply, 0.75 * whole.supply
        shares = {_ALLOCATED: allocated / self.full}
        return Traces(local + allocated, whole.demand, (local, allocated), shares, self.natural)


def with_agency(rng: np.random.Generator, model: Model) -> Model:
    """Put an agency around the aquifers, with a random mix of the terms that it brings."""
    demand = float(model.traces(0, range(1)).demand.mean())
    price = max(nameplate(aquifer.use_cost) for aquifer in model.aquifers)

    def table(dry: float, wet: float) -> BySignal:
        return BySignal(_PROJECT, np.array([0.1, 0.9]), np.array([dry, wet]), (dry + wet) / 2)

    def reservoir(name: str) -> Reservoir:
        capacity = rng.uniform(0.2, 4) * demand
        release, fill, minimum, loss, stored = rng.uniform(size=5)  # each a share from 0 to 1
        terms = {
            "max_pumping": release * demand,
            "max_recharge": table(0, fill * demand),
            "min_storage": 0.3 * minimum * capacity,
            "annual_loss": table(0, loss),
            "evaporation": tuple(rng.uniform(0, 0.05, 12)),
            "keeps_years": int(rng.integers(3)),
            "contract_year_start": int(rng.integers(1, 13)),
        }
        return Reservoir(name, capacity, inf, inf, stored * capacity).changed(**some_of(rng, terms, 0.35))

    def purchase(name: str) -> Purchase:
        terms = {"max_pumping": rng.uniform(0, 0.3) * demand, "use_cost": table(8 * price, price)}
        bought = Purchase(name, 0.0, inf, 0.0, use_cost=rng.uniform(0.5, 4) * price)
        return bought.changed(annual_take_limit=rng.uniform(0, 2) * demand, **some_of(rng, terms, 0.5))

    def extended(aquifer: Aquifer) -> Aquifer:
        rate = nameplate(aquifer.max_pumping)
        terms = {
            "keeps_years": int(rng.integers(2)),
            "natural_recharge": True,
            "annual_take_limit": table(rate, 6 * rate),
        }
        return aquifer.changed(**some_of(rng, terms, 0.25))

    aquifers = tuple(map(extended, model.aquifers))
    natural = {
        ("natural_recharge", i): rng.uniform(0, 0.05 * aquifer.capacity, (model.months, 1))
        for i, aquifer in enumerate(aquifers)
        if aquifer.natural_recharge
    }
    reservoirs = tuple(reservoir(f"lake {i}") for i in range(rng.integers(3)))
    purchases = tuple(purchase(f"market {i}") for i in range(rng.integers(3)))
    lake, month = len(aquifers), int(rng.integers(model.months))
    whole: dict[str, Any] = {"stage_trigger": StageTrigger((0,), None, int(rng.integers(1, 13)))}
    if reservoirs:
        whole["events"] = (*model.events, Event(month, lake, {"capacity": 0.5 * reservoirs[0].capacity}))
        whole["outages"] = (*model.outages, Outage("outlet", (lake,), 6, 2))
    return replace(
        model,
        aquifers=aquifers,
        reservoirs=reservoirs,
        purchases=purchases,
        sources=(Source("creek", rng.uniform(0, 0.5) * price), Source("project", rng.uniform(0, price))),
        signals=(_PROJECT,),
        hydrology=_TwoSources(model.hydrology, 1.5 * demand, natural),
        **some_of(rng, whole, 0.35),
    )
