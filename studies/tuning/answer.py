"""The answer of `tune`."""

import json
import re
from collections.abc import Iterator
from textwrap import fill

import xarray as xr

from ...sim.internal import ROUND_OFF
from ..answers.before_after import before_and_after, label_digits, pair_style
from ..answers.failures import allowance
from ..answers.key_names import capitalized, heading, key_words, name_of, orders, policy_name, value_of
from ..answers.metric_names import as_subject, described, requirement_in_words
from ..answers.number_formats import counted, listed, number, percent, span, stated, yearly
from ..answers.study import INTERVAL, Chart, Study, Summary, Table, estimate, straddles, table
from ..setup.goals import Requirement
from ..setup.variants import starting_keys

_MOST_FIGURES = 6  # a row of the report
_SIZES = ("capacity", "max_pumping", "max_recharge", "max_release", "max_fill", "max_rate", "limit")  # a key's end


def _summarize(result: xr.Dataset) -> Summary:
    attrs, keys = result.attrs, result.key.values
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
        **{
            name: attrs[name]
            for name in ("objective", "candidates", "written_policy", "written_outlay", "measured_seed")
        },
        **{name: bool(attrs[name]) for name in ("fresh", "allow_drawdown")},
        "short_realizations": int((result.total_shortage > ROUND_OFF * result.total_demand).sum()),
        # A result from an earlier release lacks these two.
        "same_supply": bool(attrs.get("same_supply")),
        "written_initial_storage": attrs.get("written_initial_storage"),
        "best": dict(zip(keys, result.tuned_value.values, strict=True)),
        "varied": varied_numbers(result),
        "figures": figures,
        "requirements": [
            {
                "text": one.text,
                "metric": one.metric,
                "met": not one.miss(figures[one.metric]["tuned"]["value"]),
                "met_as_written": not one.miss(figures[one.metric]["written"]["value"]),
            }
            for one in required
        ],
        "front": front or None,
    }


def varied_numbers(result: xr.Dataset) -> list[Summary]:
    names = {
        "value": "tuned_value",
        "written": "written_value",
        "low": "range_low",
        "high": "range_high",
        "unit": "key_unit",
    }
    words = key_words(result)
    return [
        {"key": key, "words": words[key]} | {name: result[of].values[i] for name, of in names.items()}
        for i, key in enumerate(result.key.values)
    ]


def _sentences(data: Summary) -> Iterator[str]:
    change = data["figures"][data["objective"]]["change"]
    needed = [requirement_in_words(data, row) for row in data["requirements"] if not row["met_as_written"]]
    is_unsure = change["value"] < 0 and straddles(change, 0)
    doubt = ["The ensemble is too small to be sure of any gain."] if is_unsure else []
    yield " ".join([_lead(data, needed), *doubt, *_head_start(data)])
    if data["allow_shortage"]:
        yield from allowance(data)
        if short := data["short_realizations"]:
            futures = counted(data["realizations"], "future")
            yield f"With the tuned numbers there is some shortage in {short:,} of {futures}."
    if _without_options(data["written_policy"]) != _without_options(data["policy"]):
        yield f"These figures include the change of policy from today's, {policy_name(data['written_policy'])}."
    for row in (row for row in data["requirements"] if not row["met"]):
        yield (
            f"The tuned numbers met the requirement of {requirement_in_words(data, row)} in the search, but miss it on"
            " the fresh futures. Ask for a margin, or more futures."
        )
    if change["value"] < 0 or needed:
        doubts = list(_doubts(data))
        yield from doubts or ["The fresh futures are not those of a run, so read the change and not the level."]
        sound = not doubts and not is_unsure and not any(_head_start(data))
        yield from _settings(data, advised=sound and all(row["met"] for row in data["requirements"]))
        yield from _outlay(data)
        yield from _side_effects(data)
    if data["front"]:
        yield _tradeoff(data)


