"""A result's answer in plain sentences, for the terminal and the report alike."""

from collections.abc import Iterator
from typing import Any

import xarray as xr

from ..statistics.intervals import ENOUGH
from ..summaries import Summary, summary
from .number_formats import brief, counted, number, percent, rough, rounded_down, span, stated

CAUSES = {
    "empty": "empty banks",
    "pumps": "pumps at their limit",
    "availability": "availability or outages",
    "annual_limit": "annual limits",
    "shared_limit": "shared limits",
    "rationing": "rationing",
    "policy": "the policy's own choice",
}
UPGRADES = {  # what each term is called, and the period of its unit
    "capacity": ("storage", ""),
    "max_pumping": ("pumping", " a month"),
    "max_recharge": ("recharge", " a month"),
    "annual_take_limit": ("take limit", " a year"),
    "annual_put_limit": ("put limit", " a year"),
}
_OF_MEANS = ("run", "compare", "yield")  # answers that rest on the intervals of the run that the result holds
_MEASURES = {"time": "in {} of months", "annual": "in {} of water years", "volumetric": "for {} of its volume"}


def headline(result: xr.Dataset) -> list[str]:
    """The answer of a run or a study in a few sentences, the main one first and the cautions last."""
    return sentences(summary(result))


def sentences(data: Summary) -> list[str]:
    answer = {"run": _run, "compare": _compare, "yield": _yield, "stress": _stress, "survival": _survival}
    return [*answer[data["kind"]](data), *_cautions(data)]


def _run(data: Summary) -> Iterator[str]:
    metrics, unit, count = data["metrics"], data["unit"], data["realizations"]
    mean = "mean " if count > 1 else ""
    if data["failed_realizations"]:
        yield (
            f"Demand is met in full in {stated(metrics['time_reliability'], percent, 'of months')}, "
            f"and the {mean}total shortage is {stated(metrics['total_shortage'], unit=unit)}."
        )
        if data["sampling"] in ("independent", "dependent"):
            yield f"The chance of any shortage in the run is {stated(data['failure_probability'], percent)}."
        cause, shortages = data["main_cause"], data["shortage_by_cause"]
        share = percent(shortages[cause] / sum(shortages.values()))
        yield f"The main cause is {CAUSES[cause]}, with {share} of the shortage."
        if (stranded := metrics["peak_stranded"])["max"] > 1e-6 * metrics["total_shortage"]["max"]:
            yield f"At worst, {number(stranded['max'])} {unit} was stranded in storage while demand went unmet."
    else:
        yield from _no_failure(data)
    if data["priced"]:
        yield f"The {mean}total cost is {stated(metrics['total_cost'], unit=data['currency'])}."
    for name, bound_unit in (("shortage", unit), ("cost", data["currency"])):
        if bound := metrics.get(f"{name}_bound"):
            yield f"No policy can have a {mean}total {name} below {number(bound['value'])} {bound_unit}."
            yield from _relaxed(data["relaxed"])
    if until := data["until"]:
        within = f"{brief(100 * until['within'])}% of its value" if until["relative"] else brief(until["within"])
        if until["reached"]:
            yield f"{count:,} realizations were enough to know {until['metric']} to within {within}."
        else:
            yield f"The run stopped at its most, {count:,} realizations, before {until['metric']} was within {within}."


def _no_failure(data: Summary) -> Iterator[str]:
    count = data["realizations"]
    yield f"Demand is met in every month{f' of all {count:,} realizations' if count > 1 else ''}."
    if (risk := data["failure_probability"]["high"]) is not None:
        yield f"The risk may not be zero: with 95% confidence, the chance of a shortage is below {percent(risk)}."


def _relaxed(terms: list[str]) -> Iterator[str]:
    if terms:
        yield f"The bound had to relax {', '.join(terms)}, so it may be out of reach even with perfect foresight."


