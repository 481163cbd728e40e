"""Generated agencies: sources, reservoirs, purchases and terms that follow an allocation, around given aquifers."""

from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from ...sim.internal import (
    Account,
    Array,
    BySource,
    Event,
    Hydrology,
    Model,
    Outage,
    Purchase,
    Reservoir,
    Source,
    StageTrigger,
    Traces,
    nameplate,
)


@dataclass(frozen=True, eq=False)
class _Split:
    """The supply as two sources, of which the second is an allocation."""

    whole: Hydrology
    full: float
    natural: dict[int, Array]

    def traces(self, seed: int, members: range) -> Traces:
        supply, demand = self.whole.traces(seed, members)[:2]
        local, allocated = 0.25 * supply, 0.75 * supply
        return Traces(local + allocated, demand, (local, allocated), {1: allocated / self.full}, self.natural)


def with_agency(rng: np.random.Generator, model: Model) -> Model:
    size = float(model.traces(0, range(1)).demand.mean())
    price = max(nameplate(a.use_cost) for a in model.aquifers)

    def some(options: dict[str, Any], chance: float = 0.35) -> dict[str, Any]:
        return {key: value for key, value in options.items() if rng.random() < chance}

    def table(dry: float, wet: float) -> BySource:
        return BySource(1, np.array([0.1, 0.9]), np.array([dry, wet]), (dry + wet) / 2)

    def reservoir(name: str) -> Reservoir:
        capacity, share = rng.uniform(0.2, 4) * size, rng.uniform(size=5)
        terms = {
            "max_pumping": share[0] * size,
            "max_recharge": table(0, share[1] * size),
            "min_storage": 0.3 * share[2] * capacity,
            "annual_loss": table(0, share[3]),
            "evaporation": tuple(rng.uniform(0, 0.05, 12)),
            "keeps_years": int(rng.integers(3)),
            "contract_year_start": int(rng.integers(1, 13)),
        }
        return Reservoir(name, capacity, inf, inf, share[4] * capacity).changed(**some(terms))

    def purchase(name: str) -> Purchase:
        terms = {"max_pumping": rng.uniform(0, 0.3) * size, "use_cost": table(8 * price, price)}
        bought = Purchase(name, 0.0, inf, 0.0, use_cost=rng.uniform(0.5, 4) * price)
        return bought.changed(annual_take_limit=rng.uniform(0, 2) * size, **some(terms, 0.5))

    def extended(a: Account) -> Any:
        rate = nameplate(a.max_pumping)
        terms = {
            "keeps_years": int(rng.integers(2)),
            "natural_recharge": True,
            "annual_take_limit": table(rate, 6 * rate),
        }
        return a.changed(**some(terms, 0.25))

    aquifers = tuple(map(extended, model.aquifers))
    natural = {
        i: rng.uniform(0, 0.05 * a.capacity, (model.months, 1)) for i, a in enumerate(aquifers) if a.natural_recharge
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
        hydrology=_Split(model.hydrology, 1.5 * size, natural),
        **some(whole),
    )
