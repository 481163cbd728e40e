"""Series from a HEC-DSS file of version 7."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ....sim import InputError
from ....sim.internal import plain_folder
from ..cells.codes import without_codes
from ..cells.dates import Stamps, calendar_parts
from ..cells.stated import check_period_type, plain_unit, stated_unit
from ..cells.stated_stocks import stock_unit
from ..options import Options, ask_for_column, listing, quoted, same_name
from ..reading import Reading
from .dss_process import NO_LIBRARY
from .files import MAX_NETCDF_BYTES, check_limit

_CONVERT = "export the series from HEC-DSSVue as CSV or Excel"
_NO_BUILD = (
    "this is a HEC-DSS file, and the library that reads those, hecdss, does not run on this machine. It is built for "
    f"Windows and Linux, and not for a Mac. To use the file, {_CONVERT}"
)
_MOST_SERIES = 5000


def read_dss(
    path: str | Path, traces: str | Sequence[str] | None, options: Options, notes: list[str]
) -> dict[str, list[Reading]]:
    """For each trace, its one series."""
    check_limit(os.stat(path).st_size, MAX_NETCDF_BYTES, "bytes")
    with open(path, "rb") as file:
        if file.read(17)[16:] == b"6":
            raise InputError(f"this is HEC-DSS version 6. Convert it to version 7 in HEC-DSSVue, or {_CONVERT}")
    if find_spec("hecdss") is None:
        if sys.platform == "darwin":
            raise InputError(_NO_BUILD)
        raise InputError(f"this is a HEC-DSS file. Install `aquibank[dss]` to read it, or {_CONVERT}")
    if options.where:
        raise InputError("a DSS series is chosen by the parts of its path. Give them as `column`", ("where",))
    with plain_folder() as folder:
        # The library opens a file for writing, even to read it.
        copy = Path(shutil.copyfile(path, Path(folder, "copy.dss")))
        chosen = _choose(_ask(copy, []), traces, options.column)
        check_limit(len(chosen), _MOST_SERIES, "series selected")
        found = _ask(copy, list(chosen.values()))
    readings = [_reading(name, series, options, notes) for name, series in zip(chosen, found, strict=True)]
    return {reading.name if traces else "": [reading] for reading in readings}


def _ask(file: Path, paths: list[str]) -> list[Any]:
    (exchange := file.with_suffix(".json")).write_text(json.dumps(paths))
    program = Path(__file__).with_name("dss_process.py")
    status = subprocess.run([sys.executable, "-P", program, file, exchange], capture_output=True).returncode
    if status == NO_LIBRARY:
        raise InputError(_NO_BUILD)
    if status:
        raise InputError(f"this cannot be read as HEC-DSS. Download it again, or {_CONVERT}")
    return json.loads(exchange.read_text())


def _choose(paths: list[str], traces: str | Sequence[str] | None, column: str | None) -> dict[str, str]:
    """The paths that are asked for, by the shortest names that tell them apart."""
    if not paths:
        raise InputError("it holds no time series. Give a file that does")
    parts = {path: [part for i, part in enumerate(path.split("/")[1:-1]) if i != 3] for path in paths}
    names: dict[str, str] = {}
    for kept in ((1,), (1, 2), (1, 2, 4), range(5)):
        if len(names) < len(paths):
            names = {"/".join(filter(None, (own[i] for i in kept))): path for path, own in parts.items()}

    def matching(wanted: str | None) -> dict[str, str]:
        asked = (wanted or "").split("/")
        words = {same_name(part) for i, part in enumerate(asked) if part and (len(asked), i) != (8, 4)}
        return {name: path for name, path in names.items() if words <= set(map(same_name, parts[path]))}

    if isinstance(traces, str) and traces != "all":
        raise InputError("`traces` must be `all`, or a list of the series' names", ("traces",))
    chosen: dict[str, str] = {}
    for wanted in [column] if traces in (None, "all") else traces or ():
        if not (found := matching(wanted)):
            raise InputError(
                f"no path has the parts {quoted(wanted)}. The series are {listing(names, 40)}", ("column",)
            )
        if len(found) > 1 and traces != "all":
            raise ask_for_column("series", list(found))
        chosen |= found
    return chosen


def _reading(name: str, series: list[Any], options: Options, notes: list[str]) -> Reading:
    unit, kind, times, values = series
    if options.is_water:
        stated, plain = stated_unit([f"({unit})"], [], None), ""
        check_period_type([kind], stated)
    elif options.stock:
        stated, plain = stock_unit(options.stock, [name, f"({unit})", kind], [], None, notes), ""
    else:
        stated, plain = None, plain_unit([f"({unit})"], [], None, notes) or unit
    days, seconds = np.divmod(np.array(times, "datetime64[s]").astype(np.int64), 86400)
    stamps = Stamps(*calendar_parts(days), seconds, np.arange(1, len(times) + 1), "step")
    numbers = without_codes(np.array(values, np.float64), options, notes)
    return Reading(
        name, name, stamps.before_midnight(), numbers, stated, options.years, "Remove the repeated step", plain
    )
