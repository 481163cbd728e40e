"""What run, survival and yield say, each on a case where the tempting reading is false."""

from dataclasses import replace

import numpy as np
import pytest
from aquibank import scenarios, studies
from aquibank.studies.internal import STUDIES, fine_tables, key_figures, run_tables

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
BANK = {"name": "A", "capacity": 100, "initial_storage": 100, "max_pumping": 20, "max_recharge": 20}
NO_BANK = BANK | {"capacity": 0, "initial_storage": 0}


def made(bank=BANK, **keys):
    return scenarios.Scenario(**{"unit": "kaf", "start": "2030-10", "aquifers": [bank], "demand": 10} | keys)


def said(result):
    return " ".join(studies.headline(result))


@pytest.fixture
def traces(bank):
    """A model whose futures are these supplies, against a demand of 10."""

    def build(*supplies, capacity=0.0):
        class Given:
            def traces(self, seed, members):
                return np.array(supplies, dtype=float).T[:, np.array(members) % len(supplies)], np.full((12, 1), 10.0)

        return replace(bank([0] * 12, 10, capacity), hydrology=Given())

    return build


def test_few_short_months_may_be_every_year():
    assert "unmet in 100% of years (2 of 24 months)" in said(studies.run(made(NO_BANK, supply=([9] + [10] * 11) * 2)))


def test_a_shortage_outside_the_whole_years_is_not_hidden_by_them():
    result = studies.run(made(NO_BANK, supply=[10] * 12 + [0]))
    assert "unmet in 1 of 13 months" in said(result) and "year lacks" not in said(result)
    assert key_figures(studies.summary(result))[0] == ("How often", "7.7%", "of months have a shortage")


def test_the_largest_shortage_is_not_the_deepest_and_the_mean_is_neither():
    text = said(studies.run(made(NO_BANK, supply=[8] * 9 + [10, 1, 10] + [10] * 108)))
    assert "largest shortage averages 20% of demand for 9 months, from 2030-10" in text
    assert "The worst single month lacks 90%" in text
    assert "The median shortage lasts 5 months, and lacks 55% of the demand in that time" in text
    assert "the shortage is 2.7 kaf a year, and the worst whole year lacks 22%" in text  # 27 of 120


def test_a_chance_is_of_the_whole_run_and_not_of_a_year(traces, coin):
    text = said(studies.run(traces([10] * 12, [10] * 11 + [9]), realizations=2))
    assert "chance of a shortage at some time in 12 months is 50%" in text
    assert "Only 1 realization had a shortage, so" in text
    never = said(studies.run(coin(0, 60), realizations=10))
    assert f"at some time in 60 months is below {1 - 0.05**0.1:.0%}" in never


def test_the_main_cause_may_be_a_choice_with_water_in_the_ground():
    text = said(studies.run(made(supply=9, months=12, drought_stages=[[99.5, 0.1]])))
    assert "All the shortage is the agency's own planned cuts" in text and "stranded" not in text


def test_the_main_cause_is_not_the_only_one_and_what_is_stranded_is_not_the_shortage():
    text = said(studies.run(made(BANK | {"max_pumping": 4, "initial_storage": 12}, supply=0, months=4)))
    assert "the shortage is 84 kaf a year" in text
    assert "main cause is empty stores, with 64%" in text  # 0, 2, 6 and 10 of 28
    assert "a median of 8 kaf is still stranded" in text


def test_demand_that_is_always_met_may_be_met_by_emptying_the_stores():
    text = said(studies.run(made(supply=2, months=12)))
    assert "Demand is met in every month. Storage falls from 100 kaf to 4, so" in text


def test_a_fall_in_storage_and_a_forfeit_are_means(traces):
    text = said(studies.run(traces([10] * 12, [0] * 12, [0] * 12, capacity=120.0), realizations=3))
    assert "Storage falls from 120 hm3 to 40 on average" in text
    lost = said(studies.run(made(supply=10, months=3, events=[{"date": 1, "aquifer": "A", "lost": True}])))
    assert "Events forfeit 100 kaf" in lost and "Storage falls" not in lost


