"""How a key of an account is declared. The engine, the studies and `check` know a key by its declaration alone."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Generic, Literal, Protocol, Self, TypeVar, cast, overload

from .values import Rate, nameplate, raised

Side = Literal["recharge", "withdrawal"]
ValueT = TypeVar("ValueT")
KEYS: dict[str, "Key"] = {}  # every key that has been declared, by name


class Words(Protocol):
    """Writes numbers as the scenario's user would."""

    def volume(self, value: float) -> str: ...

    def share(self, value: float) -> str: ...

    def value(self, value: float, measure: str) -> str:
        """Write a length, an area, or any other measure of the scenario's."""


class Key(Generic[ValueT]):
    """One key of an account, with the type of its value.

    A key that only its own term reads is declared in that term's file, and is read with `KEY.of(account)`. One that
    others read too is declared on `Account`, where `Account.capacity` is the key and `account.capacity` its value.
    """

    def __init__(
        self,
        name: str,
        default: ValueT,
        *,
        escalates: bool = False,
        is_history: bool = False,
        adds_to: "Key | None" = None,
        needs: "Key | None" = None,
        made_by: Callable[..., object] | None = None,
        in_words: Callable[[ValueT, Words], str] | None = None,
    ) -> None:
        self.name, self.default = name, default
        self.escalates = escalates  # it is a price, and steps up each year
        self.is_history = is_history  # it says what happened before the run, and does not hold for a later start
        self.adds_to = adds_to  # a price that it is a part of, and so stands in for where that is not given
        self.needs = needs  # another key that the account must then have
        self.made_by = made_by  # makes the value, or each of a list, from a block of keys in the model's units
        self.in_words = in_words  # for `check` and the report, where the value is more than a number
        KEYS[name] = self

    def of(self, account: object) -> ValueT:
        return cast(ValueT, vars(account).get(self.name, self.default))

    def is_given(self, account: object) -> bool:
        """Tell whether an account has this price, or a key that adds to it."""
        return any(key.of(account) is not None for key in KEYS.values() if self in (key, key.adds_to))

    if TYPE_CHECKING:  # an account holds all its values itself, so this only tells the type checker of them

        @overload
        def __get__(self, account: None, owner: type) -> Self: ...

        @overload
        def __get__(self, account: object, owner: type) -> ValueT: ...

        def __get__(self, account: object, owner: type) -> Self | ValueT: ...


class SeriesKey(Key[bool]):
    """A key that gives an aquifer a series, which is drawn with the futures. Its value says whether there is one."""

    def __init__(self, name: str, *, fills: bool) -> None:
        super().__init__(name, False)
        self.fills = fills  # it adds water, and so is low in a dry year; otherwise it takes water, and is high

    @property
    def words(self) -> str:
        return self.name.replace("_", " ")


def series_keys() -> list[SeriesKey]:
    return [key for key in KEYS.values() if isinstance(key, SeriesKey)]


class LimitKey(Key[ValueT]):
    """A key that holds water back. `plan` says what more of it is worth, and `stress` tries easing it.

    A key whose value is more than a number or a rate overrides the three methods.
    """

    def __init__(
        self,
        name: str,
        default: ValueT,
        *,
        side: Side | None,
        months: int = 0,
        is_floor: bool = False,
        rises_with: Key | None = None,
        made_by: Callable[..., ValueT] | None = None,
        in_words: Callable[[ValueT, Words], str] | None = None,
    ) -> None:
        super().__init__(name, default, made_by=made_by, in_words=in_words)
        self.side = side  # whose flow it caps; None for a level of storage
        self.is_floor = is_floor  # it is eased by lowering it
        self.rises_with = rises_with  # more of that key is of no use unless this rises as much
        self._months = months

    def size(self, value: ValueT) -> float:
        """Return the limit as one volume, which is infinite where there is none."""
        return nameplate(cast(Rate, value))

    def months(self, value: ValueT) -> int:
        """Return the months over which that volume may move, or 0 for a level of storage."""
        return self._months

    def raised(self, value: ValueT, step: float) -> ValueT:
        return cast(ValueT, raised(cast(Rate, value), step))
