from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from aquibank import policies, scenarios, studies
from aquibank.sim import InputError
from aquibank.sim.engine import simulate
from aquibank.sim.internal import Stage
from aquibank.sim.model import Aquifer
from hypothesis import given, settings
from hypothesis import strategies as st


def critical_period(supply, pattern, capacity):
    """The least over all spans of (storage + inflow) / demand, as a mean monthly demand."""
    inflow, draft = (np.concatenate([[0], np.cumsum(series)]) for series in (supply, pattern / pattern.mean()))
    first, end = np.triu_indices(len(inflow), 1)
    with np.errstate(divide="ignore"):
        yields = (capacity + inflow[end] - inflow[first]) / (draft[end] - draft[first])
    return yields.min(), first[yields.argmin()], end[yields.argmin()] - 1


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.floats(0.01, 500), st.booleans())
def test_firm_yield_is_the_critical_period_result(bank, seed, capacity, seasonal):
    supply = np.random.default_rng(seed).lognormal(2, 1, 72)
    pattern = np.tile([3, 2, 0, 1, 1, 2, 3, 5, 6, 7, 6, 4.0], 6) if seasonal else np.ones(72)
    true, *_ = critical_period(supply, pattern, capacity)
    found = studies.firm_yield(bank(supply, pattern, capacity), trajectories=0)["yield"].item()
    assert 0.999 * true <= found <= true


def test_the_critical_drought_is_dated(bank):
    supply = np.full(60, 30.0)
    supply[5:8], supply[20:32] = 0, 2
    model = bank(supply, 10)
    true, first, last = critical_period(supply, np.ones(60), 100)
    result = studies.firm_yield(model)
    assert (result.critical_start, result.critical_end) == (str(model.date(first)), str(model.date(last)))
    assert (result.critical_start, result.critical_end) == ("2002-06", "2003-05")
    assert result.demand.mean() == pytest.approx(true, rel=1e-3)  # it holds the run at the yield
    assert result.total_shortage.item() == 0


def test_an_ensembles_firm_yield_is_its_worst_members(futures):
    model = replace(futures, aquifers=(Aquifer("A", 20, 1e9, 1e9, initial_storage=20),))
    supply, *_ = model.hydrology.traces(0, range(20))
    yields = [critical_period(column, np.ones(36), 20)[0] for column in supply.T]
    result = studies.firm_yield(model, realizations=20)
    assert 0.999 * min(yields) <= result["yield"] <= min(yields)
    assert result.critical_realization == np.argmin(yields)
    assert "a larger ensemble may hold a worse drought" in " ".join(studies.headline(result))


@pytest.mark.parametrize(
    ("measure", "reliability", "true"),
    # Supply rises 1, 2, ... 120. At a demand of 25, the first 24 months are short by 300 of 3,000.
    [("time", 0.9, 13), ("time", 0.5, 61), ("annual", 0.7, 37), ("volumetric", 0.9, 25)],
)
def test_with_no_storage_the_yield_is_read_off_the_supply(bank, measure, reliability, true):
    model = bank(np.arange(1, 121), 5, aquifers=[Aquifer("A", 1, 0, 0)])
    result = studies.firm_yield(model, reliability, measure=measure)
    assert 0.999 * true <= result["yield"] <= true
    if measure == "time":
        curve = [(np.arange(1, 121) >= level - 1e-7).mean() for level in result.level.values]
        assert result.curve_reliability.sel(estimate="value").values == pytest.approx(curve)


def test_the_interval_holds_the_populations_yield(futures):
    model = replace(futures, aquifers=(Aquifer("A", 1, 0, 0),))
    result = studies.firm_yield(model, 0.9, realizations=300, trajectories=0)
    true = 10 * np.exp(0.5 * -1.28155)
    assert 0.97 * true < result.yield_low < true < result.yield_high < 1.03 * true


def test_the_yield_may_be_zero(bank):
    result = studies.firm_yield(bank([0, 5, 5], 1, aquifers=[Aquifer("A", 10, 5, 5)]))
    assert result["yield"] == 0
    assert studies.headline(result)[0].startswith("The yield is 0")


@pytest.mark.parametrize(
    ("demand", "arguments", "message"),
    [
        (1, {"reliability": 95}, "0.95 for 95"),
        (1, {"reliability": float("nan")}, "above 0"),
        (1, {"measure": "monthly"}, "time, annual or volumetric"),
        (1, {"measure": "annual"}, "no whole water year"),
        (0, {}, "no demand to scale"),
        (np.array([0, 0, 0, 1]), {"reliability": 0.5}, "Every demand meets"),
    ],
)
def test_refusals(bank, demand, arguments, message):
    with pytest.raises(InputError, match=message):
        studies.firm_yield(bank([1, 2, 3, 4], demand), **arguments)


@pytest.mark.filterwarnings("ignore:Reliability does not fall steadily")
def test_a_larger_demand_that_meets_the_standard_again_is_found():
    """More demand can bring on rationing sooner, and so spare later months. Brute force finds where."""
    rng = np.random.default_rng(5)
    scenario = scenarios.Scenario(
        unit="kaf",
        start="2000-10",
        aquifers=[{"name": "A", "capacity": 100, "initial_storage": 60, "max_pumping": 9, "max_recharge": 6}],
        supply=rng.lognormal(2, 0.8, 48).tolist(),
        demand=1,
        drought_stages=[{"below": "30%", "cut": 0.4}],
    )
    levels = np.arange(5, 20, 0.002)
    model = scenario.model()
    many = SimpleNamespace(traces=lambda *run: (model.hydrology.traces(*run)[0], np.tile(levels, (48, 1))))
    outcome = simulate(replace(model, hydrology=many), policies.create(None), range(len(levels)), 0, 0)
    reliability = outcome.metrics["time_reliability"]
    standards = set(reliability[1:][np.diff(reliability) > 0])
    assert standards
    for standard in standards:
        true = levels[reliability >= standard][-1]
        assert 0.999 * true <= studies.firm_yield(scenario, standard, trajectories=0)["yield"] <= true + 0.002


@pytest.mark.filterwarnings("ignore:Reliability does not fall steadily")
def test_an_ensemble_with_rationing_is_combed_just_above_its_yield(bank):
    def fickle(request):
        return request.amount[None] * ((request.amount <= 10) | ((request.amount >= 10.2) & (request.amount <= 10.22)))

    model = bank([0, 0], 1, stages=(Stage(1e-6, 0.1),))
    assert 0.999 * 10.22 <= studies.firm_yield(model, withdrawal=fickle, realizations=2)["yield"] <= 10.22
