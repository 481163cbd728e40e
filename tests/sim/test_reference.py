"""The engine against the plain program in tests/reference, month by month, on generated agencies."""

from functools import cache

import numpy as np
import pytest
from aquibank import scenarios, studies
from reference.agency import simulate
from reference.generated import agency
from reference.metrics import metrics

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

SEEDS = range(80)
WORKINGS = ("causes", "rationed", "shortage_cost", "takeable")  # the reference's own, and in no result


@cache
def by_engine(seed):
    """The variables of each realization, as lists."""
    result = studies.run(scenarios.Scenario(**agency(seed)))
    variables = {name: v.values for name, v in result.data_vars.items() if {"realization", "member"} & set(v.dims)}
    found = [{name: values[k].tolist() for name, values in variables.items()} for k in result.realization.values]
    for k, one in enumerate(found):
        one["causes"] = dict(zip(result.cause.values, variables["shortage_by_cause"][k].T, strict=True))
    return found


def assert_same(found, wanted, name):
    """A result leaves out what its scenario does not have."""
    if name in found:
        np.testing.assert_allclose(found[name], wanted, rtol=1e-9, atol=1e-8, err_msg=name)
    else:
        np.testing.assert_allclose(wanted, 0, atol=1e-8, err_msg=f"{name} is missing")


@pytest.mark.parametrize("seed", SEEDS)
def test_every_month_and_metric(seed):
    scenario = agency(seed)
    for found in by_engine(seed):
        months = simulate(scenario, found)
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


KEYS = {
    "": "price_escalation shortage_cost drought_stages events outages shared_limits blending",
    "aquifers.": "max_pumping max_recharge recovery recharge_cost use_cost min_storage annual_loss delay_months "
    "keeps_years natural_recharge annual_take_limit annual_put_limit annual_take_used annual_put_used "
    "contract_year_start well_curve recharge_decay annual_fee price_escalation availability outages open "
    "rolling_take_limit",
    "aquifers.availability.": "by_supply",
    "reservoirs.": "max_release max_fill min_storage evaporation annual_loss keeps_years contract_year_start open "
    "rolling_take_limit",
    "purchases.": "price max_rate annual_limit contract_year_start open rolling_take_limit",
    "sources.": "price",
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

    def matters(seed):
        scenario = agency(seed)
        if (lacking := without(scenario, path)) == scenario:
            return False
        found = by_engine(seed)[0]
        return not np.allclose(simulate(lacking, found)["cost"], found["cost"])

    assert any(matters(seed) for seed in SEEDS)


def test_every_key_of_a_store_or_purchase_is_among_them():
    schema = scenarios.json_schema()["$defs"]
    # These name an account or are always given, or only a rule reads them.
    plain = {"name", "description", "capacity", "initial_storage", "concentration", "use_value"}
    for kind in ("Aquifer", "Reservoir", "Purchase"):
        # The outages of a reservoir or a purchase are tried as those of shared works.
        assert set(schema[kind]["properties"]) <= plain | {"outages", *KEYS[f"{kind.lower()}s."].split()}, kind
