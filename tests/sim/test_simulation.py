"""A run that its caller steps, copies and exchanges water with."""

import copy
import json
import pickle

import numpy as np
import pytest
from aquibank import report, scenarios, sim, studies
from systems import close

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
BANK = {"name": "A", "capacity": 100, "initial_storage": 50, "max_pumping": 10, "max_recharge": 10}


def small(bank=None, **keys):
    keys = {"months": 4, "supply": 0, "demand": 6} | keys
    return scenarios.Scenario(unit="kaf", start="2030-10", aquifers=[BANK | (bank or {})], **keys)


def agency():
    return scenarios.load("agency").replace({"months": 40, "demand.scale": 1.5})


@pytest.mark.parametrize(
    "policy", [None, "paced", "lp-min-fill-time+lp-max-duration", "lookahead(horizon=4)", "perfect-foresight"]
)
def test_a_branch_gives_the_numbers_of_the_unbroken_run(policy):
    unbroken = studies.run(agency(), policy=policy, realizations=3)
    simulation = studies.start(agency(), policy=policy, realizations=3)
    for _ in range(15):
        simulation.step()
    for branch in (simulation.copy(), pickle.loads(pickle.dumps(simulation)), simulation):
        branch.advance()
        assert branch.done and branch.result().attrs == unbroken.attrs
        for name, values in branch.result().data_vars.items():
            np.testing.assert_allclose(values, unbroken[name], rtol=1e-7, atol=1e-6, err_msg=name)


def test_the_result_so_far_is_that_of_a_shorter_run():
    """The next month has opened, with its losses, its stage and an event, and none of that may show."""
    source = agency().replace({"events": [{"date": 24, "aquifer": "Basin", "capacity": 5}]})
    simulation = studies.start(source, realizations=4)
    simulation.advance(24)
    shorter, so_far = studies.run(source.replace({"months": 24}), realizations=4), simulation.result()
    for name, values in shorter.data_vars.items():
        np.testing.assert_allclose(so_far[name], values, rtol=1e-12, err_msg=name)
    assert not so_far.total_forfeited.any() and "first 24 of the scenario's 40 months" in so_far.notes
    simulation.advance(3)
    assert so_far.sizes["time"] == 24 and simulation.result().total_forfeited.all()


def test_a_callers_own_volumes_are_booked_and_a_branch_goes_its_own_way():
    simulation = studies.start(small(supply=[0, 10, 0, 0]), realizations=2)
    branch = simulation.copy()
    simulation.step(take=[[2, 6]])
    close(simulation.booked["shortage"], [4, 0])
    simulation.step(put=3)
    close(simulation.booked["storage"], [[51, 47]])
    close(simulation.booked["unused"], [1, 1])
    assert branch.month.number == 0 and branch.month.storage.tolist() == [[50, 50]]
    assert "its own volumes in 2 of" in simulation.result().notes


def test_the_months_steps_draw_up_a_proposal_and_book_nothing():
    simulation = studies.start(small())
    simulation.month.take("A", down_to=48)
    assert simulation.month.storage.item() == 50
    simulation.step(take=simulation.month.taken)
    assert (simulation.booked["withdrawal"].item(), simulation.month.taken.item()) == (2, 0)


@pytest.mark.parametrize(
    ("volumes", "words"),
    [
        ({"take": 11}, "where 0 to 10 is allowed"),
        ({"take": 7}, "where 6 was asked"),
        ({"take": 3, "put": 1}, "where 0 to 0 is allowed"),
        ({"take": np.nan}, "withdrawal of nan"),
        ({"take": [1, 1, 1]}, r"of shape \(3,\)"),
        ({"put": "much"}, "not an array of numbers"),
    ],
)
def test_a_refused_step_changes_nothing(volumes, words):
    source = small({"annual_take_limit": 20, "annual_loss": 0.1, "availability": {"mean": 1, "sd": 0}})
    simulation = studies.start(source, realizations=3)
    simulation.step()
    with pytest.raises(sim.SimulationError, match=f"The step proposed .*{words}.* in 2030-11"):
        simulation.step(**volumes)
    simulation.advance()
    assert simulation.result().identical(studies.run(source, realizations=3))


def test_an_exchange_comes_next_month_within_0_and_the_capacity(tmp_path):
    simulation = studies.start(small(), realizations=3)
    simulation.exchange([[5, 500, -500]])
    simulation.exchange(1)
    simulation.advance()
    result = simulation.result()
    close(result.exchange.squeeze().values, [[0, 6, 0, 0], [0, 56, 0, 0], [0, -44, 0, 0]])
    close(result.storage[:, 1, 0].values, [44, 94, 0])
    assert not result.loss.any() and "exchanged water" in result.notes
    report.write_html(result, tmp_path / "page.html")
    assert "Exchanged" in (tmp_path / "page.html").read_text()


def test_water_that_is_exchanged_in_is_new_and_takeable_and_what_leaves_falls_on_all_alike():
    delayed = studies.start(small({"initial_storage": 10, "delay_months": 3}, supply=[16, 6, 0, 0]))
    delayed.exchange(-10)  # of 20, of which 10 is in transit
    delayed.step()
    assert delayed.month.usable.item() == pytest.approx(5)
    delayed.exchange(7)
    delayed.step()
    assert delayed.month.usable.item() == pytest.approx(12)

    expiring = studies.start(small({"keeps_years": 1}, months=26, demand=0))
    expiring.advance(12)
    expiring.exchange(30)  # in the second year, so that it outlasts the first year's 50
    expiring.step()
    expiring.exchange(-40)
    expiring.advance()
    close(expiring.result().storage[0, [23, 24], 0].values, [40, 15])


