"""The whole way from a scenario's keys to its Model."""

import contextlib
import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...sim import InputError
from ...sim.internal import Model
from ..limits import MAX_AQUIFERS, MAX_SCHEDULED, MAX_SIZE
from ..problems import Findings, ScenarioError, Unusable
from ..schema.root import FORMAT_VERSION, Root
from ..schema.section import validate
from ..schema.values import number
from ..units import cf_name
from ..writing import to_yaml
from . import system
from .banks import Banks
from .context import Context, Files, Known
from .flows import Flows, build_flows, build_history, method_of, set_span
from .policy import policy_spec
from .series import is_constant
from .table import names_table, read_table

_SYSTEM = {
    "availability": ("availability", system.availability),
    "shared_limits": ("shared_limits", system.shared_limits),
    "blending": ("blending", system.blending),
    "outages": ("outages", system.outages),
    "stages": ("drought_stages", system.stages),
    "shortage_cost": ("shortage_cost", system.shortage_cost),
}


@dataclass(frozen=True, eq=False)
class Built:
    model: Model
    policy: str | dict[str, Any] | None
    flows: Flows
    context: Context


def build(data: Any, findings: Findings, files: Files, source: str) -> Built:
    """Raises ScenarioError with every problem that can be found."""
    context = Context(_validated(data, findings, files), findings, files)
    parts = Known()
    with findings.at():
        parts["method"] = method_of(context)
    with findings.at():
        set_span(context, parts.get("method", "record"))
    with findings.at():
        parts["flows"] = build_flows(context, parts["method"])
    with findings.at():
        parts["history"] = build_history(context)
    with findings.at():
        parts["policy"] = policy_spec(context)
    with findings.at():
        _check_schedules(context)
        parts["banks"] = Banks(context)
    for term, (key, read) in _SYSTEM.items():
        with findings.at(key):
            parts[term] = read(context, parts["banks"])
    with findings.at():
        _check_together(context, parts["banks"], parts["flows"])
    if findings.errors:
        raise ScenarioError(findings.errors)
    return Built(_model(context, parts, source), parts["policy"], parts["flows"], context)


def _validated(data: Any, findings: Findings, files: Files) -> Root:
    with findings.at():
        if not isinstance(data, dict):
            raise InputError(
                "this is not a scenario, which is YAML with the keys aquifers, supply and demand. "
                "Write one with `aquibank init`"
            )
        # A newer format may have any keys, so nothing else can be said of it.
        if _is_newer(version := data.get("format_version")):
            message = f"this aquibank reads format version {FORMAT_VERSION}, not {number(version):g}. Upgrade aquibank"
            raise InputError(message, ("format_version",))
        if names_table(data.get("aquifers")):
            try:
                data = findings.origin.data = data | {"aquifers": read_table(data["aquifers"], findings, files)}
            except Unusable:
                refused = Findings(findings.origin)
                root = validate(Root, data, refused)
                findings.errors += [problem for problem in refused.errors if problem.key[:1] != ("aquifers",)]
                return root
        if isinstance(aquifers := data.get("aquifers"), list) and len(aquifers) > MAX_AQUIFERS:
            message = f"{len(aquifers):,} are past the limit of {MAX_AQUIFERS:,}. Lump some together"
            raise InputError(message, ("aquifers",))
        return validate(Root, data, findings)
    raise ScenarioError(findings.errors)


def _is_newer(version: Any) -> bool:
    try:
        return number(version) > FORMAT_VERSION
    except InputError:
        return False


def _check_schedules(context: Context) -> None:
    count = 0
    for section in (
        *context.root.aquifers,
        *vars(context.root).get("events", ()),
        *vars(context.root).get("shared_limits", ()),
    ):
        for name in section.given("max_pumping", "max_recharge"):
            with contextlib.suppress(InputError, Unusable):
                count += not is_constant(context, getattr(section, name))
    if count * context.span.get("months", 0) > MAX_SCHEDULED:
        raise InputError(
            f"{count:,} limits differ from month to month, which over this run is past the limit of "
            f"{MAX_SCHEDULED:,} values. Give them as a volume a month, or shorten the run",
            ("aquifers",),
        )


def _check_together(context: Context, banks: Banks, flows: Flows) -> None:
    findings, root = context.findings, context.root
    supply, demand = flows.normal_supply.sum(), flows.normal_demand.sum()
    for i, terms in enumerate(banks.terms):
        if terms.get("availability_by_supply") and not supply:
            message = "the normal supply is zero, so there is no share of it. Remove this"
            findings.refuse(("aquifers", i, "availability", "by_supply"), message)
    rates = {("aquifers", i): terms["price_escalation"] for i, terms in enumerate(banks.terms)}
    for key, rate in (rates | {(): root.price_escalation}).items():
        if rate and math.log1p(rate) * (context.months // 12) > math.log(MAX_SIZE):
            message = f"over the run this multiplies prices by more than {MAX_SIZE:g}. Lower it"
            findings.refuse((*key, "price_escalation"), message)
    if supply and demand and not 0.01 < supply / demand < 100:
        sizes = f"The supply averages {supply:,.4g} {context.unit} a year, and the demand {demand:,.4g}"
        more, times = ("supply", supply / demand) if supply > demand else ("demand", demand / supply)
        findings.warn(("supply",), f"{sizes}: the {more} is {times:,.0f} times the other. Check their units")
    if not root.given("unit"):
        findings.note((), f"There is no `unit`, so bare volumes and the results are in {root.unit}")


def keys_of(root: Root) -> dict[str, Any]:
    """The keys that were given, with every short form written out."""
    return root.model_dump(exclude_unset=True)


def _model(context: Context, parts: Known, source: str) -> Model:
    root, flows, findings = context.root, parts["flows"], context.findings
    given = keys_of(root)
    resolved = {name: getattr(root, name) for name in ("format_version", "unit", "year_start", "discount_rate")} | {
        "price_unit": context.price_unit.name,
        "start": context.date(0),
        "months": context.months,
        "ensemble": {"realizations": flows.realizations, "seed": root.ensemble.seed} | given.get("ensemble", {}),
    }
    return Model(
        aquifers=parts["banks"].aquifers(),
        hydrology=flows.futures,
        start=np.datetime64(context.start, "M"),
        months=context.months,
        unit=cf_name(context.unit),
        unit_label=context.unit.name,
        currency=context.price_unit.currency or "",
        year_start=root.year_start,
        discount_rate=root.discount_rate,
        price_escalation=root.price_escalation,
        events=tuple(parts["banks"].events),
        normal_supply=flows.normal_supply,
        history=parts["history"][0],
        history_start=parts["history"][1],
        name=root.name or "",
        notes=tuple(dict.fromkeys(findings.notes + findings.warnings)),
        provenance={
            "scenario": to_yaml(
                {key: (given | resolved)[key] for key in root.vocabulary() if key in given or key in resolved}
            ),
            "scenario_source": source,
            "input_checksums": json.dumps(context.files.checksums),
        },
        **{term: parts[term] for term in _SYSTEM},
    )
