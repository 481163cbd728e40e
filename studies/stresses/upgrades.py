"""Every limit that can bind, eased one at a time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...scenarios.internal import scenario_key
from ...sim import Model
from ...sim.internal import RATE_KEYS, ROUND_OFF, Limit, LimitKey, Lock, RateLimit, limits_of, unstarted_terms
from ..execution.executor import Executor
from ..setup.case import Case
from ..setup.results import labelled, variable
from ..statistics import intervals

_KINDS = ("aquifer", "reservoir", "purchase", "shared_limit", "blending")


class Upgrade(NamedTuple):
    limit: Limit
    amount: float  # by which it is eased

    def made(self, model: Model) -> Model:
        """The increase outlasts a change of terms, but not the loss of the bank."""
        return self.limit.raised(model, -self.amount if self.limit.is_floor else self.amount, lasting=True)


def upgrades_of(model: Model, increase: float) -> list[Upgrade]:
    """All of a kind are offered the same amount, so that the ranking says where it would do most."""
    limits = limits_of(model)
    totals: dict[tuple[str, str], float] = {}
    rates: dict[tuple[str, str | None], float] = {}  # a month, by the kind of owner and the side
    for limit in limits:
        totals[limit.kind, limit.key] = totals.get((limit.kind, limit.key), 0.0) + limit.size
        if limit.key == RATE_KEYS[limit.side or "withdrawal"].name:
            rates[limit.kind, limit.side] = totals[limit.kind, limit.key]

    def amount(limit: Limit) -> float:
        # A limit over many months is offered what the rate is, for as many months.
        whole = limit.months * rates.get((limit.kind, limit.side), 0.0) or totals[limit.kind, limit.key]
        return min(increase * whole, limit.size) if limit.is_floor else increase * whole

    def place(limit: Limit) -> tuple[int, bool, bool]:
        """Of equal upgrades the first is named, so they go by the kind of owner: room, then flows, then floors."""
        return _KINDS.index(limit.kind), limit.is_floor, limit.months > 0

    return [upgrade for limit in sorted(limits, key=place) if (upgrade := Upgrade(limit, amount(limit))).amount]


def untried(model: Model) -> Iterator[str]:
    """Name the terms that can hold water back, and have no limit that could be eased by an amount."""
    names = [
        term.name
        for term in unstarted_terms(model)
        if any(isinstance(effect, RateLimit | Lock) for effect in term.effects())
        and not any(isinstance(key, LimitKey) for key in term.keys)
    ]
    if names:
        yield f"Every run counts {', '.join(names)}, but the increases that are tried do not ease that."


def ranked(base: Case, before: xr.Dataset, metric: str, upgrades: list[Upgrade], executor: Executor) -> xr.Dataset:
    model, independent, dims = base.model, base.has_intervals, ("upgrade", "estimate")
    noise = ROUND_OFF * before.total_demand.values
    shortages, gained = [], []
    for after in executor.metrics([replace(base, model=upgrade.made(model), keep=0) for upgrade in upgrades]):
        shortages.append(after["total_shortage"])
        gained.append(intervals.mean(after[metric] - before[metric].values, independent))
    avoided = [intervals.paired(before.total_shortage.values - shortage, noise, independent) for shortage in shortages]
    order = np.argsort([-value for value, _, _ in avoided], kind="stable")
    behind = [intervals.paired(shortage - shortages[order[0]], noise, independent) for shortage in shortages]
    limits, amounts = zip(*upgrades, strict=True)
    kinds, names = [limit.kind for limit in limits], [limit.name for limit in limits]
    months = [limit.months for limit in limits]
    keys = [scenario_key(limit.kind, limit.key) for limit in limits]
    ranking = xr.Dataset(
        {
            "shortage_avoided": variable(dims, avoided, "mean shortage avoided", model.unit),
            "reliability_gained": variable(dims, gained, "mean reliability gained", "1"),
            "shortage_over_best": variable(dims, behind, "mean shortage above the best", model.unit),
            "upgrade_amount": variable(
                "upgrade", amounts, "added to the term: per month or year if a rate", model.unit
            ),
        },
        {
            "upgrade_aquifer": labelled("upgrade", names, "store, purchase or works upgraded"),
            "upgrade_kind": labelled("upgrade", kinds, "what it is"),
            "upgrade_months": variable("upgrade", months, "months over which the limit holds; 0 if it is no flow", "1"),
            "upgrade_term": labelled("upgrade", keys, "term eased"),
        },
    )
    return ranking.isel(upgrade=order).assign_coords(
        upgrade=variable("upgrade", np.arange(1, len(upgrades) + 1), "rank", "1")
    )
