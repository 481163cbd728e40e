"""Dates and units that a file gives in more than one way, and the hints that settle them."""

import pickle
import unicodedata
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from aquibank import scenarios
from aquibank.scenarios.readers import read_stock, read_traces
from aquibank.scenarios.readers.reading import first_values
from aquibank.sim import InputError

MONTHS = pd.date_range("2000-10", periods=24, freq="MS")
DAYS = pd.date_range("2001-01-01", "2001-04-30")


def table(heading, row, dates=MONTHS):
    """A row for each date, of which the first has the value 100 and the next 101."""
    return heading + "".join(f"\n{row(date, 100 + i)}" for i, date in enumerate(dates)) + "\n"


def water_year(date):
    return date.year + (date.month >= 10)


def water_month(date):
    return (date.month + 2) % 12 + 1


def later(date, months):
    return date + pd.DateOffset(months=months)


def refusal(read, text, **options):
    with pytest.raises(InputError) as caught:
        read(text, **options)
    return caught.value


DISAGREE = {
    "two pairs": ("yr,mo,cal year,cal month,af", lambda d, v: f"{water_year(d)},{water_month(d)},{d:%Y,%m},{v}"),
    "two dates": ("model date,real date,af", lambda d, v: f"{later(d, 3):%F},{d:%F},{v}"),
    "a date and a pair": ("date,year,month,af", lambda d, v: f"{later(d, 1):%F},{d:%Y,%m},{v}"),
    "a century apart": ("model date,real date,af", lambda d, v: f"{later(d, 1200):%F},{d:%F},{v}"),
    "a date and a year": ("date,year,af", lambda d, v: f"{d:%F},{d.year - 50},{v}"),
    "a date and a far water year": ("date,water year,af", lambda d, v: f"{d:%F},{water_year(d) - 50},{v}"),
    "a false calendar year": ("date,calendar year,af", lambda d, v: f"{d:%F},{water_year(d)},{v}"),
    "named years": ("year,hist_yr,month,af", lambda d, v: f"{d.year + 30},{d:%Y,%m},{v}"),
    "two years": ("year,calendar year,month,af", lambda d, v: f"{d.year + 30},{d:%Y,%m},{v}"),
}
AGREE = {
    "a water year beside": ("date,year,month,af", lambda d, v: f"{d:%F},{water_year(d)},{d.month},{v}"),
    "a water month beside": ("year,month,water month,af", lambda d, v: f"{d:%Y,%m},{water_month(d)},{v}"),
    "both kinds of year": ("year,calendar year,month,af", lambda d, v: f"{water_year(d)},{d:%Y,%m},{v}"),
    "a water year alone": ("date,year,af", lambda d, v: f"{d:%F},{water_year(d)},{v}"),
    "a year of two digits": ("date,read on,af", lambda d, v: f"{d:%F},{d:%m}/15/{d:%y},{v}"),
    "the date of each permit": ("date,permit,af", lambda d, v: f"{d:%F},{d.year - 9}-03-01,{v}"),
    "start and end": ("start,stop,af", lambda d, v: f"{d:%F},{later(d, 1):%F},{v}"),
    "day first": ("date,read on,af", lambda d, v: f"{d:%F},05/{d:%m/%Y},{v}"),
    "when it was edited": ("date,af,updated", lambda d, v: f"{d:%F},{v},{later(d, 2):%F}"),
    "a second table beside": ("date,af,when,stage", lambda d, v: f"{d:%F},{v},{later(d, 7):%F},1.5"),
}


@pytest.mark.parametrize("name", DISAGREE)
def test_dates_that_disagree_are_refused_and_the_hints_settle_it(read, name):
    text = table(*DISAGREE[name])
    error = refusal(read, text, column="af")
    assert "two sets of columns could be the date" in str(error)
    series = read(text, column="af", **error.hints)
    assert (series.start, series.values.tolist()) == (np.datetime64("2000-10"), list(range(100, 124)))


@pytest.mark.parametrize("name", AGREE)
def test_columns_that_tell_no_other_date_are_passed_over(read, name):
    series = read(table(*AGREE[name]), column="af")
    assert (series.start, series.values.tolist()) == (np.datetime64("2000-10"), list(range(100, 124)))


