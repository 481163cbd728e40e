"""Which policies a comparison runs."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from ... import policies as catalog
from ...policies.internal import PACING_NOTE, RULES, required
from ...scenarios.internal import term_in_words
from ...sim import InputError, Policy
from ...sim.internal import Side
from ..options import Options
from ..setup import case as cases
from ..setup.case import Case, Loaded, PolicySpec


def entrants(source: Loaded, specs: Sequence[PolicySpec] | None, options: Options) -> tuple[list[Case], list[str]]:
    """A case for each policy, in the order in which they win ties, and notes on those left out."""
    given = {name: value for name in ("target", "tradeoff") if (value := getattr(options, name)) is not None}
    own = (cases.sides_of(cases.own_policy(source)) or {}).get("recharge")
    rule_options = (own if isinstance(own, dict) else {}) | given

    def case_of(spec: PolicySpec) -> Case:
        case = cases.prepare(source, spec, replace(options, trajectories=0))
        return replace(case, notes=tuple(note for note in case.notes if note != PACING_NOTE))

    if specs is None:
        pairs, notes = _pairings(source, rule_options)
        return list({case.policy.name: case for case in map(case_of, [None, *pairs, "paced"])}.values()), notes
    if isinstance(specs, str | dict | Policy) or not specs:
        raise InputError("policies must be a list of at least one policy. Leave it out to compare every pairing.")
    for name, value in given.items():
        if all(_filled(spec, {name: value}) == _filled(spec, {}) for spec in specs):
            raise InputError(f"None of these policies takes a {name}. Leave it out, or add one such as max-access.")
    chosen = [case_of(_filled(cases.with_own_options(source, spec), rule_options)) for spec in specs]
    names = [case.policy.name for case in chosen]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two of the policies are named {repeated[0]!r}. Leave one out, or give each its own name.")
    return chosen, []


def _filled(spec: PolicySpec, options: dict[str, Any]) -> PolicySpec:
    """With the options that its recharge rule cannot do without."""
    sides = cases.sides_of(spec) or {}
    if not isinstance(rule := sides.get("recharge"), str) or rule not in RULES or not required(RULES[rule]):
        return spec
    return sides | {
        "recharge": {"rule": rule} | {name: options[name] for name in required(RULES[rule]) if name in options}
    }


def _pairings(source: Loaded, options: dict[str, Any]) -> tuple[list[PolicySpec], list[str]]:
    """Every pairing that can run."""
    model = cases.model_of(source)
    if not model.aquifers:  # the rules have nothing to split, so one pair stands for all
        return [{}], []
    twins = bool(model.shared_limits or model.blending)  # only then does an lp- twin differ from its rule
    usable: dict[Side, list[Any]] = {"recharge": [], "withdrawal": []}
    notes = []
    for side, rules in usable.items():
        for rule in (name for name in catalog.names(side) if twins or not name.startswith("lp-")):
            if missing := [name for name in required(RULES[rule]) if name not in options]:
                notes.append(f"{rule} is left out: it needs a {' and a '.join(missing)}.")
                continue
            try:
                catalog.create(_filled({side: rule}, options)).check(model)
                rules.append(rule)
            except InputError as error:
                reason = str(error)
                for key in RULES[rule].needs:
                    reason = reason.replace(key, term_in_words(key))
                notes.append(f"{rule} is left out: {reason}")
    return [_filled({"recharge": put, "withdrawal": take}, options) for put, take in product(*usable.values())], notes
