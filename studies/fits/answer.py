"""What an answer says of a fit: in a run with observations, and in `calibrate`."""

from collections.abc import Iterator
from math import floor

import xarray as xr

from ..answers.number_formats import counted, number
from ..answers.study import Chart, Rows, Summary, Table, table
from .comparisons import FEWEST, comparisons, has_observations

QUESTION = "Does the model match what happened?"
GOOD, FAIR = 0.75, 0.5  # the least NSE that is called so
MOST_NAMED = 4  # stores in the sentences
_MOST_DRAWN = 8
_STATISTICS = ("count", "nse", "rmse", "bias", "change_nse")
_NOUNS = {"storage": "storage", "depth": "depth to water"}
_ABOVE, _BELOW = {"storage": "high", "depth": "deep"}, {"storage": "low", "depth": "shallow"}
ABOUT_NSE = (
    "An NSE of 1 is a perfect match, and one of 0 is no better than a flat line at the observations' mean. RMSE is the "
    "typical error, and bias the mean of simulated less observed. Changes are from one observation to the next."
)


def summarize(result: xr.Dataset) -> Summary:
    """A run without observations gains no key."""
    if not has_observations(result):
        return {}
    found = list(comparisons(result))
    return {
        "fit": {one.store: one.statistics() for one in found} or None,
        "observations": {one.store: one.rows() for one in found} or None,
        "is_history": result.attrs.get("sampling", "identical") == "identical",
    }


def score(value: float | None) -> str:
    """An NSE, rounded down so that it never reads as a better grade, or as perfect."""
    if value is None:
        return ""
    return number(value) if value <= -10 else f"{floor(100 * value + 1e-9) / 100:.2f}"


def can_be_judged(fit: Summary) -> bool:
    return fit["count"] >= FEWEST and fit["nse"] is not None


def grade(fit: Summary) -> str:
    return "good" if fit["nse"] + 1e-11 >= GOOD else "fair" if fit["nse"] + 1e-11 >= FAIR else "poor"


def worst_first(fits: Summary) -> list[tuple[str, Summary]]:
    """Those that cannot be judged come last."""
    return sorted(fits.items(), key=lambda item: item[1]["nse"] if can_be_judged(item[1]) else 2)


def subject(store: str, fit: Summary) -> str:
    return f"the {_NOUNS[fit['variable']]} of {store}"


def dates(fit: Summary) -> str:
    return f"in {fit['first']}" if fit["count"] == 1 else f"from {fit['first']} to {fit['last']}"


def measured(fit: Summary) -> str:
    """The NSE and the errors, to follow a colon."""
    flat = ", which is worse than a flat line at their mean" if fit["nse"] < 0 else ""
    return (
        f"the NSE is {score(fit['nse'])} over {counted(fit['count'], 'observation')} {dates(fit)}{flat}. "
        f"The typical error is {number(fit['rmse'])} {fit['unit']}{_bias(fit)}."
    )


def not_judged(fit: Summary) -> str:
    why = "too few" if fit["count"] < FEWEST else "all the same"
    return f"the observations {dates(fit)} are {why}. The typical error is {number(fit['rmse'])} {fit['unit']}."


def _bias(fit: Summary) -> str:
    if abs(fit["bias"]) <= fit["rmse"] / 2 or fit["nse"] > 1 - 1e-9:
        return ""
    side = (_ABOVE if fit["bias"] > 0 else _BELOW)[fit["variable"]]
    return f", and on average the model is {number(abs(fit['bias']))} {fit['unit']} too {side}"


def changes(store: str, fit: Summary) -> Iterator[str]:
    """A long rise or fall gives a high NSE to any model that has the trend."""
    if can_be_judged(fit) and grade(fit) != "poor" and fit["change_nse"] is not None and fit["change_nse"] < FAIR:
        yield (
            f"The changes in {subject(store, fit)} from one observation to the next are matched poorly, with an NSE of "
            f"{score(fit['change_nse'])}."
        )


