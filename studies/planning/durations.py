"""How long a plan lasts or takes under all the scenario's terms, found by running it through the engine."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil, inf, isfinite

import numpy as np

from ...policies.internal import Pair, Rule
from ...sim import Block, Model, Policy, Request
from ...sim.internal import (
    IN_TRANSIT,
    RATE_KEYS,
    ROUND_OFF,
    Account,
    Array,
    BySignal,
    Chance,
    InPlan,
    Rate,
    Schedule,
    Side,
    Signal,
    Traces,
    nameplate,
    ratio,
    retimed,
    simulate,
    state_of,
    unstarted_terms,
)

LONGEST = 12_000  # months that a plan is followed


@dataclass(frozen=True, eq=False)
class Steady:
    """One deficit or surplus for ever, with the signals' series as they are now and no natural recharge."""

    net: float
    months: int
    held: Mapping[Signal, float]
    means: frozenset[Signal] = frozenset()  # those that differ among the futures, and are held at their mean

    def traces(self, seed: int, members: range) -> Traces:
        ones = np.ones((self.months, 1))
        shares = {signal.place: value * ones for signal, value in self.held.items() if signal.kind == "source"}
        indicators = {signal.place: value * ones for signal, value in self.held.items() if signal.kind != "source"}
        return Traces(max(self.net, 0) * ones, max(-self.net, 0) * ones, shares=shares, indicators=indicators)


def steady(model: Model, net: float, months: int) -> Model:
    """`model`, whose hydrology is Steady, over any number of months."""

    assert isinstance(model.hydrology, Steady)
    hydrology = replace(model.hydrology, net=net, months=months)
    model = model.with_varying_values(lambda value: retimed(value, np.arange(months), today=0))
    return replace(
        model,
        hydrology=hydrology,
        drought=None,  # its months are those of the scenario, whose supply plays no part
        months=months,
        events=tuple(event for event in model.events if event.month < months),
    )


def is_plain(model: Model, side: Side) -> bool:
    """Tell whether the paper's arithmetic is the whole story."""
    rates = [*model.given(RATE_KEYS[side]), *(works.limit for works in model.shared_limits)]
    if any(isinstance(rate, Schedule) for rate in rates) or model.followed_by_tables():
        return False
    if side == "withdrawal" and in_transit(model):
        return False
    stepped = [term for term in unstarted_terms(model) if term.in_plan is InPlan.BY_RUNNING]
    return not any(effect.hinders(side) for term in stepped for effect in term.effects())


def in_transit(model: Model) -> list[str]:
    """Name the aquifers that start with water which cannot be taken yet."""
    return [aquifer.name for aquifer in model.aquifers if any(IN_TRANSIT.of(aquifer))]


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
    """Rule 6 pumps at some later date, so it has its recharge, a fresh contract year and all its pumps."""
    aquifers = [
        a.without_history().changed(
            initial_storage=min(a.initial_storage + a.recovery * volume, a.capacity),
            max_pumping=_out_of_season(a.max_pumping),
            contract_year_start=model.calendar_month(0),
        )
        for a, volume in zip(model.aquifers, recharge[:, 0], strict=True)
    ]
    shared = tuple(replace(works, limit=_out_of_season(works.limit)) for works in model.shared_limits)
    return replace(model.with_accounts(aquifers), events=(), shared_limits=shared, today=None, outages=())


def _out_of_season(limit: Rate) -> Rate:
    """A table that is left follows storage, and goes on doing so."""
    return limit if isinstance(limit, BySignal) else nameplate(limit)


def _span(months: float) -> int:
    return ceil(min(months, LONGEST - 1)) + 1


class _AtRates(Policy):
    """Moves fixed rates up to fixed volumes, and notes when it first cannot, and when it is done."""

    def __init__(self, rates: Array, volumes: Array) -> None:
        self._rates, self._volumes = rates, volumes

    def start(self, block: Block) -> None:
        self._state = state_of(block)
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
            _, by_cause = self._state.effects.rates("recharge", self._state.value(Account.max_recharge))
            full = np.minimum(self._rates, by_cause["pumps"])
            self._finishes = request.month + min(ratio(moved, full).max(), 1)
        return moved

    withdraw = recharge

    def metrics(self) -> dict[str, Array]:
        return {"falters": np.array([self._falters]), "finishes": np.array([self._finishes])}
