"""Numbers as a planner reads them, with the two or three digits that they deserve."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Context, Decimal
from functools import partial
from math import floor, log10
from typing import Any

Style = Callable[[float], str]

_ROUGH = 0.05
_DUST = 1e-12  # what round-off leaves of nothing


def number(value: float, digits: int = 3) -> str:
    value = 0.0 if abs(value) <= _DUST else float(f"{value:.{digits}g}")
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{number(value / size, digits) if abs(value) < 1e15 else f'{value / size:,.0f}'} {word}"
    return f"{value:.{digits}g}" if 0 < abs(value) < 1e-4 else f"{Decimal(repr(value)).normalize():,f}"


def precise(value: float) -> str:
    """For an input, or an order to an operator, where the digits are meant."""
    if abs(value) >= 1e5 or value == 0:
        return f"{value + 0:,.0f}"
    return f"{value:,.2f}" if abs(value) >= 1 else f"{value:.3g}"


def to_add(largest: float) -> Style:
    """One number of decimals, so that figures up to `largest` can be added by eye. None but 0 reads as nothing."""
    decimals = max(0, 3 - floor(log10(largest or 1)))

    def style(value: float) -> str:
        if abs(value) <= _DUST * largest:
            return "0"
        return f"{value:,.{decimals}f}" if round(value, decimals) else number(value, 1)

    return style


def rounded_down(value: float) -> str:
    """Three figures that never overstate, as a yield must not."""
    return f"{Context(prec=3, rounding=ROUND_FLOOR).create_decimal(repr(float(value))).normalize():,f}"


def percent(share: float) -> str:
    """Two figures, and above 90% as many as it takes not to pass for 100."""
    if not 0.9 < share < 1:
        return f"{number(100 * share, 3 if share > 1 else 2)}%"
    digits = 3
    while digits < 12 and float(f"{100 * share:.{digits}g}") == 100:
        digits += 1
    return f"{number(100 * share, digits)}%"


def percent_down(share: float) -> str:
    """To a tenth, rounded down, so that a case that misses a standard never reads as meeting it."""
    return f"{int(1000 * share + 1e-9) / 10:g}%"


def brief(value: float) -> str:
    """A number that the user gave, or a count."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.5g}"


def counted(count: float, noun: str) -> str:
    return f"{brief(count)} {noun}{'' if count == 1 else 's'}"


def all_of(phrases: Sequence[str]) -> str:
    return " and ".join(phrases) if len(phrases) <= 2 else f"{', '.join(phrases[:-1])} and {phrases[-1]}"


def listed(names: Sequence[str]) -> str:
    return " and ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} others"


def span(low: float | None, high: float | None, style: Style = number) -> str:
    """An interval. An upper end is missing where the runs stopped too soon to find it."""
    if low is None:
        return ""
    return f"{style(low)} or more" if high is None else " to ".join(dict.fromkeys([style(low), style(high)]))


def to_interval(estimate: Mapping[str, Any], style: Style) -> Style:
    """An amount that may be off by a twentieth gets two figures, since a third would claim too much."""
    value, low, high = (estimate[key] for key in ("value", "low", "high"))
    is_rough = None not in (value, low, high) and high - low > 2 * _ROUGH * abs(value)
    if is_rough and isinstance(style, _Yearly):
        return replace(style, digits=2)
    return partial(number, digits=2) if is_rough and style is number else style


def stated(estimate: Mapping[str, Any], style: Style = number, unit: str = "") -> str:
    """A value in a sentence, with its interval if it has one that shows."""
    style = to_interval(estimate, style)
    interval = span(estimate["low"], estimate["high"], style)
    return f"{style(estimate['value'])} {unit}".rstrip() + (f" (95% interval {interval})" if " " in interval else "")


@dataclass(frozen=True)
class _Yearly:
    months: int
    digits: int = 3

    def __call__(self, total: float) -> str:
        return number(12 * total / self.months, self.digits)


def yearly(data: Mapping[str, Any]) -> Style:
    """For a total over a run: its mean a year."""
    return _Yearly(data["months"])
