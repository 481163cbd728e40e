"""A scenario's futures of supply, the aquifers' series, demand and indicators."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from statistics import NormalDist
from typing import Any

import numpy as np

from ...sim import InputError
from ...sim.internal import Array
from ..hydrology.autoregression import Autoregression
from ..hydrology.futures import Allocation, DryYears, Fixed, Flow, Futures, Generated
from ..hydrology.resampling import Bootstrap, IndexSequential, Markov, Picker, Resampled
from ..problems import Key
from ..readers import MONTH_NAMES
from ..readers.options import Remark
from ..schema import series as keys
from .context import Context, Known, days_in
from .droughts import cut_of, in_drought, replay_of
from .projections import projections
from .reuse import reused
from .series import (
    Record,
    adjustment,
    bare_unit,
    full_amounts,
    is_spread,
    over_run,
    planned,
    record_of,
    seasons,
    usual_years,
)
from .span import DEMAND, HYDROLOGY, LEAST_YEARS, Feed, feeds, shared_records

Replay = tuple[Array, Array] | None


@dataclass(frozen=True, eq=False)
class Flows:
    futures: Futures
    method: str
    realizations: int
    normal_supply: Array  # each calendar month's mean from January, without drought or growth
    normal_demand: Array
    drought: Array | None
    record: Record | None  # the sum of the recorded supplies, over the months that all records share
    years: tuple[int, int, Picker] | None  # if they are resampled: their first month, their count, and how
    normals: Mapping[Key, Array]  # the normal year of each feed, and of the demand
    replayed: tuple[int, ...]  # the months of the record that a drought replays


def build_flows(context: Context, method: str) -> Flows:
    root = context.root

    def inputs() -> Any:
        ensemble = (method, root.ensemble.hydrology, root.ensemble.realizations)
        return feeds(context), root.demand, root.drought, ensemble, root.indicators

    return reused(context, ("flows",), inputs, lambda: _flows(context, method))


def _flows(context: Context, method: str) -> Flows:
    root, findings, made = context.root, context.findings, Known(method=method)
    with findings.at("drought"):
        made["drought"] = in_drought(context)
    with findings.at():
        made["records"] = shared_records(context)
        made["sum"] = None if method == "traces" else _summed(context, made["records"], method)
    with findings.at("drought"):
        made["replay"] = replay_of(context, made["sum"])
    with findings.at(*HYDROLOGY):
        if (summed := made["sum"]) and method in LEAST_YEARS:
            first, count = made["whole years"] = _water_years(context, summed, method)
            totals = _take(summed, first + np.arange(12 * count)).reshape(count, 12).sum(axis=1)
            made["years"] = None if method == "autoregressive" else (first, count, _picker(context, method, totals))
    fed = feeds(context)
    for feed in fed:
        with findings.at(*feed.key):
            make = partial(_feed, context, feed, made["records"].get(feed.key), made)
            made[feed.key] = reused(context, ("flow", *feed.key), partial(_inputs, context, feed, method), make)
    demand = Feed(DEMAND, root.demand, "demand")
    with findings.at(*DEMAND):
        make = partial(_demand, context, demand, record_of(context, root.demand, DEMAND), made)
        made[DEMAND] = reused(context, ("flow", *DEMAND), partial(_inputs, context, demand, method), make)
    supplies = [feed for feed in fed if feed.is_supply]
    normal, dry = np.sum([made[feed.key][1] for feed in supplies], axis=0), root.demand.dry_years
    allocated = {j: feed for j, feed in enumerate(supplies) if root.sources and feed.series.given("of")}
    normals = {feed.key: _whole_year(context, feed, made[feed.key][1]) for feed in (*fed, demand)}
    futures = Futures(
        supplies=tuple(made[feed.key][0] for feed in supplies),
        demand=made[DEMAND][0],
        named=bool(root.sources),
        allocations={j: _allocation(context, feed, made) for j, feed in allocated.items()},
        of_aquifers={(str(f.key[2]), int(f.key[1])): made[f.key][0] for f in fed if f.key[0] == "aquifers"},
        indicators={int(feed.key[1]): made[feed.key][0] for feed in fed if not feed.is_water},
        projections=projections(context, normals),
        dry_years=DryYears(dry.below, dry.rise, np.roll(normal, -context.start)) if dry else None,
    )
    replayed = tuple(made["replay"][1].tolist()) if made["replay"] else ()
    futures, realizations = _counted(context, futures, made)
    return Flows(
        futures,
        method,
        realizations,
        normal,
        made[DEMAND][1],
        made["drought"],
        made["sum"],
        made.get("years"),
        normals,
        replayed,
    )


def _inputs(context: Context, feed: Feed, method: str) -> Any:
    """The keys that a feed's flow depends on. The records share their years, so each depends on the others."""
    root = context.root
    if not feed.is_record:
        return feed, root.drought
    records = [other for other in feeds(context) if other.is_record]
    return feed, root.drought, method, root.ensemble.hydrology, records


