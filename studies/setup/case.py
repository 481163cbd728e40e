"""From what a user asks for to what the engine runs."""

import copy
import json
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ... import policies, scenarios
from ...policies.internal import in_words, written_out
from ...scenarios.internal import built
from ...sim import InputError, InputWarning, Policy
from ...sim.internal import Model, Process, check_run, first_months, is_random
from ..options import Options
from .standards import allowed_share

Source = str | Path | scenarios.Scenario | Model
Loaded = scenarios.Scenario | Model
PolicySpec = str | Mapping[str, Any] | Policy | None
RuleSpec = str | Mapping[str, Any] | Callable[..., Any] | None
Trajectories = int | Literal["all"]

MOST_REALIZATIONS = 10**7


@dataclass(frozen=True, eq=False)
class Case:
    """One policy on one model, for some realizations, of which the first `keep` keep their trajectories."""

    model: Model
    policy: Policy
    members: range
    seed: int
    keep: int = 0
    processes: Sequence[Process] = ()
    notes: tuple[str, ...] = ()

    @cached_property
    def sampling(self) -> str:
        """Whether the realizations are "independent", "identical" or "dependent"; only the first have intervals."""
        model = self.model
        traces = getattr(model.hydrology, "distinct", None) or np.inf  # realizations beyond these repeat them
        if not getattr(model.hydrology, "independent", True) or self.members.stop > traces:
            return "dependent"
        future = model.traces(self.seed, range(2))
        one_future = all(trace.shape[1] == 1 for trace in future.every_series())
        return "identical" if one_future and not self.draws else "independent"

    @property
    def draws(self) -> bool:
        """Whether anything but the hydrology may be random."""
        return bool(self.processes) or is_random(self.model)

    @property
    def has_intervals(self) -> bool:
        return len(self.members) > 1 and self.sampling == "independent"

    def recording(self, **arguments: Any) -> "Case":
        """The same case, with the call's arguments among its result's attributes."""
        given = {"realizations": len(self.members), "seed": self.seed, "processes": self.processes or None} | arguments
        text = json.dumps({name: value for name, value in given.items() if value is not None}, default=_plain)
        about = {"arguments": text, "sampling": self.sampling, "policy_in_words": in_words(self.policy, self.model)}
        return replace(self, model=replace(self.model, provenance={**self.model.provenance, **about}))


def chosen(source: Loaded, options: Options, first: int = 0, cut_to: int | None = None, **arguments: Any) -> Case:
    """The case that the common options ask for. It records them, and the study's own `arguments`."""
    spec = choose_policy(source, options)
    case = prepare(source, spec, options, first, cut_to)
    return case.recording(policy=spec, allow_shortage=case.model.allowed_shortage or None, **arguments)


def prepare(source: Loaded, policy: PolicySpec, options: Options, first: int = 0, cut_to: int | None = None) -> Case:
    """Check everything that can be checked before the first month. What is None is as the scenario has it.

    `first` is the number of its first realization, and `cut_to` the most months to run.
    """
    own = (1, 0) if isinstance(source, Model) else (source.ensemble.realizations, source.ensemble.seed)
    count = whole(
        "realizations", own[0] if options.realizations is None else options.realizations, 1, MOST_REALIZATIONS
    )
    seed = whole("seed", own[1] if options.seed is None else options.seed, 0, 2**63 - 1)
    keep = count if options.trajectories == "all" else whole('trajectories, if not "all",', options.trajectories, 0)
    model = model_of(source) if cut_to is None else first_months(model_of(source), cut_to)
    if allowed := allowed_share(options.allow_shortage):
        model = replace(model, allowed_shortage=allowed)
    with located(source, own_policy=policy is None):
        made = policies.create(own_policy(source) if policy is None else policy)
        notes = check_run(model, made, count)
    return Case(
        model, made, range(first, first + count), seed, min(keep, count), tuple(options.processes), tuple(notes)
    )


def load(source: Source) -> Loaded:
    return source if isinstance(source, Model) else scenarios.load(source)


def model_of(source: Loaded) -> Model:
    return source if isinstance(source, Model) else source.model()


def own_policy(source: Loaded) -> Any:
    return None if isinstance(source, Model) else copy.deepcopy(built(source).policy)


def choose_policy(source: Loaded, given: Options) -> PolicySpec:
    """Lay rules, and options of the recharge rule, over a policy or the scenario's. None if nothing is changed."""
    policy, recharge, withdrawal = given.policy, given.recharge, given.withdrawal
    options = {name: value for name in ("target", "tradeoff") if (value := getattr(given, name)) is not None}
    if recharge is None and withdrawal is None and not options:
        return with_own_options(source, policy)
    if "" in (recharge, withdrawal):
        raise InputError("The name of a rule is empty. Give one, or leave it out to keep the scenario's.")
    sides = sides_of(own_policy(source) if policy is None else policy)
    if sides is None and (policy is not None or (recharge is None and withdrawal is None)):
        raise InputError(
            "The policy is not a pair of rules, so it has no recharge rule, withdrawal rule, target or tradeoff "
            "to change. Give either a policy or its rules."
        )
    if sides is None and (recharge is None or withdrawal is None):
        warn(["The scenario's policy is not a pair of rules, so the side not given takes the default rule."])
    sides = sides or {}
    for side, rule in (("recharge", recharge), ("withdrawal", withdrawal)):
        # Naming the rule that is already there keeps its options.
        if rule is not None and rule != rule_name(sides.get(side)):
            sides[side] = rule
    if options:
        rule = sides.get("recharge")
        if not isinstance(rule, str | Mapping):
            raise InputError(f"A {' and a '.join(options)} needs a recharge rule that takes it, such as max-access.")
        sides["recharge"] = {**({"rule": rule} if isinstance(rule, str) else rule), **options}
    return sides


def with_own_options(source: Loaded, spec: PolicySpec) -> PolicySpec:
    """Naming the scenario's own policy keeps the options that it has there."""
    own = own_policy(source)
    return own if isinstance(spec, str) and isinstance(own, Mapping) and own.get("name") == spec else spec


def sides_of(spec: PolicySpec) -> dict[str, Any] | None:
    """The rules that a policy names, or None if it is not a pair."""
    sides = None if not isinstance(spec, str | Mapping | None) else written_out(spec)
    return None if sides is None or "name" in sides else sides


def rule_name(rule: RuleSpec) -> Any:
    return rule.get("rule") if isinstance(rule, Mapping) else rule


def whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= (most or np.inf):
        allowed = f"from {least} to {most:,}" if most else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {allowed}, not {value!r}.")
    return int(value)


def warn(notes: Iterable[str]) -> None:
    for note in dict.fromkeys(notes):
        warnings.warn(note, InputWarning, stacklevel=3)


@contextmanager
def located(source: Loaded, own_policy: bool) -> Iterator[None]:
    """Give an error its line in the scenario file, unless it is about a policy that came from elsewhere."""
    try:
        yield
    except InputError as error:
        if isinstance(source, Model) or not error.key or (error.key[0] == "policy" and not own_policy):
            raise
        raise source.locate(error) from None


def _plain(value: Any) -> Any:
    """Code cannot go in a result file, so its name stands for it."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    return value.name if isinstance(value, Policy) else getattr(value, "__name__", type(value).__name__)
