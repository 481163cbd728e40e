"""Blocks, round-off and ties, and the metrics at their edges."""

from dataclasses import replace

import numpy as np
import pytest
from aquibank import policies
from aquibank.policies.testing.random_systems import portfolio, with_availability, with_couplings, with_terms
from aquibank.sim import engine
from aquibank.sim.model import Event
from systems import bank, close, run, system


def generated(seed):
    rng = np.random.default_rng(seed)
    model = portfolio(rng, 1 + seed % 4)
    model = with_terms(rng, model) if seed % 5 else model
    return replace(with_availability(rng, model) if seed % 2 else model, year_start=1 + seed % 12)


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
