"""explore, on a town with no stored water, whose one month lacks just its demand less its supply."""

import csv
import json
from functools import cache

import numpy as np
import pytest
from aquibank import report, scenarios, sim, studies
from aquibank.cli import app
from aquibank.studies.execution.progress import Progress
from aquibank.studies.explorations.answer import EXPLORE
from aquibank.studies.explorations.box import Side, box_of
from aquibank.studies.explorations.design import design, rows_for
from aquibank.studies.explorations.sensitivity import sensitivity
from aquibank.studies.setup.ranges import Range
from typer.testing import CliRunner

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

BANK = {"name": "A", "capacity": 10, "initial_storage": 0, "max_pumping": 50, "max_recharge": 1}
TOWN = {"unit": "kaf", "start": "2000-10", "months": 1, "aquifers": [BANK], "supply": 5, "demand": 12}
IDLE = "aquifers.A.max_recharge"


def town(**keys):
    return scenarios.Scenario(**TOWN | keys)


def words(result):
    return " ".join(studies.headline(result))


@cache
def linear():
    """The shortage is demand - supply, with variances of 16 to 1. It is above 12 in 37.5% of the ranges."""
    vary = {IDLE: (1, 2), "supply": (4, 6), "demand": (12, 20)}
    return studies.explore(town(), vary, samples=640, require="shortage<=12")


def sampled(inputs, rows, seed=0):
    ranges = [Range(f"x{i}", 0, 1) for i in range(inputs)]
    numbers = design(ranges, rows, np.random.default_rng(seed))
    return ranges, numbers, np.moveaxis(numbers, -1, 0)


def shares(numbers, values):
    return sensitivity(numbers, values, 1e-9, np.random.default_rng(0))


def test_the_shares_of_a_sum_are_those_of_its_variances():
    data = studies.summary(linear())
    assert [(row["key"], row["direction"], row["not_ranked_against"]) for row in data["sensitivity"]] == [
        ("demand", "raises", []),
        ("supply", "lowers", []),
        (IDLE, "none", []),
    ]
    for row, exact in zip(data["sensitivity"], (16 / 17, 1 / 17, 0), strict=True):
        for index in (row["first_order"], row["total"]):
            assert index["value"] == pytest.approx(exact, abs=0.02)
            assert index["low"] <= exact <= index["high"]
    said = words(linear())
    assert "demand matters most" in said and "too few" not in said and "may be too narrow" not in said
    assert "The recharge limit of A changed the shortage in no sample" in said and "under 5%" not in said
    assert "knows only the ranges given" in said and "outside its range" not in said
    assert "the shortage is 84 kaf a year" in said and "As written, it meets the requirement of at most 12 kaf" in said
    assert "at most 12 kaf for the shortage over the whole run" in said


def test_a_known_failing_region():
    result, data = linear(), studies.summary(linear())
    _, supply, demand = result.sample_value.values.T
    np.testing.assert_allclose(result.sample_total_shortage, demand - supply)
    assert (result.fails.values == (demand - supply > 12 + 1e-7)).all()
    assert data["samples"] == 640 and data["share_failing"] == pytest.approx(0.375, abs=0.02)
    assert data["spread"]["min"] == pytest.approx(min(demand - supply))
    box = data["box"]
    assert list(box["limits"]) == ["demand"]
    low, high = box["limits"]["demand"]
    assert 16 < low < 16.8 and high == 20  # 80% fail from 16.25 up
    inside, fails = demand[320:] >= low, result.fails.values[320:]
    assert (box["coverage"], box["density"]) == pytest.approx((inside[fails].mean(), fails[inside].mean()))
    assert f"the demand is at least {low:g} kaf a month, {box['density']:.0%} of the samples fail" in words(result)
    assert "measured on 320 samples that did not shape it" in words(result) and "rough" not in words(result)


def test_ishigamis_function():
    _, numbers, x = sampled(3, 2048)
    a, b, c = np.pi * (2 * x - 1)
    found = shares(numbers, np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2)
    assert found.first_order[:, 0] == pytest.approx([0.3139, 0.4424, 0], abs=0.02)
    assert found.total[:, 0] == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.02)
    assert found.outranks.tolist() == [[False, True, True], [False, False, True], [False, False, False]]
    assert found.direction == ["both"] * 3


