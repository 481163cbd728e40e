"""The order of a month, on a simpy clock whose unit is the month."""

from collections.abc import Callable, Generator, Mapping, Sequence
from enum import Enum, auto
from typing import Protocol

import simpy

from .state import State

Steps = Generator[simpy.Event, object, None]
Act = Callable[[State], None]


class Turn(Enum):
    """The turns of a month, in their order. Terms that share a turn act in the order of the terms."""

    USERS_AT_OPEN = auto()
    EVENTS = auto()  # the accounts get new keys, and prices step up; after this turn the signals are read
    USERS_AT_CALENDAR = auto()
    USERS = auto()
    EXPIRY = auto()
    LOSSES = auto()
    OUTFLOWS = auto()  # and evaporation from a surface
    SPILL = auto()
    INFLOWS = auto()
    OTHER_PUMPING = auto()
    ACCESS = auto()  # availability, outages and closures
    USERS_AT_ACCESS = auto()
    EXCHANGE = auto()  # the last turn that moves water by itself
    LIMITS = auto()  # what depends on the storage or on past use
    USERS_AT_STORAGE = auto()
    USERS_AT_OPERATE = auto()
    DECISION = auto()  # after this turn the run rests, until the policy has proposed and the ledger has booked
    SETTLE = auto()  # the month's flows are counted, and charges are worked out
    USERS_AT_SETTLE = auto()
    USERS_AT_CLOSE = auto()  # after this turn the balances are checked and the results kept


class Actor(Protocol):
    def turns(self) -> Mapping[Turn, Act]: ...


class Clock:
    """Each term is a simpy process that acts in its turns. It keeps nothing itself, so a copy just starts new ones."""

    def __init__(self, state: State, terms: Sequence[Actor]) -> None:
        self._state, self._terms = state, terms
        self._reached = 0.0  # the end of the last turn that was run, which may be later than simpy's last event
        self.is_lent = False  # whether a user's code has put anything of its own on this clock
        self._start()

    def __getstate__(self) -> dict[str, object]:
        return {name: vars(self)[name] for name in ("_state", "_terms", "_reached", "is_lent")}

    def __setstate__(self, saved: dict[str, object]) -> None:
        vars(self).update(saved)
        self._start()

    @property
    def now(self) -> float:
        return max(self.env.now, self._reached)

    def time(self, month: int, turn: Turn) -> float:
        """Return the time at which all the terms have had this turn, and a user's process has it."""
        return month + self._ends[turn]

    def at(self, time: float) -> simpy.Event:
        return simpy.Timeout(self.env, time - self.env.now)

    def run_through(self, turn: Turn) -> None:
        """Let every process act, up to the end of this turn of the present month."""
        env, until = self.env, self._state.month + self._ends[turn]
        while env.peek() <= until:
            env.step()
        self._reached = until

    def stop(self) -> None:
        for steps in self._steps:
            steps.close()

    def _start(self) -> None:
        self.env = simpy.Environment(self._reached)
        wanted = [term.turns() for term in self._terms]
        # The month is cut into equal ticks, one for each act. A power of two keeps every time exact.
        ticks_needed = len(Turn) + sum(len(turns) for turns in wanted)  # each turn also ends on a tick of its own
        tick = 1 / 2 ** ticks_needed.bit_length()
        acts_by_term: list[list[tuple[float, Act]]] = [[] for _ in wanted]  # each with its time within the month
        self._ends: dict[Turn, float] = {}
        offset = 0.0
        for turn in Turn:
            for acts, turns in zip(acts_by_term, wanted, strict=True):
                if turn in turns:
                    offset += tick
                    acts.append((offset, turns[turn]))
            offset += tick
            self._ends[turn] = offset
        self._steps = [_process(self.env, self._state, acts) for acts in acts_by_term if acts]
        for steps in self._steps:
            self.env.process(steps)


def _process(env: simpy.Environment, state: State, acts: Sequence[tuple[float, Act]]) -> Steps:
    """Do each act at its time in every month, from the present on."""
    for month in range(int(env.now), state.model.months):
        for offset, act in acts:
            if month + offset > env.now:
                yield simpy.Timeout(env, month + offset - env.now)
                act(state)
