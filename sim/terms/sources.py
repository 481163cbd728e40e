"""Named sources: what is used of each, and what that costs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from ..arrays import Array, ByRealization, total
from ..kernels import Grid, GridOut, LineOut, kernel
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from ..model import BySignal, Model
from ..state.clock import Act, Turn
from ..state.effects import AgencyCharge, Effect
from ..state.state import State
from ..state.water import Diverted
from .base import Term
from .variable import Variable, metric, monthly


class Sources(Term):
    """Surplus that is not stored is counted against the source listed last, and then the one before."""

    name = "sources"

    arrived: Array  # (source, realization), this month
    used_now: Array  # the part of that which was delivered or stored
    cost: Array
    used_in_all: Array
    charged: ByRealization  # for all the sources, this month

    def __init__(self, state: State) -> None:
        shape = (len(state.model.sources), state.size)
        self.arrived, self.used_now, self.cost, self.used_in_all = (np.zeros(shape) for _ in range(4))
        self._prices = state.agency_prices(lambda model: [source.price for source in model.sources])
        self._take_or_pay = [j for j, source in enumerate(state.model.sources) if source.pays_for_all]
        self._fees = None
        if any(source.annual_fee for source in state.model.sources):
            self._fees = state.agency_prices(lambda model: [source.annual_fee for source in model.sources])
        self.charged = state.by_realization()

    @classmethod
    def used(cls, model: Model) -> bool:
        return bool(model.sources)

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.SETTLE: self._count}

    def effects(self) -> list[Effect]:
        return [AgencyCharge(self.charged)]

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        return {
            "source_supply": monthly(
                "volume", "supply of the source", lambda term: term.arrived, "source", summed=True
            ),
            "source_used": monthly(
                "volume", "supply that was delivered or stored", lambda term: term.used_now, "source", summed=True
            ),
            "source_cost": monthly(
                "money", "cost of the source's water, and of its fee", lambda term: term.cost, "source", summed=True
            ),
            "total_source_used": metric("volume", "total used of the source", lambda term: term.used_in_all, "source"),
        }

    def _count(self, state: State) -> None:
        balance = state.balance
        state.supply_by_source(out=self.arrived)
        if diverted := state.diverted:
            self._count_with(diverted, state)
        else:
            unused = np.minimum(balance.unused, balance.surplus)  # the rest of it came from an aquifer
            _use(self.arrived, unused, self.used_now, self.used_in_all)
        paid_for = self.used_now
        if self._take_or_pay:
            paid_for = paid_for.copy()
            paid_for[self._take_or_pay] = self.arrived[self._take_or_pay]
        _pay(paid_for, self._prices.at(state.month, state.signals), self.cost, self.charged)
        if self._fees:
            fees = self._fees.at(state.month, state.signals) / 12
            self.cost += fees
            self.charged += total(fees)

    def _count_with(self, diverted: Diverted, state: State) -> None:
        """A source with `into` has its own rest, and no part in the surplus."""
        places, direct = state.model.diverted_sources, self.arrived.copy()
        direct[places] = 0.0
        unused = np.clip(state.balance.unused - total(diverted.unused), 0, state.balance.surplus)
        _use(direct, unused, self.used_now, self.used_in_all)
        self.used_now[places] = self.arrived[places] - diverted.unused[places]
        self.used_in_all[places] += self.used_now[places]

    def foresee(self, outlook: Outlook) -> None:
        """The water and its price are in its rows."""
        model = outlook.model
        for source in model.sources:
            if source.annual_fee:
                outlook.fixed_cost = outlook.fixed_cost + outlook.price(source.annual_fee).sum(axis=0) / 12
            outlook.reserved[list(source.into)] = True  # or an aquifer could give what it has just taken in
        if model.diverted_sources and outlook.exact:
            outlook.relaxed.add("into")
        elif diverted := outlook.state.diverted:  # this month's fill is made already
            outlook.storage = outlook.storage + outlook.recovery[0, :, None] * outlook.picked(diverted.put)

    def rows(self, program: Horizon) -> None:
        model = program.outlook.model
        if model.diverted_sources:
            self._rows_of_fills(program, model.diverted_sources)
        if any(model.sources[place].price for place in model.direct_sources):
            self._rows_of_surplus(program, model.direct_sources)

    def _rows_of_surplus(self, program: Horizon, places: list[int]) -> None:
        """Each source is paid for whole, less what the program leaves unused of its part in the surplus."""
        outlook, sources = program.outlook, [program.outlook.model.sources[place] for place in places]
        # These are (month, source, realization).
        arrived = outlook.by_source[places].swapaxes(0, 1)
        prices = np.stack(np.broadcast_arrays(*(outlook.price(source.price) for source in sources)), axis=1)
        of_later_sources = np.cumsum(arrived[:, ::-1], axis=1)[:, ::-1] - arrived
        most_unused = outlook.surplus if outlook.cuts is None else outlook.surplus + outlook.cuts
        unused = program.variables(arrived.shape[:2], np.clip(most_unused[:, None] - of_later_sources, 0, arrived))
        program.from_surplus.append((1, unused))
        saved = prices * np.array([not source.pays_for_all for source in sources])[:, None]  # by each unit unused
        program.prices.append((-saved, unused))
        outlook.fixed_cost = outlook.fixed_cost + (prices * arrived).sum(axis=(0, 1))
        varies = len(sources) > 1 and any(isinstance(source.price, BySignal) for source in sources)
        a_later_one_is_cheaper = (np.diff(saved, axis=1) < 0).any()
        if varies or a_later_one_is_cheaper:  # the program would leave the dearest, not the last
            outlook.relaxed.add(self.name)

    def _rows_of_fills(self, program: Horizon, places: list[int]) -> None:
        """A fill is a part of its store's `put` that needs no surplus. The program may make less of it than a run."""
        outlook = program.outlook
        for place in places:
            source, arrived = outlook.model.sources[place], outlook.by_source[place].copy()
            price = outlook.price(source.price)
            if source.pays_for_all:
                outlook.fixed_cost = outlook.fixed_cost + (price * arrived).sum(axis=0)
            if not outlook.exact:
                arrived[0] = 0.0
            is_listed = np.isin(np.arange(outlook.shape[1]), source.into)
            fills = program.variables(outlook.shape, arrived[:, None] * is_listed[:, None])
            program.rows(outlook.shape[:1], [(1, fills)], arrived)
            program.from_surplus.append((-1, fills))
            program.fills.append(fills)
            if not source.pays_for_all:
                program.prices.append((price[:, None], fills))
        program.rows(outlook.shape, [(-1, program.put), *((1, fills) for fills in program.fills)], 0)
        # A fill must fit before the month's release has made room.
        program.rows(
            outlook.shape, [*program.opening, *((outlook.recovery, one) for one in program.fills)], outlook.capacity
        )

    @classmethod
    def plan_notes(cls, model: Model, at_mean: bool) -> Iterator[str]:
        if names := ", ".join(model.sources[place].name for place in model.diverted_sources):
            yield f"The duration leaves out what {names} would put into storage. Run the scenario to count it."

    @classmethod
    def steadied(cls, model: Model) -> Model:
        """A plan is given its deficit or its surplus, whatever the sources."""
        return replace(model, sources=())


@kernel
def _use(arrived: Grid, unused: LineOut, used: GridOut, used_in_all: GridOut) -> None:
    for j in range(len(arrived) - 1, -1, -1):
        for k in range(len(unused)):
            own_part = min(unused[k], arrived[j, k])
            unused[k] -= own_part
            used[j, k] = arrived[j, k] - own_part
            used_in_all[j, k] += used[j, k]


@kernel
def _pay(paid_for: Grid, prices: Grid, cost: GridOut, charged: LineOut) -> None:
    charged[:] = 0.0
    for j in range(len(paid_for)):
        for k in range(len(charged)):
            cost[j, k] = prices[j, k] * paid_for[j, k]
            charged[k] += cost[j, k]
