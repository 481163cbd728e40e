"""A block's water, in groups of arrays that a kernel takes whole."""

from typing import NamedTuple

from ..arrays import Array, ByAccount, ByRealization
from ..kernels import Grid, Line, LineOut, kernel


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
    direct: ByRealization  # the part of it that may meet demand; the same array, unless a source has `into`
    demand: ByRealization
    rationed: ByRealization  # the part of the demand that is cut
    call: ByRealization  # what that leaves unmet of the rest
    surplus: ByRealization  # or what is over
    delivered: ByRealization
    shortage: ByRealization
    unused: ByRealization
    cost: ByRealization


class Diverted(NamedTuple):
    """What the sources with `into` have done this month, before the policy acts."""

    put: ByAccount
    unused: Array  # (source, realization); 0 for the other sources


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


@kernel
def keep_share(i: int, stays: Line, stock: Stock, lost: ByAccount) -> None:
    """Leave a share of all of store i's water, and add the rest to what it has lost."""
    storage, fresh, retained = stock
    for k in range(len(stays)):
        leaves = storage[i, k] * (1 - stays[k])
        storage[i, k] -= leaves
        lost[i, k] += leaves
    for k in range(len(stays)):
        retained[i, k] *= stays[k]
        fresh[i, k] *= stays[k]


@kernel
def gain(i: int, volume: Line, capacity: Grid, stock: Stock, gained: ByAccount, entered: LineOut) -> None:
    """Add new water to store i, up to its capacity. `volume` may be one number for all the realizations."""
    storage, fresh, _ = stock
    for k in range(len(entered)):
        filled = min(storage[i, k] + (volume[k] if len(volume) > 1 else volume[0]), capacity[i, k])
        entered[k] = filled - storage[i, k]
        storage[i, k] = filled
    for k in range(len(entered)):
        fresh[i, k] += entered[k]
        gained[i, k] += entered[k]
