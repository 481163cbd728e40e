"""A rule decides one side of the month. A pair of rules is a policy."""

import copy
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from ...sim import Block, InputError, Policy, Request
from ...sim.internal import Array, Model, Side
from .constraints import Split, fitted


@dataclass
class Rule:
    """Its fields are the options that a scenario may give."""

    name: ClassVar[str]
    side: ClassVar[Side]
    needs: ClassVar[tuple[str, ...]] = ()  # keys that every aquifer must have

    def check(self, model: Model) -> list[str]:
        for key in self.needs:
            if lacking := [i for i, aquifer in enumerate(model.aquifers) if getattr(aquifer, key) is None]:
                raise InputError(
                    f"The rule {self.name} needs a {key} for every aquifer, and {model.names[lacking[0]]!r} has none. "
                    "Add it, or choose a rule that does not use costs.",
                    ("aquifers", lacking[0]),
                )
        return []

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

    def check(self, model: Model) -> list[str]:
        return [note for rule in self.rules for note in rule.check(model)]

    def start(self, block: Block) -> None:
        self.rules = (copy.copy(self.rules[0]), copy.copy(self.rules[1]))
        for rule in self.rules:
            rule.start(block.model)

    def recharge(self, request: Request) -> Array:
        return self.rules[0].decide(request)

    def withdraw(self, request: Request) -> Array:
        return self.rules[1].decide(request)


def label(named: Any) -> str:
    """A dataclass's name, with the options that differ from their defaults."""
    given = [(f.name, value) for f in fields(named) if (value := getattr(named, f.name)) != f.default]
    options = ", ".join(f"{key}={value if isinstance(value, str) else format(value, '.6g')}" for key, value in given)
    return f"{named.name}({options})" if options else named.name
