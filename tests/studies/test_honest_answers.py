"""Answers that were true and yet misled."""

from pathlib import Path

import pytest
from aquibank import scenarios, studies

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
BANK = {"name": "A", "capacity": 100, "initial_storage": 100, "max_pumping": 20, "max_recharge": 5}


def case(name):
    return scenarios.load(Path(__file__).parents[1] / f"cases/{name}.yaml")


def made(**keys):
    return scenarios.Scenario(**{"unit": "kaf", "start": "2030-10", "aquifers": [BANK], "demand": 10} | keys)


def said(result):
    return " ".join(studies.headline(result))


def test_a_winner_that_mines_the_banks_is_named_with_the_price_that_flips_it():
    result = studies.compare(case("compare-mines-banks"))
    assert studies.summary(result)["policies"][0]["final_storage"]["value"] == pytest.approx(1000 - 60 * 12)
    assert "worth more than 60 USD/af" in studies.headline(result)[0]  # the price of recharge


def test_a_tie_in_shortage_goes_to_the_cheaper():
    banks = [BANK | {"use_cost": 9, "recharge_cost": 0}, BANK | {"name": "B", "use_cost": 1, "recharge_cost": 0}]
    result = studies.compare(made(aquifers=banks, supply=0, months=3), ["max-duration", "min-cost"])
    assert result.policy.values[0].endswith("min-cost")


def test_a_yield_says_what_it_owes_to_storage():
    data = studies.summary(studies.firm_yield(case("yield-spends-all")))
    assert (data["yield"], data["storage_spent"], data["yield_from_storage"]) == pytest.approx(
        (17.5, 450, 7.5), rel=2e-3
    )


def test_water_lost_to_an_event_is_named_and_is_not_spent():
    scenario = made(supply=10, months=24, events=[{"date": 1, "aquifer": "A", "lost": True}])
    assert studies.firm_yield(scenario).storage_spent == pytest.approx(0, abs=1e-6)
    assert "Events forfeit 100 kaf" in said(studies.run(scenario))


def test_stranded_water_is_spoken_of_only_where_limits_strand_it():
    assert "stranded" not in said(studies.run("drought", realizations=200))
    assert "stranded" not in said(studies.run(made(supply=9, months=9, drought_stages=[[99, 0.1]])))
    assert "stranded" in said(studies.run("real-banks", realizations=20))


def test_stress_tries_a_shared_limit_and_takes_one_input():
    result = studies.stress(case("stress-shared"), {"demand": [20, 22]})
    assert (result.upgrade_aquifer.values[0], result.sizes["y"]) == ("Canal", 1)
    assert (result.shortage_avoided[0, 0], result.total_shortage.mean()) == pytest.approx((10.9, 42.4), abs=0.05)


def test_rates_and_annual_limits_are_offered_the_same_yearly_amount():
    scenario = scenarios.load("agency").replace({"months": 12})
    rows = studies.summary(studies.stress(scenario, {"demand.value": [9]}, realizations=2))["upgrades"]
    amounts = {row["term"]: row["amount"] for row in rows if row["aquifer"] != "Lake"}
    for rate, limit in (
        ("max_pumping", "annual_take_limit"),
        ("max_recharge", "annual_put_limit"),
        ("max_rate", "annual_limit"),
    ):
        assert amounts[limit] == pytest.approx(12 * amounts[rate])
    assert {("Lake", "capacity"), ("Lake", "max_release")} <= {(row["aquifer"], row["term"]) for row in rows}


def test_an_increase_outlasts_an_event():
    scenario = made(supply=0, months=4, events=[{"date": 2, "aquifer": "A", "max_pumping": 5}])
    best = studies.summary(studies.stress(scenario, {"demand": [10]}))["upgrades"][0]
    assert (best["term"], best["shortage_avoided"]["value"]) == ("max_pumping", pytest.approx(2 * 2))


def test_a_drought_that_a_long_run_dilutes_does_not_read_as_safe():
    result = studies.stress(made(supply=10, months=1200), {"drought.depth": [0.9], "drought.months": [24]})
    assert result.meets.all() and result.grid_drought_reliability[0, 0, 0] == pytest.approx(11 / 24)
    assert "dilute the drought" in studies.headline(result)[0]


def test_stress_takes_a_replay_beyond_the_record():
    record = {"values": [120, 60, 90, 50, 130, 80, 140], "years": "water", "start": "1990-10"}
    result = studies.stress(made(supply=record, drought={"driest_years": 5}))
    assert result.y.values.tolist() == [60]


def test_longest_first_lasts_as_long_as_its_water_however_short_the_run():
    scenario = case("plan-longest-first")
    assert studies.plan(scenario, "longest-first", 2)["duration"] == pytest.approx(90)
    limited = scenario.replace({"months": 1, "aquifers.A.annual_take_limit": 12, "aquifers.B.annual_take_limit": 18})
    whole = studies.run(limited.replace({"months": 200})).months_sustained.item()
    assert studies.plan(limited, "longest-first", 2)["duration"] == pytest.approx(whole) != 90


def test_a_plan_orders_nothing_from_a_bank_with_no_allowance():
    found = studies.plan(case("plan-used-up"), "max-duration", 10, months=6)
    assert (found["withdrawal"], found["left"], found["duration"]) == ({"A": 0, "B": 4}, 6, 125)


def test_a_plan_for_an_agency_follows_its_own_order():
    found = studies.plan("agency", None, 12)
    assert (found["release"]["Carryover"], found["withdrawal"]["Basin"]) == pytest.approx((10, 1.8))
    assert studies.plan("agency", "max-duration", 12)["release"]["Lake"] == pytest.approx(0.6)
    assert studies.plan("agency", None, 1, surplus=True)["recharge"]["Basin"] == pytest.approx(0.8)


def test_an_allowed_shortage_is_of_a_month_or_of_a_year():
    empty = made(aquifers=[BANK | {"capacity": 0, "initial_storage": 0}], supply=[6] + [10] * 23)
    found = [studies.firm_yield(empty, measure=m, allow_shortage="25%")["yield"].item() for m in ("time", "annual")]
    assert found == pytest.approx([6 / 0.75, 116 / 12 / 0.75], rel=1e-3)


def test_years_are_counted_by_depth_and_the_worst_spell_is_found():
    supply = [10] * 12 + [9] * 12 + [10] * 6 + [0] * 18
    data = studies.summary(studies.run(made(aquifers=[BANK | {"initial_storage": 0}], supply=supply)))
    assert list(data["years_by_depth"].values()) == [0.25, 0.25, 0, 0, 0, 0.25, 0.25]
    assert [data["worst_spell"][key] for key in ("start", "months", "share")] == ["2033-04", 18, 1]
