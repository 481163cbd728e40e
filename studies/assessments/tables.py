"""The tables of `assess`, for the terminal, the page and the workbook."""

from collections.abc import Iterator

from ...sim.internal import ROUND_OFF
from ..answers.form_lines import form_lines, only_into_storage
from ..answers.number_formats import to_add
from ..answers.study import Rows, Summary, Table, table
from ..runs.tables import cause_in_words
from .planning_years import DRY_YEARS

CASES = {
    "normal_year": "A normal year",
    "single_dry_year": "The single driest year",
    "five_dry_years": "Five dry years",
}
_ACROSS = 8  # the most cases that fit a page
_ORDINALS = ("First", "Second", "Third", "Fourth", "Fifth")


def is_short(row: Summary, key: str = "shortage") -> bool:
    return bool(row[key] > ROUND_OFF * row["demand"])


def is_driest(case: str, data: Summary) -> bool:
    """Whether a dry case has the record's driest years, as it always had in a result with no `basis`."""
    key = "driest_year" if case == "single_dry_year" else "driest_five_years"
    return not data["basis"] or data["basis"][key] == data[case][0]["record_year"]


def _title(case: str, data: Summary) -> str:
    if case == "single_dry_year" and not is_driest(case, data):
        return "A single dry year"
    return CASES[case]


def _marked(case: str, data: Summary) -> dict[str, str]:
    """The lines that a reader could mistake, each with the words that mark it."""
    marks = {f"Source: {name}": ["only into storage"] for name in data["sources_into"]}
    for line, words in _held(case, data).items():
        marks.setdefault(line, []).append(words)
    return {line: f"{line} ({', '.join(words)})" for line, words in marks.items()}


def _held(case: str, data: Summary) -> dict[str, str]:
    """The lines of a dry case that are no drier than usual."""
    if case == "normal_year" or not data["basis"]:
        return {}
    held = data["basis"]["held_at_mean"]
    marks = {f"Source: {name}": "held at its mean" for name in held["sources"]}
    if held["supply"]:
        marks["Supply"] = "held at its mean"
    if held.get("other_pumping"):
        marks["Losses"] = f"others' pumping is held at its mean in {', '.join(held['other_pumping'])}"
    if held["natural_recharge"]:
        marks["Natural recharge"] = f"held at its mean in {', '.join(held['natural_recharge'])}"
    return marks


def causes_left(row: Summary) -> dict[str, float]:
    """Those of the shortage left."""
    return {cause: part for cause, part in row.get("shortage_by_cause", {}).items() if cause != "rationing"}


def _causes_met(data: Summary) -> list[str]:
    rows = [row for case in CASES for row in data[case]]
    return [
        cause for cause in causes_left(rows[0]) if any(causes_left(r)[cause] > ROUND_OFF * r["demand"] for r in rows)
    ]


def _columns(row: Summary, causes: list[str]) -> dict[str, float]:
    by_cause = {f"Cause: {cause_in_words(cause)}": row["shortage_by_cause"][cause] for cause in causes}
    return form_lines(row, by_cause | {"Shortage with the cut": row["shortage"]})


def years_down(case: str, data: Summary) -> Rows:
    rows, causes = data[case], _causes_met(data)
    headers = ["Start", "Year", "Year of record", *(f"{name} ({data['unit']})" for name in _columns(rows[0], causes))]
    lines = [[row["start"], row["year"], row["record_year"], *_columns(row, causes).values()] for row in rows]
    if _marked("single_dry_year", data):  # in a column of its own, since programs read the others by their headings
        marks = "; ".join(_marked(case, data).values()) or None
        return [*headers, "Note"], [[*line, marks] for line in lines]
    return headers, lines


def years_across(case: str, data: Summary) -> Rows:
    """As the forms are: a column for each case, and a block of lines for each of its years."""
    causes, marked = _causes_met(data), _marked(case, data)
    count = DRY_YEARS if case == "five_dry_years" else 1
    lines: list[list[object]] = []
    for i in range(count):
        rows = data[case][i::count]
        block = f"{_ORDINALS[i]} year" if count > 1 else _title(case, data)
        columns = [_columns(row, causes) for row in rows]
        lines.append([block, "Water year", None, *(row["year"] for row in rows)])
        if case != "normal_year":
            lines.append([block, "Year of record", None, *(row["record_year"] for row in rows)])
        for name in columns[0]:
            volumes = [_beyond_round_off(column, name) for column in columns]
            lines.append([block, marked.get(name, name), data["unit"], *volumes])
    return ["Year of the case", "Figure", "Unit", *(str(row["start"]) for row in data["normal_year"])], lines


def overview(data: Summary) -> Rows:
    """Of every case. The metrics of the one run that the result holds would hide a shortage in the others."""
    lines: list[list[object]] = []
    for case in CASES:
        rows = data[case]
        starts, short = {row["start"] for row in rows}, {row["start"] for row in rows if is_short(row)}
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


def tables(data: Summary) -> Iterator[Table]:
    """Each turned on its side, so that many stores still fit a page."""
    five, causes = data["five_dry_years"], _causes_met(data)
    count = len(data["normal_year"])
    parts = [
        (case, _title(case, data), data[case][i : i + _ACROSS])
        for case in list(CASES)[:2]
        for i in range(0, count, _ACROSS)
    ]
    parts += [
        ("five_dry_years", f"Five dry years from {five[i]['start']}", five[i : i + 5]) for i in range(0, len(five), 5)
    ]
    style = to_add(max(max(_columns(row, []).values()) for case in CASES for row in data[case]))
    for i, (case, title, rows) in enumerate(parts):
        columns, marked = [_columns(row, causes) for row in rows], _marked(case, data)
        lines = [
            [marked.get(name, name), *(style(_beyond_round_off(column, name)) for column in columns)]
            for name in columns[0]
            if name != "Shortage with the cut"
        ]
        headers = ["", *(str(row["year"]) for row in rows)]
        note = "" if i else _how_it_adds(rows[0]) + only_into_storage(data)
        yield table(f"{title}, {data['unit']}", headers, lines, note=note)
    if data["basis"].get("storage") == "median":
        yield from _starting_storage(data)


def _beyond_round_off(column: dict[str, float], name: str) -> float:
    return column[name] if column[name] > ROUND_OFF * column["Demand"] else 0.0


def _starting_storage(data: Summary) -> Iterator[Table]:
    cases = data["basis"]["starting_storage"]
    if not (names := list(cases[0]["stores"])):
        return
    style = to_add(max(row["initial_storage"] for row in data["normal_year"]))
    for i in range(0, len(cases), _ACROSS):
        some = cases[i : i + _ACROSS]
        lines = [[name, *(style(case["stores"][name]) for case in some)] for name in names]
        headers = ["", *(str(case["start"]) for case in some)]
        yield table(f"Median storage at the start of each case, {data['unit']}", headers, lines)


def _how_it_adds(row: Summary) -> str:
    storage = "Storage also gains any natural recharge and bears losses, which this result does not hold."
    if "loss" in row:
        storage = "Storage at the end = start + put in storage + natural recharge - from stores - losses."
    return (
        "Demand = supply + from stores + bought + demand cut + shortage left - put in storage - unused. "
        f"{storage} The gap is summed month by month, so a year with ample supply may have one. What a store gives "
        "includes what it moves to another."
    )


def every_year(data: Summary) -> Rows:
    sheets = {case: years_down(case, data) for case in CASES}
    return ["Case", *sheets["normal_year"][0]], [
        [_title(case, data), *row] for case, (_, rows) in sheets.items() for row in rows
    ]
