import netCDF4
import numpy as np
import pytest
from aquibank.scenarios.readers import read_series, read_traces
from aquibank.sim import InputError


@pytest.fixture
def written(tmp_path):
    def write(days, values, units="m3", calendar="standard", since="2004-01-01", bounds=None, form="NETCDF4"):
        with netCDF4.Dataset(tmp_path / "flow.nc", "w", format=form) as file:
            file.createDimension("time", len(days))
            time = file.createVariable("time", "f8", ("time",))
            time[:], time.units, time.calendar = days, f"days since {since}", calendar
            if bounds is not None:
                file.createDimension("ends", 2)
                file.createVariable("edges", "f8", ("time", "ends"))[:], time.bounds = bounds, "edges"
            dimensions = ("member", "time")[-np.ndim(values) :]
            if np.ndim(values) == 2:
                file.createDimension("member", len(values))
                file.createVariable("member", "i4", ("member",))[:] = 1991 + np.arange(len(values))
            flow = file.createVariable("q", "f4", dimensions, fill_value=-5)
            flow[:], flow.units = values, units
        return tmp_path / "flow.nc"

    return write


@pytest.mark.parametrize(("calendar", "days"), [("standard", 60), ("noleap", 59), ("360_day", 60)])
def test_a_rate_on_any_calendar_fills_true_months(written, calendar, days):
    series = read_series(written(range(days), [2] * days, "m3 s-1", calendar), to_unit="m3")
    assert (str(series.start), list(series.values)) == ("2004-01", [2 * 86400 * 31, 2 * 86400 * 29])


def test_a_mean_stamped_at_the_end_of_its_month(written):
    series = read_series(written([31, 60], [1, 2], bounds=[[0, 31], [31, 60]]), to_unit="m3")
    assert (str(series.start), list(series.values)) == ("2004-01", [1, 2])


def test_the_year_762(written):
    assert str(read_series(written([0, 31], [1, 2], since="0762-01-01"), to_unit="m3").start) == "0762-01"


def test_a_fill_value_is_a_hole(written):
    with pytest.raises(InputError, match="1 month: 2004-02"):
        read_series(written([0, 31, 60], [1, -5, 3]), to_unit="m3")


def test_a_dimension_is_selected_or_gives_traces(written):
    path = written([0, 31], [[1, 2], [10, 20], [100, 200]])
    with pytest.raises(InputError, match=r"`where: \{member: 1991"):
        read_series(path, to_unit="m3")
    assert list(read_series(path, to_unit="m3", where={"member": [1993, "1991"]}).values) == [101, 202]
    traces = read_traces(path, traces="member", to_unit="m3")
    assert (traces.names, traces.values.tolist()) == (("1991", "1992", "1993"), [[1, 10, 100], [2, 20, 200]])


@pytest.mark.parametrize(("units", "message"), [("mm/day", "not a flow"), ("K", "not a flow"), ("cfs", "says cfs")])
def test_the_variables_units_cannot_be_overruled(written, units, message):
    with pytest.raises(InputError, match=message):
        read_series(written([0, 31], [1, 2], units), to_unit="m3", unit="m3")


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_file_cut_short_does_not_end_in_zeros(written, form):
    path = written([0, 31, 60], [1, 2, 3], form=form)
    assert list(read_series(path, to_unit="m3").values) == [1, 2, 3]
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match="Download"):
        read_series(path, to_unit="m3")


def test_a_small_file_that_declares_a_vast_array(written):
    path = written([0, 31], [1, 2])
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("cell", 10**9)
        file.createVariable("vast", "f4", ("time", "cell"), chunksizes=(1, 1000))
    with pytest.raises(InputError, match="limit"):
        read_traces(path, traces="cell", column="vast", to_unit="m3")
