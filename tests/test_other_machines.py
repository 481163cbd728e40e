"""What Windows and a Mac would do, with a stand-in for each way in which they differ."""

import os
import shlex
import sys
import tempfile
from pathlib import Path

import netCDF4
import psutil
import pytest
import xarray as xr
from aquibank import scenarios, sim, studies
from aquibank.report import rerun
from aquibank.scenarios.readers.formats import dss
from aquibank.sim.results import netcdf_paths, sizing

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")


@pytest.fixture
def windows(monkeypatch):
    """The NetCDF library finds no path with accents, and a file that is open cannot be replaced."""
    dataset, replace = netCDF4.Dataset, Path.replace

    class PlainOnly:  # xarray needs a class here, and a subclass of the library's crashes when it is collected
        def __new__(cls, path, *given, **named):
            if not str(path).isascii():
                raise PermissionError(13, "Permission denied")
            return dataset(path, *given, **named)

    def replace_unless_open(source, target):
        if str(target) in [file.path for file in psutil.Process().open_files()]:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(netCDF4, "Dataset", PlainOnly)
    monkeypatch.setattr(Path, "replace", replace_unless_open)
    monkeypatch.setattr(netcdf_paths, "ON_WINDOWS", True)


@pytest.fixture
def accented(tmp_path):
    (tmp_path / "José").mkdir()
    return tmp_path / "José"


def run(**options):
    return studies.run("drought", realizations=3, **options)


def test_a_result_is_written_and_read_under_accents(windows, accented):
    expected = run()
    sim.save(expected, accented / "año.nc")
    for found in (sim.open_result(accented / "año.nc"), run(output=accented / "streamed.nc")):
        with found:
            xr.testing.assert_equal(found, expected)
    assert sorted(os.listdir(accented)) == ["año.nc", "streamed.nc"]


def test_a_record_is_read_under_accents(request, accented):
    flow = xr.DataArray([3.0, 5, 4], {"time": xr.date_range("2000-01", periods=3, freq="MS")}, attrs={"units": "kaf"})
    flow.to_dataset(name="flow").to_netcdf(accented / "flow.nc", format="NETCDF3_CLASSIC")
    request.getfixturevalue("windows")
    bank = {"name": "A", "capacity": 9, "max_pumping": 1, "max_recharge": 1}
    scenario = scenarios.Scenario(unit="kaf", supply={"file": str(accented / "flow.nc")}, demand=4, aquifers=[bank])
    assert studies.run(scenario).supply.values.tolist() == [[3, 5, 4]]


def test_a_temporary_folder_with_accents_is_passed_over(windows, accented, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(accented))
    monkeypatch.delenv("PROGRAMDATA", raising=False)
    with pytest.raises(sim.InputError, match="Set the environment variable TMPDIR"):
        run(output=accented / "r.nc")
    monkeypatch.setenv("PROGRAMDATA", str(tmp_path))
    run(output=accented / "r.nc").close()
    assert (os.listdir(tmp_path), os.listdir(accented)) == (["José"], ["r.nc"])


@pytest.mark.parametrize("name", ["r.nc", "año.nc"])
def test_an_output_that_is_still_open_is_replaced(windows, tmp_path, name):
    first, other = run(output=tmp_path / name, seed=1), run(output=tmp_path / "other.nc", seed=1)
    with run(output=tmp_path / name, seed=2) as second, other:
        xr.testing.assert_equal(second, run(seed=2))
        xr.testing.assert_equal(other, run(seed=1))
    with pytest.raises(sim.InputError, match="has been replaced"):
        first.storage.load()


def test_memory_is_guarded_without_sysconf(monkeypatch):
    monkeypatch.delattr(os, "sysconf")
    small = psutil.virtual_memory()._replace(total=10**6)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: small)
    monkeypatch.setattr(sizing, "memory_allowed", sizing.memory_allowed.__wrapped__)
    with pytest.raises(sim.InputError, match="GB of memory"):
        studies.run("drought", realizations=100_000)


def with_arguments(arguments):
    return run(trajectories=0).assign_attrs(arguments=arguments)


def test_the_command_has_only_the_quotes_that_every_shell_knows():
    command = rerun.command(with_arguments('{"policy": "lookahead(horizon=24)", "target": "350 cfs", "at": [1, 2]}'))
    assert command == 'aquibank run scenario.yaml --policy "lookahead(horizon=24)" --target "350 cfs" --at "1,2"'
    assert shlex.split(command)[4] == "lookahead(horizon=24)"


@pytest.mark.parametrize("text", ["$5", "a`b", 'a\\"b', "a\\\\b", "a!", "“a”"])
def test_what_a_shell_would_change_is_given_as_python(text):
    assert rerun.command(with_arguments(f'{{"target": "{text}"}}')).startswith("from aquibank import studies\n")


@pytest.mark.parametrize("is_installed", [True, False])
def test_a_mac_blames_the_library_and_not_the_dss_file(tmp_path, monkeypatch, is_installed):
    (tmp_path / "flow.dss").write_bytes(b"ZDSS".ljust(16, b"\0") + b"7".ljust(900, b"\0"))
    (tmp_path / "hecdss.py").write_text(
        "import ctypes\nclass HecDss:\n    set_global_debug_level = lambda level: ctypes.CDLL(__file__)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(dss, "find_spec", lambda name: is_installed or None)
    monkeypatch.setattr(dss, "sys", type("Mac", (), {"platform": "darwin", "executable": sys.executable}))
    with pytest.raises(sim.InputError, match=r"does not run on this machine.*as CSV or Excel"):
        scenarios.init(tmp_path / "ours.yaml", tmp_path / "flow.dss")
