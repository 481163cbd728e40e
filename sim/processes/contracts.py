"""Terms of the banking contracts."""

import numpy as np

from ..arrays import Array
from ..block import Block, Phase, Steps
from ..model import Model


def renewals(model: Model, month: int) -> Array:
    """Which aquifers begin a contract year in a month, as (aquifer, 1)."""
    starts = [[model.renewal_month(a)] for a in model.aquifers]
    return np.array(starts) == model.calendar_month(month)


def contract_years(block: Block) -> Steps:
    by_month = [renewals(block.model, month) for month in range(12)]
    for month in range(1, block.model.months):
        if (renews := by_month[month % 12]).any():
            yield block.at(month, Phase.CALENDAR)
            block.take_used, block.put_used = block.take_used * ~renews, block.put_used * ~renews


def annual_limits(block: Block) -> Steps:
    """Takes count the water that arrives; puts count the gross recharge."""
    for month, tick in enumerate(block.monthly(Phase.STORAGE)):
        yield tick
        block.take_left = np.maximum(block.terms.annual_take_limit - block.take_used, 0)
        block.put_left = np.maximum(block.terms.annual_put_limit - block.put_used, 0)
        yield block.at(month, Phase.SETTLE)
        block.take_used, block.put_used = block.take_used + block.withdrawal, block.put_used + block.recharge


def minimum_storage(block: Block) -> Steps:
    for tick in block.monthly(Phase.STORAGE):
        yield tick
        block.lock(block.terms.min_storage)


def fees(block: Block) -> Steps:
    """A twelfth of the yearly fee, in each month that the bank is open."""
    for tick in block.monthly(Phase.SETTLE):
        yield tick
        block.cost = block.cost + (block.terms.annual_fee * block.terms.is_open).sum() / 12
