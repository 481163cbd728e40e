"""The whole way from a scenario's keys to its Model."""

import contextlib
import math
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ... import policies
from ...sim import InputError
from ...sim.internal import Array, Model, Source
from ..documents.extends import Tools, extended
from ..limits import MAX_AQUIFERS, MAX_OTHERS, MAX_SCHEDULED, MAX_SIZE
from ..problems import Findings, ScenarioError, Unusable
from ..readers.options import Remark
from ..schema.root import FORMAT_VERSION, Root
from ..schema.section import validate, with_checked
from ..schema.series import Series
from ..schema.values import number
from ..units import cf_name
from . import stages, system
from .accounts import Accounts
from .aquifer_table import names_table, read_table
from .cells import read_cells
from .context import Context, Files, Known, Quantities
from .events import read_events
from .flows import Flows, build_flows, build_history
from .observations import observations
from .policy import meet_model, policy_spec
from .projections import pace_weights
from .provenance import Provenance
from .series import is_constant
from .signals import declared_signals
from .span import DEMAND, method_of, set_span
from .today import as_of_today

BUNDLED = Path(__file__).parents[1] / "bundled"
_MOST = {
    "aquifers": MAX_AQUIFERS,
    **dict.fromkeys(("reservoirs", "purchases", "sources", "capital_costs", "indicators"), MAX_OTHERS),
}
_SYSTEM = {
    "sources": ("sources", system.sources),
    "capital_costs": ("capital_costs", system.capital_costs),
    "availability": ("availability", system.availability),
    "shared_limits": ("shared_limits", system.shared_limits),
    "blending": ("blending", system.blending),
    "outages": ("outages", system.outages),
    "stage_trigger": ("drought_stages", stages.stage_trigger),
    "stages": ("drought_stages", stages.stages),
    "shortage_cost": ("shortage_cost", system.shortage_cost),
}


@dataclass(frozen=True, eq=False)
class Built:
    model: Model
    policy: str | dict[str, Any] | None
    flows: Flows
    context: Context


def build(data: Any, findings: Findings, files: Files, source: str, earlier: Context | None = None) -> Built:
    """Raises ScenarioError with every problem that can be found. What is as it was in `earlier` is not made again."""
    root = _validated(data, findings, files, earlier)
    context = Context(root, findings, files, parts=dict(earlier.parts) if earlier else {})
    parts = Known()
    with findings.at():
        _check_parts(context)
    with findings.at():
        context.signals = declared_signals(context)
    with findings.at():
        context.cells = read_cells(context)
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
        parts["created policy"] = policies.create(parts["policy"])  # it knows the names and their options
    with findings.at():
        _check_schedules(context)
        parts["banks"] = Accounts(context)
        with findings.at("events"):
            parts["events"] = read_events(context, parts["banks"])
        parts["banks"].read_well_curves()
    for term, (key, read) in _SYSTEM.items():
        with findings.at(key):
            parts[term] = read(context, parts["banks"])
    with findings.at():
        parts["observations"] = observations(context, parts["banks"])
    with findings.at():
        _check_together(context, parts["banks"], parts["flows"], parts.get("sources", ()))
    if not findings.errors:
        model = whole = _model(context, parts)
        with findings.at():
            meet_model(context, parts["policy"], parts["created policy"], whole)
        with findings.at():
            if context.root.today:
                model = as_of_today(context, whole, parts["banks"], parts["flows"])
    if findings.errors:
        raise ScenarioError(findings.errors)
    notes = tuple(dict.fromkeys(n for n in findings.notes + findings.warnings if not isinstance(n, Remark)))
    provenance = Provenance(context, whole, parts["banks"], parts["flows"], source)
    return Built(replace(model, notes=notes, provenance=provenance), parts["policy"], parts["flows"], context)


def _check_parts(context: Context) -> None:
    root, refuse = context.root, context.findings.refuse
    if len(supplies := root.given("supply", "sources")) > 1:
        refuse(("sources",), "there is a `supply` too. Keep `sources`, and list that supply among them with a name")
    elif not supplies:
        refuse(("supply",), "this key is missing. Add it, or `sources` for several supplies")
    elif not (root.supply or root.sources):
        refuse(("sources",), "the list is empty. Add an item")
    if not (root.aquifers or root.reservoirs or root.purchases):
        problem = "the list is empty. Add an item" if root.given("aquifers") else "this key is missing. Add it"
        refuse(("aquifers",), f"{problem}, or give `reservoirs`")
    if not supplies or not (root.supply or root.sources):
        del vars(root)["supply"]  # as if it had been refused, so that nothing is made of its absence


