"""Steps, gaps, years, selections and traces."""

import calendar
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from aquibank.scenarios.readers import read_traces
from aquibank.sim import InputError

CFS_DAY = 86400 / 43560


def monthly(*values, head="date,flow_af"):
    return f"{head}\n" + "".join(f"{2001 + i // 12}-{i % 12 + 1:02d}-01,{value}\n" for i, value in enumerate(values))


def daily(first, values):
    return "date,flow\n" + "".join(f"{first + timedelta(i)},{value}\n" for i, value in enumerate(values))


@pytest.mark.parametrize(("year", "volume"), [(2020, 5752.07), (2021, 5553.72)])
def test_100_cfs_through_february(read, year, volume):
    days = daily(date(year, 2, 1), [100] * calendar.monthrange(year, 2)[1])
    for text in (days, f"month,flow\n{year}-02,100\n"):
        assert read(text, unit="cfs").values == pytest.approx([volume], abs=0.005)


@pytest.mark.parametrize("days", [(1, 1, 1), (15, 15, 15), (31, 28, 31), (16, 14, 16)])
def test_monthly_totals_keep_their_months_whatever_the_day(read, days):
    series = read("date,af\n" + "".join(f"2001-{m:02d}-{day:02d},{m}0\n" for m, day in enumerate(days, 1)))
    assert (str(series.start), series.step, list(series.values)) == ("2001-01", "monthly", [10, 20, 30])


@pytest.mark.parametrize("name", ["09380000", "51588_00060_00003", "NO"])
def test_names_are_text(read, name):
    assert read(monthly("1,5", "2,6", head=f"date,{name},other"), column=name, unit="cfs").column == name
    stacked = monthly(f"{name},1", head="date,site,af") + "2001-01-01,9380001,7\n"
    assert list(read(stacked, where={"site": name}).values) == [1]


def test_partial_months_at_the_ends_are_dropped_with_a_note(read):
    series = read(daily(date(2001, 1, 30), [1] * 35), unit="cfs")
    assert (str(series.start), list(series.values)) == ("2001-02", [pytest.approx(28 * CFS_DAY)])
    assert "at the start: 2001-01" in series.notes[0] and "at the end: 2001-03" in series.notes[1]


def test_daily_volumes_are_summed(read):
    assert read(daily(date(2001, 1, 1), range(31)), unit="af").values == pytest.approx([465])


@pytest.mark.parametrize("hole", ["", "NaN", "-999", "-9999.0", "NA", "---", "#N/A", "Ice", "-3.4028235e38"])
def test_a_hole_is_an_error_unless_gaps_fills_it(read, hole):
    text = monthly(10, hole, hole, 40)
    with pytest.raises(InputError, match=r"flow.csv: there is no value for 2 months: 2001-02 to 2001-03.*`gaps: "):
        read(text)
    filled = read(text, gaps="interpolate")
    assert (list(filled.values), [str(month) for month in filled.filled]) == ([10, 20, 30, 40], ["2001-02", "2001-03"])
    assert list(read(text, gaps="zero").values) == [10, 0, 0, 40]
    assert list(read(monthly(hole, 10, 20, hole)).values) == [10, 20]


def test_an_absent_day_is_a_hole(read):
    text = daily(date(2001, 1, 1), range(31)).replace("2001-01-17,16\n", "")
    with pytest.raises(InputError, match="1 day: 2001-01-17"):
        read(text, unit="af")
    assert read(text, unit="af", gaps="interpolate").values == pytest.approx([465])


def test_climatology_takes_the_mean_of_the_same_month(read):
    values = [*range(12), 12, "", *range(14, 36)]
    assert read(monthly(*values), gaps="climatology").values[13] == (1 + 25) / 2


def test_missing_adds_codes_or_says_that_there_are_none(read):
    assert list(read(monthly(1, "dry", 77, 4), missing=["dry", 77], gaps="zero").values) == [1, 0, 0, 4]
    assert list(read(monthly(1, -999, 4), missing=[]).values) == [1, -999, 4]


def test_negative_natural_flows_are_kept(read):
    series = read(monthly(10, -3.5, -120, -99))
    assert list(series.values) == [10, -3.5, -120, -99] and "Negative" in series.notes[0]


def test_readings_within_a_day_are_weighted_by_time(read):
    hours = [(0, 10), (1, 10), (2, 10), (6, 10), (12, 10), (18, 50)]
    text = "".join(f"2001-02-{day:02d} {hour:02d}:00,{q}\n" for day in range(1, 29) for hour, q in hours)
    series = read(text, unit="cfs")
    assert (series.step, list(series.values)) == ("sub-daily", [pytest.approx(28 * 20 * CFS_DAY)])


def test_hourly_volumes_are_summed_and_an_absent_hour_is_a_hole(read):
    times = [datetime(2001, 2, 1) + timedelta(hours=i) for i in range(28 * 24)]
    text = "date,time,af\n" + "".join(f"{time:%Y-%m-%d,%H:%M},2\n" for time in times)
    assert list(read(text).values) == [28 * 48]
    with pytest.raises(InputError, match="2001-02-10"):
        read(text.replace("2001-02-10,05:00,2\n", ""))


def test_the_hour_that_repeats_when_clocks_go_back(read):
    times = [datetime(2021, 11, 1) + timedelta(hours=i) for i in range(30 * 24)] + [datetime(2021, 11, 7, 1)]
    assert read("".join(f"{time},3\n" for time in sorted(times)), unit="cfs").values == pytest.approx([90 * CFS_DAY])


