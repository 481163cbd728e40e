"""Series from a NetCDF file, reading only the part that is asked for."""

import os
import re
from collections.abc import Sequence
from functools import partial
from itertools import product
from math import ceil, prod
from pathlib import Path
from typing import Any

import numpy as np

from ....sim import InputError
from ....sim.internal import NETCDF_LOCK, readable
from ...units import common_unit, month_lengths
from ..cells.codes import without_codes
from ..cells.dates import Integers, Stamps
from ..cells.stated import Stated, plain_unit, stated_unit, stated_years, statistics
from ..cells.stated_stocks import stock_unit
from ..options import Options, Stock, as_list, ask, ask_for_column, listing, pick, quoted
from ..reading import Reading
from .files import MAX_CELLS, MAX_NETCDF_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES, MAX_YEAR, check_limit

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_MODEL_CALENDARS = ("360_day", "noleap", "365_day", "all_leap", "366_day")
_MOST_LABELS = 3_000_000
# Times stay in the file's own zone, and cftime would turn them to UTC.
_ZONE = re.compile(r"(\d:\d\d?(?:\.\d+)?|\d(?= )) ?(?:UTC ?)?[-+]\d\d?(?::?\d\d)? *$")


def read_netcdf(
    path: str | Path, traces: str | Sequence[str] | None, options: Options, notes: list[str]
) -> dict[str, list[Reading]]:
    """For each trace, the series that are summed to make it."""
    check_limit(os.stat(path).st_size, MAX_NETCDF_BYTES, "bytes")
    import netCDF4

    try:
        with readable(path) as name, NETCDF_LOCK, netCDF4.Dataset(name) as file:
            _check_whole(file, os.stat(path).st_size)
            return _read(file, traces, options, notes)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, OverflowError) as error:
        raise InputError(f"this cannot be read as NetCDF ({quoted(error)}). Download or save it again") from None


def _read(
    file: Any, traces: str | Sequence[str] | None, options: Options, notes: list[str]
) -> dict[str, list[Reading]]:
    times = {v.dimensions[0]: v for v in reversed(file.variables.values()) if v.ndim == 1 and _is_time(v)}
    times |= {name: file[name] for name in times if name in file.variables and _is_time(file[name])}
    variable = _variable(file, times, options)
    time = times[next(name for name in variable.dimensions if name in times)]
    others = [name for name in variable.dimensions if name != time.dimensions[0]]
    check_limit(time.size, MAX_ROWS, "time steps")
    chosen, by = _selection(file, others, traces, options)
    check_limit(time.size * prod(map(len, chosen.values())), MAX_CELLS, "values in the selection")
    stamps = _stamps(file, time)
    if (calendar := str(getattr(time, "calendar", ""))).lower() in _MODEL_CALENDARS:
        notes.append(
            f"Its calendar is {calendar}. Each month keeps its mean rate, or its volume, on the true calendar."
        )
    if options.is_water:
        stated, plain = _unit(variable, time, notes), ""
    elif options.stock:
        stated, plain = _stock_unit(options.stock, variable, time, notes), ""
    else:
        stated, plain = None, _plain_unit(variable, time, notes)
    years = options.years or stated_years([time.name, str(getattr(time, "long_name", ""))], [])
    block = _values(
        variable, tuple(list(chosen[name]) if name in chosen else slice(None) for name in variable.dimensions)
    )
    block = np.moveaxis(block, variable.dimensions.index(time.dimensions[0]), -1)
    result: dict[str, list[Reading]] = {}
    labels = [list(chosen[name].values()) for name in others]
    for index, names in zip(np.ndindex(block.shape[:-1]), product(*labels), strict=True):
        values = without_codes(block[index], options, notes)
        reading = Reading(
            " ".join(names), variable.name, stamps, values, stated, years, "Remove the repeated step", plain
        )
        result.setdefault(names[others.index(by)] if by else "", []).append(reading)
    return result


def _unit(variable: Any, time: Any, notes: list[str]) -> Stated | None:
    """The unit that a variable gives itself. Refuses one that says it is not a flow, or holds peaks."""
    said = _attributes(variable)
    methods = said.get("cell_methods", "")
    statistic = rf"\b(?:time|{re.escape(time.name)}): *(?:\w+: *)*(?:max|min|median|mode|range|standard_dev|variance)"
    if re.search(statistic, methods) or _is_climatology(methods, time):
        raise statistics(f"cell_methods: {methods or 'climatology'}")
    text = said.get("units") or said.get("unit", "")
    if (unit := common_unit(text)) and unit.kind in ("volume", "rate", "share"):
        return Stated(unit, "the variable's units")
    described = filter(None, (text, said.get("long_name"), said.get("standard_name")))
    stated_unit([variable.name, *described, f"({text})"], [], None)
    if text not in ("", "1"):
        notes.append(f"The variable's units, {quoted(text)}, were not understood.")
    return None


