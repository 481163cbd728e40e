import shutil

import netCDF4
import pytest
import xarray as xr
from aquibank import sim, studies
from aquibank.cli import app
from typer.testing import CliRunner

SCENARIO = """
unit: kaf
start: 2000-10
months: 12
aquifers: [{name: A, capacity: 9, max_pumping: 1, max_recharge: 1}]
supply: 3
demand: 2
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "r.nc"
    (scenario := path.with_name("s.yaml")).write_text(SCENARIO)
    studies.run(scenario, output=path).close()
    return path


@pytest.fixture(autouse=True)
def folder(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(saved, tmp_path)
    return tmp_path


def aquibank(line):
    return CliRunner().invoke(app, line.split())


def test_a_saved_result_gives_the_page_that_the_run_gives(folder, saved):
    shutil.copy(saved.with_name("s.yaml"), folder)
    assert "direct.pdf is a web page" in aquibank("run s.yaml --report direct.pdf").stderr
    done = aquibank("report r.nc")
    assert (done.exit_code, done.stdout, done.stderr) == (0, "", "Wrote r.html\n")
    assert (folder / "r.html").read_bytes() == (folder / "direct.pdf").read_bytes()


def test_export(folder):
    assert aquibank("export r.nc").exit_code == aquibank("export r.nc -o R.XLSX --table summary").exit_code == 0
    assert len((folder / "r.csv").read_text(encoding="utf-8").splitlines()) == 13
    assert (folder / "R.XLSX").read_bytes().startswith(b"PK")


def newer(path):
    with netCDF4.Dataset(path, "a") as file:
        file.format_version = 2


def edited(path):
    with netCDF4.Dataset(path, "a") as file:
        file["withdrawal"][0, 5, 0] = 99


def without(name):
    def drop(path):
        with sim.open_result(path) as result:
            result.load()
        sim.save(result.drop_vars(name), path)

    return drop


@pytest.mark.parametrize("command", ["report", "export"])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.unlink(), "no such file"),
        (lambda path: path.write_text("month,flow\n"), "not a NetCDF file"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged"),
        (lambda path: xr.Dataset({"flow": 1}).to_netcdf(path), "not an aquibank result"),
        (newer, "format version 2"),
        (edited, "water balance does not close"),
        (without("storage"), "it has no storage"),
        (without("total_shortage_by_cause"), "total_shortage_by_cause"),
    ],
)
def test_a_file_that_is_not_a_whole_result_exits_2(folder, command, spoil, cause):
    spoil(folder / "r.nc")
    done = aquibank(f"{command} r.nc")
    assert done.exit_code == 2
    assert "r.nc" in done.stderr
    assert cause in done.stderr
    assert {path.name for path in folder.iterdir()} <= {"r.nc"}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("report r.nc -o r.nc", "is the result itself"),
        ("report r.nc -o absent/r.html", "no folder absent"),
        ("export r.nc -o r.xls", ".csv or .xlsx"),
        ("export r.nc --table grid", "Choose from: monthly, annual, metrics"),
        ("export r.nc --realization 4", "--only 4"),
        ("export r.nc --realization 0 --table metrics", "only for the monthly or annual table"),
    ],
)
def test_bad_options_exit_2(folder, saved, line, cause):
    done = aquibank(line)
    assert done.exit_code == 2
    assert cause in done.stderr
    assert (folder / "r.nc").read_bytes() == saved.read_bytes()
