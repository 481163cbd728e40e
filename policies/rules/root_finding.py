"""Find a root for every realization at once."""

from collections.abc import Callable
from itertools import count

import numpy as np

from ...sim.internal import Array

# From trial points and the realizations that they are for, to a value and an (aquifer, realization) answer for each.
Trial = Callable[[Array, Array], tuple[Array, Array]]


def secant(trial: Trial, at_zero: Array, point: Array, high: Array, close: Array) -> Array:
    """The answer where a function that rises from `at_zero` comes within `close` of zero, between 0 and `high`.

    `point` is tried first. On a straight piece the secant is exact, so the search ends in a few steps.
    """
    which: Array = np.arange(len(point))
    before, was, low = 0 * point, at_zero, 0 * point
    most, high, answers = high, 1.5 * high, None
    for step in count():
        value, answer = trial(point, which)
        answers = answer if answers is None else answers
        answers[:, which] = answer
        low, high = np.where(value < 0, point, low), np.where(value > 0, point, high)
        go = np.flatnonzero((np.abs(value) > close) & (np.minimum(high, most) - low > close + 1e-15 * high))
        if not len(go):
            break
        which, before, was, point, value, low, high, most, close = (
            array.take(go) for array in (which, before, was, point, value, low, high, most, close)
        )
        with np.errstate(all="ignore"):
            guess = point - value * (point - before) / (value - was)
        inside = (guess > low) & (guess < high) & (step < 30)  # else bisect, which always ends
        before, was, point = point, value, np.minimum(np.where(inside, guess, (low + high) / 2), most)
    assert answers is not None
    return answers
