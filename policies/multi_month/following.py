"""From a program's plan for a month to flows that the ledger takes."""

import numpy as np

from ...sim import Month
from ...sim.internal import Array, Horizon, Product, ratio, total
from ..lp.ties import listed_first, trimmed


def ties(program: Horizon) -> list[Product]:
    """Return the costs that settle a tie between plans.

    They move water in the earlier month, and then at the account listed first. They move none from store to store in
    vain.
    """
    months, accounts = program.shape
    weight = np.outer(np.linspace(-1, -0.1, months), 1 - listed_first(accounts) / 2)[..., None]
    taking = weight * program.outlook.counts[..., None]
    return [
        (weight, program.put),
        (taking, program.take),
        (10, program.spill),
        (-10, program.inflow),
        (3, program.moved),
    ]


def followed(month: Month, take: Array, put: Array) -> tuple[Array, Array]:
    """Cut a plan back to the month's limits. Water that would go into a store and out of it stays where it is."""
    banks, surface = month.model.rows["aquifer"], month.model.rows["surface"]
    both = np.maximum(np.minimum(take, put), 0)
    take, put = np.clip(take - both, 0, month.max_take), np.clip(put - both, 0, month.max_put)
    called = month.call
    if month.model.aquifers:
        request = month.request("withdrawal")
        take[banks] = trimmed(request, take[banks])
        if not request.chance:  # what an order will bring is known
            called = np.maximum(called - total(take[banks]), 0)
        put[banks] = trimmed(month.request("recharge", total(put[banks])), put[banks])
    put *= np.minimum(ratio(month.surplus + total(take[surface]), total(put)), 1)
    take[surface] *= np.minimum(ratio(called + total(put), total(take[surface])), 1)
    return take, put
