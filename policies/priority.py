"""An agency's own order of operations."""

import copy
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import TypeAdapter, ValidationError

from ..sim import Block, InputError, Model, Month, Policy
from ..sim.internal import Account, Array, Side, Split, on_any_date, state_of
from .idle_steps import MOVED, WHY_IDLE, StepWatch
from .options import About, Key, Quantity, known, share_of, size_of
from .rules.base import Function, Rule
from .rules.catalogue import USUAL, create_rule

_KEYS = {
    "take": ("from", "down_to", "rule"),
    "put": ("to", "up_to", "rule"),
    "move": ("from", "down_to", "to", "up_to", "rule"),
}
_LEVELS = {"from": "down_to", "to": "up_to"}
_STEPS = "a list of steps, each a name, a list of aquifers, or keys such as "


@dataclass(frozen=True)
class _End:
    """The accounts at one end of a step, each with the key that names it, and their level as it was typed."""

    names: tuple[tuple[str, Key], ...]
    level: float | str | None
    level_key: Key


@dataclass(frozen=True)
class _Step:
    kind: str
    place: int  # among the steps of its kind
    ends: dict[str, _End]
    rule: Rule | None

    def in_words(self) -> str:
        def named(end: str) -> str:
            level = self.ends[end].level
            limit = "" if level is None else f" {_LEVELS[end].replace('_', ' ')} {level}"
            return " and ".join(name for name, _ in self.ends[end].names) + limit

        return " into ".join(map(named, self.ends))


class _ReadyStep(NamedTuple):
    """A step with its rows, and its levels as they stand in this era."""

    kind: str
    givers: list[int]
    takers: list[int]
    down_to: Array | None
    up_to: Array | None

    def act(self, month: Month, rule: Split | None) -> None:
        if self.kind == "take":
            month.take(self.givers, self.down_to, rule)
        elif self.kind == "put":
            month.put(self.takers, self.up_to, rule)
        else:
            month.move(self.givers[0], self.takers, self.down_to, self.up_to, rule)


