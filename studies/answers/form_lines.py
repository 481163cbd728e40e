"""The lines of a table of supply and demand, which `assess` and `outlook` share."""

from collections.abc import Mapping

from .number_formats import all_of
from .study import Summary

_ACCOUNT = {  # a result of an earlier release lacks some
    "initial_storage": "Storage at the start",
    "natural_recharge": "Natural recharge",
    "loss": "Losses",
    "final_storage": "Storage at the end",
}


def form_lines(row: Summary, about_shortage: Mapping[str, float] | None = None) -> dict[str, float]:
    """As the state's forms run: use, supplies, the gap, the actions, and what is left. The stores' account follows."""
    return {
        "Demand": row["demand"],
        **{f"Source: {name}": volume for name, volume in row["sources"].items()},
        "Supply": row["supply"],
        "Gap before any action": row["gap"],
        **{f"From {name}": volume for name, volume in row["stores"].items()},
        **{f"Bought: {name}": volume for name, volume in row["purchases"].items()},
        "Demand cut": row["demand_cut"],
        "Shortage left": row["shortage_left"],
        **(about_shortage or {}),
        "Put in storage": row["stored"],
        "Unused": row["unused"],
        **{name: row[key] for key, name in _ACCOUNT.items() if key in row},
    }


def only_into_storage(data: Summary) -> str:
    """What a note adds where a table's supply covers its demand and still leaves a gap."""
    if not (names := data["sources_into"]):
        return ""
    return f" The water of {all_of(names)} goes only into storage, so it counts in the supply but closes no gap."
