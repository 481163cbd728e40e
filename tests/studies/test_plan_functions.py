"""`plan` with a function as its rule."""

import pytest
from aquibank import policies, scenarios, sim, studies

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")


def dearest_first(request):
    return policies.in_order(-request.cost, request.limit, request.amount)


def test_it_splits_an_amount_and_lasts_as_its_run_does():
    found = studies.plan("paper-example-1", dearest_first, 20)
    assert (found["rule"], found["withdrawal"]) == ("dearest_first", {"A": 7, "B": 6, "C": 7, "D": 0})
    assert "do not compare its duration with a named rule's" in found["notes"][-1]
    run = studies.run("paper-example-1", withdrawal=dearest_first)
    assert found["duration"] == pytest.approx(run.months_sustained.item())


def test_with_no_amount_it_is_the_first_month_of_a_run():
    assert studies.plan("paper-example-1", dearest_first)["withdrawal"] == {"A": 7, "B": 6, "C": 7, "D": 0}


def test_it_splits_a_surplus():
    banks = [
        {"name": name, "capacity": 50, "max_pumping": 3, "max_recharge": 3, "recharge_cost": cost, "use_cost": 1}
        for name, cost in (("Cheap", 1), ("Dear", 9))
    ]
    wet = scenarios.Scenario(unit="kaf", months=2, supply=14, demand=10, aquifers=banks)
    assert studies.plan(wet, dearest_first, 4, surplus=True)["recharge"] == {"Cheap": 1, "Dear": 3}
    found = studies.plan(wet, dearest_first)
    assert found["recharge"] == {"Cheap": 1, "Dear": 3}
    assert "dearest_first was used as a recharge rule" in found["notes"][-1]


def test_an_agency_gets_the_plan_of_the_same_rule_by_name():
    def cheapest_first(request):
        return policies.in_order(request.cost, request.limit, request.amount)

    own, named = (studies.plan("agency", rule, 6, months=6) for rule in (cheapest_first, "min-cost"))
    assert sum(named["withdrawal"].values()) > 0
    for key in ("withdrawal", "release", "bought", "cost", "duration"):
        assert own[key] == pytest.approx(named[key])


@pytest.mark.parametrize("amount", [None, 20])
def test_the_ledger_vets_it(amount):
    with pytest.raises(sim.SimulationError, match="<lambda>"):
        studies.plan("paper-example-1", lambda request: 2 * request.limit, amount)


def test_the_options_of_max_access_are_refused():
    with pytest.raises(sim.InputError, match="belong to max-access"):
        studies.plan("paper-example-1", dearest_first, 20, target=5)
