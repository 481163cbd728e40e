"""This month's supply of each source that has a full amount, as a share of that amount."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Array, ByRealization
from ..kernels import Line, LineOut, kernel


class Shares:
    """An allocation holds for a year as a rule, so whatever follows one need seldom be worked out again."""

    now: dict[int, ByRealization]  # by source

    def __init__(self, size: int) -> None:
        self._size = size
        self.now = {}
        self.changed_in: dict[int, int] = {}  # by source, the last month in which any realization's changed

    def open_month(self, month: int, futures: Iterable[tuple[int, Array]]) -> None:
        for source, series in futures:
            if source not in self.now:
                self.now[source] = np.full(self._size, -1.0)  # no share is negative, so the first is a change
            if _follow(series[month], self.now[source]):
                self.changed_in[source] = month


@kernel
def _follow(given: Line, share: LineOut) -> bool:
    """Take each share that differs by more than a division's round-off, and tell whether any does."""
    changes = 0
    for k in range(len(share)):
        new = given[k] if len(given) > 1 else given[0]
        has_changed = abs(new - share[k]) > 1e-15 * new
        share[k] = new if has_changed else share[k]
        changes += has_changed
    return changes > 0
