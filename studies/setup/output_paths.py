"""Refuse before the work an output that cannot be written, or that would destroy something."""

from collections.abc import Sequence
from pathlib import Path

from ...sim import InputError
from ...sim.internal import check_destination, check_netcdf_name, is_same, spare_inputs
from .case import Loaded, model_of

_OTHER_KINDS = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".json", ".htm", ".html", ".pdf", ".png", ".yaml", ".yml")


def check_outputs(sources: Sequence[Loaded], result: str | Path | None, *others: str | Path | None) -> None:
    paths = [Path(output) for output in (result, *others) if output is not None]
    for i, path in enumerate(paths):
        check_destination(path)
        if any(is_same(path, other) for other in paths[:i]):
            raise InputError(f"{path} is named for two outputs. Give each its own name.")
        for source in sources:
            spare_inputs(model_of(source).provenance, path)
    if result is not None:
        check_netcdf_name(result)
        if Path(result).suffix.lower() in _OTHER_KINDS:
            raise InputError(
                f"A result is saved as NetCDF, which {result} would hide. End its name with .nc. "
                "aquibank export then makes CSV or Excel of it, and aquibank report a web page."
            )
