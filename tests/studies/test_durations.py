import numpy as np
import pytest
from aquibank import studies
from aquibank.studies.internal import STUDIES


def test_survival_follows_the_geometric_law(coin):
    result = studies.survival(coin(0.05, 24), realizations=5000)
    value, low, high = result.survival.values.T
    true = 0.95 ** np.arange(25)
    assert value == pytest.approx(true, abs=0.02)
    assert ((low <= true) & (true <= high)).mean() > 0.8
    assert value == pytest.approx([1 - (result.first_failure.values < month).mean() for month in range(25)])


def test_censored_runs_are_counted_and_not_dropped(coin):
    result = studies.survival(coin(0.05, 24), realizations=5000)
    duration = studies.summary(result)["durations"]["first_failure"]
    assert duration["value"] == 13  # 0.95 ** 14 is the first below a half
    assert result.first_failure.median() < 10
    assert duration["censored"] == result.first_failure.isnull().sum() > 1000
    assert duration["p90"] is None


def test_one_record_by_hand(bank):
    # The call of 30 starts in the third month, and 100 meets three and a third of it.
    result = studies.survival(bank([30, 30, 0, 0, 0, 0, 0], 30))
    assert result.survival.sel(estimate="value").values.tolist() == [1, 1, 1, 1, 1, 1, 0, 0]
    assert result.survival_from_call.sel(estimate="value").values.tolist() == [1, 1, 1, 1, 0, 0, 0, 0]
    assert result.survival.sel(estimate="low").isnull().all()
    assert "for 5 months before" in studies.headline(result)[0]


def test_a_run_with_no_call_says_nothing_of_the_banks(bank):
    result = studies.survival(bank([5, 5], 1))
    assert result.survival_from_call.isnull().all()
    assert "cannot say how much longer" in studies.headline(result)[1]


def test_the_table_shows_where_the_curve_falls(bank):
    (table,) = STUDIES["survival"].tables(studies.summary(studies.survival(bank([0] * 30, 5))))
    assert [row[:2] for row in table.rows[-2:]] == [["20", "100%"], ["24", "0%"]]
