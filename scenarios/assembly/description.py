"""A scenario in words, as `check` and a report's table of assumptions give it."""

import os
from math import inf
from typing import Any

import numpy as np

from ...sim import Model
from ...sim.internal import (
    KEYS,
    Account,
    BySignal,
    CapitalCost,
    Counted,
    Curve,
    Schedule,
    SeriesKey,
    Signal,
    Source,
    openings,
)
from ..problems import Key
from ..readers import MONTH_NAMES, month_text
from ..schema.agency import Indicator, Stages
from ..schema.section import Section
from ..schema.series import Dated, Series
from ..units import convert, parse_unit
from .accounts import IN_MODEL, KINDS, Accounts, name_in_model
from .context import Context
from .flows import Flows
from .key_words import term_in_words
from .series import Record
from .span import feeds
from .today_in_words import today_in_words

_FUTURES = {
    "record": "the supply as it is given, the same in every future",
    "index-sequential": "the record's years in their order, each future starting in another year",
    "bootstrap": "blocks of the record's years, drawn at random",
    "markov": "the record's wet and dry years, drawn in random runs",
    "autoregressive": "random years with the supply's statistics",
    "traces": "one for each trace of the file",
}
_REPLACED_BY_TODAY = ("initial_storage", "annual_take_used", "annual_put_used")
_EVERY_YEAR = "the same twelve months every year"
Row = dict[str, Any]  # `part`, `name`, and `terms`: the words for each key


def describe(context: Context, model: Model, accounts: Accounts, flows: Flows) -> dict[str, Any]:
    """`parts` has a row for each source, store, purchase and term of the whole agency. Dated events come apart."""
    words, root = _Words(context, model), context.root
    rows = [_row("today", "", **today_in_words(context, words))] if root.today else []
    rows += [_row("supply", "", supply=words.series(root.supply, ("supply",)))] if root.supply else []
    for j, (given, source) in enumerate(zip(root.sources, model.sources, strict=True)):
        supply = words.series(given.supply, ("sources", j, "supply"))
        rows.append(_row("source", source.name, supply=supply, **words.of_source(source)))
    rows.append(_row("demand", "", demand=words.series(root.demand, ("demand",))))
    for i, indicator in enumerate(root.indicators):
        rows.append(_row("indicator", indicator.name, **words.of_indicator(indicator, ("indicators", i))))
    for kind, key, section, account in zip(
        accounts.kinds, accounts.keys, accounts.sections, model.accounts, strict=True
    ):
        rows.append(_row(kind, account.name, **words.terms(section, key, vars(account))))
    rows += [_row("project", project.name, cost=words.of_project(project)) for project in model.capital_costs]
    rows += [_row(part, "", **{part: text}) for part, text in words.whole().items() if text]
    events = [
        {"month": event.month, "date": context.date(event.month), "name": model.accounts[event.account].name}
        | {"change": words.change(event.changes, KINDS[accounts.kinds[event.account]][0])}
        for event in model.events
    ]
    edges: Any = (
        np.flatnonzero(np.diff(flows.drought, prepend=False, append=False)) if flows.drought is not None else []
    )
    droughts = [
        [context.date(int(a)), context.date(int(b) - 1)] for a, b in zip(edges[:40:2], edges[1:40:2], strict=True)
    ]
    is_in_memory = any(feed.series.trace_array for feed in feeds(context))
    return {
        "parts": rows,
        "events": events,
        "droughts": droughts,
        "futures": "one for each trace that was given" if is_in_memory else _FUTURES[flows.method],
        "first_years": None if root.today else _first_years(flows),
    }


def _row(part: str, name: str, **terms: str) -> Row:
    return {"part": part, "name": name, "terms": terms}


def _first_years(flows: Flows) -> dict[str, int] | None:
    """Where each future is a stretch of the record: the first month of the record's whole years, and their count."""
    if flows.method != "index-sequential" or not flows.years:
        return None
    return {"first_month": flows.years[0], "years": flows.years[1]}


