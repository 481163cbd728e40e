"""In words: how the chance of shortage moves, and what a typical, a bad and the worst shortage are like."""

from collections.abc import Iterator

from ..answers.number_formats import counted, percent
from ..answers.study import Summary, beyond, is_varied

Figure = tuple[str, str, str]

_OTHERS = "Other short years have only planned cuts."
_STANDS_OUT = 0.1  # by which a year's chance must pass twice that at both ends of the run to be named


def trend(data: Summary) -> Iterator[str]:
    if not (found := _trend(data)):
        return
    early, late = (f"{percent(one['chance'])} in {_years(one)}" for one in (found["early"], found["late"]))
    subject = f"The chance that a year is short{beyond(data)}{among(data)}"
    peak = _peak(data)
    if direction := _direction(found):
        yield f"{subject} {direction} from {early} to {late}."
    else:
        yield f"{subject} is {early} and {late}{'' if peak else ', which is no clear trend'}."
    if peak:
        yield f"It peaks at {percent(peak['shortage_chance'])} in {peak['year']}."


def one_in_twenty(data: Summary) -> Iterator[str]:
    if share := data["worst_year_one_in_twenty"]:
        yield f"One future in twenty has a year that lacks {percent(share)} of its demand or more."


def typical(data: Summary) -> Iterator[str]:
    if (spell := _median_spell(data)) and (spell["count"] > 1 or beyond(data)):
        yield (
            f"The median shortage{beyond(data)}{among(data)} lasts {_length(spell)}. The median depth is "
            f"{percent(spell['share'])} of demand."
        )


def undelivered(data: Summary) -> Iterator[str]:
    if figure := undelivered_figure(data):
        yield f"A failure to deliver comes in {figure[1]} of years{among(data).rstrip(',')}. {_OTHERS}"


def undelivered_figure(data: Summary) -> Figure | None:
    """Only where some short years have nothing but planned cuts."""
    years = data["kept_months"]["years"] if data["kept_months"] else []
    if all(year["undelivered_chance"] == year["shortage_chance"] for year in years):
        return None
    share = sum(year["undelivered_chance"] for year in years) / len(years)
    return "Unplanned", percent(share), f"of years have a failure to deliver. {_OTHERS}"


def worst_seen(data: Summary) -> Iterator[str]:
    if not (worst := data["worst_spell"]):
        return
    where = f", in {worst['future']}" if worst["future"] else ""
    seen = f" in {worst['among']:,} futures" if is_varied(data) else ""
    # The largest is that which lacks the most water, and so need not be the deepest.
    peak = data["metrics"].get("worst_month", {}).get("max")
    yield (
        f"The largest shortage{seen} averages {percent(worst['share'])} of demand for {_length(worst)}, from "
        f"{worst['start']}{where}."
        + " It is still going when the run ends." * worst["cut_off"]
        + (f" The worst single month lacks {percent(peak)}." if peak and peak > worst["share"] + 0.01 else "")
    )


def risk_figures(data: Summary) -> Iterator[Figure]:
    """Of many futures the worst changes with the seed, so one in twenty takes its place."""
    if (found := _trend(data)) and (peak := _peak(data)):
        yield "Riskiest year", percent(peak["shortage_chance"]), f"chance of a shortage{beyond(data)} in {peak['year']}"
    elif found and _direction(found):
        before = f"{percent(found['early']['chance'])} in {_years(found['early'])}"
        yield "Trend", percent(found["late"]["chance"]), f"of years in {_years(found['late'])}, against {before}"
    if (spell := _median_spell(data)) and (spell["count"] > 1 or beyond(data)):
        words = f"is the median shortage{beyond(data)}. The median depth is {percent(spell['share'])} of demand."
        yield "Typical", _length(spell), words
    if share := data["worst_year_one_in_twenty"]:
        yield "A bad future", percent(share), "of demand or more goes unmet in the worst year of one future in 20"
    elif worst := data["worst_spell"]:
        yield "Largest seen", percent(worst["share"]), f"of demand goes unmet over {_length(worst)}"


def _length(spell: Summary) -> str:
    return "at least " * spell["cut_off"] + counted(spell["months"], "month")


def _median_spell(data: Summary) -> Summary | None:
    return data["kept_months"] and data["kept_months"]["median_spell"]


def _trend(data: Summary) -> Summary | None:
    """One future has no chances."""
    kept = data["kept_months"]
    if not (is_varied(data) and kept and kept["among"] > 1):
        return None
    return kept["trend"] if any(year["shortage_chance"] for year in kept["years"]) else None


def _direction(found: Summary) -> str:
    """With no interval the futures are all that there are, and any change among them is real."""
    change = found["change"]
    low, high = (change["value"] if change[end] is None else change[end] for end in ("low", "high"))
    return "rises" if low > 0 else "falls" if high < 0 else ""


def _peak(data: Summary) -> Summary | None:
    """A drought in the middle of the run shows at neither end."""
    kept = data["kept_months"]
    peak = max(kept["years"], key=lambda year: year["shortage_chance"])
    ends = max(kept["trend"][end]["chance"] for end in ("early", "late"))
    return peak if peak["shortage_chance"] > min(2 * ends + _STANDS_OUT, (1 + ends) / 2) else None


def _years(span: Summary) -> str:
    return "-".join(dict.fromkeys([str(span["first"]), str(span["last"])]))


def among(data: Summary) -> str:
    count = data["kept_months"]["among"]
    return f", in the first {counted(count, 'future')}," if count < data["realizations"] and is_varied(data) else ""
