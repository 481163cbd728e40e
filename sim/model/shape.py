"""What is left of a model without the numbers that variants side by side may differ in."""

from collections.abc import Hashable, Mapping
from dataclasses import fields, is_dataclass

import numpy as np

from .accounts import Account
from .keys import KEYS, Key
from .system import Model
from .values import BySignal, Schedule

# The engine reads the numbers of these fields from each variant. It reads any other field from the first alone.
_BY_VARIANT = {
    *("discount_rate", "price_escalation", "sources", "shared_limits", "outages", "stages", "shortage_cost"),
    *("normal_supply", "normal_direct", "normal_demand", "pace_weights", "capital_costs"),
}
_SHAPED_APART = {"aquifers", "reservoirs", "purchases", "events", "earlier_accounts", "drought"}
_NOT_STEPPED = {
    "hydrology",
    "read",
    "name",
    "notes",
    "provenance",
    "history",
    "history_start",
    "uncovered",
    "observations",
}


def shape_of(model: Model) -> Hashable:
    """Return something that is equal for two models only if they can be stepped in one block."""
    exact: set[Key] = {Account.concentration}  # it is in the matrix of blending, which all the columns share
    if model.availability.hidden or model.availability.distribution == "beta":
        exact |= {Account.availability_mean, Account.availability_sd}

    def of_keys(values: Mapping[str, object]) -> Hashable:
        given = ((KEYS[name], value) for name, value in values.items() if name in KEYS)
        return tuple(
            (key.name, _exactly(value) if key in exact else _without_numbers(value))
            for key, value in given
            if value != key.default
        )

    parts: list[Hashable] = [
        tuple((account.kind, account.name, of_keys(vars(account))) for account in model.accounts),
        tuple((event.month, event.account, tuple(event.changes), of_keys(event.changes)) for event in model.events),
        tuple(tuple(account.is_open for account in accounts) for accounts in model.earlier_accounts),
        model.drought is not None and bool(model.drought.any()),
    ]
    for field in fields(model):
        if field.name in _BY_VARIANT:
            parts.append(_without_numbers(getattr(model, field.name)))
        elif field.name not in _SHAPED_APART and field.name not in _NOT_STEPPED:
            parts.append(_exactly(getattr(model, field.name)))
    return tuple(parts)


def _without_numbers(value: object) -> Hashable:
    """Whole numbers, names and flags stay, since they count months or pick rows. A zero may turn a term off."""
    if isinstance(value, float):
        return "number" if value else "zero"
    if isinstance(value, np.ndarray):
        return "array", value.shape
    if isinstance(value, tuple):
        return tuple(map(_without_numbers, value))
    if isinstance(value, Schedule):
        return "schedule"
    if isinstance(value, BySignal):
        return "table", value.signal, value.steps, value.values.shape
    if is_dataclass(value):
        return type(value).__name__, *map(_without_numbers, vars(value).values())
    return value


def _exactly(value: object) -> Hashable:
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    if is_dataclass(value):
        return type(value).__name__, *map(_exactly, vars(value).values())
    return value
