"""An optimal basis, checked against many realizations at once."""

from typing import NamedTuple

import numpy as np

from ...sim.internal import Array
from .highs import TIE


class Pricing(NamedTuple):
    """How a basis stands at each realization's costs."""

    is_optimal: Array  # (realization or 1,)
    reduced_costs: Array  # of the first stage, as (variable or row, realization or 1)


class Basis:
    """Which variables and rows rest on which bound. The basic ones follow from those, so all are linear in the bounds.

    It is optimal wherever the basic ones stay within their own bounds and no other would gain by leaving its bound.
    """

    def __init__(self, whole: Array, basic: Array, at_upper: Array, costs: Array) -> None:
        """`whole` @ (variables, rows) = 0. `at_upper` is where the solver left each, which settles a tie."""
        width = whole.shape[1]
        self._basic, self._others = basic, np.delete(np.arange(width), basic)
        self._tableau = -np.linalg.solve(whole[:, basic], whole[:, self._others])
        self._at_upper = at_upper[self._others, None]
        self._at_upper = self._best_at_upper(self._reduced_costs(costs))
        self._resting_bounds = self._others + width * self._at_upper[:, 0]  # among the lower bounds and then the upper
        self._priced: Pricing | None = None
        self._priced_for: bytes | None = None
        self.credit = 2.0  # solves' worth of time that it may waste before it is dropped

    def price(self, costs: Array, key: bytes | None) -> Pricing:
        """Judge the basis at these costs. `key` stands for costs that all realizations share, and spares a repeat."""
        if self._priced is None or key is None or key != self._priced_for:
            reduced = self._reduced_costs(costs)
            is_optimal = (self._best_at_upper(reduced) == self._at_upper).all(axis=0)
            of_first_stage = np.zeros(costs.shape[1:])
            of_first_stage[self._others] = reduced[0]
            self._priced, self._priced_for = Pricing(is_optimal, of_first_stage), key
        return self._priced

    def maps(self, bounds: Array) -> tuple[Array, Array]:
        """Return two matrices, which give the values and the slack of the basic ones to each of their bounds.

        `bounds` is the matrix that gives the lower and then the upper bounds. All three multiply the same vector.
        """
        width = len(bounds) // 2
        others = bounds[self._resting_bounds]
        basic = self._tableau @ others
        values = np.empty((width, bounds.shape[1]))
        values[self._others], values[self._basic] = others, basic
        above_lower, below_upper = basic - bounds[self._basic], bounds[self._basic + width] - basic
        return values, np.concatenate([above_lower, below_upper])

    def _reduced_costs(self, costs: Array) -> Array:
        """Return those of the others than the basic, as (stage, other, realization or 1)."""
        return costs[:, self._others] + self._tableau.T @ costs[:, self._basic]

    def _best_at_upper(self, reduced: Array) -> Array:
        """Tell which of the others belong on their upper bound. The earliest stage that is not tied decides."""
        at_upper = self._at_upper
        for stage in reduced[::-1]:
            at_upper = np.where(np.abs(stage) > TIE, stage < 0, at_upper)
        return at_upper
