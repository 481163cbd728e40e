"""Results on disk."""

import subprocess
import sys
from dataclasses import replace

import netCDF4
import numpy as np
import pytest
import xarray as xr
from aquibank import policies, sim
from aquibank.sim import InputError, engine
from aquibank.sim.internal import blocks, collect
from aquibank.sim.model import Outage
from systems import bank, system

BANKS = [bank("09380000", availability_mean=0.7, availability_sd=0.2, use_cost=3), bank("Cañada")]
MODEL = system(BANKS, [0, 0, 0, 30] * 3, 16, start="2020-01", outages=(Outage("canal", (1,), 3, 2),))


def outcomes(model=MODEL, count=7, keep=5, size=None):
    policy = policies.create()
    for members, kept in blocks(model, policy, range(count), keep, size):
        yield engine.simulate(model, policy, members, 4, kept)


def result(model=MODEL, count=7, keep=5, size=None, path=None):
    return collect(model, policies.create(), outcomes(model, count, keep, size), range(count), 4, keep, path=path)


@pytest.fixture(scope="module")
def whole():
    return result().assign({"yield": 1234.5678})


@pytest.fixture
def path(tmp_path, whole):
    sim.save(whole, tmp_path / "out.nc")
    return tmp_path / "out.nc"


def test_plain_xarray_opens_a_result(path, whole):
    with xr.open_dataset(path) as plain:
        for name, values in whole.variables.items():
            np.testing.assert_array_equal(plain[name], values)
        assert plain.storage.dims == ("realization", "time", "aquifer")
        assert (plain.sizes["realization"], plain.sizes["member"]) == (5, 7)
        assert list(plain.aquifer.values) == ["09380000", "Cañada"]
        assert (plain.storage.units, plain.cost.units, plain.seed, plain.format_version) == ("hm3", "USD", 4, 1)
        assert list(plain.time_bounds.values[1].astype("datetime64[D]").astype(str)) == ["2020-02-01", "2020-03-01"]
    with netCDF4.Dataset(path) as raw:
        time = raw["time"]
        assert (time.units, time.calendar, time.bounds) == (
            "days since 1970-01-01",
            "proleptic_gregorian",
            "time_bounds",
        )
        assert list(time[:3]) == [18262, 18262 + 31, 18262 + 60]


@pytest.mark.parametrize(("keep", "size"), [(5, 2), (7, None), (0, 3)])
def test_streamed_saved_and_in_memory_are_the_same_and_checksummed(tmp_path, keep, size):
    wanted = result(keep=keep)
    xr.testing.assert_identical(result(keep=keep, size=size), wanted)
    sim.save(wanted, tmp_path / "saved.nc")
    for opened in (result(keep=keep, size=size, path=tmp_path / "streamed.nc"), sim.open_result(tmp_path / "saved.nc")):
        with opened:
            xr.testing.assert_identical(opened, wanted)
            assert all(values.encoding["fletcher32"] for values in opened.data_vars.values())


def test_an_opened_result_can_be_cut_changed_and_saved_again(path, whole):
    with sim.open_result(path) as opened:
        opened["yield"] = opened["yield"].copy(data=2)
        sim.save(opened.isel(time=slice(3), realization=0), path)
    with sim.open_result(path) as again:
        xr.testing.assert_identical(again, whole.isel(time=slice(3), realization=0).assign({"yield": 2}))


@pytest.mark.filterwarnings("ignore:Unable to decode time axis")
@pytest.mark.parametrize(
    ("start", "months", "last"), [("0762-10", 12_000, (1762, 9)), ("3000-01", 1, (3000, 1)), ("9999-12", 2, (10000, 1))]
)
def test_any_years(tmp_path, start, months, last):
    model = system([bank()], months=months, start=start)
    with result(model, 1, 1, path=tmp_path / "out.nc") as opened:
        assert opened.storage.shape == (1, months, 1)
        assert opened.time.values[0] == np.datetime64(start)
        assert opened.time_bounds.values[-1, 1] == np.datetime64(start) + np.timedelta64(months, "M")
    with xr.open_dataset(tmp_path / "out.nc") as plain:
        assert (plain.time.values[-1].year, plain.time.values[-1].month) == last


def test_a_file_that_is_open_elsewhere_stays_whole_for_its_reader(path, whole):
    with sim.open_result(path) as old:
        with result(count=2, path=path) as new:
            assert new.sizes["member"] == 2
        xr.testing.assert_identical(old, whole)


def test_a_file_can_be_opened_again_and_again_while_it_is_open(tmp_path):
    path = tmp_path / "out.nc"
    with result(replace(MODEL, name="Cañada"), path=path) as held:
        for _ in range(4):
            with sim.open_result(path) as again:
                xr.testing.assert_identical(again, held)


def test_a_failed_run_or_save_leaves_the_old_file_and_no_other(path, whole):
    def interrupted():
        yield next(outcomes(size=2))
        raise KeyboardInterrupt

    before = path.read_bytes()
    with pytest.raises(KeyboardInterrupt):
        collect(MODEL, policies.create(), interrupted(), range(7), 4, 5, path=path)
    with pytest.raises(ValueError, match="serialize"):
        sim.save(whole.assign(odd=("odd", [object()])), path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(("name", "words"), [("", "is a folder"), ("absent/out.nc", "there is no folder")])
def test_a_bad_destination(tmp_path, whole, name, words):
    with pytest.raises(InputError, match=words):
        sim.save(whole, tmp_path / name)


def test_too_many_trajectories_for_memory_are_refused_before_the_run():
    with pytest.raises(InputError, match="Keep fewer trajectories"):
        result(count=10**7, keep=10**7)


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda path, whole: path.unlink(), "no such file"),
        (lambda path, whole: path.write_text("unit: kaf"), "not a NetCDF file"),
        (lambda path, whole: path.write_bytes(b""), "not a NetCDF file"),
        (lambda path, whole: path.write_bytes(path.read_bytes()[:-500]), "damaged"),
        (lambda path, whole: xr.Dataset({"flow": 1}).to_netcdf(path), "not an aquibank result"),
        (lambda path, whole: sim.save(whole.assign_attrs(format_version=2), path), "version 2.* Upgrade"),
    ],
)
def test_a_file_that_is_not_a_result(path, whole, write, words):
    write(path, whole)
    with pytest.raises(InputError, match=f"out.nc.*{words}"):
        sim.open_result(path)


def flip(path, found, offset=3):
    content = bytearray(path.read_bytes())
    content[content.index(found) + offset] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize("name", ["storage", "total_shortage"])
def test_a_flipped_bit_in_an_array_is_an_error_when_it_is_read(path, whole, name, streamed):
    if streamed:
        result(path=path).close()
    flip(path, whole[name].values.tobytes())
    with sim.open_result(path) as opened, pytest.raises(RuntimeError, match="HDF error"):
        opened[name].load()


@pytest.mark.parametrize(
    "found",
    [
        np.float64(1234.5678).tobytes(),
        np.int32([18262, 18293, 18322]).tobytes(),
        b"gross recharge",
        b"CF-1.11",
        b"rationing",
    ],
    ids=["lone number", "time", "attribute", "global attribute", "label"],
)
def test_a_flipped_bit_elsewhere_is_refused_on_opening(path, found):
    flip(path, found)
    with pytest.raises(InputError, match="damaged"):
        sim.open_result(path)


def test_a_worker_does_not_import_xarray():
    code = "import sys, aquibank.sim.results.collect, aquibank.policies; sys.exit('xarray' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
