"""One linear program for a whole block of realizations, which differ only in its bounds and costs.

Few optimal bases occur. One that HiGHS has found is checked against all the realizations at once, and HiGHS solves
only those that no known basis fits.
"""

from functools import cached_property

import numpy as np

from ...sim.internal import Array, Matrix, columns
from .basis import Basis
from .highs import Solution, Solver

_LARGEST_TABLEAU = 100_000  # entries; past it a dense tableau costs more than it saves
_CREDIT = 40.0  # solves' worth of time that may be wasted on bases that do not recur


class Program:
    """A matrix and the bases that have been optimal for it.

    Checking a basis takes time, and saves a solve for each realization that it fits. Each basis, and the program as a
    whole, keeps a credit of the time saved, counted in solves. A basis with none is dropped, and a program with none
    keeps no new basis.
    """

    tolerance = 1e-11  # of the answer, as a share of the scale

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self._entries = matrix.shape[0] * matrix.shape[1]
        self._bases: list[Basis] = []
        self._keeps_bases = self._entries <= _LARGEST_TABLEAU
        self._credit = 3.0

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_solver"}  # HiGHS cannot be copied

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self.matrix)

    @cached_property
    def _whole(self) -> Array:
        """Return the dense matrix whose product with (variables, rows) is zero."""
        dense = self.matrix if isinstance(self.matrix, np.ndarray) else self.matrix.toarray()
        return np.hstack([dense, -np.eye(len(dense))])

    def solve(self, costs: Array, bounds: Array, scale: Array, wanted: Array | slice = slice(None)) -> Solution:
        """Minimize `costs`, (stage, variable, realization or 1), one stage after another.

        `bounds` is (lower or upper, variable or row, realization), and `scale` each realization's typical volume.
        Return the values and the first stage's reduced costs, both (`wanted` variable or row, realization).
        """
        rows, size = self.matrix.shape
        costs = np.concatenate([costs, np.zeros((len(costs), rows, costs.shape[2]))], axis=1)  # a row costs nothing
        batch = _Batch(costs, bounds, scale, wanted, self._keeps_bases)
        for basis in self._bases:
            if len(batch.unsolved):
                self._try(basis, batch)
        while len(batch.unsolved):
            k = batch.pop()
            lower, upper = bounds[:, :, k] / scale[k]
            cost = costs[:, :, k % costs.shape[2], None]
            values, reduced = self._solver.solve(cost[:, :size, 0], lower, upper)
            batch.values[:, k], batch.reduced_costs[:, k] = values[wanted] * scale[k], reduced[wanted]
            self._credit += 0.05  # where bases seldom recur, try a new one only now and then
            if self._keeps_bases and self._credit > 0:
                at_upper = upper - values < values - lower
                basis = Basis(self._whole, self._solver.basic(), at_upper, cost)
                self._bases.append(basis)
                self._credit -= 0.2 + self._entries / 7_000  # the time that its tableau took
                if len(batch.unsolved):
                    self._try(basis, batch)
        self._bases = sorted((basis for basis in self._bases if basis.credit > 0), key=lambda basis: -basis.credit)
        return Solution(batch.values, batch.reduced_costs)

    def _try(self, basis: Basis, batch: "_Batch") -> None:
        """Answer the realizations that the basis fits, and credit it with the time saved."""
        rows = self.matrix.shape[0]
        spent = 0.05 + rows / 400 + (self._entries + 4 * rows * len(batch.unsolved)) * len(batch.own_bounds) / 5e6
        saved = batch.answer_by(basis, self.tolerance)
        basis.credit = min(basis.credit + saved - spent, _CREDIT + saved)
        self._credit = min(self._credit + saved - spent, _CREDIT)


class _Batch:
    """The realizations of one solve: the answers so far, and those that still have none."""

    def __init__(self, costs: Array, bounds: Array, scale: Array, wanted: Array | slice, by_bases: bool) -> None:
        self._costs, self._scale, self._wanted = costs, scale, wanted
        self._costs_key = costs.tobytes() if costs.shape[2] == 1 else None
        answers = len(np.arange(costs.shape[1])[wanted])
        self.values, self.reduced_costs = np.empty((2, answers, len(scale)))
        self.unsolved = np.arange(len(scale))
        # The bounds of the unsolved are _to_bounds @ own_bounds. Only a basis reads them.
        if by_bases:
            self._to_bounds, self.own_bounds = _factored(bounds)
        else:
            self._to_bounds, self.own_bounds = np.empty((0, 0)), np.empty((0, len(scale)))

    def pop(self) -> int:
        """Take the first of the unsolved off the list, and return it."""
        first = self.unsolved[0]
        self.unsolved, self.own_bounds = self.unsolved[1:], self.own_bounds[:, 1:]
        return first

    def answer_by(self, basis: Basis, tolerance: float) -> int:
        """Answer the unsolved realizations for which the basis is optimal, and return how many they were."""
        unsolved, own, wanted = self.unsolved, self.own_bounds, self._wanted
        is_optimal, reduced = basis.price(columns(self._costs, unsolved), self._costs_key)
        to_values, to_slack = basis.maps(self._to_bounds)
        is_feasible = (to_slack @ own).min(axis=0) >= -tolerance * self._scale[unsolved]
        fits = is_optimal & is_feasible
        count = int(np.count_nonzero(fits))
        if count == len(self._scale):
            self.values[:], self.reduced_costs[:] = to_values[wanted] @ own, reduced[wanted]
            self.unsolved = unsolved[:0]
        elif count:
            hit, miss = np.flatnonzero(fits), np.flatnonzero(~fits)
            self.values[:, unsolved[hit]] = to_values[wanted] @ own.take(hit, axis=1)
            self.reduced_costs[:, unsolved[hit]] = columns(reduced[wanted], hit)
            self.unsolved, self.own_bounds = unsolved[miss], own.take(miss, axis=1)
        return count


def _factored(bounds: Array) -> tuple[Array, Array]:
    """Write the bounds as to_bounds @ own, where `own` holds only those that differ between realizations, and a 1."""
    flat = bounds.reshape(-1, bounds.shape[2])
    differ = np.flatnonzero((flat != flat[:, :1]).any(axis=1))
    to_bounds = np.zeros((len(flat), len(differ) + 1))
    to_bounds[:, -1] = flat[:, 0]
    to_bounds[differ] = np.eye(len(differ), len(differ) + 1)
    own = np.ones((len(differ) + 1, flat.shape[1]))
    flat.take(differ, axis=0, out=own[:-1], mode="clip")  # with "clip", numpy writes straight into `out`
    return to_bounds, own
