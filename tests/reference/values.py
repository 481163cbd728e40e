"""The forms in which a scenario gives a number."""

from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean


@dataclass
class Now:
    """All that a month's terms can depend on."""

    month: int  # from the run's start
    calendar: int  # 1 is January
    shares: dict  # of each allocation's full amount, by source


def between(rows, x):
    """A table is linear between its rows, and beyond them the nearest holds."""
    if x <= rows[0][0]:
        return rows[0][1]
    for (x0, y0), (x1, y1) in pairwise(rows):
        if x <= x1:
            return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    return rows[-1][1]


def this_month(value, now):
    if isinstance(value, list):
        return value[now.calendar - 1]
    if not isinstance(value, dict):
        return value
    if "by_month" in value:
        return value["by_month"][now.calendar - 1]
    return between(value["table"], now.shares[value["by"]])


def nameplate(value):
    if not isinstance(value, dict):
        return value
    return fmean(value["by_month"] if "by_month" in value else [y for _, y in value["table"]])


def volume_of(level, capacity):
    return float(level.removesuffix("%")) / 100 * capacity if isinstance(level, str) else level


def escalated(price, rate, now):
    return price * (1 + rate) ** (now.month // 12)
