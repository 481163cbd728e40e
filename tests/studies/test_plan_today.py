"""A plan from `today`, checked against a run and against sums done on paper."""

import json
import re

import pytest
import yaml
from aquibank import scenarios, studies
from aquibank.cli import app
from aquibank.sim import InputError
from reference.generated import agency
from typer.testing import CliRunner

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
A = {"name": "A", "capacity": 100, "max_pumping": 4, "max_recharge": 5, "use_cost": 1}
B = A | {"name": "B", "use_cost": 2}
USUAL = {"unit": "kaf", "start": "2030-10", "months": 60, "supply": 4, "demand": 10, "aquifers": [A, B]}
TODAY = {"date": "2032-04", "storage": {"A": 20, "B": 50}}
JULY = {"date": "2031-07", "storage": {"Basin": 55, "Far bank": 31, "Carryover": 1, "Lake": 6}, "stage": 1}
OUTAGES = {"outages": {"mean_months_between": 1, "mean_months": 1}}
FLOWS = ("recharge", "withdrawal", "fill", "release", "bought")


def scenario(today=None, **keys):
    return scenarios.Scenario(**USUAL | keys, today=TODAY | (today or {}))


def said(tmp_path, today=None, **keys):
    (tmp_path / "s.yaml").write_text(json.dumps(USUAL | keys | {"today": TODAY | (today or {})}))
    found = CliRunner().invoke(app, ["plan", str(tmp_path / "s.yaml")])
    assert found.exit_code == 0, found.output
    return " ".join(found.stdout.split())


def assert_is_first_month(plan, run):
    month = run.isel(realization=0, time=0)
    for name in (name for name in FLOWS if name in month):
        assert list(plan[name].values()) == pytest.approx(month[name].values.tolist(), abs=1e-8), name
    for name in ("supply", "demand", "shortage", "cost"):
        assert plan[name] == pytest.approx(month[name].item(), abs=1e-8), name
    assert [plan["storage"][name] for name in month.aquifer.values] == pytest.approx(month.storage.values.tolist())


def certain(node):
    if isinstance(node, dict):
        return {key: certain(value) for key, value in node.items() if key not in ("outages", "sd")}
    return [certain(item) for item in node] if isinstance(node, list) else node


@pytest.mark.parametrize("seed", range(12))
def test_the_plan_is_the_first_month_of_a_run(seed):
    keys = certain(agency(seed))
    for bank in keys["aquifers"]:
        if "values" in str(bank.get("other_pumping")):  # a plan takes a record of it at its mean over the futures
            bank["other_pumping"] = 0.2
    later = studies.advance(scenarios.Scenario(**keys), 3 + seed, only=0)
    date = str(later.model().start)
    values = {"Project": f"{8 * seed}%", "Creek": seed / 2, "River": seed / 3, "Index": seed / 2 - 3}
    names = [item["name"] for item in keys["sources"] + keys.get("indicators", [])]
    later = later.replace({"today.known": {name: {date: values[name]} for name in names if name in values}})
    assert_is_first_month(studies.plan(later), studies.run(later, realizations=1))


@pytest.mark.parametrize("policy", ["paced", "lookahead"])
def test_so_it_is_for_a_policy_that_looks_ahead(policy):
    source = scenario({"taken": {"A": 5}}, months=24, aquifers=[A | {"annual_take_limit": 11}, B])
    assert_is_first_month(studies.plan(source, policy), studies.run(source, policy=policy))


@pytest.mark.parametrize("policy", ["perfect-foresight", {"name": "lookahead", "forecast": "perfect"}])
def test_a_policy_that_is_told_the_future_is_refused(policy):
    with pytest.raises(InputError, match="a plan knows only this one"):
        studies.plan(scenario(policy=policy))


def test_the_cut_comes_off_the_demand_and_the_shortage_is_priced_on_all_of_it(tmp_path):
    keys = {"demand": 20, "drought_stages": {"stages": [{"below": "50%", "cut": "10%"}]}}
    keys["shortage_cost"] = [[0, 10], ["25%", 100]]
    plan = studies.plan(scenario(**keys))
    assert [plan[key] for key in ("stage", "cut", "amount", "left", "shortage")] == pytest.approx([1, 2, 14, 6, 8])
    assert plan["shortage_cost"] == pytest.approx(5 * 10 + 3 * 100) and not plan["surplus"]
    text = said(tmp_path, **keys)
    for part in ("stage 1 cuts the demand by 2", "deficit of 14", "not meet 6", "shortage is 8", "costs 362"):
        assert part in text