def test_a_process_exchanges_in_its_own_month_in_memory_and_in_a_file(tmp_path):
    def seep(block):
        yield block.at(1)
        if block.members[0] == 1:  # only the middle block
            block.exchange(-2)

    for output in (None, tmp_path / "result.nc"):
        result = studies.run(small(), realizations=3, block_size=1, processes=[seep], output=output)
        close(result.exchange.squeeze().values, [[0, 0, 0, 0], [0, -2, 0, 0], [0, 0, 0, 0]])
    assert "exchange" not in studies.run(small(), processes=[seep])
    with pytest.raises(sim.SimulationError, match="cannot foresee the exchange in 2030-11"):
        studies.run(small(), realizations=2, block_size=1, processes=[seep], policy="perfect-foresight")


def test_a_users_policy_is_copied_with_its_state():
    class Tiring(sim.Policy):
        def start(self, block):
            self.block, self.rates = block, [6, 5, 4, 3]

        def withdraw(self, request):
            return np.minimum(self.block.storage, self.rates.pop(0))

    simulation = studies.start(small(), policy=Tiring())
    simulation.step()
    for branch in (simulation.copy(), simulation):
        branch.advance()
        assert branch.result().withdrawal.squeeze().values.tolist() == [6, 5, 4, 3]


def test_lookahead_learns_from_the_months_that_its_caller_decides():
    source = scenarios.load("drought").replace({"months": 30, "drought": None})
    stepped, own = (studies.start(source, policy="lookahead(horizon=6)", realizations=2) for _ in range(2))
    for _ in range(14):
        stepped.step()
        own.step(take=stepped.booked["withdrawal"], put=stepped.booked["recharge"])
    stepped.advance()
    own.advance()
    close(own.result().storage.values, stepped.result().storage.values, 1e-7)


def late(block):
    yield block.at(1, sim.Phase.STORAGE)
    block.exchange(1)


def test_what_cannot_be_done_is_refused_in_words():
    simulation = studies.start(small())
    with pytest.raises(sim.InputError, match="No month has been booked"):
        simulation.result()
    with pytest.raises(sim.InputError, match="not a finite number"):
        simulation.exchange(np.nan)
    with pytest.raises(sim.InputError, match="whole number"):
        simulation.advance(-1)
    first = simulation.month
    simulation.advance(99)
    with pytest.raises(sim.InputError, match="2030-10, which is over"):
        first.request("withdrawal")
    for call in (simulation.step, lambda: simulation.month, lambda: simulation.exchange(1)):
        with pytest.raises(sim.InputError, match="is over"):
            call()

    watched = studies.start(small(), processes=[late])
    for call in (watched.copy, lambda: pickle.dumps(watched)):
        with pytest.raises(sim.InputError, match="a process of your own"):
            call()
    with pytest.raises(sim.InputError, match="ACCESS or before"):
        watched.step()
    with pytest.raises(sim.SimulationError, match="cannot go on"):
        watched.step()


def test_a_result_that_no_command_gives_again_says_so():
    simulation = studies.start(small())
    simulation.step(take=1)
    assert json.loads(simulation.result().arguments)["stepped"]


def test_foresight_does_not_follow_its_old_plan_after_a_step_of_the_callers():
    simulation = studies.start(small(), policy="perfect-foresight")
    with pytest.raises(sim.InputError, match="cannot foresee an exchange"):
        simulation.exchange(3)
    simulation.step()
    simulation.step(take=0)
    with pytest.raises(sim.InputError, match="cannot foresee the volumes that you gave"):
        simulation.advance()
    assert simulation.result().sizes["time"] == 2


def test_a_policy_whose_closure_would_read_the_original_is_not_copied():
    class Watching(sim.Policy):
        def start(self, block):
            self.level = lambda: block.storage

    with pytest.raises(sim.InputError, match="'level' is a function that holds variables of this run"):
        studies.start(small(), policy=Watching()).copy()


def test_any_copy_is_a_branch_and_has_the_proposal_drawn_up_so_far():
    simulation = studies.start(small())
    simulation.month.take(0)
    branch = copy.copy(simulation)
    branch.step(take=branch.month.taken)
    assert branch.booked["withdrawal"].item() == simulation.month.taken.item() > 0
    assert simulation.month.number == 0


@pytest.mark.parametrize("volume", [[5, -5, 0, 0], "x", {"A": 1}, [[1], [1, 2]]])
def test_an_exchange_that_could_be_read_two_ways_or_none_is_refused(volume):
    with pytest.raises(sim.InputError, match="exchanges a volume"):
        studies.start("drought", realizations=4).exchange(volume)


def test_a_result_speaks_of_an_exchange_only_once_it_has_moved():
    simulation = studies.start(small())
    simulation.exchange(5)
    simulation.step()
    assert "exchanged" not in simulation.result().notes and "exchange" not in simulation.result()
    simulation.step()
    assert "exchanged" in simulation.result().notes and simulation.result().exchange.sum() == 5
