"""The programs behind rules 1-5, solved again every month."""

from dataclasses import dataclass, fields

import numpy as np

from ...sim import Request
from ...sim.internal import FREE, Array, Chance, Model, normality_notes, ratio, set_columns, total
from ..lp.batched import Program
from ..lp.cone import Cone
from ..lp.highs import Solution
from ..lp.ties import listed_first, trimmed
from . import closed_form as rules
from .base import Rule


class _Constraints:
    """The constraints that all five programs share. The variables are the volumes, and last a chance margin.

    Row 0 holds the volumes that count to the amount. Then come the shared limits, blending and Eq. 11.
    """

    def __init__(self, request: Request, share: float | None, chance: Chance) -> None:
        size = len(request.limit)
        self.margin, self.amount_row = size, size + 1  # their places among the variables and rows
        self.exact = chance.spread is not None and bool(request.chance or share is not None)
        firm = np.append(chance.mean, -1) if self.exact else np.append(chance.factor, 0)
        self.counted = firm if request.chance else np.append(np.ones(size), 0)
        self.may_move = chance.factor > 0 if request.chance else np.ones((size, 1), dtype=bool)
        self.move_most = -self.counted[:, None]  # the cost that is least where most of the amount is moved
        rows = [self.counted]
        if request.coupling:
            rows += [np.append(row, 0) for row in request.coupling.matrix]
        if share is not None:
            rows.append(np.append(np.full(size, share), 0) - firm)
        self.ties = np.append(listed_first(size) * self.counted[:-1], 0)[:, None]
        matrix = np.array(rows)
        self.program = Cone(matrix, chance.spread) if self.exact and chance.spread is not None else Program(matrix)

    def bounds(self, request: Request) -> Array:
        """Return this month's bounds, as (lower or upper, variable or row, realization)."""
        size = len(request.limit)
        bounds = np.zeros((2, sum(self.program.matrix.shape), len(request.amount)))
        lower, upper = bounds
        # No volume is wanted past the amount, and a far larger bound would cost digits.
        most = ratio(request.amount, request.chance.factor) if request.chance else request.amount
        np.minimum(request.limit * self.may_move, 2 * most, out=upper[:size])
        upper[self.margin] = FREE if self.exact else 0
        lower[self.amount_row :] = -FREE
        upper[self.amount_row] = request.amount
        if request.coupling:
            first_shared = self.amount_row + 1
            upper[first_shared : first_shared + len(request.coupling.bound)] = request.coupling.bound
        return bounds

    def minimize(self, costs: list[Array], bounds: Array, scale: Array) -> Solution:
        """Minimize each of the costs in turn, and then prefer the aquifer listed first."""
        stages = np.empty((len(costs) + 1, len(self.ties), max(cost.shape[1] for cost in costs)))
        for stage, cost in zip(stages, [*costs, self.ties], strict=True):
            stage[:] = cost
        return self.program.solve(stages, bounds, scale)


class Twin(Rule):
    """A rule that is solved as a linear program."""

    available_share: float | None = None

    def check(self, model: Model) -> list[str]:
        notes = super().check(model)
        if self.available_share is not None:
            notes += normality_notes(model)
            chance = Chance.of(model)
            best = chance.factor.max() if chance.spread is None else chance.mean.max()
            if best < self.available_share:
                notes.append(
                    f"No aquifer's availability reaches the available_share of {self.available_share:g} at a "
                    f"reliability of {model.availability.reliability:g}, so nothing is recharged. Lower one of the two."
                )
        return notes

    def shape(self, model: Model) -> None:
        """Its program's constraints are those of one model."""

    def start(self, model: Model) -> None:
        super().start(model)
        self._constraints: _Constraints | None = None

    def decide(self, request: Request) -> Array:
        self._constraints = self._constraints or _Constraints(request, self.available_share, Chance.of(self.model))
        volumes = np.zeros(request.limit.shape)
        some = np.flatnonzero(request.amount > 0)
        if len(some):
            request = request.pick(some)
            set_columns(volumes, some, trimmed(request, self.optimum(request, self._constraints)[: len(volumes)]))
        return volumes

    def optimum(self, request: Request, constraints: _Constraints) -> Array:
        """Return the optimal values, of which the first rows are the aquifers' volumes."""
        raise NotImplementedError


class MinCost(Twin, rules.MinCost):
    """Eqs. 2-4, after meeting as much of the call as can be met. Cost is paid on the water expected to arrive."""

    name = "lp-min-cost"

    def optimum(self, request: Request, constraints: _Constraints) -> Array:
        cost = request.cost * request.chance.mean if request.chance else request.cost
        stages = [constraints.move_most, _scaled(cost)]
        return constraints.minimize(stages, constraints.bounds(request), request.amount).values


