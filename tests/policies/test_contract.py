import numpy as np
import pytest
from aquibank import policies
from aquibank.policies.rules.max_access_lp import Reach
from aquibank.policies.testing.contract_suite import keeps_contract
from aquibank.sim import Policy, Terms

RULES = policies.names("recharge") + policies.names("withdrawal")


def with_target(rule, model):
    target = 0.6 * Reach(model, 1).most_rate(Terms(model, model.aquifers, 0))
    options = {"max-access": {"target": target, "tradeoff": target / 5}, "max-access-duration": {"target": target}}
    return policies.create({"name": rule, **options.get(rule, {})})


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_keeps_the_contract(rule):
    assert keeps_contract(lambda model: with_target(rule, model), 9, RULES.index(rule), True, True) >= 7


@pytest.mark.parametrize("name", ["lookahead", "perfect-foresight"])
def test_the_programs_of_many_months_keep_the_limits(name):
    # They may hold water back on purpose, and their many optima are settled by the listed order.
    assert policies.check_contract(name, cases=8, moves_all=False, any_order=False) == 8


def test_lookahead_holds_nothing_back_under_the_papers_terms():
    assert policies.check_contract("lookahead", cases=2, any_order=False) == 2


def greedy(request):
    return request.limit


def timid(request):
    return policies.in_proportion(request.usable, request.limit, 0.9 * request.amount)


def as_listed(request):
    return policies.in_order(np.zeros((len(request.limit), 1)), request.limit, request.amount)


def nosy(request):
    return policies.in_proportion(request.usable ** len(request.amount), request.limit, request.amount)


@pytest.mark.parametrize(
    ("rule", "breach"), [(greedy, "is allowed"), (timid, "held back"), (as_listed, "order"), (nosy, "runs alone")]
)
def test_the_suite_catches_a_bad_rule(rule, breach):
    with pytest.raises(AssertionError, match=breach):
        policies.check_contract({"withdrawal": rule}, moves_all=rule is timid)


def test_a_policy_that_runs_nothing_does_not_pass():
    class Choosy(Policy):
        def check(self, model):
            return policies.create({"name": "max-access-duration", "target": 1e30}).check(model)

    with pytest.raises(AssertionError, match="nothing was checked"):
        policies.check_contract(Choosy())
