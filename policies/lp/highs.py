"""One HiGHS model, kept alive between solves."""

from typing import Any, NamedTuple

import numpy as np

from ...sim import SimulationError
from ...sim.internal import Array, Matrix

TIE = 1e-9  # a reduced cost below this is a tie

_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "solver": "simplex",
    "simplex_strategy": 1,  # dual
    "simplex_dual_edge_weight_strategy": 1,  # Devex: steepest edge costs more to set up than a warm solve takes
    "presolve": "off",
    "simplex_scale_strategy": 0,  # we scale the bounds, and the coefficients are near 1
    "dual_simplex_cost_perturbation_multiplier": 0.0,  # it would drown the weights that break ties
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "simplex_iteration_limit": 2000,  # at a time: Python sees a signal only between calls
}
# Where round-off stalls the simplex, start afresh with each of these in turn.
_RETRIES: dict[str, int | float | str] = {
    "presolve": "on",
    "simplex_strategy": 4,  # primal
    "dual_simplex_cost_perturbation_multiplier": 1.0,
    "primal_feasibility_tolerance": 1e-8,
}


class Solution(NamedTuple):
    """An optimum. Both arrays list the variables and then the rows."""

    values: Array
    reduced_costs: Array  # under the first stage's costs


class Solver:
    """Minimize several costs of x in turn, with bounds on x and on `matrix @ x`. Bounds list x first, then the rows."""

    def __init__(self, matrix: Matrix) -> None:
        import highspy
        from scipy.sparse import csc_array

        sparse = csc_array(matrix)
        rows, self.size = sparse.shape
        self._optimal, self._paused = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kIterationLimit
        self._index = np.arange(max(rows, self.size), dtype=np.int32)
        self._costs: Array | None = None
        self.highs: Any = highspy.Highs()  # its type stubs lack methods that we call
        for option, value in _OPTIONS.items():
            self.highs.setOptionValue(option, value)
        # The rows go in empty, and the columns bring the entries. Bounds and costs come with each solve.
        zeros, no_entries = np.zeros(len(self._index)), self._index[:0]
        self.highs.addRows(rows, zeros, zeros, 0, no_entries, no_entries, zeros[:0])
        self.highs.addCols(self.size, zeros, zeros, zeros, sparse.nnz, sparse.indptr, sparse.indices, sparse.data)

    def add_rows(self, rows: Array) -> None:
        """Add dense rows. Their bounds come with the next solve."""
        from scipy.sparse import csr_array

        matrix, zeros = csr_array(rows), np.zeros(len(rows))
        self.highs.addRows(len(rows), zeros, zeros, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        self._index = np.arange(max(self.highs.getNumRow(), self.size), dtype=np.int32)

    def solve(self, costs: Array, lower: Array, upper: Array) -> Solution:
        """Minimize each of `costs`, (stage, variable), among the optima of the stages before it."""
        size, highs = self.size, self.highs
        reduced_by_stage = []
        for stage, cost in enumerate(costs):
            highs.changeColsBounds(size, self._index, lower[:size], upper[:size])
            highs.changeRowsBounds(len(lower) - size, self._index, lower[size:], upper[size:])
            if self._costs is None or (cost != self._costs).any():
                highs.changeColsCost(size, self._index, cost)
                self._costs = cost.copy()
            self._run()
            solution = highs.getSolution()
            values = np.array(solution.col_value + solution.row_value)
            reduced = np.array(solution.col_dual + solution.row_dual)
            reduced_by_stage.append(reduced)
            if stage < len(costs) - 1:  # what would cost something to move stays where it is
                lower, upper = np.where(reduced < -TIE, upper, lower), np.where(reduced > TIE, lower, upper)
        return Solution(values, reduced_by_stage[0])

    def basic(self) -> Array:
        """Return where the basic variables of the last answer stand among x and the rows."""
        _, numbers = self.highs.getBasicVariables()  # HiGHS numbers row r as -1 - r
        return np.sort(np.where(numbers < 0, self.size - 1 - numbers, numbers))

    def _run(self) -> None:
        highs = self.highs
        self._iterate()
        for option, value in _RETRIES.items():
            if self._solved():
                return
            highs.clearSolver()
            highs.setOptionValue(option, value)
            self._iterate()
            highs.setOptionValue(option, _OPTIONS[option])
        if not self._solved():
            status = highs.modelStatusToString(highs.getModelStatus())
            raise SimulationError(
                f"The solver found no answer to rely on (its status is {status!r}). "
                "Check for volumes or prices that differ by many powers of ten, or use a plain rule."
            )

    def _iterate(self) -> None:
        for _ in range(100 + len(self._index) // 20):
            self.highs.run()
            if self.highs.getModelStatus() != self._paused:
                break

    def _solved(self) -> bool:
        """HiGHS can call an answer optimal whose small reduced costs have the wrong sign, and those are our ties."""
        if self.highs.getModelStatus() != self._optimal:
            return False
        _, worst_wrong_sign = self.highs.getInfoValue("max_dual_infeasibility")
        return worst_wrong_sign <= TIE
