"""Rule 6 for a fixed duration, where it is linear: the most that this month's recharge can make deliverable."""

from dataclasses import replace

import numpy as np

from ...sim import Request
from ...sim.internal import (
    FREE,
    Array,
    Chance,
    Model,
    Nameplates,
    SharedWorks,
    Shares,
    Variants,
    nameplate,
    ratio,
    total,
)
from ..lp.batched import Program
from ..lp.cone import Cone
from ..lp.ties import listed_first, trimmed
from ..splits import in_order

# The total, its slope against the duration, and the volumes ordered and recharged at each aquifer.
Point = tuple[Array, Array, Array, Array]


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
        self._works = works.in_month(0, np.zeros(1), Shares(1)) if works else None
        self._coupled = bool(model.shared_limits or model.blending) or self._spread is not None
        self._programs: dict[bytes, Program] = {}
        self.tolerance = 1e-13 if not self._coupled else 4 * (Program if self._spread is None else Cone).tolerance

    def pumps(self, terms: Nameplates) -> Array:
        return terms.max_pumping * terms.is_open * self._in_service

    def most_rate(self, terms: Nameplates) -> float:
        """The firm rate, were storage no limit."""
        plenty, none = 2 * terms.max_pumping, 0 * terms.max_pumping
        return float(self.firm(Request(0, np.zeros(1), none, plenty, plenty, none, terms), np.ones(1))[0][0])

    def longest_conceivable(self, request: Request) -> Array:
        worth = (self._firm if self._spread is None else self.expected) / self._drain
        gained = np.minimum(total(request.limit), request.amount) * (worth * request.terms.recovery).max()
        return (total(worth * np.maximum(request.usable, 0)) + gained) / self.target

    def firm(self, request: Request, duration: Array) -> Point:
        """The most that can be counted on (Eq. 40)."""
        return self._by_lp(request, duration, False) if self._coupled else self._greedy(request, duration)

    def expected_at_target(self, request: Request, duration: Array) -> Point:
        """The most that can be expected (Eq. 38) while the target is firm, which the duration must allow."""
        if self._coupled or (self._firm != self.expected).any():
            return self._by_lp(request, duration, True)
        return self._greedy(request, duration)

    def _greedy(self, request: Request, duration: Array) -> Point:
        """Give each aquifer what its pumps need for the duration, the one that wastes least first."""
        recovery, pumps = request.terms.recovery, self.pumps(request.terms)
        stored, gain = np.maximum(request.usable, 0), self._firm * recovery / self._drain
        full = pumps * duration
        need = (self._drain * full - stored) / recovery
        wanted = np.minimum(np.maximum(need, 0), request.limit)
        recharge = in_order(-gain, wanted, request.amount)
        volumes = np.minimum(full, (stored + recovery * recharge) / self._drain)
        price = (gain * (recharge < wanted)).max(axis=0)  # of more surplus
        worth = np.where(need < 0, 1, np.maximum(1 - ratio(price, gain), 0) * (need < request.limit))
        return total(self._firm * volumes), total(self._firm * pumps * worth), volumes, recharge

    def _by_lp(self, request: Request, duration: Array, at_target: bool) -> Point:
        size, program = len(request.limit), self._program(request)
        firm_row = program.matrix.shape[1]  # its place among the variables and rows
        bounds, growth = self._bounds(request, duration, program)
        goal = program.matrix[0]
        if at_target:
            goal = np.pad(self.expected[:, 0], (0, size + 1))
            bounds[0, firm_row] = self.target * (duration - 2 * self.tolerance * self.longest_conceivable(request))
        least_recharge = np.repeat([0, 1, 0], [size, size, 1])
        ties = np.concatenate([listed_first(size) / 7, 1 + listed_first(size), [0]])
        scale = np.where(duration > 0, self.target * duration, self.target)
        values, reduced = program.solve(np.array([-goal, least_recharge, ties])[:, :, None], bounds, scale)
        slope = total(np.maximum(-reduced, 0) * growth) - at_target * self.target * np.maximum(reduced[firm_row], 0)
        return goal @ values[:firm_row], slope, values[:size], trimmed(request, values[size : 2 * size])

    def _bounds(self, request: Request, duration: Array, program: Program) -> tuple[Array, Array]:
        """Of the variables and then the rows, and how fast the upper ones grow with the duration."""
        size, none = len(request.limit), np.zeros((0, 1))
        fixed = [
            np.zeros((size, 1)),  # orders
            request.limit,  # recharge
            np.array([[FREE * (self._spread is not None)], [FREE]]),  # the chance margin, and the firm total
            np.maximum(request.usable, 0),
            request.amount[None],
            request.coupling.bound if request.coupling else none,
            0 * self._works.bound if self._works else none,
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
        if (key := recovery.tobytes()) not in self._programs:
            firm = np.pad(self._firm[:, 0], (0, size + 1))
            if self._spread is not None:
                firm = np.concatenate([self.expected[:, 0], np.zeros(size), [-1]])
            puts = np.vstack([np.ones(size), *(request.coupling.matrix if request.coupling else [])])
            matrix = np.vstack(
                [
                    firm,
                    np.hstack([np.diag(self._drain[:, 0]), -np.diag(recovery), np.zeros((size, 1))]),
                    np.pad(puts, ((0, 0), (size, 1))),
                    *(np.pad(self._works.matrix, ((0, 0), (0, size + 1))) if self._works else []),
                ]
            )
            self._programs[key] = Program(matrix) if self._spread is None else Cone(matrix, self._spread)
        return self._programs[key]
