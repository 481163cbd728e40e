import json

import numpy as np
import pytest
from aquibank import scenarios, studies
from aquibank.cli import app
from aquibank.sim import InputError, InputWarning
from scipy.optimize import linprog
from typer.testing import CliRunner

ONE, TWO = scenarios.load("paper-example-1"), scenarios.load("paper-example-2")
EMPTY = ONE.replace({f"aquifers.{name}.initial_storage": 0 for name in "ABCD"})


def split(found, side):
    return list(found[side].values())


def worth(found):
    return {(row["limit"], row["aquifer"]): row["worth"] for row in found["limits"]}


@pytest.mark.parametrize("twin", ["", "lp-"])
def test_least_cost_by_hand(twin):
    found = studies.plan(ONE, f"{twin}min-cost", 20)
    assert split(found, "withdrawal") == pytest.approx([0, 0, 5, 15])
    assert found["objective"] == pytest.approx(1000 * (5 * 80 + 15 * 60))
    assert found["duration"] == pytest.approx(800 / 15)
    assert worth(found) == pytest.approx({("max_pumping", "D"): 1000 * (80 - 60), ("amount", None): -1000 * 80})


@pytest.mark.parametrize("twin", ["", "lp-"])
def test_a_long_period_runs_into_storage(twin):
    found = studies.plan(ONE, f"{twin}min-cost", 20, months=80)
    assert split(found, "withdrawal") == pytest.approx([0, 2.5, 7.5, 10])
    assert worth(found)["initial_storage", "D"] == pytest.approx(1000 * (110 - 60) / 80)  # it displaces B


def test_worths_are_the_duals_of_another_solver():
    canal = [{"name": "Canal", "aquifers": ["C", "D"], "max_pumping": 17}]
    found = studies.plan(ONE.replace({"shared_limits": canal}), "lp-min-cost", 20)
    other = linprog([120, 110, 80, 60], [[0, 0, 1, 1]], [17], [[1] * 4], [20], [(0, 7), (0, 6), (0, 8), (0, 15)])
    assert split(found, "withdrawal") == pytest.approx(other.x)
    duals = {
        ("Canal", None): other.ineqlin.marginals[0],
        ("max_pumping", "D"): other.upper.marginals[3],
        ("amount", None): other.eqlin.marginals[0],
    }
    assert worth(found) == pytest.approx({key: -1000 * dual for key, dual in duals.items()})


def test_a_call_beyond_the_pumps_is_left_and_not_an_error():
    found = studies.plan(ONE, "lp-max-duration", 50)
    assert found["left"] == pytest.approx(14)
    assert {row["aquifer"]: row["moves"] for row in found["limits"] if row["limit"] == "max_pumping"} == dict.fromkeys(
        "ABCD", 1
    )


def test_the_duration_is_the_one_that_the_engine_steps():
    assert studies.plan(ONE, "max-duration", 20)["duration"] == pytest.approx(100)
    fill = (np.array([400, 200, 600, 800]) / [0.96, 0.93, 0.9, 0.92]).sum() / 6
    assert studies.plan(EMPTY, "min-fill-time", 6)["duration"] == pytest.approx(fill)
    planned = studies.plan(TWO, "max-access-duration", 200, months=200, target=20)["duration"]
    assert studies.run(TWO).months_sustained.item() == pytest.approx(planned, abs=0.5)


@pytest.mark.filterwarnings("ignore:The duration counts")
def test_a_steady_rate_fits_what_is_left_of_the_contract_year():
    terms = ONE.replace({"aquifers.D.annual_take_limit": 60, "aquifers.D.annual_take_used": 50, "start": "2001-07"})
    found = studies.plan(terms, "min-cost", 20, months=2)
    assert (found["withdrawal"]["D"], found["duration"]) == pytest.approx((10 / 2, 2))
    assert studies.plan(terms, "min-cost", 20, months=10)["withdrawal"]["D"] == pytest.approx(10 / 3)  # until October


def test_a_duration_holds_under_the_terms():
    assert studies.plan(ONE, "max-duration", 20)["notes"] == []
    assert studies.plan(ONE.replace({"aquifers.D.annual_take_limit": 97}), "max-duration", 20)["notes"] == []
    seasonal = ONE.replace({"start": "2001-01", "aquifers.B.max_pumping": {"by_month": [6] * 6 + [1] * 6}})
    with pytest.warns(InputWarning, match="would be 100 months"):
        found = studies.plan(seasonal, "max-duration", 20)
    assert found["duration"] == found["objective"] == pytest.approx(6 + 1 / found["withdrawal"]["B"])


