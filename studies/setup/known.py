"""Which of a model's series are not yet the same in every future, and how to ask for them."""

import json
from typing import NamedTuple

import numpy as np

from ...scenarios.internal import built, entry_for
from ...sim import Model
from ...sim.internal import ROUND_OFF
from .case import Loaded

_MOST_LOOKED_AT = 1000  # futures
_MOST_NUMBERS = 2_000_000  # in one series of them


class Unknown(NamedTuple):
    name: str  # as `known` takes it, where it does
    first: str  # the month in which the futures first differ
    can_be_known: bool = True


def unknown_series(model: Model, seed: int, members: range) -> list[Unknown]:
    """List the series in which these futures differ at any time in the model's months."""
    count = min(_MOST_LOOKED_AT, max(2, _MOST_NUMBERS // (model.months + model.months_dropped)))
    traces = model.traces(seed, members[:count])
    series = dict(zip((source.name for source in model.sources), traces.sources, strict=True))
    series = (series or {"supply": traces.supply}) | {"demand": traces.demand}
    series |= {signal.name: traces.indicators[signal.place] for signal in model.signals if signal.kind == "series"}
    of_aquifers = {series_in_words(model, place): one for place, one in traces.of_aquifers.items()}
    found = []
    for name, values in (series | of_aquifers).items():
        differs = np.ptp(values, axis=1) > ROUND_OFF * np.abs(values).max(axis=1)
        if differs.any():
            found.append(Unknown(name, str(model.date(int(differs.argmax()))), name in series))
    return found


def series_in_words(model: Model, place: tuple[str, int]) -> str:
    """Name one of the futures' series `of_aquifers`."""
    key, row = place
    return f"the {key.replace('_', ' ')} of {model.names[row]}"


def entry(source: Loaded, name: str, month: str) -> str:
    """Return the month or the year under which `known` should give this month of a series."""
    return month if isinstance(source, Model) else entry_for(built(source).context, name, month)


def known_line(entries: dict[str, tuple[str, str]]) -> str:
    """Write a `known` that has, for each series, one month or year and its value."""
    written = ", ".join(f"{_as_key(name)}: {{{when}: {value}}}" for name, (when, value) in entries.items())
    return f"known: {{{written}}}"


def _as_key(name: str) -> str:
    is_plain = name[0].isalpha() and name.replace(" ", "").isalnum()
    return name if is_plain else json.dumps(name, ensure_ascii=False)
