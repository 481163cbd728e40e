"""The answer of `compare` for whole scenarios."""

import json
from collections.abc import Iterator
from math import isclose

import xarray as xr

from ..answers.before_after import before_and_after, either_way, is_unclear, label_digits, pair_style
from ..answers.failures import met
from ..answers.number_formats import Style, all_of, brief, number, percent, stated, yearly
from ..answers.study import INTERVAL, Chart, Study, Summary, Table, both, estimate, is_varied, straddles, table
from ..runs.water_levels import against_thresholds
from .policies_answer import MUCH_LESS

_DEEPER = 0.05  # of demand, by which the worst year must deepen to be spoken of


def _summarize(result: xr.Dataset) -> Summary:
    rows = [
        {
            "name": name,
            **{key: estimate(result[key].values[i]) for key in ("shortage_avoided", "cost_added", "storage_added")},
            # A result from an earlier release lacks these three.
            **{
                key: estimate(result[key].values[i]) if key in result else None
                for key in ("present_cost_added", "annual_reliability_added")
            },
            "initial_storage_added": (
                result.initial_storage_added.values[i] if "initial_storage_added" in result else None
            ),
            "cost_per_volume_avoided": result.cost_per_volume_avoided.values[i] if result.attrs["costed"] else None,
            **{
                key: estimate(result[f"alternative_{key}"].values[i])
                for key in ("time_reliability", "annual_reliability")
            },
            **{key: result[f"alternative_{key}"].values[i] for key in ("worst_year", "policy")},
            **_capital(result, i),
        }
        for i, name in enumerate(result.alternative.values)
    ]
    if "alternative_months_below_threshold" in result:
        for row, months in zip(rows, result.alternative_months_below_threshold.values, strict=True):
            row["months_below_threshold"] = months
    return {
        "baseline": result.attrs["baseline"],
        "costed": bool(result.attrs["costed"]),
        "discount_rate": result.attrs.get("discount_rate"),
        "alternatives": rows,
    }


def _capital(result: xr.Dataset, alternative: int) -> Summary:
    if "present_capital_left_out" not in result:
        return {"present_capital_left_out": 0.0, "projects_added": [], "projects_dropped": []}
    projects = json.loads(result.attrs["alternative_projects"])[alternative]
    return {"present_capital_left_out": result.present_capital_left_out.values[alternative], **projects}


def _sentences(data: Summary) -> Iterator[str]:
    rows = sorted(data["alternatives"], key=lambda row: -row["shortage_avoided"]["value"])
    baseline = data["metrics"]["total_shortage"]
    shortage = pair_style(baseline, rows[0]["shortage_avoided"], yearly(data))(baseline["value"])
    lead = f"Against {data['baseline']}, whose shortage is {shortage} {data['unit']} a year, {_effect(data, rows[0])}"
    # A difference in starting water undoes any comparison, so it is told first, whichever alternative has it.
    yield " ".join([lead, *(_head_start(data, row) for row in rows if row["initial_storage_added"])])
    before = max((one["months_below"]["value"] for one in data.get("thresholds", {}).values()), default=None)
    for row in rows:
        if row is not rows[0]:
            yield _effect(data, row)
        if straddles(row["shortage_avoided"], 0):
            yield f"The ensemble is too small to be sure that {row['name']} changes the shortage at all."
        yield from _verdict(data, row)
        yield from _capital_left_out(data, row)
        yield from against_thresholds(data, {row["name"]: row.get("months_below_threshold"), data["baseline"]: before})
        if change := _ends_with(data, row):
            yield (
                f"{row['name']} ends with {number(abs(change))} {data['unit']} {'more' if change > 0 else 'less'} in"
                " storage, which these figures leave out."
            )
    if data["costed"]:
        yield from _best_buy(rows)
        yield _what_is_counted(data)


def _effect(data: Summary, row: Summary) -> str:
    return " ".join([_shortage_and_cost(data, row), *_years_met(data, row), *_worst_year(data, row)])


