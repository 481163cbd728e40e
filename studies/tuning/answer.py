"""The answer of `tune`."""

import json
from collections.abc import Iterator

import xarray as xr

from ..answers.number_formats import Style, brief, counted, number, percent, span, stated, yearly
from ..answers.study import INTERVAL, Chart, Study, Summary, Table, estimate, straddles, table
from .goals import Requirement

_NAMES = {
    "total_shortage": "shortage",
    "total_cost": "cost",
    "time_reliability": "months met",
    "annual_reliability": "years met",
    "failure_probability": "chance of any shortage",
}


def _summarize(result: xr.Dataset) -> Summary:
    attrs, keys = result.attrs, result.key.values
    names = {
        "value": "tuned_value",
        "written": "written_value",
        "low": "range_low",
        "high": "range_high",
        "unit": "key_unit",
    }
    figures = {
        name: {side: estimate(result[side].values[i]) for side in ("written", "tuned", "change")}
        for i, name in enumerate(result.figure.values)
    }
    required = [Requirement(**one) for one in json.loads(attrs["requirements"])]
    front = [
        {"values": dict(zip(keys, result.front_value.values[i], strict=True))}
        | {name: estimate(result[f"front_{name}"].values[i]) for name in ("cost", "shortage")}
        for i in range(result.sizes.get("point", 0))
    ]
    return {
        **{name: attrs[name] for name in ("objective", "candidates", "written_policy", "measured_seed")},
        **{name: bool(attrs[name]) for name in ("fresh", "allow_drawdown")},
        "best": dict(zip(keys, result.tuned_value.values, strict=True)),
        "varied": [
            {"key": key} | {name: result[of].values[i] for name, of in names.items()} for i, key in enumerate(keys)
        ],
        "figures": figures,
        "requirements": [
            {"text": one.text, "met": not one.miss(figures[one.metric]["tuned"]["value"])} for one in required
        ],
        "front": front or None,
    }


def _described(data: Summary, metric: str) -> tuple[str, Style, str]:
    """A metric's name, its style and its unit."""
    name, money = _NAMES.get(metric, metric.replace("_", " ")), metric.endswith(("cost", "outlay"))
    if metric.endswith("ility") or metric in ("worst_month", "worst_year"):
        return name, percent, ""
    unit = data["currency"] if money else "months" if metric.endswith("months") else data["unit"]
    return (name, yearly(data), f"{unit} a year") if metric.startswith(("total", "outlay")) else (name, number, unit)


def _value(row: Summary, value: float | None) -> str:
    unit = row["unit"] if row["unit"] in ("", "%") else f" {row['unit']}"
    return "" if value is None else f"{brief(value)}{unit}"


def _sentences(data: Summary) -> Iterator[str]:
    (name, style, unit), found = _described(data, data["objective"]), data["figures"][data["objective"]]
    old, new, change = found["written"]["value"], found["tuned"]["value"], found["change"]
    futures = f"On {counted(data['realizations'], 'fresh future')}, the" if data["fresh"] else "The"
    if change["value"] < 0:
        less = {
            "value": -change["value"],
            "low": change["high"] and -change["high"],
            "high": change["low"] and -change["low"],
        }
        yield (
            f"{futures} tuned numbers bring the {name} from {style(old)} to {f'{style(new)} {unit}'.strip()}: "
            f"{percent(1 - new / old)} less, or {stated(less, style)}."
        )
    else:
        yield (
            f"{futures} tuned numbers do no better: the {name} is {f'{style(new)} {unit}'.strip()}, and {style(old)} as"
            " written."
        )
    if not data["fresh"]:
        yield (
            "There are no fresh futures to measure it on, so the gain may be fitted to the record. Resample it to"
            " check."
        )
    elif change["value"] < 0 and straddles(change, 0):
        yield "The ensemble is too small to be sure of any gain."
    if len(data["varied"]) <= 4:
        settings = ", ".join(f"{row['key']} to {_value(row, row['value'])}" for row in data["varied"])
        yield f"{'Set' if change['value'] < 0 else 'The best candidate set'} {' and '.join(settings.rsplit(', ', 1))}."
    if data["written_policy"].partition("(")[0] != data["policy"].partition("(")[0]:
        yield f"The gain includes the change of policy from {data['written_policy']}."
    yield from _side_effects(data)
    for row in (row for row in data["requirements"] if not row["met"]):
        yield (
            f"It met {row['text']} in the search, but misses it on the fresh futures. Ask for a margin, or more"
            " futures."
        )
    if edges := [row["key"] for row in data["varied"] if row["value"] == row["high"] and row["unit"] != "%"]:
        yield f"The best {', '.join(edges)} is at the top of its range, so a wider range may do better."
    if front := data["front"]:
        a_year, (cheap, dear) = yearly(data), (front[0], front[-1])
        yield (
            f"Along the tradeoff, the shortage goes from {a_year(cheap['shortage']['value'])} to "
            f"{a_year(dear['shortage']['value'])} {data['unit']} a year as the outlay goes from "
            f"{a_year(cheap['cost']['value'])} to {a_year(dear['cost']['value'])} {data['currency']} a year."
        )


