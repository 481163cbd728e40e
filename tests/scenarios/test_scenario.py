"""Loading, building in Python, and changing a scenario."""

import copy
import hashlib
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from aquibank import policies, scenarios, studies
from aquibank.sim import InputError, engine
from hypothesis import given, settings
from hypothesis import strategies as st

EVERYTHING = Path(__file__).parents[1] / "formats/version-1.yaml"


def simulate(scenario, count=1):
    return engine.simulate(scenario.model(), policies.create(scenario.policy_spec()), range(count), seed=1).metrics


def test_the_sacramento_scenario_leaves_the_shortage_of_a_separate_program(shared):
    metrics = simulate(scenarios.load(shared / "scenarios/sacramento.yaml"))
    assert metrics["total_shortage"][0] == pytest.approx(1442.90, abs=0.005)


@pytest.mark.parametrize(("name", "months"), [("paper-example-1", 100), ("paper-example-2", 28.487)])
def test_the_bundled_examples_last_as_long_as_the_paper_says(name, months):
    assert simulate(scenarios.load(name))["months_sustained"][0] == pytest.approx(months, abs=0.001)


def test_the_bundled_drought_is_short_in_some_futures_but_not_all():
    assert 0.1 < (simulate(scenarios.load("drought"), 200)["total_shortage"] > 0).mean() < 0.9


def test_the_real_banks_strand_water():
    scenario = scenarios.load("real-banks")
    kept = engine.simulate(scenario.model(), policies.create(), range(20), seed=1, keep=20).trajectories
    assert "illustrative" in scenario.model().name
    assert np.median(kept["stranded"].max(axis=1)) > 500


@pytest.mark.parametrize("source", [*scenarios.bundled(), EVERYTHING])
def test_the_resolved_scenario_loads_again_to_the_same_run(saved, source):
    first = scenarios.load(source)
    again = scenarios.load(saved(first.model().provenance["scenario"]))
    assert again.model().provenance["scenario"] == first.model().provenance["scenario"]
    assert again.ensemble == first.ensemble
    np.testing.assert_equal(simulate(pickle.loads(pickle.dumps(again)), 2), simulate(first, 2))


def test_the_scenario_of_a_stored_result_loads_again_from_any_folder(make, saved, tmp_path, monkeypatch):
    saved("month,flow (af)\n2000-10,4\n2000-11,6\n", "flow.csv")
    monkeypatch.chdir(tmp_path)
    studies.run(make(supply="flow.csv", months=2), output="result.nc").close()
    monkeypatch.chdir(tmp_path.parent)
    with xr.open_dataset(tmp_path / "result.nc") as result:
        again = scenarios.load(result.attrs["scenario"])
    assert simulate(again)["total_shortage"][0] == 6


def test_an_error_in_a_scenarios_text_has_its_line():
    with pytest.raises(InputError, match="text, line 2: demand: much is not"):
        scenarios.load("extends: drought\ndemand: much\n")


@given(st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1).filter(str.strip))
def test_any_name_survives_the_resolved_scenario(make, saved, name):
    text = make({"name": name}).model().provenance["scenario"]
    assert scenarios.load(saved(text)).model().names == [name.strip()]


def test_python_builds_what_the_file_does():
    in_python = scenarios.Scenario(**yaml.safe_load(EVERYTHING.read_text()))
    assert in_python.model().provenance["scenario"] == scenarios.load(EVERYTHING).model().provenance["scenario"]


def test_arrays_and_pandas_objects_are_series_and_tables():
    supply = pd.Series([1.0, 2, 3], pd.date_range("2020-01-31", periods=3, freq="ME"))
    banks = pd.DataFrame({"capacity": [9, 8], "max_pumping": 2, "max_recharge": 1, "use_cost": [5, None]}, ["N", "S"])
    scenario = scenarios.Scenario(unit="af", aquifers=banks, supply={"values": supply, "scale": 2}, demand=np.arange(3))
    model = scenario.model()
    assert str(model.start) == "2020-01"
    assert [trace.ravel().tolist() for trace in model.hydrology.traces(0, range(1))[:2]] == [[2, 4, 6], [0, 1, 2]]
    assert [(a.name, a.capacity, a.use_cost) for a in model.aquifers] == [("N", 9, 5), ("S", 8, None)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"supply": pd.Series([1.0, 2], pd.date_range("2020-01-01", periods=2))}, "one value for each month"),
        ({"supply": np.array([1, np.nan])}, r"supply\[1\]: nan is not a finite"),
        ({"supply": np.zeros(10**6)}, "limit of 500,000 values"),
        ({"policy": {"recharge": len}}, "policy.recharge: a scenario is data"),
    ],
)
def test_python_objects_that_are_not_a_scenarios_data_are_refused(make, keys, message):
    with pytest.raises(InputError, match=message):
        make(**keys)


