"""Fit a plain rule to what it does not know of: shared limits, blending, and hidden availability."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...sim import Request, SimulationError
from ...sim.internal import Array, Split, ratio, total
from .root_finding import secant

_BLENDING = -1  # its row in a coupling that has it


def fitted(split: Split, request: Request) -> Array:
    """Return the rule's split, within the shared limits.

    Where availability is hidden, order so much that the part to be counted on equals the call (Eq. 40).
    """
    chance = request.chance
    if chance is None:
        return _coupled(split, request)
    request = replace(request, limit=request.limit * (chance.factor > 0), chance=None)
    factors = chance.factor[chance.factor > 0]
    if not len(factors):  # no aquifer can be counted on
        return _coupled(split, replace(request, amount=0 * request.amount))
    first = request.amount / factors.mean()
    if chance.spread is None and factors.min() == factors.max():  # every mix has the same firm share
        return _coupled(split, replace(request, amount=first))

    def excess(asked: Array, which: Array) -> tuple[Array, Array]:
        """Return by how much asking for `asked` passes the call, and the orders that it brings.

        What is asked for counts at the firm share of the rule's mix, so a rule that holds water back still does.
        """
        call = request.amount[which]
        orders = _coupled(split, replace(request.pick(which), amount=asked))
        if orders.shape != (len(chance.factor), len(which)):
            raise SimulationError(f"A rule proposed a withdrawal of shape {orders.shape}: give (aquifer, realization).")
        ordered = total(orders)
        return np.where(ordered > 0, asked * ratio(chance.firm(orders), ordered) - call, 0), orders

    most = request.amount / factors.min()
    return secant(excess, at_zero=-request.amount, point=first, most=most, close=1e-13 * request.amount)


def after(request: Request, volumes: Array, change: float | Array) -> Request:
    """Return what is left to split once these volumes have moved. Each unit of them makes this `change` to storage."""
    left = request.amount - (request.chance.firm(volumes) if request.chance else total(volumes))
    return replace(
        request,
        amount=np.where(left > 1e-13 * request.amount, left, 0),
        limit=np.maximum(request.limit - volumes, 0),
        usable=request.usable + change * volumes,
        coupling=request.coupling and request.coupling.after(volumes),
    )


def in_stages(split: Split, request: Request, caps: Sequence[Array | float], change: float | Array) -> Array:
    """Split within the first cap on each aquifer's volume, then what is left within the next, and so on."""
    volumes = fitted(split, replace(request, limit=np.minimum(request.limit, caps[0])))
    for cap in caps[1:]:
        rest = after(request, volumes, change)
        if rest.amount.any():
            volumes = volumes + fitted(split, replace(rest, limit=np.clip(cap - volumes, 0, rest.limit)))
    return volumes


def fits_whole(request: Request) -> Array:
    """Tell where a surplus is enough to recharge every aquifer at its limit, and the shared works can carry it."""
    fits, shared = request.amount >= total(request.limit), request.coupling
    if shared:
        fits &= (shared.load(request.limit) <= shared.bound).all(axis=0)
    return fits


def _coupled(split: Split, request: Request) -> Array:
    """Return the rule's split, made again in the realizations where it breaks a shared limit."""
    volumes = split(request)
    if request.coupling is None or np.shape(volumes) != request.limit.shape:
        return volumes
    # A proposal that breaks an aquifer's own limit is left for the ledger to report.
    valid = ((volumes >= 0) & (volumes <= request.limit * (1 + 1e-9))).all(axis=0)
    overloads = (request.coupling.load(volumes) > request.coupling.bound).any(axis=0)
    over = np.flatnonzero(valid & overloads)
    if len(over):
        volumes = np.array(volumes)
        volumes[:, over] = _within(split, request.pick(over), total(volumes[:, over]))
    return volumes


def _within(split: Split, request: Request, wanted: Array) -> Array:
    """The rule shares out each limit among its aquifers, smallest group first, and then the whole amount."""
    coupling = request.coupling
    assert coupling is not None
    willing = split(replace(request, amount=total(request.limit)))  # what it would move were there no end of water
    limit = willing
    groups = coupling.matrix[:_BLENDING] if coupling.blended else coupling.matrix
    for group in np.argsort(groups.sum(axis=1), kind="stable"):
        is_member = groups[group][:, None] > 0
        shared_out = split(replace(request, limit=limit * is_member, amount=coupling.bound[group]))
        limit = np.where(is_member, shared_out, limit)
    volumes = split(replace(request, limit=limit))
    if coupling.blended:  # move towards the cleanest split, just far enough
        cleanest = coupling.top_up(np.zeros_like(volumes), willing, wanted)
        load, allowed = coupling.load(volumes)[_BLENDING], coupling.bound[_BLENDING]
        share = np.clip(ratio(load - allowed, load - coupling.load(cleanest)[_BLENDING], 1.0), 0, 1)
        volumes = volumes + np.where(load > allowed, share, 0) * (cleanest - volumes)
    # Groups that overlap can leave room unused.
    short = total(volumes) < wanted * (1 - 1e-13)
    return np.where(short, coupling.top_up(volumes, willing, wanted), volumes)
