"""Wells that yield less, and cost more, as storage falls."""

from itertools import pairwise
from typing import ClassVar

import numpy as np

from ..arrays import FREE, Array
from ..block import Block, Phase, Steps
from ..interpolation import interpolate
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from .base import Term


class WellCurve(Term):
    """Each table is read at the storage before the month's flows. Beyond its ends the nearest row holds."""

    name = "well_curve"
    keys: ClassVar = {"well_curve": ()}  # rows of (storage, factor on max_pumping, factor on use_cost), rising

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._tables = {i: np.array(a.well_curve, dtype=float) for i, a in enumerate(block.accounts) if a.well_curve}

    def process(self) -> Steps:
        block = self.block
        for tick in self.monthly(Phase.STORAGE):
            yield tick
            pumping, block.cost_factor = self._factors = np.ones((2, *block.held.shape))
            for i, table in self._tables.items():
                interpolate(table, 1, block.held[i], pumping[i])
                interpolate(table, 2, block.held[i], block.cost_factor[i])
            block.scale("withdrawal", pumping, "pumps")

    def foresee(self, outlook: Outlook) -> None:
        """A forecast keeps the wells as they are now, and the bound takes each at its best."""
        if outlook.exact:
            pumping, cost = np.ones((2, outlook.shape[1], 1))
            for i, table in self._tables.items():
                pumping[i], cost[i] = table[:, 1].max(), table[:, 2].min()
        else:
            pumping, cost = self._factors.take(outlook.some, axis=2)
        self._rates = outlook.max_take[..., 0]
        outlook.max_take, outlook.take_price = outlook.max_take * pumping, outlook.take_price * cost

    def rows(self, program: Horizon) -> None:
        outlook = program.outlook
        for i, table in self._tables.items() if outlook.exact else ():
            lines, concave = _envelope(table, outlook.capacity[:, i].max())
            unlimited = self._rates[:, i].max() > FREE**0.5
            if unlimited or not concave or np.ptp(table[:, 2]):
                outlook.relaxed.add(self.name)
            for slope, intercept in () if unlimited else lines:
                program.follow_storage(np.array([i]), self._rates * slope, (self._rates * intercept)[..., None])


def _envelope(table: Array, capacity: float) -> tuple[list[tuple[float, float]], bool]:
    """The (slope, intercept) lines of the least concave curve above the pumping factor, and if it is the factor."""
    storage, pumping, _ = table.T
    at = np.unique(np.clip([0, *storage, capacity], 0, capacity))
    factor = np.interp(at, storage, pumping)
    hull: list[Array] = []
    for point in np.column_stack([at, factor]):
        while len(hull) > 1 and np.linalg.det([hull[-1] - hull[-2], point - hull[-2]]) >= 0:
            hull.pop()
        hull.append(point)
    slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(hull)]
    lines = [(slope, a[1] - slope * a[0]) for slope, a in zip(slopes, hull, strict=False)]
    return lines, np.allclose(np.interp(at, *np.array(hull).T), factor, rtol=0, atol=1e-12)
