"""The answer of `assess`."""

from collections.abc import Iterator
from functools import partial

import xarray as xr

from ...sim.internal import ROUND_OFF
from ..answers.number_formats import number, percent
from ..answers.study import Chart, Rows, Study, Summary, Table, table
from .cases import FIGURES

_CASES = {
    "normal_year": "A normal year",
    "single_dry_year": "The single driest year",
    "five_dry_years": "Five dry years",
}
_GROUPS = {"source": "sources", "aquifer": "stores", "reservoir": "stores", "purchase": "purchases"}


def _summarize(result: xr.Dataset) -> Summary:
    found: Summary = {case: [] for case in _CASES}
    for i, case in enumerate(result.row_case.values):
        row = {name: result[f"row_{name}"].values[i] for name in ("start", "year", "record_year", *FIGURES)}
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
        f"Every case starts with today's {number(data['initial_storage'])} {data['unit']} in storage. "
        "A drought that finds the stores lower, or is worse than any on record, would be harder."
    )


def _outcome(data: Summary, rows: list[Summary], name: str) -> str:
    if not (short := [row for row in rows if _is_short(row)]):
        drawn = any(_is_short(row, "gap") for row in rows)
        return f"In {name}, demand is met in full at every date{', with the help of the stores or purchases' * drawn}."
    worst, unit = max(short, key=lambda row: row["shortage"] / row["demand"]), data["unit"]
    cut = ""
    if _is_short(worst, "demand_cut"):
        cut = (
            f", of which {number(worst['demand_cut'])} is a planned cut"
            if _is_short(worst, "shortage_left")
            else ", all of it a planned cut"
        )
    return (
        f"In {name}, demand is first unmet in {short[0]['year']}, and at worst"
        f" {percent(worst['shortage'] / worst['demand'])} short: {number(worst['shortage'])} {unit} in"
        f" {worst['year']}{cut}."
    )


def _columns(row: Summary) -> dict[str, float]:
    """As the state's forms run: use, supplies, the gap, the actions, and what is left."""
    return {
        "Demand": row["demand"],
        **{f"Source: {name}": volume for name, volume in row["sources"].items()},
        "Supply": row["supply"],
        "Gap before any action": row["gap"],
        **{f"From {name}": volume for name, volume in row["stores"].items()},
        **{f"Bought: {name}": volume for name, volume in row["purchases"].items()},
        "Demand cut": row["demand_cut"],
        "Shortage left": row["shortage_left"],
        "Shortage with the cut": row["shortage"],
        "Put in storage": row["stored"],
        "Unused": row["unused"],
        "Storage at the end": row["final_storage"],
    }


def _sheet(case: str, data: Summary) -> Rows:
    headers = ["Start", "Year", "Year of record", *(f"{name} ({data['unit']})" for name in _columns(data[case][0]))]
    return headers, [[row["start"], row["year"], row["record_year"], *_columns(row).values()] for row in data[case]]


def _tables(data: Summary) -> Iterator[Table]:
    """Each turned on its side, so that many stores still fit a page."""
    starts = list(dict.fromkeys(row["start"] for row in data["five_dry_years"]))
    parts = [(_CASES[case], data[case][i : i + 8]) for case in list(_CASES)[:2] for i in range(0, len(starts), 8)]
    parts += [
        (f"Five dry years from {start}", [r for r in data["five_dry_years"] if r["start"] == start]) for start in starts
    ]
    note = (
        "The gap is summed month by month, so a year with ample supply may have one. What a store gives includes what"
        " it moves to another."
    )
    for i, (title, rows) in enumerate(parts):
        columns = [_columns(row) for row in rows]
        lines = [
            [name, *(number(column[name] * (column[name] > ROUND_OFF * column["Demand"])) for column in columns)]
            for name in columns[0]
            if name != "Shortage with the cut"
        ]
        yield table(f"{title}, {data['unit']}", ["", *(str(row["year"]) for row in rows)], lines, note=note * (i == 0))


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
    sheets={"assessment": _whole, **{case: partial(_sheet, case) for case in _CASES}},
)
