"""The bound of perfect foresight: one linear program over the whole run, which sees every draw."""

import numpy as np

from ...sim import Block, Model, Month, Policy, Request
from ...sim.internal import ActiveTerms, Array, Horizon, Outlook, Product, ratio, state_of, terms_of, unstarted
from ..lp.highs import Solver
from ..lp.ties import trimmed
from .following import followed, ties
from .known_future import KnownFuture


class PerfectForesight(Policy):
    """Least total shortage, then least cost; or least total cost where shortage has one.

    A term that is not linear is relaxed. The program's value is then still a bound, and its plan is clipped to run.
    """

    name = "perfect-foresight"
    block_size = 8
    _is_built_in = True
    _plans_whole_run = True

    def check(self, model: Model) -> list[str]:
        relaxed = self.attributes(model)["relaxed"].replace(",", ", ").replace("_", " ")
        if not relaxed:
            return []
        return [f"perfect-foresight relaxes {relaxed}: no policy can beat its bound, but its own plan may fall short."]

    def attributes(self, model: Model) -> dict[str, str]:
        engine = unstarted(model)  # any realization will do, since the terms alone decide
        outlook = _program(KnownFuture(engine.block).outlook(0), engine.terms).outlook
        return {"relaxed": ",".join(sorted(outlook.relaxed | outlook.left_out))}

    def start(self, block: Block) -> None:
        model, state = block.model, state_of(block)
        self._future = KnownFuture(block)
        self._put, self._take = np.zeros((2, model.months, *state.shape))
        self._bound_name = "cost_bound" if model.shortage_cost else "shortage_bound"
        self._bound = state.by_realization()
        for k in range(state.size):
            program = _program(self._future.outlook(k), terms_of(block))
            self._put[..., k], self._take[..., k], self._bound[k] = _solve(program)

    def decide(self, month: Month) -> tuple[Array, Array]:
        if not month.model.has_surface:
            return super().decide(month)
        return followed(month, self._take[month.number], self._put[month.number])

    def recharge(self, request: Request) -> Array:
        return trimmed(request, self._put[request.month, : len(request.limit)])

    def withdraw(self, request: Request) -> Array:
        return trimmed(request, self._take[request.month, : len(request.limit)])

    def metrics(self) -> dict[str, Array]:
        return {self._bound_name: self._bound}

    def _month_closed(self) -> None:
        self._future.check_month()


def _program(outlook: Outlook, terms: ActiveTerms) -> Horizon:
    """Return an outlook's program. Flows that cannot happen are shut first, which spares the solver."""
    outlook.max_take = outlook.max_take.copy()
    outlook.max_take[:, outlook.model.rows["aquifer"]] *= outlook.call[:, None] > 0
    if not (outlook.model.has_surface or outlook.model.diverted_sources):
        to_store = outlook.surplus if outlook.cuts is None else outlook.surplus + outlook.cuts
        outlook.max_put = outlook.max_put * (to_store > 0)[:, None]
    return Horizon(outlook, terms)


def _solve(program: Horizon) -> tuple[Array, Array, float]:
    """Return the plan's puts and takes, each (month, account), and the bound."""

    def costs_of(*products: Product) -> Array:
        return program.cost(*products)[:, 0]  # there is one realization

    outlook = program.outlook
    shortage_has_price = outlook.tier_prices is not None
    shortage_price = 0 if outlook.tier_prices is None else outlook.tier_prices
    shortage = costs_of((1, program.short))
    cost = costs_of(*program.costs(), (shortage_price, program.short))
    typical_cost = np.median(np.abs(cost[cost != 0])) if cost.any() else np.zeros(())
    scaled_cost = ratio(cost, typical_cost)
    stages = [scaled_cost, shortage] if shortage_has_price else [shortage, scaled_cost]
    stages.append(costs_of(*ties(program)))

    scale = outlook.call.max() or outlook.capacity.max() or 1.0
    lower, upper = program.bounds(1)[..., 0] / scale
    solution = Solver(program.matrix()).solve(np.array(stages), lower, upper)
    values = solution.values[: program.size] * scale
    bound = cost @ values + np.sum(outlook.fixed_cost) if shortage_has_price else shortage @ values
    put = values[program.put] - sum(values[fills] for fills in program.fills)  # those come by themselves
    return put, values[program.take], max(float(bound), 0.0)
