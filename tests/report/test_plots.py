import io
import re
import subprocess
import sys
from itertools import combinations

import matplotlib
import numpy as np
import pytest
import xarray as xr
from aquibank import report, sim, studies
from aquibank.report.html import images
from aquibank.report.plots import style as canvas
from aquibank.report.plots.worst_drought import worst_drought
from aquibank.report.results import months
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

PLOTS = [name for name in report.__all__ if name.startswith("plot_")]
PLOTS.remove("plot_indicator")  # which needs an indicator, and has tests of its own
PLOTS.remove("plot_depth")  # which needs a water table, and is tested with water levels
PLOTS.remove("plot_fit")  # which needs observations, and is tested with calibrate
STUDY = {"compare": "compare", "tradeoff": "compare", "yield": "yield"}
STUDY |= {"alternatives": "alternatives", "assessment": "assess", "front": "tune", "tuning": "tune"}
STUDY |= {"sensitivity": "explore", "samples": "explore", "outlook": "outlook"}


def legend(ax):
    box = ax.get_legend()
    return {text.get_text(): handle for text, handle in zip(box.get_texts(), box.legend_handles, strict=True)}


@pytest.mark.parametrize("name", PLOTS)
def test_each_draws_on_the_axes_given_with_units(name, results):
    ax = Figure().add_subplot()
    assert getattr(report, name)(results(STUDY.get(name.removeprefix("plot_"), "stress")), ax) is ax
    assert ax.figure.axes == [ax]
    assert ax.has_data()
    for axis in (ax.xaxis, ax.yaxis):
        if len(axis.get_ticklocs()):
            assert re.search(r"^(Year|Month|First of)|\(.*(kaf|USD|%).*\)", axis.get_label_text())


def test_matplotlib_is_left_alone(by_hand, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)  # importing it now fails
    monkeypatch.delattr(matplotlib, "pyplot", raising=False)
    with matplotlib.rc_context({"font.size": 31, "axes.facecolor": "#123456"}):
        before = dict(dict.items(matplotlib.rcParams))
        assert report.plot_storage(by_hand).xaxis.label.get_fontsize() == 31
        images.draw("plot_causes", by_hand, "half")
        assert dict(dict.items(matplotlib.rcParams)) == before


def test_matplotlib_is_not_imported_until_a_plot_needs_it():
    script = "import sys, aquibank.report; assert 'matplotlib' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_values_of_a_case_worked_by_hand(by_hand):
    line = report.plot_storage(by_hand).lines[0]
    assert line.get_ydata().tolist() == [20, 20, 16, 12, 9, 13, 13]
    assert line.get_xdata() == pytest.approx(2001 + np.arange(7, 14) / 12)
    assert report.plot_shortage(by_hand).patches[0].get_data().values.tolist() == [0, 2, 2, 0, 0, 0]
    stranded = report.plot_stranded(by_hand).patches[0].get_data()
    assert (stranded.values.tolist(), stranded.edges.tolist()) == ([16, 12], [0, 50, 100])
    causes = report.plot_causes(by_hand)
    assert (causes.texts[0].get_text(), causes.patches[0].get_width()) == ("Pumps at their limit", 8)  # a year
    surface, bank, shortage, demand = (patch.get_data().values for patch in report.plot_drought(by_hand).patches)
    assert (bank - surface).tolist() == [0, 4, 4, 3, 0, 0]
    assert shortage.tolist() == demand.tolist()


def test_risk_curves_cover_every_realization_and_match_a_count(results):
    result = results("ensemble")  # 5 of 20 kept
    elapsed, chance = report.plot_survival(result).lines[0].get_data()
    assert chance == pytest.approx([100 * np.mean(~(result.first_failure.values < month)) for month in elapsed])
    curve = report.plot_exceedance(result).patches[0].get_data()
    assert curve.edges[1:] == pytest.approx([100 * np.mean(result.total_shortage.values >= v) for v in curve.values])


def test_an_exceedance_curve_of_many_members_is_thinned_and_keeps_its_extreme(scenario):
    result = studies.run(scenario(months=12), realizations=20_000, trajectories=0)
    values = report.plot_exceedance(result).patches[0].get_data().values
    assert len(values) <= 500
    assert values[0] == result.total_shortage.max()


def test_the_stress_line_parts_exactly_the_cells_that_differ(results):
    meets, ax = results("stress").meets.values, report.plot_stress(results("stress"))
    expected = [(x, y) for (y, x), cell in np.ndenumerate(meets) if x and cell != meets[y, x - 1]]
    assert expected
    assert [tuple(segment[0]) for segment in ax.collections[-2].get_segments()] == expected


