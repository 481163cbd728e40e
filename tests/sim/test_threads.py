"""Runs in several threads of one program."""

import pickle
import subprocess
import sys

from aquibank import studies

WRITERS = """
from concurrent.futures import ThreadPoolExecutor
from aquibank import sim, studies

def work(seed):
    written = studies.run("drought", realizations=4, seed=seed, output=f"{seed}.nc")
    sim.save(written, f"copy-{seed}.nc")
    return sim.open_result(f"copy-{seed}.nc").storage.values

with ThreadPoolExecutor(6) as pool:
    for seed, storage in enumerate(pool.map(work, range(12))):
        assert (storage == studies.run("drought", realizations=4, seed=seed).storage.values).all()
"""


def test_threads_may_write_and_read_results_at_once(tmp_path):
    subprocess.run([sys.executable, "-c", WRITERS], cwd=tmp_path, check=True)  # apart, since the fault is a crash


def test_a_result_that_is_read_lazily_can_be_pickled(tmp_path):
    result = studies.run("paper-example-1", output=tmp_path / "result.nc")
    assert pickle.loads(pickle.dumps(result)).storage.equals(studies.run("paper-example-1").storage)
