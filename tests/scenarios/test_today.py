"""`today`: the run begins at its date, from what the meters show."""

import json

import numpy as np
import pytest
from aquibank import scenarios, sim, studies
from aquibank.cli import app
from typer.testing import CliRunner

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

BANK = {"name": "A", "capacity": 200, "max_pumping": 10, "max_recharge": 10}
PROJECT = {"values": [80, 20, 60], "years": "calendar", "start": "2000-01", "unit": "percent", "of": "120 kaf/year"}


def agency(today=None, bank=None, **keys):
    keys = {"unit": "kaf", "start": "2030-01", "months": 48, "year_start": 1, "supply": 0, "demand": 10} | keys
    today = {"date": "2031-04", "storage": {"A": 100}} | (today or {})
    return scenarios.Scenario(aquifers=[BANK | (bank or {})], today=today, **keys)


def months(scenario, name="withdrawal", count=12, **options):
    return studies.run(scenario, **options)[name][0].squeeze().values[:count].tolist()


def test_the_run_begins_at_the_date_and_all_else_is_laid_out_from_the_start():
    keys = {"demand": {"value": 2, "growth": 0.5}, "price_escalation": 1 / 4, "price_unit": "USD/kaf", "supply": 1}
    keys |= {"drought": {"depth": 1, "start": 14, "months": 3}, "events": [{"date": 9, "aquifer": "A", "use_cost": 4}]}
    result = studies.run(agency(bank={"use_cost": 1}, discount_rate=0.1, **keys)).squeeze()
    assert str(result.time.values[0])[:7] == "2031-04" and result.sizes["time"] == 33
    assert result.demand.values[[0, 8, 9]].tolist() == [3, 3, 4.5]
    assert result.supply.values[:3].tolist() == [0, 0, 1]
    assert (result.cost / result.withdrawal).values[[0, 8, 9]].tolist() == [5, 5, 6.25]
    assert result.present_cost.item() == pytest.approx((result.cost / 1.1 ** (np.arange(1, 34) / 12)).sum().item())
    assert result.initial_storage.item() == 100


def test_an_event_of_this_month_is_still_to_come():
    scenario = agency(events=[{"date": "2031-04", "aquifer": "A", "capacity": 30}])
    assert months(scenario, "loss", 2) == [70, 0]


def test_what_is_taken_counts_until_the_contract_year_ends_and_replaces_what_was_used():
    limited = {"annual_take_limit": 40, "annual_take_used": 5, "contract_year_start": 7}
    assert months(agency({"taken": {"A": 25}}, limited), count=5) == [10, 5, 0, 10, 10]
    assert months(agency({}, limited | {"annual_take_used": 39}), count=3) == [10, 10, 10]
    over = agency({"taken": {"A": 45}}, limited)
    assert months(over, count=4) == [0, 0, 0, 10] and "nothing is left" in over.model().notes[0]
    renewed = agency({"taken": {"A": 25}}, limited | {"contract_year_start": 4})
    assert months(renewed, count=5) == [10, 10, 10, 10, 0] and "counts as 0" in renewed.model().notes[0]


def test_water_in_transit_is_takeable_from_the_months_after():
    scenario = agency({"storage": {"A": 9}, "in_transit": {"A": [0, 2, 3]}}, {"delay_months": 4})
    assert months(scenario, count=5) == [4, 0, 2, 3, 0]


@pytest.mark.parametrize("policy", [None, "perfect-foresight"])
def test_if_the_date_opens_a_contract_year_the_oldest_water_is_lost_at_once(policy):
    scenario = agency({"date": "2031-01", "expiring": {"A": [60]}}, {"keeps_years": 1}, demand=5)
    result = studies.run(scenario, policy=policy).squeeze()
    assert result.loss.values[0] == 60 and result.withdrawal.sum() == pytest.approx(40)
    assert result.get("shortage_bound", result.total_shortage).item() == pytest.approx(36 * 5 - 40)


