"""From what a user asks for to what the engine runs."""

import json
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ... import policies, scenarios
from ...sim import InputError, InputWarning, Policy
from ...sim.internal import Model, Process, check_run

Source = str | Path | scenarios.Scenario | Model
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

    @property
    def sampling(self) -> str:
        """Whether the realizations are "independent", "identical" or "dependent"; only the first have intervals."""
        model = self.model
        traces = getattr(model.hydrology, "distinct", None) or np.inf  # realizations beyond these repeat them
        if not getattr(model.hydrology, "independent", True) or self.members.stop > traces:
            return "dependent"
        one_future = all(trace.shape[1] == 1 for trace in model.hydrology.traces(self.seed, range(2))[:2])
        return "identical" if one_future and not self.draws else "independent"

    @property
    def draws(self) -> bool:
        """Whether anything but the hydrology may be random."""
        return bool(self.processes or self.model.outages or self.model.uses("availability_sd"))

    def recording(self, **arguments: Any) -> "Case":
        """The same case, with the call's arguments among its result's attributes."""
        given = {"realizations": len(self.members), "seed": self.seed, "processes": self.processes or None} | arguments
        text = json.dumps({name: value for name, value in given.items() if value is not None}, default=_plain)
        provenance = {**self.model.provenance, "arguments": text, "sampling": self.sampling}
        return replace(self, model=replace(self.model, provenance=provenance))


def prepare(
    source: Source,
    policy: PolicySpec = None,
    realizations: int | None = None,
    seed: int | None = None,
    trajectories: Trajectories = 0,
    processes: Sequence[Process] = (),
    first: int = 0,
) -> Case:
    """Check everything that can be checked before the first month. What is None is as the scenario has it."""
    source = load(source)
    own = (1, 0) if isinstance(source, Model) else (source.ensemble.realizations, source.ensemble.seed)
    count = whole("realizations", own[0] if realizations is None else realizations, 1, MOST_REALIZATIONS)
    seed = whole("seed", own[1] if seed is None else seed, 0, 2**63 - 1)
    keep = count if trajectories == "all" else min(whole('trajectories, if not "all",', trajectories, 0), count)
    model = source if isinstance(source, Model) else source.model()
    with located(source, own_policy=policy is None):
        made = policies.create(own_policy(source) if policy is None else policy)
        notes = check_run(model, made)
    return Case(model, made, range(first, first + count), seed, keep, tuple(processes), tuple(notes))


def load(source: Source) -> scenarios.Scenario | Model:
    return source if isinstance(source, Model) else scenarios.load(source)


def own_policy(source: scenarios.Scenario | Model) -> Any:
    return None if isinstance(source, Model) else source.policy_spec()


def choose_policy(
    source: scenarios.Scenario | Model,
    policy: PolicySpec = None,
    recharge: RuleSpec = None,
    withdrawal: RuleSpec = None,
    **options: float | str | None,
) -> PolicySpec:
    """Lay rules, and options of the recharge rule, over a policy or the scenario's. None if nothing is changed."""
    options = {name: value for name, value in options.items() if value is not None}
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
        if "target" in options:
            options["target"] = rate(source, options["target"])
        sides["recharge"] = {**({"rule": rule} if isinstance(rule, str) else rule), **options}
    return sides


def with_own_options(source: scenarios.Scenario | Model, spec: PolicySpec) -> PolicySpec:
    """Naming the scenario's own policy keeps the options that it has there."""
    own = own_policy(source)
    return own if isinstance(spec, str) and isinstance(own, Mapping) and own.get("name") == spec else spec


def sides_of(spec: PolicySpec) -> dict[str, Any] | None:
    """The rules that a policy names, or None if it is not a pair."""
    if spec is None or (isinstance(spec, Mapping) and "name" not in spec):
        return dict(spec or {})
    if isinstance(spec, str) and "+" in spec:
        return dict(zip(("recharge", "withdrawal"), spec.split("+", 1), strict=True))
    if isinstance(spec, Mapping):  # one rule with its options, or a whole policy with its
        rule = {"rule" if key == "name" else key: value for key, value in spec.items()}
        return next(({side: rule} for side in sides_of(spec["name"]) or () if "+" not in spec["name"]), None)
    return next(({side: spec} for side in ("recharge", "withdrawal") if spec in policies.names(side)), None)


def rule_name(rule: RuleSpec) -> Any:
    return rule.get("rule") if isinstance(rule, Mapping) else rule


def rate(source: scenarios.Scenario | Model, value: Any) -> Any:
    """A rate such as "350 cfs" in the model's unit."""
    return source.quantity(value, kind="rate") if isinstance(value, str) and not isinstance(source, Model) else value


def whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= (most or np.inf):
        allowed = f"from {least} to {most:,}" if most else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {allowed}, not {value!r}.")
    return int(value)


def warn(notes: Iterable[str]) -> None:
    for note in dict.fromkeys(notes):
        warnings.warn(note, InputWarning, stacklevel=3)


@contextmanager
def located(source: scenarios.Scenario | Model, own_policy: bool) -> Iterator[None]:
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
