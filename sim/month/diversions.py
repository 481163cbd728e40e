"""Sources with `into`, which fill their stores before the policy acts and never meet demand."""

import numpy as np

from ..arrays import Array, total
from ..state.state import State
from ..state.water import Diverted
from .coupling import Coupling
from .proposal import pour


def set_aside(state: State, diverted: Diverted) -> None:
    """Part the month's supply into what may meet demand, and what is still to go into stores."""
    direct = state.model.direct_sources
    arrived = state.supply_by_source(out=diverted.unused)
    state.balance.direct[:] = total(arrived[direct])
    arrived[direct] = 0.0


def fill(state: State, diverted: Diverted, max_put: Array, shared: Coupling | None) -> None:
    """Each source in turn fills its stores as listed, within what the ones before it have left of the limits."""
    model, put = state.model, diverted.put
    put.fill(0.0)
    aquifers = len(model.aquifers)
    for place in model.diverted_sources:
        for row in model.sources[place].into:
            most = np.maximum(max_put[row] - put[row], 0)
            if shared and row < aquifers:
                for free in shared.after(put[:aquifers]).bound[shared.matrix[:, row] > 0]:
                    most = np.minimum(most, free)
            pour(most, 1.0, diverted.unused[place], put[row])
