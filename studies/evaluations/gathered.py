"""The metrics of many samples, as the variables of one Dataset."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...sim import InputError, Model
from ...sim.internal import Array, describe_variable, dimensions_of, memory_allowed
from ..execution.executor import Metrics
from ..setup.case import Case
from ..setup.results import labelled, variable


class Gathered:
    """Each metric is (policy, sample, member, ...). They come sample by sample, and within one policy by policy."""

    def __init__(self, written: Model, first: Sequence[Case], samples: int) -> None:
        """`first` has the first sample's case under each policy."""
        self._units = (written.unit, written.currency)
        self._model, self._members = first[0].model, first[0].members
        self._names = [case.policy.name for case in first]
        if repeated := [name for name in self._names if self._names.count(name) > 1]:
            raise InputError(
                f"Two of the policies are named {repeated[0]!r}. Leave one out, or give each its own name."
            )
        self._shape = (len(first), samples)
        self._dimensions = dimensions_of(self._model)
        self._values: dict[str, Array] = {}
        self._done = 0

    def check_fits(self, case: Case, sample: str) -> None:
        if (case.model.unit, case.model.currency) != self._units:
            raise InputError(f"{sample} changes the unit or the currency, and a table has one of each. Leave that out.")
        if case.members != self._members:
            raise InputError(
                f"{sample} has {len(case.members):,} futures, and the first has {len(self._members):,}. "
                "Give `realizations`, so that all have the same."
            )
        for name, dimension in dimensions_of(case.model).items():
            if dimension != self._dimensions[name]:
                raise InputError(
                    f"{sample} has {dimension.labels} for each {dimension.meaning}, and the first has "
                    f"{self._dimensions[name].labels}. Their results do not fit in one table, so evaluate them apart."
                )

    def add(self, metrics: Metrics) -> None:
        sample, policy = divmod(self._done, len(self._names))
        if not self._done:
            self._check_memory(metrics)
        for name, values in metrics.items():
            if name not in self._values:
                self._values[name] = np.full((*self._shape, *values.shape), np.nan)
            self._values[name][policy, sample] = values
        self._done += 1

    def variables(self) -> dict[str, xr.Variable]:
        found = {}
        for name, values in self._values.items():
            own, described = describe_variable(self._model, name)
            dims = ("policy", "sample", *own)
            if values.ndim > len(dims):  # a metric of a user's policy may be by aquifer
                dims = (*dims, "aquifer")
            found[name] = xr.Variable(dims, values, described)
        return found

    def coordinates(self) -> dict[str, xr.Variable]:
        found = {
            "policy": labelled("policy", self._names, "policy"),
            "member": variable("member", self._members, "every realization run", "1"),
        }
        used = {dim for values in self.variables().values() for dim in values.dims}
        for name, (meaning, labels) in self._dimensions.items():
            if name in used:
                found[name] = variable(name, np.array(labels, np.int32 if name == "stage_number" else object), meaning)
        return found

    def _check_memory(self, metrics: Metrics) -> None:
        needed = np.prod(self._shape, dtype=float) * sum(values.nbytes for values in metrics.values())
        if needed > memory_allowed() / 2:
            raise InputError(
                f"The metrics of these samples need {needed / 1e9:,.1f} GB of the {memory_allowed() / 1e9:,.1f} GB of "
                "memory. Use fewer realizations, or evaluate the table in parts."
            )
