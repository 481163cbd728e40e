"""Supply, demand and droughts, against cases worked by hand."""

import numpy as np
import pytest
from aquibank.sim import InputError
from hypothesis import given
from hypothesis import strategies as st

YEARS = [5, 9, 1, 2, 8, 1.5, 7]  # each month's supply in water years 2001 to 2007
RECORD = {"values": np.repeat(YEARS, 12), "start": "2000-10"}


def traces(scenario, count=1):
    return [np.squeeze(trace) for trace in scenario.model().hydrology.traces(1, range(count))[:2]]


def test_a_series_is_converted_then_reduced_scaled_and_clipped(make):
    supply = {"values": [0.001, 0.006, 0.01, 0.1], "unit": "kaf", "above": 5, "scale": 2, "min": 1, "max": 60}
    assert traces(make(supply=supply, months=None))[0] == pytest.approx([1, 2, 10, 60])


def test_the_run_defaults_to_the_record_or_the_part_that_is_kept(make, saved):
    file = saved("month,flow\n" + "".join(f"1990-{month:02d},{month}\n" for month in range(3, 10)), "flow.csv")
    supply = {"file": file, "unit": "af"}
    assert traces(make(supply=supply, start=None, months=None))[0].tolist() == [3, 4, 5, 6, 7, 8, 9]
    assert traces(make(supply=supply, start="1990-08", months=None))[0].tolist() == [8, 9]
    part = supply | {"start": "1990-04", "end": "1990-05"}
    assert traces(make(supply=part, start=None, months=None))[0].tolist() == [4, 5]
    with pytest.raises(InputError, match="runs from 1990-03 to 1990-09, and the run from 1990-03 to 1991-02"):
        make(supply=supply, start=None, months=12)


def test_demand_has_a_pattern_growth_and_a_ceiling(make):
    demand = {"value": "240 af/year", "pattern": [3] * 6 + [1] * 6, "growth": "10%", "max": 35}
    found = traces(make(demand=demand, start="2001-01", months=36))[1]
    assert found == pytest.approx(np.repeat([30, 10, 33, 11, 35, 12.1], 6))


def test_a_pattern_may_leave_some_months_empty_but_not_all(make):
    demand = {"value": "120 af/year", "pattern": [0] * 4 + [1] * 4 + [0] * 4}
    assert traces(make(demand=demand, start="2001-01", months=12))[1] == pytest.approx(np.repeat([0, 30, 0], 4))
    with pytest.raises(InputError, match="every share is zero"):
        make(demand=demand | {"pattern": [0] * 12})


def test_phases_follow_one_another_by_length_or_date(make):
    phases = [{"value": 1, "months": 2}, {"value": 2}, {"value": 3, "start": "2001-01", "months": 2}]
    assert traces(make(demand=phases, months=None))[1].tolist() == [1, 1, 2, 3, 3]


def test_demand_rises_while_the_last_twelve_months_are_dry(make):
    demand = {"value": 8, "dry_years": {"below": 0.8, "rise": 0.25}}
    found = traces(make(demand=demand, months=36, drought={"depth": 1, "start": 12, "months": 4}))[1]
    # Three dry months of twelve leave 75 %: from the third until the second has left the twelve.
    assert found.tolist() == [8] * 14 + [10] * 11 + [8] * 11


def test_a_cut_has_its_depth_start_and_length_and_may_come_again(make):
    drought = {"depth": "40%", "start": "2000-12", "months": 2, "times": 2, "months_between": 1}
    supply = traces(make(supply={"value": 50, "max": 10}, drought=drought, months=10))[0]
    assert supply.tolist() == [10, 10, 6, 6, 10, 6, 6, 10, 10, 10]


def test_a_drying_trend_compounds(make):
    assert traces(make(supply={"value": 100, "growth": "-10%"}, months=25))[0][::12] == pytest.approx([100, 90, 81])


