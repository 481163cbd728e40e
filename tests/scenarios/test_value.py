"""`value` gives a key's number as `replace` takes it back."""

import dataclasses
import re
from numbers import Number
from typing import get_args

import numpy as np
import pytest
from aquibank import policies, scenarios
from aquibank.policies.internal import Pair, Priority, measured
from aquibank.scenarios.internal import built
from aquibank.scenarios.schema.root import Root
from aquibank.scenarios.schema.section import Section
from aquibank.sim import InputError
from aquibank.sim.internal import openings


def by_project(low, high):
    return {"by": "Project", "table": [[0.2, low], [1, high]]}


OUTAGES = {"mean_months_between": 30, "mean_months": 2}
PRICES = {"recharge_cost": 11, "use_cost": "$70/af", "use_value": "$300", "annual_fee": 900}
TERMS = PRICES | {"recovery": 0.9, "min_storage": 3, "annual_loss": 0.02, "capacity": 90, "max_pumping": 5}
TERMS |= {"max_recharge": "48 kaf/year", "annual_take_limit": 40, "annual_put_limit": "30 kaf/year"}
YEARS = [70, 30, 100, 55, 20, 85]
AGENCY = {
    "start": "2001-01",
    "months": 24,
    "year_start": 1,
    "discount_rate": 0.03,
    "price_escalation": 0.02,
    "sources": [
        {"name": "Creek", "price": 4, "supply": {"mean": 60, "unit": "cfs", "cv": 0.3, "autocorrelation": 0.2}},
        {
            "name": "Project",
            "price": by_project(90, "$60/af"),
            "supply": {"values": YEARS, "years": "calendar", "start": "1999-01", "unit": "percent", "of": 8},
        },
    ],
    "demand": {"value": 120, "unit": "kaf/year", "growth": 0.01, "dry_years": {"below": 0.7, "rise": 0.1}}
    | {"above": 1, "scale": 0.9, "min": 2, "max": "900 kaf/year"},
    "aquifers": [
        TERMS
        | {"name": "A", "initial_storage": "50%", "delay_months": 1, "keeps_years": 4, "price_escalation": 0.01}
        | {"annual_take_used": 2, "annual_put_used": 1, "contract_year_start": 3, "concentration": 200}
        | {"availability": {"mean": 0.9, "sd": 0.05, "by_supply": [[0.5, 0.8]]}, "outages": OUTAGES}
        | {"well_curve": [[5, 0.5, 1.5]], "recharge_decay": {"per_month": 0.1, "rebound": 0.2, "floor": 0.3}}
        | {"natural_recharge": {"phases": [{"value": 7, "start": 0, "months": 6}, {"value": "3 hm3/year"}]}},
        {"name": "B", "capacity": "0.2 km3", "max_pumping": by_project(1, 2), "max_recharge": 2, "availability": 0.8}
        | {"use_cost": by_project(9, 7), "annual_fee": by_project(8, 9), "annual_loss": by_project(0, 0.1)}
        | {"rolling_take_limit": {"volume": "30000 af", "months": "2 years"}}
        | {"annual_take_limit": by_project(5, 9), "concentration": "0.4 g/L"},
    ],
    "reservoirs": [
        {"name": "Lake", "capacity": 20, "initial_storage": 9, "min_storage": 1, "max_fill": 3, "max_release": 2}
        | {"annual_loss": 0.1, "evaporation": 0.01, "keeps_years": 2, "contract_year_start": 5}
    ],
    "purchases": [{"name": "Market", "price": 400, "max_rate": 1, "annual_limit": 6, "contract_year_start": 2}],
    "events": [
        TERMS | {"date": 9, "aquifer": "A", "recovery": 0.8},
        {"date": 11, "aquifer": "A", "capacity": 120},
        {"date": 5, "reservoir": "Lake", "max_fill": 2, "max_release": 1},
        {"date": 6, "purchase": "Market", "price": 500, "max_rate": 2, "annual_limit": 7},
    ],
    "availability": {"correlation": 0.3, "persistence": 0.2, "reliability": 0.6},
    "shared_limits": [{"max_pumping": 6, "max_recharge": 5}],
    "blending": {"max_concentration": 350, "supply_concentration": 100},
    "outages": [OUTAGES],
    "drought_stages": {"declared_in": 4, "stages": [["10%", 0.1]]},
    "shortage_cost": [[0, 1500], [0.1, 9e6]],
    "drought": {"depth": 0.3, "start": 2, "months": 4, "times": 2, "months_between": 3, "driest_years": 1},
    "ensemble": {"realizations": 3, "seed": 2**62 + 1, "hydrology": {"method": "bootstrap", "block_years": 2}},
}
AGENCY["aquifers"][0]["natural_recharge"]["unit"] = "kaf/year"
SMALL = {"months": 12, "supply": 9, "demand": 8, "shortage_cost": "2000 USD/af"}
SMALL["aquifers"] = [{"name": "A", "capacity": 90, "max_pumping": 5, "max_recharge": 4} | PRICES]
MARKOV = {"method": "markov", "dry_share": 0.4, "stay_dry": 0.5, "stay_wet": 0.6}
OTHERS = [
    {"policy": {"name": "lookahead", "horizon": 6, "forecast": "quantile", "quantile": 0.3, "water_value": 80}},
    {"policy": {"name": "lookahead", "water_value": "80 USD/af"}},
    {"policy": "lookahead(water_value=80)"},
    {"policy": {"name": "paced", "reserves": ["20%"]}, "shortage_cost": [[0, 5], [0.2, 9]]},
    {"policy": {"name": "priority", "take": [{"from": "A", "down_to": 5}], "put": [{"to": "A", "up_to": "80%"}]}},
    {"policy": {"recharge": {"rule": "max-access", "target": "36 kaf/year", "tradeoff": 1.2}}},
    {"policy": {"recharge": {"rule": "max-value", "years": 4, "available_share": 0.5}}},
    {"supply": {"values": YEARS, "years": "water", "start": "1990-10"}, "start": "1990-10"}
    | {"ensemble": {"hydrology": MARKOV}, "drought": {"replay_years": [1992]}},
]
REMEMBERS = {"delay_months": 2, "keeps_years": 1, "rolling_take_limit": {"volume": 9, "months": 3}}
REMEMBERS |= {"recharge_decay": {"per_month": 0.1, "rebound": 0.2}, "annual_take_limit": 30, "annual_put_limit": 30}
TODAY = {"date": "2001-02", "storage": {"A": "50%"}, "taken": {"A": "3000 af"}, "put": {"A": 2}, "stage": 1}
TODAY |= {"in_transit": {"A": ["900 af"]}, "expiring": {"A": [4]}, "recent_takes": {"A": [1, "500 af"]}}
TODAY |= {"recent_supply": ["8000 af"], "recharge_factor": {"A": "80%"}, "known": {"demand": {"2001": "90 kaf/year"}}}
OTHERS.append({"aquifers": [SMALL["aquifers"][0] | REMEMBERS], "drought_stages": [["10%", 0.1]], "today": TODAY})
LOW = {"by": "Index", "below": -1.5, "at_least": "-3"}
CURVE = {"by_month": ["10%", 9, "9000 af"] * 4}
OTHERS.append(
    {
        "indicators": [{"name": "Index", "series": -2}, {"name": "Ahead", "projects": ["A"], "to": 9}],
        "reservoirs": [{"name": "Lake", "capacity": 900, "max_storage": CURVE, "annual_fee": 7}],
        "capital_costs": [{"name": "Dam", "cost": "$5000", "date": 3, "life": "2 years"}],
        "drought_stages": {"by": "Ahead", "stages": [{"below": "-5%", "until": CURVE, "cut": 0.1}]},
        "policy": {"name": "priority", "take": [{"from": "A", "when": LOW, "down_to": CURVE}]},
    }
)
GROUND = {"area": "900 ha", "specific_yield": 0.2, "depth_when_full": "9 m"}
CELL = {"water_table": GROUND, "threshold": {"depth": "10 m"}, "outflows": [["50%", 0.1]], "other_pumping": 1}
CELL |= {"lift": {"energy_price": "90 USD/MWh", "efficiency": 0.7, "extra_head": "3 ft"}}
SURFACE = {"depth": "9 mm", "area": [[0, "1 ha"], [5, "9 ha"]]}
OTHERS.append(
    {"aquifers": [SMALL["aquifers"][0] | CELL], "reservoirs": [{"name": "Lake", "capacity": 9, "evaporation": SURFACE}]}
    | {"policy": {"name": "priority", "take": [{"from": "A", "down_to": {"depth": "11 m"}}]}}
)
UNITS = [("kaf", "USD/af"), ("hm3", "USD/m3"), ("kaf", None)]


