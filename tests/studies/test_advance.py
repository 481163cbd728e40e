"""A scenario that is advanced, and then run, gives the months that it would have given unbroken."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from aquibank import scenarios, sim, studies
from aquibank.cli import app
from reference.generated import agency
from typer.testing import CliRunner

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")


def certain(node):
    """An agency with no outages and no spread of availability."""
    if isinstance(node, dict):
        return {key: certain(value) for key, value in node.items() if key not in ("outages", "sd")}
    return [certain(item) for item in node] if isinstance(node, list) else node


def assert_goes_on(unbroken, later, months, future=0):
    whole, rest = unbroken.sel(realization=future).isel(time=slice(months, None)), later.sel(realization=future)
    np.testing.assert_array_equal(whole.time, rest.time)
    for name in (name for name in whole.data_vars if "time" in whole[name].dims):
        found = rest[name] if name in rest else 0 * whole[name]  # a price may have been that of a past event alone
        np.testing.assert_allclose(found, whole[name], rtol=1e-8, atol=1e-7, err_msg=name)


@pytest.mark.parametrize("seed", range(60))
def test_advancing_to_any_month_and_running_on_gives_the_unbroken_run(seed, tmp_path):
    keys = certain(agency(seed))
    if seed % 3 == 1:
        keys["policy"] = "paced"
    if seed % 4 == 0:
        keys["demand"] = {"value": 5, "growth": 0.04, "dry_years": {"below": 0.95, "rise": 0.2}}
    (tmp_path / "0.yaml").write_text(json.dumps(keys))
    unbroken, random, done = studies.run(tmp_path / "0.yaml"), np.random.default_rng(seed), 0
    for months in random.integers(1, 15, 3).tolist():
        studies.advance(tmp_path / f"{done}.yaml", months, tmp_path / f"{done + months}.yaml", only=1)
        done += months
        assert_goes_on(unbroken, studies.run(tmp_path / f"{done}.yaml"), done, future=1)


def test_those_agencies_put_every_key_of_today_to_work():
    found = set()
    for seed in range(60):
        today = scenarios.check(studies.advance(scenarios.Scenario(**certain(agency(seed))), 20, only=1))["today"]
        for key, value in today.items():
            values = list(value.values()) if isinstance(value, dict) else [value]
            found |= {key} if any(np.any(one) for one in values if key != "date") else set()
    assert found == {
        *("storage", "taken", "put", "stage", "in_transit", "expiring"),
        *("recent_supply", "recent_takes", "recharge_factor"),
    }


BASE = """unit: kaf
start: 2030-01
months: 60
year_start: January
aquifers: [{name: Bank, capacity: 900, initial_storage: 500, max_pumping: 9, max_recharge: 9}]
supply: {mean: 120 kaf/year, cv: 0.3}
demand: demand.csv
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    months = np.datetime64("2030-01") + np.arange(60)
    Path("demand.csv").write_text("month,demand (kaf)\n" + "".join(f"{month},12\n" for month in months))
    Path("base.yaml").write_text(BASE)
    known = "{supply: {2030: 60, 2030-02: 1, 2031: 240}}"
    Path("jan.yaml").write_text(f"extends: base.yaml\ntoday: {{date: 2030-01, storage: {{Bank: 100}}, known: {known}}}")
    return tmp_path


def test_the_new_file_extends_the_base_and_carries_on_what_is_still_known(folder):
    Path("later").mkdir()
    Path("jan.yaml").write_text(Path("jan.yaml").read_text() + "\nname: Ours\nhistory: demand.csv\n")
    studies.advance("jan.yaml", 2, "later/march.yaml")
    assert yaml.safe_load(Path("later/march.yaml").read_text()) == {
        "extends": "../base.yaml",
        "name": "Ours",
        "history": "../demand.csv",
        "today": {"date": "2030-03", "storage": {"Bank": 100 - 7 - 9}, "known": {"supply": {2030: 60, 2031: 240}}},
    }
    studies.advance("later/march.yaml", 10, "next-year.yaml")
    written = yaml.safe_load(Path("next-year.yaml").read_text())
    assert (written["extends"], written["history"]) == ("base.yaml", "demand.csv")
    assert written["today"]["known"] == {"supply": {2031: 240}}


def test_the_chain_does_not_grow(folder):
    name = "base.yaml"
    for month in range(25):
        studies.advance(name, 1, name := f"{month}.yaml", only=3)
    assert yaml.safe_load(Path(name).read_text()).keys() == {"extends", "today"}
    assert_goes_on(studies.run("base.yaml"), studies.run(name), 25, future=3)


