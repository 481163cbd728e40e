"""HEC-DSS, archives, Parquet, and files that hold no table."""

import gzip
import zipfile
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from aquibank.scenarios.readers import read_series, read_traces
from aquibank.sim import InputError

TABLE = "date,af\n2001-01,3\n2001-02,4\n"
OCTOBER = np.datetime64("2000-10")
ENDS = [datetime(2000 + (10 + i) // 12, (10 + i) % 12 + 1, 1) for i in range(14)]  # 31 October at 24:00, and on


@pytest.fixture(scope="module")
def dss(tmp_path_factory):
    hecdss = pytest.importorskip("hecdss")
    path = tmp_path_factory.mktemp("dss") / "study.dss"
    days = list(pd.date_range("2000-10-02", "2000-12-01").to_pydatetime())
    with hecdss.HecDss(str(path)) as file:
        for name, times, scale, unit, kind in [
            ("D10/DELIVERY//1Month", ENDS, 1, "TAF", "PER-CUM"),
            ("D20/DELIVERY//1Month", ENDS, 2, "TAF", "PER-CUM"),
            ("D20/STORAGE//1Month", ENDS, 3, "TAF", "INST-VAL"),
            ("C5/FLOW//1Day", days, 1, "AC-FT", "PER-CUM"),
        ]:
            values, where = scale * np.arange(1.0, len(times) + 1), f"/MODEL/{name}/RUN/"
            file.put(hecdss.RegularTimeSeries.create(values, times, units=unit, data_type=kind, path=where))
    return path


def test_a_dss_period_is_stamped_at_its_end_and_the_file_is_untouched(dss):
    before = dss.read_bytes()
    series = read_series(dss, to_unit="kaf", column="/MODEL/D20/DELIVERY/01Jan2000/1Month/RUN/")
    assert (series.start, list(series.values[:3])) == (OCTOBER, [2, 4, 6])
    daily = read_series(dss, to_unit="af", column="C5")
    assert (daily.start, list(daily.values)) == (OCTOBER, [sum(range(32)), sum(range(32, 62))])
    assert dss.read_bytes() == before


def test_dss_traces_and_refusals(dss):
    assert list(read_traces(dss, to_unit="kaf", traces="all", column="delivery").values[0]) == [1, 2]
    with pytest.raises(InputError, match="Add `column: D20/"):
        read_series(dss, to_unit="kaf", column="D20")
    with pytest.raises(InputError, match="water held"):
        read_series(dss, to_unit="kaf", column="D20/STORAGE")


@pytest.mark.parametrize("column", ["D20/FLOW", "/MODEL/D20/FLOW//1MON/RUN/"])
def test_a_dss_export_whose_midnights_became_the_next_day(read, column):
    parts = [["A", "MODEL", "MODEL", "MODEL"], ["B", "D10", "D20", "D20"], ["C", "FLOW", "FLOW", "SPILL"], ["E"]]
    parts += [["F", *["RUN"] * 3], ["Units", *["TAF"] * 3], ["Type", *["PER-CUM"] * 3]]
    rows = [[part, None, *rest] for part, *rest in parts] + [[i + 1, end, 9, i + 5, 7] for i, end in enumerate(ENDS)]
    series = read(rows, "kaf", column=column)
    assert (series.start, series.values[0]) == (OCTOBER, 5)


def test_an_archive_of_several_tables_takes_a_member(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "download.zip", "w") as archive:
        for name, text in {"README.txt": "Flows", "data/a.csv": TABLE, "data/b.csv": TABLE.replace("3", "8")}.items():
            archive.writestr(name, text)
    with pytest.raises(InputError, match=r"`member: data/a.csv` or another of data/a.csv, data/b.csv$"):
        read_series(path, to_unit="af")
    assert list(read_series(path, to_unit="af", member="b.csv").values) == [8, 4]


def test_archives_that_swell_are_refused(read, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0" * 5_000_000)
    for data in (gzip.compress(b"0" * 5_000_000), path.read_bytes()):
        with pytest.raises(InputError, match="bytes when unpacked"):
            read(data)


def test_parquet_keeps_the_zone_of_its_times(tmp_path):
    pytest.importorskip("pyarrow")
    times = pd.date_range("2000-10", periods=3, freq="MS", tz="Australia/Sydney", name="date")
    pd.DataFrame({"flow (ML)": [1.5, 2, 3], "site": "A"}, times).to_parquet(tmp_path / "flow.parquet")
    series = read_series(tmp_path / "flow.parquet", to_unit="ML")
    assert (series.start, list(series.values)) == (OCTOBER, [1.5, 2, 3])


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b"%PDF-1.7\n", "a PDF"),
        (b"SQLite format 3\0", "SQLite"),
        (b"ZDSS" + bytes(12) + b"6-QF", "version 6. Convert it"),
        (b"ZDSS" + bytes(12) + b"7-IO" + bytes(50), "HEC-DSS"),
        (b"PAR1 and no more", "Parquet"),
    ],
)
def test_another_binary_file_is_named(read, data, kind):
    with pytest.raises(InputError, match=kind):
        read(data)


def test_netcdf_maxima_are_not_a_record(tmp_path):
    times = pd.date_range("2000-10", periods=3, freq="MS")
    flow = xr.DataArray([1.0, 2, 3], {"time": times}, name="q", attrs={"units": "cfs", "cell_methods": "time: maximum"})
    flow.to_netcdf(tmp_path / "peaks.nc")
    with pytest.raises(InputError, match="time: maximum"):
        read_series(tmp_path / "peaks.nc", to_unit="af")