@dataclass
class Priority(Policy):
    """Each step moves all that it can before the next begins."""

    name = "priority"
    take: Annotated[tuple[Any, ...], About("the order in which a deficit is met", _STEPS + "from and down_to")] = ()
    put: Annotated[tuple[Any, ...], About("the order in which a surplus is stored", _STEPS + "to and up_to")] = ()
    move: Annotated[tuple[Any, ...], About("water moved into stores ahead of need", _STEPS + "from and to")] = ()

    def __post_init__(self) -> None:
        if not (self.take or self.put or self.move):
            raise InputError(
                "priority needs your order of operations. Give the scenario's policy a `take` and a `put` list.",
                ("policy",),
            )
        self.steps = [_remembered_step(kind, i, step) for kind in _KEYS for i, step in enumerate(getattr(self, kind))]
        self._steps_by_variant = [self.steps]  # they differ only in their levels
        self._is_built_in = not any(isinstance(step.rule, Function) for step in self.steps)

    def check(self, model: Model) -> list[str]:
        notes = []
        for step in self.steps:
            self._check_levels(step, model)
            if step.rule:
                notes += step.rule.check(model)
        for end, accounts, use in (("from", model.accounts, "take water from"), ("to", model.stores, "put water into")):
            named = {name for step in self.steps if end in step.ends for name, _ in step.ends[end].names}
            if unused := [account.name for account in accounts if account.name not in named]:
                notes.append(f"The order of operations does not {use} {', '.join(unused)}, since no step says to.")
        taken = {name for step in self.steps if step.kind == "take" for name, _ in step.ends["from"].names}
        moved = {name for step in self.steps if step.kind == "move" for name, _ in step.ends["from"].names}
        if only_moved := sorted(moved - taken):
            notes.append(f"`take` does not name {', '.join(only_moved)}, so that water never meets a deficit directly.")
        return notes

    def _shape(self, model: Model) -> Hashable | None:
        shapes = []
        for step in self.steps:
            of_rule = step.rule.shape(model) if step.rule else "no rule"
            if of_rule is None:
                return None
            shapes.append((step.kind, of_rule, *((end.names, end.level is None) for end in step.ends.values())))
        return tuple(shapes)

    def _beside(self, policies: Sequence[Self]) -> Self:
        together = copy.copy(self)
        together._steps_by_variant = [policy.steps for policy in policies]
        return together

    def start(self, block: Block) -> None:
        self._state = state_of(block)
        self._accounts: Sequence[Account] | None = None
        self._watch = StepWatch(len(self.steps))
        self._rules = [step.rule.started(block.model) if step.rule else None for step in self.steps]

    def decide(self, month: Month) -> tuple[Array, Array]:
        if self._accounts is not self._state.accounts:  # a level in percent follows an event's new capacity
            self._accounts = self._state.accounts
            self._ready = [self._ready_step(alike) for alike in zip(*self._steps_by_variant, strict=True)]
        call, surplus = self._state.balance.call, self._state.balance.surplus
        for place, (step, rule) in enumerate(zip(self._ready, self._rules, strict=True)):
            split = rule.decide if rule else None
            if self._watch.how_far[place] == MOVED:
                step.act(month, split)
            elif step.kind == "take":
                self._watch.take(place, month, call, partial(step.act, month, split))
            elif step.kind == "put":
                self._watch.put(place, month, surplus, partial(step.act, month, split))
            else:
                offer = month.can_give(step.givers[0], step.down_to)
                self._watch.move(place, month, offer, step.takers, partial(step.act, month, split))
        return month.taken, month.stored

    def _progress(self) -> tuple[int, ...]:
        return tuple(self._watch.how_far)

    def _notes_on(self, progress: tuple[int, ...]) -> list[str]:
        idle: dict[tuple[str, int], list[str]] = {}
        for step, how_far in zip(self.steps, progress, strict=True):
            if how_far < MOVED:
                idle.setdefault((step.kind, how_far), []).append(f"{step.place + 1} ({step.in_words()})")
        notes = []
        for (kind, how_far), steps in idle.items():
            subject, verb = ("Step", "moves") if len(steps) == 1 else ("Steps", "move")
            notes.append(
                f"{subject} {', '.join(steps)} of `{kind}` {verb} no water in this run: {WHY_IDLE[kind][how_far]}."
            )
        return notes

    def in_words(self) -> str:
        leads = {
            "take": "In a deficit it draws on",
            "put": "With a surplus it fills",
            "move": "It also moves water from",
        }
        words = {kind: [step.in_words() for step in self.steps if step.kind == kind] for kind in _KEYS}
        return " ".join(f"{leads[kind]} {', then '.join(steps)}." for kind, steps in words.items() if steps)

    def levels(self, model: Model) -> Iterator[tuple[Key, float | str, float]]:
        """Each level's key, its value as typed, and the least capacity that it applies to."""
        for step in self.steps:
            for end, rows in self._rows(step, model).items():
                if (level := step.ends[end].level) is not None:
                    yield step.ends[end].level_key, level, min(model.accounts[i].capacity for i in rows)

    def _ready_step(self, by_variant: Sequence[_Step]) -> _ReadyStep:
        step = by_variant[0]
        rows = self._rows(step, self._state.model)
        volumes = {
            name: self._volumes([one.ends[name] for one in by_variant])
            for name, end in step.ends.items()
            if end.level is not None
        }
        return _ReadyStep(step.kind, rows.get("from", []), rows.get("to", []), volumes.get("from"), volumes.get("to"))

    def _volumes(self, by_variant: Sequence[_End]) -> Array:
        """Return one end's level as the volume that it is at each account now, as (account, realization)."""
        state, volumes = self._state, []
        for end, model, accounts in zip(by_variant, state.variants.models, state.accounts_by_variant, strict=True):
            assert end.level is not None
            if (share := share_of(end.level)) is not None:
                volumes.append([share * account.capacity for account in accounts])
            else:
                volumes.append([size_of(end.level, "level", model, end.level_key)] * len(accounts))
        return state.variants.spread(np.array(volumes).T)

    def _rows(self, step: _Step, model: Model) -> dict[str, list[int]]:
        names, rows = [account.name for account in model.accounts], {}
        for end, given in step.ends.items():
            for name, key in given.names:
                if name in [source.name for source in model.sources]:
                    raise InputError(
                        f"{name!r} is a source, which meets demand by itself. Name a store or a purchase.", key
                    )
                known([name], names, "There is no store or purchase", key)
                _check_kind(step, end, model.accounts[names.index(name)].kind, name, key)
            rows[end] = [names.index(name) for name, _ in given.names]
        if step.kind == "move" and rows["from"][0] in rows["to"]:
            raise InputError(
                "This moves water into the store that it comes from. Name another.", step.ends["to"].names[0][1]
            )
        return rows

    def _check_levels(self, step: _Step, model: Model) -> None:
        for end, rows in self._rows(step, model).items():
            level, key = step.ends[end].level, step.ends[end].level_key
            if level is None:
                continue
            for i in rows:
                capacity, unit = max(accounts[i].capacity for accounts in on_any_date(model)), model.unit_label
                if size_of(level or 0, "level", model, key, capacity) > capacity * (1 + 1e-12):
                    name = model.accounts[i].name
                    raise InputError(f"This is above the capacity of {name!r}, {capacity:,.10g} {unit}. Lower it.", key)


