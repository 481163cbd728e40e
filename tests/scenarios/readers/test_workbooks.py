import io
import zipfile
from datetime import date

import pytest
from aquibank.sim import InputError

ROWS = [["Monthly deliveries"], [], ["Month", "Flow (af)"], [date(2001, 1, 31), 1.234], [date(2001, 2, 28), 2.345]]


def edited(path, old, new):
    """The workbook with part of its sheet's XML replaced."""
    result = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            data = source.read(name)
            target.writestr(name, data.replace(old, new) if name.endswith("sheet1.xml") else data)
    return result.getvalue()


def test_the_only_sheet_with_a_table_is_found(read):
    series = read({"Notes": [["Read me"]], "Flows": ROWS})
    assert (series.sheet, str(series.start), list(series.values)) == ("Flows", "2001-01", [1.234, 2.345])


def test_two_tables_need_a_sheet(read):
    sheets = {"Wet": ROWS, "Dry": [*ROWS, ["2001-03-31", "3.5"]]}
    with pytest.raises(InputError, match="`sheet: Wet` or another of Wet, Dry"):
        read(sheets)
    assert list(read(sheets, sheet="dry").values) == [1.234, 2.345, 3.5]


@pytest.mark.parametrize("row", [[date(2001, 3, 31), "=B4+B5"], ["=EDATE(A5,1)", 3]])
def test_a_formula_with_no_result_is_not_a_blank(read, row):
    with pytest.raises(InputError, match="row 6 has a formula with no saved result"):
        read([*ROWS, row], gaps="zero")


def test_a_formula_gives_its_saved_result_but_not_a_placeholder(read, saved):
    path = saved([*ROWS, [date(2001, 3, 31), "=B4+B5"], ["Total", "=SUM(B4:B6)"]])
    blank = next(text for text in (b"B5</f><v/>", b"B5</f><v />", b"B5</f><v></v>") if text in sheet_xml(path))
    assert list(read(edited(path, blank, b"B5</f><v>3.579</v>")).values) == [1.234, 2.345, 3.579]
    with pytest.raises(InputError, match="no saved result"):
        read(edited(path, blank, b"B5</f><v>0</v>"))


def sheet_xml(path):
    with zipfile.ZipFile(path) as archive:
        return archive.read("xl/worksheets/sheet1.xml")


def test_a_vast_declared_size_is_ignored(read, saved):
    path = saved(ROWS)
    assert b"A1:B5" in sheet_xml(path)
    assert len(read(edited(path, b"A1:B5", b"A1:XFD1048576")).values) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"</sheetData>", b"<row/>" * 1_000_000 + b"</sheetData>", "bytes when unpacked"),
        (b"<worksheet", b'<!DOCTYPE x [<!ENTITY a "aa">]><worksheet', "XML entities"),
        (b"</sheetData>", b"</row>", "cannot be read as an Excel workbook"),
    ],
    ids=["swelling", "entities", "damaged"],
)
def test_bad_workbooks(read, saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read(edited(saved(ROWS), old, new))


def test_a_heading_merged_over_two_columns(read):
    rows = [[None, "Kern", None, "Kings"], ["Date", "In", "Out", "In", "Out"], [date(2001, 1, 1), 1, 2, 3, 4]]
    assert list(read(rows, column="Kings Out", unit="af").values) == [4]
    with pytest.raises(InputError, match=r"matches 2 columns.*`column: Kings In`"):
        read(rows, column="Kings", unit="af")
