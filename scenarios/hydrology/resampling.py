"""Futures that are the record's own water years in another order.

Each method picks years, as (year of the run, realization) places in the record.
"""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from ...sim.internal import Array, Draws


class Picker(Protocol):
    def pick(self, seed: int, members: range, years: int) -> Array: ...


@dataclass(frozen=True)
class IndexSequential:
    """Realization k starts in the record's year k, and goes round from its last year to its first."""

    record_years: int

    def pick(self, seed: int, members: range, years: int) -> Array:
        return (np.arange(years)[:, None] + np.asarray(members)) % self.record_years


@dataclass(frozen=True)
class Bootstrap:
    """Blocks of consecutive years. They go round the record's end, so that every year is as likely as any other."""

    record_years: int
    block_years: int

    def pick(self, seed: int, members: range, years: int) -> Array:
        draws = Draws(seed, "bootstrap", members)
        firsts = np.concatenate([draws.uniform() for _ in range(0, years, self.block_years)])
        block, within = np.divmod(np.arange(years), self.block_years)
        return ((firsts * self.record_years).astype(np.intp)[block] + within[:, None]) % self.record_years


@dataclass(frozen=True, eq=False)
class Markov:
    """A chain of wet and dry years, each drawn from the record's years of its kind."""

    by_volume: Array  # the record's years, driest first
    dry_years: int
    stay_dry: float
    stay_wet: float

    @classmethod
    def fit(cls, totals: Array, dry_share: float | None) -> Self:
        by_volume = np.argsort(totals, kind="stable")
        dry_share = dry_share or float(np.mean(totals < totals.mean()))
        dry_years = int(np.clip(round(dry_share * len(totals)), 1, len(totals) - 1))
        dry = np.isin(np.arange(len(totals)), by_volume[:dry_years])
        # Counted round the record's end, so that the chain keeps the record's share of dry years.
        following = np.roll(dry, -1)
        return cls(by_volume, dry_years, float(following[dry].mean()), float(1 - following[~dry].mean()))

    def pick(self, seed: int, members: range, years: int) -> Array:
        draws, wet_years = Draws(seed, "markov", members, 2), len(self.by_volume) - self.dry_years
        chance: float | Array = (1 - self.stay_wet) / (2 - self.stay_dry - self.stay_wet)  # in the long run
        picks = np.empty((years, len(members)), dtype=np.intp)
        for year in range(years):
            state, place = draws.uniform()
            dry = state < chance
            ranks = (place * np.where(dry, self.dry_years, wet_years)).astype(np.intp)
            picks[year] = self.by_volume[ranks + self.dry_years * ~dry]
            chance = np.where(dry, self.stay_dry, 1 - self.stay_wet)
        return picks


@dataclass(frozen=True, eq=False)
class Resampled:
    record: Array  # (water year, month)
    picker: Picker

    def years(self, seed: int, members: range, years: int) -> Array:
        picks = self.picker.pick(seed, members, years)
        volumes = np.empty((years, 12, len(members)))
        for month, column in enumerate(np.ascontiguousarray(self.record.T)):
            volumes[:, month] = column.take(picks)
        return volumes
