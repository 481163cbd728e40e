"""The terms that a model uses, and what the studies ask of them all."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import TypeVar

from ..linear.outlook import Outlook
from ..model import Model
from ..model.limits import Limit, account_limits
from ..state.effects import Effect
from ..state.state import State
from ..state.variants import Variants
from .base import Term

TermT = TypeVar("TermT", bound=Term)


@lru_cache(maxsize=4)
def terms_for(model: Model) -> list[type[Term]]:
    used = [kind for kind in Term.kinds if kind.used(model)]
    return sorted(used, key=lambda kind: (kind.layer, kind.name))


class ActiveTerms:
    """The terms of one block, in their order."""

    def __init__(self, state: State, kinds: Iterable[type[Term]]) -> None:
        self._terms = [kind(state) for kind in kinds]

    def __iter__(self) -> Iterator[Term]:
        return iter(self._terms)

    def find(self, kind: type[TermT]) -> TermT | None:
        """Return the term of this kind, or None if the model does not use it."""
        return next((term for term in self._terms if isinstance(term, kind)), None)

    def effects(self) -> list[Effect]:
        return [effect for term in self._terms for effect in term.effects()]

    def foresee(self, outlook: Outlook) -> Outlook:
        for term in self._terms:
            term.foresee(outlook)
        return outlook


def unstarted_terms(model: Model) -> ActiveTerms:
    """Make a model's terms only to ask them what they affect."""
    return ActiveTerms(State(Variants([model], range(1)), seed=0), terms_for(model))


def is_random(model: Model) -> bool:
    """Tell whether any term draws random numbers."""
    return any(kind.is_random(model) for kind in terms_for(model))


def without_chance(model: Model) -> Model:
    """Return the model with every random term at its usual value."""
    for kind in terms_for(model):
        model = kind.without_chance(model)
    return model


def steadied(model: Model) -> Model:
    """Return the model with every term as `plan` counts it."""
    for kind in terms_for(model):
        model = kind.steadied(model)
    return model


def limits_of(model: Model) -> list[Limit]:
    """List every limit of a model: the accounts' own, and then those that they share."""
    return [*account_limits(model), *(limit for kind in terms_for(model) for limit in kind.limits(model))]
