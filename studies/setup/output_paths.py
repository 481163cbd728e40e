"""Refuse before the work an output that cannot be written, or that would destroy something."""

import json
from pathlib import Path

from ... import scenarios
from ...sim import InputError
from ...sim.internal import Model, check_destination

_OTHER_KINDS = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".json", ".htm", ".html", ".pdf", ".png", ".yaml", ".yml")


def check_outputs(
    source: scenarios.Scenario | Model, result: str | Path | None, report: str | Path | None = None
) -> None:
    paths = [Path(output) for output in (result, report) if output is not None]
    for i, path in enumerate(paths):
        check_destination(path)
        if any(_same(path, other) for other in paths[:i]):
            raise InputError(f"{path} is named for two outputs. Give each its own name.")
        if path.exists() and any(_same(path, other) for other in _inputs(source)):
            raise InputError(f"{path} is an input of this scenario, and would be overwritten. Choose another name.")
    if result is not None and Path(result).suffix.lower() in _OTHER_KINDS:
        raise InputError(
            f"A result is saved as NetCDF, which {result} would hide. End its name with .nc. "
            "aquibank export then makes CSV or Excel of it, and aquibank report a web page."
        )


def _inputs(source: scenarios.Scenario | Model) -> list[Path]:
    if isinstance(source, Model):
        return []
    return [Path(name) for name in json.loads(source.model().provenance["input_checksums"])]


def _same(one: Path, other: Path) -> bool:
    return one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()
