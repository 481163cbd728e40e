"""Each generator keeps the statistics that it should, and realization k depends on the seed and k alone."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

METHODS = ["index-sequential", "bootstrap", "markov", "autoregressive"]
SHARES = np.array([3, 5, 9, 13, 14, 15, 14, 13, 7, 3, 2, 2])


def lognormal_years(count, cv, rho, seed=5):
    """A scalar AR(1), written apart from the generator."""
    rng, variance = np.random.default_rng(seed), np.log(1 + cv**2)
    level, years = rng.normal(), []
    for _ in range(count):
        level = rho * level + np.sqrt(1 - rho**2) * rng.normal()
        years.append(np.exp(np.sqrt(variance) * level - variance / 2))
    return np.array(years)


RECORD = (lognormal_years(300, 0.35, 0.4)[:, None] * SHARES).ravel() * lognormal_years(3600, 0.3, 0.5, seed=6)


def statistics(volumes):
    """Of (month, realization) volumes from October. A drought is a run of years below the mean."""
    years = volumes.reshape(-1, 12, volumes.shape[1]).sum(axis=1)
    anomaly = years / years.mean() - 1
    dry = anomaly < 0
    droughts = dry[0].sum() + (dry[1:] & ~dry[:-1]).sum()
    return {
        "mean": years.mean(),
        "cv": anomaly.std(),
        "lag": (anomaly[1:] * anomaly[:-1]).mean() / anomaly.var(),
        "length": dry.sum() / droughts,
        "depth": -anomaly[dry].sum() / droughts,
    }


def futures(make, method, values=RECORD, **keys):
    supply = {"values": values, "start": "1700-10"}
    return make(supply=supply, ensemble={"hydrology": method}, **{"months": 1200} | keys).model().hydrology


@pytest.fixture(scope="module")
def hydrologies(make):
    made = {method: futures(make, method, months=50, start="2030-03") for method in METHODS}
    return made | {"stated": make(supply={"mean": 9, "cv": 0.5}, demand={"mean": 9, "cv": 0.1}).model().hydrology}


def assert_keeps(found, wanted, method):
    assert found["mean"] == pytest.approx(wanted["mean"], rel=0.01)
    assert found["cv"] == pytest.approx(wanted["cv"], rel=0.03)
    assert found["length"] == pytest.approx(wanted["length"], rel=0.12)
    assert found["depth"] == pytest.approx(wanted["depth"], rel=0.12)
    if method != "markov":  # its own test has the closed form
        assert found["lag"] == pytest.approx(wanted["lag"], abs=0.07 if method == "bootstrap" else 0.03)


@pytest.mark.parametrize("method", METHODS)
def test_the_records_statistics_are_kept(make, method):
    volumes = futures(make, method).traces(1, range(600))[0]
    assert_keeps(statistics(volumes), statistics(RECORD[:, None]), method)
    by_month = volumes.reshape(-1, 12, 600)
    assert by_month.mean(axis=(0, 2)) == pytest.approx(RECORD.reshape(-1, 12).mean(axis=0), rel=0.015)
    assert by_month.std(axis=(0, 2)) == pytest.approx(RECORD.reshape(-1, 12).std(axis=0), rel=0.03)


@pytest.mark.parametrize("method", METHODS)
def test_the_sacramentos_statistics_are_kept(make, shared, method):
    rivers = {"system": ["SRBB", "OROV", "YUBA", "FOLS"]}
    supply = {"file": shared / "data/calsim_unimpaired_monthly.csv", "where": rivers}
    record = make(unit="kaf", supply=supply, start="1920-10", months=1212)
    wanted = statistics(record.model().hydrology.traces(0, range(1))[0])
    found = statistics(record.replace({"ensemble.hydrology": method}).model().hydrology.traces(1, range(505))[0])
    assert wanted["mean"] == pytest.approx(17369, abs=0.5)
    assert_keeps(found, wanted, method)


def test_autoregression_keeps_each_months_tie_to_the_one_before(make):
    def ties(volumes):
        return [np.corrcoef(volumes[m:-12:12].ravel(), volumes[m + 1 : -11 : 12].ravel())[0, 1] for m in range(12)]

    assert ties(futures(make, "autoregressive").traces(1, range(400))[0]) == pytest.approx(ties(RECORD), abs=0.03)


def test_markov_has_the_spells_and_correlation_of_its_chain(make):
    options = {"method": "markov", "stay_dry": 0.8, "stay_wet": 0.6}
    volumes = futures(make, options, np.repeat([1, 3] * 5, 12), months=6000).traces(1, range(200))[0]
    found = statistics(volumes)
    assert (volumes[0] == 1).mean() == pytest.approx(2 / 3, abs=0.1)
    assert (volumes == 1).mean() == pytest.approx(2 / 3, abs=0.01)
    assert found["length"] == pytest.approx(1 / (1 - 0.8), rel=0.03)
    assert found["lag"] == pytest.approx(0.8 + 0.6 - 1, abs=0.02)


def test_markov_keeps_the_length_and_depth_of_the_records_droughts_closely(make):
    found, wanted = statistics(futures(make, "markov").traces(1, range(600))[0]), statistics(RECORD[:, None])
    assert (found["length"], found["depth"]) == pytest.approx((wanted["length"], wanted["depth"]), rel=0.04)


def test_stated_statistics_come_out(make):
    supply = {"mean": "1200 af/year", "cv": 0.45, "autocorrelation": 0.4, "pattern": np.roll(SHARES, -3)}
    volumes = make(supply=supply, months=1200).model().hydrology.traces(1, range(1000))[0]
    rho = np.log(1 + 0.4 * 0.45**2) / np.log(1 + 0.45**2)
    droughts = statistics(1200 * np.repeat(lognormal_years(50_000, 0.45, rho), 12)[:, None])
    assert_keeps(statistics(volumes), droughts | {"mean": 1200, "cv": 0.45, "lag": 0.4}, "stated")
    assert volumes[:12, 0] / volumes[:12, 0].sum() == pytest.approx(SHARES / 100)
    assert volumes[0].std() / volumes[0].mean() == pytest.approx(0.45, rel=0.1)  # no warming up


def test_index_sequential_starts_in_each_year_and_goes_round(make):
    hydrology = futures(make, "index-sequential", np.arange(39), months=30, start="2030-12")
    volumes = hydrology.traces(0, range(3))[0]
    assert (volumes == (np.arange(2, 32)[:, None] + [0, 12, 24]) % 36).all()
    assert not hydrology.independent


def test_the_bootstrap_takes_whole_blocks_of_whole_years(make):
    volumes = futures(make, {"method": "bootstrap", "block_years": 3}, np.arange(120), months=72).traces(1, range(99))[
        0
    ]
    assert (volumes[::36] % 12 == 0).all()
    assert (np.diff(volumes.reshape(2, 36, -1), axis=1) % 120 == 1).all()
    assert len(set(volumes[36] - volumes[0])) > 10


@given(st.sampled_from([*METHODS, "stated"]), st.integers(0, 2**63 - 1), st.integers(0, 900), st.integers(0, 300))
def test_a_realization_is_the_same_alone_and_in_any_block(hydrologies, method, seed, k, before):
    first = max(k - before, 0)
    alone = pickle.loads(pickle.dumps(hydrologies[method])).traces(seed, range(k, k + 1))
    for one, block in zip(alone[:2], hydrologies[method].traces(seed, range(first, k + 7))[:2], strict=True):
        assert (one[:, 0] == block[:, min(k - first, block.shape[1] - 1)]).all()


@pytest.mark.parametrize("method", [*METHODS[1:], "stated"])
def test_another_seed_gives_other_futures(hydrologies, method):
    one, other = (hydrologies[method].traces(seed, range(50))[0] for seed in (1, 2))
    assert (one != other).mean() > 0.9


@given(st.lists(st.sampled_from([0, 0, 0, 1, 7, 1e6]), min_size=60, max_size=96), st.sampled_from(METHODS))
def test_an_ephemeral_record_gives_finite_volumes(make, values, method):
    volumes = futures(make, method, values, months=600).traces(1, range(20))[0]
    assert np.isfinite(volumes).all()
    assert volumes.min() >= 0
    assert not volumes[np.tile(~np.reshape(values[: len(values) // 12 * 12], (-1, 12)).any(axis=0), 50)].any()
