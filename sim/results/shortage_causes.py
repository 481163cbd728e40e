"""Why a month was short.

The limits are laid on one after another, and each is charged with the delivery that it takes away from what the
ones before it allowed. The parts therefore add up to the shortage.
"""

import numpy as np

from ..arrays import Array, total
from ..block import Block
from ..kernels import Grid, GridOut, Line, LineOut, Places, kernel
from ..model import Model
from ..month.limits import Limits
from ..terms import terms_for

CAUSES = ("empty", "pumps", "availability", "annual_limit", "shared_limit", "rationing", "policy")


def causes_of(model: Model) -> tuple[str, ...]:
    """The usual seven, and then any that the model's own parts bring."""
    more = ["release_limit"] * bool(model.reservoirs) + [term.cause for term in terms_for(model) if term.cause]
    return tuple(dict.fromkeys([*CAUSES, *more]))


class Causes:
    def __init__(self, block: Block) -> None:
        self._block, self.names = block, causes_of(block.model)
        self._row = {cause: row for row, cause in enumerate(self.names)}

    def split(self, limits: Limits, which: Array) -> tuple[Array, Array]:
        """The shortage of the realizations `which` as (cause, realization), and the takeable water left to them."""
        block, row, chance = self._block, self._row, limits.chance
        parts = np.zeros((len(self.names), len(which)))
        state = _open(
            which, block.shortage, block.rationed, limits.call, block.held, block.locked, parts[row["rationing"]]
        )
        if limits.has_call:
            for cause, possible in self._possible(limits, which):
                _charge(possible, state, parts[row[cause]])
            # Under hidden availability the rest was ordered in good faith, and did not arrive.
            _charge(np.zeros(len(which)), state, parts[row["availability" if chance else "policy"]])
        return parts, state[3]

    def _possible(self, limits: Limits, which: Array) -> list[tuple[str, Array]]:
        """What could have been delivered once each cause's limits are laid on."""
        block, chance, shared = self._block, limits.chance, limits.take_coupling
        aquifers, stores, rates = block.shape[0], len(block.model.stores), limits.take_rates
        possible = [("empty", _within(which, limits.spare, rates["pumps"], stores))]
        if stores > aquifers:
            possible.append(("release_limit", _within(which, limits.spare, rates["pumps"], aquifers)))
        possible.append(("pumps", _within(which, limits.spare, rates["pumps"], 0)))
        if not (chance or shared):
            later = [cause for cause in rates if cause != "pumps"]
            return possible + [(cause, _within(which, limits.spare, rates[cause], 0)) for cause in later]

        def counted(volumes: Array) -> Array:
            return chance.firm(volumes[:aquifers]) + total(volumes[aquifers:]) if chance else total(volumes)

        takeable = np.maximum(limits.spare.take(which, axis=1), 0)
        if chance:
            takeable[:aquifers] *= chance.factor > 0
        for cause, rate in ({"availability": rates["pumps"]} | rates).items():
            if cause != "pumps":
                possible.append((cause, counted(np.minimum(takeable, rate.take(which, axis=1)))))
        ordered = counted(block.orders.take(which, axis=1))
        if shared:
            most = np.minimum(takeable, limits.take_rate.take(which, axis=1))
            most[:aquifers] = shared.pick(which).top_up(0 * most[:aquifers], most[:aquifers], total(most))
            possible.append(("shared_limit", np.maximum(counted(most), ordered)))
        if chance:
            moved = total(block.put.take(which, axis=1))
            possible.append(("policy", ordered - moved))
        return possible


@kernel
def _open(
    which: Places, shortage: Line, rationed: Line, call: Line, held: Grid, locked: Grid, rationing: LineOut
) -> Array:
    """Return the call, the shortage that rationing leaves, the part of that charged so far, and the stranded water."""
    state = np.zeros((4, len(which)))
    for j, k in enumerate(which):
        rationing[j], state[0, j], state[1, j] = rationed[k], call[k], shortage[k] - rationed[k]
        for i in range(len(held)):
            state[3, j] += max(held[i, k] - locked[i, k], 0.0)
    return state


@kernel
def _within(which: Places, spare: Grid, rate: Grid, unlimited: int) -> Array:
    """What the accounts could give at these rates, were the first `unlimited` of them held to no rate."""
    possible = np.zeros(len(which))
    for i in range(len(spare)):
        for j, k in enumerate(which):
            possible[j] += max(spare[i, k] if i < unlimited else min(spare[i, k], rate[i, k]), 0.0)
    return possible


@kernel
def _charge(possible: Line, state: GridOut, part: LineOut) -> None:
    for j in range(len(possible)):
        now = min(max(state[0, j] - possible[j], state[2, j]), state[1, j])
        part[j] += now - state[2, j]
        state[2, j] = now
