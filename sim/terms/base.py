"""What a term is."""

from collections.abc import Iterator, Mapping
from enum import Enum, IntEnum, auto
from typing import ClassVar, NamedTuple, Self

from ..arrays import Array
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from ..model import Key, Model, Side
from ..model.limits import Limit
from ..state.clock import Act, Turn
from ..state.effects import Effect, RateCap
from ..state.state import State
from .variable import Variable

Remembered = dict[str, int | dict[str, float] | dict[str, list[float]]]  # some of it is by the account's name


class Layer(IntEnum):
    """The order of the terms. In a linear program, each builds on what the layers before it have foreseen."""

    STORAGE = auto()  # what enters and leaves by itself
    IN_TRANSIT = auto()
    RESERVE = auto()
    FLOWS = auto()
    SURCHARGES = auto()


class InPlan(Enum):
    """How `plan` counts a term in a duration."""

    BY_RUNNING = auto()  # the plan is stepped through the engine
    AT_ONCE = auto()  # the first month's limits say all that it does, so the paper's arithmetic holds
    LEFT_OUT = auto()  # it depends on a future that a plan does not have; `steadied` removes it, and a note names it


class Period(NamedTuple):
    """The months that `plan` splits an amount over, all at once."""

    side: Side
    shares: Array  # (month,): how much of each month lies in it
    is_steady: bool  # whether the water moves at one rate throughout, or as it can
    rates: Array  # (month, account): the most that could move in each month, by the rates alone
    outlook: Outlook


class Term:
    """One term of one block. Its state is the arrays that it declares, each with the realization as its last axis.

    It makes them in `__init__`, writes into them in its `turns`, and offers some as its `effects`. A term that
    defines no more than that is counted by `run`, `plan` and every study. The linear programs name it as left out, and
    the bound still holds, so long as the term only limits, loses or costs.
    """

    kinds: ClassVar[list[type["Term"]]] = []  # every subclass that has been defined

    name: ClassVar[str]  # as a scenario's key, in notes and in the result's `relaxed`
    keys: ClassVar[tuple[Key, ...]] = ()  # the keys of an account that bring it into a model
    layer: ClassVar[Layer] = Layer.FLOWS
    cause: ClassVar[str | None] = None  # of shortage, if it has one of its own
    rehearsed: ClassVar[bool] = False  # whether it does the same whatever the policy, so that foresight can run it
    in_plan: ClassVar[InPlan] = InPlan.BY_RUNNING

    def __init_subclass__(cls) -> None:
        Term.kinds.append(cls)

    def __init__(self, state: State) -> None:
        """Make the term's arrays, as they stand before the first month."""

    # In a run.

    @classmethod
    def used(cls, model: Model) -> bool:
        return any(map(model.uses, cls.keys))

    @classmethod
    def numbers_held(cls, model: Model) -> int:
        """Count what it keeps for each realization, beyond a few numbers for each account. Blocks are sized by it."""
        return 0

    def turns(self) -> Mapping[Turn, Act]:
        """Say what it does in which turns of every month."""
        return {}

    def effects(self) -> list[Effect]:
        return []

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        """Declare what it adds to a result."""
        return {}

    @classmethod
    def constants(cls) -> dict[str, Variable[Model]]:
        """Declare what it adds to a result that is the same in every month and realization."""
        return {}

    def today(self, state: State) -> Remembered:
        """Say what it remembers once a month has closed, in the first column, under the keys of a scenario's `today`.

        It reads the same back from its keys that are `is_history`, or from the model's `today`.
        """
        return {}

    # In the linear programs of `lookahead` and `perfect-foresight`.

    def foresee(self, outlook: Outlook) -> None:
        """Change the bounds, prices and coefficients of the months ahead."""
        outlook.left_out.add(self.name)

    def rows(self, program: Horizon) -> None:
        """Add variables and rows of its own. A term that does also overrides `foresee`, if only to do nothing."""

    # In the studies.

    @classmethod
    def is_random(cls, model: Model) -> bool:
        return False

    @classmethod
    def without_chance(cls, model: Model) -> Model:
        """Return the model with this term's random part at its usual value."""
        return model

    @classmethod
    def steadied(cls, model: Model) -> Model:
        """Return the model as `plan` runs it: on one deficit or surplus for ever, with nothing left to chance."""
        return cls.without_chance(model)

    @classmethod
    def plan_notes(cls, model: Model, at_mean: bool) -> Iterator[str]:
        """Say what a plan that pumps takes for granted of it. Rule 6 alone does not take chance `at_mean`."""
        yield from ()

    def widen(self, period: Period) -> None:
        """Turn the first month's caps into those of the whole period. By default each month is as the first."""
        for effect in self.effects():
            if isinstance(effect, RateCap):
                effect.values[:] *= period.shares.sum()

    @classmethod
    def limits(cls, model: Model) -> Iterator[Limit]:
        """Yield its limits that belong to no one account. Those that do are known by their `LimitKey`."""
        yield from ()