@pytest.mark.parametrize(
    ("drought", "years"),
    [
        ({"driest_years": 2}, [1, 2]),
        ({"driest_years": 2, "months": 60}, [1, 2, 1, 2, 1]),
        ({"driest_years": 1, "times": 3}, [1, 1, 1]),
        ({"driest_years": 2, "depth": 0.5}, [0.5, 1]),
        ({"replay_years": [2006, 2003, 2003]}, [1.5, 1, 1]),
    ],
)
def test_years_of_the_record_are_replayed_from_today(make, drought, years):
    scenario = make(supply=RECORD, drought=drought, start="2030-10", months=None)
    assert traces(scenario)[0].tolist() == np.repeat(years, 12).tolist()


@given(st.integers(0, 11), st.integers(0, 14), st.sampled_from([{"driest_years": 2}, {"replay_years": [2003]}]))
def test_a_replay_keeps_the_seasons(make, start, between, years):
    record = {"values": np.tile(np.arange(12), 7) + 100 * np.repeat([5, 9, 1, 2, 8, 3, 7], 12), "start": "2000-10"}
    drought = years | {"start": start, "months": 17, "times": 3, "months_between": between}
    supply = traces(make(supply=record, drought=drought, months=84))[0]
    assert (supply % 100 == np.arange(84) % 12).all()


@given(st.lists(st.integers(0, 99), min_size=48, max_size=90), st.integers(1, 3), st.integers(0, 11))
def test_the_driest_years_are_those_that_brute_force_finds(make, values, years, month):
    scenario = make(
        supply={"values": values, "start": "1990-01"},
        drought={"driest_years": years},
        start=f"2030-{month + 1:02d}",
        months=None,
    )
    sums = [sum(values[first : first + 12 * years]) for first in range(month, len(values) - 12 * years + 1, 12)]
    assert traces(scenario)[0].sum() == min(sums)


def test_a_replay_is_laid_over_every_future(make):
    drought, ensemble = {"driest_years": 1, "start": 12}, {"hydrology": "bootstrap"}
    supply = traces(make(supply=RECORD | {"scale": 2}, drought=drought, ensemble=ensemble, months=36), 50)[0]
    assert (supply[12:24] == 2).all()
    assert set(supply[24]) == {2 * year for year in YEARS}


def test_a_demand_record_may_go_with_the_supplys_years(make):
    demand = {"values": 10 - RECORD["values"], "start": "2000-10", "same_years": True}
    keys = {"ensemble": {"hydrology": "markov"}, "drought": {"driest_years": 1}, "start": "2030-02"}
    supply, demand = traces(make(supply=RECORD, demand=demand, **keys), 30)
    assert supply[-1].std() > 0
    assert (supply + demand == 10).all()


def test_a_users_traces_are_the_realizations_in_turn(make, saved):
    file = saved("month,a,b,c\n2000-10,1,2,3\n2000-11,4,5,6\n", "traces.csv")
    scenario = make(supply={"file": file, "unit": "af", "traces": "all", "scale": 10}, months=None)
    assert (scenario.ensemble.realizations, scenario.ensemble.hydrology) == (3, "traces")
    assert traces(scenario, 4)[0].tolist() == [[10, 20, 30, 10], [40, 50, 60, 40]]
    assert scenario.model().hydrology.independent
    assert not scenario.replace({"ensemble.realizations": 4}).model().hydrology.independent


def test_the_normal_supply_is_that_of_the_futures_without_a_drought(make):
    supply = {"mean": 10, "cv": 0.6, "pattern": range(1, 13), "above": 2, "max": 12}
    drawn = traces(make(supply=supply, start="2001-01", months=120), 2000)[0].reshape(10, 12, -1).mean(axis=(0, 2))
    assert make(supply=supply, drought={"depth": 0.5}).model().normal_supply == pytest.approx(drawn, abs=0.06)


def test_the_colorados_driest_25_years(make, shared):
    file = shared / "data/upper-colorado-flow2007.txt"
    supply = {"file": file, "column": "RecMAF", "pattern": "even", "years": "water"}
    scenario = make(unit="maf", supply=supply, drought={"driest_years": 25}, start="2030-10", months=None)
    assert traces(scenario)[0].sum() / 25 == pytest.approx(12.621, abs=0.0005)
    assert any("1129-10 to 1154-09" in note for note in scenario.model().notes)
