"""The report's figures for a study that sets a change beside today, on the same futures."""

from .key_names import heading
from .metric_names import described
from .number_formats import Style, number, percent, to_interval
from .study import INTERVAL, Summary, straddles

_SMALL = 0.05  # a change that two figures could hide, or double


def is_unclear(change: Summary | None) -> bool:
    return change is not None and straddles(change, 0)


def pair_style(before: Summary, change: Summary | None, style: Style) -> Style:
    """Both sides are rounded to the interval of the first, unless that would misstate a small change that is clear."""
    if change and not is_unclear(change) and 0 < abs(change["value"]) < _SMALL * abs(before["value"]):
        return style
    return to_interval(before, style)


def label_digits(before: Summary, change: Summary | None = None) -> int:
    """The figures that `pair_style` gives, for a chart's labels."""
    return 3 if pair_style(before, change, number) is number else 2


def either_way(change: Summary, style: Style, unit: str) -> str:
    """The interval of a change that may have either sign."""
    if style is percent:
        low, high, unit = number(-100 * change["low"], 2), number(100 * change["high"], 2), "points"
    else:
        style = to_interval(change, style)
        low, high = style(-change["low"]), style(change["high"])
    return f"{INTERVAL} {low} {unit} less to {high} more"


def before_and_after(
    data: Summary, metric: str, before: Summary, after: float, change: Summary | None, sides: str
) -> tuple[str, str, str]:
    """A heading, the two means and a few words. `change` is their paired difference, and `sides` names the two."""
    name, style, unit = described(data, metric)
    doubt = either_way(change, style, unit) if change and is_unclear(change) else ""
    rough = pair_style(before, change, style)
    old, new = rough(before["value"]), rough(after)
    if old != new and style(before["value"]) == style(after):  # rounding alone would make a change
        old = new = style(after)
    size = new.partition(" ")[2]  # such as "million", which is said once, with the unit
    if size and old.partition(" ")[2] == size:
        old, new, unit = old.partition(" ")[0], new.partition(" ")[0], f"{size} {unit}"
    if metric in ("total_cost", "present_cost") and "total_shortage_cost" in data["metrics"]:
        unit += " with the cost of shortage"
    if doubt:
        return heading(name), "No clear change", f"{old} → {new} {unit}".strip() + f", {sides}; {doubt}"
    words = ", ".join(filter(None, [unit, sides]))
    if old == new and change and change["value"]:  # clear, but smaller than the rounding
        words += f"; {style(abs(change['value']))} {'more' if after > before['value'] else 'less'}"
    return heading(name), f"{old} → {new}", words
