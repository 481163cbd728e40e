"""How a result variable is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from ..arrays import Array
from ..model import Model

Unit = Literal["volume", "money", "month", "length", "kWh", "1"]
OwnerT = TypeVar("OwnerT")


def _always(model: Model) -> bool:
    return True


@dataclass(frozen=True)
class Variable(Generic[OwnerT]):
    """`read` gives (realization,), or (`along`, realization). It may give every account's row for one kind's."""

    leading: tuple[str, ...]
    unit: Unit
    meaning: str
    read: Callable[[OwnerT], Array]
    along: str | None = None
    when: Callable[[Model], object] = _always
    summed: bool = False  # over the month, as against a state at its end
    sparse: bool = False  # mostly zero, and so worth compressing

    @property
    def dims(self) -> tuple[str, ...]:
        return (*self.leading, self.along) if self.along else self.leading

    @property
    def is_monthly(self) -> bool:
        return "time" in self.leading

    def attributes(self, model: Model) -> dict[str, str]:
        units = {"volume": model.unit, "money": model.currency, "length": model.length_unit}.get(self.unit, self.unit)
        described = {"long_name": self.meaning, "units": units}
        if self.summed:
            described["cell_methods"] = "time: sum"
        return described


def monthly(
    unit: Unit,
    meaning: str,
    read: Callable[[OwnerT], Array],
    along: str | None = None,
    *,
    when: Callable[[Model], object] = _always,
    summed: bool = False,
    sparse: bool = False,
) -> Variable[OwnerT]:
    """Declare a trajectory, which is read when each month closes."""
    return Variable(("realization", "time"), unit, meaning, read, along, when, summed, sparse)


def metric(
    unit: Unit,
    meaning: str,
    read: Callable[[OwnerT], Array],
    along: str | None = None,
    *,
    when: Callable[[Model], object] = _always,
) -> Variable[OwnerT]:
    """Declare one figure for each realization, which is read when the last month has closed."""
    return Variable(("member",), unit, meaning, read, along, when)


def constant(
    unit: Unit, meaning: str, read: Callable[[Model], Array], along: str, *, when: Callable[[Model], object] = _always
) -> Variable[Model]:
    """Declare one figure for each label of a dimension, which is read from the model."""
    return Variable((), unit, meaning, read, along, when)
