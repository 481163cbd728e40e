"""The `policy` keys. Each option is declared by its rule or policy, which also checks it."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field, create_model

from ...policies.internal import RULES, WHOLE, Priority, declared
from ...sim import InputError
from . import values as v
from .section import NO_SOURCE, Section, short_form


def as_typed(value: Any) -> Any:
    """An option's numbers and flags as YAML would read them. Text with a unit stays text."""
    if isinstance(value, list):
        return [as_typed(item) for item in value]
    if isinstance(value, dict):
        return {key: as_typed(item) for key, item in value.items()}
    if not isinstance(value, str):
        return value
    try:
        size = v.number(value)
    except InputError:
        return {"true": True, "false": False}.get(value.casefold(), value)
    return int(size) if value.lstrip("+-").isdigit() else size


def _options(kinds: Iterable[Any]) -> dict[str, Any]:
    found: dict[str, tuple[list[str], str, Any]] = {}
    for kind in kinds:
        for option, (_, about, _) in declared(kind).items():
            form = Any if kind is Priority else Annotated[Any, BeforeValidator(as_typed)]  # a store may be named 007
            form = Annotated[form, v.Measure(about.unit)] if about.unit else form
            found.setdefault(option, ([], about.meaning, form))[0].append(kind.name.removeprefix("lp-"))
    return {
        option: (form, Field(None, description=f"For {' and '.join(dict.fromkeys(users))}: {meaning}."))
        for option, (users, meaning, form) in found.items()
    }


class _Open(Section):
    model_config = ConfigDict(extra="allow")  # an installed policy may have any options


Rule: Any = create_model(
    "Rule",
    __base__=_Open,
    __cls_kwargs__=NO_SOURCE,
    __doc__="A rule and its options.",
    rule=(v.Text, ...),
    **_options(RULES.values()),
)
_AnyRule: Any = Annotated[Rule, short_form("rule", str | Rule)]
Policy: Any = create_model(
    "Policy",
    __base__=_Open,
    __cls_kwargs__=NO_SOURCE,
    __doc__="A recharge rule and a withdrawal rule, or the name of a whole policy and its options.",
    recharge=(_AnyRule | None, None),
    withdrawal=(_AnyRule | None, None),
    name=(v.Text | None, None),
    **_options(WHOLE.values()),
)
AnyPolicy: Any = Annotated[Policy, short_form("name", str | Policy)]
