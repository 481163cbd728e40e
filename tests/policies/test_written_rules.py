"""Policies and variants on the generated agencies that have signals, conditions, fixed costs and cells."""

import re

import numpy as np
import pandas as pd
import pytest
from aquibank import scenarios, studies
from reference.generated import agency

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

SEEDS = [seed for seed in range(80) if "indicators" in agency(seed)]


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_every_policy_runs_and_none_beats_the_bound(seed):
    keys = agency(seed) | {"months": 36}
    keys["events"] = [event for event in keys["events"] if event["date"] < 36]
    scenario = scenarios.Scenario(**keys)
    name, scale = ("cost", "total_cost") if "shortage_cost" in keys else ("shortage", "total_demand")
    best = studies.run(scenario, policy="perfect-foresight")
    floor = best[f"{name}_bound"] - 1e-7 * best[scale]
    assert (best[f"total_{name}"] >= floor).all()
    for policy in (None, "paced", "lookahead(horizon=4)"):
        found = studies.run(scenario, policy=policy)
        assert (found[f"total_{name}"] >= floor).all(), policy
        np.testing.assert_allclose(found.shortage_by_cause.sum("cause"), found.shortage, atol=1e-7)


def leaves(node, path=()):
    """Each value, with its dotted key. The columns of a term's table and of a lake's areas have names."""
    if path[-2:-1] == ("table",) and path[0] != "policy":
        node = dict(zip(("share", "value"), node, strict=True))
    if path[-2:-1] == ("area",):
        node = dict(zip(("level", "area"), node, strict=True))
    if isinstance(node, dict | list):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from leaves(item, (*path, str(key)))
    else:
        yield ".".join(path), node


def shifted(value, share):
    """The number moved up by a share of its size, or down if that is negative."""
    if isinstance(value, str) and " " in value:
        number, unit = value.split()
        return f"{shifted(float(number), share)} {unit}"
    if isinstance(value, str):
        return f"{shifted(float(value.removesuffix('%')), share):.6f}%"
    return value + share * abs(value)


# The pattern of a dotted key, and the share by which it can move with the scenario still valid.
VARIED = {
    "a condition's upper bound": (r"policy\..*\.when\.below", 0.1),
    "a condition's lower bound": (r"policy\..*\.when\.at_least", -0.5),
    "a step's curve": (r"policy\..*\.(down_to|up_to)\.by_month\.\d+", -0.5),
    "a flood curve": (r"reservoirs\.\d\.max_storage\.by_month\.\d+", -0.3),
    "a stage's curve": (r"drought_stages\.stages\.1\.below\.by_month\.\d+", -0.5),
    "the edge of a term's table": (r"(aquifers|reservoirs|purchases)\..*\.table\.\d\.share", -0.4),
    "the edge of a level's table": (r"policy\..*\.table\.\d\.0", -0.4),
    "a stage's until": (r"drought_stages\.stages\.\d\.until(\.by_month\.\d+)?", 0.1),
    "a fee": (r"(sources|purchases|reservoirs)\.\d\.annual_fee", 0.5),
    "a capital cost": (r"capital_costs\.\d\.cost", 0.5),
    "the discount rate": (r"discount_rate", 0.5),
    "a price of energy": (r"aquifers\.\d\.lift\.energy_price", 0.5),
    "a lift's head and efficiency": (r"aquifers\.\d\.lift\.(extra_head|efficiency)", -0.3),
    "a specific yield, and so each level that is a depth": (r"aquifers\.\d\.water_table\.specific_yield", -0.2),
    "a step's depth": (r"policy\..*\.(down_to|up_to)\.depth", 0.02),
    "an outflow, beside a threshold": (r"aquifers\.\d\.(outflows\.\d\.(annual_share|above)|threshold)", -0.4),
    "other pumping": (r"aquifers\.\d\.other_pumping(\.(by_month|values)\.\d+)?", 0.5),
    "a lake's evaporation": (r"reservoirs\.\d\.evaporation\.(depth(\.\d+)?|area(\.\d\.area)?)", 0.5),
}


def variants(pattern, share):
    """Each agency that has such keys, with a row for them as given, one as moved, and one half way."""
    for keys in map(agency, SEEDS):
        given = {key: value for key, value in leaves(keys) if re.fullmatch(pattern, key)}
        if given:
            rows = [{key: shifted(value, part * share) for key, value in given.items()} for part in (0, 1, 0.5)]
            yield scenarios.Scenario(**keys), rows


@pytest.mark.parametrize("varied", VARIED)
def test_variants_side_by_side_equal_separate_runs(varied):
    """The test is of the first agency in which the number matters."""
    for scenario, rows in variants(*VARIED[varied]):
        together = studies.evaluate(scenario, pd.DataFrame(rows), realizations=6)
        if not np.allclose(together.total_cost.isel(sample=0), together.total_cost.isel(sample=1)):
            break
    else:
        pytest.fail(f"{varied} matters in no agency")
    for place, row in enumerate(rows):
        alone = studies.run(scenario.replace(row), realizations=6)
        for name in (name for name in alone.data_vars if "member" in alone[name].dims):
            found = together[name].isel(sample=place).transpose(*alone[name].dims)
            np.testing.assert_allclose(found, alone[name], rtol=1e-9, atol=1e-8, err_msg=f"{place} {name}")
