"""The plan for this month's own supply and demand, which is the first month of a run."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...policies.internal import Rule
from ...sim import InputError, Model
from ...sim.internal import (
    ROUND_OFF,
    Account,
    Run,
    State,
    Variants,
    one_blas_thread,
    steadied,
    without_chance,
)
from ..setup import case as cases
from .known_month import known_month
from .whole_month import FLOWS, by_name


def month_plan(source: cases.Loaded, case: cases.Case, rule: Rule | None = None) -> dict[str, Any]:
    """`rule` is the one rule that the case's policy was made of, if it was."""
    known, notes = known_month(source, case)
    # Of the outages, only those that are under way are sure.
    model = replace(without_chance(known), outages=steadied(known).outages)
    run = Run(Variants([model], range(1)), case.policy, case.seed, keep=1)
    with one_blas_thread():
        run.open_month()
        if rule:
            _check_side(rule, run.engine.state)
        run.ask_policy()
        run.close_month()
    notes = [*case.notes, *notes, *_taken_for_granted(known)]
    found = {"rule": rule.label if rule else case.policy.name} | _booked(run)
    notes += _below_thresholds(run)
    run.engine.stop()
    cases.warn(notes)
    return found | {"limits": None, "notes": notes}


def _below_thresholds(run: Run) -> list[str]:
    model, months_below = run.engine.state.model, run.outcome().metrics.get("months_below_threshold")
    names = [] if months_below is None else [name for row, name in enumerate(model.names) if months_below[0, row]]
    return [f"With this plan, {name} ends the month below its threshold." for name in names]


def _net(state: State) -> float:
    """Return the month's surplus, or less than zero its deficit."""
    balance = state.balance
    net = float(balance.surplus[0] - balance.call[0])
    return net if abs(net) > ROUND_OFF * balance.demand[0] else 0.0


def _check_side(rule: Rule, state: State) -> None:
    net, model = _net(state), state.model
    if net > 0 and rule.side == "withdrawal":
        has, remedy = "surplus", "a recharge rule, such as min-fill-time"
    elif net < 0 and rule.side == "recharge":
        has, remedy = "deficit", "a withdrawal rule, such as max-duration"
    else:
        return
    raise InputError(
        f"{model.start} has a {has} of {abs(net):.4g} {model.unit_label}, and {rule.label} is a {rule.side} rule. "
        f"Choose {remedy}, or leave the rule out for the scenario's own policy."
    )


def _booked(run: Run) -> dict[str, Any]:
    state, outcome = run.engine.state, run.outcome()
    model, net = state.model, _net(state)
    month = {name: values[0, 0] for name, values in outcome.trajectories.items()}
    cut, shortage = float(state.balance.rationed[0]), float(month["shortage"])
    not_stored = float(state.diverted.unused.sum()) if state.diverted else 0.0
    left = float(month["unused"]) - not_stored if net > 0 else shortage - cut
    flows = {name: by_name(model, name, month[name]) for name in FLOWS if name in month}
    found = {
        "date": str(model.start),
        "unit": model.unit_label,
        "supply": float(month["supply"]),
        "demand": float(month["demand"]),
        "stage": int(month.get("stage", 0)),
        "cut": cut,
        "amount": abs(net),
        "amount_is": "rate",
        "months": 1,
        "surplus": net > 0,
        **flows,
        "by_month": [{"month": str(model.start)} | flows],
        "left": left if left > ROUND_OFF * max(month["supply"], month["demand"]) else 0.0,
        "shortage": shortage,
        "storage": {store.name: float(state.stock.storage[row, 0]) for row, store in enumerate(model.stores)},
        "cost": float(month["cost"]),
        "shortage_cost": float(outcome.metrics["total_shortage_cost"][0]) if model.shortage_cost else 0.0,
        "currency": model.currency,
    }
    if state.diverted:
        found["supply_into_stores"] = float(state.diverted.put.sum())
        found["supply_not_stored"] = not_stored
    if "natural_recharge" in month:
        found["natural_recharge"] = dict(zip(model.names, month["natural_recharge"].tolist(), strict=True))
    if model.availability.hidden:
        found["ordered"] = {name: float(state.flows.ordered[row, 0]) for row, name in enumerate(model.names)}
    return found


def _taken_for_granted(model: Model) -> Iterator[str]:
    if not model.today:
        yield f"The scenario has no `today`, so the plan is for its first month, {model.start}, from `initial_storage`."
    if model.uses(Account.availability_sd):
        if model.availability.hidden:
            yield "Availability is taken at its mean, so the orders have no margin for its spread. Less may arrive."
        else:
            yield "The pumps are taken at their mean availability. If you know this month's, give it as the mean."
    if out := [works.name for works in model.outages if works.is_under_way]:
        yield f"Out of service this month: {', '.join(out)}."
    if not all(works.is_under_way for works in model.outages):
        yield "The plan counts on no new outage. List any that is under way in `today`, under `out_of_service`."
