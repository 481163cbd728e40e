"""Evaporation from a reservoir, as a depth of water over an area that may follow the storage."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Array, ratio
from ..errors import InputError
from ..linear.outlook import Outlook
from ..model import Key, Words
from ..state.clock import Act, Turn
from ..state.effects import Drains, Effect
from ..state.state import State
from ..state.tables import Table
from ..state.variants import by_variant
from .base import Layer, Term


class Lake(NamedTuple):
    depths: tuple[float, ...]  # lost in each month, from January
    areas: tuple[tuple[float, float], ...]  # rows of (storage, area), rising

    @classmethod
    def of(cls, depth: float | tuple[float, ...], area: float | tuple[tuple[float, float], ...]) -> Self:
        areas = area if isinstance(area, tuple) else ((0.0, area),)
        for i in range(1, len(areas)):
            if areas[i][0] <= areas[i - 1][0] or areas[i][1] < areas[i - 1][1]:
                raise InputError("the rows are out of order. List them by rising level and area", ("area", i))
        return cls(depth if isinstance(depth, tuple) else (depth,) * 12, areas)


def _in_words(lake: Lake | None, words: Words) -> str:
    assert lake is not None
    areas = dict.fromkeys(words.value(area, "area") for _, area in (lake.areas[0], lake.areas[-1]))
    return f"{words.value(sum(lake.depths), 'length')} a year, over {' to '.join(areas)}"


SURFACE = Key[Lake | None]("surface", None, made_by=Lake.of, in_words=_in_words)


class Surface(Term):
    """The area is read at the storage that the annual loss has left."""

    name = "evaporation"
    keys = (SURFACE,)
    layer = Layer.STORAGE

    depths: dict[int, Array]  # by row: the volume lost from an area of 1, as (calendar month from January, realization)

    def __init__(self, state: State) -> None:
        self.depths, self._areas = {}, {}
        for row in range(len(state.accounts)):
            if lakes := [lake for own in state.accounts_by_variant if (lake := SURFACE.of(own[row]))]:
                self.depths[row] = state.variants.spread(by_variant([lake.depths for lake in lakes])) * state.model.cube
                self._areas[row] = Table.of([lake.areas for lake in lakes])

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.OUTFLOWS: self._evaporate}

    def effects(self) -> list[Effect]:
        return [Drains()]

    def _evaporate(self, state: State) -> None:
        area = state.by_realization()
        for row, areas in self._areas.items():
            areas.read(state.stock.storage[row], area)
            state.drain_store(row, area * self.depths[row][state.model.calendar_month(state.month) - 1])

    def foresee(self, outlook: Outlook) -> None:
        """The program takes the least share of the storage that evaporates at any level."""
        outlook.relaxed.add(self.name)
        first = 0 if outlook.exact else 1  # this month's has already evaporated
        calendar_months = (outlook.model.first_month + outlook.months) % 12
        for row, (levels, areas, _) in self._areas.items():
            corners = np.minimum([*levels[:, 0], np.inf], outlook.capacity[:, row].max())
            least = ratio(np.interp(corners, levels[:, 0], areas[:, 0]), corners, np.inf).min()
            if least < np.inf:
                lost = np.minimum(least * self.depths[row][calendar_months, 0], 1)
                outlook.retention[first:, row] *= 1 - lost[first:]
