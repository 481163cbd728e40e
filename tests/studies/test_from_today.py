"""Every study takes a scenario that has a `today`."""

import json

import pandas as pd
import pytest
from aquibank import scenarios, sim, studies
from aquibank.cli import app
from aquibank.studies.setup.variants import variant
from typer.testing import CliRunner

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

APRIL = """extends: agency
months: 72
today:
  date: 2032-04
  storage: {Basin: 40%, Far bank: 31, Carryover: 6, Lake: 4}
  taken: {Far bank: 3, Market: 2}
  stage: 1
  expiring: {Carryover: [4]}
  known: {Project: {2032: 30%}, Creek: {2032-04: 0.9}}
"""


@pytest.fixture
def april(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "april.yaml").write_text(APRIL)
    (tmp_path / "other.yaml").write_text("extends: april.yaml\nname: Other\npolicy: paced\n")
    return scenarios.load("april.yaml")


@pytest.mark.parametrize(
    "line",
    [
        "run april.yaml --policy lookahead",
        "compare april.yaml --policy paced --bound-realizations 1",
        "compare april.yaml other.yaml",
        "yield april.yaml --reliability 0.5",
        "stress april.yaml",
        "survival april.yaml",
        "tune april.yaml --vary reservoirs.Carryover.capacity=2:30 --allow-drawdown --candidates 10",
        "explore april.yaml --vary today.storage.Basin=10:100 --samples 8",
    ],
)
def test_it_answers_from_that_date_and_its_result_can_be_reported(april, line):
    ran = CliRunner().invoke(
        app, [*line.split(), "--realizations", "2", "--json", "-o", "a.nc"], catch_exceptions=False
    )
    assert ran.exit_code == 0, ran.stderr
    assert [json.loads(ran.stdout)[key] for key in ("start", "end")] == ["2032-04", "2035-12"]
    assert CliRunner().invoke(app, ["report", "a.nc"], catch_exceptions=False).exit_code == 0


def test_a_store_that_is_made_larger_or_smaller_keeps_todays_water_as_far_as_it_has_room(april):
    assert variant(april, {"aquifers.Basin.capacity": 500}).value("today.storage.Basin") == 48
    smaller = variant(april, {"reservoirs.Carryover.capacity": "3000 af"})
    assert [smaller.value(f"today.{key}") for key in ("storage.Carryover", "expiring.Carryover.0")] == [3, 2]
    result = studies.stress(april, {"reservoirs.Carryover.capacity": [3, 20]}, increase=0, realizations=2)
    assert "is below the 6 kaf now in that store" in result.notes


def test_the_droughts_of_a_stress_test_start_today_unless_the_scenario_dates_them(april):
    result = studies.stress(april, increase=0, realizations=2)
    assert result.drought_start == "2032-04" and result.y.values.tolist() == [12, 24, 36]
    assert "What is `known` of Project, Creek is the same in every case" in result.notes
    alone = studies.run(april.replace({"drought": {"start": "2032-04", "depth": 0.9, "months": 24}}), realizations=2)
    assert result.grid_shortage.sel(x=0.9, y=24, estimate="value") == pytest.approx(alone.total_shortage.mean().item())
    dated = studies.stress(april.replace({"drought": {"start": "2031-01", "depth": 0.2}}), increase=0, realizations=2)
    assert dated.drought_start == "2031-01" and "counts from 2031-01, and only its months from 2032-04" in dated.notes


@pytest.mark.parametrize("change", [{"today.date": "2032-03"}, {"today": None}])
def test_scenarios_that_stand_at_different_dates_are_not_compared(april, change):
    with pytest.raises(sim.InputError, match=r"dates of today differ: 2032-04 and 203\d-0\d. Give both a `today`"):
        studies.compare([april, april.replace(change | {"name": "Other"})])


def test_variants_of_todays_meters_have_their_own_results_side_by_side(april):
    table = pd.DataFrame({"today.taken.Market": [1, 5, 6], "today.expiring.Carryover.0": [1, 6, 3]})
    table["today.known.Project.2032"] = ["5%", "10%", "0%"]
    together = studies.evaluate(april, table, realizations=2).total_cost.values
    for found, row in zip(together, table.to_dict("records"), strict=True):
        assert found == pytest.approx(studies.run(april.replace(row), realizations=2).total_cost.values)
