"""aquibank beside Pywr and a loop over linprog, on one core. Usage: python benchmarks/speed.py [POLICY ...]

A ratio is given only where both sides run the same system under the same rule, and have been checked to agree. Our time
includes the draws, the balance checks and every metric. Pywr's includes building its model and one total of shortage,
but not its inputs. Both run every month. Where the rival would take many minutes it runs fewer futures or samples, and
the table says how many. A rate is in realization-months a second.
"""

import sys
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import agency_in_pywr
import numpy as np
import rivals
import system
from aquibank import scenarios, studies

MONTHS, REPEATS = 600, 3
PRIORITY = "max-value+min-cost"
TARGET = {"target": 20}
# Those that Pywr cannot state. policy: (realizations, options)
POLICIES: dict[str, tuple[int, dict[str, Any]]] = {
    "min-fill-time+max-duration": (16384, {}),
    "max-access-duration+longest-first": (16384, TARGET),
    "max-access+max-duration": (8192, TARGET | {"tradeoff": 1.2}),
    "paced": (16384, {}),
    "lp-max-value+lp-min-cost": (8192, {}),
    "lp-min-fill-time+lp-max-duration": (8192, {}),
}
SIZES = {1: 1, 200: 200, 16384: 400}  # our realizations: Pywr's
SAMPLES, PYWR_SAMPLES, FUTURES = 500, 8, 50


class Timing(NamedTuple):
    realizations: int  # over all the samples
    months: int
    seconds: float

    @property
    def rate(self) -> float:
        return self.realizations * self.months / self.seconds


def timed(work: Callable[[], object], realizations: int, months: int, repeats: int = REPEATS) -> Timing:
    """The best of a few tries, and of more for a single realization."""
    return Timing(realizations, months, min(timeit.repeat(work, number=1, repeat=10 if realizations == 1 else repeats)))


def run(scenario: scenarios.Scenario, realizations: int, keep: int = 0, **options: Any) -> Any:
    return studies.run(scenario, realizations=realizations, trajectories=keep, threads=1, **options)


def ours(scenario: scenarios.Scenario, realizations: int, **options: Any) -> Timing:
    return timed(partial(run, scenario, realizations, **options), realizations, scenario.model().months)


def pywrs(work: Callable[[str], object], realizations: int, months: int) -> tuple[str, Timing]:
    """Each solver is tried once, and the faster is tried again as often as we are."""
    tried = {solver: timed(partial(work, solver), realizations, months, 1) for solver in rivals.PYWR_SOLVERS}
    solver = max(tried, key=lambda solver: tried[solver].rate)
    again = timed(partial(work, solver), realizations, months, REPEATS - 1)
    return f"Pywr, {solver}", max(tried[solver], again, key=lambda timing: timing.rate)


def agree(what: str, theirs: np.ndarray, result: Any) -> None:
    shortage = result["total_shortage"].values
    np.testing.assert_allclose(theirs, shortage, rtol=1e-6)
    gap = np.abs(theirs - shortage).max()
    print(f"{what} gives our shortage (mean {shortage.mean():,.2f} kaf) to {gap:.0e} kaf in each realization.")


def check_four_banks() -> None:
    result = run(system.scenario(MONTHS), 20, keep=20, policy=PRIORITY)
    for solver in rivals.PYWR_SOLVERS:
        theirs = rivals.pywr_shortage(system.supply(MONTHS), result["availability"].values, solver)
        agree(f"On the four banks, Pywr with {solver}", theirs, result)


def linprog_loop(realizations: int = 2) -> tuple[str, Timing]:
    """Check it and time it in one try, since it is slow."""
    results, work = [], partial(run, system.scenario(MONTHS), realizations, policy="lookahead")
    expected = work()
    with patch("aquibank.policies.multi_month.lookahead.Program", rivals.LinprogLoop):
        timing = timed(lambda: results.append(work()), realizations, MONTHS, 1)
    agree("The linprog loop", results[0]["total_shortage"].values, expected)
    return "a loop over linprog", timing


def row(case: str, our: Timing, rival: tuple[str, Timing] | None = None) -> None:
    cells = [case, f"{our.realizations:,}", f"{our.seconds:.3f}", f"{our.rate:,.0f}"]
    if rival is None:
        cells += ["none", "", "", ""]
    else:
        name, their = rival
        cells += [name, f"{their.realizations:,}", f"{their.rate:,.0f}", f"{our.rate / their.rate:,.1f}"]
    print(f"| {' | '.join(cells)} |", flush=True)


def four_banks(size: int, pywr_size: int) -> None:
    drawn = run(system.scenario(MONTHS), pywr_size, keep=pywr_size, policy=PRIORITY)["availability"].values
    rival = pywrs(partial(rivals.pywr_shortage, system.supply(MONTHS), drawn), pywr_size, MONTHS)
    row(f"Four banks, `{PRIORITY}`", ours(system.scenario(MONTHS), size, policy=PRIORITY), rival)


def agency(size: int, pywr_size: int) -> None:
    given = agency_in_pywr.futures(pywr_size)
    rival = pywrs(lambda solver: agency_in_pywr.Agency(given, solver).shortage(), pywr_size, agency_in_pywr.MONTHS)
    row("`agency` without expiry or prices", ours(agency_in_pywr.scenario(), size), rival)


def variants() -> None:
    table, given, months = agency_in_pywr.samples(SAMPLES), agency_in_pywr.futures(FUTURES), agency_in_pywr.MONTHS
    fewer = table.head(PYWR_SAMPLES)
    rival = pywrs(lambda solver: agency_in_pywr.Agency(given, solver, fewer).shortage(), len(fewer) * FUTURES, months)
    work = partial(studies.evaluate, agency_in_pywr.scenario(), table, realizations=FUTURES, threads=1)
    case = f"The same, {SAMPLES} samples of {table.shape[1]} inputs x {FUTURES} futures"
    row(case, timed(work, SAMPLES * FUTURES, months), rival)


def main(chosen: list[str]) -> None:
    warnings.simplefilter("ignore")
    check_four_banks()
    agency_in_pywr.main()
    loop = linprog_loop() if not chosen or "lookahead" in chosen else None
    print("\n| Case | Realizations | Seconds | Our rate | Rival | Its realizations | Its rate | Ratio |")
    print("|---" * 8 + "|")
    for case in (four_banks, agency):
        for size, pywr_size in SIZES.items():
            case(size, pywr_size)
    variants()
    if loop:
        row("Four banks, `lookahead`", ours(system.scenario(MONTHS), 64, policy="lookahead"), loop)
    for name in ("agency", "real-banks"):
        row(f"`{name}`, whole", ours(scenarios.load(name), max(SIZES)))
    four = system.scenario(MONTHS, hydrology="bootstrap")
    row("Four banks on a bootstrapped supply, default policy", ours(four, max(SIZES)))
    for policy, (size, options) in POLICIES.items():
        if not chosen or policy in chosen:
            row(f"The same, `{policy}`", ours(four, size, policy=policy, **options))


if __name__ == "__main__":
    main(sys.argv[1:])
