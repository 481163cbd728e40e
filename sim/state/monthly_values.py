"""Limits, prices, losses and levels as they stand in the present month."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from ..arrays import FREE, Array
from ..model import BySignal, Rate, Schedule, nameplate
from .nameplates import escalation
from .signals import Signals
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
        escalates = escalation_rates is not None and escalation_rates.any()
        self._rates = escalation_rates if escalates else None
        self._schedules: dict[int, Array] = {}  # by row, as (month, variant)
        self._tables: dict[int, tuple[str, Table]] = {}  # by row, with the signal that it follows
        for row, of_each_variant in enumerate(zip(*values, strict=True)):
            first = of_each_variant[0]  # the others are of its kind
            if isinstance(first, Schedule):
                schedules = cast(Sequence[Schedule], of_each_variant)
                self._schedules[row] = by_variant([one.values for one in schedules])
            elif isinstance(first, BySignal):
                tables = cast(Sequence[BySignal], of_each_variant)
                edges, cells = by_variant([one.edges for one in tables]), by_variant([one.values for one in tables])
                self._tables[row] = first.signal.name, Table(edges, cells, first.steps)
        self.varies = bool(self._schedules or self._tables)  # from month to month
        self.may_change = self.varies or self._rates is not None
        self.now = variants.spread(self._nameplates)
        self._growth = np.ones(self._nameplates.shape)
        self._month = -1  # that they were last asked for
        self.changed_in = -1  # the last month in which any was worked out again

    def at(self, month: int, signals: Signals) -> Array:
        """Return the month's values. The array is used again for later months."""
        if self.may_change and month != self._month:
            self._work_out(month, signals)
            self._month = month
        return self.now

    def _work_out(self, month: int, signals: Signals) -> None:
        model = self._variants.model
        is_new_year = self._month < 0 or (model.elapsed + month) // 12 != (model.elapsed + self._month) // 12
        steps_up = self._rates is not None and is_new_year
        if steps_up and self._rates is not None:
            self._growth[:] = escalation(self._rates, model, month)
            self._variants.spread(self._nameplates * self._growth, out=self.now)
            self.changed_in = month
        for row, schedule in self._schedules.items():
            self._variants.spread(schedule[month], out=self.now[row])
            self.changed_in = month
        for row, (signal, table) in self._tables.items():
            follows_calendar = table.values.ndim == 3  # (month, row, variant)
            if steps_up or follows_calendar or signals.changed_in[signal] > self._month:
                cells = table.values[month] if follows_calendar else table.values
                Table(table.edges, cells * self._growth[row], table.steps).read(signals.now[signal], self.now[row])
                self.changed_in = month
