import json
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
import xarray as xr
from aquibank import studies
from aquibank.cli import app
from typer.testing import CliRunner

SCENARIO = """
name: "[red]Valley\\e[2J"
unit: kaf
price_unit: USD/af
start: 2000-10
aquifers:
  - {name: "[red]", capacity: 20, initial_storage: 20, max_pumping: 4, max_recharge: 3, recharge_cost: 1, use_cost: 2}
  - {name: B, capacity: 9, max_pumping: 2, max_recharge: 3, recharge_cost: 1, use_cost: 1}
supply: [10, 12, 3, 2, 1, 10, 14, 15, 9, 8, 2, 10]
demand: 10
"""
COMMANDS = {
    "run": [],
    "compare": ["--policy", "min-cost", "--policy", "max-duration"],
    "yield": ["--reliability", "0.9"],
    "stress": ["--vary", "demand=6:10:3", "--vary", "aquifers.B.capacity=5,9"],
    "survival": [],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(SCENARIO)
    return tmp_path


def aquibank(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("command", COMMANDS)
def test_text_json_and_file_tell_the_same(command):
    text = aquibank(command, "s.yaml", *COMMANDS[command])
    done = aquibank(command, "s.yaml", *COMMANDS[command], "--json", "-o", "out.nc")
    assert (text.exit_code, done.exit_code) == (0, 0)
    assert done.stderr.endswith("Wrote out.nc\n")
    with xr.open_dataset("out.nc") as result:
        assert json.loads(done.stdout, parse_constant=pytest.fail) == studies.summary(result)
        assert all(sentence in text.stdout for sentence in studies.headline(result))
    assert text.stdout.startswith("[red]Valley\\x1b[2J\n2000-10 to 2001-09")


@pytest.mark.parametrize("command", COMMANDS)
def test_an_ensemble_has_intervals(folder, command):
    (folder / "s.yaml").write_text(re.sub(r"supply: .*", "supply: {mean: 8, cv: 0.3}\nmonths: 24", SCENARIO))
    done = aquibank(command, "s.yaml", *COMMANDS[command], "--realizations", 4)
    assert done.exit_code == 0
    assert "95% interval" in done.stdout
    assert "nan" not in done.stdout.split() and "None" not in done.stdout


def test_a_name_in_a_table_stays_text():
    assert "pumping at [red] " in aquibank("stress", "s.yaml", *COMMANDS["stress"]).stdout


def test_a_share_may_be_a_percentage():
    line = "stress s.yaml --json --reliability {} --increase {} --vary drought.depth=0,{} --vary demand=9"
    shares, percentages = (
        aquibank(*line.format(*given).split()) for given in ((0.57, 0.07, 0.29), ("57%", "7%", "29%"))
    )
    assert json.loads(shares.stdout) == json.loads(percentages.stdout)


@pytest.mark.parametrize(("asked", "kept"), [(0, 0), (2, 2), ("all", 3)])
def test_a_study_keeps_the_trajectories_asked_for(asked, kept):
    aquibank("survival", "s.yaml", "--realizations", 3, "--trajectories", asked, "-o", "out.nc")
    with xr.open_dataset("out.nc") as result:
        assert (result.sizes.get("realization", 0), result.sizes["member"]) == (kept, 3)


def test_netcdf_is_not_saved_under_a_spreadsheets_name(folder):
    done = aquibank("run", "s.yaml", "-o", "out.CSV")
    assert done.exit_code == 2
    assert "aquibank export" in done.stderr
    assert not (folder / "out.CSV").exists()


@pytest.mark.parametrize(
    ("rules", "shortage"), [([], 1442.90), (["--recharge", "max-value", "--withdrawal", "min-cost"], 1747.68)]
)
def test_the_sacramento_record(shared, rules, shortage):
    data = json.loads(aquibank("run", shared / "scenarios" / "sacramento.yaml", *rules, "--json").stdout)
    assert data["metrics"]["total_shortage"]["value"] == pytest.approx(shortage, abs=0.005)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run none.yaml", "none.yaml"),
        ("run s.yaml --recharge min-cost", "min-cost"),
        ("run s.yaml --recharge max-value", "use_value"),
        ("run s.yaml --policy lookahead --recharge max-value", "not a pair"),
        ("run s.yaml --realizations 0", "whole number"),
        ("run s.yaml --realizations 99999999999", "10,000,000"),
        ("run s.yaml --seed -1", "seed"),
        ("run s.yaml --trajectories some", "--trajectories"),
        ("run s.yaml --workers x", "--workers"),
        ("run s.yaml --report out.nc", "two outputs"),
        ("run s.yaml --report s.yaml", "overwritten"),
        ("run s.yaml --report no/r.html", "no folder"),
        ("compare s.yaml --policy best", "best"),
        ("yield s.yaml --reliability 95", "0.95"),
        ("yield s.yaml --reliability high", "such as 95%"),
        ("run s.yaml --recharge=", "rule is empty"),
        ("survival s.yaml --trajectories -1", "--trajectories"),
        ("compare s.yaml --policy min-cost --target 3", "takes a target"),
        ("stress s.yaml --vary demand=1 --vary demand=2 --vary supply=3", "one input twice"),
        ("stress s.yaml --vary demand", "first:last:count"),
        ("stress s.yaml --vary demand=1,2 --vary supply=1 --vary months=3", "two different"),
    ],
)
def test_bad_input_exits_2_and_loses_nothing(folder, arguments, words):
    (folder / "out.nc").write_text("earlier")
    done = aquibank(*arguments.split(), "-o", "out.nc", "--json")
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr
    assert {path.name: path.read_text() for path in folder.iterdir()} == {"s.yaml": SCENARIO, "out.nc": "earlier"}


def test_a_full_disk_exits_1(folder, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=0))
    done = aquibank("run", "s.yaml", "-o", "out.nc")
    assert done.exit_code == 1
    assert "Free some space" in done.stderr
    assert [path.name for path in folder.iterdir()] == ["s.yaml"]


def test_help_imports_nothing_heavy():
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "aquibank.cli", "--help"], capture_output=True)
    assert b"survival" in done.stdout
    assert b"typer" in done.stderr and b"numpy" not in done.stderr
