"""Every variable of a run's result, but for those that a term declares. Each is read from the Recorder."""

from functools import lru_cache
from operator import attrgetter
from typing import Any

import numpy as np

from ..arrays import Array, ratio, total
from ..model import Model
from ..terms import Term, terms_for
from .metrics import DEPTHS
from .shortage_causes import causes_of
from .variable import Variable, metric, monthly


def _flow(meaning: str, name: str, along: str | None = None) -> Variable:
    return monthly("volume", meaning, attrgetter(f"block.{name}"), along, summed=True)


def _cost(meaning: str, along: str) -> Variable:
    def read(run: Any) -> Array:
        block = run.block
        return block.value("recharge_cost") * block.put + block.use_cost * block.taken + block.charges

    return monthly("money", meaning, read, along, summed=True, when=attrgetter("priced"))


def _tally(unit: Any, meaning: str, name: str, **more: Any) -> Variable:
    return metric(unit, meaning, lambda run: run.tally[name], **more)


def _is_agency(model: Model) -> object:
    return model.has_surface or model.sources


_OF_BLOCK = {
    "storage": monthly("volume", "recoverable water in storage at the month's end", lambda r: r.block.held, "aquifer"),
    "recharge": _flow("gross recharge", "put", "aquifer"),
    "withdrawal": _flow("water that arrived from the aquifer", "taken", "aquifer"),
    "loss": _flow("water lost on recharge, in storage or by forfeit", "lost", "aquifer"),
    "availability": monthly("1", "availability", lambda run: run.block.availability, "aquifer"),
    "reservoir_storage": monthly("volume", "storage at the month's end", lambda run: run.block.held, "reservoir"),
    "fill": _flow("water put into the reservoir", "put", "reservoir"),
    "release": _flow("water taken from the reservoir", "taken", "reservoir"),
    "reservoir_loss": _flow("water that evaporated, expired or was lost", "lost", "reservoir"),
    "bought": _flow("water bought", "taken", "purchase"),
    "supply": _flow("surface supply", "supply"),
    "demand": _flow("demand", "demand"),
    "delivered": _flow("water delivered", "delivered"),
    "shortage": _flow("demand not met", "shortage"),
    "unused": _flow("water neither delivered nor stored", "unused"),
    "cost": monthly("money", "cost of water, fees and shortage", lambda run: run.block.cost, summed=True),
    "aquifer_cost": _cost("cost of the aquifer's recharge, withdrawal and fees", "aquifer"),
    "purchase_cost": _cost("cost of the water bought", "purchase"),
    "stranded": monthly(
        "volume",
        "takeable water left in storage at the end of a month with a shortage",
        attrgetter("stranded"),
        sparse=True,
    ),
    "shortage_by_cause": monthly(
        "volume", "shortage by cause", attrgetter("causes"), "cause", summed=True, sparse=True
    ),
}
_OF_RUN = {
    "time_reliability": metric(
        "1", "share of months that do not fail", lambda run: 1 - run.tally["failed"] / run.model.months
    ),
    "annual_reliability": metric(
        "1", "share of whole water years that do not fail", lambda run: 1 - run.tally["failed_years"] / run.tally.years
    ),
    "volumetric_reliability": metric(
        "1", "share of demand delivered", lambda run: 1 - ratio(run.tally["shortage"], run.tally["demand"])
    ),
    "drought_reliability": metric(
        "1",
        "share of the drought's months that do not fail",
        lambda run: 1 - run.tally["failed_in_drought"] / run.model.drought.sum(),
        when=lambda model: model.drought is not None and model.drought.any(),
    ),
    "resilience": metric(
        "1", "events per failed month", lambda run: ratio(run.tally["events"], run.tally["failed"], np.nan)
    ),
    "vulnerability": metric(
        "1",
        "mean over events of the worst month's shortage as a share of its demand",
        lambda run: ratio(run.tally["depths"], run.tally["events"], np.nan),
    ),
    "total_shortage": _tally("volume", "total shortage", "shortage"),
    "total_demand": _tally("volume", "total demand", "demand"),
    "total_cost": _tally("money", "total cost", "cost"),
    "present_cost": _tally("money", "present value of the total cost", "present_cost"),
    "total_unused": _tally("volume", "total water neither delivered nor stored", "unused", when=_is_agency),
    "total_bought": metric("volume", "total bought", attrgetter("bought"), "purchase"),
    "first_call": _tally("month", "months from the start to the first call on the banks", "first_call"),
    "first_surplus": _tally("month", "months from the start to the first surplus", "first_surplus"),
    "first_failure": _tally("month", "months from the start to the first failure", "first_failure"),
    "months_sustained": _tally("month", "months from the first call to the first failure", "sustained"),
    "months_to_fill": _tally("month", "months from the first surplus until every aquifer is full", "to_fill"),
    "worst_month": _tally("1", "the worst month's shortage as a share of its demand", "worst_month"),
    "worst_year": _tally("1", "the worst whole water year's shortage as a share of its demand", "worst_year"),
    "worst_spell_start": _tally("month", "months from the start to the spell with the most shortage", "worst_start"),
    "worst_spell_months": _tally("month", "length of the spell with the most shortage", "worst_months"),
    "worst_spell_shortage": _tally("volume", "shortage of the spell with the most", "worst_shortage"),
    "worst_spell_demand": _tally("volume", "demand in the spell with the most shortage", "worst_demand"),
    "years_by_depth": metric(
        "1",
        "share of whole water years at this depth of shortage",
        lambda r: r.tally.by_depth / r.tally.years,
        "shortage_depth",
    ),
    "final_storage": metric("volume", "total storage at the end", lambda run: total(run.block.held)),
    "final_takeable": metric(
        "volume",
        "storage above the minimum at the end",
        lambda run: total(np.maximum(run.block.held - run.block.nameplates.min_storage, 0)),
    ),
    "peak_stranded": _tally("volume", "most takeable water left at the end of any month with a shortage", "stranded"),
    "peak_stranded_by_limits": _tally(
        "volume", "most takeable water left at the end of a month in which limits caused a shortage", "held_back"
    ),
    "total_shortage_by_cause": metric("volume", "total shortage by cause", lambda run: run.tally.by_cause, "cause"),
}
# A policy gives these itself.
OF_POLICIES = {
    "shortage_bound": metric("volume", "total shortage below which no policy can come", np.asarray),
    "cost_bound": metric("money", "total cost below which no policy can come", np.asarray),
}


