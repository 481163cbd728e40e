"""This version beside an earlier one, on `agency`. Usage: python benchmarks/beside_release.py OTHER_PYTHON [WORK ...]

OTHER_PYTHON is the interpreter of an environment that has the earlier version. The two take turns, each in a process of
its own, and the best time of each is kept. One core is had by pinning, which needs Linux.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

RANGES = {
    "aquifers.Basin.max_pumping": (1.2, 2.4),
    "aquifers.Far bank.recovery": (0.7, 1.0),
    "demand.growth": (0.0, 0.01),
    "sources.Project.supply.scale": (0.8, 1.1),
    "purchases.Market.annual_limit": (2.0, 9.0),
    "reservoirs.Lake.capacity": (7.0, 12.0),
}
COMMAND = "import sys; from aquibank.cli import main; sys.argv[1:] = ['run', 'agency', '--report', 'a.html']; main()"


class Work(NamedTuple):
    title: str
    cores: int
    repeats: int  # within one process
    turns: int


WORK = {
    "samples": Work("500 samples of 6 inputs x 50 futures; one core", 1, 1, 2),
    "tune": Work("`tune`; one core", 1, 1, 2),
    "stress": Work("`stress`; one core", 1, 2, 2),
    "large": Work("32,768 futures; one core", 1, 3, 3),
    "large-on-two": Work("32,768 futures; two cores", 2, 3, 3),
    "small": Work("200 futures", 2, 20, 3),
    "command": Work("`aquibank run agency --report`", 2, 3, 3),
}


def call_of(name: str) -> Callable[[], object]:
    import numpy as np
    import pandas as pd
    from aquibank import scenarios, studies

    agency, random = scenarios.load("agency"), np.random.default_rng(0)
    table = pd.DataFrame({key: random.uniform(low, high, 500) for key, (low, high) in RANGES.items()})
    studies.run(agency)  # so that the kernels are loaded

    def samples() -> object:
        if hasattr(studies, "evaluate"):
            return studies.evaluate(agency, table, realizations=50)
        return [studies.run(agency.replace(row), realizations=50, trajectories=0) for row in table.to_dict("records")]

    calls: dict[str, Callable[[], object]] = {
        "samples": samples,
        "tune": lambda: studies.tune(agency),
        "stress": lambda: studies.stress(agency),
        "large": lambda: studies.run(agency, realizations=32768),
        "large-on-two": lambda: studies.run(agency, realizations=32768),
        "small": lambda: studies.run(agency, realizations=200),
        "command": lambda: subprocess.run([sys.executable, "-c", COMMAND], check=True, capture_output=True),
    }
    return calls[name]


def measure(name: str) -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: WORK[name].cores])
    warnings.simplefilter("ignore")
    call, times = call_of(name), []
    for _ in range(WORK[name].repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    print(min(times))


def seconds(python: str, name: str) -> float:
    env = {key: value for key, value in os.environ.items() if python == sys.executable or key != "PYTHONPATH"}
    with tempfile.TemporaryDirectory() as folder:
        command = [python, os.path.abspath(__file__), "--measure", name]
        return float(subprocess.run(command, cwd=folder, env=env, check=True, stdout=subprocess.PIPE).stdout)


def main(other: str, *names: str) -> None:
    print("| Work | The other, seconds | This, seconds | Ratio |\n|---|---:|---:|---:|")
    for name in names or WORK:
        turns = [(seconds(other, name), seconds(sys.executable, name)) for _ in range(WORK[name].turns)]
        theirs, ours = map(min, zip(*turns, strict=True))
        print(f"| {WORK[name].title} | {theirs:.3g} | {ours:.3g} | {theirs / ours:.2f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "--measure":
        measure(sys.argv[2])
    else:
        main(*sys.argv[1:])