def test_replace_changes_a_copy_and_reads_no_file_again(make, saved):
    file = saved("month,flow\n2000-10,4\n2000-11,6\n", "flow.csv")
    scenario = make({"name": "No. 1"}, supply={"file": file, "unit": "af"}, months=2)
    assert json.loads(scenario.model().provenance["input_checksums"]) == {
        str(file): hashlib.sha256(file.read_bytes()).hexdigest()
    }
    file.unlink()
    changes = {"aquifers.No. 1.max_pumping": "2 kaf/month", "supply.scale": 3, "drought.depth": 0.5, "demand": 1}
    changed = scenario.replace(changes).model()
    assert changed.aquifers[0].max_pumping == 2000
    assert [trace.ravel().tolist() for trace in changed.hydrology.traces(0, range(1))[:2]] == [[6, 9], [1, 1]]
    assert scenario.model().aquifers[0].max_pumping == 5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"aquifers.Z.capacity": 1}, "aquifers has no item Z"),
        ({"aquifers.A.capcity": 1}, "Write capacity"),
        ({"aquifers.A.capacity": 1}, r"line \d+: aquifers.A.initial_storage: 200 kaf is above"),
        ({"aquifers.A.recovery": 2}, "^drought: aquifers.A.recovery"),
        ({"unit.size": 1}, "unit is one value"),
    ],
)
def test_replace_refuses_what_a_file_could_not_say(changes, message):
    with pytest.raises(InputError, match=message):
        scenarios.load("drought").replace(changes)


def test_value_gives_numbers_in_the_scenarios_unit_with_defaults(make):
    scenario = make({"capacity": "2 kaf", "initial_storage": "25%", "max_recharge": "24 af/year"})
    wanted = {
        "aquifers.A.capacity": 2000,
        "aquifers.0.initial_storage": 500,
        "aquifers.A.max_recharge": 2,
        "aquifers.A.recovery": 1,
        "demand": 8,
        "supply.scale": 1,
        "drought.depth": 0,
        "discount_rate": 0.05,
    }
    assert {key: scenario.value(key) for key in wanted} == pytest.approx(wanted)
    for key in ("aquifers.A.use_cost", "unit", "aquifers.A.size"):
        with pytest.raises(InputError, match=key):
            scenario.value(key)


def test_quantities_and_the_policys_options_are_converted(make):
    rule = {"rule": "max-access", "target": "0.036 kaf/year", "tradeoff": 2}
    scenario = make(policy={"recharge": rule, "withdrawal": "min-cost"}, price_unit="USD/kaf")
    assert scenario.policy_spec() == {"recharge": rule | {"target": pytest.approx(3)}, "withdrawal": "min-cost"}
    assert scenario.quantity("1 cfs", "rate") == pytest.approx(86400 / 43560 * 365.25 / 12)
    assert (scenario.quantity("20", "rate"), scenario.quantity("500", "price")) == (20, 0.5)
    with pytest.raises(InputError, match="needs a volume"):
        scenario.quantity("1 cfs", "volume")


def test_locate_adds_the_file_and_line():
    error = scenarios.load("paper-example-1").locate(InputError("Too dear.", ("aquifers", 2, "use_cost")))
    assert str(error) == "paper-example-1, line 13: aquifers.C.use_cost: Too dear."


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Write drought"):
        scenarios.load("drougth")


def places(node, path=()):
    items = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, item in items:
        yield (*path, key)
        yield from places(item, (*path, key))


DATA = yaml.safe_load(EVERYTHING.read_text())
ODD = [
    None,
    0,
    1,
    -1,
    0.5,
    7,
    1e29,
    1e-300,
    True,
    "",
    "x",
    "50%",
    "3 cfs",
    "1,500",
    "2001-01",
    [],
    [1],
    [[]],
    {},
    {"a": 1},
]


@settings(max_examples=250)
@given(st.lists(st.tuples(st.sampled_from(list(places(DATA))), st.sampled_from(ODD)), min_size=1, max_size=3))
def test_a_damaged_scenario_is_refused_or_runs(changes):
    data = copy.deepcopy(DATA)
    for path, value in sorted(changes, key=lambda change: -len(change[0])):
        node = data
        for part in path[:-1]:
            node = node[part]
        node[path[-1]] = copy.deepcopy(value)
    try:
        scenario = scenarios.Scenario(**data)
    except InputError as error:
        assert error.key
    else:
        if scenarios.check(scenario)["valid"]:
            assert np.isfinite(simulate(scenario, 2)["total_shortage"]).all()
