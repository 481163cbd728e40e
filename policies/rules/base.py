"""A rule decides one side of the month. A pair of rules is a policy."""

from collections.abc import Hashable
from dataclasses import astuple, dataclass
from typing import ClassVar, Self, cast

import numpy as np

from ...sim import Block, InputError, Policy, Request
from ...sim.internal import KEYS, Array, Model, Side, Split
from ..options import Key, label, measured
from .constraints import fitted

PACING_NOTE = (
    "These rules can use up an annual_take_limit early in its year, and then lack that bank's pumps. "
    "The policy `paced` spreads it over the year: compare them."
)


@dataclass
class Rule:
    """Its fields are the options that a scenario may give."""

    name: ClassVar[str]
    side: ClassVar[Side]
    does: ClassVar[str] = "follows a rule of your own"  # as a report says it
    needs: ClassVar[tuple[str, ...]] = ()  # keys that every aquifer must have
    key = cast(Key, ())  # where the scenario holds it; with no annotation, it is no option

    def check(self, model: Model) -> list[str]:
        for key in self.needs:
            if lacking := [i for i, aquifer in enumerate(model.aquifers) if not KEYS[key].is_given(aquifer)]:
                raise InputError(
                    f"The rule {self.name} needs a {key} for every aquifer, and {model.names[lacking[0]]!r} has none. "
                    "Add it, or choose a rule that does not use costs.",
                    ("aquifers", lacking[0]),
                )
        return []

    def shape(self, model: Model) -> Hashable | None:
        """Return what variants side by side must share, or None if it works from one model's numbers."""
        return None

    def started(self, model: Model) -> Self:
        """A copy that serves one block, with its options in the model's units."""
        rule = measured(self, model, self.key)
        rule.start(model)
        return rule

    def start(self, model: Model) -> None:
        self.model = model

    def split(self, request: Request) -> Array:
        """Split the amount within each aquifer's own limit."""
        raise NotImplementedError

    def decide(self, request: Request) -> Array:
        return fitted(self.split, request)

    @property
    def label(self) -> str:
        return label(self)


class ClosedForm(Rule):
    """A rule that reads all its numbers from the request, and so can serve variants side by side."""

    def shape(self, model: Model) -> Hashable | None:
        return self.name, astuple(self)


class Function(Rule):
    """A user's function as a rule."""

    def __init__(self, function: Split) -> None:
        self.function = function

    def split(self, request: Request) -> Array:
        return np.array(self.function(request), dtype=float)

    @property
    def label(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)


class Pair(Policy):
    def __init__(self, recharge: Rule, withdrawal: Rule) -> None:
        self.rules = (recharge, withdrawal)
        self.name = f"{recharge.label}+{withdrawal.label}"
        self._is_built_in = not any(isinstance(rule, Function) for rule in self.rules)

    def check(self, model: Model) -> list[str]:
        if not model.aquifers:
            return []
        notes = [note for rule in self.rules for note in rule.check(model)]
        if any(aquifer.annual_take_limit != np.inf for aquifer in model.aquifers) and len(model.aquifers) > 1:
            notes.append(PACING_NOTE)
        return notes

    def _shape(self, model: Model) -> Hashable | None:
        shapes = tuple(rule.shape(model) for rule in self.rules)
        return None if None in shapes else shapes

    def start(self, block: Block) -> None:
        if block.model.aquifers:
            recharge, withdrawal = self.rules
            self.rules = (recharge.started(block.model), withdrawal.started(block.model))

    def recharge(self, request: Request) -> Array:
        recharge, _ = self.rules
        return recharge.decide(request)

    def withdraw(self, request: Request) -> Array:
        _, withdrawal = self.rules
        return withdrawal.decide(request)
