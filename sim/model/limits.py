"""A limit as the studies see it: something with a size, of which there could be more."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf

from .keys import KEYS, LimitKey, Side
from .system import Model


@dataclass(frozen=True)
class Limit:
    kind: str  # of its owner: aquifer, reservoir, purchase, shared_limit or blending
    place: int  # of its owner among the accounts, or among the shared limits
    name: str  # of its owner
    key: str
    size: float  # as it first holds
    side: Side | None = None  # whose flow it caps
    months: int = 0  # over which `size` may move; 0 if it is no flow
    is_floor: bool = False  # it is eased by lowering it

    def raised(self, model: Model, step: float, lasting: bool = False) -> Model:
        """Return the model with this limit `step` higher. If `lasting`, the events that set it anew add as much."""
        raise NotImplementedError


@dataclass(frozen=True)
class AccountLimit(Limit):
    def raised(self, model: Model, step: float, lasting: bool = False) -> Model:
        key = KEYS[self.key]
        assert isinstance(key, LimitKey)

        def changed(value: object) -> dict[str, object]:
            size = key.size(value)
            if size == inf:
                return {key.name: value}
            return {key.name: key.raised(value, max(step, -size))}  # it is never lowered below 0

        events = list(model.events)
        for i, event in enumerate(events):
            # An event that sets the limit to nothing, as when a bank is lost, still does.
            if lasting and event.account == self.place and event.changes.get(key.name):
                events[i] = replace(event, changes={**event.changes, **changed(event.changes[key.name])})
        model = model.with_account(self.place, **changed(key.of(model.accounts[self.place])))
        model = replace(model, events=tuple(events))
        for other in KEYS.values():
            if isinstance(other, LimitKey) and other.rises_with is key:
                model = replace(self, key=other.name).raised(model, step, lasting)
        return model


def account_limits(model: Model) -> Iterator[Limit]:
    """Yield each limit that an account has at any date, key by key. A floor of 0 is none."""
    for key in KEYS.values():
        if not isinstance(key, LimitKey):
            continue
        for row, account in enumerate(model.accounts):
            finite = [value for value in model.given(key, row) if key.size(value) < inf]
            if not finite:
                continue
            size, months = key.size(finite[0]), key.months(finite[0])
            if key.is_floor and size == 0:
                continue
            yield AccountLimit(account.kind, row, account.name, key.name, size, key.side, months, key.is_floor)
