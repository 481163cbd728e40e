"""How a model reads what a user has typed in a policy. Units and names of months are known only to a scenario."""

from collections.abc import Sequence
from typing import Any

from .signals import Signal
from .values import Level


class Reads:
    """This one takes only plain numbers. A scenario gives its model one that takes all that the scenario does."""

    def __call__(self, value: float | str, kind: str, days: float | None = None) -> float:
        """Read a volume, a rate or a price as a user types it, such as ("350 cfs", "rate"), in the model's units."""
        return float(value)

    def month(self, value: Any) -> int:
        """Read a calendar month, with 1 for January."""
        return int(value)

    def flag(self, value: Any) -> bool:
        return bool(value)

    def twelve(self, values: Any) -> Sequence[Any]:
        """Return the values that are given for the calendar months, from January."""
        return list(values)

    def bound(self, value: Any, signal: Signal | None, stores: Sequence[int] = ()) -> Level:
        """Read something that a signal is compared with, or with None a level of some `stores`."""
        return float(value)
