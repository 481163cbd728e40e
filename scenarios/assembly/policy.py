"""The `policy` keys, as `policies.create` takes them."""

from typing import Any

from ...policies.internal import Pair, Priority, declared, measured
from ...sim import Model, Policy
from ..schema.policy import as_typed
from ..schema.section import Section
from .context import Context


def policy_spec(context: Context) -> str | dict[str, Any] | None:
    policy = context.root.policy
    return None if policy is None else _options(policy, "name")


def _options(section: Section, named_by: str) -> str | dict[str, Any]:
    options = as_typed(section.model_extra or {})
    for name in section.given(*section.vocabulary()):
        value = getattr(section, name)
        options[name] = _options(value, "rule") if isinstance(value, Section) else value
    return (len(options) == 1 and options.get(named_by)) or options


def meet_model(context: Context, spec: Any, policy: Policy, model: Model) -> None:
    """Check the policy's names and units against the model, and note what each of its numbers came to."""
    if isinstance(policy, Priority):
        context.numbers |= policy.numbers(model)
    by_side = isinstance(spec, dict) and "name" not in spec
    parts: Any = policy.rules if isinstance(policy, Pair) else [policy]
    for part in parts:
        key = ("policy", part.side) if by_side else ("policy",)
        made = measured(part, model, key)
        for option in declared(type(part)):
            value = getattr(made, option)
            items = (
                {(option, i): item for i, item in enumerate(value)} if isinstance(value, tuple) else {(option,): value}
            )
            context.numbers |= {(*key, *at): item for at, item in items.items() if isinstance(item, int | float)}
