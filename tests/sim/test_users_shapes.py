"""Whatever a user's policy or process hands the engine, no kernel gets an array of the wrong shape."""

import os
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from aquibank import policies, scenarios, sim, studies

SIZE = 5  # realizations
BANK = {"capacity": 50, "initial_storage": 30, "max_pumping": 2, "max_recharge": 1, "use_cost": 1, "recharge_cost": 1}
REFUSALS = (sim.InputError, sim.SimulationError)


def agency():
    return scenarios.Scenario(
        unit="kaf",
        price_unit="USD/kaf",
        months=2,
        supply=0,
        demand=20,
        aquifers=[BANK | {"name": name} for name in "ABCD"],
        reservoirs=[{"name": "Lake", "capacity": 10, "initial_storage": 10, "max_release": 1, "keeps_years": 1}],
        purchases=[{"name": "Market", "price": 5, "max_rate": 1}],
        shared_limits=[{"max_pumping": 9}],
        shortage_cost=10,
    )


def run_with(action, phase=sim.Phase.USER):
    def process(block):
        yield block.at(0, phase)
        action(block)

    return studies.run(agency(), realizations=SIZE, processes=[process]).isel(time=0)


@pytest.mark.parametrize(
    ("share", "pumped"),
    [
        (0.5, [2, 2, 1, 1]),
        (np.full(SIZE, 0.5), [2, 2, 1, 1]),
        (np.full((1, SIZE), 0.5), [2, 2, 1, 1]),
        (np.array([[0], [0], [0.5], [0.25]]), [2, 2, 1, 0.5]),
        (np.array([[0], [0], [0.5], [0.25], [0], [0]]) * np.ones(SIZE), [2, 2, 1, 0.5]),
    ],
)
def test_restrict_takes_a_number_or_a_row_for_every_aquifer(share, pumped):
    found = run_with(lambda block: block.restrict(["C", "D"], pumping=share))
    assert found.withdrawal.values.tolist() == [pumped] * SIZE
    assert (found.release == 1).all()


@pytest.mark.parametrize("shape", [(2, SIZE), (2, 1), (4,), (4, 2), (5, SIZE), (1, 4, SIZE), (0,)])
def test_other_shapes_are_refused(shape):
    with pytest.raises(sim.InputError, match="a row for every aquifer"):
        run_with(lambda block: block.restrict(["C", "D"], pumping=np.full(shape, 0.5)))
    with pytest.raises(sim.InputError, match="a row for every aquifer"):
        run_with(lambda block: block.lose(np.ones(shape)))


def test_the_aquifers_rows_do_not_reach_a_reservoir():
    with pytest.raises(sim.InputError, match="for every account"):
        run_with(lambda block: block.restrict(["Lake"], pumping=np.zeros((4, SIZE))))


@pytest.mark.parametrize("volume", [-1, np.nan, np.array([[1], [1], [-1], [1]])])
def test_a_loss_cannot_be_negative(volume):
    with pytest.raises(sim.InputError, match="negative or not a number"):
        run_with(lambda block: block.lose(volume))


def test_one_row_of_losses_falls_on_every_aquifer_alone():
    found = run_with(lambda block: block.lose(np.arange(SIZE)))
    assert found.loss.values.tolist() == [[k] * 4 for k in range(SIZE)]
    assert not found.reservoir_loss.any()


class Acting(sim.Policy):
    def __init__(self, action):
        self.action = action

    def decide(self, month):
        self.action(month)
        month.take(["Lake", "A"], down_to=1.0)
        month.move("Market", ["B"], up_to=40.0)
        month.take(["C", "D"], rule=lambda request: policies.in_order(request.cost, request.limit, request.amount))
        month.buy()
        return month.taken, month.stored


def test_the_aquifers_rows_alone_are_refused_as_the_months_takes():
    def take_from_the_aquifers(month):
        month.taken = month.request("withdrawal").limit

    with pytest.raises(sim.InputError, match=r"taken to the wrong shape, \(4, 5\).*\(6, 5\)"):
        studies.run(agency(), policy=Acting(take_from_the_aquifers), realizations=SIZE)


def arrays_of(owner):
    return [name for name in dir(owner) if name[0] != "_" and isinstance(getattr(owner, name), np.ndarray)]


def try_every_shape():
    """Assign every array that a process or a policy can see, and call all that takes one."""
    names = {}
    run_with(lambda block: names.update(block=arrays_of(block)))
    studies.run(agency(), policy=Acting(lambda month: names.update(month=arrays_of(month))))
    calls = [
        lambda month, wrong: month.take(["A"], down_to=wrong),
        lambda month, wrong: month.take(["A"], rule=lambda request: wrong),
        lambda month, wrong: month.request("withdrawal").coupling.load(wrong),
        lambda month, wrong: month.request("withdrawal").coupling.top_up(wrong, wrong, month.call),
        lambda month, wrong: policies.to_level(wrong, month.storage, month.max_take, month.call),
        lambda month, wrong: policies.to_level(month.storage, month.storage, wrong, month.call),
        lambda month, wrong: policies.in_order(wrong, month.max_take, month.call),
        lambda month, wrong: policies.in_order(month.storage, month.max_take, wrong),
        *(lambda month, wrong, name=name: setattr(month, name, wrong) for name in names["month"]),
    ]
    refused = 0
    for wrong in map(np.ones, [(1,), (2,), (2, SIZE), (6, 1), (6, 2), (9, 9)]):
        trials = [
            lambda call=call, wrong=wrong: studies.run(
                agency(), policy=Acting(lambda month: call(month, wrong)), realizations=SIZE
            )
            for call in calls
        ]
        trials += [
            lambda name=name, phase=phase, wrong=wrong: run_with(lambda block: setattr(block, name, wrong), phase)
            for name, phase in product(names["block"], (sim.Phase.USER, sim.Phase.SETTLE))
        ]
        for trial in trials:
            try:
                trial()
            except (*REFUSALS, ValueError, AttributeError):
                refused += 1
    assert refused > 100


def test_no_kernel_reaches_past_an_array():
    """As plain Python, a kernel that does raises IndexError."""
    code = f"import runpy; runpy.run_path({__file__!r})['try_every_shape']()"
    subprocess.run(
        [sys.executable, "-W", "ignore", "-c", code], env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True
    )
