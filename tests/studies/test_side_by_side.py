"""Variants that share a block, and blocks that share the cores, give the numbers that each would give alone."""

import re
import threading
import time
import tracemalloc

import numpy as np
import pytest
from aquibank import policies, scenarios, sim, studies
from aquibank.sim.internal import simulate
from aquibank.studies.execution import jobs, threads
from aquibank.studies.execution.executor import Executor
from aquibank.studies.execution.worker import Job
from aquibank.studies.options import Options
from aquibank.studies.setup.case import prepare
from reference.generated import agency

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
FEW = Options(realizations=3, trajectories=0)


@pytest.fixture
def blocks_run(monkeypatch):
    """Each block's variants, its members, and the thread that it ran on."""
    seen, run = [], Job.run

    def watched(job, *stop):
        seen.append((len(job.models), len(job.members), threading.current_thread()))
        return run(job, *stop)

    monkeypatch.setattr(Job, "run", watched)
    return seen


def numbers_in(node, path=""):
    if isinstance(node, dict | list | tuple):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from numbers_in(item, f"{path}.{key}" if path else key)
    elif type(node) in (int, float) or str(node).endswith("%"):
        yield path, node


def with_each_number_changed(keys):
    """A copy of the scenario for each of its numbers, a little lower and at zero, where it then still runs."""
    source = scenarios.Scenario(**keys)
    yield source
    for key, value in numbers_in(keys):
        if re.search(r"\.(values|by_month|pattern)\.", key) and not key.endswith(".0"):
            continue
        lower = f"{0.8 * float(value[:-1])}%" if isinstance(value, str) else 0.8 * value
        for new in (value - 1 if isinstance(value, int) else lower, 0)[: 1 + (len(key) % 3 == 0)]:
            try:
                yield source.replace({key: new})
            except sim.InputError:
                continue


def assert_as_alone(cases, options=FEW):
    with Executor(options) as executor:
        for place, (case, found) in enumerate(zip(cases, executor.metrics(iter(cases)), strict=True)):
            alone = simulate(case.model, case.policy, case.members, case.seed).metrics
            assert found.keys() == alone.keys()
            for name, values in alone.items():
                np.testing.assert_allclose(found[name], values, rtol=1e-9, atol=1e-9, err_msg=f"{place} {name}")


@pytest.mark.parametrize("seed", range(6))
def test_whichever_number_differs_each_variant_has_its_own_results(seed, blocks_run):
    policy = [None, "paced", None, "min-fill-time+min-cost", None, "min-recharge-time+max-duration"][seed]
    cases = [prepare(one, policy, FEW) for one in with_each_number_changed(agency(seed) | {"months": 48})]
    assert_as_alone(cases)
    assert max(variants for variants, _, _ in blocks_run) > len(cases) / 3


CHANGES = {
    "discount": {"discount_rate": 0.6},
    "value": {"aquifers.A.use_value": 200},
    "mean": {"aquifers.B.availability.mean": 0.6},
    "sd": {"aquifers.C.availability.sd": 0.2},
    "correlation": {"availability.correlation": 0.8},
    "persistence": {"availability.persistence": 0.8},
    "depth": {"drought.depth": 0.9},
    "length": {"drought.months": 7},
    "cv": {"supply.cv": 0.2},
    "concentration": {"aquifers.D.concentration": 450},
    "blend": {"blending.max_concentration": 470},
}


@pytest.mark.parametrize("policy", ["max-value+min-cost", "lp-max-value+lp-max-duration", "paced"])
@pytest.mark.parametrize("chance", [{}, {"effect": "forfeits"}, {"distribution": "beta"}])
def test_numbers_that_a_block_must_share_put_variants_in_blocks_of_their_own(policy, chance):
    base = {"months": 30, "drought.start": 3, "availability": chance, "blending": {"max_concentration": 520}}
    base |= {f"aquifers.{name}.concentration": value for name, value in zip("ABCD", (200, 300, 600, 900), strict=True)}
    no_mix = {"blending": None} if "effect" in chance else {}  # nobody knows what the mix would be
    source = scenarios.load("drought").replace(base | no_mix)
    assert_as_alone([prepare(source.replace(change | no_mix), policy, FEW) for change in ({}, *CHANGES.values())])


def test_policies_of_one_shape_share_a_block_whatever_their_levels(blocks_run):
    source = scenarios.load("agency").replace({"months": 60, "demand.scale": 1.4})
    levels = [source.replace({"policy.take.1.down_to": level}) for level in ("60%", "20%", 85, "30000 af")]
    reserves = [{"name": "paced", "reserves": given} for given in ([90, 40], ["10%", "50%"], [120, 110])]
    cases = [prepare(one, None, FEW) for one in levels] + [prepare(source, spec, FEW) for spec in reserves]
    assert_as_alone([cases[i] for i in (0, 4, 1, 5, 2, 6, 3)])
    assert [variants for variants, _, _ in blocks_run] == [4, 3]


