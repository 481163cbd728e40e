"""An aquifer as a cell, against closed forms and another model's published run."""

import numpy as np
import pandas as pd
import pytest
from aquibank import scenarios, sim, studies
from systems import close

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

GROUND = {"area": "10 km2", "specific_yield": 0.2, "depth_when_full": "5 m"}  # 2 hm3 in each metre
LIFT = {"energy_price": "0.1 USD/kWh", "efficiency": 0.5}
BANK = {"name": "A", "capacity": 100, "initial_storage": 60, "max_pumping": 10, "max_recharge": 10}
BANK |= {"water_table": GROUND}
BASE = {"unit": "hm3", "price_unit": "USD/hm3", "start": "2030-01", "year_start": 1, "months": 3}
KWH = 9806.65 * 1e6 / 3.6e6  # to lift one hm3 by a metre


def agency(bank=None, **keys):
    return scenarios.Scenario(**BASE | {"supply": 0, "demand": 10, "aquifers": [BANK | (bank or {})]} | keys)


def run(bank=None, policy=None, **keys):
    return studies.run(agency(bank, **keys), policy=policy).squeeze()


def test_depth_follows_storage_from_the_first_capacity():
    result = run(events=[{"date": 1, "aquifer": "A", "capacity": 30}])
    close([result.initial_depth, *result.depth], [25, 30, 45, 50])
    assert result.depth.units == "m"
    close(run(length_unit="ft").depth[0], 30 / 0.3048)


def test_american_units_give_feet():
    ground = {"area": "10,000 acres", "specific_yield": "10%", "depth_when_full": "1,000 ft"}  # a kaf in each foot
    result = run({"water_table": ground}, unit="kaf", price_unit="USD/af")
    close(result.depth, [1050, 1060, 1070])
    assert result.depth.units == "ft"


def test_an_aquifer_without_a_water_table_has_no_depth():
    other = {key: value for key, value in BANK.items() if key != "water_table"} | {"name": "B"}
    assert np.isnan(run(aquifers=[BANK, other]).depth.sel(aquifer="B")).all()


DEEP = {"depth": "30 m"}  # 50 hm3


@pytest.mark.parametrize(
    "keys",
    [
        lambda level: {"aquifers.A.initial_storage": level},
        lambda level: {"aquifers.A.min_storage": level},
        lambda level: {"aquifers.A.outflows": [[level, 0.5]]},
        lambda level: {"aquifers.A.well_curve": [[level, 0.1], [60, 1]]},
        lambda level: {"aquifers.A.max_pumping": {"by": "A", "table": [[level, 1], [60, 9]]}},
        lambda level: {"events": [{"date": 1, "aquifer": "A", "min_storage": level}]},
        lambda level: {"today": {"date": "2030-02", "storage": {"A": level}}},
        lambda level: {"drought_stages": [{"below": level, "cut": 0.5}]},
        lambda level: {"drought_stages": {"by": "A", "stages": [{"below": {"by_month": [level] * 12}, "cut": 0.5}]}},
        lambda level: {"policy": {"name": "priority", "take": [{"from": "A", "down_to": level}]}},
        lambda level: {"policy": {"name": "priority", "take": [{"from": "A", "when": {"by": "A", "at_least": level}}]}},
    ],
)
def test_any_level_may_be_a_depth(keys):
    by_depth, by_volume = (studies.run(agency().replace(keys(level))) for level in (DEEP, 50))
    close(by_depth.storage, by_volume.storage)
    assert not np.array_equal(by_depth.storage, studies.run(agency()).storage)
    close(studies.run(scenarios.load(by_depth.attrs["scenario"])).storage, by_volume.storage)


def test_one_depth_is_another_volume_in_each_aquifer_of_a_step():
    other = BANK | {"name": "B", "water_table": GROUND | {"depth_when_full": "6 m"}}
    order = {"name": "priority", "take": [{"from": ["A", "B"], "down_to": DEEP}]}
    close(run(aquifers=[BANK, other], policy=order).depth[-1], [30, 30])


def test_lift_is_paid_at_the_depth_before_the_flows_after_any_factor_and_escalates():
    bank = {"lift": LIFT | {"extra_head": "500 cm"}, "use_cost": 7, "well_curve": [[0, 1, 2]]}
    result = run(bank, demand=[10] + [0] * 11 + [4], months=13, price_escalation=0.5)
    energy = np.array([10 * (25 + 5), 4 * (30 + 5)]) * KWH / 0.5
    close(result.energy[[0, 12]], energy)
    close(result.cost[[0, 12]], (0.1 * energy + 14 * np.array([10, 4])) * [1, 1.5])
    close([result.total_energy, result.aquifer_cost.sum()], [energy.sum(), result.total_cost])


def test_lift_is_spent_on_the_water_that_arrives():
    result = run({"lift": LIFT, "availability": 0.5}, availability={"effect": "forfeits"}, demand=2)
    close(result.energy[0], 2 * 25 * KWH / 0.5)


