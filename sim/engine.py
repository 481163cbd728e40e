"""Step a block of realizations through the months."""

import copy
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from .arrays import Array
from .block import Block, GuardedBlock, Phase, Process, Steps, clock
from .errors import InputError
from .kernels import interpreted
from .model import Model
from .month.chance_constraints import normality_notes
from .month.ledger import Ledger
from .month.limits import Limits
from .month.steps import Month
from .policy import Policy
from .results.recorder import Recorder
from .results.sizing import check_effort
from .terms import terms_for


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one block yields. Every array's first axis is the realization; trajectories cover the leading ones."""

    members: range
    metrics: dict[str, Array]
    trajectories: dict[str, Array]
    progress: tuple[int, ...] | None = None  # of the policy's parts; None where only the metrics were kept


def simulate(
    model: Model, policy: Policy, members: range, seed: int = 0, keep: int = 0, processes: Sequence[Process] = ()
) -> Outcome:
    """Run the realizations `members` in one simpy environment, and keep the trajectories of the first `keep`."""
    _keep_freed_memory()
    block = start_block(model, members, seed, processes, operated=True, watched=not policy._keeps_nothing)
    policy = copy.copy(policy)
    policy.start(block)
    recorder = Recorder(block, min(keep, len(members)))
    block.env.process(_operator(block, policy, recorder))
    with _thread_pools().limit(limits=1):  # on products this small, BLAS threads only fight the other workers
        block.env.run(until=model.months)
    outcome = Outcome(members, recorder.metrics() | policy.metrics(), recorder.trajectories(), policy._progress())
    # These refer to one another, and the garbage collector comes too seldom to free their large arrays in time.
    vars(recorder).clear()
    block.free()
    return outcome


def _operator(block: Block, policy: Policy, recorder: Recorder) -> Steps:
    """The month itself. The terms and the users' processes act between its steps."""
    limits, operate, close = Limits(block), clock(0, Phase.OPERATE, 48), clock(0, Phase.CLOSE, 48)
    ledger = Ledger(block, limits, policy.name)
    for month in range(block.model.months):
        block.open_month(month)
        yield block.until(month + operate)
        if block.watched or month == 0:
            ledger.vet_inputs()
        limits.update()
        ledger.vet(policy.decide(Month(block, limits, ledger)))
        ledger.book()
        if block.env.peek() < month + close:  # else nothing is waiting to settle
            yield block.until(month + close)
        ledger.check_balances()
        recorder.add_month(limits)


def start_block(
    model: Model,
    members: range,
    seed: int,
    processes: Sequence[Process] = (),
    operated: bool = False,
    rehearsal: bool = False,
    watched: bool = False,
) -> Block:
    """A block with every process on its clock but the operator. A rehearsal runs only what no policy can change."""
    block = (GuardedBlock if watched or processes else Block)(model, members, seed, processes)
    block.watched |= watched
    if not operated:
        block.env.process(_calendar(block))
    for kind in terms_for(model):
        block.active[kind.name] = term = kind(block)
        if term.rehearsed or not rehearsal:
            block.env.process(term.process())
    for process in processes:
        if not isinstance(steps := process(block), Generator):
            raise InputError(
                f"The process {getattr(process, '__name__', process)!r} must yield the months in which it acts, "
                "such as block.at('2031-05')."
            )
        block.env.process(steps)
    return block


def first_month(model: Model) -> Month:
    """What a policy would be asked first."""
    block = start_block(model, range(1), 0)
    block.env.run(block.at(0, Phase.OPERATE))
    limits = Limits(block)
    limits.update()
    return Month(block, limits, Ledger(block, limits, ""))


def _calendar(block: Block) -> Steps:
    for month in range(1, block.model.months):
        yield block.until(month)
        block.open_month(month)


def check_run(model: Model, policy: Policy, realizations: int = 1) -> list[str]:
    """Refuse a policy that cannot run the model, and gather what the user should know."""
    effort = check_effort(model, policy, realizations)
    with interpreted():
        notes = [*model.notes, *effort, *policy.check(model)]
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
