"""The answer of `calibrate`. It leads with the test, since a search can fit almost anything that it sees."""

from collections.abc import Iterator
from math import floor, log10

import numpy as np
import xarray as xr

from ..answers.key_names import heading, name_of, value_of
from ..answers.number_formats import all_of, counted
from ..answers.study import Study, Summary, Table, table
from ..fits import answer as fits
from ..fits.comparisons import comparisons
from ..tuning.answer import varied_numbers
from .search import AS_GOOD

_LOOSE = 1 / 3  # the share of its range over which a number that is hardly constrained fits about as well
_MOST_NAMED = 4  # numbers in a sentence
_END_EARLIER = "End the fit earlier, to keep later observations for a test."
_NOT_TO_RELY = "Do not rely on these numbers to predict."


def _summarize(result: xr.Dataset) -> Summary:
    until, found = np.datetime64(result.attrs["fit_until"], "M"), list(comparisons(result))
    later = [one.part(one.months > until) for one in found]
    varied = varied_numbers(result)
    for row, low, high in zip(varied, result.as_good_low.values, result.as_good_high.values, strict=True):
        row |= {"as_good_low": low, "as_good_high": high}
    return {
        "fit_until": str(until),
        "candidates": result.attrs["candidates"],
        "refused": result.attrs.get("refused", 0),
        "refusal": result.attrs.get("refusal"),
        "best": {row["key"]: row["value"] for row in varied},
        "varied": varied,
        "hardly_constrained": [
            row["key"]
            for row in varied
            if row["as_good_high"] - row["as_good_low"] >= _LOOSE * (row["high"] - row["low"])
        ],
        "fit": {one.store: one.part(one.months <= until).statistics() for one in found},
        "test": {one.store: one.statistics() for one in later if len(one.months)} or None,
        "observations": {one.store: one.rows() for one in found},
    }


def _sentences(data: Summary) -> Iterator[str]:
    lead, *rest = _test(data) if data["test"] else [_no_test(data)]
    yield " ".join([lead, *_doubts(data, lead)])
    yield from rest
    if data["refused"]:
        yield f"One of the candidates that could not run was refused thus: {data['refusal']}"
    for store, fit in fits.worst_first(data["fit"])[: fits.MOST_NAMED]:
        subject = fits.subject(store, fit)
        yield f"In the fitted months, the match to {subject} is {fits.grade(fit)}: {fits.measured(fit)}"
        yield from [] if data["test"] else fits.changes(store, fit)
    yield from fits.the_rest(data["fit"])
    yield from _numbers(data)


def _doubts(data: Summary, lead: str) -> Iterator[str]:
    """Say at once what undoes a good test."""
    store, fit = fits.worst_first(data["fit"])[0]
    if data["test"] and fits.grade(fit) == "poor" and _NOT_TO_RELY not in lead:
        yield f"But {fits.subject(store, fit)} is matched poorly even in the fitted months. {_NOT_TO_RELY}"
    if data["refused"]:
        yield (
            f"Of {data['candidates']:,} candidates, {data['refused']:,} could not run, so part of the ranges was never "
            "tried, and the true numbers may lie there."
        )


def _no_test(data: Summary) -> str:
    return (
        "There was no test: every observation was used in the fit, so nothing here shows that the model can predict. "
        f"{_END_EARLIER}"
    )


def _test(data: Summary) -> Iterator[str]:
    for place, (store, test) in enumerate(fits.worst_first(data["test"])[: fits.MOST_NAMED]):
        subject = fits.subject(store, test)
        if not fits.can_be_judged(test):
            yield f"There was no real test of {subject}: {fits.not_judged(test)} {_END_EARLIER}"
            continue
        said = f"The test on later observations is {fits.grade(test)} for {subject}: {fits.measured(test)}"
        is_poor = fits.grade(test) == "poor"
        yield f"{said} {_NOT_TO_RELY}" if is_poor and not place else said
        yield from fits.changes(store, test)
    if untested := [store for store in data["fit"] if store not in data["test"]]:
        named = all_of(untested) if len(untested) <= _MOST_NAMED else counted(len(untested), "store")
        yield f"There was no test of {named}, for want of observations after {data['fit_until']}."


def _rounded(row: Summary, *values: float) -> str:
    """To the first figure of the span that fits about as well, though never to fewer than two figures."""
    if not (width := row["as_good_high"] - row["as_good_low"]):
        return value_of(row, *values)
    decimals = -floor(log10(width))
    return value_of(row, *(round(one, max(decimals, 1 - floor(log10(abs(one) or width)))) for one in values))


def _as_good(row: Summary) -> str:
    return _rounded(row, row["as_good_low"], row["as_good_high"])


def _order(row: Summary) -> str:
    value, span = _rounded(row, row["value"]), _as_good(row)
    return f"{row['words']['order']} {value}" + ("" if span == value else f" ({span} fit about as well)")


def _numbers(data: Summary) -> Iterator[str]:
    varied = data["varied"]
    if len(varied) <= _MOST_NAMED:
        yield f"The best fit would {all_of([_order(row) for row in varied])}."
    if loose := [row for row in varied if row["key"] in data["hardly_constrained"]]:
        named = all_of([f"{name_of(row)} ({_as_good(row)})" for row in loose])
        yield f"The observations hardly constrain {named}: values across that span fit about as well."
    is_poor = fits.grade(fits.worst_first(data["fit"])[0][1]) == "poor"  # then nothing in the range may fit
    edges = [row for row in varied if (is_poor or row not in loose) and row["value"] in (row["low"], row["high"])]
    if edges:
        yield (
            f"The best value is at an end of the range for {all_of([name_of(row) for row in edges])}. Widen the range"
            " if that makes sense, or look for something that the model lacks."
        )


def _tables(data: Summary) -> Iterator[Table]:
    yield from fits.tables(data)
    rows = [
        [
            heading(name_of(row)),
            value_of(row, row["written"]),
            value_of(row, row["value"]),
            _as_good(row),
            value_of(row, row["low"], row["high"]),
        ]
        for row in data["varied"]
    ]
    note = (
        f"{data['candidates']:,} candidates were tried. One fits about as well if its squared error is at most "
        f"{AS_GOOD - 1:.0%} above the best one's, judged on the store that is matched best. "
        "Values outside that span may do so too: it is no confidence interval."
    )
    yield table("The numbers", ["What", "As written", "Fitted", "About as good", "Range"], rows, note=note)


def _figures(data: Summary) -> Iterator[tuple[str, str, str]]:
    if data["test"] and any(map(fits.can_be_judged, data["test"].values())):
        yield from fits.figures(data["test"], "Test")
    else:
        yield "Test", "None", "so the fit may not hold in other years"
    yield from fits.figures(data["fit"], "Fit")


CALIBRATE = Study(
    kind="calibrate",
    call="calibrate",
    command="calibrate",
    question=fits.QUESTION,
    summarize=_summarize,
    sentences=_sentences,
    tables=_tables,
    charts=fits.charts,
    holds=lambda data: "the scenario with the fitted numbers",
    figures=_figures,
    sheets={"fitted": ("key",), **fits.SHEETS},
)