def _origin(record: Record, series: Dated) -> str:
    kind = f"{record.values.shape[1]:,} traces" if record.values.shape[1] > 1 else "a record"
    origin = f" in {os.path.basename(record.file)}" if record.file else ""
    origin += " held in memory" if series.trace_array else ""
    return f"{kind}{origin}, {record.dates}"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.5g}"


def _share(value: float) -> str:
    return f"{100 * value:.4g}%"


class _Words:
    def __init__(self, context: Context, model: Model) -> None:
        self._context, self._model, self._unit = context, model, context.unit.name

    def value(self, value: Any, measure: str | None) -> str:
        if isinstance(value, BySignal):
            cells = value.values if value.values.ndim == 1 else value.values.mean(axis=0)
            word = "from" if value.steps else "at"
            rows = zip(cells.tolist(), value.edges.tolist(), strict=True)
            ends = [f"{self.value(cell, measure)} {word} {self.reading(edge, value.signal)}" for cell, edge in rows]
            if value.steps and len(ends) > 1:  # the first row also holds below itself
                ends[0] = f"{self.value(float(cells[0]), measure)} below {self.reading(value.edges[1], value.signal)}"
            return f"{', '.join(ends)} {'in' if value.signal.stores else 'of'} {value.signal.name}"
        if isinstance(value, Schedule):
            return f"{_figure(value.values.min())} to {self.value(float(value.values.max()), measure)}, by the month"
        if value == inf:
            return "unlimited"
        if measure == "price":
            price_unit = self._context.price_unit
            return f"{_figure(float(convert(value, f'{price_unit.currency}/{self._unit}', price_unit)))} {price_unit}"
        if measure == "area":
            unit = parse_unit("acre" if self._model.length_unit == "ft" else "km2", "area")
            return f"{_figure(value * self._model.metres**2 / unit.size)} {unit.name.replace('acre', 'acres')}"
        volume = dict.fromkeys(("volume", "level"), self._unit) | dict.fromkeys(
            ("limit", "rate"), f"{self._unit} a month"
        )
        units = volume | {"annual": f"{self._unit} a year", "money": f"{self._model.currency} a year"}
        units |= {"length": self._model.length_unit, "energy price": f"{self._model.currency}/kWh"}
        if measure in units:
            return f"{_figure(value)} {units[measure]}"
        return _share(value) if isinstance(value, float) else str(value).lower()

    def terms(self, section: Section, key: Key, values: dict[str, Any]) -> dict[str, str]:
        """The keys that were given, and those that say an account's size."""
        usual = ("capacity", "initial_storage", "max_pumping", "max_recharge", "max_fill", "max_release")
        found = {}
        for name in section.vocabulary():
            if self._context.root.today and name in _REPLACED_BY_TODAY:
                continue
            if name not in ("name", "description") and (section.given(name) or name in usual):
                found[name] = self._term(section, key, name, values.get(name_in_model(section, name)))
        return found

    def _term(self, section: Section, key: Key, name: str, value: Any) -> str:
        given = getattr(section, name)
        if isinstance(KEYS.get(name), SeriesKey):
            return self.series(given, (*key, name))
        match name:
            case "availability":
                steps = ", ".join(f"{_share(row.factor)} at {_share(row.supply)}" for row in given.by_supply)
                spread = f" on average, sd {_share(given.sd)}" if given.sd else ""
                return f"{_share(given.mean)}{spread}" + (f", times {steps} of normal supply" if steps else "")
            case "outages":
                return self._outage(given)
            case "observed":
                return self._observed(vars(section)["name"])
            case "contract_year_start":
                return MONTH_NAMES[value]
        if (declared := KEYS.get(name_in_model(section, name))) and declared.in_words:
            return declared.in_words(value, self)
        if isinstance(given, dict):  # a level that was given as a depth
            return f"{self.volume(value)}, at a depth of {self.value(self._context.length(given['depth']), 'length')}"
        return self.value(value, section.measures().get(name))

    def _observed(self, store: str) -> str:
        one = next(one for one in self._model.observations if one.store == store)
        dates = " to ".join(dict.fromkeys(str(np.datetime64(int(month), "M")) for month in one.months[[0, -1]]))
        return f"{one.variable} in {len(one.months):,} of the months, {dates}"

    def reading(self, value: float, signal: Signal | None) -> str:
        """Write a value of a signal, or with None a total of storage."""
        if signal is None or signal.stores:
            return self.volume(value)
        return _share(value) if signal.kind == "source" else _figure(value)

    def of_indicator(self, given: Indicator, key: Key) -> dict[str, str]:
        if given.series is None:
            stores = ", ".join(given.projects or ())
            end = MONTH_NAMES[given.to or 0]
            return {"projects": f"the storage in {stores}, plus the supply less the demand up to the end of {end}"}
        if record := self._context.records.get((*key, "series")):
            values = f"from {_figure(record.values.min())} to {_figure(record.values.max())}"
            return {"series": f"{_origin(record, given.series)}, {values}"}
        return {"series": _EVERY_YEAR if given.series.by_month else _figure(given.series.value or 0)}

    def of_source(self, source: Source) -> dict[str, str]:
        found = {}
        if source.price:
            paid_on = ", paid on all that arrives" if source.pays_for_all else ""
            found["price"] = self.value(source.price, "price") + paid_on
        if source.annual_fee:
            found["annual_fee"] = self.value(source.annual_fee, "money")
        if source.into:
            stores = ", then ".join(self._model.accounts[row].name for row in source.into)
            found["into"] = f"it fills {stores}, and never meets demand"
        return found

    def of_project(self, project: CapitalCost) -> str:
        model = self._model
        life = f"{project.life} months" if project.life % 12 else f"{project.life // 12} years"
        return (
            f"{_figure(project.cost)} {model.currency} in {month_text(project.first_month)}, paid off over {life} at "
            f"{_share(model.discount_rate)}, which is {self.value(12 * project.payment(model.discount_rate), 'money')}"
        )

    def volume(self, value: float) -> str:
        return self.value(value, "volume")

    def share(self, value: float) -> str:
        return _share(value)

    def change(self, changes: Any, kind: type[Section]) -> str:
        if changes.get("is_open") is False and changes.get("capacity") == 0:
            return "is lost, with its water"
        own = {IN_MODEL.get(name, name): name for name in kind.vocabulary()}
        words = [
            ("opens" if value else "closes")
            if term == "is_open"
            else f"its {term_in_words(own[term])} becomes {self.value(value, kind.measures().get(own[term]))}"
            for term, value in changes.items()
        ]
        return ", ".join(words)

    def series(self, series: Series, key: Key) -> str:
        numbers, record = self._context.numbers, self._context.records.get(key)

        def rate(name: str) -> str:
            return self.value(12 * numbers[*key, name], "annual")

        if record:
            mean = self.value(12 * record.values.mean(), "annual")
            words = [_origin(record, series) + ("" if series.each_day else f", with a mean of {mean}")]
        elif getattr(series, "mean", None) is not None:
            words = [f"random years with a mean of {rate('mean')} and a cv of {getattr(series, 'cv', 0):g}"]
        elif series.phases:
            words = [f"{len(series.phases)} phases, each with its own rate"]
        else:
            words = [_EVERY_YEAR if series.by_month else rate("value")]
        words += [f"in percent of {self.value(12 * self._context.mean_rate(series.of), 'annual')}"] if series.of else []
        seasonal = series.pattern == "demand" or len(set(series.pattern or ())) > 1
        words += ["spread as the demand is" if series.pattern == "demand" else "with a seasonal pattern"] * seasonal
        words += [f"{'growing' if series.growth > 0 else 'falling'} {_share(abs(series.growth))} a year"] * bool(
            series.growth
        )
        for name, text in (("above", "less {}"), ("scale", "times {}"), ("min", "at least {}"), ("max", "at most {}")):
            if series.given(name):
                words.append(
                    text.format(f"{series.scale:g}" if name == "scale" else self.value(numbers[*key, name], "rate"))
                )
        if record and record.read and series.each_day:
            step = {"sub-daily": "reading", "daily": "day"}.get(record.read.step, "month")
            words.append(f"worked out for each {step}, which leaves a mean of {mean}")
        if dry := getattr(series, "dry_years", None):
            words.append(f"{_share(dry.rise)} higher while the year's supply is below {_share(dry.below)} of normal")
        return ", ".join(words)

    def whole(self) -> dict[str, str]:
        model, root, names = self._model, self._context.root, [account.name for account in self._model.accounts]
        shared = (
            f"{works.name} holds the {works.side} of {', '.join(names[i] for i in works.aquifers)} "
            f"to {self.value(works.limit, 'rate')}"
            for works in model.shared_limits
        )
        tiers = (
            f"{self.value(price, 'price')} beyond {_share(start)} of demand" for start, price in model.shortage_cost
        )
        drawn, uncertain = model.availability, model.uses(Account.availability_sd) or root.given("availability")
        return {
            "drought": self._drought(),
            "drought_stages": self._stages(),
            "shortage_cost": ", ".join(tiers).replace(" beyond 0% of demand", ""),
            "shared_limits": "; ".join(shared),
            "blending": f"the mix is at most {model.blending.limit:g} mg/L" if model.blending else "",
            "outages": "; ".join(f"{works.name or 'works'}: {self._outage(works)}" for works in root.outages),
            "availability": f"{drawn.distribution}, drawn each {drawn.redraw}, effect {drawn.effect}"
            if uncertain
            else "",
            "price_escalation": f"{_share(model.price_escalation)} a year" if model.price_escalation else "",
        }

    def _outage(self, given: Any) -> str:
        return f"out for {given.mean_months:g} months after {given.mean_months_between:g} in service, on average"

    def _drought(self) -> str:
        context, drought = self._context, self._context.root.drought
        if drought is None:
            return ""
        kinds = [f"the record's driest {drought.driest_years} years"] * bool(drought.driest_years)
        kinds += [f"the years {', '.join(map(str, drought.replay_years))}"] if drought.replay_years else []
        kinds += [f"a cut of {_share(drought.depth)} to {', '.join(drought.sources or ['the supply'])}"] * bool(
            drought.depth
        )
        times = f", {drought.times} times" if drought.times > 1 else ""
        when = f"{context.numbers['drought', 'months']:g} months from {context.date(context.month(drought.start))}"
        return f"{' and '.join(kinds) or 'no change'}, for {when}{times}"

    def _stages(self) -> str:
        model, trigger, given = self._model, self._model.stage_trigger, self._context.root.drought_stages
        if not model.stages:
            return ""
        judged = ", ".join(given.of or ()) or given.by if isinstance(given, Stages) else None
        periods = []
        for month, counted in openings(model, trigger.stores).items():
            steps = ", ".join(
                f"{_share(cut)} below {self._curve(below, counted)}"
                + ("" if until is None else f" (until it is back at {self._curve(until, counted)})")
                for below, cut, until in model.stages
            )
            if trigger.signal and trigger.signal.kind == "projection":
                judged = f"the projection {trigger.signal.name}"
            if trigger.signal and not trigger.signal.stores:
                periods = [f"by {steps} of {judged}"]
                break
            if not (some := ", ".join(model.accounts[i].name for i in counted.rows)):
                continue
            where = judged or "all the stores" if len(counted.rows) == len(trigger.stores or model.stores) else some
            since = f"from {self._context.date(month)} " if month else ""
            periods.append(f"{since}by {steps} in {where}")
        if not periods:
            return "demand is never cut, since none of the stores that are judged opens within the run"
        when = f", declared each {MONTH_NAMES[trigger.declared_in]}" if trigger.declared_in else ""
        return f"demand is cut {', and '.join(periods)}{when}"

    def _curve(self, curve: Curve, counted: Counted) -> str:
        signal = self._model.stage_trigger.signal
        if not isinstance(curve, tuple):
            return self.reading(float(counted.volume(curve)), signal)
        levels = counted.twelve(curve).tolist()
        return f"a monthly level of {self.reading(min(levels), signal)} to {self.reading(max(levels), signal)}"
