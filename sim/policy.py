"""What a policy is, and what it is asked."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array, columns
from .block import Block, at_most, times
from .chance_constraints import Chance
from .model import Model
from .shared_limits import Coupling, coupling
from .terms import Terms


@dataclass(frozen=True, eq=False)
class Request:
    """One month's surplus or call, to be split among the aquifers. The answer is (aquifer, realization)."""

    month: int
    amount: Array  # (realization,); zero where the month is of the other kind
    limit: Array  # (aquifer, realization): the most that each may take or give, all its own terms counted
    storage: Array  # (aquifer, realization)
    usable: Array  # storage above the minimum; for a call, also less the water in transit
    cost: Array  # per unit of recharge or of withdrawal, this month
    terms: Terms
    coupling: Coupling | None = None
    chance: Chance | None = None  # given with a call when availability is hidden

    def pick(self, which: Array) -> "Request":
        """The same request for some of the realizations."""
        arrays = {name: getattr(self, name).take(which, axis=-1) for name in ("amount", "limit", "storage", "usable")}
        return replace(
            self, **arrays, cost=columns(self.cost, which), coupling=self.coupling and self.coupling.pick(which)
        )


class Policy:
    """Proposes how to split each month's surplus or call. The ledger decides whether it may."""

    name = "custom"
    block_size = 8192  # realizations to step at once; a slow policy takes fewer

    def check(self, model: Model) -> list[str]:
        """Raise InputError if this policy cannot run the model. Return what its user should know."""
        return []

    def attributes(self, model: Model) -> dict[str, str]:
        """Extra attributes for the result."""
        return {}

    def start(self, block: Block) -> None:
        """Called before the first month, on a shallow copy that serves this block alone."""

    def recharge(self, request: Request) -> Array:
        raise NotImplementedError(f"{type(self).__name__} needs a method recharge(self, request) to split a surplus.")

    def withdraw(self, request: Request) -> Array:
        raise NotImplementedError(f"{type(self).__name__} needs a method withdraw(self, request) to split a call.")

    def metrics(self) -> dict[str, Array]:
        """Extra results of the block, one number for each realization."""
        return {}


def recharge_request(block: Block, amount: Array) -> Request:
    terms = block.terms
    rate = at_most(times(times(block.max_recharge, block.recharge_factor), block.recharge_access), block.put_left)
    limit = terms.capacity - block.storage
    limit /= terms.recovery
    np.minimum(limit, rate, out=limit)
    usable = block.storage if block.locked is None else block.storage - terms.min_storage
    shared = coupling(block.model, "recharge", block.month, amount)
    return _sealed(Request(block.month, amount, limit, block.storage, usable, terms.recharge_cost, terms, shared))


def withdrawal_request(block: Block, amount: Array, chance: Chance | None) -> Request:
    rate = at_most(times(times(block.max_pumping, block.pumping_factor), block.pumping_access), block.take_left)
    usable = block.takeable
    limit = np.minimum(usable, rate)
    shared = coupling(block.model, "withdrawal", block.month, block.supply)
    return _sealed(
        Request(block.month, amount, limit, block.storage, usable, block.use_cost, block.terms, shared, chance)
    )


def _sealed(request: Request) -> Request:
    """A policy must not be able to move the limits that it is checked against."""
    arrays = [request.amount, request.limit, request.storage, request.usable]
    if request.coupling:
        arrays += [request.coupling.matrix, request.coupling.bound]
    for array in arrays:
        array.flags.writeable = False
    return request