def _plain_unit(variable: Any, time: Any, notes: list[str]) -> str:
    """The unit that a variable of plain numbers gives itself. Each period's peak is a record of such numbers too."""
    said = _attributes(variable)
    if _is_climatology(methods := said.get("cell_methods", ""), time):
        raise statistics(f"cell_methods: {methods or 'climatology'}", is_water=False)
    text = said.get("units") or said.get("unit", "")
    return "" if text in ("", "1") else plain_unit([text], [], None, notes) or text


def _stock_unit(stock: Stock, variable: Any, time: Any, notes: list[str]) -> Stated | None:
    said, unit = _attributes(variable), _plain_unit(variable, time, [])
    labels = (variable.name, said.get("long_name"), said.get("standard_name"), unit and f"({unit})")
    return stock_unit(stock, list(filter(None, labels)), [], None, notes)


def _attributes(variable: Any) -> dict[str, str]:
    return {key.lower(): str(variable.getncattr(key)) for key in variable.ncattrs()}


def _is_climatology(methods: str, time: Any) -> bool:
    return bool(re.search("over (?:years|days)", methods)) or "climatology" in time.ncattrs()


def _check_whole(file: Any, size: int) -> None:
    """The library reads zeros past the end of a classic file that was cut short."""
    if not file.data_model.startswith("NETCDF3"):
        return

    def padded(value: Any) -> int:
        return 4 * ceil((len(value) if isinstance(value, str) else np.asarray(value).nbytes) / 4)

    # What the format needs for each dimension, attribute and variable.
    needed = 32 + sum(8 + padded(name) for name in file.dimensions)
    for owner in (file, *file.variables.values()):
        needed += sum(12 + padded(name) + padded(owner.getncattr(name)) for name in owner.ncattrs())
    for name, variable in file.variables.items():
        needed += 28 + padded(name) + 4 * variable.ndim + prod(variable.shape) * variable.dtype.itemsize
    if size < needed:
        raise InputError("the file is cut short. Download it again")


def _is_time(variable: Any) -> bool:
    return " since " in str(getattr(variable, "units", "")) or bool(
        re.fullmatch(r"(water_?)?year", variable.name, re.I)
    )


def _variable(file: Any, times: dict[str, Any], options: Options) -> Any:
    bounds = {str(getattr(time, "bounds", "")) for time in times.values()}
    bounds.update(name for v in file.variables.values() for name in str(getattr(v, "coordinates", "")).split())
    names = [
        name
        for name, v in file.variables.items()
        if times.keys() & set(v.dimensions) and np.dtype(v.dtype).kind in "fiu" and not _is_time(v)
        if name not in bounds and not re.search("bnds|bounds", name) and "flag_meanings" not in v.ncattrs()
    ]
    if not names:
        raise InputError('no variable runs along time. Time needs units such as "days since 1950-01-01"')
    if options.column is not None:
        return file.variables[names[pick(options.column, names, "column", "variable")]]
    if len(names) > 1:
        raise ask_for_column("variables", names)
    return file.variables[names[0]]


def _values(variable: Any, index: Any = slice(None)) -> np.ndarray:
    return np.ma.filled(_guarded(variable)[index].astype(np.float64), np.nan)


def _guarded(variable: Any) -> Any:
    """A chunk is unpacked whole, however little of it is read."""
    if isinstance(chunks := variable.chunking(), list):
        check_limit(
            prod(chunks) * max(np.dtype(variable.dtype).itemsize, 8), 2 * MAX_UNPACKED_BYTES, "bytes in a chunk"
        )
    return variable


def _labels(file: Any, name: str, dimension: str) -> list[str]:
    """The names along a dimension: those of variable `name`, of a station id, or else positions from 0."""
    size = len(file.dimensions[dimension])
    check_limit(size, _MOST_LABELS, f"values of {quoted(dimension)}")
    ids = [v for v in file.variables.values() if v.dimensions[:1] == (dimension,) and "cf_role" in v.ncattrs()]
    variable = file.variables.get(name, ids[0] if ids else None)
    if variable is None:
        return [str(i) for i in range(size)]
    check_limit(prod(variable.shape), MAX_CELLS, f"values of {quoted(name)}")
    values = np.asarray(_guarded(variable)[:])
    if values.ndim > 1:
        return [b"".join(row).decode("utf-8", "replace").strip() for row in values]
    return [str(value).strip().removesuffix(".0") for value in values]


