"""The ledger owns the water: it vets proposals, books them to the accounts, and checks that the balances close."""

from typing import Any, NoReturn

import numpy as np

from ..arrays import ROUND_OFF, Array, spread, total
from ..block import Block
from ..errors import SimulationError
from ..kernels import Grid, GridOut, Line, kernel
from ..model import Account, Side
from .limits import Limits

_FLOWS = {
    "withdrawal": {"Aquifer": "withdrawal", "Reservoir": "release", "Purchase": "purchase"},
    "recharge": {"Aquifer": "recharge", "Reservoir": "fill", "Purchase": "fill"},
}


def as_volumes(block: Block, policy: str, side: Side, proposal: Any, shape: tuple[int, ...]) -> Array:
    wanted = f"({'aquifer' if shape == block.shape else 'account'}, realization) is"
    try:
        volumes = np.asarray(proposal, dtype=float, order="C")
    except (TypeError, ValueError):
        _refuse(block, policy, 0, f"a {side} that is not an array of numbers, where {wanted} {shape}")
    if volumes.shape != shape:
        _refuse(block, policy, 0, f"a {side} of shape {volumes.shape}, where {wanted} {shape}")
    return volumes


def vet(block: Block, policy: str, limits: Limits, proposal: Any) -> tuple[Array, Array]:
    """Return the orders and the puts with their round-off trimmed, or stop the run."""
    if not (isinstance(proposal, tuple) and len(proposal) == 2):
        _refuse(block, policy, 0, "something other than two arrays: what to take, and what to put")
    model, aquifers = block.model, block.shape[0]
    take = as_volumes(block, policy, "withdrawal", proposal[0], block.held.shape)
    put = as_volumes(block, policy, "recharge", proposal[1], block.held.shape)
    asked, max_take = limits.call + limits.surplus, limits.max_take
    if model.has_surface:
        asked = asked + np.nan_to_num(np.minimum(total(np.abs(put)), total(limits.max_put)))
    put, puts = _within(block, policy, "recharge", put, limits.max_put, asked)
    if model.has_surface:  # a reservoir that has filled may give that too, and an aquifer that has may give nothing
        max_take = np.minimum(np.maximum(limits.spare + put, 0), limits.take_rate)
        max_take[:aquifers] = limits.max_take[:aquifers] * (put[:aquifers] == 0)
    take, takes = _within(block, policy, "withdrawal", take, max_take, asked)
    fault, k = _check_totals(takes[0], takes[1], puts[0], puts[1], limits.call, limits.surplus, bool(limits.chance))
    if fault:
        side, volumes, most = ("withdrawal", take, limits.call) if fault == 1 else ("recharge", put, limits.surplus)
        moved = puts[:, k].sum() if fault == 1 else takes[1, k]
        _refuse(
            block,
            policy,
            k,
            f"a {side} of {volumes[:, k].sum():.10g} {model.unit_label} in all, most of it at "
            f"{_named(block.accounts[int(volumes[:, k].argmax())])}, where {most[k]:.10g} was asked"
            + (f" and {moved:.10g} is moved from reservoirs and purchases into stores" if moved else ""),
        )
    for side, volumes, shared in (("recharge", put, limits.put_coupling), ("withdrawal", take, limits.take_coupling)):
        if shared and (over := (load := shared.load(volumes[:aquifers])) > shared.bound).any():
            for row, k in np.argwhere(over & (load > shared.bound + ROUND_OFF * (asked + total(volumes))))[:1]:
                members = [name for name, weight in zip(model.names, shared.matrix[row], strict=True) if weight > 0]
                _refuse(block, policy, k, f"a {side} at {members} that breaks the limit {shared.names[row]!r}")
    return take, put


