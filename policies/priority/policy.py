"""An agency's own order of operations."""

import copy
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Self

from ...sim import Block, InputError, Model, Month, Policy
from ...sim.internal import Account, Array, Signal, state_of
from ..options import About, Key
from ..rules.base import Function
from .idle_steps import MOVED, StepWatch, why_idle
from .orders import Order, OrderReader
from .running import RunningStep
from .typed import KEYS, remembered_step
from .words import orders_in_words

_STEPS = "a list of steps, each a name, a list of stores, or keys such as "


@dataclass
class Priority(Policy):
    """Each step moves all that it can before the next begins."""

    name = "priority"
    take: Annotated[tuple[Any, ...], About("the order in which a deficit is met", _STEPS + "from and down_to")] = ()
    put: Annotated[tuple[Any, ...], About("the order in which a surplus is stored", _STEPS + "to and up_to")] = ()
    move: Annotated[tuple[Any, ...], About("water moved into stores ahead of need", _STEPS + "from and to")] = ()

    def __post_init__(self) -> None:
        if not (self.take or self.put or self.move):
            raise InputError(
                "priority needs your order of operations. Give the scenario's policy a `take` and a `put` list.",
                ("policy",),
            )
        self.steps = [remembered_step(kind, i, step) for kind in KEYS for i, step in enumerate(getattr(self, kind))]
        self._by_variant: Sequence[Priority] = ()  # where variants have numbers of their own
        self._is_built_in = not any(isinstance(step.rule, Function) for step in self.steps)

    def orders(self, model: Model) -> list[Order]:
        return list(map(OrderReader(model).order, self.steps))

    def numbers(self, model: Model) -> dict[Key, float]:
        """Return what each level and bound comes to in the model's units, by its key."""
        reader = OrderReader(model)
        for step in self.steps:
            if rule := reader.order(step).rule:
                rule.check(model)
        return reader.numbers

    def levels(self) -> Iterator[Key]:
        """Yield the key of each level that is one number."""
        return (end.level_key for step in self.steps for end in step.ends.values() if end.has_one_level)

    def signals(self, model: Model) -> list[Signal]:
        """List what its steps follow, by themselves or through a drought stage."""
        orders = self.orders(model)
        signals = [signal for order in orders for signal in order.signals()]
        if model.stage_trigger.signal and any(order.when and order.when.stage for order in orders):
            signals.append(model.stage_trigger.signal)
        return signals

    def in_words(self, model: Model) -> str:
        return orders_in_words(self.orders(model), model)

    def check(self, model: Model) -> list[str]:
        reader = OrderReader(model)
        orders = list(map(reader.order, self.steps))
        notes = [*reader.doubts, *(note for order in orders if order.rule for note in order.rule.check(model))]

        def named(rows: set[int]) -> str:
            return ", ".join(model.accounts[row].name for row in sorted(rows))

        taken = {row for order in orders if order.kind == "take" for row in order.givers}
        moved = {row for order in orders if order.kind == "move" for row in order.givers}
        filled = {row for order in orders for row in order.takers} | {row for one in model.sources for row in one.into}
        unused = {
            "take water from": set(range(len(model.accounts))) - taken - moved,
            "put water into": set(model.rows_of("store")) - filled,
        }
        for use, rows in unused.items():
            if rows:
                notes.append(f"The order of operations does not {use} {named(rows)}, since no step says to.")
        if moved - taken:
            notes.append(f"`take` does not name {named(moved - taken)}, so that water never meets a deficit directly.")
        return notes

    def _shape(self, model: Model) -> Hashable | None:
        of_rules = [step.rule.shape(model) if step.rule else "the usual rule" for step in self.steps]
        return None if None in of_rules else (*of_rules, *(step.shape() for step in self.steps))

    def _beside(self, policies: Sequence[Self]) -> Self:
        together = copy.copy(self)
        together._by_variant = policies
        return together

    def start(self, block: Block) -> None:
        self._state = state = state_of(block)
        policies = self._by_variant or [self] * len(state.variants.models)
        orders = [policy.orders(model) for policy, model in zip(policies, state.variants.models, strict=True)]
        self._running = [RunningStep(block, alike) for alike in zip(*orders, strict=True)]
        self._accounts: Sequence[Account] | None = None
        self._watch = StepWatch([step.when is not None for step in self.steps])

    def decide(self, month: Month) -> tuple[Array, Array]:
        if self._accounts is not self._state.accounts:
            self._accounts = self._state.accounts
            for step in self._running:
                step.enter_era()
        for place, step in enumerate(self._running):
            holds = step.holds()
            if holds is not None and not holds.any():
                continue
            if self._watch.how_far[place] == MOVED:
                step.act(month, holds)
            else:
                self._watched(place, step, month, holds)
        return month.taken, month.stored

    def _watched(self, place: int, step: RunningStep, month: Month, holds: Array | None) -> None:
        order, balance, act = step.order, self._state.balance, partial(step.act, month, holds)
        if order.kind == "take":
            self._watch.take(place, month, balance.call, holds, act)
        elif order.kind == "put":
            self._watch.put(place, month, balance.surplus, holds, act)
        else:
            offer = month.can_give(order.givers[0], step.floor(month, holds))
            self._watch.move(place, month, offer, order.takers, act)

    def _progress(self) -> tuple[int, ...]:
        return tuple(self._watch.how_far)

    def _notes_on(self, progress: tuple[int, ...]) -> list[str]:
        idle: dict[tuple[str, str], list[str]] = {}
        for step, how_far in zip(self.steps, progress, strict=True):
            if how_far < MOVED:
                why = why_idle(step.kind, how_far, has_condition=step.when is not None)
                idle.setdefault((step.kind, why), []).append(f"{step.place + 1} ({step.in_brief()})")
        notes = []
        for (kind, why), steps in idle.items():
            subject, verb = ("Step", "moves") if len(steps) == 1 else ("Steps", "move")
            notes.append(f"{subject} {', '.join(steps)} of `{kind}` {verb} no water in this run: {why}.")
        return notes
