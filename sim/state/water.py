"""A block's water, in groups of arrays that a kernel takes whole."""

from typing import NamedTuple

from ..arrays import ByAccount, ByRealization
from ..kernels import Grid, kernel


class Stock(NamedTuple):
    """What the stores hold. A purchase's row stays 0."""

    storage: ByAccount
    fresh: ByAccount  # the part of it that has come in by itself this month
    retained: ByAccount  # the share of the month's opening storage that has outlasted its losses


class Flows(NamedTuple):
    """What has entered and left each account this month."""

    put: ByAccount  # gross, before the loss on recharge
    ordered: ByAccount  # what the policy asked to take
    taken: ByAccount  # what arrived; the same array as `ordered`, unless availability is hidden
    lost: ByAccount
    gained: ByAccount  # what came in by itself, less what an exchange took out


class Balance(NamedTuple):
    """The month's water on the surface, and its cost."""

    supply: ByRealization
    demand: ByRealization
    rationed: ByRealization  # the part of the demand that is cut
    call: ByRealization  # what the supply leaves unmet of the rest
    surplus: ByRealization  # or what is over
    delivered: ByRealization
    shortage: ByRealization
    unused: ByRealization
    cost: ByRealization


@kernel
def drain(volume: Grid, stock: Stock, drained: ByAccount) -> None:
    """Take up to `volume` out of each store, from all of its water alike, and add what left to `drained`."""
    storage, fresh, retained = stock
    for i in range(len(storage)):
        for k in range(storage.shape[1]):
            leaves = min(max(volume[i, k], 0.0), storage[i, k])
            stays = (storage[i, k] - leaves) / storage[i, k] if storage[i, k] > 0 else 0.0
            retained[i, k] *= stays
            fresh[i, k] *= stays
            storage[i, k] -= leaves
            drained[i, k] += leaves