def book(block: Block, limits: Limits, orders: Array, put: Array) -> None:
    options, plates = block.model.availability, block.nameplates
    taken = block.availability * orders if options.hidden else orders
    drawn = orders if options.effect == "forfeits" else taken
    stores = len(block.model.stores)
    sums = _book_accounts(
        *(put, taken, drawn, plates.capacity, plates.recovery, block.value("recharge_cost"), block.use_cost),
        *(stores, block.held, block.lost),
    )
    sums = _book_surface(sums, limits.call, limits.surplus, block.demand, block.rationed, block.cost)
    block.call, block.surplus, block.put, block.orders, block.taken = limits.call, limits.surplus, put, orders, taken
    block.shortage, block.delivered, block.unused, block.cost = sums[0], sums[1], sums[2], sums[3]


def vet_inputs(block: Block) -> None:
    """A user's process may have left anything here."""
    for name in ("supply", "demand"):
        values = np.asarray(getattr(block, name), dtype=float)
        if values.shape not in ((), (1,), block.no_volume.shape) or not (values.min() >= 0 and values.max() < np.inf):
            raise SimulationError(
                f"The {name} in {block.model.date(block.month)} must be one finite number, not negative, "
                "for each realization. Check the processes that change it."
            )
        setattr(block, name, values + block.no_volume)
    block.cost = spread(block.cost, block.no_volume.shape)


def check_balances(block: Block) -> None:
    """Recompute the balances from what will be reported."""
    if block.processes:
        for name in ("supply", "demand", "delivered", "shortage", "unused", "cost"):
            setattr(block, name, spread(getattr(block, name), block.no_volume.shape))
    stores = len(block.model.stores)
    row, k, gap = _first_gap(
        *(block.opening, block.held, block.put, block.taken, block.gained, block.lost, block.nameplates.capacity),
        *(stores, block.supply, block.demand, block.delivered, block.shortage, block.unused),
    )
    if k >= 0:
        balances = [f"storage balance of {_named(store)}" for store in block.model.stores]
        balance = [*balances, "balance of supply and delivery", "balance of demand and shortage"][row]
        raise SimulationError(
            f"The {balance} is off by {gap:.6g} {block.model.unit_label} in {block.model.date(block.month)} "
            f"of realization {block.members[k]}. A process may have changed storage or a flow without booking it."
        )


def _within(block: Block, policy: str, side: Side, volumes: Array, limit: Array, asked: Array) -> tuple[Array, Array]:
    """The volumes cut to their limits, and their sums at the aquifers and at the other accounts."""
    trimmed, sums, strays = _trim(volumes, limit, asked, block.shape[0])
    if strays:
        i, k = np.argwhere(~(np.abs(volumes - trimmed) <= ROUND_OFF * asked))[0]
        account = block.accounts[i]
        flow = f"{_FLOWS[side][type(account).__name__]} of {volumes[i, k]:.10g} {block.model.unit_label}"
        _refuse(block, policy, k, f"a {flow} at {_named(account)}, where 0 to {limit[i, k]:.10g} is allowed")
    return trimmed, sums


def _named(account: Account) -> str:
    return f"{type(account).__name__.lower()} {account.name!r}"


def _refuse(block: Block, policy: str, k: int, what: str) -> NoReturn:
    raise SimulationError(
        f"Policy {policy!r} proposed {what}, in {block.model.date(block.month)} of realization {block.members[k]}."
    )


@kernel
def _trim(volumes: Grid, limit: Grid, asked: Line, aquifers: int) -> tuple[Array, Array, int]:
    trimmed, sums, strays = np.empty(volumes.shape), np.zeros((2, len(asked))), 0
    for i in range(len(volumes)):
        running = sums[0 if i < aquifers else 1]
        for k in range(len(asked)):
            trimmed[i, k] = volume = min(max(volumes[i, k], 0.0), limit[i, k])
            strays += not abs(volumes[i, k] - volume) <= ROUND_OFF * asked[k]
            running[k] += volume
    return trimmed, sums, strays


