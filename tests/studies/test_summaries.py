import json
from dataclasses import replace

import pytest
import xarray as xr
from aquibank import sim, studies
from aquibank.sim.model import Aquifer, Availability
from aquibank.studies.answers import number_formats as figures


def text(result):
    return " ".join(studies.headline(result))


def test_a_run_by_hand(bank):
    # Pumps of 4 meet a call of 10 in part, twice, and leave 46 and then 42 in the ground.
    aquifer = Aquifer("A", 50, 4, 0, initial_storage=50, use_cost=3, recharge_cost=0)
    result = studies.run(bank([10, 0, 0, 10], 10, aquifers=[aquifer]))
    data = studies.summary(result)
    assert data["metrics"]["total_shortage"]["value"] == 12
    assert data["metrics"]["total_shortage"]["low"] is None
    assert data["metrics"]["annual_reliability"]["value"] is None
    assert data["durations"]["months_sustained"]["value"] == pytest.approx(0.4)
    assert (data["start"], data["end"], data["main_cause"]) == ("2000-10", "2001-01", "pumps")
    for words in (
        "2 of 4 months",
        "60% of demand for 2 months",
        "36 hm3 a year",
        "pumps at their",
        "42 hm3 is still stranded",
        "72 USD a year",
    ):
        assert words in text(result)


def test_with_no_failure_the_risk_is_bounded(coin):
    result = studies.run(coin(0), realizations=300)
    assert studies.summary(result)["failure_probability"]["high"] == pytest.approx(0.00994, abs=1e-5)
    assert "below 0.99" in text(result)


def test_copies_of_one_record_give_no_false_confidence(bank):
    result = studies.run(bank([5, 5], 1), realizations=300)
    assert studies.summary(result)["failure_probability"]["high"] is None
    assert "identical" in text(result)


def test_repeated_traces_give_no_interval(coin):
    model = coin(0.2)
    model.hydrology.distinct = 30
    assert "95% interval" in text(studies.run(model, realizations=30))
    assert "95% interval" not in text(studies.run(model, realizations=31))


def test_few_failures_bring_a_caution(coin, futures):
    assert "may be too narrow" in text(studies.firm_yield(futures, 0.99, realizations=10))
    assert "may be too narrow" in text(studies.run(coin(0.002), realizations=300))
    assert "may be too narrow" not in text(studies.run(coin(0.2), realizations=300))


def test_hidden_availability_is_remarked_on(futures):
    hidden = replace(futures, availability=Availability(effect="cuts-delivery"))
    with pytest.warns(sim.InputWarning):
        assert "first miss" in text(studies.survival(hidden, realizations=20))
    assert "first miss" not in text(studies.survival(futures, realizations=20))


@pytest.mark.parametrize(
    "study",
    [
        studies.run,
        studies.survival,
        lambda model, **given: studies.firm_yield(model, 0.8, **given),
        lambda model, **given: studies.compare(model, ["min-cost", "max-duration"], **given),
    ],
)
def test_a_saved_result_has_the_same_summary(futures, tmp_path, study):
    result = study(futures, realizations=5)
    sim.save(result, tmp_path / "out.nc")
    with sim.open_result(tmp_path / "out.nc") as opened:
        assert json.dumps(studies.summary(opened), allow_nan=False) == json.dumps(studies.summary(result))


def test_another_dataset_is_refused():
    with pytest.raises(sim.InputError, match="not the result"):
        studies.summary(xr.Dataset())


def test_figures_do_not_mislead():
    assert figures.percent(0.999998) == "99.9998%"
    assert figures.percent(2e-6) == "0.0002%"
    assert figures.rounded_down(36.99999) == "36.9"
    assert figures.rounded_down(1234567.0) == "1,230,000"
    assert (figures.number(322_145_046), figures.percent(0.37)) == ("322 million", "37%")
