"""One rule, asked once: the paper's single period, from the model's initial storages."""

from dataclasses import dataclass, replace
from math import ceil, inf, isclose

import numpy as np

from ...policies.internal import Access, MaxAccessDuration, Reach, Rule, with_leftover
from ...policies.internal import closed_form as rules
from ...sim import InputError, Model, Request
from ...sim.internal import (
    RATE_KEYS,
    ROUND_OFF,
    Account,
    Array,
    BySignal,
    Outlook,
    Period,
    Rate,
    Schedule,
    Side,
    Signal,
    StageTrigger,
    from_month,
    nameplate,
    ratio,
    steadied,
    total,
    unstarted,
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
    if model.uncovered and model.uncovered.month <= 0 and _follows_a_series(model):
        raise InputError(model.uncovered.problem)
    now: dict[Signal, Array] = {}
    if model.signals:
        futures = model.traces(seed, range(64))
        now = {signal: series[0] for signal in model.signals if (series := signal.series(futures)) is not None}
    held = {signal: float(values.mean()) for signal, values in now.items()}
    means = frozenset(signal for signal, values in now.items() if np.ptp(values) > ROUND_OFF)
    # A table that follows storage goes on doing so.
    model = _held(from_month(model, 0), {signal.name: value for signal, value in held.items() if not signal.stores})
    return replace(steadied(model), hydrology=durations.Steady(0.0, model.months, held, means))


def aquifers_alone(model: Model) -> Model:
    """Return a model as `today` leaves it, without its stages, its reservoirs and its purchases."""
    if model.has_surface and (followed := model.followed_by_tables()):
        signals = unstarted(durations.steady(model, 0.0, 1)).state.signals
        model = _held(model, {signal.name: signals.now[signal.name].item() for signal in followed})
    return replace(
        model,
        reservoirs=(),
        purchases=(),
        signals=(),
        stages=(),
        stage_trigger=StageTrigger(),
        today=model.today and replace(model.today, stage=None),
        events=tuple(event for event in model.events if event.account < len(model.aquifers)),
    )


def _held(model: Model, readings: dict[str, float]) -> Model:
    """Put a number in place of each table that follows one of these signals."""

    def held(value: Schedule | BySignal) -> Rate:
        if isinstance(value, BySignal) and value.signal.name in readings:
            return float(value.at(0, readings[value.signal.name]))
        return value

    return model.with_varying_values(held)


def _follows_a_series(model: Model) -> bool:
    """A plan holds such a limit or price at this month's value, so it needs no later month of any series."""
    values = replace(model, sources=()).varying_values()
    return any(value.signal.kind != "store" if isinstance(value, BySignal) else not value.foreseen for value in values)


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
        at_most = found.duration
        if durations.in_transit(pumped):  # the arithmetic has left that water out
            arrives = found.withdrawal * np.minimum(pumped.column(Account.availability_mean), 1)
            at_most = float(ratio(pumped.column(Account.initial_storage), arrives, inf).min())
        duration = durations.rates_last(pumped, found.withdrawal, at_most)
    elif takes_rate(rule):
        room = (model.column(Account.capacity) - model.column(Account.initial_storage)) / model.column(Account.recovery)
        duration = found.duration and durations.recharge_takes(
            model, found.recharge, room * model.column(Account.is_open), found.duration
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
    rates = month_shares(months) @ _ahead(model, months).value(Account.max_recharge)[..., 0] / months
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
    state = unstarted(durations.steady(model, 0.0, ceil(months))).state
    return Outlook(state, state.traces, np.zeros(1, dtype=int), exact=False)


def _request(model: Model, rule: Rule, amount: float, months: float) -> Request:
    """Ask about the period as one long month, in which each limit allows what it does over all the period's months."""
    side, key, outlook = rule.side, RATE_KEYS[rule.side], _ahead(model, months)
    rates = (outlook.value(key) * outlook.value(Account.is_open))[..., 0]
    period = Period(side, month_shares(months), takes_rate(rule), rates, outlook)

    def over_period(by_month: Array, given: Rate) -> Schedule:
        """A steady rate must fit the period's tightest month."""
        volume = by_month.min() * months if period.is_steady else by_month @ period.shares
        return Schedule(np.array([volume]), nameplate(given))

    month = durations.steady(model, 0.0, 1)
    aquifers = [a.changed(**{key.name: over_period(rates[:, i], key.of(a))}) for i, a in enumerate(month.aquifers)]
    shared = [
        replace(works, limit=over_period(outlook.ahead(works.limit, is_limit=True)[:, 0], works.limit))
        for works in outlook.model.shared_limits
    ]
    engine = unstarted(replace(month.with_accounts(aquifers), shared_limits=tuple(shared)))
    engine.open_month(0)
    for term in engine.terms:
        term.widen(period)
    engine.limits.update(engine.state)
    return engine.month(for_user=False).request(side, np.array([amount], dtype=float))
