"""What an indicator that `projects` storage expects of the supply and the demand, and what a pace does."""

from collections.abc import Mapping

import numpy as np

from ...sim.internal import Array
from ..hydrology.futures import Projection
from ..problems import Key
from ..schema.series import Flow
from .context import Context, days_in
from .series import full_amounts, phase_by_month, usual_years
from .span import DEMAND


def projections(context: Context, normals: Mapping[Key, Array]) -> dict[int, Projection]:
    """Return each by its place among the indicators. `normals` has each series' normal year, from January."""
    ends = {i: one.to for i, one in enumerate(context.root.indicators) if one.projects and one.to}
    return {i: _projection(context, normals, to) for i, to in ends.items()}


def _projection(context: Context, normals: Mapping[Key, Array], to: int) -> Projection:
    root, ahead = context.root, np.arange(12)
    # These are (month of the run, months ahead).
    later = np.arange(context.months)[:, None] + ahead
    is_within = ahead <= (to - 1 - context.calendar[:, None]) % 12

    def to_come(volumes: Array) -> Array:
        return (volumes * is_within).sum(axis=1, keepdims=True)

    def normally(series: Flow, key: Key) -> Array:
        growth = (1 + series.growth) ** (np.arange(context.months)[:, None] // 12)
        years = np.broadcast_to(_normal_years(context, series, key, normals[key]), later.shape)
        return growth * to_come(np.take_along_axis(years, (context.start + later) % 12, axis=1))

    normal, full = -normally(root.demand, DEMAND), {}
    if root.supply:
        normal += normally(root.supply, ("supply",))
    for j, source in enumerate(root.sources):
        key = ("sources", j, "supply")
        if source.supply.of is None:
            normal += normally(source.supply, key)
        else:
            days = days_in(context.start, context.months + 12)
            full[j] = to_come(full_amounts(context, source.supply, context.records.get(key), days)[later])
    return Projection(normal, full)


def _normal_years(context: Context, series: Flow, key: Key, normal: Array) -> Array:
    """Return the normal year as each month of the run sees it. That of a series in phases is the present phase's."""
    if not series.phases:
        return normal
    return _by_phase(context, series, key)[phase_by_month(context, series, key, first=0)]


def pace_weights(context: Context, normal: Array) -> Array:
    """Return the demand's seasons. Its phases share them, but a mean over the run would mix the phases in."""
    demand = context.root.demand
    return max(_by_phase(context, demand, DEMAND), key=np.sum) if demand.phases else normal


def _by_phase(context: Context, series: Flow, key: Key) -> Array:
    """Return each phase's normal year, as (phase, calendar month)."""
    assert series.phases
    constants = (series.model_copy(update={"phases": None, "value": one.value, "growth": 0.0}) for one in series.phases)
    return np.array([usual_years(context, one, key).reshape(-1, 12).mean(axis=0) for one in constants])
