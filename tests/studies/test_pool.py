import os
import signal
import subprocess
import sys
import threading
import time
import types

import pytest
import xarray as xr
from aquibank import studies
from aquibank.sim import InputError, SimulationError

SYSTEM = """
import os, time
import numpy as np
from aquibank import studies
from aquibank.sim.model import Aquifer, Model, Record
model = Model((Aquifer("A", 9, 2, 2, initial_storage=9),), Record(np.zeros(3), np.ones(3)), np.datetime64("2000-10"), 3)
"""


def test_blocks_and_workers_change_nothing(futures, tmp_path):
    ask = {"realizations": 300, "trajectories": 130}
    alone = studies.run(futures, **ask)
    xr.testing.assert_identical(alone, studies.run(futures, block_size=37, **ask))
    with studies.run(futures, workers=2, block_size=41, output=tmp_path / "out.nc", **ask) as shared:
        xr.testing.assert_equal(alone, shared)


def test_a_study_is_the_same_on_workers(futures):
    ask = {"reliability": 0.9, "realizations": 21}
    xr.testing.assert_identical(studies.firm_yield(futures, **ask), studies.firm_yield(futures, workers=2, **ask))


def test_a_script_needs_no_main_guard_and_may_print(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        SYSTEM
        + """
def half(request):
    print("thinking")
    return request.amount[None] / 2
print(studies.run(model, withdrawal=half, realizations=4, workers=2).total_shortage.values.tolist())
"""
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert done.stdout.strip() == "[1.5, 1.5, 1.5, 1.5]", done.stderr


def test_a_policy_that_cannot_travel_is_named(futures):
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent to workers"):
        studies.run(futures, withdrawal=lambda request: lock and request.limit * 0, workers=2)


def test_a_module_that_workers_lack_is_named(futures, monkeypatch):
    module = types.ModuleType("rules_in_memory")
    exec("def nothing(request): return request.limit * 0", vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    with pytest.raises(InputError, match="cannot import 'rules_in_memory'"):
        studies.run(futures, withdrawal=module.nothing, workers=2)


def test_a_workers_error_arrives_as_it_was(futures):
    with pytest.raises(SimulationError, match=r"proposed a withdrawal of nan .* of realization 0"):
        studies.run(futures, withdrawal=lambda request: request.limit * float("nan"), workers=2)


def test_a_worker_that_dies_is_reported(futures):
    with pytest.raises(SimulationError, match="worker process died"):
        studies.run(futures, withdrawal=lambda request: os._exit(9), workers=2)


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_leaves_no_worker_and_no_partial_file(tmp_path):
    code = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
def stuck(request):
    open(f"{os.getpid()}.pid", "w").close()
    time.sleep(600)
studies.run(model, withdrawal=stuck, realizations=4, workers=2, output="out.nc")
"""
    (tmp_path / "out.nc").write_text("earlier")
    with subprocess.Popen([sys.executable, "-c", SYSTEM + code], cwd=tmp_path, stderr=subprocess.PIPE) as parent:
        while len(marks := list(tmp_path.glob("*.pid"))) < 2:
            assert parent.poll() is None, parent.stderr.read()
            time.sleep(0.05)
        parent.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in parent.communicate(timeout=60)[1]
    for mark in marks:
        with pytest.raises(ProcessLookupError):
            os.kill(int(mark.stem), 0)
    assert {path.name: path.read_text() for path in tmp_path.iterdir() if path not in marks} == {"out.nc": "earlier"}


@pytest.mark.parametrize("arguments", [{"workers": 0}, {"workers": 1.5}, {"workers": 2, "scheduler": object()}])
def test_refusals(futures, arguments):
    with pytest.raises(InputError, match="workers"):
        studies.run(futures, **arguments)
