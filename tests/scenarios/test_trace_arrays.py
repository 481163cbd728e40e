"""Traces held in memory give what the same traces in a file give."""

import hashlib
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from aquibank import scenarios, studies
from aquibank.sim import InputError

VALUES = np.random.default_rng(0).uniform(1, 20, (36, 5)).round(3)
DATES = pd.date_range("2000-10-01", periods=36, freq="MS", name="date")
TABLE = pd.DataFrame(VALUES, DATES, list("abcde"))
PLACES = ["supply", "demand", "sources.River.supply", "aquifers.A.natural_recharge"]


def futures(scenario):
    traces = scenario.model().traces(0, range(7))
    return np.hstack([traces.supply, traces.demand, *traces.shares.values(), *traces.of("natural_recharge").values()])


def assert_same(one, other):
    assert (one.ensemble, one.model().start) == (other.ensemble, other.model().start)
    np.testing.assert_allclose(futures(one), futures(other), rtol=1e-13)
    np.testing.assert_allclose(one.model().normal_supply, other.model().normal_supply, rtol=1e-13)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    "keys",
    [
        {"unit": "af"},
        {"unit": "cfs", "above": "2 cfs", "scale": 0.5, "growth": 0.1},
        {"unit": "kaf/year", "start": "2001-02"},
        {"unit": "percent", "of": "3 cfs"},
    ],
)
def test_a_table_gives_what_its_file_gives(make, saved, place, keys):
    base = make(supply=None, sources=[{"name": "River", "supply": 9}]) if "River" in place else make()
    span = {"start": None, "months": None}
    file = {"file": saved(TABLE.to_csv(), "traces.csv"), "traces": "all"}
    in_memory = base.replace(span | {place: {"values": TABLE} | keys})
    assert in_memory.ensemble.realizations == 5
    assert_same(in_memory, base.replace(span | {place: file | keys}))


@pytest.mark.parametrize("unit", ["af", "cfs", "af/month", "kaf/year"])
def test_a_row_may_be_a_year(make, saved, unit):
    keys = {"unit": unit, "years": "water", "pattern": list(range(1, 13))}
    file = saved(pd.DataFrame(VALUES, pd.RangeIndex(2001, 2037, name="year"), list("abcde")).to_csv(), "years.csv")
    in_memory = make(months=60, supply={"values": VALUES, "start": "2000-10"} | keys)
    assert_same(in_memory, make(months=60, supply={"file": file, "traces": "all"} | keys))


@pytest.mark.parametrize(
    "given",
    [
        VALUES,
        np.asfortranarray(VALUES),
        TABLE,
        TABLE.to_period("M"),
        TABLE.astype("Float64"),
        TABLE.reset_index(drop=True),
        xr.DataArray(TABLE),
        {"values": VALUES, "unit": "af", "start": "2000-10"},
    ],
)
def test_every_form_runs_as_the_file_does(make, saved, given):
    file = {"file": saved(TABLE.to_csv(), "traces.csv"), "traces": "all", "unit": "af"}
    scenario = pickle.loads(pickle.dumps(make(supply=given)))
    np.testing.assert_array_equal(futures(scenario), futures(make(supply=file)))
    np.testing.assert_array_equal(studies.run(scenario).total_shortage, studies.run(make(supply=file)).total_shortage)
    assert scenarios.check(scenario)["supply"]["record"]["traces"] == 5


def test_the_traces_are_copied_once_and_shared_by_the_variants(make):
    given = np.ones((600, 1000))  # more values than a scenario's text may hold
    scenario = make(supply=given)
    given[:] = 2
    scaled, swapped = scenario.replace({"supply.scale": 3}), scenario.replace({"supply.values": given})
    assert [one.model().traces(0, range(1)).supply[0, 0] for one in (scenario, scaled, swapped)] == [1, 3, 2]
    assert np.shares_memory(*(one.model().hydrology.supplies[0].source.values for one in (scenario, scaled)))


def test_a_result_names_its_traces_and_does_not_pretend_to_hold_them(make):
    text = studies.run(make(supply=VALUES)).attrs["scenario"]
    assert f"5 traces of 36 values, SHA-256 {hashlib.sha256(VALUES.tobytes()).hexdigest()}" in text
    with pytest.raises(InputError, match=r"line \d+: supply.values: these traces were held in memory"):
        scenarios.load(text)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"supply": np.where(VALUES[3, 2] == VALUES, np.nan, VALUES)}, "supply: nan is no .* row 3 of column 2"),
        ({"supply": np.ma.masked_equal(VALUES, VALUES[3, 2])}, "row 3 of column 2"),
        ({"demand": TABLE.replace(VALUES[3, 2], np.inf)}, "demand: inf is no .* 2001-01 of column c"),
        ({"supply": np.ones((24, 2, 2))}, "has 3 dimensions"),
        ({"supply": xr.DataArray(np.ones((24, 2, 2)))}, "has 3 dimensions"),
        ({"supply": np.ones((24, 0))}, "no values"),
        ({"supply": VALUES.astype(str)}, "no array of numbers"),
        ({"supply": VALUES.T}, "has 5 rows.* 36 columns are read as traces. Transpose it"),
        ({"supply": TABLE.T}, "the columns are dates"),
        ({"supply": TABLE.drop(DATES[4])}, "2001-01 is followed by 2001-03"),
        ({"supply": TABLE.reset_index(drop=True).drop(4)}, "3 is followed by 5"),
        ({"supply": TABLE.reset_index()}, "column date is no trace"),
        ({"supply": TABLE.assign(Year=DATES.year)}, "column Year is no trace"),
        ({"supply": TABLE[2:]}, "runs from 2000-12 to 2003-09"),
        ({"supply": {"values": TABLE, "start": "1999-01"}}, "supply.start: the traces run from 2000-10"),
        ({"supply": {"values": TABLE, "years": "water"}}, "dated month by month"),
        ({"supply": VALUES, "demand": VALUES[:, :3]}, "demand: one of supply and demand has 3 traces"),
        ({"supply": VALUES, "ensemble": {"hydrology": "bootstrap"}}, "given as traces"),
        ({"history": VALUES}, "history: .* takes no traces"),
        ({"bank": {"max_pumping": TABLE}}, "max_pumping: .* takes no traces"),
    ],
)
def test_what_cannot_be_traces_is_refused(make, keys, message):
    with pytest.raises(InputError, match=message):
        make(**keys)


def test_a_transposed_array_that_covers_the_run_is_doubted(make):
    assert any("If each row is a trace, transpose it" in note for note in make(supply=np.ones((50, 24))).model().notes)
    assert not make(supply=np.ones((24, 24))).model().notes


def test_an_index_of_years_is_not_read_as_months_and_one_of_written_months_is_read():
    source = scenarios.load("paper-example-1").replace({"months": 3, "start": "2030-10"})
    with pytest.raises(InputError, match="the index looks like years"):
        source.replace({"supply": pd.DataFrame(np.ones((36, 2)), index=range(1990, 2026))})
    dated = pd.DataFrame(np.arange(8.0).reshape(4, 2), index=["2030-09", "2030-10", "2030-11", "2030-12"])
    assert source.replace({"supply": dated}).model().traces(0, range(2)).supply[0].tolist() == [2, 3]
