"""Step a block of realizations through the months. The order within a month is `state.clock.Turn`."""

import copy
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import cache
from threading import Event

import numpy as np
from threadpoolctl import ThreadpoolController

from .block import Block, Process
from .errors import InputError
from .kernels import interpreted
from .model import Account, Model
from .month.chance_constraints import normality_notes
from .month.ledger import Ledger
from .month.limits import Limits
from .month.steps import Month
from .policy import Policy
from .results.recorder import Outcome, Recorder
from .results.sizing import check_effort
from .state.clock import Clock, Turn
from .state.effects import Effects
from .state.state import State
from .state.variants import Variants
from .terms.active import ActiveTerms, terms_for
from .terms.exchange import Exchange


class Engine:
    """A block with every term and process on its clock. It does not decide anything, or keep any result."""

    def __init__(
        self,
        variants: Variants,
        seed: int,
        processes: Sequence[Process] = (),
        has_users_code: bool = False,
        is_rehearsal: bool = False,
    ) -> None:
        """A rehearsal runs only the terms that no policy can change."""
        self._has_users_code = has_users_code or bool(processes)
        kinds = [kind for kind in terms_for(variants.model) if kind.rehearsed or not is_rehearsal]
        if self._has_users_code:
            kinds.append(Exchange)
        self.state = State(variants, seed)
        self.terms = ActiveTerms(self.state, kinds)
        self.state.effects = Effects(self.state.shape, self.terms.effects())
        self.clock = Clock(self.state, list(self.terms))
        self.limits = Limits(self.state)
        self.ledger = Ledger(self.state, self.limits)
        self.block = Block(self.state, self.terms, self.clock, processes)
        self.state.open_month(0)
        self.state.read_signals()  # for whoever looks ahead before the first month
        self._users_steps = [self._start(process) for process in processes]

    def open_month(self, month: int) -> None:
        """Let all that comes before the month's decision happen."""
        if month:
            self.state.open_month(month)
        if self.state.signals.now:
            self.clock.run_through(Turn.EVENTS)
            self.state.read_signals()
        self.clock.run_through(Turn.DECISION)
        if self._has_users_code or month == 0:
            self.ledger.vet_supply_and_demand()
        self.limits.update(self.state)

    def month(self, for_user: bool) -> Month:
        return Month(self.state, self.limits, self.ledger, for_user)

    def close_month(self) -> None:
        """Book the proposal that the ledger has vetted, and let all that comes after it happen."""
        self.ledger.book()
        self.clock.run_through(Turn.SETTLE)
        self.state.effects.add_charges(self.state.balance.cost)
        self.clock.run_through(Turn.USERS_AT_CLOSE)
        self.ledger.check_balances()

    def stop(self) -> None:
        """End the processes. They refer to the block, which would otherwise wait long for the garbage collector."""
        self.clock.stop()
        for steps in self._users_steps:
            steps.close()

    def _start(self, process: Process) -> Generator:
        if not isinstance(steps := process(self.block), Generator):
            raise InputError(
                f"The process {getattr(process, '__name__', process)!r} must yield the months in which it acts, "
                "such as block.at('2031-05')."
            )
        self.block.env.process(steps)
        return steps


class Run:
    """An engine with a policy that decides, and a recorder that keeps the trajectories of the first `keep` columns."""

    def __init__(
        self,
        variants: Variants,
        policy: Policy,
        seed: int,
        keep: int = 0,
        processes: Sequence[Process] = (),
        is_stepped: bool = False,
    ) -> None:
        _keep_freed_memory()
        self.engine = Engine(variants, seed, processes, has_users_code=is_stepped or not policy._is_built_in)
        self.policy = copy.copy(policy)
        self.policy.start(self.engine.block)
        self.recorder = Recorder(self.engine.state, self.engine.terms, min(keep, variants.size), is_stepped)

    @property
    def months_booked(self) -> int:
        return self.recorder.tally.months

    def open_month(self) -> None:
        self.engine.open_month(self.months_booked)

    def ask_policy(self) -> None:
        """Have the ledger vet what the policy proposes."""
        self.engine.ledger.proposer = f"Policy {self.policy.name!r}"
        self.engine.ledger.vet(self.policy.decide(self.engine.month(for_user=not self.policy._is_built_in)))

    def close_month(self) -> None:
        self.engine.close_month()
        self.policy._month_closed()
        self.recorder.add_month(self.engine.limits)

    def outcome(self) -> Outcome:
        """Gather the results, between the close of one month and the opening of the next."""
        metrics = self.recorder.metrics()
        if self.months_booked == self.engine.state.model.months:
            metrics |= self.policy.metrics()
        members = self.engine.state.variants.members
        return Outcome(members, metrics, self.recorder.trajectories(), self.policy._progress())


def simulate(
    model: Model, policy: Policy, members: range, seed: int = 0, keep: int = 0, processes: Sequence[Process] = ()
) -> Outcome:
    """Run the realizations `members` in one simpy environment, and keep the trajectories of the first `keep`."""
    return run_to_end(Run(Variants([model], members), policy, seed, keep, processes))


def run_to_end(run: Run, stop: Event | None = None) -> Outcome:
    """Another thread may set `stop`, once nobody waits for the outcome."""
    with one_blas_thread():
        for _ in range(run.engine.state.model.months):
            if stop and stop.is_set():
                raise CancelledError
            run.open_month()
            run.ask_policy()
            run.close_month()
    outcome = run.outcome()
    run.engine.stop()
    return outcome


def unstarted(model: Model) -> Engine:
    """Return an engine for one realization of a model, before its first month."""
    return Engine(Variants([model], range(1)), seed=0)


def check_run(model: Model, policy: Policy, realizations: int = 1) -> list[str]:
    """Refuse a policy that cannot run the model, and gather what the user should know."""
    if model.uncovered and model.uncovered.month < model.months:
        raise InputError(model.uncovered.problem)
    effort = check_effort(model, policy, realizations)
    with interpreted():
        notes = [*model.notes, *effort, *policy.check(model)]
    if model.availability.hidden:
        notes += normality_notes(model)
    for key in (Account.recharge_cost, Account.use_cost):
        if model.priced and (names := [a.name for a in model.aquifers if not key.is_given(a)]):
            notes.append(f"No {key.name} is given for {', '.join(names)}: costs count it as zero.")
    return list(dict.fromkeys(notes))


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """On products this small, BLAS threads only fight the other workers."""
    with _thread_pools().limit(limits=1):
        yield


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@cache
def _keep_freed_memory() -> None:
    """Until glibc sees a large array freed, it hands each month's arrays back to the system and faults them in."""
    np.empty(2**21)
