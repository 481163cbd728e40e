"""The aquifers, reservoirs and purchases, and the keys of theirs that more than one part of the engine reads."""

from math import inf
from typing import Self

from .keys import KEYS, Key, LimitKey, SeriesKey, Side
from .values import Rate, Varying


class Account:
    """Somewhere that water can be put or taken from. Storage is recoverable water."""

    max_pumping = LimitKey[Rate]("max_pumping", inf, side="withdrawal", months=1)
    max_recharge = LimitKey[Rate]("max_recharge", inf, side="recharge", months=1)
    initial_storage = Key("initial_storage", 0.0)
    capacity = LimitKey("capacity", 0.0, side=None)
    min_storage = LimitKey("min_storage", 0.0, side=None, is_floor=True)
    annual_take_limit = LimitKey[Varying]("annual_take_limit", inf, side="withdrawal", months=12)
    annual_put_limit = LimitKey[Varying]("annual_put_limit", inf, side="recharge", months=12)
    contract_year_start = Key[int | None]("contract_year_start", None)  # a calendar month; None follows the water year
    recovery = Key("recovery", 1.0)
    annual_loss = Key[Varying]("annual_loss", 0.0)
    natural_recharge = SeriesKey("natural_recharge", fills=True)
    is_open = Key("is_open", True)
    recharge_cost = Key[Varying | None]("recharge_cost", None, escalates=True)
    use_cost = Key[Varying | None]("use_cost", None, escalates=True)
    use_value = Key[Varying | None]("use_value", None, escalates=True)
    annual_fee = Key[Varying]("annual_fee", 0.0, escalates=True)
    price_escalation = Key[float | None]("price_escalation", None)  # None follows the model's
    availability_mean = Key("availability_mean", 1.0)
    availability_sd = Key("availability_sd", 0.0)
    # Rows of (the last twelve months' supply as a share of normal, factor), rising.
    availability_by_supply = Key[tuple[tuple[float, float], ...]]("availability_by_supply", ())
    concentration = Key[float | None]("concentration", None, in_words=lambda value, words: f"{value:g} mg/L")

    def __init__(
        self,
        name: str,
        capacity: float,
        max_pumping: Rate,
        max_recharge: Rate,
        initial_storage: float = 0.0,
        **keys: object,
    ) -> None:
        _check_are_read(keys)
        self.name = name
        values = vars(self)
        values.update({key.name: key.default for key in KEYS.values()})
        values.update(capacity=capacity, max_pumping=max_pumping, max_recharge=max_recharge)
        values.update(initial_storage=initial_storage, **keys)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        given = (f"{key.name}={key.of(self)!r}" for key in KEYS.values() if key.of(self) != key.default)
        return f"{type(self).__name__}({', '.join([repr(self.name), *given])})"

    @property
    def kind(self) -> str:
        """Its kind, in a word: aquifer, reservoir or purchase."""
        return type(self).__name__.lower()

    def changed(self, **keys: object) -> Self:
        """Return a copy with other values for these keys."""
        _check_are_read(keys)
        other = object.__new__(type(self))
        vars(other).update(vars(self) | keys)
        return other

    def without_history(self) -> Self:
        """Return a copy that has used nothing of its limits before the run."""
        return self.changed(**{key.name: key.default for key in KEYS.values() if key.is_history})


def _check_are_read(keys: dict[str, object]) -> None:
    if unknown := keys.keys() - KEYS.keys() - {"name"}:
        raise TypeError(f"No term of the engine reads {sorted(unknown)}.")


class Aquifer(Account):
    """A bank."""


class Reservoir(Account):
    """Surface storage or carryover. Its `max_pumping` is its release, and its `max_recharge` its fill."""


class Purchase(Account):
    """Water that comes only when bought. It holds nothing and never runs out.

    Its `capacity` and `max_recharge` are 0. Its rate, its yearly limit and its price are its `max_pumping`,
    `annual_take_limit` and `use_cost`.
    """


RATE_KEYS: dict[Side, LimitKey[Rate]] = {"recharge": Account.max_recharge, "withdrawal": Account.max_pumping}
