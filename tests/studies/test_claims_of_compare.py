"""Each sentence of `compare`, on a case where the tempting reading of it is false."""

from dataclasses import replace

import numpy as np
import pytest
from aquibank import report, scenarios, studies
from aquibank.sim import InputError
from aquibank.sim.model import Aquifer
from aquibank.studies.internal import STUDIES
from matplotlib.colors import to_rgb
from scipy import stats

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
BANK = {"name": "A", "capacity": 100, "max_pumping": 20, "max_recharge": 5, "use_cost": 0, "recharge_cost": 0}
RANDOM = {"supply": {"mean": 10, "cv": 0.4}, "ensemble": {"realizations": 4, "seed": 2}}


def made(name="Today", bank=(), **keys):
    """Short by 1 in each of 120 months, at 1,000 each."""
    usual = {"name": name, "unit": "kaf", "price_unit": "USD/kaf", "start": "2030-10", "months": 120, "supply": 9}
    usual |= {"demand": 10, "shortage_cost": 1000, "aquifers": [BANK | dict(bank)]}
    return scenarios.Scenario(**{key: value for key, value in (usual | keys).items() if value is not None})


def buying(name, rate, price, **keys):
    policy = {"name": "priority", "take": ["A", "Spot"]}
    return made(name, purchases=[{"name": "Spot", "price": price, "max_rate": rate}], policy=policy, **keys)


def said(*given, **options):
    return " ".join(studies.headline(studies.compare(list(given), trajectories=0, **options)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"shortage_cost": 10}, "`shortage_cost` differs"),
        ({"shortage_cost": None}, "`shortage_cost` differs"),
        ({"shortage_cost": [[0, 1000], ["10%", 2000]]}, "`shortage_cost` differs"),
        ({"discount_rate": "3%"}, "`discount_rate` differs: 5% and 3%"),
        ({"price_escalation": "2%"}, "raises the price of shortage"),
    ],
)
def test_scenarios_that_value_one_outcome_differently_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        studies.compare([made(), made("Same", **change)])


def test_one_price_of_shortage_may_be_spelled_in_two_ways():
    other = made("Same", price_unit="USD/af", shortage_cost=[[0, 1]])
    assert "Same avoids no shortage and leaves the present cost as it is." in said(made(), other)


def test_a_price_of_shortage_that_follows_a_source_is_compared_by_its_table():
    project = {"name": "P", "supply": {"value": 50, "unit": "percent", "of": 18}}

    def following(name, top, *others):
        price = {"by": "P", "table": [[0, top], ["100%", 1000]]}
        return made(name, supply=None, sources=[*others, project], shortage_cost=price)

    assert "More avoids 6 kaf" in said(following("Today", 2000), following("More", 2000, {"name": "Q", "supply": 0.5}))
    with pytest.raises(InputError, match="`shortage_cost` differs"):
        said(following("Today", 2000), following("Cheap", 1500))


def pay_now():
    """Pays 55,000 in the first year, and avoids all the shortage of the last five."""
    events = [{"date": 12, "aquifer": "A", "annual_fee": 0}, {"date": 60, "purchase": "Spot", "max_rate": 1}]
    return buying("Early", 0, 0, bank={"annual_fee": 55_000}, events=events)


def test_a_project_is_judged_by_its_present_cost():
    result = studies.compare([made(), pay_now()])
    months = studies.run(pay_now()).cost.values[0] - 1000
    assert result.cost_added[0, 0] == pytest.approx(-5000)
    assert result.present_cost_added[0, 0] == pytest.approx(months @ 1.05 ** (-np.arange(1, 121) / 12))
    words = " ".join(studies.headline(result))
    assert "raises the present cost" in words and "Early does not pay for itself" in words
    assert "saves" not in words and "pays for itself" not in words


def test_a_project_that_costs_more_in_all_may_still_pay():
    late = buying("Late", 1, 0, events=[{"date": 108, "aquifer": "A", "annual_fee": 130_000}])
    result = studies.compare([made(), late])
    assert result.cost_added[0, 0] == pytest.approx(10_000)
    assert "Late pays for itself within the run, if it costs nothing to build." in studies.headline(result)