def _side_effects(data: Summary) -> Iterator[str]:
    """What got notably worse for the sake of the objective."""
    for metric, sign in (("total_shortage", 1), ("total_cost", 1), ("time_reliability", -1), ("final_storage", -1)):
        if metric != data["objective"] and (found := data["figures"].get(metric)):
            name, style, unit = _described(data, metric)
            old, new = found["written"]["value"], found["tuned"]["value"]
            if sign * (new - old) > 0.02 * old:
                verb = (
                    "the share of months met falls"
                    if style is percent
                    else f"the {name} {'rises' if sign > 0 else 'falls'}"
                )
                yield f"In return, {verb} from {style(old)} to {f'{style(new)} {unit}'.strip()}."


def _tables(data: Summary) -> Iterator[Table]:
    rows = [
        [
            row["key"],
            _value(row, row["written"]),
            _value(row, row["value"]),
            f"{_value(row, row['low'])} to {_value(row, row['high'])}",
        ]
        for row in data["varied"]
    ]
    kept = "" if data["allow_drawdown"] else " Each had to end with as much in storage as the scenario as written."
    yield table(
        "The numbers",
        ["Key", "As written", "Tuned", "Range"],
        rows,
        note=f"{data['candidates']:,} candidates were tried.{kept}",
    )
    rows = []
    for metric, found in data["figures"].items():
        name, style, unit = _described(data, metric)
        cells = [style(found[side]["value"]) for side in ("written", "tuned", "change")]
        rows.append(
            [
                ", ".join(filter(None, [name.capitalize(), unit])),
                *cells,
                span(found["change"]["low"], found["change"]["high"], style),
            ]
        )
    yield table(
        "On fresh futures" if data["fresh"] else "On the same record",
        ["", "As written", "Tuned", "Change", INTERVAL],
        rows,
    )
    if data["front"]:
        a_year = yearly(data)
        rows = [
            [str(i), a_year(point["cost"]["value"]), a_year(point["shortage"]["value"])]
            + [_value(row, point["values"][row["key"]]) for row in data["varied"]]
            for i, point in enumerate(data["front"], 1)
        ]
        headers = ["", f"Outlay,\n{data['currency']}/yr", f"Shortage,\n{data['unit']}/yr", *data["best"]]
        yield table("Cost against shortage", headers, rows, note="The outlay leaves out the cost of shortage.")


def _charts(data: Summary) -> Iterator[Chart]:
    if data["front"]:
        yield Chart("plot_front", "Cost against shortage", "Lower left is better. The axes do not start at zero.")
    yield Chart("plot_tuning", f"The {_described(data, data['objective'])[0]}, as written and tuned")


TUNE = Study(
    *("tune", "tune", "tune", "Where should we set it?", _summarize, _sentences, _tables, _charts),
    holds=lambda data: f"the tuned scenario{' on fresh futures' * data['fresh']}",
    sheets={"tuned": ("key",), "figures": ("figure",), "front": ("point",)},
)
