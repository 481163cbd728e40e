"""How much of an uncertain delivery can be counted on: the paper's Eqs. 11 and 40, and their exact form."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np

from ..arrays import Array, total
from ..model import Account, Aquifer, Model

_NORMAL = NormalDist()


def correlation_root(correlation: float | Array, size: int) -> Array:
    """Return the symmetric square root of the correlation matrix.

    Unlike Cholesky's, it takes a singular matrix and favours no order of aquifers.
    """
    matrix = np.array(np.broadcast_to(correlation, (size, size)), dtype=float)
    np.fill_diagonal(matrix, 1.0)
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(np.where(values > 1e-12, values, 0))) @ vectors.T


@dataclass(frozen=True, eq=False)
class Chance:
    """The availabilities as a planner knows them ahead, at the scenario's reliability."""

    mean: Array  # (aquifer, 1)
    factor: Array  # the share to count on: the mean less Z standard deviations, Z being the reliability's quantile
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
        """Return the part of (aquifer, realization) volumes that is there with the stated reliability."""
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
    uncertain = [aquifer for aquifer in model.aquifers if aquifer.availability_sd > 0]
    by_cause: dict[str, list[Aquifer]] = {}
    if model.availability.distribution == "beta":
        by_cause["is a beta"] = uncertain
    else:
        often_clipped = [aquifer for aquifer in uncertain if _share_clipped(aquifer) > 0.01]
        by_cause["is clipped to 0..1 in more than 1 % of draws"] = often_clipped
    by_cause["depends on the supply"] = [aquifer for aquifer in model.aquifers if aquifer.availability_by_supply]
    notes = []
    for cause, aquifers in by_cause.items():
        if aquifers:
            names = ", ".join(aquifer.name for aquifer in aquifers)
            notes.append(
                f"Eqs. 11 and 40 assume a normal availability, but that of {names} {cause}: "
                f"the reliability reached will differ from the {model.availability.reliability:g} asked for."
            )
    return notes


def _share_clipped(aquifer: Aquifer) -> float:
    """Return the share of an aquifer's normal draws that fall outside 0..1."""
    normal = NormalDist(aquifer.availability_mean, aquifer.availability_sd)
    return normal.cdf(0) + 1 - normal.cdf(1)
