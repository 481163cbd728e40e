"""One series as a file holds it. Every format is brought to this, and months are made from it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .cells.dates import Stamps
from .cells.stated import Stated

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Reading:
    """One series as the file holds it, with the `unit` and kind of `years` that it states."""

    name: str
    column: str | None
    stamps: Stamps
    values: Floats
    unit: Stated | None
    years: str | None
    on_repeat: str
    plain_unit: str = ""
    """What the file gives as the unit of plain numbers. They have no `unit`, since nothing is converted."""
    repeat_hints: dict[str, object] = field(default_factory=dict)
    """The keys that `on_repeat` offers."""


def first_values(stamps: Stamps, values: Floats) -> str:
    """The first few values with the dates that they were given, to end a message with."""
    numbers = ["no value" if np.isnan(value) else f"{value:.10g}" for value in values[:3]]
    shown = (f"\n  {stamps.line_word} {stamps.line[i]}: [{stamps.text(i)}, {text}]" for i, text in enumerate(numbers))
    parts = f"{stamps.made_of}. " if stamps.made_of else ""
    return f". {parts}The first rows were understood as these dates and values:{''.join(shown)}"