def test_an_interval_is_as_wide_as_the_spread_of_independent_samples():
    def total(seed):
        a, b = np.random.default_rng(seed).random((2, 256, 2))
        numbers = np.stack([a, b, np.c_[b[:, 0], a[:, 1]], np.c_[a[:, 0], b[:, 1]]], axis=1)
        return shares(numbers, numbers.sum(axis=-1)).total[0]

    value, low, high = np.array([total(seed) for seed in range(60)]).T
    assert np.mean(high - low) == pytest.approx(2 * 1.96 * value.std(), rel=0.2)


def test_equal_inputs_and_few_samples_are_not_ranked():
    _, numbers, x = sampled(2, 256)
    assert not shares(numbers, x[0] + x[1]).outranks.any()
    assert shares(numbers[:32], (9 * x[0] + x[1])[:32]).outranks[0, 1]
    vary = {"demand": (12, 20), "supply": (2, 6), "aquifers.A.initial_storage": (0, 3)}
    said = words(studies.explore(town(), vary, samples=80))
    assert "demand seems to matter most" in said
    assert "too few to rank it against the supply and the starting storage of A" in said
    assert "too few to rank the supply against the starting storage of A." in said


def test_one_odd_sample_that_no_input_alone_explains_gives_no_shares():
    _, numbers, _ = sampled(2, 64)
    values = np.zeros((64, 4))
    values[5, 1] = 1
    assert np.isnan(shares(numbers, values).total).all()


def test_the_box_of_a_corner_leaves_out_idle_inputs():
    ranges, numbers, x = sampled(6, 512)
    box = box_of(ranges, numbers, (x[1] > 0.7) & (x[4] < 0.4))
    assert set(box.limits) == {Side(1, True), Side(4, False)}
    area = (1 - box.limits[Side(1, True)]) * box.limits[Side(4, False)]
    assert 0.12 / area == pytest.approx(0.82, abs=0.06)
    assert box.coverage > 0.95 and box.density == pytest.approx(0.8, abs=0.1)


def test_the_box_of_a_band_and_of_a_wall_with_failures_at_the_far_edge():
    ranges, numbers, x = sampled(2, 512)
    band = box_of(ranges, numbers, (x[0] > 0.4) & (x[0] < 0.6))
    assert band.limits == pytest.approx({Side(0, True): 0.4, Side(0, False): 0.6}, abs=0.06)
    wall = box_of(ranges, numbers, (x[0] < 0.06) | (x[0] > 0.7))
    assert wall.limits == pytest.approx({Side(0, True): 0.66}, abs=0.06)
    assert wall.coverage == pytest.approx(0.3 / 0.36, abs=0.03)


def test_the_box_keeps_most_failures_where_it_cannot_be_dense():
    ranges, numbers, x = sampled(2, 2048)
    box = box_of(ranges, numbers, np.random.default_rng(1).random(x[0].shape) < 0.6 * x[0])
    assert box.limits == pytest.approx({Side(0, True): 0.4**0.5}, abs=0.05)  # above which lie 60% of the failures
    assert (box.coverage, box.density) == pytest.approx((0.6, 0.49), abs=0.05)


def test_the_rows_that_measure_the_box_do_not_shape_it():
    ranges, numbers, x = sampled(2, 128)
    fails = x[0] > 0.7
    honest = box_of(ranges, numbers, fails)
    fails[64:] = x[0, 64:] < 0.2
    assert box_of(ranges, numbers, fails) == (honest.limits, 0, 0)


@pytest.mark.parametrize(
    ("mark", "share", "limits", "said"),
    [
        (20, 0, None, "No sample fails"),
        (1, 1, {}, "Every sample fails"),
        (7.5, 15 / 16, {}, "a part of the ranges may still be safe"),
        (14.5, 1 / 16, None, "too few failures to say where"),
    ],
)
def test_when_nothing_or_everything_fails(mark, share, limits, said):
    result = studies.explore(town(), {"demand": (12, 20)}, samples=64, require=f"shortage<={mark}")
    data = studies.summary(result)
    assert data["share_failing"] == share and (data["box"] and data["box"]["limits"]) == limits
    assert said in words(result) and "Only the demand was varied, and a higher value raises it" in words(result)
    assert data["sensitivity"][0]["total"] == {"value": 1, "low": None, "high": None}
    assert not report.plot_samples(result).patches


