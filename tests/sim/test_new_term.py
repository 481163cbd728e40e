"""A term is one class. These are written as a contributor would, and wired to nothing else."""

import gc

import pytest
from aquibank import policies, scenarios
from aquibank.scenarios.assembly.accounts import IN_MODEL, KINDS
from aquibank.sim import Phase, engine
from aquibank.sim.internal import DEFAULTS, causes_of
from aquibank.sim.terms import Term, terms_for
from systems import bank, run, system


@pytest.fixture
def drawdown_limit():
    class DrawdownLimit(Term):
        name = cause = "max_drawdown"
        keys = {"max_drawdown": 1.0}  # noqa: RUF012

        def process(self):
            for tick in self.monthly(Phase.STORAGE):
                yield tick
                self.block.cap("withdrawal", self.block.value("max_drawdown") * self.block.held, self.cause)

    yield
    DrawdownLimit.used = classmethod(lambda cls, model: False)
    del DEFAULTS["max_drawdown"]
    terms_for.cache_clear()
    gc.collect()


def test_a_term_with_no_linear_form_is_relaxed_and_has_its_own_cause(drawdown_limit):
    model = system([bank(stored=0, recharge=50, max_drawdown=0.1)], [50, 0], [0, 10])
    found = run(model)
    assert found["total_shortage_by_cause"][causes_of(model).index("max_drawdown")] == 5
    assert run(model, "perfect-foresight")["shortage_bound"] == 0
    assert "relaxes max_drawdown" in engine.check_run(model, policies.create("perfect-foresight"))[0]


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_of_the_schema_reaches_a_term(kind):
    known = {*DEFAULTS, "name", "capacity", "initial_storage", "max_pumping", "max_recharge"}
    elsewhere = {"description", "availability", "outages"}
    assert {IN_MODEL.get(key, key) for key in KINDS[kind][0].vocabulary()} - known <= elsewhere


def test_a_key_that_no_term_reads_is_not_passed_over(monkeypatch):
    monkeypatch.delitem(DEFAULTS, "keeps_years")
    with pytest.raises(TypeError, match="No term of the engine reads"):
        scenarios.load("drought")