def _counted(context: Context, futures: Futures, made: Known) -> tuple[Futures, int]:
    """How many realizations to run, and whether they are independent."""
    flows = (*futures.supplies, futures.demand, *futures.of_aquifers.values(), *futures.indicators.values())
    sources = [flow.source for flow in flows]
    counts = {source.values.shape[1] for source in sources if isinstance(source, Fixed)} - {1}
    if len(counts) > 1:
        demand = context.root.demand
        key = (*DEMAND, "traces") if demand.traces else DEMAND if demand.has_traces else ("sources",)
        with context.findings.needed(*key):
            raise InputError(f"one of supply and demand has {min(counts)} traces, the other {max(counts)}. Match them")
    in_turn = made["method"] == "index-sequential"
    distinct = made["years"][1] if in_turn else max(counts, default=None)
    random = any(isinstance(source, Generated) for source in sources)
    realizations = context.root.ensemble.realizations or distinct or (100 if random else 1)
    if distinct and realizations != distinct:
        fate = "take them again from the first" if realizations > distinct else "use only the first"
        context.findings.note(
            ("ensemble",), f"There are {distinct:,} different traces, and {realizations:,} realizations {fate}"
        )
    independent = not in_turn and realizations <= (distinct or realizations)
    return replace(futures, independent=independent, distinct=distinct), realizations


def _summed(context: Context, records: dict[Key, Record], method: str) -> Record | None:
    """What says which years are dry: the one record, or the sum of the sources as the agency gets them."""
    recorded = [feed for feed in feeds(context) if feed.key in records]
    of_water = [feed for feed in recorded if feed.is_supply] or [f for f in recorded if f.is_water and not f.drains]
    if recorded and not of_water:
        feed, record, drought = recorded[0], records[recorded[0].key], context.root.drought
        note = (
            f"No supply has a record, so this one's {'highest' if feed.drains else 'lowest'} years count as the driest"
        )
        ranks_years = method == "markov" or (drought and drought.driest_years)
        context.findings.note(feed.key, note if ranks_years else Remark(note))
        return replace(record, values=-record.values) if feed.drains else record
    recorded = of_water
    if len(recorded) < 2:
        return records[recorded[0].key] if recorded else None
    parts = [_adjusted(context, feed.series, feed.key, records[feed.key]) for feed in recorded]
    return Record(records[recorded[0].key].start, np.sum(parts, axis=0))


def _feed(context: Context, feed: Feed, record: Record | None, made: Known) -> tuple[Flow, Array]:
    """A feed's futures, and its normal year."""
    if record is None:
        flow, normal = _unrecorded(context, feed)
    else:
        flow, normal = _recorded(context, feed, record, _from_record(context, feed, record, made), made["replay"])
    return replace(flow, cut=cut_of(context, feed, made["drought"])), normal


def _from_record(context: Context, feed: Feed, record: Record, made: Known) -> Fixed | Generated:
    method, drought = made["method"], context.root.drought
    if (method in LEAST_YEARS or (drought and drought.replay_years)) and record.year_start not in (
        None,
        context.root.year_start,
    ):
        own, ours = MONTH_NAMES[record.year_start or 1], MONTH_NAMES[context.root.year_start]
        context.findings.warn(
            feed.key,
            f"Its years begin in {own}, but they are resampled or replayed from {ours}, which splices them into years "
            f"that never occurred. Set `year_start: {own}` at the top of the scenario",
        )
    if method not in LEAST_YEARS:
        hint = ", or make other years with `ensemble: {hydrology: bootstrap}`" if method == "record" else ""
        return Fixed(over_run(context, record, feed.series, feed.key, _outside(context, made["replay"]), hint))
    if method == "autoregressive" and vars(feed.series).get("each_day") and feed.series.given("min", "max"):
        context.findings.warn(
            (*feed.key, "each_day"),
            "The record is limited before autoregressive years are fitted to it, so their months can pass `min` or "
            "`max`. To keep to those, use bootstrap, markov or index-sequential",
        )
    first, count = made["whole years"]
    years = _take(record, first + np.arange(12 * count)).reshape(count, 12)
    return _generated(
        context, Resampled(years, made["years"][2]) if made["years"] else Autoregression.fit(feed.name, years)
    )


