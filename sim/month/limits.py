"""The month's call, its surplus, and the most that each account may take or give."""

from typing import NamedTuple

import numpy as np

from ..arrays import FREE, Array, sealed
from ..block import Block
from ..kernels import Grid, Line, kernel
from .chance_constraints import Chance
from .coupling import Coupling, coupling


class Limits(NamedTuple):
    """Read-only, since a policy must not be able to move what it is checked against."""

    call: Array  # (realization,)
    surplus: Array
    has_call: bool  # in any realization
    has_surplus: bool
    storage: Array  # (account, realization), before the flows
    spare: Array  # storage less what is locked, which may be negative; FREE for a purchase
    max_put: Array
    max_take: Array
    take_rate: Array  # max_take, were storage no limit
    take_rates: dict[str, Array]  # that rate after each cause's limits
    put_coupling: Coupling | None
    take_coupling: Coupling | None
    chance: Chance | None


def limits_of(block: Block, chance: Chance | None) -> Limits:
    model, plates = block.model, block.nameplates
    put_rates, take_rates = block.rates("recharge"), block.rates("withdrawal")
    put_rate, take_rate = next(reversed(put_rates.values())), next(reversed(take_rates.values()))
    net, has_call, has_surplus = _net(block.supply, block.demand, block.rationed)
    grids = _room(block.held, block.locked, plates.capacity, plates.recovery, put_rate, take_rate, len(model.stores))
    sealed(net), sealed(grids)
    return Limits(
        *(net[0], net[1], has_call, has_surplus, grids[0], grids[1], grids[2], grids[3], take_rate, take_rates),
        coupling(model, "recharge", block.month, block.supply, block.shares),
        coupling(model, "withdrawal", block.month, block.supply, block.shares),
        chance,
    )


@kernel
def _net(supply: Line, demand: Line, rationed: Line) -> tuple[Array, bool, bool]:
    """The call and the surplus, once the sources have met what demand a drought stage leaves."""
    net, calls, surpluses = np.empty((2, len(supply))), 0, 0
    for k in range(len(supply)):
        over = supply[k] - demand[k] + rationed[k]
        net[0, k], net[1, k] = max(0.0, -over), max(0.0, over)
        calls += over < 0
        surpluses += over > 0
    return net, calls > 0, surpluses > 0


@kernel
def _room(
    held: Grid, locked: Grid, capacity: Grid, recovery: Grid, put_rate: Grid, take_rate: Grid, stores: int
) -> Array:
    grids = np.empty((4, *held.shape))
    storage, spare, max_put, max_take = grids[0], grids[1], grids[2], grids[3]
    for i in range(held.shape[0]):
        most, kept, endless = capacity[i, 0], recovery[i, 0], 0.0 if i < stores else FREE
        for k in range(held.shape[1]):
            storage[i, k] = held[i, k]
            max_put[i, k] = min(max((most - held[i, k]) / kept, 0.0), put_rate[i, k])
        for k in range(held.shape[1]):
            spare[i, k] = held[i, k] - locked[i, k] + endless
            max_take[i, k] = min(max(spare[i, k], 0.0), take_rate[i, k])
    return grids
