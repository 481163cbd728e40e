"""The forms in which a scenario gives a number."""

from calendar import month_name
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

from .cell import WaterTable
from .units import measure


@dataclass
class Signal:
    value: float
    whole: float | None = None  # what a percentage in a policy is of
    first_whole: float | None = None  # and one in a table of a limit or a price
    water_table: WaterTable | None = None  # what a depth is read by

    def is_below(self, bound):
        return is_below(self.value, volume_of(bound, self.whole, self.water_table))


@dataclass
class Now:
    """All that a month's terms and steps can depend on."""

    month: int  # from the run's start
    calendar: int  # 1 is January
    signals: dict = field(default_factory=dict)
    stage: int = 0

    @property
    def name(self):
        return month_name[self.calendar]

    def months_through(self, last):
        """The calendar months from this one to `last`, both included."""
        return [(self.calendar - 1 + ahead) % 12 + 1 for ahead in range((last - self.calendar) % 12 + 1)]


def is_below(value, bound):
    """A value within round-off of a bound is not below it."""
    return value < bound - 1e-9 * max(abs(bound), 1)


def between(rows, x):
    """A table is linear between its rows, and beyond them the nearest holds."""
    if x <= rows[0][0]:
        return rows[0][1]
    for (x0, y0), (x1, y1) in pairwise(rows):
        if x <= x1:
            return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    return rows[-1][1]


def in_steps(rows, x):
    """Each row holds up to the next, and the first also below itself."""
    return next((y for at, y in reversed(rows) if not is_below(x, at)), rows[0][1])


def look_up(block, rows, x):
    return in_steps(rows, x) if block.get("steps") else between(rows, x)


def this_month(value, now):
    """A limit, a price or a share."""
    if isinstance(value, list):
        return value[now.calendar - 1]
    if not isinstance(value, dict):
        return value
    if "by_month" in value:
        return value["by_month"][now.calendar - 1]
    signal = now.signals[value["by"]]
    rows = [(volume_of(at, signal.first_whole, signal.water_table), y) for at, y in value["table"]]
    return look_up(value, rows, signal.value)


def level_now(level, capacity, now, water_table=None):
    """A level of a step, a stage or a flood curve, as a volume."""
    if not isinstance(level, dict) or "depth" in level:
        return volume_of(level, capacity, water_table)
    if "by_month" in level:
        return volume_of(level["by_month"][now.calendar - 1], capacity, water_table)
    signal = now.signals[level["by"]]
    rows = [
        (volume_of(at, signal.whole, signal.water_table), volume_of(y, capacity, water_table))
        for at, y in level["table"]
    ]
    return look_up(level, rows, signal.value)


def normal_month(series, now, calendar):
    """A series' normal volume in that calendar month, with this year's growth. In percent, it is the full amount."""
    if "by_month" in series:
        volume = series["by_month"][calendar - 1]
    elif "phases" in series:
        first, second = series["phases"]
        volume = (first if now.month < first["months"] else second)["value"]
    else:
        volume = series["of" if "of" in series else "mean"]
    if isinstance(pattern := series.get("pattern"), list):
        volume *= pattern[calendar - 1] / fmean(pattern)
    return escalated(volume, series.get("growth", 0), now)


def nameplate(value):
    if not isinstance(value, dict):
        return value
    return fmean(value["by_month"] if "by_month" in value else [y for _, y in value["table"]])


def volume_of(level, capacity, water_table=None):
    if isinstance(level, dict):
        return water_table.storage_at(measure(level["depth"]))
    return float(level.removesuffix("%")) / 100 * capacity if isinstance(level, str) else level


def escalated(price, rate, now):
    return price * (1 + rate) ** (now.month // 12)