def test_water_that_is_not_listed_as_expiring_is_the_newest_and_a_note_says_so():
    scenario = agency({"expiring": {"A": [0, 30]}}, {"keeps_years": 2}, demand=0, months=72)
    lost = np.array(months(scenario, "loss", 60))
    assert dict(zip(np.flatnonzero(lost), lost[lost > 0], strict=True)) == {21: 30, 33: 70}
    assert "counts as put in the contract year that is under way" in agency({}, {"keeps_years": 2}).model().notes[0]


def test_a_declared_stage_holds_until_it_is_next_declared():
    stages = {"declared_in": 6, "stages": [["10%", 0.1], ["5%", 0.3]]}
    assert months(agency({"stage": 2}, drought_stages=stages), "shortage", 3) == [3, 3, 0]
    assert months(agency({"stage": 0, "storage": {"A": 15}}, drought_stages=stages, demand=1), "stage", 3) == [0, 0, 1]
    afresh = agency({"storage": {"A": 15}}, drought_stages=stages, demand=1)
    assert months(afresh, "stage", 2) == [1, 1] and "judged afresh" in afresh.model().notes[0]


def test_recent_takes_and_a_clogged_basin_hold_the_first_months_back():
    rolling = {"rolling_take_limit": {"volume": 25, "months": 4}}
    assert months(agency({"recent_takes": {"A": [99, 10, 8, 4]}}, rolling), count=4) == [3, 10, 8, 4]
    decay = {"recharge_decay": {"per_month": 0.5, "rebound": 0}}
    assert months(agency({"recharge_factor": {"A": "80%"}}, decay, supply=50), "recharge", 2) == [8, 4]


def test_recent_supply_counts_for_dry_years_and_for_availability():
    demand = {"value": 20, "dry_years": {"below": 0.9, "rise": 0.5}}
    bank = {"availability": {"by_supply": [[0, 0], [1, 1]]}}
    result = studies.run(agency({"recent_supply": [0, 0]}, bank, supply=5, demand=demand)).squeeze()
    assert result.demand.values[:13].tolist() == [30] * 10 + [20] * 3
    np.testing.assert_allclose(result.availability.values[[0, 9, 10, 11]], [10 / 12, 10 / 12, 11 / 12, 1])


def test_works_that_are_out_are_out_this_month_and_may_return_from_the_next():
    canal = [{"name": "Canal", "mean_months_between": 1e9, "mean_months": 4}]
    out = studies.run(agency({"out_of_service": ["Canal"]}, outages=canal), realizations=1000).outage.mean(
        "realization"
    )
    np.testing.assert_allclose(out.squeeze()[:3], [1, 0.75, 0.75**2], atol=0.04)
    own = agency({"out_of_service": ["A"]}, {"outages": {"mean_months_between": 1e9, "mean_months": 1}})
    assert months(own, count=2) == [0, 10]


def with_project(known, pattern=None, **keys):
    sources = [{"name": "Project", "supply": PROJECT | {"pattern": pattern}, "price": 1}]
    sources.append({"name": "Creek", "supply": {"mean": 2, "cv": 0.5, "pattern": [3] * 6 + [1] * 6}})
    bank = {"max_pumping": {"by": "Project", "table": [[0, 0], [1, 10]]}}
    keys |= {"supply": None, "sources": sources, "ensemble": {"hydrology": "bootstrap", "realizations": 30}}
    return agency({"known": known, "storage": {"A": 200}}, bank, demand=50, **keys)


def test_what_is_known_is_the_same_in_every_future_whatever_the_drought_and_the_rest_is_as_drawn():
    known = {"Project": {2031: "30%"}, "Creek": {"2031": 48, "2031-05": "900 af"}, "demand": {"2032-01": 7}}
    drought = {"depth": 0.5, "start": 0}
    fixed, drawn = (studies.run(with_project(given, drought=drought)) for given in (known, {}))
    this_year = fixed.isel(time=slice(9))
    np.testing.assert_allclose(this_year.source_supply.sel(source="Project"), 3)
    np.testing.assert_allclose(
        this_year.source_supply.sel(source="Creek") - [6, 0.9, 6, 2, 2, 2, 2, 2, 2], 0, atol=1e-12
    )
    np.testing.assert_allclose(this_year.withdrawal, 3)  # the table follows the share
    np.testing.assert_array_equal(fixed.source_supply[:, 9:], drawn.source_supply[:, 9:])
    assert fixed.demand[0, 8:11].values.tolist() == [50, 7, 50]
    assert fixed.source_supply[:, 9].std("realization").min() > 0


