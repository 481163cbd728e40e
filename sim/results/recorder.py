"""Keep what each month leaves: every realization's metrics, and the trajectories of some."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..block import Block
from ..month.limits import Limits
from .metrics import Tally
from .shortage_causes import Causes
from .variables import trajectory_shapes, variables_of


class Recorder:
    def __init__(self, block: Block, keep: int) -> None:
        self.block, self.model, self._keep = block, block.model, keep
        self._causes = Causes(block)
        self.tally = Tally(block, self._causes)
        self.bought = np.zeros(block.held.shape)
        self.causes, self.stranded = np.zeros((len(self._causes.names), keep)), np.zeros(keep)
        # Laid out month by month, as they are written.
        shapes = trajectory_shapes(self.model) if keep else {}
        self._kept = {name: np.zeros((self.model.months, *shape, keep)) for name, shape in shapes.items()}
        self._readers = [(values, *self._reader(name)) for name, values in self._kept.items()]

    def add_month(self, limits: Limits) -> None:
        block, keep = self.block, self._keep
        short = self.tally.add_month()
        if keep:
            self.causes[:], self.stranded[:] = 0, 0
        if short is not None:
            causes, stranded = self._causes.split(limits, short)
            self.tally.add_shortages(short, causes, stranded)
            if keep and (shown := np.searchsorted(short, keep)):
                self.causes[:, short[:shown]], self.stranded[short[:shown]] = causes[:, :shown], stranded[:shown]
        self.tally.close_month()
        if self.model.purchases:
            self.bought += block.taken
        for values, read, owner, rows in self._readers:
            values[block.month] = read(owner)[rows, :keep] if rows else read(owner)[:keep]

    def metrics(self) -> dict[str, Array]:
        readers = {name: self._reader(name) for name, (v, _) in variables_of(self.model).items() if not v.is_monthly}
        return {
            name: np.array(read(owner)[rows or ...], dtype=float).T for name, (read, owner, rows) in readers.items()
        }

    def trajectories(self) -> dict[str, Array]:
        return {name: np.moveaxis(values, -1, 0) for name, values in self._kept.items()}

    def _reader(self, name: str) -> tuple[Any, Any, slice | None]:
        variable, term = variables_of(self.model)[name]
        rows = self.model.rows.get(variable.along, slice(None)) if variable.along else None
        return variable.read, self.block.active[term] if term else self, rows
