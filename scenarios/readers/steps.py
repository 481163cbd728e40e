"""A record at its own steps, for what must be done to each day before the days become months."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import lcm

import numpy as np

from .cells.dates import Integers
from .reading import Floats

# Time is counted in ticks from 1970-01. Every month has this many, and so every second has a whole number of them.
MONTH = lcm(28, 29, 30, 31) * 86400


@dataclass(frozen=True, eq=False)
class Steps:
    """Each step lasts until the next begins, or its month ends. Every month begins with a step."""

    begins: Integers  # in ticks, rising
    paces: Floats  # the volume that the step's whole month would have at the step's flow

    @classmethod
    def of_months(cls, start: int, volumes: Floats) -> "Steps":
        return cls((start + np.arange(len(volumes))) * MONTH, volumes)

    def monthly(self, adjust: Callable[[Floats, Integers], Floats]) -> Floats:
        """Each month's volume, once `adjust` has changed the paces. It is given each one's month, counted from 0."""
        months = self.begins // MONTH
        shares = np.diff(self.begins, append=(months[-1] + 1) * MONTH) / MONTH
        months -= months[0]
        return np.asarray(np.bincount(months, adjust(self.paces, months) * shares), dtype=np.float64)


def summed(parts: Sequence[Steps], start: int, end: int) -> Steps:
    """Their sum from month `start` until month `end`, with a step wherever any of them has one."""
    begins = np.unique(np.concatenate([part.begins for part in parts]))
    begins = begins[(start * MONTH <= begins) & (begins < end * MONTH)]
    paces = [part.paces[np.searchsorted(part.begins, begins, "right") - 1] for part in parts]
    return Steps(begins, np.sum(paces, axis=0))
