"""The share of the pumping that can be had, drawn at random."""

from collections.abc import Callable, Iterator
from typing import ClassVar

import numpy as np

from ..arrays import Array, columns, total
from ..block import Phase, Steps
from ..interpolation import interpolate
from ..kernels import Grid, GridOut, Places, kernel
from ..linear.outlook import Outlook
from ..model import Model
from ..month.chance_constraints import Chance, correlation_root
from .base import Term

_GRID = np.linspace(-8, 8, 8193)  # normal scores at which a beta's quantiles are tabled


class Availability(Term):
    name, rehearsed = "availability", True
    # The last has rows of (the last twelve months' supply as a share of normal, factor), rising.
    keys: ClassVar = {"availability_mean": 1.0, "availability_sd": 0.0, "availability_by_supply": ()}

    def process(self) -> Steps:
        block, model, options = self.block, self.model, self.model.availability
        draws, by_supply = self._draws(), self._supply_factors() if model.uses("availability_by_supply") else None
        monthly, yearly, seen = options.redraw == "month", options.redraw == "year", not options.hidden
        for month, tick in enumerate(self.monthly(Phase.ACCESS)):
            yield tick
            if month == 0 or monthly or (yearly and model.calendar_month(month) == model.year_start):
                drawn = next(draws)
            block.availability = drawn * next(by_supply) if by_supply else drawn
            if seen:
                block.scale("withdrawal", block.availability, "availability")

    def foresee(self, outlook: Outlook) -> None:
        block, model, options = self.block, self.model, self.model.availability
        mean = model.column("availability_mean", None)
        if options.hidden:
            if not outlook.exact:  # foresight has put the true draws in both
                outlook.arrives[:] = mean.T
                outlook.counts[:, model.rows["aquifer"]] = np.maximum(Chance.of(model).factor.T, 0)
            outlook.max_take = outlook.max_take * (outlook.counts[..., None] > 0)
            if options.effect == "cuts-delivery":
                outlook.drains *= outlook.arrives
                outlook.reserved[model.rows["aquifer"]] |= outlook.exact
        elif not outlook.exact:  # this month's draw is known until the next
            to_new_year = model.months_until(model.year_start, block.month)
            known = {"month": 1, "year": to_new_year, "run": outlook.shape[0]}[options.redraw]
            is_known = np.arange(outlook.shape[0])[:, None, None] < known
            outlook.max_take = outlook.max_take * np.where(is_known, columns(block.availability, outlook.some), mean)

    def _draws(self) -> Iterator[Array]:
        """Correlation and persistence act on normal scores, which are then turned into availabilities."""
        model, options = self.model, self.model.availability
        while not model.uses("availability_sd"):
            yield model.column("availability_mean", None)
        # Numbers are dealt in the order of the names, so that listing the aquifers otherwise changes no draw.
        names = options.dealt_to or model.names
        order, size, mix = np.argsort(names), len(names), None
        if np.any(options.correlation):
            mix = correlation_root(np.broadcast_to(options.correlation, (size, size))[np.ix_(order, order)], size)
        stream, rows = self.block.draws("availability", size), {names[i]: row for row, i in enumerate(order)}
        rank = np.array([rows.get(name, 0) for name in model.names], dtype=np.intp)
        shape = (_beta if options.distribution == "beta" else _normal)(model, rank)
        score = stream.normal(mix)
        while True:
            yield shape(score)
            fresh, rho = stream.normal(mix), options.persistence
            score = rho * score + np.sqrt(1 - rho**2) * fresh if rho else fresh

    def _supply_factors(self) -> Iterator[Array]:
        """Each month's factors, from the supply of the last twelve months. Months before the run count as normal."""
        block, model, normal = self.block, self.model, self.model.normal_supply
        assert normal is not None
        recent = np.array([normal[model.calendar_month(m) - 1] + block.no_volume for m in range(-12, 0)])
        tables = {i: np.array(rows, float) for i, a in enumerate(model.accounts) if (rows := a.availability_by_supply)}
        while True:
            recent[block.month % 12] = block.supply
            wetness, factors = total(recent) / normal.sum(), np.ones(block.held.shape)
            for i, table in tables.items():
                interpolate(table, 1, wetness, factors[i])
            yield factors


def _normal(model: Model, rank: Array) -> Callable[[Array], Array]:
    mean, sd = model.column("availability_mean", None), model.column("availability_sd")

    def shape(score: Array) -> Array:
        values = np.empty((len(mean), score.shape[1]))
        _clip(score, rank, mean, sd, values)
        return values

    return shape


@kernel
def _clip(score: Grid, rank: Places, mean: Grid, sd: Grid, values: GridOut) -> None:
    values[len(rank) :] = 1.0
    for i in range(len(rank)):
        scores, middle, width = score[rank[i]], mean[i, 0], sd[i, 0]
        for k in range(len(scores)):
            values[i, k] = min(max(width * scores[k] + middle, 0.0), 1.0)


def _beta(model: Model, rank: Array) -> Callable[[Array], Array]:
    """Interpolate in a table: inverting the distribution for every draw would take most of the run."""
    from scipy.special import betaincinv, ndtr

    table = np.repeat(model.column("availability_mean", None), len(_GRID), axis=1)
    for row, aquifer in zip(table, model.aquifers, strict=False):
        if aquifer.availability_sd > 0:
            mean = aquifer.availability_mean
            weight = mean * (1 - mean) / aquifer.availability_sd**2 - 1
            row[:] = betaincinv(mean * weight, (1 - mean) * weight, ndtr(_GRID))
    return lambda score: _tabled(score, rank, table, _GRID[0], _GRID[1] - _GRID[0])


@kernel
def _tabled(score: Grid, rank: Places, table: Grid, first: float, step: float) -> Array:
    values = np.ones((len(table), score.shape[1]))
    for i in range(len(rank)):
        for k in range(score.shape[1]):
            place = min(max((score[rank[i], k] - first) / step, 0.0), table.shape[1] - 1.001)
            cell = int(place)
            values[i, k] = table[i, cell] + (place - cell) * (table[i, cell + 1] - table[i, cell])
    return values
