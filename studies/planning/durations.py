"""How long a plan lasts or takes under all the scenario's terms, found by running it through the engine."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil, inf, isfinite
from typing import Any

import numpy as np

from ...policies.internal import Pair, Rule
from ...sim import Block, Model, Policy, Request
from ...sim.internal import (
    ROUND_OFF,
    Array,
    BySource,
    Chance,
    Schedule,
    Side,
    Traces,
    nameplate,
    ratio,
    simulate,
    value_ahead,
)

LONGEST = 12_000  # months that a plan is followed
_TERMS: dict[Side, tuple[str, ...]] = {
    "withdrawal": ("annual_take_limit", "annual_loss", "well_curve", "keeps_years"),
    "recharge": ("annual_put_limit", "recharge_decay"),
}


@dataclass(frozen=True, eq=False)
class Steady:
    """One deficit or surplus for ever, with the allocations as they are now and no natural recharge."""

    net: float
    months: int
    shares: Mapping[int, float]
    means: frozenset[int] = frozenset()  # the sources whose share differs among the futures, and is their mean

    def traces(self, seed: int, members: range) -> Traces:
        ones = np.ones((self.months, 1))
        shares = {source: share * ones for source, share in self.shares.items()}
        return Traces(max(self.net, 0) * ones, max(-self.net, 0) * ones, (), shares)


def steady(model: Model, net: float, months: int) -> Model:
    """`model`, whose hydrology is Steady, over any number of months and with nothing left to chance."""

    def ahead(value: Any) -> Any:
        if isinstance(value, Schedule):
            return replace(value, values=value_ahead(value, np.arange(months), 0, {})[:, 0])
        if isinstance(value, BySource) and value.values.ndim == 2:
            return replace(value, values=np.resize(value.values[:12], (months, len(value.shares))))
        return value

    def each(terms: Mapping[str, Any]) -> dict[str, Any]:
        return {key: ahead(value) for key, value in terms.items()}

    assert isinstance(model.hydrology, Steady)
    certain = {"availability_sd": 0.0, "availability_by_supply": ()}
    return replace(
        model.with_accounts([a.changed(**each(vars(a)) | certain) for a in model.accounts]),
        hydrology=replace(model.hydrology, net=net, months=months),
        drought=None,  # its months are those of the scenario, whose supply plays no part
        months=months,
        events=tuple(replace(e, changes=each(e.changes)) for e in model.events if e.month < months),
        shared_limits=tuple(replace(works, limit=ahead(works.limit)) for works in model.shared_limits),
    )


def is_plain(model: Model, side: Side) -> bool:
    """Whether the paper's arithmetic is the whole story."""
    rates = [*model.given("max_pumping" if side == "withdrawal" else "max_recharge")]
    rates += [works.limit for works in model.shared_limits]
    return not (model.events or any(map(model.uses, _TERMS[side])) or any(isinstance(r, Schedule) for r in rates))


def rates_last(model: Model, rates: Array, at_most: float) -> float:
    """The months until some aquifer can no longer give its rate."""
    policy = _AtRates(rates, np.full(rates.shape, inf))
    found = simulate(steady(model, -rates.sum(), _span(at_most)), policy, range(1)).metrics["falters"][0]
    return float(min(found, at_most))


def rule_lasts(model: Model, rule: Rule, rate: float, at_most: float) -> float:
    """The months for which a withdrawal rule, asked afresh each month, meets the whole rate."""
    if model.availability.hidden:  # what is counted on is then sure to arrive
        shares = np.clip(Chance.of(model).factor[:, 0], 0, 1)
        model = model.with_accounts(
            [a.changed(availability_mean=s) for a, s in zip(model.aquifers, shares, strict=True)]
        )
    found = simulate(steady(model, -rate, _span(at_most)), Pair(rule, rule), range(1)).metrics["months_sustained"][0]
    return at_most if np.isnan(found) else float(found)


def recharge_takes(model: Model, rates: Array, volumes: Array, at_least: float) -> float:
    """The months until each aquifer has had its volume, at no more than its rate."""
    months, offer = _span(at_least) + 12, float(volumes.sum())
    while True:
        found = simulate(steady(model, offer, months), _AtRates(rates, volumes), range(1)).metrics["finishes"][0]
        if isfinite(found) or months >= LONGEST:
            return float(found)
        months = min(4 * months, LONGEST)


def later(model: Model, recharge: Array) -> Model:
    """Rule 6 pumps at some later date, so it has its recharge, a fresh contract year and the nameplate rates."""
    aquifers = [
        a.changed(
            initial_storage=min(a.initial_storage + a.recovery * volume, a.capacity),
            max_pumping=nameplate(a.max_pumping),
            annual_take_used=0.0,
            contract_year_start=model.calendar_month(0),
        )
        for a, volume in zip(model.aquifers, recharge[:, 0], strict=True)
    ]
    shared = tuple(replace(works, limit=nameplate(works.limit)) for works in model.shared_limits)
    return replace(model.with_accounts(aquifers), events=(), shared_limits=shared)


def _span(months: float) -> int:
    return ceil(min(months, LONGEST - 1)) + 1


class _AtRates(Policy):
    """Moves fixed rates up to fixed volumes, and notes when it first cannot, and when it is done."""

    def __init__(self, rates: Array, volumes: Array) -> None:
        self._rates, self._volumes = rates, volumes

    def start(self, block: Block) -> None:
        self._block = block
        self._left, self._falters, self._finishes = self._volumes, inf, inf

    def recharge(self, request: Request) -> Array:
        wanted = np.minimum(self._rates, request.limit)
        if request.coupling:
            wanted = request.coupling.top_up(0 * wanted, np.minimum(wanted, self._left), wanted.sum(axis=0))
        moved = np.minimum(wanted, self._left)
        if (share := ratio(moved, self._rates, 1).min()) < 1 - ROUND_OFF:
            self._falters = min(self._falters, request.month + share)
        self._left = self._left - moved
        if self._finishes == inf and (self._left <= ROUND_OFF * self._volumes).all():
            full = np.minimum(self._rates, self._block.rates("recharge")[1]["pumps"])
            self._finishes = request.month + min(ratio(moved, full).max(), 1)
        return moved

    withdraw = recharge

    def metrics(self) -> dict[str, Array]:
        return {"falters": np.array([self._falters]), "finishes": np.array([self._finishes])}
