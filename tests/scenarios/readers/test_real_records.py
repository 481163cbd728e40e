"""Public files, as their agencies publish them, against values computed with pandas."""

import tarfile

import numpy as np
import pytest
import yaml
from aquibank.scenarios.readers import read_series, read_traces
from aquibank.sim import InputError

CALSIM = "calsim_unimpaired_monthly.csv"
NATURAL = "NaturalFlows1906-2019_20210420.xlsx"
QUEBEC = "streamflow_BCC-CSM1.1-m_rcp45.nc"
MEKO = "upper-colorado-flow2007.txt"


def at(series, month):
    return series.values[(np.datetime64(month) - series.start).astype(int)]


@pytest.mark.parametrize(
    ("name", "options", "whole", "month", "value", "unit"),
    [
        (CALSIM, {"where": {"system": ["SRBB", "OROV", "YUBA", "FOLS"]}}, 1215, "1997-01", "9084.46", "kaf"),
        ("FTO-FNF.csv", {}, 1380, "1997-01", "2539490", "af"),
        ("kgf_monthly_fnf.csv", {}, 291, "2017-06", "962075", "af"),
        ("usgs_03331500_daily.rdb", {}, 917, "2019-05", "132793.4", "af"),
        (NATURAL, {"sheet": "TotalNaturalFlow", "column": "09380000"}, 1371, "1983-06", "7586684", "af"),
        ("09292500.PRN", {}, 672, "1983-06", "60150", "af"),
        ("nrfa_39105_gdf.csv", {"gaps": "interpolate"}, 291, "2014-01", "50828256", "m3"),
        ("410730_daily_ts.csv", {}, 590, "2010-12", "15609.821", "ML"),
        ("gkd_abfluss_15325004.csv", {"column": "Mittelwert", "gaps": "zero"}, 437, "2013-06", "3649536", "m3"),
        (QUEBEC, {"where": {"station": "ABIT00057"}}, 1751, "2050-05", "5.9398", "hm3"),
    ],
)
def test_check_values(shared, name, options, whole, month, value, unit):
    series = read_series(shared / "data" / name, to_unit=unit, **options)
    assert len(series.values) - len(series.filled) == whole
    assert f"{at(series, month):.{len(value.partition('.')[2])}f}" == value


def test_tree_ring_reconstruction(shared):
    series = read_series(shared / "data" / MEKO, to_unit="maf", column="RecMAF", pattern="even")
    years = series.values.reshape(-1, 12).sum(axis=1)
    assert (series.start, len(years)) == (np.datetime64("0761-10"), 1244)
    assert years[1678 - 762] == pytest.approx(22.01)
    means = np.convolve(years, np.ones(25) / 25, "valid")
    assert (762 + means.argmin() + 24, round(means.min(), 3)) == (1154, 12.621)


def test_allocations_in_percent(shared):
    options = {"column": "mi", "unit": "percent", "of": "200 kaf/year", "years": "calendar", "pattern": "even"}
    series = read_series(shared / "data" / "pct_allocations.xlsx", to_unit="kaf", **options)
    years = series.values.reshape(-1, 12).sum(axis=1)
    assert (series.start, len(years)) == (np.datetime64("1968-01"), 58)
    assert years[2014 - 1968] == pytest.approx(10)


def test_annual_sheet_sums_the_monthly_one(shared):
    options = {"sheet": "AnnualWYTotalNaturalFlow", "column": "09380000", "pattern": "even"}
    series = read_series(shared / "data" / NATURAL, to_unit="af", **options)
    assert series.start == np.datetime64("1905-10")
    assert series.values[:12].sum() == pytest.approx(18_214_678)


def test_stacked_rivers_as_traces(shared):
    series = read_traces(shared / "data" / CALSIM, to_unit="kaf", traces="system")
    assert (series.start, series.values.shape) == (np.datetime64("1920-10"), (1215, 11))
    four = [series.names.index(name) for name in ("SRBB", "OROV", "YUBA", "FOLS")]
    assert at(series, "1997-01")[four].sum() == pytest.approx(9084.46, abs=0.005)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("usgs_temperature_monthly.rdb", {}, "not a flow.*Temperature"),
        ("usgs_temperature_monthly.rdb", {"unit": "cfs", "gaps": "zero", "column": "mean_va"}, "Temperature"),
        (NATURAL, {}, "`sheet: TotalNaturalFlow`"),
        (NATURAL, {"sheet": "TotalNaturalFlow", "column": "Lees Ferry"}, "matches 2 columns.*09380000.*09382000"),
        (CALSIM, {}, "`where: {system: FOLS}`"),
        (QUEBEC, {}, "`where: {station: ABIT00057}`"),
        (MEKO, {}, "Add `column.*RecMAF"),
        (MEKO, {"column": "RecMAF"}, "`pattern: even`"),
        ("nrfa_39105_gdf.csv", {}, "144 days.*`gaps: interpolate`"),
        ("gkd_abfluss_15325004.csv", {}, "`column: Mittelwert`"),
        ("pct_allocations.xlsx", {"column": "mi"}, "`unit: percent`"),
    ],
)
def test_messages_say_what_to_add(shared, name, options, message):
    with pytest.raises(InputError, match=message):
        read_series(shared / "data" / name, to_unit="af", **options)


def test_eighty_more_are_read_rightly_or_refused_for_their_true_cause(shared, tmp_path):
    folder = shared / "data/more"
    if not folder.is_dir():
        pytest.skip("needs the real records in ../shared/data/more")
    with tarfile.open(folder / "records.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    wrong = {}
    for case in yaml.safe_load((folder / "records.yaml").read_text(encoding="utf-8")):
        try:
            series = read_series(tmp_path / case["file"], to_unit=case.get("unit", "af"), **case["series"])
        except InputError as error:
            if case["expect"] == "read" or case.get("says", "") not in error.reason:
                wrong[case["file"]] = error.reason
        else:
            if case["expect"] == "refuse" or at(series, case["month"]) != pytest.approx(case["volume"], rel=1e-5):
                wrong[case["file"]] = "misread"
    assert not wrong
