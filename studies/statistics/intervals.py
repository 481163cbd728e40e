"""Estimates with 95 % intervals. Each is an array of three, in the order of ESTIMATE; a missing end is NaN."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...sim.internal import Array

ESTIMATE = ("value", "low", "high")
ENOUGH = 30  # realizations that must differ from the rest before the interval on a mean can be trusted


def bare(value: float | Array) -> Array:
    return np.array([value, value * np.nan, value * np.nan])


def mean(values: Array, independent: bool = True, least: float = -np.inf, most: float = np.inf) -> Array:
    """Student's interval. There is none where all values are equal: the sample then says nothing of the spread."""
    if not len(values):
        return bare(np.nan)
    if values.min() == values.max():
        return bare(values[0])
    if not independent:
        return bare(values.mean())
    from scipy.special import stdtrit

    half = stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values))
    return np.clip(values.mean() + np.array([0, -half, half]), least, most)


def paired(differences: Array, noise: float | Array, independent: bool = True) -> Array:
    """The mean of differences on the same draws. Those within `noise` are round-off."""
    return mean(np.where(np.abs(differences) <= noise, 0, differences), independent)


def unbeaten(one: Array, other: Array) -> Array:
    """Where no other point is as low on both, and lower on one."""
    as_good = (one <= one[:, None]) & (other <= other[:, None])
    return np.count_nonzero(as_good & ~as_good.T, axis=1) == 0


def probability(hits: float | Array, trials: float | Array, independent: bool = True) -> Array:
    """Clopper and Pearson's exact interval; one-sided with no hit or no miss, where it is about 3 / trials."""
    share = np.divide(hits, trials)
    if not independent:
        return bare(share)
    from scipy.special import betaincinv

    misses = np.subtract(trials, hits)
    tail = np.where((share == 0) | (share == 1), 0.05, 0.025)
    low = np.where(share == 0, 0.0, betaincinv(hits, misses + 1, tail))
    high = np.where(share == 1, 1.0, betaincinv(np.add(hits, 1), misses, 1 - tail))
    return np.array([share, low, high])


def reliability(values: Array, independent: bool = True) -> Array:
    """The mean of a share. Where no realization fails, it is at least the chance that a realization does not."""
    if independent and values.min() == 1:
        return probability(len(values), len(values))
    return mean(values, independent, 0, 1)


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """The distribution of a duration, from runs in which it ended and runs that stopped first."""

    times: Array  # the distinct durations that ended
    after: Array  # the chance of lasting longer than each
    lengths: Array  # all durations, ended or not, sorted
    independent: bool

    @classmethod
    def of(cls, durations: Array, watched: Array, independent: bool = True) -> Self:
        """A duration that is NaN is known only to be at least as long as it was `watched`."""
        censored = np.isnan(durations)
        times, ends = np.unique(durations[~censored], return_counts=True)
        stopped = np.sort(watched[censored])
        at_risk = np.cumsum(ends[::-1])[::-1] + len(stopped) - np.searchsorted(stopped, times, "right")
        return cls(times, np.cumprod(1 - ends / at_risk), np.sort(np.where(censored, watched, durations)), independent)

    def lasting(self, months: Array) -> Array:
        """The chance of lasting at least so long, as (estimate, month); NaN beyond what the runs can tell.

        The interval is the binomial one for Peto's effective sample size, and so is exact when nothing is censored.
        """
        steps = np.concatenate([[1.0], self.after])
        chance = steps[np.searchsorted(self.times, months)]
        known = (len(self.lengths) - np.searchsorted(self.lengths, months)).astype(float)
        with np.errstate(all="ignore"):
            trials = np.where(known > 0, known / chance, np.nan)
            if steps[-1] == 0:
                trials = np.where(chance == 0, (self.lengths == self.times[-1]).sum() / steps[-2], trials)
            return probability(known, np.maximum(trials, known), self.independent)

    def quantile(self, share: float) -> Array:
        """The duration by which a share has ended; NaN where the runs stopped before that."""
        if not len(self.times):
            return bare(np.nan)
        # Exact intervals are slow, and only those that could reach the share matter.
        known = len(self.lengths) - np.searchsorted(self.lengths, self.times, "right")
        near = (self.after - 1 + share) ** 2 * known < 4
        curves = np.tile(self.after, (3, 1)) if self.independent else bare(self.after)
        curves[1:, near] = self.lasting(np.nextafter(self.times[near], np.inf))[1:]
        reached = curves <= 1 - share + 1e-9
        return np.where(reached.any(axis=1), self.times[reached.argmax(axis=1)], np.nan)
