"""The answer of `assess`."""

from collections.abc import Iterator
from functools import partial

import xarray as xr

from ...sim.internal import ROUND_OFF
from ..answers.number_formats import counted, number, percent, to_add
from ..answers.study import Chart, Rows, Study, Summary, Table, table
from ..runs.tables import cause_in_words
from .cases import FIGURES

_CASES = {
    "normal_year": "A normal year",
    "single_dry_year": "The single driest year",
    "five_dry_years": "Five dry years",
}
_GROUPS = {"source": "sources", "aquifer": "stores", "reservoir": "stores", "purchase": "purchases"}


def _summarize(result: xr.Dataset) -> Summary:
    """A result from an earlier release lacks some figures, and its rows those keys."""
    figures = [name for name in FIGURES if f"row_{name}" in result]
    found: Summary = {case: [] for case in _CASES}
    for i, case in enumerate(result.row_case.values):
        row = {name: result[f"row_{name}"].values[i] for name in ("start", "year", "record_year", *figures)}
        if "row_shortage_by_cause" in result:
            causes = zip(result.shortage_cause.values, result.row_shortage_by_cause.values[i], strict=True)
            row["shortage_by_cause"] = dict(causes)
        row |= {"record_year": row["record_year"] or None, **{group: {} for group in _GROUPS.values()}}
        for name, kind, volume in zip(
            result.giver.values, result.giver_kind.values, result.row_given.values[i], strict=True
        ):
            row[_GROUPS[kind]][name] = volume
        found[case].append(row)
    return found


def _is_short(row: Summary, key: str = "shortage") -> bool:
    return bool(row[key] > ROUND_OFF * row["demand"])


def _sentences(data: Summary) -> Iterator[str]:
    five = [row["record_year"] for row in data["five_dry_years"][:5]]
    names = {
        "five_dry_years": f"five dry years, a repeat of {five[0]}-{five[-1]}",
        "single_dry_year": f"the single driest year, a repeat of {data['single_dry_year'][0]['record_year']}",
        "normal_year": "a normal year",
    }
    for case in sorted(names, key=lambda case: not any(map(_is_short, data[case]))):
        yield _outcome(data, data[case], names[case])
    yield (
        f"{_starts_with(data)} A drought that finds the stores lower, or is worse than any on record, would be harder."
    )


def _starts_with(data: Summary) -> str:
    today, unit = data["initial_storage"], data["unit"]
    least = min(row.get("initial_storage", today) for row in data["normal_year"])
    if least < today * (1 - ROUND_OFF):
        return (
            f"The cases start with {number(today)} {unit} in storage, or as little as {number(least)} where events "
            "have taken capacity away."
        )
    return f"Every case starts with {number(today)} {unit} in storage, whatever earlier years would have left."


def _outcome(data: Summary, rows: list[Summary], name: str) -> str:
    starts = sorted({row["start"] for row in rows})
    if not (short := [row for row in rows if _is_short(row)]):
        when = f"each of the {len(starts)} cases" if starts[1:] else f"the case of {starts[0]}"
        drawn = ", with the help of the stores or purchases" if any(_is_short(row, "gap") for row in rows) else ""
        return f"In {name}, demand is met in full in {when}{drawn}."
    when, failing = f"the case of {short[0]['start']}", len({row["start"] for row in short})
    if starts[1:]:
        when = f"{failing} of the {counted(len(starts), 'case')}, first in that of {short[0]['start']}"
    worst = max(short, key=lambda row: row["shortage"] / row["demand"])
    return (
        f"In {name}, demand goes partly unmet in {when}. The worst year, {worst['year']}, lacks "
        f"{number(worst['shortage'])} {data['unit']} or {percent(worst['shortage'] / worst['demand'])}{_why(worst)}."
    )


def _why(row: Summary) -> str:
    if not _is_short(row, "shortage_left"):
        return ", all of it a planned cut"
    parts = [f"{number(row['demand_cut'])} is a planned cut"] if _is_short(row, "demand_cut") else []
    if causes := _causes(row):
        main = max(causes, key=causes.__getitem__)
        share = "all" if causes[main] >= row["shortage"] * (1 - ROUND_OFF) else number(causes[main])
        parts.append(f"{share} is from {cause_in_words(main)}")
    return f", of which {' and '.join(parts)}" if parts else ""


def _causes(row: Summary) -> dict[str, float]:
    """Those of the shortage left."""
    return {cause: part for cause, part in row.get("shortage_by_cause", {}).items() if cause != "rationing"}


def _causes_met(data: Summary) -> list[str]:
    rows = [row for case in _CASES for row in data[case]]
    return [cause for cause in _causes(rows[0]) if any(_causes(r)[cause] > ROUND_OFF * r["demand"] for r in rows)]


