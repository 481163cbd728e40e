"""Memory, growth, two cores and start-up. Usage: python benchmarks/scale.py [memory|million|growth|workers|start ...]

Memory and growth are measured on one core. Peak memory is read with os.wait4, so this needs Linux.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_PRELUDE = "import time, warnings, system; from aquibank import studies; warnings.simplefilter('ignore'); "


def measure(*arguments: str) -> tuple[float, float, str]:
    """The seconds, the peak memory in MB and the output of a new interpreter."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], cwd=Path(__file__).parent, stdout=subprocess.PIPE) as child:
        output = child.stdout.read().decode() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6, output


def call(study: str, months: int = 600, copies: int = 1, warm: bool = False, **options: object) -> tuple[float, float]:
    """The seconds that one call takes, and the peak memory. With `warm`, the compiled engine is loaded first."""
    code = (
        f"{warm} and studies.run('drought', realizations=2); "
        f"scenario = system.scenario({months}, {copies}, 'bootstrap'); start = time.perf_counter(); "
        f"studies.{study}(scenario, **{options!r}); print(time.perf_counter() - start)"
    )
    _, memory, output = measure("-c", _PRELUDE + code)
    return float(output), memory


def show(what: str, seconds: float, memory: float) -> None:
    print(f"{what}: {seconds:,.1f} s, {memory:,.0f} MB", flush=True)


def memory() -> None:
    show("100,000 realizations of 100 years", *call("run", 1200, realizations=100_000, threads=1))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "all.nc")
        found = call("run", 1200, realizations=10_000, trajectories="all", output=str(path), threads=1)
        show(f"10,000 of 100 years, all streamed to a file of {path.stat().st_size / 1e6:,.0f} MB", *found)


def million() -> None:
    show("1,000,000 realizations of 100 years", *call("run", 1200, realizations=1_000_000, threads=1))


def growth() -> None:
    usual = call("run", warm=True, realizations=10_000, trajectories=0, threads=1)[0]
    print(f"10,000 realizations, 600 months, 4 aquifers: {usual:.1f} s")
    for what, months, copies, count in (
        ("realizations", 600, 1, 100_000),
        ("months", 6000, 1, 10_000),
        ("aquifers", 600, 10, 10_000),
    ):
        seconds = call("run", months, copies, warm=True, realizations=count, trajectories=0, threads=1)[0]
        print(f"Ten times the {what}: {seconds / usual:.1f} times as long", flush=True)


def workers() -> None:
    studies: dict[str, dict] = {
        "run": {"realizations": 150_000},
        "compare": {"realizations": 8192, "bound_realizations": 16},
        "firm_yield": {"realizations": 16_384, "reliability": 0.99},
        "stress": {"realizations": 1000},
    }
    print("| Call | Realizations | One core | Two threads | Ratio | Two workers | Ratio |\n" + "|---" * 7 + "|")
    for study, options in studies.items():
        one = call(study, threads=1, **options)[0]
        cells = [f"`{study}`", f"{options['realizations']:,}", f"{one:.1f} s"]
        for two in (call(study, threads=2, **options)[0], call(study, workers=2, **options)[0]):
            cells += [f"{two:.1f} s", f"{one / two:.2f}"]
        print(f"| {' | '.join(cells)} |", flush=True)


def start() -> None:
    for arguments in (
        ("-m", "aquibank.cli", "--help"),
        ("-c", "import xarray"),
        ("-m", "aquibank.cli", "run", "paper-example-1"),
        ("-m", "aquibank.cli", "run", "drought"),
    ):
        print(f"python {' '.join(arguments)}: {min(measure(*arguments)[0] for _ in range(5)):.2f} s", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (memory, million, growth, workers, start)}
    for name in sys.argv[1:] or parts:
        parts[name]()