def _worst_year(data: Summary, row: Summary) -> Iterator[str]:
    """Fewer short years may come with a deeper one, as when more pumps empty a bank sooner."""
    before, after = data["metrics"].get("worst_year", {}).get("max"), row["worst_year"]
    if before is not None and after is not None and after > before + _DEEPER:
        seen = " in any future" * is_varied(data)
        yield f"The share of demand that the worst year{seen} lacks grows from {percent(before)} to {percent(after)}."


def _years_met(data: Summary, row: Summary) -> Iterator[str]:
    """Only a clear change is told."""
    change = row["annual_reliability_added"]
    shares = [one["annual_reliability"]["value"] for one in (data["metrics"], row)]
    if not change or None in shares:  # a run may hold no whole year
        return
    before, after = map(percent, shares)
    if not is_unclear(change) and before != after:
        yield f"The share of years {met(data)} {'rises' if change['value'] > 0 else 'falls'} from {before} to {after}."


def _shortage_and_cost(data: Summary, row: Summary) -> str:
    a_year, avoided, unit = yearly(data), row["shortage_avoided"], f"{data['unit']} a year"
    if is_unclear(avoided):
        text = f"{row['name']} makes no clear change to the shortage ({either_way(_negated(avoided), a_year, unit)})"
    elif avoided["value"] > 0:
        text = f"{row['name']} avoids {stated(avoided, a_year, unit)}"
    elif avoided["value"] < 0:
        text = f"{row['name']} adds {stated(_negated(avoided), a_year, f'{unit} of shortage')}"
    else:
        text = f"{row['name']} avoids no shortage"
    if not data["costed"]:
        return f"{text}."
    if (present := row["present_cost_added"]) is None:
        added = row["cost_added"]["value"]
        more = f"{a_year(abs(added))} {data['currency']} a year {'more' if added >= 0 else 'less'}"
        return f"{text} and costs {more} before discounting."
    ending = ", not counting the capital that is paid outside the run." if row["present_capital_left_out"] else "."
    if is_unclear(present):
        interval = either_way(present, number, data["currency"])
        return f"{text} and makes no clear change to the present cost ({interval}){ending}"
    if present["value"] > 0:
        return f"{text} and raises the present cost by {stated(present, number, data['currency'])}{ending}"
    if present["value"] < 0:
        return f"{text} and lowers the present cost by {stated(_negated(present), number, data['currency'])}{ending}"
    return f"{text} and leaves the present cost as it is{ending}"


def _negated(found: Summary) -> Summary:
    low, high = (None, None) if found["low"] is None else (-found["high"], -found["low"])
    return {"value": -found["value"], "low": low, "high": high}


def _head_start(data: Summary, row: Summary) -> str:
    change = row["initial_storage_added"]
    return (
        f"But {row['name']} starts with {number(abs(change))} {data['unit']} {'more' if change > 0 else 'less'} in"
        f" storage than {data['baseline']}, and its figures include that difference."
    )


def _ends_with(data: Summary, row: Summary) -> float:
    """The storage added at the end, or 0 if it is too little to speak of."""
    change = row["storage_added"]["value"]
    return change if abs(change) > (1 - MUCH_LESS) * data["metrics"]["final_storage"]["value"] else 0.0


def _verdict(data: Summary, row: Summary) -> Iterator[str]:
    """Whether it pays for itself. Nothing is said where water or shortage that has no price could reverse it."""
    present, priced = row["present_cost_added"], "total_shortage_cost" in data["metrics"]
    if not data["costed"] or present is None or row["initial_storage_added"]:
        return
    if straddles(present, 0):
        yield f"The ensemble is too small to be sure whether {row['name']} raises or lowers the present cost."
    elif present["value"] < 0 and _is_saving(data, row):
        if _could_reverse(row):
            yield (
                f"{row['name']} saves more than it pays within the run. Whether it pays for itself depends on the years"
                " outside the run."
            )
        elif row["present_capital_left_out"] > 0:
            yield f"{row['name']} pays for itself within the run, even with the payments that fall outside it."
        elif row["projects_added"]:
            yield f"{row['name']} pays for itself within the run."
        else:
            yield f"{row['name']} pays for itself within the run, if it costs nothing to build."
    elif present["value"] > 0 and priced and not _could_reverse(row):
        yield f"{row['name']} does not pay for itself within the run."


