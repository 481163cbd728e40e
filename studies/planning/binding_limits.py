"""Which limits bind a plan, and what one more unit of each is worth."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf, isclose, isfinite
from typing import Any

import numpy as np

from ...sim.internal import Model, Side, nameplate, raised
from .single_period import Answer

_TERMS = (
    *("max_pumping", "max_recharge", "initial_storage", "capacity"),
    *("min_storage", "annual_take_limit", "annual_put_limit"),
)
Shift = Callable[[float], Answer]  # the answer, had a limit been so much higher


def limits(
    model: Model, side: Side, solve: Callable[[Model], Answer]
) -> Iterator[tuple[str, str | None, float, Shift]]:
    """Each limit's name, aquifer and size, and how to shift it."""

    def of_aquifer(i: int, term: str) -> Shift:
        def shift(step: float) -> Answer:
            change: dict[str, Any] = {term: raised(getattr(model.aquifers[i], term), step)}
            a = model.aquifers[i].changed(**change)
            # More water in a full bank needs the room for it, and less room spills.
            if term == "initial_storage":
                a = a.changed(capacity=max(a.capacity, a.initial_storage))
            a = a.changed(initial_storage=min(a.initial_storage, a.capacity))
            return solve(replace(model, aquifers=(*model.aquifers[:i], a, *model.aquifers[i + 1 :])))

        return shift

    def of_works(k: int) -> Shift:
        def shift(step: float) -> Answer:
            shared = list(model.shared_limits)
            shared[k] = replace(shared[k], limit=raised(shared[k].limit, step))
            return solve(replace(model, shared_limits=tuple(shared)))

        return shift

    for i, aquifer in enumerate(model.aquifers):
        for term in _TERMS:
            size = nameplate(getattr(aquifer, term))
            if size < inf and (size or term != "min_storage") and (side, term) != ("withdrawal", "capacity"):
                yield term, aquifer.name, size, of_aquifer(i, term)
    for k, works in enumerate(model.shared_limits):
        yield works.name, None, nameplate(works.limit), of_works(k)
    if mix := model.blending:
        yield "blending", None, mix.limit, lambda x: solve(replace(model, blending=replace(mix, limit=mix.limit + x)))


def margin(found: Answer, size: float, shift: Shift, scale: float) -> dict[str, Any] | None:
    """None unless a little more or less of the limit changes the plan. The figures are for a little more.

    The answers are solved again, because the duals of a degenerate LP need not be the worth of one more unit.
    """
    step = 1e-5 * (size or scale)
    more = shift(step)
    if _same(found, more) and (not size or _same(found, shift(-step))):
        return None
    sign = -1 if found.goal in ("cost", "time") else 1
    whole, half = more.objective - found.objective, shift(step / 2).objective - found.objective
    noise = 1e-10 * abs(found.objective)
    # Where the objective jumps, as when an empty bank gets a drop, no unit has a worth.
    smooth = isfinite(whole) and isclose(whole, 2 * half, rel_tol=0.01, abs_tol=10 * noise)
    worth = sign * (4 * half - whole) / step if abs(whole) > noise else 0.0
    moved = (found.left - more.left) / step
    return {"worth": float(f"{worth:.6g}") if smooth else None, "moves": round(moved, 5) + 0.0}


def _same(one: Answer, other: Answer) -> bool:
    pairs = ((one.recharge, other.recharge), (one.withdrawal, other.withdrawal))
    same_split = all(np.abs(a - b).max() <= 1e-10 * a.max() for a, b in pairs)
    return same_split and isclose(one.objective, other.objective, rel_tol=1e-10)
