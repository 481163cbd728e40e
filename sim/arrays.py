"""The engine's arrays.

A block of realizations is stepped at once, and the last axis of an array is the realization. Volumes are in the
model's unit, rates are per calendar month, and prices are per unit of volume.
"""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # of floats as a rule, and otherwise of whole numbers or flags

# The arrays of a run's state. Each is made once, and then written in place.
ByAccount = Annotated[Array, float, 2, "write"]  # (account, realization)
ByRealization = Annotated[Array, float, 1, "write"]  # (realization,)

ROUND_OFF = 1e-9  # a month fails past this share of its demand; proposals may overstep by as much
LAST_DIGITS = 1e-12  # what is left of a volume after arithmetic on it, as a share of it, and is no water
FREE = 1e100  # no limit: infinite to a solver, yet safe to multiply by zero


def total(values: Array) -> Array:
    """Sum over the first axis, in the same order whatever the size of the block."""
    if len(values) > 7 and values[0].size == 1:  # numpy would sum a lone column pairwise, and differ in the last digit
        return np.add.accumulate(values, axis=0)[-1]
    return np.add.reduce(np.ascontiguousarray(values), axis=0)


def columns(values: Array, which: Array) -> Array:
    """Pick realizations. A single column is shared by all of them, and stays as it is."""
    return values if values.shape[-1] == 1 else values.take(which, axis=-1)


def set_columns(whole: Array, which: Array, part: Array) -> None:
    """Do whole[:, which] = part, which numpy does at half the speed when the rows are few and long."""
    if len(which) < 256:
        whole[:, which] = part
        return
    for row, values in zip(whole, part, strict=True):
        row[which] = values


def ratio(top: Array, bottom: Array, otherwise: float = 0.0) -> Array:
    """Divide where `bottom` is positive."""
    positive = bottom > 0
    with np.errstate(all="ignore"):
        return top / bottom if positive.all() else np.where(positive, top / bottom, otherwise)


def spread(values: Array | float, shape: tuple[int, ...]) -> Array:
    """Return the values at their full shape, as a kernel takes them."""
    if isinstance(values, np.ndarray) and values.shape == shape:
        return np.ascontiguousarray(values, dtype=float)
    whole = np.empty(shape)
    whole[:] = values
    return whole


def sealed(values: Array) -> Array:
    """Make an array read-only, and return it."""
    values.setflags(write=False)
    return values
