"""One rule, asked once: the paper's single period, from the model's initial storages."""

from dataclasses import dataclass, replace
from math import ceil, inf, isclose
from typing import Any

import numpy as np

from ...policies.internal import Access, MaxAccessDuration, Reach, Rule, with_leftover
from ...policies.internal import closed_form as rules
from ...sim import Model, Request
from ...sim.internal import (
    RATES,
    ROUND_OFF,
    Array,
    BySource,
    Outlook,
    Schedule,
    Side,
    eras,
    first_month,
    nameplate,
    ratio,
    start_block,
    total,
)
from . import durations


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


def today(model: Model, seed: int = 0) -> Model:
    """The model as it stands in its first month, with its dated events to come and nothing else."""
    futures = model.traces(seed, range(64)).shares if model.sources else {}
    shares = {source: float(series[0].mean()) for source, series in futures.items()}
    means = frozenset(source for source, series in futures.items() if np.ptp(series[0]) > ROUND_OFF)

    def now(terms: Any) -> dict[str, Any]:
        return {k: float(v.at(0, shares[v.source])) if isinstance(v, BySource) else v for k, v in terms.items()}

    accounts = [a.changed(**now(vars(a)) | {"natural_recharge": False}) for a in next(eras(model))[1]]
    return replace(
        model.with_accounts([a.changed(initial_storage=min(a.initial_storage, a.capacity)) for a in accounts]),
        hydrology=durations.Steady(0.0, model.months, shares, means),
        earlier_accounts=(model.accounts,),
        events=tuple(replace(event, changes=now(event.changes)) for event in model.events if event.month > 0),
        shared_limits=tuple(replace(works, **now({"limit": works.limit})) for works in model.shared_limits),
        **dict.fromkeys(("outages", "stages", "sources"), ()),  # type: ignore[arg-type]
    )


def answer(model: Model, rule: Rule, amount: float, months: float, tradeoff: float | None = None) -> Answer:
    """The paper's arithmetic, on a `model` as `today` leaves it. With a `tradeoff`, rule 6's objective is Eq. 31."""
    per = months if takes_rate(rule) else 1
    request = _request(model, rule, amount * per, months)
    rule = rule.started(model)
    if isinstance(rule, MaxAccessDuration | rules.MaxAccessRate):
        return _access(model, rule, request, tradeoff)
    volumes = rule.decide(request) / per
    if rule.side == "recharge":
        return _recharge(model, rule, request, volumes, amount, months)
    found = _withdrawal(model, rule, request, volumes, amount)
    if isinstance(rule, rules.LongestFirst):  # levelled again each month, it lasts as long as any split can
        longest = answer(model, rules.MaxDuration(), amount, months).duration
        return replace(found, duration=longest, objective=longest)
    return found


def under_terms(model: Model, rule: Rule, found: Answer, amount: float, tradeoff: float | None) -> Answer:
    """The same plan, with the duration that it has under annual limits, losses, events and the other terms."""
    side: Side = "withdrawal" if found.withdrawal.any() else "recharge"
    if durations.is_plain(model, side) or not (found.withdrawal.any() or found.recharge.any()):
        return found
    if isinstance(rule, rules.LongestFirst):
        whole = sum(a.initial_storage for a in model.aquifers) / (amount - found.left)
        duration = durations.rule_lasts(model, rule, amount - found.left, whole)
    elif side == "withdrawal":
        pumped = durations.later(model, found.recharge) if found.rate else model
        duration = durations.rates_last(pumped, found.withdrawal, found.duration)
    elif takes_rate(rule):
        room = (model.column("capacity") - model.column("initial_storage")) / model.column("recovery")
        duration = found.duration and durations.recharge_takes(
            model, found.recharge, room * model.column("is_open"), found.duration
        )
    else:
        duration = durations.recharge_takes(model, np.full(found.recharge.shape, inf), found.recharge, found.duration)
    if isclose(duration, found.duration, rel_tol=1e-9):
        return found
    objectives = {"duration": duration, "time": duration, "access": found.rate + (tradeoff or 0) * duration}
    return replace(found, duration=duration, objective=objectives.get(found.goal, found.objective))