def test_the_cost_is_not_that_of_the_purchases_and_says_what_it_makes_of_shortage():
    keys = {"supply": [0] * 12 + [10] * 12, "purchases": [{"name": "Spot", "price": 2, "max_rate": 5}]}
    bank = BANK | {"max_pumping": 1, "use_cost": 10, "recharge_cost": 0}
    text = said(studies.run(made(bank, **keys)))
    assert "Purchases come to 30 kaf a year on average. In all, the system costs 120 USD a year" in text
    assert "or 1.25 USD/kaf delivered. That puts no price on the shortage." in text
    priced = studies.run(made(bank, **keys, shortage_cost=20))
    assert "600 USD a year, of which 480 is the cost of shortage" in said(priced)
    assert key_figures(studies.summary(priced))[-1] == ("Cost", "600", "USD a year, with the cost of shortage")


def test_a_bound_is_a_mean_that_one_future_may_beat(traces):
    result = studies.run(traces([10] * 12, [9] * 12), policy="perfect-foresight", realizations=2)
    assert result.total_shortage.min() == 0
    assert "On these futures, no policy can have a mean shortage below 6 hm3 a year" in said(result)


def test_a_relaxed_bound_is_not_offered_as_attainable():
    scenario = made(supply=9, months=12, drought_stages=[[99.5, 0.2]])
    result = studies.run(scenario, policy="perfect-foresight")
    assert result.shortage_bound < result.total_shortage
    assert "had to relax drought stages, so it may be out of reach" in said(result)


def test_a_run_that_stopped_is_not_one_that_was_precise_enough(coin):
    ask = {"until": "failure_probability", "trajectories": 0}
    stopped = said(studies.run(coin(0.05), within=0.001, realizations=300, **ask))
    assert "stopped at its most, 300 realizations, before" in stopped and "enough" not in stopped
    assert "enough for a 95% interval on the chance of any shortage" in said(studies.run(coin(0.05), within=0.2, **ask))


def test_survival_leads_with_the_chance_when_nearly_half_fail(traces):
    result = studies.survival(traces([10] * 12, [10] * 12, [10] * 12, [0] * 12, [0] * 12), realizations=5)
    assert studies.headline(result)[0].startswith("The chance of no shortage in 12 months is 60%")
    assert "At least one realization in ten has a shortage in the very first month" in said(result)
    (table,) = STUDIES["survival"].tables(studies.summary(result))
    assert "passes without one in 3 realizations" in table.note


def test_the_median_is_not_what_can_be_counted_on(traces):
    futures = [[10] * months + [0] * (12 - months) for months in (2, 9, 11)]
    text = said(studies.survival(traces(*futures), realizations=3))
    assert "median time to the first shortage is 9 months" in text and "last at least 2 months" in text


def test_the_time_from_the_first_call_is_not_what_the_banks_alone_could_carry():
    text = said(studies.survival(made(BANK | {"capacity": 10, "initial_storage": 10}, supply=[10, 0, 20, 20, 0, 0])))
    assert "met for 5 months before the first shortage" in text
    assert "to the first shortage is 4 months, with any months of surplus between" in text
    assert "one outcome, not a chance" in text


def test_the_first_shortage_may_be_a_planned_cut_and_no_shortage_is_not_for_ever():
    rationed = studies.survival(made(supply=0, months=5, drought_stages=[["85%", 0.1]]))
    assert rationed.final_storage > 50
    assert "met for 2 months" in said(rationed) and "planned cut counts as a shortage" in said(rationed)
    text = said(studies.survival(made(supply=0, months=10)))
    assert "cannot say how much longer" in text and "planned cut" not in text


def test_a_yield_that_ends_full_may_still_need_the_water_in_storage():
    supply = [0] * 10 + [50] * 14
    full, empty = (studies.firm_yield(made(BANK | {"initial_storage": s}, supply=supply)) for s in (100, 0))
    assert (full["yield"], empty["yield"]) == (pytest.approx(10, rel=1e-3), 0)
    assert studies.headline(full)[1] == (
        "The run ends with at least as much usable storage as it began with. "
        "With less in storage at the start, the yield may be lower."
    )
    assert "a worse drought than it holds could lower it" in said(full)
    assert "fails in the critical period, 2030-10 to 2031-07" in said(full)
    assert said(empty).startswith("The yield is 0: no demand, however small, is met in 100% of months.")


