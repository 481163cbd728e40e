"""The engine against the plain program in tests/reference, month by month, on generated agencies."""

import json
from functools import cache, partial
from itertools import islice, pairwise

import numpy as np
import pytest
from aquibank import scenarios, studies
from reference.agency import simulate
from reference.generated import agency
from reference.metrics import metrics
from reference.units import measure

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

SEEDS = range(80)
SEVERAL = 4
# These are the reference's own, and in no result.
WORKINGS = ("below_threshold", "causes", "direct", "rationed", "shortage_cost", "takeable")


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
        np.testing.assert_allclose(np.nan_to_num(wanted), 0, atol=1e-8, err_msg=f"{name} is missing")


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
        stages = lacking.get("drought_stages", {})
        if "depth" in str(stages) and not {"of", "by"} & set(stages):  # all the stores together have no depth
            continue
        if not np.allclose(simulate(lacking, by_engine(seed)[0])["cost"], by_reference(seed, 0)["cost"]):
            yield seed


KEYS = {
    "": "price_escalation shortage_cost drought_stages events outages shared_limits blending capital_costs",
    "aquifers.": "max_pumping max_recharge recovery recharge_cost use_cost min_storage annual_loss delay_months "
    "keeps_years natural_recharge annual_take_limit annual_put_limit annual_take_used annual_put_used "
    "contract_year_start well_curve recharge_decay annual_fee price_escalation availability outages open "
    "rolling_take_limit lift outflows other_pumping",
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


def deeper(path):
    """A copy in which each level that is written as a depth, at or under this dotted path, is 10 m lower."""

    def lower(block):
        is_level = set(block) == {"depth"}
        return {"depth": f"{measure(block['depth']) + 10} m"} if is_level else block

    def follow(node, keys):
        if not keys:
            return rewritten(node, lower)
        if isinstance(node, list):
            return [follow(item, keys) for item in node]
        if not isinstance(node, dict) or keys[0] not in node:
            return node
        return node | {keys[0]: follow(node[keys[0]], keys[1:])}

    return partial(follow, keys=path.split("."))


def first_rows(key):
    """A copy in which each list under this key of a store is cut to its first item."""

    def cut(block):
        return block | {key: block[key][:1]} if isinstance(block.get(key), list) else block

    return lambda scenario: within(scenario, "aquifers reservoirs", cut)


def no_evaporation_by_area(scenario):
    return within(scenario, "reservoirs", lambda block: block | {"depth": "0 m"} if "area" in block else block)


def no_record_of_pumping(scenario):
    return within(scenario, "aquifers", lambda block: 0 if "values" in block else block)


DEPTHS = (
    *("aquifers.initial_storage", "aquifers.min_storage", "aquifers.well_curve", "aquifers.outflows"),
    *("policy.take.down_to", "policy.put.up_to", "policy.move.up_to", "policy.take.down_to.by_month"),
    *("policy.take.down_to.table", "policy.take.when", "drought_stages", "events"),
)
CELL_PARTS = {
    **{f"a depth in {path}": deeper(path) for path in DEPTHS},
    **{key: no_key("aquifers", key) for key in ("lift", "extra_head", "outflows", "other_pumping")},
    "a second outflow": first_rows("outflows"),
    "a record of other pumping": no_record_of_pumping,
    "evaporation by area": no_evaporation_by_area,
    "an area that follows the storage": first_rows("area"),
}


@pytest.mark.parametrize("part", CELL_PARTS)
def test_each_part_of_a_cell_is_at_work_in_several_agencies(part):
    assert len(list(islice(agencies_changed_by(CELL_PARTS[part]), SEVERAL))) == SEVERAL


@pytest.mark.parametrize(
    ("rule", "flow", "other", "blind"),
    [("min-cost", "withdrawal", "max-value", "min-fill-time"), ("max-value", "recharge", "min-cost", "max-duration")],
)
def test_lift_changes_what_a_rule_chooses_in_several_agencies(rule, flow, other, blind):
    """The other rule that reads prices is replaced by one that is blind to them."""

    def is_changed(seed):
        scenario = agency(seed)
        if rule not in str(scenario["policy"]):
            return False
        alone = json.loads(json.dumps(scenario).replace(other, blind))
        drawn = by_engine(seed)[0]
        return not np.allclose(simulate(alone, drawn)[flow], simulate(without(alone, "aquifers.lift"), drawn)[flow])

    assert len(list(islice(filter(is_changed, SEEDS), SEVERAL))) == SEVERAL


def test_several_thresholds_are_crossed_both_ways_and_several_never():
    columns = [
        column
        for seed in SEEDS
        for bank, *column in zip(agency(seed)["aquifers"], *by_reference(seed, 0)["below_threshold"], strict=True)
        if "threshold" in bank
    ]
    assert sum((False, True) in pairwise(one) and (True, False) in pairwise(one) for one in columns) >= SEVERAL
    assert sum(not any(one) for one in columns) >= SEVERAL


def test_every_key_of_a_store_or_purchase_is_among_them():
    schema = scenarios.json_schema()["$defs"]
    # These name an account or are always given, or only a rule reads them.
    plain = {"name", "description", "capacity", "initial_storage", "concentration", "use_value"}
    plain |= {"observed"}  # which only calibrate reads
    plain |= {"water_table", "threshold"}  # these cost nothing by themselves, and have their own tests above
    for kind in ("Aquifer", "Reservoir", "Purchase"):
        # The outages of a reservoir or a purchase are tried as those of shared works.
        assert set(schema[kind]["properties"]) <= plain | {"outages", *KEYS[f"{kind.lower()}s."].split()}, kind
