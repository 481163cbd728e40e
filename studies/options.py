"""What the studies have in common. A field here is a keyword of each Python call and a flag of each command.

The command line reads this before --help, so it imports nothing heavy.
"""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import wraps
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

if TYPE_CHECKING:
    from ..sim import Policy, Process

ResultT = TypeVar("ResultT")


class Flag(NamedTuple):
    kind: type
    metavar: str
    help: str


def _flag(default: Any, kind: type, metavar: str, help: str, in_python: str = "") -> Any:
    """An option that is a flag too. Its description is the flag's `help`, and then what is so only `in_python`."""
    return field(default=default, metadata={"flag": Flag(kind, metavar, help), "description": f"{help} {in_python}"})


def _keyword(default: Any, description: str) -> Any:
    """An option that only Python has."""
    return field(default=default, metadata={"description": description})


@dataclass(frozen=True)
class Options:
    """What is None is as the scenario has it."""

    policy: str | Mapping[str, Any] | Policy | None = _flag(
        None,
        str,
        "NAME",
        'Another policy, such as paced, RECHARGE+WITHDRAWAL or "lookahead(horizon=24)".',
        "It may be anything that `policies.create` takes.",
    )
    recharge: str | Mapping[str, Any] | Callable[..., Any] | None = _flag(
        None, str, "RULE", "Change the recharge rule alone.", "Give a name, a mapping with its options, or a function."
    )
    withdrawal: str | Mapping[str, Any] | Callable[..., Any] | None = _flag(
        None,
        str,
        "RULE",
        "Change the withdrawal rule alone.",
        "Give a name, a mapping with its options, or a function.",
    )
    target: float | str | None = _flag(
        None,
        str,
        "X",
        'The rate that rule 6 must deliver, such as 20 or "350 cfs".',
        "A bare number is in the scenario's unit a month.",
    )
    tradeoff: float | str | None = _flag(
        None, str, "X", "The tradeoff of the max-access rule.", "That rule maximizes rate + tradeoff x duration."
    )
    allow_shortage: float | str = _flag(
        0.0, str, "X", "The share of demand, such as 15%, that a month or a year may lack without failing."
    )
    realizations: int | None = _flag(None, int, "N", "How many futures to run, instead of the scenario's number.")
    seed: int | None = _flag(None, int, "N", "The random seed, instead of the scenario's.")
    trajectories: int | Literal["all"] = _flag(
        200, str, "N", "Realizations whose months go in the output: a number, or all."
    )
    processes: Sequence[Process] = _keyword((), "Your own simpy processes, which run beside the scenario's terms.")
    threads: int | None = _flag(
        None, int, "N", "The most cores to use. By default a large run uses all, up to 8.", "They change no result."
    )
    workers: int = _flag(1, int, "N", "Processes to share the work.", "They change no result.")
    scheduler: Any = _flag(
        None, str, "ADDRESS", "Run on this Dask cluster.", "Give an address or a client. It changes no result."
    )
    block_size: int | None = _keyword(None, "How many realizations to step at once. By default the engine chooses.")


# Where a call differs from the rest: the options that it lacks, and its own defaults.
_LACKS = {
    "run": ("allow_shortage",),
    "start": ("allow_shortage", "threads", "workers", "scheduler", "block_size"),
    "advance": ("allow_shortage", "trajectories", "processes", "threads", "workers", "scheduler", "block_size"),
    "evaluate": ("trajectories",),
    "survival": ("allow_shortage",),
    "outlook": ("allow_shortage",),
    "calibrate": ("allow_shortage", "realizations", "trajectories", "processes"),
    "compare": ("allow_shortage", "policy", "recharge", "withdrawal"),
    "assess": ("allow_shortage", "realizations", "seed", "trajectories", "threads", "block_size"),
}
_DEFAULTS = {("run", "trajectories"): 1000, ("start", "trajectories"): 1000}


def offered(call: str) -> list[tuple[inspect.Parameter, Flag | None]]:
    """The common options that a call takes."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    return [
        (
            inspect.Parameter(f.name, keyword, default=_DEFAULTS.get((call, f.name), f.default), annotation=f.type),
            f.metadata.get("flag"),
        )
        for f in fields(Options)
        if f.name not in _LACKS.get(call, ())
    ]


def with_options(call: Callable[..., ResultT]) -> Callable[..., ResultT]:
    """Offer the common options as keywords, and hand them to the call as one argument, `options`.

    The call's docstring lists its own parameters under `Args:`, and the common ones are added to that list.
    """
    common, own = [parameter for parameter, _ in offered(call.__name__)], inspect.signature(call)

    @wraps(call)
    def public(*given: Any, **named: Any) -> ResultT:
        options = Options(**{parameter.name: named.pop(parameter.name, parameter.default) for parameter in common})
        return call(*given, **named, options=options)

    kept = [parameter for parameter in own.parameters.values() if parameter.name != "options"]
    vars(public)["__signature__"] = own.replace(parameters=kept + common)
    public.__doc__ = _with_descriptions(inspect.getdoc(call) or "", [parameter.name for parameter in common])
    return public


def _with_descriptions(docstring: str, names: list[str]) -> str:
    """The docstring, with these options described at the end of its `Args:` section."""
    arguments = re.search(r"^Args:(\n +.+)+", docstring, re.MULTILINE)
    if arguments is None:
        return docstring
    entries = [
        textwrap.fill(f"{f.name}: {f.metadata['description']}", 116, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for f in fields(Options)
        if f.name in names
    ]
    return "\n".join([docstring[: arguments.end()], *entries]) + docstring[arguments.end() :]