def test_a_run_that_loses_its_bank_does_not_end_with_as_much_as_it_began_with():
    result = studies.firm_yield(made(supply=10, months=24, events=[{"date": 1, "aquifer": "A", "lost": True}]))
    assert result.final_storage == 0 and "Apart from events, the run ends with at least" in said(result)


def test_storage_that_leaks_away_is_not_said_to_make_the_yield():
    leaky = BANK | {"max_pumping": 0, "max_recharge": 0, "annual_loss": 0.5}
    text = said(studies.firm_yield(made(leaky, supply=10, months=12)))
    assert "ends with 50 kaf less usable storage than it began with" in text and "50 kaf a year, or 42% of" in text
    assert "comes from" not in text and "drought runs" not in text


def test_a_yield_is_a_mean_and_may_be_bought():
    purchases = [{"name": "Spot", "price": 1, "max_rate": 5}]
    text = said(studies.firm_yield(made(NO_BANK, supply=7, demand=[6] * 12 + [12] * 12, purchases=purchases)))
    assert "of the scenario's demand of 108 kaf a year" in text
    assert "Both are means over the run" in text and "counts on buying 30 kaf a year" in text


def test_a_high_reliability_may_hide_a_month_with_nothing(futures):
    text = said(studies.firm_yield(made(NO_BANK, supply=[10] * 23 + [0]), 0.95))
    assert "At the yield, the largest shortage averages 100% of demand for at least 1 month" in text
    assert "critical" not in text
    assert "Its 95% interval" in said(studies.firm_yield(futures, 0.9, realizations=20))


def test_with_an_allowed_shortage_every_figure_says_what_fails(traces):
    model = traces([9] * 12, [9] * 11 + [5], [9] * 12)
    result = studies.run(replace(model, allowed_shortage=0.15), realizations=3)
    data, beyond = studies.summary(result), "shortage beyond 15% of demand"
    assert (result.total_shortage > 0).all() and data["failed_realizations"] == 1
    for words in (
        f"a {beyond} in 2.8% of months",
        f"median {beyond} lasts at least 1 month",
        f"{beyond} at some time in 12 months",
    ):
        assert words in said(result)
    assert f"Only 1 realization had a {beyond}" in said(result)
    assert key_figures(data)[0] == ("How often", "100%", "of years have a shortage of any size")
    assert [row[0] for row in run_tables(data)[0].rows[:2]] == [f"{x} met to 85%" for x in ("Years", "Months")]
    assert all(beyond in table.note for table in fine_tables(data))
    text = said(studies.survival(replace(model, allowed_shortage=0.6), realizations=3))
    assert "No shortage is beyond 60% of demand in any month" in text and "Demand is met" not in text


def test_a_yield_with_an_allowed_shortage_is_short_in_every_month():
    result = studies.firm_yield(made(NO_BANK, supply=10, months=6), allow_shortage=0.2)
    data = studies.summary(result)
    assert "met to at least 80% in 100% of months" in said(result) and "20% of demand for at least 6 months" in said(
        result
    )
    (table,) = STUDIES["yield"].tables(data)
    assert "A month fails only with a shortage beyond 20% of demand" in table.note
    assert key_figures(data)[0] == ("How often", "0%", "of months have a shortage beyond 20% of demand")


def test_a_demand_below_the_yield_may_fail(bank):
    def fickle(request):
        return request.amount[None] * ((request.amount <= 10) | ((request.amount >= 30) & (request.amount <= 40)))

    result = studies.firm_yield(bank([0, 0], 1), withdrawal=fickle)
    assert result["yield"] == pytest.approx(40, rel=1e-3)
    assert "is below the yield, yet misses the standard" in " ".join(studies.summary(result)["notes"])
