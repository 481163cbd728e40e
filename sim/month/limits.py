"""The month's call, its surplus, and the most that each account may take or give."""

import numpy as np

from ..arrays import FREE, Array, sealed
from ..block import Block
from ..kernels import Grid, GridOut, Line, kernel
from .chance_constraints import Chance
from .coupling import Coupling, coupling


class Limits:
    """Its arrays are read-only, since a policy must not be able to move what it is checked against."""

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
    put_coupling: Coupling | None = None
    take_coupling: Coupling | None = None

    def __init__(self, block: Block) -> None:
        model = block.model
        self._block, self._stores = block, len(model.stores)
        self._coupled = bool(model.shared_limits or model.blending)
        self.chance = Chance.of(model) if model.availability.hidden else None
        self._allocate()

    def update(self) -> None:
        """Once the month's terms have acted."""
        block, plates = self._block, self._block.nameplates
        if block.watched:
            self._allocate()
        put_rate, _ = block.rates("recharge")
        self.take_rate, self.take_rates = block.rates("withdrawal")
        self.has_call, self.has_surplus = _limits(
            *(block.supply, block.demand, block.rationed, block.held, block.locked, plates.capacity, plates.recovery),
            *(put_rate, self.take_rate, self._stores, self._net, self._grids),
        )
        if self._coupled:
            self.put_coupling = coupling(block.model, "recharge", block.month, block.supply, block.shares)
            self.take_coupling = coupling(block.model, "withdrawal", block.month, block.supply, block.shares)

    def _allocate(self) -> None:
        accounts, size = self._block.held.shape
        self._net, self._grids = np.empty((2, size)), np.empty((4 * accounts, size))
        self.call, self.surplus = sealed(self._net.view())
        self.storage, self.spare, self.max_put, self.max_take = sealed(self._grids.reshape(4, accounts, size))


@kernel
def _limits(
    supply: Line,
    demand: Line,
    rationed: Line,
    held: Grid,
    locked: Grid,
    capacity: Grid,
    recovery: Grid,
    put_rate: Grid,
    take_rate: Grid,
    stores: int,
    net: GridOut,
    grids: GridOut,
) -> tuple[bool, bool]:
    """The sources meet what demand a drought stage leaves. Return whether there is any call, and any surplus."""
    calls = surpluses = 0
    for k in range(len(supply)):
        over = supply[k] - demand[k] + rationed[k]
        net[0, k], net[1, k] = max(0.0, -over), max(0.0, over)
        calls += over < 0
        surpluses += over > 0
    n = len(held)
    for i in range(n):
        storage, spare, max_put, max_take = grids[i], grids[n + i], grids[2 * n + i], grids[3 * n + i]
        most, kept, endless = capacity[i, 0], recovery[i, 0], 0.0 if i < stores else FREE
        for k in range(len(supply)):
            storage[k] = held[i, k]
            max_put[k] = min(max((most - held[i, k]) / kept, 0.0), put_rate[i, k])
        for k in range(len(supply)):
            spare[k] = held[i, k] - locked[i, k] + endless
            max_take[k] = min(max(spare[k], 0.0), take_rate[i, k])
    return calls > 0, surpluses > 0
