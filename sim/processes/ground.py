"""How the ground, the wells and the basins respond to use."""

import numpy as np

from ..arrays import ratio, total
from ..block import Block, Phase, Steps
from ..model import RechargeDecay


def storage_loss(block: Block) -> Steps:
    for tick in block.monthly(Phase.ACCESS):
        yield tick
        block.lose(block.storage * (1 - block.terms.monthly_retention))


def delay(block: Block) -> Steps:
    """Recharged water is in storage at once, and shares its losses, but is locked until it has waited."""
    waits = block.model.column("delay")[:, 0].astype(int)
    delayed = np.flatnonzero(waits)
    block.in_transit = np.zeros((waits.max(), *block.shape))
    for month, tick in enumerate(block.monthly(Phase.STORAGE)):
        yield tick
        if block.storage is not block.opening_storage:
            block.in_transit = block.in_transit * ratio(block.storage, block.opening_storage)
        block.lock(total(block.in_transit))
        yield block.at(month, Phase.SETTLE)
        queue = np.concatenate([block.in_transit[1:], block.no_flow[None]])
        if block.recharge is not block.no_flow:
            gain = block.terms.recovery * block.recharge * (waits > 0)[:, None]
            queue[waits[delayed] - 1, delayed] += gain[delayed]
            block.lock(gain)  # or a month that rations while it recharges would count this as stranded
        block.in_transit = queue


def well_curves(block: Block) -> Steps:
    """Read each table at the storage before the month's flows; beyond its ends the nearest row holds."""
    tables = {i: np.array(a.well_curve).T for i, a in enumerate(block.aquifers) if a.well_curve}
    for tick in block.monthly(Phase.STORAGE):
        yield tick
        pumping, cost = np.ones((2, *block.shape))
        for i, table in tables.items():
            pumping[i] = np.interp(block.storage[i], table[0], table[1])
            cost[i] = np.interp(block.storage[i], table[0], table[2])
        block.pumping_factor, block.cost_factor = pumping, cost


def recharge_decay(block: Block) -> Steps:
    """A month used in part counts in part as use and in part as rest."""
    decays = [a.recharge_decay or RechargeDecay(0, 1, 0) for a in block.aquifers]
    per_month, floor, rebound = np.array([[[d.per_month], [d.floor], [d.rebound]] for d in decays]).swapaxes(0, 1)
    factor = np.ones(block.shape)
    for month, tick in enumerate(block.monthly(Phase.STORAGE)):
        yield tick
        block.recharge_factor = factor
        yield block.at(month, Phase.SETTLE)
        use = np.minimum(ratio(block.recharge, block.max_recharge * factor), 1)
        factor = np.maximum(factor * (1 - use * per_month) + (1 - use) * rebound * (1 - factor), floor)
