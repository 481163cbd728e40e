"""What plan says, each on a case where the tempting reading is false."""

import json
import warnings

import pytest
from aquibank import scenarios, studies
from aquibank.cli import app
from aquibank.sim import InputWarning
from aquibank.studies.planning import single_period
from typer.testing import CliRunner

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
BANK = {"name": "A", "capacity": 100, "initial_storage": 100, "max_pumping": 4, "max_recharge": 5, "use_cost": 1}
OTHER = BANK | {"name": "B", "use_cost": 2}
USUAL = {"unit": "kaf", "start": "2030-10", "months": 12, "supply": 0, "demand": 10, "aquifers": [BANK]}
AGENCY = scenarios.load("agency")


@pytest.fixture
def said(tmp_path):
    def plan(flags, **keys):
        (tmp_path / "s.yaml").write_text(json.dumps(USUAL | keys))
        found = CliRunner().invoke(app, ["plan", str(tmp_path / "s.yaml"), *flags.split()])
        assert found.exit_code == 0, found.output
        return found.stdout

    return plan


def notes(scenario, rule=None, amount=3):
    return " ".join(studies.plan(scenario, rule, amount, limits=False)["notes"])


def test_a_resampled_allocation_is_a_mean_and_not_this_years():
    assert "a mean over the futures, and not this year's" in notes(AGENCY)
    known = AGENCY.replace(
        {"sources.Project.supply": {"value": 10, "unit": "percent", "of": "80 kaf/year"}, "ensemble": None}
    )
    assert "held at 10%, its allocation in the run's first month" in notes(known) and "mean" not in notes(known)


def test_an_allocation_that_no_term_follows_is_not_spoken_of():
    sources = [{"name": "P", "supply": {"value": 10, "unit": "percent", "of": 5}}]
    assert "allocation" not in notes(scenarios.Scenario(**USUAL | {"supply": None, "sources": sources}))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"aquifers": [BANK | {"natural_recharge": 3}]}, "leaves out natural recharge"),  # which would last for ever
        ({"drought_stages": [["90%", 0.5]]}, "leaves out drought stages"),
        ({"aquifers": [BANK | {"outages": {"mean_months_between": 2, "mean_months": 2}}]}, "leaves out outages"),
        ({"aquifers": [BANK | {"availability": {"mean": 0.9, "sd": 0.3}}]}, "at their mean availability"),
        ({"supply": 5, "aquifers": [BANK | {"availability": {"by_supply": [[0, 0], [1, 1]]}}]}, "supply as normal"),
        (
            {
                "aquifers": [BANK | {"concentration": 1}],
                "blending": {"max_concentration": 2, "supply_concentration": 0},
            },
            "no surface water for blending",
        ),
    ],
)
def test_what_a_duration_takes_no_account_of_is_named(keys, words):
    found = studies.plan(scenarios.Scenario(**USUAL | keys), "max-duration", 2, limits=False)
    assert found["duration"] == pytest.approx(50) and words in " ".join(found["notes"])


def test_hidden_orders_are_more_than_arrives():
    keys = {
        "aquifers": [BANK | {"availability": {"mean": 0.5, "sd": 0.1}}],
        "availability": {"effect": "cuts-delivery"},
    }
    found = studies.plan(scenarios.Scenario(**USUAL | keys), "max-duration", 1, limits=False)
    assert found["withdrawal"]["A"] >= 2 and "what to order. Less may arrive" in " ".join(found["notes"])


def test_a_deficit_beyond_the_pumps_is_not_met_for_part_of_a_month(said):
    text = said("--amount 10", shortage_cost=[[0, 10], [0.5, 20]])
    assert "does not meet 6.00 kaf/month" in text and "even in the first month" in text
    assert "costs 74 USD a month, of which 70 is the cost of shortage" in text
    tiered = scenarios.Scenario(**USUAL | {"shortage_cost": [[0, 10], [0.5, 20]]})
    assert "as if that were the whole demand" in notes(tiered, amount=10) and "tiers" not in notes(tiered)


def test_what_a_policy_holds_back_is_not_said_to_be_impossible(said):
    policy = {"name": "priority", "take": [{"from": "A", "down_to": 90}]}
    assert "This policy would meet the same deficit in full for 2 months in a row" in said("--amount 4", policy=policy)
    assert "The plan does not store 3.00 kaf/month" in said("--amount 3 --surplus")
    assert "for at least 100 years" in said("--amount 0.08")  # and not for ever: it lasts 104


def test_each_rule_says_what_its_duration_is(said):
    both, empty = {"aquifers": [BANK, OTHER]}, {"aquifers": [BANK | {"initial_storage": 0}]}
    assert "25.00 months (until the first aquifer can no longer" in said("--rule min-cost --amount 4", **both)
    assert "50.00 months (for which the total can be kept up" in said("--rule longest-first --amount 4", **both)
    assert "25.00 months (until every aquifer is full)" in said("--rule min-fill-time --amount 4", **empty)
    assert "0.8 months (for the recharge to go in)" in said("--rule min-recharge-time --amount 4", **empty)
    text = said("--rule min-cost --amount 4", **empty)
    assert "does not move 4.00 kaf/month" in text and "moves no water" in text and "Duration" not in text


@pytest.mark.parametrize(("amount", "surplus"), [(12, False), (30, False), (1, True), (30, True)])
def test_the_flows_of_a_plan_add_up_to_its_amount(amount, surplus):
    found = studies.plan(AGENCY, None, amount, months=2.5, surplus=surplus)
    given = sum(sum(found[flow].values()) for flow in ("release", "withdrawal", "bought"))
    stored = sum(sum(found[flow].values()) for flow in ("fill", "recharge"))
    assert (stored - given if surplus else given - stored) + found["left"] == pytest.approx(amount)


@pytest.mark.parametrize(("run", "months", "words"), [(12, 12_000, "over 12,000 months"), (60_000, 1, "60,000 months")])
def test_a_long_wait_is_announced_before_any_work(monkeypatch, run, months, words):
    monkeypatch.setattr(single_period, "today", None)
    keys = {"supply": None, "sources": [{"name": "P", "supply": 1}], "months": run}
    with warnings.catch_warnings(action="error"), pytest.raises(InputWarning, match=words):
        studies.plan(scenarios.Scenario(**USUAL | keys), None, 3, months=months)


def test_a_sweep_says_that_it_is_not_of_the_whole_agency():
    lake = {"reservoirs": [{"name": "Lake", "capacity": 500, "initial_storage": 500}]}
    alone, whole = (
        studies.plan(scenarios.Scenario(**USUAL | keys), "max-access", 1, target=2, sweep=True, limits=False)
        for keys in ({}, lake)
    )
    assert whole["frontier"] == alone["frontier"] and "without the reservoirs" in " ".join(whole["notes"])


def test_no_list_of_limits_does_not_mean_that_none_binds():
    many = scenarios.Scenario(**USUAL | {"aquifers": [BANK | {"name": f"N{i}"} for i in range(101)]})
    found = studies.plan(many, "min-cost", 500)
    assert found["left"] == pytest.approx(96) and found["limits"] is None
    assert "up to 100 aquifers only" in " ".join(found["notes"])
