"""The answer of `yield`."""

from collections.abc import Iterator

import xarray as xr

from ..answers.number_formats import counted, number, percent, rounded_down, span, yearly
from ..answers.study import INTERVAL, Chart, Study, Summary, Table, beyond, both, estimate, on_average, standard, table
from ..runs.answer import planned_cuts
from ..runs.risk_answer import worst_seen
from ..runs.summary import future_name
from ..runs.water_levels import crossed_thresholds

_FIGURES = ("yield", "storage_spent", "yield_from_storage", "yield_low", "yield_high", "scenario_demand")


def _summarize(result: xr.Dataset) -> Summary:
    attrs = result.attrs
    figures = {name: result[name].item() for name in _FIGURES if name in result}
    if "storage_spent" not in figures:  # an earlier release kept only the whole storage
        spent = figures["storage_spent"] = float(result.initial_storage.sum() - result.final_storage.mean())
        figures["yield_from_storage"] = min(max(spent / result.sizes["time"], 0), figures["yield"])
    critical = {key: attrs.get(f"critical_{key}") for key in ("start", "end", "realization")}
    points = zip(result.level.values, result.curve_reliability.values, strict=True)
    return figures | {
        "reliability": attrs["reliability"],
        "measure": attrs["measure"],
        "critical_drought": critical if critical["start"] else None,
        "critical_future": future_name(result, int(attrs.get("critical_realization", 0))),
        "curve": [{"demand": level, "reliability": estimate(found)} for level, found in points],
    }


def _sentences(data: Summary) -> Iterator[str]:
    amount, unit, demand = data["yield"], data["unit"], data["scenario_demand"]
    if not amount:
        yield f"The yield is 0: no demand, however small, is met {standard(data)}."
        return
    interval = span(data["yield_low"], data["yield_high"], lambda level: rounded_down(12 * level))
    yield (
        f"The yield is {rounded_down(12 * amount)} {unit} a year ({rounded_down(amount)} a month): "
        f"the largest demand that is met {standard(data)}. It is a mean over the run, with any growth in demand."
    ) + f" Its 95% interval, from the size of the ensemble, is about {interval} {unit} a year." * bool(interval)
    yield _storage(data)
    yield from (f"The yield does not keep to thresholds. {sentence}" for sentence in crossed_thresholds(data))
    yield (
        f"The yield is {percent(amount / demand)} of the scenario's demand of {number(12 * demand)} {unit} a year. "
        "Both are means over the run, with the scenario's seasons and any growth."
    )
    if bought := data["metrics"].get("total_bought", {}).get("value"):
        yield f"The yield counts on buying {yearly(data)(bought)} {unit} a year on average."
    yield from planned_cuts(data)
    if not interval and data["sampling"] == "independent":
        yield f"The yield is that of {data['realizations']:,} realizations; a larger ensemble may hold a worse drought."
    elif not interval:
        yield "The yield is that of the supply as given, and a worse drought than it holds could lower it."
    yield from (f"At the yield, t{sentence[1:]}" for sentence in worst_seen(data))
    # Under any other standard, no one period decides the yield.
    by_month = data["measure"] != "annual" or not data["allow_shortage"]
    if (drought := data["critical_drought"]) and data["reliability"] == 1 and by_month:
        future = data["critical_future"] or f"realization {drought['realization']}"
        where = f" in {future}" if data["realizations"] > 1 else ""
        yield f"A slightly larger demand fails in the critical period, {drought['start']} to {drought['end']}{where}."


def _storage(data: Summary) -> str:
    """Only the two ends of the run are known here, and they do not say what the yield would be from empty stores."""
    spent, unit = data["storage_spent"], data["unit"]
    run = "Apart from events, the run" if data["metrics"].get("takeable_forfeited", {}).get("value") else "The run"
    if data["yield_from_storage"] <= 1e-6 * data["yield"]:
        text = f"{run} ends{on_average(data)} with at least as much usable storage as it began with."
    else:
        text = (
            f"{run} ends{on_average(data)} with {number(spent)} {unit} less usable storage than it began with. Over "
            f"its {counted(data['months'], 'month')} that is {yearly(data)(spent)} {unit} a year, or "
            f"{percent(spent / data['months'] / data['yield'])} of the yield, and it cannot be spent twice."
        )
    return f"{text} With less in storage at the start, the yield may be lower." if data["initial_storage"] else text


def _tables(data: Summary) -> Iterator[Table]:
    """For each of some usual standards, the largest demand tried that meets it."""
    points = {}
    for mark in (1, 0.99, 0.98, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, data["reliability"]):
        point = [point for point in data["curve"] if point["reliability"]["value"] >= mark - 1e-12][-1]
        points[point["demand"]] = point["reliability"]
    headers = ["", f"Demand, {data['unit']} a year", f"{data['measure'].capitalize()} reliability", INTERVAL]
    rows = [
        ["yield" if demand == data["yield"] else "", rounded_down(12 * demand), *both(points[demand], percent)]
        for demand in sorted(points)
    ]
    yield table(
        "Points on the curve", headers, rows, note=f"Only the yield is searched to within 0.1%. {_failure(data)}"
    )


def _failure(data: Summary) -> str:
    period = "water year" if data["measure"] == "annual" else "month"
    return f"A {period} fails only with a shortage{beyond(data)}." if data["allow_shortage"] else ""


def _charts(data: Summary) -> Iterator[Chart]:
    yield Chart(
        "plot_yield",
        "Reliability against demand",
        "The scenario's pattern of demand is scaled up and down. The yield is the largest that meets the standard. "
        f"{_failure(data)}".strip(),
    )


YIELD = Study(
    *("yield", "firm_yield", "yield", "How much can we promise?", _summarize, _sentences, _tables, _charts),
    holds=lambda data: "the one with demand set to the yield",
    sheets={"curve": ("level",)},
)
