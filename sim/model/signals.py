"""What an agency knows as a month opens, and may let a term, a step or a drought stage follow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

import numpy as np

from ..arrays import ROUND_OFF, Array
from ..errors import InputError
from .hydrology import Traces

_MOST_LISTED = 40


@dataclass(frozen=True)
class Signal:
    """Its value is its series in the futures, if it has one, plus what its `stores` hold.

    A source's series is its share of its full amount, and a projection's is the supply less the demand to come.
    """

    name: str
    kind: Literal["source", "store", "series", "projection"]
    place: int  # among the sources, the stores or the indicators
    stores: tuple[int, ...] = ()

    @property
    def measures(self) -> str:
        """What its value is, in a word."""
        return "storage" if self.stores else "share" if self.kind == "source" else "value"

    def series(self, traces: Traces) -> Array | None:
        if self.kind == "store":
            return None
        return (traces.shares if self.kind == "source" else traces.indicators)[self.place]


def find_signal(name: str, declared: Sequence[Signal], stores: Sequence[str], others: Mapping[str, str]) -> Signal:
    """Return the signal of this name. `others` gives the kind of each source and purchase, for the refusal."""
    for signal in declared:
        if signal.name == name:
            return signal
    if name in stores:
        return Signal(name, "store", stores.index(name), (stores.index(name),))
    if others.get(name) == "source":
        raise InputError(
            f"the source {name!r} has no full amount to be a share of. Give its supply in percent, as in "
            "{file: allocations.csv, unit: percent, of: 80 kaf/year}, or follow one of `indicators`"
        )
    names = [*(signal.name for signal in declared), *stores]
    if near := get_close_matches(name[:80], names[:500], n=1, cutoff=0.7):
        remedy = f"Write {near[0]!r} if that is meant"
    else:
        remedy = f"Use one of {', '.join(names[:_MOST_LISTED])}, or add one" if names else "Add one"
        remedy += " under `indicators`"
    problem = f"{name!r} is a purchase" if name in others else f"nothing is named {name!r}"
    raise InputError(f"{problem}, and this follows a store, an indicator or a source in percent. {remedy}")


def just_below(level: Array) -> Array:
    """A signal is below a level only if it is below this, whatever the last digit of a division or of a unit."""
    return level * (1 - ROUND_OFF * np.sign(level))
