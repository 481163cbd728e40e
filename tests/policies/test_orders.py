"""Conditions, pace, curves and shared reservoirs in an order of operations, against arithmetic done by hand."""

import pytest
from aquibank import scenarios, sim, studies
from systems import close

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

BANK = {"name": "A", "capacity": 100, "initial_storage": 60, "max_pumping": 50, "max_recharge": 50}
LAKES = [{"name": "L", "capacity": 40, "initial_storage": 30}, {"name": "M", "capacity": 40, "initial_storage": 10}]
MARKET = {"name": "Market", "price": 1, "annual_limit": 24}
BASE = {"unit": "kaf", "start": "2030-01", "year_start": 1, "months": 4, "supply": 0, "demand": 10}
BASE |= {"aquifers": [BANK], "indicators": [{"name": "Index", "series": {"by_month": [-2, -1, 0, 1] * 3}}]}


def agency(order, **keys):
    return scenarios.Scenario(**BASE | {"policy": {"name": "priority"} | order} | keys)


def months(name, order, **keys):
    return studies.run(agency(order, **keys))[name].squeeze().values


@pytest.mark.parametrize(
    ("when", "wanted"),
    [
        ({"by": "Index", "below": -1}, [10, 0, 0, 0]),
        ({"by": "Index", "at_least": -1}, [0, 10, 10, 10]),
        ({"by": "Index", "at_least": -1, "below": 1}, [0, 10, 10, 0]),
        ({"by": "Index", "at_least": -1, "months": ["jan", 4]}, [0, 0, 0, 10]),
        ({"by": "Index", "below": {"by_month": [-9, 9] * 6}}, [0, 10, 0, 10]),
        ({"by": "A", "at_least": "50%"}, [10, 10, 0, 0]),
        ({"months": "March"}, [0, 0, 10, 0]),
    ],
)
def test_a_step_acts_only_where_all_of_its_condition_holds(when, wanted):
    close(months("withdrawal", {"take": [{"from": "A", "when": when}]}), wanted)
    close(months("recharge", {"put": [{"to": "A", "when": when}]}, supply=20)[:2], wanted[:2])


def test_a_condition_holds_in_each_realization_by_itself():
    index = [{"name": "Index", "series": {"values": [-1, 1], "years": "calendar"}}]
    move = [{"from": "Market", "to": "A", "when": {"by": "Index", "below": 0}}]
    keys = {"indicators": index, "purchases": [MARKET], "ensemble": {"hydrology": "index-sequential"}}
    close(months("bought", {"move": move}, **keys)[:, 0], [24, 0])


def test_a_stage_counts_with_the_deeper_ones():
    stages = {"by": "Index", "stages": [[0.5, 0], [-0.5, 0], [-1.5, 0]]}
    order = {"take": [{"from": "A", "when": {"stage": 2}}]}
    close(months("withdrawal", order, drought_stages=stages), [10, 10, 0, 0])
    plan = studies.plan(agency(order, drought_stages=stages), amount=10)
    assert plan["withdrawal"]["A"] == 10 and "follow Index are held" in str(plan["notes"])


def test_pace_spreads_the_water_above_the_level_as_the_demand_falls():
    demand = {"by_month": [100, 200, 300] + [0] * 8 + [400]}
    order = {"take": [{"from": "A", "down_to": 20, "pace": True}]}
    close(months("withdrawal", order, demand=demand, months=12), [4, 8, 12] + [0] * 8 + [16])
    close(months("withdrawal", order, demand=demand, months=2), [4, 8])


def test_pace_keeps_to_the_contract_year_and_to_the_lesser_of_the_limit_and_the_water():
    bank = BANK | {"annual_take_limit": 12, "contract_year_start": "April", "min_storage": 42}
    close(months("withdrawal", {"take": [{"from": "A", "pace": True}]}, aquifers=[bank]), [4, 4, 4, 0.5])


def test_pace_counts_earlier_steps_and_a_later_step_may_take_more():
    paced = {"from": "A", "pace": True}
    assert months("withdrawal", {"take": [{"from": "A", "down_to": 57}, paced]})[0] == pytest.approx(5)
    assert months("withdrawal", {"take": [paced, "A"]})[0] == pytest.approx(10)


def test_a_paced_move_gets_what_the_take_has_left_of_the_pace():
    order = {"take": ["Market"], "move": [{"from": "Market", "to": "A", "pace": True}]}
    close(months("recharge", order, purchases=[MARKET], demand=0.5), 1.5)


def test_a_paced_reservoir_counts_nothing_that_it_has_just_taken_in():
    order = {"put": ["L"], "move": [{"from": "L", "to": "A", "pace": True}]}
    assert months("release", order, reservoirs=LAKES[:1], supply=15)[0] == pytest.approx(30 / 12)


