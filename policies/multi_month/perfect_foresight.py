"""The bound of perfect foresight: one linear program over the whole run, which sees every draw."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...sim import Block, Policy, Request
from ...sim.internal import Array, Model, Record, Side, coupling, escalation, ratio, renewals, tiers
from ..lp.highs import FREE, Solver
from ..lp.ties import trimmed
from . import relaxations
from .horizon_lp import Horizon, Outlook
from .known_future import rehearse


class PerfectForesight(Policy):
    """Least total shortage, then least cost; or least total cost where shortage has one.

    A term that is not linear is relaxed. The program's value is then still a bound, and its plan is clipped to run.
    """

    name = "perfect-foresight"
    block_size = 8

    def check(self, model: Model) -> list[str]:
        relaxed = self.attributes(model)["relaxed"].replace(",", ", ")
        note = f"perfect-foresight relaxes {relaxed}: no policy can beat its bound, but its own plan may fall short."
        return [note] if relaxed else []

    def attributes(self, model: Model) -> dict[str, str]:
        quiet = replace(model, hydrology=Record(*np.zeros((2, model.months))))  # the terms alone decide
        return {"relaxed": ",".join(_Run(quiet, rehearse(Block(quiet, range(1), 0)), 0).relaxed)}

    def start(self, block: Block) -> None:
        model, future = block.model, rehearse(block)
        self._put, self._take = np.zeros((2, model.months, *block.shape))
        self._name, self._bound = "cost_bound" if model.shortage_cost else "shortage_bound", np.zeros(block.shape[1])
        for k in range(len(block.members)):
            run = _Run(model, future, k)
            self._put[..., k], self._take[..., k], self._bound[k] = run.solve()

    def recharge(self, request: Request) -> Array:
        return trimmed(request, self._put[request.month])

    def withdraw(self, request: Request) -> Array:
        return trimmed(request, self._take[request.month])

    def metrics(self) -> dict[str, Array]:
        return {self._name: self._bound}


class _Run:
    """The program of one realization."""

    def __init__(self, model: Model, future: dict[str, Array], k: int) -> None:
        self.model = model
        self.future = seen = {name: values[..., k % values.shape[-1]] for name, values in future.items()}
        self._inexact: dict[str, Any] = {
            "drought_stages": bool(model.stages),
            "recharge_decay": model.uses("recharge_decay"),
        }
        net, ones = (seen["supply"] - seen["demand"])[:, None], np.ones(seen["capacity"].shape)
        self.arrives = seen["availability"] if model.availability.hidden else ones
        self._wells = [np.array(a.well_curve or [(0, 1, 1)]) for a in model.aquifers]
        surplus, call, cuts = np.maximum(net, 0), np.maximum(-net, 0), None
        if model.stages and (model.shortage_cost or model.blending):  # only then can rationing to recharge pay
            cuts = np.maximum(max(cut for _, cut in model.stages) * seen["demand"][:, None] - call, 0)
        edges = np.outer(seen["demand"], tiers(model)[0] if model.shortage_cost else [0])
        max_take = seen["max_take"] * [well[:, 1].max() for well in self._wells] * (self.arrives * call > 0)
        outlook = Outlook(
            storage=model.column("initial_storage"),
            surplus=surplus,
            call=call,
            tiers=np.diff(edges, axis=1, append=FREE)[..., None],
            max_put=(seen["max_put"] * (surplus + (0 if cuts is None else cuts) > 0))[..., None],
            max_take=max_take[..., None],
            capacity=seen["capacity"][..., None],
            recovery=seen["recovery"],
            retention=seen["monthly_retention"],
            counts=self.arrives,
            drains=self.arrives if model.availability.effect == "cuts-delivery" else ones,
        )
        self._lowered = relaxations.lowered(model, seen["capacity"])
        self.program = Horizon(outlook, self._lowered, cuts)
        self._add_reserves()
        self._add_annual_limits()
        self._add_wells()
        flows: dict[Side, Array] = {"recharge": self.program.put, "withdrawal": self.program.take}
        for side, flow in flows.items():
            if shared := coupling(model, side, 0, np.zeros(1)):
                self.program.couple(flow, shared.matrix, seen[f"{side}_bound"][..., None])

    @property
    def relaxed(self) -> list[str]:
        return sorted(term for term, inexact in self._inexact.items() if inexact)

    def solve(self) -> tuple[Array, Array, float]:
        """The plan's recharge and orders, each (month, aquifer), and the bound."""
        model, program, seen = self.model, self.program, self.future
        use_cost = seen["use_cost"] * [well[:, 2].min() for well in self._wells] * self.arrives
        prices: list[Any] = [(seen["recharge_cost"][..., None], program.put), (use_cost[..., None], program.take)]
        if model.shortage_cost:
            growth = np.array([escalation(model.price_escalation, month) for month in range(model.months)])
            prices.append((np.outer(growth, tiers(model)[2])[..., None], program.short))
        cost, shortage = program.cost(*prices)[:, 0], program.cost((1, program.short))[:, 0]
        unit_cost = ratio(cost, np.median(cost[cost > 0]) if cost.any() else np.zeros(()))
        stages = [unit_cost, shortage] if model.shortage_cost else [shortage, unit_cost]
        scale = program.outlook.call.max() or seen["capacity"].max() or 1.0
        lower, upper = program.bounds(1)[..., 0] / scale
        costs = np.array([*stages, program.cost(*program.ties())[:, 0]])
        values = Solver(program.matrix()).solve(costs, lower, upper)[0][: program.size] * scale
        fees = (seen["annual_fee"] * seen["is_open"]).sum() / 12
        bound = cost @ values + fees if model.shortage_cost else shortage @ values
        return values[program.put], values[program.take], max(float(bound), 0.0)

    def _add_reserves(self) -> None:
        """Orders stay within the storage above the minimum that is not in transit."""
        model, seen = self.model, self.future
        capacity, minimum, retention = seen["capacity"], seen["min_storage"], seen["monthly_retention"]
        delays, lowest = model.column("delay")[:, 0], relaxations.lowest_storage(model, capacity, minimum, retention)
        slope = np.where(lowest < minimum, ratio(np.maximum(capacity - minimum, 0), capacity - lowest), 1)
        self._inexact["min_storage"] = ((slope > 0) & (slope < 1)).any()
        self._inexact["delay"] = (self._lowered & (delays > 0) & (capacity > 0)).any()
        which = np.flatnonzero((delays > 0) | minimum.any(axis=0) | (self.program.outlook.drains < 1).any(axis=0))
        transit = self.program.in_transit(delays, retention * ~self._lowered)
        self.program.follow_storage(which, slope, -(slope * lowest)[..., None], transit)

    def _add_annual_limits(self) -> None:
        model, program = self.model, self.program
        renews = np.array([renewals(model, month)[:, 0] for month in range(12)])[np.arange(model.months) % 12]
        renews[0] = False
        for term, flow, books in (("put", program.put, np.ones(program.shape)), ("take", program.take, self.arrives)):
            limit, used = self.future[f"annual_{term}_limit"], model.column(f"annual_{term}_used")
            slope = relaxations.annual_slope(limit, renews, used[:, 0])
            program.annual_limit(flow, books, limit, renews, used, slope)
            midyear = (limit[1:] < limit[:-1]) & (limit[1:] > 0) & ~renews[1:]
            self._inexact[f"annual_{term}_limit"] = midyear.any()

    def _add_wells(self) -> None:
        rate, exact = self.future["max_take"], True
        for i, aquifer in enumerate(self.model.aquifers):
            if aquifer.well_curve:
                lines, concave = relaxations.well_envelope(aquifer, self.future["capacity"][:, i].max())
                exact &= concave and np.ptp(self._wells[i][:, 2]) == 0
                for slope, intercept in lines:
                    self.program.follow_storage(np.array([i]), rate * slope, (rate * intercept)[..., None])
        self._inexact["well_curve"] = not exact
