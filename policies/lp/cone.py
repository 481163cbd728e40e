"""The exact form of Eqs. 11 and 40: a linear program whose last variable is at least |spread @ x|."""

import numpy as np

from ...sim import SimulationError
from ...sim.internal import FREE, Array
from .batched import Program
from .highs import Solver


class Cone(Program):
    """Cutting planes, afresh for each realization so that no answer depends on another's cuts.

    With u = spread @ x and t the last variable, t >= |u| is split into v[j] >= u[j]^2 / t and sum(v) <= t. Planes
    close in on those small cones in far fewer rounds than on the large one.
    """

    tolerance = 1e-8

    def __init__(self, matrix: Array, spread: Array) -> None:
        super().__init__(matrix)
        self._spread = np.pad(spread, ((0, 0), (0, matrix.shape[1] - spread.shape[1])))
        self._known: dict[bytes, tuple[Array, Array]] = {}

    def solve(
        self, costs: Array, bounds: Array, scale: Array, wanted: Array | slice = slice(None)
    ) -> tuple[Array, Array]:
        values, reduced = np.empty((2, *bounds.shape[1:]))
        if len(self._known) > 10_000:
            self._known.clear()
        for k in range(len(scale)):
            cost, scaled = costs[:, :, k % costs.shape[2]], bounds[:, :, k] / scale[k]
            if (key := cost.tobytes() + scaled.tobytes()) not in self._known:
                self._known[key] = self._cut(cost, scaled)
            values[:, k], reduced[:, k] = self._known[key]
        return values[wanted] * scale, reduced[wanted]

    def _cut(self, costs: Array, bounds: Array) -> tuple[Array, Array]:
        (rows, size), extra = self.matrix.shape, len(self._spread)
        margin = np.arange(size) == size - 1
        solver = Solver(np.block([[self.matrix, np.zeros((rows, extra))], [-1.0 * margin, np.ones(extra)]]))
        costs = np.pad(costs, ((0, 0), (0, extra)))
        bounds = np.hstack([bounds[:, :size], np.tile([[0], [FREE]], extra), bounds[:, size:], [[-FREE], [0]]])
        ours = np.r_[:size, size + extra : size + extra + rows]
        u = self._spread @ np.where(margin, 0, bounds[1, :size])  # the first cuts touch the upper bounds
        for _ in range(200):
            slope = (u / (np.linalg.norm(u) or 1))[:, None]
            solver.add_rows(np.hstack([2 * slope * self._spread - slope**2 * margin, -np.eye(extra)]))
            bounds = np.hstack([bounds, np.tile([[-FREE], [0]], extra)])
            values, reduced = solver.solve(costs, *bounds)
            u = self._spread @ values[:size]
            if np.linalg.norm(u) - values[size - 1] <= self.tolerance / 4:
                return values[ours], reduced[ours]
        raise SimulationError("The exact chance constraint did not converge. Use the printed form.")
