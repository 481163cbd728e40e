"""The `drought` keys: which months are cut, and which are replayed from the record."""

import numpy as np

from ...sim import InputError
from ...sim.internal import Array
from ..hydrology.droughts import driest, drought_months, replayed
from ..problems import advice
from ..readers import month_text, quoted
from ..readers.options import listing
from ..schema.series import Drought
from .context import Context
from .series import Record
from .span import Feed, replay_months

KEY = ("drought",)


def _months(context: Context, drought: Drought) -> tuple[Array, Array]:
    start = context.month(drought.start)
    if not 0 <= start < context.months:
        run = f"{context.date(0)} to {context.date(context.months - 1)}"
        raise InputError(f"{context.date(start)} is outside the run, {run}. Give a month of the run", ("start",))
    if drought.times > 1 and drought.months is None and not replay_months(drought):
        raise InputError("a drought that comes again needs a length. Add `months`", ("times",))
    if drought.times == 1 and drought.months_between:
        raise InputError("the drought comes only once. Add `times`, or remove this", ("months_between",))
    length = (replay_months(drought) or context.months - start) if drought.months is None else drought.months
    context.numbers.update({(*KEY, "start"): start, (*KEY, "months"): length})
    months, within = drought_months(start, length, drought.times, drought.months_between, context.months)
    if len(months) < length * drought.times:
        context.findings.note(KEY, f"The run ends in {context.date(context.months - 1)}, before the drought does")
    return months, within


def in_drought(context: Context) -> Array | None:
    """Whether each month of the run is."""
    if (drought := context.root.drought) is None:
        return None
    if not drought.given("depth", "driest_years", "replay_years"):
        context.findings.note(KEY, "There is no `depth`, `driest_years` or `replay_years`, so it changes nothing")
    if drought.depth and (uncut := [one.name for one in context.root.indicators if one.series]):
        unchanged = f"`depth` does not change {listing(uncut)}, nor what follows it"
        context.findings.note(
            KEY, f"{unchanged}. Only `driest_years` or `replay_years` brings an indicator's dry years"
        )
    names = [source.name for source in context.root.sources]
    for i, name in enumerate(drought.sources or ()):
        if name not in names:
            remedy = advice(name, names) if names else "The scenario has one `supply`, so remove this"
            raise InputError(f"there is no source {quoted(name)}. {remedy}", ("sources", i))
    if drought.sources and not drought.given("depth"):
        raise InputError(
            "this says what `depth` cuts, and years are replayed for every record. Remove it", ("sources",)
        )
    return np.isin(np.arange(context.months), _months(context, drought)[0])


def cut_of(context: Context, feed: Feed, dry: Array | None) -> Array | None:
    """The share of a feed that is left in each month."""
    drought = context.root.drought
    if drought is None or dry is None or not (drought.depth and feed.is_supply):
        return None
    is_cut = not drought.sources or feed.name.removeprefix("source ") in drought.sources
    return 1 - drought.depth * dry[:, None] if is_cut else None


def replay_of(context: Context, record: Record | None) -> tuple[Array, Array] | None:
    """The months of the run that are replayed, and the dates that they take in `record`, the sources' sum."""
    drought = context.root.drought
    if drought is None or not (asked := drought.given("driest_years", "replay_years")):
        return None
    if len(asked) > 1:
        raise InputError("`driest_years` chooses the years already. Keep one of the two", ("replay_years",))
    if record is None:
        raise InputError("the supply is not one record, so it has no years to replay. Give a `depth`", (asked[0],))
    months, within = _months(context, drought)
    if drought.driest_years:
        aligned = context.month(drought.start)
        dates = _driest(context, record, context.start + aligned, drought.driest_years)
    else:
        aligned = context.root.year_start - 1 - context.start
        dates = np.concatenate([_year(context, record, i, year) for i, year in enumerate(drought.replay_years or [])])
    return months, replayed(dates, months, within, aligned)


def _driest(context: Context, record: Record, start: int, years: int) -> Array:
    """They begin in the same calendar month as the drought does."""
    skipped = (start - record.start) % 12
    if (count := max(len(record.values) - skipped, 0) // 12) < years:
        raise InputError(
            f"the record has only {count} whole years, from {record.dates}. Ask for fewer", ("driest_years",)
        )
    dates = record.start + driest(record.values[:, 0], skipped, years) + np.arange(12 * years)
    span = f"{month_text(dates[0])} to {month_text(dates[-1])}"
    context.findings.note(KEY, f"The record's driest {12 * years:,} months, which are replayed, are {span}")
    return dates


def _year(context: Context, record: Record, place: int, year: int) -> Array:
    """A water year is named for the calendar year in which it ends."""
    first = (year - 1970) * 12 - (13 - context.root.year_start) % 12
    if first < record.start or first + 12 > record.end:
        raise InputError(
            f"water year {year} is not wholly in the record, which runs from {record.dates}. Choose one that is",
            ("replay_years", place),
        )
    return first + np.arange(12)
