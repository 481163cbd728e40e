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
from aquibank.sim import kernel_cache, kernels
from aquibank.sim.internal import Draws, interpreted, state_of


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
        futures.append(weakref.ref(state_of(block).traces.supply))
        yield from ()

    futures = []
    gc.disable()
    try:
        studies.run("drought", realizations=3, processes=[watch], trajectories=0)
        assert [future() for future in futures] == [None]
    finally:
        gc.enable()


class Installation:
    """A kernel, a helper and a constant in files of their own, and a cache folder."""

    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        self.set_factor(2.0)
        (folder / "scaling.py").write_text(
            "from aquibank.sim.internal import kernel\nfrom factors import FACTOR\n"
            "def helper(x):\n    return FACTOR * x\n"
            "@kernel\ndef scaled(x: float) -> float:\n    return helper(x)\n"
        )

    def set_factor(self, factor):
        (self.folder / "factors.py").write_text(f"FACTOR = {factor}\n")

    def run(self):
        """What the kernel makes of 3, and whether it had to be compiled."""
        command = [sys.executable, "-B", "-c", "import scaling; print(scaling.scaled(3.0))"]
        env = os.environ | {"NUMBA_CACHE_DIR": str(self.cache)}
        ran = subprocess.run(command, cwd=self.folder, env=env, capture_output=True, text=True, check=True)
        return float(ran.stdout), "compiling" in ran.stderr

    @property
    def file(self):
        (found,) = self.cache.rglob("*.kernel")
        return found


def test_a_cached_kernel_is_compiled_again_when_a_constant_from_another_file_changes(tmp_path):
    installed = Installation(tmp_path)
    assert [installed.run(), installed.run()] == [(6, True), (6, False)]
    installed.set_factor(5.0)
    assert installed.run() == (15, True)


def test_a_damaged_cache_is_replaced_and_one_that_cannot_be_written_is_done_without(tmp_path):
    installed = Installation(tmp_path)
    installed.run()
    whole = installed.file.read_bytes()
    half = len(whole) // 2
    for damaged in (b"", whole[:half], whole[:half] + bytes(64) + whole[half + 64 :]):
        installed.file.write_bytes(damaged)
        assert installed.run() == (6, True)
    assert installed.run() == (6, False)
    path = installed.file
    path.unlink()
    path.mkdir()  # a folder in the file's place stops even the superuser
    assert installed.run() == (6, True)
    assert list(path.parent.iterdir()) == [path]


def test_what_a_kernel_is_compiled_from_is_the_same_in_every_process():
    for each in kernels._KERNELS:
        assert " at 0x" not in repr(list(kernel_cache.compiled_in(each.function))), each.function


EVERY_KERNEL = """
from aquibank import scenarios, studies
for name, policy in (("agency", None), ("real-banks", "paced")):
    scenario = scenarios.load(name).replace({"months": 72, "demand.scale": 1.8})
    result = studies.run(scenario, policy=policy, realizations=2)
    print(result.total_shortage.sum().item(), result.total_cost.sum().item(), result.vulnerability.sum().item())
"""


@pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
def test_without_the_compiler_the_numbers_are_the_same(capsys):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", EVERY_KERNEL]
    plain = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    exec(EVERY_KERNEL, {})
    compiled = [float(number) for number in capsys.readouterr().out.split()]
    assert min(compiled) > 0
    assert [float(number) for number in plain.stdout.split()] == pytest.approx(compiled, rel=1e-12), plain.stderr