def test_a_surplus_and_a_balanced_month_are_said(tmp_path):
    text = said(tmp_path, supply=23)
    assert "surplus of 13" in text and re.search(r"leaves 3\S* kaf unused", text) and "Recharge A" in text
    assert "no deficit and no surplus. The plan moves no water." in said(tmp_path, supply=10)


def test_the_known_line_that_it_asks_for_is_enough():
    source = scenarios.load("agency").replace({"today": JULY})
    with pytest.raises(InputError, match="Add this to `today`") as error:
        studies.plan(source)
    line = str(error.value).splitlines()[1].strip()
    assert line == "known: {Creek: {2031-07: VOLUME}, Project: {2031: SHARE%}}"
    known = yaml.safe_load(line.replace("VOLUME", "0.1").replace("SHARE", "20"))
    source = source.replace({"today": JULY | known})
    assert_is_first_month(studies.plan(source), studies.run(source, realizations=1))
    assert "held at 20%, its allocation in 2031-07" in " ".join(studies.plan(source, amount=3)["notes"])
    with pytest.raises(InputError, match="Give the scenario a `today` with `date: 2030-01`"):
        studies.plan("agency")


def test_one_realization_does_not_make_a_supply_known_and_a_demand_that_follows_it_is_not_asked_for():
    demand = {"value": 10, "dry_years": {"below": 0.99, "rise": 0.2}}
    with pytest.raises(InputError, match=r"known: \{supply: \{2032-04: VOLUME\}\}"):
        studies.plan(scenario(supply={"mean": 4, "cv": 0.5}, demand=demand, ensemble={"realizations": 1}))


def test_a_random_natural_recharge_is_taken_at_its_mean():
    source = scenario(aquifers=[A | {"natural_recharge": {"mean": 2, "cv": 0.5}}, B], ensemble={"realizations": 80})
    plan, run = studies.plan(source), studies.run(source, trajectories="all")
    assert plan["natural_recharge"]["A"] == pytest.approx(run.natural_recharge.isel(time=0, aquifer=0).mean().item())
    assert "its mean over 80 futures" in " ".join(plan["notes"])


def test_a_rule_splits_the_side_that_the_month_has():
    plan = studies.plan(scenario(), "min-cost")
    assert plan["withdrawal"] == {"A": 4, "B": 2} and plan["rule"] == "min-cost"
    assert sum(studies.plan(scenario(supply=13), "min-fill-time")["recharge"].values()) == pytest.approx(3)
    with pytest.raises(InputError, match="deficit of 6 kaf, and min-fill-time is a recharge rule"):
        studies.plan(scenario(), "min-fill-time")
    with pytest.raises(InputError, match=r"surplus of 0\.5 kaf, and min-cost is a withdrawal rule"):
        studies.plan(scenario(supply=10.5), "min-cost")


@pytest.mark.parametrize("flag", [{"months": 2}, {"surplus": True}, {"sweep": True}])
def test_what_needs_an_amount_asks_for_one(flag):
    with pytest.raises(InputError, match="--amount"):
        studies.plan(scenario(), **flag)


def test_hidden_availability_gives_the_order_and_what_arrives(tmp_path):
    keys = {"supply": 9, "aquifers": [A | {"availability": {"mean": 0.5, "sd": 0.1}}, B]}
    keys |= {"availability": {"effect": "cuts-delivery"}, "policy": {"withdrawal": "min-cost"}}
    plan = studies.plan(scenario(**keys))
    assert (plan["ordered"]["A"], plan["withdrawal"]["A"]) == pytest.approx((2, 1))
    assert "no margin" in " ".join(plan["notes"]) and "Order 2" in said(tmp_path, **keys)


