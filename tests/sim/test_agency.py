"""A whole agency against a plain program with no arrays, and each new part worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from aquibank import policies, scenarios, sim, studies
from aquibank.policies.testing.random_agencies import with_agency
from aquibank.policies.testing.random_systems import portfolio
from aquibank.sim.internal import BySignal
from systems import close, run

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")


class Store:
    """Water as parcels, each with the contract year in which it came, the oldest first."""

    def __init__(self, terms):
        self.terms, self.year, self.parcels, self.used = terms, 0, [[0, terms.initial_storage]], 0

    @property
    def held(self):
        return sum(volume for _, volume in self.parcels)

    def keep(self, share):
        self.parcels = [[year, volume * share] for year, volume in self.parcels]

    def remove(self, volume, older_only=False):
        gone = 0
        for parcel in self.parcels:
            part = 0 if older_only and parcel[0] == self.year else min(parcel[1], volume - gone)
            parcel[1], gone = parcel[1] - part, gone + part
        return gone


def reference(model, order, traces):
    stores = [Store(terms) for terms in model.accounts]
    aquifers, holding = len(model.aquifers), len(model.stores)
    for month in range(model.months):
        calendar, share = model.date(month).item().month, traces.shares[1][month, 0]

        def now(i, key, share=share):
            value = getattr(model.accounts[i], key)
            return np.interp(share, value.edges, value.values) if isinstance(value, BySignal) else value or 0

        for i, store in enumerate(stores):
            store.took = store.got = 0
            if month and calendar == (store.terms.contract_year_start or model.year_start):
                store.year, store.used = store.year + 1, 0
                kept = 999 if store.terms.keeps_years is None else store.terms.keeps_years
                store.parcels = [parcel for parcel in store.parcels if parcel[0] >= store.year - kept]
            store.keep(
                (1 - now(i, "annual_loss")) ** (1 / 12) * (1 - (store.terms.evaporation or [0] * 12)[calendar - 1])
            )
            if i in traces.of("natural_recharge"):
                store.parcels.append(
                    [store.year, min(traces.of("natural_recharge")[i][month, 0], store.terms.capacity - store.held)]
                )
            store.room = (store.terms.capacity - store.held) / store.terms.recovery

        def can_take(i, level, now=now):
            store, terms = stores[i], model.accounts[i]
            stock = store.held - max(terms.min_storage, level * terms.capacity) if i < holding else np.inf
            return max(min(stock, now(i, "max_pumping") - store.took, now(i, "annual_take_limit") - store.used), 0)

        def take(i, volume):
            stores[i].remove(volume)
            stores[i].took, stores[i].used = stores[i].took + volume, stores[i].used + volume
            return volume

        def put(i, offer, level, now=now):
            store, terms = stores[i], model.accounts[i]
            room = min((level * terms.capacity - store.held) / terms.recovery, now(i, "max_recharge") - store.got)
            volume = 0 if store.took > 1e-12 else max(min(offer, room), 0)
            store.parcels.append([store.year, volume * terms.recovery])
            store.got += volume
            return volume

        supply, demand = traces.supply[month, 0], traces.demand[month, 0]
        call, surplus = max(demand - supply, 0), max(supply - demand, 0)
        for i, level in order["take"]:
            call -= take(i, min(call, can_take(i, level)))
        for i, level in order["put"]:
            surplus -= put(i, surplus, level)
        for i, low, j, high in order["move"]:
            take(i, put(j, can_take(i, low), high))
        swapped = min(supply, demand)
        for store in stores[aquifers:holding]:
            if store.terms.keeps_years is not None:
                store.parcels.append([store.year, renewed := store.remove(swapped, older_only=True)])
                swapped -= renewed
        first, last = (series[month, 0] for series in traces.sources)
        used = [first - max(surplus - last, 0), max(last - surplus, 0)]
        cost = sum(now(i, "recharge_cost") * s.got + now(i, "use_cost") * s.took for i, s in enumerate(stores))
        yield {
            "storage": [s.held for s in stores[:aquifers]],
            "withdrawal": [s.took for s in stores[:aquifers]],
            "reservoir_storage": [s.held for s in stores[aquifers:holding]],
            "fill": [s.got for s in stores[aquifers:holding]],
            "bought": [s.took for s in stores[holding:]],
            "source_used": used,
            "shortage": call,
            "unused": surplus,
            "cost": cost + sum(source.price * volume for source, volume in zip(model.sources, used, strict=True)),
        }


@pytest.mark.parametrize("seed", range(40))
def test_an_order_of_operations_matches_a_plain_program(seed):
    rng = np.random.default_rng(seed)
    model = replace(with_agency(rng, portfolio(rng, 1 + seed % 3)), events=(), outages=())
    names, holding = [a.name for a in model.accounts], len(model.stores)

    def level(i, otherwise):
        return round(rng.uniform(0.1, 0.9), 2) if i < holding and rng.random() < 0.5 else otherwise

    def step(end, i, word, share):
        return {end: names[i]} | ({word: f"{round(100 * share)}%"} if i < holding else {})

    order = {
        "take": [(i, level(i, 0)) for i in rng.integers(len(names), size=6)],
        "put": [(i, level(i, 1)) for i in rng.integers(holding, size=5)],
        "move": [
            (i, level(i, 0), j, level(j, 1))
            for i in range(len(model.aquifers), len(names))
            if (j := rng.integers(holding)) != i
        ],
    }
    policy = {
        "name": "priority",
        "take": [step("from", i, "down_to", share) for i, share in order["take"]],
        "put": [step("to", i, "up_to", share) for i, share in order["put"]],
        "move": [step("from", i, "down_to", low) | step("to", j, "up_to", high) for i, low, j, high in order["move"]],
    }
    found, months = run(model, policy), list(reference(model, order, model.traces(0, range(1))))
    for name in months[0].keys() & found.keys():
        np.testing.assert_allclose(found[name], [month[name] for month in months], atol=1e-8, rtol=1e-9, err_msg=name)


def test_the_contractor_matches_a_separate_program(shared):
    path = shared / "scenarios/contractor.yaml"
    own, pair = studies.run(path), studies.run(path, policy="max-access-rate+longest-first")
    volumes = [own.total_shortage, own.bought.sum(), own.unused.sum(), (own.shortage > 1e-9).sum(), pair.total_shortage]
    assert [value.item() for value in volumes] == pytest.approx([12.83, 18.96, 218.07, 19, 13.65], abs=0.005)
    assert [own.total_cost.item(), pair.total_cost.item()] == pytest.approx([131_062_430, 127_421_008], abs=0.5)


def agency(**keys):
    return scenarios.Scenario(**{"unit": "kaf", "start": "2030-10", "demand": 10} | keys)


def months(name, **keys):
    return studies.run(agency(**keys))[name].values.squeeze()


def bank(name="A", **terms):
    return {"name": name, "capacity": 100, "initial_storage": 50, "max_pumping": 4, "max_recharge": 4} | terms


def test_a_reservoir_alone():
    lake = {"name": "Lake", "capacity": 12, "initial_storage": 10, "max_release": 4, "evaporation": 0.5}
    result = studies.run(agency(reservoirs=[lake], supply=[10, 30, 4, 0]))
    close(result.reservoir_storage.squeeze(), [5, 12, 2, 0])
    assert result.total_shortage_by_cause.sel(cause=["release_limit", "empty"]).values.tolist() == [[2, 9]]
    assert result.final_storage == 0 and result.sizes["aquifer"] == 0


def test_water_expires_unless_it_is_swapped():
    account = [{"name": "C", "capacity": 50, "initial_storage": 30, "keeps_years": 1}]
    assert months("reservoir_loss", reservoirs=account, supply=0, demand=0, months=25)[24] == 30
    close(months("reservoir_loss", reservoirs=account, supply=1, demand=1, months=25)[24], 30 - 12)
    assert months("loss", aquifers=[bank(keeps_years=0)], supply=10, months=13)[12] == 50


def test_natural_recharge_stops_at_the_capacity_and_ignores_recovery():
    terms = bank(initial_storage=95, natural_recharge=3, recovery=0.5, annual_put_limit=0)
    close(months("natural_recharge", aquifers=[terms], supply=10, months=3), [3, 2, 0])


def test_the_cheapest_purchase_is_used_first_and_within_its_year():
    markets = [{"name": "Dear", "price": 9}, {"name": "Cheap", "price": 2, "max_rate": 3, "annual_limit": 4}]
    close(months("bought", aquifers=[bank()], purchases=markets, supply=0, months=3), [[3, 3], [5, 1], [6, 0]])


PROJECT = {"name": "P", "supply": {"values": [100, 20], "years": "water", "unit": "percent", "of": "120 kaf/year"}}


def test_a_table_is_read_at_this_months_share_even_where_the_pattern_is_zero():
    source = PROJECT | {"supply": PROJECT["supply"] | {"pattern": [1] * 6 + [0] * 6}}
    limit = {"by": "P", "table": [[0, 0], ["50%", 5]]}
    keys = {"sources": [source], "aquifers": [bank(capacity=999, initial_storage=999, max_pumping=limit)], "demand": 99}
    close(months("withdrawal", **keys), [5] * 12 + [2] * 12)
    close(months("withdrawal", **keys, drought={"depth": 0.75, "start": 12}), [5] * 12 + [0.5] * 12)


def test_a_stage_is_declared_once_a_year_on_its_own_stores_or_on_a_source():
    stages = {"of": ["A"], "declared_in": "April", "stages": [{"below": 45, "cut": 0.1}]}
    close(months("stage", aquifers=[bank(), bank("B")], supply=6, months=8, drought_stages=stages), [0] * 6 + [1] * 2)
    stages = {"by": "P", "stages": [{"below": "50%", "cut": 0.1}, {"below": "20%", "cut": 0.5}]}
    close(months("stage", aquifers=[bank()], sources=[PROJECT], drought_stages=stages), [0] * 12 + [1] * 12)


def test_unlimited_pumps_are_levelled_by_their_capacity():
    banks = [bank(max_pumping="unlimited", availability=0.5), bank("B", capacity=50, max_pumping="unlimited")]
    close(months("withdrawal", aquifers=banks, supply=0, demand=70, months=1), [30, 40])


def test_a_step_shares_by_its_rule_and_a_shared_limit_holds_over_all_steps():
    take = [{"from": ["A", "B"], "down_to": 48, "rule": "max-duration"}, "B", "A"]
    keys = {"aquifers": [bank(), bank("B")], "shared_limits": [{"max_pumping": 7}], "supply": 0, "months": 1}
    close(months("withdrawal", **keys, policy={"name": "priority", "take": take}), [3, 4])


class Decides(sim.Policy):
    def __init__(self, take, put):
        self.flows = np.array(take, dtype=float)[:, None], np.array(put, dtype=float)[:, None]

    def decide(self, month):
        return self.flows


@pytest.mark.parametrize(
    ("take", "put", "words"),
    [
        ([0, 9, 0], [0, 0, 0], "release of 9 kaf at reservoir 'Lake'"),
        ([0, 0, 6], [0, 0, 0], "6 kaf in all.* where 2 was asked"),
        ([2, 0, 0], [0, 2, 0], "recharge of 2 kaf in all"),
        ([2, 0, 3], [3, 0, 0], "withdrawal of 2 kaf at aquifer 'A'"),
        ([0, 0, 1], [0, 0, 1], "fill of 1 kaf at purchase 'Spot'"),
    ],
)
def test_the_ledger_refuses_a_whole_month_that_cannot_be(take, put, words):
    lake, spot = {"name": "Lake", "capacity": 20, "initial_storage": 5}, {"name": "Spot", "price": 1}
    scenario = agency(aquifers=[bank()], reservoirs=[lake], purchases=[spot], supply=8, months=1)
    assert studies.run(scenario, policy=Decides([0, 1, 5], [4, 0, 0])).total_shortage == 0
    with pytest.raises(sim.SimulationError, match=words):
        studies.run(scenario, policy=Decides(take, put))


def test_a_released_policy_gets_the_aquifers_part():
    class Even(sim.Policy):
        def withdraw(self, request):
            assert (request.amount.tolist(), request.limit.shape) == ([5], (2, 1))
            return policies.in_proportion(request.usable, request.limit, request.amount)

    lake = {"name": "Lake", "capacity": 20, "initial_storage": 5}
    result = studies.run(agency(aquifers=[bank(), bank("B")], reservoirs=[lake], supply=0, months=1), policy=Even())
    close(result.withdrawal.squeeze(), [2.5, 2.5])


def test_workers_and_blocks_change_nothing():
    short = scenarios.load("agency").replace({"months": 36})
    assert studies.run(short, realizations=9).identical(studies.run(short, realizations=9, workers=2, block_size=2))