def test_a_level_may_follow_the_calendar_or_a_signal():
    curve = {"by_month": {month: 100 - 5 * month for month in range(1, 13)} | {1: "55%"}}
    close(months("storage", {"put": [{"to": "A", "up_to": curve}]}, supply=99), [60, 90, 90, 90])
    table = {"by": "Index", "table": [[-2, "55%"], [0, 45]]}
    close(months("storage", {"take": [{"from": "A", "down_to": table}]}), [55, 50, 45, 45])
    close(months("storage", {"take": [{"from": "A", "down_to": table | {"steps": True}}]}), [55, 55, 45, 45])


def test_a_bound_in_percent_follows_a_new_capacity():
    order = {"take": [{"from": "A", "when": {"by": "A", "at_least": "60%"}}]}
    close(months("withdrawal", order, events=[{"date": 2, "aquifer": "A", "capacity": 80}]), [10, 0, 10, 0])


def test_reservoirs_share_a_step_by_what_they_hold_and_by_their_room():
    order = {"take": [["L", "M"]], "put": [["L", "M"]]}
    close(months("release", order, reservoirs=LAKES)[0], [7.5, 2.5])
    close(months("fill", order, reservoirs=LAKES, supply=18)[0], [2, 6])


def test_the_order_is_said_in_words():
    when = {"by": "Index", "at_least": -2, "below": -1, "months": [6, 7]}
    take = [{"from": "A", "down_to": {"by_month": ["20%", "60%"] * 6}, "pace": True, "when": when}]
    assert scenarios.check(agency({"take": take}))["policy_in_words"] == (
        "In a deficit it draws on A down to a monthly level of 20% to 60% (spread over the year, and only while Index "
        "is at least -2 and below -1 and in June or July)."
    )


def test_an_idle_step_is_not_blamed_on_its_limits_where_its_condition_is_the_cause():
    take = [{"from": "A", "when": {"by": "Index", "below": -9}}, {"from": "A", "when": {"months": 1}}]
    notes = studies.run(agency({"take": take}, demand=[0, 5, 5, 5])).attrs["notes"]
    assert "1 (A) of `take` moves no water in this run: the condition never holds" in notes
    assert "2 (A) of `take` moves no water in this run: while the condition holds, there is never a deficit" in notes


def test_tune_searches_a_conditions_bound_when_asked():
    order = {"take": [{"from": "Market", "when": {"by": "Index", "below": -5}}]}
    scenario = agency(order, purchases=[MARKET | {"annual_limit": 99}])
    best = studies.summary(studies.tune(scenario, {"policy.take.0.when.below": (-4, 4)}, candidates=20))["best"]
    assert 1 < best["policy.take.0.when.below"] <= 4
    assert studies.run(scenario.replace({"policy.take.0.when": None})).total_shortage.item() == 0


def step(**keys):
    return {"take": [{"from": "A"} | keys]}


@pytest.mark.parametrize(
    ("order", "said"),
    [
        (step(when={}), r"take\[0\]\.when: This needs a condition"),
        (step(when=None), r"take\[0\]\.when: This needs a condition"),
        (step(when={"by": "Index"}), "Add `below`"),
        (step(when={"below": 1}), "Add `by`"),
        (step(when={"by": "Nothing", "below": 1}), r"when\.by: nothing is named"),
        (step(when={"by": "Market", "below": 1}), "is a purchase"),
        (step(when={"by": "Index", "below": "5%"}), r"when\.below: Index is a plain number"),
        (step(when={"by": "Index", "below": {"depth": "5 ft"}}), "depth has no meaning"),
        (step(when={"by": "Index", "above": 1}), "Write at_least"),
        (step(when={"by": "A", "below": 101}), "above the capacity"),
        (step(when={"by": "A", "below": 50, "at_least": "50%"}), "never holds"),
        (step(when={"stage": 1}), "no `drought_stages`"),
        (step(when={"months": ["Jume"]}), "not a month"),
        (step(when={"months": []}), "list is empty"),
        (step(pace="often"), r"pace: often is neither true nor false"),
        (step(down_to={"by_month": [1, 2]}), "needs 12 values"),
        (step(down_to={"by_month": [1, 101] * 6}), r"by_month\[1\]: This is above the capacity"),
        (step(down_to=[1] * 12), "write {by_month"),
        (step(down_to={"by": "Index", "table": [[1, 5], [0, 9]]}), r"table\[1\]: The rows are out of order"),
        (step(down_to={"by": "Index", "table": [5]}), "A row has"),
        ({"put": [{"to": "A", "pace": True}]}, r"put\[0\]\.pace: .*Remove this"),
        ({"take": [{"from": "Market", "pace": True}]}, "no `annual_limit`"),
        ({"take": [{"from": ["L", "M"], "rule": "min-cost"}]}, "Reservoirs share a step by max-duration"),
        ({"take": [["L", "A"]]}, "aquifers alone or by reservoirs alone"),
    ],
)
def test_what_has_no_meaning_is_refused(order, said):
    with pytest.raises(sim.InputError, match=said):
        agency(order, reservoirs=LAKES, purchases=[{"name": "Market", "price": 1}])


