"""Measured storages and depths, read as values at the ends of months."""

import numpy as np
import pytest
import xarray as xr
from aquibank.scenarios.readers import read_stock
from aquibank.sim import InputError


def by_month(series):
    return {str(series.start + i): pytest.approx(value) for i, value in enumerate(series.values) if not np.isnan(value)}


@pytest.fixture
def stock(saved):
    def read(text, kind="storage", **options):
        return read_stock(saved(text), kind, to_unit="kaf" if kind == "storage" else "ft", **options)

    return read


def test_a_storage_is_converted_and_keeps_its_gaps(stock):
    series = stock("Month,Storage (af)\n2001-01,1500\n2001-02,\n2001-03,-9999\n2001-04,1800\n2002-11,900\n")
    assert by_month(series) == {"2001-01": 1.5, "2001-04": 1.8, "2002-11": 0.9}


def test_the_last_of_a_months_readings_stands_for_its_end_in_any_order(stock):
    days = np.arange("2001-01-01", "2001-03-01", dtype="datetime64[D]")
    series = stock("Date,Storage (kaf)\n" + "".join(f"{day},{100 + i}.5\n" for i, day in list(enumerate(days))[::-1]))
    assert by_month(series) == {"2001-01": 130.5, "2001-02": 158.5}


def test_a_well_read_in_spring_and_autumn(stock):
    series = stock("Date,Depth to water (m)\n2001-03-14,30.48\n2001-10-29,33.528\n2003-03-30,36.576\n", "depth")
    assert by_month(series) == {"2001-03": 100, "2001-10": 110, "2003-03": 120}
    assert any("1 of 3, the first on 2001-03-14" in note for note in series.notes)


@pytest.mark.parametrize(
    ("years", "months"),
    [
        ("calendar", ["2001-12", "2004-12"]),
        ("water", ["2001-09", "2004-09"]),
        ("water-starting", ["2002-09", "2005-09"]),
    ],
)
def test_a_yearly_value_is_that_of_its_years_end(stock, years, months):
    series = stock("Year,Recharge account balance (kaf)\n2001,5\n2002,\n2004,7\n", years=years)
    assert by_month(series) == dict(zip(months, (5, 7), strict=True))


def test_a_year_written_as_its_first_day_is_not_guessed_at(stock):
    text = "Date,Storage (kaf)\n2001-01-01,5\n2002-01-01,6\n2003-01-01,7\n"
    with pytest.raises(InputError, match="years: calendar"):
        stock(text)
    assert by_month(stock(text, years="calendar")) == {"2001-12": 5, "2002-12": 6, "2003-12": 7}


def test_accounts_are_summed_only_where_all_were_read(stock):
    text = "Month,Account,Storage (kaf)\n2001-01,A,1\n2001-02,A,2\n2001-03,A,3\n2001-01,B,10\n2001-03,B,30\n"
    assert by_month(stock(text, where={"Account": ["A", "B"]})) == {"2001-01": 11, "2001-03": 33}
    with pytest.raises(InputError, match="cannot be their sum"):
        stock(text.replace("Storage (kaf)", "Depth (ft)"), "depth", where={"Account": ["A", "B"]})


ROWS = "\n2001-01-31,5.5\n2001-02-28,6.5\n2001-03-31,7.5\n"


@pytest.mark.parametrize(
    ("kind", "head", "unit", "words"),
    [
        ("depth", "Date,Water surface elevation (ft)", "ft", "an elevation"),
        ("depth", "Date,RES ELE", "ft", "an elevation"),
        ("storage", "Date,FNF AF", None, "a flow"),
        ("depth", "Date,WSE", "ft", "an elevation"),
        ("depth", "Date,Water level (m AOD)", "m", "an elevation"),
        ("depth", "Date,Level_ft_NAVD88", "ft", "an elevation"),
        ("depth", "Date,1234_62611_00003", "ft", "an elevation"),
        ("depth", "Groundwater level above sea level\nDate,Value", "m", "an elevation"),
        ("depth", "Date,Drawdown (ft)", "ft", "a change"),
        ("depth", "Date,Storage (af)", None, "a volume"),
        ("depth", "Date,Depth", None, "Add `unit`"),
        ("depth", "Date,Depth (m)", "ft", "the file says m"),
        ("storage", "Date,Inflow (af)", "af", "a flow"),
        ("storage", "Date,Diversion to storage (af)", "af", "a flow"),
        ("storage", "Date,Storage inflow (af)", "af", "a flow"),
        ("storage", "Date,Value (cfs)", "af", "a flow"),
        ("storage", "Monthly inflow in acre-feet\nDate,Value", "af", "a flow"),
        ("storage", "Date,Change in storage (af)", "af", "a change"),
        ("storage", "Date,Elevation (ft)", "af", "a level"),
        ("storage", "Date,Value", "af/month", "needs a volume"),
        ("storage", "Figures in thousands\nDate,Storage (af)", None, "Add `unit`"),
    ],
)
def test_a_record_of_something_else_is_refused(stock, kind, head, unit, words):
    with pytest.raises(InputError, match=words):
        stock(head + ROWS, kind, unit=unit)


@pytest.mark.parametrize(
    "head",
    [
        "Date,Depth to water (ft)",
        "Date,Water level (feet below land surface)",
        "Date,1234_72019_00003",
        "Date,GSE_WSE (ft)",
        "Date,Depth\uff08ft\uff09",
        "Land surface elevation: 312 ft above NAVD88\nDate,DTW_ft",
    ],
)
def test_a_depth_by_its_usual_names(stock, head):
    assert by_month(stock(head + ROWS, "depth")) == {"2001-01": 5.5, "2001-02": 6.5, "2001-03": 7.5}


def test_a_file_that_does_not_say_what_it_holds_gets_a_note(stock):
    assert any("not elevations" in note for note in stock("Date,Water level (ft)" + ROWS, "depth").notes)
    assert any("not flows" in note for note in stock("Date,North (af)" + ROWS).notes)


def test_a_repeated_date_is_refused(stock):
    with pytest.raises(InputError, match="2001-03-31 is repeated"):
        stock("Date,Storage (kaf)" + ROWS + "2001-03-31,9\n")


def test_netcdf_says_what_it_holds(tmp_path):
    time = np.array(["2001-01-31", "2001-04-30"], dtype="datetime64[ns]")
    variables = {name: ("time", [3.048, 6.096], {"units": "m"}) for name in ("water_table_depth", "elevation")}
    xr.Dataset(variables, {"time": time}).to_netcdf(path := tmp_path / "well.nc")
    series = read_stock(path, "depth", to_unit="ft", column="water_table_depth")
    assert by_month(series) == {"2001-01": 10, "2001-04": 20}
    with pytest.raises(InputError, match="an elevation"):
        read_stock(path, "depth", to_unit="ft", column="elevation")
