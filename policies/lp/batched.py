"""One linear program for a whole block of realizations, which differ only in its bounds and costs.

Few optimal bases occur. One that HiGHS has found is checked against all the realizations at once, and HiGHS solves
only those that no known basis fits.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ...sim.internal import Array, columns
from .basis import Basis
from .highs import Solver

_LARGEST_TABLEAU = 100_000  # entries; past it a dense tableau costs more than it saves
_CREDIT = 40.0  # solves' worth of time that may be wasted on bases that do not recur


class Program:
    tolerance = 1e-11  # of the answer, as a share of the scale

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix
        self._entries = matrix.shape[0] * matrix.shape[1]
        self._bases: list[Basis] = []
        self._credit = 3.0 if self._entries <= _LARGEST_TABLEAU else -np.inf

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_solver"}  # HiGHS cannot be copied

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self.matrix)

    @cached_property
    def _whole(self) -> Array:
        dense = self.matrix if isinstance(self.matrix, np.ndarray) else self.matrix.toarray()
        return np.hstack([dense, -np.eye(len(dense))])

    def solve(
        self, costs: Array, bounds: Array, scale: Array, wanted: Array | slice = slice(None)
    ) -> tuple[Array, Array]:
        """Minimize `costs`, (stage, variable, realization or 1), one stage after another.

        `bounds` is (lower or upper, variable or row, realization), and `scale` each realization's typical volume.
        Return the values and the first stage's reduced costs, both (`wanted` variable or row, realization).
        """
        rows, size = self.matrix.shape
        costs = np.concatenate([costs, np.zeros((len(costs), rows, costs.shape[2]))], axis=1)
        key = costs.tobytes() if costs.shape[2] == 1 else b""
        values, reduced = np.empty((2, len(np.arange(size + rows)[wanted]), len(scale)))
        todo = np.arange(len(scale))
        spread, own = _factored(bounds) if self._credit > -np.inf else (todo, todo[None])

        def serve(basis: Basis) -> None:
            """Answer the realizations that the basis fits, and credit it with the time saved, counted in solves."""
            nonlocal todo, own
            optimal, first = basis.price(columns(costs, todo), key)
            answer, slack = basis.maps(spread)
            fits = optimal & ((slack @ own).min(axis=0) >= -self.tolerance * scale[todo])
            spent = 0.05 + rows / 400 + (self._entries + 4 * rows * len(todo)) * len(own) / 5e6
            if (hits := np.count_nonzero(fits)) == len(scale):
                values[:], reduced[:], todo = answer[wanted] @ own, first[wanted], todo[:0]
            elif hits:
                hit, miss = np.flatnonzero(fits), np.flatnonzero(~fits)
                values[:, todo[hit]] = answer[wanted] @ own.take(hit, axis=1)
                reduced[:, todo[hit]] = columns(first[wanted], hit)
                todo, own = todo[miss], own.take(miss, axis=1)
            basis.credit = min(basis.credit + hits - spent, _CREDIT + hits)
            self._credit = min(self._credit + hits - spent, _CREDIT)

        for basis in self._bases:
            if len(todo):
                serve(basis)
        while len(todo):
            k, todo, own = todo[0], todo[1:], own[:, 1:]
            (lower, upper), cost = bounds[:, :, k] / scale[k], costs[:, :, k % costs.shape[2], None]
            found, duals = self._solver.solve(cost[:, :size, 0], lower, upper)
            values[:, k], reduced[:, k] = found[wanted] * scale[k], duals[wanted]
            self._credit += 0.05  # where bases seldom recur, try a new one only now and then
            if self._credit > 0:
                self._bases.append(Basis(self._whole, self._solver.basic(), upper - found < found - lower, cost))
                self._credit -= 0.2 + self._entries / 7_000
                if len(todo):
                    serve(self._bases[-1])
        self._bases = sorted((basis for basis in self._bases if basis.credit > 0), key=lambda basis: -basis.credit)
        return values, reduced


def _factored(bounds: Array) -> tuple[Array, Array]:
    """Write the bounds as spread @ own, where `own` holds only those that differ between realizations, and a 1."""
    flat = bounds.reshape(-1, bounds.shape[2])
    differ = np.flatnonzero((flat != flat[:, :1]).any(axis=1))
    spread = np.zeros((len(flat), len(differ) + 1))
    spread[:, -1] = flat[:, 0]
    spread[differ] = np.eye(len(differ), len(differ) + 1)
    own = np.ones((len(differ) + 1, flat.shape[1]))
    flat.take(differ, axis=0, out=own[:-1], mode="clip")
    return spread, own
