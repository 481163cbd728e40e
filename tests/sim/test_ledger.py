"""What the ledger refuses of a policy and of a user's process, and what a process can do."""

import numpy as np
import pytest
from aquibank import policies, sim
from aquibank.sim import InputError, Phase, SimulationError, engine
from aquibank.sim.model import Availability, SharedLimit
from systems import bank, close, run, system

BANKS = [bank("North"), bank("South", stored=96, recovery=0.8)]


class Proposes(sim.Policy):
    """Nothing, but for `volumes` in the third month of the block's second realization."""

    name = "rogue"

    def __init__(self, *volumes):
        self.volumes = volumes

    def recharge(self, request):
        answer = np.zeros(request.limit.shape)
        answer[:, 1] = self.volumes if request.month == 2 else 0
        return answer

    withdraw = recharge


def propose(policy, supply=0, demand=0, **keys):
    return engine.simulate(system(BANKS, supply, demand, 4, **keys), policy, range(730, 733), keep=3).trajectories


@pytest.mark.parametrize(
    ("flows", "volumes", "words"),
    [
        ((0, 15), (0, 10.001), "withdrawal of 10.001 hm3 at aquifer 'South', where 0 to 10 is allowed"),
        ((0, 15), (0, -1), "withdrawal of -1 hm3 at aquifer 'South'"),
        ((0, 15), (np.nan, 0), "withdrawal of nan hm3 at aquifer 'North'"),
        ((0, 15), (np.inf, 0), "withdrawal of inf hm3 at aquifer 'North'"),
        ((0, 15), (7, 9), "16 hm3 in all, most of it at aquifer 'South', where 15 was asked"),
        ((15, 0), (0, 6), "recharge of 6 hm3 at aquifer 'South', where 0 to 5 is allowed"),
        ((3, 0), (4, 0), "4 hm3 in all, most of it at aquifer 'North', where 3 was asked"),
    ],
)
def test_a_bad_proposal_names_the_policy_month_aquifer_and_realization(flows, volumes, words):
    with pytest.raises(SimulationError, match=rf"Policy 'rogue' .*{words}.* in 2000-12 of realization 731"):
        propose(Proposes(*volumes), *flows)


def test_a_shared_limit_is_enforced():
    with pytest.raises(SimulationError, match=r"\['North', 'South'\] that breaks the limit 'plant', in 2000-12 .* 731"):
        propose(Proposes(5, 5), 0, 15, shared_limits=(SharedLimit("plant", "withdrawal", (0, 1), 9),))


@pytest.mark.parametrize("answer", [None, [1, 1], np.zeros((3, 2)), np.zeros((2, 1)), {"North": 1}, [[1], [1, 1]]])
def test_an_answer_of_the_wrong_form(answer):
    policy = Proposes()
    policy.withdraw = lambda request: answer
    with pytest.raises(SimulationError, match=r"'rogue' .* \(aquifer, realization\) is \(2, 3\), in 2000-10"):
        propose(policy, 0, 15)


def test_round_off_past_a_limit_is_trimmed():
    assert list(propose(Proposes(-1e-12, 10 + 1e-12), 0, 15)["withdrawal"][1, 2]) == [0, 10]


def test_only_blind_orders_may_exceed_the_call():
    found = propose(Proposes(7, 9), 0, 15, availability=Availability(effect="cuts-delivery"))
    assert found["unused"][1, 2] == 1


@pytest.mark.parametrize("name", ["limit", "amount", "storage"])
def test_a_policy_cannot_move_what_it_is_checked_against(name):
    policy = Proposes()
    policy.withdraw = lambda request: getattr(request, name).fill(99)
    with pytest.raises(ValueError, match="read-only"):
        propose(policy, 0, 15)


def once(action, month=1, phase=Phase.USER):
    def process(block):
        yield block.at(month, phase)
        action(block)

    return process


def with_process(process, realizations=None, policy=None):
    return run(system(BANKS, [0, 0, 0, 60], 30), policy, realizations, processes=[process])


def test_a_process_restricts_one_month():
    found = with_process(once(lambda block: block.restrict("South", pumping=0.25), "2000-11"))
    close(found["withdrawal"][:3], [[10, 10], [10, 2.5], [10, 10]])
    close(found["shortage_by_cause"][1, :3], [0, 10, 7.5])
    close(with_process(once(lambda block: block.restrict(recharge=0.5), 3))["recharge"][3], [5, 5])


def test_a_process_changes_demand_and_loses_water():
    close(with_process(once(lambda block: setattr(block, "demand", 12)))["shortage"], [10, 0, 10, 0])
    found = with_process(once(lambda block: block.lose(np.array([[99], [6]]))))
    close(found["loss"][1], [40, 6])
    close(found["storage"][1], [0, 70])


def test_a_process_reads_last_months_flows_and_draws_its_own_numbers():
    def process(block):
        luck, short = block.draws("strike"), 0
        for month, tick in enumerate(block.monthly()):
            yield tick
            block.demand = block.demand + short
            block.restrict(["North"], pumping=luck.uniform()[0])
            yield block.at(month, Phase.SETTLE)
            short = block.shortage  # carried into the next month

    found = with_process(process, 4)
    close(found["demand"][:, 1:], 30 + found["shortage"][:, :-1])
    assert len(set(found["withdrawal"][:, 0, 0])) == 4
    alone = engine.simulate(system(BANKS, [0, 0, 0, 60], 30), policies.create(), range(2, 3), 0, 1, [process])
    assert (alone.trajectories["storage"] == found["storage"][2]).all()


@pytest.mark.parametrize("phase", list(Phase)[:-2])
def test_a_change_in_any_phase_up_to_the_operators_holds(phase):
    assert with_process(once(lambda block: setattr(block, "demand", 12), 1, phase))["demand"][1] == 12


def add_water(block):
    block.storage += 1


@pytest.mark.parametrize(
    ("process", "error", "words"),
    [
        (once(lambda b: setattr(b, "storage", b.storage + 1)), SimulationError, "'North' is off by 1 hm3 in 2000-11"),
        (once(add_water, phase=Phase.SETTLE), ValueError, "read-only"),
        (once(add_water), ValueError, "read-only"),
        (once(lambda b: setattr(b, "supply", b.supply + 1), 1, Phase.SETTLE), SimulationError, "supply and delivery"),
        (once(lambda b: setattr(b, "demand", b.demand + 1), 1, Phase.SETTLE), SimulationError, "demand"),
        (once(lambda b: setattr(b, "demand", -1)), SimulationError, "demand in 2000-11 must be one finite number"),
        (once(lambda b: setattr(b, "supply", np.nan)), SimulationError, "supply in 2000-11"),
        (once(lambda b: setattr(b, "supply", np.ones(5))), SimulationError, "supply in 2000-11"),
        (once(lambda b: b.restrict("East", pumping=0)), InputError, "'East', which is no aquifer"),
        (once(lambda b: b.restrict(pumping=50)), InputError, "outside 0..1 in 2000-11"),
        (once(lambda b: b.restrict(pumping=0), 1, Phase.SETTLE), InputError, "already been split"),
        (once(lambda b: b.at(0)), InputError, "2000-10 .* has passed"),
        (once(print, "May 2001"), InputError, "2031-05"),
        (lambda block: None, InputError, "must yield"),
    ],
)
def test_a_process_that_breaks_the_rules(process, error, words):
    with pytest.raises(error, match=words):
        with_process(process, 2)
