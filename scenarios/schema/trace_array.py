"""Traces that a program holds in memory, which stand in a scenario's keys as one value."""

import hashlib
from functools import cached_property

from ...sim.internal import Array

NOT_STORED = "held in memory and not stored"


class TraceArray:
    """It is no dataclass, so that the keys can be dumped and compared without a look at its numbers."""

    def __init__(self, values: Array, start: int | None) -> None:
        self.values = values  # (month, trace), as they were given, and read-only
        self.start = start  # the first month from 1970-01, if they came with dates

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def stand_in(self) -> str:
        """What a written scenario says in their place. It tells one set of traces from another, and does not load."""
        rows, traces = self.values.shape
        digest = hashlib.sha256(self.values.astype("<f8", copy=False).tobytes()).hexdigest()
        return f"{NOT_STORED}: {traces} traces of {rows} values, SHA-256 {digest}"
