"""Generated systems to try a policy on: small, tight, and full of edge cases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ...sim.internal import (
    Aquifer,
    Array,
    Availability,
    Blending,
    Decay,
    Draws,
    Event,
    Model,
    Outage,
    Schedule,
    SharedLimit,
    Stage,
    Traces,
    nameplate,
)

MONTHS = 26
ValueT = TypeVar("ValueT")


def some_of(rng: np.random.Generator, options: dict[str, ValueT], chance: float) -> dict[str, ValueT]:
    """Keep each of the options with this chance."""
    return {key: value for key, value in options.items() if rng.random() < chance}


def one_of(rng: np.random.Generator, choices: Sequence[ValueT]) -> ValueT:
    return choices[rng.choice(len(choices))]


@dataclass(frozen=True, eq=False)
class _Noisy:
    supply: Array
    demand: Array

    def traces(self, seed: int, members: range) -> Traces:
        noise = Draws(seed, "supply", members, MONTHS).uniform()
        return Traces(self.supply[:, None] * 2 * noise, self.demand[:, None])


def portfolio(rng: np.random.Generator, size: int, unit: float = 1.0) -> Model:
    """Generate aquifers with the paper's terms alone. Some are empty or full, and some have a limit of zero."""

    def volume(most: float) -> float:
        drawn = rng.uniform(0.1, 1) * most * unit
        return drawn if rng.random() > 0.08 else 0.0

    aquifers = []
    for i in range(size):
        capacity = volume(60)
        aquifers.append(
            Aquifer(
                f"bank {i}",
                capacity,
                max_pumping=volume(10),
                max_recharge=volume(10),
                initial_storage=capacity * float(np.clip(rng.uniform(-0.2, 1.2), 0, 1)),
                recovery=rng.uniform(0.6, 1),
                recharge_cost=rng.uniform(0, 50) / unit,
                use_cost=rng.uniform(10, 150) / unit,
                use_value=1000 / unit,
            )
        )
    demand = 6 * size * unit * rng.uniform(0.5, 1.5, MONTHS) * (rng.random(MONTHS) > 0.05)
    supply = 6 * size * unit * rng.uniform(0.3, 1.5, 4).repeat(8)[:MONTHS]
    return Model(tuple(aquifers), _Noisy(supply, demand), np.datetime64("2030-01") + rng.integers(12), MONTHS)


def with_availability(rng: np.random.Generator, model: Model) -> Model:
    """Make every aquifer's availability uncertain."""
    options = Availability(
        distribution="normal",
        effect=one_of(rng, ["limits-pumping", "cuts-delivery", "forfeits"]),
        redraw=one_of(rng, ["year", "month", "run"]),
        correlation=rng.uniform(),
        persistence=rng.uniform(),
        reliability=rng.choice([0.5, 0.9]),
    )
    aquifers = [
        aquifer.changed(availability_mean=rng.uniform(0.3, 1), availability_sd=rng.uniform(0, 0.3))
        for aquifer in model.aquifers
    ]
    return replace(model, aquifers=tuple(aquifers), availability=options)


def with_terms(rng: np.random.Generator, model: Model) -> Model:
    """Add a random mix of the terms that concern one aquifer or the agency."""
    aquifers, events = [], []
    for i, aquifer in enumerate(model.aquifers):
        # Each of these is a share from 0 to 1, which sizes one term.
        minimum, loss, take_limit, put_limit, used, curve_start, low_rate, change = rng.uniform(size=8)
        seasons = np.resize(rng.uniform(0, 2, 12), MONTHS)
        pumping, recharge = nameplate(aquifer.max_pumping), nameplate(aquifer.max_recharge)
        terms = {
            "max_pumping": Schedule(pumping * seasons, pumping),
            "max_recharge": Schedule(recharge * seasons[::-1], recharge, foreseen=False),
            "min_storage": 0.4 * minimum * aquifer.capacity,
            "annual_loss": 0.3 * loss,
            "delay": int(rng.integers(1, 5)),
            "annual_take_limit": 5 * take_limit * pumping,
            "annual_put_limit": 5 * put_limit * recharge,
            "annual_take_used": used * pumping,
            "contract_year_start": int(rng.integers(1, 13)),
            "well_curve": (
                (0.1 * aquifer.capacity * curve_start.round(), low_rate, 2),
                (0.7 * aquifer.capacity + pumping, 1, 1),
            ),
            "recharge_decay": Decay(0.2, 0.4, 0.3),
            "annual_fee": 100.0,
        }
        aquifers.append(aquifer.changed(**some_of(rng, terms, 0.25)))
        changes = {
            "is_open": False,
            "capacity": (0.4 + change) * aquifer.capacity,
            "max_pumping": 2 * change * pumping,
            "recovery": 0.5 + change / 2,
            "annual_take_limit": 2 * pumping,
        }
        for key, value in some_of(rng, changes, 0.1).items():
            events.append(Event(int(rng.integers(MONTHS)), i, {key: value}))
    stored = sum(aquifer.capacity for aquifer in aquifers)
    price = max(nameplate(aquifer.use_cost) for aquifer in aquifers)
    whole: dict[str, Any] = {
        "price_escalation": 0.1,
        "outages": (Outage("canal", tuple(range(0, len(aquifers), 2)), 6, 2),),
        "stages": (Stage(0.4 * stored, 0.1), Stage(0.2 * stored, 0.3)),
        "shortage_cost": ((0, 1.5 * price), (0.2, 6 * price)),
    }
    return replace(model, aquifers=tuple(aquifers), events=tuple(events), **some_of(rng, whole, 0.25))


def with_couplings(rng: np.random.Generator, model: Model) -> Model:
    """Add shared limits, which may overlap, and at times a blending limit."""
    shared, size = [], len(model.aquifers)
    for k in range(rng.integers(1, 4)):
        group = tuple(sorted(rng.choice(size, rng.integers(1, size + 1), replace=False).tolist()))
        limit = rng.uniform(0, 0.1) * sum(model.aquifers[i].capacity for i in group)
        shared.append(SharedLimit(f"works {k}", "recharge" if rng.random() < 0.4 else "withdrawal", group, limit))
    model = replace(model, shared_limits=tuple(shared))
    if rng.random() < 0.5 or model.availability.hidden:
        return model
    aquifers = tuple(aquifer.changed(concentration=rng.uniform(0, 20)) for aquifer in model.aquifers)
    return replace(model, aquifers=aquifers, blending=Blending(10, 9 if rng.random() < 0.5 else None))
