"""Run every process that no policy can change, to learn a block's whole future."""

from typing import NamedTuple

import numpy as np

from ...sim import Block, SimulationError
from ...sim.internal import Array, Engine, Exchange, Outlook, State, Turn, columns, processes_of, state_of, terms_of


class _Inputs(NamedTuple):
    """What chance, and a user's processes, have made of a month."""

    supply: Array
    demand: Array
    availability: Array
    put_in_service: Array
    take_in_service: Array


def _inputs(state: State) -> _Inputs:
    balance, effects = state.balance, state.effects
    return _Inputs(
        supply=np.copy(balance.supply),
        demand=np.copy(balance.demand),
        availability=np.copy(effects.availability()),
        put_in_service=np.copy(effects.in_service("recharge")),
        take_in_service=np.copy(effects.in_service("withdrawal")),
    )


class KnownFuture:
    """Every month's inputs, from a rehearsal of the block's run in which no water is moved."""

    def __init__(self, block: Block) -> None:
        self._state, self._terms = state_of(block), terms_of(block)
        self._has_processes = bool(processes_of(block))
        rehearsal = Engine(self._state.variants, block.seed, processes_of(block), is_rehearsal=True)
        months = []
        for month in range(block.model.months):
            if month:
                rehearsal.state.open_month(month)
            rehearsal.clock.run_through(Turn.USERS_AT_CLOSE)
            months.append(_inputs(rehearsal.state))
        rehearsal.stop()
        self._foreseen = _Inputs(*map(np.array, zip(*months, strict=True)))  # each has the month first

    def outlook(self, k: int) -> Outlook:
        """Return the whole run of the block's realization `k`."""
        which = np.array([k])
        own = _Inputs(*(columns(values, which) for values in self._foreseen))
        future = self._state.traces.pick(which)._replace(supply=own.supply, demand=own.demand)
        outlook = Outlook(self._state, future, which, exact=True)
        outlook.max_put = outlook.max_put * own.put_in_service
        outlook.max_take = outlook.max_take * own.take_in_service
        if outlook.model.availability.hidden:
            outlook.arrives = outlook.counts = own.availability[..., 0]
        return self._terms.foresee(outlook)

    def check_month(self) -> None:
        """Stop a run whose month was not as it was foreseen, since the bound would be none."""
        state, date = self._state, self._state.model.date(self._state.month)
        if (exchange := self._terms.find(Exchange)) and exchange.moved.any():
            raise SimulationError(
                f"perfect-foresight cannot foresee the exchange in {date}. Use another policy with it."
            )
        if not self._has_processes:
            return
        foreseen = [all_months[state.month] for all_months in self._foreseen]
        if any((now != expected).any() for now, expected in zip(_inputs(state), foreseen, strict=True)):
            raise SimulationError(
                f"perfect-foresight cannot foresee {date}: a process of yours reacts to storage "
                "or flows, or draws random numbers that are not from block.draws. Use another policy with it."
            )
