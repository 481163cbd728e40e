"""The answer of `compare` for policies."""

from collections.abc import Iterator
from functools import partial

import xarray as xr

from ..answers.before_after import before_and_after, label_digits, pair_style
from ..answers.failures import allowance, failure, met
from ..answers.key_names import heading, policy_name
from ..answers.metric_names import described
from ..answers.number_formats import counted, listed, number, percent, span, stated, to_interval, yearly
from ..answers.study import INTERVAL, Chart, Study, Summary, Table, both, estimate, straddles, table
from ..runs.answer import relaxed
from ..runs.summary import terms
from ..runs.water_levels import against_thresholds
from ..statistics.stopping_rule import RELIABILITIES

BOUND = "perfect-foresight"
_TODAYS = "today's policy"
MUCH_LESS = 0.9  # of another's final storage


def _summarize(result: xr.Dataset) -> Summary:
    attrs = result.attrs
    totals = ("shortage", "cost") if attrs["priced"] else ("shortage",)
    rows = [
        {
            "policy": name,
            **{key: estimate(result[f"policy_{key}"].values[i]) for key in (*totals, *RELIABILITIES)},
            "final_storage": (
                estimate(result.policy_final_storage.values[i]) if "policy_final_storage" in result else None
            ),
            **{f"{key}_over_best": estimate(result[f"{key}_difference"].values[i, 0]) for key in totals},
            "gap": estimate(result.gap.values[i]) if "gap" in result else None,
            "pareto": bool(result.pareto.values[i]),
            "verdict": result.verdict.values[i],
        }
        for i, name in enumerate(result.policy.values)
    ]
    if "policy_months_below_threshold" in result:
        for row, months in zip(rows, result.policy_months_below_threshold.values, strict=True):
            row["months_below_threshold"] = months
    bound = None
    if "bound" in result:
        extent = {"realizations": attrs["bound_realizations"], "relaxed": terms(attrs["bound_relaxed"])}
        bound = estimate(result.bound.values) | extent
    drawdown = _drawdown(rows, attrs["objective"], attrs.get("price_factor", 1.0))
    return {name: attrs[name] for name in ("objective", "scenario_policy")} | {
        "policies": rows,
        "bound": bound,
        "drawdown": drawdown,
    }


def _drawdown(rows: list[Summary], objective: str, per_unit: float) -> Summary | None:
    """The rival that ends with much more water than the winner, and that the lowest price of water would put first."""
    best, rivals = rows[0], []
    for row in rows[1:] if best["final_storage"] else ():
        if best["final_storage"]["value"] < MUCH_LESS * row["final_storage"]["value"]:
            more = row["final_storage"]["value"] - best["final_storage"]["value"]
            # A price can flip only an order that cost decides.
            shortage = row["shortage_over_best"]["value"] if objective == "shortage" else 0.0
            price = row["cost_over_best"]["value"] / more / per_unit if "cost" in row and not shortage else None
            rivals.append({"rival": row["policy"], "storage": more, "shortage": shortage, "flip_price": price})
    return min(rivals, key=lambda rival: (rival["shortage"] / rival["storage"], rival["flip_price"] or 0), default=None)


def marked(policy: str, todays: str) -> str:
    """A policy's name in an answer. Today's is the scenario's own."""
    return policy_name(policy) + (f" ({_TODAYS})" if policy == todays else "")


def _name(data: Summary, row: Summary) -> str:
    return marked(row["policy"], data["scenario_policy"])


def _todays(data: Summary) -> Summary | None:
    return next((row for row in data["policies"] if row["policy"] == data["scenario_policy"]), None)


def _sentences(data: Summary) -> Iterator[str]:
    objective, (best, *others), a_year = data["objective"], data["policies"], yearly(data)
    unit = f"{data['currency'] if objective == 'cost' else data['unit']} a year"
    name = _name(data, best)
    field = f"Of {len(others) + 1} policies, {name} has the least" if others else f"{name} has a"
    lead = f"{field} {objective}{':' if others else ' of'} {stated(best[objective], a_year, unit)}"
    lead += ", with the cost of shortage." if objective == "cost" else "."
    if best["policy"] == BOUND:
        lead += " It knows the future, so no agency could follow it."
    yield " ".join([lead, *([_mined(data)] if data["drawdown"] else []), *_about_todays(data), *_not_ties(data)])
    below = {policy_name(row["policy"]): row.get("months_below_threshold") for row in data["policies"]}
    yield from against_thresholds(data, below)
    yield from _close_rivals(data)
    runner_up = next((row for row in others if row["verdict"] == "worse"), None)
    if runner_up and runner_up["policy"] != data["scenario_policy"]:
        more = stated(runner_up[f"{objective}_over_best"], a_year, f"{unit} more")
        opening = "The next is" if runner_up is others[0] else "After those comes"
        yield f"{opening} {_name(data, runner_up)}, with {more}."
    if data["priced"] and others and objective == "shortage":
        cheapest = min(
            (row for row in data["policies"] if row["pareto"]), key=lambda row: row["cost_over_best"]["value"]
        )
        yield (
            "No other policy that was compared costs less."
            if cheapest is best
            else f"The cheapest is {_name(data, cheapest)}, with {_against_best(data, cheapest)}."
        )
    if (bound := data["bound"]) and best["policy"] != BOUND:
        part = bound["realizations"] < data["realizations"]
        over = f", over the first {counted(bound['realizations'], 'realization')}" if part else ""
        yield (
            f"The best policy's gap to the bound of perfect foresight is {stated(best['gap'], a_year, unit)}{over}."
            + (" A real policy cannot know the future, so it may never close that." if best["gap"]["value"] else "")
        )
        yield from relaxed(bound["relaxed"])
    if data["sampling"] == "independent" and not data["failed_realizations"]:
        yield (
            f"None of the {data['realizations']:,} realizations had {failure(data)} under the best"
            " policy; a larger ensemble may."
        )
    yield from allowance(data)