def _allocation(context: Context, feed: Feed, made: Known) -> Allocation:
    series, record = feed.series, made["records"].get(feed.key)
    assert isinstance(series, keys.Flow)
    full, usual = full_amounts(context, series, record, context.days)[:, None], context.mean_rate(series.of or 0.0)
    if not is_spread(series, record) or seasons(context, series).all() or not usual:
        return Allocation(full)
    even = feed._replace(key=(*feed.key, "pattern"), series=series.model_copy(update={"pattern": [1.0] * 12}))
    spread = record and record_of(context, even.series, even.key)
    context.records.pop(even.key, None)
    flow = _feed(context, even, spread and record and spread.between(record.start, record.end), made)[0]
    return Allocation(full, flow, usual)


def _demand(context: Context, feed: Feed, record: Record | None, made: Known) -> tuple[Flow, Array]:
    demand = context.root.demand
    if not demand.same_years:
        if record is None:
            return _unrecorded(context, feed)
        hint = ", or add `same_years: true` if its years go with the supply's" if made.get("years") else ""
        return _recorded(context, feed, record, Fixed(over_run(context, record, demand, DEMAND, hint=hint)), None)
    if record is None or demand.has_traces:
        raise InputError("this needs one record of demand, as a `file` or `values`. Remove it", ("same_years",))
    if made["method"] == "autoregressive":
        raise InputError("an autoregressive supply has no recorded years to go with. Remove this", ("same_years",))
    return _recorded(context, feed, record, _from_record(context, feed, record, made), made["replay"])


def _take(record: Record, months: Array) -> Array:
    if len(months) and (months.min() < record.start or months.max() >= record.end):
        wanted = Record(months.min(), np.empty(np.ptp(months) + 1))
        raise InputError(
            f"the demand runs from {record.dates}, and the supply's years from {wanted.dates}. "
            "Give the supply a `start` and an `end` within the demand's",
            ("same_years",),
        )
    return record.values[months - record.start, 0]


def _outside(context: Context, replay: Replay) -> Array | None:
    return None if replay is None else np.setdiff1d(np.arange(context.months), replay[0])


def _recorded(
    context: Context, feed: Feed, record: Record, source: Fixed | Generated, replay: Replay
) -> tuple[Flow, Array]:
    if feed.is_water and (below := int((record.values < 0).sum())) and not feed.series.given("min", "above"):
        context.findings.note(feed.key, f"Values below zero count as zero: {below:,} of them")
    array = feed.series.trace_array
    if array and array.start is None and array.values.shape[1] == context.months != len(record.values):
        context.findings.warn(
            feed.key,
            f"The array is read as {context.months:,} traces of {len(record.values):,} months, and the run has "
            f"{context.months:,} months. If each row is a trace, transpose it",
        )
    replayed = replay and (replay[0], _take(record, replay[1]))
    return Flow(source, adjustment(context, feed.series, feed.key, context.days), replayed), _normal(
        context, feed, record
    )


def _unrecorded(context: Context, feed: Feed) -> tuple[Flow, Array]:
    source: Fixed | Generated
    key, series, name = feed
    if isinstance(series, keys.Numbers):
        source = Fixed(np.array(series.by_month or [series.value or 0.0] * 12)[context.calendar, None])
        typical = Record(context.start, source.values)
    elif series.mean is None:
        source = Fixed(planned(context, series, key))
        typical = Record(context.start, source.values)
    else:
        if series.cv is None:
            raise InputError("random years need a `cv` as well. Add it, or write `value` for a constant", ("mean",))
        if series.autocorrelation <= (least := -1 / (1 + series.cv**2)):
            raise InputError(f"with this cv it must be above {least:.3f}. Raise it", ("autocorrelation",))
        mean = context.get(series, key, "mean", context.mean_rate, bare_unit(context, series)) * seasons(
            context, series
        )
        by_water_year = np.roll(mean, 1 - context.root.year_start)
        source = _generated(context, Autoregression.stated(name, by_water_year, series.cv, series.autocorrelation))
        spread = np.sqrt(np.log1p(series.cv**2))
        quantiles = np.exp(spread * _normal_scores())
        typical = Record(0, np.outer(mean, quantiles / quantiles.mean()))
    return Flow(source, adjustment(context, series, key, context.days)), _normal(context, feed, typical)


