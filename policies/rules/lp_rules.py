"""The programs behind rules 1-5, solved again every month."""

from dataclasses import dataclass

import numpy as np

from ...sim import Request
from ...sim.internal import FREE, Array, Chance, Model, normality_notes, ratio, set_columns, total
from ..lp.batched import Program
from ..lp.cone import Cone
from ..lp.ties import listed_first, trimmed
from . import closed_form as rules
from .base import Rule


class _Month:
    """The constraints that all five programs share. The variables are the volumes, and last a chance margin.

    Row 0 holds the volumes that count to the amount. Then come the shared limits, blending and Eq. 11.
    """

    def __init__(self, request: Request, share: float | None, chance: Chance) -> None:
        size = len(request.limit)
        self.exact = chance.spread is not None and bool(request.chance or share is not None)
        firm = np.append(chance.mean, -1) if self.exact else np.append(chance.factor, 0)
        self.counted = firm if request.chance else np.append(np.ones(size), 0)
        self.usable = chance.factor > 0 if request.chance else np.ones((size, 1), dtype=bool)
        rows = [self.counted]
        if request.coupling:
            rows += [np.append(row, 0) for row in request.coupling.matrix]
        if share is not None:
            rows.append(np.append(np.full(size, share), 0) - firm)
        self.ties = np.append(listed_first(size) * self.counted[:-1], 0)[:, None]
        matrix = np.array(rows)
        self.program = Cone(matrix, chance.spread) if self.exact and chance.spread is not None else Program(matrix)

    def bounds(self, request: Request) -> Array:
        size = len(request.limit)
        bounds = np.zeros((2, sum(self.program.matrix.shape), len(request.amount)))
        # No volume is wanted past the amount, and a far larger bound would cost digits.
        most = ratio(request.amount, request.chance.factor) if request.chance else request.amount
        np.minimum(request.limit * self.usable, 2 * most, out=bounds[1, :size])
        bounds[1, size] = FREE * self.exact
        bounds[0, size + 1 :], bounds[1, size + 1] = -FREE, request.amount
        if request.coupling:
            bounds[1, size + 2 : size + 2 + len(request.coupling.bound)] = request.coupling.bound
        return bounds

    def minimize(self, costs: list[Array], bounds: Array, scale: Array) -> tuple[Array, Array]:
        """Each of the costs in turn, and then the aquifer listed first."""
        stages = np.empty((len(costs) + 1, len(self.ties), max(cost.shape[1] for cost in costs)))
        for stage, cost in zip(stages, [*costs, self.ties], strict=True):
            stage[:] = cost
        return self.program.solve(stages, bounds, scale)


class Twin(Rule):
    available_share: float | None = None

    def check(self, model: Model) -> list[str]:
        notes = super().check(model)
        if self.available_share is not None:
            notes += normality_notes(model)
            chance = Chance.of(model)
            if (chance.factor if chance.spread is None else chance.mean).max() < self.available_share:
                notes.append(
                    f"No aquifer's availability reaches the available_share of {self.available_share:g} at a "
                    f"reliability of {model.availability.reliability:g}, so nothing is recharged. Lower one of the two."
                )
        return notes

    def start(self, model: Model) -> None:
        super().start(model)
        self._month: _Month | None = None

    def decide(self, request: Request) -> Array:
        self._month = self._month or _Month(request, self.available_share, Chance.of(self.model))
        volumes = np.zeros(request.limit.shape)
        if len(some := np.flatnonzero(request.amount > 0)):
            request = request.pick(some)
            set_columns(volumes, some, trimmed(request, self.optimum(request, self._month)[: len(volumes)]))
        return volumes

    def optimum(self, request: Request, month: _Month) -> Array:
        raise NotImplementedError


class MinCost(Twin, rules.MinCost):
    """Eqs. 2-4, after meeting as much of the call as can be met. Cost is paid on the water expected to arrive."""

    name = "lp-min-cost"

    def optimum(self, request: Request, month: _Month) -> Array:
        cost = request.cost * request.chance.mean if request.chance else request.cost
        return month.minimize([-month.counted[:, None], _scaled(cost)], month.bounds(request), request.amount)[0]


@dataclass
class MaxValue(Twin, rules.MaxValue):
    """Eqs. 5-11."""

    name = "lp-max-value"
    years: rules.Years = 5
    available_share: rules.AvailableShare = None

    def optimum(self, request: Request, month: _Month) -> Array:
        return month.minimize([_scaled(-self.value(request))], month.bounds(request), request.amount)[0]


class Proportional(Twin, rules.Proportional):
    """Move all that can be moved, with volume <= pace x weight, at the least pace: that is 1 / duration in Eqs. 12-16
    and 25-29, and the duration in Eqs. 18-23.

    The pace enters the bounds, so that the realizations share one matrix. The most that can be moved is concave in it,
    and Newton's method on the LP's duals finds the least pace in a few solves. The aquifers that set it are then held,
    and the pace of the others is minimized in turn. That picks one optimum among many, and it is the rule's.
    """

    def optimum(self, request: Request, month: _Month) -> Array:
        size, bounds, scale = len(request.limit), month.bounds(request), request.amount
        most, counted = [-month.counted[:, None]], month.counted[:-1, None]
        values = month.minimize(most, bounds, scale)[0]
        answer, goal, limit = values[:size], values[size + 1], bounds[1, :size].copy()
        close = 4 * month.program.tolerance * scale
        weight = self.weight(request) * (limit > 0)
        held, pressed = np.zeros(limit.shape), np.zeros(limit.shape, dtype=bool)
        which: Array = np.arange(len(scale))
        pace = ratio(goal, total(counted * weight))
        go = (limit - answer).max(axis=0) > close
        while len(go := np.flatnonzero(go)):
            if len(go) < len(which):
                state = (which, pace, goal, limit, close, weight, held, pressed, bounds, scale)
                which, pace, goal, limit, close, weight, held, pressed, bounds, scale = (
                    a.take(go, axis=-1) for a in state
                )
            wanted = held + pace * weight
            cap = np.minimum(wanted, limit, out=bounds[1, :size])
            values, reduced = month.minimize(most, bounds, scale)
            answer[:, which], gap = values[:size], goal - values[size + 1]
            gain = np.maximum(-reduced[:size], 0) * weight
            slope, reached = total(gain * (wanted < limit)), gap <= close
            pace = pace + ratio(gap, slope)
            again = reached & ((cap - values[:size]).max(axis=0) > close) & pressed.any(axis=0)
            if again.any():
                held, weight = np.where(again & pressed, cap, held), weight * ~(again & pressed)
                pace = np.where(
                    again, ratio(np.maximum(goal - total(counted * held), 0), total(counted * weight)), pace
                )
            pressed, go = (gain > 1e-7 * weight) & ~reached, again | (~reached & (slope > 0))
        return answer


class MaxDuration(Proportional, rules.MaxDuration):
    name = "lp-max-duration"


@dataclass
class MinRechargeTime(Proportional, rules.MinRechargeTime):
    name = "lp-min-recharge-time"
    available_share: rules.AvailableShare = None


class MinFillTime(Proportional, rules.MinFillTime):
    name = "lp-min-fill-time"


def _scaled(cost: Array) -> Array:
    """At most 1 in size whatever the units, with a row for the margin."""
    return np.vstack([ratio(cost, np.abs(cost).max(axis=0)), np.zeros(cost.shape[1])])
