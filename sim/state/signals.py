"""The one place where signals are read: after a month's events, and before its losses."""

import numpy as np

from ..arrays import Array, ByRealization, total
from ..kernels import Line, LineOut, kernel
from ..model import Model, Signal, Traces, openings


class Signals:
    """An allocation holds for a year as a rule, so whatever follows one need seldom be worked out again."""

    now: dict[str, ByRealization]  # by name

    def __init__(self, model: Model, size: int) -> None:
        self._model, self._size = model, size
        self._followed: list[Signal] = []
        self._opened: dict[str, dict[int, list[int]]] = {}  # the stores of a projection that count, from each month on
        self.now = {}
        self.changed_in: dict[str, int] = {}  # the last month in which any realization's changed
        trigger = model.stage_trigger.signal
        for signal in (*model.signals, *model.followed_by_tables(), *([trigger] if trigger else [])):
            self.follow(signal)

    def follow(self, signal: Signal) -> Array:
        """Return the array that will hold a signal's value in each month. Ask before the first."""
        if signal.name not in self.now:
            self._followed.append(signal)
            self.now[signal.name] = np.full(self._size, np.nan)
            if signal.kind == "projection":
                counted = openings(self._model, signal.stores)
                self._opened[signal.name] = {month: stores.rows for month, stores in counted.items()}
        return self.now[signal.name]

    def read(self, month: int, traces: Traces, storage: Array) -> None:
        for signal in self._followed:
            if (series := signal.series(traces)) is None:
                reading = storage[signal.place]
            elif opened := self._opened.get(signal.name):
                last_opening = max(start for start in opened if start <= month)
                reading = series[month] + total(storage[opened[last_opening]])
            else:
                reading = series[month]
            if _take(reading, self.now[signal.name]):
                self.changed_in[signal.name] = month


@kernel
def _take(reading: Line, now: LineOut) -> bool:
    """Take each value that differs by more than a division's round-off, and tell whether any does."""
    changes = 0
    for k in range(len(now)):
        new = reading[k] if len(reading) > 1 else reading[0]
        has_changed = not abs(new - now[k]) <= 1e-15 * abs(new)  # so written that the first, from NaN, is a change
        now[k] = new if has_changed else now[k]
        changes += has_changed
    return changes > 0
