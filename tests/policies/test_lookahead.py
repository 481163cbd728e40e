from dataclasses import replace

import numpy as np
import pytest
from aquibank import studies
from aquibank.policies.multi_month.forecast import Forecast
from aquibank.policies.testing import contract_suite as contract
from aquibank.policies.testing import random_systems as portfolios
from aquibank.sim.internal import Record, Schedule, value_ahead
from systems import bank, close, run, system


def ahead(**options):
    return {"name": "lookahead", **options}


def changed_later(forecast):
    rng = np.random.default_rng(3)
    supply, demand = rng.uniform(0, 24, (2, 40))
    # Whether to hold the cheap bank's yearly allowance back turns on what is coming.
    banks = [
        bank("A", 400, 9, 9, 300, use_cost=1, annual_take_limit=30),
        bank("B", 900, 3, 5, 400, use_cost=5, recharge_cost=2),
    ]
    model = system(banks, supply, demand)
    other = Record(np.r_[supply[:20], np.zeros(20)], np.r_[demand[:20], np.full(20, 12)])
    return [run(m, ahead(forecast=forecast))["storage"][:20] for m in (model, replace(model, hydrology=other))]


@pytest.mark.parametrize("forecast", ["climatology", "persistence", "quantile"])
def test_no_decision_depends_on_later_months(forecast):
    np.testing.assert_array_equal(*changed_later(forecast))


def test_the_perfect_forecast_does():
    assert not np.allclose(*changed_later("perfect"))


@pytest.mark.parametrize("case", [0, 8, 24, 4, 12, 36])
def test_a_perfect_forecast_of_the_whole_run_reaches_the_bound(case):
    model = contract.system(case, seed=2)
    found = run(model, ahead(forecast="perfect", horizon=portfolios.MONTHS))
    assert found["total_shortage"] == pytest.approx(
        run(model, "perfect-foresight")["shortage_bound"], abs=1e-6 * found["total_demand"]
    )


def forecast_in(month, model, kind):
    simulation = studies.start(model)
    forecast = Forecast(simulation._run.engine.state, kind, 0.25)
    for _ in range(month):
        forecast.learn()
        simulation.step()
    return [values[:, 0].tolist() for values in forecast.ahead(3)[:2]]


def test_forecasts_by_hand():
    model = system([bank()], np.arange(40), 100 + np.arange(40))
    assert forecast_in(5, model, "climatology") == [[5, 5, 5], [105, 105, 105]]
    assert forecast_in(37, model, "climatology") == [[37, 14, 15], [137, 126, 127]]
    assert forecast_in(37, model, "quantile")[0] == [37, 8, 9]
    assert forecast_in(37, model, "persistence")[0] == [37, 37, 37]
    assert forecast_in(38, model, "perfect")[0] == [38, 39, 0]
    # The history starts in January, and the run in October.
    model = replace(model, history=np.arange(24.0), history_start=np.datetime64("1950-01"))
    assert forecast_in(0, model, "climatology")[0] == [0, 16, 17]


def test_a_pattern_is_foreseen_and_a_series_is_not():
    values = np.resize(np.arange(12.0), 14)
    assert value_ahead(Schedule(values, 1), np.arange(12, 16), 12, {})[:, 0].tolist() == [0, 1, 2, 3]
    assert value_ahead(Schedule(values, 1, foreseen=False), np.arange(5, 8), 5, {})[:, 0].tolist() == [5, 5, 5]


@pytest.mark.parametrize("terms", [{}, {"recharge_cost": 80, "use_cost": 5, "recovery": 0.5}, {"annual_loss": 0.1}])
def test_it_recharges_with_no_drought_in_sight(terms):
    assert run(system([bank(stored=80, **terms)], 20, 0, 8), "lookahead")["storage"][-1, 0] == pytest.approx(100)


def test_water_that_is_given_no_value_is_not_bought():
    assert run(system([bank(recharge_cost=1)], 20, 0, 3), ahead(water_value=0))["recharge"].sum() == 0


def test_it_saves_the_big_pump_for_the_peak():
    model = system([bank("cheap", stored=10, use_cost=1), bank("dear", pumping=4, use_cost=9)], 0, [4, 14])
    close(run(model, ahead(forecast="perfect"))["withdrawal"], [[0, 4], [10, 4]])
    assert run(model, "min-cost")["total_shortage"] == pytest.approx(4)


@pytest.mark.parametrize("terms", [{"annual_take_limit": 30, "annual_take_used": 20}, {"min_storage": 40}])
def test_it_plans_around_the_terms(terms):
    model = system([bank("cheap", use_cost=1, **terms), bank("dear", pumping=4, use_cost=9)], 0, [4, 14])
    close(run(model, ahead(forecast="perfect"))["withdrawal"], [[0, 4], [10, 4]])


def test_it_does_not_count_on_water_in_transit():
    banks = [bank("slow", stored=0, delay=2, recharge_cost=1), bank("quick", stored=0, recharge_cost=5)]
    close(run(system(banks, [6, 0, 0], [0, 0, 4]), ahead(forecast="perfect"))["recharge"][0], [2, 4])


@pytest.mark.parametrize("case", range(1, 8))
def test_a_surplus_that_fills_every_basin_is_split_as_the_program_would(case, monkeypatch):
    model = contract.system(case)
    quick = run(model, ahead(horizon=4))
    monkeypatch.setattr("aquibank.policies.multi_month.lookahead.fits_whole", lambda request: request.amount < 0)
    close(quick["recharge"], run(model, ahead(horizon=4))["recharge"], 1e-7)


def test_a_bank_dearer_than_the_shortage_that_it_averts_is_left_empty():
    banks = [bank(name, 200, 10, 10, 0, recharge_cost=cost, use_cost=20) for name, cost in (("A", 10), ("B", 440))]
    found = run(system(banks, [40] * 6 + [12] * 6, 20, shortage_cost=((0, 450),)), "lookahead")
    close([found["recharge"][:, 1].sum(), found["total_shortage"]], [0, 0])


def test_with_no_price_but_that_of_shortage_the_currency_makes_no_difference():
    def stored(price):
        model = system([bank(stored=30)], [20, 0, 5, 0] * 4, 10, shortage_cost=((0, price), (0.5, 4 * price)))
        return run(model, "lookahead")["storage"]

    close(stored(1e-4), stored(1e4))