def _validated(data: Any, findings: Findings, files: Files, earlier: Context | None) -> Root:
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
        findings.origin.data = data

        def with_table(document: Findings, folder: Path) -> Any:
            keys = document.origin.data
            if names_table(keys.get("aquifers")):
                keys = keys | {"aquifers": read_table(keys["aquifers"], document, replace(files, folder=folder))}
            return keys

        own = tuple(os.path.realpath(path) for path in files.checksums)[:1]
        extended(findings, files.folder, Tools(BUNDLED, files.checksums, with_table), own)
        if names_table((data := findings.origin.data).get("aquifers")):
            try:
                data = findings.origin.data = with_table(findings, files.folder)
            except Unusable:
                refused = Findings(findings.origin)
                root = validate(Root, data, refused)
                findings.errors += [problem for problem in refused.errors if problem.key[:1] != ("aquifers",)]
                return root
        for key, most in _MOST.items():
            if isinstance(listed := data.get(key), list) and len(listed) > most:
                raise InputError(f"{len(listed):,} are past the limit of {most:,}. Lump some together", (key,))
        return validate(Root, with_checked(data, earlier.keys, earlier.root) if earlier else data, findings)
    raise ScenarioError(findings.errors)


def _is_newer(version: Any) -> bool:
    try:
        return number(version) > FORMAT_VERSION
    except InputError:
        return False


def _check_schedules(context: Context) -> None:
    count = 0
    for key in ("aquifers", "reservoirs", "purchases", "events", "shared_limits"):
        for section in vars(context.root).get(key, ()):
            for series in (value for value in vars(section).values() if isinstance(value, Series)):
                with contextlib.suppress(InputError, Unusable):
                    count += not is_constant(context, series)
    if count * context.span.get("months", 0) > MAX_SCHEDULED:
        raise InputError(
            f"{count:,} limits differ from month to month, which over this run is past the limit of "
            f"{MAX_SCHEDULED:,} values. Give them as a volume a month, or shorten the run",
            ("aquifers",),
        )


def _check_together(context: Context, banks: Accounts, flows: Flows, sources: tuple[Source, ...]) -> None:
    findings, root = context.findings, context.root
    supply, demand = flows.normal_supply.sum(), flows.normal_demand.sum()
    for i, terms in enumerate(banks.terms):
        if terms.get("availability_by_supply") and not supply:
            message = "the normal supply is zero, so there is no share of it. Remove this"
            findings.refuse(("aquifers", i, "availability", "by_supply"), message)
    for j, source in enumerate(sources):
        stores = [banks.terms[row] for row in source.into]
        is_small = sum(banks.largest[row] for row in source.into) < flows.normal_demand.max()
        if stores and is_small and flows.normals["sources", j, "supply"].max() > sum(one["capacity"] for one in stores):
            findings.warn(
                ("sources", j, "into"),
                "A store takes in only what fits before the month's release, so these pass less than a month's demand. "
                "If the water flows through to the users, remove `into`",
            )
    rates = {("aquifers", i): banks.terms[i]["price_escalation"] for i in banks.of_kind("aquifer")}
    for key, rate in (rates | {(): root.price_escalation}).items():
        if rate and math.log1p(rate) * (context.months // 12) > math.log(MAX_SIZE):
            message = f"over the run this multiplies prices by more than {MAX_SIZE:g}. Lower it"
            findings.refuse((*key, "price_escalation"), message)
    if supply and demand and not 0.01 < supply / demand < 100:
        sizes = f"The supply averages {supply:,.4g} {context.unit} a year, and the demand {demand:,.4g}"
        more, times = ("supply", supply / demand) if supply > demand else ("demand", demand / supply)
        findings.warn(
            ("sources" if root.sources else "supply",),
            f"{sizes}: the {more} is {times:,.0f} times the other. Check their units",
        )
    if not root.given("unit"):
        findings.note((), f"There is no `unit`, so bare volumes and the results are in {root.unit}")


def _normal_direct(sources: tuple[Source, ...], flows: Flows) -> Array | None:
    normals = [flows.normals["sources", j, "supply"] for j, source in enumerate(sources) if not source.into]
    return None if len(normals) == len(sources) else sum(normals, np.zeros(12))


def _model(context: Context, parts: Known) -> Model:
    root, flows = context.root, parts["flows"]
    return Model(
        aquifers=parts["banks"].built("aquifer"),
        reservoirs=parts["banks"].built("reservoir"),
        purchases=parts["banks"].built("purchase"),
        hydrology=flows.futures,
        start=np.datetime64(context.start, "M"),
        months=context.months,
        unit=cf_name(context.unit),
        unit_label=context.unit.name,
        cubic_metres=context.unit.size,
        length_unit=context.length_unit,
        currency=context.price_unit.currency or "",
        year_start=root.year_start,
        discount_rate=root.discount_rate,
        price_escalation=root.price_escalation,
        signals=context.signals or (),
        events=parts["events"],
        drought=flows.drought,
        normal_supply=flows.normal_supply,
        normal_direct=_normal_direct(parts["sources"], flows),
        normal_demand=flows.normal_demand,
        pace_weights=pace_weights(context, flows.normals[DEMAND]),
        history=parts["history"][0],
        history_start=parts["history"][1],
        observations=parts["observations"],
        read=Quantities(
            context.unit.name, context.price_unit.name, context.length_unit, tuple((context.cells or {}).items())
        ),
        name=root.name or "",
        **{term: parts[term] for term in _SYSTEM},
    )
