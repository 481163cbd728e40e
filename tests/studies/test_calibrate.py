"""A made-up bank, whose storages come from a plain loop that shares nothing with the engine."""

import csv
import html
import json

import numpy as np
import pandas as pd
import pytest
from aquibank import report, scenarios, sim, studies
from aquibank.cli import app
from aquibank.studies.execution import worker
from aquibank.studies.internal import STUDIES
from typer.testing import CliRunner

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

MONTHS = np.arange("2000-01", "2012-01", dtype="datetime64[M]").astype(str).tolist()
SUPPLY = np.repeat([19, 22, 7, 5, 18, 8, 21, 4, 6, 20, 17, 3], 12).tolist()
RANGES = {"aquifers.Bank.recovery": (0.5, 1), "aquifers.Bank.annual_loss": (0, 0.2)}


def storages(recovery, loss):
    found, storage = [], 50
    for supply in SUPPLY:
        storage *= (1 - loss) ** (1 / 12)
        storage += recovery * (supply - 10) if supply > 10 else -min(10 - supply, storage)
        found.append(storage)
    return np.array(found)


def half_yearly(values):
    return dict(zip(MONTHS[5::6], values[5::6].tolist(), strict=True))


TRUE = storages(0.82, 0.06)
OBSERVED = half_yearly(TRUE)


def bank(observed=OBSERVED, others=(), **keys):
    aquifer = {"name": "Bank", "capacity": 900, "initial_storage": 50, "max_pumping": 20, "max_recharge": 20}
    aquifer |= {"observed": {"storage": observed}} | keys
    return scenarios.Scenario(
        unit="kaf", start="2000-01", year_start=1, months=144, supply=SUPPLY, demand=10, aquifers=[aquifer, *others]
    )


def answer(result):
    return " ".join(studies.headline(result))


