"""A stock's readings, at whatever dates, as its value at the end of each month that has one."""

import numpy as np

from ...sim import InputError
from ..units import month_lengths
from .options import Options, Remark, ask
from .reading import Reading
from .to_monthly import Months, Step, from_years, refuse_repeats

_NEAR_THE_END = 7  # days


def stock_step(reading: Reading, options: Options) -> Step:
    """A stock may be read at any dates, so this only tells whether they stand for years, months or days."""
    stamps = reading.stamps
    if np.isnan(reading.values).all():
        raise InputError("there are no values. Check `column` and `where`")
    if not stamps.month.any():
        return "annual"
    # Programs write a year as its first day.
    opening = 1 if options.years in (None, "calendar") else options.year_start
    if len(stamps.day) > 1 and (stamps.day == 1).all() and (stamps.month == opening).all():
        if options.years is None:
            raise ask(
                "every date is 1 January, which may stand for its whole year. Add `years: calendar` if each value is "
                "that of the year's end. If they were measured as the year opened, date them 31 December before",
                years="calendar",
            )
        return "annual"
    return "daily" if len(np.unique(stamps.months())) < len(stamps.month) else "monthly"


def to_month_ends(reading: Reading, step: Step, options: Options, notes: list[str]) -> Months:
    """A month's last reading stands for its end. A month with none is NaN."""
    if step == "annual":
        return from_years(reading, None, options, notes)
    stamps = reading.stamps
    times = (stamps.months() * 32 + stamps.day) * 100_000 + stamps.second
    refuse_repeats(reading, times, "date", (stamps.second > 0) & (stamps.second < 3 * 3600))  # clocks go back
    rows = np.argsort(times, kind="stable")
    rows = rows[~np.isnan(reading.values[rows])]
    last = rows[np.diff(stamps.months()[rows], append=np.iinfo(np.int32).max) > 0]
    months, days = stamps.months()[last], stamps.day[last]
    first = int(months[0])
    values = np.full(months[-1] - first + 1, np.nan)
    values[months - first] = reading.values[last]
    if len(last) < len(rows):
        notes.append(Remark("Each month's last reading was taken as that of its end."))
    lengths = month_lengths(np.datetime64(first, "M"), len(values))[months - first]
    if (days == 1).all():
        notes.append(
            "Every date is the first of a month, and was taken to name that month, and so its end. "
            "If they were measured on the first, date them the day before."
        )
    elif (early := (days > 0) & (lengths - days > _NEAR_THE_END)).any():
        notes.append(
            f"Readings from over a week before their month's end were set against that end: {early.sum():,} of "
            f"{len(last):,}, the first on {stamps.text(int(last[early][0]))}."
        )
    return Months(first, values, np.zeros(len(values), dtype=bool))
