"""The answer of `survival`."""

from collections.abc import Iterator

import xarray as xr

from ..answers.number_formats import brief, counted, number, percent, stated
from ..answers.study import INTERVAL, Chart, Study, Summary, Table, beyond, both, estimate, is_varied, table
from ..runs.answer import no_failure, planned_cuts
from ..runs.risk_answer import worst_seen
from ..runs.tables import hidden_caution


def _summarize(result: xr.Dataset) -> Summary:
    return {name: list(map(estimate, result[name].values)) for name in ("survival", "survival_from_call")}


def _sentences(data: Summary) -> Iterator[str]:
    """A reader takes the months for months of drought, unless told when that begins."""
    lead, *rest = _how_long(data)
    if drought := data["drought_in_words"]:
        lead += f" Months count from the run's start, {data['start']}. The drought is: {drought}."
    yield from (lead, *rest)


def _how_long(data: Summary) -> Iterator[str]:
    months, first, shortage = data["months"], data["durations"]["first_failure"], f"shortage{beyond(data)}"
    if not data["failed_realizations"]:
        yield from no_failure(data)
        yield f"The run ends after {counted(months, 'month')}, so it cannot say how much longer the banks would last."
    elif is_varied(data):
        if first["value"] is not None:
            yield f"The median time to the first {shortage} is {stated(first, brief, 'months')}."
        yield f"The chance of no {shortage} in {counted(months, 'month')} is {stated(data['survival'][-1], percent)}."
        if first["p10"]:
            yield f"Nine realizations in ten last at least {counted(first['p10'], 'month')}."
        elif first["p10"] == 0:
            yield f"At least one realization in ten has a {shortage} in the very first month."
    else:
        yield f"Demand is met for {counted(first['value'], 'month')} before the first {shortage}."
    if (sustained := data["durations"]["months_sustained"])["value"] is not None:
        median = "a median of " if is_varied(data) else ""
        yield (
            f"From the first call on the banks to the first {shortage} is {median}"
            f"{stated(sustained, number, 'months')}, with any months of surplus between."
        )
    if data["failed_realizations"]:
        yield from planned_cuts(data)
    yield from worst_seen(data)
    if data["sampling"] == "single":
        yield "One realization gives one outcome, not a chance. Give the scenario an ensemble for that."
    yield from hidden_caution(data)


def _tables(data: Summary) -> Iterator[Table]:
    rows, first = [], data["durations"]["first_failure"]
    usual = (3, 6, 12, 24, 36, 60, 120, 240, 360, 600, 1200, 6000, 12000)
    # The curve may fall wholly between two round numbers.
    falls = [int(month) for key in ("p10", "value", "p90") if (month := first[key])]
    for mark in sorted({min(mark, data["months"]) for mark in (*usual, *falls, data["months"])}):
        start, call = data["survival"][mark], data["survival_from_call"][mark]
        rows.append([f"{mark:,}", *both(start, percent), *both(call, percent)])
        if not start["value"] and not call["value"]:
            break
    headers = ["Months", "From the\nstart", INTERVAL, "From the\nfirst call", INTERVAL]
    note = f"The whole run passes without one in {counted(first['censored'], 'realization')}, counted as censored."
    yield table(
        f"Chance of no shortage{beyond(data)}", headers, rows, 0, note if first["censored"] and is_varied(data) else ""
    )


def _charts(data: Summary) -> Iterator[Chart]:
    share = f"The share of the realizations that have had no shortage{beyond(data)} so far."
    yield Chart("plot_survival", "The chance of no shortage yet", share if is_varied(data) else "This is one outcome.")
    yield Chart(
        "plot_survival",
        "The same from the first call on the banks",
        "The clock starts when the supply first falls short. A realization that ends with no shortage counts for as "
        "long as it was watched.",
        {"from_call": True},
    )


SURVIVAL = Study(
    *("survival", "survival", "survival", "How long do we last?", _summarize, _sentences, _tables, _charts),
    sheets={"survival": ("elapsed",)},
)
