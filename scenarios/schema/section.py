"""A block of keys, and validation that finds every error in one go."""

import re
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, field_validator, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from ...sim import InputError
from ..problems import Findings, Unusable, advice, closest
from ..readers.options import listing
from .values import Measure, shown

_REFUSED = object()
_MOST_ERRORS = 1000
_OPPOSITES = (
    ("min", "max"),
    ("put", "take"),
    ("fill", "release"),
    ("up", "down"),
    ("natural", "max"),
    ("used", "limit"),
)


class _Checked(NamedTuple):
    """Stands in the keys for a value that has been validated before."""

    value: Any


# For a class from `create_model`. It has no source, and pydantic would search every caller's file for its docstrings.
NO_SOURCE = {"use_attribute_docstrings": False}


class Section(BaseModel):
    # Validated with a context, a section drops the keys that are wrong, and asking for one raises Unusable.
    # That lets the checks between keys run on whatever is right.
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, defer_build=True)

    guesses: ClassVar[dict[str, str]] = {}  # words that people try, and the key to suggest
    hints: ClassVar[dict[str, str]] = {}  # words that are no other name for a key, and what to do
    in_model: ClassVar[str | None] = None  # the engine's key, where this is one of two forms of a scenario's

    @classmethod
    @cache
    def vocabulary(cls) -> dict[str, bool]:
        """Each key, and whether it is required."""
        return {name: field.is_required() for name, field in cls.model_fields.items()}

    @classmethod
    @cache
    def measures(cls) -> dict[str, str]:
        """What each key that has a unit is of."""
        found = {name: measure_of([field.annotation, *field.metadata]) for name, field in cls.model_fields.items()}
        return {name: kind for name, kind in found.items() if kind}

    @classmethod
    def suggest(cls, word: str) -> str | None:
        if word in cls.hints:
            return None
        # A near spelling of the opposite thing is no help, and nor is one of a word that is known to be no key.
        parts = set(str(word).split("_"))
        opposed = {other for pair in _OPPOSITES for one, other in (pair, pair[::-1]) if one in parts}
        keys = [key for key in cls.vocabulary() if not opposed & set(key.split("_"))]
        near = word if word in cls.guesses else closest(word, [*keys, *cls.guesses, *cls.hints])
        meant = cls.guesses.get(near or "", near)
        return meant if meant in keys or near == word else None

    @model_validator(mode="wrap")
    @classmethod
    def _read(cls, data: Any, validate: Callable[[Any], Self], info: Any) -> Self:
        if isinstance(data, _Checked):
            return data.value
        keys, salvaging = cls.vocabulary(), info.context is not None
        if not isinstance(data, dict):
            if not salvaging:
                raise InputError(f"this needs keys such as {listing(list(keys)[:4])}, not {shown(data)}")
            data = dict.fromkeys(keys, _REFUSED)
        given = {}
        for typed, value in data.items():
            key = typed if typed in keys else re.sub(r"[ -]+", "_", str(typed).strip().casefold())
            key = key if key in keys and key not in given and key not in data else typed
            if value is not None or key not in keys:
                given[key] = value
        strays = [key for key in given if key not in keys] if cls.model_config["extra"] == "forbid" else []
        if salvaging:
            meant = [cls.suggest(key) for key in strays[:100]]
            lost = {key: _REFUSED for key, required in keys.items() if required or key in meant}
            section = validate(lost | {key: value for key, value in given.items() if key in keys})
            for key in [key for key, value in vars(section).items() if value is _REFUSED]:
                del vars(section)[key]
            return section
        try:
            return validate(given)
        except ValidationError as error:
            raise cls._reworded(error, strays) from None

    @classmethod
    def _reworded(cls, error: ValidationError, strays: list[str]) -> ValidationError:
        """Say each error in our words, and a misspelt key once: not again as a missing one."""
        meant = {key: cls.suggest(key) for key in strays[:100]}
        errors: list[Any] = []
        for found in error.errors(include_url=False)[:_MOST_ERRORS]:
            if found["type"] == "extra_forbidden":
                near = meant.get(str(found["loc"][0]))
                if ":" in str(found["loc"][0]):
                    message = "unknown key. Put a space after the colon"
                elif hint := cls.hints.get(str(found["loc"][0])):
                    message = f"unknown key. {hint}"
                elif near:
                    message = f"unknown key. Write {near} if that is meant"
                else:
                    message = f"unknown key. Remove it, or use one of {listing(cls.vocabulary(), 40)}"
            elif found["type"] == "missing" and found["loc"][0] in meant.values():
                continue
            else:
                message = _message(found)
            kind = PydanticCustomError("worded", "{text}", {"text": message})
            errors.append({"type": kind, "loc": found["loc"], "input": None})
        return ValidationError.from_exception_data(cls.__name__, errors)

    @field_validator("*", mode="wrap")
    @classmethod
    def _salvage(cls, value: Any, validate: Callable[[Any], Any], info: Any) -> Any:
        if isinstance(value, _Checked):
            return value.value
        try:
            return value if value is _REFUSED else validate(value)
        except ValidationError:
            if info.context is None:
                raise
            return _REFUSED

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in self.vocabulary():
                raise Unusable
            return super().__getattr__(name)

    def __eq__(self, other: object) -> bool:
        """A key that is given its default is not the same as one that is left out."""
        if not isinstance(other, Section) or type(other) is not type(self):
            return False
        same_keys = self.model_fields_set == other.model_fields_set
        return same_keys and vars(self) == vars(other) and self.model_extra == other.model_extra

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that the user set."""
        return [key for key in keys if key in self.model_fields_set]


def measure_of(hints: Any) -> str | None:
    found = (hint.kind if isinstance(hint, Measure) else measure_of(get_args(hint)) for hint in hints)
    return next(filter(None, found), None)


def _message(error: ErrorDetails) -> str:
    context, value = error.get("ctx", {}), error["input"]
    match error["type"]:
        case "value_error":
            return str(context["error"])
        case "missing":
            return "this key is missing. Add it"
        case "literal_error":
            choices = re.findall(r"'([^']+)'", context["expected"])
            return f"it cannot be {shown(value)}. {advice(value, choices)}"
        case "list_type":
            return f"this needs a list, not {shown(value)}. Put the items in [brackets], or each on a line after a dash"
        case "dict_type":
            return f"this needs keys with values, not {shown(value)}. Write it like {{key: value}}"
        case "too_short":
            return "the list is empty. Add an item"
    return error["msg"]


SectionT = TypeVar("SectionT", bound=Section)


def validate(kind: type[SectionT], data: Any, findings: Findings, *key: str) -> SectionT:
    """The section, less whatever is wrong with it, which goes to `findings`."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        for found in error.errors(include_url=False):
            findings.refuse((*key, *found["loc"]), _message(found))
    return kind.model_validate(data, context="salvage")