def test_a_second_column_of_months_needs_no_heading_to_be_noticed(read):
    text = table("", lambda d, v: f"{water_year(d)},{water_month(d)},{v},{d.month}")
    hints = refusal(read, text, column="column 3", unit="af").hints
    series = read(text, column="column 3", unit="af", **hints)
    assert (series.start, series.values[0]) == (np.datetime64("2000-10"), 100)


@pytest.mark.parametrize("heading", ["Sim year,Hist year", "SimYear,HistYear", "Water year,Hist WY"])
@pytest.mark.parametrize("options", [{}, {"column": "af"}])
def test_two_columns_of_years_are_rivals_under_any_heading(read, heading, options):
    text = table(f"{heading},af", lambda i, v: f"{2030 + i},{1977 + i},{v}", range(9))
    options = {"years": "calendar", "pattern": "even", **options}
    error = refusal(read, text, **options)
    assert "two sets of columns could be the date" in str(error)
    assert read(text, **options, **error.hints).start == np.datetime64("1977-01")
    assert read(text, **options, year_column=heading.split(",")[0]).start == np.datetime64("2030-01")


def test_amounts_under_a_heading_with_year_in_it_are_values(read):
    assert read(table("date,dry year", lambda d, v: f"{d:%F},{v * 19}"), unit="af").values[0] == 1900


def test_a_year_that_is_dated_by_its_first_day_may_be_named_for_its_last(read):
    text = table("date,year,af", lambda i, v: f"{1990 + i}-10-01,{1991 + i},{v}", range(9))
    assert len(read(text, years="water", pattern="even").values) == 9 * 12


@pytest.mark.parametrize("key", ["year_column", "month_column", "day_column"])
@pytest.mark.parametrize("name", [9, 100, "column 9"])
def test_a_value_does_not_name_its_column(read, key, name):
    text = table("c,b,a,af", lambda d, v: f"{d:%d,%m,%Y},{v}", DAYS)
    error = refusal(read, text, **{"year_column": "a", "month_column": "b", "day_column": "c", key: name})
    assert f"there is no column {name}. Correct `{key}`" in str(error)


def titled(title, heading="Flow"):
    return table(f"# {title}\nDate,{heading}", lambda d, v: f"{d:%F},{v}")


@pytest.mark.parametrize(
    "title",
    [
        "Inflow to storage in thousand acre-feet",
        "Storage releases (kaf)",
        "Monthly flow in kaf, Bay Area gauge",
        "Flow, in kaf; drainage area: 1000",
        "Storage in af and flow in kaf",
        "Storage in af, flow in kaf",
        "Capacity 5000 af. Deliveries in kaf",
        "Flow in kaf, from https://example.org/cfs",
    ],
)
def test_a_title_that_plainly_states_the_unit_cannot_be_overruled(read, title):
    assert read(titled(title)).values[0] == 100_000
    assert read(titled(title), **refusal(read, titled(title), unit="cfs").hints).values[0] == 100_000
    assert read(titled(title, "Flow (af)")).values[0] == 100


@pytest.mark.parametrize(
    ("title", "heading"),
    [
        ("Bay Area gauge (cfs)", "Flow"),
        ("Minimum flow in cfs", "Flow"),
        ("Inflow in cfs", "Demand"),
        ("Flow in cfs, converted to volumes", "Flow"),
    ],
)
def test_a_title_that_may_be_of_other_values_is_overruled_with_a_note(read, title, heading):
    series = read(titled(title, heading), unit="af")
    assert series.values[0] == 100
    assert "the file says cfs" in series.notes[0]


@pytest.mark.parametrize(
    "title",
    [
        "Storage in kaf",
        "Storage, in kaf",
        "Storage, kaf",
        "Storage at the lake, end of month, kaf",
        "Water supply storage in kaf",
        "Capacity of canal and pumps in cfs",
        "Diversion capacity (cfs)",
        "Inflow to storage in af, thousands",
    ],
)
def test_a_title_that_gives_these_values_no_unit(read, title):
    assert "does not state one clear unit" in str(refusal(read, titled(title)))


