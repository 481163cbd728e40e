"""The options of rules and policies. A dataclass field of one of these types is all that a new option needs.

An option is kept as it was typed. One that has a unit is read in the scenario's units when it meets the model.
"""

import copy
import re
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass
from difflib import get_close_matches
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypeVar, get_args

import numpy as np
from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from ..sim import InputError, Model, Policy
from ..sim.internal import openings

if TYPE_CHECKING:
    from .rules.base import Rule

Key = tuple[str | int, ...]
ConfiguredT = TypeVar("ConfiguredT")


@dataclass(frozen=True)
class About:
    """An option's meaning, what it allows in words, and the kind of unit that it takes."""

    meaning: str
    allowed: str
    unit: str | None = None


class Option(NamedTuple):
    """An option as its dataclass declares it."""

    annotation: Any  # as pydantic takes it
    about: About
    default: object  # MISSING if the option must be given


_PERCENT = re.compile(r"(?P<number>.+?) ?(%|percent)")
_DURATION = re.compile(r"(?P<number>[\d.]+) *((?P<years>years?|yrs?|y)|months?|mo)", re.IGNORECASE)
_LABEL = re.compile(r"(?P<name>[\w-]+)\s*\((?P<options>.*)\)", re.DOTALL)
_COMMA_BEFORE_OPTION = re.compile(r",\s*(?=\w+\s*=)")
_LIST_ITEM = re.compile(r"[^,\s][^,]*")


def _number(value: object) -> object:
    """Read a percentage as a share, and refuse true and false. Anything else is left for pydantic to judge."""
    if isinstance(value, bool):
        raise ValueError
    if isinstance(value, str) and (percent := _PERCENT.fullmatch(value.strip())):
        return float(percent["number"]) / 100
    return value.item() if isinstance(value, np.generic) else value


def _months(value: object) -> object:
    """Read text such as "2 years" as a number of months."""
    if isinstance(value, str) and (duration := _DURATION.fullmatch(value.strip())):
        months_each = 12 if duration["years"] else 1
        return round(float(duration["number"]) * months_each, 9)
    return _number(value)


def _quantity(value: object) -> float | str:
    """Return a number, or text with a unit that only the scenario can read."""
    try:
        value = float(value) if isinstance(value, str) else _number(value)
    except ValueError:
        if isinstance(value, str) and re.search(r"\d", value) and not value.lstrip().startswith("-"):
            return value.strip()
        raise
    if not isinstance(value, int | float) or not 0 <= value < np.inf:
        raise ValueError
    return value


def _listed(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | np.ndarray) else [value]


Number = Annotated[float, BeforeValidator(_number), Field(ge=0, allow_inf_nan=False)]
Share = Annotated[Number, Field(le=1)]
Months = Annotated[int, BeforeValidator(_months), Field(ge=1)]
Quantity = Annotated[float | str, BeforeValidator(_quantity)]
Quantities = Annotated[tuple[Quantity, ...], BeforeValidator(_listed)]


def declared(kind: type) -> dict[str, Option]:
    """Return the options of a rule's or a policy's class, by name."""
    if not is_dataclass(kind):
        return {}
    options = {}
    for field in fields(kind):
        about = next(note for note in get_args(field.type) if isinstance(note, About))
        options[field.name] = Option(field.type, about, field.default)
    return options


def required(kind: type) -> list[str]:
    """List the options that have no default."""
    return [name for name, option in declared(kind).items() if option.default is MISSING]


def configured(name: str, kind: type[ConfiguredT], options: Mapping[str, object], key: Key) -> ConfiguredT:
    """Make a rule or a policy, with its options checked."""
    given = {option: value for option, value in options.items() if value is not None}
    allowed = declared(kind)
    known(given, allowed, f"{name} has no option", key, at_each=True)
    if lacking := [option for option in required(kind) if option not in given]:
        example = ", ".join(f"{option}: ..." for option in lacking)
        flags = " and ".join(f"--{option}" for option in lacking)
        raise InputError(
            f"{name} needs a {' and a '.join(lacking)}. Give {{rule: {name}, {example}}}, or {flags}.", key
        )
    checked = {}
    for option, value in given.items():
        try:
            checked[option] = _adapter(allowed[option].annotation).validate_python(value)
        except (ValidationError, TypeError):
            about = allowed[option].about
            long_words = re.findall(r"[\w-]{4,}", about.allowed)  # among them are the choices, if it has any
            hint = _hint(value, long_words) if isinstance(value, str) else ""
            raise InputError(
                f"The {option} of {name} must be {about.allowed}, not {value!r}.{hint}", (*key, option)
            ) from None
    return kind(**checked)


