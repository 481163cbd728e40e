"""Numbers as a planner reads them."""

from collections.abc import Callable, Mapping
from decimal import ROUND_FLOOR, Context
from typing import Any

Style = Callable[[float], str]


def number(value: float) -> str:
    if abs(value) >= 1e5 or value == 0:
        return f"{value + 0:,.0f}"
    return f"{value:,.2f}" if abs(value) >= 1 else f"{value:.3g}"


def rough(value: float) -> str:
    """For a sentence, in which nine digits cannot be read."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{value / size:,.4g} {word}"
    return number(value)


def rounded_down(value: float) -> str:
    """Five figures that never overstate, as a yield must not."""
    return f"{Context(prec=5, rounding=ROUND_FLOOR).create_decimal(repr(value)).normalize():,f}"


def percent(share: float) -> str:
    """With as many decimals as it takes to give a small risk two figures, and not to pass for 100."""
    if share in (0, 1):
        return f"{100 * share:.0f}%"
    decimals = 2
    while decimals < 10 and min(abs(share), 10 * abs(1 - share)) < 10.0 ** -(decimals + 1):
        decimals += 1
    return f"{100 * share:.{decimals}f}%"


def brief(value: float) -> str:
    """A number that the user gave, or a count of months."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.5g}"


def counted(count: float, noun: str) -> str:
    return f"{brief(count)} {noun}{'' if count == 1 else 's'}"


def span(low: float | None, high: float | None, style: Style = number) -> str:
    """An interval; an upper end is missing where the runs stopped too soon to find it."""
    if low is None:
        return ""
    return f"{style(low)} or more" if high is None else f"{style(low)} to {style(high)}"


def stated(estimate: Mapping[str, Any], style: Style = rough, unit: str = "") -> str:
    """A value in a sentence, with its interval if it has one."""
    interval = span(estimate["low"], estimate["high"], style)
    return f"{style(estimate['value'])} {unit}".rstrip() + (f" (95% interval {interval})" if interval else "")