def test_a_years_volume_gives_its_share_even_to_a_month_with_no_delivery():
    result = studies.run(with_project({"Project": {2031: 30}}, pattern=[0] * 6 + [1] * 6))
    assert result.source_supply[0, :4, 0].values == pytest.approx([0, 0, 0, 5])
    np.testing.assert_allclose(result.withdrawal[:, :9], 2.5)


def test_a_water_year_is_named_for_the_year_in_which_it_ends():
    scenario = agency({"known": {"supply": {2032: 24}}}, year_start=10, supply=1)
    assert months(scenario, "supply", 20) == [1] * 6 + [2] * 12 + [1] * 2


def test_a_dated_series_need_cover_only_the_months_that_are_run():
    forecast = {"values": np.arange(12.0).reshape(6, 2), "start": "2031-04"}
    scenario = agency(supply=forecast, bank={"max_pumping": {"values": [4, 6] * 20, "start": "2031-03"}})
    found = scenarios.check(scenario)
    assert found["valid"] and "as `outlook --months 6` does" in " ".join(found["warnings"])
    with pytest.raises(sim.InputError, match="supply: the series has no value for 2031-10"):
        studies.run(scenario)
    result = studies.run(scenario.replace({"months": 21}))
    assert result.supply[1].values.tolist() == [1, 3, 5, 7, 9, 11] and result.withdrawal[0, :2, 0].values.tolist() == [
        6,
        4,
    ]
    with pytest.raises(sim.InputError, match=r"the series runs from 2031-05 .* the run from 2031-04"):
        agency(supply={"values": [1] * 40, "start": "2031-05"})


def test_under_extends_a_today_replaces_the_earlier_one_whole(tmp_path):
    (tmp_path / "a.yaml").write_text(agency({"taken": {"A": 3}}).model().provenance["scenario"])
    (tmp_path / "b.yaml").write_text("extends: a.yaml\ntoday: {date: 2032-01, storage: {A: 50%}}")
    assert scenarios.check(tmp_path / "b.yaml")["today"] == {"date": "2032-01", "storage": {"A": "50 %"}}
    assert scenarios.load(tmp_path / "b.yaml").value("today.storage.A") == 100


def test_check_says_it_back_and_leaves_out_what_it_replaces():
    today = {"taken": {"A": "3000 af"}, "in_transit": {"A": [1, 2]}, "known": {"demand": {2031: 100}}}
    found = scenarios.check(agency(today, {"delay_months": 2, "initial_storage": 77}))
    assert (found["start"], found["end"], found["months"]) == ("2031-04", "2033-12", 33)
    assert found["understood"][0]["terms"] == {
        "today": "the run begins as 2031-04 opens",
        "storage": "A 100 kaf",
        "taken": "A 3 kaf",
        "in_transit": "A 1 kaf takeable from next month, 2 kaf a month later",
        "known": "demand 100 kaf in 2031-01 to 2031-12",
    }
    assert "77" not in json.dumps(found["understood"])


