"""Python's own objects as the plain data that a scenario file would hold."""

import datetime
import os
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from ...sim import InputError
from ..assembly.aquifer_table import nested
from ..limits import MAX_NESTING, MAX_VALUES
from ..problems import Key
from ..readers.to_monthly import month_text


class Plain:
    """Converts arrays, dates, paths and pandas objects, within the limits of a file."""

    def __init__(self) -> None:
        self._count = 0

    def __call__(self, value: Any, key: Key = ()) -> Any:
        self._count += 1
        if self._count + (value.size if isinstance(value, np.ndarray) else 0) > MAX_VALUES:
            raise InputError(
                f"the scenario passes the limit of {MAX_VALUES:,} values. Put long series in files", key[:1]
            )
        if len(key) > MAX_NESTING:
            raise InputError(f"the nesting passes the limit of {MAX_NESTING} levels. Flatten it", key[:1])
        if value is None or type(value) in (str, int, float, bool):
            return value
        if isinstance(value, np.datetime64 | datetime.date) or type(value).__name__ == "Period":
            return month_text(_month(value, key))
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, str | Real):
            return str(value) if isinstance(value, str) else int(value) if isinstance(value, Integral) else float(value)
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, Mapping):
            return self._mapping(value, key)
        if isinstance(value, list | tuple | range):
            return [self(item, (*key, i)) for i, item in enumerate(value)]
        if isinstance(value, np.ndarray):
            return self(value.tolist(), key)
        if hasattr(value, "to_pandas"):  # an xarray DataArray
            value = value.to_pandas()
        if hasattr(value, "iloc"):
            return self._pandas(value, key)
        remedy = "Give it to the run, as run(scenario, policy=...)" if "policy" in key else "Give numbers or text"
        raise InputError(f"a scenario is data, and cannot hold a {type(value).__name__}. {remedy}", key)

    def _mapping(self, given: Mapping[Any, Any], key: Key) -> dict[str, Any]:
        data = {str(name): self(item, (*key, str(name))) for name, item in given.items()}
        # A dated series under `values` brings its own start.
        return data | data["values"] if isinstance(data.get("values"), dict) and "start" not in data else data

    def _pandas(self, table: Any, key: Key) -> Any:
        if table.ndim == 2:
            if key != ("aquifers",):
                raise InputError("this takes one column of a table. For traces, save them and give the `file`", key)
            rows = (table if "name" in table.columns else table.rename_axis("name").reset_index()).iterrows()
            return self([nested({str(name): cell for name, cell in row.dropna().items()}) for _, row in rows], key)
        values = self(table.to_numpy(), key)
        if table.index.dtype.kind in "iu" or not values:
            return values
        months = np.array([_month(date, key) for date in table.index])
        for i in np.flatnonzero(np.diff(months) != 1):
            dates = f"{month_text(months[i])} is followed by {month_text(months[i + 1])}"
            raise InputError(f"{dates}. Give one value for each month, in order", key)
        return {"values": values, "start": month_text(months[0])}


def _month(date: Any, key: Key) -> int:
    if isinstance(date, np.datetime64) and not np.isnat(date):
        return int(date.astype("datetime64[M]").astype(np.int64))
    if not isinstance(getattr(date, "month", None), int):
        raise InputError(f"{date!r} is not a date. Index a series by dates, or give its values as an array", key)
    return int((date.year - 1970) * 12 + date.month - 1)