def _columns(row: Summary, causes: list[str]) -> dict[str, float]:
    """As the state's forms run: use, supplies, the gap, the actions, and what is left. The stores' account follows."""
    account = {
        "initial_storage": "Storage at the start",
        "natural_recharge": "Natural recharge",
        "loss": "Losses",
        "final_storage": "Storage at the end",
    }
    return {
        "Demand": row["demand"],
        **{f"Source: {name}": volume for name, volume in row["sources"].items()},
        "Supply": row["supply"],
        "Gap before any action": row["gap"],
        **{f"From {name}": volume for name, volume in row["stores"].items()},
        **{f"Bought: {name}": volume for name, volume in row["purchases"].items()},
        "Demand cut": row["demand_cut"],
        "Shortage left": row["shortage_left"],
        **{f"Cause: {cause_in_words(cause)}": row["shortage_by_cause"][cause] for cause in causes},
        "Shortage with the cut": row["shortage"],
        "Put in storage": row["stored"],
        "Unused": row["unused"],
        **{name: row[key] for key, name in account.items() if key in row},
    }


def _sheet(case: str, data: Summary) -> Rows:
    rows, causes = data[case], _causes_met(data)
    headers = ["Start", "Year", "Year of record", *(f"{name} ({data['unit']})" for name in _columns(rows[0], causes))]
    return headers, [[row["start"], row["year"], row["record_year"], *_columns(row, causes).values()] for row in rows]


def _overview(data: Summary) -> Rows:
    """Of every case. The metrics of the one run that the result holds would hide a shortage in the others."""
    lines: list[list[object]] = []
    for case in _CASES:
        rows = data[case]
        starts, short = {row["start"] for row in rows}, {row["start"] for row in rows if _is_short(row)}
        figures = [
            ("cases", "", "count", len(starts)),
            ("cases_short", "", "count", len(short)),
            ("first_case_short", "water year", "", min(short, default=None)),
            ("shortage_share", "fraction", "most in a year", max(r["shortage"] / (r["demand"] or 1) for r in rows)),
            *(
                (key, data["unit"], "most in a year", max(row[key] for row in rows))
                for key in ("shortage", "demand_cut", "shortage_left")
            ),
            ("final_storage", data["unit"], "least at a year's end", min(row["final_storage"] for row in rows)),
        ]
        lines += [[f"{case}: {name}", *rest] for name, *rest in figures]
    return ["metric", "unit", "statistic", "value"], lines


def _tables(data: Summary) -> Iterator[Table]:
    """Each turned on its side, so that many stores still fit a page."""
    five, causes = data["five_dry_years"], _causes_met(data)
    count = len(data["normal_year"])
    parts = [(_CASES[case], data[case][i : i + 8]) for case in list(_CASES)[:2] for i in range(0, count, 8)]
    parts += [(f"Five dry years from {five[i]['start']}", five[i : i + 5]) for i in range(0, len(five), 5)]
    style = to_add(max(max(_columns(row, []).values()) for case in _CASES for row in data[case]))
    for i, (title, rows) in enumerate(parts):
        columns = [_columns(row, causes) for row in rows]
        lines = [
            [name, *(style(column[name] * (column[name] > ROUND_OFF * column["Demand"])) for column in columns)]
            for name in columns[0]
            if name != "Shortage with the cut"
        ]
        headers = ["", *(str(row["year"]) for row in rows)]
        yield table(f"{title}, {data['unit']}", headers, lines, note="" if i else _how_it_adds(rows[0]))


def _how_it_adds(row: Summary) -> str:
    storage = "Storage also gains any natural recharge and bears losses, which this result does not hold."
    if "loss" in row:
        storage = "Storage at the end = start + put in storage + natural recharge - from stores - losses."
    return (
        "Demand = supply + from stores + bought + demand cut + shortage left - put in storage - unused. "
        f"{storage} The gap is summed month by month, so a year with ample supply may have one. What a store gives "
        "includes what it moves to another."
    )


def _charts(data: Summary) -> Iterator[Chart]:
    yield Chart(
        "plot_assessment", "How demand is met in five dry years", "Each group of bars is one case, from its first year."
    )


def _whole(data: Summary) -> Rows:
    sheets = {case: _sheet(case, data) for case in _CASES}
    return ["Case", *sheets["normal_year"][0]], [
        [_CASES[case], *row] for case, (_, rows) in sheets.items() for row in rows
    ]


ASSESS = Study(
    *("assess", "assess", "assess", "Do supplies meet demand?", _summarize, _sentences, _tables, _charts),
    holds=lambda data: f"five dry years from {data['five_dry_years'][0]['start']}",
    sheets={"assessment": _whole, **{case: partial(_sheet, case) for case in _CASES}, "summary": _overview},
)
