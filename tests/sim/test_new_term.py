"""A term is one class. This one is written as a contributor would, and wired to nothing else."""

import numpy as np
import pytest
from aquibank import policies, scenarios, studies
from aquibank.scenarios.assembly.accounts import IN_MODEL, KINDS
from aquibank.sim import engine
from aquibank.sim.internal import KEYS, causes_of, terms_for
from aquibank.sim.model import Key
from aquibank.sim.state.clock import Turn
from aquibank.sim.state.effects import RateCap, TakePriceFactor
from aquibank.sim.terms.base import Term
from aquibank.studies.stresses.upgrades import untried
from systems import bank, close, run, system

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")


@pytest.fixture
def drawdown_limit():
    """A bank gives at most a share of its storage in a month, at twice the price."""
    key = Key("max_drawdown", 1.0)

    class DrawdownLimit(Term):
        name = cause = "max_drawdown"
        keys = (key,)

        def __init__(self, state):
            self.most, self.dearer = state.by_account(), np.where(state.numbers(key) < 1, 2.0, 1.0)

        def turns(self):
            return {Turn.LIMITS: self.limit}

        def effects(self):
            return [RateCap("withdrawal", self.most, self.cause), TakePriceFactor(self.dearer)]

        def limit(self, state):
            self.most[:] = state.value(key) * state.stock.storage

    yield
    Term.kinds.remove(DrawdownLimit)
    del KEYS["max_drawdown"]
    terms_for.cache_clear()


def test_a_term_with_no_linear_form_is_named_by_both_programs_and_has_its_own_cause(drawdown_limit):
    model = system([bank(stored=0, recharge=50, max_drawdown=0.1)], [50, 0], [0, 10])
    found = run(model)
    assert found["total_shortage_by_cause"][causes_of(model).index("max_drawdown")] == 5
    assert run(model, "perfect-foresight")["shortage_bound"] == 0
    assert "relaxes max drawdown" in engine.check_run(model, policies.create("perfect-foresight"))[0]
    assert "plans without max_drawdown" in engine.check_run(model, policies.create("lookahead"))[0]
    assert "max_drawdown" in next(untried(model))


def test_a_plan_counts_it(drawdown_limit):
    """The 100 would last 10 months, but a quarter of the 30 that is left after 7 is only 7.5."""
    model = system([bank(stored=100, max_drawdown=0.25)], 0, 10, months=20)
    assert studies.plan(model, "max-duration", 10)["duration"] == pytest.approx(7.75)
    assert run(model)["months_sustained"] == pytest.approx(7.75)
    three_months = studies.plan(system([bank(stored=100, max_drawdown=0.05)], 0, 10, 20), "max-duration", 10, months=3)
    assert three_months["withdrawal"] == {"A": pytest.approx(5)}


def test_one_term_cannot_erase_what_another_does(drawdown_limit):
    curve = ((0, 1, 3), (100, 1, 3))
    banks = [
        bank("A", use_cost=1, max_drawdown=0.5),
        bank("B", use_cost=1, well_curve=curve),
        bank("C", use_cost=1, max_drawdown=0.5, well_curve=curve),
    ]
    close(run(system(banks, 0, 30, 1))["aquifer_cost"][0], [20, 30, 60])


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_of_the_schema_reaches_a_term(kind):
    elsewhere = {"name", "description", "availability", "outages", "observed"}
    assert {IN_MODEL.get(key, key) for key in KINDS[kind][0].vocabulary()} - KEYS.keys() <= elsewhere


def test_a_key_that_no_term_reads_is_not_passed_over(monkeypatch):
    monkeypatch.setattr("aquibank.sim.model.accounts.KEYS", {k: v for k, v in KEYS.items() if k != "keeps_years"})
    with pytest.raises(TypeError, match="No term of the engine reads"):
        scenarios.load("drought")
