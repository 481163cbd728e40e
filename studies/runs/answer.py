"""The answer of a run: how often, how deep and how long the shortages are, why, and what it costs."""

from collections.abc import Iterator

from ...scenarios.internal import term_in_words
from ...sim.internal import NOT_LIMITS
from ..answers.metric_names import described
from ..answers.number_formats import all_of, brief, counted, number, percent, stated, to_interval, yearly
from ..answers.study import Chart, Study, Summary, Table, beyond, is_varied, on_average
from ..fits import answer as fits
from . import risk_answer as risk
from .tables import cause_in_words, run_tables
from .water_levels import energy_sentences, threshold_figures, threshold_sentences

_MOST_NAMED = 4  # projects in a sentence
_TRACE = 1e-6  # a share of the shortage that is only round-off
_MATTERS = 0.1  # the share of the shortage that limits must cause before stranded water is spoken of


def _sentences(data: Summary) -> Iterator[str]:
    metrics, unit, a_year = data["metrics"], data["unit"], yearly(data)
    yield from fits.sentences(data)
    if data["main_cause"]:
        worst = list(risk.worst_seen(data))
        steady = [*risk.trend(data), *risk.one_in_twenty(data)]
        yield " ".join([_how_often(data), *(steady if is_varied(data) else worst), *risk.water_level(data)])
        yield from risk.typical(data)
        yield from _how_much(data)
        yield from _why(data)
        if is_varied(data):
            luck = " Another seed would give another worst case." * (data["sampling"] == "independent")
            yield from (sentence + luck for sentence in worst)
    else:
        lead, *rest = no_failure(data)
        yield " ".join([lead, *risk.water_level(data)])
        yield from rest
    yield from threshold_sentences(data)
    if forfeited := metrics.get("total_forfeited", {}).get("value"):
        yield f"Events forfeit {number(forfeited)} {unit} of stored water{on_average(data)}."
    start, end = data["initial_storage"], metrics["final_storage"]["value"]
    if end + (forfeited or 0) < start / 2:
        yield (
            f"Storage falls from {number(start)} {unit} to {number(end)}{on_average(data)}, so the years after the run "
            "may fare worse."
        )
    if bought := metrics.get("total_bought", {}).get("value"):
        yield f"Purchases come to {a_year(bought)} {unit} a year on average."
    for source in data["sources_into"]:
        stored = f"{a_year(data['source_used'][source])} {unit} a year"
        yield f"{source} meets no demand directly. On average {stored} of it is put in storage."
    if data["priced"]:
        yield _cost(data)
    yield from energy_sentences(data)
    if projects := data["projects"]:
        named = all_of(projects) if len(projects) <= _MOST_NAMED else counted(len(projects), "project")
        yield (
            f"The capital cost of {named} is paid monthly over {'each one' if projects[1:] else 'the project'}'s life,"
            " with interest. Only the payments within the run are counted."
        )
    for name, bound_unit in (("shortage", unit), ("cost", data["currency"])):
        if bound := metrics.get(f"{name}_bound"):
            yield (
                f"On {'these futures' if is_varied(data) else 'this future'}, no policy can have a mean {name} below "
                f"{a_year(bound['value'])} {bound_unit} a year."
            )
            yield from relaxed(data["relaxed"])
    if until := data["until"]:
        count, metric = data["realizations"], described(data, until["metric"])[0]
        within = f"{brief(100 * until['within'])}% of its value" if until["relative"] else brief(until["within"])
        if until["reached"]:
            yield f"{count:,} realizations were enough for a 95% interval on the {metric} to be within {within}."
        else:
            yield f"The run stopped at its most, {count:,} realizations, before the {metric} was within {within}."
    yield from fits.not_compared(data)


def _short_years(data: Summary) -> float | None:
    """None where it is less than the share of months, since the shortage then lies outside the whole years."""
    met = data.get("years_by_depth", {}).get("none") if data["allow_shortage"] else None
    met = data["metrics"]["annual_reliability"]["value"] if met is None else met
    return None if met is None or met > data["metrics"]["time_reliability"]["value"] + _TRACE else 1 - met


def _how_often(data: Summary) -> str:
    months, years = 1 - data["metrics"]["time_reliability"]["value"], _short_years(data)
    in_months = f"{percent(months)} of months"
    if not is_varied(data):
        in_months = f"{round(months * data['months']):,} of {counted(data['months'], 'month')}"
    if data["allow_shortage"]:
        return f"There is a shortage{beyond(data)} in {in_months}."
    return f"Demand goes partly unmet in {f'{percent(years)} of years ({in_months})' if years else in_months}."


def _how_much(data: Summary) -> Iterator[str]:
    metrics = data["metrics"]
    if is_varied(data):
        yield (
            f"The chance of a shortage{beyond(data)} at some time in {counted(data['months'], 'month')} is "
            f"{stated(data['failure_probability'], percent)}."
        )
    total = stated(metrics["total_shortage"], yearly(data), f"{data['unit']} a year")
    worst = None if is_varied(data) else metrics.get("worst_year", {}).get("max")
    yield f"Spread over the whole run, the shortage is {total}" + (
        f", and the worst whole year lacks {percent(worst)}." if worst else "."
    )


