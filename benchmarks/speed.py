"""aquibank beside Pywr and a loop over linprog, on one core. Usage: python benchmarks/speed.py [POLICY ...]"""

import sys
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import patch

import agency_in_pywr
import numpy as np
import rivals
import system
from aquibank import scenarios, studies

MONTHS, REPEATS = 600, 3
PRIORITY = "max-value+min-cost"
TARGET = {"target": 20}
# policy: (realizations, options)
POLICIES: dict[str, tuple[int, dict[str, Any]]] = {
    PRIORITY: (16384, {}),
    "min-fill-time+max-duration": (16384, {}),
    "max-access-duration+longest-first": (16384, TARGET),
    "max-access+max-duration": (8192, TARGET | {"tradeoff": 1.2}),
    "paced": (16384, {}),
    "lp-max-value+lp-min-cost": (8192, {}),
    "lp-min-fill-time+lp-max-duration": (8192, {}),
    "lookahead": (64, {}),
}
SIZES = (1, 200, 16384)


def seconds(work: Callable[[], object], repeats: int = REPEATS) -> float:
    """The best of a few tries."""
    return min(timeit.repeat(work, number=1, repeat=repeats))


def ours(scenario: scenarios.Scenario, realizations: int, keep: int = 0, **options: Any) -> Any:
    """A whole run of a loaded scenario: the draws, the balance checks, the metrics and the Dataset."""
    return studies.run(scenario, realizations=realizations, trajectories=keep, **options)


def agree(what: str, theirs: np.ndarray, result: Any) -> None:
    shortage = result["total_shortage"].values
    np.testing.assert_allclose(theirs, shortage, rtol=1e-6)
    gap = np.abs(theirs - shortage).max()
    print(f"{what} gives our shortage (mean {shortage.mean():,.2f} kaf) to {gap:.0e} kaf in each realization.")


def pywr_rates() -> dict[int, float]:
    """Realization-months a second at each size, with the faster solver."""
    supply, result = system.supply(MONTHS), ours(system.scenario(MONTHS), 20, keep=20, policy=PRIORITY)

    def rate(realizations: int, solver: str) -> float:
        months = MONTHS if realizations < 1000 else 24  # or the largest would take many minutes
        shape = (realizations, months, len(system.AQUIFERS))
        draws = np.random.default_rng(1).normal(system.AVAILABILITY["mean"], system.AVAILABILITY["sd"], shape)
        work = partial(rivals.pywr_shortage, supply[:months], draws.clip(0, 1), solver)
        return realizations * months / seconds(work, 1 if realizations > 1 else 10)

    for solver in rivals.PYWR_SOLVERS:
        agree(f"Pywr with {solver}", rivals.pywr_shortage(supply, result["availability"].values, solver), result)
    return {size: max(rate(size, solver) for solver in rivals.PYWR_SOLVERS) for size in SIZES}


def linprog_rate(realizations: int = 2) -> float:
    results, run = [], partial(ours, system.scenario(MONTHS), realizations, policy="lookahead")
    with patch("aquibank.policies.multi_month.lookahead.Program", rivals.LinprogLoop):
        taken = seconds(lambda: results.append(run()), 1)
    agree("The linprog loop", results[0]["total_shortage"].values, run())
    return realizations * MONTHS / taken


def row(name: str, scenario: scenarios.Scenario, size: int, rival: float, **options: Any) -> None:
    taken = seconds(partial(ours, scenario, size, **options), REPEATS if size > 200 or options else 10)
    rate = size * scenario.model().months / taken
    print(f"| {name} | {size:,} | {taken:.3f} | {rate:,.0f} | {rival:,.0f} | {rate / rival:,.1f} |", flush=True)


def main(chosen: list[str]) -> None:
    warnings.simplefilter("ignore")
    agency_in_pywr.main()
    pywr, four = pywr_rates(), system.scenario(MONTHS, hydrology="bootstrap")
    print(
        "\n| Case | Realizations | Seconds | Realization-months a second | The rival's | Ratio |\n" + "|---" * 6 + "|"
    )
    for name, scenario in {"Four banks": four, **{n: scenarios.load(n) for n in ("real-banks", "agency")}}.items():
        for size in SIZES:
            row(name, scenario, size, pywr[size])
    for policy, (size, options) in POLICIES.items():
        if not chosen or policy in chosen:
            rival = linprog_rate() if policy == "lookahead" else pywr[SIZES[-1]]
            row(f"`{policy}`", four, size, rival, policy=policy, **options)


if __name__ == "__main__":
    main(sys.argv[1:])