def test_the_present_cost_is_paired_and_a_doubtful_one_gets_no_verdict():
    today = made(**RANDOM)
    penalty = studies.run(today).present_cost.values
    yearly = studies.run(made(bank={"annual_fee": 1}, supply=10)).present_cost.item()
    insured = buying("Insured", 99, 0, bank={"annual_fee": float(0.99 * penalty.mean() / yearly)}, **RANDOM)
    result = studies.compare([today, insured])
    after = studies.run(insured).present_cost.values
    expected = [-0.01 * penalty.mean(), *stats.ttest_rel(after, penalty).confidence_interval()]
    assert result.present_cost_added.values[0] == pytest.approx(expected)
    words = " ".join(studies.headline(result))
    assert "too small to be sure whether Insured raises or lowers" in words and "for itself" not in words


@pytest.mark.parametrize(("capacity", "words"), [(400, "150 kaf more"), (20, "40 kaf less")])
def test_a_head_start_is_told_first_and_gets_no_verdict(capacity, words):
    half = {"initial_storage": "50%"}
    other = made("Resized", bank=half | {"capacity": capacity})
    result = studies.compare([made(bank=half), buying("Buy", 1, 1, bank=half), other])
    lead, *rest = studies.headline(result)
    assert f"But Resized starts with {words} in storage than Today" in lead and "But Buy" not in lead
    assert not [sentence for sentence in rest if "Resized" in sentence and ("itself" in sentence or "most" in sentence)]


def test_a_reservoirs_starting_water_counts_too():
    lake = made("Lake", reservoirs=[{"name": "L", "capacity": 9, "initial_storage": 7}])
    assert studies.compare([made(), lake]).initial_storage_added.item() == 7


def test_a_saving_got_by_emptying_the_stores_does_not_pay_for_itself():
    full = {"initial_storage": 100}
    holding = made(bank=full, policy={"name": "priority", "take": [{"from": "A", "down_to": 100}]})
    words = said(holding, made("Mine", bank=full))
    assert "lowers the present cost" in words and "Mine ends with 100 kaf less in storage" in words
    assert "for itself" not in words


def test_a_shortage_that_has_no_price_gives_no_verdict_either_way():
    buys, goes_short = buying("Buy", 1, 5, shortage_cost=None), made("Short", shortage_cost=None)
    words = said(buys, goes_short)
    assert "Short adds 12 kaf a year of shortage and lowers the present cost" in words
    assert "put no price on shortage" in words and "for itself" not in words + said(goes_short, buys)


def test_among_savings_the_largest_is_named_and_not_the_largest_for_each_unit():
    words = said(made(), buying("Tiny", 0.01, 0), buying("Large", 1, 500))
    assert "Large lowers the present cost most" in words and "costs least" not in words


def test_among_costs_the_least_for_each_unit_is_named_and_a_tie_is_not():
    assert "Large costs least for what" in said(made(), buying("Tiny", 0.01, 9000), buying("Large", 1, 2000))
    assert "costs least" not in said(made(), buying("Tiny", 0.01, 2000), buying("Large", 1, 2000))


def test_a_change_in_shortage_that_may_be_chance_is_told():
    rare = {"supply": {"mean": 12, "cv": 0.2}, "ensemble": {"realizations": 4, "seed": 2}, "months": 24}
    today = made(**rare)
    assert 0 < np.count_nonzero(studies.run(today).total_shortage) < 3
    assert "too small to be sure that Buy changes the shortage" in said(today, buying("Buy", 9, 1, **rare))


def test_the_plot_gives_the_present_cost_and_not_the_saving_before_discounting():
    ax = report.plot_alternatives(studies.compare([made(), pay_now()], trajectories=0))
    assert ax.texts[1].get_text().startswith("6; present cost +")


def test_a_result_without_present_costs_gives_no_verdict_and_still_plots():
    result = studies.compare([made(), pay_now(), buying("Buy", 1, 1)], trajectories=0)
    old = result.drop_vars(["present_cost_added", "initial_storage_added"])
    del old.attrs["discount_rate"]
    words = " ".join(studies.headline(old))
    assert "costs 500 USD a year less before discounting" in words
    assert "for itself" not in words and "present" not in words
    assert [text.get_text() for text in report.plot_alternatives(old).texts] == ["Early", "6", "Buy", "12"]


