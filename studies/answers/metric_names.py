"""A metric as an answer names it."""

from .failures import failure, met
from .number_formats import Style, number, percent, yearly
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
        "vulnerability": f"peak of a typical shortage{beyond(data)}",
    }
    name, money = names.get(metric, metric.replace("_", " ")), metric.endswith(("cost", "outlay"))
    if metric.endswith("ility") or metric in ("worst_month", "worst_year"):
        return name, percent, ""
    unit = data["currency"] if money else "months" if metric.endswith("months") else data["unit"]
    return (name, yearly(data), f"{unit} a year") if metric.startswith(("total", "outlay")) else (name, number, unit)
