"""A standard of reliability, which yield and stress hold a scenario to."""

from ...sim import InputError, Model


def reliability_metric(model: Model, measure: str, reliability: float) -> str:
    """Check a standard, and name the metric that it is about."""
    if measure not in ("time", "annual", "volumetric"):
        raise InputError(f"The measure of reliability must be time, annual or volumetric, not {measure!r}.")
    if not 0 < reliability <= 1:
        raise InputError(f"The reliability must be above 0 and at most 1, such as 0.95 for 95 %, not {reliability:g}.")
    if measure == "annual" and model.months - (model.year_start - model.calendar_month(0)) % 12 < 12:
        raise InputError("The run holds no whole water year, so it has no annual reliability. Lengthen it.")
    if measure == "volumetric" and model.allowed_shortage:
        raise InputError(
            "The volumetric measure counts every drop, so it allows no shortage. Use the time or the annual measure."
        )
    return f"{measure}_reliability"


def allowed_share(given: float | str) -> float:
    text = str(given).strip()
    try:
        share = float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        share = -1.0
    if not 0 <= share < 1:
        raise InputError(f"The shortage to allow is a share of demand below 100%, such as 15% or 0.15, not {given!r}.")
    return share