def two_banks(bank, calls, **terms):
    """Cheapest first drains A, and B alone cannot then pump more than 5."""
    aquifers = [
        Aquifer("A", 5, 5, 0, initial_storage=5, use_cost=1, recharge_cost=0),
        Aquifer("B", 50, 5, 0, initial_storage=50, use_cost=2, recharge_cost=0),
    ]
    return bank([0] * len(calls), np.array(calls), aquifers=aquifers, **terms)


def ranking(model, policies=("longest-first", "min-cost"), bound=0, **options):
    return studies.compare(model, list(policies), bound_realizations=bound, trajectories=0, **options)


def test_the_same_cost_is_not_the_same_shortage(bank):
    # At 2 a unit, going short costs what B's water does.
    words = " ".join(studies.headline(ranking(two_banks(bank, [5, 10], shortage_cost=((0, 2),)))))
    assert "with the cost of shortage" in words and "The cost is the same under" in words
    assert "differ: 0 hm3 a year under max-access-rate+longest-first (today's policy), and 30 under" in words


def test_a_cost_that_cannot_be_told_apart_is_called_a_cost(futures):
    result = ranking(replace(futures, shortage_cost=((0, 200),)), ["min-cost", "longest-first"], realizations=30)
    result.verdict[1], result.shortage_difference[1, 0] = "unclear", [2, 1, 3]
    result.attrs["scenario_policy"] = result.policy.values[1]
    words = " ".join(studies.headline(result))
    assert "too few to tell the best one's cost from that of" in words and "close on cost do differ" in words
    assert "The difference in cost may be chance." in words
    result.shortage_difference[1, 0] = [2, -1, 5]
    assert "do differ" not in " ".join(studies.headline(result))


def test_only_the_second_is_called_the_next(bank):
    model, worst = two_banks(bank, [5, 8]), "min-cost"
    best, twin = "min-fill-time+longest-first", "min-recharge-time+longest-first"
    assert "The next is max-access-rate+min-cost" in " ".join(studies.headline(ranking(model, [best, worst])))
    words = " ".join(studies.headline(ranking(model, [best, twin, worst])))
    assert "After those comes max-access-rate+min-cost" in words and "The next" not in words


def test_the_cheapest_policy_is_named_with_the_shortage_that_makes_it_so(bank):
    words = " ".join(studies.headline(ranking(two_banks(bank, [5, 8]))))
    assert "The cheapest is max-access-rate+min-cost, with 18 hm3 a year more shortage and" in words
    assert "No other policy that was compared costs less." in studies.headline(ranking(two_banks(bank, [5, 5])))


def test_foresight_is_never_offered_as_a_policy_or_as_a_gain_within_reach(bank):
    model = two_banks(bank, [5, 8])
    assert "no agency could follow it" in studies.headline(ranking(model, ["min-cost", "perfect-foresight"], 1))[0]
    words = " ".join(studies.headline(ranking(model, ["min-cost"], 1)))
    assert "perfect foresight is 18 hm3 a year. A real policy cannot know the future" in words


@pytest.mark.parametrize(("price", "words"), [(None, "worth more than 100% of the price"), (7, "worth more than 6 ")])
def test_a_winner_that_spends_more_water_is_named_with_what_would_flip_the_order(bank, price, words):
    # Each unit that it takes costs 1, and avoids a unit of shortage.
    model = bank([0], 10, aquifers=[Aquifer("A", 10, 10, 0, initial_storage=10, use_cost=1, recharge_cost=0)])
    model = replace(model, shortage_cost=((0, price),) if price else ())
    holding = {"name": "priority", "take": [{"from": "A", "down_to": 8}]}
    assert words in studies.headline(ranking(model, ["min-cost", holding]))[0]


def test_no_failure_is_not_no_shortage_where_some_is_allowed(futures):
    result = ranking(replace(futures, allowed_shortage=0.95), realizations=8)
    words = " ".join(studies.headline(result))
    assert result.total_shortage.any()
    assert (
        "None of the 8 realizations had a shortage beyond 95% of demand" in words and "fails only if it lacks" in words
    )


def test_the_same_water_in_two_stores_adds_none_at_the_start():
    """In floating point, 0.1 and 0.2 come to more than 0.3."""
    lake = {"name": "Lake", "capacity": 1, "initial_storage": 0.2}
    split = made("Split", {"initial_storage": 0.1}, reservoirs=[lake])
    assert studies.compare([made(bank={"initial_storage": 0.3}), split]).initial_storage_added.item() == 0