def _lead(data: Summary, needed: list[str]) -> str:
    (name, style, unit), found = described(data, data["objective"]), data["figures"][data["objective"]]
    old, new, change = found["written"]["value"], found["tuned"]["value"], found["change"]
    futures = f"On {counted(data['realizations'], 'fresh future')}, the" if data["fresh"] else "The"
    side = pair_style(found["written"], change, style)
    now = f"{side(new)} {unit}".strip()
    if change["value"] < 0:
        less = {
            "value": -change["value"],
            "low": change["high"] and -change["high"],
            "high": change["low"] and -change["low"],
        }
        if style is percent:  # a share of a share would read as points
            gain = stated(less, lambda share: number(100 * share, 2), "percentage points less")
        else:
            gain = f"{percent(1 - new / old)} less, or {stated(less, style)}"
        return f"{futures} tuned numbers bring the {name} from today's {side(old)} to {now}: {gain}."
    if needed:
        return (
            f"{futures} numbers in use today miss the requirement of {' and of '.join(needed)}. With the tuned"
            f" numbers the {name} is {now}, against {side(old)} today."
        )
    return f"{futures} tuned numbers do no better: the {name} is {now}, and {side(old)} with today's."


def _head_start(data: Summary) -> Iterator[str]:
    old, new = data["written_initial_storage"], data["initial_storage"]
    if old is not None and abs(new - old) > ROUND_OFF * old:
        yield (
            f"But the tuned scenario starts with {number(abs(new - old))} {data['unit']}"
            f" {'more' if new > old else 'less'} in storage, and its figures include that difference."
        )


def _without_options(policy: str) -> str:
    return "+".join(part.partition("(")[0] for part in re.split(r"\+(?=[a-z])", policy))


def _doubts(data: Summary) -> Iterator[str]:
    """Why the tuned numbers may do less well than they seem to."""
    if not data["fresh"]:
        yield (
            "Every seed gives the same futures, so there are no fresh ones, and the numbers may be fitted to the record"
            " or the fixed supply. Give the scenario random futures to check."
        )
    elif data["same_supply"]:
        yield "The fresh futures have the same supply as those of the search, so the numbers may be fitted to it."


def _settings(data: Summary, advised: bool) -> Iterator[str]:
    varied = data["varied"]
    if len(varied) <= 4:
        yield f"{capitalized(orders(varied))}." if advised else f"The best candidate would {orders(varied)}."
    raised = {row["key"]: row for row in varied if row["written"] is not None and row["value"] > row["written"]}
    if starting_keys(raised) and data["written_initial_storage"] is not None and not any(_head_start(data)):
        yield "The added capacity starts empty. If that store's starting storage is in percent, write today's volume."
    if built := [name_of(row) for key, row in raised.items() if key.endswith(_SIZES)]:
        yield f"What it would cost to raise {listed(built)} is not counted."
    if edges := [name_of(row) for row in varied if row["value"] == row["high"] and row["unit"] != "%"]:
        yield f"No higher value was tried for {listed(edges)}: the best is at the top of the range."


def _outlay(data: Summary) -> Iterator[str]:
    """Nobody is paid the cost of shortage, so a lower cost may be a larger budget."""
    if data["objective"] in ("total_cost", "present_cost") and (penalty := data["metrics"].get("total_shortage_cost")):
        a_year, new = yearly(data), data["metrics"]["total_cost"]["value"] - penalty["value"]
        yield (
            f"The cost includes the cost of shortage. What is paid out is {a_year(new)} {data['currency']} a year,"
            f" against {a_year(data['written_outlay'])} today."
        )


def _side_effects(data: Summary) -> Iterator[str]:
    """What got notably worse for the sake of the objective."""
    for metric, sign in (("total_shortage", 1), ("total_cost", 1), ("time_reliability", -1), ("final_storage", -1)):
        if metric != data["objective"] and (found := data["figures"].get(metric)):
            _, style, unit = described(data, metric)
            style = pair_style(found["written"], found["change"], style)
            old, new = found["written"]["value"], found["tuned"]["value"]
            if sign * found["change"]["value"] > 0.02 * old:
                verb = "rises" if sign > 0 else "falls"
                now = f"{style(new)} {unit}".strip()
                yield f"In return, the {as_subject(data, metric)} {verb} from {style(old)} to {now}."