def test_a_contractor_that_paces_its_stores_is_not_short_in_its_dry_year(shared):
    scenario = scenarios.load(shared / "cases/agencies/dry-year-order.yaml")
    assert studies.run(scenario).total_shortage.item() == pytest.approx(5.51, abs=0.005)
    order = scenario.policy_spec()["take"]
    paced = [{"from": one, "pace": True} if one != "Basin" and isinstance(one, str) else one for one in order]
    assert studies.run(scenario.replace({"policy.take": [*paced, *order]})).total_shortage.item() == 0


def test_a_paced_permit_lasts_the_year(shared):
    scenario = scenarios.load(shared / "cases/agencies/permit.yaml")
    cuts = [100, 100, 90, 100, 81, 78, 71, 65, 80, 100, 97, 91, 100, 94, 95, 72, 62, 60, 58, 100]
    pipeline = {"name": "Pipeline", "supply": "50 kaf/year", "price": 2000, "pay_for": "supply"}
    scenario = scenario.replace(
        {
            "sources": [{"name": "Other", "supply": "35 kaf/year"}, pipeline],
            "indicators": [{"name": "Cuts", "series": {"values": cuts, "years": "calendar", "start": "2006-01"}}],
            "purchases.Permit.annual_limit.table": [[0, 0], [100, 270]],
        }
    )
    assert studies.run(scenario).annual_reliability.mean() == pytest.approx(0.77, abs=0.005)
    paced = {"policy.take": [{"from": "Permit", "pace": True}, "Bank", "Permit"], "policy.move.0.pace": True}
    assert studies.run(scenario.replace(paced)).annual_reliability.mean() == 1


@pytest.mark.parametrize(
    ("order", "said"),
    [
        (step(down_to=0.6), "write it with %"),
        (step(when={"by": "A", "below": "0.3"}), "write it with %"),
        (step(pace=True, when={"months": [6, 7]}), "acts only in some months"),
    ],
)
def test_a_likely_slip_is_doubted(order, said):
    assert said in str(scenarios.check(agency(order))["warnings"])


def test_the_capacity_itself_is_a_level_and_more_is_not():
    found = scenarios.check(agency(step(down_to="100%", when={"by": "A", "at_least": 100})))
    assert found["valid"] and "with %" not in str(found["warnings"])
    with pytest.raises(sim.InputError, match="above the capacity"):
        agency(step(down_to="101%"))


def test_a_function_may_share_reservoirs_and_cannot_change_what_it_is_shown():
    def evenly(request):
        assert not request.limit.flags.writeable
        return request.amount / 2 + 0 * request.limit

    order = {"name": "priority", "take": [{"from": ["L", "M"], "rule": evenly}, {"from": "A", "rule": "max-duration"}]}
    close(studies.run(agency(step(), reservoirs=LAKES, months=1), policy=order).release.squeeze(), [5, 5])


def test_a_step_that_follows_another_is_idle_if_it_adds_nothing():
    notes = studies.run(agency({"take": [{"from": "A", "down_to": 55}] * 2})).attrs["notes"]
    assert "Step 2 (A down to 55) of `take` moves no water" in notes


def test_stress_reads_a_percentage_as_its_key_does_and_says_what_a_cut_leaves_alone():
    scenario = agency(step(down_to=0))
    result = studies.stress(scenario, {"policy.take.0.down_to": ["20%", "40%"]}, increase=0)
    assert result.x.values.tolist() == [20, 40] and result.grid_shortage[0, :, 0].values.tolist() == [0, 20]
    result = studies.stress(scenario, {"drought.depth": ["0%", "7%"]}, increase=0)
    assert result.x.values.tolist() == [0, 0.07] and "leave Index unchanged" in studies.headline(result)[1]


@pytest.mark.parametrize("limit", [{"annual_take_limit": 0.8}, {"rolling_take_limit": {"volume": 0.8, "months": 12}}])
def test_round_off_in_a_spent_limit_stops_no_move(limit):
    order = {"take": ["A"], "move": [{"from": "Market", "to": "A"}]}
    keys = {"aquifers": [BANK | {"max_pumping": 0.1} | limit], "purchases": [MARKET | {"max_rate": 2}], "months": 9}
    assert months("recharge", order, **keys)[8] == 2
