"""Projects that are paid off month by month."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from ..arrays import Array, ByRealization, total
from ..linear.outlook import Outlook
from ..model import Model
from ..state.clock import Act, Turn
from ..state.effects import AgencyCharge, Effect
from ..state.state import State
from .base import InPlan, Term
from .variable import Variable, monthly


class CapitalCosts(Term):
    name = "capital_costs"
    in_plan = InPlan.AT_ONCE

    payments: Array  # (project, realization): in each month of its life
    paid: Array  # (project, realization), this month
    charged: ByRealization  # for all the projects, this month

    def __init__(self, state: State) -> None:
        self.payments = state.variants.numbers(
            lambda model: [project.payment(model.discount_rate) for project in model.capital_costs]
        )
        self.paid, self.charged = np.zeros(self.payments.shape), state.by_realization()

    @classmethod
    def used(cls, model: Model) -> bool:
        return bool(model.capital_costs)

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.SETTLE: self._pay}

    def effects(self) -> list[Effect]:
        return [AgencyCharge(self.charged)]

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        meaning = "payment on the project's capital cost"
        return {"capital_cost": monthly("money", meaning, lambda term: term.paid, "project", summed=True)}

    def _pay(self, state: State) -> None:
        np.multiply(self.payments, _is_due(state.model, np.array([state.month])), out=self.paid)
        self.charged[:] = total(self.paid)

    def foresee(self, outlook: Outlook) -> None:
        months_due = _is_due(outlook.model, outlook.months).sum(axis=1)
        outlook.fixed_cost = outlook.fixed_cost + months_due @ outlook.picked(self.payments)

    @classmethod
    def steadied(cls, model: Model) -> Model:
        """A plan for an amount says what its water costs."""
        return replace(model, capital_costs=())


def _is_due(model: Model, months: Array) -> Array:
    """Tell which of these months of the run lie in each project's life, as (project, month)."""
    first, life = np.array([(project.first_month, project.life) for project in model.capital_costs]).T[..., None]
    age = model.first_month + months - first
    return (age >= 0) & (age < life)
