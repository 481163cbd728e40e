"""A step of an order that never moves water gets a note that says why."""

import json

import pytest
from aquibank import scenarios, sim, studies

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
BANK = {"capacity": 100, "initial_storage": 50, "max_pumping": 10, "max_recharge": 10}


def scenario(supply, **order):
    return scenarios.Scenario(
        unit="kaf",
        months=3,
        supply=supply,
        demand=5,
        aquifers=[BANK | {"name": "A"}, BANK | {"name": "B"}],
        reservoirs=[{"name": "Lake", "capacity": 10}],
        purchases=[{"name": "Canal", "price": 1, "max_rate": 2}],
        policy={"name": "priority", **order},
    )


def idle(result):
    return [note for note in json.loads(result.notes) if "no water in this run" in note]


@pytest.mark.parametrize(
    ("supply", "order", "step", "why"),
    [
        (5, {"take": ["A"]}, "Step 1 (A) of `take`", "never a deficit"),
        (0, {"take": ["A", "B", "Canal"]}, "Steps 2 (B), 3 (Canal) of `take`", "before it always meet"),
        (0, {"take": [{"from": "A", "down_to": "60%"}, "B"]}, "Step 1 (A down to 60%)", "nothing to take"),
        (0, {"put": ["A"]}, "Step 1 (A) of `put`", "never a surplus"),
        (9, {"put": ["A", "B"]}, "Step 2 (B) of `put`", "before it always store"),
        (9, {"put": [{"to": "A", "up_to": "40%"}, "B"]}, "Step 1 (A up to 40%)", "nothing to put"),
        (5, {"move": [{"from": "Lake", "to": "A"}]}, "Step 1 (Lake into A) of `move`", "anything to move"),
        (0, {"take": ["A"], "move": [{"from": "Canal", "to": "A"}]}, "(Canal into A)", "has given water"),
        (5, {"move": [{"from": "Canal", "to": "A", "up_to": "40%"}]}, "(Canal into A up to 40%)", "nothing to put"),
    ],
)
def test_the_note_names_the_step_and_the_reason(supply, order, step, why):
    (note,) = idle(studies.run(scenario(supply, **order)))
    assert step in note and why in note


def test_it_is_a_warning_too():
    with pytest.warns(sim.InputWarning, match="never a deficit"):
        studies.run(scenario(5, take=["A"]))


def test_a_step_that_moves_water_in_any_block_of_futures_has_no_note():
    def dry_in_the_last(block):
        yield block.at(2)
        block.supply = [0 if member == 2 else 5 for member in block.members]

    options = {"processes": [dry_in_the_last], "block_size": 1}
    assert idle(studies.run(scenario(5, take=["A"]), realizations=2, **options))
    assert not idle(studies.run(scenario(5, take=["A"]), realizations=4, **options))


def test_a_small_flow_is_water_moved():
    assert not idle(studies.run(scenario(0, take=["A"]).replace({"demand": 1e-6})))


def test_a_move_that_runs_has_no_note():
    assert not idle(studies.run(scenario(0, take=["A"], move=[{"from": "Canal", "to": "B"}])))


def test_a_study_does_not_pass_on_what_one_of_its_runs_left_idle():
    assert not idle(studies.survival(scenario(0, take=["A"], put=["A"])))
