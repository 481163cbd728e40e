"""Why a month was short.

The limits are laid on one after another, and each is charged with the delivery that it takes away from what the
ones before it allowed. The parts therefore add up to the shortage.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, total
from ..kernels import Grid, Line, LineOut, Places, brief_kernel
from ..model import Model
from ..month.limits import Limits
from ..state.state import State
from ..terms.active import terms_for

CAUSES = ("empty", "pumps", "availability", "annual_limit", "shared_limit", "rationing", "policy")
NOT_LIMITS = ("empty", "rationing", "policy")  # the causes of shortage that hold no water back


def causes_of(model: Model) -> tuple[str, ...]:
    """List the usual seven, and then any that the model's own parts bring."""
    causes = list(CAUSES)
    if model.reservoirs:
        causes.append("release_limit")
    causes += [term.cause for term in terms_for(model) if term.cause]
    return tuple(dict.fromkeys(causes))


def split_by_cause(state: State, limits: Limits, causes: tuple[str, ...], which: Array) -> Array:
    """Return the shortage of the realizations `which`, as (cause, realization)."""
    balance, parts = state.balance, np.zeros((len(causes), len(which)))
    rationed = balance.rationed[which]
    parts[causes.index("rationing")] = rationed
    if limits.has_call:
        call, unmet = balance.call[which], balance.shortage[which] - rationed
        charged = np.zeros(len(which))  # to the causes so far
        for cause, possible in _possible(state, limits, which):
            _charge(possible, call, unmet, charged, parts[causes.index(cause)])
        # Under hidden availability the rest was ordered in good faith, and did not arrive.
        last = "availability" if limits.chance else "policy"
        _charge(np.zeros(len(which)), call, unmet, charged, parts[causes.index(last)])
    return parts


def stranded_water(state: State, which: Array) -> Array:
    """Return the takeable water that the month has left to the realizations `which`."""
    return _takeable(which, state.stock.storage, state.effects.locked())


def _possible(state: State, limits: Limits, which: Array) -> Iterator[tuple[str, Array]]:
    """Yield what could have been delivered once each cause's limits are laid on."""
    aquifers, stores = len(state.model.aquifers), len(state.model.stores)
    spare, rates = limits.bounds.spare, limits.take_rate_by_cause
    # The rates are laid on from the last rows to the first: the purchases', the reservoirs', and then the aquifers'.
    yield "empty", _within(which, spare, rates["pumps"], stores)
    if stores > aquifers:
        yield "release_limit", _within(which, spare, rates["pumps"], aquifers)
    yield "pumps", _within(which, spare, rates["pumps"], 0)
    if limits.chance or limits.couplings["withdrawal"]:
        yield from _possible_together(state, limits, which)
    else:
        for cause, rate in rates.items():
            if cause != "pumps":
                yield cause, _within(which, spare, rate, 0)


def _possible_together(state: State, limits: Limits, which: Array) -> Iterator[tuple[str, Array]]:
    """Go on from the pumps, where what the aquifers can deliver is not simply the sum of what each can."""
    aquifers, chance, shared = len(state.model.aquifers), limits.chance, limits.couplings["withdrawal"]

    def counted(volumes: Array) -> Array:
        return chance.firm(volumes[:aquifers]) + total(volumes[aquifers:]) if chance else total(volumes)

    takeable = np.maximum(limits.bounds.spare.take(which, axis=1), 0)
    if chance:
        takeable[:aquifers] *= chance.factor > 0
    # Hidden availability limits no rate, and yet takes its part of what the pumps allow.
    rates = {"availability": limits.take_rate_by_cause["pumps"]} | limits.take_rate_by_cause
    for cause, rate in rates.items():
        if cause != "pumps":
            yield cause, counted(np.minimum(takeable, rate.take(which, axis=1)))
    ordered = counted(state.flows.ordered.take(which, axis=1))
    if shared:
        most = np.minimum(takeable, limits.take_rate.take(which, axis=1))
        most[:aquifers] = shared.pick(which).top_up(np.zeros_like(most[:aquifers]), most[:aquifers], total(most))
        yield "shared_limit", np.maximum(counted(most), ordered)
    if chance:
        moved_to_stores = total(state.flows.put.take(which, axis=1))
        if state.diverted:
            moved_to_stores -= total(state.diverted.put.take(which, axis=1))
        yield "policy", ordered - moved_to_stores


@brief_kernel
def _takeable(which: Places, storage: Grid, locked: Grid) -> Array:
    takeable = np.zeros(len(which))
    for i in range(len(storage)):
        for j, k in enumerate(which):
            takeable[j] += max(storage[i, k] - locked[i, k], 0.0)
    return takeable


@brief_kernel
def _within(which: Places, spare: Grid, rate: Grid, unlimited: int) -> Array:
    """Return what the accounts could give at these rates, were the first `unlimited` of them held to no rate."""
    possible = np.zeros(len(which))
    for i in range(len(spare)):
        for j, k in enumerate(which):
            possible[j] += max(spare[i, k] if i < unlimited else min(spare[i, k], rate[i, k]), 0.0)
    return possible


@brief_kernel
def _charge(possible: Line, call: Line, unmet: Line, charged: LineOut, part: LineOut) -> None:
    """Add to one cause's `part` the unmet call that it explains, beyond what has been `charged` to the others."""
    for j in range(len(possible)):
        explained = min(max(call[j] - possible[j], charged[j]), unmet[j])
        part[j] += explained - charged[j]
        charged[j] = explained
