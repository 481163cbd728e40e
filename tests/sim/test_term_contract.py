"""What every term keeps to. A new term needs an example here, and is then held to all of it."""

import copy
import json
import pickle

import numpy as np
import pytest
from aquibank import policies, scenarios, studies
from aquibank.sim.internal import InPlan, Lock, RateLimit, Run, Variants, run_to_end, simulate, terms_for
from aquibank.sim.terms.base import Term
from systems import close

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

SIZE = 7  # realizations: no other axis is as long
BANK = {"capacity": 100, "initial_storage": 60, "max_pumping": 8, "max_recharge": 5, "use_cost": 2, "recharge_cost": 1}
LAKE = {"name": "Lake", "capacity": 20, "initial_storage": 15}
BASE = {
    "unit": "kaf",
    "price_unit": "USD/kaf",
    "start": "2030-03",
    "months": 40,
    "supply": {"mean": 9, "cv": 0.3, "pattern": [16, 18, 16, 11, 7, 4, 2, 2, 2, 3, 7, 12]},
    "demand": 12,
    "aquifers": [BANK | {"name": "A"}, BANK | {"name": "B", "max_pumping": 5, "recovery": 0.9}],
    "ensemble": {"realizations": SIZE, "seed": 3},
}


def examples(x):
    """Each term's keys, with `x` in its numbers so that variants of it can be made."""
    ground = {"area": f"{900 * x} acres", "specific_yield": 0.2 * x, "depth_when_full": f"{40 * x} ft"}
    surface = {"depth": f"{4 * x} in", "area": [[0, f"{50 * x} acres"], [15 * x, "900 acres"]]}
    on_a = {
        "annual_limits": {"annual_take_limit": 30 * x, "annual_put_limit": 9 * x, "annual_take_used": 5 * x},
        "availability": {"availability": {"mean": 0.8 * x, "sd": 0.1 * x, "by_supply": [[0.5, 0.6 * x], [1, 1]]}},
        "delay": {"delay_months": 4, "initial_storage": 5 * x},
        "keeps_years": {"keeps_years": 1, "initial_storage": 95 * x},
        "annual_fee": {"annual_fee": 120 * x},
        "min_storage": {"min_storage": 30 * x},
        "natural_recharge": {"natural_recharge": 0.7 * x},
        "outages": {"outages": {"mean_months_between": 5 * x, "mean_months": 3 * x}},
        "recharge_decay": {"recharge_decay": {"per_month": 0.3 * x, "floor": 0.2 * x, "rebound": 0.1 * x}},
        "rolling_take_limit": {"rolling_take_limit": {"volume": 35 * x, "months": 14}},
        "annual_loss": {"annual_loss": 0.3 * x},
        "water_table": {"water_table": ground, "initial_storage": {"depth": "300 ft"}},
        "lift": {"water_table": ground, "lift": {"energy_price": f"{x} USD/MWh", "efficiency": 0.7 * x}},
        "outflows": {"outflows": [[20 * x, 0.3 * x], ["40%", 0.5 * x]]},
        "other_pumping": {"other_pumping": 0.7 * x},
        "threshold": {"threshold": 45 * x, "initial_storage": 60 * x},
        "well_curve": {"well_curve": [[0, 0.2 * x, 2 * x], [70 * x, 1, 1]]},
    }
    found = {name: {f"aquifers.A.{key}": value for key, value in keys.items()} for name, keys in on_a.items()}
    sources = [{"name": "Creek", "supply": BASE["supply"], "price": 3 * x}, {"name": "Plant", "supply": x}]
    return found | {
        "open": {"aquifers.B.open": False, "aquifers.A.max_pumping": 8 * x},
        "events": {"events": [{"date": 3, "aquifer": "A", "capacity": 20 * x}], "price_escalation": 0.1 * x},
        "drought_stages": {"drought_stages": {"declared_in": 5, "stages": [[f"{55 * x}%", 0.2 * x]]}},
        "shared_limits": {"shared_limits": [{"max_pumping": 9 * x, "max_recharge": 4 * x}]},
        "capital_costs": {"capital_costs": [{"name": "Dam", "cost": 900 * x, "date": 5, "life": "2 years"}]},
        "max_storage": {"reservoirs": [LAKE | {"max_storage": {"by_month": [4 * x, 9, 9 * x] * 4}}]},
        "evaporation": {"reservoirs": [LAKE | {"evaporation": surface}]},
        "shortage_cost": {"shortage_cost": [[0, 10 * x], [0.2 * x, 50]]},
        "sources": {"supply": None, "sources": sources},
    }


NAMES = list(examples(1))
every_term = pytest.mark.parametrize("name", NAMES)


def scenario(name, x=1.0):
    return scenarios.Scenario(**BASE).replace(examples(x)[name])


def kind_of(name):
    return next(kind for kind in terms_for(scenario(name).model()) if kind.name == name)


def test_every_term_has_an_example():
    assert {kind.name for kind in Term.kinds} == {*NAMES, "exchange"}  # which has no key, and has tests of its own


@every_term
def test_a_copied_run_and_a_pickled_one_equal_the_unbroken_run(name):
    unbroken, simulation = studies.run(scenario(name)), studies.start(scenario(name))
    simulation.advance(17)
    branches = [simulation.copy(), pickle.loads(pickle.dumps(simulation)), simulation]
    for branch in branches:
        branch.advance()
        assert branch.result().identical(unbroken)


