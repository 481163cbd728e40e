"""Random access to the water: availability and outages."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Array, total
from ..block import Block, Phase, Steps, times
from ..chance_constraints import correlation_root
from ..model import Model, Outage

_GRID = np.linspace(-8, 8, 8193)  # normal scores at which a beta's quantiles are tabled


def availability(block: Block) -> Steps:
    model, options = block.model, block.model.availability
    draws, by_supply = _draws(block), _supply_factors(block) if model.uses("availability_by_supply") else None
    for month, tick in enumerate(block.monthly(Phase.ACCESS)):
        yield tick
        new_year = options.redraw == "year" and model.calendar_month(month) == model.year_start
        if month == 0 or options.redraw == "month" or new_year:
            drawn = next(draws)
        block.availability = drawn * next(by_supply) if by_supply else drawn
        if not options.hidden:
            block.pumping_access = times(block.availability, block.pumping_access)


def _draws(block: Block) -> Iterator[Array]:
    """Correlation and persistence act on normal scores, which are then turned into availabilities."""
    model, options, size = block.model, block.model.availability, len(block.aquifers)
    while not model.uses("availability_sd"):
        yield model.column("availability_mean")
    # Numbers are dealt in the order of the names, so that listing the aquifers otherwise changes no draw.
    order = np.argsort(model.names)
    rank = np.argsort(order)
    in_order = bool((rank == np.arange(size)).all())
    mix = None
    if np.any(options.correlation):
        mix = correlation_root(np.broadcast_to(options.correlation, (size, size))[np.ix_(order, order)], size)
    stream, shape = (
        block.draws("availability", size),
        _beta(model) if options.distribution == "beta" else _normal(model),
    )
    score = stream.normal(mix)
    while True:
        yield shape(score if in_order else score[rank])
        fresh, rho = stream.normal(mix), options.persistence
        score = rho * score + np.sqrt(1 - rho**2) * fresh if rho else fresh


def _normal(model: Model) -> Callable[[Array], Array]:
    mean, sd = model.column("availability_mean"), model.column("availability_sd")

    def shape(score: Array) -> Array:
        values = sd * score
        values += mean
        return values.clip(0, 1, out=values)

    return shape


def _beta(model: Model) -> Callable[[Array], Array]:
    """Interpolate in a table: inverting the distribution for every draw would take most of the run."""
    from scipy.special import betaincinv, ndtr

    table = np.repeat(model.column("availability_mean"), len(_GRID), axis=1)
    for row, aquifer in zip(table, model.aquifers, strict=True):
        if aquifer.availability_sd > 0:
            mean = aquifer.availability_mean
            weight = mean * (1 - mean) / aquifer.availability_sd**2 - 1
            row[:] = betaincinv(mean * weight, (1 - mean) * weight, ndtr(_GRID))
    offsets = np.arange(len(table))[:, None] * len(_GRID)

    def shape(score: Array) -> Array:
        place = np.clip((score - _GRID[0]) / (_GRID[1] - _GRID[0]), 0, len(_GRID) - 1.001)
        cell = place.astype(np.intp)
        low, high = table.take(cell + offsets), table.take(cell + offsets + 1)
        return low + (place - cell) * (high - low)

    return shape


def _supply_factors(block: Block) -> Iterator[Array]:
    """Each month's factors, from the supply of the last twelve months. Months before the run count as normal."""
    model, normal = block.model, block.model.normal_supply
    assert normal is not None
    recent = deque((normal[model.calendar_month(m) - 1] + block.no_volume for m in range(-12, 0)), maxlen=12)
    tables = [np.array(a.availability_by_supply or [(0, 1)]).T for a in model.aquifers]
    while True:
        recent.append(block.supply + block.no_volume)
        wetness = total(np.array(recent)) / normal.sum()
        yield np.array([np.interp(wetness, *table) for table in tables])


def outage(block: Block, works: Outage) -> Steps:
    """A two-state Markov chain that is in service before the first month."""
    stream = block.draws(f"outage {works.name}")
    served = np.isin(np.arange(block.shape[0]), works.aquifers)[:, None]
    down = np.zeros(block.shape[1], dtype=bool)
    for tick in block.monthly(Phase.ACCESS):
        yield tick
        luck = stream.uniform()[0]
        down = np.where(down, luck >= 1 / works.mean_months, luck < 1 / works.mean_months_between)
        out = (served & down).astype(float)
        block.outage = np.maximum(block.outage, out)
        if works.stops != "recharge":
            block.pumping_access = times(1 - out, block.pumping_access)
        if works.stops != "withdrawal":
            block.recharge_access = times(1 - out, block.recharge_access)