@pytest.mark.parametrize("name", ["jan.yaml", "base.yaml", "demand.csv"])
def test_it_never_writes_over_what_it_reads(folder, name):
    before = Path(name).read_text()
    with pytest.raises(sim.InputError, match="is an input of this scenario"):
        studies.advance("jan.yaml", 1, name)
    assert Path(name).read_text() == before


def test_a_bundled_scenario_and_one_made_in_python_can_be_advanced_too(folder):
    studies.advance("paper-example-1", 3, "a.yaml")
    assert Path("a.yaml").read_text().startswith("extends: paper-example-1\ntoday:\n")
    changed = scenarios.load("jan.yaml").replace({"aquifers.Bank.max_pumping": 2})
    studies.advance(changed, 1, "b.yaml")
    assert_goes_on(studies.run(changed), studies.run("b.yaml"), 1)


def test_where_the_futures_differ_it_asks_for_what_came(folder):
    studies.advance("jan.yaml", 24)
    with pytest.raises(sim.InputError, match=r"differ in supply from 2032-01.*known: \{supply: \{2032-01.*--only K"):
        studies.advance("jan.yaml", 25)
    with pytest.raises(sim.InputError, match="no month left"):
        studies.advance("jan.yaml", 60, only=0)


def test_availability_is_at_its_mean_and_only_what_is_out_stays_out_for_a_month(folder):
    random = {"availability": {"mean": 0.5, "sd": 0.3}, "outages": {"mean_months_between": 1, "mean_months": 9}}
    scenario = scenarios.load("jan.yaml").replace({f"aquifers.Bank.{key}": value for key, value in random.items()})
    with pytest.warns(sim.InputWarning, match="is taken as out in 20..-01 alone"):
        later = studies.advance(scenario.replace({"today.out_of_service": ["Bank"]}), 3)
    assert later.value("today.storage.Bank") == 100 - 2 * 4.5
    assert "out_of_service" not in scenarios.check(later)["today"]


def test_a_forecast_need_cover_only_the_months_that_are_advanced(folder):
    scenario = scenarios.load("jan.yaml").replace(
        {"today.known": None, "supply": {"values": [2, 3], "start": "2030-01"}}
    )
    later = studies.advance(scenario, 2)
    assert later.value("today.storage.Bank") == 100 - 9 - 9
    for asked in (lambda: studies.advance(scenario, 3), lambda: studies.advance(later, 1)):
        with pytest.raises(sim.InputError, match="supply: the series has no value for 2030-03"):
            asked()


def test_the_command_prints_what_it_saves(folder):
    ran = CliRunner().invoke(app, ["advance", "jan.yaml", "--months", "2", "--save", "march.yaml"])
    assert ran.exit_code == 0 and ran.stdout.strip() in Path("march.yaml").read_text()
    ran = CliRunner().invoke(app, ["advance", "jan.yaml", "--json"])
    assert json.loads(ran.stdout)["today"]["storage"] == {"Bank": 93}


@pytest.mark.parametrize("size", [1e-6, 1e9])
def test_futures_differ_by_more_than_round_off_in_any_unit(size):
    def scenario(gap):
        supply = size * np.array([[1, 1 + gap]] * 120)
        return scenarios.load("paper-example-1").replace({"supply": supply, "demand": size})

    studies.advance(scenario(1e-13), 1)
    with pytest.raises(sim.InputError, match="The futures differ in supply"):
        studies.advance(scenario(1e-3), 1)


def test_a_speck_of_water_is_written_as_none():
    empty = {"aquifers.A.initial_storage": 1e-13, "purchases": [{"name": "Market", "price": 1}], "demand": 0}
    assert studies.advance(scenarios.load("paper-example-1").replace(empty)).value("today.storage.A") == 0


def test_a_file_that_is_saved_in_a_linked_folder_finds_its_base(folder):
    Path("deep/er/real").mkdir(parents=True)
    Path("link").symlink_to("deep/er/real")
    later = studies.advance("jan.yaml", save="link/feb.yaml")
    assert scenarios.load("link/feb.yaml").value("today.storage.Bank") == later.value("today.storage.Bank")


def test_only_names_one_of_the_traces():
    bank = {"name": "A", "capacity": 9, "max_pumping": 1, "max_recharge": 1}
    scenario = scenarios.Scenario(unit="kaf", months=12, aquifers=[bank], supply=np.ones((12, 3)), demand=1)
    with pytest.raises(sim.InputError, match=r"only.* 2"):
        studies.advance(scenario, only=3)
