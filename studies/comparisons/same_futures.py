"""Whether scenarios can face the same futures, and what makes them do so."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...scenarios import Scenario
from ...scenarios.internal import built, feeds
from ...sim import InputError, Model


def check_shared(first: Scenario, other: Scenario, names: tuple[str, str]) -> None:
    ours, theirs = _basis(first), _basis(other)
    for what, (value, remedy) in ours.items():
        if value != theirs[what][0]:
            shown = f": {value} and {theirs[what][0]}" if isinstance(value, str | int) else ""
            raise InputError(
                f"{names[0]} and {names[1]} cannot be compared, since their {what} differ{shown}. {remedy}."
            )
    streams = [
        {f.name for f in feeds(built(one).context) if f.series.given("mean") and f.is_supply} for one in (first, other)
    ]
    if all(streams) and not streams[0] & streams[1]:
        raise InputError(
            f"{names[0]} and {names[1]} cannot face the same futures, since no random supply is in both. "
            "List the supplies of each under `sources`, with the same names."
        )


def _basis(scenario: Scenario) -> dict[str, tuple[Any, str]]:
    model, flows, root = scenario.model(), built(scenario).flows, built(scenario).context.root
    replays = {flow.replay[0].tobytes() for flow in flows.futures.supplies if flow.replay}
    drought = model.drought.tobytes() if model.drought is not None and model.drought.any() else None
    years = flows.years and (flows.years[:2], flows.years[2].pick(0, range(16), 24).tobytes())
    return {
        "units": (model.unit_label, "Give both the same `unit`"),
        "currencies": (model.currency, "Give both the same currency in `price_unit`"),
        "first months": (str(model.date(-model.elapsed)), "Give both the same `start`"),
        "dates of today": (str(model.start), "Give both a `today` with the same `date`, or neither any"),
        "lengths in months": (model.months, "Give both the same `months`"),
        "first months of the year": (model.year_start, "Give both the same `year_start`"),
        "ways of making futures": (flows.method, "Give both the same `hydrology`"),
        "resampled years": (years, "Give their records the same span, and their `hydrology` the same options"),
        "numbers of traces": (flows.futures.distinct, "Give both the same traces"),
        "droughts": (
            (drought, root.drought and root.drought.depth, replays, flows.replayed),
            "Give both the same `drought`, and name any years to replay with `replay_years`",
        ),
    }


def dealt_alike(models: list[Model]) -> list[Model]:
    """Each aquifer then has the same draws of availability in all, whatever other aquifers each has."""
    uncertain = {a.name for model in models for a in model.aquifers if a.availability_sd}
    if not uncertain or all(set(model.names) == set(models[0].names) for model in models):
        return models
    if any(np.ndim(model.availability.correlation) for model in models):
        raise InputError(
            "The scenarios have different aquifers and a matrix of correlations, so they cannot share their draws of "
            "availability. Give `correlation` one number, or list every aquifer in each with `open: false`."
        )
    names = tuple(sorted({*models[0].names, *uncertain}))
    return [replace(model, availability=replace(model.availability, dealt_to=names)) for model in models]