@every_term
@pytest.mark.parametrize("policy", [None, "paced"])
def test_variants_side_by_side_equal_their_own_runs(name, policy):
    models, policy = [scenario(name, x).model() for x in (1, 0.8, 0.65)], policies.create(policy)
    together = run_to_end(Run(Variants(models, range(2, 5)), policy, seed=3)).metrics
    alone = [simulate(model, policy, range(2, 5), seed=3).metrics for model in models]
    assert not np.allclose(alone[0]["total_cost"], alone[2]["total_cost"])
    for metric, values in together.items():
        np.testing.assert_allclose(values, np.concatenate([own[metric] for own in alone]), atol=1e-9, err_msg=metric)


def arrays_in(value, path=""):
    if isinstance(value, np.ndarray):
        yield path, value
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from arrays_in(item, f"{path}[{key}]")


@every_term
def test_what_changes_in_a_term_is_a_declared_array_by_realization(name):
    simulation = studies.start(scenario(name))
    (term,) = (term for term in simulation._run.engine.terms if term.name == name)
    before = copy.deepcopy({field: dict(arrays_in(value)) for field, value in vars(term).items()})
    simulation.advance(20)
    for field, value in vars(term).items():
        for path, values in arrays_in(value):
            if not np.array_equal(values, before[field][path]):
                assert field in type(term).__annotations__ and values.shape[-1] == SIZE, field


@every_term
@pytest.mark.parametrize("rate", [6, 11])
def test_a_plan_lasts_as_long_as_the_run_or_says_why_not(name, rate):
    drought = {"supply": 0, "sources": None, "demand": rate, "months": 120}
    if name == "availability":
        drought["supply"] = 1e-9  # or there is no normal to be a share of
    source = scenario(name).replace(drought)
    plan = studies.plan(source, "longest-first", rate)
    if kind_of(name).in_plan is InPlan.LEFT_OUT:
        assert any(f"leaves out {name.replace('_', ' ')}" in note for note in plan["notes"])
    elif list(kind_of(name).plan_notes(source.model(), at_mean=True)):
        assert plan["notes"]
    elif plan["left"]:
        assert studies.run(source, realizations=1).shortage[0, 0].item() == pytest.approx(plan["left"])
    else:
        # The paper's arithmetic spreads the last water evenly, where a run has a whole month's pumps to take it with.
        lasted = studies.run(source, realizations=1).months_sustained.item()
        assert int(lasted) <= plan["duration"] + 1e-9 <= lasted + 2e-9


@every_term
def test_no_policy_beats_the_bound(name):
    source = scenario(name)
    objective = "cost" if source.model().shortage_cost else "shortage"
    best = studies.run(source, policy="perfect-foresight", realizations=2)
    for policy in (None, "paced", "max-value+min-cost"):
        priced = source.replace({"aquifers.A.use_value": 50, "aquifers.B.use_value": 50})
        found = studies.run(priced, policy=policy, realizations=2)
        assert (found[f"total_{objective}"] >= best[f"{objective}_bound"] - 1e-7).all()
    if not best.relaxed:
        close(best[f"total_{objective}"].values, best[f"{objective}_bound"].values, 1e-7)


@every_term
def test_lookahead_and_stress_count_it_or_name_it(name):
    source, kind = scenario(name), kind_of(name)
    named = any(name in note for note in policies.create("lookahead").check(source.model()))
    assert named == (kind.foresee is Term.foresee or name in ("outages", "drought_stages", "other_pumping"))
    result = studies.stress(source, {"demand": [12]}, realizations=2, trajectories=0)
    (term,) = (term for term in studies.start(source)._run.engine.terms if term.name == name)
    if any(isinstance(effect, RateLimit | Lock) for effect in term.effects()):
        tried = {key.name for key in kind.keys} & set(result.upgrade_term.values)
        assert bool(tried) != any(name in note and "do not ease" in note for note in json.loads(result.notes))


@every_term
def test_check_says_it_back(name):
    def said(source):
        found = scenarios.check(source)
        return json.dumps([found["understood"], found["events"]])

    assert len({said(scenarios.Scenario(**BASE)), said(scenario(name)), said(scenario(name, 0.8))}) == 3


@every_term
def test_it_goes_on_from_the_today_that_it_wrote(name):
    source = scenario(name).replace({"aquifers.A.outages": None, "aquifers.A.availability.sd": 0})
    unbroken, later = studies.run(source), studies.run(studies.advance(source, 17, only=2))
    for variable in ("storage", "cost"):
        close(later[variable].values[2], unbroken[variable].values[2, 17:], 1e-9)


@every_term
def test_no_policy_beats_the_bound_from_today(name):
    source = studies.advance(scenario(name), 19, only=0)  # to the month in which the contract years renew
    objective = "cost" if source.model().shortage_cost else "shortage"
    best = studies.run(source, policy="perfect-foresight", realizations=2)
    assert (studies.run(source, realizations=2)[f"total_{objective}"] >= best[f"{objective}_bound"] - 1e-7).all()
    if not best.relaxed:
        close(best[f"total_{objective}"].values, best[f"{objective}_bound"].values, 1e-7)
