"""The series that feed a scenario, the months that their records share, and the run's dates."""

from typing import NamedTuple

from ...sim import InputError
from ...sim.internal import series_keys
from ..limits import MAX_MONTHS
from ..problems import Key
from ..readers.options import Remark
from ..readers.to_monthly import month_text
from ..schema import series as keys
from .context import Context, month_number
from .series import Record, phase_edges, record_of

DEMAND, HYDROLOGY = ("demand",), ("ensemble", "hydrology")
LEAST_YEARS = {"index-sequential": 2, "bootstrap": 2, "markov": 5, "autoregressive": 5}  # the resampling methods
_OPTIONS = {"block_years": "bootstrap", "dry_share": "markov", "stay_dry": "markov", "stay_wet": "markov"}


class Feed(NamedTuple):
    """The supply, a source, an aquifer's series or an indicator. Its name picks its random stream."""

    key: Key
    series: keys.Flow | keys.Numbers
    name: str

    @property
    def is_supply(self) -> bool:
        return self.key[0] not in ("aquifers", "indicators")

    @property
    def is_water(self) -> bool:
        return isinstance(self.series, keys.Flow)

    @property
    def drains(self) -> bool:
        """Whether it takes water out of an aquifer, and so is highest in the driest years."""
        return any(key.name == self.key[-1] and not key.fills for key in series_keys())

    @property
    def is_record(self) -> bool:
        return bool(self.series.given("file", "values"))


def feeds(context: Context) -> list[Feed]:
    root, of_aquifers = context.root, series_keys()
    found = [Feed(("supply",), root.supply, "supply")] if root.supply else []
    found += [Feed(("sources", i, "supply"), s.supply, f"source {s.name}") for i, s in enumerate(root.sources)]
    for i, aquifer in enumerate(vars(root).get("aquifers", ())):
        for key in of_aquifers:
            if series := vars(aquifer).get(key.name):
                found.append(Feed(("aquifers", i, key.name), series, f"{key.words} {aquifer.name}"))
    for i, indicator in enumerate(vars(root).get("indicators", ())):
        if series := vars(indicator).get("series"):
            found.append(Feed(("indicators", i, "series"), series, f"indicator {indicator.name}"))
    return found


def shared_records(context: Context) -> dict[Key, Record]:
    """The feeds' records, cut to the months that all of them cover."""
    records = {f.key: record for f in feeds(context) if (record := record_of(context, f.series, f.key))}
    if len(records) < 2:
        return records
    late, early = max(records, key=lambda key: records[key].start), min(records, key=lambda key: records[key].end)
    start, end = records[late].start, records[early].end
    if end <= start:
        other = context.findings.origin.problem(early, "").name
        is_forecast = any(feed.series.has_traces for feed in feeds(context))
        otherwise = ". Beside a forecast, give each other series as traces too, or by a `value`, or a `mean` and a `cv`"
        with context.findings.needed(*late):
            raise InputError(
                f"this runs from {records[late].dates}, and {other} from {records[early].dates}, so they have no "
                f"years in common. Give records of the same years{otherwise if is_forecast else ''}"
            )
    if any((record.start, record.end) != (start, end) for record in records.values()):
        context.findings.note(
            (), f"The records share {month_text(start)} to {month_text(end - 1)}, and only that is used"
        )
    return {key: record.between(start, end) for key, record in records.items()}


