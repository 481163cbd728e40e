"""Which limits bind a plan, and what one more unit of each is worth."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from math import isclose, isfinite
from typing import Any

import numpy as np

from ...sim.internal import KEYS, Account, Limit, Model, Side, limits_of
from .single_period import Answer

Shift = Callable[[float], Answer]  # the answer, had a limit been so much higher


class _StartingWater(Limit):
    def raised(self, model: Model, step: float, lasting: bool = False) -> Model:
        """More water in a full bank needs the room for it."""
        aquifer = model.aquifers[self.place]
        storage = aquifer.initial_storage + step
        return model.with_account(self.place, initial_storage=storage, capacity=max(aquifer.capacity, storage))


def limits(
    model: Model, side: Side, solve: Callable[[Model], Answer]
) -> Iterator[tuple[str, str | None, float, Shift]]:
    """Yield each limit's name, aquifer and size, and how to shift it."""

    def shift(limit: Limit, step: float) -> Answer:
        changed = limit.raised(model, step)
        # Less room spills.
        fitted = [a.changed(initial_storage=min(a.initial_storage, a.capacity)) for a in changed.aquifers]
        return solve(changed.with_accounts(fitted))

    today = limits_of(replace(model, events=()))
    own = [limit for limit in today if limit.kind == "aquifer"]
    own += [
        _StartingWater("aquifer", row, aquifer.name, Account.initial_storage.name, aquifer.initial_storage)
        for row, aquifer in enumerate(model.aquifers)
    ]
    for limit in sorted(own, key=lambda limit: (limit.place, list(KEYS).index(limit.key))):
        if (side, limit.key) != ("withdrawal", Account.capacity.name):  # less room would only seem to bind, by spilling
            yield limit.key, limit.name, limit.size, partial(shift, limit)
    for limit in today:
        if limit.kind != "aquifer":
            yield limit.name, None, limit.size, partial(shift, limit)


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
