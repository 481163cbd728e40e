"""Limits on what may be taken or put in a contract year."""

from math import inf
from typing import ClassVar

import numpy as np

from ..arrays import FREE, Array, ratio, sealed
from ..block import Block, Phase, Steps
from ..kernels import Grid, kernel
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from ..model import BySource, Side
from .base import Term

_LIMITS: dict[Side, str] = {"recharge": "annual_put_limit", "withdrawal": "annual_take_limit"}


class AnnualLimits(Term):
    """Takes count the water that arrives, and puts count the gross recharge."""

    name = "annual_limits"
    keys: ClassVar = {
        **dict.fromkeys(_LIMITS.values(), inf),
        "annual_take_used": 0.0,
        "annual_put_used": 0.0,
        "contract_year_start": None,  # a calendar month; None follows the water year
    }

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._sides = {side: key for side, key in _LIMITS.items() if self.model.uses(key)}
        self.spent = {
            side: self.model.column(key.replace("limit", "used"), None) + block.no_flow for side, key in _LIMITS.items()
        }
        self.left = dict.fromkeys(_LIMITS, sealed(block.no_flow + inf))

    def process(self) -> Steps:
        block, renewals = self.block, [np.flatnonzero(left == 12) for left in self.model.to_renewal]
        for month, tick in enumerate(self.monthly(Phase.STORAGE)):
            yield tick
            for side, key in self._sides.items():
                if month and len(renewals[month % 12]):
                    self.spent[side][renewals[month % 12]] = 0
                self.left[side] = sealed(_left(block.value(key), self.spent[side]))
                block.cap(side, self.left[side], "annual_limit")
            yield self.at(month, Phase.SETTLE)
            for side in self._sides:
                self.spent[side] += block.put if side == "recharge" else block.taken

    def rows(self, program: Horizon) -> None:
        """Hold each flow to its limit - slope x what has been booked since the contract year last renewed."""
        outlook = program.outlook
        for side, key in self._sides.items():
            flow, books = (
                (program.put, np.ones(outlook.shape)) if side == "recharge" else (program.take, outlook.arrives)
            )
            limit, used = outlook.value(key), self.spent[side].take(outlook.some, axis=1)
            which = np.flatnonzero(np.isfinite(limit).any(axis=(0, 2)))
            limit, used, slope = (self._bounded if outlook.exact else self._forecast)(outlook, key, limit, used)
            flow, books, limit, goes_on, slope = (a[:, which] for a in (flow, books, limit, ~outlook.renews, slope))
            before, after = program.carried(used[which], FREE)
            program.rows(flow.shape, [(goes_on, before), (books, flow), (-1, after)], 0, 0)
            program.rows(flow.shape, [(slope * goes_on, before), (1, flow)], np.minimum(limit, FREE))

    def _bounded(self, outlook: Outlook, key: str, limit: Array, used: Array) -> tuple[Array, Array, Array]:
        """A unit already used takes a unit off the limit, unless more may have been used than the limit allows."""
        now, renews = limit[..., 0], outlook.renews
        most = _highest(limit, renews, used)[..., 0]
        midyear = (now[1:] < now[:-1]) & (now[1:] > 0) & ~renews[1:]
        if midyear.any() or any(isinstance(value, BySource) for value in self.model.given(key)):
            outlook.relaxed.add(key)
        return limit, used, np.where(most > now, ratio(now, most), 1)

    def _forecast(self, outlook: Outlook, key: str, limit: Array, used: Array) -> tuple[Array, Array, Array]:
        """A limit that an event will lower must not hold back the months before it."""
        used = np.minimum(used, limit[0])
        return _highest(limit, outlook.renews, used) if self.model.events else limit, used, np.ones(outlook.shape)

    def foresee(self, outlook: Outlook) -> None:
        if not outlook.exact and self.model.events:
            outlook.max_put = np.minimum(outlook.max_put, outlook.value("annual_put_limit"))
            outlook.max_take = np.minimum(outlook.max_take, outlook.value("annual_take_limit"))


def _highest(limit: Array, renews: Array, used: Array) -> Array:
    """The highest that the limit, or what was used at first, has been in the contract year so far."""
    highest = np.empty((len(limit), *used.shape))
    for month in range(len(limit)):
        used = highest[month] = np.maximum(np.where(renews[month, :, None], 0, used), limit[month])
    return highest


@kernel
def _left(limit: Grid, spent: Grid) -> Array:
    left = np.empty(limit.shape)
    for i in range(limit.shape[0]):
        for k in range(limit.shape[1]):
            left[i, k] = max(limit[i, k] - spent[i, k], 0.0)
    return left
