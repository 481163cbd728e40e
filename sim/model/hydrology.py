"""The futures that a model is run on."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array, columns, ratio


class Traces(NamedTuple):
    """A block's futures. Every array is (month, realization), or (month, 1) where all realizations share it."""

    supply: Array  # the sum of the sources, if there are any
    demand: Array
    sources: tuple[Array, ...] = ()
    shares: Mapping[int, Array] = {}  # of the full amount, for each source that has one
    of_aquifers: Mapping[tuple[str, int], Array] = {}  # by the name of a SeriesKey, and the row that has it
    indicators: Mapping[int, Array] = {}  # of a projection, only the supply less the demand to come

    def of(self, name: str) -> dict[int, Array]:
        """Return one key's series, such as natural_recharge, by the rows of the aquifers that have it."""
        return {row: series for (key, row), series in self.of_aquifers.items() if key == name}

    def every_series(self) -> list[Array]:
        return [
            *(self.supply, self.demand, *self.sources),
            *(*self.shares.values(), *self.of_aquifers.values(), *self.indicators.values()),
        ]

    def each(self, change: Callable[[Array], Array]) -> "Traces":
        """Return the futures with one change made to every series."""
        return Traces(
            change(self.supply),
            change(self.demand),
            tuple(map(change, self.sources)),
            {source: change(series) for source, series in self.shares.items()},
            {place: change(series) for place, series in self.of_aquifers.items()},
            {place: change(series) for place, series in self.indicators.items()},
        )

    def pick(self, which: Array) -> "Traces":
        """Return the futures of some of the realizations."""
        return self.each(lambda series: columns(series, which))


def scaled_sources(sources: Array, supply: Array) -> Array:
    """Where a user's process has changed the supply, each source keeps its share. If none has any, the last has all."""
    whole = sources.sum(axis=0)
    scaled = sources * ratio(supply, whole)
    scaled[-1] += np.where(whole > 0, 0, supply)
    return scaled


class Hydrology(Protocol):
    """A picklable source of futures."""

    def traces(self, seed: int, members: range) -> Traces:
        """Column k depends on the seed and k alone."""


Made = dict[Hashable, Array]  # series that have been made for one seed and one range of members


class SharingHydrology:
    """One that can spare variants side by side from each making the same random series again."""

    def traces(self, seed: int, members: range, made: Made | None = None) -> Traces:
        """Take from `made` what it can, and add to it what others could use."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class FirstMonths:
    """Another hydrology's futures, cut short."""

    whole: Hydrology
    months: int

    @property
    def independent(self) -> bool:
        return getattr(self.whole, "independent", True)

    @property
    def distinct(self) -> int | None:
        return getattr(self.whole, "distinct", None)

    def traces(self, seed: int, members: range) -> Traces:
        return Traces(*self.whole.traces(seed, members)).each(lambda series: series[: self.months].copy())


@dataclass(frozen=True, eq=False)
class Record:
    """One supply and one demand, each (month,), for every realization."""

    supply: Array
    demand: Array

    def traces(self, seed: int, members: range) -> Traces:
        return Traces(self.supply[:, None], self.demand[:, None])