def test_a_title_gives_storage_its_unit(saved):
    file = saved(titled("Reservoir storage in kaf", "Value"))
    assert read_stock(file, "storage", to_unit="af").values[0] == 100_000


def test_naming_only_the_years_does_not_settle_the_months(read):
    error = refusal(read, table(*DISAGREE["two pairs"]), date_column="cal year", years="calendar")
    assert error.hints == {"month_column": "cal month"}


@pytest.mark.parametrize(
    ("heading", "row", "options"),
    [
        ("month,n,af", lambda d, v: f"{d:%Y-%m},{d.day},{v}", {}),
        ("date,day,af", lambda d, v: f"{d:%Y-%m}-01,{d.day},{v}", {}),
        ("year,month,n,af", lambda d, v: f"{d:%Y,%m},{d.day},{v}", {}),
        ("c,b,x,a,af", lambda d, v: f"{d:%d,%m},k,{d:%Y},{v}", {"year_column": "a", "month_column": "b"}),
        ("c,b,a,af", lambda d, v: f"{d:%d,%m,%Y},{v}", {"year_column": "a", "month_column": "b", "day_column": "c"}),
    ],
)
def test_a_column_that_counts_the_days_is_the_day(read, heading, row, options):
    series = read(table(heading, row, DAYS), **options)
    assert (series.step, series.values[0], len(series.values)) == ("daily", sum(range(100, 131)), 4)


@pytest.mark.parametrize("count", [28, 30, 31])
def test_as_many_traces_as_a_month_has_days_are_still_traces(saved, count):
    rows = "".join(f"{date:%Y-%m},{k},{100 + k}\n" for date in MONTHS for k in range(1, count + 1))
    assert read_traces(saved("month,n,af\n" + rows), traces="n", to_unit="af").values.shape == (24, count)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"year_column": "nil"}, "no column nil. Correct `year_column`"),
        ({"year_column": "year", "date_column": "year"}, "Keep one"),
        ({"year_column": "year", "month_column": "year"}, "two parts of the date"),
        ({"year_column": "year", "month_column": "af"}, "is not a date|no column holds|no table"),
    ],
)
def test_columns_of_the_date_that_are_named_wrongly(read, options, message):
    with pytest.raises(InputError, match=message):
        read(table("year,month,af", lambda d, v: f"{d:%Y,%m},{v}"), **options)


@pytest.mark.parametrize(
    "heading", ["DataUnits", "FIELDUNITS", "unit_cd", "Unit symbol", "Flow units", "Units of measurement"]
)
def test_a_column_of_units_counts_under_any_usual_heading(read, heading):
    text = table(f"date,value,{heading}", lambda d, v: f"{d:%F},{v},kaf")
    assert read(text).values[0] == 100_000
    assert refusal(read, text, unit="af").hints == {"unit": "kaf"}


def test_a_column_of_units_counts_with_no_heading(read):
    assert read(table("", lambda d, v: f"{d:%F},{v},kaf")).values[0] == 100_000


@pytest.mark.parametrize(
    "text",
    [
        table("date,value,snow,snow units", lambda d, v: f"{d:%F},{v},3.5,ft"),
        table("date,value,altitude units", lambda d, v: f"{d:%F},{v},ft"),
        *(
            table(f"# {fact}\ndate,value", lambda d, v: f"{d:%F},{v}")
            for fact in ("Altitude units: m", "Gauge datum: 312 ft", "Mean rainfall: 800 mm", "Mean: 12 [m3/s]")
        ),
    ],
)
def test_the_unit_of_something_else_does_not_count(read, text):
    assert "does not state one clear unit" in str(refusal(read, text, column="value"))
    series = read(text, column="value", unit="af")
    assert (series.values[0], series.notes) == (100, ())


def test_statistics_are_found_below_the_first_row(read):
    rows = "".join(f"{d.month},{d.day},{2019 if d.day == 1 else 1950},2019,{d.day}.5\n" for d in DAYS)
    assert "statistics" in str(refusal(read, "month,day,begin_yr,end_yr,cfs\n" + rows))


@pytest.mark.parametrize("spelling", ["%Y.%m", "%Y%j"])
def test_a_format_that_is_offered_reads_the_dates(read, spelling):
    text = table("date,af", lambda d, v: f"{d:{spelling}},{v}")
    series = read(text, **refusal(read, text).hints)
    assert (series.start, len(series.values)) == (np.datetime64("2000-10"), 24)


