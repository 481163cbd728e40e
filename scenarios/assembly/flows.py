"""The run's dates, and its futures of supply and demand."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from ...sim import InputError
from ...sim.internal import Array
from ..hydrology.autoregression import Autoregression
from ..hydrology.futures import DryYears, Fixed, Flow, Futures, Generated
from ..hydrology.resampling import Bootstrap, IndexSequential, Markov, Picker, Resampled
from ..limits import MAX_MONTHS
from ..schema import series as keys
from .context import Context, Known, days_in, month_number
from .droughts import cut_of, replay_end, replay_of
from .series import Record, adjustment, bare_unit, over_run, phase_edges, planned, record_of, seasons

SUPPLY, DEMAND, HYDROLOGY = ("supply",), ("demand",), ("ensemble", "hydrology")
_OPTIONS = {"block_years": "bootstrap", "dry_share": "markov", "stay_dry": "markov", "stay_wet": "markov"}
_LEAST_YEARS = {"index-sequential": 2, "bootstrap": 2, "markov": 5, "autoregressive": 5}


@dataclass(frozen=True, eq=False)
class Flows:
    futures: Futures
    method: str
    realizations: int
    normal_supply: Array  # each calendar month's mean from January, without drought or growth
    normal_demand: Array


def method_of(context: Context) -> str:
    supply, hydrology = context.root.supply, context.root.ensemble.hydrology
    own = "autoregressive" if supply.given("mean") else "traces" if supply.given("traces") else None
    if hydrology is None:
        return own or "record"
    method = hydrology.method
    for option in hydrology.given(*_OPTIONS):
        if _OPTIONS[option] != method:
            context.findings.refuse((*HYDROLOGY, option), f"this is for {_OPTIONS[option]}, not {method}. Remove it")
    with context.findings.needed(*HYDROLOGY):
        if own and method != own:
            cause = "stated statistics" if own == "autoregressive" else "traces"
            raise InputError(f"the supply is given as {cause}, so this can only be {own}. Remove it")
        if not own and method == "traces":
            raise InputError("the supply has no traces. Give it a `file` and `traces: all`")
        if not own and method != "record" and not supply.given("file", "values"):
            raise InputError(f"{method} needs a record. Give the supply a `file`, or its `mean` and `cv`")
    return method


def set_span(context: Context, method: str) -> None:
    """What is not given is as the supply's record has it, or else the demand's."""
    root, flows = context.root, ((SUPPLY, context.root.supply), (DEMAND, context.root.demand))
    if root.start:
        context.span["start"] = month_number(root.start)
    else:
        dated = (record_of(context, flow, key) for key, flow in flows if flow.given("file", "start"))
        first = next(filter(None, dated), None)
        context.span["start"] = first.start if first else month_number(f"2000-{root.year_start}")
    months = root.months or _default_months(context, method)
    with context.findings.needed("months"):
        if months is None:
            raise InputError("there is no record to give the run's length. Add it, such as `months: 360`")
        if months > MAX_MONTHS:
            raise InputError(f"the record is past the limit of {MAX_MONTHS:,} months. Add a smaller number")
    context.span["months"] = months


def _default_months(context: Context, method: str) -> int | None:
    flows = ((SUPPLY, context.root.supply), (DEMAND, context.root.demand))
    for key, flow in flows:
        if record := record_of(context, flow, key):
            if record.start <= context.start < record.end:
                return record.end - context.start
            if key == SUPPLY and (end := replay_end(context)):
                return end
            if key == SUPPLY and method in _LEAST_YEARS:
                return len(record.values)
            with context.findings.needed("start"):
                raise InputError(f"the {key[0]} runs from {record.dates}. Start in one of those months")
    for key, flow in flows:
        with context.findings.needed(*key):
            if flow.phases and (end := phase_edges(context, flow)[1]) and end > 0:
                return end
    return None


def build_flows(context: Context, method: str) -> Flows:
    root, findings, made = context.root, context.findings, Known()
    with findings.at("drought"):
        made["cut"] = cut_of(context)
    with findings.at("drought"):
        made["replay"] = replay_of(context, method)
    with findings.at(*SUPPLY):
        made["supply"], made["normal supply"] = _supply(context, method, made)
    with findings.at(*DEMAND):
        made["demand"], made["normal demand"] = _demand(context, made)
    supply, demand, normal = made["supply"], made["demand"], made["normal supply"]
    dry_years = None
    if dry := root.demand.dry_years:
        dry_years = DryYears(dry.below, dry.rise, np.roll(normal, -context.start))
    futures = Futures(supply, demand, made["cut"], dry_years)
    counts = {flow.source.values.shape[1] for flow in (supply, demand) if isinstance(flow.source, Fixed)} - {1}
    if len(counts) > 1:
        with findings.needed(*DEMAND, "traces"):
            raise InputError(f"one of supply and demand has {min(counts)} traces, the other {max(counts)}. Match them")
    distinct = len(supply.source.generator.record) if method == "index-sequential" else max(counts, default=None)
    random = isinstance(supply.source, Generated) or isinstance(demand.source, Generated)
    realizations = root.ensemble.realizations or distinct or (100 if random else 1)
    if distinct and realizations != distinct:
        fate = "take them again from the first" if realizations > distinct else "use only the first"
        findings.note(
            ("ensemble",), f"There are {distinct:,} different traces, and {realizations:,} realizations {fate}"
        )
    independent = method != "index-sequential" and realizations <= (distinct or realizations)
    futures = replace(futures, independent=independent, distinct=distinct)
    return Flows(futures, method, realizations, normal, made["normal demand"])


def _supply(context: Context, method: str, made: Known) -> tuple[Flow, Array]:
    supply = context.root.supply
    record = record_of(context, supply, SUPPLY)
    if record is None:
        return _unrecorded(context, supply, "supply")
    replay = made["replay"]
    source: Fixed | Generated
    if method in _LEAST_YEARS:
        with context.findings.needed(*HYDROLOGY):
            first, years = _water_years(context, record, method)
        if method == "autoregressive":
            source = _generated(context, Autoregression.fit("supply", years))
        else:
            made["years"] = first, len(years), _picker(context, method, years.sum(axis=1))
            source = _generated(context, Resampled(years, made["years"][2]))
    else:
        hint = ", or make other years with `ensemble: {hydrology: bootstrap}`" if method == "record" else ""
        source = Fixed(over_run(context, record, supply, _outside(context, replay), hint))
    return _recorded(context, supply, "supply", record, source, replay)


def _demand(context: Context, made: Known) -> tuple[Flow, Array]:
    demand = context.root.demand
    record = record_of(context, demand, DEMAND)
    if not demand.same_years:
        if record is None:
            return _unrecorded(context, demand, "demand")
        hint = ", or add `same_years: true` if its years go with the supply's" if "years" in made else ""
        source = Fixed(over_run(context, record, demand, hint=hint))
        return _recorded(context, demand, "demand", record, source, None)
    supply, replay, place = made["supply"], made["replay"], ("same_years",)
    if record is None or demand.traces:
        raise InputError("this needs one record of demand, as a `file` or `values`. Remove it", place)
    if isinstance(supply.source, Fixed):
        paired: Fixed | Generated = Fixed(over_run(context, record, demand, _outside(context, replay)))
    elif "years" in made:
        first, count, picker = made["years"]
        years = _take(record, first + np.arange(12 * count)).reshape(count, 12)
        paired = _generated(context, Resampled(years, picker))
    else:
        raise InputError("an autoregressive supply has no recorded years to go with. Remove this", place)
    return _recorded(context, demand, "demand", record, paired, replay)


def _take(record: Record, months: Array) -> Array:
    if len(months) and (months.min() < record.start or months.max() >= record.end):
        wanted = Record(months.min(), np.empty(np.ptp(months) + 1))
        raise InputError(
            f"the demand runs from {record.dates}, and the supply's years from {wanted.dates}. "
            "Give the supply a `start` and an `end` within the demand's",
            ("same_years",),
        )
    return record.values[months - record.start, 0]


def _outside(context: Context, replay: tuple[Array, Array] | None) -> Array | None:
    return None if replay is None else np.setdiff1d(np.arange(context.months), replay[0])


def _recorded(
    context: Context,
    series: keys.Flow,
    name: str,
    record: Record,
    source: Fixed | Generated,
    replay: tuple[Array, Array] | None,
) -> tuple[Flow, Array]:
    if (below := int((record.values < 0).sum())) and not series.given("min", "above"):
        context.findings.note((name,), f"Values below zero count as zero: {below:,} of them")
    replayed = replay and (replay[0], _take(record, replay[1]))
    flow = Flow(source, adjustment(context, series, (name,), context.days), replayed)
    return flow, _normal(context, series, name, record)


def _unrecorded(context: Context, series: keys.Flow, name: str) -> tuple[Flow, Array]:
    source: Fixed | Generated
    if series.mean is None:
        source = Fixed(planned(context, series, (name,)))
        typical = Record(context.start, source.values)
    else:
        if series.cv is None:
            raise InputError("random years need a `cv` as well. Add it, or write `value` for a constant", ("mean",))
        if series.autocorrelation <= (least := -1 / (1 + series.cv**2)):
            raise InputError(f"with this cv it must be above {least:.3f}. Raise it", ("autocorrelation",))
        mean = context.get(series, (name,), "mean", context.mean_rate, bare_unit(series)) * seasons(series)
        by_water_year = np.roll(mean, 1 - context.root.year_start)
        source = _generated(context, Autoregression.stated(name, by_water_year, series.cv, series.autocorrelation))
        spread = np.sqrt(np.log1p(series.cv**2))
        quantiles = np.exp(spread * np.array([NormalDist().inv_cdf((i + 0.5) / 2000) for i in range(2000)]))
        typical = Record(0, np.outer(mean, quantiles / quantiles.mean()))
    flow = Flow(source, adjustment(context, series, (name,), context.days))
    return flow, _normal(context, series, name, typical)


def _normal(context: Context, series: keys.Flow, name: str, record: Record) -> Array:
    days = days_in(record.start, len(record.values))
    means = adjustment(context, series, (name,), days, grows=False).apply(record.values.copy()).mean(axis=1)
    calendar = np.arange(record.start, record.end) % 12
    return np.array(
        [means[calendar == month].mean() if month in calendar[:12] else means.mean() for month in range(12)]
    )


def _generated(context: Context, generator: Autoregression | Resampled) -> Generated:
    return Generated(generator, (context.start + 1 - context.root.year_start) % 12, context.months)


def _water_years(context: Context, record: Record, method: str) -> tuple[int, Array]:
    """The first month of the record's whole water years, and their volumes as (year, month)."""
    skipped = (context.root.year_start - 1 - record.start) % 12
    count = max(len(record.values) - skipped, 0) // 12
    if count < _LEAST_YEARS[method]:
        raise InputError(
            f"{method} needs at least {_LEAST_YEARS[method]} whole water years, and the supply has {count}, from "
            f"{record.dates}. Give a longer record, or the supply's `mean` and `cv`"
        )
    if count < 20:
        context.findings.warn(HYDROLOGY, f"The futures rest on only {count} years, which may hold no real drought")
    return record.start + skipped, record.values[skipped : skipped + 12 * count, 0].reshape(count, 12)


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
