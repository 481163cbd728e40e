"""Each month, plan a horizon from a forecast and carry out its first month."""

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ...sim import Block, InputError, Model, Month, Policy, Request
from ...sim.internal import (
    FREE,
    Account,
    Array,
    Horizon,
    Outlook,
    ShortageCost,
    Side,
    columns,
    ratio,
    state_of,
    terms_of,
    total,
    unstarted,
)
from ..lp.batched import Program
from ..lp.ties import trimmed
from ..options import About, Months, Quantity, Share, label, measured
from ..pacing import Pacer
from ..rules.constraints import fits_whole
from .following import followed, ties
from .forecast import Forecast
from .water_values import water_values

_SHORTAGE = 1e3  # the cost of a unit of shortage, beside the largest price, which is scaled to 1
_TIES = 1e-5  # the weight of the costs that settle ties, on the same scale
_SOONER = 0.02  # the share of the difference in price that is gained by taking the cheaper water first
_MONTHS_IN_BLOCK = 12_288  # realizations times the horizon, which bounds a block's memory
_MOST_PROGRAMS = 100  # kept for their bases. An event in the horizon makes each month's a new one.

_HORIZON = About("the months that it looks ahead", "a whole number of months from 1 to 1,200")
_FORECAST = About("the supply that it expects", "climatology, persistence, quantile or perfect")
_QUANTILE = About("the quantile of the quantile forecast", "a share from 0 to 1, such as 0.25")
_VALUE = About("what a unit of stored water is worth", "a price, 0 or more", "price")


class _Flows(NamedTuple):
    """A month's flows, each as (account, realization)."""

    take: Array
    put: Array


