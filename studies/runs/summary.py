"""A run as plain data. A result from an earlier release lacks some variables, and its summary those keys."""

import json

import numpy as np
import xarray as xr

from ...sim.internal import ROUND_OFF, Array
from ..answers.study import Summary, estimate
from ..answers.unit_words import unit_in_words
from ..statistics import durations, intervals
from ..statistics.stopping_rule import RELIABILITIES, Precision
from .risk import of_kept_months, one_in_twenty
from .water_levels import of_water_levels

_COUNTED = ("first_call", "first_surplus", "first_failure", "months_sustained", "months_to_fill")
_STARTS = ("initial_storage", "reservoir_initial_storage")
_MOST_NUMBERS = 5_000_000  # read to find the worst spell where the result does not hold it


def of_run(result: xr.Dataset) -> Summary:
    attrs, sampling = result.attrs, durations.sampling(result)
    independent, count = sampling == "independent", result.sizes["member"]
    failed = int(result.first_failure.notnull().sum())
    causes = _by(result, "total_shortage_by_cause")
    metrics = {
        str(name): _metric(str(name), values, independent)
        for name, values in result.data_vars.items()
        if values.dims[:1] == ("member",) and _is_summarized(str(name), values, attrs)
    }
    per_unit = attrs.get("price_factor", 1.0)
    has_bad_year = "worst_year" in result and sampling in ("independent", "dependent")
    return {
        **{name: attrs[name] for name in ("title", "policy", "seed", "currency", "effect")},
        "policy_in_words": attrs.get("policy_in_words"),
        "unit": attrs["volume_unit"],
        "unit_in_words": unit_in_words(attrs["volume_unit"]),
        "price_unit": attrs.get("price_unit", f"{attrs['currency']}/{attrs['volume_unit']}"),
        "price_factor": per_unit,
        "priced": bool(attrs["priced"]),
        "allow_shortage": attrs.get("allowed_shortage", 0.0),
        "start": str(result.time.values[0].astype("datetime64[M]")),
        "end": str(result.time.values[-1].astype("datetime64[M]")),
        "months": result.sizes["time"],
        "realizations": count,
        "first_realization": result.member.values[0],
        "sampling": sampling,
        "initial_storage": sum(result[name].values.sum() for name in result.data_vars if name in _STARTS),
        "failed_realizations": failed,
        "failure_probability": estimate(intervals.probability(failed, count, independent)),
        "metrics": metrics,
        "durations": {name: _duration(result, name) for name in durations.DURATIONS},
        "shortage_by_cause": causes,
        "main_cause": max(causes, key=causes.__getitem__) if any(causes.values()) else None,
        "worst_spell": _worst_spell(result),
        "mean_spell_months": _mean_spell(result),
        "worst_year_one_in_twenty": one_in_twenty(result.worst_year.values) if has_bad_year else None,
        "kept_months": of_kept_months(result, independent),
        **{name: _by(result, name) for name in ("years_by_depth", "years_by_stage") if name in result},
        **{name: _by(result, f"total_{name}") for name in ("bought", "source_used") if f"total_{name}" in result},
        **of_water_levels(result, independent),
        "sources_into": list(given(result, "into")),
        "min_storage_in_words": given(result, "min_storage"),
        "drought_in_words": given(result, "drought").get(""),
        "projects": result.project.values.tolist() if "project" in result.coords else [],
        "cost_per_volume_delivered": _unit_cost(metrics, per_unit),
        "relaxed": terms(attrs.get("relaxed", "")),
        "until": _until(result),
        "notes": json.loads(attrs["notes"]),
    }


def terms(text: str) -> list[str]:
    return [term.strip() for term in text.split(",") if term]


