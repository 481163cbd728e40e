import warnings
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from aquibank import scenarios, studies
from aquibank.sim import InputError, InputWarning
from aquibank.sim.model import Aquifer
from scipy import stats

THREE = ["max-value+min-cost", "max-access-rate+longest-first", "min-fill-time+max-duration"]


def test_differences_are_paired_on_the_same_draws(futures):
    result = studies.compare(futures, THREE, realizations=60, seed=4, trajectories=7, bound_realizations=0)
    runs = {name: studies.run(futures, policy=name, realizations=60, seed=4, trajectories=7) for name in THREE}
    assert list(result.policy) == sorted(THREE, key=lambda name: runs[name].total_shortage.mean())
    for total in ("shortage", "cost"):
        one, other = (runs[name][f"total_{total}"].values for name in THREE[:2])
        expected = [(one - other).mean(), *stats.ttest_rel(one, other).confidence_interval()]
        assert result[f"{total}_difference"].sel(policy=THREE[0], other=THREE[1]).values == pytest.approx(expected)
    best = runs[result.attrs["policy"]]
    xr.testing.assert_equal(result[list(best.data_vars)], best[list(best.data_vars)])


def test_every_pairing_and_its_pareto_marks(futures):
    with pytest.warns(InputWarning, match="left out: it needs a target"):
        result = studies.compare(futures, realizations=10, bound_realizations=0)
    assert result.sizes["policy"] == 4 * 3 + 1  # and paced
    points = np.array([result.policy_shortage[:, 0], result.policy_cost[:, 0]]).T.round(6)
    beaten = [any((other <= point).all() and (other < point).any() for other in points) for point in points]
    assert result.pareto.values.tolist() == [not lost for lost in beaten]
    assert any(beaten)


def test_rules_that_need_costs_are_left_out_with_a_note(bank):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = studies.compare(bank([0, 5], 2), target=1, tradeoff=1, bound_realizations=0)
    assert {str(note.message).split()[0] for note in caught} == {"max-value", "min-cost"}
    assert set(result.verdict.values) == {"best", "same"}


@pytest.mark.filterwarnings("ignore:.*left out")
def test_the_scenarios_own_policy_takes_part_with_its_options():
    scenario = scenarios.load("drought").replace({"months": 24, "drought": None})
    scenario = scenario.replace({"policy": {"name": "lookahead", "horizon": 2}})
    for policies in (None, ["lookahead", "min-cost"]):
        result = studies.compare(scenario, policies, realizations=1, bound_realizations=0)
        assert result.scenario_policy == "lookahead(horizon=2)"
        assert result.scenario_policy in result.policy.values


def test_a_small_ensemble_cannot_tell_two_apart(futures):
    few, many = (studies.compare(futures, THREE[1:], realizations=n, bound_realizations=0) for n in (3, 500))
    assert (few.verdict.values[1], many.verdict.values[1]) == ("unclear", "worse")
    assert "too few to tell" in " ".join(studies.headline(few))


def test_the_gap_by_hand(bank):
    # Cheapest first drains A, and B alone cannot then pump the second call: 3 short, where none need be.
    aquifers = [
        Aquifer("A", 5, 5, 0, initial_storage=5, use_cost=1, recharge_cost=0),
        Aquifer("B", 50, 5, 0, initial_storage=50, use_cost=2, recharge_cost=0),
    ]
    model = bank([0, 0], np.array([5, 8]), aquifers=aquifers)
    result = studies.compare(model, ["min-cost", "longest-first"])
    assert result.objective == "shortage"
    assert result.gap.sel(estimate="value").values == pytest.approx([0, 3], abs=1e-6)

    # At 100 a unit of shortage: foresight pays 5 + 2 * 8, and cheapest first 5 + 2 * 5 + 300.
    result = studies.compare(replace(model, shortage_cost=((0, 100),)), ["min-cost", "perfect-foresight"])
    assert result.objective == "cost"
    assert result.bound.values[0] == pytest.approx(21)
    assert result.gap.sel(estimate="value").values == pytest.approx([0, 294], abs=1e-5)


def test_a_tie_in_shortage_and_cost_goes_to_the_policy_that_fails_in_fewer_months(bank):
    # Either way all 15 are pumped of the 24 called for. Draining A first fails in the second month too.
    aquifers = [
        Aquifer("A", 6, 6, 0, initial_storage=6, use_cost=1, recharge_cost=0),
        Aquifer("B", 9, 3, 0, initial_storage=9, use_cost=2, recharge_cost=0),
    ]
    result = studies.compare(bank([0] * 4, 6, aquifers=aquifers), ["min-cost", "longest-first"], bound_realizations=0)
    assert result.policy_shortage[:, 0].values == pytest.approx([9, 9])
    assert result.policy_time_reliability[:, 0].values.tolist() == [0.5, 0.25]


def test_the_gap_is_paired_over_the_realizations_that_have_a_bound(futures):
    result = studies.compare(futures, THREE, realizations=30, bound_realizations=6)
    bound = studies.run(futures, policy="perfect-foresight", realizations=6).shortage_bound
    first = studies.run(futures, policy=THREE[0], realizations=6).total_shortage
    assert result.gap.sel(policy=THREE[0], estimate="value") == pytest.approx((first - bound).mean().item())
    assert (result.gap >= 0).all()
    assert "first 6 realizations" in " ".join(studies.headline(result))


@pytest.mark.parametrize(
    ("policies", "message"), [([], "at least one"), ("min-cost", "a list"), (["min-cost"] * 2, "Two of the policies")]
)
def test_refusals(futures, policies, message):
    with pytest.raises(InputError, match=message):
        studies.compare(futures, policies)
