"""The built-in processes. A model starts only those that it needs, so a term it does not use costs nothing."""

from functools import partial

from ..block import Process
from ..model import Model
from . import access, calendar, contracts, ground, shortage


def processes_for(model: Model) -> list[Process]:
    uses = model.uses
    annual_limits = uses("annual_take_limit") or uses("annual_put_limit")
    needed: list[tuple[Process, object]] = [
        (calendar.dated_terms, model.events or model.price_escalation or uses("price_escalation")),
        (calendar.scheduled_rates, calendar.has_schedules(model)),
        (calendar.closed_banks, uses("is_open")),
        (access.availability, any(map(uses, ("availability_mean", "availability_sd", "availability_by_supply")))),
        *((partial(access.outage, works=works), True) for works in model.outages),
        (contracts.contract_years, annual_limits),
        (contracts.annual_limits, annual_limits),
        (contracts.minimum_storage, uses("min_storage")),
        (contracts.fees, uses("annual_fee")),
        (ground.storage_loss, uses("annual_loss")),
        (ground.delay, uses("delay")),
        (ground.well_curves, uses("well_curve")),
        (ground.recharge_decay, uses("recharge_decay")),
        (shortage.rationing, model.stages),
        (shortage.shortage_cost, model.shortage_cost),
    ]
    return [process for process, wanted in needed if wanted]
