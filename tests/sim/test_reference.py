"""The engine against a plain month-by-month program with no arrays, and every metric against the trajectories."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from aquibank import policies, sim
from aquibank.policies.testing.random_systems import portfolio, with_availability, with_couplings, with_terms
from aquibank.sim import engine
from aquibank.sim.model import Event, Schedule
from systems import bank, close, run, system


class AsListed(sim.Policy):
    def recharge(self, request):
        return policies.in_order(np.zeros((len(request.limit), 1)), request.limit, request.amount)

    withdraw = recharge


class Bank:
    """One aquifer of one realization."""

    def __init__(self, terms):
        self.terms, self.storage = terms, terms.initial_storage
        self.taken, self.put = terms.annual_take_used, terms.annual_put_used
        self.basins, self.waiting = 1.0, {}

    def open(self, model, month):
        for event in model.events:
            if event.month == month and model.names[event.account] == self.terms.name:
                self.terms = self.terms.changed(**event.changes)
        terms = self.terms
        if month and model.date(month).item().month == (terms.contract_year_start or model.year_start):
            self.taken = self.put = 0
        left = min(self.storage, terms.capacity) * (1 - terms.annual_loss) ** (1 / 12)
        self.waiting = {due: v * left / self.storage for due, v in self.waiting.items() if due > month and v}
        self.loss, self.storage, self.recharge, self.withdrawal = self.storage - left, left, 0, 0
        self.pumping, self.intake = (
            r.values[month] if isinstance(r, Schedule) else r for r in (terms.max_pumping, terms.max_recharge)
        )
        levels, yields, costs = zip(*terms.well_curve or [(0, 1, 1)], strict=True)
        self.pumping *= np.interp(left, levels, yields)
        self.price = terms.use_cost * np.interp(left, levels, costs)
        self.intake *= self.basins

    def takeable(self):
        return max(self.storage - self.terms.min_storage - sum(self.waiting.values()), 0)

    def fill(self, offer, month):
        terms = self.terms
        room = (terms.capacity - self.storage) / terms.recovery
        self.recharge = max(min(offer, self.intake, room, terms.annual_put_limit - self.put), 0)
        self.put += self.recharge
        self.storage += terms.recovery * self.recharge
        self.loss += (1 - terms.recovery) * self.recharge
        if terms.delay:
            self.waiting[month + 1 + terms.delay] = terms.recovery * self.recharge
        return self.recharge

    def draw(self, call, share, effect):
        rate = self.pumping * (share if effect == "limits-pumping" else 1)
        order = max(min(call, rate, self.takeable(), self.terms.annual_take_limit - self.taken), 0)
        self.withdrawal = order * (1 if effect == "limits-pumping" else share)
        self.taken += self.withdrawal
        forfeit = order - self.withdrawal if effect == "forfeits" else 0
        self.storage -= self.withdrawal + forfeit
        self.loss += forfeit
        return order

    def close(self):
        if decay := self.terms.recharge_decay:
            use = self.recharge / self.intake if self.intake else 0
            change = (1 - use) * decay.rebound * (1 - self.basins) - use * decay.per_month * self.basins
            self.basins = max(self.basins + change, decay.floor)


def reference(model, drawn):
    """Step one realization. Only what is random is read from `drawn`."""
    banks, outage = [Bank(terms) for terms in model.aquifers], drawn.get("outage", 0 * drawn["storage"])
    for month, (supply, demand) in enumerate(zip(drawn["supply"], drawn["demand"], strict=True)):
        for b in banks:
            b.open(model, month)
        stored = sum(b.storage for b in banks)
        wanted = demand * (1 - max([cut for level, cut in model.stages if stored < level], default=0))
        left = abs(supply - wanted)
        for b, share, out in zip(banks, drawn["availability"][month], outage[month], strict=True):
            if b.terms.is_open and not out:
                left -= b.fill(left, month) if supply > wanted else b.draw(left, share, model.availability.effect)
            b.close()
        delivered = min(wanted, supply + sum(b.withdrawal for b in banks))
        cost = sum(
            b.terms.recharge_cost * b.recharge + b.price * b.withdrawal + b.terms.annual_fee * b.terms.is_open / 12
            for b in banks
        )
        unpriced = demand - delivered
        for start, price in reversed(model.shortage_cost):
            deep = max(unpriced - start * demand, 0)
            cost, unpriced = cost + price * deep, unpriced - deep
        yield {name: [getattr(b, name) for b in banks] for name in ("storage", "recharge", "withdrawal", "loss")} | {
            "delivered": delivered,
            "shortage": demand - delivered,
            "unused": left if supply > wanted else 0,
            "cost": cost * (1 + model.price_escalation) ** (month // 12),
            "stranded": sum(b.takeable() for b in banks) if demand - delivered > 1e-9 * demand else 0,
        }


def metrics(model, found):
    shortage, demand, months = found["shortage"], found["demand"], range(model.months)
    failed = [shortage[t] > 1e-9 * demand[t] for t in months]
    events = [list(group) for fails, group in groupby(months, failed.__getitem__) if fails]
    years = [any(failed[t : t + 12]) for t in months[:-11] if model.date(t).item().month == model.year_start]
    rationed = found["shortage_by_cause"][:, 5]
    call = np.maximum(demand - found["supply"], rationed)
    first_call, first_failure = (next((t for t in months if when[t]), np.nan) for when in (call > 0, failed))
    first_surplus = next((t for t in months if found["supply"][t] > demand[t] - rationed[t]), np.nan)
    return {
        "time_reliability": 1 - np.mean(failed),
        "annual_reliability": 1 - np.mean(years),
        "volumetric_reliability": found["delivered"].sum() / demand.sum(),
        "resilience": len(events) / sum(failed) if events else np.nan,
        "vulnerability": np.mean([max(shortage[e] / demand[e]) for e in events]) if events else np.nan,
        "total_shortage": shortage.sum(),
        "total_demand": demand.sum(),
        "total_cost": found["cost"].sum(),
        "present_cost": sum(found["cost"][t] / 1.05 ** ((t + 1) / 12) for t in months),
        "first_call": first_call,
        "first_failure": first_failure,
        "first_surplus": first_surplus,
        "months_sustained": first_failure - first_call + 1 - (shortage[first_failure] / call[first_failure])
        if events
        else np.nan,
        "final_storage": found["storage"][-1].sum(),
        "peak_stranded": found["stranded"].max(),
        "total_shortage_by_cause": found["shortage_by_cause"].sum(axis=0),
    }


def generated(seed):
    rng = np.random.default_rng(seed)
    model = portfolio(rng, 1 + seed % 4)
    model = with_terms(rng, model) if seed % 5 else model
    return replace(with_availability(rng, model) if seed % 2 else model, year_start=1 + seed % 12)


@pytest.mark.parametrize("seed", range(40))
def test_trajectories_and_metrics(seed):
    model = generated(seed)
    ensemble = run(model, AsListed(), 3, seed)
    for k in range(3):
        found = {name: values[k] for name, values in ensemble.items()}
        months = list(reference(model, found))
        wanted = {name: [month[name] for month in months] for name in months[0]} | metrics(model, found)
        for name, values in wanted.items():
            np.testing.assert_allclose(found[name], values, rtol=1e-9, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("seed", range(12))
def test_a_realization_is_the_same_to_the_last_digit_in_any_block(seed):
    model = generated(seed)
    model = with_couplings(np.random.default_rng(seed), model) if seed % 3 == 0 else model
    whole = engine.simulate(model, policies.create(), range(250, 262), seed, 12)
    for members in (range(253, 254), range(255, 258)):  # random numbers are dealt in tiles of 256
        part = engine.simulate(model, policies.create(), members, seed, 12)
        for name, values in (part.metrics | part.trajectories).items():
            wanted = (whole.metrics | whole.trajectories)[name][members.start - 250 : members.stop - 250]
            np.testing.assert_array_equal(values, wanted, err_msg=name)


def test_durations_count_their_last_month_in_part():
    found = run(system([bank(stored=25)], 0, [0, 0, 10, 10, 10, 10]))
    close([found["first_call"], found["first_failure"], found["months_sustained"]], [2, 4, 2.5])
    close(run(system([bank(stored=90)], [0, 4, 4, 4, 4]))["months_to_fill"], 2.5)  # half of the surplus
    close(run(system([bank(stored=84, recovery=0.5)], 50, months=9))["months_to_fill"], 3.2)  # a fifth of the rate
    close(run(system([bank(stored=100)], [0, 4]))["months_to_fill"], 0)


def test_a_bank_that_shrinks_to_its_storage_is_full_from_that_month():
    model = system([bank()], [5, 0, 0, 0, 5], events=(Event(2, 0, {"capacity": 40}),))
    assert run(model)["months_to_fill"] == 2


def test_what_the_run_did_not_reach_is_nan():
    found = run(system([bank()], [1, 0], [0, 1]))
    for name in ("first_failure", "months_sustained", "months_to_fill", "resilience", "vulnerability"):
        assert np.isnan(found[name]), name
    assert np.isnan(found["annual_reliability"])  # no whole year


def test_months_with_no_demand_do_not_fail():
    found = run(system([bank(stored=0)], months=12))
    assert found["time_reliability"] == found["annual_reliability"] == found["volumetric_reliability"] == 1


@pytest.mark.parametrize(("year_start", "reliability"), [(1, 0), (10, 1), (12, 1)])
def test_only_whole_water_years_count(year_start, reliability):
    demand = np.isin(np.arange(24), [0, 23])  # January 2001 and December 2002
    found = run(system([bank(stored=0)], 0, demand, start="2001-01", year_start=year_start))
    assert found["annual_reliability"] == reliability


@pytest.mark.parametrize("unit", [1e-6, 1, 1.2335e9])
def test_round_off_neither_fails_a_month_nor_passes_empty_or_full(unit):
    banks = [bank(name, 0.7 * unit, unit, unit, 0.7 * unit, recovery=0.9) for name in "ABC"]
    found = run(system(banks, np.repeat([0, 0.3 * unit], 21), np.repeat([0.1 * unit, 0], 21)))
    assert found["time_reliability"] == 1
    assert 0 <= found["storage"].min() < 1e-12 * unit
    assert found["storage"].max() == 0.7 * unit


@pytest.mark.parametrize("realizations", [1, 300])
def test_ties_go_to_the_aquifer_listed_first(realizations):
    found = run(system([bank(name, use_cost=5) for name in "BA"], 0, 12), "min-cost", realizations)
    assert (found["withdrawal"] == [10, 2]).all()
