"""Run every process but the policy, to learn a block's whole future."""

from collections import defaultdict

import numpy as np

from ...sim import Block, Phase, SimulationError
from ...sim.internal import Array, Steps, coupling, start_block, times

_TERMS = ("capacity", "min_storage", "recovery", "monthly_retention", "annual_take_limit", "annual_put_limit")
_PRICES = ("recharge_cost", "use_cost", "annual_fee", "is_open")


def rehearse(block: Block) -> dict[str, Array]:
    """Each month's inputs and terms, with the month as the first axis and the realization, or 1, as the last."""
    model = block.model
    trial, seen = start_block(model, block.members, block.seed, block.processes), defaultdict(list)

    def record() -> Steps:
        for month, tick in enumerate(trial.monthly(Phase.OPERATE)):
            yield tick
            found = _inputs(trial) | {name: getattr(trial.terms, name) for name in _TERMS + _PRICES}
            for side in ("recharge", "withdrawal"):
                if shared := coupling(model, side, month, found["supply"]):
                    found[f"{side}_bound"] = shared.bound
            for name, values in found.items():
                seen[name].append(values)

    trial.env.process(record())
    trial.env.run(until=model.months)
    future = {name: np.array(values) for name, values in seen.items()}
    if block.processes:
        block.env.process(_compare(block, future))
    return future


def _inputs(block: Block) -> dict[str, Array]:
    return {
        "supply": block.supply + block.no_volume,
        "demand": block.demand + block.no_volume,
        "availability": block.availability + block.no_flow,
        "max_put": times(block.max_recharge, block.recharge_access) + block.no_flow,
        "max_take": times(block.max_pumping, block.pumping_access) + block.no_flow,
    }


def _compare(block: Block, future: dict[str, Array]) -> Steps:
    for month, tick in enumerate(block.monthly(Phase.SETTLE)):
        yield tick
        if any((values != future[name][month]).any() for name, values in _inputs(block).items()):
            raise SimulationError(
                f"perfect-foresight cannot foresee {block.model.date(month)}: a process of yours reacts to storage or "
                "flows, or draws random numbers that are not from block.draws. Use another policy with it."
            )
