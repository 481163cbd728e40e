"""A metric as an answer names it."""

from .failures import failure, met
from .number_formats import Style, number, percent, yearly
from .study import Summary, beyond


def described(data: Summary, metric: str) -> tuple[str, Style, str]:
    """A metric's name, its style and its unit."""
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
