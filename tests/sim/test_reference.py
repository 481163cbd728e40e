"""The engine against the plain program in tests/reference, month by month, on generated agencies."""

from functools import cache, partial
from itertools import islice

import numpy as np
import pytest
from aquibank import scenarios, studies
from reference.agency import simulate
from reference.generated import agency
from reference.metrics import metrics

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

SEEDS = range(80)
SEVERAL = 4
WORKINGS = ("causes", "direct", "rationed", "shortage_cost", "takeable")  # the reference's own, and in no result


@cache
def by_engine(seed):
    """The variables of each realization, as lists."""
    result = studies.run(scenarios.Scenario(**agency(seed)))
    variables = {name: v.values for name, v in result.data_vars.items() if {"realization", "member"} & set(v.dims)}
    found = [{name: values[k].tolist() for name, values in variables.items()} for k in result.realization.values]
    for k, one in enumerate(found):
        one["causes"] = dict(zip(result.cause.values, variables["shortage_by_cause"][k].T, strict=True))
    return found


@cache
def by_reference(seed, realization):
    return simulate(agency(seed), by_engine(seed)[realization])


def assert_same(found, wanted, name):
    """A result leaves out what its scenario does not have."""
    if name in found:
        np.testing.assert_allclose(found[name], wanted, rtol=1e-9, atol=1e-8, err_msg=name)
    else:
        np.testing.assert_allclose(wanted, 0, atol=1e-8, err_msg=f"{name} is missing")


@pytest.mark.parametrize("seed", SEEDS)
def test_every_month_and_metric(seed):
    scenario = agency(seed)
    for realization, found in enumerate(by_engine(seed)):
        months = by_reference(seed, realization)
        for name, wanted in (months | metrics(scenario, months, found["demand"])).items():
            if name not in WORKINGS:
                assert_same(found, wanted, name)
        hidden = "availability" in scenario
        for cause in ["rationing"] if hidden else months["causes"][0]:
            assert_same(found["causes"], [month[cause] for month in months["causes"]], cause)
        np.testing.assert_allclose(sum(found["causes"].values()), months["shortage"], atol=1e-8)


def without(scenario, path):
    """A copy that lacks the key at this dotted path, in every item of each list on the way."""
    if isinstance(scenario, list):
        return [without(item, path) for item in scenario]
    key, _, rest = path.partition(".")
    if not rest:
        return {name: value for name, value in scenario.items() if name != key}
    return {name: without(value, rest) if name == key else value for name, value in scenario.items()}


def agencies_changed_by(undo):
    """The seeds of the agencies whose costs are different once a part is undone."""
    for seed in SEEDS:
        scenario = agency(seed)
        if (lacking := undo(scenario)) == scenario:
            continue
        if not np.allclose(simulate(lacking, by_engine(seed)[0])["cost"], by_reference(seed, 0)["cost"]):
            yield seed


KEYS = {
    "": "price_escalation shortage_cost drought_stages events outages shared_limits blending capital_costs",
    "aquifers.": "max_pumping max_recharge recovery recharge_cost use_cost min_storage annual_loss delay_months "
    "keeps_years natural_recharge annual_take_limit annual_put_limit annual_take_used annual_put_used "
    "contract_year_start well_curve recharge_decay annual_fee price_escalation availability outages open "
    "rolling_take_limit",
    "aquifers.availability.": "by_supply",
    "reservoirs.": "max_release max_fill min_storage evaporation annual_loss keeps_years contract_year_start open "
    "rolling_take_limit max_storage annual_fee",
    "purchases.": "price max_rate annual_limit contract_year_start open rolling_take_limit annual_fee",
    "sources.": "price into annual_fee pay_for",
    "availability.": "effect reliability",
    "drought_stages.": "of by declared_in",
    "shared_limits.": "max_pumping max_recharge",
    "blending.": "supply_concentration",
    "outages.": "reservoirs purchases",
    "events.": "open lost capacity min_storage annual_loss max_pumping max_recharge recovery annual_fee use_cost "
    "annual_take_limit annual_put_limit price annual_limit max_rate",
    "policy.": "take put move",
    "policy.take.": "down_to rule",
    "policy.put.": "up_to rule",
    "policy.move.": "down_to up_to rule",
}


@pytest.mark.parametrize("path", [block + key for block, keys in KEYS.items() for key in keys.split()])
def test_the_agencies_put_each_term_to_work(path):
    """A term that never binds is not tested. So in some agency, the costs must be different without it."""
    assert next(agencies_changed_by(partial(without, path=path)), None) is not None


def rewritten(node, change):
    """A copy in which `change` has had its way with each block, the innermost first."""
    if isinstance(node, list):
        return [rewritten(item, change) for item in node]
    return change({key: rewritten(value, change) for key, value in node.items()}) if isinstance(node, dict) else node