@pytest.mark.parametrize(
    ("head", "options", "start"),
    [
        ("Water Year", {}, "2000-10"),
        ("WY", {"year_start": 7}, "2000-07"),
        ("Water Year", {"year_start": 1}, "2001-01"),
        ("Calendar year", {}, "2001-01"),
        ("year", {"years": "water-starting"}, "2001-10"),
    ],
)
def test_annual_values_follow_the_pattern_from_january(read, head, options, start):
    series = read(f"{head},af\n2001,78\n2002,156\n", pattern=range(1, 13), **options)
    months = [(int(start[5:]) - 1 + i) % 12 + 1 for i in range(12)]
    assert str(series.start) == start
    assert series.values == pytest.approx(months + [2 * month for month in months])


def test_an_annual_mean_rate_counts_the_leap_day(read):
    series = read("WY,cfs\n2000,1\n2001,1\n", pattern={"may": 1})
    assert series.values[[7, 19]] == pytest.approx([366 * CFS_DAY, 365 * CFS_DAY])


def test_a_pair_of_years_is_not_a_month(read):
    series = read("year,af\n2000-01,12\n2001-02,24\n", pattern="even")
    assert (str(series.start), list(series.values)) == ("2000-10", [1] * 12 + [2] * 12)


def test_rows_by_water_year_and_month(read):
    series = read("WY,month,af\n" + "".join(f"{2001 + i // 12},{(i + 9) % 12 + 1},{i}\n" for i in range(24)))
    assert (str(series.start), list(series.values)) == ("2000-10", list(range(24)))


def test_months_down_and_years_across(read):
    rows = "".join(f"{calendar.month_name[m]},{m},{m + 12}\n" for m in range(1, 13))
    assert list(read("Month,2001,2002\n" + rows, unit="af").values) == list(range(1, 25))


def test_two_digit_years_run_on_through_the_century(read):
    series = read("Nov-99,1\nDec-99,2\nJan-00,3\n", unit="af", first_year=1999)
    assert (str(series.start), list(series.values)) == ("1999-11", [1, 2, 3])


@pytest.mark.parametrize(
    ("cells", "date_format"),
    [(("01/01/2001", "01/02/2001"), "%d/%m/%Y"), (("36892", "36923"), "excel"), (("2001.01", "2001.02"), "%Y.%m")],
)
def test_date_format(read, cells, date_format):
    series = read("date,af\n{},1\n{},2\n".format(*cells), date_format=date_format)
    assert (str(series.start), list(series.values)) == ("2001-01", [1, 2])


def test_percentages_are_shares_of_a_contract(read):
    assert read(monthly("50%", "100%", head="date,share"), of="120 af/year").values == pytest.approx([5, 10])


STACKED = "date,river,af\n2001-01,A,1\n2001-02,A,2\n2001-03,A,3\n2001-01,B,10\n2001-02,B,20\n2001-03,B,30\n"


def test_selected_series_are_checked_apart_and_then_summed(read):
    both = {"river": ["a", "B"]}
    assert list(read(STACKED, where=both).values) == [11, 22, 33]
    with pytest.raises(InputError, match="B: there is no value for 1 month: 2001-02"):
        read(STACKED.replace("2001-02,B,20\n", ""), where=both)
    shorter = read(STACKED.replace("2001-03,B,30\n", ""), where=both)
    assert list(shorter.values) == [11, 22] and "every series covers" in shorter.notes[0]


@pytest.mark.parametrize(
    ("text", "traces"),
    [
        (STACKED, "river"),
        (monthly("1,10,5.5", "2,20,11", "3,30,16.5", head="date,A,B,Mean"), "all"),
        (monthly("10,0,1", "20,0,2", "30,0,3", head="date,B,C,A"), ["A", "B"]),
    ],
)
def test_traces(saved, text, traces):
    series = read_traces(saved(text), traces=traces, to_unit="af", unit="af")
    assert (series.names, series.values.tolist()) == (("A", "B"), [[1, 10], [2, 20], [3, 30]])


def test_31_numbered_traces_are_not_days(saved):
    text = "year,month," + ",".join(map(str, range(1, 32))) + "\n2001,1" + ",5" * 31 + "\n2001,2" + ",6" * 31
    assert read_traces(saved(text), traces="all", to_unit="af", unit="af").values.tolist() == [[5] * 31, [6] * 31]


def test_a_table_pasted_beside_another(read):
    series = read(
        "date,a,date,b\n2001-01,1,1990-05,7\n2001-02,2,1990-06,8\n", column="b", unit="af", date_column="column 3"
    )
    assert (str(series.start), list(series.values)) == ("1990-05", [7, 8])


@pytest.mark.parametrize("first", [1, 762])
def test_ten_thousand_years(read, first):
    series = read("Calendar year,af\n" + "".join(f"{first + i},{i}\n" for i in range(10_000)), pattern="even")
    assert series.start == np.datetime64(f"{first:04d}-01")
    assert np.allclose(series.values.reshape(-1, 12).sum(axis=1), np.arange(10_000))


def test_the_third_of_numbered_members_is_not_in_cubic_metres(saved):
    series = read_traces(saved("month,m1,m2,m3\n2031-04,1,2,3\n2031-05,4,5,6\n"), traces="all", to_unit="af", unit="af")
    assert series.values.tolist() == [[1, 2, 3], [4, 5, 6]]