def _why(data: Summary) -> Iterator[str]:
    shortages, kept = data["shortage_by_cause"], risk.kept_months(data)
    whole, planned = sum(shortages.values()), shortages.get("rationing", 0)
    failures = {cause: part for cause, part in shortages.items() if cause != "rationing" and part > _TRACE * whole}
    cause = max(failures, key=failures.__getitem__, default="")
    if not failures:
        yield "All the shortage is the agency's own planned cuts, and none is a failure to deliver."
    elif planned > _TRACE * whole:
        yield (
            f"By volume, the agency's own planned cuts make {percent(planned / whole)} of the shortage. The rest is a "
            f"failure to deliver, whose main cause is {_cause(data, cause)}, with "
            f"{percent(failures[cause] / whole)} of the whole."
        )
        yield from risk.undelivered(data)
    else:
        yield f"The main cause is {_cause(data, cause)}, with {percent(failures[cause] / whole)} of the shortage."
    if strands(data) and kept and (stranded := kept["median_stranded"]):
        amount = f"{number(stranded, 2 if is_varied(data) else 3)} {data['unit']}"
        unmet = f"{number(12 * _by_limits(data) / data['months'], 2)} {data['unit']} a year"
        yield f"Limits leave {unmet} unmet, while{risk.among(data)} a median of {amount} is still stranded in storage."


def _cause(data: Summary, cause: str) -> str:
    """A store that stops at its minimum is not empty."""
    is_floor = cause == "empty" and data["min_storage_in_words"]
    return "stores at their lowest allowed level" if is_floor else cause_in_words(cause)


def strands(data: Summary) -> bool:
    """Whether limits keep enough water in storage to speak of."""
    return _by_limits(data) > _MATTERS * sum(data["shortage_by_cause"].values())


def _by_limits(data: Summary) -> float:
    return sum(part for cause, part in data["shortage_by_cause"].items() if cause not in NOT_LIMITS)


def _cost(data: Summary) -> str:
    metrics, a_year, money = data["metrics"], yearly(data), data["currency"]
    text = f"In all, the system costs {stated(metrics['total_cost'], a_year, f'{money} a year')}"
    if penalty := metrics.get("total_shortage_cost", {}).get("value"):
        style = to_interval(metrics["total_shortage_cost"], a_year)
        return f"{text}, of which {style(penalty)} is the cost of shortage."
    each = data["cost_per_volume_delivered"]
    text += f", or {number(each)} {data['price_unit']} delivered." if each else "."
    return f"{text} That puts no price on the shortage." if data["main_cause"] else text


def no_failure(data: Summary) -> Iterator[str]:
    count = data["realizations"]
    met = f"No shortage is{beyond(data)} in any" if data["allow_shortage"] else "Demand is met in every"
    yield f"{met} month{f' of all {count:,} realizations' if count > 1 else ''}."
    if (risk := data["failure_probability"]["high"]) is not None:
        yield (
            f"The risk may not be zero: with 95% confidence, the chance of a shortage{beyond(data)} at some time in "
            f"{counted(data['months'], 'month')} is below {percent(risk)}."
        )


def relaxed(terms: list[str]) -> Iterator[str]:
    if terms:
        named = all_of([term_in_words(term) for term in terms])
        yield f"The bound had to relax {named}, so it may be out of reach even with perfect foresight."


def planned_cuts(data: Summary) -> Iterator[str]:
    """For an answer that ends at the first shortage, which a reader takes for the day that the water runs out."""
    if "years_by_stage" in data or data["shortage_by_cause"].get("rationing"):
        yield "A drought stage's planned cut counts as a shortage, though the stores may still hold water."


def key_figures(data: Summary) -> list[tuple[str, str, str]]:
    """What a board reads first: each a heading, a figure, and a few words under it."""
    metrics, years = data["metrics"], _short_years(data)
    figures = [("How often", "Never", "short in this run")]
    if cause := data["main_cause"]:
        months = 1 - metrics["time_reliability"]["value"]
        figures = [("How often", percent(months), f"of months have a shortage{beyond(data)}")]
        if years:
            size = " of any size" if data["allow_shortage"] else ""
            figures = [("How often", percent(years), f"of years have a shortage{size}")]
        figures += risk.risk_figures(data)
        share = data["shortage_by_cause"][cause] / sum(data["shortage_by_cause"].values())
        why = ("Why", percent(share), f"of the unmet volume is from {_cause(data, cause)}")
        figures.append(risk.undelivered_figure(data) or why)
    figures += threshold_figures(data)
    if data["priced"]:
        short = ", with the cost of shortage" if metrics.get("total_shortage_cost", {}).get("value") else ""
        cost = metrics["total_cost"]
        figures.append(("Cost", to_interval(cost, yearly(data))(cost["value"]), f"{data['currency']} a year{short}"))
    return figures


def _charts(data: Summary) -> Iterator[Chart]:
    yield from fits.charts(data)
    years = kept["years"] if (kept := risk.kept_months(data)) and not risk.worse_at_the_end(data) else []
    if is_varied(data) and any(year["shortage_chance"] for year in years):
        yield Chart("plot_shortage_chance", f"The chance of a shortage{beyond(data)} in each year")
    elif data["main_cause"]:
        yield Chart("plot_years", "The share of each year's demand that goes unmet")
    else:
        yield Chart("plot_total_storage", "Water in storage")


def _tables(data: Summary) -> list[Table]:
    return [*fits.tables(data), *run_tables(data)]


def _figures(data: Summary) -> list[tuple[str, str, str]]:
    """Beside a fit there is room only for how often demand goes unmet."""
    if not data.get("fit"):
        return key_figures(data)
    _, how_often, words = key_figures(data)[0]
    return [*fits.figures(data["fit"], "Match"), ("Shortage", how_often, words)]


RUN = Study("run", "run", "run", "Is demand met?", fits.summarize, _sentences, _tables, _charts, figures=_figures)
