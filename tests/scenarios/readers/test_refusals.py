"""Files that could give a wrong number get a message with the file, the place and the remedy."""

import pytest
from aquibank.scenarios.readers import read_series
from aquibank.sim import InputError


def monthly(*values, head="date,flow", mark=","):
    return f"{head}\n" + "".join(f"{2001 + i // 12}-{i % 12 + 1:02d}-01{mark}{v}\n" for i, v in enumerate(values))


YEAR = ",".join(map(str, range(1, 13)))
EVEN = {"pattern": "even"}
CASES = {
    "swappable": ("d,q\n01/01/2001,1\n01/02/2001,2\n", {}, 'line 2.*could be swapped.*`date_format: "%d/%m/%Y"`'),
    "both orders": ("d,q\n31/01/2001,1\n02/28/2001,2\n", {}, "line 2 has the day first and line 3"),
    "century": ("d,q\nJan-01,1\nFeb-01,2\n", {}, "line 2.*century.*`first_year"),
    "wrong century": ("d,q\nJan-01,1\nFeb-01,2\n", {"first_year": 1950}, "does not begin in 1950"),
    "no such day": ("d,q\n2001-01-30,1\n2001-02-30,2\n", {}, "line 3: 2001-02-30 is not a date"),
    "mistyped date": (monthly(1, 2, 3).replace("2001-02", "2OO1-02"), {}, "line 3 has numbers, but 2OO1-02-01"),
    "day numbers": ("date,q\n36892,1\n36923,2\n", {}, "`date_format: excel`"),
    "local midnight": ("t,q\n2000-12-31T23:00:00Z,1\n2001-01-31T23:00:00Z,2\n", {}, "line 2.*UTC.*next month"),
    "repeat": (monthly(1, 2, 3) + "2001-02-01,2\n", {}, "2001-02-01 is repeated, in lines 3 and 5"),
    "repeat on another day": (monthly(*range(6)) + "2001-02-15,2\n", {}, "repeated, in lines 3 and 8"),
    "stacked": ("d,site,q\n2001-01,A,1\n2001-01,B,2\n2001-02,A,1\n2001-02,B,2\n", {}, "`where: {site: A}`"),
    "weekly": ("d,q\n2001-01-01,1\n2001-01-08,1\n2001-01-15,1\n", {}, "7 days apart"),
    "quarterly": ("d,q\n2001-01,1\n2001-04,1\n2001-07,1\n", {}, "3 months apart"),
    "too short": ("d,q\n2001-01-01,1\n2001-01-02,1\n", {}, "one whole month"),
    "annual": ("year,q\n2001,1\n2002,2\n", {}, "annual.*`years: calendar`.*`pattern: even`"),
    "short pattern": ("WY,q\n2001,1\n2002,2\n", {"pattern": [1, 2]}, "12 shares"),
    "other water year": ("Water year (July-June)\nYear,q\n2001,1\n2002,2\n", EVEN, "`year_start: 7`"),
    "split year from January": ("year,q\n2001/02,1\n2002/03,2\n", {**EVEN, "year_start": 1}, "cannot start in Jan"),
    "months of a water year": (f"WY,{YEAR}\n2001,{YEAR}\n2002,{YEAR}\n", {}, "If month 1 is October"),
    "months under no headings": (f"2001,{YEAR}\n2002,{YEAR}\n", {}, "twelve values.*`years: calendar`"),
    "two columns": (monthly("1,2", "3,4", head="date,NO,SE"), {}, "`column: NO` or another of NO, SE"),
    "twice": (monthly("1,2", "3,4", head="date,Flow,FLOW"), {"column": "flow"}, "matches 2 columns"),
    "no such column": (monthly(1, 2), {"column": "Q"}, "no column Q. The columns are date, flow"),
    "only flags": (monthly(",10", ",20", head="date,flow,quality"), {}, "no values"),
    "flows as text": (monthly("5 af,1", "6 af,1", head="date,flow,q"), {}, "`column: flow`"),
    "dates of its own": ("d,a,d,b\n2001-01,1,1990-05,7\n2001-02,2,1990-06,8\n", {"column": "b"}, "`date_column: col"),
    "second table": (monthly(1, 2) + monthly(3, 4, head="date,other"), {}, "line 4 starts a second table"),
    "other unit": (monthly(1, 2, head="date,flow_cfs"), {}, "`unit` is af, but the file says cfs"),
    "other multiple": (monthly(1, 2, head="date,flow (1000 af)"), {}, "the file says kaf"),
    "no unit": (monthly(1, 2), {"unit": None}, "Add `unit`"),
    "scaled in the title": (monthly(1, 2, head="In thousands\ndate,flow (af)"), {"unit": None}, "Add `unit`"),
    "scaled in German": (monthly(1, 2, head="date,Q (Tsd. m3)"), {"unit": None}, "Add `unit`"),
    "daily mean or total": (monthly(1, 2, head="date,Daily average (af)"), {"unit": None}, "Add `unit`"),
    "mixed units": (monthly("1,AF", "2,CFS", head="date,value,units"), {}, "differ in units"),
    "depth": (monthly(1, 2, head="date,runoff_mm"), {}, "not a flow or a volume"),
    "stage": (monthly(1, 2, head="date,Gage height (ft)"), {}, "not a flow or a volume"),
    "storage": (monthly(1, 2, head="date,Reservoir Storage (af)"), {}, "water held"),
    "running total": (monthly(1, 2, head="date,cumulative_af"), {}, "running total"),
    "percent of nothing": (monthly("5%", "6%"), {"unit": None}, "`of: 100 kaf/year`"),
    "point": (monthly("1.234", "2.345", head="d;q", mark=";"), {}, "line 2: 1.234 could be 1.234 or 1234.*`decimal"),
    "comma": (monthly("1,234", "2,345", head="d\tq", mark="\t"), {}, "line 2: 1,234 could be"),
    "both marks": (monthly("1,5", "2.25", head="d;q", mark=";"), {}, "line 3: 2.25 is not a number where"),
    "unquoted thousands": (monthly(934, "2,345", 956), {}, "line 3.*put quotes around numbers"),
    "spaced thousands": (monthly(934, "2 345", 956, head="d q", mark=" "), {}, "does not line up"),
    "text": (monthly(1, "<0.1", 3), {}, 'line 3: "<0.1" is not a number.*`missing'),
    "text at the end": (monthly(1, 2, "1O"), {}, "line 4: 1O is not a number"),
    "text at the start": (monthly("about 5", 2, 3), {}, "line 2: about 5 is not a number"),
    "negative code": (monthly(1, -777, 3), {}, "`missing: -777`"),
    "minus one": (monthly(1, -1, -1, 3), {}, "`missing: -1`"),
    "nines": (monthly(1, 99999, 1), {}, "`missing: 99999`"),
    "cut in a number": (monthly(*[100.25] * 20)[:-6], {}, "line 21 ends the file and looks cut short"),
    "cut before a flag": (monthly(*["100,A"] * 20, head="date,flow,flag")[:-4], {}, "line 21.*cut short"),
    "empty": ("", {}, "is empty"),
    "headings only": ("date,flow\n", {}, "no rows under its headings"),
    "no dates": ("flow\n1\n2\n", {}, "numbers but no dates"),
    "web page": ("<!DOCTYPE html>\n<p>Not found", {}, "web page"),
    "archive": (b"\x1f\x8b\x08\0\0\0\0\0\x02\x03", {}, "cannot be unpacked"),
    "not a workbook": (monthly(1, 2), {"sheet": "Data"}, "Remove `sheet`"),
}


