"""Rule 6 beyond its rate corner: recharge for the longest duration, or for the optimum of Eq. 31."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np
from pydantic import AfterValidator

from ...sim import InputError, Request, SimulationError
from ...sim.internal import Array, Model, Nameplates, normality_notes, on_any_date, ratio, set_columns, total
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


class _Tangent(NamedTuple):
    """The expected volume at one end of each span of durations, and its slope there."""

    duration: Array
    volume: Array
    slope: Array

    def pick(self, which: Array) -> "_Tangent":
        return _Tangent(*(values[which] for values in self))

    def followed_by(self, others: "_Tangent") -> "_Tangent":
        return _Tangent(*map(np.concatenate, zip(self, others, strict=True)))


@dataclass
class MaxAccessDuration(Rule):
    """Rule 6, duration corner: recharge so that `target` can be delivered for as long as possible."""

    name, side = "max-access-duration", "recharge"
    does = "fills the banks so that the target can be pumped for longest"
    target: Annotated[Target, About("the rate that the banks must deliver", "a rate above 0", "rate")]

    def check(self, model: Model) -> list[str]:
        target = measured(self, model, self.key).target
        reach = Reach(model, target)
        most = max(
            reach.most_rate(Nameplates(model, accounts[model.rows["aquifer"]])) for accounts in on_any_date(model)
        )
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
        all_fits = fits_whole(request)
        volumes = request.limit * all_fits
        some = np.flatnonzero((request.amount > 0) & ~all_fits)
        if len(some):
            request = request.pick(some)
            set_columns(volumes, some, with_leftover(request, self.solve(request).recharge))
        return volumes

    def solve(self, request: Request) -> Access:
        duration, orders, recharge = self._longest(request)
        withdrawal = ratio(orders, duration)
        return Access(recharge, withdrawal, duration, total(self._reach.expected * withdrawal))

    def _longest(self, request: Request) -> tuple[Array, Array, Array]:
        """Return the longest duration for which the target is firm, with its orders and its recharge.

        The firm volume is concave in the duration, so Newton's method from above ends on the last root.
        """
        reach = self._reach
        which, trial = np.arange(len(request.amount)), reach.longest_conceivable(request)
        close = reach.tolerance * self.target * trial
        duration = np.zeros(len(which))
        orders, recharge = np.zeros((2, *request.limit.shape))
        for _ in range(200 + 4 * len(orders)):
            firm = reach.firm(request, trial)
            duration[which], orders[:, which], recharge[:, which] = trial, firm.orders, firm.recharge
            gap = self.target * trial - firm.volume
            going_on = np.flatnonzero((gap > close) & (firm.slope < self.target))
            if not len(going_on):
                return duration, orders, recharge
            shorter = (trial - ratio(gap, self.target - firm.slope))[going_on]
            request, which, close = request.pick(going_on), which[going_on], close[going_on]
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
        reach = self._reach
        longest, _, _ = self._longest(request)
        best = Access(
            recharge=np.zeros(request.limit.shape),
            withdrawal=np.zeros(request.limit.shape),
            duration=np.zeros(len(longest)),
            rate=np.zeros(len(longest)),
        )
        score = np.full(len(longest), -np.inf)
        tradeoff = self.tradeoff + 1e-9 * ratio(np.array(self.target), longest)  # of equal rates, the longer

        def visit(which: Array, duration: Array) -> _Tangent:
            """Keep what beats the best, and return the tangent of G at each duration."""
            point = reach.expected_at_target(request.pick(which), duration)
            rate = point.volume / duration
            scores = rate + tradeoff[which] * duration
            np.maximum.at(score, which, scores)
            won = np.flatnonzero(scores == score[which])
            improved = which[won]
            best.recharge[:, improved] = point.recharge[:, won]
            best.withdrawal[:, improved] = point.orders[:, won] / duration[won]
            best.duration[improved], best.rate[improved] = duration[won], rate[won]
            return _Tangent(duration, point.volume, point.slope)

        which = np.flatnonzero(longest > 0)  # the realization of each span
        if not len(which):
            return best
        zero = np.zeros(len(which))
        left = _Tangent(duration=zero, volume=zero, slope=zero + total(reach.expected * reach.pumps(request.terms)))
        right = visit(which, longest[which])
        while True:
            span = right.duration - left.duration
            to_crossing = ratio(right.volume - left.volume - right.slope * span, left.slope - right.slope)
            crossing = left.duration + to_crossing
            bound = ratio(left.volume + left.slope * to_crossing, crossing) + tradeoff[which] * crossing
            is_inside = np.minimum(to_crossing, span - to_crossing) > reach.tolerance * longest[which]
            could_win = bound > score[which] * (1 + reach.tolerance / 10)
            to_split = np.flatnonzero(is_inside & could_win)
            if not len(to_split):
                break
            middle = visit(which[to_split], crossing[to_split])
            which = np.tile(which[to_split], 2)
            left, right = left.pick(to_split).followed_by(middle), middle.followed_by(right.pick(to_split))
        return best


def with_leftover(request: Request, recharge: Array) -> Array:
    """Return the recharge with the surplus that it does not need added, by max-access-rate."""
    rest = after(request, recharge, request.terms.recovery)
    return np.minimum(recharge + fitted(MaxAccessRate().split, rest), request.limit)
