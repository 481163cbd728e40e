"""Rule 6 beyond its rate corner: recharge for the longest duration, or for the optimum of Eq. 31."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import AfterValidator

from ...sim import InputError, Request, SimulationError
from ...sim.internal import Array, Model, Nameplates, eras, normality_notes, ratio, set_columns, total
from ..options import About, Quantity, measured
from .base import Rule
from .closed_form import MaxAccessRate
from .constraints import after, fits_whole, fitted
from .max_access_lp import Reach


def _positive(target: float | str) -> float | str:
    if not target:
        raise ValueError
    return target


if TYPE_CHECKING:  # by the time that a rule decides, they are numbers
    Target = float
    Amount = float
else:
    Target, Amount = Annotated[Quantity, AfterValidator(_positive)], Quantity


@dataclass(frozen=True, eq=False)
class Access:
    """An answer to Eqs. 31-40. The duration is 0 where the target cannot be met for any time."""

    recharge: Array
    withdrawal: Array  # steady rates, as ordered
    duration: Array
    rate: Array  # expected in all (Eq. 38)


@dataclass
class MaxAccessDuration(Rule):
    """Rule 6, duration corner: recharge so that `target` can be delivered for as long as possible."""

    name, side = "max-access-duration", "recharge"
    does = "fills the banks so that the target can be pumped for longest"
    target: Annotated[Target, About("the rate that the banks must deliver", "a rate above 0", "rate")]

    def check(self, model: Model) -> list[str]:
        target = measured(self, model, self.key).target
        reach, states = Reach(model, target), [model.accounts, *(accounts for _, accounts in eras(model))]
        most = max(reach.most_rate(Nameplates(model, accounts[model.rows["aquifer"]])) for accounts in states)
        if not 0 < target <= most * (1 + 1e-12):
            raise InputError(
                f"The target of {target:g} {model.unit_label} a month is beyond the pumps: max_pumping, the "
                f"availability and any shared or blending limit allow {most:.6g}. Lower the target.",
                (*self.key, "target"),
            )
        return normality_notes(model) if model.availability.reliability != 0.5 else []

    def start(self, model: Model) -> None:
        self._reach = Reach(model, self.target)

    def decide(self, request: Request) -> Array:
        volumes = request.limit * (all_fits := fits_whole(request))
        if len(some := np.flatnonzero((request.amount > 0) & ~all_fits)):
            request = request.pick(some)
            set_columns(volumes, some, with_leftover(request, self.solve(request).recharge))
        return volumes

    def solve(self, request: Request) -> Access:
        duration, volumes, recharge = self._longest(request)
        withdrawal = ratio(volumes, duration)
        return Access(recharge, withdrawal, duration, total(self._reach.expected * withdrawal))

    def _longest(self, request: Request) -> tuple[Array, Array, Array]:
        """The firm volume is concave in the duration, so Newton's method from above ends on the last root."""
        reach = self._reach
        which, trial = np.arange(len(request.amount)), reach.longest_conceivable(request)
        close = reach.tolerance * self.target * trial
        duration, volumes, recharge = np.zeros(len(which)), *np.zeros((2, *request.limit.shape))
        for _ in range(200 + 4 * len(volumes)):
            firm, slope, volumes[:, which], recharge[:, which] = reach.firm(request, trial)
            duration[which], gap = trial, self.target * trial - firm
            if not len(go := np.flatnonzero((gap > close) & (slope < self.target))):
                return duration, volumes, recharge
            shorter = (trial - ratio(gap, self.target - slope))[go]
            request, which, close = request.pick(go), which[go], close[go]
            trial = np.where(shorter * self.target > close, shorter, 0)
        raise SimulationError("The search for rule 6's longest duration did not converge.")


@dataclass
class MaxAccess(MaxAccessDuration):
    """Rule 6: the global optimum of rate + `tradeoff` x duration (Eqs. 31-40).

    The expected volume G is concave and piecewise linear in the duration D, and G / D + tradeoff x D is convex on each
    piece, so the optimum lies at a corner of G. Tangents at the ends of a span of D bound G over it. A span that could
    beat the best so far is split where its tangents cross, until none is left.
    """

    name = "max-access"
    does = "fills the banks for the best mix of pumping rate and duration"
    tradeoff: Annotated[Amount, About("the rate that a month more of duration is worth", "a rate, 0 or more", "rate")]

    def solve(self, request: Request) -> Access:
        reach, longest = self._reach, self._longest(request)[0]
        best = Access(*np.zeros((2, *request.limit.shape)), *np.zeros((2, len(longest))))
        score = np.full(len(longest), -np.inf)
        tradeoff = self.tradeoff + 1e-9 * ratio(np.array(self.target), longest)  # of equal rates, the longer

        def visit(which: Array, duration: Array) -> Array:
            """Keep what beats the best, and return each point of G as (duration, value, slope)."""
            value, slope, volumes, recharge = reach.expected_at_target(request.pick(which), duration)
            scores = value / duration + tradeoff[which] * duration
            np.maximum.at(score, which, scores)
            won = np.flatnonzero(scores == score[which])
            k = which[won]
            best.recharge[:, k], best.withdrawal[:, k] = recharge[:, won], volumes[:, won] / duration[won]
            best.duration[k], best.rate[k] = duration[won], value[won] / duration[won]
            return np.array([duration, value, slope])

        which = np.flatnonzero(longest > 0)
        left = np.zeros((3, len(which)))
        left[2] = total(reach.expected * reach.pumps(request.terms))
        right = visit(which, longest[which]) if len(which) else left
        while len(which):
            span = right[0] - left[0]
            run = ratio(right[1] - left[1] - right[2] * span, left[2] - right[2])
            cross = left[0] + run
            bound = ratio(left[1] + left[2] * run, cross) + tradeoff[which] * cross
            inside = np.minimum(run, span - run) > reach.tolerance * longest[which]
            if not len(go := np.flatnonzero(inside & (bound > score[which] * (1 + reach.tolerance / 10)))):
                break
            middle = visit(which[go], cross[go])
            which = np.tile(which[go], 2)
            left, right = np.hstack([left[:, go], middle]), np.hstack([middle, right[:, go]])
        return best


def with_leftover(request: Request, recharge: Array) -> Array:
    """Surplus that the optimum does not need goes by max-access-rate."""
    rest = after(request, recharge, request.terms.recovery)
    return np.minimum(recharge + fitted(MaxAccessRate().split, rest), request.limit)
