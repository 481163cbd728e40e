"""However a record is saved, it reads to the same months."""

import calendar
import csv
import io
from datetime import date

import pytest
from aquibank.sim import InputError
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

many = settings(max_examples=250, suppress_health_check=list(HealthCheck))

DATES = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d-%b-%Y", "%d%b%Y", "%B %d, %Y"),
    *("%d %B %Y", "%Y-%m", "%Y%m", "%m/%Y", "%b %Y", "%b-%Y", "%YM%m", "%Y-%m-%dT00:00:00Z", "%Y-%m-%d 12:00"),
    *("%m/%d/%Y 12:00:00 AM", "%a, %d %b %Y", "%Y|%m", "%Y|%b", "%m|%d|%Y", "%B|%Y"),
]
HEADINGS = {"%Y": "Year", "%m": "Month", "%b": "Month", "%B": "Month", "%d": "Day"}
MARKS = [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\N{NO-BREAK SPACE}"), (".", "'")]
TITLES = [[], ["Río Grande at Otowi"], ["# exported 2024-03-05", "#"], ["Station: 08313000", "Printed 5 May 2024", ""]]
FOOTERS = [[], ["", "Source: the district, 2024"], ["# end"], ["", "", "* provisional"]]


@many
@given(
    cents=st.lists(st.integers(0, 10**9), min_size=2, max_size=30),
    first=st.integers(1900 * 12, 2050 * 12),
    spelling=st.sampled_from(DATES),
    marks=st.sampled_from(MARKS),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    title=st.sampled_from(TITLES),
    footer=st.sampled_from(FOOTERS),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    margin=st.sampled_from([[], [""]]),
    order=st.sampled_from([1, -1]),
)
def test_any_way_of_saving(
    read, cents, first, spelling, marks, delimiter, encoding, newline, case, title, footer, quoting, margin, order
):
    parts, rows = spelling.split("|"), []
    for i, amount in enumerate(cents):
        year, month = divmod(first + i, 12)
        day = date(year, month + 1, calendar.monthrange(year, month + 1)[1])
        number = f"{amount / 100:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]})
        rows.append([*(day.strftime(part) for part in parts), number])
    table = [[*(HEADINGS.get(part, "Date") for part in parts), "Flow (af)"], *rows[::order]]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(
        margin + row + margin for row in table
    )
    whole = case("\n".join([*title, text.getvalue(), *footer])).replace("\n", newline)
    series = read(whole.encode(encoding), missing=[])
    assert str(series.start) == f"{first // 12}-{first % 12 + 1:02d}"
    assert list(series.values) == [amount / 100 for amount in cents]


@many
@given(st.lists(st.tuples(st.integers(0, 200), st.text('019-/.,;"# \t\nae%:', max_size=3)), min_size=1, max_size=4))
def test_a_damaged_file_gives_months_or_a_message(read, edits):
    text = "Title\ndate,flow,flag\n" + "".join(f"2001-{month:02d}-15,{month}.5,A\n" for month in range(1, 11))
    for place, new in edits:
        text = text[:place] + new + text[place + 2 :]
    try:
        series = read(text, unit="af")
    except InputError as error:
        assert "flow.csv: " in str(error)
    else:
        assert all(abs(value) < 1e19 for value in series.values)


@pytest.mark.parametrize(
    ("cells", "delimiter", "values"),
    [
        (['"1,234"', '"2,345"'], ",", [1234, 2345]),
        (["1,234", "2,345"], ";", [1.234, 2.345]),
        (["1.234", "987", "2.345", "12.000"], ";", [1234, 987, 2345, 12000]),
        (["1,234", "987", "2,345", "12,000"], "\t", [1234, 987, 2345, 12000]),
    ],
)
def test_a_mark_that_only_custom_settles_is_noted(read, cells, delimiter, values):
    series = read("".join(f"2001-{i:02d}{delimiter}{cell}\n" for i, cell in enumerate(cells, 1)), unit="af")
    assert list(series.values) == values and "`decimal: " in series.notes[0]


def test_flags_beside_numbers(read):
    assert list(read("2001-01,5e\n2001-02,6 P\n2001-03,7*\n", unit="af").values) == [5, 6, 7]


def test_a_blank_in_columns_set_out_with_spaces(read):
    text = (
        "Date        Upper   Lower\n2001-01      10.0     1.0\n2001-02               2.0\n2001-03      30.0     3.0\n"
    )
    assert list(read(text, column="Lower", unit="af").values) == [1, 2, 3]
    assert list(read(text, column="Upper", unit="af", gaps="zero").values) == [10, 0, 30]


def test_totals_between_years_are_left_out(read):
    series = read("date,af\n2000-11,1\n2000-12,2\nTotal 2000,3\n2001-01,4\nMean,2.3\n")
    assert list(series.values) == [1, 2, 4] and "left out: 2, from line 4" in series.notes[0]


def test_one_stray_byte_leaves_the_rest_as_utf8(read):
    text = "date,Peña,other\n2001-01,1,2\n2001-02,3,4\n".encode() + b"\xa9 the district\n"
    assert list(read(text, column="Peña", unit="af").values) == [1, 3]