def _recharge(model: Model, rule: Rule, request: Request, volumes: Array, amount: float, months: float) -> Answer:
    left, none, terms = amount - float(total(volumes)[0]), np.zeros(volumes.shape), request.terms
    if isinstance(rule, rules.MinFillTime):
        room = (terms.capacity - request.storage) / terms.recovery
        duration = float(ratio(room, volumes, inf).max(where=room * terms.is_open > 0, initial=0))
        return Answer(volumes, none, left, duration, duration, "time")
    rates = month_shares(months) @ _ahead(model, months).value("max_recharge")[..., 0] / months
    duration = float(ratio(volumes, rates[:, None]).max())
    if isinstance(rule, rules.MaxValue):
        return Answer(volumes, none, left, duration, float(total(rule.value(request) * volumes)[0]), "value")
    return Answer(volumes, none, left, duration, duration, "time")


def _withdrawal(model: Model, rule: Rule, request: Request, volumes: Array, amount: float) -> Answer:
    chance, none = request.chance, np.zeros(volumes.shape)
    arrives = volumes * chance.mean if chance else volumes
    left = amount - float((chance.firm(volumes) if chance else total(volumes))[0])
    drains = volumes if model.availability.effect == "forfeits" else arrives
    duration = float(ratio(request.usable, drains, inf).min()) if drains.any() else 0.0
    if isinstance(rule, rules.MinCost):
        return Answer(none, volumes, left, duration, float(total(request.cost * arrives)[0]), "cost")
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


def _ahead(model: Model, months: float) -> Outlook:
    block = start_block(durations.steady(model, 0.0, ceil(months)), range(1), 0)
    return Outlook(block, block.traces, np.zeros(1, dtype=int), exact=False)


def _allowances(outlook: Outlook, side: Side, shares: Array, is_steady: bool) -> tuple[Array, Array]:
    """What each aquifer's rate, and what its annual limit, let it move over the period.

    A steady rate must fit the period's tightest month, and each contract year's part of it that year's limit.
    """
    word = "take" if side == "withdrawal" else "put"
    rates = (outlook.value(RATES[side]) * outlook.value("is_open"))[..., 0]
    limits, years = outlook.value(f"annual_{word}_limit")[..., 0], np.cumsum(outlook.renews, axis=0)
    left = np.maximum(limits - outlook.model.column(f"annual_{word}_used").T * (years == 0), 0)
    annual = np.zeros(outlook.shape[1])
    for i in range(len(annual)):
        within = [years[:, i] == year for year in np.unique(years[:, i])]
        if is_steady:
            annual[i] = shares.sum() * min((left[year, i] / np.cumsum(shares[year])).min() for year in within)
        else:
            annual[i] = sum(min(left[year, i].max(), shares[year] @ rates[year, i]) for year in within)
    return rates.min(axis=0) * shares.sum() if is_steady else shares @ rates, annual


def _request(model: Model, rule: Rule, amount: float, months: float) -> Request:
    """The period as one long month, in which each limit allows what it does over all the period's months."""
    side, shares, outlook, is_steady = rule.side, month_shares(months), _ahead(model, months), takes_rate(rule)
    word, (rates, annual) = "take" if side == "withdrawal" else "put", _allowances(outlook, side, shares, is_steady)

    def over_period(volume: Any, given: Any) -> Any:
        return Schedule(np.array([volume]), nameplate(given))

    month = durations.steady(model, 0.0, 1)
    aquifers = [
        a.changed(
            **{RATES[side]: over_period(rate, getattr(a, RATES[side]))},
            **{
                f"annual_{word}_limit": float(most) if model.uses(f"annual_{word}_limit") else inf,
                f"annual_{word}_used": 0.0,
            },
        )
        for a, rate, most in zip(month.aquifers, rates, annual, strict=True)
    ]
    limits = [outlook.ahead(works.limit)[:, 0] for works in outlook.model.shared_limits]
    volumes = [limit.min() * months if is_steady else limit @ shares for limit in limits]
    shared = [
        replace(works, limit=over_period(v, works.limit)) for works, v in zip(model.shared_limits, volumes, strict=True)
    ]
    long_month = first_month(replace(month, aquifers=tuple(aquifers), shared_limits=tuple(shared)))
    return long_month.request(side, np.array([amount], dtype=float))
