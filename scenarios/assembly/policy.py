"""The `policy` keys, as `policies.create` takes them."""

from typing import Any

from ... import policies
from ...sim import InputError
from ..problems import Key
from ..schema.root import Policy, Rule
from ..schema.values import number
from .context import Context


def policy_spec(context: Context) -> str | dict[str, Any] | None:
    if (policy := context.root.policy) is None:
        return None
    spec = _options(context, policy, ("policy",))
    policies.create(spec)  # it knows the names and their options
    return spec


def _options(context: Context, section: Policy | Rule, key: Key) -> str | dict[str, Any]:
    options = {name: _plain(value) for name, value in (section.model_extra or {}).items()}
    for name in section.given(*section.vocabulary()):
        read = {"target": context.mean_rate, "water_value": context.price}.get(name, lambda value: value)
        value = context.get(section, key, name, read)
        options[name] = _options(context, value, (*key, name)) if isinstance(value, Rule) else value
    alone = len(options) == 1 and options.get("name" if isinstance(section, Policy) else "rule")
    return alone or options


def _plain(value: Any) -> Any:
    """An option of an installed policy, read as YAML would."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if not isinstance(value, str):
        return value
    try:
        size = number(value)
    except InputError:
        return {"true": True, "false": False}.get(value.casefold(), value)
    return int(size) if value.lstrip("+-").isdigit() else size
