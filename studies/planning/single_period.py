"""One rule, asked once: the paper's single period, from the model's initial storages."""

from dataclasses import dataclass, replace
from math import ceil, inf

import numpy as np

from ...policies.internal import Access, MaxAccessDuration, Reach, Rule, rate_ahead, with_leftover
from ...policies.internal import closed_form as rules
from ...sim import Phase, Request
from ...sim.internal import (
    Aquifer,
    Array,
    Chance,
    Model,
    Rate,
    Record,
    Schedule,
    nameplate,
    ratio,
    recharge_request,
    start_block,
    total,
    withdrawal_request,
)


@dataclass(frozen=True, eq=False)
class Answer:
    """Arrays are (aquifer, 1). Withdrawals are monthly rates, as ordered."""

    recharge: Array
    withdrawal: Array
    left: float  # of the amount
    duration: float  # months
    objective: float
    goal: str  # what the objective is: cost, value, duration, time, rate or access
    rate: float = 0.0  # for rule 6, the withdrawal expected in all


def takes_rate(rule: Rule) -> bool:
    """The paper states these rules for a steady rate, and the others for a volume over the period."""
    return rule.side == "withdrawal" or isinstance(rule, rules.MinFillTime)


def month_shares(months: float) -> Array:
    """How much of each month lies in the period."""
    return np.minimum(months - np.arange(ceil(months)), 1)


def today(model: Model) -> Model:
    """The model as it stands in its first month, with nothing more to happen."""
    aquifers = list(model.aquifers)
    for event in sorted((event for event in model.events if event.month <= 0), key=lambda event: event.month):
        aquifers[event.aquifer] = replace(aquifers[event.aquifer], **event.changes)
    aquifers = [replace(a, initial_storage=min(a.initial_storage, a.capacity), annual_loss=0.0) for a in aquifers]
    nothing = Record(*np.zeros((2, 1)))
    return replace(model, aquifers=tuple(aquifers), hydrology=nothing, months=1, events=(), outages=(), stages=())


def answer(model: Model, rule: Rule, amount: float, months: float, tradeoff: float | None = None) -> Answer:
    """`model` is as `today` leaves it. With a `tradeoff`, rule 6's objective is Eq. 31."""
    per = months if takes_rate(rule) else 1
    request = _request(model, rule, amount * per, months)
    rule.start(model)
    if isinstance(rule, MaxAccessDuration | rules.MaxAccessRate):
        return _access(model, rule, request, tradeoff)
    volumes = rule.decide(request) / per
    left, none, terms = amount - float(total(volumes)[0]), np.zeros(volumes.shape), request.terms
    if isinstance(rule, rules.MinFillTime):
        room = (terms.capacity - request.storage) / terms.recovery
        duration = float(ratio(room, volumes, inf).max(where=room * terms.is_open > 0, initial=0))
        return Answer(volumes, none, left, duration, duration, "time")
    if rule.side == "recharge":
        rates = np.array([[_over_period(a.max_recharge, months) / months] for a in model.aquifers])
        duration = float(ratio(volumes, rates).max())
        if isinstance(rule, rules.MaxValue):
            return Answer(volumes, none, left, duration, float(total(rule.value(request) * volumes)[0]), "value")
        return Answer(volumes, none, left, duration, duration, "time")
    chance = request.chance
    arrives = volumes * chance.mean if chance else volumes
    left = amount - float(chance.firm(volumes)[0]) if chance else left
    drains = volumes if model.availability.effect == "forfeits" else arrives
    duration = float(ratio(request.usable, drains, inf).min()) if drains.any() else 0.0
    if isinstance(rule, rules.MinCost):
        return Answer(none, volumes, left, duration, float(total(request.cost * arrives)[0]), "cost")
    if isinstance(rule, rules.LongestFirst):  # levelled again each month, it lasts as long as any split can
        return Answer(
            none, volumes, left, duration, answer(model, rules.MaxDuration(), amount, months).duration, "duration"
        )
    return Answer(none, volumes, left, duration, duration, "duration")


def _access(model: Model, rule: Rule, request: Request, tradeoff: float | None) -> Answer:
    found: Access
    if isinstance(rule, MaxAccessDuration):
        found, goal = rule.solve(request), "duration"
        recharge = with_leftover(request, found.recharge)
    else:
        recharge, goal = rule.decide(request), "rate"
        after = replace(request, amount=0 * request.amount, usable=request.usable + request.terms.recovery * recharge)
        moment = np.array([1e-6])  # months: all pumps that have water
        most = float(Reach(model, 1).firm(after, moment)[0][0] / moment[0])
        pumping = MaxAccessDuration(most * (1 - 1e-12))
        pumping.start(model)
        found = pumping.solve(after) if most > 0 else Access(recharge, 0 * recharge, 0 * moment, 0 * moment)
    duration, rate = float(found.duration[0]), float(found.rate[0])
    objective = rate if goal == "rate" else duration
    if tradeoff is not None:
        objective, goal = rate + tradeoff * duration, "access"
    left = float(request.amount[0] - recharge.sum())
    return Answer(recharge, found.withdrawal, left, duration, objective, goal, rate)


def _over_period(rate: Rate, months: float) -> float:
    return float(rate_ahead(rate, 0, ceil(months)) @ month_shares(months))


def _request(model: Model, rule: Rule, amount: float, months: float) -> Request:
    """The period as one long month, in which each limit allows what it does over all the period's months."""

    def over_period(rate: Rate) -> Schedule:
        return Schedule(np.array([_over_period(rate, months)]), nameplate(rate))

    def allowance(a: Aquifer, limit: float, used: float) -> float:
        to_renewal = model.months_until(model.renewal_month(a), 0)
        renewals = ceil((months - to_renewal) / 12)
        return max(limit - used, 0) + (renewals * limit if renewals > 0 else 0)

    aquifers = [
        replace(
            a,
            max_pumping=over_period(a.max_pumping),
            max_recharge=over_period(a.max_recharge),
            annual_take_limit=allowance(a, a.annual_take_limit, a.annual_take_used),
            annual_put_limit=allowance(a, a.annual_put_limit, a.annual_put_used),
            annual_take_used=0.0,
            annual_put_used=0.0,
            availability_sd=0.0,  # a plan does not depend on a draw
            availability_by_supply=(),
        )
        for a in model.aquifers
    ]
    shared = [replace(works, limit=over_period(works.limit)) for works in model.shared_limits]
    block = start_block(replace(model, aquifers=tuple(aquifers), shared_limits=tuple(shared)), range(1), 0)
    block.env.run(block.at(0, Phase.OPERATE))
    if rule.side == "recharge":
        return recharge_request(block, np.array([amount], dtype=float))
    chance = Chance.of(model) if model.availability.hidden else None
    return withdrawal_request(block, np.array([amount], dtype=float), chance)
