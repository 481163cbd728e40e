"""An indicator's file: plain numbers, which are averaged and never converted."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from aquibank.scenarios.readers import read_numbers, read_series
from aquibank.sim import InputError

MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
# Six years of an index, of which the second and third are below zero throughout.
INDEX = (np.random.default_rng(1).uniform(-1.5, 1.5, (6, 12)) + np.array([[1], [-3], [-4], [0], [3], [-1]])).round(2)


@pytest.fixture
def numbers(saved):
    return lambda content, **options: read_numbers(saved(content), **options)


def dated(values, heading="PDSI", step="MS"):
    times = pd.date_range("2001-01-01", periods=len(values), freq=step)
    return f"date,{heading}\n" + "".join(f"{time},{value}\n" for time, value in zip(times, values, strict=True))


def by_year(rows, heading=f"Year,{MONTHS}"):
    return f"{heading}\n" + "".join(f"{2001 + i},{','.join(f'{x:.2f}' for x in row)}\n" for i, row in enumerate(rows))


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as raised:
        read(*arguments, **options)
    message = str(raised.value).rpartition("flow.csv")[2]
    assert not re.search("flow|volume|amounts? of water|`unit|`pattern", message)
    return message


def test_a_monthly_value_stands_though_whole_years_are_negative(numbers):
    series = numbers(dated(INDEX.ravel()))
    assert series.values.tolist() == INDEX.ravel().tolist()
    assert (str(series.start), series.step, series.unit, series.notes) == ("2001-01", "monthly", "", ())


@pytest.mark.parametrize(("step", "count"), [("D", 90), ("6h", 360)])
@pytest.mark.parametrize("heading", ["Level (ft)", "Storage (af)"])
def test_shorter_steps_give_the_months_mean(numbers, step, count, heading):
    values = np.random.default_rng(2).normal(210, 5, count).round(2)
    means = pd.Series(values, pd.date_range("2001-01-01", periods=count, freq=step)).resample("MS").mean()
    assert numbers(dated(values, heading, step)).values == pytest.approx(means.to_numpy(), rel=1e-11)


def test_steady_days_give_exactly_their_value(numbers):
    assert numbers(dated([-2.1] * 90, step="D")).values.tolist() == [-2.1] * 3


@pytest.mark.parametrize(("years", "start"), [("calendar", "2001-01"), ("water", "2000-10")])
def test_a_years_value_holds_in_all_its_months(numbers, years, start):
    text = "year,index\n2001,-2.5\n2002,-0.5\n2003,4\n"
    series = numbers(text, years=years)
    assert (str(series.start), series.values.tolist()) == (start, [-2.5] * 12 + [-0.5] * 12 + [4] * 12)
    assert "`years: calendar`" in refusal(numbers, text)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Depth to water (ft)", "ft"),
        ("level_m", "m"),
        ("Elevation in feet", "feet"),
        ("Snowpack (% of normal)", "percent"),
        ("Peak SWE (in)", "in"),
        ("Temperature anomaly", ""),
        ("Well at 300 ft", ""),
        ("SPI (12 months)", ""),
    ],
)
def test_the_unit_is_what_the_file_states(numbers, heading, unit):
    series = numbers(dated([12.5, 80, 41], heading))
    assert (series.values.tolist(), series.unit, series.notes) == ([12.5, 80, 41], unit, ())


def test_a_usgs_parameter_gives_its_unit(numbers):
    text = "# 72019 Depth to water level, feet below land surface\n" + dated([20.5, 21], "1234_72019_00003")
    assert numbers(text).unit == "feet"


@pytest.mark.parametrize(("heading", "unit"), [("Flow (cfs)", "cfs"), ("Storage (af)", "af"), ("1_00060_00003", "cfs")])
def test_a_unit_of_water_converts_nothing_and_gets_a_note(numbers, heading, unit):
    series = numbers(dated([100, 200, 300], heading))
    assert (series.values.tolist(), series.unit) == ([100, 200, 300], unit)
    assert [note for note in series.notes if unit in note and "bring no water" in note]


@pytest.mark.parametrize("code", [-99, -99.9, -99.99, -999, -999.9, -9999])
def test_a_known_code_is_a_hole(numbers, code):
    text = dated([-1, code, -3])
    assert "no value for 1 month: 2001-02" in refusal(numbers, text)
    assert numbers(text, gaps="interpolate").values.tolist() == [-1, -2, -3]
    assert numbers(text, gaps="zero").values.tolist() == [-1, 0, -3]
    kept = numbers(text, missing=[])
    assert kept.values[1] == code
    assert "kept as real" in kept.notes[0]


@pytest.mark.parametrize("code", [-9, -9.9, -9.99, 9.99, 99, 99.9, 99.99, 999, 9999, -777, -88.88, -500])
def test_a_number_that_looks_like_a_code_is_refused(numbers, code):
    values = INDEX.ravel().copy()
    values[20] = code
    assert f"`missing: {code}`" in refusal(numbers, dated(values))
    assert numbers(dated(values), missing=code, gaps="zero").values[20] == 0
    assert numbers(dated(values), missing=[]).values[20] == code


@pytest.mark.parametrize(("others", "code"), [(range(3600, 3630), 0), (range(40, 160, 5), -1)])
def test_a_round_number_far_from_the_rest_is_refused(numbers, others, code):
    assert f"`missing: {code}`" in refusal(numbers, dated([code, *others, code]))


@pytest.mark.parametrize("values", [[-1, 0, 1, -1, 0, 1], [60, 77, 88, 99, 99, 45], [990, 999, 1004], [0, 0, 0, 4]])
def test_ordinary_numbers_are_not_taken_for_codes(numbers, values):
    assert numbers(dated(values)).values.tolist() == values


def test_a_code_among_levels_as_low_is_left_to_the_user(numbers):
    text = dated([-120, -99.99, -110, -9999, -100])
    assert "`missing: -99.99` if it means that there is no value, or `missing: [-9999]`" in refusal(numbers, text)
    assert numbers(text, missing=-99.99, gaps="interpolate").values.tolist() == [-120, -115, -110, -105, -100]
    assert numbers(text, missing=[-9999], gaps="interpolate").values.tolist() == [-120, -99.99, -110, -105, -100]


@pytest.mark.parametrize("name", ["Annual", "Mean", "Total", "", None])
@pytest.mark.parametrize("summary", [np.mean, np.sum])
@pytest.mark.parametrize("shift", [0, -20, 20])
def test_a_years_mean_or_total_is_not_a_month(numbers, name, summary, shift):
    rows = [[*row, summary(row)] for row in INDEX + shift]
    series = numbers(by_year(rows, "" if name is None else f"Year,{MONTHS},{name}"), years="calendar")
    assert series.values == pytest.approx(INDEX.ravel() + shift)
    assert series.notes == ()


def test_a_maximum_is_not_held_to_be_a_total(numbers):
    rows = INDEX.round()
    assert numbers(by_year([[*row, row.max()] for row in rows], f"Year,{MONTHS},Max")).values == pytest.approx(
        rows.ravel()
    )


def test_a_row_that_differs_from_its_total_or_mean_is_named(numbers):
    mistyped = INDEX.copy()
    mistyped[2, 0] *= -1
    text = by_year(np.column_stack([mistyped, INDEX.sum(axis=1)]), f"Year,{MONTHS},Total")
    assert "line 4: the values add up to" in refusal(numbers, text)
    text = by_year(np.column_stack([mistyped, INDEX.mean(axis=1)]), f"Year,{MONTHS},Mean")
    assert "line 4" in numbers(text).notes[0]


def test_a_year_in_progress_ends_the_record(numbers):
    rows = np.column_stack([INDEX, INDEX.mean(axis=1)])
    rows[-1, 5:] = -99.99
    assert numbers(by_year(rows, f"Year,{MONTHS},Annual")).values.tolist() == INDEX.ravel()[:65].tolist()


def test_a_first_line_with_the_span_of_years_is_not_a_row(numbers):
    rows = "".join(f" {2001 + i}{''.join(f'{x:8.2f}' for x in row)}\n" for i, row in enumerate(INDEX))
    series = numbers(f" 2001    2006\n{rows}  -99.99\n  An index\n", years="calendar")
    assert (str(series.start), series.values.tolist()) == ("2001-01", INDEX.ravel().tolist())


@pytest.mark.parametrize("values", [[0.5, "(1.5)", 2], ["1.5-", "2.5-", "3.5-"]])
def test_a_ledgers_negative_is_not_offered_as_a_missing_value(numbers, values):
    assert "those like it as -1.5" in refusal(numbers, dated(values))


def test_a_code_within_the_range_is_told_by_how_often_it_comes(numbers):
    assert "`missing: 99.99`" in refusal(numbers, dated([*range(40, 160, 5), 99.99, 99.99, 99.99, 80.5]))


def test_series_are_never_summed(numbers):
    text = "site,date,spi\nA,2001-01,-1\nA,2001-02,-2\nB,2001-01,3\nB,2001-02,4\n"
    assert numbers(text, where={"site": "B"}).values.tolist() == [3, 4]
    assert "`where` selects 2 series (A, B)" in refusal(numbers, text, where={"site": ["A", "B"]})
    both = numbers(text, traces="site")
    assert (both.names, both.values.tolist()) == (("A", "B"), [[-1, 3], [-2, 4]])


def test_a_column_headed_index_is_not_passed_over(numbers):
    assert "`column: Index`" in refusal(numbers, dated(["5,-1.5", "7,0.3"], "Runoff,Index"))
    assert numbers("index,date,spi\n0,2001-01,-1.5\n1,2001-02,0.3\n").values.tolist() == [-1.5, 0.3]


def test_netcdf(tmp_path):
    level = xr.Variable(("time", "well"), [[-3.0, 1], [-4, 2]], {"units": "m", "cell_methods": "time: maximum"})
    times = pd.date_range("2001-01-01", periods=2, freq="MS")
    xr.Dataset({"level": level}, {"time": times, "well": ["a", "b"]}).to_netcdf(tmp_path / "wells.nc")
    read = partial(read_numbers, tmp_path / "wells.nc")
    series = read(traces="well", where={"well": ["a", "b"]})
    assert (series.values.tolist(), series.unit) == ([[-3, 1], [-4, 2]], "m")
    assert "selects 2 series" in refusal(read, where={"well": ["a", "b"]})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (dated(["dry", "wet"], "state,code").replace("dry", "dry,1").replace("wet", "wet,2"), "no column holds"),
        ("begin_yr,end_yr,month,mean\n1950,1951,1,4\n1950,2000,2,5\n", "statistics"),
    ],
)
def test_refusals_do_not_speak_of_water(numbers, text, cause):
    assert cause in refusal(numbers, text)


@pytest.mark.parametrize("option", [{"unit": "af"}, {"of": "1 af/year"}, {"pattern": "even"}, {"each_day": True}])
def test_options_for_water_are_refused(numbers, option):
    with pytest.raises(InputError, match=f"Remove `{next(iter(option))}`"):
        numbers(dated([1, 2]), **option)


def test_the_same_level_is_still_no_volume(saved):
    with pytest.raises(InputError, match="not a flow or a volume"):
        read_series(saved(dated([1, 2], "Level (ft)")), to_unit="af", unit="af")