def _compare(data: Summary) -> Iterator[str]:
    objective, (best, *others) = data["objective"], data["policies"]
    unit = data["currency"] if objective == "cost" else data["unit"]
    mean = "mean " if data["realizations"] > 1 else ""

    def more(row: dict[str, Any]) -> str:
        return stated(row[f"{objective}_over_best"], unit=f"{unit} more")

    field = f"Of {len(others) + 1} policies, {best['policy']} has the least" if others else f"{best['policy']} has a"
    yield f"{field} {mean}total {objective}{':' if others else ' of'} {stated(best[objective], unit=unit)}."
    for verdict in ("same", "unclear"):
        if names := [row["policy"] for row in others if row["verdict"] == verdict]:
            if verdict == "same":
                yield f"The {objective} is the same under {_listed(names)}."
            else:
                yield f"{data['realizations']:,} realizations are too few to tell it from {_listed(names)}."
    if worse := [row for row in others if row["verdict"] == "worse"]:
        yield f"The next is {worse[0]['policy']}, with {more(worse[0])}."
    if own := [row for row in worse[1:] if row["policy"] == data["scenario_policy"]]:
        yield f"The scenario's own policy, {own[0]['policy']}, has {more(own[0])}."
    if data["priced"] and others and objective == "shortage":
        cheapest = min((row for row in data["policies"] if row["pareto"]), key=lambda row: row["cost"]["value"])
        if cheapest is best:
            yield "No other policy costs less."
        else:
            yield (
                f"The cheapest is {cheapest['policy']}: {rough(-cheapest['cost_over_best']['value'])} "
                f"{data['currency']} less, for {number(cheapest['shortage_over_best']['value'])} {unit} more shortage."
            )
    if bound := data["bound"]:
        part = bound["realizations"] < data["realizations"]
        over = f", over the first {counted(bound['realizations'], 'realization')}" if part else ""
        yield f"The best policy's gap to the bound of perfect foresight is {stated(best['gap'], unit=unit)}{over}."
        yield from _relaxed(bound["relaxed"])


def _listed(names: list[str]) -> str:
    return " and ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} others"


def _standard(data: Summary) -> str:
    return _MEASURES[data["measure"]].format(f"{brief(100 * data['reliability'])}%")


def _yield(data: Summary) -> Iterator[str]:
    amount, unit = data["yield"], data["unit"]
    if not amount:
        yield f"The yield is 0: no demand, however small, is met {_standard(data)}."
        return
    yield (
        f"The yield is {rounded_down(amount)} {unit} a month ({rounded_down(12 * amount)} a year): "
        f"the largest demand that is met {_standard(data)}."
    )
    if interval := span(data["yield_low"], data["yield_high"]):
        yield f"Its 95% interval, from the size of the ensemble, is about {interval} {unit} a month."
    elif data["sampling"] == "independent":
        yield f"It holds for these {data['realizations']:,} realizations; a larger ensemble may hold a worse drought."
    demand = data["scenario_demand"]
    yield f"That is {percent(amount / demand)} of the scenario's mean demand of {number(demand)} {unit} a month."
    if (left := data["metrics"]["final_storage"]["value"]) < data["initial_storage"] / 2:
        yield (
            f"It spends the water now in the banks: storage goes from {number(data['initial_storage'])} {unit} to "
            f"{number(left)} over the run, so a longer run may yield less."
        )
    if drought := data["critical_drought"]:
        where = f" in realization {drought['realization']}" if data["realizations"] > 1 else ""
        yield f"The critical drought runs from {drought['start']} to {drought['end']}{where}."


def _stress(data: Summary) -> Iterator[str]:
    cells = [cell for row in data["grid"] for cell in row]
    met, start, standard = sum(cell["meets"] for cell in cells), data["drought_start"], data["reliability"]
    tried = (
        f"{counted(len(cells), 'drought')} tried, starting in {start}"
        if start
        else f"{counted(len(cells), 'case')} tried"
    )
    yield f"The standard, demand met {_standard(data)}, holds in {met:,} of the {tried}."
    if data["baseline"] == "scenario":
        own = data["metrics"][f"{data['measure']}_reliability"]
        verb = "meets" if own["value"] >= standard - 1e-12 else "misses"
        yield f"The scenario as written {verb} it, with {stated(own, percent)}."
    crossed = [row for row in data["grid"] if len({cell["meets"] for cell in row}) == 2]
    for row in crossed[:: max(len(crossed) - 1, 1)]:  # the first and the last
        pair = next(row[i : i + 2] for i in range(len(row)) if row[i]["meets"] != row[i + 1]["meets"])
        (fails, length), (holds, _) = (_place(data, cell) for cell in sorted(pair, key=lambda cell: cell["meets"]))
        yield f"With {length}, it holds at {holds} and fails at {fails}."
    if not met:
        mildest = max(cell["reliability"]["value"] for cell in cells)
        yield f"The mildest case reaches {percent(mildest)}, so only a lower standard has a line in this grid."
    worst = max(cells, key=lambda cell: cell["shortage"]["value"])
    if any(cell["shortage"]["value"] < worst["shortage"]["value"] for cell in cells):
        shortage = stated(worst["shortage"], unit=data["unit"])
        yield f"The worst case, {' and '.join(_place(data, worst))}, has a shortage of {shortage}."
    if close := sum(_straddles(cell["reliability"], standard) for cell in cells):
        yield f"The ensemble is too small to be sure on which side of the standard {close:,} of the cases fall."
    if data["upgrades"]:
        yield from _best_upgrade(data)


