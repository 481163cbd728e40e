"""Why a month was short.

The limits are laid on one after another, and each is charged with the delivery that it takes away from what the
ones before it allowed. The parts therefore add up to the shortage.
"""

import numpy as np

from .arrays import Array, columns, total
from .block import Block
from .policy import Request

CAUSES = ("empty", "pumps", "availability", "annual_limit", "shared_limit", "rationing", "policy")


def split_shortage(block: Block, request: Request | None, which: Array) -> Array:
    """The shortage of the realizations `which`, as (cause, realization)."""
    parts = np.zeros((len(CAUSES), len(which)))
    part = dict(zip(CAUSES, parts, strict=True))
    part["rationing"] += block.rationed[which]
    if request is None:
        return parts
    left = block.shortage[which] - part["rationing"]  # not yet charged to a cause
    call, chance = request.amount[which], request.chance
    charged = np.zeros(len(which))

    def charge(cause: str, possible: Array) -> None:
        nonlocal charged
        now = np.minimum(np.maximum(call - possible, charged), left)
        part[cause] += now - charged
        charged = now

    def counted(volumes: Array) -> Array:
        return chance.firm(volumes) if chance else total(volumes)

    takeable = request.usable.take(which, axis=1)
    charge("empty", total(takeable))
    rate = block.max_pumping
    if block.pumping_factor is not None:
        rate = rate * columns(block.pumping_factor, which)
    charge("pumps", total(np.minimum(takeable, rate)))
    if block.pumping_access is not None:
        rate = rate * columns(block.pumping_access, which)
    if chance:
        takeable = takeable * (chance.factor > 0)
    limit = np.minimum(takeable, rate)
    charge("availability", counted(limit))
    if block.take_left is not None:
        limit = np.minimum(limit, columns(block.take_left, which))
        charge("annual_limit", counted(limit))
    ordered = counted(block.orders.take(which, axis=1))
    if request.coupling:
        most = request.coupling.pick(which).top_up(np.zeros_like(limit), limit, total(limit))
        charge("shared_limit", np.maximum(counted(most), ordered))
    if chance:
        charge("policy", ordered)
        part["availability"] += left - charged  # ordered in good faith, and did not arrive
    else:
        part["policy"] += left - charged
    return parts
