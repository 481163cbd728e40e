"""The first month's supply and demand as the one future that a plan is made on."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...scenarios.internal import built
from ...sim import InputError, Model
from ...sim.internal import ROUND_OFF, Array, Traces, first_months
from ..setup import case as cases
from ..setup.known import entry, known_line, series_in_words, unknown_series

_FEWEST_FUTURES, _MOST_FUTURES = 64, 200  # a few might agree by chance, and many are slow to make


@dataclass(frozen=True, eq=False)
class _Repeated:
    """One month over and over, so that no policy can see what is to come."""

    month: Traces
    months: int

    def traces(self, seed: int, members: range) -> Traces:
        return self.month.each(lambda series: np.repeat(series, self.months, axis=0))


class KnownMonth(NamedTuple):
    model: Model
    notes: list[str]


def known_month(source: cases.Loaded, case: cases.Case) -> KnownMonth:
    """Refuse a month whose futures differ. An aquifer's series cannot be `known`, so it is taken at its mean."""
    first = first_months(case.model, 1)
    count = getattr(first.hydrology, "distinct", None) or max(len(case.members), _FEWEST_FUTURES)
    members = range(min(count, _MOST_FUTURES))
    futures = first.traces(case.seed, members)
    if wanted := _wanted(source, first, futures, case.seed, members):
        raise InputError(_how_to_give(source, first, wanted))
    means = {place: series.mean(axis=1, keepdims=True) for place, series in futures.of_aquifers.items()}
    month = futures.each(lambda series: series[:, :1])._replace(of_aquifers=means)
    notes = [
        f"T{series_in_words(first, place)[1:]} is taken as {means[place].item():.3g} {first.unit_label}, "
        f"its mean over {len(members)} futures, since it cannot be `known`."
        for place, series in futures.of_aquifers.items()
        if _differs(series)
    ]
    return KnownMonth(replace(case.model, hydrology=_Repeated(month, case.model.months)), notes)


def _differs(series: Array) -> bool:
    return bool(np.ptp(series) > ROUND_OFF * series.max())


def _wanted(source: cases.Loaded, first: Model, futures: Traces, seed: int, members: range) -> dict[str, str]:
    """Name each series that must be `known`, with a placeholder for its value."""
    indicators = [signal.name for signal in first.signals if signal.kind == "series"]
    unknown = [one.name for one in unknown_series(first, seed, members) if one.can_be_known]
    wanted = {name: "VALUE" if name in indicators else "VOLUME" for name in unknown}
    for place, shares in futures.shares.items():
        if _differs(shares):  # tables and stages follow it, even in a month when it brings no water
            wanted[first.sources[place].name if first.sources else "supply"] = "SHARE%"
    follows_supply = not isinstance(source, Model) and built(source).context.root.demand.dry_years
    if follows_supply and len(wanted) > 1:  # the demand may be known once the supply is
        wanted.pop("demand", None)
    return wanted


def _how_to_give(source: cases.Loaded, model: Model, wanted: dict[str, str]) -> str:
    entries = {name: (entry(source, name, str(model.start)), value) for name, value in wanted.items()}
    also = " and its indicators" if "VALUE" in wanted.values() else ""
    if model.today:
        remedy = "Add this to `today`, beside any `known` that it has"
    else:
        remedy = f"Give the scenario a `today` with `date: {model.start}`, each store's `storage` and this line"
    return (
        f"A plan with no amount needs the supply and demand of {model.start}{also}, and the futures differ in "
        f"{', '.join(wanted)}. {remedy}, with your own figures in place of the capitals:\n"
        f"  {known_line(entries)}\n"
        "Or give the deficit yourself, with --amount."
    )