@cache
def _adapter(annotation: Any) -> TypeAdapter[object]:
    return TypeAdapter(annotation)


def measured(typed: ConfiguredT, model: Model, key: Key = ("policy",), capacity: float | None = None) -> ConfiguredT:
    """Return a copy whose volumes, rates and prices are numbers in the model's units.

    A share is of `capacity`, which by default is that of the stores that are open at the start.
    """
    made = copy.copy(typed)
    for name, option in declared(type(typed)).items():
        unit = option.about.unit
        if unit is None or (value := getattr(typed, name)) is None:
            continue
        whole = openings(model)[0].capacity if capacity is None else capacity
        sizes = [size_of(item, unit, model, (*key, name), whole) for item in _listed(value)]
        setattr(made, name, tuple(sizes) if isinstance(value, tuple) else sizes[0])
    return made


def share_of(level: float | str) -> float | None:
    """Return the share of the capacity that a level is, if it was given in percent."""
    if isinstance(level, str) and level.endswith(("%", "percent")):
        percent = _PERCENT.fullmatch(level.strip())
        if percent is None:
            raise ValueError(f"{level!r} is not a percentage.")
        return float(percent["number"]) / 100
    return None


def size_of(value: float | str, unit: str, model: Model, key: Key, capacity: float = 0.0) -> float:
    """Read one "rate", "price" or "level" in the model's units. A level is a volume, or a share of `capacity`."""
    try:
        if unit == "level" and (share := share_of(value)) is not None:
            return share * capacity
        return model.read(value, "volume" if unit == "level" else unit)
    except ValueError as error:
        cause = str(error) if isinstance(error, InputError) else f"{value!r} is not a number."
        raise InputError(f"The policy's {key[-1]} cannot be read: {cause}", key) from None


def label(named: "Rule | Policy") -> str:
    """Return a dataclass's name, with the options that differ from their defaults, as they were typed."""
    name = type(named).name  # the instance's own may be a label already
    assert is_dataclass(named)
    changed = []
    for field in fields(named):
        value = getattr(named, field.name)
        if value != field.default:
            changed.append(f"{field.name}={_shown(value)}")
    return f"{name}({', '.join(changed)})" if changed else name


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    return value if isinstance(value, str) else format(value, ".6g")


def unlabelled(text: str) -> tuple[str, dict[str, str | list[str]]]:
    """Return the name and the options of a label, such as lookahead(horizon=24)."""
    parts = _LABEL.fullmatch(text.strip())
    if not parts:
        return text.strip(), {}
    name = parts["name"]
    options: dict[str, str | list[str]] = {}
    for item in _COMMA_BEFORE_OPTION.split(parts["options"]):
        if not item.strip():
            continue
        option, equals_sign, value = map(str.strip, item.partition("="))
        if not equals_sign or option in options:
            raise InputError(f"Write each option of {name} once, as name=value, and not {item!r}.", ("policy",))
        options[option] = _LIST_ITEM.findall(value.strip("[]")) if value.startswith("[") else value
    return name, options


def known(given: Iterable[str], allowed: Iterable[str], lacks: str, key: Key, at_each: bool = False) -> None:
    """Refuse the first word that is not allowed, with a message that begins with `lacks`.

    The error points at `key`, or with `at_each` at the word's own key under it.
    """
    allowed = list(allowed)
    for word in given:
        if word not in allowed:
            remedy = f"Use one of: {', '.join(allowed)}." if allowed else "Leave it out."
            raise InputError(f"{lacks} {word!r}.{_hint(word, allowed)} {remedy}", (*key, word) if at_each else key)


def _hint(word: object, allowed: list[str]) -> str:
    closest = get_close_matches(str(word), allowed, n=1)
    return f" Did you mean {closest[0]}?" if closest else ""