FILE = """unit: kaf
start: 2030-01
months: 48
aquifers:
  - {name: A, capacity: 200, max_pumping: 10, max_recharge: 10, delay_months: 2, keeps_years: 1}
  - {name: B, capacity: 200, max_pumping: 1, max_recharge: 1, recharge_decay: {per_month: 0.1, rebound: 0.1, floor: .5}}
supply: 5
demand: 10
drought_stages: [[50%, 10%]]
today:
"""


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("date: 2029-12", "today.date: 2029-12 is outside the run, 2030-01 to 2033-12"),
        ("date: 2034-01", "today.date: 2034-01 is outside the run"),
        ("storage: {A: 10}", "today.storage: there is no storage for B"),
        ("storage: {A: 10, B: 201}", "today.storage.B: 201 kaf is above the capacity"),
        ("storage: {A: 10, B: 1, C: 1}", "today.storage.C: there is no aquifer C"),
        ("storage: {A: 10, B: -1}", 'today.storage.B: "-1" is negative'),
        ("in_transit: {A: [6, 5]}", "today.in_transit.A: this comes to 11 kaf, and only 10 kaf is stored"),
        ("in_transit: {A: [0, 0, 1]}", "today.in_transit.A: its `delay_months` is 2"),
        ("in_transit: {B: [1]}", "today.in_transit.B: its `delay_months` is 0"),
        ("expiring: {A: [11]}", "today.expiring.A: this comes to 11 kaf"),
        ("expiring: {A: [1, 1, 1]}", "today.expiring.A: its `keeps_years` is 1"),
        ("expiring: {B: [1]}", "today.expiring.B: its water is kept for ever"),
        ("stage: 2", "today.stage: there is no stage 2"),
        ("taken: {Z: 1}", "today.taken.Z: there is no aquifer Z"),
        ("recent_supply: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]", "today.recent_supply: only twelve months count"),
        ("recent_takes: {A: [1]}", "today.recent_takes.A: it has no `rolling_take_limit`"),
        ("recharge_factor: {A: 50%}", "today.recharge_factor.A: it has no `recharge_decay`"),
        ("recharge_factor: {B: 40%}", "today.recharge_factor.B: this is below the decay's `floor`"),
        ("out_of_service: [A]", "today.out_of_service[0]: A has no `outages`"),
        ("known: {Creek: {2031: 1}}", "today.known.Creek: nothing named Creek can be known"),
        ("known: {supply: {2031-03: 1}}", "today.known.supply.2031-03: 2031-03 is outside the run"),
        ("known: {supply: {2030: 1}}", "today.known.supply.2030: 2029-10 to 2030-09 is outside the run"),
        ("known: {demand: {2035: 1}}", "today.known.demand.2035: 2034-10 to 2035-09 is outside the run"),
        ("known: {supply: {2031: 30%}}", "today.known.supply.2031: only a source that is given in percent"),
        ("known: {supply: {soon: 3}}", "today.known.supply.soon: soon is not a year and a month"),
        ("known: {supply: {2031-04: 3, Apr 2031: 4}}", "this is 2031-04 again"),
        ("known: {supply: 3}", "today.known.supply: this needs keys with values"),
    ],
)
def test_bad_input_is_refused_with_its_key_and_its_line(line, said, tmp_path):
    lines = {"date": "date: 2031-04", "storage": "storage: {A: 10, B: 20}"}
    lines.pop(line.partition(":")[0], None)
    (tmp_path / "now.yaml").write_text(FILE + "".join(f"  {one}\n" for one in (line, *lines.values())))
    with pytest.raises(sim.InputError) as refused:
        scenarios.load(tmp_path / "now.yaml")
    assert said in str(refused.value) and "line 11" in str(refused.value) and "problems" not in str(refused.value)
    assert CliRunner().invoke(app, ["check", str(tmp_path / "now.yaml")]).exit_code == 2


def test_phases_need_cover_only_the_months_from_today():
    assert months(agency(demand={"phases": [{"start": "2031-03", "value": 4}]}), count=2) == [4, 4]
    with pytest.raises(sim.InputError, match="no phase covers 2031-04"):
        agency(demand={"phases": [{"start": "2031-05", "value": 4}]})


def test_parts_of_a_large_storage_may_exceed_it_by_round_off_and_no_more():
    bank, stored = {"capacity": 1e9, "keeps_years": 1}, {"storage": {"A": 3e8}}
    assert months(agency(stored | {"expiring": {"A": [3e8 + 1e-4]}}, bank), count=1) == [10]
    with pytest.raises(sim.InputError, match="this comes to"):
        agency(stored | {"expiring": {"A": [3e8 + 10]}}, bank)


def test_traces_with_no_dates_are_said_to_begin_at_the_start():
    assert "they begin in 2030-01, and not today" in agency(supply=np.ones((48, 2))).model().notes[0]
    assert not agency(supply={"values": np.ones((48, 2)), "start": "2031-04"}).model().notes


