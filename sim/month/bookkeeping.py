"""The ledger's arithmetic, over a whole block. Each loop is short, so that the compiler can do many columns at once."""

from typing import NamedTuple

import numpy as np

from ..arrays import LAST_DIGITS, ROUND_OFF, ByAccount, ByRealization
from ..kernels import Grid, kernel
from ..state.water import Balance, Flows
from .limits import Bounds


class Totals(NamedTuple):
    """The sums of a proposal, once it has been cut to the accounts' limits."""

    put: ByRealization
    pumped: ByRealization  # ordered from the aquifers
    from_surface: ByRealization  # from the reservoirs and purchases
    slack: ByRealization  # what counts as round-off this month
    excess: ByRealization  # taken beyond the call, or if negative, put beyond what there is to store


class Books(NamedTuple):
    """What the balances are checked with."""

    opening: ByAccount  # the storage at the end of last month
    gaps: ByRealization  # by how much the last balance that was checked is off
    water: ByRealization  # what there was to deliver
    scale: ByRealization  # the size of the month's flows


@kernel
def trim_puts(wanted: Grid, max_put: Grid, balance: Balance, put: ByAccount, totals: Totals) -> int:
    """Cut what is to be put to its limits, and count the volumes that overstep them by more than round-off."""
    size, faults = len(balance.call), 0
    totals.put[:] = 0.0
    for i in range(len(put)):
        for k in range(size):
            put[i, k] = min(max(0.0, wanted[i, k]), max_put[i, k])
            totals.put[k] += put[i, k]
    for k in range(size):
        totals.slack[k] = ROUND_OFF * (balance.call[k] + balance.surplus[k] + totals.put[k])
    for i in range(len(put)):
        for k in range(size):
            faults += not abs(wanted[i, k] - put[i, k]) <= totals.slack[k]  # so written that NaN is a fault
    return faults


@kernel
def trim_takes(wanted: Grid, bounds: Bounds, rate: Grid, aquifers: int, flows: Flows, totals: Totals) -> int:
    """Do the same for what is to be taken, once the puts are known."""
    put, ordered, slack = flows.put, flows.ordered, totals.slack
    size, faults = len(slack), 0
    totals.pumped[:] = 0.0
    totals.from_surface[:] = 0.0
    for i in range(len(wanted)):
        if i < aquifers:  # one that is recharged may give nothing
            for k in range(size):
                most = 0.0 if put[i, k] > slack[k] else bounds.max_take[i, k]
                ordered[i, k] = min(max(0.0, wanted[i, k]), most)
                totals.pumped[k] += ordered[i, k]
        else:  # a reservoir may give what it has just taken in
            for k in range(size):
                ordered[i, k] = max(0.0, min(wanted[i, k], bounds.spare[i, k] + put[i, k], rate[i, k]))
                totals.from_surface[k] += ordered[i, k]
        for k in range(size):
            faults += not abs(wanted[i, k] - ordered[i, k]) <= slack[k]
    return faults


@kernel
def count_excesses(balance: Balance, orders_are_blind: bool, totals: Totals) -> int:
    """Count the realizations that take more than their call, or store more than their surplus and their moves."""
    faults = 0
    for k in range(len(balance.call)):
        # Orders made blind may come to more than the call, but there must be a call.
        pumped = 0.0 if orders_are_blind & (balance.call[k] > 0) else totals.pumped[k]
        not_moved = max(totals.from_surface[k] - totals.put[k], 0.0)
        too_much_taken = pumped + not_moved - balance.call[k] - totals.slack[k]
        left_to_store = balance.surplus[k] + totals.from_surface[k] + totals.slack[k] - totals.put[k]
        totals.excess[k] = too_much_taken if too_much_taken > 0 else min(left_to_store, 0.0)
        faults += totals.excess[k] != 0
    return faults


@kernel
def move_water(flows: Flows, drawn: Grid, capacity: Grid, recovery: Grid, stores: int, storage: ByAccount) -> None:
    """Book the flows to storage. What is `drawn` from it and is not taken is forfeit."""
    for i in range(stores):
        for k in range(storage.shape[1]):
            kept = recovery[i, k] * flows.put[i, k]
            storage[i, k] = max(min(storage[i, k] + kept, capacity[i, k]) - drawn[i, k], 0.0)
            flows.lost[i, k] += (flows.put[i, k] - kept) + (drawn[i, k] - flows.taken[i, k])


@kernel
def deliver(flows: Flows, put_price: Grid, take_price: Grid, balance: Balance) -> None:
    """Work out what the flows leave short or unused, and add what they cost."""
    size = len(balance.call)
    missing = balance.shortage  # its place, until the accounts have been counted
    for k in range(size):
        missing[k] = balance.call[k] - balance.surplus[k]
    for i in range(len(flows.put)):
        for k in range(size):
            missing[k] -= flows.taken[i, k] - flows.put[i, k]
            balance.cost[k] += put_price[i, k] * flows.put[i, k] + take_price[i, k] * flows.taken[i, k]
    for k in range(size):
        balance.unused[k] = max(0.0, -missing[k])
    for k in range(size):
        unmet = min(missing[k], balance.call[k]) if missing[k] > LAST_DIGITS * balance.call[k] else 0.0
        balance.shortage[k] = balance.rationed[k] + unmet
    for k in range(size):
        balance.delivered[k] = balance.demand[k] - balance.shortage[k]


@kernel
def first_unbalanced_store(storage: Grid, flows: Flows, capacity: Grid, stores: int, books: Books) -> int:
    """Return the first store whose change of storage is not the sum of its flows, or -1. Open next month's books."""
    opening = books.opening
    for i in range(stores):
        unclosed = 0
        for k in range(storage.shape[1]):
            change = flows.put[i, k] + flows.gained[i, k] - flows.taken[i, k] - flows.lost[i, k]
            gap = np.abs(storage[i, k] - opening[i, k] - change)
            books.gaps[k] = 0.0 if gap <= ROUND_OFF * (capacity[i, k] + opening[i, k]) else gap
            unclosed += books.gaps[k] != 0
        if unclosed:
            return i
        for k in range(storage.shape[1]):
            opening[i, k] = storage[i, k]
    return -1


@kernel
def surface_closes(flows: Flows, balance: Balance, books: Books) -> tuple[bool, bool]:
    """Tell whether the supply and the flows come to what is delivered, and whether demand less shortage does."""
    size = len(balance.supply)
    for k in range(size):
        books.water[k] = balance.supply[k] - balance.unused[k]
        books.scale[k] = balance.supply[k] + balance.demand[k]
    for i in range(len(flows.put)):
        for k in range(size):
            books.water[k] += flows.taken[i, k] - flows.put[i, k]
            books.scale[k] += flows.put[i, k]
    if not _is_delivered(books.water, balance.delivered, books):
        return False, True
    for k in range(size):
        books.water[k] = balance.demand[k] - balance.shortage[k]
    return True, _is_delivered(books.water, balance.delivered, books)


def _is_delivered(water: ByRealization, delivered: ByRealization, books: Books) -> bool:
    unclosed = 0
    for k in range(len(water)):
        gap = water[k] - delivered[k]
        books.gaps[k] = 0.0 if np.abs(gap) <= 2 * ROUND_OFF * books.scale[k] else gap
        unclosed += books.gaps[k] != 0
    return unclosed == 0