def keys_in(node, key=""):
    """Every key that the schema has at or under a node, given or not, with its class and name."""
    if isinstance(node, Section):
        items = [(name, getattr(node, name)) for name in node.vocabulary()]
    else:
        items = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for name, item in items:
        yield f"{key}{name}", node, name
        yield from keys_in(item, f"{key}{name}.")


def numbers_in(node):
    """All that a model holds, as a flat list of numbers."""
    if dataclasses.is_dataclass(node):
        node = vars(node)
    if isinstance(node, dict):
        node = [node[name] for name in sorted(node, key=str)]
    if isinstance(node, list | tuple):
        return [number for item in node for number in numbers_in(item)]
    return np.ravel(node).astype(float).tolist() if isinstance(node, Number | np.ndarray) else []


def meaning(scenario):
    model, policy = scenario.model(), policies.create(scenario.policy_spec())
    if isinstance(policy, Priority):
        options = list(policy.numbers(model).values())
    else:
        options = [measured(part, model) for part in (policy.rules if isinstance(policy, Pair) else [policy])]
    # The futures stand for the hydrology and the drought.
    twelve = openings(model, model.stage_trigger.stores)[0].twelve
    stages = [(twelve(below), cut, twelve(until or below)) for below, cut, until in model.stages]
    terms = dataclasses.replace(model, hydrology=None, drought=None, stages=stages)
    return numbers_in([terms, options, tuple(model.traces(scenario.ensemble.seed, range(2))), scenario.ensemble])


