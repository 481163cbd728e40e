"""From a name and options to a policy."""

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from difflib import get_close_matches
from importlib.metadata import entry_points
from math import isfinite
from numbers import Real
from typing import Any, Literal

from ..sim import InputError, Policy
from ..sim.internal import Side
from .multi_month.forecast import FORECASTS
from .multi_month.lookahead import Lookahead
from .multi_month.perfect_foresight import PerfectForesight
from .rules import closed_form as rules
from .rules import lp_rules as twins
from .rules import max_access as access
from .rules.base import Function, Pair, Rule

Key = tuple[str | int, ...]

_RULES: dict[str, type[Rule]] = {
    rule.name: rule
    for rule in (
        rules.MinCost,
        rules.MaxValue,
        rules.MaxDuration,
        rules.MinRechargeTime,
        rules.MinFillTime,
        rules.MaxAccessRate,
        access.MaxAccessDuration,
        access.MaxAccess,
        rules.LongestFirst,
        twins.MinCost,
        twins.MaxValue,
        twins.MaxDuration,
        twins.MinRechargeTime,
        twins.MinFillTime,
    )
}
_WHOLE: dict[str, type[Policy]] = {policy.name: policy for policy in (Lookahead, PerfectForesight)}
_SIDES: tuple[Side, Side] = ("recharge", "withdrawal")

# What each numeric option allows, in words and as a test.
_OPTIONS = {
    "years": ("a number of years from 0 to 1,000", lambda x: 0 <= x <= 1000),
    "available_share": ("a share from 0 to 1, such as 0.85", lambda x: 0 <= x <= 1),
    "target": ("a rate above 0", lambda x: x > 0),
    "tradeoff": ("a number, 0 or more", lambda x: x >= 0),
    "horizon": ("a whole number of months from 1 to 1,200", lambda x: 1 <= x <= 1200 and x == int(x)),
    "quantile": ("a share from 0 to 1, such as 0.25", lambda x: 0 <= x <= 1),
    "water_value": ("a price, 0 or more", lambda x: x >= 0),
}


def names(side: Side | Literal["both"]) -> list[str]:
    """The built-in recharge rules or withdrawal rules, or the policies that decide "both" sides, installed ones too."""
    if side == "both":
        return list(dict.fromkeys([*_WHOLE, *sorted(entry_points(group="aquibank.policies").names)]))
    return [name for name, rule in _RULES.items() if rule.side == side]


def create(spec: str | Mapping[str, Any] | Policy | None = None) -> Policy:
    """Make a policy from what a scenario's `policy` key may hold.

    That is a name such as "lookahead", "min-cost" or "max-value+min-cost", {"name": ..., option: ...}, or
    {"recharge": rule, "withdrawal": rule}. A rule is a name, {"rule": ..., option: ...}, or a function of a Request.
    """
    if isinstance(spec, Policy):
        return spec
    if isinstance(spec, str):
        spec = {"name": spec}
    if not isinstance(spec, Mapping | None):
        raise InputError(
            f"A policy is a name, a mapping or an instance of sim.Policy, not {spec!r}. "
            "Pass a function as recharge or withdrawal.",
            ("policy",),
        )
    options = dict(spec or {})
    if "name" not in options:
        _known(options, (*_SIDES, "name"), "The policy has no key", ("policy",), at_each=True)
        return _pair(options)
    name = str(options.pop("name"))
    if name in _WHOLE:
        return _configured(name, _WHOLE[name], options, ("policy",))
    if name in _RULES:
        return _pair({_RULES[name].side: {"rule": name, **options}})
    if "+" in name and not options:
        return _pair(dict(zip(_SIDES, map(str.strip, name.split("+", 1)), strict=True)))
    _known([name], [*names("both"), *_RULES], "There is no policy", ("policy",))
    return _installed(name, options)


def create_rule(spec: Any, side: Side | None = None) -> Rule:
    """One rule, of the given side or of either."""
    key: Key = ("policy", side) if side else ()
    if isinstance(spec, Policy) or (isinstance(spec, type) and issubclass(spec, Policy)):
        raise InputError("A sim.Policy decides both sides, so it is not a rule. Pass an instance of it as policy.", key)
    if callable(spec):
        return Function(spec)
    options = dict(spec) if isinstance(spec, Mapping) else {"rule": spec}
    name = str(options.pop("rule", ""))
    if side and name in _RULES and _RULES[name].side != side:
        raise InputError(f"{name} is a {_RULES[name].side} rule. For {side} use one of: {', '.join(names(side))}.", key)
    _known([name], names(side) if side else _RULES, f"There is no {f'{side} ' if side else ''}rule", key)
    if options.get("available_share") is not None:  # Eq. 11 couples the aquifers: only the program can answer
        return _configured(name, _RULES.get(f"lp-{name}", _RULES[name]), options, key)
    return _configured(name, _RULES[name], options, key)


def _pair(sides: Mapping[str, Any]) -> Pair:
    recharge = create_rule(sides.get("recharge") or "max-access-rate", "recharge")
    usual = "max-duration" if recharge.label.startswith("max-access(") else "longest-first"  # Eq. 46
    return Pair(recharge, create_rule(sides.get("withdrawal") or usual, "withdrawal"))


def _configured(name: str, kind: Any, options: dict[str, Any], key: Key) -> Any:
    options = {option: value for option, value in options.items() if value is not None}
    takes = {f.name: f.default for f in fields(kind)} if is_dataclass(kind) else {}
    _known(options, takes, f"{name} has no option", key, at_each=True)
    if lacking := [option for option, default in takes.items() if default is MISSING and option not in options]:
        example = ", ".join(f"{option}: ..." for option in lacking)
        flags = " and ".join(f"--{option}" for option in lacking)
        raise InputError(
            f"{name} needs a {' and a '.join(lacking)}. Give {{rule: {name}, {example}}}, or {flags}.", key
        )
    for option, value in options.items():
        if option == "forecast":
            _known([value], FORECASTS, "There is no forecast", (*key, option))
            continue
        allowed, holds = _OPTIONS[option]
        if isinstance(value, bool) or not isinstance(value, Real) or not isfinite(value) or not holds(value):
            raise InputError(f"The {option} of {name} must be {allowed}, not {value!r}.", (*key, option))
    return kind(**options)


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


def _known(given: Iterable[Any], allowed: Iterable[str], lacks: str, key: Key, at_each: bool = False) -> None:
    allowed = list(allowed)
    for word in given:
        if word not in allowed:
            hint = "".join(f" Did you mean {close}?" for close in get_close_matches(str(word), allowed, 1))
            remedy = f"Use one of: {', '.join(allowed)}." if allowed else "Leave it out."
            raise InputError(f"{lacks} {word!r}.{hint} {remedy}", (*key, word) if at_each else key)