@pytest.mark.parametrize(("share", "density", "told"), [(0.7, 0.8, True), (0.7, 0.72, False), (0.1, 0.3, True)])
def test_a_box_is_told_only_if_it_sets_the_failures_apart(share, density, told):
    data = studies.summary(linear())
    data["share_failing"], data["box"]["density"] = share, density
    assert ("Where the demand is at least" in " ".join(EXPLORE.sentences(data))) == told


def test_progress_expects_as_many_futures_as_are_run(monkeypatch):
    counts = []
    monkeypatch.setattr(Progress, "advance", lambda self, futures: counts.append((futures, self.total)))
    studies.explore(town(supply={"mean": 5, "cv": 0.2}), {"demand": (12, 20)}, samples=8, realizations=3)
    assert sum(futures for futures, _ in counts) == counts[-1][1]


def test_the_scatter_says_when_the_box_has_limits_that_it_cannot_show():
    data = studies.summary(linear())
    assert "also limits" not in list(EXPLORE.charts(data))[-1].caption
    data["box"]["limits"] |= {"supply": [4, 5], IDLE: [1, 1.5]}
    assert "also limits" in list(EXPLORE.charts(data))[-1].caption


def test_failures_at_both_ends_have_no_box_and_each_requirement_is_counted():
    required = ["shortage<=13", "shortage>=9", "cost<=1e9"]
    result = studies.explore(town(shortage_cost=1), {"demand": (12, 20)}, samples=64, require=required)
    data = studies.summary(result)
    assert data["metric"] == "total_cost" and data["share_failing"] == pytest.approx(0.5, abs=0.02)
    assert [row["share_missing"] for row in data["requirements"]] == pytest.approx([0.25, 0.25, 0], abs=0.02)
    assert "at most 13 kaf for the shortage over the whole run or of at least 9 kaf" in words(result)
    assert "no simple ranges" in words(result)
    assert "As written, it misses the requirement of at least 9 kaf for the shortage" in words(result)


def test_a_metric_that_does_not_vary_or_hardly_does(tmp_path):
    result = studies.explore(town(), {"demand": (1, 4), IDLE: (1, 2)}, samples=16)
    data = studies.summary(result)
    assert [row["total"]["value"] for row in data["sensitivity"]] == [None, None]
    assert data["share_failing"] is None and data["box"] is None
    assert "is 0 kaf a year in all 16 samples, so no input matters" in words(result)
    assert "the demand is 12 kaf a month, which is outside its range of 1 to 4 kaf a month" in words(result)
    report.write_html(result, tmp_path / "page.html")
    rare = studies.explore(town(), {"demand": (1.5, 5.5), IDLE: (1, 2)}, samples=64)
    assert "rest on only 4 independent samples" in words(rare) and "in no sample" not in words(rare)


def test_each_sample_is_a_run_on_the_same_futures_with_its_starting_volume_kept():
    bank = BANK | {"initial_storage": "50%"}
    scenario = town(months=12, aquifers=[bank], supply={"mean": 12, "cv": 0.4}, ensemble={"realizations": 5})
    vary = {"drought.depth": ("10%", "60%"), "drought.months": (2, 5), "aquifers.A.capacity": (4, 40)}
    ask = {"samples": 20, "require": "drought_reliability>=0.5", "policy": "paced", "seed": 7}
    with pytest.warns(sim.InputWarning, match="below the 5 kaf now in that store"):
        result = studies.explore(scenario, vary, **ask)
    for sample in (0, 7, 19):
        depth, months, capacity = result.sample_value.values[sample]
        changes = dict(zip(vary, (depth / 100, int(months), capacity), strict=True))
        changes["aquifers.A.initial_storage"] = min(5, capacity)
        alone = studies.run(scenario.replace(changes), policy="paced", seed=7)
        for name in ("total_shortage", "drought_reliability"):
            assert result[f"sample_{name}"][sample] == pytest.approx(alone[name].mean().item())
    assert result.total_shortage.equals(studies.run(scenario, policy="paced", seed=7).total_shortage)
    assert studies.explore(scenario, vary, **ask, workers=2).equals(result)


