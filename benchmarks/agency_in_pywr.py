"""The bundled `agency` in Pywr's own nodes and compiled parameters. Usage: python benchmarks/agency_in_pywr.py

Pywr has every source, store, limit, loss and drought stage, and the whole order of operations. It lacks two things,
which `scenario` takes out of our side too. Neither moves any water in `agency`, and `main` checks that.

- Carryover's `keeps_years`, since Pywr's storage does not know the age of its water.
- The prices and the cost of shortage. Pywr's costs are spent on stating the order.

Pywr is handed our futures, with the tables that follow the Project already looked up.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import rivals
from aquibank import scenarios, studies
from pywr import parameters
from pywr.core import Input, Link, Model, Output, Scenario, Storage
from pywr.nodes import LossLink, MonthlyVirtualStorage
from pywr.parameters import Parameter
from pywr.recorders import NumpyArrayNodeRecorder, NumpyArrayStorageRecorder, TotalFlowNodeRecorder

MONTHS, APRIL = 240, 3
PATTERN = np.tile([5, 5, 6, 7, 9, 11, 12, 12, 11, 9, 7, 6], MONTHS // 12) / 100  # of the demand and the Project
# A step of 32 days stands for a month, since each then falls in a new calendar month, which the yearly limits count.
# Pywr's daily rates are our monthly volumes, so its stores hold 32 times ours.
DAYS = 32
# What a table of variants changes: (the value in `agency`, the least, the most).
INPUTS = {
    "demand.growth": (0.005, 0, 0.015),
    "aquifers.Basin.max_pumping": (1.8, 1.2, 2.4),
    "aquifers.Basin.natural_recharge": (0.1, 0.05, 0.2),
    "aquifers.Far bank.max_pumping": (1.5, 1, 2),
    "aquifers.Far bank.recovery": (0.9, 0.75, 0.95),
    "purchases.Market.max_rate": (1, 0.5, 1.5),
}
LEFT_OUT = {
    "reservoirs.Carryover.keeps_years": None,
    "sources.Project.price": 0,
    "aquifers.Basin.recharge_cost": 0,
    "aquifers.Basin.use_cost": 0,
    "aquifers.Far bank.recharge_cost": 0,
    "aquifers.Far bank.use_cost": 0,
    "purchases.Market.price": 0,
    "shortage_cost": None,
}
# Pywr's costs for the steps of the order. No put is worth a take, and the move is worth less than any step's lead.
FIRST, DELIVERY, MOVE = -2000, -1000, -1
TAKE, PUT = (100, 110, 120, 130, 140, 150, 160), (-60, -50, -40, -30, -20, -10)

Value: TypeAlias = Parameter | float


class Futures(NamedTuple):
    """Each is (month, future)."""

    supply: np.ndarray
    carryover_loss: np.ndarray  # the share of its storage
    far_take_limit: np.ndarray


def scenario() -> scenarios.Scenario:
    return scenarios.load("agency").replace(LEFT_OUT)


def samples(count: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    return pd.DataFrame({key: random.uniform(least, most, count) for key, (_, least, most) in INPUTS.items()})


def futures(count: int) -> Futures:
    run = studies.run(scenario(), realizations=count, trajectories=count)
    allocation = run.source_supply.sel(source="Project").values.T / (80 * PATTERN[:, None])
    annual_loss = np.interp(allocation, [0.7, 1], [0, 0.5])
    return Futures(run.supply.values.T, 1 - (1 - annual_loss) ** (1 / 12), np.interp(allocation, [0, 1], [9, 18]))


class Agency:
    """One Pywr model. Its first Scenario is the rows of `table`, if there is one, and its last is the futures."""

    def __init__(self, given: Futures, solver: str, table: pd.DataFrame | None = None) -> None:
        start = pd.Timestamp("2030-01-01")
        end = start + pd.Timedelta(days=DAYS * (MONTHS - 1))
        self.model = Model(start=start, end=end, timestep=DAYS, solver=solver, solver_args=rivals.FASTEST)
        self.table = table
        self.variants = None if table is None else Scenario(self.model, "variants", size=len(table))
        self.futures = Scenario(self.model, "futures", size=given.supply.shape[1])
        self.stores: dict[str, Storage] = {}
        self.river = Input(self.model, "river", max_flow=self._by_future(given.supply))
        self.city = Output(self.model, "city", cost=DELIVERY)
        self.river.connect(self.city)
        self._carryover(given.carryover_loss, far_bank=self._far_bank(given.far_take_limit))
        self._lake()
        self._market()
        self._demand(judged=self._basin())

    def shortage(self) -> np.ndarray:
        """Run, and return each future's total shortage with its rationing, as (variant, future)."""
        delivered = TotalFlowNodeRecorder(self.model, self.city, factor=1 / DAYS)
        self.model.run()
        return self.demand.sum(axis=0)[:, None] - np.reshape(delivered.values(), (-1, self.futures.size))

    def months(self) -> dict[str, np.ndarray]:
        """Run, and return the storages, the purchases and the deliveries, each as (future, month)."""
        volumes = {name: NumpyArrayStorageRecorder(self.model, store) for name, store in self.stores.items()}
        flows = {name: NumpyArrayNodeRecorder(self.model, self.model.nodes[name]) for name in ("Market", "city")}
        self.model.run()
        found = {name: recorder.data.T / DAYS for name, recorder in volumes.items()}
        return found | {name: recorder.data.T for name, recorder in flows.items()}

    def _far_bank(self, take_limit: np.ndarray) -> LossLink:
        """Return its inlet."""
        bank, _ = self._store("Far bank", capacity=80, initial=35)
        inlet = LossLink(self.model, "Far bank inlet")
        inlet.loss_factor = self._by_variant(1 / self._column("aquifers.Far bank.recovery") - 1)
        inlet.gross.max_flow = 1.5
        inlet.connect(bank)
        self._link(self.river, inlet, cost=PUT[2])
        wells = self._link(bank, self.city, cost=TAKE[3], max_flow=self._input("aquifers.Far bank.max_pumping"))
        self._yearly_limit(inlet.gross, 12)
        # Pywr renews a licence before it reads the new year's parameters, so a dry year raises the floor instead.
        self._yearly_limit(wells, 18).min_volume = self._by_future(DAYS * (18 - take_limit))
        return inlet

    def _carryover(self, loss: np.ndarray, far_bank: LossLink) -> None:
        store, before = self._store("Carryover", capacity=20, initial=10)
        self._drain(store, self._combine("product", before, self._by_future(loss)))
        held = self._combine("product", before, self._by_future(1 - loss))
        upper_half = Link(self.model, "Carryover above 50%", max_flow=self._above(held, 10))
        store.connect(upper_half)
        self._link(upper_half, self.city, cost=TAKE[0])
        self._link(upper_half, far_bank, cost=MOVE)
        self._link(store, self.city, cost=TAKE[1])
        self._link(self.river, store, cost=PUT[1], max_flow=self._below(held, 10))
        self._link(self.river, store, cost=PUT[5])

    def _lake(self) -> None:
        lake, before = self._store("Lake", capacity=8, initial=6)
        self._drain(lake, self._combine("product", before, 0.006))
        takeable = self._above(self._combine("product", before, 1 - 0.006), 1)
        self._link(lake, self.city, cost=TAKE[4], max_flow=parameters.MinParameter(self.model, takeable, 0.6))
        self._link(self.river, lake, cost=PUT[3])

    def _market(self) -> None:
        market = Input(self.model, "Market", max_flow=self._input("purchases.Market.max_rate"), cost=TAKE[5])
        market.connect(self.city)
        self._yearly_limit(market, 6)

    def _basin(self) -> Parameter:
        """Return what it holds once the month's natural recharge is in."""
        basin, before = self._store("Basin", capacity=120, initial=90)
        natural = self._combine("min", self._input("aquifers.Basin.natural_recharge"), self._below(before, 120))
        Input(self.model, "natural recharge", max_flow=natural, cost=FIRST).connect(basin)
        held = self._combine("sum", before, natural)
        wells = Link(self.model, "Basin wells", max_flow=self._input("aquifers.Basin.max_pumping"))
        ponds = Link(self.model, "Basin ponds", max_flow=0.8)
        basin.connect(wells)
        ponds.connect(basin)
        self._link(wells, self.city, cost=TAKE[2], max_flow=self._above(held, 0.6 * 120))
        self._link(wells, self.city, cost=TAKE[6])
        self._link(self.river, ponds, cost=PUT[0], max_flow=self._below(held, 0.8 * 120))
        self._link(self.river, ponds, cost=PUT[4])
        return held

    def _demand(self, judged: Parameter) -> None:
        model, month = self.model, np.arange(MONTHS)
        stages = [
            parameters.ParameterThresholdParameter(model, judged, level * 120 - 1e-9, values=[1, 1 - cut])
            for level, cut in ((0.5, 0.1), (0.25, 0.25))
        ]
        # A stage holds until the next April. Parameters keep no state, so the flow of a pipe aside remembers it.
        memory = Output(model, "share of demand allowed", cost=FIRST)
        Input(model, "memory").connect(memory)
        declares = (month == 0) | (month % 12 == APRIL)
        options = [parameters.FlowParameter(model, memory), self._combine("min", *stages)]
        is_declared = parameters.ParameterThresholdParameter(
            model, parameters.ArrayIndexedParameter(model, declares.astype(float)), 0.5, predicate="GT"
        )
        memory.max_flow = parameters.IndexedArrayParameter(model, is_declared, options)
        self.demand = 48 * PATTERN[:, None] * (1 + self._column("demand.growth")) ** (month[:, None] // 12)
        if self.variants is None:
            demand = parameters.ArrayIndexedParameter(model, self.demand[:, 0])
        else:
            demand = parameters.ArrayIndexedScenarioParameter(model, self.variants, self.demand)
        self.city.max_flow = self._combine("product", demand, memory.max_flow)

    def _store(self, name: str, capacity: float, initial: float) -> tuple[Storage, Parameter]:
        """Return a new store, and what it holds at the month's start."""
        store = Storage(self.model, name, max_volume=DAYS * capacity, initial_volume=DAYS * initial)
        self.stores[name] = store
        return store, parameters.Polynomial1DParameter(self.model, [0, 1 / DAYS], storage_node=store)

    def _link(self, upstream: Any, downstream: Any, cost: float, **limit: Value) -> Link:
        link = Link(self.model, f"{upstream.name} to {downstream.name} at {cost}", cost=cost, **limit)
        upstream.connect(link)
        link.connect(downstream)
        return link

    def _drain(self, store: Storage, loss: Parameter) -> None:
        store.connect(Output(self.model, f"{store.name} loss", max_flow=loss, cost=FIRST))

    def _yearly_limit(self, node: Any, volume: float) -> MonthlyVirtualStorage:
        name, full = f"{node.name} limit", DAYS * volume
        return MonthlyVirtualStorage(self.model, name, [node], months=12, max_volume=full, initial_volume=full)

    def _above(self, held: Parameter, level: float) -> Parameter:
        return parameters.MaxParameter(self.model, parameters.OffsetParameter(self.model, held, -level))

    def _below(self, held: Parameter, level: float) -> Parameter:
        return parameters.NegativeMaxParameter(self.model, parameters.OffsetParameter(self.model, held, -level))

    def _combine(self, how: str, *values: Value) -> Parameter:
        parts = [v if isinstance(v, Parameter) else parameters.ConstantParameter(self.model, v) for v in values]
        return parameters.AggregatedParameter(self.model, parts, agg_func=how)

    def _by_future(self, values: np.ndarray) -> Parameter:
        return parameters.ArrayIndexedScenarioParameter(self.model, self.futures, np.ascontiguousarray(values))

    def _by_variant(self, values: np.ndarray) -> Value:
        """With no table it is a plain number, which Pywr sets only once."""
        if self.variants is None:
            return float(values[0])
        return parameters.ConstantScenarioParameter(self.model, self.variants, values)

    def _column(self, key: str) -> np.ndarray:
        return np.array([INPUTS[key][0]] if self.table is None else self.table[key], dtype=float)

    def _input(self, key: str) -> Value:
        return self._by_variant(self._column(key))


def check(what: str, theirs: np.ndarray, ours: np.ndarray) -> None:
    np.testing.assert_allclose(theirs, ours, rtol=0, atol=1e-6, err_msg=what)
    gap = np.abs(theirs - ours).max()
    print(f"{what} runs from {ours.min():.1f} to {ours.max():.1f} kaf, and agrees to {gap:.0e} kaf.")


def main(count: int = 20, variants: int = 5) -> None:
    given, table = futures(count), samples(variants)
    run = studies.run(scenario(), realizations=count, trajectories=count)
    ours = {name: run.storage.sel(aquifer=name) for name in run.aquifer.values}
    ours |= {name: run.reservoir_storage.sel(reservoir=name) for name in run.reservoir.values}
    ours |= {"Market": run.bought.sel(purchase="Market"), "city": run.delivered}
    evaluated = studies.evaluate(scenario(), table, realizations=count).total_shortage.values
    for solver in rivals.PYWR_SOLVERS:
        for name, theirs in Agency(given, solver).months().items():
            check(f"Pywr with {solver}: each month's {name}", theirs, ours[name].values)
        theirs = Agency(given, solver, table).shortage()
        check(f"Pywr with {solver}: each future's shortage in {variants} variants", theirs, evaluated)
    whole = studies.run("agency", realizations=count, trajectories=count)
    check("With nothing left out of `agency`, each month's delivery", whole.delivered.values, run.delivered.values)


if __name__ == "__main__":
    main()