@pytest.mark.filterwarnings("ignore:The duration counts")
def test_recharge_takes_as_long_as_the_limits_of_its_months_allow():
    slow = EMPTY.replace({"start": "2001-01", "aquifers.A.max_recharge": {"by_month": [1] * 11 + [4]}})
    found = studies.plan(slow, "min-recharge-time", 6.5)
    assert found["duration"] == pytest.approx(6.5 * 1.25 / 13.25)  # A's share is by its mean rate, and it takes in 1


def test_a_flow_is_for_the_months_of_the_plan():
    found = studies.plan(ONE.replace({"start": "2020-02"}), "min-cost", "100 cfs")
    assert found["amount"] == pytest.approx(5.75207, abs=1e-5)


def test_the_sweep_holds_the_optimum_at_every_tradeoff():
    swept = studies.plan(TWO, "max-access", 200, months=200, sweep=True, limits=False)
    quick, long = swept["frontier"]
    assert swept["tipping_points"] == [pytest.approx((36 - 20) / (long["duration"] - quick["duration"]))]
    for tradeoff in (0.1, 1.2, 1.3, 9):
        found = studies.plan(TWO, "max-access", 200, months=200, tradeoff=tradeoff, limits=False)
        best = max(corner["rate"] + tradeoff * corner["duration"] for corner in (quick, long))
        assert found["objective"] == pytest.approx(best)


@pytest.mark.parametrize(
    ("rule", "amount", "options", "message"),
    [
        ("lookahead", 1, {}, "one rule"),
        ("min-cots", 1, {}, "Did you mean min-cost"),
        ("min-cost", -1, {}, "0 or more"),
        ("min-cost", float("nan"), {}, "0 or more"),
        ("min-cost", 1, {"months": 0}, "months must be"),
        ("min-cost", 1, {"sweep": True}, "sweep"),
        ("min-cost", 1, {"target": 5}, "no option 'target'"),
        ("max-access", 1, {"target": 37, "tradeoff": 1}, "beyond the pumps"),
        ("max-access-duration", 1, {}, "needs a target"),
    ],
)
def test_refusals(rule, amount, options, message):
    with pytest.raises(InputError, match=message):
        studies.plan(ONE, rule, amount, **options)


def test_the_command():
    command = ["plan", "paper-example-2", "--rule", "max-access", "--amount", "200", "--months", "200", "--sweep"]
    assert "Tipping points: 1.23" in CliRunner().invoke(app, command).stdout
    found = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    assert sum(found["recharge"].values()) == pytest.approx(200)
    assert (found["withdrawal"]["D"], found["objective"]) == pytest.approx((15, 36))
    assert CliRunner().invoke(app, ["plan", "drought", "--rule", "min-cost", "--amount", "3 kg"]).exit_code == 2


@pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
@pytest.mark.parametrize(
    ("rule", "options"),
    [(None, {}), (None, {"surplus": True, "months": 30}), ("longest-first", {}), ("min-cost", {}), ("max-value", {})],
)
def test_the_scenarios_drought_plays_no_part(rule, options):
    limited = ONE.replace({"months": 24, "aquifers.D.annual_take_limit": 60, "aquifers.D.initial_storage": 700})
    dry = limited.replace({"drought": {"depth": 0.4, "start": 6, "months": 12}})
    assert studies.plan(dry, rule, 30, limits=False, **options) == studies.plan(
        limited, rule, 30, limits=False, **options
    )


def test_the_bundled_drought_lasts_as_long_as_its_storage():
    said = CliRunner().invoke(app, ["plan", "drought", "--amount", "10", "--json"]).stdout
    assert json.loads(said)["duration"] == pytest.approx(1000 / 10)


def test_under_hidden_availability_a_plan_says_whether_it_gives_orders_or_arrivals():
    hidden = {f"aquifers.{name}.availability": 0.5 for name in "ABCD"} | {"availability": {"effect": "cuts-delivery"}}
    scenario = scenarios.load("paper-example-1").replace(hidden)
    for rule, volume, said in (("max-duration", 20, "what to order"), ("paced", 10, "what arrives at its mean")):
        plan = studies.plan(scenario, rule, 10)
        assert sum(plan["withdrawal"].values()) == pytest.approx(volume) and said in " ".join(plan["notes"])
