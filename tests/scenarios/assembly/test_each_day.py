"""Limits laid on a record's own steps, against the same sums in pandas."""

import numpy as np
import pandas as pd
import pytest
from aquibank import scenarios
from aquibank.sim import InputError

LICENCE = {"unit": "m3/s", "above": "2 m3/s", "scale": 0.8, "min": "0.1 m3/s", "max": "1 m3/s", "each_day": True}


def river(step="D", seed=0, start="2003-09-20", end="2006-10-10"):
    """Flashy flows in m3/s, with a leap day and a partial month at each end."""
    times = pd.date_range(start, end, freq=step, name="date")
    return pd.Series(np.random.default_rng(seed).lognormal(0.5, 1, len(times)).round(3), times, name="flow")


def licensed(flows, seconds=86400):
    """Each whole month's m3."""
    return (((flows - 2) * 0.8).clip(0.1, 1) * seconds).resample("MS").sum().to_numpy()[1:-1]


@pytest.fixture
def read(saved):
    def read(table, keys=LICENCE, key="supply", **more):
        series = {"file": saved(table.to_csv(), "river.csv")} | keys
        lake = {"name": "Lake", "capacity": 1e6}
        return scenarios.Scenario(
            **{"unit": "m3", "reservoirs": [lake], "supply": 1e6, "demand": 1e6} | {key: series} | more
        )

    return read


def supply(scenario, count=1):
    return scenario.model().traces(0, range(count)).supply.squeeze()


def test_each_day_is_limited_before_the_month_is_added_up(read):
    flows = river()
    scenario = read(flows)
    assert supply(scenario) == pytest.approx(licensed(flows))
    by_month = flows.resample("MS").transform("mean")
    assert supply(scenario.replace({"supply.each_day": False})) == pytest.approx(licensed(by_month))
    assert licensed(by_month).sum() > 1.1 * licensed(flows).sum()


def test_daily_volumes_and_limits_by_the_month_mean_the_same(read):
    flows = river()
    keys = {"unit": "ML", "above": "172.8 ML/day", "max": 2e6, "each_day": True}
    wanted = (flows * 86400 - 172800).clip(0, 2e6 / flows.index.days_in_month.to_numpy()).resample("MS").sum()
    assert supply(read(flows * 86.4, keys)) == pytest.approx(wanted.to_numpy()[1:-1])


@pytest.mark.parametrize(("unit", "factor"), [("m3/s", 1), ("m3", 3 * 3600)])
def test_readings_within_the_day_are_limited_one_by_one(read, unit, factor):
    flows = river("3h", end="2004-03-05")
    flows["2004-01-10"] = np.nan
    filled = flows.fillna((flows["2004-01-09"].mean() + flows["2004-01-11"].mean()) / 2)
    scenario = read(flows * factor, LICENCE | {"unit": unit, "gaps": "interpolate"})
    assert supply(scenario) == pytest.approx(licensed(filled, 3 * 3600))


def test_gaps_are_filled_and_rivers_added_before_the_limits(read):
    north, south = river(), river(seed=1, start="2003-11-15")
    north["2004-02-25":"2004-03-02"] = np.nan
    table = pd.concat({"North": north, "South": south}, names=["river"]).swaplevel()
    scenario = read(table, LICENCE | {"gaps": "interpolate", "where": {"river": ["North", "South"]}})
    assert supply(scenario) == pytest.approx(licensed((north.interpolate() + south).dropna()))


def test_each_trace_is_limited_by_itself(read):
    table = pd.DataFrame({"wet": 2 * river(), "dry": river(seed=1)})
    scenario = read(table, LICENCE | {"traces": "all", "start": "2004-01", "end": "2004-12"})
    assert supply(scenario, 2) == pytest.approx(np.column_stack([licensed(table[name])[3:15] for name in table]))


def test_years_are_resampled_from_what_the_licence_leaves(read):
    flows = river()
    years = licensed(flows).reshape(3, 12)
    futures = supply(read(flows, ensemble={"hydrology": "index-sequential"}), 3)
    assert futures == pytest.approx(np.column_stack([np.roll(years, -i, axis=0).ravel() for i in range(3)]))


def test_a_demand_a_history_and_a_limit_take_it_too(read):
    flows, span = river(), {"start": "2003-10", "months": 36}
    assert read(flows, key="demand").model().traces(0, range(1)).demand.ravel() == pytest.approx(licensed(flows))
    scenario = read(flows, key="history", **span)
    assert scenario.model().history == pytest.approx(licensed(flows))
    limit = LICENCE | {"file": scenarios.check(scenario)["other_series"]["history"]["file"]}
    lake = scenario.replace({"reservoirs.Lake.max_fill": limit}).model().reservoirs[0]
    assert lake.max_recharge.values == pytest.approx(licensed(flows))


def test_another_threshold_needs_no_second_reading(read, tmp_path):
    flows = river()
    scenario = read(flows, LICENCE | {"above": "5 m3/s"})
    (tmp_path / "river.csv").unlink()
    assert supply(scenario.replace({"supply.above": "2 m3/s"})) == pytest.approx(licensed(flows))


def test_check_tells_the_files_mean_from_what_is_left(read):
    flows = river()
    found = scenarios.check(read(flows))
    assert found["supply"]["record"]["mean_per_year"] == pytest.approx(flows["2003-10":"2006-09"].sum() * 86400 / 3)
    left = licensed(flows).sum() / 3
    assert f"for each day, which leaves a mean of {left:,.0f} m3" in found["understood"][0]["terms"]["supply"]


@pytest.mark.parametrize(
    ("step", "keys", "words"),
    [
        ("D", {"above": "2 m3/s", "max": "1 m3/s"}, "`above` and `max` act on each month's mean"),
        ("D", {"min": "2 m3/s", "growth": 0.01}, "add `each_day: true` and remove `growth`"),
        ("D", {"each_day": True}, "There is no `above`"),
        ("MS", LICENCE, "The record is monthly, so it has no days"),
        ("D", LICENCE, None),
        ("D", LICENCE | {"each_day": False}, None),
        ("D", {"scale": 0.5, "above": 0}, None),
        ("MS", {"above": "2 m3/s"}, None),
    ],
)
def test_a_run_is_told_when_limits_do_not_act_on_days(read, step, keys, words):
    notes = [note for note in read(river(step), {"unit": "m3/s"} | keys).model().notes if "each_day" in note]
    assert [words in note for note in notes] == ([True] if words else [])


def test_a_monthly_record_is_limited_month_by_month(read):
    flows = river("MS")
    assert supply(read(flows)) == pytest.approx(supply(read(flows, LICENCE | {"each_day": False})))


def test_fitted_years_may_pass_the_cap_and_a_run_is_told(read):
    scenario = read(river(end="2010-10-10"), ensemble={"hydrology": "autoregressive"})
    assert any("can pass `min` or `max`" in note for note in scenario.model().notes)


def test_it_is_refused_beside_growth_and_without_a_file(read, make):
    with pytest.raises(InputError, match=r"^supply.each_day: .*`growth`.* Remove one"):
        read(river(), LICENCE | {"growth": "-1%"})
    for series in ({"value": 3}, {"values": [1] * 24}, {"mean": 3, "cv": 0.2}):
        with pytest.raises(InputError, match=r"^supply.each_day: this goes with file"):
            make(supply=series | {"max": 2, "each_day": True})
