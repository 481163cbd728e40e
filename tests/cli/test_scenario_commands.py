import json
import re
from pathlib import Path

import pytest
from aquibank import scenarios
from aquibank.cli import app
from typer.testing import CliRunner

FLOW = "month,Q,stage\n" + "".join(f"{2000 + i // 12}-{i % 12 + 1:02d},{i * 7 % 23 + 1},3\n" for i in range(60))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my flow.csv").write_text(FLOW)


def aquibank(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("record", [(), ("my flow.csv", "--column", "Q", "--unit", "m3/s")])
def test_init_writes_a_scenario_that_runs_with_its_suggestions_too(record):
    Path("plans").mkdir()
    assert aquibank("init", *record, "-o", "plans/s.yaml").exit_code == 0
    assert aquibank("check", "plans/s.yaml").stdout.endswith("The scenario can run.\n")
    assert aquibank("run", "plans/s.yaml").exit_code == 0
    text, count = re.subn(r"(?m)^( *)# (?=[a-z_]+: )", r"\1", Path("plans/s.yaml").read_text())
    Path("plans/s.yaml").write_text(text)
    assert count >= 8
    assert aquibank("run", "plans/s.yaml").exit_code == 0


def test_init_never_overwrites_unasked():
    Path("scenario.yaml").write_text("mine")
    refused = aquibank("init")
    assert (refused.exit_code, Path("scenario.yaml").read_text()) == (2, "mine")
    assert "--overwrite" in refused.stderr
    assert aquibank("init", "my flow.csv", "-o", "my flow.csv", "--overwrite").exit_code == 2
    assert Path("my flow.csv").read_text() == FLOW
    assert json.loads(aquibank("init", "scenario.yaml", "--overwrite", "--json").stdout)["valid"]


def test_init_says_which_flag_a_record_needs():
    refused = aquibank("init", "my flow.csv", "--column", "Q")
    assert (refused.exit_code, Path("scenario.yaml").exists()) == (2, False)
    assert "--unit" in refused.stderr


@pytest.mark.parametrize(
    ("name", "flags", "months"),
    [
        ("calsim_unimpaired_monthly.csv", ["--where", "system=SRBB,OROV,YUBA,FOLS"], 1215),
        ("usgs_03331500_daily.rdb", [], 917),
        ("nrfa_39105_gdf.csv", ["--gaps", "interpolate"], 304),
        ("pct_allocations.xlsx", ["--column", "mi", "--of=9 kaf/year", "--pattern=even", "--years=calendar"], 696),
        ("streamflow_BCC-CSM1.1-m_rcp45.nc", ["--where", "station=ABIT00057"], 1751),
        ("upper-colorado-flow2007.txt", ["--column", "RecMAF", "--pattern", "even", "--years", "water"], 14928),
    ],
)  # fmt: skip
def test_init_from_real_records(shared, name, flags, months):
    assert json.loads(aquibank("init", shared / "data" / name, *flags, "--json").stdout)["months"] == months


def test_check_prints_the_record_and_the_totals_with_names_as_text():
    scenarios.init("s.yaml", "my flow.csv", column="Q", unit="kaf")
    Path("s.yaml").write_text(Path("s.yaml").read_text().replace("North", '"[red]N\\e[0m"'))
    shown = aquibank("check", "s.yaml").stdout
    assert "my flow.csv, column Q, monthly values in kaf" in shown
    mean = sum(int(row.split(",")[1]) for row in FLOW.split()[1:]) / 5
    assert f"2000-01 to 2004-12 (60 months), no gaps, mean {mean:.2f} kaf a year" in shown
    assert "[red]N\\x1b[0m" in shown
    assert re.search(r"capacity 212.00 and storage 106.00", shown)


def test_check_lists_every_error_and_exits_2():
    Path("s.yaml").write_text("aquifers: [{name: A, capacity: -1}]\nsupply: 5\ndemand: x\nmonths: 3\n")
    text, data = aquibank("check", "s.yaml"), aquibank("check", "s.yaml", "--json")
    assert (text.exit_code, data.exit_code) == (2, 2)
    assert text.stderr.count("Error: s.yaml, line") == 4
    assert [error["line"] for error in json.loads(data.stdout)["errors"]] == [1, 1, 1, 3]


def test_schema_prints_json():
    assert json.loads(aquibank("schema").stdout)["properties"].keys() > {"aquifers", "supply", "demand"}