def _place(data: Summary, cell: dict[str, Any]) -> tuple[str, str]:
    """A cell's x and y in words."""
    if data["drought_start"]:
        return f"a {brief(100 * cell['x'])}% cut in supply", f"a drought of {counted(cell['y'], 'month')}"
    return f"{data['x_input']} {brief(cell['x'])}", f"{data['y_input']} {brief(cell['y'])}"


def _straddles(estimate: dict[str, Any], mark: float) -> bool:
    return estimate["low"] is not None and estimate["low"] < mark <= estimate["high"]


def _best_upgrade(data: Summary) -> Iterator[str]:
    upgrades, unit = data["upgrades"], data["unit"]
    best, where = upgrades[0], "In the scenario as written" if data["baseline"] == "scenario" else "In the worst case"
    if best["shortage_avoided"]["value"] <= 0:
        yield f"{where}, no single increase in storage, pumping or recharge lessens the shortage."
        return
    term, period = UPGRADES[best["term"]]
    least = best["shortage_avoided"]["value"] * (1 - 1e-6)
    tied = [u for u in upgrades if u["term"] == best["term"] and u["shortage_avoided"]["value"] > least]
    place = " or ".join(u["aquifer"] for u in tied) if len(tied) <= 4 else f"any of {len(tied)} banks"
    gain = stated(best["shortage_avoided"], unit=f"{unit} of shortage")
    yield f"{where}, more {term} at {place} helps most: {number(best['amount'])} {unit}{period} more avoids {gain}."
    if _straddles(best["shortage_avoided"], 0):
        yield "The ensemble is too small to be sure that it helps at all."
    elif rivals := [u for u in upgrades if u not in tied and _straddles(u["shortage_over_best"], 0)]:
        names = [f"more {UPGRADES[u['term']][0]} at {u['aquifer']}" for u in rivals]
        yield f"{data['realizations']:,} realizations are too few to tell it from {_listed(names)}."


def _survival(data: Summary) -> Iterator[str]:
    months, first = data["months"], data["durations"]["first_failure"]
    if not data["failed_realizations"]:
        yield from _no_failure(data)
        yield f"The run ends after {counted(months, 'month')}, so it cannot say how much longer the banks would last."
        return
    if data["sampling"] in ("single", "identical"):
        yield f"Demand is met in full for {counted(first['value'], 'month')} before the first shortage."
    else:
        if first["value"] is None:
            yield f"More than half of the realizations meet all demand for the whole run of {counted(months, 'month')}."
        else:
            yield f"The median time to the first shortage is {stated(first, brief, 'months')}."
        if first["p10"] is not None:
            yield f"Nine realizations in ten last at least {counted(first['p10'], 'month')}."
        yield f"The chance of no shortage in {counted(months, 'month')} is {stated(data['survival'][-1], percent)}."
        if first["censored"]:
            yield f"The run ends with no shortage in {counted(first['censored'], 'realization')}, counted as censored."
    if (sustained := data["durations"]["months_sustained"])["value"] is not None:
        median = "a median of " if data["sampling"] in ("independent", "dependent") else ""
        yield f"From the first call on them, the banks meet demand for {median}{stated(sustained, number, 'months')}."


def _cautions(data: Summary) -> Iterator[str]:
    count, failed = data["realizations"], data["failed_realizations"]
    if data["sampling"] == "identical":
        yield f"Nothing in this scenario is random, so its {count:,} realizations are identical and give no interval."
    elif data["sampling"] == "dependent":
        yield "The realizations overlap or repeat, so they are not independent and no interval is given."
    elif data["sampling"] == "single" and data["kind"] == "survival":
        yield "One realization gives one outcome, not a chance. Give the scenario an ensemble for that."
    elif data["sampling"] == "independent" and 0 < failed < min(ENOUGH, count) and data["kind"] in _OF_MEANS:
        yield f"Only {counted(failed, 'realization')} had a shortage, so the intervals on means may be too narrow."
    elif data["sampling"] == "independent" and not failed and data["kind"] == "compare":
        yield f"None of the {count:,} realizations had a shortage under the best policy; a larger ensemble may."
    if data["effect"] != "limits-pumping" and failed and data["kind"] in ("run", "survival"):
        yield (
            "The policy cannot see availability, so the months sustained end at the first miss, "
            "which may be long before the banks are empty."
        )
