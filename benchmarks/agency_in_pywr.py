"""A reservoir, two banks and a purchase under a plain order, month by month beside Pywr.

Usage: python benchmarks/agency_in_pywr.py
"""

import numpy as np
import pandas as pd
import system
from aquibank import scenarios, studies
from pywr.core import Input, Link, Model, Output, Storage
from pywr.nodes import LossLink
from pywr.parameters import ArrayIndexedParameter
from pywr.recorders import NumpyArrayNodeRecorder, NumpyArrayStorageRecorder

MONTHS, DEMAND, MARKET = 600, 40.0, 4.0
# capacity, initial storage, most out, most in, recovery
STORES = {"Lake": (60, 30, 9, 12, 1), "North": (300, 150, 8, 5, 0.95), "South": (200, 50, 6, 4, 0.9)}
TAKE, PUT = ["Lake", "South", "North"], ["Lake", "North", "South"]


def ours() -> dict[str, np.ndarray]:
    (lake, full, out, into, _), banks = STORES["Lake"], ("North", "South")
    keys = ("capacity", "initial_storage", "max_pumping", "max_recharge", "recovery")
    scenario = scenarios.Scenario(
        unit="kaf",
        supply=system.supply(MONTHS),
        demand=DEMAND,
        reservoirs=[{"name": "Lake", "capacity": lake, "initial_storage": full, "max_release": out, "max_fill": into}],
        aquifers=[{"name": name, **dict(zip(keys, STORES[name], strict=True))} for name in banks],
        purchases=[{"name": "Market", "max_rate": MARKET, "price": 500}],
        policy={"name": "priority", "take": [*TAKE, "Market"], "put": PUT},
    )
    run = studies.run(scenario).squeeze()
    found = {"Lake": run.reservoir_storage, "Market": run.bought, "delivered": run.delivered}
    return {name: values.values for name, values in (found | {n: run.storage.sel(aquifer=n) for n in banks}).items()}


def pywrs() -> dict[str, np.ndarray]:
    """A day stands for a month, and costs stand for the order."""
    start = pd.Timestamp("2000-01-01")
    model = Model(start=start, end=start + pd.Timedelta(days=MONTHS - 1))
    river = Input(model, "river", max_flow=ArrayIndexedParameter(model, system.supply(MONTHS)))
    city, market = Output(model, "city", max_flow=DEMAND, cost=-1000), Input(model, "market", max_flow=MARKET, cost=500)
    river.connect(city)
    market.connect(city)
    kept = {"Market": NumpyArrayNodeRecorder(model, market), "delivered": NumpyArrayNodeRecorder(model, city)}
    for name, (capacity, initial, out, into, recovery) in STORES.items():
        store = Storage(model, name, max_volume=capacity, initial_volume=initial)
        inlet = LossLink(model, f"{name} inlet", loss_factor=1 / recovery - 1)
        inlet.gross.max_flow, inlet.gross.cost = into, PUT.index(name) - 10
        outlet = Link(model, f"{name} outlet", max_flow=out, cost=100 + TAKE.index(name))
        for upstream, downstream in ((river, inlet), (inlet, store), (store, outlet), (outlet, city)):
            upstream.connect(downstream)
        kept[name] = NumpyArrayStorageRecorder(model, store)
    model.run()
    return {name: np.array(recorder.data)[:, 0] for name, recorder in kept.items()}


def main() -> None:
    found = ours()
    for name, theirs in pywrs().items():
        np.testing.assert_allclose(found[name], theirs, atol=1e-7)
        gap = np.abs(found[name] - theirs).max()
        print(f"{name} runs from {theirs.min():.1f} to {theirs.max():.1f} kaf, and agrees with Pywr to {gap:.0e}.")


if __name__ == "__main__":
    main()