def cli(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture(scope="module")
def fitted():
    return studies.calibrate(bank(), RANGES, fit_until="2006-12")


def test_a_runs_fit_is_that_of_the_plain_loop():
    result = studies.run(bank(recovery=0.9), trajectories=0)
    seen, made = TRUE[5::6], storages(0.9, 0)[5::6]
    expected = {
        "count": 24,
        "nse": 1 - np.mean((made - seen) ** 2) / seen.var(),
        "rmse": np.mean((made - seen) ** 2) ** 0.5,
        "bias": made.mean() - seen.mean(),
        "change_nse": 1 - np.mean(np.diff(made - seen) ** 2) / np.diff(seen).var(),
    }
    fit = studies.summary(result)["fit"]["Bank"]
    assert {name: fit[name] for name in expected} == pytest.approx(expected)
    assert studies.headline(result)[0].startswith("The match to the storage of Bank is poor")
    assert "too high" in answer(result)


def test_observations_change_no_number_and_a_run_without_them_has_no_fit():
    plain = studies.run(bank().replace({"aquifers.Bank.observed": None}))
    np.testing.assert_array_equal(plain.storage, studies.run(bank()).storage)
    assert "fit" not in studies.summary(plain)


def test_many_futures_are_not_compared_and_one_of_them_is_not_history():
    drawn = bank().replace({"supply": {"mean": 12, "cv": 0.3}})
    many = studies.run(drawn, realizations=3)
    assert studies.summary(many)["fit"] is None and "not compared" in answer(many)
    assert "need not be the one that happened" in studies.headline(studies.run(drawn, only=2))[0]


def test_it_recovers_the_recovery_and_the_loss(fitted):
    data = studies.summary(fitted)
    assert list(data["best"].values()) == pytest.approx([0.82, 0.06], abs=0.002)
    assert (data["fit"]["Bank"]["count"], data["test"]["Bank"]["count"]) == (14, 10)
    assert data["test"]["Bank"]["nse"] > 0.999 and data["hardly_constrained"] == []
    assert studies.headline(fitted)[0].startswith("The test on later observations is good")


@pytest.mark.parametrize("seed", range(3))
def test_it_reaches_the_bottom_of_a_narrow_valley(seed):
    """A higher demand, a lower recovery and a higher loss all lower the storage in nearly the same way."""
    result = studies.calibrate(bank(), RANGES | {"demand": (0, 20)}, candidates=240, seed=seed)
    assert result.tuned_value.values == pytest.approx([0.82, 0.06, 10], rel=0.02)


def test_later_observations_do_not_steer_the_search_and_a_poor_test_leads(fitted):
    changed = half_yearly(np.where(np.arange(144) < 84, TRUE, 0.3 * TRUE))
    result = studies.calibrate(bank(changed), RANGES, fit_until=2006)
    np.testing.assert_array_equal(result.tuned_value, fitted.tuned_value)
    first = studies.headline(result)[0]
    assert first.startswith("The test on later observations is poor") and "Do not rely" in first


@pytest.mark.parametrize(("until", "words"), [(None, "There was no test"), ("2011-06", "There was no real test")])
def test_it_says_when_there_was_no_test(until, words):
    result = studies.calibrate(bank(), RANGES, fit_until=until, candidates=10)
    assert studies.headline(result)[0].startswith(words)
    assert (studies.summary(result)["test"] is None) == (until is None)


def test_a_limit_that_never_binds_is_hardly_constrained():
    vary = {"aquifers.Bank.recovery": (0.5, 1), "aquifers.Bank.max_pumping": (10, 30)}
    result = studies.calibrate(bank(annual_loss=0.06), vary, candidates=150)
    assert studies.summary(result)["hardly_constrained"] == ["aquifers.Bank.max_pumping"]
    assert "hardly constrain the pumping limit of Bank (10 to 30 kaf a month)" in answer(result)


def test_two_numbers_that_make_up_for_each_other_are_hardly_constrained():
    """The storage only rises, by the recovery times the rate of recharge."""
    rising = bank(half_yearly(50 + 4 * np.arange(1.0, 145))).replace({"supply": 30})
    result = studies.calibrate(rising, {"aquifers.Bank.recovery": (0.6, 1), "aquifers.Bank.max_recharge": (3, 8)})
    assert len(studies.summary(result)["hardly_constrained"]) == 2


def test_candidates_run_side_by_side_to_the_same_answer(monkeypatch):
    alone, sizes, run = studies.calibrate(bank(), RANGES, candidates=30, block_size=1), [], worker.Job.run
    monkeypatch.setattr(worker.Job, "run", lambda job, *stop: sizes.append(len(job.models)) or run(job, *stop))
    assert studies.summary(studies.calibrate(bank(), RANGES, candidates=30)) == studies.summary(alone)
    assert max(sizes) > 5


def test_depths_give_back_the_specific_yield():
    """A kaf in 10,000 acres with a yield of 0.125 is 0.8 ft. The depths are given in metres."""
    depths = {month: f"{0.3048 * (40 + 0.8 * (900 - storage))} m" for month, storage in OBSERVED.items()}
    table = {"area": "10000 acres", "specific_yield": 0.2, "depth_when_full": "40 ft"}
    basin = bank(recovery=0.82, annual_loss=0.06, water_table=table).replace(
        {"aquifers.Bank.observed": {"depth": depths}}
    )
    result = studies.calibrate(basin, {"aquifers.Bank.water_table.specific_yield": (0.05, 0.3)}, fit_until=2006)
    assert result.tuned_value.item() == pytest.approx(0.125, abs=3e-4)
    assert studies.summary(result)["test"]["Bank"]["unit"] == "ft" and report.plot_fit(result).yaxis_inverted()


def test_a_reservoir_is_fitted_too():
    lake = {
        "name": "Lake",
        "capacity": 900,
        "initial_storage": 50,
        "observed": {"storage": half_yearly(storages(1, 0.1))},
    }
    scenario = bank().replace({"aquifers": None, "reservoirs": [lake]})
    result = studies.calibrate(scenario, {"reservoirs.Lake.annual_loss": (0, 0.3)})
    assert result.tuned_value.item() == pytest.approx(0.1, abs=0.001)


def test_a_stored_result_gives_the_same_answer_page_and_tables(fitted, tmp_path):
    for result in (fitted, studies.run(bank())):
        sim.save(result, path := tmp_path / f"{result.kind}.nc")
        with sim.open_result(path) as stored:
            assert studies.summary(stored) == studies.summary(result)
        report.write_html(path, tmp_path / "page.html")
        page = html.unescape((tmp_path / "page.html").read_text(encoding="utf-8"))
        assert page.index(studies.headline(result)[0]) < page.index("simulated and observed") < page.index("The system")
        assert cli("export", path, "--table", "observations", "-o", tmp_path / f"{result.kind}.csv").exit_code == 0
        with (tmp_path / f"{result.kind}.csv").open(encoding="utf-8-sig") as file:
            assert {row["month"]: float(row["observed"]) for row in csv.DictReader(file)} == pytest.approx(OBSERVED)


def test_the_plot_puts_each_observation_at_its_months_end(fitted):
    line, early, _, late = report.plot_fit(fitted).lines
    assert early.get_xdata()[:2] == pytest.approx([2000.5, 2001]) and late.get_xdata()[0] == pytest.approx(2007.5)
    assert line.get_xdata()[5] == pytest.approx(2000.5) and early.get_ydata() == pytest.approx(TRUE[5:84:6])


def test_the_saved_scenario_runs_to_the_same_fit_from_another_folder(tmp_path):
    (tmp_path / "data").mkdir()
    rows = "".join(f"{month},{1000 * storage:.0f}\n" for month, storage in OBSERVED.items())
    (tmp_path / "data/held.csv").write_text(f"Month,Storage (af)\n{rows}")
    (tmp_path / "base.yaml").write_text(bank({"2000-06": 1, "2000-07": 2}).model().provenance["scenario"])
    (tmp_path / "data/seen.yaml").write_text(
        "extends: ../base.yaml\naquifers: [{name: Bank, observed: {storage: held.csv}}]"
    )
    (tmp_path / "bank.yaml").write_text("extends: data/seen.yaml\n")
    vary = "--vary=aquifers.Bank.recovery=0.5:1"
    found = cli("calibrate", tmp_path / "bank.yaml", vary, "--candidates=20", "--json", "--save", tmp_path / "fit.yaml")
    again = cli("run", tmp_path / "fit.yaml", "--json")
    assert json.loads(again.stdout)["fit"] == json.loads(found.stdout)["fit"]
    assert json.loads(again.stdout)["fit"]["Bank"]["count"] == 24


def test_years_gaps_units_and_a_pandas_series():
    typed = bank({2001: "1,500 af", 2002: None, "2003-04-30": 7}).replace({"year_start": "October"})
    series = pd.Series([1.5, np.nan, 7], pd.to_datetime(["2001-09-30", "2002-01-31", "2003-04-30"]))
    for scenario in (typed, bank(series)):
        rows = studies.summary(studies.run(scenario))["observations"]["Bank"]
        assert [(row["date"], row["observed"]) for row in rows] == [("2001-09", 1.5), ("2003-04", 7)]


def test_a_run_from_today_compares_only_its_own_months():
    today = {"date": "2010-01", "storage": {"Bank": TRUE[119]}}
    fit = studies.summary(studies.run(bank(recovery=0.82, annual_loss=0.06).replace({"today": today})))["fit"]["Bank"]
    assert (fit["count"], fit["nse"]) == (4, pytest.approx(1))


@pytest.mark.parametrize(
    ("observed", "words"),
    [({"1990-01": 5, **OBSERVED}, "left out: 1 of 25"), ({"2001-01": 52_000, "2002-01": 7}, "Check their unit")],
)
def test_doubtful_observations_get_a_note(observed, words):
    assert any("observed.storage" in note and words in note for note in bank(observed).model().notes)


TABLE = {"area": "10 km2", "specific_yield": 0.1, "depth_when_full": "5 m"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"observed": {"storage": {"1990-01": 5}}}, r"observed\.storage.*none is within.*Set `start`"),
        ({"observed": {"storage": {"2001-01": 5, "2001-01-31": 6}}}, "has a value already"),
        ({"observed": {"storage": {"2001-13": 5}}}, "not a year and a month"),
        ({"observed": {"storage": {"2001-01": "5 cfs"}}}, "needs a volume"),
        ({"observed": {"storage": [1, 2, 3]}}, "needs its month"),
        ({"observed": {"storage": {"file": "a.csv", "gaps": "zero"}}}, "may have gaps"),
        ({"observed": {"depth": {"2001-01": "5 m"}}}, r"observed\.depth.*`water_table`"),
        ({"observed": {"depth": {"2001-01": 5}}, "water_table": TABLE}, "no unit"),
        ({"observed": {"depth": {"2001-01": "-5 m"}}, "water_table": TABLE}, "counted downwards"),
        ({"observed": {"elevation": {"2001-01": "5 m"}}}, "below ground"),
        ({"observed": {"depth": {"2001-01": "5 m"}, "storage": OBSERVED}, "water_table": TABLE}, "one of the two"),
    ],
)
def test_bad_observations_are_refused(keys, words):
    with pytest.raises(sim.InputError, match=words):
        bank().replace({f"aquifers.Bank.{key}": value for key, value in keys.items()})


