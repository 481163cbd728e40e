"""Each sentence of `stress`, on a case where the tempting reading of it is false."""

import pytest
from aquibank import report, scenarios, studies
from aquibank.studies.internal import STUDIES

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
BANK = {"name": "A", "capacity": 60, "max_pumping": 5, "max_recharge": 1}


def made(bank=(), **keys):
    """Supply just meets demand and the bank is empty, so every cut is a shortage."""
    usual = {"unit": "kaf", "start": "2000-10", "months": 48, "aquifers": [BANK | dict(bank)], "supply": 10}
    return scenarios.Scenario(**{key: value for key, value in (usual | {"demand": 10} | keys).items() if value})


def droughts(depths, months=(12,)):
    return {"drought.depth": depths, "drought.months": months}


def said(scenario, vary, **options):
    return " ".join(studies.headline(studies.stress(scenario, vary, **{"increase": 0} | options)))


def test_a_cut_of_nothing_is_not_a_drought_withstood():
    words = said(made(), None)
    assert "holds in 0 of the 18 droughts tried" in words and " 0% cut" not in words
    assert "With a drought of 12 months, it already fails at a 15% cut in supply, the mildest tried." in words


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"drought.depth": [0, 0.5]}, "0 of the 1 drought tried"),
        ({"drought.months": [12, 24], "drought.depth": [0, 0.5]}, "0 of the 2 droughts tried"),
        (droughts([0.5], [0, 12]), "0 of the 1 drought tried"),
        (droughts([0]), "1 of the 1 case tried"),
        ({"drought.depth": [0, 0.5], "demand": [10]}, "1 of the 2 cases tried"),
    ],
)
def test_nor_is_it_in_a_grid_of_ones_own(vary, words):
    assert words in said(made(), vary)


def test_replayed_years_are_a_drought_without_any_cut():
    record = {"values": [120, 60, 130, 140], "years": "water", "start": "2000-10"}
    words = said(made(supply=record, drought={"driest_years": 1}), droughts([0, 0.5]))
    assert "of the 2 droughts tried" in words and "any cut comes on top of them" in words


def test_a_cut_in_one_source_is_not_a_cut_in_the_supply():
    sources = [{"name": "Creek", "supply": 2}, {"name": "Project", "supply": 9}]
    scenario = made(supply=None, sources=sources, drought={"depth": 0.1, "sources": ["Creek"]})
    assert "holds at a 50% cut in Creek and fails at a 90% cut in Creek" in said(scenario, droughts([0.5, 0.9]))


def test_a_drought_that_outlasts_the_run_is_not_said_to_be_withstood_whole():
    words = said(made(bank={"initial_storage": 60}), droughts([0.1, 0.9], [120]))
    assert "a drought of 120 months (of which the run holds 48), it holds at a 10% cut" in words


def test_only_a_standard_of_months_is_said_to_be_diluted():
    # The drought's own volume is 99% delivered, though none of its months is met.
    words = said(made(), droughts([0.01]), measure="volumetric")
    assert "dilute" not in words and "within the drought as few as 0% of months are met in full" in words
    words = said(made(), droughts([0.01], [2]))
    assert "holds only because the good years dilute the drought" in words


def test_a_near_miss_does_not_read_as_the_standard():
    words = said(made(supply=9.4999), {"demand": [10]}, measure="volumetric")
    assert "misses it, with 94.9%" in words and "The best that any case reaches is 94.9%." in words


def test_with_a_shortage_allowed_every_figure_says_what_fails():
    scenario = made(drought={"depth": 0.1, "months": 12})
    result = studies.stress(scenario, droughts([0.1, 0.2]), allow_shortage="15%", increase=0)
    words, data = " ".join(studies.headline(result)), studies.summary(result)
    assert result.total_shortage == 12
    assert "Within its drought, 100% of months are met to 85%." in words and "lacks more than 15%" in words
    assert all("met to 85%" in table.title for table in STUDIES["stress"].tables(data))
    assert all(
        "met to 85%" in chart.title and "met to 85%" in chart.caption for chart in STUDIES["stress"].charts(data)
    )
    assert any("allowing 15% short" in text.get_text() for text in report.plot_stress(result).get_legend().texts)


def test_the_worst_case_is_a_mean_and_doubt_about_the_line_is_told():
    scenario = made(supply={"mean": 11, "cv": 0.3}, ensemble={"realizations": 4})
    runs = studies.run(scenario.replace({"demand": 12}))
    words = said(scenario, {"demand": [1, 12]}, reliability=runs.time_reliability.mean().item())
    assert f"at 12 kaf a month, has a mean shortage of {runs.total_shortage.mean().item():.2g} kaf in all" in words
    assert "too small to be sure on which side of the standard" in words


def test_increases_are_not_said_to_fail_where_nothing_is_short():
    assert "there is no shortage for an increase to lessen" in said(made(), {"demand": [9]}, increase=0.1)
    assert "none of the increases tried lessens" in said(made(demand=11), {"demand": [11]}, increase=0.1)


def test_an_increase_that_helps_as_much_as_the_best_is_named():
    # One more of either the pumps or the lake's release avoids the same.
    lake = {"name": "L", "capacity": 900, "initial_storage": 900, "max_release": 5}
    scenario = made(bank={"capacity": 900, "initial_storage": 900}, reservoirs=[lake], demand=25)
    words = said(scenario, {"demand": [25]}, increase=0.2)
    assert "more pumping at A helps most: 1 kaf a month avoids 12 kaf" in words and "cost is not counted" in words
    assert "As much is avoided by more release from L." in words
