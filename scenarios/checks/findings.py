"""What was understood of a scenario, without running it."""

import json
import os
from math import inf
from typing import Any

import numpy as np

from ... import policies
from ...policies.internal import Priority, in_words
from ...sim import InputError
from ...sim.internal import Account, Array, check_run, first_months, interpreted, nameplate
from ..assembly.model import Built
from ..assembly.series import Record, source_of
from ..problems import Key, Problem, ScenarioError
from ..readers.to_monthly import month_text
from ..scenario import Scenario, load
from ..schema.series import Series
from .plausibility import suspects

_SIZES = ("capacity", "initial_storage", "max_pumping", "max_recharge")
_USUAL = ("name", "description", "recovery", *_SIZES)
_SYSTEM = ("availability", "shared_limits", "blending", "events", "outages", "drought_stages", "shortage_cost")


def check(source: str | os.PathLike[str] | Scenario) -> dict[str, Any]:
    """Read a scenario and say what it means, as data fit for JSON. Bad input is reported, not raised.

    Args:
        source: The path of a scenario file, a bundled name, the text of a scenario, or a Scenario.

    Returns:
        The findings, as a dict.

        `valid`, `errors`, `warnings` and `notes` are always there. Each error has `file`, `line`, `key` and `message`,
        and all four as `text`. `understood` has every part of the system, with each of its terms in words. Volumes are
        in `unit`, and rates are per month.

    Examples:
        >>> from aquibank import scenarios
        >>> found = scenarios.check("paper-example-1")
        >>> found["valid"], found["errors"], found["unit"]
        (True, [], 'kaf')
    """
    try:
        scenario = load(source)
    except InputError as error:
        return _verdict(_problems(error), [], [])
    built = scenario._built
    model, context, policy, errors, remarks = built.model, built.context, policies.create(built.policy), [], []
    ending, has_run_out = [], model.uncovered is not None and model.uncovered.month <= 0
    if model.uncovered and not has_run_out:  # a forecast may be shorter than the run, and still serve an outlook
        ending, model = [model.uncovered.problem], first_months(model, model.uncovered.month)
    try:
        remarks = [note for note in check_run(model, policy, scenario.ensemble.realizations) if note not in model.notes]
    except InputError as error:
        errors = _problems(error if has_run_out else scenario.locate(error))
    sample = range(min(max(scenario.ensemble.realizations, 2), max(2, 1_000_000 // context.months)))
    with interpreted():
        traces = model.traces(scenario.ensemble.seed, sample)
    supply, demand, count = traces.supply, traces.demand, scenario.ensemble.realizations
    understood = json.loads(model.provenance["assumptions"])
    sources = [
        {"name": source.name}
        | _flow(built, ("sources", j, "supply"), context.root.sources[j].supply, sample[:, :count])
        for j, (source, sample) in enumerate(zip(model.sources, traces.sources, strict=True))
    ]
    suspect = [] if has_run_out else suspects(built, traces)  # a series that has run out is no zero
    doubts = [str(context.findings.origin.problem(*found)) for found in suspect]
    if isinstance(policy, Priority):  # its remarks are of what the order leaves out
        doubts, remarks = doubts + remarks, []
    aquifers: list[dict[str, Any]] = [
        {"name": aquifer.name, **{size: _size(aquifer, size) for size in _SIZES}}
        | {
            "recovery": aquifer.recovery,
            "terms": [key for key in given.given(*given.vocabulary()) if key not in _USUAL],
        }
        for aquifer, given in zip(model.aquifers, context.root.aquifers, strict=True)
    ]
    return _verdict(errors, context.findings.warnings + ending + doubts, context.findings.notes + remarks) | {
        "name": model.name,
        "unit": model.unit_label,
        "price_unit": context.price_unit.name,
        "start": context.date(model.elapsed),
        "end": context.date(context.months - 1),
        "months": built.model.months,
        "today": context.keys.get("today"),
        "year_start": model.year_start,
        "ensemble": scenario.ensemble._asdict(),
        "policy": policy.name,
        "policy_in_words": in_words(policy, model),
        "supply": _flow(built, ("supply",), context.root.supply, supply[:, :count]),
        "demand": _flow(built, ("demand",), context.root.demand, demand[:, :count]),
        "sources": sources,
        "drought": _drought(built),
        "other_series": {
            context.findings.origin.problem(key, "").name: _record(record)
            for key, record in context.records.items()
            if record.read and key[0] not in ("supply", "sources", "demand", "indicators")
        },
        "aquifers": aquifers,
        "reservoirs": [
            {"name": reservoir.name, "capacity": reservoir.capacity, "initial_storage": reservoir.initial_storage}
            for reservoir in model.reservoirs
        ],
        "purchases": [{"name": purchase.name} for purchase in model.purchases],
        "understood": understood["parts"],
        "events": understood["events"],
        "totals": {size: sum(aquifer[size] for aquifer in aquifers) for size in _SIZES},
        "terms": context.root.given(*_SYSTEM, "price_escalation"),
    }


def _problems(error: InputError) -> list[Problem]:
    return error.problems if isinstance(error, ScenarioError) else [Problem(str(error))]


def _verdict(errors: list[Problem], warnings: list[str], notes: list[str]) -> dict[str, Any]:
    return {
        "valid": not errors,
        "errors": [
            {"file": e.file, "line": e.line, "key": e.name or None, "message": e.message, "text": str(e)}
            for e in errors
        ],
        "warnings": list(dict.fromkeys(warnings)),
        "notes": list(dict.fromkeys(notes)),
    }


def _size(account: Account, key: str) -> float:
    size = nameplate(getattr(account, key))
    return account.capacity if size == inf else size


def _flow(built: Built, key: Key, series: Series | None, sample: Array) -> dict[str, Any]:
    context = built.context
    record = context.records.get(key)
    return {
        "source": source_of(context, series, key) if series else "sources",
        "record": record and _record(record),
        "mean_per_year": 12 * float(sample.mean()),
        "lowest_month": float(sample.min()),
        "highest_month": float(sample.max()),
        "realizations_sampled": sample.shape[1],
    }


def _record(record: Record) -> dict[str, Any]:
    read = record.read
    filled = [int(month.astype(np.int64)) for month in read.filled] if read else []
    # With `each_day`, the record's values are no longer those of its file.
    given = read.values[record.start - int(read.start.astype(np.int64)) :] if read else record.values
    return {
        "file": record.file,
        **{name: read and getattr(read, name) for name in ("sheet", "column", "unit", "step")},
        "start": month_text(record.start),
        "end": month_text(record.end - 1),
        "months": len(record.values),
        "traces": record.values.shape[1],
        "gaps_filled": [month_text(month) for month in filled if record.start <= month < record.end],
        "mean_per_year": 12 * float(given[: len(record.values)].mean()),
    }


def _drought(built: Built) -> dict[str, Any] | None:
    context = built.context
    if (drought := context.root.drought) is None:
        return None
    return {
        "start": context.date(context.month(drought.start)),
        "months": context.numbers["drought", "months"],
        "depth": drought.depth,
        "replayed": bool(drought.driest_years or drought.replay_years),
        "times": drought.times,
    }