@pytest.mark.parametrize(
    ("changes", "arguments", "words"),
    [
        ({"aquifers.Bank.observed": None}, {}, "No store has `observed`"),
        ({"supply": {"mean": 12, "cv": 0.3}}, {}, "many futures"),
        ({"aquifers.Bank.outages": {"mean_months_between": 9, "mean_months": 2}}, {}, "many futures"),
        ({"aquifers.Bank.observed.storage": dict.fromkeys(OBSERVED, 5)}, {}, r"observed\.storage.*all the same"),
        ({}, {"fit_until": "2000-12"}, r"observed\.storage.*2 values.*later --fit-until"),
        ({}, {"fit_until": "2001-06", "vary": RANGES | {"demand": (5, 15)}}, "Vary fewer numbers"),
        ({}, {"fit_until": "2030-01"}, "outside the run"),
        ({}, {"fit_until": "soon"}, "--fit-until: soon is not"),
        ({}, {"vary": None}, "--vary KEY=LOW:HIGH"),
        ({}, {"vary": {"aquifers.Bank.observed.storage.values.2000-06": (1, 9)}}, "must not change"),
    ],
)
def test_what_cannot_be_fitted_is_refused(changes, arguments, words):
    with pytest.raises(sim.InputError, match=words):
        studies.calibrate(bank().replace(changes), **{"vary": RANGES} | arguments)


