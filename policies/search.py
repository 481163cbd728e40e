"""Find a root for every realization at once."""

from collections.abc import Callable

import numpy as np

from ..sim import SimulationError
from ..sim.arrays import Array

# From trial points and the realizations that they are for, to a value and an (aquifer, realization) answer for each.
Trial = Callable[[Array, Array], tuple[Array, Array]]


def secant(trial: Trial, before: Array, was: Array, point: Array, most: Array, close: Array) -> tuple[Array, Array]:
    """The point in 0..`most` where a rising function comes within `close` of zero, and the answer there.

    The function is `was` at `before`, and `point` is tried first. It is `most` if the function stays below zero.
    On a straight piece the secant is exact, so the search ends in a few steps.
    """
    which, low, high = np.arange(len(point)), np.zeros(len(point)), np.full(len(point), np.inf)
    points, answers = np.empty(len(point)), None
    for step in range(300):
        value, answer = trial(point, which)
        answers = answer if answers is None else answers
        points[which], answers[:, which] = point, answer
        low, high = np.where(value < 0, point, low), np.where(value > 0, point, high)
        go = np.flatnonzero((np.abs(value) > close) & (low < most) & (low < high * (1 - 1e-15)))
        if not len(go):
            return points, answers
        which, before, was, point, value, low, high, most, close = (
            array.take(go) for array in (which, before, was, point, value, low, high, most, close)
        )
        with np.errstate(all="ignore"):
            guess = point - value * (point - before) / (value - was)
        guess = np.where((guess < 0) & (low == 0), 0, guess)
        inside = ((guess > low) | (guess == 0) & (low == 0) & (before > 0)) & (guess < high) & (step < 100)
        before, was, point = point, value, np.minimum(np.where(inside, guess, (low + high) / 2), most)
    raise SimulationError("The search for a split that meets its target did not converge.")
