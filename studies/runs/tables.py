"""The tables of a run, or of the run that a study holds. Those that a board needs come first."""

from collections.abc import Iterator
from itertools import pairwise

from ..answers.failures import met
from ..answers.number_formats import Style, brief, counted, number, percent, span, to_interval, yearly
from ..answers.study import INTERVAL, Summary, Table, beyond, both, is_varied, table
from .water_levels import threshold_tables

_CAUSES = {
    "empty": "empty stores",
    "rationing": "planned cuts",
    "pumps": "pumps at their limit",
    "availability": "availability or outages",
    "annual_limit": "annual limits",
    "shared_limit": "shared limits",
    "release_limit": "reservoirs' release limits",
    "policy": "the policy's own choice",
}
_DURATIONS = {
    "first_failure": "Start to first shortage",
    "months_sustained": "First call to shortage",
    "months_to_fill": "First surplus to full",
}
Line = tuple[str, str, Style]


def cause_in_words(cause: str) -> str:
    return _CAUSES.get(cause, cause.replace("_", " "))


def run_tables(data: Summary) -> list[Table]:
    unit, money, a_year = data["unit"], data["currency"], yearly(data)
    lines: list[Line] = [
        ("annual_reliability", f"Years {met(data)}", percent),
        ("time_reliability", f"Months {met(data)}", percent),
        ("drought_reliability", "  within the drought", percent),
        ("volumetric_reliability", "Demand delivered", percent),
        ("total_shortage", f"Shortage, {unit} a year", a_year),
        ("total_bought", f"Bought, {unit} a year", a_year),
        ("total_unused", f"Unused, {unit} a year", a_year),
        ("final_storage", f"Final storage, {unit}", number),
        ("total_energy", "Energy to lift, kWh a year", a_year),
        ("total_cost", f"Cost, {money} a year", a_year),
        ("total_shortage_cost", "  of which shortage", a_year),
    ]
    return [
        _metrics(data, "Reliability, shortage and cost", lines, "" if data["priced"] else "Costs are not given."),
        *_years(data),
        *_causes(data),
        *threshold_tables(data),
    ]


def fine_tables(data: Summary) -> list[Table]:
    """The statistics that an analyst may want."""
    lines: list[Line] = [
        ("total_shortage", f"Total shortage, {data['unit']}", number),
        ("total_cost", f"Total cost, {data['currency']}", number),
        ("present_cost", f"Present value, {data['currency']}", number),
        ("resilience", "Resilience", percent),
        ("vulnerability", "Vulnerability", percent),
    ]
    failed, varied, note = data["failed_realizations"], is_varied(data), ""
    if failed:
        note = (
            "Resilience is the share of a future's failed months that end a spell. Vulnerability is the share of "
            "demand unmet in a spell's worst month, as a mean over a future's spells."
        )
        if data["allow_shortage"]:
            note += f" A month fails with a shortage{beyond(data)}."
        if failed < data["realizations"]:
            note += f" Both are over the {counted(failed, 'realization')} with a failed month."
    rows = [[label, *_duration(data["durations"][name], varied)] for name, label in _DURATIONS.items()]
    headers = ["Months from", "Median" if varied else "Value", INTERVAL, "Middle 80%", "Censored"]
    censored = " Censored: the run ended first." * (varied and any(d["censored"] for d in data["durations"].values()))
    call = "A call is a month in which the supply falls short of demand."
    if data["sources_into"]:
        call += " A source that only fills stores is left out of the call and of the surplus."
    if data["allow_shortage"]:
        call += f" Only a shortage{beyond(data)} counts here."
    call = " ".join([call, *hidden_caution(data)])
    return [_metrics(data, "Over the whole run", lines, note), table("Durations", headers, rows, note=call + censored)]


def hidden_caution(data: Summary) -> Iterator[str]:
    if data["effect"] != "limits-pumping" and data["failed_realizations"]:
        yield (
            "The policy cannot see availability, so the time to a shortage ends at the first miss, "
            "which may be long before the banks are empty."
        )


def _metrics(data: Summary, title: str, lines: list[Line], note: str = "") -> Table:
    rows, varied = [], is_varied(data)
    for name, label, style in lines:
        if (metric := data["metrics"].get(name)) and metric["count"]:
            spread = varied and metric["min"] < metric["max"]
            middle = span(metric["p10"], metric["p90"], to_interval(metric, style)) if spread else ""
            rows.append([label, *both(metric, style), middle])
    return table(title, ["", "Mean" if varied else "Value", INTERVAL, "Middle 80%"], rows, note=note)


def _years(data: Summary) -> Iterator[Table]:
    depths, stages = data.get("years_by_depth", {}), data.get("years_by_stage", {})
    if depths.get("none") is not None and data["main_cause"]:
        tops = [depth.rpartition(" ")[2] for depth in depths][1:-1]
        names = [f"Short by up to {tops[0]}", *(f"Short by {low} to {high}" for low, high in pairwise(tops))]
        names = ["No shortage", *names, f"Short by over {tops[-1]}"]
        rows = [[name, _of_years(share)] for name, share in zip(names, depths.values(), strict=True)]
        note = "Each whole water year counts once, by all its shortage as a share of its demand."
        yield table("Years by depth of shortage", ["", "Share of years"], rows, note=note)
        if stages:
            rows = [["None" if stage == "0" else f"Stage {stage}", _of_years(share)] for stage, share in stages.items()]
            yield table("Years by their deepest drought stage", ["", "Share of years"], rows)


def _of_years(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.001 else percent(share)


def _part_of(data: Summary, part: float, whole: float) -> list[str]:
    """As a volume a year and as a share. A sample of futures cannot measure a very small part."""
    style = to_interval(data["metrics"]["total_shortage"], yearly(data))
    if data["sampling"] == "independent" and part < whole / 100:
        return ["a trace", "under 1%"]
    return [style(part), percent(part / whole)]


def _causes(data: Summary) -> Iterator[Table]:
    shortages = sorted(data["shortage_by_cause"].items(), key=lambda item: -item[1])
    if whole := sum(part for _, part in shortages):
        rows = [
            [cause_in_words(name).capitalize(), *_part_of(data, part, whole)]
            for name, part in shortages
            if part > 1e-6 * whole
        ]
        yield table("Causes of shortage", ["Cause", f"{data['unit']} a year", "Share"], rows)


def _duration(duration: Summary, varied: bool) -> list[str]:
    def months(value: float) -> str:
        return brief(round(value, 1))

    if not duration["started"]:
        return ["never began", "", "", ""]
    value, longest = duration["value"], duration["longest"]
    if not varied:
        return [f"not reached in {brief(longest)}" if value is None else months(value), "", "", ""]
    return [
        f"{months(longest)} or more" if value is None else months(value),
        both(duration, months)[1],
        span(duration["p10"], duration["p90"], months),
        f"{duration['censored']:,} of {duration['started']:,}",
    ]
