"""The exact form of Eqs. 11 and 40: a linear program whose last variable is at least |spread @ x|."""

import numpy as np

from ...sim import SimulationError
from ...sim.internal import FREE, Array
from .batched import Program
from .highs import Solution, Solver

_MOST_REMEMBERED = 10_000  # answers
_MOST_ROUNDS = 200  # of cuts


class Cone(Program):
    """Cutting planes, afresh for each realization so that no answer depends on another's cuts.

    With u = spread @ x and t the last variable, t >= |u| is split into v[j] >= u[j]^2 / t and sum(v) <= t. Planes
    close in on those small cones in far fewer rounds than on the large one.
    """

    tolerance = 1e-8

    def __init__(self, matrix: Array, spread: Array) -> None:
        super().__init__(matrix)
        self._spread = np.pad(spread, ((0, 0), (0, matrix.shape[1] - spread.shape[1])))
        self._known: dict[bytes, Solution] = {}

    def solve(self, costs: Array, bounds: Array, scale: Array, wanted: Array | slice = slice(None)) -> Solution:
        values, reduced = np.empty((2, *bounds.shape[1:]))
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        for k in range(len(scale)):
            cost, scaled = costs[:, :, k % costs.shape[2]], bounds[:, :, k] / scale[k]
            key = cost.tobytes() + scaled.tobytes()
            if key not in self._known:
                self._known[key] = self._cut(cost, scaled)
            values[:, k], reduced[:, k] = self._known[key]
        return Solution(values[wanted] * scale, reduced[wanted])

    def _cut(self, costs: Array, bounds: Array) -> Solution:
        """Solve one realization, adding a plane to each small cone in every round until t >= |u| holds."""
        rows, size = self.matrix.shape
        cones = len(self._spread)  # each has a variable v[j], after the program's own
        is_t = np.arange(size) == size - 1
        sum_within_t = [-1.0 * is_t, np.ones(cones)]
        solver = Solver(np.block([[self.matrix, np.zeros((rows, cones))], sum_within_t]))
        costs = np.pad(costs, ((0, 0), (0, cones)))
        at_least_zero, at_most_zero = np.array([[0], [FREE]]), np.array([[-FREE], [0]])
        bounds = np.hstack([bounds[:, :size], np.tile(at_least_zero, cones), bounds[:, size:], at_most_zero])
        original = np.concatenate([np.arange(size), size + cones + np.arange(rows)])  # the program's variables and rows
        _, upper = bounds
        u = self._spread @ np.where(is_t, 0, upper[:size])  # the first cuts touch the upper bounds
        for _ in range(_MOST_ROUNDS):
            slope = (u / (np.linalg.norm(u) or 1))[:, None]
            solver.add_rows(np.hstack([2 * slope * self._spread - slope**2 * is_t, -np.eye(cones)]))
            bounds = np.hstack([bounds, np.tile(at_most_zero, cones)])
            values, reduced = solver.solve(costs, *bounds)
            u, t = self._spread @ values[:size], values[size - 1]
            if np.linalg.norm(u) - t <= self.tolerance / 4:
                return Solution(values[original], reduced[original])
        raise SimulationError("The exact chance constraint did not converge. Use the printed form.")