@pytest.mark.parametrize(("rule", "amount"), [(None, None), ("min-cost", None), (None, 6), ("min-cost", 6)])
def test_only_the_works_that_are_out_of_service_are_out(rule, amount):
    plan = studies.plan(scenario({"out_of_service": ["A"]}, aquifers=[A | OUTAGES, B | OUTAGES]), rule, amount)
    assert plan["withdrawal"] == {"A": 0, "B": 4} and plan["left"] == pytest.approx(2)
    assert any(note.startswith("Out of service") and "aquifer A" in note for note in plan["notes"])


@pytest.mark.parametrize("rule", [None, "min-cost", "longest-first"])
@pytest.mark.parametrize(
    ("keys", "today", "lasts"),
    [
        ({"delay_months": 3}, {"in_transit": {"A": [0, 12]}}, 5),
        ({"delay_months": 3}, {"in_transit": {"A": [0, 0, 12]}}, 2),
        ({"annual_take_limit": 30}, {"taken": {"A": 18}}, 3),
        ({"rolling_take_limit": {"volume": 24, "months": 6}}, {"recent_takes": {"A": [16]}}, 2),
        ({"keeps_years": 1, "contract_year_start": "June"}, {"expiring": {"A": [16]}}, 3),
    ],
)
def test_a_duration_counts_what_today_remembers(rule, keys, today, lasts):
    source = scenario(today | {"storage": {"A": 20}}, aquifers=[A | keys], supply=0, demand=4)
    assert studies.run(source).months_sustained.item() == pytest.approx(lasts)
    assert studies.plan(source, rule, 4)["duration"] == pytest.approx(lasts)


@pytest.mark.parametrize("rule", [None, "min-recharge-time"])
def test_a_recharge_counts_what_today_remembers(rule):
    banks = [A | {"annual_put_limit": 10}, B | {"recharge_decay": {"per_month": 0.1, "rebound": 0.1}}]
    source = scenario({"put": {"A": 9}, "recharge_factor": {"B": 0.5}}, aquifers=banks, supply=30)
    assert studies.plan(source, rule, 20, surplus=True)["recharge"] == pytest.approx({"A": 1, "B": 2.5})


def test_prices_have_escalated_since_the_start():
    source = scenario(price_escalation=0.1, policy={"withdrawal": "min-cost"})
    assert studies.plan(source, "min-cost", 6)["objective"] == pytest.approx(8.8)
    assert studies.plan(source, amount=6)["cost"] == pytest.approx(8.8)


@pytest.mark.parametrize("rule", [None, "min-cost"])
def test_a_series_need_cover_only_this_month(rule):
    def dated(first):
        return {"values": [3, 3], "start": first}

    short = scenario(supply=dated("2032-04"), aquifers=[A | {"max_pumping": dated("2032-04")}, B])
    assert studies.plan(short, rule)["withdrawal"] == pytest.approx({"A": 3, "B": 4})
    assert studies.plan(short, rule, 7, months=4)["withdrawal"] == pytest.approx({"A": 3, "B": 4})
    assert studies.plan(scenario(supply=dated("2032-01")), rule, 7)["left"] == 0
    with pytest.raises(InputError, match="no value for 2032-04"):
        studies.plan(scenario(supply=dated("2032-01")), rule)
    with pytest.raises(InputError, match="no value for 2032-04"):
        studies.plan(scenario(aquifers=[A | {"max_pumping": dated("2032-01")}, B]), rule, 7)


@pytest.mark.parametrize(("months", "is_said"), [(29, True), (30, False)])
def test_seasons_that_the_run_no_longer_holds_are_said(months, is_said):
    source = scenario(months=months, aquifers=[A | {"max_pumping": {"by_month": [2] * 6 + [4] * 6}}, B])
    assert ("ends within a year" in " ".join(studies.plan(source, amount=5)["notes"])) == is_said


def test_rule_6_pumps_later_from_works_that_are_out_now():
    source = scenario({"out_of_service": ["A"]}, aquifers=[A | OUTAGES | {"annual_loss": 0.01}, B])
    plan = studies.plan(source, "max-access-rate", 8)
    assert plan["recharge"] == pytest.approx({"A": 0, "B": 5}) and plan["withdrawal"] == pytest.approx({"A": 4, "B": 4})
    assert plan["duration"] == pytest.approx(5, abs=0.05) and "working for the later pumping" in " ".join(plan["notes"])