def the_rest(fits: Summary) -> Iterator[str]:
    if len(fits) > MOST_NAMED:
        yield f"The table has the other {counted(len(fits) - MOST_NAMED, 'store')}."


def sentences(data: Summary) -> Iterator[str]:
    """What a run says ahead of its shortages."""
    if not (fits := data.get("fit")):
        return
    drawn = " This future is one of many that the scenario can give, and need not be the one that happened."
    for place, (store, fit) in enumerate(worst_first(fits)[:MOST_NAMED]):
        if can_be_judged(fit):
            said = f"The match to {subject(store, fit)} is {grade(fit)}: {measured(fit)}"
        else:
            said = f"The match to {subject(store, fit)} cannot be judged: {not_judged(fit)}"
        yield said if place or data["is_history"] else said + drawn
        yield from changes(store, fit)
    yield from the_rest(fits)
    if any(can_be_judged(fit) and grade(fit) != "poor" for fit in fits.values()):
        yield "If the scenario's numbers were fitted to these observations, this match is no test of them."


def not_compared(data: Summary) -> Iterator[str]:
    if "fit" in data and not data["fit"]:
        yield (
            "The observations are not compared with this run, since that takes the months of a single future. Run the "
            "record as it happened, with nothing random."
        )


def figures(fits: Summary, heading: str) -> Iterator[tuple[str, str, str]]:
    """The report's figures, for the store that is matched worst."""
    store, fit = worst_first(fits)[0]
    if can_be_judged(fit):
        worst = f", the worst of {len(fits):,} stores" if len(fits) > 1 else ""
        yield heading, score(fit["nse"]), f"NSE, where 1 is perfect: {grade(fit)} for {store}{worst}"
    yield f"{heading} error", number(fit["rmse"]), f"{fit['unit']} is typical for {store}"


def _periods(data: Summary) -> list[tuple[str, str, Summary]]:
    """Each store's statistics, with the name of their period in a calibration."""
    names = {"fit": "fitted", "test": "test"} if "test" in data else {"fit": ""}
    return [(store, name, fit) for key, name in names.items() for store, fit in (data.get(key) or {}).items()]


def tables(data: Summary) -> Iterator[Table]:
    rows = [
        [
            f"{store}, {fit['variable']} in {fit['unit']}",
            f"{period.capitalize()} {dates(fit)}" if period else "",
            f"{fit['count']:,}",
            score(fit["nse"]),
            number(fit["rmse"]),
            number(fit["bias"]),
            score(fit["change_nse"]),
        ]
        for store, period, fit in _periods(data)
    ]
    if rows:
        headers = ["Store", "Period", "Count", "NSE", "RMSE", "Bias", "NSE of\nchanges"]
        yield table("The match to the observations", headers, rows, 2, ABOUT_NSE)


def charts(data: Summary) -> Iterator[Chart]:
    fits = data.get("fit") or {}
    for store in list(dict(worst_first(data.get("test") or {})) | dict(worst_first(fits)))[:_MOST_DRAWN]:
        title = f"{_NOUNS[fits[store]['variable']].capitalize()} of {store}, simulated and observed"
        yield Chart("plot_fit", title, options={"store": store})


def fit_sheet(data: Summary) -> Rows:
    keys = ("variable", "unit", "first", "last", *_STATISTICS)
    rows = [[store, period or "all", *(fit[key] for key in keys)] for store, period, fit in _periods(data)]
    return ["store", "period", *keys], rows


def observations_sheet(data: Summary) -> Rows:
    rows = [
        [store, period or "all", fit["variable"], fit["unit"], row["date"], row["observed"], row["simulated"]]
        for store, period, fit in _periods(data)
        for row in data["observations"][store]
        if fit["first"] <= row["date"] <= fit["last"]
    ]
    return ["store", "period", "variable", "unit", "month", "observed", "simulated"], rows


SHEETS = {"fit": fit_sheet, "observations": observations_sheet}
