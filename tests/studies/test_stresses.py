import numpy as np
import pytest
from aquibank import scenarios, sim, studies
from scipy import stats


def system(**keys):
    """Supply just meets demand, so a drought of depth d calls 10 d a month on pumps of 5 and a storage of 60."""
    aquifers = [
        {"name": "A", "capacity": 60, "initial_storage": 60, "max_pumping": 5, "max_recharge": 1},
        {"name": "B", "capacity": 40, "initial_storage": 0, "max_pumping": 5, "max_recharge": 1},
    ]
    usual = {"unit": "kaf", "start": "2000-10", "months": 48, "aquifers": aquifers, "supply": 10, "demand": 10}
    return scenarios.Scenario(**usual | keys)


def test_the_default_grid_against_a_closed_form(tmp_path):
    result = studies.stress(system(), reliability=1)
    assert result.y.values.tolist() == [12, 24, 36]
    assert (result.x_input, result.y_input) == ("drought.depth", "drought.months")
    call, months = np.meshgrid(10 * result.x, result.y)
    shortage = call * months - np.minimum(np.minimum(call, 5) * months, 60)
    assert result.grid_shortage.sel(estimate="value").values == pytest.approx(shortage, abs=1e-9)
    assert (result.meets.values == (shortage < 1e-9)).all()
    assert result.baseline == "worst cell"
    sim.save(result, tmp_path / "out.nc")
    with sim.open_result(tmp_path / "out.nc") as opened:
        assert studies.summary(opened) == studies.summary(result)


def test_the_line_is_where_the_standard_fails():
    # With pumps there is 480 + 60 to deliver, which must be 95 % of 48 months of demand.
    vary = {"demand": [10, 11, 12, 13], "aquifers.A.max_pumping": [0, 5]}
    result = studies.stress(system(), vary, measure="volumetric", increase=0)
    assert result.threshold.values == pytest.approx([10 / 0.95, 540 / 0.95 / 48], abs=0.05)
    assert result.x.units == result.y.units == "kiloacre_foot month-1"
    assert "upgrade" not in result.dims


def test_the_ranking_names_the_term_and_the_bank():
    # A call of 7 for four months is short by 2 in each. One more of A's pumps avoids 4; nothing else helps.
    scenario = system(drought={"depth": 0.7, "months": 4})
    result = studies.stress(scenario, {"demand": [10], "supply": [10]})
    best = result.sel(upgrade=1)
    assert (best.upgrade_aquifer, best.upgrade_term, best.upgrade_amount) == ("A", "max_pumping", 1)
    assert result.shortage_avoided.sel(estimate="value").values == pytest.approx([4, 0, 0, 0, 0, 0])
    assert "more pumping at A helps most" in " ".join(studies.headline(result))


def test_a_drought_is_told_in_words():
    # Pumps of 5 and a storage of 60 cover a cut of 45 % for 12 months, and of 15 % for 36.
    said = studies.headline(studies.stress(system(), reliability=1, increase=0))
    assert said[0].endswith("holds in 5 of the 18 droughts tried, starting in 2000-10.")
    assert said[1] == "The scenario as written meets it, with 100%."
    assert said[2] == "With a drought of 12 months, it holds at a 45% cut in supply and fails at a 60% cut in supply."
    assert said[3] == "With a drought of 36 months, it holds at a 15% cut in supply and fails at a 30% cut in supply."


def test_an_input_that_changes_nothing_is_not_silent():
    with pytest.warns(sim.InputWarning) as caught:
        result = studies.stress(system(), {"demand": [11, 12], "discount_rate": [0, 0.1]}, increase=0)
    assert [str(note.message) for note in caught] == studies.summary(result)["notes"]
    assert [str(note.message).partition(" in ")[0] for note in caught] == ["The discount rate changes nothing"]


def test_increases_are_ranked_on_the_same_draws_and_doubt_is_told():
    scenario = system(supply={"mean": 10, "cv": 0.6}, demand=11, ensemble={"realizations": 6, "seed": 1})
    result = studies.stress(scenario, {"demand": [11], "supply.cv": [0.6]})

    def shortage(rank):
        one = result.sel(upgrade=rank)
        key = f"aquifers.{one.upgrade_aquifer.item()}.{one.upgrade_term.item()}"
        return studies.run(scenario.replace({key: scenario.value(key) + one.upgrade_amount.item()})).total_shortage

    first, second = shortage(1), shortage(2)
    for name, rank, pair in (("avoided", 1, (result.total_shortage, first)), ("over_best", 2, (second, first))):
        expected = [(pair[0] - pair[1]).mean().item(), *stats.ttest_rel(*pair).confidence_interval()]
        assert result[f"shortage_{name}"].sel(upgrade=rank).values == pytest.approx(expected)

    def said(avoided, behind):
        result.shortage_avoided[0], result.shortage_over_best[1:] = avoided, behind
        result.shortage_avoided[1:] = 0
        return " ".join(studies.headline(result))

    assert "sure that it helps at all" in said([2, -1, 5], [1, 0.5, 1.5])
    assert "too few to tell it from more" in said([2, 1, 3], [1, -1, 3])
    assert "too few" not in said([2, 1, 3], [1, 0.5, 1.5])


@pytest.mark.filterwarnings("ignore:.*costs count it as zero")
def test_a_price_has_the_scenarios_unit():
    result = studies.stress(system(price_unit="EUR/m3"), {"shortage_cost": [1], "drought.depth": [0]}, increase=0)
    assert (result.x.units, result.y.units) == ("EUR/m3", "1")


def test_a_cell_is_the_run_of_the_changed_scenario():
    changes = {"demand": 40, "aquifers.B.max_pumping": 2}
    result = studies.stress("drought", {key: [value] for key, value in changes.items()}, increase=0, realizations=9)
    alone = studies.run(scenarios.load("drought").replace(changes), realizations=9)
    assert result.grid_shortage.values[0, 0, 0] == alone.total_shortage.values.mean() > 0


def test_flattening_a_series_is_not_silent():
    with pytest.warns(sim.InputWarning, match="vary demand.scale"):
        studies.stress(system(demand=[9, 11] * 24), {"demand": [10], "supply": [10]}, increase=0)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"demand": [1], "supply": [1], "months": [3]}, "two different inputs"),
        ({"demand": [1], "suply": [1]}, "suply"),
        ({"demand": [1], "aquifers.Z.capacity": [1]}, "Z"),
        ({"demand": [1], "aquifers.A.recovery": [0.5, 96]}, "recovery"),
        ({"demand": [float("nan")], "supply": [1]}, "finite numbers"),
        ({"demand": range(100), "supply": range(100)}, "more than 2,500 cells"),
    ],
)
def test_refusals(vary, message):
    with pytest.raises(sim.InputError, match=message):
        studies.stress(system(), vary)
