"""The examples of Rosenberg and Lund (2006), computed afresh and set beside what the paper prints."""

import warnings
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from .. import scenarios
from ..sim import InputError, InputWarning
from .planning.plans import plan
from .runs.ensemble import run

_HM3 = 1.23348183754752  # in a kaf: the paper was computed in acre-feet, and prints rounded conversions
_AVAILABILITIES = (0.9, 0.8, 0.7, 0.6, 0.57)
_WHY_NOT_351 = (
    "351 months cannot be reached: filling takes sum(capacity / recovery) = 2,167.95 kaf, or 361.33 months at 6 kaf "
    "a month. It is a misprint of 361, or comes from one recovery of 0.95 for all four."
)


def reproduce() -> dict[str, Any]:
    """Compute the results of Rosenberg and Lund (2006), and set them beside the printed ones.

    Returns:
        A dict with the paper's results as `rows`, `ok` if all hold, and the `solutions` of rule 6 that its figures
        draw.

        A row has what is `printed`, what is `expected` of the unrounded inputs, and what was `computed`. It holds if
        the last two agree to one unit in the last digit. Volumes are in hm3, and aquifers in the order A, B, C, D.

    Examples:
        >>> from aquibank import studies
        >>> studies.reproduce()["ok"]
        True
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        two = scenarios.load("paper-example-2")
        solutions = [_access(two, "max-access-rate")]
        solutions += [_access(two, "max-access-duration", mean) for mean in (1, *_AVAILABILITIES)]
        rows = [*_example_1(), *_example_2(two, solutions)]
    return {"ok": all(row["ok"] for row in rows), "rows": rows, "note": _WHY_NOT_351, "solutions": solutions}


def _example_1() -> Iterator[dict[str, Any]]:
    full = scenarios.load("paper-example-1")
    empty = full.replace(_each("initial_storage", 0) | {"supply": 6, "demand": 0, "months": 372})

    def split(case: str, rule: str, printed: str, expected: str) -> dict[str, Any]:
        scenario, side, amount = (full, "withdrawal", 20) if case[-1] in "13" else (empty, "recharge", 6)
        volumes = plan(scenario, rule, amount, limits=False)[side].values()
        return _row(case, f"{side}, hm3", printed, expected, [_HM3 * volume for volume in volumes])

    def stepped(scenario: scenarios.Scenario, metric: str) -> list[float]:
        return run(scenario, trajectories=0)[metric].values.tolist()

    yield split("Rule 1", "min-cost", "0 0 6.2 19", "0.000 0.000 6.167 18.502")
    yield split("Rule 2", "max-value", "0 3.7 0 3.7", "0.000 3.700 0.000 3.700")
    yield split("Rule 3", "max-duration", "4.9 2.5 7.4 10", "4.934 2.467 7.401 9.868")
    yield _row("Rule 3", "months to empty, stepped", "100", "100.00", stepped(full, "months_sustained"))
    yield split("Rule 4", "min-recharge-time", "1.9 1.4 1.9 2.3", "1.850 1.388 1.850 2.313")
    yield _row("Rule 4", "months", "0.38", "0.375", [plan(empty, "min-recharge-time", 6, limits=False)["duration"]])
    yield split("Rule 5", "min-fill-time", "1.4 0.7 2.3 3.0", "1.422 0.734 2.276 2.968")
    filling = _row("Rule 5", "months to fill, stepped", "351", "361.33", stepped(empty, "months_to_fill"))
    yield filling | {"differs": True}
    alike = empty.replace(_each("recovery", 0.95))
    yield _row("Rule 5", "the same, one recovery of 0.95", "351", "350.88", stepped(alike, "months_to_fill"))


def _example_2(two: scenarios.Scenario, solutions: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    rate, duration, *lowered = solutions
    yield _row("Rule 6, rate", "recharge, hm3", "37 0 33 177", "36.51 0.00 32.77 177.42", rate["recharge"])
    yield _row("Rule 6, rate", "months", "15.5", "15.488", [rate["duration"]])
    yield _row("Rule 6, duration", "recharge, hm3", "153 93 0 0", "153.42 93.27 0.00 0.00", duration["recharge"])
    yield _row("Rule 6, duration", "months", "28.5", "28.487", [duration["duration"]])
    tips = plan(two, "max-access", 200, months=200, target=20, sweep=True, limits=False)["tipping_points"]
    yield _row("Rule 6", "tipping point, hm3/month2", "1.5", "1.518", [_HM3 * tip for tip in tips])
    for solution, expected in zip(lowered, ("25.592", "22.707", "19.833", "16.969", "15.987"), strict=True):
        quantity = f"months at availability {solution['availability']}"
        yield _row("Fig. 4", quantity, "plotted", expected, [solution["duration"]])
    refused, met = 0.0, 1.0
    while met - refused > 1e-5:
        try:
            met = _access(two, "max-access-duration", (refused + met) / 2)["availability"]
        except InputError:
            refused = (refused + met) / 2
    yield _row("Rule 6", "least feasible availability", "0.55", "0.5556", [met])


def _access(two: scenarios.Scenario, rule: str, mean: float = 1) -> dict[str, Any]:
    scenario = two.replace(_each("availability", {"mean": mean}) | {"availability": {"effect": "forfeits"}})
    found = plan(scenario, rule, 200, months=200, target=20, limits=False)
    return {
        "rule": rule,
        "availability": mean,
        "recharge": [_HM3 * volume for volume in found["recharge"].values()],
        "pumping": _HM3 * sum(found["withdrawal"].values()),
        "duration": found["duration"],
    }


def _each(key: str, value: Any) -> dict[str, Any]:
    return {f"aquifers.{name}.{key}": value for name in "ABCD"}


def _row(case: str, quantity: str, printed: str, expected: str, computed: list[float]) -> dict[str, Any]:
    wanted, decimals = (
        [float(text) for text in expected.split()],
        -int(Decimal(expected.split()[0]).as_tuple().exponent),
    )
    return {
        "case": case,
        "quantity": quantity,
        "printed": printed.replace(" ", ", "),
        "expected": wanted,
        "computed": computed,
        "decimals": decimals,
        "differs": False,  # from what the paper prints
        "ok": len(computed) == len(wanted) and np.allclose(computed, wanted, rtol=0, atol=10.0**-decimals),
    }
