"""A metric as an answer names it."""

from collections.abc import Sequence

import xarray as xr

from ...sim import Model
from ..setup.goals import Requirement, about_totals, is_total
from .failures import failure, met
from .number_formats import Style, brief, number, percent, yearly
from .study import Summary, beyond

_OF_AQUIFER: dict[str, tuple[str, Style, str]] = {
    "total_energy": ("energy to lift from {}", number, "kWh a year"),
    "threshold_probability": ("chance that {} falls below its threshold", percent, ""),
    "months_below_threshold": ("time that {} spends below its threshold", number, "months"),
    "first_below_threshold": ("time until {} first falls below its threshold", number, "months"),
}


def described(data: Summary, metric: str) -> tuple[str, Style, str]:
    """A metric's name, its style and its unit."""
    kind, _, aquifer = metric.partition(".")
    if kind in _OF_AQUIFER:
        name, style, unit = _OF_AQUIFER[kind]
        return name.format(aquifer or "all the aquifers"), yearly(data) if kind == "total_energy" else style, unit
    names = {
        "total_shortage": "shortage",
        "total_cost": "cost",
        "time_reliability": f"months {met(data)}",
        "annual_reliability": f"years {met(data)}",
        "drought_reliability": f"drought's months {met(data)}",
        "failure_probability": f"chance of {failure(data)}",
        "vulnerability": f"mean peak of a shortage{beyond(data)}",
        "volumetric_reliability": "demand delivered",
        "total_shortage_cost": "cost of shortage",
        "total_unused": "supply left unused",
        "total_bought": "water bought",
        "worst_month": "share of demand unmet in the worst month",
        "worst_year": "share of demand unmet in the worst year",
        "worst_spell_months": "length of the worst spell",
        "worst_spell_shortage": "shortage in the worst spell",
        "worst_spell_demand": "demand in the worst spell",
        "final_takeable": "final storage that can be taken",
        "peak_stranded": "peak of stranded water",
        "peak_stranded_by_limits": "peak of water stranded by limits",
    }
    name, money = (
        names.get(metric, metric.removeprefix("total_").replace("_", " ")),
        metric.endswith(("cost", "outlay")),
    )
    if metric.endswith("ility") or metric in ("worst_month", "worst_year"):
        return name, percent, ""
    unit = data["currency"] if money else "months" if metric.endswith("months") else data["unit"]
    return (name, yearly(data), f"{unit} a year") if metric.startswith(("total", "outlay")) else (name, number, unit)


def as_subject(data: Summary, metric: str) -> str:
    """A metric's name, as it follows the word "the"."""
    name = described(data, metric)[0]
    return f"share of {name}" if metric.endswith("reliability") else name


def requirement_in_words(data: Summary, row: Summary) -> str:
    """Such as "at least 98% of months met in full". The row has the requirement's `text` and its `metric`."""
    required, metric = Requirement.of(row["text"]), row["metric"]
    name, style, unit = described(data, metric)
    bound = "at least" if required.sign > 0 else "at most"
    mark = f"{brief(100 * required.mark)}%" if style is percent else f"{brief(required.mark)} {unit}"
    if metric.endswith("reliability"):
        return f"{bound} {mark} of {'the ' if metric == 'drought_reliability' else ''}{name}"
    if is_total(metric):  # the mark is on the whole run, though the answer gives the metric by the year
        return f"{bound} {mark.removesuffix(' a year')} for the {name} over the whole run"
    return f"{bound} {mark} for the {name}"


def notes_on_totals(required: Sequence[Requirement], model: Model) -> list[str]:
    """`about_totals`, with each requirement in words."""
    data = {"months": model.months, "unit": model.unit_label, "currency": model.currency, "allow_shortage": 0}
    named = [one._replace(text=f"The requirement for the {described(data, one.metric)[0]}") for one in required]
    return about_totals(named, model.months)


def metric_axis(result: xr.Dataset, metric: str) -> tuple[float, str, str]:
    """For a plot: what a metric's values are multiplied by, its name, and their unit then."""
    attrs, months = result.attrs, result.sizes["time"]
    data = {"months": months, "unit": attrs["volume_unit"], "currency": attrs["currency"]}
    name, style, unit = described(data | {"allow_shortage": attrs.get("allowed_shortage", 0)}, metric)
    if style is percent:
        return 100, name, "%"
    return 12 / months if is_total(metric) else 1, name, unit