def _about_todays(data: Summary) -> Iterator[str]:
    own, name = _todays(data), policy_name(data["scenario_policy"])
    if own is None:
        yield f"Today's policy, {name}, is not among those compared."
    elif own is not data["policies"][0]:
        yield f"Beside the best, today's policy, {name}, has {_against_best(data, own)}."
        if own["verdict"] == "unclear":
            yield f"The difference in {data['objective']} may be chance."


def _not_ties(data: Summary) -> Iterator[str]:
    """A policy that is not shown to be worse would pass for one that is as good."""
    best, *others = data["policies"]
    unclear = [row for row in others if row["verdict"] == "unclear"]
    short = [row for row in others if row["verdict"] != "worse" and _has_more_shortage(row)]
    if unclear:
        yield (
            f"{data['realizations']:,} realizations are too few to tell the best one's {data['objective']} from that of"
            f" {listed([_name(data, row) for row in unclear])}."
        )
    if short:
        names, is_one = listed([_name(data, row) for row in short]), len(short) == 1
        who = names if short != unclear else "that policy" if is_one else "they"
        more = "more shortage"
        if least := best["shortage"]["value"]:
            ratios = [row["shortage"]["value"] / least for row in short]
            if min(ratios) >= 2:
                more = f"{span(min(ratios), max(ratios), partial(number, digits=2))} times the shortage"
            else:
                more = f"{span(min(ratios) - 1, max(ratios) - 1, percent)} more shortage"
        yield f"Though close on cost, {who} {'has' if is_one else 'have'} {more}."
    elif unclear:
        yield f"That does not show that {'it is' if len(unclear) == 1 else 'they are'} as good."


def _has_more_shortage(row: Summary) -> bool:
    return row["shortage_over_best"]["value"] > 0 and not straddles(row["shortage_over_best"], 0)


def _close_rivals(data: Summary) -> Iterator[str]:
    """Those that match the best on the objective, which need not make them alike."""
    objective, (best, *others), a_year = data["objective"], data["policies"], yearly(data)
    if names := [_name(data, row) for row in others if row["verdict"] == "same"]:
        yield f"The {objective} is the same under {listed(names)}."
    unlike = [
        row
        for row in others
        if row["verdict"] != "worse"
        and row["shortage_over_best"]["value"]
        and not straddles(row["shortage_over_best"], 0)
    ]
    if unlike and objective == "cost":
        rival = max(unlike, key=lambda row: abs(row["shortage_over_best"]["value"]))
        a_year = pair_style(best["shortage"], rival["shortage_over_best"], a_year)
        yield (
            f"The shortages of those close on cost do differ: {a_year(best['shortage']['value'])} {data['unit']} a year"
            f" under {_name(data, best)}, and {a_year(rival['shortage']['value'])} under {_name(data, rival)}."
        )


def _mined(data: Summary) -> str:
    found, unit = data["drawdown"], data["unit"]
    rival = marked(found["rival"], data["scenario_policy"])
    text = f"But it ends with {number(found['storage'])} {unit} less in storage than {rival}"
    if found["flip_price"] is not None:
        return (
            f"{text}: if stored water is worth more than {number(found['flip_price'])} {data['price_unit']}, the order"
            " flips."
        )
    if not found["shortage"]:
        return f"{text}, which has no more shortage: if stored water is worth anything, the order flips."
    return (
        f"{text}, for {number(found['shortage'])} {unit} less shortage in all: the order flips if stored water is worth"
        f" more than {percent(found['shortage'] / found['storage'])} of the price of a shortage."
    )


