"""The agency's side of a drought: rationing, and what a shortage costs."""

import numpy as np

from ..arrays import ROUND_OFF, Array, total
from ..block import Block, Phase, Steps
from ..model import Model
from ..terms import escalation


def rationing(block: Block) -> Steps:
    """Cut demand by the deepest stage that the month's opening storage is below."""
    levels, cuts = np.array(block.model.stages).T[:, :, None]
    levels = levels * (1 - ROUND_OFF)  # storage at a level is not below it, whatever the unit's last digit
    for tick in block.monthly(Phase.STORAGE):
        yield tick
        block.rationed = block.demand * (cuts * (total(block.storage) < levels)).max(axis=0)


def tiers(model: Model) -> tuple[Array, Array, Array]:
    """Where each tier of the shortage cost starts, its width (both as shares of demand), and its price."""
    starts, prices = np.array(model.shortage_cost).T
    return starts, np.diff(starts, append=1.0), prices


def shortage_cost(block: Block) -> Steps:
    starts, widths, prices = (column[:, None] for column in tiers(block.model))
    for month, tick in enumerate(block.monthly(Phase.SETTLE)):
        yield tick
        in_tier = np.clip(block.shortage - starts * block.demand, 0, widths * block.demand)
        block.shortage_cost = total(prices * in_tier) * escalation(block.model.price_escalation, month)
        block.cost = block.cost + block.shortage_cost
