"""Reading a small table for a whole block."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..kernels import Grid, Line, LineOut, kernel
from ..model import just_below
from .variants import by_variant


class Table(NamedTuple):
    """A value against something that rises: linear between rows, or in steps. The nearest row holds beyond them."""

    edges: Array  # (row, variant)
    values: Array  # (row, variant)
    steps: bool = False

    @classmethod
    def of(cls, rows_by_variant: Sequence[ArrayLike], column: int = 1) -> Self:
        """Make the table of one column against the first."""
        rows = by_variant(rows_by_variant)
        return cls(np.ascontiguousarray(rows[:, 0]), np.ascontiguousarray(rows[:, column]))

    def read(self, at: Array, out: Array) -> None:
        """Write each realization's value into `out`."""
        if self.steps:
            _hold(just_below(self.edges), self.values, at, out)
        else:
            _interpolate(self.edges, self.values, at, out)


@kernel
def _interpolate(edges: Grid, values: Grid, at: Line, out: LineOut) -> None:
    """Start from the first row's value. Each pair of rows then overwrites it wherever `at` is past the lower one."""
    members = len(at) // edges.shape[1]
    for variant in range(edges.shape[1]):
        own = slice(variant * members, (variant + 1) * members)
        wanted, found = at[own], out[own]
        found[:] = values[0, variant]
        for row in range(1, len(edges)):
            low, high = edges[row - 1, variant], edges[row, variant]
            at_low, at_high = values[row - 1, variant], values[row, variant]
            slope = (at_high - at_low) / (high - low)
            for k in range(members):
                on_line = at_low + slope * (wanted[k] - low) if wanted[k] < high else at_high
                found[k] = on_line if wanted[k] > low else found[k]


@kernel
def _hold(edges: Grid, values: Grid, at: Line, out: LineOut) -> None:
    """Start from the first row's value. Each later row then overwrites it wherever `at` has reached that row."""
    members = len(at) // edges.shape[1]
    for variant in range(edges.shape[1]):
        own = slice(variant * members, (variant + 1) * members)
        wanted, found = at[own], out[own]
        found[:] = values[0, variant]
        for row in range(1, len(edges)):
            for k in range(members):
                found[k] = values[row, variant] if wanted[k] >= edges[row, variant] else found[k]
