from dataclasses import replace

import numpy as np
import pytest
from aquibank import policies, scenarios
from aquibank.sim import InputError, Policy, engine
from aquibank.sim.model import Availability, SharedLimit
from systems import bank, close, run, system

BANKS = [
    bank("A", 100, 10, 2, 60, recovery=0.5, recharge_cost=0, use_cost=3, use_value=100),
    bank("B", 100, 2, 6, 20, recovery=1.0, recharge_cost=0, use_cost=1, use_value=100),
    bank("C", 60, 5, 8, 20, recovery=1.0, recharge_cost=90, use_cost=2, use_value=100),
]


@pytest.mark.parametrize(
    ("rule", "amount", "split"),
    [
        ("min-cost", 8, [1, 2, 5]),
        ("max-duration", 5, [3, 1, 1]),
        ("max-duration", 14, [9, 2, 3]),
        ("longest-first", 7, [5, 2, 0]),
        ("longest-first", 14, [10, 2, 2]),
        ("max-value", 12, [2, 6, 0]),
        ("min-recharge-time", 8, [1, 3, 4]),
        ("min-fill-time", 8, [2, 4, 2]),
        ("max-access-rate", 9, [1, 0, 8]),
    ],
)
def test_each_rule_by_hand(rule, amount, split):
    if rule in policies.names("recharge"):
        close(run(system(BANKS, supply=amount), rule)["recharge"][0], split)
    else:
        close(run(system(BANKS, demand=amount), rule)["withdrawal"][0], split)


def test_a_shared_limit_is_shared_out_by_the_same_rule():
    model = system(BANKS, demand=6, shared_limits=(SharedLimit("canal", "withdrawal", (0, 1), 4),))
    close(run(model, "max-duration")["withdrawal"][0], [3, 1, 2])


@pytest.mark.parametrize(
    ("policy", "shortage"),
    [
        (None, 1442.90),
        ("max-value+min-cost", 1747.68),
        ("lp-max-value+lp-min-cost", 1747.68),
        ("perfect-foresight", 1429.02),
    ],
)
def test_the_sacramento_record(shared, policy, shortage):
    scenario = scenarios.load(shared / "scenarios" / "sacramento.yaml")
    assert run(scenario.model(), policy or scenario.policy_spec())["total_shortage"] == pytest.approx(
        shortage, abs=0.005
    )


def hidden(months, **options):
    banks = [
        bank(name, 1e6, 50, 0, 1e5 * (i + 1), use_cost=1, availability_mean=mean, availability_sd=sd)
        for i, (name, mean, sd) in enumerate([("A", 0.7, 0.08), ("B", 0.6, 0.05), ("C", 0.8, 0.04)])
    ]
    options = {"effect": "cuts-delivery", "redraw": "month", "reliability": 0.9} | options
    return system(banks, 0, 12, months, availability=Availability(**options))


@pytest.mark.parametrize("rule", ["max-duration", "min-cost", "longest-first", "lp-max-duration"])
def test_eq_40_meets_the_call_in_the_share_of_months_asked_for(rule):
    assert run(hidden(50, correlation=1), rule, 1000)["time_reliability"].mean() == pytest.approx(0.9, abs=0.005)


def test_for_independent_aquifers_only_the_exact_form_gives_the_reliability_asked_for():
    exact = run(hidden(50, chance_form="exact"), "max-duration", 1000)
    assert exact["time_reliability"].mean() == pytest.approx(0.9, abs=0.005)
    assert run(hidden(50), "max-duration", 1000)["time_reliability"].mean() > 0.97
    close(run(hidden(2, chance_form="exact"), "lp-max-duration")["withdrawal"], exact["withdrawal"][0, :2], 1e-6)
    cheapest = run(hidden(20, chance_form="exact"), "lp-min-cost", 1000)
    assert cheapest["time_reliability"].mean() == pytest.approx(0.9, abs=0.007)


def test_an_aquifer_that_cannot_be_counted_on_gets_no_order():
    model = hidden(3)
    model = replace(model, aquifers=(model.aquifers[0].changed(availability_sd=0.6), *model.aquifers[1:]))
    assert not run(model, "max-duration", 5)["withdrawal"][..., 0].any()
    assert "of A is clipped" in " ".join(engine.check_run(model, policies.create()))


@pytest.mark.parametrize(
    ("spec", "message", "key"),
    [
        ("lookahed", "Did you mean lookahead", ("policy",)),
        ({"recharge": "min-cost"}, "is a withdrawal rule", ("policy", "recharge")),
        ({"recharge": "max-access"}, "needs a target and a tradeoff", ("policy", "recharge")),
        ({"recharge": {"rule": "max-value", "year": 3}}, "Did you mean years", ("policy", "recharge", "year")),
        ({"name": "max-value", "available_share": 85}, "share from 0 to 1", ("policy", "recharge", "available_share")),
        ({"name": "lookahead", "horizon": np.nan}, "whole number", ("policy", "horizon")),
        ({"name": "lookahead", "forecast": "best"}, "must be climatology", ("policy", "forecast")),
        ("min-cost", "needs a use_cost for every aquifer, and 'A' has none", ("aquifers", 0)),
    ],
)
def test_a_bad_policy_is_refused_with_its_key(spec, message, key):
    with pytest.raises(InputError, match=message) as caught:
        run(system([bank()]), spec)
    assert caught.value.key == key


def test_names_carry_their_options():
    assert policies.create().name == "max-access-rate+longest-first"
    assert policies.create({"name": "max-access", "target": 20, "tradeoff": 1.5}).name == (
        "max-access(target=20, tradeoff=1.5)+max-duration"
    )


def test_a_policy_from_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "idle_policy.py").write_text(
        "from aquibank import sim\n"
        "class Idle(sim.Policy):\n"
        "    def withdraw(self, request):\n"
        "        return 0 * request.limit\n"
    )
    (info := tmp_path / "idle-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: idle\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[aquibank.policies]\nidle = idle_policy:Idle\nlost = idle_policy:Lost\n")
    monkeypatch.syspath_prepend(tmp_path)
    policy = policies.create("idle")
    assert isinstance(policy, Policy)
    assert policy.name == "idle"
    assert run(system([bank()], 0, 4), policy)["total_shortage"] == 4
    with pytest.raises(InputError, match="could not be made"):
        policies.create("lost")
