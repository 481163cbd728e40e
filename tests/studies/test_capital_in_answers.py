"""What `compare` and `run` say of a capital cost whose life is not that of the run."""

import pytest
from aquibank import report, scenarios, sim, studies
from aquibank.studies.internal import STUDIES

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
YEARS_WORTH = sum(1.05 ** (-month / 12) for month in range(1, 121))  # of 1 a month for the ten years


def made(name="Today", *projects, supply=9):
    """With a supply of 9 it is short by 1 in each of 120 months, at 1,000 each: about 95,000 in present value."""
    keys = {"unit": "kaf", "price_unit": "USD/kaf", "start": "2030-10", "months": 120, "demand": 10}
    keys |= {"shortage_cost": 1000, "reservoirs": [{"name": "Lake", "capacity": 1}]}
    return scenarios.Scenario(name=name, supply=supply, capital_costs=list(projects), **keys)


def plant(cost, life="30 years", date="2030-10"):
    return {"name": "Plant", "cost": cost, "date": date, "life": life}


def compared(project, *first):
    result = studies.compare([made("Today", *first), made("Build", project, supply=10)], trajectories=0)
    return studies.summary(result)["alternatives"][0], " ".join(studies.headline(result))


@pytest.mark.parametrize(
    ("date", "years_later", "life", "counted"),
    [("2030-10", 0, 10, 120), ("2030-10", 0, 30, 120), ("2036-10", 6, 5, 48), ("2025-10", -5, 20, 120)],
)
def test_what_is_counted_and_what_is_left_out_come_to_the_cost(date, years_later, life, counted):
    row, _ = compared(plant(70_000, f"{life} years", date))
    capital = row["present_cost_added"]["value"] + 1000 * YEARS_WORTH
    assert capital + row["present_capital_left_out"] == pytest.approx(70_000 / 1.05**years_later)
    assert [(one["payments"], one["payments_counted"]) for one in row["projects_added"]] == [(12 * life, counted)]


def test_a_project_paid_off_within_the_run_needs_no_caution():
    _, words = compared(plant(70_000, "10 years"))
    assert "Build pays for itself within the run." in words
    assert not any(phrase in words for phrase in ("outside", "renewal", "No capital cost", "annual_fee"))


def test_a_project_that_costs_more_than_the_run_saves_is_not_said_to_pay_for_itself():
    row, words = compared(plant(150_000))
    assert row["present_cost_added"]["value"] < 0
    assert "Build saves more than it pays within the run" in words and "Build pays for itself" not in words
    assert "Build pays for Plant from 2030-10 to 2060-09, and the run counts only 120 of those 360 months" in words


def test_one_whose_whole_cost_the_run_saves_does():
    assert "pays for itself within the run, even with the payments" in compared(plant(70_000))[1]


def test_a_project_paid_for_after_the_run_does_not_pass_for_free():
    _, words = compared(plant(1e6, date="2040-10"))
    assert "USD, not counting the capital that is paid outside the run." in words
    assert "counts none of those months" in words and "Build pays for itself" not in words
    assert "would raise the present cost that Build adds by 614,000 USD" in words


def test_a_life_that_ends_early_is_told():
    assert "the life of Plant ends in 2035-09, before the run does" in compared(plant(70_000, "5 years"))[1]


def test_a_project_that_both_have_cancels_out():
    row, words = compared(plant(1e6), plant(1e6))
    assert row["present_capital_left_out"] == 0 and "Plant" not in words
    assert "No capital cost is added for Build" in words


def test_paying_sooner_is_not_condemned_for_what_the_first_scenario_leaves_till_later():
    row, words = compared(plant(400_000, "10 years"), plant(400_000, "50 years"))
    assert row["present_cost_added"]["value"] > 0 and "does not pay" not in words
    assert "Today pays for Plant" in words and "would lower the present cost that Build adds" in words


def test_the_capital_left_out_is_saved_tabled_and_exported(tmp_path):
    result = studies.compare([made(), made("Build", plant(1e6, date="2040-10"), supply=10)], trajectories=0)
    sim.save(result, tmp_path / "r.nc")
    with sim.open_result(tmp_path / "r.nc") as stored:
        assert studies.headline(stored) == studies.headline(result)
        assert "614,000" in list(STUDIES["alternatives"].tables(studies.summary(stored)))[-1].rows[0]
    report.export(tmp_path / "r.nc", tmp_path / "r.csv")
    assert "present_capital_left_out (USD)" in (tmp_path / "r.csv").read_text(encoding="utf-8-sig")


def test_a_run_says_that_it_counts_only_its_own_payments():
    result = studies.run(made("Build", plant(150_000)), trajectories=0)
    assert studies.summary(result)["projects"] == ["Plant"]
    assert "Only the payments within the run are counted." in " ".join(studies.headline(result))
