"""The figures that a run leads with, against counts made month by month and cases worked by hand."""

import itertools
import statistics
from dataclasses import replace

import numpy as np
import pytest
from aquibank import report, scenarios, studies
from aquibank.cli import app
from aquibank.scenarios.units import _VOLUMES
from aquibank.studies.answers.before_after import before_and_after
from aquibank.studies.answers.number_formats import number, stated, yearly
from aquibank.studies.answers.unit_words import unit_in_words
from aquibank.studies.internal import key_figures
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
FULL, DRY = [10] * 12, [10] * 11 + [4]


def said(result):
    return " ".join(studies.headline(result))


def tiles(result):
    return {heading: rest for heading, *rest in key_figures(studies.summary(result))}


@pytest.fixture(scope="module")
def run(bank):
    """With no storage and a demand of 10, from October 2000, each of these supplies is a future."""

    def of(supplies, year_start=10, allowed=0, **options):
        demand = np.full((len(supplies[0]), 1), 10.0)

        class Given:
            def traces(self, seed, members):
                return np.array(supplies, dtype=float).T[:, np.array(members) % len(supplies)], demand

        model = replace(bank(supplies[0], 10, 0.0), hydrology=Given(), year_start=year_start, allowed_shortage=allowed)
        return studies.run(model, realizations=len(supplies), **options)

    return of


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 50), st.integers(1, 12), st.sampled_from([0, 0.15]))
def test_the_years_and_the_spells_are_those_counted_one_by_one(run, seed, months, year_start, allowed):
    supplies = np.random.default_rng(seed).choice([10, 10, 9, 4, 0], (3, months)).tolist()
    result = run(supplies, year_start, allowed)
    kept = studies.summary(result)["kept_months"]
    starts = [month for month in range(months - 11) if (month + 9) % 12 + 1 == year_start]
    assert [year["year"] for year in kept["years"]] == [2000 + (9 + start + 11) // 12 for start in starts]
    for start, year in zip(starts, kept["years"], strict=True):
        short = [120 - sum(supply[start : start + 12]) > allowed * 120 for supply in supplies]
        assert year["shortage_chance"] == year["undelivered_chance"] == pytest.approx(statistics.mean(short))
    spells = [
        list(spell)
        for supply in supplies
        for failed, spell in itertools.groupby(supply, lambda water: 10 - water > 10 * allowed)
        if failed
    ]
    assert (kept["median_spell"] or {"count": 0})["count"] == len(spells)
    if spells:
        assert kept["median_spell"]["months"] == statistics.median(map(len, spells))
        depths = [1 - statistics.mean(spell) / 10 for spell in spells]
        assert kept["median_spell"]["share"] == pytest.approx(statistics.median(depths))


def test_a_rise_from_nothing_is_not_hidden_by_the_mean(run):
    late = [FULL * 7 + DRY * 5] * 10 + [FULL * 12] * 10
    assert "rises from 0% in 2001-2005 to 50% in 2008-2012." in studies.headline(run(late))[0]
    assert tiles(run(late))["Trend"] == ["50%", "of years are short in 2008-2012, against 0% in 2001-2005"]
    assert "falls from 50% in 2001-2005 to 0%" in said(run([supply[::-1] for supply in late]))


def test_a_few_futures_do_not_speak_for_all(run):
    futures = [FULL + DRY] * 400 + [FULL * 2] * 200
    for kept in (0, 1, 499):
        result = run(futures, trajectories=kept)
        assert "year is short" not in said(result) and "median" not in said(result)
        assert list(tiles(result)) == ["How often", "A bad future", "Why"]
    result = run(futures, trajectories=500)
    assert "short, in the first 500 futures, rises from 0% in 2001 to 80%" in said(result)
    assert all("first 500 futures" in tiles(result)[name][1] for name in ("Trend", "Typical"))


def test_a_drought_after_the_last_whole_year_is_not_left_out(run):
    result = run([FULL + DRY + [4] * 11] + [FULL * 2 + [4] * 11] * 2 + [FULL * 2 + [10] * 11])
    lead = studies.headline(result)[0]
    assert lead.startswith("Demand goes partly unmet in 24% of months") and "no clear trend" not in lead
    assert "In the last 11 months, short of a whole year, the chance of a shortage is 75%." in lead
    assert "In the last" not in said(run([DRY + FULL + [4], FULL * 2 + [10]]))


def test_an_allowance_does_not_hide_failures_to_deliver():
    result = studies.firm_yield("agency", 0.98, realizations=20, allow_shortage=0.15)
    assert "Unplanned" not in tiles(result)


def test_the_lead_says_how_far_the_water_falls():
    result = studies.run("basin", realizations=40)
    final = np.sort(result.depth.isel(time=-1).sel(aquifer="Basin").values)
    lead = studies.headline(result)[0]
    assert f"Basin starts {number(result.initial_depth.sel(aquifer='Basin').item())} " in lead
    assert f"a median of {number(final[19:21].mean())} " in lead and f"or {number(final[38])} or more" in lead


def test_a_change_that_luck_could_give_is_no_trend(run):
    futures = [FULL + DRY] * 3 + [DRY + FULL] * 2 + [FULL * 2] * 5
    assert "is 20% in 2001 and 30% in 2002, which is no clear trend." in said(run(futures))
    assert "Trend" not in tiles(run(futures))


def test_a_drought_in_the_middle_is_named(run):
    result = run([FULL * 5 + DRY + FULL * 5] * 3 + [FULL * 11])
    assert "is 0% in 2001-2005, peaks at 75% in 2006, and is 0% in 2007-2011." in said(result)
    assert tiles(result)["Riskiest year"] == ["75%", "chance of a shortage in 2006"]
    assert "peaks" not in said(run([FULL * 5 + DRY + FULL * 5] + [FULL * 11] * 19))
    ebbing = [FULL * 5 + DRY + FULL * 5] * 50 + [FULL * 5 + DRY * 6] * 40 + [FULL * 11] * 910
    assert "peaks at 9% in 2006, and is 4%" in said(run(ebbing)) and "rises" not in said(run(ebbing))


def test_one_in_twenty_leads_and_the_worst_comes_later(run):
    futures = [[10 - lack] * 6 + [10] * 6 for lack in (10, 6, 2)] + [FULL] * 37
    lead, *rest = studies.headline(run(futures))
    assert "One future in twenty has a year that lacks 30% of its demand or more" in lead and "largest" not in lead
    assert any("largest shortage in 40 futures averages 100% of demand for 6 months" in sentence for sentence in rest)
    assert "lacks 50% of its demand or more" in said(run(futures[:20]))
    assert "in twenty" not in said(run(futures[:19])) and "Largest seen" in tiles(run(futures[:19]))


def test_a_spell_that_the_run_cuts_off_is_at_least_so_long(run):
    assert "for at least 2 months, from 2001-01. It is still going" in said(run([[10, 10, 10, 4, 4]]))
    assert "at least" not in said(run([[10, 10, 4, 4, 10]]))
    assert "median shortage lasts at least 2 months" in said(run([[4, 10, 10, 4, 4], [10, 10, 10, 4, 4]]))
    assert "median shortage lasts 1 month" in said(run([[4, 10, 4, 10, 4, 4]]))


def agency(bank, **keys):
    bank = {"name": "A", "capacity": 500, "initial_storage": 500, "max_pumping": 5, "max_recharge": 0} | bank
    return scenarios.Scenario(unit="kaf", start="2030-10", aquifers=[bank], demand=10, **keys)


def test_a_month_that_lacks_a_drop_does_not_set_what_is_stranded():
    result = studies.run(agency({}, supply=[4.999, 4.999, 5, 5, 0]))
    assert result.peak_stranded_by_limits.item() == 495
    assert "Limits leave 12 kaf a year unmet, while a median of 475 kaf is still stranded" in said(result)


def test_planned_cuts_are_told_from_failures_to_deliver():
    result = studies.run("agency", realizations=60)
    years = result.shortage.coarsen(time=12).sum() > 1e-9
    failed = (result.shortage_by_cause.drop_sel(cause="rationing").sum("cause").coarsen(time=12).sum() > 1e-9).mean()
    assert 0 < failed < years.mean()
    assert tiles(result)["Unplanned"][0] == f"{100 * failed.item():.2g}%"
    assert f"A failure to deliver comes in {100 * failed.item():.2g}% of years." in said(result)
    failures, cuts = (patch.get_data() for patch in report.plot_shortage_chance(result).patches)
    assert cuts.values == pytest.approx(100 * years.mean("realization").values)
    assert failures.values.mean() == pytest.approx(100 * failed.item()) and failures.edges[0] == 2029.5


def test_the_terminal_gives_the_same_answer_with_no_file_to_write():
    printed = CliRunner().invoke(app, ["run", "agency", "--realizations", "40"]).stdout
    assert all(sentence in printed for sentence in studies.headline(studies.run("agency", realizations=40)))
    assert "Volumes are in thousands of acre-feet (kaf)." in printed


def test_every_unit_of_volume_is_spelt_out():
    assert all(unit_in_words(unit).endswith(f" ({unit})") for unit in _VOLUMES)


def test_a_wide_interval_takes_a_figure_away():
    assert stated({"value": 123.4, "low": 112.1, "high": 134.7}, number) == "120 (95% interval 110 to 130)"
    assert stated({"value": 123.4, "low": 118.1, "high": 128.7}, number) == "123 (95% interval 118 to 129)"
    assert stated({"value": 246.8, "low": 224.2, "high": 269.4}, yearly({"months": 24})).startswith("120 (")


def test_the_aquifer_that_is_named_falls_furthest_and_need_not_be_the_deepest():
    def bank(name, pumping, depth):
        table = {"area": "10000 acres", "specific_yield": 0.1, "depth_when_full": f"{depth} ft"}
        terms = {"capacity": 100, "initial_storage": 100, "max_pumping": pumping, "max_recharge": 0}
        return {"name": name, "water_table": table} | terms

    banks = [bank("Deep", 1, 500), bank("Shallow", 9, 20)]
    result = studies.run(scenarios.Scenario(unit="kaf", start="2030-10", aquifers=banks, demand=10, supply=[0, 0]))
    # 18 kaf from 10,000 acres that yield a tenth is 18 feet.
    assert "The water in Shallow starts 20 ft below ground, and ends at 38 ft." in studies.headline(result)[0]


def test_a_store_at_its_minimum_is_not_called_empty():
    result = studies.run(agency({"min_storage": 495}, supply=[5, 5, 5]))
    assert "stores at their lowest allowed level" in said(result) and "empty" not in said(result) + str(tiles(result))


def test_survival_says_when_the_drought_begins():
    lead = studies.headline(studies.survival("drought", realizations=10))[0]
    assert "from the run's start, 2030-10" in lead and "for 60 months from 2035-10" in lead


def test_more_pumps_may_deepen_the_worst_year():
    # Pumps of 5 spread 120 over two dry years. Pumps of 10 spend it all in the first.
    slow = agency({"capacity": 120, "initial_storage": 120}, supply=[0] * 24, name="Slow")
    fast = slow.replace({"name": "Fast", "aquifers.A.max_pumping": 10})
    assert "worst year lacks grows from 50% to 100%" in studies.headline(studies.compare([slow, fast]))[0]
    assert "worst year" not in studies.headline(studies.compare([fast, slow]))[0]


def test_a_clear_change_is_told_though_rounding_hides_it():
    data, before = {"unit": "kaf", "currency": "USD", "metrics": {}}, {"value": 166.4, "low": 160, "high": 173}
    data["allow_shortage"], change = 0, {"value": -0.74, "low": -1.05, "high": -0.42}
    tile = before_and_after(data, "final_storage", before, 165.66, change, "old → new")
    assert tile == ("Final storage", "166 → 166", "kaf, old → new; 0.74 less")
