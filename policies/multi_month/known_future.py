"""Run every process that no policy can change, to learn a block's whole future."""

from collections import defaultdict

import numpy as np

from ...sim import Block, Phase, SimulationError
from ...sim.internal import Array, Outlook, Steps, columns, start_block


class KnownFuture:
    def __init__(self, block: Block) -> None:
        self._block = block
        trial = start_block(block.model, block.members, block.seed, block.processes, rehearsal=True)
        seen = defaultdict(list)

        def record() -> Steps:
            for tick in trial.monthly(Phase.SETTLE):
                yield tick
                for name, values in _inputs(trial).items():
                    seen[name].append(values)

        trial.env.process(record())
        trial.env.run(until=block.model.months)
        self._seen = {name: np.array(values) for name, values in seen.items()}  # each has the month first
        if block.processes:
            block.env.process(self._compare())

    def outlook(self, k: int) -> Outlook:
        """Of the block's realization `k`."""
        which = np.array([k])
        seen = {name: columns(values, which) for name, values in self._seen.items()}
        future = self._block.traces.pick(which)._replace(supply=seen["supply"], demand=seen["demand"])
        outlook = Outlook(self._block, future, which, exact=True)
        outlook.max_put, outlook.max_take = outlook.max_put * seen["recharge"], outlook.max_take * seen["withdrawal"]
        if outlook.model.availability.hidden:
            outlook.arrives = outlook.counts = seen["availability"][..., 0]
        return outlook.with_terms()

    def _compare(self) -> Steps:
        block = self._block
        for month, tick in enumerate(block.monthly(Phase.SETTLE)):
            yield tick
            if any((values != self._seen[name][month]).any() for name, values in _inputs(block).items()):
                raise SimulationError(
                    f"perfect-foresight cannot foresee {block.model.date(month)}: a process of yours reacts to storage "
                    "or flows, or draws random numbers that are not from block.draws. Use another policy with it."
                )


def _inputs(block: Block) -> dict[str, Array]:
    return {
        "supply": block.supply + block.no_volume,
        "demand": block.demand + block.no_volume,
        "availability": block.availability + block.no_flow,
        "recharge": block.access("recharge"),
        "withdrawal": block.access("withdrawal"),
    }
