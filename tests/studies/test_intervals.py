import numpy as np
import pytest
from aquibank import studies
from aquibank.studies.statistics import intervals
from aquibank.studies.statistics.intervals import KaplanMeier
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats


def test_mean_is_students_interval():
    values = np.random.default_rng(1).normal(5, 2, 17)
    assert intervals.mean(values) == pytest.approx([values.mean(), *stats.ttest_1samp(values, 0).confidence_interval()])


@pytest.mark.parametrize(("hits", "trials"), [(1, 10), (37, 200), (999, 1000)])
def test_probability_is_the_exact_interval(hits, trials):
    exact = stats.binomtest(hits, trials).proportion_ci()
    assert intervals.probability(hits, trials) == pytest.approx([hits / trials, *exact])


def test_no_hit_gives_an_upper_bound():
    assert intervals.probability(0, 300) == pytest.approx([0, 0, 1 - 0.05 ** (1 / 300)])


def test_intervals_cover_the_known_answer(coin):
    """400 disjoint ensembles of 100. Each count of hits has a standard error of 1.1 %."""
    risk, months = 0.1, 12
    result = studies.run(coin(risk, months), realizations=40_000, trajectories=0)
    truths = {"time_reliability": 1 - risk, "total_shortage": risk * months, "chance": 1 - (1 - risk) ** months}
    hits = dict.fromkeys(truths, 0)
    columns = (
        result[name].values.reshape(400, 100) for name in ("time_reliability", "total_shortage", "first_failure")
    )
    for reliability, shortage, failure in zip(*columns, strict=True):
        chance = intervals.probability(np.isfinite(failure).sum(), 100)
        estimates = [intervals.reliability(reliability), intervals.mean(shortage), chance]
        for (name, truth), (_, low, high) in zip(truths.items(), estimates, strict=True):
            hits[name] += low <= truth <= high
    data = studies.summary(result.isel(member=slice(-100, None)))  # these are the intervals that a user is given
    given = (data["metrics"]["time_reliability"], data["metrics"]["total_shortage"], data["failure_probability"])
    assert np.allclose([[one[end] for end in intervals.ESTIMATE] for one in given], estimates)
    assert all(0.92 <= count / 400 <= 0.985 for count in hits.values()), hits


def test_kaplan_meier_by_hand():
    # Ends at 2, 4 and 7; runs stopped at 3 and 5.
    fit = KaplanMeier.of(np.array([2, np.nan, 4, np.nan, 7]), np.array([9, 3, 9, 5, 9.0]))
    assert fit.lasting(np.array([2, 3, 4, 5, 7, 8]))[0] == pytest.approx([1, 4 / 5, 4 / 5, 8 / 15, 8 / 15, 0])
    assert fit.quantile(0.5)[0] == 7  # the median of those that ended is 4


def test_nothing_is_claimed_beyond_the_longest_run():
    fit = KaplanMeier.of(np.array([2, np.nan, np.nan]), np.full(3, 5.0))
    assert np.isnan(fit.lasting(np.array([6]))).all()
    assert np.isnan(fit.quantile(0.5)[0])


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(1, 20)), min_size=2, max_size=40))
def test_kaplan_meier_agrees_with_scipy(runs):
    ends, watched = np.array(runs, dtype=float).T
    ends += 0.5
    ended = ends < watched
    fit = KaplanMeier.of(np.where(ended, ends, np.nan), watched)
    months = np.arange(np.minimum(ends, watched).max())
    reference = stats.ecdf(stats.CensoredData(ends[ended], right=watched[~ended])).sf
    assert fit.lasting(months)[0] == pytest.approx(reference.evaluate(months))


def test_censored_intervals_cover_an_exponential():
    rng, hits = np.random.default_rng(2), np.zeros(2)
    for _ in range(400):
        ends, watched = rng.exponential(10, 150), rng.uniform(0, 30, 150)
        fit = KaplanMeier.of(np.where(ends < watched, ends, np.nan), watched)
        (_, low, high), (_, early, late) = fit.lasting(np.array([10.0]))[:, 0], fit.quantile(0.5)
        hits += [low <= np.exp(-1) <= high, early <= 10 * np.log(2) <= late]
    assert ((hits / 400 >= 0.93) & (hits / 400 <= 0.99)).all(), hits


def test_the_medians_interval_is_the_order_statistics():
    ends = np.random.default_rng(3).exponential(10, 501)
    exact = stats.quantile_test(ends, p=0.5).confidence_interval()
    assert KaplanMeier.of(ends, np.full(501, np.inf)).quantile(0.5) == pytest.approx([np.median(ends), *exact])
