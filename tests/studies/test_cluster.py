import os
import socket

import pytest
import xarray as xr
from aquibank import scenarios, studies
from aquibank.sim import InputError, SimulationError
from aquibank.studies.execution import dask_cluster as cluster

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=50,
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.filterwarnings("ignore:.*only 7 years")
def test_by_address_with_inputs_that_the_workers_cannot_read(client, tmp_path):
    flow = tmp_path / "flow.csv"
    flow.write_text("date,Q\n" + "".join(f"{2000 + m // 12}-{m % 12 + 1:02}-01,{m * 7 % 17}\n" for m in range(96)))
    scenario = scenarios.Scenario(
        unit="kaf",
        aquifers=[{"name": "A", "capacity": 30, "max_pumping": 5, "max_recharge": 5}],
        supply={"file": str(flow), "column": "Q", "unit": "kaf/month"},
        demand=8,
        ensemble={"realizations": 50, "hydrology": "bootstrap"},
    )
    alone = studies.run(scenario, trajectories=20)
    flow.unlink()
    shared = studies.run(scenario, trajectories=20, scheduler=client.scheduler.address, block_size=7)
    xr.testing.assert_identical(alone, shared)


def test_a_study_on_a_client_which_stays_open(client, futures):
    ask = {"policies": ["min-cost", "max-duration"], "realizations": 30, "bound_realizations": 0}
    xr.testing.assert_identical(studies.compare(futures, **ask), studies.compare(futures, scheduler=client, **ask))
    assert client.status == "running"


def test_a_policys_error_arrives(client, futures):
    with pytest.raises(SimulationError, match="proposed a withdrawal"):
        studies.run(futures, withdrawal=lambda request: request.limit + 1, scheduler=client)


def test_a_worker_killed_mid_run_changes_nothing(client, futures, tmp_path):
    mark = tmp_path / "killed"

    def crash_once(block):
        yield block.at(10)
        if 60 in block.members and not mark.exists():
            mark.touch()
            os._exit(1)

    ask = {"realizations": 120, "processes": [crash_once]}
    shared = studies.run(futures, scheduler=client, block_size=10, **ask)
    assert mark.exists()
    xr.testing.assert_identical(shared, studies.run(futures, **ask))


def test_no_scheduler_at_the_address(futures, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and not listening
        with pytest.raises(ConnectionError, match="No Dask scheduler answered"):
            studies.run(futures, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


@pytest.mark.parametrize("scheduler", ["", 8786])
def test_what_is_no_address_is_refused(futures, scheduler):
    with pytest.raises(InputError, match="not a scheduler"):
        studies.run(futures, scheduler=scheduler)