def allocated(known, today=None, bank=None, project=PROJECT, **keys):
    sources = [{"name": "P", "supply": project}]
    today = {"known": {"P": known}} | (today or {})
    return agency(today, bank, supply=None, sources=sources, ensemble={"hydrology": "index-sequential"}, **keys)


def notes(scenario):
    found = scenarios.check(scenario)
    return " ".join(found["warnings"] + found["notes"])


@pytest.mark.parametrize(
    ("known", "words"),
    [
        ({"2031": 30}, "read as 30 kaf, which is 25% of the full amount. For a share write 30%"),
        ({"2031": 0.3}, "For a share write 30%"),
        ({"2031": "30%", "2031-04": 30}, "which is 300% of the full amount"),
        ({"2031": "130%"}, "This is 130% of the full amount"),
        ({"2031-04": "10%"}, "only some months of 2031 are fixed"),
    ],
)
def test_an_allocation_that_may_not_be_what_was_meant(known, words):
    assert words in notes(allocated(known))


def test_a_year_is_doubted_for_its_highest_share():
    monthly = {"values": ([50] * 11 + [100]) * 3, "start": "2000-01", "unit": "percent", "of": "120 kaf/year"}
    assert "154% of the full amount" in notes(allocated({"2031": "100 kaf"}, project=monthly))


def test_one_month_may_be_known_of_a_source_that_is_not_set_yearly():
    monthly = {"values": [50] * 36, "start": "2000-01", "unit": "percent", "of": "120 kaf/year"}
    volumes = {"values": [80, 20, 60], "years": "calendar", "start": "2000-01"}
    for project in (monthly, volumes):
        assert "today.known" not in notes(allocated({"2031-04": "5 kaf"}, project=project))


def test_months_before_today_need_not_be_known():
    assert "today.known" not in notes(allocated({"2031-12": "10%"}, {"date": "2031-12"}))


@pytest.mark.parametrize("known", [{"2031": "30 kaf"}, {"2031": "100%", "2031-05": "20%"}, {"2031": 0}])
def test_an_allocation_that_is_plain_has_no_warning(known):
    assert "today.known" not in notes(allocated(known))


def test_a_yearly_allocation_is_asked_for_by_its_own_year():
    project = PROJECT | {"years": "water", "start": "1999-10"}
    with pytest.raises(sim.InputError, match=r"known: \{P: \{2032: \.\.\.\}\}"):
        studies.advance(allocated({}, {"date": "2031-11"}, project=project, year_start=10))


def test_more_taken_than_the_known_allocation_allows_gets_a_note():
    bank = {"annual_take_limit": {"by": "P", "table": [[0, 10], ["100%", 20]]}}
    assert "above the year's limit, 13 kaf" in notes(allocated({"2031": "30%"}, {"taken": {"A": 15}}, bank))
    assert "above the year's" not in notes(allocated({"2031": "60%"}, {"taken": {"A": 15}}, bank))


@pytest.mark.parametrize("today", [{"date": "2031-04-30"}, {"known": {"demand": {"2031-04-15": 1}}}])
def test_a_day_within_a_month_is_refused(today):
    with pytest.raises(sim.InputError, match=r"only whole months count\. Write 2031-04"):
        agency(today)


def test_the_first_of_a_month_is_that_month():
    assert str(agency({"date": "2031-04-01"}).model().start) == "2031-04"


def test_a_year_is_not_spread_on_a_forecast_of_a_few_months():
    with pytest.raises(sim.InputError, match="no year to spread this on"):
        agency({"known": {"supply": {"2031": 39}}}, supply={"values": np.ones((6, 3)), "start": "2031-04"})


def test_a_stage_that_is_about_to_be_declared_again_gets_a_note():
    stages = {"stages": [{"below": 50, "cut": "10%"}], "declared_in": 4}
    assert "judged afresh" in notes(agency({"stage": 1}, drought_stages=stages))
    assert "judged afresh" not in notes(agency({"stage": 1, "date": "2031-05"}, drought_stages=stages))


def test_a_forecast_that_has_run_out_is_one_error():
    found = scenarios.check(agency({"storage": {"A": 0}}, supply={"values": np.ones((15, 2)), "start": "2030-01"}))
    assert len(found["errors"]) == 1 and not found["warnings"]
