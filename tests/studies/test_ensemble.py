import numpy as np
import pytest
from aquibank import scenarios, studies
from aquibank.sim import InputError


def test_one_realization_can_be_run_alone(futures):
    whole = studies.run(futures, realizations=740, seed=3, trajectories="all")
    alone = studies.run(futures, only=731, seed=3)
    assert alone.realization.values.tolist() == alone.member.values.tolist() == [731]
    np.testing.assert_array_equal(alone.storage[0], whole.storage[731])


def test_metrics_cover_all_and_trajectories_the_first(futures):
    result = studies.run(futures, realizations=1200)
    assert (result.sizes["member"], result.sizes["realization"]) == (1200, 1000)
    assert result.shortage.sum("time").values == pytest.approx(result.total_shortage.values[:1000])


def test_one_rule_changes_and_the_scenarios_other_stays():
    aquifer = {"name": "A", "capacity": 9, "max_pumping": 4, "max_recharge": 3}
    policy = {"recharge": {"rule": "max-access-duration", "target": 2}, "withdrawal": "max-duration"}
    scenario = scenarios.Scenario(
        unit="kaf", start="2000-10", aquifers=[aquifer], supply=[3, 0], demand=1, policy=policy
    )

    def name(**changes):
        return studies.run(scenario, **changes).attrs["policy"]

    assert name(recharge="min-fill-time") == "min-fill-time+max-duration"
    assert name(withdrawal="longest-first") == name().replace("+max-duration", "+longest-first")
    assert name(recharge="max-access-duration") == name()
    assert name(target="3000 af/month") == name().replace("2", "3000 af/month")


def test_an_input_file_is_never_overwritten(tmp_path):
    (tmp_path / "flow.csv").write_text(flow := "date,Q\n2000-10-01,3\n2000-11-01,4\n2000-12-01,4\n")
    (tmp_path / "s.yaml").write_text(
        "unit: kaf\naquifers: [{name: A, capacity: 9, max_pumping: 4, max_recharge: 3}]\n"
        "supply: {file: flow.csv, column: Q, unit: kaf/month}\ndemand: 1\n"
    )
    with pytest.raises(InputError, match="would be overwritten"):
        studies.run(tmp_path / "s.yaml", output=tmp_path / "flow.csv")
    assert (tmp_path / "flow.csv").read_text() == flow