def future_name(result: xr.Dataset, realization: int) -> str | None:
    """Such as "a repeat of 2003-2022", where a future is a stretch of the record."""
    record = json.loads(result.attrs.get("assumptions", "{}")).get("first_years")
    if not record:
        return None
    count, first = record["years"], 1970 + (record["first_month"] + 11) // 12
    into = (int(result.time.values[0].astype("datetime64[M]").astype(int)) - record["first_month"]) % 12
    start, length = first + realization % count, -(-(into + result.sizes["time"]) // 12)
    past_end = start + length - (first + count)
    if past_end <= 0:
        return f"a repeat of {start}-{start + length - 1}" if length > 1 else f"a repeat of {start}"
    rest = f"{first}-{first + past_end - 1}" if past_end <= count else f"the record again from {first}"
    return f"a repeat of {start}-{first + count - 1} and then {rest}"


def given(result: xr.Dataset, key: str) -> dict[str, str]:
    """A key's value in words, by the name of each part to which the scenario gives it."""
    parts = json.loads(result.attrs.get("assumptions", "{}")).get("parts", [])
    return {part["name"]: part["terms"][key] for part in parts if key in part["terms"]}


def _is_summarized(name: str, values: xr.DataArray, attrs: dict[str, object]) -> bool:
    is_money = values.attrs.get("units") == attrs["currency"]
    plain = values.ndim == 1 or name in ("total_bought", "total_energy")
    return (
        plain and name not in _COUNTED and not name.startswith("worst_spell") and bool(attrs["priced"] or not is_money)
    )


def _by(result: xr.Dataset, name: str) -> Summary:
    """The mean over the realizations, for each label of a variable's other dimension."""
    return dict(zip(result[result[name].dims[1]].values, result[name].values.mean(axis=0), strict=True))


def _metric(name: str, variable: xr.DataArray, independent: bool) -> Summary:
    """Resilience and vulnerability exist only where there was a failure, so `count` says over how many."""
    values: Array = variable.values.reshape(len(variable), -1).sum(axis=1)
    values = values[~np.isnan(values)]
    if name in RELIABILITIES and len(values):
        found = intervals.reliability(values, independent)
    else:
        least = 0 if len(values) and values.min() >= 0 else -np.inf
        found = intervals.mean(values, independent, least, 1 if variable.attrs.get("units") == "1" else np.inf)
    spread = np.quantile(values, [0, 0.1, 0.5, 0.9, 1]) if len(values) else [np.nan] * 5
    return (
        estimate(found)
        | dict(zip(("min", "p10", "median", "p90", "max"), spread, strict=True))
        | {"count": len(values)}
    )


def _duration(result: xr.Dataset, name: str) -> Summary:
    """The value is the median. One that the runs did not reach is None, and is at least `longest`."""
    fit = durations.fit(result, name)
    started = len(fit.lengths)
    return estimate(fit.quantile(0.5)) | {
        "p10": fit.quantile(0.1)[0],
        "p90": fit.quantile(0.9)[0],
        "longest": fit.lengths[-1].round(9) if started else None,
        "started": started,
        "censored": started - int(result[name].notnull().sum()),
    }


def _worst_spell(result: xr.Dataset) -> Summary | None:
    """The unbroken run of short months that lacks the most water, in any realization."""
    if "worst_spell_shortage" in result:
        k, among = int(result.worst_spell_shortage.values.argmax()), result.sizes["member"]
        start, months, shortage, demand = (
            result[f"worst_spell_{name}"].values[k] for name in ("start", "months", "shortage", "demand")
        )
    elif among := min(result.sizes.get("realization", 0), max(_MOST_NUMBERS // result.sizes["time"], 1)):
        lacks, wants = (np.pad(result[name][:among].values, ((0, 0), (0, 1))) for name in ("shortage", "demand"))
        spells = np.flatnonzero(np.diff((lacks > ROUND_OFF * wants).ravel(), prepend=False)).reshape(-1, 2)
        first, end = max(spells, key=lambda spell: lacks.ravel()[slice(*spell)].sum(), default=(0, 0))
        (k, start), months = divmod(int(first), lacks.shape[1]), end - first
        shortage, demand = lacks.ravel()[first:end].sum(), wants.ravel()[first:end].sum()
    else:
        return None
    if not months:
        return None
    first_month, number = result.time.values[int(start)].astype("datetime64[M]"), int(result.member.values[k])
    dates = {"start": str(first_month), "end": str(first_month + np.timedelta64(int(months) - 1, "M"))}
    size = {"months": int(months), "shortage": shortage, "share": shortage / demand}
    size["cut_off"] = bool(start + months == result.sizes["time"])
    return dates | size | {"realization": number, "future": future_name(result, number), "among": among}


def _mean_spell(result: xr.Dataset) -> float:
    failed = 1 - result.time_reliability.values
    return failed.sum() / (np.nansum(failed * result.resilience.values) or np.nan)


def _unit_cost(metrics: Summary, per_unit: float) -> float | None:
    """What is paid out, in the price unit. The cost of shortage is left out, since nobody is paid it."""
    if "total_cost" not in metrics:
        return None
    paid = metrics["total_cost"]["value"] - metrics.get("total_shortage_cost", {"value": 0})["value"]
    delivered = metrics["total_demand"]["value"] - metrics["total_shortage"]["value"]
    return paid / delivered / per_unit if delivered > 0 else None


def _until(result: xr.Dataset) -> Summary | None:
    arguments = json.loads(result.attrs.get("arguments", "{}"))
    if "until" not in arguments:
        return None
    precision = Precision.of(arguments["until"], arguments["within"])
    reached = precision.reached(result[precision.source].values)
    return {"metric": precision.metric, "within": precision.within, "relative": precision.relative, "reached": reached}
