"""An optimal basis, checked against many realizations at once."""

import numpy as np

from ...sim.internal import Array
from .highs import TIE


class Basis:
    """Which variables and rows rest on which bound. The basic ones follow from those, so all are linear in the bounds.

    It is optimal wherever the basic ones stay within their own bounds and no other would gain by leaving its bound.
    """

    def __init__(self, whole: Array, basic: Array, at_upper: Array, costs: Array) -> None:
        """`whole` @ (variables, rows) = 0. `at_upper` is where the solver left each, which settles a tie."""
        width = whole.shape[1]
        self._basic, self._others = basic, np.delete(np.arange(width), basic)
        self._tableau = -np.linalg.solve(whole[:, basic], whole[:, self._others])
        self._up = at_upper[self._others, None]
        self._up = self._sides(costs)[0]
        self._rests = self._others + width * self._up[:, 0]
        self._priced: tuple[bytes, Array, Array] | None = None
        self.credit = 2.0  # solves' worth of time that it may waste before it is dropped

    def price(self, costs: Array, key: bytes) -> tuple[Array, Array]:
        """Whether it is optimal at each realization's costs, and the first stage's reduced costs."""
        if not key or not self._priced or self._priced[0] != key:
            up, reduced = self._sides(costs)
            first = np.zeros(costs.shape[1:])
            first[self._others] = reduced
            self._priced = (key, (up == self._up).all(axis=0), first)
        return self._priced[1:]

    def maps(self, bounds: Array) -> tuple[Array, Array]:
        """From a linear map onto the lower and then the upper bounds, those onto the values and onto their slack."""
        width = len(bounds) // 2
        values = np.empty((width, bounds.shape[1]))
        values[self._others] = others = bounds[self._rests]
        values[self._basic] = basic = self._tableau @ others
        return values, np.concatenate([basic - bounds[self._basic], bounds[self._basic + width] - basic])

    def _sides(self, costs: Array) -> tuple[Array, Array]:
        reduced = costs[:, self._others] + self._tableau.T @ costs[:, self._basic]
        up = self._up
        for stage in reduced[::-1]:
            up = np.where(np.abs(stage) > TIE, stage < 0, up)
        return up, reduced[0]
