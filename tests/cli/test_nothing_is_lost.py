"""Files that must outlive a command, and commands that must end cleanly."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import netCDF4
import psutil
import pytest
from aquibank import scenarios, sim, studies
from aquibank.cli import app
from typer.testing import CliRunner

pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="uses signals, locks and file modes"),
    pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning"),
]
COMMAND = [sys.executable, "-m", "aquibank.cli"]
FLOW = "date,flow (af)\n" + "".join(f"2001-{month:02},{month}\n" for month in range(1, 13))


def aquibank(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.fixture(autouse=True)
def river(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("river.csv").write_text(FLOW)
    assert aquibank("init river.csv -o river.yaml").exit_code == aquibank("run river.yaml -o river.nc").exit_code == 0


@pytest.mark.parametrize(
    "line",
    [
        "export river.nc",
        "export river.nc -o river.csv",
        "report river.nc -o river.yaml",
        "run river.yaml --report river.csv",
        "compare drought river.yaml --report river.csv",
        "tune river.yaml --vary demand=1:2 --save river.yaml",
    ],
)
def test_no_command_writes_over_an_input(line):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert aquibank(line).exit_code == 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(("command", "name"), [("export", "r.csv"), ("report", "r.html")])
def test_a_default_name_replaces_only_our_own_file_and_keeps_its_permissions(command, name):
    Path("river.nc").rename("r.nc")
    Path(name).write_text("mine")
    assert aquibank(f"{command} r.nc").exit_code == 2 and Path(name).read_text() == "mine"
    Path(name).chmod(0o600)
    assert aquibank(f"{command} r.nc -o {name}").exit_code == aquibank(f"{command} r.nc").exit_code == 0
    assert Path(name).stat().st_mode & 0o777 == 0o600


def test_a_closed_result_does_not_read_a_later_runs_numbers():
    with studies.run("river.yaml", output="r.nc") as first:
        pass
    with studies.run("river.yaml", output="r.nc", policy="min-cost"), pytest.raises(sim.InputError, match="replaced"):
        first.storage.load()


def test_a_locked_file_is_called_locked():
    hold = "import netCDF4, sys; file = netCDF4.Dataset('river.nc', 'a'); print(flush=True); sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-c", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        assert "locked by another program" in aquibank("report river.nc").stderr


def test_coordinates_have_no_fill_value():
    assert aquibank("yield river.yaml -o y.nc").exit_code == 0
    with netCDF4.Dataset("y.nc") as file:
        assert not [name for name in file.dimensions if name in file.variables and "_FillValue" in file[name].ncattrs()]


def test_a_closed_output_and_a_name_that_is_not_text_give_no_traceback():
    closed = subprocess.run([*COMMAND, "run", "river.yaml"], stderr=subprocess.PIPE, preexec_fn=lambda: os.close(1))
    assert (closed.returncode, b"Traceback" in closed.stderr) == (0, False)
    assert "not UTF-8" in aquibank("run river.yaml -o \udcff.nc").stderr


def test_a_run_that_cannot_fit_is_refused_and_a_long_one_is_announced():
    banks = [
        {"name": f"B{i}", "capacity": 9, "max_pumping": 1, "max_recharge": 1, "delay_months": 600} for i in range(900)
    ]
    large = scenarios.Scenario(aquifers=banks, supply=1, demand=2, months=12_000, ensemble={"realizations": 2000})
    assert any("hours" in note for note in scenarios.check(large)["notes"])
    with pytest.raises(sim.InputError, match="GB of memory"):
        studies.run(large.replace({"months": 240_000}), policy="perfect-foresight")


def test_workers_end_when_their_parent_is_killed():
    with subprocess.Popen([*COMMAND, "run", "drought", "--realizations", "9000000", "--workers", "2"]) as parent:
        while sum(child.cpu_times().user > 2 for child in psutil.Process(parent.pid).children()) < 2:
            assert parent.poll() is None
            time.sleep(0.1)
        children = psutil.Process(parent.pid).children()
        parent.send_signal(signal.SIGKILL)
    assert not [child for child in psutil.wait_procs(children, timeout=10)[1] if child.status() != "zombie"]
