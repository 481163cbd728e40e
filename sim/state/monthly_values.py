"""Limits, prices and losses as they stand in the present month."""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from ..arrays import FREE, Array
from ..model import BySource, Rate, Schedule, nameplate
from .nameplates import escalation
from .tables import Table
from .variants import Variants, by_variant


class MonthlyValues:
    """Some values of each variant as one (value, realization) array, which is worked out only when it may change."""

    def __init__(
        self,
        variants: Variants,
        values: Sequence[Sequence[Rate | None]],
        escalation_rates: Array | None = None,
        unlimited: float = FREE,
    ) -> None:
        """`values` is (variant, value). Prices have their yearly `escalation_rates`, as (value or 1, variant)."""
        self._variants = variants
        self._nameplates = by_variant([[nameplate(value) for value in own] for own in values])
        self._nameplates[self._nameplates == np.inf] = unlimited
        self._rates = escalation_rates if escalation_rates is not None and escalation_rates.any() else None
        self._schedules: dict[int, Array] = {}  # by row, as (month, variant)
        self._tables: dict[int, tuple[int, Table]] = {}  # by row, with the source that it follows
        for row, alike in enumerate(zip(*values, strict=True)):
            if isinstance(alike[0], Schedule):
                self._schedules[row] = by_variant([one.values for one in cast(Sequence[Schedule], alike)])
            elif isinstance(alike[0], BySource):
                tables = cast(Sequence[BySource], alike)
                edges, cells = by_variant([one.shares for one in tables]), by_variant([one.values for one in tables])
                self._tables[row] = alike[0].source, Table(edges, cells)
        self.varies = bool(self._schedules or self._tables)  # from month to month
        self._now = variants.spread(self._nameplates)
        self._growth = np.ones(self._nameplates.shape)
        self._month, self._year = -1, 0

    def at(self, month: int, shares: Mapping[int, Array]) -> Array:
        """Return the month's values, given each source's share. The array is used again for later months."""
        if month != self._month:
            self._month = month
            if self._rates is not None and month // 12 != self._year:
                self._year, self._growth[:] = month // 12, escalation(self._rates, month)
                self._variants.spread(self._nameplates * self._growth, out=self._now)
            for row, schedule in self._schedules.items():
                self._variants.spread(schedule[month], out=self._now[row])
            for row, (source, table) in self._tables.items():
                cells = table.values[month] if table.values.ndim == 3 else table.values
                if self._rates is not None:
                    cells = cells * self._growth[row]
                Table(table.edges, cells).read(shares[source], self._now[row])
        return self._now
