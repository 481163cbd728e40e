"""Wells that yield less, and cost more, as storage falls."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ..arrays import FREE, Array, ByAccount
from ..linear.outlook import Outlook, StorageLimit
from ..model import Key, Words
from ..state.clock import Act, Turn
from ..state.effects import Effect, RateFactor, TakePriceFactor
from ..state.state import State
from .base import Term

Rows = tuple[tuple[float, float, float], ...]  # of (storage, factor on max_pumping, factor on use_cost), rising
_STORAGE, _PUMPING, _COST = range(3)


def _in_words(rows: Rows, words: Words) -> str:
    return "; ".join(
        f"at {words.volume(storage)}, {words.share(pumping)} of the pumping and {words.share(cost)} of the cost"
        for storage, pumping, cost in rows
    )


WELL_CURVE = Key[Rows]("well_curve", (), in_words=_in_words)


class WellCurve(Term):
    """Each table is read at the storage before the month's flows. Beyond its ends the nearest row holds."""

    name = "well_curve"
    keys = (WELL_CURVE,)

    pumping_factor: ByAccount
    cost_factor: ByAccount

    def __init__(self, state: State) -> None:
        self._pumping, self._cost = state.tables(WELL_CURVE, _PUMPING), state.tables(WELL_CURVE, _COST)
        self.pumping_factor, self.cost_factor = state.by_account(1.0), state.by_account(1.0)

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.LIMITS: self._read}

    def effects(self) -> list[Effect]:
        return [RateFactor("withdrawal", self.pumping_factor, "pumps"), TakePriceFactor(self.cost_factor)]

    def _read(self, state: State) -> None:
        for row in self._pumping:
            self._pumping[row].read(state.stock.storage[row], self.pumping_factor[row])
            self._cost[row].read(state.stock.storage[row], self.cost_factor[row])

    def foresee(self, outlook: Outlook) -> None:
        """A forecast keeps the wells as they are now, and the bound takes each at its best."""
        if outlook.exact:
            pumping, cost = np.ones((2, outlook.shape[1], 1))
            for row in self._pumping:
                table = np.array(WELL_CURVE.of(outlook.model.accounts[row]), dtype=float)
                pumping[row], cost[row] = table[:, _PUMPING].max(), table[:, _COST].min()
                self._follow_storage(outlook, row, table)
        else:
            pumping, cost = outlook.picked(self.pumping_factor), outlook.picked(self.cost_factor)
        outlook.max_take, outlook.take_price = outlook.max_take * pumping, outlook.take_price * cost

    def _follow_storage(self, outlook: Outlook, row: int, table: Array) -> None:
        rates = outlook.max_take[:, row, 0]
        lines, is_concave = _envelope(table, outlook.capacity[:, row].max())
        is_unlimited = rates.max() > FREE**0.5  # even after a factor
        cost_varies = np.ptp(table[:, _COST]) > 0
        if is_unlimited or not is_concave or cost_varies:
            outlook.relaxed.add(self.name)
        if not is_unlimited:
            outlook.storage_limits += [StorageLimit(row, rates * slope, rates * start) for slope, start in lines]


def _envelope(table: Array, capacity: float) -> tuple[list[tuple[float, float]], bool]:
    """Return the least concave curve above the pumping factor as (slope, intercept) lines, and if it is exact."""
    storage, pumping = table[:, _STORAGE], table[:, _PUMPING]
    at = np.unique(np.clip([0, *storage, capacity], 0, capacity))
    factor = np.interp(at, storage, pumping)
    hull: list[Array] = []
    for point in np.column_stack([at, factor]):
        while len(hull) > 1 and np.linalg.det([hull[-1] - hull[-2], point - hull[-2]]) >= 0:  # it turns upwards
            hull.pop()
        hull.append(point)
    lines = []
    for (left, low), (right, high) in pairwise(hull):
        slope = (high - low) / (right - left)
        lines.append((slope, low - slope * left))
    hull_storage, hull_factor = np.array(hull).T
    is_exact = np.allclose(np.interp(at, hull_storage, hull_factor), factor, rtol=0, atol=1e-12)
    return lines, is_exact
