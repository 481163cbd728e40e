"""Every variable of a run's result, but for those that a term declares."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array, ByAccount, ByRealization, ratio, total
from ..model import Account, Model
from ..state.state import State
from ..terms.active import terms_for
from ..terms.base import Term
from ..terms.variable import Variable, metric, monthly
from .metrics import DEPTHS, Tally
from .shortage_causes import causes_of


class Readings(NamedTuple):
    """What these variables are read from."""

    state: State
    tally: Tally
    taken_in_all: ByAccount  # counted for the purchases alone
    shortage_by_cause: Array  # (cause, realization), this month
    stranded: ByRealization  # this month
    columns_read: int  # of the monthly variables, from the first; one that is slow to work out may leave out the rest


class Coordinate(NamedTuple):
    """A dimension of the result."""

    meaning: str
    labels: list[str] | list[int]


def _flow(meaning: str, read: Callable[[State], Array], along: str | None = None) -> Variable[Readings]:
    return monthly("volume", meaning, lambda run: read(run.state), along, summed=True)


def _cost_by_account(run: Readings) -> Array:
    state, read = run.state, (slice(None), slice(run.columns_read))
    put, taken = state.flows.put[read], state.flows.taken[read]
    return state.put_price()[read] * put + state.take_price()[read] * taken + state.effects.account_charges()[read]


def _signals(kind: str, run: Readings) -> Array:
    return np.array([run.state.signals.now[name][: run.columns_read] for name in _names(run.state.model, kind)])


def _names(model: Model, kind: str) -> list[str]:
    return [signal.name for signal in model.signals if signal.kind == kind]


def _is_priced(model: Model) -> bool:
    return model.priced


def _has_reservoir_fee(model: Model) -> bool:
    return any(any(model.given(Account.annual_fee, row)) for row in model.rows_of("reservoir"))


def _per_year(run: Readings, counts: Array) -> Array:
    """Return counts as a share of the whole water years, or NaN for a run that has none."""
    return counts / (run.tally.whole_years or np.nan)


_MONTHLY: dict[str, Variable[Readings]] = {
    "storage": monthly(
        "volume", "recoverable water in storage at the month's end", lambda run: run.state.stock.storage, "aquifer"
    ),
    "recharge": _flow("gross recharge", lambda state: state.flows.put, "aquifer"),
    "withdrawal": _flow("water that arrived from the aquifer", lambda state: state.flows.taken, "aquifer"),
    "loss": _flow("water lost on recharge, in storage or by forfeit", lambda state: state.flows.lost, "aquifer"),
    "availability": monthly("1", "availability", lambda run: run.state.effects.availability(), "aquifer"),
    "reservoir_storage": monthly(
        "volume", "storage at the month's end", lambda run: run.state.stock.storage, "reservoir"
    ),
    "fill": _flow("water put into the reservoir", lambda state: state.flows.put, "reservoir"),
    "release": _flow("water taken from the reservoir", lambda state: state.flows.taken, "reservoir"),
    "reservoir_loss": _flow("water that evaporated, expired or was lost", lambda state: state.flows.lost, "reservoir"),
    "bought": _flow("water bought", lambda state: state.flows.taken, "purchase"),
    "supply": _flow("surface supply", lambda state: state.balance.supply),
    "demand": _flow("demand", lambda state: state.balance.demand),
    "delivered": _flow("water delivered", lambda state: state.balance.delivered),
    "shortage": _flow("demand not met", lambda state: state.balance.shortage),
    "unused": _flow("water neither delivered nor stored", lambda state: state.balance.unused),
    "cost": monthly(
        "money", "cost of water, fees, projects and shortage", lambda run: run.state.balance.cost, summed=True
    ),
    "aquifer_cost": monthly(
        "money",
        "cost of the aquifer's recharge, withdrawal and fees",
        _cost_by_account,
        "aquifer",
        summed=True,
        when=_is_priced,
    ),
    "reservoir_cost": monthly(
        "money", "the reservoir's fee", _cost_by_account, "reservoir", summed=True, when=_has_reservoir_fee
    ),
    "purchase_cost": monthly(
        "money", "cost of the water bought, and of the fee", _cost_by_account, "purchase", summed=True, when=_is_priced
    ),
    "indicator_value": monthly("1", "value of the indicator", partial(_signals, "series"), "indicator"),
    "projected_storage": monthly(
        "volume", "storage as it was projected when the month opened", partial(_signals, "projection"), "projection"
    ),
    "stranded": monthly(
        "volume",
        "takeable water left in storage at the end of a month with a shortage",
        lambda run: run.stranded,
        sparse=True,
    ),
    "shortage_by_cause": monthly(
        "volume", "shortage by cause", lambda run: run.shortage_by_cause, "cause", summed=True, sparse=True
    ),
}
_METRICS: dict[str, Variable[Readings]] = {
    "time_reliability": metric(
        "1", "share of months that do not fail", lambda run: 1 - run.tally.failures.months / run.tally.months
    ),
    "annual_reliability": metric(
        "1", "share of whole water years that do not fail", lambda run: 1 - _per_year(run, run.tally.years.failed)
    ),
    "volumetric_reliability": metric(
        "1", "share of demand delivered", lambda run: 1 - ratio(run.tally.sums.shortage, run.tally.sums.demand)
    ),
    "drought_reliability": metric(
        "1",
        "share of the drought's months that do not fail",
        lambda run: 1 - ratio(run.tally.failures.months_in_drought, run.tally.drought_months(run.state), np.nan),
        when=lambda model: model.drought is not None and model.drought.any(),
    ),
    "resilience": metric(
        "1", "events per failed month", lambda run: ratio(run.tally.failures.events, run.tally.failures.months, np.nan)
    ),
    "vulnerability": metric(
        "1",
        "mean over events of the worst month's shortage as a share of its demand",
        lambda run: ratio(run.tally.failures.event_depths, run.tally.failures.events, np.nan),
    ),
    "total_shortage": metric("volume", "total shortage", lambda run: run.tally.sums.shortage),
    "total_demand": metric("volume", "total demand", lambda run: run.tally.sums.demand),
    "total_cost": metric("money", "total cost", lambda run: run.tally.sums.cost),
    "present_cost": metric("money", "present value of the total cost", lambda run: run.tally.sums.present_cost),
    "total_unused": metric(
        "volume",
        "total water neither delivered nor stored",
        lambda run: run.tally.sums.unused,
        when=lambda model: model.has_surface or model.sources,
    ),
    "total_bought": metric("volume", "total bought", lambda run: run.taken_in_all, "purchase"),
    "first_call": metric(
        "month", "months from the start to the first call on the banks", lambda run: run.tally.firsts.call
    ),
    "first_surplus": metric(
        "month", "months from the start to the first surplus", lambda run: run.tally.firsts.surplus
    ),
    "first_failure": metric(
        "month", "months from the start to the first failure", lambda run: run.tally.failures.first
    ),
    "months_sustained": metric(
        "month", "months from the first call to the first failure", lambda run: run.tally.failures.months_sustained
    ),
    "months_to_fill": metric(
        "month",
        "months from the first surplus until every aquifer is full",
        lambda run: run.tally.firsts.months_to_fill,
    ),
    "worst_month": metric(
        "1", "the worst month's shortage as a share of its demand", lambda run: run.tally.peaks.worst_month
    ),
    "worst_year": metric(
        "1",
        "the worst whole water year's shortage as a share of its demand",
        lambda run: np.where(run.tally.whole_years, run.tally.years.worst, np.nan),
    ),
    "worst_spell_start": metric(
        "month", "months from the start to the spell with the most shortage", lambda run: run.tally.worst_spell.start
    ),
    "worst_spell_months": metric(
        "month", "length of the spell with the most shortage", lambda run: run.tally.worst_spell.months
    ),
    "worst_spell_shortage": metric(
        "volume", "shortage of the spell with the most", lambda run: run.tally.worst_spell.shortage
    ),
    "worst_spell_demand": metric(
        "volume", "demand in the spell with the most shortage", lambda run: run.tally.worst_spell.demand
    ),
    "years_by_depth": metric(
        "1",
        "share of whole water years at this depth of shortage",
        lambda run: _per_year(run, run.tally.years_by_depth),
        "shortage_depth",
    ),
    "final_storage": metric("volume", "total storage at the end", lambda run: total(run.state.stock.storage)),
    "final_takeable": metric("volume", "storage above the minimum at the end", lambda run: run.state.above_minimum()),
    "peak_stranded": metric(
        "volume",
        "most takeable water left at the end of any month with a shortage",
        lambda run: run.tally.peaks.stranded,
    ),
    "peak_stranded_by_limits": metric(
        "volume",
        "most takeable water left at the end of a month in which limits caused a shortage",
        lambda run: run.tally.peaks.stranded_by_limits,
    ),
    "total_shortage_by_cause": metric("volume", "total shortage by cause", lambda run: run.tally.by_cause, "cause"),
}
OF_EVERY_RUN = _MONTHLY | _METRICS
# A policy gives these itself.
_OF_POLICIES: dict[str, Variable[Array]] = {
    "shortage_bound": metric("volume", "total shortage below which no policy can come", np.asarray),
    "cost_bound": metric("money", "total cost below which no policy can come", np.asarray),
}


def declared(name: str) -> Variable | None:
    """Return a variable's declaration. One of a user's own policy has none."""
    if name in OF_EVERY_RUN:
        return OF_EVERY_RUN[name]
    for term in Term.kinds:
        if name in (variables := term.variables()):
            return variables[name]
    return _OF_POLICIES.get(name)


@lru_cache(maxsize=4)
def coordinates(model: Model) -> dict[str, Coordinate]:
    """Return each dimension's meaning and labels, but for the realizations and the months."""
    depths = ["none", *(f"up to {depth:.0%}" for depth in DEPTHS), f"over {DEPTHS[-1]:.0%}"]
    return {
        "aquifer": Coordinate("aquifer", model.names),
        "reservoir": Coordinate("reservoir", [reservoir.name for reservoir in model.reservoirs]),
        "purchase": Coordinate("purchase", [purchase.name for purchase in model.purchases]),
        "source": Coordinate("source", [source.name for source in model.sources]),
        "project": Coordinate("project", [project.name for project in model.capital_costs]),
        "indicator": Coordinate("indicator", _names(model, "series")),
        "projection": Coordinate("indicator of projected storage", _names(model, "projection")),
        "cause": Coordinate("cause of shortage", list(causes_of(model))),
        "shortage_depth": Coordinate("a year's shortage as a share of its demand", depths),
        "stage_number": Coordinate("drought stage", list(range(len(model.stages) + 1)) if model.stages else []),
    }


def is_in(model: Model, variable: Variable) -> bool:
    """Tell whether a model has the thing that a variable describes. The aquifers' variables are always there."""
    if variable.along and variable.along != "aquifer" and not coordinates(model)[variable.along].labels:
        return False
    return bool(variable.when(model))


def trajectory_shapes(model: Model) -> dict[str, tuple[int, ...]]:
    """Return each trajectory's shape in one month of one realization."""
    return _shapes(model, is_monthly=True)


def metric_shapes(model: Model) -> dict[str, tuple[int, ...]]:
    """Return each metric's shape in one realization."""
    return _shapes(model, is_monthly=False)


def _shapes(model: Model, is_monthly: bool) -> dict[str, tuple[int, ...]]:
    variables: dict[str, Variable] = dict(OF_EVERY_RUN)
    for term in terms_for(model):
        variables |= term.variables()
    shapes: dict[str, tuple[int, ...]] = {}
    for name, variable in variables.items():
        if variable.is_monthly == is_monthly and is_in(model, variable):
            shapes[name] = (len(coordinates(model)[variable.along].labels),) if variable.along else ()
    return shapes


def is_sparse(name: str) -> bool:
    variable = declared(name)
    return variable is not None and variable.sparse
