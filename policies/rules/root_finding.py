"""Find a root for every realization at once."""

from collections.abc import Callable
from itertools import count

import numpy as np

from ...sim.internal import Array

# From trial points and the realizations that they are for, to a value and an (aquifer, realization) answer for each.
Trial = Callable[[Array, Array], tuple[Array, Array]]

_SECANT_STEPS = 30  # after these it only bisects, which always ends


def secant(trial: Trial, at_zero: Array, point: Array, most: Array, close: Array) -> Array:
    """Return the answer where a function that rises from `at_zero` comes within `close` of zero, between 0 and `most`.

    `point` is tried first. On a straight piece the secant is exact, so the search ends in a few steps.
    """
    which: Array = np.arange(len(point))  # the realizations that are still searching
    last_point, last_value = 0 * point, at_zero
    low, high = 0 * point, 1.5 * most  # the bracket reaches past `most`, so that `most` itself can be tried
    value, answers = trial(point, which)
    for step in count():
        low, high = np.where(value < 0, point, low), np.where(value > 0, point, high)
        has_room = np.minimum(high, most) - low > close + 1e-15 * high
        going_on = np.flatnonzero((np.abs(value) > close) & has_room)
        if not len(going_on):
            break
        which, most, close = which[going_on], most[going_on], close[going_on]
        low, high = low[going_on], high[going_on]
        point, value = point[going_on], value[going_on]
        last_point, last_value = last_point[going_on], last_value[going_on]
        with np.errstate(all="ignore"):
            guess = point - value * (point - last_point) / (value - last_value)
        trusts_guess = (guess > low) & (guess < high) & (step < _SECANT_STEPS)
        last_point, last_value = point, value
        point = np.minimum(np.where(trusts_guess, guess, (low + high) / 2), most)
        value, answer = trial(point, which)
        answers[:, which] = answer
    return answers
