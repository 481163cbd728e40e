"""The report's figures for a study that sets a change beside today, on the same futures."""

from .key_names import heading
from .metric_names import described
from .study import Summary, straddles


def before_and_after(
    data: Summary, metric: str, before: float, after: float, change: Summary | None, sides: str
) -> tuple[str, str, str]:
    """A heading, the two means and a few words. `change` is their paired difference, and `sides` names the two."""
    name, style, unit = described(data, metric)
    doubt = "; the change may be chance" if change and change["value"] and straddles(change, 0) else ""
    old, new = style(before), style(after)
    size = new.partition(" ")[2]  # such as "million", which is said once, with the unit
    if size and old.partition(" ")[2] == size:
        old, new, unit = old.partition(" ")[0], new.partition(" ")[0], f"{size} {unit}"
    if metric in ("total_cost", "present_cost") and "total_shortage_cost" in data["metrics"]:
        unit += " with the cost of shortage"
    return heading(name), f"{old} → {new}", ", ".join(filter(None, [unit, sides])) + doubt
