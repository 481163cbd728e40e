"""The options of rules and policies. A dataclass field of one of these types is all that a new option needs.

An option is kept as it was typed. One that has a unit is read in the scenario's units when it meets the model.
"""

import copy
import re
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, fields, is_dataclass
from difflib import get_close_matches
from functools import cache
from typing import Annotated, Any, TypeVar, get_args

import numpy as np
from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from ..sim import InputError, Model
from ..sim.internal import openings

Key = tuple[str | int, ...]
ConfiguredT = TypeVar("ConfiguredT")


@dataclass(frozen=True)
class About:
    """An option's meaning, what it allows in words, and the kind of unit that it takes."""

    meaning: str
    allowed: str
    unit: str | None = None


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError
    if isinstance(value, str) and (scaled := re.fullmatch(r"(.+?) ?(%|percent)", value.strip())):
        return float(scaled[1]) / 100
    return value.item() if isinstance(value, np.generic) else value


def _months(value: Any) -> Any:
    if isinstance(value, str) and (
        length := re.fullmatch(r"(?i)([\d.]+) *(?:(years?|yrs?|y)|months?|mo)", value.strip())
    ):
        return round(float(length[1]) * (12 if length[2] else 1), 9)
    return _number(value)


def _quantity(value: Any) -> Any:
    """A number, or text with a unit that only the scenario can read."""
    try:
        value = float(value) if isinstance(value, str) else _number(value)
    except ValueError:
        if isinstance(value, str) and re.search(r"\d", value) and not value.lstrip().startswith("-"):
            return value.strip()
        raise
    if not isinstance(value, int | float) or not 0 <= value < np.inf:
        raise ValueError
    return value


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple | np.ndarray) else [value]


Number = Annotated[float, BeforeValidator(_number), Field(ge=0, allow_inf_nan=False)]
Share = Annotated[Number, Field(le=1)]
Months = Annotated[int, BeforeValidator(_months), Field(ge=1)]
Quantity = Annotated[float | str, BeforeValidator(_quantity)]
Quantities = Annotated[tuple[Quantity, ...], BeforeValidator(_listed)]


def declared(kind: Any) -> dict[str, tuple[Any, About, Any]]:
    """Each option's type, description and default."""
    return {
        f.name: (f.type, next(note for note in get_args(f.type) if isinstance(note, About)), f.default)
        for f in (fields(kind) if is_dataclass(kind) else ())
    }


def required(kind: Any) -> list[str]:
    return [option for option, (_, _, default) in declared(kind).items() if default is MISSING]


def configured(name: str, kind: Any, options: dict[str, Any], key: Key) -> Any:
    """A rule or a policy with its options checked."""
    options, takes = {option: value for option, value in options.items() if value is not None}, declared(kind)
    known(options, takes, f"{name} has no option", key, at_each=True)
    if lacking := [option for option in required(kind) if option not in options]:
        example = ", ".join(f"{option}: ..." for option in lacking)
        flags = " and ".join(f"--{option}" for option in lacking)
        raise InputError(
            f"{name} needs a {' and a '.join(lacking)}. Give {{rule: {name}, {example}}}, or {flags}.", key
        )
    for option, value in options.items():
        try:
            options[option] = _adapter(kind, option).validate_python(value)
        except (ValidationError, TypeError):
            about = takes[option][1]
            hint = _hint(value, re.findall(r"[\w-]{4,}", about.allowed)) if isinstance(value, str) else ""
            raise InputError(
                f"The {option} of {name} must be {about.allowed}, not {value!r}.{hint}", (*key, option)
            ) from None
    return kind(**options)


@cache
def _adapter(kind: type, option: str) -> TypeAdapter[Any]:
    return TypeAdapter(declared(kind)[option][0])


def measured(typed: ConfiguredT, model: Model, key: Key = ("policy",), capacity: float | None = None) -> ConfiguredT:
    """A copy whose volumes, rates and prices are numbers in the model's units.

    A share is of `capacity`, which by default is that of the stores that are open at the start.
    """
    made = copy.copy(typed)
    for option, (_, about, _) in declared(type(typed)).items():
        if about.unit and (value := getattr(typed, option)) is not None:
            whole = openings(model)[0].capacity if capacity is None else capacity
            sizes = [size_of(item, about.unit, model, (*key, option), whole) for item in _listed(value)]
            setattr(made, option, tuple(sizes) if isinstance(value, tuple) else sizes[0])
    return made


def share_of(level: float | str) -> float | None:
    """Return the share of the capacity that a level is, if it was given in percent."""
    return float(_number(level)) if isinstance(level, str) and level.endswith(("%", "percent")) else None


def size_of(value: float | str, unit: str, model: Model, key: Key, capacity: float = 0.0) -> float:
    """One "rate", "price" or "level". A level is a volume, or a share of `capacity`."""
    try:
        if unit == "level" and (share := share_of(value)) is not None:
            return share * capacity
        return model.read(value, "volume" if unit == "level" else unit)
    except ValueError as error:
        cause = str(error) if isinstance(error, InputError) else f"{value!r} is not a number."
        raise InputError(f"The policy's {key[-1]} cannot be read: {cause}", key) from None


def label(named: Any) -> str:
    """A dataclass's name, with the options that differ from their defaults, as they were typed."""

    def shown(value: Any) -> str:
        if isinstance(value, tuple):
            return f"[{', '.join(map(shown, value))}]"
        return value if isinstance(value, str) else format(value, ".6g")

    given = [(f.name, value) for f in fields(named) if (value := getattr(named, f.name)) != f.default]
    options = ", ".join(f"{key}={shown(value)}" for key, value in given)
    return f"{type(named).name}({options})" if options else type(named).name


def unlabelled(text: str) -> tuple[str, dict[str, Any]]:
    """The name and the options of a label, such as lookahead(horizon=24)."""
    if not (parts := re.fullmatch(r"([\w-]+)\s*\((.*)\)", text.strip(), re.DOTALL)):
        return text.strip(), {}
    options: dict[str, Any] = {}
    for item in filter(str.strip, re.split(r",\s*(?=\w+\s*=)", parts[2])):
        option, has_value, value = map(str.strip, item.partition("="))
        if not has_value or option in options:
            raise InputError(f"Write each option of {parts[1]} once, as name=value, and not {item!r}.", ("policy",))
        options[option] = re.findall(r"[^,\s][^,]*", value.strip("[]")) if value.startswith("[") else value
    return parts[1], options


def known(given: Iterable[Any], allowed: Iterable[str], lacks: str, key: Key, at_each: bool = False) -> None:
    allowed = list(allowed)
    for word in given:
        if word not in allowed:
            remedy = f"Use one of: {', '.join(allowed)}." if allowed else "Leave it out."
            raise InputError(f"{lacks} {word!r}.{_hint(word, allowed)} {remedy}", (*key, word) if at_each else key)


def _hint(word: Any, allowed: list[str]) -> str:
    return "".join(f" Did you mean {close}?" for close in get_close_matches(str(word), allowed, 1))
