"""Where a drought falls in the run, and which months of the record it replays."""

import numpy as np

from ...sim.internal import Array


def drought_months(start: int, length: int, times: int, between: int, months: int) -> tuple[Array, Array]:
    """The months of the run that are in a drought, and how far each is into its own."""
    number, within = np.divmod(np.arange(months) - start, max(length + between, 1))
    inside = (number >= 0) & (number < times) & (within < length)
    return np.flatnonzero(inside), within[inside]


def driest(record: Array, first: int, years: int) -> int:
    """Where the driest run of `years` begins, among those that begin a whole number of years after `first`."""
    count = (len(record) - first) // 12
    sums = np.cumsum([0, *record[first : first + 12 * count].reshape(count, 12).sum(axis=1)])
    return first + 12 * int(np.argmin(sums[years:] - sums[:-years]))


def replayed(sequence: Array, months: Array, within: Array, aligned: int) -> Array:
    """The item of `sequence`, which is whole years long, for each month of a drought.

    The sequence begins in the calendar month of the run's month `aligned`. A drought that starts in another month
    enters it part-way, so that seasons agree, and one that outlasts it goes round again.
    """
    return sequence[((months - within - aligned) % 12 + within) % len(sequence)]