@dataclass
class Lookahead(Policy):
    """Least shortage over the horizon, then least cost less the value of the water left.

    Where shortage has a cost, it is one cost among the others. The program holds today's prices and state of the
    wells for the whole horizon. It foresees dated events, and no outage or rationing.
    """

    name = "lookahead"
    _is_built_in = True
    horizon: Annotated[Months, Field(le=1200), _HORIZON] = 12
    forecast: Annotated[Literal["climatology", "persistence", "quantile", "perfect"], _FORECAST] = "climatology"
    quantile: Annotated[Share, _QUANTILE] = 0.25
    water_value: Annotated[Quantity | None, _VALUE] = None

    def __post_init__(self) -> None:
        self.name = label(self)
        self.block_size = max(1, _MONTHS_IN_BLOCK // self.horizon)
        self._planned_months = self.horizon

    def check(self, model: Model) -> list[str]:
        measured(self, model)
        if model.history is not None and len(model.history) < 12:
            raise InputError("lookahead needs a history of at least 12 months. Give a longer one.", ("history",))
        if self.quantile != Lookahead.quantile and self.forecast != "quantile":
            raise InputError("A quantile needs forecast: quantile. Add that, or leave it out.", ("policy", "quantile"))
        engine = unstarted(model)
        this_month = Forecast(engine.state, "persistence", quantile=0).ahead(1)
        outlook = Outlook(engine.state, this_month, some=np.array([0]), exact=False)
        if left_out := ", ".join(sorted(engine.terms.foresee(outlook).left_out)):
            return [f"lookahead plans without {left_out} in the months ahead. The run applies them as they come."]
        return []

    def start(self, block: Block) -> None:
        value = measured(self, block.model).water_value
        self._state, self._terms = state_of(block), terms_of(block)
        self._given_value = None if value is None else float(value)
        self._forecast = Forecast(self._state, self.forecast, self.quantile)
        paces = value is None and block.model.aquifers and block.model.uses(Account.annual_take_limit)
        self._pacer = Pacer(self._state) if paces else None
        self._programs: dict[tuple[bool, int, bytes], Program] = {}

    def decide(self, month: Month) -> tuple[Array, Array]:
        if not month.model.has_surface:
            return super().decide(month)
        take, put = np.zeros((2, *month.storage.shape))
        for some in (np.flatnonzero(month.call > 0), np.flatnonzero(month.call == 0)):
            planned = self._first_month(some, month.call, month.surplus, month.max_take, month.max_put)
            take[:, some], put[:, some] = planned.take, planned.put
        return followed(month, take, put)

    def recharge(self, request: Request) -> Array:
        # Recharge that pays is never better put off, so with water for every aquifer there is nothing to solve.
        state, terms, size = self._state, request.terms, len(request.limit)
        pays = request.cost <= self._water_values()[:size] * terms.recovery
        wasting = (terms.annual_loss > 0) & (terms.annual_put_limit < np.inf)  # there it may be better put off
        event_ahead = any(0 < start - state.month < self.horizon for start in state.eras[0])
        settled = fits_whole(request) & (pays & ~wasting).all(axis=0) & (not event_ahead)
        return self._split(request, "recharge", (request.amount > 0) & ~settled) + request.limit * settled

    def withdraw(self, request: Request) -> Array:
        orders = self._split(request, "withdrawal", request.amount > 0)
        if request.chance:  # the program plans with Eq. 40 as printed, and the exact form needs less
            orders *= np.minimum(ratio(request.amount, request.chance.firm(orders)), 1)
        return orders

    def _month_closed(self) -> None:
        self._forecast.learn()

    def _water_values(self) -> Array:
        return water_values(self._state, self._terms.find(ShortageCost), self._given_value, self.horizon)

    def _split(self, request: Request, side: Side, asked: Array) -> Array:
        """Return the aquifers' volumes on one side of the month, in the realizations where `asked` is true."""
        some, size = np.flatnonzero(asked), len(request.limit)
        no_amount = np.zeros(len(asked))
        limit, shut = np.zeros((2, *self._state.shape))
        limit[:size] = request.limit
        if side == "withdrawal":
            planned = self._first_month(some, call=request.amount, surplus=no_amount, max_take=limit, max_put=shut).take
        else:
            planned = self._first_month(some, call=no_amount, surplus=request.amount, max_take=shut, max_put=limit).put
        volumes = np.zeros(request.limit.shape)
        volumes[:, some] = planned[:size]
        return trimmed(request, volumes)

    def _first_month(self, some: Array, call: Array, surplus: Array, max_take: Array, max_put: Array) -> _Flows:
        """Plan the horizon of the realizations `some`, and return this month's flows.

        Either all of them have a call or none has. The other arguments are this month's, for the whole block.
        """
        if not len(some):
            return _Flows(*np.zeros((2, len(max_take), 0)))
        future = self._forecast.ahead(self.horizon).pick(some)
        outlook = self._terms.foresee(Outlook(self._state, future, some, exact=False))
        outlook.call[0], outlook.surplus[0] = call[some], surplus[some]
        widen = np.zeros((*outlook.shape, len(some)))  # adding it gives each realization a column of its own
        outlook.max_take, outlook.max_put = outlook.max_take + widen, outlook.max_put + widen
        outlook.max_take[0], outlook.max_put[0] = max_take[:, some], max_put[:, some]
        program = Horizon(outlook, self._terms)
        beyond_pace = self._beyond_pace(program, max_take)

        solver = self._solver_for(program, has_call=bool(call[some[0]]))
        stages = self._costs(program, beyond_pace)[None]
        wanted = np.concatenate([program.take[0], program.put[0]])
        solution = solver.solve(stages, program.bounds(len(some)), _typical_volume(outlook), wanted)
        take, put = solution.values.reshape(2, -1, len(some))
        return _Flows(take, put)

    def _solver_for(self, program: Horizon, has_call: bool) -> Program:
        """Return the solver that has met this matrix before, or a new one. The one longest unused is dropped."""
        # Calendar months differ in which bases recur, and so do a call and a surplus.
        key = (has_call, self._state.month % 12, program.fingerprint())
        solver = self._programs.pop(key, None) or Program(program.matrix())
        self._programs[key] = solver  # last in the dict, as the latest used
        if len(self._programs) > _MOST_PROGRAMS:
            del self._programs[next(iter(self._programs))]
        return solver

    def _beyond_pace(self, program: Horizon, max_take: Array) -> Array:
        """Add and return the variables for what this month takes beyond its part of an annual limit.

        They are given a cost, since a forecast of normal months would not spare the limit.
        """
        model, some = self._state.model, program.outlook.some
        banks = model.rows["aquifer"]
        if self._pacer is None:
            return program.take[:0]  # no variables
        beyond_pace = program.variables((len(model.aquifers),), FREE)
        program.rows(
            beyond_pace.shape,
            [(1, program.take[0, banks]), (-1, beyond_pace)],
            np.minimum(self._pacer.this_month(max_take[banks])[:, some], FREE),
        )
        return beyond_pace

    def _costs(self, program: Horizon, beyond_pace: Array) -> Array:
        """Return each variable's cost, as (variable, realization or 1).

        Water is valued as it goes in and out. Valued at the horizon, a loss on storage would put off recharge to the
        last month of every plan, and it would never come.
        """
        outlook = program.outlook
        value = columns(self._water_values(), outlook.some)
        dearness = value + outlook.take_price[0]  # what taking a unit costs, its worth included
        drains = np.where(outlook.drains > 0, outlook.drains, 1)[..., None]
        worth = [
            (-value * outlook.recovery[..., None], program.put),
            (value * drains, program.take),
            (value, program.spill),
            (-value, program.inflow),
            (np.ptp(dearness, axis=0), beyond_pace),
        ]
        if self._given_value is None:  # of the water that it will take, the plentiful goes first
            sooner = np.linspace(_SOONER, 0, self.horizon)[:, None, None] * outlook.counts[..., None]
            worth.append((sooner * (dearness - dearness.max(axis=0)), program.take))
            worth.append((_SOONER * np.ptp(dearness, axis=0), program.moved))  # or moving water round would gain
        cost = program.cost(*program.costs(), *worth)
        largest, counts = np.abs(cost).max(axis=0), outlook.counts[0]
        shortage_cost: float | Array = _SHORTAGE / counts.min(where=counts > 0, initial=1)
        if outlook.tier_prices is not None:
            largest = np.maximum(largest, outlook.tier_prices.max(axis=(0, 1)) / _SHORTAGE)
            shortage_cost = ratio(outlook.tier_prices, largest)
        nudges = [(_TIES * weight, variables) for weight, variables in ties(program)]
        return ratio(cost, largest) + program.cost((shortage_cost, program.short), *nudges)


def _typical_volume(outlook: Outlook) -> Array:
    """Return the most that each realization can move in a month of the outlook, or failing that the demand."""
    can_put = total(outlook.max_put.swapaxes(0, 1))  # over the accounts
    moved = np.minimum(outlook.surplus, can_put) + outlook.call
    return np.where(moved.any(axis=0), moved.max(axis=0), outlook.future.demand.max() or 1.0)