def unchanged_keys(scenario, wanted=lambda key: True):
    before, tried = meaning(scenario), []
    for key, holder, name in keys_in(built(scenario).context.root):
        held = getattr(holder, name) if isinstance(holder, Section) else holder[name]
        is_plain = isinstance(held, Number) and not isinstance(held, bool)
        if not wanted(key):
            continue
        try:
            number = scenario.value(key)
        except InputError:
            assert not is_plain or name not in holder.model_fields_set, key
            continue
        if isinstance(held, Section) and held.model_fields_set not in ({"value"}, {"mean"}):
            continue  # more than one number
        if isinstance(held, Section) and ".phases." in key:
            continue
        length = scenario.model().length_unit  # these are never bare
        units = {"length": length, "area": f"{length}2", "energy price": "USD/kWh"}
        measure = holder.measures().get(name) if isinstance(holder, Section) else "length" * (name == "depth")
        number = f"{number!r} {units[measure]}" if measure in units else number
        np.testing.assert_allclose(meaning(scenario.replace({key: number})), before, rtol=1e-12, err_msg=key)
        tried.append(key)
    return tried


@pytest.mark.parametrize(("unit", "price_unit"), UNITS[:2])
@pytest.mark.parametrize("part", ["aquifers", "events", "sources", "the rest"])
def test_every_number_of_an_agency_goes_back_unchanged(unit, price_unit, part):
    def wanted(key):
        top = key.split(".")[0]
        return part == (top if top in ("aquifers", "events", "sources") else "the rest")

    assert len(unchanged_keys(scenarios.Scenario(**AGENCY, unit=unit, price_unit=price_unit), wanted)) > 20


@pytest.mark.parametrize(("unit", "price_unit"), UNITS)
@pytest.mark.parametrize("keys", OTHERS)
def test_the_numbers_of_policies_and_futures_go_back_unchanged(unit, price_unit, keys):
    scenario = scenarios.Scenario(**SMALL | keys, unit=unit, price_unit=price_unit)
    tried = unchanged_keys(scenario, lambda key: key.startswith((*keys, "shortage_cost")))
    assert any(key.startswith(("policy", "ensemble", "today")) for key in tried)


def sections_in(hint):
    if isinstance(hint, type) and issubclass(hint, Section):
        yield hint
        for field in hint.model_fields.values():
            yield from sections_in(field.annotation)
    for inner in get_args(hint):
        yield from sections_in(inner)


def test_those_scenarios_give_every_key_of_the_schema_that_takes_a_number():
    made = [scenarios.Scenario(**keys, unit="kaf") for keys in (AGENCY, *(SMALL | other for other in OTHERS))]
    found = [(holder, name) for one in made for _, holder, name in keys_in(built(one).context.root)]
    given = {name for holder, name in found if isinstance(holder, Section) and holder.given(name)}
    numeric = {
        name
        for kind in sections_in(Root)
        for name, field in kind.model_fields.items()
        if name in kind.measures() or re.search(r"\b(float|int)\b", repr(field.annotation))
    }
    # Two of these only say how a file is read, and two hold lists.
    assert numeric - given == {"format_version", "first_year", "pattern", "history"}


def test_a_price_is_in_the_price_unit_and_a_series_in_its_own():
    scenario = scenarios.Scenario(**AGENCY, unit="kaf", price_unit="USD/af")
    wanted = {
        "aquifers.A.recharge_cost": 11,
        "aquifers.A.use_cost": 70,
        "aquifers.A.use_value": 300,
        "sources.Project.price.table.1.value": 60,
        "events.3.price": 500,
        "shortage_cost.0.price": 1500,
        "demand.value": 120,
        "demand": 10,
        "reservoirs.Lake.evaporation": 0.01,
        "aquifers.B.availability": 0.8,
    }
    assert {key: scenario.value(key) for key in wanted} == pytest.approx(wanted)
    assert scenario.value("ensemble.seed") == 2**62 + 1
    assert scenarios.Scenario(**SMALL, unit="kaf", price_unit="USD/af").value("shortage_cost") == pytest.approx(2000)


@pytest.mark.parametrize(
    "key", ["events.1.recovery", "sources.Project.supply.autocorrelation", "shortage_cost", "aquifers.A.availability"]
)
def test_a_key_without_one_number_of_its_own_is_refused(key):
    with pytest.raises(InputError, match="is not one number"):
        scenarios.Scenario(**AGENCY, unit="kaf").value(key)


def test_a_series_that_is_given_a_number_becomes_that_constant(make):
    scenario = make(demand={"value": 8, "growth": 0.1, "pattern": list(range(1, 13))})
    assert set(scenario.replace({"demand": scenario.value("demand")}).model().traces(0, range(1)).demand.flat) == {8}
