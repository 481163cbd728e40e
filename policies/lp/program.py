"""One linear program for a whole block of realizations, which differ only in its bounds and costs.

Few optimal bases occur. One that HiGHS has found is checked against all the realizations at once, and HiGHS solves
only those that no known basis fits.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ...sim.arrays import Array, columns
from .solver import TIE, Solver

_LARGEST_TABLEAU = 300_000  # entries; past it a dense tableau costs more than it saves
_CREDIT = 40.0  # solves' worth of time that a basis may waste before it is dropped


class _Basis:
    """Each variable outside the basis sits at the bound that its reduced cost points to, which makes the basis
    optimal wherever the basic variables then lie within their own bounds."""

    def __init__(self, whole: Array, basic: Array, at_upper: Array) -> None:
        outside = np.ones(whole.shape[1], dtype=bool)
        outside[basic] = False
        self.basic, self.others = basic, np.flatnonzero(outside)
        self.tableau = -np.linalg.solve(whole[:, basic], whole[:, self.others])
        self.at_upper = at_upper[self.others, None]  # where HiGHS left them, for a tie under every cost
        self.credit = _CREDIT / 8
        self._priced: tuple[bytes, Array, Array] | None = None

    def price(self, costs: Array, key: bytes) -> tuple[Array, Array]:
        """Which of the others sit at their upper bound, and everyone's reduced cost in the first stage."""
        if not key or not self._priced or self._priced[0] != key:
            reduced = costs[:, self.others] + self.tableau.T @ costs[:, self.basic]
            up = self.at_upper
            for stage in reduced[::-1]:
                up = np.where(np.abs(stage) > TIE, stage < 0, up)
            first = np.zeros(costs.shape[1:])
            first[self.others] = reduced[0]
            self._priced = (key, up, first)
        return self._priced[1:]

    def fit(self, up: Array, bounds: Array, slack: Array) -> tuple[Array, Array, Array]:
        """Whether the basis is optimal for each realization, and the values of the basic variables and the others."""
        if up.shape[1] == 1:
            others = bounds[up[:, 0].astype(int), self.others]
        else:
            others = np.where(up, bounds[1, self.others], bounds[0, self.others])
        basic = self.tableau @ others
        beyond = np.maximum(bounds[0, self.basic] - basic, basic - bounds[1, self.basic])
        return beyond.max(axis=0) <= slack, basic, others


class Program:
    tolerance = 1e-11  # of the answer, as a share of the scale

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix
        self._bases: list[_Basis] = []
        self._credit = _CREDIT if matrix.shape[0] * matrix.shape[1] <= _LARGEST_TABLEAU else -np.inf

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self.matrix)

    @cached_property
    def _whole(self) -> Array:
        """The rows as variables: whole @ (x, rows) = 0."""
        dense = self.matrix if isinstance(self.matrix, np.ndarray) else self.matrix.toarray()
        return np.hstack([dense, -np.eye(len(dense))])

    def solve(self, costs: Array, bounds: Array, scale: Array) -> tuple[Array, Array]:
        """Minimize `costs`, (stage, variable, realization or 1), one stage after another.

        `bounds` is (lower or upper, variable or row, realization), and `scale` each realization's typical volume.
        Return the values and the first stage's reduced costs, both (variable or row, realization).
        """
        size, width = self.matrix.shape[1], bounds.shape[1]
        costs = np.concatenate([costs, np.zeros((len(costs), width - size, costs.shape[2]))], axis=1)
        key = costs.tobytes() if costs.shape[2] == 1 else b""
        values, reduced = np.empty((2, *bounds.shape[1:]))
        todo, left = np.arange(len(scale)), bounds

        def serve(basis: _Basis) -> float:
            """Answer the realizations that the basis fits. Return the time that this saved, counted in solves."""
            nonlocal todo, left
            up, first = basis.price(columns(costs, todo), key)
            fits, basic, others = basis.fit(up, left, self.tolerance * scale[todo])
            spent = 0.1 + len(todo) * width / 40_000
            if (hits := np.count_nonzero(fits)) == len(scale):
                values[basis.basic], values[basis.others], reduced[:] = basic, others, first
                todo = todo[:0]
            elif hits:
                hit, miss = np.flatnonzero(fits), np.flatnonzero(~fits)
                found = np.empty((width, hits))
                found[basis.basic], found[basis.others] = basic.take(hit, axis=1), others.take(hit, axis=1)
                values[:, todo[hit]], reduced[:, todo[hit]] = found, columns(first, hit)
                todo, left = todo[miss], left.take(miss, axis=2)
            basis.credit = min(basis.credit + hits - spent, _CREDIT + hits)
            return hits - spent

        for basis in self._bases:
            if len(todo):
                serve(basis)
        while len(todo):
            k, todo, left = todo[0], todo[1:], left[:, :, 1:]
            lower, upper = bounds[:, :, k] / scale[k]
            found, reduced[:, k] = self._solver.solve(costs[:, :size, k % costs.shape[2]], lower, upper)
            values[:, k] = found * scale[k]
            self._credit += 0.05  # where bases seldom recur, try a new one only now and then
            if self._credit > 0:
                self._bases.append(_Basis(self._whole, self._solver.basic(), upper - found < found - lower))
                self._credit = min(self._credit - 1 + (serve(self._bases[-1]) if len(todo) else 0.8), _CREDIT)
        self._bases = sorted((basis for basis in self._bases if basis.credit > 0), key=lambda basis: -basis.credit)
        return values, reduced
