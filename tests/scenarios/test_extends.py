"""Under `extends`, a short form means its long form."""

import json

import numpy as np
import pytest
import yaml
from aquibank import scenarios
from aquibank.sim import InputError

PATTERN = [5, 5, 6, 7, 9, 11, 12, 12, 11, 9, 7, 6]
NAMES = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
BANK = {"name": "A", "capacity": 100, "max_pumping": 8, "max_recharge": 6, "recharge_cost": 1, "use_cost": 2}
USUAL = {"unit": "af", "start": "2001-01", "year_start": 1, "months": 24, "demand": 10, "aquifers": [BANK]}
USUAL |= {"supply": list(range(1, 37)), "reservoirs": [{"name": "Lake", "capacity": 9}]}
USUAL |= {"purchases": [{"name": "Market", "price": 5}]}


def given(path, value, keys):
    """The keys with a value at a dotted path. An item of a list is named."""
    top, *rest = path.split(".")
    if len(rest) == 2:
        return keys | {top: [keys.get(top, [{"name": rest[0]}])[0] | {rest[1]: value}]}
    return keys | {top: {rest[0]: value} if rest else value}


@pytest.fixture
def resolved(saved):
    """What a scenario comes to with these values at a path, each in a file that extends the one before."""
    for name, flow in (("one.csv", 3), ("two.csv", 4)):
        rows = "".join(f"{year}-{month:02},{flow}\n" for year in (2001, 2002) for month in range(1, 13))
        saved("date,flow (af)\n" + rows, name)

    def resolved(path, first, *later):
        keys = given(path, first, USUAL) | ({"supply": None} if path.startswith("sources") else {})
        file = saved(json.dumps(keys), "base.yaml")
        for value in later:
            file = saved(json.dumps(given(path, value, {"extends": "base.yaml"})), "own.yaml")
        return yaml.safe_load(scenarios.load(file).model().provenance["scenario"])

    return resolved


SERIES = ["supply", "demand", "sources.River.supply", "purchases.Market.max_rate", "reservoirs.Lake.max_fill"]
SERIES += ["reservoirs.Lake.max_release", *(f"aquifers.A.{key}" for key in ("max_pumping", "max_recharge"))]
SERIES += ["aquifers.A.natural_recharge"]
# A path, the key that its short form stands for, an old and a new value of that, and the block's other keys.
FORMS = [
    *((path, "value", 10, 11, {"growth": 0.02, "pattern": PATTERN}) for path in SERIES),
    *((path, "file", "one.csv", "two.csv", {"scale": 2}) for path in (*SERIES, "history")),
    ("demand", "values", [1] * 24, [2] * 24, {"unit": "cfs"}),
    ("demand", "phases", [{"value": 1}], [{"value": 2}], {"growth": 0.1}),
    ("demand", "by_month", dict.fromkeys(NAMES, 1), dict.fromkeys(map(str.title, NAMES), 2), {"growth": 0.1}),
    ("aquifers.A.availability", "mean", 0.9, 0.8, {"sd": 0.05}),
    ("ensemble.hydrology", "method", "bootstrap", "Bootstrap", {"block_years": 2}),
    ("policy", "name", "lookahead", "lookahead", {"horizon": 3}),
    ("policy.recharge", "rule", "max-value", "max-value", {"years": 3}),
    ("drought_stages", "stages", [[50, 0.1]], [[40, 0.2]], {"of": ["A"], "declared_in": 4}),
]


@pytest.mark.parametrize(("path", "key", "old", "new", "more"), FORMS)
def test_a_short_form_on_either_side_is_its_long_form(resolved, path, key, old, new, more):
    whole = resolved(path, {key: new} | more)
    assert resolved(path, {key: old} | more, new) == whole
    assert resolved(path, {key: old} | more, {key: new}) == whole
    assert resolved(path, new, more) == whole
    assert resolved(path, old, new) == resolved(path, new) != whole


