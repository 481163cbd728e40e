"""The rows and the sentences of assess."""

import warnings
from pathlib import Path

import pytest
from aquibank import scenarios, studies
from aquibank.sim import InputWarning
from aquibank.studies.setup import case

BANK = {"name": "A", "capacity": 600, "initial_storage": 300, "max_pumping": 40, "max_recharge": 20}


def made(bank=BANK, **keys):
    supply = {"values": [120] * 6, "years": "water", "start": "1990-10"}
    usual = {"unit": "kaf", "start": "2030-10", "months": 132, "aquifers": [bank], "supply": supply, "demand": 12}
    return scenarios.Scenario(**usual | {"ensemble": {"hydrology": "bootstrap"}} | keys)


def test_natural_recharge_explains_storage_that_rises_while_it_is_pumped():
    data = studies.summary(studies.assess(Path(__file__).parents[1] / "cases/natural-recharge.yaml"))
    for year, row in enumerate(data["five_dry_years"]):
        assert (row["stores"]["Basin"], row["stored"], row["natural_recharge"], row["loss"]) == pytest.approx(
            (10, 0, 13.4, 0)
        )
        assert row["initial_storage"] == pytest.approx(100 + 3.4 * year)
        assert row["final_storage"] == pytest.approx(100 + 3.4 * (year + 1))


def test_storage_is_that_of_the_years_last_month():
    """It falls by 2 each month, so no other month gives these figures."""
    rows = studies.summary(studies.assess(made(), [2031]))["five_dry_years"]
    assert [row["final_storage"] for row in rows] == pytest.approx([276, 252, 228, 204, 180])


def test_a_shortage_beside_full_stores_names_its_cause():
    result = studies.assess(made(BANK | {"max_pumping": 0.5}, drought_stages=[["100%", 1 / 12]]), [2031])
    (row,) = studies.summary(result)["normal_year"]
    assert {k: v for k, v in row["shortage_by_cause"].items() if v} == pytest.approx({"pumps": 6, "rationing": 12})
    assert "lacks 18 kaf or 12%, of which 12 is a planned cut and 6 is from pumps at" in studies.headline(result)[0]


def test_a_planned_cut_is_not_called_met_nor_a_lack_of_water():
    first = studies.headline(studies.assess(made(drought_stages=[["100%", 0.25]]), [2031]))[0]
    assert "goes partly unmet in the case of 2031" in first and "all of it a planned cut, which" in first


def test_years_between_the_cases_are_not_vouched_for():
    lost = made(events=[{"date": "2032-10", "aquifer": "A", "lost": True}])
    *outcomes, start = studies.headline(studies.assess(lost, [2031, 2040]))
    assert "normal year, demand goes partly unmet in 1 of the 2 cases, first in that of 2040" in outcomes[-1]
    assert "all is from empty stores" in outcomes[-1]
    assert "start with 300 kaf in storage, or as little as 0 where events" in start


@pytest.mark.filterwarnings("ignore:.*only 6 years")
def test_cases_that_are_met_may_be_met_from_storage_that_would_be_gone():
    scenario = made(BANK | {"initial_storage": 130})
    *outcomes, start = studies.headline(studies.assess(scenario))
    assert studies.run(scenario, realizations=1).first_failure == 65
    assert all("met in full in each of the 3 cases, with the help of the stores" in line for line in outcomes)
    assert "starts with 130 kaf in storage, whatever earlier years would have left" in start
    assert "help" not in studies.headline(studies.assess(made(demand=10), [2031]))[0]


@pytest.mark.parametrize(
    ("months", "at", "words"), [(6000, None, "300 cases to run"), (60_000, [2031], "60,000 months")]
)
def test_a_long_wait_is_announced_before_any_work(monkeypatch, months, at, words):
    monkeypatch.setattr(case, "chosen", None)
    with warnings.catch_warnings(action="error"), pytest.raises(InputWarning, match=words):
        studies.assess(made(months=months), at)


def test_a_usual_run_has_no_note():
    with warnings.catch_warnings(action="error", category=InputWarning):
        assert studies.summary(studies.assess(made()))["notes"] == []


def test_where_only_natural_recharge_has_a_record_its_driest_years_are_taken():
    record = {"values": [9, 8, 7, 2, 6, 5, 4], "years": "water", "start": "2000-10"}
    scenario = scenarios.load("paper-example-1").replace({"aquifers.A.natural_recharge": record, "months": 84})
    result = studies.assess(scenario, at=[2001])
    assert result.row_record_year.values.tolist() == [0, 2004, 2003, 2004, 2005, 2006, 2007]
