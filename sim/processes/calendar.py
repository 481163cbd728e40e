"""Terms that change with the date."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..block import Block, Phase, Steps, times
from ..model import Model, Schedule
from ..terms import Terms, rate_in


def dated_terms(block: Block) -> Steps:
    """Apply the events, and escalate prices each year."""
    model = block.model
    events = defaultdict(list)
    for event in sorted(model.events, key=lambda event: event.month):
        events[max(event.month, 0)].append(event)
    escalates = model.price_escalation or model.uses("price_escalation")
    for month in sorted({*events, *(range(12, model.months, 12) if escalates else ())}):
        yield block.at(month, Phase.CALENDAR)
        for event in events[month]:
            block.aquifers[event.aquifer] = replace(block.aquifers[event.aquifer], **event.changes)
        block.terms = Terms.of(model, block.aquifers, month)
        if (block.storage > block.terms.capacity).any():
            block.lose(block.storage - block.terms.capacity)
            block.storage = np.minimum(block.storage, block.terms.capacity)  # the subtraction's last digit


def has_schedules(model: Model) -> bool:
    rates = [rate for a in model.aquifers for rate in (a.max_pumping, a.max_recharge)]
    rates += [value for event in model.events for value in event.changes.values()]
    return any(isinstance(rate, Schedule) for rate in rates)


def scheduled_rates(block: Block) -> Steps:
    for month, tick in enumerate(block.monthly(Phase.ACCESS)):
        yield tick
        block.pumping_rate = np.array([[rate_in(a.max_pumping, month)] for a in block.aquifers])
        block.recharge_rate = np.array([[rate_in(a.max_recharge, month)] for a in block.aquifers])


def closed_banks(block: Block) -> Steps:
    for tick in block.monthly(Phase.ACCESS):
        yield tick
        block.pumping_access = times(block.terms.is_open, block.pumping_access)
        block.recharge_access = times(block.terms.is_open, block.recharge_access)
