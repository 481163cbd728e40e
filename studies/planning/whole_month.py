"""A plan for every store and purchase, made by running the policy on a steady deficit or surplus."""

from math import ceil, isfinite
from typing import Any

import numpy as np

from ...sim import Model, Policy
from ...sim.internal import ROUND_OFF, Array, simulate
from .durations import steady
from .single_period import month_shares

_FOLLOWED = 1200  # months
_COSTS = ("aquifer_cost", "reservoir_cost", "purchase_cost")
FLOWS = {
    "recharge": "aquifers",
    "withdrawal": "aquifers",
    "fill": "reservoirs",
    "release": "reservoirs",
    "bought": "purchases",
}


def by_name(model: Model, flow: str, values: Array) -> dict[str, float]:
    return {account.name: float(value) for account, value in zip(getattr(model, FLOWS[flow]), values, strict=True)}


def whole_plan(model: Model, policy: Policy, net: float, months: float, per_month: bool) -> dict[str, Any]:
    """`net` is each month's surplus, or less than zero its deficit. Flows are the period's, as rates if `per_month`."""
    span = ceil(months)
    outcome = simulate(steady(model, net, span if net >= 0 else max(span, _FOLLOWED)), policy, range(1), keep=1)
    kept, weights = {name: values[0] for name, values in outcome.trajectories.items()}, month_shares(months)
    weights = weights / months if per_month else weights

    flows = [name for name in FLOWS if name in kept]
    left = float(weights @ kept["unused" if net >= 0 else "shortage"][:span])
    lasts = float(outcome.metrics["months_sustained"][0]) if net < 0 else months
    cost = float(np.dot(weights, kept["cost"][:span]))
    paid = sum(float((weights @ kept[name][:span]).sum()) for name in _COSTS if name in kept)
    left = left if left > ROUND_OFF * abs(net) else 0.0
    return {
        **{name: by_name(model, name, weights @ kept[name][:span]) for name in flows},
        "by_month": [
            {"month": str(model.date(month))} | {name: by_name(model, name, kept[name][month]) for name in flows}
            for month in range(min(span, 120))
        ],
        "left": left,
        "duration": lasts if isfinite(lasts) else None,
        "cost": cost,
        "shortage_cost": cost - paid if left and net < 0 and model.shortage_cost else 0.0,
    }
