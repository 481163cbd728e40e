"""Each bank term against a case worked by hand. Runs start in October 2000 unless they say otherwise."""

import numpy as np
import pytest
from aquibank.sim.internal import Blending, Decay, Event, Outage, Schedule, SharedLimit, Stage
from systems import bank, close, run, system


def alone(supply=0, demand=0, months=None, keys=(), **terms):
    """One bank's run, without the aquifer axis."""
    found = run(system([bank(**terms)], supply, demand, months, **dict(keys)))
    return {name: values[:, 0] if np.shape(values)[1:] == (1,) else values for name, values in found.items()}


def test_the_plain_month():
    found = alone([20, 9, 0], [5, 5, 30], stored=90, recovery=0.8, recharge_cost=2, use_cost=3)
    close(found["recharge"], [10, 2.5, 0])  # the rate, then the room of 2 over the recovery
    close(found["loss"], [2, 0.5, 0])
    close(found["storage"], [98, 100, 90])
    close(found["unused"], [5, 1.5, 0])
    close(found["delivered"], [5, 5, 10])
    close(found["shortage"], [0, 0, 20])
    close(found["cost"], [20, 5, 30])


def test_a_take_limit_of_60_with_50_used_leaves_10_and_then_60():
    found = alone(0, 8, 14, {"start": "2001-07"}, stored=100, annual_take_limit=60, annual_take_used=50)
    close(found["withdrawal"], [8, 2, 0] + [8] * 7 + [4, 0, 0, 0])


def test_a_put_limit_counts_gross_recharge_in_the_banks_own_contract_year():
    terms = {"annual_put_limit": 15, "annual_put_used": 2, "contract_year_start": 1, "recovery": 0.5}
    close(alone(10, 0, 6, **terms)["recharge"], [10, 3, 0, 10, 5, 0])


def test_contract_years_follow_the_water_year_and_unused_allowance_lapses():
    found = alone(0, [1, 0, 0, 9, 9], keys={"year_start": 1}, annual_take_limit=12)
    close(found["withdrawal"], [1, 0, 0, 9, 3])


def test_limits_that_vary_by_month():
    limits = {"pumping": Schedule(np.array([1, 4, 9, 9]), 5), "recharge": Schedule(np.array([9, 9, 0, 2]), 5)}
    found = alone([0, 0, 6, 6], [6, 6, 0, 0], **limits)
    close(found["withdrawal"], [1, 4, 0, 0])
    close(found["recharge"], [0, 0, 0, 2])


def test_minimum_storage():
    close(alone(0, 8, 3, min_storage=38)["withdrawal"], [8, 4, 0])
    close(alone([0, 10, 0], [8, 0, 8], min_storage=57)["withdrawal"], [0, 0, 3])


def test_the_yearly_loss_compounds_to_its_share_and_comes_before_the_months_flows():
    found = alone(months=12, stored=100, annual_loss=0.19)
    close(found["storage"][[5, 11]], [90, 81])
    close(found["loss"].sum(), 19)
    close(alone(0, 10, stored=8, annual_loss=1 - 0.5**12)["withdrawal"], [4])


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_delayed_water_is_stored_at_once_and_takeable_after_its_wait(delay):
    found = alone([10] + [0] * 5, [0] + [9] * 5, stored=0, recovery=0.8, delay=delay)
    close(found["withdrawal"], 8 * (np.arange(6) == 1 + delay))
    close(found["storage"], 8 * (np.arange(6) <= delay))


def test_water_in_transit_shares_the_loss_and_does_not_lock_older_water():
    found = alone([8, 0, 0], [0, 10, 10], stored=16, delay=1, annual_loss=1 - 0.5**12)
    close(found["withdrawal"], [0, 4, 2])


def test_wells_yield_less_and_cost_more_as_storage_falls():
    found = alone(0, 20, 4, stored=50, use_cost=10, well_curve=((30, 0.5, 2), (40, 1, 1)))
    close(found["withdrawal"], [10, 10, 5, 5])
    close(found["cost"], [100, 100, 100, 100])
    found = alone(0, 20, stored=34, use_cost=10, well_curve=((30, 0.5, 2), (40, 1, 1)))
    close([found["withdrawal"][0], found["cost"][0]], [7, 7 * 16])


def test_recharge_decays_to_its_floor_and_rebounds_with_rest():
    decay = Decay(per_month=0.2, floor=0.6, rebound=0.5)
    close(alone([20] * 4 + [0, 0, 20], stored=0, recharge_decay=decay)["recharge"], [10, 8, 6.4, 6, 0, 0, 9])
    # At 0.8, half a month's use takes 0.08 and half a month's rest restores 0.05.
    close(alone([20, 4, 20], stored=0, recharge_decay=decay)["recharge"], [10, 4, 7.7])


