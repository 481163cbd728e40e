"""The inputs that a stress test varies, and their values."""

from collections.abc import Iterator, Mapping, Sequence
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from ...scenarios import Scenario
from ...scenarios.internal import built
from ...sim import InputError
from ..answers.key_names import words_for
from ..answers.number_formats import brief
from ..setup.ranges import needed_unit
from ..setup.variants import starting_keys, starting_volume_key

MOST_CELLS = 2500
Axes = dict[str, list[float]]


def with_drought_from_today(source: Scenario, vary: Mapping[str, object] | None) -> Scenario:
    """A drought that only the grid brings would otherwise start with the scenario, and might be over by today."""
    root = built(source).context.root
    if root.today and not root.drought and (vary is None or any(str(key).startswith("drought.") for key in vary)):
        return source.replace({"drought": {"start": root.today.date, "depth": 0}})
    return source


def overruled(source: Scenario, axes: Axes) -> Iterator[str]:
    """Notes on the months that `today` keeps the grid from changing."""
    context = built(source).context
    if (today := context.root.today) is None:
        return
    if "drought.months" in axes and (start := int(source.value("drought.start"))) < source.model().elapsed:
        yield f"Each drought's length counts from {context.date(start)}, and only its months from {today.date} are run."
    if today.known and any(key.startswith(("drought", "supply", "sources", "demand")) for key in axes):
        yield f"What is `known` of {', '.join(today.known)} is the same in every case of the grid."


def axes_of(source: Scenario, vary: Mapping[str, Sequence[float | str]] | None) -> Axes:
    """One or two inputs, each with its values, rising."""
    vary = _usual(source) if vary is None else vary
    if not isinstance(vary, Mapping) or len(vary) not in (1, 2):
        raise InputError("A stress test varies one input, or two different inputs. Give each its values.")
    if np.prod([np.size(values) for values in vary.values()], dtype=float) > MOST_CELLS:
        raise InputError(f"The grid has more than {MOST_CELLS:,} cells. Give fewer values.")
    axes = {}
    for name, given in vary.items():
        values = [_as_number(source, name, value) for value in np.ravel(np.array(given, dtype=object)).tolist()]
        if not values or not all(isinstance(value, Real) and isfinite(value) for value in values):
            raise InputError(f"The values of {name} must be finite numbers, and at least one, not {given!r}.")
        # Keys that count months take no decimal point.
        axes[name] = sorted({int(value) if value == int(value) else float(value) for value in values})
    return axes


def _as_number(source: Scenario, key: str, value: Any) -> Any:
    """A percentage is a share for one key and a part of the capacity for another, so the scenario must read it."""
    if needed_unit(source, key):
        raise InputError(f"stress takes bare numbers, and {key} needs its unit. Vary it with `explore`.")
    if isinstance(value, str) and value.endswith("%"):
        return float(f"{source.replace({key: value}).value(key):.15g}")
    return value


def _usual(source: Scenario) -> Axes:
    """Droughts that fit in the months from their start to the run's end."""
    room = built(source).context.months - int(source.value("drought.start"))
    lengths = [months for months in (12, 24, 36, 60, 84, 120) if months <= room]
    if len(lengths) < 3:
        lengths = sorted({max(1, room * part // 4) for part in range(1, 5)})
    # A run beyond the record has no supply but the years that its drought replays, so it needs them all.
    if len(possible := [months for months in lengths if _can_last(source, months)]) < len(lengths):
        lengths = sorted({*possible, int(source.value("drought.months"))})
    return {"drought.depth": [0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9], "drought.months": [*map(float, lengths)]}


def _can_last(source: Scenario, months: int) -> bool:
    try:
        return source.replace({"drought.months": months}).model().months == source.model().months
    except InputError:
        return False


def flattened(source: Scenario, axes: Axes) -> Iterator[str]:
    """Notes on the series that a number of the grid stands in for."""
    root = built(source).context.root
    series = {"supply": root.supply, "demand": root.demand} | {
        f"sources.{s.name}.supply": s.supply for s in root.sources
    }
    for name, given in series.items():
        if name in axes and given and given.model_fields_set - {"value", "unit"}:
            yield (
                f"{name} is a series in the scenario, and each value tried replaces it with a constant. "
                f"To keep its pattern, vary {name}.scale."
            )


def overfilled(source: Scenario, axes: Axes) -> Iterator[str]:
    """Notes on the stores that some of the grid makes too small for their starting water."""
    for capacity in starting_keys(axes):
        start = starting_volume_key(source, capacity)
        if start not in axes and axes[capacity][0] < (volume := source.value(start)):
            yield (
                f"Where {words_for(source, capacity).name} is below the {brief(volume)} {source.model().unit_label} now"
                " in that store, it starts full, and the rest of the water is left out."
            )