def method_of(context: Context) -> str:
    fed, hydrology = feeds(context), context.root.ensemble.hydrology
    records, traced = [f for f in fed if f.is_record], any(f.series.has_traces for f in fed)
    stated = not records and any(f.series.given("mean") for f in fed)
    own = "traces" if traced else "autoregressive" if stated else None
    if hydrology is None:
        return own or "record"
    method = hydrology.method
    for option in hydrology.given(*_OPTIONS):
        if _OPTIONS[option] != method:
            context.findings.refuse((*HYDROLOGY, option), f"this is for {_OPTIONS[option]}, not {method}. Remove it")
    with context.findings.needed(*HYDROLOGY):
        if own and method != own:
            cause = "traces" if traced else "stated statistics"
            raise InputError(f"the supply is given as {cause}, so this can only be {own}. Write that, or remove it")
        if not own and method == "traces":
            raise InputError("the supply has no traces. Give it a `file` and `traces: all`")
        if not own and method != "record" and not records:
            raise InputError(f"{method} needs a record. Give the supply a `file`, or its `mean` and `cv`")
        if method == "autoregressive" and not all(feed.is_water for feed in records):
            raise InputError("autoregressive cannot make an indicator. Use bootstrap, markov or index-sequential")
        if method == "autoregressive" and len(records) > 1:
            raise InputError(
                f"autoregressive cannot keep {len(records)} records on the same years. "
                "Use bootstrap, markov or index-sequential"
            )
    return method


def set_span(context: Context, method: str) -> None:
    """What is not given is as the supply's records have it, or else the demand's."""
    root = context.root
    if root.start:
        context.span["start"] = month_number(root.start)
    else:
        dated = [(f.key, f.series) for f in feeds(context) if f.series.has_dates]
        if not dated and root.demand.has_dates:
            dated = [(DEMAND, root.demand)]
        starts = [record.start for key, series in dated if (record := record_of(context, series, key))]
        context.span["start"] = max(starts, default=month_number(f"2000-{root.year_start}"))
    if root.today:
        context.span["today"] = month_number(root.today.date) - context.start
    months = root.months or _default_months(context, method)
    with context.findings.needed("months"):
        if months is None:
            raise InputError("there is no record to give the run's length. Add it, such as `months: 360`")
        if months > MAX_MONTHS:
            raise InputError(f"the record is past the limit of {MAX_MONTHS:,} months. Add a smaller number")
    if root.today and not 0 <= context.span["today"] < months:
        run = f"{context.date(0)} to {context.date(months - 1)}"
        with context.findings.needed("today", "date"):
            raise InputError(
                f"{root.today.date} is outside the run, {run}. Give a month of those, or change `start` and `months`"
            )
    context.span["months"] = months
    if method in ("record", "traces") and not (root.drought and replay_months(root.drought)):
        _note_unused(context, context.start + (context.today or 0), context.start + months)


def _note_unused(context: Context, start: int, end: int) -> None:
    for key, record in shared_records(context).items():
        spans = [(record.start, min(start, record.end)), (max(end, record.start), record.end)]
        unused = [f"{month_text(first)} to {month_text(last - 1)}" for first, last in spans if first < last]
        is_typed = not record.file and record.values.shape[1] == 1
        if not is_typed and unused and start < record.end and end > record.start:
            context.findings.note(key, Remark(f"The run leaves out part of the record: {' and '.join(unused)}"))


def replay_months(drought: keys.Drought) -> int:
    return 12 * (drought.driest_years or len(drought.replay_years or []))


def _replay_end(context: Context) -> int | None:
    """The month of the run in which the last replay has ended."""
    drought = context.root.drought
    if drought is None or not replay_months(drought):
        return None
    length = replay_months(drought) if drought.months is None else drought.months
    end = context.month(drought.start) + drought.times * (length + drought.months_between) - drought.months_between
    return max(end, 1)


def _default_months(context: Context, method: str) -> int | None:
    supply = next(iter(shared_records(context).values()), None)
    if record := supply or record_of(context, context.root.demand, DEMAND):
        if record.start <= context.start + max(context.today or 0, 0) and context.start < record.end:
            return record.end - context.start
        if supply and (end := _replay_end(context)):
            return end
        if supply and method in LEAST_YEARS:
            return len(record.values)
        with context.findings.needed("start"):
            raise InputError(
                f"the {'supply' if supply else 'demand'} runs from {record.dates}. Start in one of those months"
            )
    for key, flow, _ in (*feeds(context), (DEMAND, context.root.demand, "")):
        with context.findings.needed(*key):
            if isinstance(flow, keys.Series) and flow.phases and (end := phase_edges(context, flow)[1]) and end > 0:
                return end
    return None
