"""How many realizations? Go on until one metric's interval is narrow enough."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import Self

import numpy as np

from ...sim import InputError
from ...sim.internal import Array, Outcome
from . import intervals

FIRST_LOOK = 200  # realizations; each later look has a quarter more
USUAL_MOST = 1_000_000
RELIABILITIES = ("time_reliability", "annual_reliability", "volumetric_reliability")
METRICS = (*RELIABILITIES, "failure_probability", "total_shortage", "total_cost", "present_cost", "final_storage")


@dataclass(frozen=True)
class Precision:
    """How far the ends of a metric's interval may lie from its value."""

    metric: str
    within: float
    relative: bool

    @classmethod
    def of(cls, metric: str | None, within: float | str | None) -> Self:
        if metric is None or within is None:
            raise InputError("until and within go together: give a metric, and how near its value must be known.")
        if metric not in METRICS:
            raise InputError(f"Cannot run until {metric!r} is known. Choose from: {', '.join(METRICS)}.")
        text = str(within).strip()
        try:
            number = float(text.removesuffix("%"))
        except ValueError:
            number = np.nan
        if not 0 < number < inf:
            raise InputError(f"within must be a positive number such as 0.001, or a share such as 5%, not {within!r}.")
        return cls(metric, number / 100 if text.endswith("%") else number, text.endswith("%"))

    @property
    def source(self) -> str:
        return "first_failure" if self.metric == "failure_probability" else self.metric

    def reached(self, values: Array) -> bool:
        """Judge by each realization's value of the `source` metric."""
        if self.metric == "failure_probability":
            value, low, high = intervals.probability(np.isfinite(values).sum(), len(values))
        else:
            value, low, high = intervals.mean(values)
            # A handful of failures would give an interval that is narrow only by luck.
            if min((values != values.min()).sum(), (values != values.max()).sum()) < intervals.ENOUGH:
                if self.metric not in RELIABILITIES:
                    return False
                low, high = intervals.probability((values == 1).sum(), len(values))[1], 1.0
        return bool(max(high - value, value - low) <= self.within * (abs(value) if self.relative else 1))

    def cut(self, outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
        """End the outcomes at the first look that is precise enough. Looks fall where they do whatever the blocks."""
        seen: list[Array] = []
        done, look = 0, FIRST_LOOK
        for outcome in outcomes:
            seen.append(outcome.metrics[self.source])
            while look <= done + len(outcome.members):
                if self.reached(np.concatenate(seen)[:look]):
                    metrics = {name: values[: look - done] for name, values in outcome.metrics.items()}
                    yield replace(outcome, members=outcome.members[: look - done], metrics=metrics)
                    return
                look += look // 4
            done += len(outcome.members)
            yield outcome