def with_checked(data: Any, earlier: Any, validated: Any) -> Any:
    """The keys in `data`, marked so that what they share with the `earlier` keys is not validated again."""
    if isinstance(validated, Section) and isinstance(data, dict) and isinstance(earlier, dict):
        known, marked = vars(validated), dict(data)
        for key in data.keys() & earlier.keys() & known.keys():
            is_shared = data[key] is earlier[key]
            marked[key] = _Checked(known[key]) if is_shared else with_checked(data[key], earlier[key], known[key])
        return marked
    is_named = isinstance(validated, list) and all(isinstance(one, Section) and one.given("name") for one in validated)
    if is_named and isinstance(data, list) and len(data) == len(validated):
        items = zip(data, earlier, validated, strict=True)
        return [_Checked(one) if new is old else with_checked(new, old, one) for new, old, one in items]
    return data


def short_form(key: str, forms: Any) -> BeforeValidator:
    """A single value may stand for a block that has only `key`. `forms` is what the JSON Schema allows."""
    return BeforeValidator(lambda data: data if isinstance(data, dict) else {key: data}, json_schema_input_type=forms)


def row_form(kind: type[Section]) -> BeforeValidator:
    """A row of a table may list its values without their keys."""

    def read(data: Any) -> Any:
        if isinstance(data, list) and len(data) > len(kind.vocabulary()):
            raise InputError(f"this row has {len(data)} values. Give only {listing(kind.vocabulary())}")
        return dict(zip(kind.vocabulary(), data, strict=False)) if isinstance(data, list) else data

    return BeforeValidator(read, json_schema_input_type=kind | list[float | str])


def one_or_more(item: Any) -> BeforeValidator:
    return BeforeValidator(lambda data: data if isinstance(data, list) else [data], item | list[item])


def _folded(data: Any) -> Any:
    return re.sub(r"[ _]+", "-", data.strip().casefold()) if isinstance(data, str) else data


any_case = BeforeValidator(_folded)
