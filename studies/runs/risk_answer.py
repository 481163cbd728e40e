"""In words: how the chance of shortage moves, and what a typical, a bad and the worst shortage are like."""

from collections.abc import Iterator
from math import sqrt

from ..answers.number_formats import counted, number, percent
from ..answers.study import Summary, beyond, is_varied

Figure = tuple[str, str, str]

_OTHERS = "Other short years have only planned cuts."
_ENOUGH_KEPT = 500  # futures, to stand for a larger run


def kept_months(data: Summary) -> Summary | None:
    """The figures of a few futures would contradict those of them all."""
    kept = data["kept_months"]
    return kept if kept and (not is_varied(data) or kept["among"] >= min(data["realizations"], _ENOUGH_KEPT)) else None


def trend(data: Summary) -> Iterator[str]:
    if found := _trend(data):
        early, late = (f"{percent(one['chance'])} in {_years(one)}" for one in (found["early"], found["late"]))
        subject = f"The chance that a year is short{beyond(data)}{among(data)}"
        if peak := _peak(data):
            yield f"{subject} is {early}, peaks at {percent(peak['shortage_chance'])} in {peak['year']}, and is {late}."
        elif direction := _direction(found):
            yield f"{subject} {direction} from {early} to {late}."
        else:
            yield f"{subject} is {early} and {late}{'' if worse_at_the_end(data) else ', which is no clear trend'}."
    if rest := worse_at_the_end(data):
        yield (
            f"In the last {counted(rest['months'], 'month')}, short of a whole year, the chance of a shortage"
            f"{beyond(data)} is {percent(rest['shortage_chance'])}."
        )


def worse_at_the_end(data: Summary) -> Summary | None:
    """The months after the last whole year, where they are riskier than any whole year and so must not be left out."""
    if not (is_varied(data) and (kept := kept_months(data)) and (rest := kept["last_part_year"])):
        return None
    return rest if rest["shortage_chance"] > max(year["shortage_chance"] for year in kept["years"]) else None


def water_level(data: Summary) -> Iterator[str]:
    """Of the aquifer whose water falls furthest."""
    if not (kept := kept_months(data)) or not (depths := kept["final_depth"]):
        return
    name = max(depths, key=lambda name: depths[name]["median"] - depths[name]["initial"])
    found, unit = depths[name], data["length_unit"]
    bad = is_varied(data) and found["one_in_twenty"]
    yield (
        f"The water in {name} starts {number(found['initial'])} {unit} below ground, and ends{among(data)} at "
        f"{'a median of ' * is_varied(data)}{number(found['median'])} {unit}"
        + (f", or {number(bad)} or more in one future in twenty." if bad else ".")
    )


def one_in_twenty(data: Summary) -> Iterator[str]:
    if share := data["worst_year_one_in_twenty"]:
        yield f"One future in twenty has a year that lacks {percent(share)} of its demand or more."


def typical(data: Summary) -> Iterator[str]:
    if spell := _median_spell(data):
        yield (
            f"The median shortage{beyond(data)}{among(data)} lasts {_length(spell)}, and lacks "
            f"{percent(spell['share'])} of the demand in that time."
        )


def undelivered(data: Summary) -> Iterator[str]:
    if figure := undelivered_figure(data):
        yield f"A failure to deliver comes in {figure[1]} of years{among(data).rstrip(',')}. {_OTHERS}"


def undelivered_figure(data: Summary) -> Figure | None:
    """Only where some short years have nothing but planned cuts. An allowance would hide the smaller failures."""
    years = kept["years"] if (kept := kept_months(data)) and not beyond(data) else []
    if all(year["undelivered_chance"] == year["shortage_chance"] for year in years):
        return None
    share = sum(year["undelivered_chance"] for year in years) / len(years)
    return "Unplanned", percent(share), f"of years{among(data)} have a failure to deliver. {_OTHERS}"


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
        words = f"chance of a shortage{beyond(data)}{among(data)} in {peak['year']}"
        yield "Riskiest year", percent(peak["shortage_chance"]), words
    elif found and _direction(found):
        before = f"{percent(found['early']['chance'])} in {_years(found['early'])}"
        words = f"of years{among(data)} are short{beyond(data)} in {_years(found['late'])}, against {before}"
        yield "Trend", percent(found["late"]["chance"]), words
    if spell := _median_spell(data):
        lacks = f"{percent(spell['share'])} of the demand in that time"
        words = f"is the median shortage{beyond(data)}{among(data).rstrip(',')}. It lacks {lacks}."
        yield "Typical", _length(spell), words
    if share := data["worst_year_one_in_twenty"]:
        yield "A bad future", percent(share), "of demand or more goes unmet in the worst year of one future in 20"
    elif worst := data["worst_spell"]:
        yield "Largest seen", percent(worst["share"]), f"of demand goes unmet over {_length(worst)}"


def _length(spell: Summary) -> str:
    return "at least " * spell["cut_off"] + counted(spell["months"], "month")


def _median_spell(data: Summary) -> Summary | None:
    """A lone spell is told as the largest, unless an allowance makes the two differ."""
    spell = kept["median_spell"] if (kept := kept_months(data)) else None
    return spell if spell and (spell["count"] > 1 or beyond(data)) else None


def _trend(data: Summary) -> Summary | None:
    """One future has no chances."""
    if not (is_varied(data) and (kept := kept_months(data))):
        return None
    return kept["trend"] if any(year["shortage_chance"] for year in kept["years"]) else None


def _direction(found: Summary) -> str:
    """With no interval the futures are all that there are, and any change among them is real."""
    change = found["change"]
    low, high = (change["value"] if change[end] is None else change[end] for end in ("low", "high"))
    return "rises" if low > 0 else "falls" if high < 0 else ""


def _peak(data: Summary) -> Summary | None:
    """A year that stands above both ends of the run by more than the luckiest of many years would."""
    kept = data["kept_months"]
    peak = max(kept["years"], key=lambda year: year["shortage_chance"])
    ends = max(kept["trend"][end]["chance"] for end in ("early", "late"))
    chance = peak["shortage_chance"]
    return peak if chance > max(1.25 * ends, ends + 3 * sqrt(chance * (1 - chance) / kept["among"])) else None


def _years(span: Summary) -> str:
    return "-".join(dict.fromkeys([str(span["first"]), str(span["last"])]))


def among(data: Summary) -> str:
    count = data["kept_months"]["among"]
    return f", in the first {counted(count, 'future')}," if count < data["realizations"] and is_varied(data) else ""
