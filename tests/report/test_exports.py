import numpy as np
import openpyxl
import pandas as pd
import pytest
from aquibank import report, sim, studies
from aquibank.report.spreadsheets import tables as sheets
from aquibank.report.spreadsheets import writers as exports
from aquibank.report.spreadsheets.number_formats import NumberFormats

pytestmark = pytest.mark.filterwarnings("ignore:The monthly table holds")


@pytest.fixture
def csv(tmp_path):
    def export(result, **options):
        report.export(result, tmp_path / "r.csv", **options)
        frame, text = (pd.read_csv(tmp_path / "r.csv", dtype=kind) for kind in (None, object))
        return frame.assign(**text[frame.select_dtypes(float).columns].astype(float))  # pandas' parser may round

    return export


def test_a_case_worked_by_hand(by_hand, csv):
    table = csv(by_hand)
    assert table["month"].tolist() == ["2001-08", "2001-09", "2001-10", "2001-11", "2001-12", "2002-01"]
    assert table["water_year"].tolist() == [2001, 2001, 2002, 2002, 2002, 2002]
    assert table["storage: A (kaf)"].tolist() == [20, 16, 12, 9, 13, 13]
    assert table["shortage_by_cause: pumps (kaf)"].tolist() == [0, 2, 2, 0, 0, 0]
    assert all(header.endswith(("(kaf)", "(fraction)")) for header in table.columns[3:])  # no costs were given
    summary = csv(by_hand, table="summary").set_index("metric")
    assert summary.loc["total_shortage", ["unit", "value"]].tolist() == ["kaf", 4]


@pytest.mark.parametrize("cells", [300, 5000, 10**6])
def test_every_number_is_exact_however_the_rows_are_read(results, csv, monkeypatch, cells):
    monkeypatch.setattr(sheets, "_CELLS_AT_ONCE", cells)
    result = results("ensemble")
    with pytest.warns(sim.InputWarning, match="the first 5 of 20 realizations"):
        table = csv(result)
    assert table["realization"].tolist() == np.repeat(range(5), 48).tolist()
    assert np.array_equal(table["withdrawal: 北部 مخزن (kaf)"], result.withdrawal[:, :, 4].values.ravel())
    assert np.array_equal(table["cost (USD)"], result.cost.values.ravel())
    metrics = csv(result, table="metrics")
    assert np.array_equal(metrics["months_to_fill (months)"], result.months_to_fill, equal_nan=True)
    assert np.array_equal(csv(result, realization=3)["supply (kaf)"], result.supply[3])


@pytest.mark.parametrize(
    ("kind", "header", "variable", "more"),
    [
        ("compare", "policy_shortage: 95% high (kaf)", "policy_shortage", ["policies", "differences"]),
        ("yield", "curve_reliability: 95% high (fraction)", "curve_reliability", ["curve"]),
        ("stress", "grid_cost: 95% high (USD)", "grid_cost", ["grid", "threshold", "upgrades"]),
        ("survival", "survival: 95% high (fraction)", "survival", ["survival"]),
    ],
)
def test_studies(results, csv, tmp_path, kind, header, variable, more):
    result = results(kind)
    expected = result[variable].sel(estimate="high").values.ravel()
    assert np.array_equal(csv(result)[header], expected, equal_nan=True)
    kept = kind in ("yield", "stress")
    report.export(result, tmp_path / "r.xlsx", realization=0 if kept else None)
    book = pd.read_excel(tmp_path / "r.xlsx", sheet_name=None)
    assert list(book) == ["about", "summary", *more, *(["monthly", "annual"] * kept), "metrics", "aquifers"]
    assert book[more[0]][header].to_numpy() == pytest.approx(expected, rel=1e-15, nan_ok=True)
    assert studies.headline(result)[0] in book["about"]["text"].tolist()


KINDS = ("agency", "compare", "yield", "stress", "alternatives", "tune", "explore", "assess", "outlook", "survival")