def within(scenario, paths, change):
    """A copy in which `change` has rewritten what lies under these top-level keys."""
    return scenario | {key: rewritten(scenario[key], change) for key in paths.split() if key in scenario}


def follows(scenario, block, kind):
    """Whether a block is `by` a signal of this kind."""
    stores = scenario["aquifers"] + scenario["reservoirs"]
    kinds = {"Project": "source"} | {store["name"]: "store" for store in stores}
    kinds |= {item["name"]: "series" if "series" in item else "projection" for item in scenario.get("indicators", ())}
    return kinds.get(block.get("by")) == kind


def flat_tables(paths, kind):
    def undo(scenario):
        def flatten(block):
            return (
                block | {"table": block["table"][:1]} if "table" in block and follows(scenario, block, kind) else block
            )

        return within(scenario, paths, flatten)

    return undo


def flat_curves(paths, key):
    def flatten(block):
        curve = block.get(key)
        return block | {key: curve["by_month"][0]} if isinstance(curve, dict) and "by_month" in curve else block

    return lambda scenario: within(scenario, paths, flatten)


def no_key(paths, key):
    return lambda scenario: within(scenario, paths, lambda block: without(block, key))


def no_conditions(kind):
    def undo(scenario):
        return within(scenario, "policy", lambda b: {} if "table" not in b and follows(scenario, b, kind) else b)

    return undo


def no_stages(kind):
    return lambda s: without(s, "drought_stages") if follows(s, s.get("drought_stages", {}), kind) else s


def reservoirs_in_turn(side, end):
    def undo(scenario):
        lakes, steps = [lake["name"] for lake in scenario["reservoirs"]], []
        for step in scenario["policy"].get(side, ()):
            steps += [step | {end: name} for name in lakes] if step[end] == lakes else [step]
        return scenario | {"policy": scenario["policy"] | {side: steps}} if steps else scenario

    return undo


def no_fills(kind):
    def undo(scenario):
        names = [store["name"] for store in scenario[kind]]

        def drop(block):
            return block | {"into": [name for name in block["into"] if name not in names]} if "into" in block else block

        return within(scenario, "sources", drop)

    return undo


TERMS = "aquifers reservoirs purchases sources"
SIGNALS = ("source", "store", "series", "projection")
# Each of these gives a copy of a scenario in which the part does nothing.
PARTS = {
    **{f"a term by a {kind}": flat_tables(TERMS, kind) for kind in SIGNALS},
    **{f"a level by a {kind}": flat_tables("policy", kind) for kind in SIGNALS},
    **{f"a condition by a {kind}": no_conditions(kind) for kind in SIGNALS},
    **{f"stages by a {kind}": no_stages(kind) for kind in SIGNALS},
    **{f"{key} in a step": no_key("policy", key) for key in ("steps", "below", "at_least", "stage", "months")},
    **{f"{key} by month": flat_curves("policy", key) for key in ("down_to", "up_to")},
    **{f"{key} by month": flat_curves("drought_stages", key) for key in ("below", "until")},
    "max_storage by month": flat_curves("reservoirs", "max_storage"),
    "steps in a term": no_key(TERMS, "steps"),
    "reservoirs that give together": reservoirs_in_turn("take", "from"),
    "reservoirs that fill together": reservoirs_in_turn("put", "to"),
    "into an aquifer": no_fills("aquifers"),
    "into a reservoir": no_fills("reservoirs"),
    **{
        path: partial(without, path=path)
        for path in (
            *("policy.take.when", "policy.put.when", "policy.move.when", "policy.take.pace", "policy.move.pace"),
            *("drought_stages.stages.until", "reservoirs.max_storage", "sources.pay_for", "capital_costs"),
            *("sources.annual_fee", "purchases.annual_fee", "reservoirs.annual_fee"),
        )
    },
}


@pytest.mark.parametrize("part", PARTS)
def test_each_part_of_signals_orders_and_money_is_at_work_in_several_agencies(part):
    assert len(list(islice(agencies_changed_by(PARTS[part]), SEVERAL))) == SEVERAL


def test_every_key_of_a_store_or_purchase_is_among_them():
    schema = scenarios.json_schema()["$defs"]
    # These name an account or are always given, or only a rule reads them.
    plain = {"name", "description", "capacity", "initial_storage", "concentration", "use_value"}
    for kind in ("Aquifer", "Reservoir", "Purchase"):
        # The outages of a reservoir or a purchase are tried as those of shared works.
        assert set(schema[kind]["properties"]) <= plain | {"outages", *KEYS[f"{kind.lower()}s."].split()}, kind
