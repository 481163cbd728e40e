"""The columns of a block: one model's realizations, or the same realizations of several models side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..model import Made, Model, SharingHydrology, Traces

ReadT = TypeVar("ReadT")


@dataclass(frozen=True, eq=False)
class Variants:
    """Models of one shape that differ in their numbers. Each has a column for every one of the `members`, in turn.

    Whatever makes the shape, such as the accounts, the dates and which terms are used, is read from `model`. A number
    that a variant may change is read with `numbers`, and so is right for each column.
    """

    models: Sequence[Model]
    members: range

    @property
    def model(self) -> Model:
        return self.models[0]

    @property
    def size(self) -> int:
        """The number of columns."""
        return len(self.models) * len(self.members)

    def member(self, column: int) -> int:
        """Return the number of the realization in a column."""
        return self.members[column % len(self.members)]

    def each(self, read: Callable[[Model], ReadT]) -> list[ReadT]:
        return [read(model) for model in self.models]

    def numbers(self, read: Callable[[Model], ArrayLike]) -> Array:
        """Read the same numbers from each model, and return them with a last axis for the realization."""
        return self.spread(by_variant(self.each(read)))

    def spread(self, values: Array, out: Array | None = None) -> Array:
        """Turn a last axis of variants into one of realizations."""
        if out is None:
            return values.repeat(len(self.members), axis=-1)
        out.reshape(*values.shape, -1)[:] = values[..., None]
        return out

    def tiled(self, values: Array) -> Array:
        """Turn a last axis of members, such as random draws, into one of realizations. All variants share them."""
        return values if len(self.models) == 1 else np.tile(values, len(self.models))

    def traces(self, seed: int) -> Traces:
        """Make every column's future. What variants have in common is made once."""
        if len(self.models) == 1:
            return self.model.traces(seed, self.members)
        made: Made = {}
        by_hydrology: dict[int, Traces] = {}
        for model in self.models:
            if id(model.hydrology) not in by_hydrology:
                by_hydrology[id(model.hydrology)] = traces_of(model, seed, self.members, made)
        futures, join = [by_hydrology[id(model.hydrology)] for model in self.models], self._side_by_side
        return Traces(
            join([one.supply for one in futures]),
            join([one.demand for one in futures]),
            tuple(map(join, zip(*(one.sources for one in futures), strict=True))),
            {source: join([one.shares[source] for one in futures]) for source in futures[0].shares},
            {place: join([one.of_aquifers[place] for one in futures]) for place in futures[0].of_aquifers},
            {place: join([one.indicators[place] for one in futures]) for place in futures[0].indicators},
        )

    def _side_by_side(self, series: Sequence[Array]) -> Array:
        """Join one series of each variant. Where all columns would be the same, one stands for them."""
        first = series[0]
        if first.shape[1] == 1 and all(other is first or np.array_equal(other, first) for other in series):
            return first
        joined = np.empty((len(first), len(series), len(self.members)))
        for variant, one in enumerate(series):
            joined[:, variant] = one
        return joined.reshape(len(first), -1)


def traces_of(model: Model, seed: int, members: range, made: Made | None) -> Traces:
    """Make a model's futures, with what has been `made` for other variants if its hydrology can use that."""
    if isinstance(model.hydrology, SharingHydrology):
        return model.hydrology.traces(seed, members, made)
    return model.traces(seed, members)


def by_variant(values: Sequence[ArrayLike]) -> Array:
    """Stack the numbers of each variant along a last axis."""
    return np.ascontiguousarray(np.moveaxis(np.array(values, dtype=float), 0, -1))