@pytest.mark.parametrize("kind", KINDS)
def test_a_workbook_explains_every_column_and_formats_every_number(results, tmp_path, kind):
    report.export(results(kind), tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    about = list(book["about"].values)
    for page in book.worksheets[1:]:
        for cell in page[1]:
            assert cell.comment.text.endswith("."), (page.title, cell.value)
            assert (f"Column of {page.title}", f"{cell.value}: {cell.comment.text}") in about
        numbers = [cell for row in page.iter_rows() for cell in row if cell.data_type == "n" and cell.value is not None]
        assert not [cell for cell in numbers if cell.number_format == "General"]


def test_the_sheets_of_a_calibration_are_explained_too(scenario, tmp_path):
    observed = scenario(["A"], supply=11, months=6, ensemble={"realizations": 1}).replace(
        {"aquifers.A.observed": {"storage": {"2000-10": 11, "2000-11": 12, "2000-12": 12.5, "2001-01": 13}}}
    )
    report.export(studies.calibrate(observed, {"aquifers.A.recovery": (0.5, 1)}, candidates=10), tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert all(cell.comment.text for name in ("fitted", "fit", "observations") for cell in book[name][1])


def test_the_formats_and_lines_of_a_case_worked_by_hand(by_hand, tmp_path):
    report.export(by_hand, tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    monthly, annual, metrics = (
        {column[0].value: column for column in book[name].columns} for name in ("monthly", "annual", "metrics")
    )
    assert {cell.number_format for cell in monthly["storage: A (kaf)"][1:]} == {"#,##0.000"}
    assert monthly["water_year"][1].number_format == "0"
    share = metrics["time_reliability (fraction)"][1]
    assert (share.value, share.number_format) == (pytest.approx(4 / 6, rel=1e-14), "0.0%")
    assert "the month's end" in monthly["storage: A (kaf)"][0].comment.text
    assert "the water year's end" in annual["storage: A (kaf)"][0].comment.text


@pytest.mark.parametrize(
    ("header", "value", "expected"),
    [
        ("cost (USD)", 1234567.8, "#,##0"),
        ("shortage (kaf)", 0.007, "#,##0.000"),
        ("shortage (kaf)", 1e-13, "#,##0"),
        ("reliability (fraction)", 0.99996, "0.000%"),
        ("chance (fraction)", 0.0002, "0.00%"),
        ("chance (fraction)", 1.0, "0.0%"),
        ("shortage (kaf)", 1e-6, "#,##0"),
        ("stage (fraction)", 2.0, "#,##0"),
        ("outage: A (fraction)", 1.0, "#,##0"),
        ("tuned", 0.99996, "#,##0.00000"),
    ],
)
def test_a_format_hides_no_shortage_but_round_off(header, value, expected):
    assert NumberFormats([header], [[50000.0]]).of([value], 0) == expected


def test_names_stay_text(scenario, csv, tmp_path):
    names = ["=1+1", "+1", "-1", "@A1", "#N/A", "09380000", 'a,"b"', "北部"]
    result = studies.run(scenario(names, name="=2+2\x07", months=2), realizations=1)
    report.export(result, tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["aquifers"]["A"][1:]] == [(name, "s") for name in names]
    assert (book["about"]["B2"].value, book["about"]["B2"].data_type) == ("=2+2\\x07", "s")
    csv(result, table="aquifers")
    assert (tmp_path / "r.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    found = pd.read_csv(tmp_path / "r.csv", dtype=str, keep_default_na=False)["aquifer"].tolist()
    assert found == ["'=1+1", "'+1", "'-1", "'@A1", *names[4:]]


def test_the_row_limit_counts_the_header_and_nothing_is_cut(by_hand, tmp_path, monkeypatch):
    monkeypatch.setattr(exports, "EXCEL_ROWS", 7)
    report.export(by_hand, tmp_path / "r.xlsx", table="monthly")
    monkeypatch.setattr(exports, "EXCEL_ROWS", 6)
    with pytest.raises(sim.InputError, match="monthly table has 7 rows, and an Excel sheet holds 6"):
        report.export(by_hand, tmp_path / "r.xlsx", table="monthly")
    assert [path.name for path in tmp_path.iterdir()] == ["r.xlsx"]
    assert len(pd.read_excel(tmp_path / "r.xlsx")) == 6


@pytest.mark.parametrize(("start", "last", "year"), [("0762-10", "0762-12", 763), ("9999-11", "10000-01", 10000)])
def test_any_year(scenario, csv, start, last, year):
    row = csv(studies.run(scenario(start=start, months=3), realizations=1)).iloc[-1]
    assert (row["month"], row["water_year"]) == (last, year)


def test_a_water_year_from_january_is_the_calendar_year(scenario, csv):
    assert csv(studies.run(scenario(months=4, year_start=1), realizations=1))["water_year"].tolist() == [2000] * 3 + [
        2001
    ]
