"""A store that has not yet opened counts for nothing where stages and reserves are judged."""

import pytest
from aquibank import scenarios, studies

OLD = {"name": "Old", "capacity": 100, "initial_storage": 90, "max_pumping": 5, "max_recharge": 0}
NEW = {"name": "New", "capacity": 200, "open": False, "max_pumping": 0, "max_recharge": 0}
OPENS = {"date": "2030-04", "aquifer": "New", "open": True}


def scenario(new=None, events=(OPENS,), **keys):
    keys = {"months": 6, "supply": 10, "demand": 10, "drought_stages": [{"below": "50%", "cut": "20%"}]} | keys
    aquifers = [OLD, NEW | (new or {})]
    return scenarios.Scenario(unit="kaf", start="2030-01", aquifers=aquifers, events=list(events), **keys)


def stages(*arguments, **keys):
    return studies.run(scenario(*arguments, **keys)).stage.values[0].tolist()


def test_its_capacity_counts_from_its_opening():
    assert stages() == [0, 0, 0, 1, 1, 1]  # 90 is above half of 100, and below half of 300
    assert stages(events=[]) == [0] * 6


def test_its_water_counts_from_its_opening():
    assert stages({"initial_storage": 20}, drought_stages=[{"below": 100, "cut": "20%"}]) == [1, 1, 1, 0, 0, 0]


def test_it_goes_on_counting_once_it_has_closed_again():
    assert stages(events=[OPENS, {"date": "2030-05", "aquifer": "New", "open": False}]) == [0, 0, 0, 1, 1, 1]


@pytest.mark.parametrize(("capacity", "stage"), [(79, 0), (81, 1)])
def test_the_percentage_is_of_the_capacity_with_which_it_opens(capacity, stage):
    assert stages(events=[OPENS | {"capacity": capacity}])[-1] == stage


def test_the_deepest_stage_holds_when_an_opening_reorders_the_levels():
    levels = [{"below": 80, "cut": "10%"}, {"below": "50%", "cut": "20%"}]
    assert stages(drought_stages=levels) == [0, 0, 0, 2, 2, 2]


def test_stages_of_a_store_that_is_still_to_open_wait_for_it():
    levels = [{"below": "50%", "cut": "10%"}, {"below": "20%", "cut": "20%"}]
    assert stages({"initial_storage": 60}, drought_stages={"of": ["New"], "stages": levels}) == [0, 0, 0, 1, 1, 1]


@pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
@pytest.mark.parametrize(
    ("reserve", "stored", "short"), [("50%", 0, [0, 0, 0, 1, 1, 1]), (100, 150, [1, 1, 1, 0, 0, 0])]
)
def test_reserves_are_judged_in_the_same_way(reserve, stored, short):
    keys = {"supply": 8, "drought_stages": [], "shortage_cost": [[0, 1], ["10%", 9]]}
    hedged = scenario({"initial_storage": stored}, policy={"name": "paced", "reserves": [reserve]}, **keys)
    assert studies.run(hedged).shortage.values[0] == pytest.approx(short)


def test_check_gives_the_levels_before_and_after():
    (words,) = (part["terms"] for part in scenarios.check(scenario())["understood"] if part["part"] == "drought_stages")
    assert words["drought_stages"] == (
        "demand is cut by 20% below 50 kaf in Old, and from 2030-04 by 20% below 150 kaf in all the stores"
    )


@pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
def test_tune_measures_reserves_in_percent_as_they_are_written():
    keys = {"supply": 8, "drought_stages": [], "shortage_cost": [[0, 1], ["10%", 9]]}
    hedged = scenario(policy={"name": "paced", "reserves": ["50%"]}, **keys)
    answer = studies.summary(studies.tune(hedged, candidates=10, allow_drawdown=True))
    assert answer["figures"]["total_shortage"]["written"]["value"] == pytest.approx(3)


@pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
@pytest.mark.parametrize(
    ("events", "cut"),
    [
        ([{"date": "2031-01", "aquifer": "Old", "capacity": 400}], 0),  # the level stays at 50
        ([OPENS, {"date": "2031-01", "aquifer": "New", "open": False}], 24),  # and here at 150
    ],
)
def test_a_later_case_of_assess_has_the_levels_that_a_run_would_have_by_then(events, cut):
    record = {"values": [120] * 6, "years": "calendar", "start": "2010-01", "unit": "kaf", "pattern": "even"}
    keys = {"months": 120, "year_start": 1, "supply": record, "ensemble": {"hydrology": "index-sequential"}}
    answer = studies.summary(studies.assess(scenario(events=events, **keys), at=[2035]))
    assert answer["normal_year"][0]["demand_cut"] == pytest.approx(cut)


def test_no_stage_holds_before_any_of_its_stores_has_opened():
    judged = {"of": ["New"], "stages": [{"below": 50, "cut": "10%"}]}
    assert stages(drought_stages=judged) == [0, 0, 0, 1, 1, 1]
    assert "never cut" in str(scenarios.check(scenario(events=[], drought_stages=judged))["understood"])
