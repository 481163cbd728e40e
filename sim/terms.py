"""The aquifers' terms on one date, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from .arrays import Array
from .model import Aquifer, Model, Rate, Schedule


def nameplate(rate: Rate | None) -> float:
    return rate.nameplate if isinstance(rate, Schedule) else rate or 0.0


def rate_in(rate: Rate, month: int) -> float:
    return float(rate.values[month]) if isinstance(rate, Schedule) else rate


def escalation(rate: float | Array, month: int) -> float | Array:
    """Prices step up on each anniversary of the run's start."""
    return (1 + rate) ** (month // 12)


@dataclass(frozen=True, eq=False)
class Terms:
    """Nameplate values, each (aquifer, 1) and read-only. Prices are escalated; one that was not given is 0."""

    capacity: Array
    min_storage: Array
    max_pumping: Array
    max_recharge: Array
    recovery: Array
    annual_loss: Array
    annual_take_limit: Array
    annual_put_limit: Array
    is_open: Array
    recharge_cost: Array
    use_cost: Array
    use_value: Array
    annual_fee: Array

    @classmethod
    def of(cls, model: Model, aquifers: Sequence[Aquifer], month: int) -> Self:
        values = {f.name: np.array([[nameplate(getattr(a, f.name))] for a in aquifers], float) for f in fields(cls)}
        rates = [[model.price_escalation if a.price_escalation is None else a.price_escalation] for a in aquifers]
        for price in ("recharge_cost", "use_cost", "use_value", "annual_fee"):
            values[price] *= escalation(np.array(rates), month)
        for column in values.values():
            column.flags.writeable = False
        return cls(**values)

    @property
    def monthly_retention(self) -> Array:
        """The share of storage that outlasts a month."""
        return (1 - self.annual_loss) ** (1 / 12)
