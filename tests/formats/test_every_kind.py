"""A result of each kind, as a release wrote it, beside its JSON answer. Never edit them: `store.py` adds a folder."""

import csv
import html
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xarray as xr
from aquibank import report, sim, studies

FILES = sorted(Path(__file__).parent.glob("*/*.nc"))
each_file = pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}-{path.stem}")
pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

# The tables of each kind, of which a CSV file gets the first.
TABLES = {
    "run": ["monthly", "annual", "metrics", "aquifers", "reservoirs"],
    "foresight": ["monthly", "annual", "metrics"],
    "policies": ["policies", "differences"],
    "scenarios": ["alternatives"],
    "yield": ["curve"],
    "stress": ["grid", "threshold", "upgrades"],
    "survival": ["survival"],
    "tune": ["tuned", "figures", "front"],
    "assess": ["assessment", "normal_year", "single_dry_year", "five_dry_years"],
}


def assert_holds(found, stored, place="answer"):
    """Every stored key is there with its number. Keys may be added, and words may change."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert key in found, f"{place}.{key}"
            assert_holds(found[key], value, f"{place}.{key}")
    elif isinstance(stored, list) and not all(isinstance(item, str) for item in stored):
        for i, pair in enumerate(zip(found, stored, strict=True)):
            assert_holds(*pair, f"{place}.{i}")
    elif isinstance(stored, int | float):
        assert found == pytest.approx(stored, rel=1e-7, abs=1e-9), place


def test_there_is_a_file_of_every_kind():
    assert {path.stem for path in FILES} == set(TABLES)


@each_file
def test_it_opens_whole_and_gives_its_answer(path):
    with xr.open_dataset(path) as plain, sim.open_result(path) as result:
        for name, variable in plain.variables.items():
            np.testing.assert_array_equal(result[name], variable, err_msg=name)
        assert_holds(studies.summary(result), json.loads(path.with_suffix(".json").read_text()))


@each_file
def test_it_reports(path, tmp_path):
    report.write_html(path, tmp_path / "page.html")
    page = html.unescape((tmp_path / "page.html").read_text(encoding="utf-8"))
    with sim.open_result(path) as result:
        assert result.attrs["title"] in page and studies.headline(result)[0] in page


@each_file
def test_it_exports(path, tmp_path):
    report.export(path, tmp_path / "all.xlsx")
    report.export(path, tmp_path / "first.csv")
    book = openpyxl.load_workbook(tmp_path / "all.xlsx")
    for table in ("about", "summary", *TABLES[path.stem]):
        assert book[table].max_row > 1, table
    with (tmp_path / "first.csv").open(encoding="utf-8-sig", newline="") as file:
        headers, *rows = csv.reader(file)
    first = book[TABLES[path.stem][0]]
    assert headers == [cell.value for cell in first[1]] and len(rows) == first.max_row - 1
