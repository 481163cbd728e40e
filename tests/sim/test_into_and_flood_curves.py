"""Sources that only fill stores, and reservoirs that must keep room, against arithmetic done by hand."""

import pytest
from aquibank import scenarios, sim, studies
from systems import close

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

BANK = {"name": "A", "capacity": 100, "max_pumping": 10, "max_recharge": 6, "recovery": 0.5, "recharge_cost": 2}
LAKE = {"name": "Lake", "capacity": 20}
RIVER = {"name": "River", "supply": 10, "price": 3, "into": ["A"]}
BASE = {"unit": "kaf", "price_unit": "USD/kaf", "start": "2030-01", "year_start": 1, "months": 3, "demand": 4}
POLICIES = pytest.mark.parametrize("policy", [None, "paced", "lookahead", "perfect-foresight"])


def agency(**keys):
    return scenarios.Scenario(**BASE | {"aquifers": [BANK], "sources": [RIVER]} | keys)


def run(policy=None, **keys):
    return studies.run(agency(**keys), policy=policy).squeeze()


@POLICIES
def test_a_source_with_into_never_meets_demand(policy):
    result = run(policy, aquifers=[BANK | {"max_pumping": 0}])
    assert (result.shortage == 4).all() and (result.supply == 10).all()


@POLICIES
def test_the_fill_is_a_recharge_and_the_aquifer_gives_what_it_held_before(policy):
    result = run(policy)
    close(result.withdrawal, [0, 3, 3])
    close([result.recharge, result.source_used, result.unused, result.storage], [[6] * 3, [6] * 3, [4] * 3, [3] * 3])
    close(result.cost, 6 * (2 + 3))


def test_fills_use_annual_and_shared_limits_and_leave_the_rest_to_the_policy():
    banks = [BANK | {"annual_put_limit": 8}, BANK | {"name": "B"}]
    sources = [RIVER | {"into": ["A", "B"], "supply": 7}, {"name": "Creek", "supply": 9}]
    result = run(aquifers=banks, sources=sources, shared_limits=[{"max_recharge": 7.5}])
    close(result.recharge, [[6, 1.5], [2, 5.5], [0, 6]])
    close(result.source_used, [[7, 4.5], [7, 4.5], [6, 4]])
    close(result.total_source_used, [20, 13])


def test_a_reservoir_may_give_its_fill():
    result = run(aquifers=[], reservoirs=[LAKE], sources=[RIVER | {"into": ["Lake"]}])
    close([result.fill, result.release, result.reservoir_storage], [[10, 10, 8], [4] * 3, [6, 12, 16]])


def test_a_steps_level_counts_the_fill():
    policy = {"name": "priority", "take": [{"from": "A", "down_to": 20}]}
    close(run(policy, aquifers=[BANK | {"initial_storage": 20}]).storage, 20)


def test_such_a_source_does_not_dilute_or_swap():
    salty = BANK | {"initial_storage": 50, "concentration": 900}
    assert not run(aquifers=[salty], blending={"max_concentration": 500, "supply_concentration": 0}).withdrawal.any()
    carryover = LAKE | {"initial_storage": 20, "keeps_years": 1, "max_release": 0}
    assert run(reservoirs=[carryover], months=25).reservoir_storage[-1] == 0


def test_the_bound_pays_for_the_fills_that_it_makes_and_says_that_it_may_make_less():
    result = run("perfect-foresight", shortage_cost=100)
    assert result.cost_bound.item() == pytest.approx(2 * 6 * (2 + 3) + 6 * 100) and result.attrs["relaxed"] == "into"
    result = run("perfect-foresight", shortage_cost=100, sources=[RIVER | {"pay_for": "supply"}])
    assert result.cost_bound.item() == pytest.approx(3 * 10 * 3 + 2 * 6 * 2 + 6 * 100)


def test_the_months_plan_tells_the_fill_from_the_deficit():
    plan = studies.plan(agency(aquifers=[BANK | {"initial_storage": 9}]))
    assert [plan[key] for key in ("amount", "supply_into_stores", "supply_not_stored", "left")] == [4, 6, 4, 0]