def _selection(
    file: Any, others: list[str], traces: str | Sequence[str] | None, options: Options
) -> tuple[dict[str, dict[int, str]], str | None]:
    """For each dimension but time, the places to read and their names; and the dimension of the traces."""
    along = {name: name for name in others}
    along |= {
        name: v.dimensions[0]
        for name, v in file.variables.items()
        if v.ndim == 1 + (v.dtype == "S1") and v.dimensions[0] in others
    }
    chosen = {}
    for key, wanted in (options.where or {}).items():
        name = list(along)[pick(key, list(along), "where", "dimension")]
        labels = _labels(file, name, along[name])
        places = sorted(pick(value, labels, "where", quoted(name)) for value in as_list(wanted))
        if not places or len(set(places)) < len(places) or along[name] in chosen:
            raise InputError(f"`where` must list values of {quoted(along[name])}, each once", ("where",))
        chosen[along[name]] = {place: labels[place] for place in places}
    free = [name for name in others if name not in chosen and len(file.dimensions[name]) != 1]
    by = None
    if traces == "all" and len(free) == 1:
        by = free[0]
    elif traces is not None:
        if not isinstance(traces, str) or traces == "all":
            raise InputError(
                f"`traces` must name one of its dimensions: {listing(others) or 'it has none'}", ("traces",)
            )
        by = others[pick(traces, others, "traces", "dimension")]
    for name in others:
        if name not in chosen:
            labels = _labels(file, name, name)
            if name in free and name != by:
                raise ask(
                    f"it has a series for each {quoted(name)}. "
                    f"Add `where: {{{quoted(name)}: {quoted(labels[0] if labels else '')}}}`, "
                    f"choosing from {listing(labels)}",
                    where={name: labels[0] if labels else ""},
                )
            chosen[name] = dict(enumerate(labels))
    if by and len(set(chosen[by].values())) < len(chosen[by]):
        raise InputError(f"two traces along {quoted(by)} have the same name. Give each its own", ("traces",))
    return chosen, by


def _stamps(file: Any, time: Any) -> Stamps:
    import cftime

    values, units = _values(time), str(getattr(time, "units", ""))
    calendar = str(getattr(time, "calendar", "standard")).lower()
    bounds = file.variables.get(str(getattr(time, "bounds", "")))
    if bounds is not None and bounds.shape == (time.size, 2):
        # Models often stamp a mean with the end of its period.
        values = _values(bounds).min(axis=1)
    if not len(values) or not np.isfinite(values).all():
        raise InputError(f"{quoted(time.name)} has missing values. Give every step a time")
    zeros = np.zeros(len(values), np.int64)
    whole = np.floor(np.clip(values, -1e9, 1e9)).astype(np.int64)
    if " since " not in units:
        parts = [whole, zeros, zeros, zeros]
    elif origin := re.match(r"(month|year)s? since (\d+)-(\d+)", units, re.I):
        months = int(origin[2]) * 12 + int(origin[3]) - 1 + whole * (12 if origin[1].lower() == "year" else 1)
        parts = [months // 12, months % 12 + 1, zeros, zeros]
    else:
        if re.match("nanos|ns ", units):
            values, units = np.round(values / 1e9), f"seconds since {units.partition(' since ')[2]}"
        dates = cftime.num2date(values, _ZONE.sub(r"\1", units), calendar)
        parts = list(np.array([(d.year, d.month, d.day, d.hour * 3600 + d.minute * 60 + d.second) for d in dates]).T)
    if parts[0].min() < 1 or parts[0].max() > MAX_YEAR:
        raise InputError(f"its dates run outside the years 1 to {MAX_YEAR:,}. Check the units of {quoted(time.name)}")
    year, month, day, second = parts
    return Stamps(year, month, day, second, np.arange(1, len(values) + 1), "step", partial(_lengths, calendar))


def _lengths(calendar: str, start: np.datetime64, count: int) -> Integers:
    """Days in each month on a model's calendar."""
    lengths = month_lengths(start, count)
    year, month = np.divmod(start.astype(np.int64) + 1970 * 12 + np.arange(count), 12)
    if calendar == "360_day":
        lengths[:] = 30
    elif calendar in ("noleap", "365_day", "all_leap", "366_day"):
        lengths[month == 1] = 28 if calendar in ("noleap", "365_day") else 29
    elif calendar != "proleptic_gregorian":
        lengths[(month == 1) & (year % 4 == 0) & ((year < 1582) | (calendar == "julian"))] = 29
    return lengths
