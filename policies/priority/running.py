"""One step in a block of realizations: its levels, its condition and its pace, as they stand each month."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...sim import Block, Model, Month
from ...sim.internal import (
    FREE,
    Account,
    Array,
    BySignal,
    Counted,
    DroughtStages,
    MonthlyValues,
    Rate,
    Signal,
    just_below,
    openings,
    proposal_of,
    state_of,
    terms_of,
)
from .orders import LevelTable, Order, StepLevel


class RunningStep:
    """A condition and a pace both act through the step's levels: each sets one that lets less water move."""

    def __init__(self, block: Block, by_variant: Sequence[Order]) -> None:
        """The variants' orders differ only in their numbers."""
        self._state = state = state_of(block)
        self._by_variant, self.order = by_variant, by_variant[0]
        self._stages = terms_of(block).find(DroughtStages)
        self._rule = self.order.rule.started(block.model) if self.order.rule else None
        for signal in self.order.signals():
            state.signals.follow(signal)
        self._parts: dict[int, Array] = {}  # by giver, as (month of the run modulo 12, realization)
        if self.order.is_paced:
            for row in self.order.givers:
                self._parts[row] = state.variants.numbers(partial(_parts_of_year, row=row))

    def enter_era(self) -> None:
        """A percentage follows an event's new capacity."""
        state, when = self._state, self.order.when
        eras = map(partial(_Era, month=state.month), state.variants.models, state.accounts_by_variant)
        variants = list(zip(self._by_variant, eras, strict=True))
        self._down_to = self._up_to = self._bounds = None
        if self.order.down_to:
            self._down_to = MonthlyValues(state.variants, [_by_account(one.down_to, era) for one, era in variants])
        if self.order.up_to:
            self._up_to = MonthlyValues(state.variants, [_by_account(one.up_to, era) for one, era in variants])
        if when and when.signal:
            self._bounds = MonthlyValues(state.variants, [_bounds(one, era) for one, era in variants])

    def holds(self) -> Array | None:
        """Tell where its condition holds this month, or return None if it has none."""
        state, when = self._state, self.order.when
        if when is None:
            return None
        holds = np.full(state.size, not when.months or state.model.calendar_month(state.month) in when.months)
        if when.stage and self._stages:
            holds &= self._stages.stage >= when.stage
        if when.signal and self._bounds:
            at_least, below = just_below(self._bounds.at(state.month, state.signals))
            reading = state.signals.now[when.signal.name]
            holds &= (reading >= at_least) & (reading < below)
        return holds

    def floor(self, month: Month, holds: Array | None) -> Array | None:
        """Return the storage at which each giver stops, as (account, realization)."""
        state = self._state
        level = self._down_to.at(state.month, state.signals) if self._down_to else None
        if holds is None and not self._parts:
            return level
        floor = state.by_account(-FREE) if level is None else level.copy()
        for row in self._parts:
            held = month.storage[row] + proposal_of(month).put[row]
            floor[row] = np.maximum(floor[row], held - self._pace(row, floor[row]))
        return floor if holds is None else np.where(holds, floor, FREE)

    def act(self, month: Month, holds: Array | None) -> None:
        state, order = self._state, self.order
        rule = self._rule.decide if self._rule else None
        if order.kind == "take":
            return month.take(order.givers, self.floor(month, holds), rule)
        ceiling = self._up_to.at(state.month, state.signals) if self._up_to else None
        if order.kind == "move":
            return month.move(order.givers[0], order.takers, self.floor(month, holds), ceiling, rule)
        if holds is not None:
            ceiling = np.where(holds, FREE if ceiling is None else ceiling, -FREE)
        return month.put(order.takers, ceiling, rule)

    def _pace(self, row: int, level: Array) -> Array:
        """Return this month's part of what one giver has left for its contract year, before the month's flows."""
        state = self._state
        left = np.minimum(state.effects.annual_left("withdrawal")[row], FREE)
        if row < len(state.model.stores):
            takeable = state.stock.storage[row] - np.maximum(state.effects.locked()[row], level)
            left = np.clip(takeable, 0, left)
        return left * self._parts[row][state.month % 12]


def _parts_of_year(model: Model, row: int) -> list[float]:
    """List each month's part of the normal demand of the rest of an account's contract year, from the run's first."""
    normal = np.ones(12) if model.pace_weights is None else model.pace_weights
    parts = []
    for month, months_left in enumerate(model.to_renewal[:, row]):
        rest = normal[(model.first_month + month + np.arange(months_left)) % 12]
        parts.append(rest[0] / rest.sum() if rest.any() else 1 / months_left)
    return parts


class _Era:
    """One variant's capacities, as the events up to a month have left them."""

    def __init__(self, model: Model, accounts: Sequence[Account], month: int) -> None:
        self.model, self._accounts, self._month = model, accounts, month

    def of_rows(self, rows: Sequence[int]) -> Counted:
        return Counted(list(rows), sum(self._accounts[row].capacity for row in rows))

    def of_signal(self, signal: Signal) -> Counted:
        if signal.kind != "projection":
            return self.of_rows(signal.stores)
        opened = openings(self.model, signal.stores)
        return self.of_rows(opened[max(start for start in opened if start <= self._month)].rows)


def _by_account(levels: dict[int, StepLevel], era: _Era) -> list[Rate]:
    """Return a level as the volume that it is at each of a step's stores. It is 0 at the other accounts."""
    values: list[Rate] = [0.0] * len(era.model.accounts)
    for row, level in levels.items():
        own = era.of_rows([row])
        if isinstance(level, LevelTable):
            edges = np.array([era.of_signal(level.signal).volume(edge) for edge in level.edges])
            volumes = np.array([own.volume(one) for one in level.levels])
            values[row] = BySignal(level.signal, edges, volumes, float(volumes.mean()), level.steps)
        else:
            values[row] = own.over_run(level, era.model)
    return values


def _bounds(order: Order, era: _Era) -> list[Rate]:
    """Return what a condition's signal must be at least, and what it must be below."""
    assert order.when and order.when.signal
    at_least, below, counted = order.when.at_least, order.when.below, era.of_signal(order.when.signal)
    return [
        -FREE if at_least is None else counted.over_run(at_least, era.model),
        FREE if below is None else counted.over_run(below, era.model),
    ]
