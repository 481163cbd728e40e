"""The answer of `outlook`."""

from collections.abc import Iterator
from functools import partial

from ..answers.number_formats import all_of, counted, number, percent, precise
from ..answers.study import Chart, Study, Summary, is_varied
from ..runs.water_levels import threshold_sentences
from ..statistics.intervals import ENOUGH
from .summary import summarize
from .tables import case_sheet, cases_sheet, orders, outlook_sheet, tables, this_month_sheet

_MOST_NAMED = 8  # orders in a sentence


def _sentences(data: Summary) -> Iterator[str]:
    yield " ".join(_this_month(data))
    year_end, last = data["by_year_end"], data["by_last_month"]
    if year_end["date"] == data["water_year_end"]:
        yield _risks(data, year_end, f"By the water year's end, {year_end['date']}")
    else:
        opening = f"The outlook stops before the water year ends in {data['water_year_end']}. By {last['date']}"
        yield _risks(data, last, opening)
    if year_end["storage"]:
        yield _storage(data, year_end)
    if last["date"] != year_end["date"]:
        later = [_risks(data, last, f"By the outlook's end, {last['date']}")]
        yield " ".join([*later, _storage(data, last)] if last["storage"] else later)
    yield from threshold_sentences(data)
    yield from _about_the_futures(data)


def _order(action: str, name: str, volume: Summary, unit: str) -> str:
    words = f"{action} {precise(volume['median'])} {unit} {'into' if action == 'put' else 'from'} {name}"
    least, most = precise(volume["min"]), precise(volume["max"])
    return words if least == most else f"{words} ({least} to {most})"


def _this_month(data: Summary) -> Iterator[str]:
    now, unit = data["this_month"], data["unit"]
    phrases = [_order(action, name, volume, unit) for action, name, volume in orders(data) if volume["median"]]
    if len(phrases) > _MOST_NAMED:
        phrases[_MOST_NAMED - 1 :] = [f"follow the {len(phrases) - _MOST_NAMED + 1:,} other orders in the table"]
    what = all_of(phrases) or "there is nothing to take, put or buy"
    if now["differs"]:
        yield f"The orders for {now['date']} depend on {all_of(now['unknown']) or 'chance'}, and so are not settled."
        yield f"In the median, {what}."
        yield from _why_they_differ(now)
    else:
        yield f"In {now['date']}, {what}."
    yield from _short_already(data["outlook"][0])


def _short_already(month: Summary) -> Iterator[str]:
    """The orders alone would read as if they met the month's demand."""
    if month["cut_chance"] == 1:
        yield "A drought stage cuts this month's demand."
    elif month["cut_chance"]:
        yield f"A drought stage cuts this month's demand in {percent(month['cut_chance'])} of the futures."
    if month["shortage_left_chance"] == 1:
        yield "The month is still left short."
    elif month["shortage_left_chance"]:
        yield f"The month is left short in {percent(month['shortage_left_chance'])} of the futures."


def _why_they_differ(now: Summary) -> Iterator[str]:
    yield "Medians need not add up, and the table has the range of every order."
    if now["unknown"]:
        rest = ", but for what is left to chance, such as availability" if now["random_beyond_known"] else ""
        yield f"Giving {all_of(now['unknown'])} as known for this month would settle them{rest}."
    else:
        yield "This month's supply and demand are the same in all of them, so knowing them would not settle it."


def _risks(data: Summary, row: Summary, opening: str) -> str:
    if not is_varied(data):
        return f"{opening}, {_outcome(row)}."
    stages = [f"{percent(chance)} for stage {stage}" for stage, chance in enumerate(row["stage_chance"], 1)]
    if not row["shortage_chance"] and not any(row["stage_chance"]):
        what = "a shortage or a drought stage" if stages else "a shortage"
        return f"{opening}, none of the {data['realizations']:,} futures has {what}."
    words = f"{opening}, the chance of any shortage is {percent(row['shortage_chance'])}"
    if not stages:
        return f"{words}."
    if not any(row["stage_chance"]):
        return f"{words}. That is a failure to deliver and not a planned cut, since no future is in a drought stage."
    return (
        f"{words}: {percent(row['cut_chance'])} for a planned cut, and {percent(row['shortage_left_chance'])} for a"
        f" failure to deliver beyond any cut. The chance of being in a stage or a deeper one is {all_of(stages)}."
    )


def _outcome(row: Summary) -> str:
    """With one future, each chance is 0 or 1."""
    failure = "a failure to deliver" if row["shortage_left_chance"] else "no failure to deliver"
    if deepest := round(sum(row["stage_chance"])):
        cut = "a planned cut" if row["cut_chance"] else "no cut"
        return f"the deepest drought stage is {deepest}, with {cut} and {failure} beyond that"
    if row["shortage_chance"]:
        return f"there is a shortage, which is {failure} and not a planned cut"
    return "demand is met in full"


def _storage(data: Summary, row: Summary) -> str:
    low, median, high = (number(row["total_storage"][key]) for key in ("p10", "median", "p90"))
    words = f"Storage goes from {number(data['initial_storage'])} {data['unit']} to"
    if not is_varied(data):
        return f"{words} {median} at the end of {row['date']}."
    band = median if low == high else f"{low} to {high}"
    return f"{words} a median of {median} at the end of {row['date']}, with the middle 80% of futures at {band}."


def _about_the_futures(data: Summary) -> Iterator[str]:
    if not is_varied(data):
        yield "This is one outcome and not a chance, so the dry, median and wet tables are the same."
        return
    if data["supply_varies"]:
        yield (
            "The dry, median and wet cases are whole futures, at the 10th, 50th and 90th percentiles of supply over"
            f" all {counted(data['months'], 'month')}. The dry one is not the worst, and need not be dry in every year."
        )
    else:
        yield "Every future has the same total supply, so the dry, median and wet cases are no drier or wetter."
    if (futures := data["distinct_futures"]) < ENOUGH:
        yield f"With only {counted(futures, 'different future')}, the percentiles and chances are rough."


def _figures(data: Summary) -> Iterator[tuple[str, str, str]]:
    """A run's share of months short would be taken for the chance of a shortage."""
    for date, row in {row["date"]: row for row in (data["by_year_end"], data["by_last_month"])}.items():
        risks = {"Shortage": row["shortage_chance"]}
        if row["stage_chance"]:
            risks["Drought stage"] = row["stage_chance"][0]
        for name, chance in risks.items():
            if is_varied(data):
                yield name, percent(chance), f"of the futures have one by {date}"
            else:
                yield name, "Yes" if chance else "No", f"by {date}"
        if row["storage"]:
            name = "Median storage" if is_varied(data) else "Storage"
            yield name, number(row["total_storage"]["median"]), f"{data['unit']} at the end of {date}"


def _charts(data: Summary) -> Iterator[Chart]:
    spread = f"The bands are of all {data['realizations']:,} futures." if is_varied(data) else ""
    yield Chart("plot_outlook", "Where storage is headed", spread)


OUTLOOK = Study(
    kind="outlook",
    call="outlook",
    command="outlook",
    question="What do we do this month, and where are we headed?",
    summarize=summarize,
    sentences=_sentences,
    tables=tables,
    charts=_charts,
    figures=_figures,
    sheets={
        "cases": cases_sheet,
        **{case: partial(case_sheet, case) for case in ("dry", "median", "wet")},
        "outlook": outlook_sheet,
        "this_month": this_month_sheet,
    },
)