def test_fees_escalation_and_present_value():
    found = alone(0, 1, 25, {"price_escalation": 0.1, "discount_rate": 0.21}, annual_fee=24, use_cost=3)
    costs = [5] * 12 + [5.5] * 12 + [6.05]
    close(found["cost"], costs)
    close(found["total_cost"], 132.05)
    close(alone(0, np.arange(6) == 5, keys={"discount_rate": 0.21}, use_cost=110)["present_cost"], 100)


def test_a_banks_own_escalation_replaces_the_scenarios():
    banks = [bank("A", annual_fee=12, price_escalation=0), bank("B", annual_fee=120)]
    close(run(system(banks, months=13, price_escalation=0.5))["cost"][-2:], [11, 16])


def test_a_bank_opens_expands_changes_its_price_and_is_lost():
    events = (
        Event(1, 0, {"is_open": True}),
        Event(2, 0, {"capacity": 70, "max_recharge": 20}),
        Event(3, 0, {"recharge_cost": 5, "capacity": 73}),
        Event(4, 0, {"capacity": 40}),
        Event(5, 0, {"is_open": False, "capacity": 0}),
    )
    found = alone(30, 0, 6, {"events": events}, capacity=55, is_open=False, recharge_cost=1, annual_fee=1200)
    close(found["storage"], [50, 55, 70, 73, 40, 0])
    close(found["loss"], [0, 0, 0, 0, 33, 40])
    close(found["cost"], [0, 105, 115, 115, 100, 0])


def test_a_limit_that_an_event_brings_counts_the_year_so_far():
    events = (Event(2, 0, {"annual_take_limit": 13}),)
    close(alone(0, 5, 4, {"events": events})["withdrawal"], [5, 5, 3, 0])


@pytest.mark.parametrize(("stops", "takes", "puts"), [("both", 0, 0), ("withdrawal", 0, 1), ("recharge", 1, 0)])
def test_an_outage_stops_its_side_at_its_aquifers(stops, takes, puts):
    flicker = Outage("canal", (0, 2), 1, 1, stops)  # fails after every month in service
    found = run(system([bank(name) for name in "ABC"], [0, 0, 40, 40], [40, 40, 0, 0], outages=(flicker,)))
    close(found["outage"], [[1, 0, 1], [0, 0, 0]] * 2)
    close(found["withdrawal"][:2], 10 * np.array([[takes, 1, takes], [1, 1, 1]]))
    close(found["recharge"][2:], 10 * np.array([[puts, 1, puts], [1, 1, 1]]))


def test_availability_follows_the_last_twelve_months_of_supply():
    keys = {"normal_supply": np.full(12, 10.0)}
    found = alone(0, 20, 8, keys, stored=100, availability_by_supply=((0.5, 0), (1, 1)))
    close(found["withdrawal"], np.array([5, 4, 3, 2, 1, 0, 0, 0]) * 10 / 6)


def test_stages_ration_below_their_levels_whatever_the_supply():
    found = alone([0, 0, 0, 0, 12], 10, keys={"stages": (Stage(40, 0.2), Stage(25, 0.5))})
    close(found["storage"], [40, 30, 22, 17, 24])
    close(found["shortage"], [0, 0, 2, 5, 5])
    close(found["delivered"], [10, 10, 8, 5, 5])


def test_storage_at_a_stage_is_not_below_it_by_round_off():
    found = run(system([bank(stored=0.3)], 0, [0.1, 0.1], stages=(Stage(0.2, 0.5),)))
    close(found["shortage"], [0, 0])


def test_the_cost_of_shortage_rises_by_tiers_and_is_part_of_the_cost():
    found = alone([85, 50], 100, keys={"shortage_cost": ((0, 2), (0.1, 5), (0.3, 20))}, use_cost=1)
    close(found["cost"], [10 + 5 * 2, 10 + 10 * 2 + 20 * 5 + 10 * 20])
    close(found["total_shortage_cost"], 330)


def test_shared_limits_cap_the_sum_of_their_aquifers():
    limits = (SharedLimit("plant", "withdrawal", (0, 1), 12), SharedLimit("canal", "recharge", (1, 2), 5))
    found = run(system([bank(name) for name in "ABC"], [0, 40], [40, 0], shared_limits=limits))
    close([found["withdrawal"][0, :2].sum(), found["withdrawal"][0, 2]], [12, 10])
    close([found["recharge"][1, 0], found["recharge"][1, 1:].sum()], [10, 5])


@pytest.mark.parametrize(("surface", "salty"), [(None, 2.5), (100, 5.5)])
def test_blending_allows_what_the_cleaner_water_can_dilute(surface, salty):
    banks = [bank("Salty", concentration=900), bank("Fresh", concentration=400)]
    close(run(system(banks, 3, 30, blending=Blending(500, surface)))["withdrawal"], [[salty, 10]])
