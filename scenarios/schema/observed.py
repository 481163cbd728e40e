"""The keys of `observed`: what was measured of a store."""

import math
import re
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, PlainValidator, WithJsonSchema

from ...sim import InputError
from . import values as v
from .section import Section
from .series import Dated

_A_SERIES = "Observations are taken as they are given. Remove this"


def _by_date(data: Any) -> Any:
    """An empty value is a gap."""
    if not isinstance(data, dict):
        raise InputError("each value needs its month. Write them like {2030-03: 41.5, 2030-10: 38}")
    gaps = [date for date, value in data.items() if value is None or (isinstance(value, float) and math.isnan(value))]
    return {str(date): value for date, value in data.items() if date not in gaps}


def _measured(value: Any) -> v.Quantity:
    """Text is kept until it is known whether its unit is of a volume or of a length."""
    try:
        return v.number(value)
    except InputError:
        if isinstance(value, str) and re.match(r"[-+]?[\d.]", value.strip()):
            return value.strip()
        raise


Measured = Annotated[v.Quantity, PlainValidator(_measured), WithJsonSchema({"type": ["number", "string"]})]


class Measurements(Dated):
    """A stock at the ends of some months, from one of values and file."""

    hints: ClassVar = {
        "gaps": "Observations may have gaps, and none is filled. Remove this",
        **dict.fromkeys(("of", "pattern", "growth", "above", "scale", "min", "max", "each_day", "traces"), _A_SERIES),
    }

    values: Annotated[dict[str, Measured], BeforeValidator(_by_date)] | None = None
    """The value at the end of each month, or of each year."""
    unit: v.Text | None = None
    """The unit of the file's numbers, or of the bare numbers given here."""


def short_key_of_measurements(data: Any) -> str | None:
    """The key that a short form stands for. None if it is written as a block of keys."""
    if isinstance(data, dict):
        return "values" if any(re.search(r"\d", str(key)) for key in data) else None
    return "file" if isinstance(data, str) else "values"


def _long_form(data: Any) -> Any:
    return {key: data} if (key := short_key_of_measurements(data)) else data


AnyMeasurements = Annotated[
    Measurements, BeforeValidator(_long_form, json_schema_input_type=str | Measurements | dict[str, Measured | None])
]


class Observed(Section):
    """What was measured of a store. Give one of these."""

    guesses: ClassVar = {
        **dict.fromkeys(("volume", "balance", "contents"), "storage"),
        **dict.fromkeys(("depth_to_water", "dtw"), "depth"),
    }
    hints: ClassVar = {
        **dict.fromkeys(
            ("elevation", "head", "level"),
            "Give `depth`, which is below ground: take each elevation from that of the ground",
        ),
        **dict.fromkeys(("file", "column", "unit", "values"), "Move it under `storage` or `depth`"),
    }

    storage: AnyMeasurements | None = None
    """The water in storage: a file, or months with their values."""
    depth: AnyMeasurements | None = None
    """Of an aquifer with a `water_table`: the depth to water below ground."""