@dataclass
class MaxValue(Twin, rules.MaxValue):
    """Eqs. 5-11."""

    name = "lp-max-value"
    years: rules.Years = 5
    available_share: rules.AvailableShare = None

    def optimum(self, request: Request, constraints: _Constraints) -> Array:
        return constraints.minimize([_scaled(-self.value(request))], constraints.bounds(request), request.amount).values


@dataclass(slots=True)
class _PaceSearch:
    """The search for the least pace. The last axis of each array is the realizations that are still searching."""

    which: Array  # their places in the request
    bounds: Array
    scale: Array
    close: Array  # a volume that is as good as none
    goal: Array  # the most that can be moved at any pace
    limit: Array  # by aquifer, as are the three below
    weight: Array  # 0 once the aquifer is held
    held: Array  # the volume at which it is held
    sets_pace: Array  # whether its cap kept the last solve from the goal
    pace: Array

    def keep(self, places: Array) -> None:
        """Go on with these realizations alone."""
        for field in fields(self):
            setattr(self, field.name, getattr(self, field.name).take(places, axis=-1))

    def hold(self, where: Array, cap: Array, counted: Array) -> None:
        """Hold the aquifers that set the pace at their cap, and start again from the least pace for the others."""
        newly_held = where & self.sets_pace
        self.held = np.where(newly_held, cap, self.held)
        self.weight = self.weight * ~newly_held
        left = np.maximum(self.goal - total(counted * self.held), 0)
        self.pace = np.where(where, ratio(left, total(counted * self.weight)), self.pace)


class Proportional(Twin, rules.Proportional):
    """Move all that can be moved, with volume <= pace x weight, at the least pace: that is 1 / duration in Eqs. 12-16
    and 25-29, and the duration in Eqs. 18-23.

    The pace enters the bounds, so that the realizations share one matrix. The most that can be moved is concave in it,
    and Newton's method on the LP's duals finds the least pace in a few solves. The aquifers that set it are then held,
    and the pace of the others is minimized in turn. That picks one optimum among many, and it is the rule's.
    """

    def optimum(self, request: Request, constraints: _Constraints) -> Array:
        size, bounds, scale = len(request.limit), constraints.bounds(request), request.amount
        stages, counted = [constraints.move_most], constraints.counted[:size, None]
        values = constraints.minimize(stages, bounds, scale).values
        volumes, goal = values[:size], values[constraints.amount_row]
        _, upper = bounds
        limit = upper[:size].copy()
        weight = self.weight(request) * (limit > 0)
        search = _PaceSearch(
            which=np.arange(len(scale)),
            bounds=bounds,
            scale=scale,
            close=4 * constraints.program.tolerance * scale,
            goal=goal,
            limit=limit,
            weight=weight,
            held=np.zeros(limit.shape),
            sets_pace=np.zeros(limit.shape, dtype=bool),
            pace=ratio(goal, total(counted * weight)),
        )
        goes_on = (limit - volumes).max(axis=0) > search.close  # with every aquifer at its limit there is no choice
        while goes_on.any():
            if not goes_on.all():
                search.keep(np.flatnonzero(goes_on))
            at_pace = search.held + search.pace * search.weight
            _, upper = search.bounds
            cap = np.minimum(at_pace, search.limit, out=upper[:size])
            values, reduced = constraints.minimize(stages, search.bounds, search.scale)
            volumes[:, search.which] = values[:size]

            gap = search.goal - values[constraints.amount_row]
            gain = np.maximum(-reduced[:size], 0) * search.weight  # what each would add for a unit more of pace
            slope = total(gain * (at_pace < search.limit))
            search.pace = search.pace + ratio(gap, slope)

            reached = gap <= search.close
            has_slack = (cap - values[:size]).max(axis=0) > search.close
            starts_again = reached & has_slack & search.sets_pace.any(axis=0)
            if starts_again.any():
                search.hold(starts_again, cap, counted)
            search.sets_pace = (gain > 1e-7 * search.weight) & ~reached
            goes_on = starts_again | (~reached & (slope > 0))
        return volumes


class MaxDuration(Proportional, rules.MaxDuration):
    name = "lp-max-duration"


@dataclass
class MinRechargeTime(Proportional, rules.MinRechargeTime):
    name = "lp-min-recharge-time"
    available_share: rules.AvailableShare = None


class MinFillTime(Proportional, rules.MinFillTime):
    name = "lp-min-fill-time"


def _scaled(cost: Array) -> Array:
    """Return the costs at most 1 in size whatever the units, with a row for the margin."""
    return np.vstack([ratio(cost, np.abs(cost).max(axis=0)), np.zeros(cost.shape[1])])
