"""The observations that a calibration is fitted to."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...scenarios import Scenario
from ...sim import InputError
from ...sim.internal import OBSERVED, Array, Model, Observed
from ..answers.number_formats import counted
from ..fits.comparisons import FEWEST, varies


class Target(NamedTuple):
    """One store's observations, and where a run's trajectories have their like."""

    trajectory: str
    column: int
    months: Array  # of the run
    values: Array

    def errors(self, trajectories: Mapping[str, Array]) -> Array:
        """On such a scale that their squares add up to 1 - NSE."""
        simulated = trajectories[self.trajectory][0, self.months, self.column]
        return (simulated - self.values) / np.linalg.norm(self.values - self.values.mean())


def targets_of(source: Scenario, months: int, numbers: int) -> list[Target]:
    """Those in the run's first `months`. They must be enough to fit so many `numbers`."""
    model = source.model()
    try:
        targets = [_target(model, one, months) for one in model.observations]
    except InputError as error:
        raise source.locate(error) from None
    if (count := sum(len(one.months) for one in targets)) <= numbers:
        later = ", or give a later --fit-until" if months < model.months else ""
        raise InputError(
            f"`observed` has {count:,} values to fit, and {numbers:,} numbers could match those whatever the truth. "
            f"Vary fewer numbers, or add observations{later}."
        )
    return targets


def _target(model: Model, observed: Observed, months: int) -> Target:
    values = observed.over(model.first_month, months)
    known = np.flatnonzero(~np.isnan(values))
    row = model.places[observed.store]
    kind = model.accounts[row].kind
    column = row - model.rows[kind].start
    if len(known) < FEWEST or not varies(values[known]):
        span = f"from {model.start} to {model.date(months - 1)}"
        problem = f"this has {counted(len(known), 'value')} {span}, and a fit needs at least {FEWEST}"
        if len(known) >= FEWEST:
            problem = f"the values {span} are all the same, so that no fit can be measured"
        later = "give a later --fit-until, " if months < model.months else ""
        key = (f"{kind}s", column, "observed", observed.variable)
        raise InputError(f"{problem}. Add observations, {later}or remove this store's `observed`", key)
    name = next(name for along, name in OBSERVED.values() if along == kind and name.endswith(observed.variable))
    return Target(name, column, known, values[known])
