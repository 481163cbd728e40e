"""Limits that tie aquifers together: shared works and blending."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Array, sealed, spread
from ..errors import InputError
from ..kernels import Grid, GridOut, Line, Places, kernel
from ..model import Account, Model, Side
from ..state.monthly_values import MonthlyValues
from ..state.signals import Signals
from ..state.variants import Variants


@dataclass(frozen=True, eq=False)
class Coupling:
    """The constraints `matrix @ volumes <= bound`, shaped (limit, aquifer) and (limit, realization).

    A shared limit is a row of ones and zeros. Blending, if there is any, is the last row: each aquifer's excess
    over the allowed concentration.
    """

    names: list[str]
    matrix: Array
    bound: Array
    blended: bool

    def pick(self, which: Array) -> "Coupling":
        return Coupling(self.names, self.matrix, self.bound.take(which, axis=1), self.blended)

    def load(self, volumes: Array) -> Array:
        """Return `matrix @ volumes`, summed in the same order whatever the size of the block."""
        if volumes.ndim != 2 or len(volumes) != self.matrix.shape[1]:
            raise InputError(
                f"A policy gave the shared limits volumes of shape {volumes.shape}. Give (aquifer, realization), "
                f"with {self.matrix.shape[1]} rows."
            )
        return _load(self.matrix, spread(volumes, volumes.shape))

    def after(self, volumes: Array) -> "Coupling":
        """What is left of the limits once these volumes have moved."""
        return Coupling(self.names, self.matrix, np.maximum(self.bound - self.load(volumes), 0), self.blended)

    def top_up(self, volumes: Array, limit: Array, amount: Array) -> Array:
        """Add to a feasible split until `amount` is reached or nothing fits, cleanest first, else as listed."""
        order = np.argsort(self.matrix[-1], kind="stable") if self.blended else np.arange(len(volumes))
        slack = self.bound - self.load(volumes)
        volumes = np.array(volumes, dtype=float, order="C")  # a copy, for the kernel to add to
        _top_up(self.matrix, order, spread(limit, volumes.shape), spread(amount, volumes.shape[1:]), slack, volumes)
        return volumes


class CoupledRows(NamedTuple):
    """The part of a side's constraints that holds for the whole run."""

    names: list[str]
    matrix: Array
    dilution: float | None  # what a unit of surface water adds to blending's bound; None with no blending


def coupled_rows(model: Model, side: Side) -> CoupledRows | None:
    shared = [limit for limit in model.shared_limits if limit.side == side]
    names, dilution = [limit.name for limit in shared], None
    rows = [np.isin(np.arange(len(model.aquifers)), limit.aquifers) for limit in shared]
    if side == "withdrawal" and (blending := model.blending):
        excess = model.column(Account.concentration)[:, 0] - blending.limit
        if model.availability.hidden:
            excess = excess * model.column(Account.availability_mean)[:, 0]
        scale = np.abs(excess).max() or 1.0
        of_supply = blending.supply_concentration
        dilution = 0.0 if of_supply is None else (blending.limit - of_supply) / scale
        names.append("blending")
        rows.append(excess / scale)
    return CoupledRows(names, np.array(rows, dtype=float), dilution) if names else None


@dataclass(frozen=True, eq=False)
class SharedWorks:
    """One side's shared limits and blending, from which each month's Coupling is made."""

    side: Side
    rows: CoupledRows
    limits: MonthlyValues

    @classmethod
    def of(cls, variants: Variants, side: Side) -> Self | None:
        if (rows := coupled_rows(variants.model, side)) is None:
            return None
        limits = variants.each(lambda model: [works.limit for works in model.shared_limits if works.side == side])
        return cls(side, rows, MonthlyValues(variants, limits))

    def in_month(self, month: int, supply: Array, signals: Signals) -> Coupling:
        """`supply` is the surface water, which dilutes the mix."""
        names, matrix, dilution = self.rows
        bound = self.limits.at(month, signals)
        bound = bound.copy() if dilution is None else np.vstack([bound, supply * dilution])
        return Coupling(names, sealed(matrix.view()), sealed(bound), dilution is not None)


@kernel
def _load(matrix: Grid, volumes: Grid) -> Array:
    load = np.zeros((len(matrix), volumes.shape[1]))
    for j in range(len(matrix)):
        for i in range(len(volumes)):
            for k in range(volumes.shape[1]):
                load[j, k] += matrix[j, i] * volumes[i, k]
    return load


@kernel
def _top_up(matrix: Grid, order: Places, limit: Grid, amount: Line, slack: GridOut, volumes: GridOut) -> None:
    for k in range(len(amount)):
        left = amount[k]
        for i in order:
            left -= volumes[i, k]
        for i in order:
            more = min(limit[i, k] - volumes[i, k], left)
            for j in range(len(matrix)):
                if matrix[j, i] > 0:
                    more = min(more, slack[j, k] / matrix[j, i])
            if more > 0:
                volumes[i, k] += more
                left -= more
                for j in range(len(matrix)):
                    slack[j, k] -= matrix[j, i] * more