@cache
def _normal_scores() -> Array:
    return np.array([NormalDist().inv_cdf((i + 0.5) / 2000) for i in range(2000)])


def _adjusted(context: Context, series: keys.Flow | keys.Numbers, key: Key, record: Record) -> Array:
    days = days_in(record.start, len(record.values))
    return adjustment(context, series, key, days, grows=False).apply(record.values.copy())


def _normal(context: Context, feed: Feed, record: Record) -> Array:
    means = _adjusted(context, feed.series, feed.key, record).mean(axis=1)
    by_month = (means[(month - record.start) % 12 :: 12] for month in range(12))
    return np.array([own.sum() / len(own) if len(own) else means.mean() for own in by_month])


def _whole_year(context: Context, feed: Feed, normal: Array) -> Array:
    """A run of under a year shows only part of a normal year, where the series' pattern gives the whole."""
    series = feed.series
    if context.months >= 12 or not isinstance(series, keys.Flow) or not series.given("value", "by_month"):
        return normal
    return usual_years(context, series.model_copy(update={"growth": 0.0}), feed.key).reshape(-1, 12).mean(axis=0)


def _generated(context: Context, generator: Autoregression | Resampled) -> Generated:
    return Generated(generator, (context.start + 1 - context.root.year_start) % 12, context.months)


def _water_years(context: Context, record: Record, method: str) -> tuple[int, int]:
    """The first month of the record's whole water years, and their count."""
    skipped = (context.root.year_start - 1 - record.start) % 12
    count = max(len(record.values) - skipped, 0) // 12
    if count < LEAST_YEARS[method]:
        key, shortest = min(
            ((feed.key, own) for feed in feeds(context) if (own := context.records.get(feed.key))),
            key=lambda found: len(found[1].values),
        )
        name = "the supply" if key == ("supply",) else context.findings.origin.problem(key, "").name
        yearly = "" if shortest.file or shortest.year_start else " If each value is a year's, add `years`."
        raise InputError(
            f"{method} needs at least {LEAST_YEARS[method]} whole water years, and {name} has {count}, from "
            f"{record.dates}.{yearly} Give a longer record, or the supply's `mean` and `cv`"
        )
    if count < 20:
        context.findings.warn(HYDROLOGY, f"The futures rest on only {count} years, which may hold no real drought")
    return record.start + skipped, count


def _picker(context: Context, method: str, totals: Array) -> Picker:
    options, count = context.root.ensemble.hydrology, len(totals)
    assert options is not None
    if method == "index-sequential":
        return IndexSequential(count)
    if method == "markov":
        chain = Markov.fit(totals, options.dry_share)
        return replace(chain, **{name: getattr(options, name) for name in options.given("stay_dry", "stay_wet")})
    block = options.block_years or round(count ** (1 / 3))
    context.numbers[*HYDROLOGY, "block_years"] = block
    if block > count:
        with context.findings.needed(*HYDROLOGY, "block_years"):
            raise InputError(f"the record has only {count} whole water years. Give a shorter block")
    return Bootstrap(count, block)


def build_history(context: Context) -> tuple[Array, np.datetime64] | tuple[None, None]:
    history, key = context.root.history, ("history",)
    if history is None:
        return None, None
    record = record_of(context, history, key, -len(history.values or []))
    with context.findings.needed(*key):
        if record is None:
            raise InputError("this needs a record. Give it a `file`, or a list of values")
        if history.growth:
            raise InputError("the past does not grow. Remove this", ("growth",))
        if len(record.values) < 12:
            raise InputError(f"it runs only from {record.dates}. Give at least twelve months")
        days = days_in(record.start, len(record.values))
        values = adjustment(context, history, key, days).apply(record.values.copy())[:, 0]
    if record.start < context.start + context.months and record.end > context.start:
        message = f"It runs from {record.dates}, into the run. If it is the supply itself, forecasts know the future"
        context.findings.warn(key, message)
    return values, np.datetime64(record.start, "M")