def test_no_format_is_offered_for_decimal_years(read):
    assert not refusal(read, table("date,af", lambda d, v: f"{d.year + (d.month - 0.5) / 12:.3f},{v}")).hints


def test_a_flag_on_one_row_in_hundreds_leaves_the_heading_its_unit(read):
    days = pd.date_range("2001-01-01", "2001-12-31")
    text = table("Day           Flow (cfs)    Note", lambda d, v: f"{d:%F}   {v:10}" + "      e" * (v == 300), days)
    assert "the file says cfs" in str(refusal(read, text, unit="af"))


def test_a_title_in_thousands_holds_for_a_second_table(read):
    first, second = (table(f"date,{name} (af)", lambda d, v: f"{d:%F},{v}") for name in ("North", "South"))
    assert read(f"{first}\n{second}", column="South (af)").values[0] == 100
    assert "one clear unit" in str(refusal(read, f"In thousands\n\n{first}\n{second}", column="South (af)"))


def test_hints_reach_the_caller_of_a_scenario_and_survive_pickling(saved):
    bank = {"name": "A", "capacity": 1, "max_pumping": 1, "max_recharge": 1}
    file = saved(table(*DISAGREE["two pairs"]))
    with pytest.raises(InputError) as caught:
        scenarios.Scenario(unit="af", aquifers=[bank], supply={"file": file}, demand=1)
    hints = pickle.loads(pickle.dumps(caught.value)).hints
    assert scenarios.Scenario(unit="af", aquifers=[bank], supply={"file": file, **hints}, demand=1).model().months == 24


def test_init_follows_a_hint_that_its_message_cuts_short(saved, tmp_path):
    text = table(f"date,flow `a` {'long ' * 30},other", lambda d, v: f"{d:%F},{v},{v}")
    with pytest.raises(InputError, match=r"(?s)once you say more.*several columns.*one clear unit"):
        scenarios.init(tmp_path / "s.yaml", saved(text))


def test_the_series_that_is_offered_is_one_of_water(read):
    text = table("date,value,unit", lambda d, v: f"{d:%F},7.5,ft\n{d:%F},{v},af")
    assert read(text, **refusal(read, text).hints).values[0] == 100


def test_a_title_that_opens_with_a_number_is_not_a_year(read):
    title = "1012 CLEAR CREEK AT THE OLD MILL ROAD BRIDGE NEAR MILLBROOK IN UTAH".replace(" ", ",")
    rows = "".join(f"{year}{',5' * 12}\n" for year in range(1990, 1999))
    series = read(f"{title}\n{rows}", years="calendar", unit="af")
    assert (series.start, series.values.sum()) == (np.datetime64("1990-01"), 9 * 12 * 5)


def test_an_accent_that_is_saved_apart_from_its_letter_loses_no_month(read):
    text = "Année;Janv;Fév;Mars;Avril;Mai;Juin;Juil;Août;Sept;Oct;Nov;Déc\n2001" + ";5" * 12 + "\n"
    assert read(unicodedata.normalize("NFD", text), unit="af").values.tolist() == [5] * 12


@pytest.mark.parametrize("unit", ["Feet", "FT", "Meters", "ft above MSL", "m asl", "deg F"])
def test_a_column_of_units_that_are_not_of_water_is_refused(read, unit):
    assert "not a flow" in str(refusal(read, table("date,value,unit", lambda d, v: f"{d:%F},{v},{unit}"), unit="af"))


def test_a_column_of_units_that_is_not_understood_gets_a_note(read):
    (note,) = read(table("date,value,unit", lambda d, v: f"{d:%F},{v},MWh"), unit="af").notes
    assert "gives the unit as MWh" in note


def test_a_blank_among_the_rows_shown_is_said_to_be_one():
    stamps = SimpleNamespace(line_word="line", line=[2, 3], text=lambda i: f"2000-0{i + 1}", made_of="")
    shown = first_values(stamps, np.array([1.5, np.nan]))
    assert shown.endswith("line 2: [2000-01, 1.5]\n  line 3: [2000-02, no value]")
