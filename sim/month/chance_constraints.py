"""How much of an uncertain delivery can be counted on: the paper's Eqs. 11 and 40, and their exact form."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np

from ..arrays import Array, total
from ..model import Account, Model

_NORMAL = NormalDist()


def correlation_root(correlation: float | Array, size: int) -> Array:
    """The symmetric square root: unlike Cholesky's it takes a singular matrix and favours no order of aquifers."""
    matrix = np.array(np.broadcast_to(correlation, (size, size)), dtype=float)
    np.fill_diagonal(matrix, 1.0)
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(np.where(values > 1e-12, values, 0))) @ vectors.T


@dataclass(frozen=True, eq=False)
class Chance:
    """The availabilities as a planner knows them ahead, at the scenario's reliability."""

    mean: Array  # (aquifer, 1)
    factor: Array  # mean - Z sd
    spread: Array | None  # for the exact form, the matrix M with Z sd(a.x) = |M x|

    @classmethod
    def of(cls, model: Model) -> Self:
        options = model.availability
        mean = model.column(Account.availability_mean)
        margin = _NORMAL.inv_cdf(options.reliability) * model.column(Account.availability_sd)
        exact = options.chance_form == "exact" and margin.any()
        spread = correlation_root(options.correlation, len(mean)) * margin.T if exact else None
        return cls(mean, mean - margin, spread)

    def firm(self, volumes: Array) -> Array:
        """The part of (aquifer, realization) volumes that is there with the stated reliability."""
        if self.spread is None:
            return total(self.factor * volumes)
        deviations = np.stack([total(row[:, None] * volumes) for row in self.spread])
        return total(self.mean * volumes) - np.sqrt(total(deviations**2))

    def firm_alone(self, aquifer: int) -> float:
        """Return the part to count on of one unit that is ordered from this aquifer alone."""
        unit = np.zeros(self.mean.shape)
        unit[aquifer] = 1
        return float(self.firm(unit)[0])


def normality_notes(model: Model) -> list[str]:
    """Say where the draws are not the normal that Eqs. 11 and 40 assume."""
    uncertain = [a for a in model.aquifers if a.availability_sd > 0]
    if model.availability.distribution == "beta":
        cause, names = "is a beta", [a.name for a in uncertain]
    else:
        cause, names = "is clipped to 0..1 in more than 1 % of draws", []
        for a in uncertain:
            normal = NormalDist(a.availability_mean, a.availability_sd)
            if normal.cdf(0) + 1 - normal.cdf(1) > 0.01:
                names.append(a.name)
    causes = [(cause, names), ("depends on the supply", [a.name for a in model.aquifers if a.availability_by_supply])]
    return [
        f"Eqs. 11 and 40 assume a normal availability, but that of {', '.join(names)} {cause}: "
        f"the reliability reached will differ from the {model.availability.reliability:g} asked for."
        for cause, names in causes
        if names
    ]