def test_candidates_that_cannot_run_are_owned_up_to_at_once():
    result = studies.calibrate(bank(), {"aquifers.Bank.initial_storage": (0, 1300)}, candidates=20)
    assert "could not run, so part of the ranges was never tried" in studies.headline(result)[0]
    assert "above the capacity" in " ".join(studies.headline(result))


def test_a_store_that_cannot_be_matched_loosens_nothing_and_is_not_hidden_by_a_good_test():
    idle = {"name": "Old", "capacity": 90, "initial_storage": 50, "max_pumping": 0, "max_recharge": 0}
    idle["observed"] = {"storage": {"2001-12": 10, "2002-12": 30, "2003-12": 5}}
    scenario = bank(others=[idle], annual_loss=0.057)
    result = studies.calibrate(scenario, {"aquifers.Bank.recovery": (0.5, 1)}, fit_until="2007-12", candidates=40)
    lead, *rest = studies.headline(result)
    assert not studies.summary(result)["hardly_constrained"] and 40 <= result.candidates < 65
    assert "Old is matched poorly even in the fitted months. Do not rely" in lead
    assert "which is worse than a flat line" in " ".join(rest)
    study, data = STUDIES["calibrate"], studies.summary(result)
    assert [row[1].split()[0] for row in next(iter(study.tables(data))).rows] == ["Fitted", "Fitted", "Test"]
    assert "the worst of 2 stores" in str(list(study.figures(data)))


def test_the_remedy_for_no_test_fits_what_was_asked():
    vary, early = {"aquifers.Bank.recovery": (0.5, 1)}, dict(list(OBSERVED.items())[:6])
    assert studies.headline(studies.calibrate(bank(early), vary, candidates=10))[0].endswith("for a test.")
    result = studies.calibrate(bank(early), vary, fit_until="2009-12", candidates=10)
    assert studies.headline(result)[0].endswith("End the fit earlier, to keep later observations for a test.")


def test_typed_observations_are_read_as_meant_or_doubted():
    def notes(observed, **keys):
        return str(bank(observed, **keys).model().notes)

    assert bank({"2000-03": "1,200"}, capacity=2000).model().observations[0].values.tolist() == [1200]
    assert "no run can match" not in notes({"2000-03": 940}) and "no run can match" in notes({"2000-03": 950})
    assert "the first on 2000-03-02" in notes({"2000-03-02": 50}) and "first on" not in notes({"2000-03-30": 50})


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "Bank,Date,Storage (af)\nA,2000-01-27,9\nB,2000-01-28,5\nA,2000-02-27,8\nB,2000-02-26,4\n",
            "where: {Bank: A}",
        ),
        ("Date,Available storage capacity (af)\n2000-01,9\n2000-02,5\n2000-03,4\n", "which is room"),
        ("Date,Beginning storage (af)\n2000-01,9\n2000-02,5\n2000-03,4\n", "a period's start"),
    ],
)
def test_a_file_of_something_else_is_refused(text, said, tmp_path):
    (tmp_path / "observed.csv").write_text(text)
    with pytest.raises(sim.InputError, match=said):
        bank(str(tmp_path / "observed.csv"))


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [
        (0.8379, 0.8768, "to 86% (84% to 88% fit about as well)."),
        (0.8541, 0.8583, "to 85.6% (85.4% to 85.8% fit about as well)."),
        (0.8562, 0.8562, "to 85.62%."),
    ],
)
def test_a_fitted_number_is_rounded_to_the_span_that_fits_as_well(low, high, words):
    result = studies.calibrate(bank(), {"aquifers.Bank.recovery": (0.5, 1)}, candidates=10)
    result.tuned_value[0], result.as_good_low[0], result.as_good_high[0] = 0.8562, low, high
    assert words in answer(result)
