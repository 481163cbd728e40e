"""The ledger owns the water: it vets proposals, books them, and checks that the balances close."""

from typing import Any, NoReturn

import numpy as np

from .arrays import ROUND_OFF, Array, total
from .block import Block
from .errors import SimulationError
from .model import Side
from .policy import Request


def vet(block: Block, policy: str, side: Side, request: Request, proposal: Any) -> Array:
    """Return the proposal with its round-off trimmed, or stop the run."""
    names, unit = block.model.names, block.model.unit_label

    def stop(k: int, what: str) -> NoReturn:
        raise SimulationError(
            f"Policy {policy!r} proposed {what}, in {block.model.date(block.month)} of realization {block.members[k]}."
        )

    try:
        volumes = np.asarray(proposal, dtype=float)
    except (TypeError, ValueError):
        stop(0, f"a {side} that is not an array of numbers, where (aquifer, realization) is {block.shape}")
    if volumes.shape != block.shape:
        stop(0, f"a {side} of shape {volumes.shape}, where (aquifer, realization) is {block.shape}")
    slack = ROUND_OFF * request.amount
    if not (volumes.min() >= 0 and (volumes <= request.limit).all()):
        trimmed = np.clip(volumes, 0, request.limit)
        for i, k in np.argwhere(~(np.abs(volumes - trimmed) <= slack))[:1]:
            stop(
                k,
                f"a {side} of {volumes[i, k]:.10g} {unit} at aquifer {names[i]!r}, "
                f"where 0 to {request.limit[i, k]:.10g} is allowed",
            )
        volumes = trimmed
    # Orders made blind may come to more than the call, but there must be a call.
    most = np.where(request.amount > 0, np.inf, 0) if request.chance else request.amount + slack
    if (over := total(volumes) > most).any():
        k = int(over.argmax())
        stop(
            k,
            f"a {side} of {volumes[:, k].sum():.10g} {unit} in all, most of it at aquifer "
            f"{names[volumes[:, k].argmax()]!r}, where {request.amount[k]:.10g} was asked",
        )
    if shared := request.coupling:
        for row, k in np.argwhere(shared.load(volumes) > shared.bound + slack + ROUND_OFF * total(volumes))[:1]:
            members = [name for name, weight in zip(names, shared.matrix[row], strict=True) if weight > 0]
            stop(k, f"a {side} at {members} that breaks the limit {shared.names[row]!r}")
    return volumes


def book_recharge(block: Block, recharge: Array) -> None:
    terms = block.terms
    gain = terms.recovery * recharge
    block.recharge = recharge
    block.loss = _plus(block, block.loss, recharge - gain)
    gain += block.storage
    block.storage = np.minimum(gain, terms.capacity, out=gain)
    block.unused = np.maximum(block.surplus - total(recharge), 0)
    block.cost = _plus(block, block.cost, total(terms.recharge_cost * recharge))


def book_withdrawal(block: Block, orders: Array) -> None:
    options = block.model.availability
    arrives = block.availability * orders if options.hidden else orders
    block.orders, block.withdrawal = orders, arrives
    if options.effect == "forfeits":
        block.storage = block.storage - orders
        block.loss = _plus(block, block.loss, orders - arrives)
    else:
        block.storage = block.storage - arrives
    missing = block.call - total(arrives)
    block.unused = _plus(block, block.unused, np.maximum(-missing, 0))
    # A split that adds up to the call but for its last digits has met it.
    block.shortage = _plus(block, block.shortage, np.where(missing > 1e-12 * block.call, missing, 0))
    block.cost = _plus(block, block.cost, total(block.use_cost * arrives))


def check_balances(block: Block) -> None:
    """Recompute both balances from what will be reported."""
    gap = block.storage - block.opening_storage
    surface = block.supply - block.delivered - block.unused
    if block.recharge is not block.no_flow:
        gap -= block.recharge
        surface -= total(block.recharge)
    if block.withdrawal is not block.no_flow:
        gap += block.withdrawal
        surface += total(block.withdrawal)
    if block.loss is not block.no_flow:
        gap += block.loss
    np.abs(gap, out=gap)
    if not (gap <= ROUND_OFF * block.terms.capacity).all():  # the usual scale; a bank just lost has none
        for i, k in np.argwhere(~(gap <= ROUND_OFF * (block.terms.capacity + block.opening_storage)))[:1]:
            _unbalanced(block, f"storage balance of aquifer {block.model.names[i]!r}", gap[i, k], k)
    closes = np.abs(surface) <= 2 * ROUND_OFF * (block.supply + block.demand)
    if not closes.all():
        k = closes.argmin()
        _unbalanced(block, "balance of supply and delivery", surface[k], k)
    if block.processes:  # nothing else can part these
        unmet = block.demand - block.delivered - block.shortage
        for k in np.flatnonzero(~(np.abs(unmet) <= ROUND_OFF * block.demand))[:1]:
            _unbalanced(block, "balance of demand and shortage", unmet[k], k)


def _unbalanced(block: Block, balance: str, gap: float, k: np.intp) -> NoReturn:
    raise SimulationError(
        f"The {balance} is off by {gap:.6g} {block.model.unit_label} in {block.model.date(block.month)} "
        f"of realization {block.members[k]}. A process may have changed storage or a flow without booking it."
    )


def _plus(block: Block, booked: Array, more: Array) -> Array:
    return more if booked is block.no_flow or booked is block.no_volume else booked + more
