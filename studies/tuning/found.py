"""What a search found, in a result and in a scenario file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from ...scenarios import Scenario
from ...scenarios.internal import portable
from ...sim import InputError
from ...sim.internal import replacing, writing
from ..answers.key_names import with_key_words
from ..options import Options
from ..setup.case import Case
from ..setup.ranges import Range, own_numbers
from ..setup.results import labelled, variable
from .search import Candidate


def check_can_save(path: str | Path | None, options: Options) -> None:
    if path is not None and options.policy is not None:
        raise InputError("A policy written in Python cannot be saved in a scenario. Leave out save, or name a policy.")


def save_scenario(text: str, path: str | Path | None) -> None:
    if path is not None:
        with replacing(path) as temporary, writing(temporary, path):
            temporary.write_text(portable(text, Path(path).resolve().parent), encoding="utf-8")


def as_found(found: Case, asked: Case) -> Case:
    """A candidate's case. Its result describes that candidate, and says how to run the whole search again."""
    words = found.recording().model.provenance
    provenance = {**asked.model.provenance, **{key: words[key] for key in ("assumptions", "policy_in_words")}}
    return replace(found, model=replace(found.model, provenance=provenance))


def with_values(result: xr.Dataset, source: Scenario, ranges: list[Range], best: Candidate) -> xr.Dataset:
    result = result.assign_coords(
        key=labelled("key", [one.key for one in ranges], "scenario key"),
        key_unit=labelled("key", [one.unit for one in ranges], "unit, if not the scenario's"),
    )
    result["tuned_value"] = variable("key", np.array(best.numbers, dtype=float), "the best value found")
    result["written_value"] = variable("key", own_numbers(source, ranges), "the value as written")
    for end in ("low", "high"):
        result[f"range_{end}"] = variable(
            "key", [float(getattr(one, end)) for one in ranges], f"{end} end of the range"
        )
    return with_key_words(result, source, [one.key for one in ranges])