def first_screen(result):
    data = studies.summary(result)
    study = STUDIES[data["kind"]]
    chart = next(iter(study.charts(data)))
    tiles = {title: rest for title, *rest in study.figures(data)}
    return studies.headline(result)[0], tiles, getattr(report, chart.plot)(result, **chart.options)


def is_grey(bar):
    return np.ptp(to_rgb(bar.get_facecolor())) < 0.1


@pytest.mark.parametrize("avoided", [0.05, -0.05])
def test_a_change_whose_interval_spans_zero_is_no_clear_change(avoided):
    result = studies.compare([made(), buying("Buy", 1, 1)], trajectories=0)
    result.shortage_avoided[0], result.present_cost_added[0] = [avoided, -1.234, 1.3], [5, -20, 30]
    lead, tiles, ax = first_screen(result)
    assert "no clear change to the shortage (95% interval 0.13 kaf a year less to 0.12 more)" in lead
    assert "no clear change to the present cost (95% interval 20 USD less to 30 more)" in lead
    assert tiles["Shortage"][0] == "No clear change" and "0.13 kaf a year less to 0.12 more" in tiles["Shortage"][1]
    assert is_grey(ax.patches[1]) and ax.texts[1].get_text() == "no clear change; no clear change in cost"


def test_a_change_in_the_years_met_is_in_the_headline_only_if_it_is_clear():
    wet = {"supply": {"mean": 12, "cv": 0.3}, "ensemble": {"realizations": 20, "seed": 2}}
    pair = [made(**wet), buying("Buy", 9, 1, **wet)]
    before, after = (studies.run(one).annual_reliability.values for one in pair)
    result = studies.compare(pair, trajectories=0)
    interval = stats.ttest_rel(after, before).confidence_interval()
    assert result.annual_reliability_added.values[0, 1:] == pytest.approx(tuple(interval))
    assert "The share of years met in full rises from" in first_screen(result)[0]
    result.annual_reliability_added[0, 1] = -0.01
    lead, tiles, _ = first_screen(result)
    assert "years met" not in lead and tiles["Years met in full"][0] == "No clear change"


def test_the_tiles_and_the_chart_round_as_the_headline_does(bank):
    result = ranking(two_banks(bank, [5, 10]))
    result.policy_shortage[0] = np.array([4.81, 4.3, 5.3]) / 6
    lead, tiles, ax = first_screen(result)
    assert "4.8 hm3 a year" in lead and tiles["Shortage"][0] == ax.texts[1].get_text() == "4.8"


@pytest.mark.parametrize(("change", "shown"), [((-2, -3, -1), "4.4 → 2.4"), ((-0.01, -0.015, -0.005), "4.36 → 4.35")])
def test_a_rough_pair_has_two_figures_unless_they_would_hide_a_clear_change(bank, change, shown):
    result = ranking(two_banks(bank, [5, 10]))
    result.attrs["scenario_policy"] = result.policy.values[1]
    result.policy_shortage[:] = np.array([[4.36 + change[0], 1, 6], [4.36, 3, 6]]) / 6
    result.shortage_difference[1, 0] = -np.array(change)[[0, 2, 1]] / 6
    assert first_screen(result)[1]["Shortage"][0] == shown


def test_a_policy_that_is_not_shown_to_be_worse_does_not_pass_for_a_tie(futures):
    result = ranking(replace(futures, shortage_cost=((0, 200),)), realizations=30)
    result.attrs["scenario_policy"] = result.policy.values[0]
    result.verdict[1], result.shortage_difference[1, 0] = "unclear", [3, 1, 5]
    result.policy_shortage[:, 0] = [2, 5]
    lead, _, ax = first_screen(result)
    assert "too few to tell" in lead and "that policy has 2.5 times the shortage" in lead
    assert is_grey(ax.patches[1]) and ax.texts[3].get_text().endswith("with more shortage")
    result.shortage_difference[1, 0] = [3, -1, 7]
    lead, _, ax = first_screen(result)
    assert "does not show that it is as good" in lead and "times" not in lead
    assert is_grey(ax.patches[1]) and ax.texts[3].get_text().endswith("may be worse")