def _check_kind(step: _Step, end: str, kind: str, name: str, key: Key) -> None:
    given = step.ends[end]
    if kind == "purchase" and end == "to":
        raise InputError(f"{name!r} is a purchase, which stores nothing. Name a reservoir or an aquifer.", key)
    if kind == "purchase" and given.level is not None:
        raise InputError(f"{name!r} is a purchase, which has no level. Remove this.", given.level_key)
    if step.kind == "move" and end == "from":
        if kind == "aquifer":
            raise InputError(f"A move takes from a reservoir or a purchase, and {name!r} is an aquifer. Name one.", key)
    elif kind != "aquifer" and step.rule:
        raise InputError(
            f"Only aquifers share a step or a rule, and {name!r} is a {kind}. Give it a step of its own.", key
        )


def _remembered_step(kind: str, place: int, given: object) -> _Step:
    """A study's variants have the same steps again and again, and reading them took a tenth of its time."""
    if isinstance(given, str):
        return _step_of_words(kind, place, given)
    if isinstance(given, Mapping) and all(isinstance(value, str) for value in given.values()):
        return _step_of_words(kind, place, tuple(given.items()))
    return _step(kind, place, given)


@lru_cache(maxsize=256)
def _step_of_words(kind: str, place: int, words: str | tuple[tuple[str, str], ...]) -> _Step:
    return _step(kind, place, words if isinstance(words, str) else dict(words))


def _step(kind: str, place: int, given: object) -> _Step:
    key, keys = ("policy", kind, place), _KEYS[kind]
    has_keys = isinstance(given, Mapping)
    if not has_keys and kind == "move":
        raise InputError("A move needs both ends. Write it like {from: Carryover, to: Basin}.", key)
    step = dict(given) if isinstance(given, Mapping) else {keys[0]: given}  # a bare name is the step's one end
    known(step, keys, f"A step of {kind} has no key", key, at_each=True)
    ends: dict[str, _End] = {}
    for end in ("from", "to"):
        if end in keys:
            ends[end] = _end(step, end, key, at=(*key, end) if has_keys else key)
    if kind == "move" and len(ends["from"].names) > 1:
        raise InputError("A move takes from one reservoir or purchase. Give each a move of its own.", (*key, "from"))
    side: Side = "withdrawal" if kind == "take" else "recharge"
    shared = max(len(end.names) for end in ends.values()) > 1
    rule = step.get("rule") or (USUAL[side] if shared else None)
    return _Step(kind, place, ends, create_rule(rule, side, (*key, "rule")) if rule else None)


@cache
def _level_reader() -> TypeAdapter[float | str | None]:
    return TypeAdapter(Quantity | None)


def _end(step: Mapping[str, object], end: str, key: Key, at: Key) -> _End:
    """Read one end of a step. `key` is where the scenario holds the step, and `at` where it holds this end's names."""
    listed = step.get(end)
    names: list[tuple[object, Key]] = [(listed, at)]
    if isinstance(listed, list | tuple):
        names = [(name, (*at, i)) for i, name in enumerate(listed)]
    if not names or not all(isinstance(name, str | int | float) for name, _ in names):
        raise InputError(f"This step needs `{end}` with a name, or with a list of aquifers. Add it.", key)
    if len({name for name, _ in names}) < len(names):
        raise InputError("A name is in this step twice. Keep one.", at)
    found = _End(tuple((str(name), place) for name, place in names), None, (*key, _LEVELS[end]))
    try:
        return replace(found, level=_level_reader().validate_python(step.get(_LEVELS[end])))
    except ValidationError:
        raise InputError(
            "A level is a volume, or a share of the capacity such as 60%. Write one.", found.level_key
        ) from None
