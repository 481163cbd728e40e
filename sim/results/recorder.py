"""Keep what each month leaves: every realization's metrics, and the trajectories of some."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..month.limits import Limits
from ..state.state import State
from ..terms.active import ActiveTerms
from ..terms.exchange import Exchange
from ..terms.variable import Variable
from .metrics import Tally
from .shortage_causes import causes_of, split_by_cause, stranded_water
from .variables import OF_EVERY_RUN, Readings, is_in


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one block yields. Every array's first axis is the realization; trajectories cover the leading ones."""

    members: range
    metrics: dict[str, Array]
    trajectories: dict[str, Array]
    progress: tuple[int, ...] | None = None  # of the policy's parts; None where only the metrics were kept


class _Reader(NamedTuple):
    is_monthly: bool
    read: Callable[[], Array]
    rows: slice  # of what is read: those of the variable's own kind of account, or all


class Recorder:
    def __init__(self, state: State, terms: ActiveTerms, keep: int, is_stepped: bool) -> None:
        self._state, self._terms, self.keep = state, terms, keep
        self._reads_months = bool(keep) or is_stepped
        self._causes = causes_of(state.model)
        self.tally = Tally(state, self._causes)
        by_cause, stranded = np.zeros((len(self._causes), state.size)), state.by_realization()
        self._readings = Readings(
            state, self.tally, state.by_account(), by_cause, stranded, state.size if is_stepped else keep
        )
        self._last_short = np.empty(0, np.intp)
        self._kept: dict[str, Array] = {}  # laid out month by month, as they are written

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_readers"}

    def add_month(self, limits: Limits) -> None:
        state, readings = self._state, self._readings
        if len(self._last_short):  # only these columns hold anything of last month's
            readings.shortage_by_cause[:, self._last_short] = readings.stranded[self._last_short] = 0
            self._last_short = self._last_short[:0]
        short = self.tally.add_month(state)
        if len(short):
            by_cause, stranded = split_by_cause(state, limits, self._causes, short), stranded_water(state, short)
            self.tally.add_shortages(state, short, by_cause, stranded)
            if self._reads_months:
                readings.shortage_by_cause[:, short], readings.stranded[short] = by_cause, stranded
                self._last_short = short.copy()
        self.tally.close_month(state)
        if state.model.purchases:
            purchases = state.model.rows["purchase"]
            readings.taken_in_all[purchases] += state.flows.taken[purchases]
        if self.keep:
            self._keep_month()

    def this_month(self) -> dict[str, Array]:
        """Copy the monthly variables of the month that has just closed, for all the realizations."""
        return {name: np.array(one.read()[one.rows]) for name, one in self._readers.items() if one.is_monthly}

    def metrics(self) -> dict[str, Array]:
        found = {name: one.read()[one.rows] for name, one in self._readers.items() if not one.is_monthly}
        return {name: np.array(values, dtype=float).T for name, values in found.items()}

    def trajectories(self) -> dict[str, Array]:
        kept = dict(self._kept)
        if (exchange := self._terms.find(Exchange)) and not exchange.was_used:
            kept.pop("exchange", None)
        return {name: np.moveaxis(values[: self.tally.months], -1, 0) for name, values in kept.items()}

    def _keep_month(self) -> None:
        for name, reader in self._readers.items():
            if reader.is_monthly:
                values = reader.read()[reader.rows][..., : self.keep]
                if name not in self._kept:
                    self._kept[name] = np.zeros((self._state.model.months, *values.shape))
                self._kept[name][self._state.month] = values

    @cached_property
    def _readers(self) -> dict[str, _Reader]:
        model, readers = self._state.model, {}

        def add(variables: dict[str, Variable], owner: object) -> None:
            for name, variable in variables.items():
                if is_in(model, variable):
                    rows = model.rows[variable.along] if variable.along in model.rows else slice(None)
                    readers[name] = _Reader(variable.is_monthly, partial(variable.read, owner), rows)

        add(OF_EVERY_RUN, self._readings)
        for term in self._terms:
            add(term.variables(), term)
        return readers
