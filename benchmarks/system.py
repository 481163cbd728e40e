"""The system that every benchmark runs: the paper's four aquifers, with availability drawn monthly."""

from typing import Any

import numpy as np
from aquibank import scenarios

DEMAND = 36.0
AVAILABILITY = {"mean": 0.9, "sd": 0.1}
KEYS = ("capacity", "initial_storage", "max_pumping", "max_recharge", "recovery", "recharge_cost", "use_cost")
AQUIFERS = {
    name: dict(zip(KEYS, values, strict=True))
    for name, values in {
        "A": (400, 200, 7, 4, 0.96, 30, 120),
        "B": (200, 100, 6, 3, 0.93, 10, 110),
        "C": (600, 300, 8, 4, 0.90, 35, 80),
        "D": (800, 400, 15, 5, 0.92, 45, 60),
    }.items()
}


def supply(months: int) -> np.ndarray:
    """A capped share of a seasonal river, from October."""
    season = [19, 32, 65, 87, 97, 106, 98, 88, 49, 23, 16, 15]
    wetness = np.random.RandomState(1).lognormal(-0.1, 0.45, months // 12)
    return np.minimum(np.outer(wetness, season).ravel(), 60)


def scenario(months: int = 600, copies: int = 1, hydrology: str = "record") -> scenarios.Scenario:
    """With `copies`, so many of each aquifer, and so much more supply and demand."""
    aquifers: list[dict[str, Any]] = [
        {"name": f"{name}{copy}", **terms, "use_value": 1000, "availability": AVAILABILITY}
        for copy in range(copies)
        for name, terms in AQUIFERS.items()
    ]
    return scenarios.Scenario(
        unit="kaf",
        price_unit="USD/af",
        start="2000-10",
        aquifers=aquifers,
        supply=copies * supply(months),
        demand=copies * DEMAND,
        availability={"redraw": "month"},
        ensemble={"seed": 1, "hydrology": hydrology},
    )
