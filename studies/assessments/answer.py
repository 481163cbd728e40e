"""The answer of `assess`."""

import json
from collections.abc import Iterator
from functools import partial

import xarray as xr

from ...sim.internal import ROUND_OFF
from ..answers.number_formats import counted, number, percent
from ..answers.study import Chart, Study, Summary
from ..runs.tables import cause_in_words
from ..setup.volumes import FIGURES
from .tables import CASES, causes_left, every_year, is_driest, is_short, overview, tables, years_across, years_down

_GROUPS = {"source": "sources", "aquifer": "stores", "reservoir": "stores", "purchase": "purchases"}


def _summarize(result: xr.Dataset) -> Summary:
    """A result from an earlier release lacks some figures, and its rows those keys."""
    figures = [name for name in FIGURES if f"row_{name}" in result]
    found: Summary = {case: [] for case in CASES}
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
    return found | {"basis": json.loads(result.attrs.get("basis", "{}"))}


def _sentences(data: Summary) -> Iterator[str]:
    five = [row["record_year"] for row in data["five_dry_years"][:5]]
    single = "the single driest year" if is_driest("single_dry_year", data) else "a single dry year"
    names = {
        "five_dry_years": f"five dry years, a repeat of {five[0]}-{five[-1]}",
        "single_dry_year": f"{single}, a repeat of {data['single_dry_year'][0]['record_year']}",
        "normal_year": "a normal year",
    }
    for case in sorted(names, key=lambda case: not any(map(is_short, data[case]))):
        yield _outcome(data, data[case], names[case])
    if indicator := data["basis"].get("ranked_by_indicator"):
        yield (
            f"No supply has a record, so the driest years are taken to be those in which {indicator} is lowest:"
            f" {data['basis']['driest_year']}, and the five from {data['basis']['driest_five_years']}. If it rises in a"
            " drought, these are the wrong years, and the study should be run again with the dry years named."
        )
    else:
        yield from _milder_years(data)
    milder = not (is_driest("single_dry_year", data) and is_driest("five_dry_years", data))
    worse = "is drier than these years" if milder else "is worse than any on record"
    caution = f"A drought that finds the stores lower, or {worse}, would be harder."
    yield f"{_starts_with(data)} {caution}{_other_start(data)}"


def _milder_years(data: Summary) -> Iterator[str]:
    """Say where the years that the user named are not the record's driest."""
    if not is_driest("single_dry_year", data):
        row, normal = data["single_dry_year"][0], data["normal_year"][0]["supply"]
        yield (
            f"The year that was named, {row['record_year']}, brings {percent(row['supply'] / normal)} of a normal "
            f"year's supply. The record's driest is {data['basis']['driest_year']}."
        )
    if not is_driest("five_dry_years", data):
        named, driest = data["five_dry_years"][0]["record_year"], data["basis"]["driest_five_years"]
        yield (
            f"The five years that were named, {named}-{named + 4}, bring more supply than the record's driest five, "
            f"{driest}-{driest + 4}."
        )


def _other_start(data: Summary) -> str:
    basis = data["basis"]
    if basis.get("storage") == "initial" and basis["later_cases"] and data["normal_year"][0]["stores"]:
        return " The study can also start each case with the median storage of the futures by then."
    return ""


def _from_medians(data: Summary) -> str:
    first, *later = data["normal_year"]
    amounts = f"{number(first['initial_storage'])} {data['unit']} in all in {first['start']}"
    if later:
        amounts += f", and {number(later[-1]['initial_storage'])} in {later[-1]['start']}"
    if (futures := data["basis"]["median_of"]) == 1:
        return f"Each store starts a case with what it holds by then in the scenario's one future: {amounts}."
    return f"Each store starts a case at its own median over {futures:,} futures as that year opens: {amounts}."


def _starts_with(data: Summary) -> str:
    if data["basis"].get("storage") == "median":
        return _from_medians(data)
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
    if not (short := [row for row in rows if is_short(row)]):
        when = f"each of the {len(starts)} cases" if starts[1:] else f"the case of {starts[0]}"
        drawn = ", with the help of the stores or purchases" if any(is_short(row, "gap") for row in rows) else ""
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
    if not is_short(row, "shortage_left"):
        return ", all of it a planned cut, which may come even in a year of ample supply"
    parts = [f"{number(row['demand_cut'])} is a planned cut"] if is_short(row, "demand_cut") else []
    if causes := causes_left(row):
        main = max(causes, key=causes.__getitem__)
        share = "all" if causes[main] >= row["shortage"] * (1 - ROUND_OFF) else number(causes[main])
        parts.append(f"{share} is from {cause_in_words(main)}")
    return f", of which {' and '.join(parts)}" if parts else ""


def _charts(data: Summary) -> Iterator[Chart]:
    caption = (
        "Each group of five bars is one case: the same drought, starting in the year below it. The count of cases that"
        " fall short is not a chance."
    )
    yield Chart("plot_assessment", "How demand is met in five dry years", caption)


ASSESS = Study(
    *("assess", "assess", "assess", "Do supplies meet demand?", _summarize, _sentences, tables, _charts),
    holds=lambda data: f"five dry years from {data['five_dry_years'][0]['start']}",
    sheets={
        "assessment": every_year,
        **{case: partial(years_down, case) for case in CASES},
        **{f"{case}_across": partial(years_across, case) for case in CASES},
        "summary": overview,
    },
)
