"""A scenario's futures from a later month on, with the part of them that is already known."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...sim.internal import Array, Made, SharingHydrology, Traces
from .futures import Futures


class KnownMonths(NamedTuple):
    """Each is (month from today, 1), and NaN where nothing is known."""

    volumes: Array  # or an indicator's values
    shares: Array  # of the full amount, for a source that has one


@dataclass(frozen=True, eq=False)
class FromToday(SharingHydrology):
    """The futures are made from the scenario's start as ever, so that each goes on as it would have."""

    futures: Futures
    elapsed: int
    supplies: Mapping[int, KnownMonths]  # by their place among the supplies
    demand: KnownMonths | None
    indicators: Mapping[int, KnownMonths]
    recent_supply: tuple[float, ...]

    @property
    def independent(self) -> bool:
        return self.futures.independent

    @property
    def distinct(self) -> int | None:
        return self.futures.distinct

    def traces(self, seed: int, members: range, made: Made | None = None) -> Traces:
        drawn = replace(self.futures, dry_years=None).traces(seed, members, made)
        drawn = drawn.each(lambda series: series[self.elapsed :])
        each, shares = list(drawn.sources or [drawn.supply]), dict(drawn.shares)
        for place, known in self.supplies.items():
            each[place] = _laid_over(each[place], known.volumes)
            if place in shares:
                shares[place] = _laid_over(shares[place], known.shares)
        supply, demand = reduce(np.add, each), drawn.demand
        if dry_years := self.futures.dry_years:
            dry_years = replace(dry_years, before=np.roll(dry_years.before, -self.elapsed))
            demand = demand * dry_years.factors(supply, self.recent_supply)
        if self.demand:
            demand = _laid_over(demand, self.demand.volumes)
        indicators = dict(drawn.indicators)
        indicators |= {i: _laid_over(indicators[i], known.volumes) for i, known in self.indicators.items()}
        indicators |= {i: one.to_come(shares, self.elapsed) for i, one in self.futures.projections.items()}
        return Traces(supply, demand, tuple(each) if drawn.sources else (), shares, drawn.of_aquifers, indicators)


def _laid_over(series: Array, known: Array) -> Array:
    return np.where(np.isnan(known), series, known)
