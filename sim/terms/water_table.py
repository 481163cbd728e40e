"""The depth to water in an aquifer that is taken as one cell."""

from collections.abc import Sequence
from typing import NamedTuple, Self, TypeVar

import numpy as np

from ..arrays import Array, ByAccount
from ..linear.outlook import Outlook
from ..model import Key, Model, Words
from ..state.state import State
from .base import InPlan, Term
from .variable import Variable, constant, monthly

AmountT = TypeVar("AmountT", float, Array)


class Cell(NamedTuple):
    """The straight line between an aquifer's storage and its depth to water."""

    full: float  # the capacity as it was first given
    depth_when_full: float
    per_length: float  # the storage in each unit of depth

    def depth(self, storage: AmountT) -> AmountT:
        return self.depth_when_full + (self.full - storage) / self.per_length

    def storage(self, depth: float) -> float:
        return self.full - (depth - self.depth_when_full) * self.per_length


class Ground(NamedTuple):
    area: float
    specific_yield: float
    depth_when_full: float

    def cell(self, capacity: float, cube: float) -> Cell:
        """`cube` is the volume of an area of 1 times a length of 1."""
        return Cell(capacity, self.depth_when_full, self.area * self.specific_yield * cube)


def _in_words(ground: Ground | None, words: Words) -> str:
    assert ground is not None
    return (
        f"{words.value(ground.area, 'area')} with a specific yield of {words.share(ground.specific_yield)}, and water "
        f"{words.value(ground.depth_when_full, 'length')} below ground when full"
    )


WATER_TABLE = Key[Ground | None]("water_table", None, made_by=Ground, in_words=_in_words)


def cell_of(model: Model, row: int) -> Cell | None:
    first = (model.earlier_accounts[0] if model.earlier_accounts else model.accounts)[row]
    ground = WATER_TABLE.of(first)
    return ground.cell(first.capacity, model.cube) if ground else None


def depths_at(model: Model, storages: Sequence[float]) -> Array:
    """Return each aquifer's depth to water at a storage, or NaN if it has no water table."""
    found = (cell_of(model, row) for row in range(len(storages)))
    return np.array([cell.depth(storage) if cell else np.nan for cell, storage in zip(found, storages, strict=True)])


def cells(state: State) -> dict[int, Cell]:
    """Return the cell of each aquifer that has one, by row. Each of its numbers is a (realization,) array."""
    rows = [row for row, account in enumerate(state.accounts) if WATER_TABLE.of(account)]
    by_row = state.variants.numbers(lambda model: np.array([cell_of(model, row) for row in rows]))
    return {row: Cell(*numbers) for row, numbers in zip(rows, by_row, strict=True)}


class WaterTable(Term):
    name = "water_table"
    keys = (WATER_TABLE,)
    in_plan = InPlan.AT_ONCE

    storage: ByAccount  # the run's own array

    def __init__(self, state: State) -> None:
        self._cells, self.storage = cells(state), state.stock.storage

    @classmethod
    def constants(cls) -> dict[str, Variable[Model]]:
        def at_start(model: Model) -> Array:
            return depths_at(model, [aquifer.initial_storage for aquifer in model.aquifers])

        return {"initial_depth": constant("length", "depth to water at the start", at_start, "aquifer")}

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        meaning = "depth to water below ground at the month's end"
        return {"depth": monthly("length", meaning, lambda term: term.depth(), "aquifer")}

    def depth(self) -> Array:
        """Return each account's depth to water now, which is NaN where there is no water table."""
        depth = np.full(self.storage.shape, np.nan)
        for row, cell in self._cells.items():
            depth[row] = cell.depth(self.storage[row])
        return depth

    def foresee(self, outlook: Outlook) -> None:
        """It only measures."""
