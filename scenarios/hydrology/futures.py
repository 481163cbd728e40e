"""Supply and demand for a block of realizations: made, replayed, adjusted and cut, in that order."""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Protocol

import numpy as np

from ...sim.internal import Array, Made, SharingHydrology, Traces


class Generator(Protocol):
    def years(self, seed: int, members: range, years: int) -> Array:
        """Whole water years, as (year, month, realization)."""


@dataclass(frozen=True, eq=False)
class Fixed:
    """One series, or the user's traces, which the realizations take in turn."""

    values: Array  # (month, trace)

    def volumes(self, seed: int, members: range, made: Made | None = None) -> Array:
        count = self.values.shape[1]
        return self.values.copy() if count == 1 else self.values.take(np.asarray(members) % count, axis=1)


@dataclass(frozen=True, eq=False)
class Generated:
    generator: Generator
    skipped: int  # months of the first water year that lie before the run
    months: int

    def volumes(self, seed: int, members: range, made: Made | None = None) -> Array:
        if made is None:
            return self._generated(seed, members)
        recipe = pickle.dumps(self)
        if recipe not in made:
            made[recipe] = self._generated(seed, members)
        return made[recipe].copy()

    def _generated(self, seed: int, members: range) -> Array:
        end = self.skipped + self.months
        return self.generator.years(seed, members, -(-end // 12)).reshape(-1, len(members))[self.skipped : end]


@dataclass(frozen=True, eq=False)
class Adjustment:
    """Each is one number, or (month, 1)."""

    growth: float | Array = 1.0
    above: float | Array = 0.0
    scale: float = 1.0
    least: float | Array = 0.0
    most: float | Array = np.inf

    def apply(self, volumes: Array) -> Array:
        """In place."""
        if np.any(self.growth != 1):
            volumes *= self.growth
        if np.any(self.above):
            volumes -= self.above
        if self.scale != 1:
            volumes *= self.scale
        return np.clip(volumes, self.least, self.most, out=volumes)


@dataclass(frozen=True, eq=False)
class Flow:
    source: Fixed | Generated
    adjustment: Adjustment
    replay: tuple[Array, Array] | None = None  # months of the run, and the record's volumes to put there
    cut: Array | None = None  # (month, 1): the share that a drought leaves

    def volumes(self, seed: int, members: range, made: Made | None = None) -> Array:
        volumes = self.source.volumes(seed, members, made)
        if self.replay is not None:
            volumes[self.replay[0]] = self.replay[1][:, None]
        self.adjustment.apply(volumes)
        return volumes if self.cut is None else np.multiply(volumes, self.cut, out=volumes)


@dataclass(frozen=True, eq=False)
class Allocation:
    """What a source's supply is a share of."""

    full: Array  # (month, 1)
    even: Flow | None = None  # the source spread evenly, for the months in which the full amount is zero
    even_full: float = 1.0

    def shares(self, supply: Array, seed: int, members: range) -> Array:
        is_idle = self.full[:, 0] <= 0
        shares = supply / np.where(is_idle[:, None], 1, self.full)
        if is_idle.any():
            shares[is_idle] = self.even.volumes(seed, members)[is_idle] / self.even_full if self.even else 0.0
        return shares


@dataclass(frozen=True, eq=False)
class Projection:
    """The supply less the demand from each month to the end of a projection. Each array is (month, 1)."""

    normal: Array  # of the demand, and of the sources that are not in percent
    full: Mapping[int, Array]  # the full amount of each source that is, which stays at this month's share

    def to_come(self, shares: Mapping[int, Array], first: int = 0) -> Array:
        """The `shares` begin in the month `first`."""
        return reduce(np.add, (shares[j] * full[first:] for j, full in self.full.items()), self.normal[first:])


@dataclass(frozen=True, eq=False)
class DryYears:
    """Demand answers to the last twelve months' supply. The water year's total would tell a policy the future."""

    below: float
    rise: float
    before: Array  # the normal supply of the twelve months before the run

    def factors(self, supply: Array, recent: Sequence[float] = ()) -> Array:
        """`recent` is the true supply of the last of the months before."""
        before = np.concatenate([self.before[: 12 - len(recent)], recent])
        sums = np.concatenate([np.repeat(before[:, None], supply.shape[1], axis=1), supply])
        np.cumsum(sums, axis=0, out=sums)
        # The margin keeps round-off from making a normal year dry.
        return np.where(sums[12:] - sums[:-12] < self.below * self.before.sum() * (1 - 1e-9), 1 + self.rise, 1.0)


@dataclass(frozen=True, eq=False)
class Futures(SharingHydrology):
    """A scenario's hydrology. Realizations from `distinct` on repeat earlier ones."""

    supplies: tuple[Flow, ...]
    demand: Flow
    named: bool = False  # whether the supplies are the model's sources
    allocations: Mapping[int, Allocation] = field(default_factory=dict)
    of_aquifers: Mapping[tuple[str, int], Flow] = field(default_factory=dict)
    indicators: Mapping[int, Flow] = field(default_factory=dict)
    projections: Mapping[int, Projection] = field(default_factory=dict)  # likewise by their place among the indicators
    dry_years: DryYears | None = None
    independent: bool = True
    distinct: int | None = None

    def traces(self, seed: int, members: range, made: Made | None = None) -> Traces:
        each = tuple(flow.volumes(seed, members, made) for flow in self.supplies)
        supply, demand = reduce(np.add, each), self.demand.volumes(seed, members, made)
        shares = {j: allocation.shares(each[j], seed, members) for j, allocation in self.allocations.items()}
        indicators = {i: flow.volumes(seed, members, made) for i, flow in self.indicators.items()}
        return Traces(
            supply,
            demand * self.dry_years.factors(supply) if self.dry_years else demand,
            each if self.named else (),
            shares,
            {place: flow.volumes(seed, members, made) for place, flow in self.of_aquifers.items()},
            indicators | {i: projection.to_come(shares) for i, projection in self.projections.items()},
        )