def test_a_source_may_have_a_share_in_only_some_variants():
    sources = [{"name": "Project", "supply": {"values": [50] * 12, "unit": "percent", "of": 10}}]
    source = scenarios.load("paper-example-1").replace({"supply": None, "sources": sources, "months": 12})
    assert_as_alone([prepare(one, None, FEW) for one in (source, source.replace({"sources.Project.supply": 3}))])


@pytest.mark.parametrize("options", [{"block_size": 7}, {"block_size": 2}, {"workers": 2}])
def test_however_the_work_is_cut_the_cases_come_back_in_order(options, monkeypatch):
    monkeypatch.setattr(jobs, "_BATCH_CASES", 5)
    source = scenarios.load("drought").replace({"months": 72, "drought.start": 3})
    cases = [
        prepare(source.replace({"demand": 30 + i, "aquifers.A.delay_months": i % 2}), None, FEW) for i in range(12)
    ]
    assert_as_alone(cases, Options(**options))


def test_threads_change_no_digit_and_keep_to_their_limit(blocks_run):
    source = scenarios.load("agency").replace({"months": 24})
    one = studies.run(source, realizations=9001, trajectories=5, threads=1)
    assert {thread for _, _, thread in blocks_run} == {threading.current_thread()}
    blocks_run.clear()
    assert studies.run(source, realizations=9001, trajectories=5, threads=3).identical(one)
    assert [members for _, members, _ in blocks_run].count(3001) == 2
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("aquibank")]
    assert 1 < len({thread for _, _, thread in blocks_run}) <= 3


def test_a_users_code_runs_in_the_callers_thread_on_the_same_blocks_whatever_the_cores(blocks_run):
    def evenly(request):
        return policies.in_proportion(request.limit, request.limit, request.amount)

    def idle(block):
        yield from block.monthly()

    source = scenarios.load("drought").replace({"months": 12, "drought": None})
    studies.run(source, withdrawal=evenly, realizations=12000, trajectories=0, threads=4)
    studies.run(source, processes=[idle], realizations=12000, trajectories=0, threads=4)
    assert blocks_run == [(1, size, threading.current_thread()) for size in (8192, 3808, 8192, 3808)]


def test_a_run_that_fails_stops_its_other_threads(monkeypatch):
    months, vet = [], sim.month.ledger.Ledger.vet

    def failing(ledger, proposal):
        if ledger._state.variants.members.start == 0:
            raise sim.SimulationError("first block")
        months.append(ledger._state.month)
        time.sleep(0.01)
        vet(ledger, proposal)

    monkeypatch.setattr(sim.month.ledger.Ledger, "vet", failing)
    with pytest.raises(sim.SimulationError, match="first block"):
        studies.run("drought", realizations=6000, trajectories=0, threads=2)
    assert len(months) < 359


def test_the_environment_may_limit_the_threads(monkeypatch):
    monkeypatch.setenv("AQUIBANK_THREADS", " 3")
    assert threads.usual_threads() == 3
    for wrong in ("0", "all"):
        monkeypatch.setenv("AQUIBANK_THREADS", wrong)
        with pytest.raises(sim.InputError, match="AQUIBANK_THREADS must be a whole number"):
            studies.run("paper-example-1")


@pytest.mark.parametrize("options", [{"threads": 0}, {"threads": 2, "workers": 2}])
def test_threads_are_not_multiplied_by_workers(options):
    with pytest.raises(sim.InputError, match="threads"):
        studies.run("paper-example-1", **options)


def test_memory_does_not_grow_with_the_number_of_cases(monkeypatch):
    monkeypatch.setattr(jobs, "_BATCH_CASES", 8)
    source = scenarios.load("paper-example-1").replace({"months": 6})

    def peak(count):
        tracemalloc.start()
        with Executor(FEW) as executor:
            cases = (prepare(source.replace({"demand": 10 + i / count}), None, FEW) for i in range(count))
            assert sum(1 for _ in executor.metrics(cases)) == count
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(8)
    assert peak(160) < 2 * peak(40)


def test_cases_that_fill_the_cores_between_them_are_not_cut_up(blocks_run):
    source = scenarios.load("paper-example-1").replace({"months": 2})
    options = Options(realizations=7000, trajectories=0, threads=2)
    with Executor(options) as executor:
        list(executor.metrics([prepare(source.replace({"demand": demand}), None, options) for demand in (5, 6)]))
    assert [members for _, members, _ in blocks_run] == [7000, 7000]
