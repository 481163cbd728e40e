"""Headings that would give a wrong number if only part of them were understood, and dates under no heading."""

from datetime import date, timedelta

import numpy as np
import pytest
from aquibank.sim import InputError

DAYS = [date(2000, 12, 1) + timedelta(i) for i in range(90)]
DAY_TOTALS = [496.0 + 15.5, 496.0 + 15.5, 406.0 + 14]  # of the day's number plus a half


def under(heading, title=""):
    return f"{title}Date,{heading}\n2001-01,10\n2001-02,20\n2001-03,30\n"


@pytest.mark.parametrize(
    "heading",
    ["Q_m3_h", "Q_af_y", "Q (m3 seg)", "q (l/s km2)", "V (milj. m3)", "V thous. af", "V (万 m3)", "V_G_m3", "V (Tm3)"],
)
def test_part_of_a_unit_is_not_taken_for_the_whole(read, heading):
    with pytest.raises(InputError, match="Add `unit`"):
        read(under(heading, "Gauge rated in cfs\n\n"))
    assert read(under(heading), unit="kaf").values == pytest.approx([1e4, 2e4, 3e4])


@pytest.mark.parametrize("heading", ["V (in af)", "V (total af)", "Diversion to storage (af)", "Storage release (af)"])
def test_harmless_words_beside_a_unit(read, heading):
    series = read(under(heading))
    assert list(series.values) == [10, 20, 30] and len(series.notes) == 1


@pytest.mark.parametrize(
    "heading", ["Clear Lake Storage (af)", "YTD use (af)", "Accumulated (af)", "Valeur (en m)", "Flow anomaly"]
)
def test_levels_and_running_totals_are_refused(read, heading):
    with pytest.raises(InputError, match="Use a column"):
        read(under(heading), unit="af")


@pytest.mark.parametrize("heading", ["Pikes Peak Creek", "Max flow"])
def test_peaks_are_pointed_out(read, heading):
    assert any("peaks or lows" in note for note in read(under(heading), unit="cfs").notes)


def test_headings_in_two_languages(read):
    text = "Date,Parameter/Paramètre,Value/Valeur\n2001-01,{0},10\n2001-02,{0},20\n"
    assert list(read(text.format(47), unit="af").values) == [10, 20]
    with pytest.raises(InputError, match="not a flow"):
        read(text.format("water level"), unit="af")


def test_a_period_is_dated_by_its_start(read):
    text = "End,Start,af\n2001-02-01,2001-01-01,1\n2001-03-01,2001-02-01,2\n2001-04-01,2001-03-01,3\n"
    assert read(text).start == np.datetime64("2001-01")


@pytest.mark.parametrize(
    "line", ["{d.day} {d.month} {d.year} {q}", "{d.month},{d.day},{d.year},{q}", "A;B;C;{d:%Y;%m;%d};{q}"]
)
def test_days_counted_in_columns_with_no_heading(read, line):
    series = read("".join(line.format(d=d, q=d.day + 0.5) + "\n" for d in DAYS), unit="af")
    assert series.start == np.datetime64("2000-12") and list(series.values) == DAY_TOTALS


def test_the_column_offered_first_is_one_that_varies(read):
    with pytest.raises(InputError, match="Add `column: column 5`"):
        read("".join(f"8014,{d.day},{d.month},{d.year},{d.day}.5\n" for d in DAYS))


def test_a_flag_that_few_rows_have(read):
    days = [*DAYS, *(DAYS[-1] + timedelta(i) for i in range(1, 31))]
    text = "".join(f"{d}   {d.day + 0.5:5}{'    R' * (d == DAYS[40])}\n" for d in days)
    assert list(read(text, unit="af").values) == DAY_TOTALS


def test_months_of_the_water_year(read):
    rows = "".join(f"{2001 + i // 12},{i % 12 + 1},{i}\n" for i in range(24))
    series = read("Water Year,Water Month,af\n" + rows)
    assert series.start == np.datetime64("2000-10") and list(series.values) == list(range(24))
    assert any("read as January's" in note for note in read("WY,Month,af\n" + rows, years="water").notes)
    with pytest.raises(InputError, match="may count from January"):
        read("Water Year,Water Month,af\n2001,10,1\n2001,11,2\n2001,12,3\n")


def test_headings_in_camel_case(read):
    months = ["oct", "nov", "dec", "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep"]
    text = "waterYear," + ",".join(f"{m}Vol" for m in months) + "\n2001," + ",".join(map(str, range(12))) + "\n"
    assert list(read(text, unit="af").values) == list(range(12))
    assert read("calYear,calMonNum,af\n2001,3,1\n2001,4,2\n").start == np.datetime64("2001-03")


def test_days_beside_months_are_not_years(read):
    head = "Day,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\n"
    lengths = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    rows = [f"{day}," + ",".join("2" if day <= n else "" for n in lengths) + "\n" for day in range(1, 32)]
    with pytest.raises(InputError, match="no column of years"):
        read(head + "".join(rows), unit="af", gaps="interpolate")
    mended = read("year," + head + "".join("2001," + row for row in rows), unit="af")
    assert list(mended.values) == [2 * n for n in lengths]


def test_a_last_row_whose_numbers_ran_together_is_pointed_out(read):
    text = "".join(f"{year}" + "    5" * 12 + "\n" for year in range(2001, 2005)) + "2005" + "-12345" * 2 + "12345" * 10
    assert any("left out: 1, from line 5" in note for note in read(text + "\n", unit="af", years="calendar").notes)


def test_an_average_day_is_not_a_months_total(read):
    with pytest.raises(InputError, match="Add `unit`"):
        read(under("Avg Day (MG)"))
    assert read(under("Avg Day (MG)"), "MG", unit="mgd").values == pytest.approx([310, 560, 930])


def test_repeated_years_are_not_called_annual(read):
    with pytest.raises(InputError, match="2001 is repeated"):
        read("Year,af\n2001,1\n2001,2\n2002,3\n")


@pytest.mark.parametrize(("heading", "m3"), [("V (Gm3)", 1e9), ("V_Gm3", 1e9), ("V [kft³]", 1000 * 0.3048**3)])
def test_a_prefix_is_not_cubed(read, heading, m3):
    assert read(under(heading), "m3").values[0] == pytest.approx(10 * m3)
