"""The accounts' keys on one date, as arrays for the rules."""

import copy
from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

import numpy as np

from ..arrays import Array, columns, sealed
from ..model import KEYS, RATE_KEYS, Account, Key, Model, nameplate
from .variants import Variants, by_variant


def escalation(rate: float | Array, model: Model, month: int | Array) -> float | Array:
    """Return what prices have been multiplied by. They step up on each anniversary of the scenario's start."""
    return (1 + rate) ** ((model.elapsed + month) // 12)


def escalation_rates(model: Model, accounts: Sequence[Account]) -> list[float]:
    """List the yearly rise of each account's prices."""
    return [model.price_escalation if a.price_escalation is None else a.price_escalation for a in accounts]


class Nameplates:
    """Each key's value in an average month, as a read-only (aquifer, 1) array under the key's own name.

    A rule reads them from `request.terms`, and a process from `block.terms`. They follow the dated events. A price is
    escalated, and one that was not given is 0. An unlimited rate counts as the capacity each month.

    Args:
        model: The system.
        accounts: Those of its accounts whose keys are wanted, such as `model.aquifers`.
        month: The months since the run's start, up to which prices have escalated.

    Attributes:
        capacity: The most that each holds, in the scenario's unit.
        min_storage: The storage that cannot be taken.
        max_pumping: The most that can be taken in a month.
        max_recharge: The most that can be put in a month.
        annual_take_limit: The most that can be taken in a contract year, or infinity.
        annual_put_limit: The most that can be put in a contract year, or infinity.
        recovery: The share of recharge that can be recovered.
        annual_loss: The share of storage that is lost in a year.
        is_open: 1 if it is open, and otherwise 0.
        recharge_cost: The price of putting one unit in, in the scenario's currency.
        use_cost: The price of taking one unit out.
        use_value: What one unit is worth once it is out.

    Examples:
        >>> from aquibank import studies
        >>> studies.start("paper-example-1").month.request("withdrawal").terms.max_pumping.shape
        (4, 1)
    """

    capacity: Array
    initial_storage: Array
    min_storage: Array
    max_pumping: Array
    max_recharge: Array
    annual_take_limit: Array
    annual_put_limit: Array
    recovery: Array
    annual_loss: Array
    is_open: Array
    recharge_cost: Array
    use_cost: Array
    use_value: Array
    annual_fee: Array
    availability_mean: Array
    availability_sd: Array
    concentration: Array

    def __init__(self, model: Model, accounts: Sequence[Account], month: int = 0) -> None:
        self._variants, self._month = Variants([model], range(1)), month
        self._accounts: Sequence[Sequence[Account]] = [accounts]  # (variant, account)
        self._which: Array | None = None  # the realizations that were picked, or None for all
        self._as_given: dict[str, Array] = {}  # (account, variant or 1), before escalation

    if not TYPE_CHECKING:  # so that the type checker knows only the names above

        def __getattr__(self, name: str) -> Array:
            if name not in KEYS:
                raise AttributeError(f"The accounts have no key {name!r}.")
            vars(self)[name] = values = sealed(self._of(KEYS[name]))
            return values

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in KEYS}  # a copy would be writable

    def _in_month(self, month: int) -> Self:
        """Return the same keys with the prices of another month."""
        later = copy.copy(self)
        later._month = month
        return later

    def _pick(self, which: Array) -> Self:
        """Return the keys of some of the realizations."""
        if len(self._accounts) == 1:
            return self
        some = copy.copy(self)
        some._which = which if self._which is None else self._which[which]
        return some

    def _of(self, key: Key) -> Array:
        values = self._given(key)
        if key in RATE_KEYS.values():
            values = np.where(values == np.inf, self._given(Account.capacity), values)
        if key.escalates:
            values = values * escalation(self._given(Account.price_escalation), self._variants.model, self._month)
        if values.shape[1] == 1:
            return values.copy()
        values = self._variants.spread(values)
        return values if self._which is None else columns(values, self._which)

    def _given(self, key: Key) -> Array:
        if key.name not in self._as_given:
            if key is Account.price_escalation:
                values = by_variant(list(map(escalation_rates, self._variants.models, self._accounts)))
            else:
                values = by_variant([[nameplate(key.of(account)) for account in own] for own in self._accounts])
            of_first_variant = values[:, :1]
            variants_agree = (values == of_first_variant).all()
            self._as_given[key.name] = of_first_variant if variants_agree else values
        return self._as_given[key.name]


def side_by_side(variants: Variants, accounts: Sequence[Sequence[Account]], month: int) -> Nameplates:
    """Return the keys of each variant's accounts. Where they differ, a key has a column for each realization."""
    nameplates = Nameplates(variants.model, accounts[0], month)
    nameplates._variants, nameplates._accounts = variants, accounts
    return nameplates
