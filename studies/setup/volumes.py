"""One future's supply against its demand, month by month, as the rows of `assess` and `outlook` give it."""

from collections.abc import Mapping

import numpy as np

from ...sim import Model
from ...sim.internal import Account, Array, causes_of

FIGURES = {
    "demand": "demand",
    "supply": "the sources' total",
    "gap": "demand that the sources do not meet in its month",
    "stored": "water put into the stores",
    "unused": "water neither delivered nor stored",
    "demand_cut": "demand cut by drought stages",
    "shortage": "shortage, with the demand cut",
    "shortage_left": "shortage, without the demand cut",
    "initial_storage": "storage at the start",
    "natural_recharge": "natural recharge that entered storage",
    "loss": "water lost on recharge, in storage or by forfeit",
    "final_storage": "storage at the end",
}


def joined(trajectories: Mapping[str, Array], *names: str) -> Array:
    """Set those of these variables that the run has side by side, as (realization, month, part)."""
    empty = np.zeros((*trajectories["demand"].shape, 0))
    return np.concatenate([trajectories.get(name, empty) for name in names], axis=2)


def monthly(model: Model, trajectories: Mapping[str, Array]) -> dict[str, Array]:
    """Return the first realization's `FIGURES` as (month,), and `given` and `shortage_by_cause` as (month, part)."""
    own = {name: values[0] for name, values in trajectories.items()}

    def total(*names: str) -> Array:
        return joined(trajectories, *names)[0].sum(axis=1)

    cut = own["shortage_by_cause"][:, causes_of(model).index("rationing")]
    ends = total("storage", "reservoir_storage")
    for_demand = own["supply"]
    if any(source.into for source in model.sources):
        for_demand = own["source_supply"][:, [not source.into for source in model.sources]].sum(axis=1)
    return {name: own[name] for name in ("demand", "supply", "unused", "shortage", "shortage_by_cause")} | {
        "gap": np.maximum(own["demand"] - for_demand, 0),
        "stored": total("recharge", "fill"),
        "demand_cut": cut,
        "shortage_left": np.maximum(own["shortage"] - cut, 0),
        "initial_storage": np.append(model.column(Account.initial_storage, "store").sum(), ends[:-1]),
        "natural_recharge": total("natural_recharge"),
        "loss": total("loss", "reservoir_loss"),
        "final_storage": ends,
        "given": joined(trajectories, "source_supply", "withdrawal", "release", "bought")[0],
    }


def over(months: Mapping[str, Array], period: slice) -> dict[str, Array]:
    """Add up some of the months. The storages are those at the period's two ends."""
    sums = {name: values[period].sum(axis=0) for name, values in months.items()}
    return sums | {
        "initial_storage": months["initial_storage"][period][0],
        "final_storage": months["final_storage"][period][-1],
    }
