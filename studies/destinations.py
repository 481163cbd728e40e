"""Refuse before the work an output that cannot be written, or that would destroy something."""

import json
from pathlib import Path

from .. import scenarios
from ..sim import InputError
from ..sim.files import check_destination
from ..sim.model import Model


def check_outputs(source: scenarios.Scenario | Model, *outputs: str | Path | None) -> None:
    paths = [Path(output) for output in outputs if output is not None]
    for i, path in enumerate(paths):
        check_destination(path)
        if any(_same(path, other) for other in paths[:i]):
            raise InputError(f"{path} is named for two outputs. Give each its own name.")
        if path.exists() and any(_same(path, other) for other in _inputs(source)):
            raise InputError(f"{path} is an input of this scenario, and would be overwritten. Choose another name.")


def _inputs(source: scenarios.Scenario | Model) -> list[Path]:
    if isinstance(source, Model):
        return []
    return [Path(name) for name in json.loads(source.model().provenance["input_checksums"])]


def _same(one: Path, other: Path) -> bool:
    return one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()
