"""Rule 6 for a fixed duration, where it is linear: the most that this month's recharge can make deliverable."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...sim import Request
from ...sim.internal import (
    FREE,
    Array,
    Chance,
    Model,
    Nameplates,
    SharedWorks,
    Signals,
    Variants,
    nameplate,
    ratio,
    total,
)
from ..lp.batched import Program
from ..lp.cone import Cone
from ..lp.ties import listed_first, trimmed
from ..splits import in_order


class Point(NamedTuple):
    """The most that can be delivered over one duration, in each realization."""

    volume: Array  # in all: firm or expected, as was asked
    slope: Array  # of that volume against the duration
    orders: Array  # over the whole duration, as (aquifer, realization)
    recharge: Array  # (aquifer, realization)


class Reach:
    """The variables are each aquifer's orders over the whole duration, and its recharge.

    The scenario's effect sets what a unit ordered is expected to bring, is firm for, and drains from storage.
    """

    def __init__(self, model: Model, target: float) -> None:
        chance, ones = Chance.of(model), np.ones((len(model.aquifers), 1))
        factor, hidden = np.maximum(chance.factor, 0), model.availability.hidden
        self.target = target
        self.expected = chance.mean if hidden else ones
        self._firm = factor if hidden else ones
        self._drain = np.where(factor > 0, chance.mean, 1) if model.availability.effect == "cuts-delivery" else ones
        self._in_service = factor > 0 if hidden else np.minimum(factor, 1)
        self._spread = chance.spread if hidden else None
        steady = tuple(replace(shared, limit=nameplate(shared.limit)) for shared in model.shared_limits)
        works = SharedWorks.of(Variants([replace(model, shared_limits=steady)], range(1)), "withdrawal")
        self._works = works.in_month(0, np.zeros(1), Signals(model, 1)) if works else None
        self._coupled = bool(model.shared_limits or model.blending) or self._spread is not None
        self._programs: dict[bytes, Program] = {}
        solver = Program if self._spread is None else Cone
        self.tolerance = 4 * solver.tolerance if self._coupled else 1e-13

    def pumps(self, terms: Nameplates) -> Array:
        """Return the rate that can be ordered from each aquifer."""
        return terms.max_pumping * terms.is_open * self._in_service

    def most_rate(self, terms: Nameplates) -> float:
        """Return the firm rate, were storage no limit."""
        plenty, none = 2 * terms.max_pumping, 0 * terms.max_pumping
        request = Request(0, amount=np.zeros(1), limit=none, storage=plenty, usable=plenty, cost=none, terms=terms)
        return float(self.firm(request, duration=np.ones(1)).volume[0])

    def longest_conceivable(self, request: Request) -> Array:
        """Return the duration that the water would last were pumps no limit, which no answer can pass."""
        worth = (self._firm if self._spread is None else self.expected) / self._drain
        gained = np.minimum(total(request.limit), request.amount) * (worth * request.terms.recovery).max()
        return (total(worth * np.maximum(request.usable, 0)) + gained) / self.target

    def firm(self, request: Request, duration: Array) -> Point:
        """Return the most that can be counted on (Eq. 40)."""
        return self._by_lp(request, duration, at_target=False) if self._coupled else self._greedy(request, duration)

    def expected_at_target(self, request: Request, duration: Array) -> Point:
        """Return the most that can be expected (Eq. 38) while the target is firm, which the duration must allow."""
        if self._coupled or (self._firm != self.expected).any():
            return self._by_lp(request, duration, at_target=True)
        return self._greedy(request, duration)

    def _greedy(self, request: Request, duration: Array) -> Point:
        """Give each aquifer what its pumps need for the duration, the one that wastes least first."""
        recovery, pumps = request.terms.recovery, self.pumps(request.terms)
        stored, gain = np.maximum(request.usable, 0), self._firm * recovery / self._drain
        full = pumps * duration
        need = (self._drain * full - stored) / recovery
        wanted = np.minimum(np.maximum(need, 0), request.limit)
        recharge = in_order(-gain, wanted, request.amount)
        orders = np.minimum(full, (stored + recovery * recharge) / self._drain)
        price = (gain * (recharge < wanted)).max(axis=0)  # of more surplus
        # What one more unit of pumping is worth: all of it if the water is there, and else less its recharge's price.
        worth = np.where(need < 0, 1, np.maximum(1 - ratio(price, gain), 0) * (need < request.limit))
        return Point(total(self._firm * orders), total(self._firm * pumps * worth), orders, recharge)

    def _by_lp(self, request: Request, duration: Array, at_target: bool) -> Point:
        size, program = len(request.limit), self._program(request)
        firm_row = program.matrix.shape[1]  # its place among the variables and rows
        bounds, growth = self._bounds(request, duration, program)
        lower, _ = bounds
        goal = program.matrix[0]  # the firm total
        if at_target:
            goal = np.pad(self.expected[:, 0], (0, size + 1))
            lower[firm_row] = self.target * (duration - 2 * self.tolerance * self.longest_conceivable(request))
        # The costs list the orders, the recharge and the chance margin.
        least_recharge = np.repeat([0, 1, 0], [size, size, 1])
        ties = np.concatenate([listed_first(size) / 7, 1 + listed_first(size), [0]])
        scale = np.where(duration > 0, self.target * duration, self.target)
        values, reduced = program.solve(np.array([-goal, least_recharge, ties])[:, :, None], bounds, scale)
        slope = total(np.maximum(-reduced, 0) * growth)
        if at_target:  # a longer duration also asks for a larger firm total
            slope = slope - self.target * np.maximum(reduced[firm_row], 0)
        orders, recharge = values[:size], values[size : 2 * size]
        return Point(goal @ values[:firm_row], slope, orders, trimmed(request, recharge))

    def _bounds(self, request: Request, duration: Array, program: Program) -> tuple[Array, Array]:
        """Return the bounds of the variables and then the rows, and how fast the upper ones grow with the duration."""
        size, none = len(request.limit), np.zeros((0, 1))
        fixed = [
            np.zeros((size, 1)),  # orders
            request.limit,  # recharge
            np.array([[0.0 if self._spread is None else FREE]]),  # the chance margin
            np.array([[FREE]]),  # the firm total
            np.maximum(request.usable, 0),  # storage
            request.amount[None],  # the surplus
            request.coupling.bound if request.coupling else none,  # shared limits on recharge
            0 * self._works.bound if self._works else none,  # shared limits on pumping
        ]
        growth = np.zeros((sum(program.matrix.shape), 1))
        growth[:size] = self.pumps(request.terms)
        if self._works:
            growth[-len(self._works.bound) :] = self._works.bound
        upper = np.vstack([part + 0 * duration for part in fixed]) + growth * duration
        lower = np.zeros(upper.shape)
        lower[program.matrix.shape[1] :] = -FREE
        return np.array([lower, upper]), growth

    def _program(self, request: Request) -> Program:
        """Its rows are the firm total, each aquifer's storage, the surplus, and the limits on recharge and pumping."""
        size, recovery = len(request.limit), request.terms.recovery[:, 0]
        key = recovery.tobytes()
        if key not in self._programs:
            firm = np.pad(self._firm[:, 0], (0, size + 1))
            if self._spread is not None:
                firm = np.concatenate([self.expected[:, 0], np.zeros(size), [-1]])
            storage = np.hstack([np.diag(self._drain[:, 0]), -np.diag(recovery), np.zeros((size, 1))])
            on_recharge = np.ones((1, size))  # the surplus
            if request.coupling:
                on_recharge = np.vstack([on_recharge, request.coupling.matrix])
            rows = [firm, storage, np.pad(on_recharge, ((0, 0), (size, 1)))]
            if self._works:
                rows.append(np.pad(self._works.matrix, ((0, 0), (0, size + 1))))
            matrix = np.vstack(rows)
            self._programs[key] = Program(matrix) if self._spread is None else Cone(matrix, self._spread)
        return self._programs[key]
