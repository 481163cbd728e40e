"""A summary's tables as text, for the terminal and the report alike."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ..summaries import Summary
from .headlines import CAUSES, UPGRADES
from .number_formats import Style, brief, counted, number, percent, rounded_down, span

_INTERVAL = "95% interval"
_MOST_UPGRADES = 12
_DURATIONS = {
    "first_failure": "Start to first shortage",
    "months_sustained": "First call to shortage",
    "months_to_fill": "First surplus to full",
}


class Table(NamedTuple):
    title: str
    headers: list[str]  # one may have several lines
    rows: list[list[str]]
    left: int  # how many leading columns are words and not numbers
    note: str


def tables(data: Summary) -> list[Table]:
    """The tables of a run or of a study."""
    kinds = {"run": _run, "compare": _compare, "yield": _yield, "stress": _stress, "survival": _survival}
    return list(kinds[data["kind"]](data))


def run_tables(data: Summary) -> list[Table]:
    """The metrics, the durations and any causes of shortage of a run, or of the run that a study holds."""
    return list(_run(data))


def _table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1, note: str = "") -> Table:
    """Empty columns are dropped."""
    rows = list(rows)
    shown = [i for i in range(len(headers)) if any(row[i] for row in rows)]
    cells = [[row[i] for i in shown] for row in rows]
    return Table(title, [headers[i] for i in shown], cells, sum(i < left for i in shown), note)


def _both(estimate: dict[str, Any], style: Style = number) -> list[str]:
    value = estimate["value"]
    return ["" if value is None else style(value), span(estimate["low"], estimate["high"], style)]


def _run(data: Summary) -> Iterator[Table]:
    unit, money, varied = data["unit"], data["currency"], data["sampling"] in ("independent", "dependent")
    lines: list[tuple[str, str, Style, str]] = [
        ("time_reliability", "Months met in full", percent, ""),
        ("annual_reliability", "Water years met", percent, "no whole year"),
        ("volumetric_reliability", "Demand delivered", percent, ""),
        ("resilience", "Resilience", percent, "no failure"),
        ("vulnerability", "Vulnerability", percent, "no failure"),
        ("total_shortage", f"Total shortage, {unit}", number, ""),
        ("final_storage", f"Final storage, {unit}", number, ""),
        ("total_cost", f"Total cost, {money}" if data["priced"] else "Total cost", number, "not given"),
        ("total_shortage_cost", "  of which shortage", number, ""),
        ("present_cost", f"Present value, {money}", number, ""),
    ]
    rows = []
    for name, label, style, otherwise in lines:
        metric = data["metrics"].get(name)
        if metric and metric["count"]:
            spread = varied and metric["min"] < metric["max"]
            rows.append([label, *_both(metric, style), span(metric["p10"], metric["p90"], style) if spread else ""])
        elif otherwise:
            rows.append([label, otherwise, "", ""])
    failed, note = data["failed_realizations"], ""
    if 0 < failed < data["realizations"]:
        note = f"Resilience and vulnerability are over the {counted(failed, 'realization')} with a shortage."
    headers = ["", "Mean" if varied else "Value", _INTERVAL, "Middle 80%"]
    yield _table("Reliability, shortage and cost", headers, rows, note=note)

    rows = [[label, *_duration(data["durations"][name], varied)] for name, label in _DURATIONS.items()]
    headers = ["Months from", "Median" if varied else "Value", _INTERVAL, "Middle 80%", "Censored"]
    note = "Censored: the run ended first." if varied and any(d["censored"] for d in data["durations"].values()) else ""
    yield _table("Durations", headers, rows, note=note)

    if failed:
        shortages = sorted(data["shortage_by_cause"].items(), key=lambda item: -item[1])
        whole = sum(part for _, part in shortages)
        rows = [[CAUSES[name], number(part), percent(part / whole)] for name, part in shortages if part > 1e-6 * whole]
        yield _table("Causes of shortage", ["Cause", f"Mean, {unit}" if varied else unit, "Share"], rows)


def _duration(duration: dict[str, Any], varied: bool) -> list[str]:
    def months(value: float) -> str:
        return brief(round(value, 1))

    if not duration["started"]:
        return ["never began", "", "", ""]
    value, longest = duration["value"], duration["longest"]
    if not varied:
        return [f"not reached in {brief(longest)}" if value is None else brief(round(value, 2)), "", "", ""]
    return [
        f"{months(longest)} or more" if value is None else months(value),
        _both(duration, months)[1],
        span(duration["p10"], duration["p90"], months),
        f"{duration['censored']:,} of {duration['started']:,}",
    ]


def _compare(data: Summary) -> Iterator[Table]:
    objective, priced, bound, unit, money = (data[key] for key in ("objective", "priced", "bound", "unit", "currency"))
    gap = f"Gap to\nbound, {money if objective == 'cost' else unit}"
    rows = [
        [
            f"{rank}{'*' if priced and row['pareto'] else ''}",
            row["policy"],
            number(row["shortage"]["value"]),
            percent(row["time_reliability"]["value"]),
            number(row["cost"]["value"]) if priced else "",
            number(row["gap"]["value"]) if bound else "",
        ]
        for rank, row in enumerate(data["policies"], 1)
    ]
    note = "* No other policy beats it on both shortage and cost." if priced else "Costs are not given."
    if bound and bound["realizations"] < data["realizations"]:
        note += f" Gaps are over the first {counted(bound['realizations'], 'realization')}."
    headers = ["", "Policy", f"Shortage,\n{unit}", "Months\nmet", f"Cost,\n{money}", gap]
    yield _table("Policies, best first", headers, rows, 2, note)

    if data["sampling"] == "independent" and len(rows) > 1:
        rows = [
            [
                str(rank),
                "cannot tell" if row["verdict"] == "unclear" else row["verdict"],
                *_both(row["shortage_over_best"]),
                *(_both(row["cost_over_best"]) if priced else ("", "")),
            ]
            for rank, row in enumerate(data["policies"][1:], 2)
        ]
        headers = ["", f"On\n{objective}", f"Shortage\nadded, {unit}", _INTERVAL, f"Cost added,\n{money}", _INTERVAL]
        yield _table("Each policy against the first, on the same draws", headers, rows, 2)


def _yield(data: Summary) -> Iterator[Table]:
    """For each of some usual standards, the largest demand tried that meets it."""
    points = {}
    for standard in (1, 0.99, 0.98, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, data["reliability"]):
        point = [point for point in data["curve"] if point["reliability"]["value"] >= standard - 1e-12][-1]
        points[point["demand"]] = point["reliability"]
    headers = ["", f"Demand, {data['unit']} a month", f"{data['measure'].capitalize()} reliability", _INTERVAL]
    rows = [
        ["yield" if demand == data["yield"] else "", rounded_down(demand), *_both(points[demand], percent)]
        for demand in sorted(points)
    ]
    yield _table("Points on the curve", headers, rows, note="Only the yield is searched to within 0.1%.")


def _stress(data: Summary) -> Iterator[Table]:
    headers = [data["y_input"], *(f"{brief(cell['x'])} " for cell in data["grid"][0]), "Line, about"]
    rows = [
        [
            brief(row[0]["y"]),
            *(percent(cell["reliability"]["value"]) + (" " if cell["meets"] else "*") for cell in row),
            "" if threshold is None else brief(float(f"{threshold:.3g}")),
        ]
        for row, threshold in zip(data["grid"], data["threshold"], strict=True)
    ]
    title = f"{data['measure'].capitalize()} reliability, with {data['x_input']} across"
    yield _table(title, headers, rows, note="* Misses the standard.")

    if upgrades := data["upgrades"]:
        unit, rows = data["unit"], []
        for upgrade in upgrades[:_MOST_UPGRADES]:
            term, period = UPGRADES[upgrade["term"]]
            added = f"{number(upgrade['amount'])} {unit}{period}"
            rows.append([upgrade["aquifer"], term, added, *_both(upgrade["shortage_avoided"])])
        note = f"Not shown: {len(upgrades) - len(rows)} that help no more." if len(upgrades) > len(rows) else ""
        headers = ["Bank", "More", "Added", f"Shortage avoided, {unit}", _INTERVAL]
        yield _table("What helps most, one change at a time", headers, rows, 3, note)


def _survival(data: Summary) -> Iterator[Table]:
    rows = []
    usual = (3, 6, 12, 24, 36, 60, 120, 240, 360, 600, 1200, 6000, 12000)
    # The curve may fall wholly between two round numbers.
    falls = [int(month) for key in ("p10", "value", "p90") if (month := data["durations"]["first_failure"][key])]
    for mark in sorted({min(mark, data["months"]) for mark in (*usual, *falls, data["months"])}):
        start, call = data["survival"][mark], data["survival_from_call"][mark]
        rows.append([f"{mark:,}", *_both(start, percent), *_both(call, percent)])
        if not start["value"] and not call["value"]:
            break
    headers = ["Months", "From the\nstart", _INTERVAL, "From the\nfirst call", _INTERVAL]
    yield _table("Chance of no shortage", headers, rows, 0)