def _could_reverse(row: Summary) -> bool:
    """Whether the payments outside the run could give the present cost added the other sign."""
    present = row["present_cost_added"]
    ends = [end for end in present.values() if end is not None]
    return any((end + row["present_capital_left_out"]) * present["value"] <= 0 for end in ends)


def _capital_left_out(data: Summary, row: Summary) -> Iterator[str]:
    added, dropped = row["projects_added"], row["projects_dropped"]
    words = [
        _payments(owner, project)
        for owner, projects in ((row["name"], added), (data["baseline"], dropped))
        for project in projects
        if project["payments_counted"] < project["payments"]
    ]
    if change := row["present_capital_left_out"]:
        words.append(
            f"The payments outside the run would {'raise' if change > 0 else 'lower'} the present cost that"
            f" {row['name']} adds by {number(abs(change))} {data['currency']}. Any benefit in those years is left out"
            " too."
        )
    if words:
        yield " ".join(words)
    for project in added:
        if project["ends_early"]:
            yield (
                f"In {row['name']}, the life of {project['name']} ends in {project['last_payment']}, before the run"
                " does. It costs nothing after that, unless its renewal is listed too."
            )


def _payments(owner: str, project: Summary) -> str:
    count = project["payments_counted"]
    counted = f"only {count:,} of those {project['payments']:,} months" if count else "none of those months"
    return (
        f"{owner} pays for {project['name']} from {project['first_payment']} to {project['last_payment']}, and the run"
        f" counts {counted}."
    )


def _is_saving(data: Summary, row: Summary) -> bool:
    """Whether a lower cost is not got by leaving demand unmet for free, or by emptying the stores."""
    free_shortage = "total_shortage_cost" not in data["metrics"] and row["shortage_avoided"]["value"] < 0
    return not free_shortage and _ends_with(data, row) >= 0


def _avoids_shortage(row: Summary) -> bool:
    return row["shortage_avoided"]["value"] > 0 and not is_unclear(row["shortage_avoided"])


def _best_buy(rows: list[Summary]) -> Iterator[str]:
    """Among those that avoid shortage, from the same starting water."""
    useful = [row for row in rows if _avoids_shortage(row) and not row["initial_storage_added"]]
    if len(useful) < 2 or useful[0]["present_cost_added"] is None:
        return
    scores = [row["present_cost_added"]["value"] for row in useful]
    claim = "lowers the present cost most"
    # A saving for each unit is largest where the least is avoided, so only costs are divided.
    if min(scores) >= 0:
        scores = [cost / row["shortage_avoided"]["value"] for cost, row in zip(scores, useful, strict=True)]
        claim = "costs least for what it avoids, in present cost"
    best, second = sorted(scores)[:2]
    if not isclose(best, second, rel_tol=1e-6):
        alike = " with the same starting storage" if any(row["initial_storage_added"] for row in rows) else ""
        within = " within the run" if any(row["present_capital_left_out"] for row in useful) else ""
        yield f"Of those that avoid shortage{alike}, {useful[scores.index(best)]['name']} {claim}{within}."


def _what_is_counted(data: Summary) -> str:
    priced, rate = "total_shortage_cost" in data["metrics"], data["discount_rate"]
    shortage = "include the cost of shortage" if priced else "put no price on shortage"
    discounted = "" if rate is None else f", and present costs are discounted at {brief(100 * rate)}% a year"
    words = [f"The costs {shortage}{discounted}."]
    if any(row["projects_added"] or row["projects_dropped"] for row in data["alternatives"]):
        words.append("A capital cost is counted as equal monthly payments over its life, with interest at that rate.")
    if without := [row["name"] for row in data["alternatives"] if not row["projects_added"]]:
        words.append(
            f"No capital cost is added for {all_of(without)}. List among the scenario's capital costs any that the"
            " prices and fees do not cover."
        )
    return " ".join(words)


