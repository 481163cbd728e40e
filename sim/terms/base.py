"""What a term is."""

from collections.abc import Iterator
from typing import Any, ClassVar

import simpy

from ..block import Block, Phase, Steps, clock
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from ..model import DEFAULTS, Model
from ..results.variable import Variable


class Term:
    """One term of one block: its process, its cause of shortage, its results and its part in a linear program.

    A term that defines neither `foresee` nor `rows` is left out of the program and named as relaxed. The bound then
    still holds, so long as the term only limits, loses or costs.
    """

    name: ClassVar[str]
    keys: ClassVar[dict[str, Any]] = {}  # the keys of an account that it reads, and their defaults
    rank: ClassVar[int] = 20  # from 0 to 31: within a phase the lower acts first
    cause: ClassVar[str | None] = None  # of shortage, if it has one of its own to give to `block.cap` or `block.scale`
    rehearsed: ClassVar[bool] = False  # whether it does the same whatever the policy, so that foresight can run it
    variables: ClassVar[dict[str, Variable]] = {}  # each is read from the term

    def __init_subclass__(cls) -> None:
        DEFAULTS.update(cls.keys)

    def __init__(self, block: Block) -> None:
        self.block, self.model = block, block.model

    @classmethod
    def used(cls, model: Model) -> object:
        return any(map(model.uses, cls.keys))

    @classmethod
    def numbers_held(cls, model: Model) -> int:
        """For each realization, beyond a few for each account. Blocks are sized by it."""
        return 0

    def process(self) -> Steps:
        """Its simpy process."""
        yield from ()

    def foresee(self, outlook: Outlook) -> None:
        """Change the bounds, prices and coefficients of the months ahead."""
        if type(self).rows is Term.rows:
            outlook.relaxed.add(self.name)

    def rows(self, program: Horizon) -> None:
        """Add variables and rows of its own."""

    def at(self, month: int, phase: Phase) -> simpy.Event:
        env = self.block.env
        return simpy.Timeout(env, clock(month, phase, self.rank) - env.now)

    def monthly(self, phase: Phase) -> Iterator[simpy.Event]:
        env, into = self.block.env, clock(0, phase, self.rank)
        return (simpy.Timeout(env, month + into - env.now) for month in range(self.model.months))
