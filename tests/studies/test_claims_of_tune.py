"""Each sentence of `tune`, on a case where the tempting reading of it is false."""

import pytest
from aquibank import report, scenarios, studies
from aquibank.sim import InputError
from aquibank.studies.internal import STUDIES

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
BANK = {"name": "A", "capacity": 500, "initial_storage": 100, "max_pumping": 2, "max_recharge": 50}
PUMPS = {"aquifers.A.max_pumping": (1, 9)}
RECORD = {"values": [300, 420, 250, 380, 330], "years": "water", "start": "2030-10"}
RANDOM = {"mean": 33, "cv": 0.2}


def made(bank=(), **keys):
    """By default 6 is lacking in each of 12 months, of which the pumps give 2."""
    usual = {"unit": "kaf", "price_unit": "USD/kaf", "start": "2030-10", "months": 12, "supply": 30, "demand": 36}
    return scenarios.Scenario(**usual | {"aquifers": [BANK | dict(bank)]} | keys)


def tuned(scenario, vary=PUMPS, **options):
    return studies.tune(scenario, vary, **{"candidates": 10, "allow_drawdown": True, "trajectories": 0} | options)


def said(result):
    return " ".join(studies.headline(result))


def test_every_figure_is_measured_on_futures_that_the_search_did_not_see():
    scenario = made(supply=RANDOM, bank={"use_cost": 5, "recharge_cost": 1}, ensemble={"realizations": 8, "seed": 5})
    result = tuned(scenario, front=True)

    def shortage(pumps, seed):
        return studies.run(scenario.replace({"aquifers.A.max_pumping": pumps}), seed=seed).total_shortage.mean().item()

    figure = result.sel(figure="total_shortage", estimate="value")
    for found, pumps in (
        (figure.written, 2),
        (figure.tuned, result.tuned_value.item()),
        (result.total_shortage.mean(), result.tuned_value.item()),
        (figure.front_shortage[0], result.front_value[0].item()),
    ):
        assert found.item() == pytest.approx(shortage(pumps, 6))
        assert found.item() != pytest.approx(shortage(pumps, 5))
    assert (result.seed, result.measured_seed) == (5, 6)


@pytest.mark.parametrize(
    ("keys", "fresh", "warning"),
    [
        ({"demand": RANDOM}, True, None),
        ({"bank": {"availability": {"mean": 0.8, "sd": 0.1}}}, True, None),
        ({"bank": {"natural_recharge": {"mean": 1, "cv": 0.5}}}, True, None),
        ({"supply": RECORD, "ensemble": {"hydrology": "bootstrap"}}, True, None),
        ({"supply": RECORD, "months": 36, "demand": RANDOM}, True, "the same supply as those of the search"),
        ({"supply": RECORD, "ensemble": {"hydrology": "index-sequential"}}, False, "there are no fresh ones"),
        ({}, False, "there are no fresh ones"),
    ],
)
def test_futures_are_fresh_if_anything_in_them_is_drawn_again(keys, fresh, warning):
    words = said(tuned(made(**keys), realizations=5))
    assert words.startswith("On 5 fresh futures") == fresh
    assert warning in words and "Set " not in words if warning else "fitted" not in words


def test_with_a_shortage_allowed_every_figure_says_what_fails():
    scenario = made(demand={"mean": 36, "cv": 0.01})
    result = tuned(
        scenario,
        {"aquifers.A.max_pumping": (1, 4)},
        minimize="failure_probability",
        allow_shortage="8%",
        realizations=5,
    )
    words = said(result)
    assert "chance of a shortage beyond 8% of demand from today's 100% to 0%: 100 percentage points less" in words
    assert "there is some shortage in 5 of 5 futures" in words and "any shortage" not in words
    _, figures = STUDIES["tune"].tables(studies.summary(result))
    assert {"Months met to 92%", "Years met to 92%"} <= {row[0] for row in figures.rows}
    assert "beyond 8% of demand" in report.plot_tuning(result).get_xlabel()


def test_a_sure_gain_is_advised_with_what_it_leaves_out():
    words = said(tuned(made(demand={"mean": 36, "cv": 0.01}), {"aquifers.A.max_pumping": (1, 4)}, realizations=5))
    assert "Set the pumping limit of A to 4 kaf a month." in words
    assert "What it would cost to raise the pumping limit of A is not counted." in words
    assert "No higher value was tried" in words
    assert "In return, the final storage falls from 76 to 52 kaf." in words


def test_a_gain_that_may_be_chance_is_not_advised():
    result = tuned(made(supply=RANDOM), {"aquifers.A.max_pumping": (20, 30)}, realizations=3)
    change = result.change.sel(figure="total_shortage").values
    assert change[0] < 0 < change[2]
    words = said(result)
    assert "too small to be sure of any gain" in words and "Set " not in words


