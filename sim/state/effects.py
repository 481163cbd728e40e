"""What a term can do to a month.

A term offers each effect once, with an array of its own that it keeps up to date. The engine combines them, so no
term can undo what another has done, and whoever asks what a term affects reads the same list.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..arrays import Array, ByAccount, ByRealization, total
from ..model import Side

# A shortage is charged to the limits on a rate in this order. A cause of a term's own comes after them.
RATE_CAUSES = ("pumps", "availability", "annual_limit")


class Effect:
    def hinders(self, side: Side) -> bool:
        """Tell whether it can shorten how long a withdrawal lasts, or lengthen how long a recharge takes."""
        return False


@dataclass(frozen=True, eq=False)
class RateLimit(Effect):
    side: Side
    values: ByAccount
    cause: str  # of the shortage that it brings

    def hinders(self, side: Side) -> bool:
        return side == self.side


@dataclass(frozen=True, eq=False)
class RateFactor(RateLimit):
    """Multiplies the month's rates. Factors multiply together."""


@dataclass(frozen=True, eq=False)
class RateCap(RateLimit):
    """The most that may move this month. The lowest cap holds."""

    renews_yearly: bool = False  # it is what is left of the contract year's limit, which a policy may want to pace


@dataclass(frozen=True, eq=False)
class Lock(Effect):
    """Water that is stored, but may not be taken this month. Locks add up."""

    values: ByAccount

    def hinders(self, side: Side) -> bool:
        return side == "withdrawal"


@dataclass(frozen=True, eq=False)
class Available(Effect):
    """The result's `availability`. Where that is hidden, it is the share of an order that arrives. They multiply."""

    values: ByAccount


@dataclass(frozen=True, eq=False)
class TakePriceFactor(Effect):
    """Multiplies the price of taking water. Factors multiply together."""

    values: ByAccount


@dataclass(frozen=True, eq=False)
class TakeSurcharge(Effect):
    """Is added to the price of taking water, after any factors. Surcharges add up."""

    values: ByAccount


@dataclass(frozen=True, eq=False)
class AccountCharge(Effect):
    """Money that each account costs this month, whatever it moves. Charges add up."""

    values: ByAccount


@dataclass(frozen=True, eq=False)
class AgencyCharge(Effect):
    """Money that the month costs and that belongs to no account. Charges add up."""

    values: ByRealization


@dataclass(frozen=True, eq=False)
class Ration(Effect):
    """Demand that is cut before any water is supplied. The deepest cut holds."""

    values: ByRealization


class Drains(Effect):
    """The term takes water out of storage, through `State.drain`, `keep_share` or `lose_oldest`."""

    def hinders(self, side: Side) -> bool:
        return side == "withdrawal"


class Fills(Effect):
    """The term adds water to storage, through `State.gain`."""


class ChangesKeys(Effect):
    """The term gives the accounts new keys as the run goes on."""

    def hinders(self, side: Side) -> bool:
        return True


class Effects:
    """The effects of all the active terms, combined. An array that is returned may be a term's own: only read it."""

    def __init__(self, shape: tuple[int, int], effects: Iterable[Effect] = ()) -> None:
        effects = list(effects)
        self._zeros, self._ones, self._endless = np.zeros(shape), np.ones(shape), np.full(shape, np.inf)
        self._rate_limits = _in_order([effect for effect in effects if isinstance(effect, RateLimit)])
        self._for_one_month: list[RateLimit] = []
        self._locks = [effect.values for effect in effects if isinstance(effect, Lock)]
        self._available = [effect.values for effect in effects if isinstance(effect, Available)]
        self._price_factors = [effect.values for effect in effects if isinstance(effect, TakePriceFactor)]
        self._surcharges = [effect.values for effect in effects if isinstance(effect, TakeSurcharge)]
        self._account_charges = [effect.values for effect in effects if isinstance(effect, AccountCharge)]
        self._agency_charges = [effect.values for effect in effects if isinstance(effect, AgencyCharge)]
        self._rations = [effect.values for effect in effects if isinstance(effect, Ration)]

    def add_for_one_month(self, limit: RateLimit) -> None:
        self._for_one_month.append(limit)

    def open_month(self) -> None:
        self._for_one_month.clear()

    def rates(self, side: Side, unhindered: Array) -> tuple[Array, dict[str, Array]]:
        """Return the month's rates, and what they were once each cause's limits had been laid on."""
        rate, by_cause = unhindered, {"pumps": unhindered}
        for limit in self._limits_of(side):
            rate = np.minimum(rate, limit.values) if isinstance(limit, RateCap) else rate * limit.values
            by_cause[limit.cause] = rate
        return rate, by_cause

    def in_service(self, side: Side) -> Array:
        """Return the share of each rate that availability, outages and closures leave."""
        limits = self._limits_of(side)
        factors = [one.values for one in limits if isinstance(one, RateFactor) and one.cause == "availability"]
        return _combined(np.multiply, factors, self._ones)

    def annual_left(self, side: Side) -> Array:
        """Return what is left of each contract year's limit."""
        caps = [one.values for one in self._rate_limits[side] if isinstance(one, RateCap) and one.renews_yearly]
        return _combined(np.minimum, caps, self._endless)

    @property
    def has_locks(self) -> bool:
        return bool(self._locks)

    def locked(self) -> Array:
        return _combined(np.add, self._locks, self._zeros)

    def availability(self) -> Array:
        return _combined(np.multiply, self._available, self._ones)

    @property
    def changes_take_price(self) -> bool:
        return bool(self._price_factors or self._surcharges)

    def take_price(self, unchanged: Array) -> Array:
        return reduce(np.add, self._surcharges, reduce(np.multiply, self._price_factors, unchanged))

    def surcharge(self) -> Array:
        """Return what is added to the price of taking water, as (account, realization or 1)."""
        return _combined(np.add, self._surcharges, self._zeros[:, :1])

    def account_charges(self) -> Array:
        return _combined(np.add, self._account_charges, self._zeros)

    def add_charges(self, cost: Array) -> None:
        for charge in self._account_charges:
            cost += total(charge)
        for charge in self._agency_charges:
            cost += charge

    def set_rationed(self, rationed: Array) -> None:
        if self._rations:
            rationed[:] = reduce(np.maximum, self._rations)

    def _limits_of(self, side: Side) -> list[RateLimit]:
        if not self._for_one_month:
            return self._rate_limits[side]
        return _in_order([*self._rate_limits[side], *self._for_one_month])[side]


def _in_order(limits: Sequence[RateLimit]) -> dict[Side, list[RateLimit]]:
    """Sort each side's limits by their cause, and within one cause the factors before the caps."""

    def place(limit: RateLimit) -> tuple[int, str, bool]:
        usual = RATE_CAUSES.index(limit.cause) if limit.cause in RATE_CAUSES else len(RATE_CAUSES)
        return usual, limit.cause, isinstance(limit, RateCap)

    ordered = sorted(limits, key=place)
    sides: tuple[Side, Side] = ("recharge", "withdrawal")
    return {side: [limit for limit in ordered if limit.side == side] for side in sides}


def _combined(combine: np.ufunc, arrays: Sequence[Array], if_none: Array) -> Array:
    return reduce(combine, arrays) if arrays else if_none