@pytest.mark.parametrize("name", CASES)
def test_message(read, name):
    text, options, message = CASES[name]
    with pytest.raises(InputError, match=f"flow.csv: .*{message}"):
        read(text, **{"unit": "af", **options})


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_series(tmp_path / "absent.csv", to_unit="af")
    with pytest.raises(InputError, match="not a file"):
        read_series(tmp_path, to_unit="af")


def test_a_unit_in_passing_prose_gives_way_with_a_note(read):
    series = read(monthly(1, 2, head="Computed from gauged flows in cfs\n\ndate,flow"), unit="af")
    assert list(series.values) == [1, 2] and "the file says cfs" in series.notes[0]


def test_a_file_past_the_size_limit_is_not_opened(saved):
    path = saved(monthly(1, 2))
    with path.open("ab") as file:
        file.truncate(100_000_001)
    with pytest.raises(InputError, match="limit of 100,000,000 bytes"):
        read_series(path, to_unit="af")


def test_limits_on_lines_and_columns(read):
    with pytest.raises(InputError, match="limit of 5,000,000 lines"):
        read("\n" * 5_000_001)
    with pytest.raises(InputError, match="limit of 20,000 columns"):
        read(monthly("1," * 20_000, "1," * 20_000))


def test_terminal_codes_in_a_cell_are_not_printed(read):
    with pytest.raises(InputError) as error:
        read(monthly(1, "\x1b[2J", 3), unit="af")
    assert "\x1b" not in str(error.value)
