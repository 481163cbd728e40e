"""A run that its caller steps month by month."""

import copy
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from inspect import isfunction
from numbers import Integral
from typing import TYPE_CHECKING, Self

import numpy as np

from .arrays import Array
from .block import queue_exchange
from .engine import Run, one_blas_thread
from .errors import InputError, SimulationError
from .month.steps import Month
from .policy import Policy
from .results.collect import collect
from .results.recorder import Outcome

if TYPE_CHECKING:
    import xarray as xr


class Simulation:
    """A run that rests at each month's decision, after the month's terms have acted. `studies.start` makes one.

    All its realizations are stepped together. Volumes are in the scenario's unit, and arrays have a row for every
    account: the aquifers, then the reservoirs, then the purchases.

    Examples:
        >>> from aquibank import studies
        >>> simulation = studies.start("paper-example-1")
        >>> simulation.advance(12)
        >>> branch = simulation.copy()
        >>> branch.step(take=0)
        >>> simulation.step()
        >>> round(branch.booked["shortage"].item(), 1), simulation.booked["shortage"].item()
        (20.0, 0.0)
        >>> simulation.result().sizes["time"]
        13
    """

    _made_by_engine = True

    def __init__(self, run: Run, policy: Policy, notes: Sequence[str]) -> None:
        self._run, self._policy, self._notes = run, policy, tuple(notes)
        self._own_months = 0  # that the caller has decided
        self._first_exchange: int | None = None  # the month in which the caller's first one moves
        self._outcome: Outcome | None = None  # of the months booked so far
        self._booked: dict[str, Array] = {}
        self._month: Month | None = None
        self._is_broken = False
        run.open_month()

    def __repr__(self) -> str:
        model, size = self._run.engine.state.model, self._run.engine.state.size
        where = "over" if self.done else f"at {model.date(self._run.months_booked)}"
        return f"<Simulation {where}: {self._run.months_booked:,} of {model.months:,} months booked, {size:,} wide>"

    def __getstate__(self) -> dict[str, object]:
        self._check_is_sound()
        if self._run.engine.clock.is_lent:
            raise InputError(
                "A simulation with a process of your own cannot be copied or pickled, since Python cannot copy a "
                "generator. Keep that state in a policy, or in your own loop around step and exchange."
            )
        return vars(self)

    def __copy__(self) -> Self:
        return self.copy()

    @property
    def done(self) -> bool:
        """Whether the last month has been booked."""
        return self._run.months_booked == self._run.engine.state.model.months

    @property
    def month(self) -> Month:
        """The `Month` that a policy would be asked now. Its steps only draw up a proposal, which `step` can take."""
        self._check_can_go_on()
        if self._month is None:
            self._month = self._run.engine.month(for_user=True)
        return self._month

    @property
    def booked(self) -> dict[str, Array]:
        """The month last booked: each monthly variable of the result, with the realization as its last axis."""
        self._check_has_months()
        return dict(self._booked)

    def step(self, take: float | Array | None = None, put: float | Array | None = None) -> None:
        """Book this month, and open the next. With no volumes, the policy decides.

        The ledger vets the volumes. It refuses them with a SimulationError, and nothing has then changed.

        Args:
            take: The volume to take from each account, as (account, realization). One number, or one column, holds
                for all. It is 0 if only `put` is given.
            put: The volume to put into each account, in the same way.
        """
        self._check_can_go_on()
        if take is None and put is None:
            return self.advance(1)
        ledger = self._run.engine.ledger
        ledger.proposer = "The step"
        ledger.vet((self._volumes(take), self._volumes(put)))
        self._own_months += 1
        with self._changing():
            self._run.close_month()
            self._rest()

    def advance(self, months: int | None = None) -> None:
        """Let the policy decide several months.

        Args:
            months: How many, or None for all that are left. It stops at the run's end.
        """
        self._check_is_sound()
        if months is not None and (isinstance(months, bool) or not isinstance(months, Integral) or months < 0):
            raise InputError(f"months must be a whole number of at least 0, not {months!r}.")
        if self._own_months:
            self._check_policy_can_follow("the volumes that you gave")
        run = self._run
        left = run.engine.state.model.months - run.months_booked
        with one_blas_thread():
            for _ in range(left if months is None else min(months, left)):
                run.ask_policy()
                with self._changing():
                    run.close_month()
                    self._rest()

    def exchange(self, volume: float | Array) -> None:
        """Add water to the aquifers in the next month, or take it from them, after their losses and natural recharge.

        Storage stays within 0 and the capacity. What really moves is the result's `exchange`. The last month has no
        next, so a volume that is given then never moves.

        Args:
            volume: A signed (aquifer, realization) volume. One column holds for every realization, and one number
                for every aquifer too. The volumes of several calls add up.
        """
        self._check_can_go_on()
        self._check_policy_can_follow("an exchange")
        queue_exchange(self._run.engine.state, self._run.engine.terms, volume, "The simulation")
        if self._first_exchange is None:
            self._first_exchange = self._run.months_booked + 1

    def copy(self) -> Self:
        """Return a branch that goes on by itself, with the same random draws to come."""
        self._check_policy_can_be_copied()
        traces = self._run.engine.state.traces
        return copy.deepcopy(self, {id(traces): traces})  # nothing changes the future, so the two can share it

    def result(self) -> "xr.Dataset":
        """Return the Dataset of the months booked so far, with the metrics over them."""
        self._check_has_months()
        assert self._outcome is not None
        state, months = self._run.engine.state, self._run.months_booked
        model, departures = state.model, list(self._departures())
        notes = [*self._notes, *departures]
        if departures:  # no command gives this result again
            arguments = json.loads(model.provenance.get("arguments", "{}")) | {"stepped": True}
            model = replace(model, provenance={**model.provenance, "arguments": json.dumps(arguments)})
        outcome = copy.deepcopy(self._outcome)
        if self._own_months:  # a step of the policy's may be idle only since it was not asked
            outcome = replace(outcome, progress=None)
        members, keep = state.variants.members, self._run.recorder.keep
        return collect(model, self._policy, [outcome], members, state.seed, keep, notes, months=months)

    def _departures(self) -> Iterator[str]:
        """Say how the result differs from a run of its scenario and its policy."""
        booked, months = self._run.months_booked, self._run.engine.state.model.months
        if booked < months:
            yield f"These are the first {booked:,} of the scenario's {months:,} months."
        if self._own_months:
            yield f"A program gave its own volumes in {self._own_months:,} of these months, in place of the policy's."
        if self._first_exchange is not None and self._first_exchange < booked:
            yield "A program exchanged water with the aquifers."

    def _rest(self) -> None:
        """Keep what the month has left, before the next one's terms change it."""
        self._outcome = self._run.outcome()
        self._booked = self._run.recorder.this_month()
        self._month = None
        if self.done:
            self._run.engine.stop()
        else:
            self._run.open_month()

    def _volumes(self, given: float | Array | None) -> object:
        """Spread one number, or one column, over the realizations. The ledger refuses any other shape."""
        shape = self._run.engine.state.shape
        if given is None:
            return np.zeros(shape)
        try:
            values = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            return given
        return np.broadcast_to(values, shape) if values.shape in ((), (shape[0], 1)) else values

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """An error or an interrupt within this leaves a month half made, so the simulation stays marked as broken."""
        self._is_broken = True
        yield
        self._is_broken = False

    def _check_policy_can_follow(self, change: str) -> None:
        if self._policy._plans_whole_run:
            raise InputError(
                f"{self._policy.name} plans the whole run before its first month, and cannot foresee {change}. "
                "Start with another policy."
            )

    def _check_policy_can_be_copied(self) -> None:
        """Python does not copy a function, so one that `start` has made would go on reading the original run."""
        for name, value in vars(self._run.policy).items():
            if isfunction(value) and value.__closure__ and value is not vars(self._policy).get(name):
                raise InputError(
                    f"The policy's {name!r} is a function that holds variables of this run, which a copy would share. "
                    "Keep them as attributes of the policy, and make it a method."
                )

    def _check_is_sound(self) -> None:
        if self._is_broken:
            raise SimulationError("This simulation was stopped within a month, and cannot go on. Start another.")

    def _check_can_go_on(self) -> None:
        self._check_is_sound()
        if self.done:
            raise InputError("This simulation is over, as its `done` says. Ask for its result(), or start another.")

    def _check_has_months(self) -> None:
        self._check_is_sound()
        if self._outcome is None:
            raise InputError("No month has been booked yet. Call step() or advance() first.")