def _tables(data: Summary) -> Iterator[Table]:
    def shown(value: float | None, style: Style = percent) -> str:
        return "" if value is None else style(value)

    a_year, unit, money, metrics = yearly(data), data["unit"], data["currency"], data["metrics"]
    rows = [
        [
            f"Baseline: {data['baseline']}",
            shown(metrics["annual_reliability"]["value"]),
            shown(metrics["worst_year"]["max"]),
            "",
            "",
        ]
    ]
    rows += [
        [
            row["name"],
            shown(row["annual_reliability"]["value"]),
            shown(row["worst_year"]),
            *both(row["shortage_avoided"], a_year),
        ]
        for row in data["alternatives"]
    ]
    years = f"Years\n{met(data)}"
    headers = ["Scenario", years, "Worst\nyear\nlacks", f"Shortage\navoided,\n{unit}/yr", INTERVAL]
    yield table("The alternatives, on the same futures", headers, rows)
    if not data["costed"]:
        return
    rows = [
        [
            row["name"],
            *(both(row["present_cost_added"]) if row["present_cost_added"] else ("", "")),
            number(row["present_capital_left_out"]) if row["present_capital_left_out"] else "",
            a_year(row["cost_added"]["value"]),
            # A saving for each unit would rank the alternatives backwards.
            shown(row["cost_per_volume_avoided"], number)
            if row["cost_added"]["value"] >= 0 and _avoids_shortage(row)
            else "",
        ]
        for row in data["alternatives"]
    ]
    headers = ["Scenario", f"Present cost\nadded, {money}", INTERVAL, f"Capital\nleft out,\n{money}"]
    headers += [f"Cost added,\n{money}/yr", f"Cost per\nunit avoided,\n{data['price_unit']}"]
    note = "Costs a year and for each unit are not discounted."
    if "total_shortage_cost" in metrics:
        note += " The price of the shortage avoided is already taken off every cost."
    if any(row["present_capital_left_out"] for row in data["alternatives"]):
        note += " Capital left out is the present value of the payments outside the run, and is in no other column."
    yield table("What each adds to the cost", headers, rows, note=note)


def _leader(data: Summary) -> Summary:
    return max(data["alternatives"], key=lambda row: row["shortage_avoided"]["value"])


def _figures(data: Summary) -> Iterator[tuple[str, str, str]]:
    """Of the alternative with which the answer leads."""
    row = _leader(data)
    sides, metrics = f"baseline → {row['name']}", data["metrics"]

    def changed(metric: str, change: Summary) -> tuple[str, str, str]:
        before = metrics.get(metric, {"value": 0.0, "low": None, "high": None})  # the baseline alone may have no costs
        return before_and_after(data, metric, before, before["value"] + change["value"], change, sides)

    yield changed("total_shortage", _negated(row["shortage_avoided"]))
    before, after = metrics["annual_reliability"], row["annual_reliability"]["value"]
    if after is not None:
        yield before_and_after(data, "annual_reliability", before, after, row["annual_reliability_added"], sides)
    if data["costed"] and row["present_cost_added"]:
        title, value, words = changed("present_cost", row["present_cost_added"])
        if row["present_capital_left_out"]:
            words += "; without the capital paid outside the run"
        elif not row["projects_added"]:
            words += "; no capital cost is added"
        yield title, value, words
    yield changed("final_storage", row["storage_added"])


def _charts(data: Summary) -> Iterator[Chart]:
    caption = f"The baseline is {data['baseline']}. All face the same futures."
    if any(row["shortage_avoided"]["low"] is not None for row in data["alternatives"]):
        caption += " Lines are paired 95% intervals: where one spans the end of the baseline's bar, no change is clear."
    if any(row["present_capital_left_out"] for row in data["alternatives"]):
        caption += " Capital that is paid outside the run is not counted."
    digits = label_digits(data["metrics"]["total_shortage"], _leader(data)["shortage_avoided"])
    options = {"before_after": True, "digits": digits}
    yield Chart("plot_alternatives", "The shortage before and after each alternative", caption, options)


ALTERNATIVES = Study(
    *("alternatives", "compare", "compare", "Which project?", _summarize, _sentences, _tables, _charts),
    holds=lambda data: f"that of the first scenario, {data['baseline']}",
    figures=_figures,
    sheets={"alternatives": ("alternative",)},
)
