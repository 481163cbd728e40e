"""The steps of an order as they were typed. Their names and units are read once there is a model."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ...sim import InputError
from ...sim.internal import Side
from ..options import Key, Quantity, known
from ..rules.base import Rule
from ..rules.catalogue import create_rule

KEYS = {
    "take": ("from", "down_to", "rule", "when", "pace"),
    "put": ("to", "up_to", "rule", "when"),
    "move": ("from", "down_to", "to", "up_to", "rule", "when", "pace"),
}
LEVELS = {"from": "down_to", "to": "up_to"}
_OF_CONDITION = ("by", "below", "at_least", "stage", "months")


@dataclass(frozen=True)
class End:
    """The accounts at one end of a step, each with the key that names it, and their level."""

    names: tuple[tuple[str, Key], ...]
    level: float | str | Mapping[str, Any] | None
    level_key: Key

    @property
    def has_one_level(self) -> bool:
        return isinstance(self.level, float | int | str)


@dataclass(frozen=True)
class Step:
    kind: str
    place: int  # among the steps of its kind
    ends: dict[str, End]
    rule: Rule | None
    when: Mapping[str, Any] | None
    pace: object

    @property
    def key(self) -> Key:
        return "policy", self.kind, self.place

    @property
    def side(self) -> Side:
        return "withdrawal" if self.kind == "take" else "recharge"

    def shape(self) -> Hashable:
        """Return all of it but its rule and its numbers, which variants side by side may differ in."""
        ends = tuple((end.names, _form(end.level)) for end in self.ends.values())
        return self.kind, ends, _form(self.when), str(self.pace)

    def in_brief(self) -> str:
        def named(end: str) -> str:
            given = self.ends[end]
            level = f"{given.level:,.10g}" if isinstance(given.level, float | int) else given.level
            limit = f" {LEVELS[end].replace('_', ' ')} {level}" if given.has_one_level else ""
            return " and ".join(name for name, _ in given.names) + limit

        return " into ".join(map(named, self.ends))


def _form(given: object) -> Hashable:
    if not isinstance(given, Mapping):
        return len(given) if isinstance(given, list | tuple) else given is None
    picks_a_part = ("by", "steps", "stage", "months")
    return tuple((name, str(value) if name in picks_a_part else _form(value)) for name, value in given.items())


def remembered_step(kind: str, place: int, given: object) -> Step:
    """A study's variants have the same steps again and again, and reading them took a tenth of its time."""
    if isinstance(given, str):
        return _step_of_words(kind, place, given)
    if isinstance(given, Mapping) and all(isinstance(value, str) for value in given.values()):
        return _step_of_words(kind, place, tuple(given.items()))
    return _step(kind, place, given)


@lru_cache(maxsize=256)
def _step_of_words(kind: str, place: int, words: str | tuple[tuple[str, str], ...]) -> Step:
    return _step(kind, place, words if isinstance(words, str) else dict(words))


def _step(kind: str, place: int, given: object) -> Step:
    key, keys = ("policy", kind, place), KEYS[kind]
    has_keys = isinstance(given, Mapping)
    if not has_keys and kind == "move":
        raise InputError("A move needs both ends. Write it like {from: Carryover, to: Basin}.", key)
    step = dict(given) if isinstance(given, Mapping) else {keys[0]: given}  # a bare name is the step's one end
    if kind == "put" and "pace" in step:
        raise InputError(
            "`pace` spreads what is taken over the year, and a surplus is stored when it comes. Remove this.",
            (*key, "pace"),
        )
    known(step, keys, f"A step of {kind} has no key", key, at_each=True)
    ends: dict[str, End] = {}
    for end in ("from", "to"):
        if end in keys:
            ends[end] = _end(step, end, key, at=(*key, end) if has_keys else key)
    if kind == "move" and len(ends["from"].names) > 1:
        raise InputError("A move takes from one reservoir or purchase. Give each a move of its own.", (*key, "from"))
    side: Side = "withdrawal" if kind == "take" else "recharge"
    rule = create_rule(step["rule"], side, (*key, "rule")) if step.get("rule") else None
    when = _condition(step["when"], (*key, "when")) if "when" in step else None
    return Step(kind, place, ends, rule, when, step.get("pace"))


def _end(step: Mapping[str, object], end: str, key: Key, at: Key) -> End:
    """Read one end of a step. `key` is where the scenario holds the step, and `at` where it holds this end's names."""
    listed = step.get(end)
    names: list[tuple[object, Key]] = [(listed, at)]
    if isinstance(listed, list | tuple):
        names = [(name, (*at, i)) for i, name in enumerate(listed)]
    if not names or not all(isinstance(name, str | int | float) for name, _ in names):
        raise InputError(f"This step needs `{end}` with a name, or with a list of stores. Add it.", key)
    if len({name for name, _ in names}) < len(names):
        raise InputError("A name is in this step twice. Keep one.", at)
    level, level_key = step.get(LEVELS[end]), (*key, LEVELS[end])
    checked = level if level is None or isinstance(level, Mapping) else one_level(level, level_key)
    return End(tuple((str(name), place) for name, place in names), checked, level_key)


def one_level(given: object, key: Key) -> float | str:
    """Check a level that is no depth."""
    try:
        return _level_reader().validate_python(given)
    except ValidationError:
        twelve = " For twelve, write {by_month: [...]}." if isinstance(given, list | tuple) else ""
        raise InputError(
            f"A level is a volume, or a share of the capacity such as 60%. Write one.{twelve}", key
        ) from None


@cache
def _level_reader() -> TypeAdapter[float | str]:
    return TypeAdapter(Quantity)


def _condition(given: object, key: Key) -> Mapping[str, Any]:
    when = {name: value for name, value in given.items() if value is not None} if isinstance(given, Mapping) else {}
    if not when:
        raise InputError(
            "This needs a condition. Write it like {by: Project, below: 15%}, {stage: 1} or {months: [June, July]}, "
            "or remove it.",
            key,
        )
    if "above" in when:
        raise InputError("A condition has no key 'above'. Write at_least.", (*key, "above"))
    known(when, _OF_CONDITION, "A condition has no key", key, at_each=True)
    bounds = [name for name in ("below", "at_least") if name in when]
    if "by" in when and not bounds:
        raise InputError("Nothing says when this holds. Add `below`, `at_least` or both.", (*key, "by"))
    if bounds and "by" not in when:
        raise InputError("Nothing says what this is of. Add `by`, with the name of a signal.", (*key, bounds[0]))
    return when