@pytest.mark.parametrize("policy", ["min-cost", "lp-min-cost"])
def test_min_cost_turns_to_the_shallower_aquifer(policy):
    banks = [BANK | {"lift": LIFT}, BANK | {"name": "B", "lift": LIFT, "initial_storage": 55}]
    close(run(aquifers=banks, policy=policy).withdrawal, [[10, 0], [0, 10], [10, 0]])


@pytest.mark.parametrize("policy", ["max-value", "lp-max-value"])
def test_max_value_sees_the_cost_of_lift(policy):
    bank = BANK | {"lift": LIFT, "use_value": 0.1 * KWH / 0.5 * 27, "recharge_cost": 0}  # worth a lift of 27 m
    result = run(aquifers=[bank, bank | {"name": "B", "initial_storage": 50}], policy=policy, supply=99, months=1)
    close(result.recharge, [10, 0])


def test_outflow_follows_its_recession():
    result = run({"outflows": [{"above": 20, "annual_share": 0.4}]}, demand=0, months=60)
    close(result.storage, 20 + 40 * 0.6 ** (np.arange(1, 61) / 12))
    close(result.outflow, result.loss)


def test_outflows_are_all_worked_out_on_what_the_annual_loss_leaves():
    half, tenth = 1 - 0.5**12, 1 - 0.9**12
    result = run({"annual_loss": tenth, "outflows": [[50, half], [4, tenth], [90, half]]}, demand=0)
    close([result.outflow[0], result.loss[0]], [2 + 5, 6 + 2 + 5])
    assert run({"outflows": [[30, half]] * 3}, demand=0).storage[0] == pytest.approx(30)


def test_others_pump_after_natural_recharge_through_the_minimum_to_nothing():
    result = run({"other_pumping": 30, "natural_recharge": 5, "min_storage": 20}, demand=0)
    close([result.other_pumping, result.loss, result.storage], [[30, 30, 15], [30, 30, 15], [35, 10, 0]])


def test_other_pumping_is_resampled_with_the_supply_and_is_highest_in_the_driest_year():
    years = {"values": [12, 36, 24], "years": "calendar"}
    result = run({"other_pumping": years}, supply=years, ensemble={"hydrology": "bootstrap", "realizations": 9})
    close(result.other_pumping, result.supply)
    close(run({"other_pumping": years}, drought={"driest_years": 1}).other_pumping, 3)


def test_a_threshold_limits_nothing_and_counts_the_months_that_end_below_it():
    other = BANK | {"name": "B", "max_pumping": 0}
    result = run(aquifers=[BANK | {"threshold": DEEP}, other], supply=[0, 0, 20, 0], months=4)
    close(result.storage.sel(aquifer="A")[:2], [50, 40])
    assert result.months_below_threshold.values.tolist() == [2, 0]
    np.testing.assert_equal(result.first_below_threshold.values, [1, np.nan])
    np.testing.assert_allclose([result.storage_threshold, result.depth_threshold], [[50, np.nan], [30, np.nan]])


def test_a_lake_loses_a_depth_over_its_area():
    lake = {"name": "Lake", "capacity": 20, "initial_storage": 20, "annual_loss": 1 - 0.5**12}
    surface = {"depth": ["100 mm", "0 mm", "9 m"] * 4, "area": [[0, "0 ha"], ["100%", "4 km2"]]}
    close(run(reservoirs=[lake | {"evaporation": surface}], demand=0).reservoir_storage, [9.8, 4.9, 0])
    lake = lake | {"annual_loss": 0, "evaporation": {"depth": "1 m", "area": "3 km2"}}
    close(run(reservoirs=[lake], demand=0).reservoir_loss, 3)


def test_the_bound_holds_an_outflow_exactly_and_names_what_it_eases():
    result = run({"outflows": [[20, 0.9], [40, 0.5]]}, policy="perfect-foresight", months=12)
    assert result.shortage_bound.item() == pytest.approx(result.total_shortage.item()) and result.shortage_bound > 60
    eased = run({"lift": LIFT, "other_pumping": 1}, policy="perfect-foresight", shortage_cost=1e9, months=1)
    assert eased.attrs["relaxed"] == "lift,other_pumping"
    assert eased.cost_bound.item() == pytest.approx(10 * 5 * KWH / 0.5 * 0.1)


@pytest.mark.parametrize(
    "bank",
    [
        {"outflows": [[20, 0.9]], "annual_loss": 0.7},
        {"outflows": [[0, 0.99], [55, 0.1]], "min_storage": 45, "initial_storage": 100},
    ],
)
def test_the_bound_is_one_where_an_outflow_meets_a_loss_or_passes_the_minimum(bank):
    found = {policy: run(bank, policy, months=12) for policy in (None, "perfect-foresight")}
    bound, reached = found["perfect-foresight"].shortage_bound.item(), found[None].total_shortage.item()
    assert 0.7 * reached < bound <= reached + 1e-6
    if "annual_loss" in bank:
        assert bound == pytest.approx(reached)


