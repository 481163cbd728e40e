"""How a result variable is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from ..arrays import Array
from ..model import Model

Unit = Literal["volume", "money", "month", "1"]
Reader = Callable[[Any], Array]


@dataclass(frozen=True)
class Variable:
    """`read` gives (realization,), or (`along`, realization). It may give every account's row for one kind's."""

    leading: tuple[str, ...]
    unit: Unit
    meaning: str
    read: Reader
    along: str | None = None
    when: Callable[[Model], object] = lambda model: True
    summed: bool = False  # over the month, as against a state at its end
    sparse: bool = False  # mostly zero, and so worth compressing

    @property
    def dims(self) -> tuple[str, ...]:
        return (*self.leading, self.along) if self.along else self.leading

    @property
    def is_monthly(self) -> bool:
        return "time" in self.leading

    def attributes(self, model: Model) -> dict[str, str]:
        units = {"volume": model.unit, "money": model.currency}.get(self.unit, self.unit)
        return {"long_name": self.meaning, "units": units} | ({"cell_methods": "time: sum"} if self.summed else {})


def monthly(unit: Unit, meaning: str, read: Reader, along: str | None = None, **more: Any) -> Variable:
    """A trajectory, read when each month closes."""
    return Variable(("realization", "time"), unit, meaning, read, along, **more)


def metric(unit: Unit, meaning: str, read: Reader, along: str | None = None, **more: Any) -> Variable:
    """One figure for each realization, read when the run ends."""
    return Variable(("member",), unit, meaning, read, along, **more)
