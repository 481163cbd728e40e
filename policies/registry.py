"""From a name and options to a policy."""

import re
from collections.abc import Mapping
from functools import cache
from importlib.metadata import entry_points
from typing import Any, Literal

from ..sim import InputError, Policy
from ..sim.internal import Side
from .multi_month.lookahead import Lookahead
from .multi_month.perfect_foresight import PerfectForesight
from .options import configured, known, unlabelled
from .paced import Paced
from .priority.policy import Priority
from .rules.base import Pair
from .rules.catalogue import RULES, USUAL, create_rule, rule_names
from .rules.max_access import MaxAccess

WHOLE: dict[str, type[Policy]] = {policy.name: policy for policy in (Lookahead, PerfectForesight, Paced, Priority)}

_PLUS_BETWEEN_RULES = re.compile(r"\+(?![^(]*\))")  # not one among a rule's options, as in target=1e+3


def names(side: Side | Literal["both"]) -> list[str]:
    """List the rules or the policies that can be asked for by name.

    Args:
        side: "recharge" or "withdrawal" for the built-in rules of that side, or "both" for the policies that decide
            both sides, installed ones too.

    Returns:
        The names, as `create` takes them.

    Examples:
        >>> from aquibank import policies
        >>> "min-cost" in policies.names("withdrawal"), "min-cost" in policies.names("recharge")
        (True, False)
    """
    if side == "both":
        return list(dict.fromkeys([*WHOLE, *sorted(entry_points(group="aquibank.policies").names)]))
    return rule_names(side)


def create(spec: str | Mapping[str, Any] | Policy | None = None) -> Policy:
    """Make a policy from what a scenario's `policy` key may hold.

    Args:
        spec: A name such as "lookahead", "min-cost" or "max-value+min-cost", {"name": ..., option: ...}, or
            {"recharge": rule, "withdrawal": rule}. A rule is a name, {"rule": ..., option: ...}, or a function of a
            Request. A name may carry its options, as in "lookahead(horizon=24)". None gives the default policy.

    Returns:
        The policy, which any study takes as `policy`.

    Examples:
        >>> from aquibank import policies
        >>> policies.create({"recharge": "max-value", "withdrawal": "min-cost"}).name
        'max-value+min-cost'
    """
    if isinstance(spec, Policy):
        return spec
    if not isinstance(spec, str | Mapping | None):
        raise InputError(
            f"A policy is a name, a mapping or an instance of sim.Policy, not {spec!r}. "
            "Pass a function as recharge or withdrawal.",
            ("policy",),
        )
    options = written_out(spec)
    if "name" not in options:
        known(options, (*USUAL, "name"), "The policy has no key", ("policy",), at_each=True)
        recharge = create_rule(options.get("recharge") or USUAL["recharge"], "recharge")
        usual = "max-duration" if isinstance(recharge, MaxAccess) else USUAL["withdrawal"]  # Eq. 46
        return Pair(recharge, create_rule(options.get("withdrawal") or usual, "withdrawal"))
    name = options.pop("name")
    # A package that offered one of these names before they were built in keeps it.
    kept_by_package = name in ("paced", "priority") and name in _installed_names()
    if name in WHOLE and not kept_by_package:
        return configured(name, WHOLE[name], options, ("policy",))
    known([name], [*names("both"), *RULES], "There is no policy", ("policy",))
    return _installed(name, options)


def written_out(spec: str | Mapping[str, Any] | None) -> dict[str, Any]:
    """Return a policy as {"name": ..., option: ...}, or a pair of rules by their sides."""
    options = {"name": spec} if isinstance(spec, str) else dict(spec or {})
    if "name" not in options:
        return options
    text = str(options.pop("name"))
    rules = _PLUS_BETWEEN_RULES.split(text, maxsplit=1)
    if len(rules) == 2 and not options:
        recharge, withdrawal = rules
        return {"recharge": recharge.strip(), "withdrawal": withdrawal.strip()}
    name, inline = unlabelled(text)
    if name in RULES:
        rule = {"rule": name, **inline, **options} if inline or options else name
        return {RULES[name].side: rule}
    return {"name": name, **inline, **options}


@cache
def _installed_names() -> set[str]:
    return entry_points(group="aquibank.policies").names


def _installed(name: str, options: dict[str, Any]) -> Policy:
    """An entry point names a Policy, or a class or function that makes one from the options."""
    point = entry_points(group="aquibank.policies")[name]
    try:
        found = point.load()
        policy = found if isinstance(found, Policy) and not options else found(**options)
    except Exception as error:
        raise InputError(
            f"The installed policy {name} ({point.value}) could not be made: {error!r}. Check its options and package.",
            ("policy",),
        ) from error
    if not isinstance(policy, Policy):
        raise InputError(f"The entry point {name} ({point.value}) must give an instance of sim.Policy.", ("policy",))
    if policy.name == Policy.name:
        policy.name = name
    return policy
