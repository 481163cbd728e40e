"""What a plan takes for granted."""

from collections.abc import Iterator

from ...sim import Model
from ...sim.internal import BySource
from .durations import Steady

_LONG_PERIOD, _LONG_RUN = 3000, 60_000  # months, from which a plan takes more than a few seconds


def waits(whole: Model, months: float) -> Iterator[str]:
    if months >= _LONG_PERIOD:
        yield f"A plan over {months:,.0f} months is slow, and may take minutes. Ask for fewer months for a quick one."
    if whole.months >= _LONG_RUN and whole.sources:
        yield (
            f"The plan must first make futures of {whole.months:,} months, which is slow. It uses only their first "
            "month, so a shorter run is quicker."
        )


def caveats(whole: Model, model: Model, pumps: bool, at_mean: bool = True) -> list[str]:
    """`model` is `whole` as it stands today. A plan that `pumps` takes water out."""
    notes = list(_access(whole, at_mean)) if pumps else []
    notes += _allocations(whole, model)
    left_out = {
        "outages": whole.outages,
        "natural recharge": whole.uses("natural_recharge"),
        "drought stages": whole.stages,
    }
    if pumps and any(left_out.values()):
        names = ", ".join(name for name, present in left_out.items() if present)
        notes.append(f"The duration leaves out {names}. Run the scenario to count them.")
    return notes


def _allocations(whole: Model, model: Model) -> Iterator[str]:
    terms = [value for account in whole.accounts for value in vars(account).values()]
    terms += [value for event in whole.events for value in event.changes.values()]
    terms += [works.limit for works in whole.shared_limits] + [price for _, price in whole.shortage_cost]
    assert isinstance(model.hydrology, Steady)
    for source in sorted({term.source for term in terms if isinstance(term, BySource)}):
        name, share = whole.sources[source].name, model.hydrology.shares[source]
        if source in model.hydrology.means:
            yield (
                f"Terms that follow {name} are held at an allocation of {share:.0%}. That is a mean over the futures, "
                "and not this year's. To plan on this year's, give it as the source's `value` in place of its record."
            )
        else:
            yield f"Terms that follow {name} are held at {share:.0%}, its allocation in the run's first month."


def _access(model: Model, at_mean: bool) -> Iterator[str]:
    if model.availability.hidden:
        yield "Availability is hidden, so the withdrawals are what to order. Less may arrive."
    elif model.uses("availability_sd") and at_mean:
        yield "The pumps are taken at their mean availability. If you know this month's, give it as the mean."
    if model.uses("availability_by_supply"):
        yield "The plan takes the supply as normal: availability's by_supply is not applied."
    if model.blending and model.blending.supply_concentration is not None:
        yield "The plan counts on no surface water for blending."