def test_the_design_is_even_and_about_as_large_as_asked():
    numbers = design([Range("months", 2, 5, whole=True), Range("x", 0, 10)], 4096, np.random.default_rng(0))
    assert np.unique(numbers[:, 0, 0], return_counts=True)[1].tolist() == [1024] * 4
    assert 0 < numbers[..., 1].min() < 0.02 and 9.98 < numbers[..., 1].max() < 10
    assert [rows_for(*asked) for asked in ((None, 3), (500, 6), (1400, 2), (1500, 2), (8, 1))] == [256, 64, 256, 512, 4]


@pytest.mark.parametrize(
    ("vary", "ask", "said"),
    [
        ({}, {}, "Name the inputs"),
        ({"ensemble.seed": (1, 9)}, {}, "all samples must share"),
        ({"months": (1, 9)}, {}, "all samples must share"),
        ({"demand": 5}, {}, "lowest and its highest"),
        ({"demand": (9, 5)}, {}, "is empty"),
        ({"demand": (1, "1e999")}, {}, "finite"),
        ({"demnad": (5, 9)}, {}, "demand"),
        ({"aquifers.A.max_pumping": (1, 9), "aquifers.0.max_pumping": (1, 9)}, {}, "sets aquifers.A.max_pumping too"),
        (
            {"aquifers.A.recovery": (0.5, 1.4)},
            {},
            r"(?s)Sample \d+ cannot run, with aquifers.A.recovery = 1.*Choose keys",
        ),
        ({"demand": (5, 9), "supply": (1, 2)}, {"samples": 15}, "at least 16 samples"),
        ({"demand": (5, 9)}, {"samples": 100_001}, "to 100,000"),
        ({"demand": (5, 9)}, {"metric": "luck"}, "no metric 'luck'"),
        ({"demand": (5, 9)}, {"metric": "cost"}, "gives no costs"),
        ({"demand": (5, 9)}, {"require": "shortage<5"}, "Cannot read the requirement"),
    ],
)
def test_refusals(vary, ask, said):
    with pytest.raises(sim.InputError, match=said):
        studies.explore(town(), vary, **{"samples": 16} | ask)


def test_the_charts_show_the_shares_and_the_box():
    result, data = linear(), studies.summary(linear())
    bars = [bar.get_width() for bar in report.plot_sensitivity(result).patches]
    assert bars == pytest.approx([94, 6, 0] * 2, abs=2)
    ax = report.plot_samples(result)
    meeting, failing, written = (line.get_xydata() for line in ax.lines)
    assert (failing @ [1, -1] > 12).all() and len(failing) == result.fails.sum() == 640 - len(meeting)
    assert written.tolist() == [[12, 5]]
    assert ax.patches[0].get_bbox().extents == pytest.approx([data["box"]["limits"]["demand"][0], 4, 20, 6])
    one = studies.explore(town(), {"demand": (12, 20)}, samples=8)
    demand, shortage = report.plot_samples(one).lines[0].get_data()
    assert shortage == pytest.approx(12 * (demand - 5))  # a year


def test_the_command_its_file_and_its_spreadsheets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "town.yaml").write_text(json.dumps(TOWN))
    line = "explore town.yaml --vary demand=12:20 --vary supply=4:6 --samples 128 --require shortage<=12 --json -o r.nc"
    data = json.loads(CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout)
    with sim.open_result("r.nc") as result:
        assert studies.summary(result) == data and data["box"]["limits"]
    for name in ("sensitivity", "samples"):
        report.export("r.nc", f"{name}.csv", table=name)
    inputs, rows = (
        list(csv.DictReader((tmp_path / name).read_text(encoding="utf-8-sig").splitlines()))
        for name in ("sensitivity.csv", "samples.csv")
    )
    assert float(inputs[0]["total (fraction)"]) == data["sensitivity"][0]["total"]["value"]
    assert len(rows) == 128
    for row in rows:
        lacking = float(row["sample_value: demand"]) - float(row["sample_value: supply"])
        assert float(row["sample_total_shortage (kaf)"]) == pytest.approx(lacking)


def test_failures_outside_the_box_are_told_of_though_none_of_them_measured_it():
    vary = {"demand": (10, 20), "aquifers.A.use_cost": (100, 140)}
    result = studies.explore("paper-example-1", vary, samples=128, require="time_reliability>=1")
    outside = int(np.argmin(result.sample_value.sel(key="demand").values))
    result = result.assign(coverage=1.0, fails=result.fails | (result["sample"] == outside))
    said = " ".join(studies.headline(result))
    assert "holds nearly all of the failures" in said and "To be outside the box is not to be safe" in said
