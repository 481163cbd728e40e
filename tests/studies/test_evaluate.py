"""A table of samples gives what a loop of `replace` and `run` gives."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from aquibank import policies, scenarios, sim, studies
from aquibank.studies.execution.progress import Progress

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

TABLE = pd.DataFrame(
    {
        "aquifers.Basin.max_pumping": [0.9, 1.8, 1.1, 0.4],
        "demand.growth": [0.05, 0.0, 0.1, 0.02],
        "aquifers.Far bank.delay_months": [0, 3, 0, 3],
        "reservoirs.Lake.max_release": ["5 cfs", 0.3, "2 kaf/year", 1],
    },
    index=pd.Index(["d", "b", "c", "a"]),
)


@pytest.fixture(scope="module")
def agency():
    return scenarios.load("agency").replace({"months": 48, "demand.scale": 1.3})


def evenly(request):
    return policies.in_proportion(request.limit, request.limit, request.amount)


def assert_same(found, alone):
    metrics = [name for name in alone.data_vars if "member" in alone[name].dims]
    assert len(metrics) > 20
    for name in metrics:
        xr.testing.assert_allclose(found[name].reset_coords(drop=True), alone[name], rtol=1e-9)
        assert found[name].attrs == alone[name].attrs


@pytest.mark.parametrize("options", [{}, {"withdrawal": evenly, "recharge": "min-fill-time"}, {"seed": 9}])
def test_each_sample_is_its_own_run_in_the_order_given(agency, options):
    result = studies.evaluate(agency, TABLE, realizations=4, **options)
    assert result.total_cost.dims == ("sample", "member") and list(result["sample"].values) == list("dbca")
    assert result["demand.growth"].values.tolist() == TABLE["demand.growth"].tolist()
    for label, row in TABLE.iterrows():
        alone = studies.run(agency.replace(row.to_dict()), realizations=4, **options)
        assert_same(result.sel(sample=label), alone)
    assert result.policy == alone.policy


def test_each_policy_has_its_own_place_and_what_only_one_measures_is_nan_for_the_others(agency):
    specs = ["paced", None, "perfect-foresight", {"withdrawal": evenly}]
    result = studies.evaluate(agency, TABLE[:2], specs, realizations=2)
    assert list(result.policy.values) == ["paced", "priority", "perfect-foresight", "max-access-rate+evenly"]
    for place, spec in enumerate(specs):
        alone = studies.run(agency.replace(TABLE.loc["b"].to_dict()), policy=spec, realizations=2)
        assert_same(result.isel(policy=place, sample=1), alone)
    assert np.isfinite(result.cost_bound).all(["sample", "member"]).values.tolist() == [False, False, True, False]


def test_it_does_not_keep_the_starting_volume_of_a_store_that_is_given_in_percent():
    source = scenarios.load("paper-example-1").replace({"aquifers.A.initial_storage": "50%"})
    result = studies.evaluate(source, pd.DataFrame({"aquifers.A.capacity": [400, 600]}))
    assert result.total_shortage.diff("sample").item() == pytest.approx(-100)


def test_the_result_can_be_saved_and_opened(agency, tmp_path):
    result = studies.evaluate(agency, TABLE, [None, "paced"], realizations=2)
    sim.save(result, tmp_path / "samples.nc")
    xr.testing.assert_equal(sim.open_result(tmp_path / "samples.nc").load(), result)


def test_a_note_of_many_samples_is_given_once_with_their_number():
    table = pd.DataFrame({"supply": [0.001, 0.002, 0.003, 9], "aquifers.A.min_storage": 300})
    with pytest.warns(sim.InputWarning) as warned:
        notes = json.loads(studies.evaluate("paper-example-1", table.assign(**{"aquifers.A.initial_storage": 9})).notes)
    assert notes == [str(one.message) for one in warned]
    (of_all,), (of_some,) = ([note for note in notes if word in note] for word in ("min_storage", "Check their units"))
    assert "samples" not in of_all and of_some.startswith("In 3 of the 4 samples, with the figures of the first: ")


@pytest.mark.parametrize(
    ("table", "arguments", "message"),
    [
        ([{"demand": 1}], {}, "must be a DataFrame"),
        (pd.DataFrame({"demand": []}), {}, "from 1 to"),
        (pd.DataFrame(np.ones((2, 2))), {}, "The column 0 of samples is no key"),
        (pd.DataFrame([[1, 2]], columns=["demand", "demand"]), {}, "twice"),
        (pd.DataFrame({"demand": [1, np.nan]}), {}, "Sample 1 has no value for demand"),
        (pd.DataFrame({"ensemble.seed": [1, 2]}), {}, "the same futures"),
        (pd.DataFrame({"policy": ["paced"]}), {}, "Give `policies`"),
        (pd.DataFrame({"aquifers.E.capacity": [1]}), {}, "has no item"),
        (
            pd.DataFrame({"aquifers.A.recovery": [0.5, 1.5, 1]}),
            {},
            "Sample 1 cannot run, with aquifers.A.recovery = 1.5",
        ),
        (pd.DataFrame({"aquifers.A.name": ["A", "Z"]}), {}, "do not fit in one table"),
        (pd.DataFrame({"unit": ["kaf", "af"]}), {}, "Sample 1 changes the unit"),
        (pd.DataFrame({"supply": [1, {"mean": 4, "cv": 0.3}]}), {}, "Sample 1 has 100 futures, and the first has 1"),
        (pd.DataFrame({"demand.growth": [0.1], "demand": [9]}), {}, "The column demand sets demand.growth too"),
        (pd.DataFrame({"aquifers.0.recovery": [1], "aquifers.A.recovery": [1]}), {}, "would have no effect"),
        (pd.DataFrame({"demand": [1]}), {"policies": ["nope"]}, "^There is no policy"),
        (pd.DataFrame({"demand": [1]}), {"policies": "paced"}, "must be a list"),
        (pd.DataFrame({"demand": [1]}), {"policies": ["paced", "paced"]}, "Two of the policies"),
        (pd.DataFrame({"demand": [1]}), {"policies": ["paced"], "policy": "paced"}, "either policies"),
    ],
)
def test_a_table_that_cannot_be_run_is_refused(table, arguments, message):
    with pytest.raises(sim.InputError, match=message):
        studies.evaluate("paper-example-1", table, **arguments)


def test_samples_have_as_many_futures_as_their_own_runs():
    random = {"supply": {"mean": 10, "cv": 0.3}, "months": 24}
    result = studies.evaluate("paper-example-1", pd.DataFrame([random]))
    assert_same(result.isel(sample=0), studies.run(scenarios.load("paper-example-1").replace(random)))
    assert result.sizes["member"] == 100


def test_a_column_of_the_scenarios_policy_is_named_where_another_policy_runs(agency):
    table = pd.DataFrame({"policy.take.1.down_to": ["10%", 40]})
    result = studies.evaluate(agency, table, [None, "paced"], realizations=1)
    assert [note for note in json.loads(result.notes) if "no effect" in note] == [
        "policy.take.1.down_to changes the scenario's own policy, and so has no effect under paced."
    ]
    assert result["policy.take.1.down_to"].values.tolist() == ["10%", "40"]
    assert "no effect" not in studies.evaluate(agency, table, ["priority"], realizations=1).notes


def test_the_progress_bar_expects_what_is_run(agency, monkeypatch):
    ended = []
    monkeypatch.setattr(Progress, "__exit__", lambda bar, *error: ended.append((bar._done, bar.total)))
    studies.evaluate(agency, TABLE, [None, "paced"], realizations=3)
    assert ended == [(24, 24)]
