"""A study's result: the run that it holds, to which it adds its own variables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import xarray as xr

from ...sim.internal import Array, Outcome, collect
from ..execution.executor import Executor
from ..statistics import intervals
from .case import Case


def study_result(kind: str, case: Case, executor: Executor, metrics: dict[str, Array] | None = None) -> xr.Dataset:
    """Whatever reads a run can read this. Where `metrics` are known, only the kept realizations are run again."""
    again = len(case.members) if metrics is None else case.keep
    outcomes: Iterator[Outcome] = executor.outcomes(replace(case, members=case.members[:again])) if again else iter(())
    # This run is one of the study's many, so a step that is idle in it is no news.
    outcomes = map(partial(replace, progress=None), outcomes)
    if metrics is not None and again < len(case.members):
        rest = Outcome(case.members[again:], {name: values[again:] for name, values in metrics.items()}, {})
        outcomes = chain(outcomes, [rest])
    result = collect(case.model, case.policy, outcomes, case.members, case.seed, case.keep, case.notes)
    return result.assign_attrs(kind=kind).assign_coords(
        estimate=labelled("estimate", intervals.ESTIMATE, "a value and the ends of its 95 % interval")
    )


def variable(dims: str | tuple[str, ...], values: Any, meaning: str, units: str | None = None) -> xr.Variable:
    return xr.Variable(dims, np.asarray(values), {"long_name": meaning} | ({"units": units} if units else {}))


def labelled(dim: str, names: Sequence[str], meaning: str) -> xr.Variable:
    return variable(dim, np.array(names, dtype=object), meaning)
