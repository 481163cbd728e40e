"""The compiled steps: their random numbers, and where they are kept."""

import gc
import os
import shutil
import subprocess
import sys
import weakref
from pathlib import Path

import aquibank.sim
import numpy as np
import pytest
from aquibank import studies
from aquibank.sim.internal import Draws, interpreted


@pytest.mark.parametrize(("members", "width"), [(range(4000), 4), (range(250, 263), 1), (range(3, 9), 700)])
def test_the_compiled_draws_are_numpys_to_the_last_bit(members, width):
    ours = Draws(7, "stream", members, width)
    with interpreted():
        theirs = Draws(7, "stream", members, width)
    for _ in range(40):  # enough for the tails, which one draw in 4,000 reaches
        np.testing.assert_array_equal(ours.normal(), theirs.normal())
        np.testing.assert_array_equal(ours.uniform(), theirs.uniform())


def test_with_nowhere_to_write_it_compiles_once_into_a_folder_of_its_own(tmp_path):
    shutil.copytree(Path(aquibank.sim.__file__).parent, tmp_path / "sim", ignore=shutil.ignore_patterns("__pycache__"))
    for blocked in ("sim/__pycache__", "home"):  # a file in the folder's place stops even the superuser
        (tmp_path / blocked).touch()
    env = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home")) | {"TMPDIR": str(tmp_path)}
    env.pop("NUMBA_CACHE_DIR", None)
    code = "from sim.random_streams import Draws; print(Draws(0, 'a', range(1)).normal())"
    runs = [
        subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=env, capture_output=True, text=True)
        for _ in "12"
    ]
    assert runs[0].stdout == runs[1].stdout != ""
    assert ["compiling" in run.stderr for run in runs] == [True, False]


def test_a_block_frees_its_future_without_the_garbage_collector():
    def watch(block):
        futures.append(weakref.ref(block.traces.supply))
        yield from ()

    futures = []
    gc.disable()
    try:
        studies.run("drought", realizations=3, processes=[watch], trajectories=0)
        assert [future() for future in futures] == [None]
    finally:
        gc.enable()
