"""What the answers, the report and the searches make of thresholds, depth and energy."""

import numpy as np
import pytest
from aquibank import report, scenarios, sim, studies
from aquibank.studies.runs.water_levels import threshold_tables

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

GROUND = {"area": "10 km2", "specific_yield": 0.2, "depth_when_full": "5 m"}  # 2 hm3 in each metre
BANK = {"name": "A/1", "capacity": 100, "initial_storage": 60, "max_pumping": 10, "max_recharge": 0}
BANK |= {"water_table": GROUND, "threshold": {"depth": "35 m"}}
BANK |= {"lift": {"energy_price": "0.1 USD/kWh", "efficiency": 0.980665}}


def agency(bank=None, **keys):
    base = {"unit": "hm3", "start": "2030-01", "months": 12, "supply": 0, "demand": 5}
    return scenarios.Scenario(**base | {"aquifers": [BANK | (bank or {})]} | keys)


def said(scenario):
    return " ".join(studies.headline(studies.run(scenario)))


def test_one_future_gives_the_month_and_the_energy():
    assert "first falls below its threshold of 35 m below ground in 2030-05, and ends 8 of the 12" in said(agency())
    assert f"takes {5 * sum(np.arange(25, 55, 2.5)) / 360:.3g} GWh a year" in said(agency())
    assert "never falls below its threshold" in said(agency(demand=1))
    assert "starts below its threshold of 70 hm3" in said(agency({"threshold": 70, "water_table": None, "lift": None}))


def test_an_ensemble_gives_the_chance_and_the_months_by_which_it_is_reached():
    demands = np.tile([10, 5, *[2.5] * 8, *[0] * 10], (12, 1))  # they cross in months 2, 4 and 8, or never
    result = studies.run(agency(demand=demands))
    found = studies.summary(result)["thresholds"]["A/1"]
    assert found["probability"]["value"] == 0.5 and found["by"] == {"p5": "2030-03", "median": "2030-09"}
    assert found["months_below"]["value"] == pytest.approx((10 + 8 + 8 * 4) / 20)
    (table,) = threshold_tables(studies.summary(result))
    assert table.rows == [["A/1", "35 m below ground", "50%", "27% to 73%", "2030-03", "2030-09", "2.5"]]
    assert "one in twenty by 2030-03, and one in two by 2030-09" in " ".join(studies.headline(result))


def test_depth_is_drawn_downwards_with_its_threshold():
    ax = report.plot_depth(studies.run(agency()))
    assert ax.yaxis_inverted() and ax.get_ylabel() == "Depth to water (m)"
    np.testing.assert_allclose(ax.lines[0].get_ydata(), 25 + 2.5 * np.arange(13))
    np.testing.assert_allclose(ax.lines[1].get_ydata(), 35)
    with pytest.raises(sim.InputError, match="water_table"):
        report.plot_depth(studies.run("paper-example-1"))


@pytest.mark.parametrize(
    ("condition", "most"),
    [
        ("months_below_threshold.A/1<=0", 20 / 12),
        ("threshold_probability[A/1] <= 0%", 20 / 12),
        ("first_below_threshold>=8", 20 / 8),
    ],
)
def test_tune_keeps_to_a_named_aquifers_threshold(condition, most, tmp_path):
    result = studies.tune(agency(), {"aquifers.A/1.max_pumping": (0, 5)}, require=condition, candidates=150)
    assert 0.98 * most < result.tuned_value.item() <= most
    report.write_html(result, tmp_path / "page.html")
    assert "A/1" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_explore_takes_them_and_its_result_can_be_saved(tmp_path):
    vary = {"demand": (0, 4), "aquifers.A/1.lift.extra_head": ("0 m", "1 m")}
    result = studies.explore(
        agency(), vary, metric="total_energy.A/1", require="months_below_threshold<=0", samples=256
    )
    sim.save(result, tmp_path / "explored.nc")
    with sim.open_result(tmp_path / "explored.nc") as stored:
        assert studies.summary(stored)["share_failing"] == pytest.approx(1 - 20 / 48, abs=0.04)
    report.write_html(tmp_path / "explored.nc", tmp_path / "page.html")


def test_a_metric_that_several_aquifers_have_needs_a_name():
    with pytest.raises(sim.InputError, match=r"Name one, as in months_below_threshold\.A/1"):
        studies.tune(
            agency(aquifers=[BANK, BANK | {"name": "B"}]), {"demand": (1, 2)}, minimize="months_below_threshold"
        )


def test_no_study_is_silent_about_a_threshold_that_its_answer_crosses():
    far = {
        "name": "Far",
        "capacity": 900,
        "initial_storage": 900,
        "max_pumping": 10,
        "max_recharge": 0,
        "use_cost": 1e6,
    }
    scenario = agency(aquifers=[BANK, far], policy="min-cost")

    def answer(result):
        return " ".join(studies.headline(result))

    ranked = answer(studies.compare(scenario, ["min-cost", "longest-first"], bound_realizations=0))
    assert (
        "+min-cost, an aquifer ends 8 of the 12 months below its own, against 0 under max-access-rate+longest-first"
        in ranked
    )
    other = scenario.replace({"name": "Spare it", "policy": "longest-first"})
    assert "Under Spare it, an aquifer ends 0 of the 12 months below its own, against 8" in answer(
        studies.compare([scenario, other])
    )
    assert "first falls below its threshold" in answer(studies.outlook(scenario, months=12))
    assert "does not keep to thresholds" in answer(studies.firm_yield(scenario))
    assert "ends the month below its threshold" in str(studies.plan(agency({"initial_storage": 42}))["notes"])


def test_a_requirement_on_a_total_is_also_given_as_a_years():
    result = studies.tune(agency(months=6), {"demand": (1, 5)}, require="total_energy<=5e6", candidates=10)
    assert "total of the run's 6 months, which is 10 million a year" in result.attrs["notes"]