@pytest.mark.parametrize("start", ["0762-10", "9500-10"])
def test_a_thousand_years_keep_their_droughts(scenario, start):
    supply = np.full(12_000, 10.0)
    supply[6000], supply[6001:6010] = 8, 11
    result = studies.run(scenario(["A"], start=start, months=12_000, supply=supply, ensemble={}))
    ax = report.plot_total_storage(result)
    assert len(ax.lines[0].get_ydata()) < 300
    assert ax.lines[0].get_ydata().min() == 8
    assert all(0 <= int(tick.get_text()) - int(start[:4]) <= 1001 for tick in ax.get_xticklabels())
    flow = report.plot_supply(result).patches[0].get_data()
    assert flow.values @ np.diff(flow.edges) == pytest.approx(supply.sum())


@settings(max_examples=20)
@given(st.lists(st.sampled_from([10] * 12 + [0, 4, 7]), min_size=1, max_size=90))
def test_the_worst_drought_is_the_largest_spell(scenario, supply):
    bank = {"name": "A", "capacity": 1, "max_pumping": 1, "max_recharge": 1}
    result = studies.run(scenario(aquifers=[bank], supply=supply, months=len(supply), ensemble={}))
    worst = spell = quiet = 0
    for flow in supply:
        quiet = quiet + 1 if flow == 10 else 0
        spell = 0 if quiet >= 12 else spell + 10 - flow
        worst = max(worst, spell)
    assert worst_drought(result).span.shortage.sum() == worst


def test_an_endless_drought_shows_its_worst_twenty_years(scenario):
    result = studies.run(scenario(["A"], months=600, supply=[5] * 300 + [1] * 240 + [5] * 60, ensemble={}))
    drought = worst_drought(result)
    assert drought.cut
    assert months(drought.span)[[0, -1]].astype(str).tolist() == ["2025-10", "2045-09"]


def test_a_yield_shows_its_critical_drought(results):
    span, attrs = worst_drought(results("yield")).span, results("yield").attrs
    assert months(span)[[0, -1]].astype(str).tolist() == [attrs["critical_start"], attrs["critical_end"]]
    assert span.realization == attrs["critical_realization"]


@pytest.mark.filterwarnings("ignore:Glyph", "ignore:Matplotlib currently")
def test_names_stay_text_and_keep_their_colour(results):
    result = results("ensemble")
    lines, stack = report.plot_storage(result), report.plot_drought(result)
    lines.figure.savefig(io.BytesIO(), format="png")  # "$_$" would not parse as mathematics
    for name in result.aquifer.values:
        alone = report.plot_storage(result, aquifer=name).lines[0].get_color()
        assert legend(lines)[name].get_color() == to_hex(legend(stack)[name].get_facecolor()) == alone


def test_a_legend_reads_across(scenario):
    names = [f"Groundwater bank {i}" for i in range(7)]
    ax = report.plot_storage(studies.run(scenario(names, months=1), realizations=1))
    ax.figure.draw_without_rendering()
    boxes = {text.get_text(): text.get_window_extent() for text in ax.get_legend().get_texts()}
    assert sorted(names, key=lambda name: (-round(boxes[name].y0), boxes[name].x0)) == names
    assert boxes[names[0]].y0 == boxes[names[1]].y0 > boxes[names[-1]].y0


def test_a_shared_axis_has_room_for_both_plots(by_hand, results):
    axes = Figure().subplots(1, 2, sharey=True)
    report.plot_total_storage(results("stress"), axes[0])
    report.plot_total_storage(by_hand, axes[1])
    assert axes[0].get_ylim()[1] >= results("stress").storage.sum("aquifer").max() > 20


def test_thirty_aquifers_each_have_their_own_line(scenario):
    ax = report.plot_storage(studies.run(scenario([f"N{i}" for i in range(30)], months=3), realizations=2))
    assert len({(line.get_color(), str(line._unscaled_dash_pattern)) for line in ax.lines}) == len(legend(ax)) == 30


# Machado, Oliveira and Fernandes (2009), at full severity.
@pytest.mark.parametrize(
    "eye",
    [
        [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
        [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
        [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]],
    ],
    ids=["protanopia", "deuteranopia", "tritanopia"],
)
def test_colours_stay_apart_for_colour_blind_readers(eye):
    def seen(colour):
        return np.clip(eye @ np.array(to_rgb(colour)) ** 2.2, 0, 1) ** (1 / 2.2)

    for one, other in combinations((*canvas.AQUIFERS, canvas.RED, canvas.PALE), 2):
        assert np.linalg.norm(seen(one) - seen(other)) > 0.15, (one, other)


@pytest.mark.parametrize(
    ("plot", "kind", "options", "message"),
    [
        (report.plot_storage, "survival", {}, "kept no trajectories"),
        (report.plot_storage, "single", {"aquifer": "Z"}, "no aquifer 'Z'"),
        (report.plot_yield, "single", {}, "needs the result of the yield study"),
        (report.plot_exceedance, "single", {"variable": "resilience"}, "Choose from: .*total_shortage"),
        (report.plot_compare, None, {}, "not an aquibank result"),
    ],
)
def test_refusals(results, plot, kind, options, message):
    with pytest.raises(sim.InputError, match=message):
        plot(results(kind) if kind else xr.Dataset(), **options)