def test_numbers_that_do_no_better_are_not_advised():
    assert studies.headline(tuned(made(), {"aquifers.A.max_pumping": (0, 1)})) == [
        "The tuned numbers do no better: the shortage is 60 kaf a year, and 48 with today's."
    ]


def test_a_dearer_answer_that_a_requirement_needs_is_not_called_no_better():
    scenario = made(bank={"use_cost": 5, "recharge_cost": 1})
    words = said(tuned(scenario, minimize="cost", require="time_reliability>=1"))
    assert words.startswith("The numbers in use today miss the requirement of at least 100% of months met in full.")
    assert "no better" not in words
    assert "would set the pumping limit of A to" in words


def test_a_requirement_that_fails_on_fresh_futures_is_told():
    scenario = made(supply=RANDOM, bank={"use_cost": 5, "recharge_cost": 1})
    delivered = [studies.run(scenario, realizations=2, seed=seed).volumetric_reliability.mean() for seed in range(9)]
    seed = max(range(8), key=lambda seed: delivered[seed] - delivered[seed + 1])
    mark = f"volumetric_reliability>={delivered[seed].item() - 1e-6}"
    words = said(tuned(scenario, {"aquifers.A.max_pumping": (1, 2)}, require=mark, realizations=2, seed=seed))
    assert "in the search, but miss it on the fresh futures" in words and "Set " not in words


def test_a_lower_cost_may_be_a_larger_budget():
    words = said(tuned(made(bank={"use_cost": 5, "recharge_cost": 1}, shortage_cost=100)))
    assert "from today's 4,920 to 360 USD a year" in words
    assert "What is paid out is 360 USD a year, against 120 today." in words


@pytest.mark.parametrize("vary", [{"shortage_cost": (1, 100)}, {"discount_rate": (0, 0.2)}])
def test_a_cost_is_not_lowered_by_counting_it_differently(vary):
    with pytest.raises(InputError, match="says how costs are counted"):
        tuned(made(shortage_cost=100), vary, minimize="present_cost")


def test_a_gain_from_more_starting_water_is_told_first():
    result = tuned(made(bank={"initial_storage": 4}), {"aquifers.A.initial_storage": (0, 14)})
    assert "But the tuned scenario starts with 10 kaf more in storage" in studies.headline(result)[0]


def test_a_larger_bank_is_advised_with_its_starting_volume():
    scenario = made(bank={"capacity": 2, "initial_storage": "50%"}, supply=[60] + [30] * 11)
    words = said(tuned(scenario, {"aquifers.A.capacity": (2, 10)}))
    assert "The added capacity starts empty" in words and "starts with" not in words


def test_a_change_of_either_rule_is_told():
    rules = {"recharge": {"rule": "max-access-duration", "target": 2}, "withdrawal": "longest-first"}
    scenario = made(policy=rules)
    assert "include the change of policy" in said(tuned(scenario, withdrawal="max-duration"))
    assert "change of policy" not in said(tuned(scenario, {"policy.recharge.target": (0.5, 1.5)}))


def test_a_front_of_one_point_is_no_tradeoff():
    assert "No tradeoff was found" in said(tuned(made(bank={"annual_fee": 5}), front=True))
    words = said(tuned(made(bank={"use_cost": 5, "recharge_cost": 1}), front=True))
    assert "the shortage goes from 60 to 0 kaf a year as the outlay goes from 60 to 360 USD a year" in words


def test_a_point_of_the_front_that_fresh_futures_beat_is_not_one_of_its_ends():
    result = tuned(made(bank={"use_cost": 5, "recharge_cost": 1}), front=True).isel(point=[0, 1, 2])
    result.front_cost[:, 0], result.front_shortage[:, 0] = [10, 20, 30], [9, 4, 6]
    assert "from 9 to 4 kaf a year as the outlay goes from 10 to 20" in said(result)
    unbeaten, beaten, _ = report.plot_front(result).lines
    assert (unbeaten.get_xydata().tolist(), beaten.get_xydata().tolist()) == ([[4, 20], [9, 10]], [[6, 30]])


def test_a_result_that_does_not_know_its_starting_water_claims_nothing_of_it():
    result = tuned(
        made(bank={"capacity": 2, "initial_storage": 1}, supply=[60] + [30] * 11), {"aquifers.A.capacity": (2, 9)}
    )
    del result.attrs["written_initial_storage"], result.attrs["same_supply"]
    assert "would set the capacity of A to 9 kaf" in said(result) and "starts" not in said(result)
