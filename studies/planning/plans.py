"""What do we do this month?"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from math import isfinite
from typing import Any, Literal

from ... import policies
from ...policies.internal import (
    WHOLE,
    MaxAccess,
    MaxAccessDuration,
    Pair,
    Rule,
    create_rule,
    measured,
    size_of,
    unlabelled,
)
from ...scenarios.internal import month_lengths
from ...sim import InputError, Model, Policy
from ...sim.internal import check_run
from ..options import Options
from ..setup import case as cases
from . import binding_limits as margins
from . import single_period as period
from .caveats import caveats, waits
from .durations import in_transit
from .single_period import Answer
from .this_month import month_plan
from .whole_month import whole_plan

_MOST_FOR_LIMITS = 100  # aquifers; each limit takes a few more solves of the whole plan
_ASKED_AFRESH = (
    "A function is asked afresh in each month, so do not compare its duration with a named rule's, which is that of "
    "one fixed split. Use `survival` to compare them."
)
_GOALS = {
    "cost": ("cost of withdrawal, to minimize", "{money}/month"),
    "value": ("discounted net value of the recharge, to maximize", "{money}"),
    "duration": ("how long the rate can be kept up, to maximize", "months"),
    "time": ("how long the recharge takes, to minimize", "months"),
    "rate": ("expected rate of withdrawal, to maximize", "{volume}/month"),
    "access": ("rate + tradeoff x duration, to maximize", "{volume}/month"),
}


def plan(
    scenario: cases.Source,
    rule: str | Mapping[str, Any] | Callable[..., Any] | None = None,
    amount: float | str | None = None,
    *,
    months: float = 1,
    target: float | str | None = None,
    tradeoff: float | str | None = None,
    sweep: bool = False,
    limits: bool = True,
    surplus: bool = False,
) -> dict[str, Any]:
    """Say what to do with this month's supply and demand, or split an `amount` over a period of `months`.

    Args:
        scenario: The path of a scenario file, a bundled name, a Scenario or a built Model.
        rule: A rule or a twin, by name or as a mapping with its options. It may also be "priority", "paced", or None
            for the scenario's own policy. A function of a `sim.Request`, as `run` takes, is planned as a whole policy
            is: it splits a deficit, or a surplus if there is one.
        amount: The water to split, in the scenario's unit or as text such as "350 cfs". It is a monthly rate for the
            withdrawal rules and min-fill-time, and a volume for the other rules. For a whole policy it is a monthly
            deficit. If it is left out, the plan is the first month of a run, whose supply and demand must be known.
        months: The length of the period, in months. This, `sweep` and `surplus` need an `amount`.
        target: The rate that rule 6 must deliver, in the scenario's unit a month or as text with a unit.
        tradeoff: The tradeoff of the max-access rule, which maximizes rate + tradeoff x duration.
        sweep: Whether max-access adds the `frontier` of its optima over all tradeoffs, and the `tipping_points`
            between.
        limits: Whether to find the limits that bind.
        surplus: Whether the `amount` for a whole policy is a monthly surplus, and not a deficit.

    Returns:
        The plan, as a dict. It has `recharge` and `withdrawal` by aquifer, `left` (of the amount), `duration`,
        `objective`, and the `limits` that bind, with what one more unit of each is `worth` to the objective and how
        much more water it `moves`.

        The plan of a whole policy, and any plan for an agency with reservoirs or purchases, adds `fill`, `release`,
        `bought`, `cost` with the part of it that is `shortage_cost`, and the flows `by_month`. It has no `limits`.

        With no `amount` it has those flows and costs, and no `duration` or `objective`. It adds the `date`, `supply`,
        `demand`, drought `stage` and its `cut`, the `shortage` with that cut, and `storage` at the month's end. Its
        `amount` is the month's deficit, or its surplus if `surplus` is true. The water of sources with `into` is part
        of `supply`, and is given as `supply_into_stores` and `supply_not_stored`.

    Examples:
        >>> from aquibank import studies
        >>> answer = studies.plan("paper-example-1", "max-duration", 20)
        >>> round(answer["duration"])  # months
        100
    """
    source = cases.load(scenario)
    if amount is None:
        _check_needs_no_amount(months, sweep, surplus)
        if callable(rule):
            return _for_this_month_by(source, _own_rule(rule, target, tradeoff, sweep))
        return _for_this_month(source, rule, target, tradeoff)
    whole = cases.model_of(source)
    if not 0 < months <= 120_000:
        raise InputError(f"months must be above 0 and at most 120,000, not {months!r}.")
    cases.warn(waits(whole, months))
    model = period.today(whole)
    if callable(rule):  # run through the engine, whose ledger vets what it proposes
        own, size = _own_rule(rule, target, tradeoff, sweep), _amount(source, model, amount, "rate", months)
        found = _for_agency(source, model, own, own.name, size, months, surplus)
        notes = [] if surplus or model.has_surface else [_ASKED_AFRESH]
        cases.warn(notes)
        return found | {"notes": [*found["notes"], *notes]}
    if _names_a_policy(rule, "priority", "paced"):
        policy = _policy_without_series(source, Options(rule, target=target, tradeoff=tradeoff, realizations=1))
        return _for_agency(
            source, model, policy, policy.name, _amount(source, model, amount, "rate", months), months, surplus
        )
    made, tradeoff = _rule(source, rule, target, tradeoff, sweep)
    if surplus and made.side != "recharge":
        raise InputError(f"{made.label} is a withdrawal rule, so it splits no surplus. Choose a recharge rule.")
    kind: Literal["rate", "volume"] = "rate" if period.takes_rate(made) else "volume"
    size = _amount(source, model, amount, kind, months)
    with cases.located(source, own_policy=False):
        notes = [*model.notes, *(made.check(model) if model.aquifers else ())]
    if model.has_surface and not (sweep and model.aquifers):
        pair = Pair(made, made)
        return _for_agency(source, model, pair, made.label, size, months, made.side == "recharge", kind)
    model = period.aquifers_alone(model)
    if whole.has_surface:
        notes.append("The sweep is of the aquifers alone, without the reservoirs and purchases.")
    if made.side == "withdrawal" and (waiting := in_transit(model)):
        notes.append(
            f"The split counts only on water that can be taken this month. What is in transit to {', '.join(waiting)} "
            "counts in the duration, from the month in which it arrives."
        )
    result = {"rule": made.label, "amount": size, "amount_is": kind, "months": months, "unit": model.unit_label}
    result |= _for_aquifers(model, measured(made, model, made.key), size, months, tradeoff, sweep, limits, notes)
    notes += caveats(whole, model, any(result["withdrawal"].values()), "rate" not in result)  # type: ignore[attr-defined]
    cases.warn(notes)
    return result | {"notes": notes}


def _names_a_policy(rule: str | Mapping[str, Any] | None, *names: str) -> bool:
    return rule is None or (isinstance(rule, str) and unlabelled(rule)[0] in names)


def _own_rule(function: Callable[..., Any], target: object, tradeoff: object, sweep: bool) -> Policy:
    """A function does not say which side it is for, so it is asked about the side that the month has."""
    if target is not None or tradeoff is not None or sweep:
        raise InputError("target, tradeoff and sweep belong to max-access, not to a function. Leave them out.")
    made = create_rule(function)
    policy = Pair(made, made)
    policy.name = made.label
    return policy


def _policy_without_series(source: cases.Loaded, options: Options) -> Policy:
    """A plan that is given its amount runs no series, so it does not matter where they end."""
    spec = cases.choose_policy(source, options)
    with cases.located(source, own_policy=spec is None):
        policy = policies.create(cases.own_policy(source) if spec is None else spec)
        check_run(replace(cases.model_of(source), uncovered=None), policy)
    return policy


def _check_needs_no_amount(months: float, sweep: bool, surplus: bool) -> None:
    if months != 1:
        raise InputError(
            "With no amount, the plan is for this month alone. Leave out --months, or give an --amount to move in "
            "each. `outlook` shows the months ahead."
        )
    if surplus:
        raise InputError(
            "With no amount, this month's supply and demand say whether there is a surplus. Leave out --surplus, or "
            "give its --amount."
        )
    if sweep:
        raise InputError("A sweep needs the volume to recharge. Give it with --amount, or leave out --sweep.")


def _for_this_month(
    source: cases.Loaded,
    rule: str | Mapping[str, Any] | None,
    target: float | str | None,
    tradeoff: float | str | None,
) -> dict[str, Any]:
    covered = _months_covered(source)
    if not _names_a_policy(rule, *policies.names("both")):
        made, _ = _rule(source, rule, target, tradeoff, sweep=False)
        return month_plan(source, cases.prepare(source, Pair(made, made), Options(), cut_to=covered), made)
    case = cases.chosen(source, Options(rule, target=target, tradeoff=tradeoff), cut_to=covered)
    if isinstance(case.policy, WHOLE["perfect-foresight"]) or getattr(case.policy, "forecast", None) == "perfect":
        raise InputError(
            f"{case.policy.name} is told the months to come, and a plan knows only this one. Run it, or choose "
            "another policy or forecast."
        )
    return month_plan(source, case)


def _for_this_month_by(source: cases.Loaded, policy: Policy) -> dict[str, Any]:
    found = month_plan(source, cases.prepare(source, policy, Options(), cut_to=_months_covered(source)))
    if found["surplus"]:
        found["notes"].append(f"{found['date']} has a surplus, so {policy.name} was used as a recharge rule.")
        cases.warn(found["notes"][-1:])
    return found


def _months_covered(source: cases.Loaded) -> int:
    whole = cases.model_of(source)
    return max(whole.uncovered.month, 1) if whole.uncovered else whole.months


def _amount(
    source: cases.Loaded, model: Model, amount: float | str, kind: Literal["rate", "volume"], months: float
) -> float:
    if isinstance(amount, str) and not isinstance(source, Model):
        shares = period.month_shares(months)
        amount = source.quantity(amount, kind, days=float(month_lengths(model.start, len(shares)) @ shares) / months)
    if isinstance(amount, str) or not (isfinite(amount) and amount >= 0):
        raise InputError(f"The amount must be a {kind}, 0 or more, not {amount!r}.")
    return float(amount)


def _for_agency(
    source: cases.Loaded,
    model: Model,
    policy: Policy,
    name: str,
    size: float,
    months: float,
    surplus: bool,
    kind: str = "rate",
) -> dict[str, Any]:
    if isinstance(policy, WHOLE["lookahead"] | WHOLE["perfect-foresight"]):
        raise InputError(
            f"plan takes one rule, such as min-cost, or priority or paced. {name} plans many months: run it."
        )
    rate = size if kind == "rate" else size / months
    found = whole_plan(model, policy, rate if surplus else -rate, months, kind == "rate")
    notes = [*model.notes, *caveats(cases.model_of(source), model, not surplus, gives_orders=False, policy=policy)]
    if found["shortage_cost"] and len(model.shortage_cost) > 1:
        notes.append("The tiers of the shortage's cost are laid on the deficit, as if that were the whole demand.")
    cases.warn(notes)
    goal = ("how long the period is", "months") if surplus else _GOALS["duration"]
    head = {"rule": name, "amount": size, "amount_is": kind, "months": months, "unit": model.unit_label}
    objective = {"objective": found["duration"], "objective_meaning": goal[0].split(",")[0], "objective_unit": goal[1]}
    return head | found | objective | {"surplus": surplus, "currency": model.currency, "limits": None, "notes": notes}


def _for_aquifers(
    model: Model,
    made: Rule,
    size: float,
    months: float,
    tradeoff: float | None,
    sweep: bool,
    limits: bool,
    notes: list[str],
) -> dict[str, Any]:
    def solve(model: Model = model, rule: Rule = made, amount: float = size) -> Answer:
        return period.answer(model, rule, amount, months, getattr(rule, "tradeoff", tradeoff))

    simple = solve()
    if isinstance(made, MaxAccessDuration) and not simple.duration:
        raise InputError(
            f"The target of {made.target:g} {model.unit_label} a month cannot be met for any time: the aquifers that "
            "have water, or can be given some, lack the pumps. Lower the target, or raise the amount or the months."
        )
    found = period.under_terms(model, made, simple, size, getattr(made, "tradeoff", tradeoff))
    if abs(found.duration - simple.duration) > 0.005 * simple.duration:
        notes.append(
            f"The duration counts annual limits, losses, events and the other terms. By storage and rates alone it "
            f"would be {simple.duration:,.3g} months, and the worth of each limit is reckoned on that."
        )
    meaning, unit = _GOALS[found.goal]
    result = _split(model, found) | {
        "left": found.left if found.left > 1e-9 * size else 0.0,
        "objective": _finite(found.objective),
        "objective_meaning": meaning,
        "objective_unit": unit.format(money=model.currency, volume=model.unit_label),
        "limits": None,
    }
    if limits and len(model.aquifers) <= _MOST_FOR_LIMITS:
        result["limits"] = _binding(model, made, simple, size, solve)
    elif limits:
        notes.append(f"The limits that bind are worked out for up to {_MOST_FOR_LIMITS} aquifers only.")
    if sweep:
        assert isinstance(made, MaxAccess)
        result |= _frontier(model, made, lambda rule: solve(rule=rule))
    return result


def _rule(
    source: cases.Loaded, spec: Any, target: Any, tradeoff: float | str | None, sweep: bool
) -> tuple[Rule, float | None]:
    """The rule, with the options that the scenario gives it, and the tradeoff by which to score it."""
    if isinstance(tradeoff, str):
        with cases.located(source, own_policy=False):
            tradeoff = size_of(tradeoff, "rate", cases.model_of(source), ("tradeoff",))
    options = dict(spec) if isinstance(spec, Mapping) else {"rule": spec}
    name = str(options.get("rule"))
    if name in policies.names("both"):
        raise InputError(
            f"plan takes one rule, such as min-cost, or priority or paced. {name} plans many months: run it."
        )
    if sweep and name != "max-access":
        raise InputError("A sweep is over the tradeoff of max-access. Choose that rule, or leave the sweep out.")
    own = (cases.sides_of(cases.own_policy(source)) or {}).get("recharge")
    if isinstance(own, Mapping) and own["rule"].removeprefix("lp-") == name.removeprefix("lp-"):
        options = {**own, **options}
    elif isinstance(own, Mapping) and "target" in own and name in ("max-access", "max-access-duration"):
        options = {"target": own["target"], **options}
    given = {"target": target, "tradeoff": tradeoff}
    options = ({"tradeoff": 0} if sweep else {}) | options | {k: v for k, v in given.items() if v is not None}
    if name in ("max-access-rate", "max-access-duration"):  # the corners can be scored by Eq. 31 too
        create_rule({"rule": "max-access", "target": options.get("target", 1), "tradeoff": tradeoff or 0})
        options["tradeoff"] = None
        options["target"] = options.get("target") if name == "max-access-duration" else None
    return create_rule(options), tradeoff


def _split(model: Model, found: Answer) -> dict[str, Any]:
    return {
        "recharge": dict(zip(model.names, found.recharge[:, 0].tolist(), strict=True)),
        "withdrawal": dict(zip(model.names, found.withdrawal[:, 0].tolist(), strict=True)),
        "duration": _finite(found.duration),
    } | ({"rate": found.rate} if found.rate else {})


def _binding(model: Model, rule: Rule, found: Answer, amount: float, solve: Callable[..., Answer]) -> list[Any]:
    def more_asked(step: float) -> Answer:
        answer = solve(amount=amount + step)
        return replace(answer, left=answer.left - step)

    candidates = [*margins.limits(model, rule.side, solve), ("amount", None, amount, more_asked)]
    if isinstance(rule, MaxAccessDuration):
        candidates.append(("target", None, rule.target, lambda x: solve(rule=replace(rule, target=rule.target + x))))
    return [
        {"limit": name, "aquifer": aquifer, "value": size, **figures}
        for name, aquifer, size, shift in candidates
        if (figures := margins.margin(found, size, shift, amount or 1))
    ]


def _frontier(model: Model, rule: MaxAccess, solve: Callable[[Rule], Answer]) -> dict[str, Any]:
    """Two optima are neighbours if nothing beats them at the tradeoff where they tie."""

    def tie(quick: Answer, long: Answer) -> float:
        return (quick.rate - long.rate) / (long.duration - quick.duration)

    corners = [solve(replace(rule, tradeoff=0))]
    ahead = [solve(replace(rule, tradeoff=1e7 * corners[0].rate / corners[0].duration))]
    while ahead and ahead[-1].duration > corners[-1].duration * (1 + 1e-7):
        tradeoff = tie(corners[-1], ahead[-1])
        best = solve(replace(rule, tradeoff=tradeoff))
        if best.objective > (corners[-1].rate + tradeoff * corners[-1].duration) * (1 + 1e-6):
            ahead.append(best)
        else:
            corners.append(ahead.pop())
    tips = [tie(*neighbours) for neighbours in pairwise(corners)]
    frontier = [
        {"tradeoff_from": low, "tradeoff_to": high, **_split(model, corner)}
        for low, high, corner in zip([0.0, *tips], [*tips, None], corners, strict=True)
    ]
    return {"frontier": frontier, "tipping_points": tips}


def _finite(value: float) -> float | None:
    return value if isfinite(value) else None
