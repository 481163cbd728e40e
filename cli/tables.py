"""A summary in the terminal: what was run, the answer, and its tables."""

from typing import Any

from ..studies.figures import Style, brief, counted, number, percent, rounded_down, span
from ..studies.headlines import CAUSES, UPGRADES, sentences
from ..studies.summaries import Summary
from .output import say, table

_INTERVAL = "95% interval"
_DURATIONS = {
    "first_failure": "Start to first shortage",
    "months_sustained": "First call to shortage",
    "months_to_fill": "First surplus to full",
}


def show(data: Summary) -> None:
    count, first = data["realizations"], data["first_realization"]
    ensemble = f"realization {first}" if first else counted(count, "realization")
    if data["title"]:
        say(data["title"])
    say(f"{data['start']} to {data['end']} ({counted(data['months'], 'month')}), {ensemble}, seed {data['seed']}")
    if data["kind"] != "compare":
        say(f"Policy: {data['policy']}")
    say()
    for sentence in sentences(data):
        say(sentence)
    {"run": _run, "compare": _compare, "yield": _yield, "stress": _stress, "survival": _survival}[data["kind"]](data)


def _interval(estimate: dict[str, Any], style: Style = number) -> str:
    return span(estimate["low"], estimate["high"], style)


def _both(estimate: dict[str, Any], style: Style = number) -> list[str]:
    return ["" if estimate["value"] is None else style(estimate["value"]), _interval(estimate, style)]


def _run(data: Summary) -> None:
    unit, money, varied = data["unit"], data["currency"], data["sampling"] in ("independent", "dependent")
    lines: list[tuple[str, str, Style, str]] = [
        ("time_reliability", "Months met in full", percent, ""),
        ("annual_reliability", "Water years met", percent, "no whole year"),
        ("volumetric_reliability", "Demand delivered", percent, ""),
        ("resilience", "Resilience", percent, "no failure"),
        ("vulnerability", "Vulnerability", percent, "no failure"),
        ("total_shortage", f"Total shortage, {unit}", number, ""),
        ("final_storage", f"Final storage, {unit}", number, ""),
        ("total_cost", f"Total cost, {money}", number, "not given"),
        ("total_shortage_cost", "  of which shortage", number, ""),
        ("present_cost", f"Present value, {money}", number, ""),
    ]
    rows = []
    for name, label, style, otherwise in lines:
        metric = data["metrics"].get(name)
        if metric and metric["count"]:
            rows.append([label, *_both(metric, style), span(metric["p10"], metric["p90"], style) if varied else ""])
        elif otherwise:
            rows.append([label, otherwise, "", ""])
    table(["", "Mean" if varied else "Value", _INTERVAL, "Middle 80% of runs"], rows)
    table(
        ["Months from", "Median" if varied else "Value", _INTERVAL, "Middle 80%", "Censored"],
        ([label, *_duration(data["durations"][name], varied)] for name, label in _DURATIONS.items()),
    )
    if data["failed_realizations"]:
        shortages = sorted(data["shortage_by_cause"].items(), key=lambda item: -item[1])
        whole = sum(amount for _, amount in shortages)
        table(
            ["Cause of shortage", f"Mean, {unit}" if varied else unit, "Share"],
            ([CAUSES[cause], number(part), percent(part / whole)] for cause, part in shortages if part > 1e-9 * whole),
        )


def _duration(duration: dict[str, Any], varied: bool) -> list[str]:
    if not duration["started"]:
        return ["never began", "", "", ""]
    median = (
        f"{brief(duration['longest'])} or more" if duration["value"] is None else brief(round(duration["value"], 2))
    )
    if not varied:
        return [median if duration["value"] is not None else f"not reached in {brief(duration['longest'])}", "", "", ""]

    def months(value: float) -> str:
        return brief(round(value, 1))

    censored = f"{duration['censored']:,} of {duration['started']:,}"
    return [median, _interval(duration, months), span(duration["p10"], duration["p90"], months), censored]


def _compare(data: Summary) -> None:
    objective, priced = data["objective"], data["priced"]
    unit = data["currency"] if objective == "cost" else data["unit"]
    policies = list(enumerate(data["policies"], 1))
    table(
        [
            "",
            "Policy",
            f"Shortage,\n{data['unit']}",
            "Months\nmet",
            f"Cost,\n{data['currency']}",
            f"Gap to\nbound, {unit}",
        ],
        (
            [
                f"{rank}{'*' if priced and row['pareto'] else ''}",
                row["policy"],
                number(row["shortage"]["value"]),
                percent(row["time_reliability"]["value"]),
                number(row["cost"]["value"]) if priced else "",
                number(row["gap"]["value"]) if row["gap"] else "",
            ]
            for rank, row in policies
        ),
        left=2,
    )
    say("* No other policy beats it on both shortage and cost." if priced else "Costs are not given.")
    if data["sampling"] == "independent" and len(policies) > 1:
        verdicts = {"same": "same", "worse": "worse", "unclear": "too close to tell"}
        table(
            ["", "Against the first", f"{objective.capitalize()} added,\n{unit}", f"Paired\n{_INTERVAL}", ""],
            (
                [rank, row["policy"], *_both(row[f"{objective}_over_best"]), verdicts[row["verdict"]]]
                for rank, row in policies[1:]
            ),
            left=2,
        )


def _yield(data: Summary) -> None:
    """For each of some usual standards, the largest demand tried that meets it."""
    points = {}
    for standard in (1, 0.99, 0.98, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, data["reliability"]):
        point = [point for point in data["curve"] if point["reliability"]["value"] >= standard - 1e-12][-1]
        points[point["demand"]] = point["reliability"]
    table(
        ["", f"Demand, {data['unit']} a month", f"{data['measure'].capitalize()} reliability", _INTERVAL],
        (
            ["yield" if demand == data["yield"] else "", rounded_down(demand), *_both(points[demand], percent)]
            for demand in sorted(points)
        ),
    )


def _stress(data: Summary) -> None:
    say()
    say(f"{data['measure'].capitalize()} reliability by {data['x_input']} (across); * misses the standard.")
    table(
        [data["y_input"], *(f"{brief(cell['x'])} " for cell in data["grid"][0]), "Line, about"],
        (
            [
                brief(row[0]["y"]),
                *(percent(cell["reliability"]["value"]) + (" " if cell["meets"] else "*") for cell in row),
                "" if threshold is None else brief(float(f"{threshold:.3g}")),
            ]
            for row, threshold in zip(data["grid"], data["threshold"], strict=True)
        ),
    )
    if upgrades := data["upgrades"]:
        unit, rows = data["unit"], []
        for upgrade in upgrades[:12]:
            term, period = UPGRADES[upgrade["term"]]
            added = f"{number(upgrade['amount'])} {unit}{period}"
            rows.append([upgrade["aquifer"], term, added, *_both(upgrade["shortage_avoided"])])
        table(["Bank", "More", "Added", f"Shortage avoided, {unit}", _INTERVAL], rows, left=3)
        if len(upgrades) > len(rows):
            say(f"The other {len(upgrades) - len(rows)} help no more than these; --json lists all.")


def _survival(data: Summary) -> None:
    months = data["months"]
    marks = [mark for mark in (3, 6, 12, 24, 36, 60, 120, 240, 360, 600, 1200, 6000, 12000) if mark < months]
    table(
        ["Months", "No shortage\nfrom the start", _INTERVAL, "From the\nfirst call", _INTERVAL],
        (
            [f"{mark:,}", *_both(data["survival"][mark], percent), *_both(data["survival_from_call"][mark], percent)]
            for mark in (*marks, months)
        ),
        left=0,
    )
