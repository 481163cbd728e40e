"""A result's answer as plain data, ready for JSON: what is unknown is None, never NaN."""

import json
from typing import Any

import numpy as np
import xarray as xr

from ..sim import InputError
from ..sim.internal import Array
from . import survival_curves as durations
from .statistics import intervals
from .statistics.stopping_rule import RELIABILITIES, Precision

Summary = dict[str, Any]

_SHARES = ("resilience", "vulnerability")
_VOLUMES = ("total_shortage", "peak_stranded", "final_storage", "shortage_bound")
_COSTS = ("total_cost", "present_cost", "total_shortage_cost", "cost_bound")


def summary(result: xr.Dataset) -> Summary:
    """Summarize a run or a study. An estimate is {"value", "low", "high"}, with the ends of its 95 % interval.

    `metrics` holds each mean with its spread, and `durations` each Kaplan-Meier median with the count censored.
    A study adds its own keys to those of the run that it holds.
    """
    if result.attrs.get("kind") not in _STUDIES or "member" not in result.sizes:
        raise InputError("This is not the result of a run, or of compare, firm_yield, stress or survival.")
    attrs, sampling = result.attrs, durations.sampling(result)
    independent = sampling == "independent"
    failed = int(result.first_failure.notnull().sum())
    causes = dict(zip(result.cause.values, result.total_shortage_by_cause.values.mean(axis=0), strict=True))
    names = (*RELIABILITIES, *_SHARES, *_VOLUMES, *(_COSTS if attrs["priced"] else ()))
    data = {
        "kind": attrs["kind"],
        **_STUDIES[attrs["kind"]](result),
        **{name: attrs[name] for name in ("title", "policy", "seed", "currency", "effect")},
        "unit": attrs["volume_unit"],
        "priced": bool(attrs["priced"]),
        "start": str(result.time.values[0].astype("datetime64[M]")),
        "end": str(result.time.values[-1].astype("datetime64[M]")),
        "months": result.sizes["time"],
        "realizations": result.sizes["member"],
        "first_realization": result.member.values[0],
        "sampling": sampling,
        "initial_storage": result.initial_storage.values.sum(),
        "failed_realizations": failed,
        "failure_probability": _estimate(intervals.probability(failed, result.sizes["member"], independent)),
        "metrics": {name: _metric(name, result[name].values, independent) for name in names if name in result},
        "durations": {name: _duration(result, name) for name in durations.DURATIONS},
        "shortage_by_cause": causes,
        "main_cause": max(causes, key=causes.__getitem__) if failed else None,
        "relaxed": _terms(attrs.get("relaxed", "")),
        "until": _until(result),
        "notes": json.loads(attrs["notes"]),
    }
    return _plain(data)


def _estimate(values: Array) -> Summary:
    return dict(zip(intervals.ESTIMATE, values, strict=True))


def _metric(name: str, values: Array, independent: bool) -> Summary:
    """Resilience and vulnerability exist only where there was a failure, so `count` says over how many."""
    values = values[~np.isnan(values)]
    if name in RELIABILITIES and len(values):
        estimate = intervals.reliability(values, independent)
    else:
        estimate = intervals.mean(values, independent, 0, 1 if name in _SHARES else np.inf)
    spread = np.quantile(values, [0, 0.1, 0.5, 0.9, 1]) if len(values) else [np.nan] * 5
    quantiles = dict(zip(("min", "p10", "median", "p90", "max"), spread, strict=True))
    return _estimate(estimate) | quantiles | {"count": len(values)}


def _duration(result: xr.Dataset, name: str) -> Summary:
    """The value is the median. One that the runs did not reach is None, and is at least `longest`."""
    fit = durations.fit(result, name)
    started = len(fit.lengths)
    return _estimate(fit.quantile(0.5)) | {
        "p10": fit.quantile(0.1)[0],
        "p90": fit.quantile(0.9)[0],
        "longest": fit.lengths[-1].round(9) if started else None,
        "started": started,
        "censored": started - int(result[name].notnull().sum()),
    }


def _until(result: xr.Dataset) -> Summary | None:
    arguments = json.loads(result.attrs.get("arguments", "{}"))
    if "until" not in arguments:
        return None
    precision = Precision.of(arguments["until"], arguments["within"])
    reached = precision.reached(result[precision.source].values)
    return {"metric": precision.metric, "within": precision.within, "relative": precision.relative, "reached": reached}


def _compare(result: xr.Dataset) -> Summary:
    costs = ("cost",) if result.attrs["priced"] else ()
    rows = [
        {
            "policy": name,
            **{key: _estimate(result[f"policy_{key}"].values[i]) for key in ("shortage", *costs, *RELIABILITIES)},
            **{f"{key}_over_best": _estimate(result[f"{key}_difference"].values[i, 0]) for key in ("shortage", *costs)},
            "gap": _estimate(result.gap.values[i]) if "gap" in result else None,
            "pareto": bool(result.pareto.values[i]),
            "verdict": result.verdict.values[i],
        }
        for i, name in enumerate(result.policy.values)
    ]
    bound = None
    if "bound" in result:
        extent = {"realizations": result.attrs["bound_realizations"], "relaxed": _terms(result.attrs["bound_relaxed"])}
        bound = _estimate(result.bound.values) | extent
    return {name: result.attrs[name] for name in ("objective", "scenario_policy")} | {"policies": rows, "bound": bound}


def _yield(result: xr.Dataset) -> Summary:
    attrs = result.attrs
    critical = {key: attrs.get(f"critical_{key}") for key in ("start", "end", "realization")}
    points = zip(result.level.values, result.curve_reliability.values, strict=True)
    return {
        **{name: result[name].item() for name in ("yield", "yield_low", "yield_high", "scenario_demand")},
        "reliability": attrs["reliability"],
        "measure": attrs["measure"],
        "critical_drought": critical if critical["start"] else None,
        "curve": [{"demand": level, "reliability": _estimate(estimate)} for level, estimate in points],
    }


def _stress(result: xr.Dataset) -> Summary:
    layers = ("reliability", "shortage", *(("cost",) if result.attrs["priced"] else ()))
    grid = [
        [
            {"x": x, "y": y, "meets": bool(result.meets.values[row, column])}
            | {name: _estimate(result[f"grid_{name}"].values[row, column]) for name in layers}
            for column, x in enumerate(result.x.values)
        ]
        for row, y in enumerate(result.y.values)
    ]
    gains = ("shortage_avoided", "reliability_gained", "shortage_over_best")
    upgrades = [
        {key: result[f"upgrade_{key}"].values[i] for key in ("aquifer", "term", "amount")}
        | {key: _estimate(result[key].values[i]) for key in gains}
        for i in range(result.sizes.get("upgrade", 0))
    ]
    settings = {name: result.attrs[name] for name in ("x_input", "y_input", "reliability", "measure", "baseline")}
    settings["drought_start"] = result.attrs.get("drought_start")
    return settings | {"grid": grid, "threshold": result.threshold.values.tolist(), "upgrades": upgrades}


def _survival(result: xr.Dataset) -> Summary:
    return {name: list(map(_estimate, result[name].values)) for name in ("survival", "survival_from_call")}


_STUDIES = {"run": lambda result: {}, "compare": _compare, "yield": _yield, "stress": _stress, "survival": _survival}


def _terms(text: str) -> list[str]:
    return [term.strip() for term in text.split(",") if term]


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not np.isfinite(value) else value