def _tradeoff(data: Summary) -> str:
    """The ends are found again, since fresh futures may put the points in another order."""
    a_year, front = yearly(data), data["front"]
    cheap = min(front, key=lambda point: (point["cost"]["value"], point["shortage"]["value"]))
    dear = min(front, key=lambda point: (point["shortage"]["value"], point["cost"]["value"]))
    if cheap is dear:
        return "No tradeoff was found: one candidate has both the least outlay and the least shortage."
    return (
        f"Along the tradeoff, the shortage goes from {a_year(cheap['shortage']['value'])} to "
        f"{a_year(dear['shortage']['value'])} {data['unit']} a year as the outlay goes from "
        f"{a_year(cheap['cost']['value'])} to {a_year(dear['cost']['value'])} {data['currency']} a year."
    )


def _tables(data: Summary) -> Iterator[Table]:
    rows = [
        [
            heading(name_of(row)),
            value_of(row, row["written"]),
            value_of(row, row["value"]),
            value_of(row, row["low"], row["high"]),
        ]
        for row in data["varied"]
    ]
    kept = (
        ""
        if data["allow_drawdown"]
        else " In the search, each had to end with as much in storage as today's numbers do."
    )
    yield table(
        "The numbers",
        ["What", "Today", "Tuned", "Range"],
        rows,
        note=f"{data['candidates']:,} candidates were tried.{kept}",
    )
    rows = []
    for metric, found in data["figures"].items():
        name, style, unit = described(data, metric)
        cells = [style(found[side]["value"]) for side in ("written", "tuned", "change")]
        rows.append(
            [
                ", ".join(filter(None, [capitalized(name), unit])),
                *cells,
                span(found["change"]["low"], found["change"]["high"], style),
            ]
        )
    yield table(
        "On fresh futures" if data["fresh"] else "On the futures of the search",
        ["", "Today", "Tuned", "Change", INTERVAL],
        rows,
    )
    if data["front"]:
        a_year = yearly(data)
        rows = [
            [str(i), a_year(point["cost"]["value"]), a_year(point["shortage"]["value"])]
            + [value_of(row, point["values"][row["key"]]) for row in data["varied"]]
            for i, point in enumerate(data["front"], 1)
        ]
        headers = [
            "",
            f"Outlay,\n{data['currency']}/yr",
            f"Shortage,\n{data['unit']}/yr",
        ]
        headers += [fill(heading(name_of(row)), 14, break_long_words=False) for row in data["varied"]]
        yield table("Cost against shortage", headers, rows, note="The outlay leaves out the cost of shortage.")


def _figures(data: Summary) -> Iterator[tuple[str, str, str]]:
    for metric, found in list(data["figures"].items())[:_MOST_FIGURES]:
        yield before_and_after(
            data, metric, found["written"], found["tuned"]["value"], found["change"], "today → tuned"
        )


def _charts(data: Summary) -> Iterator[Chart]:
    caption, found = "", data["figures"][data["objective"]]
    if found["change"]["low"] is not None:
        caption = (
            "Lines are 95% intervals. Both face the same futures, so a difference can be sure even where they overlap."
        )
    title = f"The {described(data, data['objective'])[0]}, today and tuned"
    yield Chart("plot_tuning", title, caption, {"digits": label_digits(found["written"], found["change"])})
    if data["front"]:
        yield Chart("plot_front", "Cost against shortage", "Lower left is better. The axes do not start at zero.")


TUNE = Study(
    *("tune", "tune", "tune", "Where should we set it?", _summarize, _sentences, _tables, _charts),
    holds=lambda data: f"the tuned scenario{' on fresh futures' * data['fresh']}",
    figures=_figures,
    sheets={"tuned": ("key",), "figures": ("figure",), "front": ("point",)},
)
