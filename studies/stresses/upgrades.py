"""Every limit that can bind, eased one at a time."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...sim import Model
from ...sim.internal import RATES, ROUND_OFF, nameplate, raised
from ..execution.executor import Executor
from ..setup.case import Case
from ..setup.results import labelled, variable
from ..statistics import intervals

# A scenario's keys, where they are not the engine's.
_KEYS = {
    ("reservoir", "max_pumping"): "max_release",
    ("reservoir", "max_recharge"): "max_fill",
    ("purchase", "max_pumping"): "max_rate",
    ("purchase", "annual_take_limit"): "annual_limit",
}
_YEARLY = {"max_pumping": "annual_take_limit", "max_recharge": "annual_put_limit"}


class Upgrade(NamedTuple):
    kind: str  # aquifer, reservoir, purchase, shared_limit or blending
    place: int  # among the accounts, or among the shared limits
    name: str
    term: str
    amount: float  # by which the limit is eased


def upgrades_of(model: Model, increase: float) -> list[Upgrade]:
    """All of a kind are offered the same amount, so that the ranking says where it would do most."""
    found = [
        upgrade for kind in ("aquifer", "reservoir", "purchase") for upgrade in _of_accounts(model, kind, increase)
    ]
    for k, works in enumerate(model.shared_limits):
        side = sum(nameplate(other.limit) for other in model.shared_limits if other.side == works.side)
        found.append(Upgrade("shared_limit", k, works.name, RATES[works.side], increase * side))
    if model.blending:
        found.append(Upgrade("blending", 0, "blending", "max_concentration", increase * model.blending.limit))
    return [upgrade for upgrade in found if upgrade.amount]


def _of_accounts(model: Model, kind: str, increase: float) -> Iterator[Upgrade]:
    def sizes(term: str) -> dict[int, float]:
        """Each limit as it first holds. One that is always unlimited has none."""
        found = {}
        for i in range(len(model.accounts))[model.rows[kind]]:
            later = [event.changes[term] for event in model.events if event.account == i and term in event.changes]
            values = [nameplate(value) for value in (getattr(model.accounts[i], term), *later)]
            if finite := [value for value in values if value < inf]:
                found[i] = finite[0]
        return found

    totals = {term: sum(sizes(term).values()) for term in ("capacity", *_YEARLY)}
    for rate, limit in _YEARLY.items():  # a year's limit is offered what the rate is, for a year
        totals[limit] = 12 * totals[rate] or sum(sizes(limit).values())
    for term, total in totals.items():
        for i in sizes(term):
            yield Upgrade(kind, i, model.accounts[i].name, term, increase * total)
    floors = sizes("min_storage")
    for i, floor in floors.items():
        yield Upgrade(kind, i, model.accounts[i].name, "min_storage", min(increase * sum(floors.values()), floor))


def upgraded(model: Model, upgrade: Upgrade) -> Model:
    kind, place, _, term, amount = upgrade
    if kind == "blending":
        assert model.blending is not None
        return replace(model, blending=replace(model.blending, limit=model.blending.limit + amount))
    if kind == "shared_limit":
        shared = list(model.shared_limits)
        shared[place] = replace(shared[place], limit=raised(shared[place].limit, amount))
        return replace(model, shared_limits=tuple(shared))

    def eased(value: float) -> float:
        return max(value - amount, 0.0) if term == "min_storage" else raised(value, amount)

    accounts = list(model.accounts)
    accounts[place] = accounts[place].changed(**{term: eased(getattr(accounts[place], term))})
    # The increase outlasts a change of terms, but not the loss of the bank.
    events = [
        replace(event, changes={**event.changes, term: eased(event.changes[term])})
        if event.account == place and event.changes.get(term)
        else event
        for event in model.events
    ]
    return replace(model.with_accounts(accounts), events=tuple(events))


def ranked(base: Case, before: xr.Dataset, metric: str, upgrades: list[Upgrade], executor: Executor) -> xr.Dataset:
    model, independent, dims = base.model, base.has_intervals, ("upgrade", "estimate")
    noise = ROUND_OFF * before.total_demand.values
    shortages, gained = [], []
    for after in executor.metrics([replace(base, model=upgraded(model, upgrade), keep=0) for upgrade in upgrades]):
        shortages.append(after["total_shortage"])
        gained.append(intervals.mean(after[metric] - before[metric].values, independent))
    avoided = [intervals.paired(before.total_shortage.values - shortage, noise, independent) for shortage in shortages]
    order = np.argsort([-value for value, _, _ in avoided], kind="stable")
    behind = [intervals.paired(shortage - shortages[order[0]], noise, independent) for shortage in shortages]
    kinds, _, names, terms, amounts = zip(*upgrades, strict=True)
    keys = [_KEYS.get((kind, term), term) for kind, term in zip(kinds, terms, strict=True)]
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
            "upgrade_term": labelled("upgrade", keys, "term eased"),
        },
    )
    return ranking.isel(upgrade=order).assign_coords(
        upgrade=variable("upgrade", np.arange(1, len(upgrades) + 1), "rank", "1")
    )
