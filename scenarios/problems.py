"""What is wrong with a scenario, gathered so that the user hears all of it at once."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple

from ..sim import InputError
from .readers.options import Remark, listing, quoted

Key = tuple[str | int, ...]
Said = tuple[Literal["warning", "note"], Key, str]

_MOST_SHOWN = 50


class Problem(NamedTuple):
    message: str
    key: Key = ()
    name: str = ""  # the key as people read it
    file: str | None = None
    line: int | None = None
    cause: InputError | None = None  # as it was raised, with its hints

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else ""]))
        return ": ".join(filter(None, [place, self.name, self.message.rstrip(".") + "."]))


class ScenarioError(InputError):
    """One or more problems, in the order of the file."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        distinct = {problem._replace(cause=None): problem for problem in problems}
        self.problems = sorted(distinct.values(), key=lambda problem: (problem.file or "", problem.line or 0))
        lines = [str(problem) for problem in self.problems[:_MOST_SHOWN]]
        if len(self.problems) > _MOST_SHOWN:
            lines.append(f"... and {len(self.problems) - _MOST_SHOWN:,} more.")
        heading = [f"{len(self.problems):,} problems:"] if len(lines) > 1 else []
        first = self.problems[0]
        super().__init__("\n  ".join(heading + lines), first.key, first.cause.hints if first.cause else None)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problems,)


class Unusable(Exception):
    """A value is needed that has been refused already, so whatever depends on it cannot be checked."""


@dataclass
class Origin:
    """The keys as the user wrote them, and the file and line of each."""

    data: Any = None
    file: str | None = None
    places: dict[Key, tuple[str | None, int | None]] = field(default_factory=dict)

    def problem(self, key: Key, message: str) -> Problem:
        node, path, name = self.data, (), ""
        file, line = self.places.get((), (self.file, None))
        for part in key:
            if isinstance(node, list) and isinstance(part, int) and part < len(node):
                node = node[part]
                label = node.get("name") if isinstance(node, Mapping) else None
                name += f".{quoted(label)}" if label and isinstance(label, str) else f"[{part}]"
            elif node is None or isinstance(node, Mapping):
                node, name = node and node.get(part), f"{name}.{quoted(part)}"
            else:
                continue  # a key that a short form stands for, such as the `value` of `demand: 36`
            path += (part,)  # type: ignore[assignment]
            file, line = self.places.get(path, (file, line))
        return Problem(message, key, name.lstrip("."), file, line)


@dataclass
class Findings:
    """Errors, warnings of what is legal but suspect, and notes on how the input was read."""

    origin: Origin
    errors: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    said: list[Said] = field(default_factory=list)  # the warnings and notes, before each was given its place

    def refuse(self, key: Key, message: str, cause: InputError | None = None) -> None:
        self.errors.append(self.origin.problem(key, message)._replace(cause=cause))

    def warn(self, key: Key, message: str) -> None:
        self.say("warning", key, message)

    def note(self, key: Key, message: str) -> None:
        self.say("note", key, message)

    def say(self, kind: Literal["warning", "note"], key: Key, message: str) -> None:
        self.said.append((kind, key, message))
        problem = self.origin.problem(key, message)
        if kind == "warning":
            self.warnings.append(str(problem))
        else:
            text = str(problem._replace(file=None, line=None))
            self.notes.append(Remark(text) if isinstance(message, Remark) else text)

    def at(self, *key: str | int) -> "_At":
        """Record an InputError, whose own key is taken as relative to `key`, and carry on after the block."""
        return _At(self, key)

    def needed(self, *key: str | int) -> "_Needed":
        """The same, for a step that the caller cannot go on without."""
        return _Needed(self, key)


@dataclass(slots=True)
class _Block:
    """Every key is read within one, and a class is several times as quick as `contextmanager`."""

    findings: Findings
    key: Key

    def __enter__(self) -> None:
        pass


class _At(_Block):
    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, InputError):
            self.findings.refuse(self.key + error.key, str(error), error)
        return isinstance(error, (InputError, Unusable))


class _Needed(_Block):
    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            self.findings.refuse(self.key + error.key, str(error), error)
            raise Unusable from None


def closest(word: object, choices: Iterable[str]) -> str | None:
    folded = {choice.casefold(): choice for choice in choices}
    found = get_close_matches(str(word)[:80].casefold(), list(folded)[:500], n=1, cutoff=0.7)
    return folded[found[0]] if found else None


def advice(word: object, choices: Iterable[str]) -> str:
    choices = list(choices)
    near = closest(word, choices)
    return f"Write {quoted(near)} if that is meant" if near else f"Use one of {listing(choices, 40)}"
