"""From an LP's many optima and last digits to one answer that the ledger takes."""

import numpy as np

from ...sim import Request
from ...sim.internal import Array, ratio, total


def listed_first(size: int) -> Array:
    """Return weights that rise within 0..1, unevenly so that no trade between aquifers leaves their sum as it was."""
    rank = np.arange(1, size + 1)
    jitter = np.sqrt(rank + 0.2345) * 97 % 1  # within 0..1, with no pattern; the constants are arbitrary
    return (rank - 0.4 * jitter) / size


def trimmed(request: Request, volumes: Array) -> Array:
    """Cut volumes back to every limit of the month."""
    volumes = np.minimum(np.maximum(volumes, 0), request.limit)
    if request.chance is None:
        volumes *= np.minimum(ratio(request.amount, total(volumes)), 1)
    else:
        volumes *= request.amount > 0
    if request.coupling:  # fill up again from nothing, as far as the shared limits allow
        volumes = request.coupling.top_up(np.zeros(volumes.shape), volumes, 2 * total(volumes))
    return volumes
