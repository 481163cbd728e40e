"""What was measured of a store. It changes nothing in a run, whose result carries it."""

from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Array


class Observed(NamedTuple):
    """A store's storage or depth to water, at the ends of some months."""

    store: str
    variable: Literal["storage", "depth"]
    months: Array  # counted from January 1970, so that they hold wherever a run begins
    values: Array

    def over(self, first_month: int, months: int) -> Array:
        """Return a value for each of so many months, with NaN where there is none."""
        values, places = np.full(months, np.nan), self.months - first_month
        inside = (places >= 0) & (places < months)
        values[places[inside]] = self.values[inside]
        return values