@kernel
def _check_totals(
    pumped: Line, surface: Line, recharged: Line, filled: Line, call: Line, surplus: Line, blind: bool
) -> tuple[int, int]:
    """Return 1 if more is taken than is called for, or 2 if more is put than there is, and the realization."""
    for k in range(len(call)):
        put = recharged[k] + filled[k]
        slack = ROUND_OFF * (call[k] + surplus[k] + put)
        # Orders made blind may come to more than the call, but there must be a call.
        counted = 0.0 if blind and call[k] > 0 else pumped[k]
        if counted + max(surface[k] - put, 0.0) > call[k] + slack:
            return 1, k
        if put > surplus[k] + surface[k] + slack:
            return 2, k
    return 0, 0


@kernel
def _book_accounts(
    put: Grid,
    taken: Grid,
    drawn: Grid,
    capacity: Grid,
    recovery: Grid,
    put_price: Grid,
    take_price: Grid,
    stores: int,
    held: GridOut,
    lost: GridOut,
) -> Array:
    """Return the net flow out of the accounts, and its cost. What is `drawn` and not `taken` is forfeit."""
    sums = np.zeros((2, held.shape[1]))
    outflow, cost = sums[0], sums[1]
    for i in range(len(held)):
        for k in range(held.shape[1]):
            outflow[k] += taken[i, k] - put[i, k]
            cost[k] += put_price[i, k] * put[i, k] + take_price[i, k] * taken[i, k]
    for i in range(stores):
        most, kept = capacity[i, 0], recovery[i, 0]
        for k in range(held.shape[1]):
            gain = kept * put[i, k]
            held[i, k] = max(min(held[i, k] + gain, most) - drawn[i, k], 0.0)
            lost[i, k] += (put[i, k] - gain) + (drawn[i, k] - taken[i, k])
    return sums


@kernel
def _book_surface(sums: Grid, call: Line, surplus: Line, demand: Line, rationed: Line, cost: Line) -> Array:
    """Return the shortage, the delivery, the unused water and the cost."""
    month = np.empty((4, len(call)))
    for k in range(len(call)):
        missing = call[k] - surplus[k] - sums[0, k]
        # A split that adds up to the call but for its last digits has met it.
        shortage = rationed[k] + (min(missing, call[k]) if missing > 1e-12 * call[k] else 0.0)
        month[0, k], month[1, k] = shortage, demand[k] - shortage
        month[2, k], month[3, k] = max(0.0, -missing), cost[k] + sums[1, k]
    return month


@kernel
def _first_gap(
    opening: Grid,
    held: Grid,
    put: Grid,
    taken: Grid,
    gained: Grid,
    lost: Grid,
    capacity: Grid,
    stores: int,
    supply: Line,
    demand: Line,
    delivered: Line,
    shortage: Line,
    unused: Line,
) -> tuple[int, int, float]:
    """The balance that does not close, its realization or -1, and the gap. The stores' come before the two others."""
    gaps, outflow, moved = np.empty(len(supply)), np.zeros(len(supply)), np.zeros(len(supply))
    for i in range(len(held)):
        for k in range(len(supply)):
            outflow[k] += taken[i, k] - put[i, k]
            moved[k] += put[i, k]
    for row in range(stores + 2):
        open_ = 0
        if row < stores:
            most = capacity[row, 0]
            for k in range(len(supply)):
                change = put[row, k] + gained[row, k] - taken[row, k] - lost[row, k]
                gap = abs(held[row, k] - opening[row, k] - change)
                gaps[k] = 0.0 if gap <= ROUND_OFF * (most + opening[row, k]) else gap
                open_ += gaps[k] != 0
        else:
            for k in range(len(supply)):
                water, wants = supply[k] + outflow[k] - unused[k], demand[k] - shortage[k]
                gap = (water if row == stores else wants) - delivered[k]
                gaps[k] = 0.0 if abs(gap) <= 2 * ROUND_OFF * (supply[k] + demand[k] + moved[k]) else gap
                open_ += gaps[k] != 0
        for k in range(len(supply) if open_ else 0):
            if gaps[k] != 0:
                return row, k, gaps[k]
    return 0, -1, 0.0
