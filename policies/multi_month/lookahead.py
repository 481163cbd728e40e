"""Each month, plan a horizon from a forecast and carry out its first month."""

from dataclasses import dataclass

import numpy as np

from ...sim import Block, InputError, Policy, Request
from ...sim.internal import (
    Array,
    Chance,
    Model,
    Side,
    columns,
    coupling,
    escalation,
    ratio,
    renewals,
    tiers,
    times,
    total,
)
from ..lp.batched import Program
from ..lp.highs import FREE
from ..lp.ties import trimmed
from ..rules.base import label
from ..rules.constraints import fits_whole
from .forecast import Forecast, rate_ahead
from .horizon_lp import Horizon, Outlook

# Beside the largest price, which is scaled to 1.
_SHORTAGE, _TIES = 1e3, 1e-5


@dataclass
class Lookahead(Policy):
    """Least shortage over the horizon, then least cost less the value of the water left.

    Where shortage has a cost, it is one cost among the others. The program holds today's terms, prices and state of
    the wells for the whole horizon: it foresees no event, outage or rationing.
    """

    name = "lookahead"
    horizon: int = 12
    forecast: str = "climatology"
    quantile: float = 0.25
    water_value: float | None = None

    def __post_init__(self) -> None:
        self.name, self.horizon = label(self), int(self.horizon)
        self.block_size = max(1, 12_288 // self.horizon)

    def check(self, model: Model) -> list[str]:
        if model.history is not None and len(model.history) < 12:
            raise InputError("lookahead needs a history of at least 12 months. Give a longer one.", ("history",))
        if self.quantile != Lookahead.quantile and self.forecast != "quantile":
            raise InputError("A quantile needs forecast: quantile. Add that, or leave it out.", ("policy", "quantile"))
        return []

    def start(self, block: Block) -> None:
        self._block, self._chance = block, Chance.of(block.model)
        self._forecast = Forecast(block, self.forecast, self.quantile)
        self._renewals = np.array([renewals(block.model, month)[:, 0] for month in range(12)])
        self._programs: dict[tuple[Side, int, bytes], Program] = {}

    def recharge(self, request: Request) -> Array:
        # Recharge that pays is never better put off, so with water for every aquifer there is nothing to solve.
        terms = request.terms
        pays = terms.recharge_cost <= self._water_value() * terms.recovery
        wasting = (terms.annual_loss > 0) & (terms.annual_put_limit < np.inf)  # there it may be better put off
        settled = fits_whole(request) & (pays & ~wasting).all()
        return self._first_month("recharge", request, ~settled) + request.limit * settled

    def withdraw(self, request: Request) -> Array:
        orders = self._first_month("withdrawal", request)
        if request.chance:  # the program plans with Eq. 40 as printed, and the exact form needs less
            orders *= np.minimum(ratio(request.amount, request.chance.firm(orders)), 1)
        return orders

    def _first_month(self, side: Side, whole: Request, asked: Array | bool = True) -> Array:
        volumes = np.zeros(whole.limit.shape)
        if not len(some := np.flatnonzero((whole.amount > 0) & asked)):
            return volumes
        request, terms = whole.pick(some), whole.terms
        supply, demand = (values.take(some, axis=1) for values in self._forecast.ahead(self.horizon))
        outlook = self._outlook(side, request, some, supply, demand)
        program = Horizon(outlook)
        self._add_reserves(program, some)
        self._add_annual_limits(program, some)
        self._add_couplings(program, supply)
        # Calendar months differ in their contract years, and in which bases recur.
        in_play = (terms.min_storage > 0, terms.annual_put_limit < np.inf, terms.annual_take_limit < np.inf)
        key = (side, whole.month % 12, np.array([terms.recovery, terms.annual_loss, *in_play]).tobytes())
        if key not in self._programs:
            self._programs[key] = Program(program.matrix())
        moved = np.minimum(outlook.surplus, total(outlook.max_put.swapaxes(0, 1))) + outlook.call
        scale = np.where(moved.any(axis=0), moved.max(axis=0), request.amount)
        first = (program.put if side == "recharge" else program.take)[0]
        values = self._programs[key].solve(self._costs(program, some)[None], program.bounds(len(some)), scale, first)[0]
        volumes[:, some] = trimmed(request, values)
        return volumes

    def _outlook(self, side: Side, request: Request, some: Array, supply: Array, demand: Array) -> Outlook:
        block, model, terms, months = self._block, self._block.model, request.terms, self.horizon
        options, chance = model.availability, self._chance
        surplus, call = np.maximum(supply - demand, 0), np.maximum(demand - supply, 0)
        surplus[0], call[0] = request.amount * (side == "recharge"), request.amount * (side == "withdrawal")

        def limits(term: str, factor: Array | None) -> Array:
            rates = np.array([rate_ahead(getattr(a, term), block.month, months) for a in block.aquifers]).T
            return rates[..., None] * columns(times(terms.is_open + block.no_flow, factor), some)

        max_put, max_take = limits("max_recharge", block.recharge_factor), limits("max_pumping", block.pumping_factor)
        if options.hidden:
            max_take *= chance.factor > 0
        else:  # this month's draw is known until the next
            to_new_year = model.months_until(model.year_start, block.month)
            known = {"month": 1, "year": to_new_year, "run": months}[options.redraw]
            max_take[:known] *= columns(block.availability, some)
            max_take[known:] *= chance.mean
        (max_put if side == "recharge" else max_take)[0] = request.limit
        widths = np.full((months, len(model.shortage_cost) or 1, 1), FREE)
        if model.shortage_cost:
            edges = tiers(model)[0][:, None] * demand[:, None]
            edges[0] = np.maximum(edges[0] - block.rationed[some], 0)
            widths = np.diff(edges, axis=1, append=FREE)
        ones = np.ones((months, len(terms.recovery)))
        retention = ones * terms.monthly_retention.T
        retention[0] = 1  # this month's loss is already booked
        return Outlook(
            storage=request.storage,
            surplus=surplus,
            call=call,
            tiers=widths,
            max_put=max_put,
            max_take=max_take,
            capacity=terms.capacity,
            recovery=ones * terms.recovery.T,
            retention=retention,
            counts=ones * np.maximum(chance.factor.T, 0) if options.hidden else ones,
            drains=ones * chance.mean.T if options.effect == "cuts-delivery" else ones,
        )

    def _add_reserves(self, program: Horizon, some: Array) -> None:
        """Minimum storage and water in transit. The minimum fades with the losses, so that it can always be kept."""
        block, outlook = self._block, program.outlook
        if block.locked is None:
            return
        delays, waiting = block.model.column("delay")[:, 0], np.zeros(outlook.max_take.shape)
        if block.in_transit is not None:
            locked = np.cumsum(block.in_transit.take(some, axis=2)[::-1], axis=0)[::-1][: self.horizon]
            waiting[: len(locked)] = locked
        floor = np.minimum(block.terms.min_storage, outlook.storage - waiting[0])
        reserve = (floor + waiting) * np.cumprod(outlook.retention, axis=0)[..., None]
        which = np.flatnonzero(delays + block.terms.min_storage[:, 0])
        program.follow_storage(which, np.ones(program.shape), -reserve, program.in_transit(delays, outlook.retention))

    def _add_annual_limits(self, program: Horizon, some: Array) -> None:
        block, ones = self._block, np.ones(program.shape)
        if block.take_left is None:
            return
        renews = self._renewals[(block.month + np.arange(self.horizon)) % 12]
        renews[0] = False
        for flow, books, limit, used in (
            (program.put, ones, block.terms.annual_put_limit, block.put_used),
            (program.take, ones * self._arrives().T, block.terms.annual_take_limit, block.take_used),
        ):
            program.annual_limit(flow, books, ones * limit.T, renews, np.minimum(columns(used, some), limit), ones)

    def _add_couplings(self, program: Horizon, supply: Array) -> None:
        model, month = self._block.model, self._block.month
        flows: dict[Side, Array] = {"recharge": program.put, "withdrawal": program.take}
        for side, flow in flows.items():
            if shared := coupling(model, side, month, supply.ravel()):
                bound = shared.bound.reshape(-1, *supply.shape)
                for row, works in zip(bound, (w for w in model.shared_limits if w.side == side), strict=False):
                    row[:] = rate_ahead(works.limit, month, self.horizon)[:, None]
                program.couple(flow, shared.matrix, bound.swapaxes(0, 1))

    def _arrives(self) -> Array:
        return self._chance.mean if self._block.model.availability.hidden else np.ones_like(self._chance.mean)

    def _water_value(self) -> Array:
        """As (aquifer, 1). By default all recharge pays, unless it is dearer than the shortage that it could avert."""
        model, terms = self._block.model, self._block.terms
        growth = escalation(model.price_escalation, self._block.month)
        if self.water_value is not None:
            return np.full(terms.use_cost.shape, self.water_value * growth)
        value = max(1.25 * (terms.recharge_cost / terms.recovery).max(), terms.use_cost.max() / 100)
        if not model.shortage_cost:
            return np.full(terms.use_cost.shape, value or 1.0)
        prices = tiers(model)[2] * growth
        value = value or prices.min(where=prices > 0, initial=prices.max()) / 100
        return np.clip((prices.max() - terms.use_cost) / 1.25, 0, value)

    def _costs(self, program: Horizon, some: Array) -> Array:
        """Water is valued as it goes in and out. Valued at the horizon, a loss on storage would put off recharge to
        the last month of every plan, and it would never come."""
        block, model, terms, outlook = self._block, self._block.model, self._block.terms, program.outlook
        growth, value = escalation(model.price_escalation, block.month), self._water_value()
        put = terms.recharge_cost - value * terms.recovery
        take = columns(block.use_cost, some) * self._arrives() + value * outlook.drains[0][:, None]
        largest = max(value.max(), terms.recharge_cost.max(), terms.use_cost.max()) or 1.0
        short: float | Array = _SHORTAGE / outlook.counts[0].min(where=outlook.counts[0] > 0, initial=1)
        if model.shortage_cost:
            prices = tiers(model)[2][:, None] * growth
            largest = max(largest, prices.max() / _SHORTAGE)
            short = prices / largest
        ties = [(_TIES * weight, variables) for weight, variables in program.ties()]
        return program.cost((put / largest, program.put), (take / largest, program.take), (short, program.short), *ties)
