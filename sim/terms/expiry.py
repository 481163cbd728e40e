"""Water that may be kept for only so many contract years."""

from typing import ClassVar

import numpy as np

from ..arrays import Array, total
from ..block import Block, Phase, Steps
from ..kernels import GridOut, Line, LineOut, kernel
from ..linear.builder import Product
from ..linear.horizon import Horizon
from ..linear.outlook import Outlook
from ..model import Model
from .base import Term


class Expiry(Term):
    name, rank = "keeps_years", 1
    keys: ClassVar = {"keeps_years": None}  # contract years that water outlasts the one in which it was put

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self.ages: dict[int, Array] = {}  # each store's water, as (contract year from the oldest, realization)
        for i, store in enumerate(self.model.stores):
            if store.keeps_years is not None:
                self.ages[i] = np.zeros((store.keeps_years + 1, len(block.members)))
                self.ages[i][-1] = store.initial_storage

    @classmethod
    def numbers_held(cls, model: Model) -> int:
        return sum(store.keeps_years or 0 for store in model.stores)

    def process(self) -> Steps:
        block, model = self.block, self.model
        for month, tick in enumerate(self.monthly(Phase.ACCESS)):
            yield tick
            for i, ages in self.ages.items():
                if month and model.to_renewal[month % 12, i] == 12:
                    expired = self.expiring(i)
                    block.held[i] -= expired
                    block.lost[i] += expired
                    ages[:-1], ages[-1] = ages[1:], 0
            yield self.at(month, Phase.OPERATE)
            older = block.held - block.gained
            yield self.at(month, Phase.SETTLE)
            # An agency delivers its oldest carryover and stores new water in its place.
            swapped = np.minimum(block.supply, block.demand - block.rationed) + block.no_volume
            for i, ages in self.ages.items():
                new = block.gained[i] + block.nameplates.recovery[i] * block.put[i]
                _age(older[i], new, block.held[i], ages, swapped if i >= block.shape[0] else block.no_volume.copy())

    def expiring(self, i: int) -> Array:
        """The water that a store loses when its contract year ends, unless it is used first."""
        ages = self.ages[i]
        stored = total(ages)
        return self.block.held[i] * np.divide(ages[0], stored, out=np.zeros(stored.shape), where=stored > 0)

    def foresee(self, outlook: Outlook) -> None:
        outlook.expires[:, list(self.ages)] = outlook.renews[:, list(self.ages)]
        outlook.spills |= outlook.expires
        if len(self.model.accounts) > 1 or self.model.events:  # the program may swap water more freely than a run can
            outlook.relaxed.add(self.name)

    def rows(self, program: Horizon) -> None:
        """What outlasts a renewal is at most what came in, or was swapped, in the years that are kept."""
        outlook, block = program.outlook, self.block
        for i, ages in self.ages.items():
            held, stored = outlook.storage[i], total(ages).take(outlook.some)
            # Any water that the ages do not hold yet has come in by itself this month.
            fresh = block.gained[i].take(outlook.some)
            now = ages.take(outlook.some, axis=1) * (held - fresh) / np.where(stored > 0, stored, np.inf)
            now[-1] += fresh
            swaps = np.minimum(outlook.future.supply, outlook.future.demand) * (i >= block.shape[0])
            for year, month in enumerate(np.flatnonzero(outlook.renews[:, i]), 1):
                first = max(month - 12 * (len(ages) - 1), 0)
                lasts = np.cumprod(np.append(1, outlook.retention[first:month, i][::-1]))[::-1]  # until the renewal
                products: list[Product] = [(c, v[month : month + 1, i]) for c, v in program.carried_over]
                products.append((-lasts[1:] * outlook.recovery[first:month, i], program.put[None, first:month, i]))
                if outlook.inflow is not None:
                    products.append((-lasts[1:], program.inflow[None, first:month, i]))
                program.rows((1,), products, lasts[0] * now[year:].sum(axis=0) + lasts[1:] @ swaps[first:month])


@kernel
def _age(older: Line, new: Line, held: Line, ages: GridOut, swapped: LineOut) -> None:
    """Losses left `older` of all ages alike, `new` came in, and the oldest went first, to leave `held`."""
    for k in range(len(held)):
        stored = 0.0
        for age in range(len(ages)):
            stored += ages[age, k]
        share, gone = older[k] / stored if stored > 0 else 0.0, max(older[k] + new[k] - held[k], 0.0)
        kept = 0.0
        for age in range(len(ages) - 1):
            left = max(ages[age, k] * share - gone, 0.0)
            gone -= ages[age, k] * share - left
            swap = min(left, swapped[k])
            swapped[k] -= swap
            ages[age, k] = left - swap
            kept += ages[age, k]
        ages[-1, k] = max(held[k] - kept, 0.0)