def coordinates(model: Model) -> dict[str, tuple[str, list[Any]]]:
    """Each dimension's meaning and labels, but for the realizations and the months."""
    accounts = {kind: model.accounts[model.rows[kind]] for kind in ("aquifer", "reservoir", "purchase")}
    named = {
        kind: (kind, [item.name for item in items]) for kind, items in (accounts | {"source": model.sources}).items()
    }
    depths = ["none", *(f"up to {depth:.0%}" for depth in DEPTHS), f"over {DEPTHS[-1]:.0%}"]
    return named | {
        "cause": ("cause of shortage", list(causes_of(model))),
        "shortage_depth": ("a year's shortage as a share of its demand", depths),
        "stage_number": ("drought stage", list(range(len(model.stages) + 1)) if model.stages else []),
    }


@lru_cache(maxsize=4)
def variables_of(model: Model) -> dict[str, tuple[Variable, str | None]]:
    """The variables that a model has, each with the name of the term that it is read from, if any."""
    declared: dict[str, tuple[Variable, str | None]] = {name: (v, None) for name, v in (_OF_BLOCK | _OF_RUN).items()}
    declared |= {name: (v, term.name) for term in terms_for(model) for name, v in term.variables.items()}
    labels = coordinates(model)
    return {
        name: (v, term)
        for name, (v, term) in declared.items()
        if v.when(model) and (v.along in (None, "aquifer") or labels[v.along or ""][1])
    }


def trajectory_shapes(model: Model) -> dict[str, tuple[int, ...]]:
    """Each trajectory's shape in one month of one realization."""
    return _shapes(model, True)


def metric_shapes(model: Model) -> dict[str, tuple[int, ...]]:
    return _shapes(model, False)


def _shapes(model: Model, monthly: bool) -> dict[str, tuple[int, ...]]:
    labels, variables = coordinates(model), variables_of(model).items()
    return {
        name: (len(labels[v.along][1]),) if v.along else () for name, (v, _) in variables if v.is_monthly == monthly
    }


def is_sparse(name: str) -> bool:
    tables = [_OF_BLOCK, *(term.variables for term in Term.__subclasses__())]
    return any(table[name].sparse for table in tables if name in table)
