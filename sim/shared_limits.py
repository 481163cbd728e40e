"""Limits that tie aquifers together: shared works and blending."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array, total
from .model import Model, Side
from .terms import rate_in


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
        return np.stack([total(row[:, None] * volumes) for row in self.matrix])

    def top_up(self, volumes: Array, limit: Array, amount: Array) -> Array:
        """Add to a feasible split until `amount` is reached or nothing fits, cleanest first, else as listed."""
        volumes, left, slack = volumes.copy(), amount - total(volumes), self.bound - self.load(volumes)
        order = np.argsort(self.matrix[-1], kind="stable") if self.blended else range(len(volumes))
        for i in order:
            more = np.minimum(limit[i] - volumes[i], left)
            for k in np.flatnonzero(self.matrix[:, i] > 0):
                more = np.minimum(more, slack[k] / self.matrix[k, i])
            more = np.maximum(more, 0)
            volumes[i] += more
            left = left - more
            slack = slack - self.matrix[:, i, None] * more
        return volumes


def coupling(model: Model, side: Side, month: int, surface: Array) -> Coupling | None:
    """One month's constraints, if it has any. `surface` is the surface water delivered."""
    shared = [limit for limit in model.shared_limits if limit.side == side]
    blending = model.blending if side == "withdrawal" else None
    if not shared and not blending:
        return None
    names = [limit.name for limit in shared]
    rows = [np.isin(np.arange(len(model.aquifers)), limit.aquifers) for limit in shared]
    bounds = [np.full(len(surface), rate_in(limit.limit, month)) for limit in shared]
    if blending:
        excess = model.column("concentration")[:, 0] - blending.limit
        if model.availability.hidden:
            excess = excess * model.column("availability_mean")[:, 0]
        scale = np.abs(excess).max() or 1.0
        dilution = 0.0 if blending.supply_concentration is None else blending.limit - blending.supply_concentration
        names.append("blending")
        rows.append(excess / scale)
        bounds.append(surface * dilution / scale)
    return Coupling(names, np.array(rows, dtype=float), np.array(bounds), blended=bool(blending))