@pytest.mark.parametrize(
    ("path", "old", "new"),
    [
        ("supply", {"mean": 9, "cv": 0.3, "growth": 0.1}, 7),
        ("aquifers.A.max_pumping", {"value": 3, "growth": 0.1}, "unlimited"),
        ("aquifers.A.max_pumping", {"value": 3, "growth": 0.1}, dict.fromkeys(NAMES, 2)),
        ("policy", {"name": "lookahead", "horizon": 3}, "paced"),
        ("policy", {"recharge": "max-value"}, "paced"),
        ("policy.recharge", {"rule": "max-value", "years": 3}, "min-fill-time"),
        ("ensemble.hydrology", {"method": "bootstrap", "block_years": 2}, "record"),
    ],
)
def test_another_kind_keeps_nothing(resolved, path, old, new):
    assert resolved(path, old, new) == resolved(path, new)


def test_an_item_of_a_list_changes_only_the_one_of_its_name(saved):
    saved(json.dumps(USUAL | {"aquifers": [BANK, BANK | {"name": "B"}]}), "base.yaml")
    own = {"extends": "base.yaml", "aquifers": [{"name": "B", "capacity": 70}, BANK | {"name": "C", "capacity": 30}]}
    stores = scenarios.load(saved(json.dumps(own))).model().stores
    assert {store.name: store.capacity for store in stores} == {"A": 100, "B": 70, "C": 30, "Lake": 9}


def test_a_month_by_name_changes_only_that_month(resolved):
    whole = resolved("demand", {"by_month": [*PATTERN[:6], 30, *PATTERN[7:]]})
    for base in ({"by_month": PATTERN}, dict(zip(NAMES, PATTERN, strict=True))):
        assert resolved("demand", base, {"July": 30}) == whole


def test_more_demand_keeps_its_growth_and_pattern_unless_they_are_dropped(saved):
    saved(json.dumps(USUAL | {"demand": {"value": 10, "growth": "2%", "pattern": PATTERN}}), "base.yaml")

    def demand(text):
        return scenarios.load(saved(f"extends: base.yaml\ndemand: {text}")).model().traces(0, range(1)).demand.ravel()

    year = 11 * 12 * np.array(PATTERN) / 100
    assert demand("11") == pytest.approx([*year, *1.02 * year])
    assert demand("{value: 11, growth: null, pattern: null}") == pytest.approx([11] * 24)


def test_an_error_in_a_short_form_names_its_own_file_and_line(saved):
    base = yaml.safe_dump(USUAL | {"demand": "much"})
    saved(base, "base.yaml")
    with pytest.raises(InputError, match=rf"base.yaml, line {base.splitlines().index('demand: much') + 1}: demand"):
        scenarios.load(saved("extends: base.yaml\ndemand: {growth: 1%}"))
    with pytest.raises(InputError, match=r"s.yaml, line 2: demand: more is not"):
        scenarios.load(saved("extends: base.yaml\ndemand: more"))


@pytest.mark.parametrize(
    ("base", "own", "policy"),
    [
        ("max-access-rate+min-cost", "{recharge: min-fill-time}", "min-fill-time+min-cost"),
        ("{recharge: min-fill-time}", "max-duration", "min-fill-time+max-duration"),
        (
            "{recharge: {rule: max-access-duration, target: 20}}",
            "max-access-duration+min-cost",
            "max-access-duration(target=20)+min-cost",
        ),
    ],
)
def test_a_pair_of_rules_means_its_two_sides(tmp_path, base, own, policy):
    (tmp_path / "plain.yaml").write_text("extends: drought\npolicy: null\n")
    (tmp_path / "base.yaml").write_text(f"extends: plain.yaml\npolicy: {base}\n")
    (tmp_path / "own.yaml").write_text(f"extends: base.yaml\npolicy: {own}\n")
    assert scenarios.check(tmp_path / "own.yaml")["policy"] == policy
