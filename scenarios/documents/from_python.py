"""Python's own objects as the plain data that a scenario file would hold."""

import datetime
import os
import re
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from ...sim import InputError
from ..assembly.aquifer_table import nested
from ..limits import MAX_NESTING, MAX_SIZE, MAX_VALUES
from ..problems import Key
from ..readers.options import quoted
from ..readers.to_monthly import month_text
from ..schema.trace_array import TraceArray
from .merging import OBSERVED, OF_AQUIFERS, SERIES, path_of

_WITH_TRACES = ("supply", "demand", "sources.supply", "indicators.series", *OF_AQUIFERS)
_DATE_HEADINGS = ("date", "time", "year", "water year", "water_year", "wy", "month", "day", "index", "unnamed: 0")


class Plain:
    """Converts arrays, dates, paths and pandas objects, within the limits of a file."""

    def __init__(self) -> None:
        self._count = 0

    def __call__(self, value: Any, key: Key = ()) -> Any:
        self._count += 1
        if getattr(value, "ndim", 0) > 1 and (series := path_of(key).removesuffix(".values")) in SERIES:
            if series not in _WITH_TRACES:
                raise InputError("this is the same in every future, so it takes no traces. Give one column", key)
            array = _trace_array(value, key)
            return array if key[-1] == "values" else {"values": array}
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
                raise InputError("this cannot be a table. Give one of its columns, or its values as an array", key)
            rows = (table if "name" in table.columns else table.rename_axis("name").reset_index()).iterrows()
            return self([nested({str(name): cell for name, cell in row.dropna().items()}) for _, row in rows], key)
        if path_of(key[:3]) in OBSERVED:
            return self._mapping(table.dropna().to_dict(), key)
        values = self(table.to_numpy(), key)
        if table.index.dtype.kind in "iu" or not values:
            return values
        return {"values": values, "start": month_text(_first_month(table.index, key))}


def _trace_array(given: Any, key: Key) -> TraceArray:
    if given.ndim > 2:
        raise InputError(
            f"this has {given.ndim} dimensions. Give two: a row for each month, a column for each trace", key
        )
    if 0 in given.shape:
        raise InputError("there are no values. Give a row for each month, and a column for each trace", key)
    table = given.to_pandas() if hasattr(given, "to_pandas") else given
    start, names = None, range(table.shape[1])
    if hasattr(table, "iloc"):
        _check_columns(table, key)
        start = _start_of(table.index, key)
        names, table = table.columns, table.to_numpy(dtype=float, na_value=np.nan)
    elif not isinstance(table, np.ndarray) or table.dtype.kind not in "iuf":
        raise InputError("this is no array of numbers. Convert it with numpy.asarray(values, dtype=float)", key)
    values = np.array(np.ma.filled(table.astype(float, copy=False), np.nan), order="C")  # the caller may change theirs
    if (bad := ~(np.abs(values) <= MAX_SIZE)).any():
        row, column = divmod(int(bad.argmax()), values.shape[1])
        when = f"row {row}" if start is None else month_text(start + row)
        raise InputError(
            f"{values[row, column]:g} is no amount of water. It is in {when} of column {quoted(names[column])}, and "
            f"there are {bad.sum():,} such values in all. Fill them, or leave those traces out",
            key,
        )
    values.flags.writeable = False
    return TraceArray(values, start)


def _check_columns(table: Any, key: Key) -> None:
    if table.columns.dtype.kind == "M" or type(table.columns).__name__ in ("PeriodIndex", "CFTimeIndex"):
        raise InputError("the columns are dates. Transpose the table, so that each column is a trace", key)
    for name, kind in table.dtypes.items():
        if kind.kind not in "iuf" or str(name).strip().casefold() in _DATE_HEADINGS:
            raise InputError(f"the column {quoted(name)} is no trace. Drop it, or make the dates the index", key)


def _start_of(index: Any, key: Key) -> int | None:
    """None if the rows are only counted."""
    if index.dtype.kind not in "iu":
        return _first_month(index, key)
    if 1000 <= index[0] <= 3000 and key[-1] != "values":
        raise InputError(
            "the index looks like years, and each row would be read as a month. Give {values: table, years: calendar}"
            " with a `start` if each row is a year's, or else reset the index",
            key,
        )
    for i in np.flatnonzero(np.diff(index) != 1):
        pair = f"in the index, {index[i]} is followed by {index[i + 1]}"
        raise InputError(f"{pair}. Index the rows by their dates, or count them with none left out", key)
    return None


def _first_month(dates: Any, key: Key) -> int:
    months = np.array([_month(date, key) for date in dates])
    for i in np.flatnonzero(np.diff(months) != 1):
        pair = f"{month_text(months[i])} is followed by {month_text(months[i + 1])}"
        raise InputError(f"{pair}. Give one value for each month, in order", key)
    return int(months[0])


def _month(date: Any, key: Key) -> int:
    if isinstance(date, str) and re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])(-01)?", date):
        date = np.datetime64(date)
    if isinstance(date, np.datetime64) and not np.isnat(date):
        return int(date.astype("datetime64[M]").astype(np.int64))
    if not isinstance(getattr(date, "month", None), int):
        raise InputError(f"{date!r} is not a date. Index a series by dates, or give its values as an array", key)
    return int((date.year - 1970) * 12 + date.month - 1)