def test_the_bound_counts_what_others_are_sure_to_take():
    result = run(
        {"other_pumping": 15, "natural_recharge": 5, "max_pumping": 99}, "perfect-foresight", demand=99, months=1
    )
    assert result.shortage_bound.item() == pytest.approx(99 - 60 * (1 - 10 / 100))


def test_the_bound_counts_the_least_share_that_evaporates_in_each_month():
    surface = {"depth": ["0 m", "1 m"] + ["0 m"] * 10, "area": "4 km2"}
    lake = {"name": "Lake", "capacity": 20, "initial_storage": 20, "evaporation": surface}
    keys = {"aquifers": [], "reservoirs": [lake], "events": [{"date": 2, "reservoir": "Lake", "capacity": 40}]}
    assert run(None, "perfect-foresight", demand=[0, 0, 99], **keys).shortage_bound.item() == pytest.approx(99 - 18)


def test_a_plans_duration_counts_the_outflow_and_names_the_other_pumping():
    plan = studies.plan(agency({"outflows": [[0, 1 - 0.5**12]], "other_pumping": 1}), "max-duration", 10)
    assert plan["duration"] == pytest.approx(2) and "leaves out other pumping" in str(plan["notes"])


def test_a_cell_of_superwell(shared):
    table = pd.read_csv(shared / "data/superwell_cell_72548.csv", skipinitialspace=True)
    first, years = table.iloc[0], len(table)
    bank = {
        "capacity": f"{first.available_volume} m3",
        "initial_storage": "100%",
        "max_pumping": "unlimited",
        "natural_recharge": f"{first.deep_recharge_vol_imposed} m3/year",
        "water_table": {
            "area": f"{first.grid_area} m2",
            "specific_yield": first.porosity,
            "depth_when_full": f"{first.depth_to_water} m",
        },
        "lift": {
            "energy_price": f"{first.energy_cost_rate} USD/kWh",
            "efficiency": 0.7,
            "extra_head": f"{table.drawdown.mean()} m",
        },
    }
    result = run(bank, months=12 * years, demand=f"{first.volume_produced_allwells} m3/year")
    worst = np.abs(result.depth.values[11:-1:12] - table.depth_to_water[1:]).max()
    assert worst < 0.02
    assert result.total_cost.item() == pytest.approx(table.energy_cost.sum(), rel=0.02)


@pytest.mark.parametrize(
    ("bank", "said"),
    [
        ({"water_table": GROUND | {"depth_when_full": 5}}, r"depth_when_full: 5 has no unit.*210 ft"),
        ({"water_table": GROUND | {"depth_when_full": "1,500"}}, "has no unit"),
        ({"water_table": GROUND | {"depth_when_full": "5 acres"}}, r"depth_when_full.*write a length"),
        ({"water_table": GROUND | {"area": "0 ha"}}, r"area: an area of 0"),
        ({"water_table": GROUND | {"specific_yield": 15}}, r"specific_yield.*write 0.15"),
        ({"water_table": GROUND | {"specific_yield": 0}}, "specific_yield"),
        ({"water_table": None, "lift": LIFT}, r"lift: this needs a `water_table`"),
        ({"water_table": None, "threshold": DEEP}, r"threshold: a depth needs an aquifer with a `water_table`"),
        ({"threshold": {"depth": "56 m"}}, r"outside the aquifer.*5 m when full to 55 when empty"),
        ({"threshold": {"depth": "4 m"}}, "outside the aquifer"),
        ({"threshold": {"elevation": "9 m"}}, "depth below ground"),
        ({"threshold": 101}, "above the capacity"),
        ({"lift": LIFT | {"energy_price": 0.1}}, r"energy_price.*has no unit"),
        ({"lift": LIFT | {"energy_price": "0.1 EUR/kWh"}}, "currencies are not converted"),
        ({"outflows": [[9, 1]]}, r"outflows\[0\]: 1 is not"),
    ],
)
def test_what_has_no_meaning_is_refused(bank, said):
    with pytest.raises(sim.InputError, match=said):
        agency(bank)


def test_several_stores_have_no_one_depth():
    with pytest.raises(sim.InputError, match="no one depth"):
        agency(aquifers=[BANK, BANK | {"name": "B"}], drought_stages=[{"below": DEEP, "cut": 0.1}])


def test_an_unlikely_cell_is_doubted():
    assert "would fall 50,000 m" in str(agency({"water_table": GROUND | {"area": "1 ha"}}).model().notes)
    assert "would fall" not in str(agency({"water_table": GROUND | {"area": "25 ha"}}, length_unit="ft").model().notes)
    assert "above ground" in str(agency(events=[{"date": 1, "aquifer": "A", "capacity": 111}]).model().notes)