def _against_best(data: Summary, row: Summary) -> str:
    def differs(key: str, unit: str) -> str:
        change = row[f"{key}_over_best"]["value"]
        return (
            f"{yearly(data)(abs(change))} {unit} a year {'more' if change > 0 else 'less'} {key}"
            if change
            else f"the same {key}"
        )

    parts = [differs("shortage", data["unit"]), *([differs("cost", data["currency"])] if data["priced"] else [])]
    ends = [one["final_storage"]["value"] for one in (row, data["policies"][0]) if one["final_storage"]]
    less = (
        f", and it ends with {number(ends[1] - ends[0])} {data['unit']} less in storage"
        if ends and ends[0] < MUCH_LESS * ends[1]
        else ""
    )
    return " and ".join(parts) + less


def _tables(data: Summary) -> Iterator[Table]:
    objective, priced, bound, unit, money = (data[key] for key in ("objective", "priced", "bound", "unit", "currency"))
    a_year, intervals = yearly(data), data["sampling"] == "independent"
    rows = [
        [
            f"{rank}{'*' if priced and row['pareto'] else ''}",
            _name(data, row),
            a_year(row["shortage"]["value"]),
            percent(row["time_reliability"]["value"]),
            a_year(row["cost"]["value"]) if priced else "",
            number(row["final_storage"]["value"]) if row["final_storage"] else "",
            a_year(row["gap"]["value"]) if bound else "",
        ]
        for rank, row in enumerate(data["policies"], 1)
    ]
    note = "* No other policy beats it on both shortage and cost." if priced else "Costs are not given."
    if bound and bound["realizations"] < data["realizations"]:
        note += f" Gaps are over the first {counted(bound['realizations'], 'realization')}."
    gap = f"Gap to\nbound,\n{money if objective == 'cost' else unit}/yr"
    headers = [
        "",
        "Policy",
        f"Shortage,\n{unit}/yr",
        f"Months\n{met(data)}",
        f"Cost,\n{money}/yr",
        f"Final\nstorage,\n{unit}",
        gap,
    ]
    yield table("Policies, best first", headers, rows, 2, note)

    rows = [
        [
            f"{rank} (today's)" if row is _todays(data) else str(rank),
            "cannot tell" if row["verdict"] == "unclear" else row["verdict"],
            *both(row["shortage_over_best"], a_year),
            *(both(row["cost_over_best"], a_year) if priced else ("", "")),
        ]
        for rank, row in enumerate(data["policies"][1:], 2)
    ]
    if rows:
        headers = [
            "",
            f"On\n{objective}",
            f"Shortage added,\n{unit}/yr",
            INTERVAL,
            f"Cost added,\n{money}/yr",
            INTERVAL,
        ]
        yield table(f"Each policy against the first{', on the same draws' * intervals}", headers, rows, 2)


def _figures(data: Summary) -> Iterator[tuple[str, str, str]]:
    best, own = data["policies"][0], _todays(data)
    if own:
        yield (
            "Today's policy",
            f"No. {data['policies'].index(own) + 1}",
            f"of {len(data['policies'])} on {data['objective']}",
        )
    for key in dict.fromkeys([data["objective"], "shortage", "cost", "time_reliability", "final_storage"]):
        if not best.get(key):
            continue
        metric, after = f"total_{key}" if key in ("shortage", "cost") else key, best[key]["value"]
        if own and own is not best:
            change = own.get(f"{key}_over_best")
            yield before_and_after(data, metric, own[key], after, change, "today's policy → the best")
        else:
            name, style, unit = described(data, metric)
            style = to_interval(best[key], style)
            yield heading(name), style(after), f"{unit} under {_TODAYS if own else 'the best policy'}".strip()


def _charts(data: Summary) -> Iterator[Chart]:
    worse = "cost more or have more shortage" if data["objective"] == "cost" else "have more shortage"
    caption = f"Blue is the best, and any that equal it. Pale bars {worse}."
    if any(row["verdict"] == "unclear" and not _has_more_shortage(row) for row in data["policies"]):
        caption += " Dark grey ones are not shown to be worse, nor to be as good."
    if data["sampling"] == "independent":
        caption += (
            " Lines are 95% intervals. All face the same futures, so a difference can be sure even where they overlap."
        )
    title = "The policies, best first"
    if _todays(data):
        caption = f"Today's policy is orange. {caption}"
        title = "Today's policy, and then the others from the best down"
    yield Chart("plot_compare", title, caption, {"digits": label_digits(data["policies"][0][data["objective"]])})
    if data["priced"] and data["policies"][1:]:
        caption = "Numbers are the ranks, and lower left is better. The axes do not start at zero."
        yield Chart("plot_tradeoff", "Cost against shortage", caption)


COMPARE = Study(
    *("compare", "compare", "compare", "Which policy?", _summarize, _sentences, _tables, _charts),
    holds=lambda data: f"that of the best policy, {policy_name(data['policy'])}",
    figures=_figures,
    sheets={"policies": ("policy",), "differences": ("policy", "other")},
)
