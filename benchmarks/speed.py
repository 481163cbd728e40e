"""aquibank beside Pywr and a loop over linprog, on one core. Usage: python benchmarks/speed.py [POLICY ...]"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import rivals
import system
from aquibank import studies

MONTHS, REPEATS = 600, 3
PRIORITY = "max-value+min-cost"
TARGET = {"target": 20}
# policy: (realizations, options, the least ratio to reach)
POLICIES: dict[str, tuple[int, dict[str, Any], int | None]] = {
    PRIORITY: (16384, {}, 100),
    "min-recharge-time+max-duration": (16384, {}, 100),
    "min-fill-time+max-duration": (16384, {}, 100),
    "max-access-rate+longest-first": (16384, {}, 100),
    "max-access-duration+longest-first": (16384, TARGET, 100),
    "max-access+max-duration": (8192, TARGET | {"tradeoff": 1.2}, None),
    "lp-max-value+lp-min-cost": (8192, {}, 10),
    "lp-min-recharge-time+lp-max-duration": (8192, {}, 10),
    "lp-min-fill-time+lp-max-duration": (8192, {}, 10),
}
HYDROLOGIES = ("record", "bootstrap")


def rate(work: Callable[[], object], realizations: int, repeats: int = REPEATS) -> float:
    """Realization-months a second, at the best of a few tries."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return realizations * MONTHS / min(times)


def ours(policy: str, realizations: int, hydrology: str = "record", keep: int = 0, **options: Any) -> Any:
    """A whole run: building the scenario, the draws, the balance checks, the metrics and the Dataset."""
    scenario = system.scenario(MONTHS, hydrology=hydrology)
    return studies.run(scenario, policy=policy, realizations=realizations, trajectories=keep, **options)


def agree(what: str, theirs: np.ndarray, result: Any) -> None:
    shortage = result["total_shortage"].values
    np.testing.assert_allclose(theirs, shortage, rtol=1e-6)
    gap = np.abs(theirs - shortage).max()
    print(f"{what} gives our shortage (mean {shortage.mean():,.2f} kaf) to {gap:.0e} kaf in each realization.")


def pywr_rate(realizations: int = 200) -> float:
    supply, result = system.supply(MONTHS), ours(PRIORITY, 20, keep=20)

    def run(solver: str) -> None:
        shape = (realizations, MONTHS, len(system.AQUIFERS))
        draws = np.random.default_rng(1).normal(system.AVAILABILITY["mean"], system.AVAILABILITY["sd"], shape)
        rivals.pywr_shortage(supply, draws.clip(0, 1), solver)

    rates = []
    for solver in rivals.PYWR_SOLVERS:
        agree(f"Pywr with {solver}", rivals.pywr_shortage(supply, result["availability"].values, solver), result)
        rates.append(rate(partial(run, solver), realizations))
        print(f"Pywr with {solver}: {rates[-1]:,.0f} realization-months a second.")
    return max(rates)


def linprog_rate(realizations: int = 8) -> float:
    results = []
    with patch("aquibank.policies.multi_month.lookahead.Program", rivals.LinprogLoop):
        found = rate(lambda: results.append(ours("lookahead", realizations)), realizations, 1)
    agree("The linprog loop", results[0]["total_shortage"].values, ours("lookahead", realizations))
    print(f"The linprog loop: {found:,.0f} realization-months a second.")
    return found


def row(policy: str, rates: list[float], rival: float, name: str, least: int | None) -> None:
    cells = [f"{r:,.0f} ({r / rival:,.0f} x {name}{', MISSED' if r < (least or 0) * rival else ''})" for r in rates]
    print(f"| `{policy}` | {' | '.join(cells)} | {f'{least} x' if least else ''} |", flush=True)


def main(chosen: list[str]) -> None:
    warnings.simplefilter("ignore")
    pywr, loop = pywr_rate(), linprog_rate()
    print("\n| Policy | One supply for all | A supply for each | Target |\n|---|---|---|---|")
    for policy, (count, options, least) in POLICIES.items():
        if not chosen or policy in chosen:
            rates = [rate(partial(ours, policy, count, hydrology, **options), count) for hydrology in HYDROLOGIES]
            row(policy, rates, pywr, "Pywr", least)
    if not chosen or "lookahead" in chosen:
        runs = zip((1024, 256), HYDROLOGIES, strict=True)
        row("lookahead", [rate(partial(ours, "lookahead", n, h), n, 1) for n, h in runs], loop, "linprog", 10)


if __name__ == "__main__":
    main(sys.argv[1:])
