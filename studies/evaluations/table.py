"""A user's table of samples."""

from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...scenarios import Scenario
from ...scenarios.internal import path_at
from ...sim import InputError
from ...sim.internal import Array

MOST_SAMPLES = 1_000_000
_SET_THE_FUTURES = ("ensemble", "ensemble.seed", "ensemble.realizations")


class Table:
    def __init__(self, given: object) -> None:
        if not isinstance(given, pd.DataFrame):
            raise InputError(
                f"samples must be a DataFrame whose columns are dotted keys, not a {type(given).__name__}. "
                "Make one with pandas.DataFrame(values, columns=keys)."
            )
        if not 1 <= len(given) <= MOST_SAMPLES or not len(given.columns):
            raise InputError(f"samples needs at least one column, and from 1 to {MOST_SAMPLES:,} rows.")
        self._frame = given
        for key in given.columns:
            self._check_column(key)
        self._columns = {key: given[key].tolist() for key in given.columns}  # so that a whole number stays one

    def __len__(self) -> int:
        return len(self._frame)

    def row(self, place: int) -> dict[str, Any]:
        return {key: values[place] for key, values in self._columns.items()}

    def name(self, place: int) -> str:
        return f"Sample {self._frame.index[place]}"

    def extremes(self) -> list[int]:
        """List the first row, and those with the least and the greatest of each column of numbers."""
        numbers = self._frame.select_dtypes("number").to_numpy(dtype=float)
        return sorted({0, *numbers.argmin(axis=0).tolist(), *numbers.argmax(axis=0).tolist()})

    def check_none_is_overwritten(self, source: Scenario) -> None:
        """Refuse a column that a later one would undo, as `demand` undoes `demand.growth`."""
        paths = {}
        for key in self._columns:
            with suppress(InputError):  # an earlier column may make its place, or else a sample will refuse it
                paths[key] = path_at(source, key)
        for (earlier, inner), (later, outer) in combinations(paths.items(), 2):
            if inner[: len(outer)] == outer:
                raise InputError(f"The column {later} sets {earlier} too, so that one would have no effect. Keep one.")

    def variables(self) -> dict[str, xr.Variable]:
        """Return the samples' labels and inputs."""
        labels = _storable(self._frame.index.tolist())
        found = {"sample": xr.Variable("sample", labels, {"long_name": "row of the table"})}
        for key, values in self._columns.items():
            found[key] = xr.Variable("sample", _storable(values), {"long_name": f"the input {key}"})
        return found

    def _check_column(self, key: object) -> None:
        if not isinstance(key, str):
            raise InputError(f"The column {key!r} of samples is no key. Name each, as in demand.growth.")
        if list(self._frame.columns).count(key) > 1:
            raise InputError(f"samples has the column {key!r} twice. Keep one.")
        if key in _SET_THE_FUTURES:
            raise InputError(f"All the samples run on the same futures, so {key} cannot be a column. Leave it out.")
        if key == "policy":
            raise InputError("policy cannot be a column. Give `policies`, or vary a key such as policy.reserves.0.")
        for label, value in self._frame[key].items():
            if value is not None and pd.api.types.is_scalar(value) and pd.isna(value):
                raise InputError(f"Sample {label} has no value for {key}. Fill it in, or drop that row.")


def _storable(values: list[Any]) -> Array:
    """What is not all numbers becomes text, so that a file can hold it."""
    if all(isinstance(value, int | float | np.number) for value in values):
        return np.array(values)
    return np.array([str(value) for value in values], dtype=object)
