"""The capital that a comparison does not count, because it is paid before the run or after it."""

from math import isclose

import numpy as np

from ...sim import Model
from ...sim.internal import ROUND_OFF
from ..answers.study import Summary


def left_out(first: Model, other: Model) -> float:
    """Return how much more the other's payments outside the run are worth than the first's, at the run's start."""
    ours, theirs = _outside(first), _outside(other)
    return 0.0 if isclose(ours, theirs, rel_tol=ROUND_OFF) else theirs - ours


def _outside(model: Model) -> float:
    value = 0.0
    for project in model.capital_costs:
        months = project.first_month - model.first_month + np.arange(project.life)
        outside = months[(months < 0) | (months >= model.months)]
        value += project.payment(model.discount_rate) * ((1 + model.discount_rate) ** (-(outside + 1) / 12)).sum()
    return value


def not_shared(model: Model, other: Model) -> list[Summary]:
    """List the model's projects that the other lacks, or has on other terms. The rest cancel out."""
    found = []
    for project in model.capital_costs:
        if project.cost and project not in other.capital_costs:
            begins = project.first_month - model.first_month
            ends = begins + project.life
            found.append(
                {
                    "name": project.name,
                    "first_payment": str(model.date(begins)),
                    "last_payment": str(model.date(ends - 1)),
                    "payments": project.life,
                    "payments_counted": max(min(ends, model.months) - max(begins, 0), 0),
                    "ends_early": ends < model.months,
                }
            )
    return found
