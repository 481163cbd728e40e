"""Run as a program, to copy a DSS file's catalogue or series out as JSON.

The library is native code that prints as it works and can crash on a damaged file, so it gets a process of its own.
"""

import json
import sys
from pathlib import Path

NO_LIBRARY = 69  # the exit status when the fault is the machine's and not the file's


def main(file: str, exchange: Path) -> None:
    try:
        from hecdss import HecDss

        HecDss.set_global_debug_level(0)  # which loads the native code, and touches no file
    except (ImportError, OSError):
        sys.exit(NO_LIBRARY)
    wanted = json.loads(exchange.read_text())
    with HecDss(file) as dss:
        found: list[object] = [str(path) for path in dss.get_catalog() if path.is_time_series()] if not wanted else []
        for series in map(dss.get, wanted):
            times = [time.replace(tzinfo=None).isoformat() for time in series.times]
            found.append([series.units, series.data_type, times, list(map(float, series.values))])
    exchange.write_text(json.dumps(found))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