@POLICIES
def test_water_above_the_curve_spills_after_the_losses_and_a_fill_stops_at_it(policy):
    lake = LAKE | {"initial_storage": 20, "evaporation": 0.1, "max_storage": {"by_month": ["50%", 4, 15] * 4}}
    result = run(
        policy, aquifers=[], reservoirs=[lake], sources=None, supply=[0, 0, 99, 0], demand=[0, 0, 0, 99], months=4
    )
    close(result.reservoir_storage[[0, 1, 3]], [10, 4, 0])
    close([result.reservoir_loss[0], result.reservoir_loss[1], result.release[3]], [10, 6, 10])
    assert result.reservoir_storage[2] <= 15
    if policy == "perfect-foresight":
        assert result.shortage_bound.item() == pytest.approx(89)
    elif policy != "lookahead":
        assert result.reservoir_storage[2] == pytest.approx(15)


def test_an_event_may_change_the_curve():
    lake, events = LAKE | {"initial_storage": 20}, [{"date": 1, "reservoir": "Lake", "max_storage": "25%"}]
    close(run(reservoirs=[lake], events=events, demand=0).reservoir_storage, [20, 5, 5])


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"sources": [RIVER | {"into": ["M"]}], "purchases": [{"name": "M", "price": 1}]}, r"into\[0\].*purchases"),
        ({"sources": [RIVER | {"into": ["A", "A"]}]}, "listed twice"),
        ({"reservoirs": [LAKE | {"max_storage": 21}]}, "max_storage: 21 kaf is above the capacity"),
        ({"reservoirs": [LAKE | {"max_storage": -1}]}, "negative"),
        ({"reservoirs": [LAKE | {"max_storage": {"by_month": [3, 9] * 6}, "min_storage": 4}]}, "below `min_storage`"),
        ({"reservoirs": [LAKE | {"max_storage": {"by_month": [3]}}]}, "needs 12 values"),
        ({"reservoirs": [LAKE | {"max_storage": {"depth": "9 ft"}}]}, "a depth needs an aquifer"),
    ],
)
def test_what_cannot_hold_is_refused(keys, said):
    with pytest.raises(sim.InputError, match=said):
        agency(**keys)


def test_a_fills_rest_is_not_counted_against_the_other_sources():
    result = run(sources=[RIVER, {"name": "Creek", "supply": 9}], reservoirs=[LAKE | {"max_fill": 3}])
    close(result.source_used[0], [6, 7])


def test_a_small_lake_is_doubted_and_the_bound_passes_no_more_through_it():
    keys = {"aquifers": [], "reservoirs": [LAKE | {"capacity": 3}], "sources": [RIVER | {"into": ["Lake"]}]}
    assert "remove `into`" in str(agency(**keys).model().notes) and "remove `into`" not in str(agency().model().notes)
    assert run("perfect-foresight", **keys).shortage_bound.item() == pytest.approx(3)


def test_a_larger_reservoir_is_not_cancelled_by_its_curve_in_silence():
    keys = {
        "aquifers": [],
        "reservoirs": [LAKE | {"max_storage": "50%"}],
        "sources": None,
        "supply": [99, 0],
        "months": 2,
    }
    raised = agency(events=[{"date": 1, "reservoir": "Lake", "capacity": 40}], **keys)
    assert "the new room is not used" in str(raised.model().notes)
    upgrades = studies.summary(studies.stress(agency(demand=30, **keys), {"demand": [30]}))["upgrades"]
    assert {one["term"]: one["shortage_avoided"]["value"] for one in upgrades}["capacity"] == pytest.approx(2)


def test_a_plan_for_an_amount_says_that_it_leaves_the_fills_out():
    plan = studies.plan(agency(aquifers=[BANK | {"initial_storage": 9}]), amount=3)
    assert "leaves out what River would put" in str(plan["notes"])


def test_rationed_demand_swaps_no_carryover():
    carryover = LAKE | {"initial_storage": 20, "keeps_years": 1, "max_release": 0, "max_fill": 0}
    keys = {"aquifers": [], "reservoirs": [carryover], "sources": None, "supply": 9, "months": 25, "demand": 2}
    stages = {"by": "Dry", "stages": [[1, 0.75]]}
    result = run(indicators=[{"name": "Dry", "series": 0}], drought_stages=stages, **keys)
    assert result.reservoir_storage[-1] == pytest.approx(12 * 0.5)
