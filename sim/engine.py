"""Step a block of realizations through the months."""

import copy
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from . import ledger
from .arrays import ROUND_OFF, Array, total
from .block import Block, Phase, Process, Steps
from .causes import CAUSES, split_shortage
from .chance_constraints import Chance, normality_notes
from .errors import InputError, SimulationError
from .model import Model
from .policy import Policy, recharge_request, withdrawal_request
from .processes import processes_for
from .results.metrics import Metrics

BY_AQUIFER = ("storage", "recharge", "withdrawal", "loss", "availability")
BY_MONTH = ("supply", "demand", "delivered", "shortage", "unused", "cost")


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one block yields. Every array's first axis is the realization; trajectories cover the leading ones."""

    members: range
    metrics: dict[str, Array]
    trajectories: dict[str, Array]


def simulate(
    model: Model, policy: Policy, members: range, seed: int = 0, keep: int = 0, processes: Sequence[Process] = ()
) -> Outcome:
    """Run the realizations `members` in one simpy environment, and keep the trajectories of the first `keep`."""
    _keep_freed_memory()
    block = start_block(model, members, seed, processes)
    policy = copy.copy(policy)
    policy.start(block)
    metrics = Metrics(block)
    keep = min(keep, len(members))
    # Laid out month by month, as they are written.
    kept = {name: np.zeros((model.months, *shape, keep)) for name, shape in trajectory_shapes(model).items()}
    block.env.process(_operator(block, policy, metrics, kept if keep else {}))
    with _thread_pools().limit(limits=1):  # on products this small, BLAS threads only fight the other workers
        block.env.run(until=model.months)
    trajectories = {name: np.moveaxis(values, -1, 0) for name, values in kept.items()} if keep else {}
    return Outcome(members, metrics.result() | policy.metrics(), trajectories)


def start_block(model: Model, members: range, seed: int, processes: Sequence[Process] = ()) -> Block:
    """A block with every process on its clock but the operator."""
    block = Block(model, members, seed, processes)
    for process in (_hydrology, *processes_for(model), *processes):
        if not isinstance(steps := process(block), Generator):
            raise InputError(
                f"The process {getattr(process, '__name__', process)!r} must yield the months in which it acts, "
                "such as block.at('2031-05')."
            )
        block.env.process(steps)
    return block


def trajectory_shapes(model: Model) -> dict[str, tuple[int, ...]]:
    """Each trajectory's shape in one month of one realization."""
    by_aquifer = BY_AQUIFER + (("outage",) if model.outages else ())
    return {
        **dict.fromkeys(by_aquifer, (len(model.aquifers),)),
        **dict.fromkeys((*BY_MONTH, "stranded"), ()),
        "shortage_by_cause": (len(CAUSES),),
    }


def check_run(model: Model, policy: Policy) -> list[str]:
    """Refuse a policy that cannot run the model, and gather what the user should know."""
    notes = [*model.notes, *policy.check(model)]
    if model.availability.hidden:
        notes += normality_notes(model)
    for key in ("recharge_cost", "use_cost"):
        if model.priced and (names := [a.name for a in model.aquifers if getattr(a, key) is None]):
            notes.append(f"No {key} is given for {', '.join(names)}: costs count it as zero.")
    return list(dict.fromkeys(notes))


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@cache
def _keep_freed_memory() -> None:
    """Until glibc sees a large array freed, it hands each month's arrays back to the system and faults them in."""
    np.empty(2**21)


def _hydrology(block: Block) -> Steps:
    supply, demand = block.model.hydrology.traces(block.seed, block.members)[:2]
    for month in range(block.model.months):
        yield block.env.timeout(month - block.env.now)
        block.open_month(month, supply[month] + block.no_volume, demand[month] + block.no_volume)


def _operator(block: Block, policy: Policy, metrics: Metrics, kept: dict[str, Array]) -> Steps:
    chance = Chance.of(block.model) if block.model.availability.hidden else None
    copied = {name: values for name, values in kept.items() if hasattr(block, name)}
    keep = kept["storage"].shape[-1] if kept else 0
    for month, tick in enumerate(block.monthly(Phase.OPERATE)):
        yield tick
        if block.processes or month == 0:
            _vet_inputs(block)
        net = block.supply - block.demand
        if block.rationed is not block.no_volume:
            net += block.rationed
        block.shortage = block.rationed
        # Both requests are drawn up first: no realization has a surplus and a call in one month.
        offer = call = None
        if net.max() > 0:
            block.surplus = np.maximum(net, 0)
            offer = recharge_request(block, block.surplus)
        if net.min() < 0:
            block.call = np.maximum(-net, 0)
            call = withdrawal_request(block, block.call, chance)
        recharge = ledger.vet(block, policy.name, "recharge", offer, policy.recharge(offer)) if offer else None
        orders = ledger.vet(block, policy.name, "withdrawal", call, policy.withdraw(call)) if call else None
        if recharge is not None:
            ledger.book_recharge(block, recharge)
        if orders is not None:
            ledger.book_withdrawal(block, orders)
        block.delivered = block.demand - block.shortage

        yield block.at(month, Phase.CLOSE)
        ledger.check_balances(block)
        failed = block.shortage > ROUND_OFF * block.demand
        metrics.add_month(failed)
        for name, values in copied.items():
            values[month] = getattr(block, name)[..., :keep]
        if len(which := np.flatnonzero(failed)):
            causes, stranded = split_shortage(block, call, which), total(block.takeable.take(which, axis=1))
            metrics.add_failures(failed, which, causes, stranded)
            if shown := np.searchsorted(which, keep):
                kept["shortage_by_cause"][month][:, which[:shown]] = causes[:, :shown]
                kept["stranded"][month][which[:shown]] = stranded[:shown]


def _vet_inputs(block: Block) -> None:
    """A user's process may have left anything here."""
    for name in ("supply", "demand"):
        values = np.asarray(getattr(block, name), dtype=float)
        if values.shape not in ((), (1,), block.no_volume.shape) or not (values.min() >= 0 and values.max() < np.inf):
            raise SimulationError(
                f"The {name} in {block.model.date(block.month)} must be one finite number, not negative, "
                "for each realization. Check the processes that change it."
            )
        setattr(block, name, values + block.no_volume)
