"""What a plan takes for granted, and the terms that its duration leaves out."""

from collections.abc import Iterator
from math import inf

import numpy as np

from ...sim.internal import ROUND_OFF, Model, Rate, Schedule, Side
from ..text.number_formats import brief
from .single_period import Answer


def caveats(whole: Model, model: Model, found: Answer, months: float, steady: bool) -> list[str]:
    """`model` is `whole` as it stands today. A `steady` plan is of monthly rates, and any other of volumes."""
    notes = list(_access(model, found)) if found.withdrawal.any() else []
    span = max(months, found.duration) if steady else months + found.duration * found.withdrawal.any()
    left_out = ["later events"] if any(0 < event.month < span for event in whole.events) else []
    left_out += ["outages"] if whole.outages else []
    if found.withdrawal.any() or steady:
        side: Side = "withdrawal" if found.withdrawal.any() else "recharge"
        notes += _annual_limits(model, found, side, span if steady else found.duration, steady)
        rates = [a.max_pumping if side == "withdrawal" else a.max_recharge for a in model.aquifers]
        rates += [works.limit for works in model.shared_limits if works.side == side]
        left_out += ["limits that vary by month"] if any(map(_varies, rates)) else []
        terms = ("annual_loss", "well_curve" if side == "withdrawal" else "recharge_decay")
        left_out += [term for term in terms if whole.uses(term)]
    if left_out:
        notes.append(
            f"The duration holds today's terms, and leaves out: {', '.join(left_out)}. Run the scenario to count them."
        )
    return notes


def _access(model: Model, found: Answer) -> Iterator[str]:
    if model.availability.hidden:
        yield "Availability is hidden, so the withdrawals are what to order. Less may arrive."
    elif model.uses("availability_sd") and not found.rate:
        yield "The pumps are taken at their mean availability. If you know this month's, give it as the mean."
    if model.uses("availability_by_supply"):
        yield "The plan takes the supply as normal: availability's by_supply is not applied."
    if model.blending and model.blending.supply_concentration is not None:
        yield "The plan counts on no surface water for blending."


def _annual_limits(model: Model, found: Answer, side: Side, span: float, from_now: bool) -> Iterator[str]:
    """Name the annual limit that the rates use up first. Rule 6 pumps later, so it is given a fresh contract year."""
    term, rates = ("take", found.withdrawal) if side == "withdrawal" else ("put", found.recharge)
    if side == "withdrawal" and model.availability.hidden:
        rates = rates * model.column("availability_mean")
    ends = []
    for a, rate in zip(model.aquifers, rates[:, 0], strict=True):
        limit, used = getattr(a, f"annual_{term}_limit"), getattr(a, f"annual_{term}_used") * from_now
        renewal = model.months_until(model.renewal_month(a), 0) if from_now else 12
        years = ((0, renewal, max(limit - used, 0)), (renewal, 12, limit))
        used_up = (at + left / rate for at, length, left in years if rate * length > left * (1 + ROUND_OFF))
        ends.append(next(used_up, inf))
    if min(ends) < span:
        yield (
            f"At these rates {model.names[ends.index(min(ends))]} uses up its annual_{term}_limit after "
            f"{brief(min(ends))} months. The duration leaves annual limits out: run the scenario to count them."
        )


def _varies(rate: Rate) -> bool:
    """By more than the months' lengths make a constant flow vary."""
    return isinstance(rate, Schedule) and bool(np.ptp(rate.values) > 0.1 * rate.values.max())
