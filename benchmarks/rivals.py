"""What aquibank is timed against: the same system in Pywr, and lookahead's program through scipy's linprog."""

from typing import Any

import numpy as np
import pandas as pd
from aquibank.policies.lp.highs import Solution
from pywr.core import Input, Link, Model, Output, Scenario, Storage
from pywr.nodes import LossLink
from pywr.parameters import ArrayIndexedParameter, ArrayIndexedScenarioParameter
from pywr.recorders import TotalDeficitNodeRecorder
from scipy.optimize import linprog
from system import AQUIFERS, DEMAND

PYWR_SOLVERS = ("glpk", "glpk-edge")
# What is fixed is set once, and GLPK is called without Pywr's checks for NaN and for errors.
FASTEST = dict.fromkeys(
    ("set_fixed_flows_once", "set_fixed_costs_once", "set_fixed_factors_once", "use_unsafe_api"), True
)


def pywr_shortage(supply: np.ndarray, availability: np.ndarray, solver: str) -> np.ndarray:
    """Each realization's total shortage under max-value and min-cost. `availability` is (realization, month, aquifer).

    A step of one day stands for a month, so that Pywr's daily rates are our monthly volumes.
    """
    start = pd.Timestamp("2000-01-01")
    model = Model(start=start, end=start + pd.Timedelta(days=len(supply) - 1), solver=solver, solver_args=FASTEST)
    futures = Scenario(model, "futures", size=len(availability))
    river = Input(model, "river", max_flow=ArrayIndexedParameter(model, supply))
    city = Output(model, "city", max_flow=DEMAND, cost=-1000)
    river.connect(city)
    for i, (name, terms) in enumerate(AQUIFERS.items()):
        value = terms["recovery"] * ((1000 - terms["use_cost"]) / 1.05**5 - terms["recharge_cost"])
        basin = LossLink(model, f"{name} basin", loss_factor=1 / terms["recovery"] - 1)
        # Worth less than any pumping costs, so that no water is pumped in order to recharge.
        basin.gross.max_flow, basin.gross.cost = terms["max_recharge"], -value / 100
        bank = Storage(model, name, max_volume=terms["capacity"], initial_volume=terms["initial_storage"])
        limits = np.ascontiguousarray(terms["max_pumping"] * availability[:, :, i].T)
        pumps = ArrayIndexedScenarioParameter(model, futures, limits)
        wells = Link(model, f"{name} wells", max_flow=pumps, cost=terms["use_cost"])
        for upstream, downstream in ((river, basin), (basin, bank), (bank, wells), (wells, city)):
            upstream.connect(downstream)
    shortage = TotalDeficitNodeRecorder(model, city)
    model.run()
    return np.array(shortage.values())


class LinprogLoop:
    """Stands in for lookahead's solver: one call to linprog for each realization. The matrices are built once."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix.tocsr()

    def solve(self, costs: np.ndarray, bounds: np.ndarray, scale: np.ndarray, wanted: np.ndarray) -> Solution:
        size, answers = self.matrix.shape[1], []
        equal = (bounds[0, size:] == bounds[1, size:]).all(axis=1)
        equalities, others = self.matrix[equal], self.matrix[~equal]
        for k in range(len(scale)):
            limits, cost = bounds[1, size:, k], costs[0, :, k % costs.shape[2]]
            options = {"dual_feasibility_tolerance": 1e-9}
            found = linprog(
                cost, others, limits[~equal], equalities, limits[equal], bounds[:, :size, k].T, options=options
            )
            if not found.success:
                raise RuntimeError(found.message)
            answers.append(found.x[wanted])
        values = np.array(answers).T
        return Solution(values, np.full(values.shape, np.nan))  # lookahead reads no reduced cost
