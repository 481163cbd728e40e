"""From a name and options to a rule."""

from collections.abc import Mapping

from ...sim import InputError, Policy
from ...sim.internal import Side
from ..options import Key, configured, known, unlabelled
from . import closed_form, lp_rules, max_access
from .base import Function, Rule

RULES: dict[str, type[Rule]] = {
    rule.name: rule
    for rule in (
        closed_form.MinCost,
        closed_form.MaxValue,
        closed_form.MaxDuration,
        closed_form.MinRechargeTime,
        closed_form.MinFillTime,
        closed_form.MaxAccessRate,
        max_access.MaxAccessDuration,
        max_access.MaxAccess,
        closed_form.LongestFirst,
        lp_rules.MinCost,
        lp_rules.MaxValue,
        lp_rules.MaxDuration,
        lp_rules.MinRechargeTime,
        lp_rules.MinFillTime,
    )
}
USUAL: dict[Side, str] = {"recharge": "max-access-rate", "withdrawal": "longest-first"}


def rule_names(side: Side) -> list[str]:
    return [name for name, rule in RULES.items() if rule.side == side]


def create_rule(spec: object, side: Side | None = None, key: Key | None = None) -> Rule:
    """Make one rule, of the given side or of either, from what a user wrote. `key` is where a scenario holds it."""
    if not key:
        key = ("policy", side) if side else ()
    if isinstance(spec, Policy) or (isinstance(spec, type) and issubclass(spec, Policy)):
        raise InputError("A sim.Policy decides both sides, so it is not a rule. Pass an instance of it as policy.", key)
    if callable(spec):
        return Function(spec)
    options = dict(spec) if isinstance(spec, Mapping) else {"rule": spec}
    name, inline = unlabelled(str(options.pop("rule", "")))
    options = inline | options
    if side and name in RULES and RULES[name].side != side:
        allowed = ", ".join(rule_names(side))
        raise InputError(f"{name} is a {RULES[name].side} rule. For {side} use one of: {allowed}.", key)
    if side:
        known([name], rule_names(side), f"There is no {side} rule", key)
    else:
        known([name], RULES, "There is no rule", key)
    kind = RULES[name]
    if options.get("available_share") is not None:  # Eq. 11 couples the aquifers: only the program can answer
        kind = RULES.get(f"lp-{name}", kind)
    rule = configured(name, kind, options, key)
    rule.key = key
    return rule
